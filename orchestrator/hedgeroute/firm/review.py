"""Past days: what became of their stops, and their expected against their actual cost."""

from collections import Counter
from datetime import date
from pathlib import Path

from pydantic import BaseModel

from hedgeroute.figures import amount, number, percent
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.past import OnFault, Past
from hedgeroute.firm.record.state import DayState, Plan
from hedgeroute_shared.wording import counted

HEADERS = (
    *("Day", "Delivered", "Not delivered"),
    *("Expected cost", "Actual cost", "Expected short", "Ran short"),
)


class Outcome(BaseModel):
    """A day's expected figures; and its actual ones, once it has been driven as a whole."""

    day: str
    stops: int  # without those that were cancelled
    reported: int
    routes: int
    promised_cost: float
    promised_route_failure: float
    real_cost: float | None = None
    routes_short: int | None = None
    unit: str | None = None
    delivered: int
    failed: int
    unserved: int
    cancelled: int
    conflicts: int
    closed: bool

    @property
    def cells(self) -> tuple[str, ...]:
        counts = {"failed": self.failed, "unserved": self.unserved, "in conflict": self.conflicts}
        return (
            f"{date.fromisoformat(self.day):%a} {self.day}",
            f"{self.delivered} of {self.stops}",
            ", ".join(f"{count} {what}" for what, count in counts.items() if count) or "-",
            amount(number(self.promised_cost), self.unit),
            amount(number(self.real_cost), self.unit),
            f"{percent(self.promised_route_failure)} of routes",
            "-" if self.routes_short is None else f"{self.routes_short} of {self.routes}",
        )


def past_days(folder: Path, on_fault: OnFault) -> list[Outcome]:
    """List the days that have a plan, newest first."""
    past = Past(folder, on_fault)
    summaries = past.summaries("outcome 1", _summary, past.dates).values()
    return [Outcome.model_validate_json(each) for each in reversed(summaries) if each]


def _summary(day: Day, state: DayState) -> bytes:
    return outcome_of(day, state).model_dump_json().encode() if state.plans else b""


def outcome_of(day: Day, state: DayState) -> Outcome:
    stops, plans = state.stops.values(), state.plans.values()
    counts = Counter(map(state.state_of, stops))
    routes = [sum(len(each.loads) for each in plan.outline.vehicles) for plan in plans]
    promises = [plan.outline.promise for plan in plans]
    short = sum(each.route_failure * count for each, count in zip(promises, routes, strict=True))
    outcome = Outcome(
        day=day.date.isoformat(),
        stops=len(stops) - counts["cancelled"],
        reported=counts["delivered"] + counts["failed"],
        routes=sum(routes),
        promised_cost=sum(each.cost for each in promises),
        promised_route_failure=short / sum(routes)
        if routes[1:] and any(routes)
        else promises[0].route_failure,
        unit=promises[0].unit,
        delivered=counts["delivered"],
        failed=counts["failed"],
        unserved=counts["unserved"],
        cancelled=counts["cancelled"],
        conflicts=sum(each.in_conflict for each in stops),
        closed=bool(state.closing),
    )
    # A day that never reached some of its stops would look cheaper than it was promised.
    skipped = {label for plan in plans for label in plan.outline.skipped}
    is_cut_short = any(e.last_holder and e.is_open and e.id not in skipped for e in stops)
    if state.closing and not is_cut_short:
        driven = [_driven(day, state, plan) for plan in plans]
        outcome.real_cost = sum(cost for cost, _ in driven)
        outcome.routes_short = sum(short for _, short in driven)
    return outcome


def _driven(day: Day, state: DayState, plan: Plan) -> tuple[float, int]:
    """Drive a plan with the amounts that came. Return its cost, and the routes that ran short."""
    # These load the solver, which a list of days that were all summed up before has no use for.
    from hedgeroute.planning.legs import on_kept_legs
    from hedgeroute.planning.plans import planned
    from hedgeroute.planning.replay import replay
    from hedgeroute_shared.replayed import TimesThatCame

    instance, chosen = planned(day.result(plan))
    reports = {stop: state.stops[stop].report for route in chosen.routes for stop in route.stops}
    came = {
        stop: [report.demand.get(column, 0.0) if report else 0.0 for column in plan.columns]
        for stop, report in reports.items()
    }
    left = {stop: its.left for stop, its in reports.items() if its and its.left is not None}
    driven = replay(on_kept_legs(instance), chosen, came, TimesThatCame(left))
    return driven.real_cost, driven.routes_short


def verdict(days: list[Outcome]) -> str:
    whole = [each for each in days if each.real_cost is not None]
    cut_short = sum(each.closed for each in days) - len(whole)
    others = f" Left out, as some stops were never reached: {counted(cut_short, 'day')}." * bool(
        cut_short
    )
    if not (routes := sum(each.routes for each in whole)):
        return f"No day has all its stops reported yet.{others}"
    ratio = sum(e.real_cost or 0 for e in whole) / (sum(e.promised_cost for e in whole) or 1)
    promised = sum(each.promised_route_failure * each.routes for each in whole) / routes
    short = sum(each.routes_short or 0 for each in whole) / routes
    failed = sum(each.failed for each in whole)
    return (
        f"Over {counted(len(whole), 'whole day')}, the actual cost was {percent(abs(ratio - 1))} "
        f"{'over' if ratio > 1 else 'under'} the expected cost. {percent(short)} of routes ran "
        f"short, and {percent(promised)} were expected to."
        + f" {counted(failed, 'stop')} failed." * bool(failed)
        + others
    )
