"""What the fit noticed in the history, in the terms of the request."""

from datetime import date
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.places import Customer
from hedgeroute_workers.demand.calendar.closures import missing_days
from hedgeroute_workers.demand.calendar.days import Calendar
from hedgeroute_workers.demand.calendar.restate import Findings


class Remarks(NamedTuple):
    closed: list[date]
    unusual: list[date]
    paused: list[str]  # the ids of customers who have taken nothing of late
    # For each weekday in a dated history, from Monday as 0: its demand ÷ that of an average one.
    weekdays: dict[int, float]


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
        weekdays=dict(zip(seen.tolist(), (totals / average).tolist(), strict=True)),
    )
