from collections.abc import Mapping, Sequence
from datetime import date
from itertools import compress
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Customer
from hedgeroute_workers.demand.calendar.build_up import overdue, seems_to_build_up
from hedgeroute_workers.demand.calendar.closures import missing_days
from hedgeroute_workers.demand.calendar.days import Calendar, aligned_history
from hedgeroute_workers.demand.calendar.earlier_years import odd_in_earlier_years
from hedgeroute_workers.demand.calendar.restate import Findings
from hedgeroute_workers.demand.calendar.special import Applied
from hedgeroute_workers.demand.tanks.levels import Levels


class Remarks(NamedTuple):
    closed: list[date]
    unusual: list[date]
    paused: list[str]  # the ids of customers who have taken nothing of late
    # This maps each weekday, from Monday as 0, to its demand ÷ that of an average weekday.
    weekdays: dict[int, float]
    applied: Sequence[Applied] = ()
    season: float = 1.0  # the day planned's factor
    growth: float | None = None  # of amounts that build up; 1 if twice the days give twice as much
    is_growth_assumed: bool = False
    levels_off: int = 0  # customers
    moved: Mapping[str, list[str]] = {}  # the former weekdays of those whose days have changed
    levels: Levels | None = None  # of the tanks or bins
    # No task needs these two, so they are filled in only for the result.
    seems_to_build_up: bool = False
    never_on_the_weekday: Sequence[str] = ()


class Doubts(NamedTuple):
    closed: list[date]  # the matching days of earlier years
    unusual: list[date]
    overdue: list[str]  # ids


def doubts_on_the_date(instance: Instance) -> Doubts:
    history, calendar = aligned_history(instance)
    customers = instance.flows[0]
    late = overdue(history[0], calendar) if calendar.builds_up else []
    known = instance.with_firm_order
    ids = [each.id for row in late if not (each := customers[row]).demand and each.id not in known]
    # Where amounts build up, nobody is visited daily, so a day without visits says nothing.
    odd = ([], []) if calendar.builds_up else odd_in_earlier_years(history[0], calendar)
    return Doubts(*odd, ids)


def with_hints(remarks: Remarks, instance: Instance) -> Remarks:
    """Add hints on the keys that the history seems to call for, such as `builds_up`."""
    if instance.builds_up or instance.level_is or not instance.days:
        return remarks
    history, calendar = aligned_history(instance)
    never = []
    if calendar.target:
        amounts = history[:, :, calendar.weekdays == calendar.target_weekday]
        is_off = ((amounts == 0).sum(axis=2).max(axis=0) > 1) & ~(amounts > 0).any(axis=(0, 2))
        is_off &= (history > 0).any(axis=(0, 2))
        known = instance.with_firm_order
        never = [
            each.id
            for each in compress(instance.customers, is_off)
            if not (each.demand or each.pickup or each.delivery_days or each.id in known)
        ]
    builds_up = seems_to_build_up(history[0], calendar)
    return remarks._replace(seems_to_build_up=builds_up, never_on_the_weekday=never)


def remarks_on(flow: list[Customer], calendar: Calendar, findings: Findings) -> Remarks:
    customers = zip(flow, findings.paused, strict=True)
    paused = [customer.id for customer, days in customers if days and not customer.demand]
    if not calendar.is_dated:
        return Remarks([], [], paused, {})
    skipped = map(date.fromordinal, missing_days(calendar).tolist())
    seen = np.flatnonzero(np.isfinite(findings.weekday_totals))
    totals = findings.weekday_totals[seen]
    # A weekday on which nobody orders is no working day.
    average = totals[totals > 0.02 * totals.max()].mean() if totals.any() else 1.0
    return Remarks(
        closed=sorted([*calendar.dates(findings.closed), *skipped]),
        unusual=calendar.dates(findings.unusual),
        paused=paused,
        weekdays=dict(zip(seen.tolist(), (totals / average).tolist(), strict=True))
        if not findings.build_up
        else {},
        applied=findings.applied,
        season=findings.season,
        growth=findings.build_up.growth if findings.build_up else None,
        is_growth_assumed=bool(findings.build_up and findings.build_up.is_assumed),
        moved={flow[row].id: former for row, former in calendar.moved if not flow[row].demand},
        levels_off=findings.build_up.levels_off if findings.build_up else 0,
    )
