"""What a day's log says of its plan: while it is driven, and afterwards."""

from typing import NamedTuple

from pydantic import BaseModel

from hedgeroute.figures import cost, cost_unit, percent
from hedgeroute.firm.days import Day, planned
from hedgeroute.planning.legs import on_kept_legs
from hedgeroute.planning.replan import replan_request
from hedgeroute.planning.replay import replay
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.replayed import TimesThatCame
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.validation import validate
from hedgeroute_shared.wording import counted
from hedgeroute_workers.pipeline import Measurer

HEADERS = ("Day", "Stops reported", "Expected cost", "Actual cost", "Expected short", "Ran short")


def rest_of(day: Day, now: str | None = None, broken: tuple[str, ...] = ()) -> Request:
    """Return the request that replans the rest of a day. A failed stop is not tried again."""
    (instance, plan), log = planned(day.result()), day.log()
    stops = {stop for route in plan.routes for stop in route.stops}
    # The plan itself knows those that were served before it was made.
    earlier = {each.id for each in instance.problem.progress}
    news = {
        "progress": [each for each in log.served if each.id in stops],
        "drop": [stop for stop in log.failed if stop in stops - earlier],
        "now": now if instance.problem.has_hours else None,
        "broken": broken,
    }
    return replan_request(day.result(), validate(Replan, news))


def carrying_on(day: Day) -> Candidate:
    """Measure the day's plan again, with the risks that the deliveries so far imply."""
    request, whole = rest_of(day), on_kept_legs(planned(day.result())[0])
    (instance,), places = request.instances, {label: at for at, label in enumerate(whole.place_ids)}
    kept = [places[each] for each in instance.place_ids]
    table = whole.road_table and whole.road_table.among(kept)
    assert instance.current
    return Measurer(instance.with_road_table(table), request)(instance.current)


class Outcome(BaseModel):
    """A day's expected figures, and its actual ones once every stop has been reported."""

    day: str
    stops: int
    reported: int
    routes: int
    promised_cost: float
    promised_route_failure: float
    real_cost: float | None = None
    routes_short: int | None = None
    unit: str | None = None


class Reviewed(NamedTuple):
    outcome: Outcome
    cells: tuple[str, ...]


def review(day: Day) -> Reviewed:
    (instance, plan), log, handout = planned(day.result()), day.log(), day.handout()
    keys = instance.problem.amount_keys
    came = {stop: [0.0] * len(keys) for stop in log.failed}
    came |= {each.id: [amount or 0.0 for amount in each.amounts(keys)] for each in log.served}
    stops = [stop for route in plan.routes for stop in route.stops]
    is_noted = handout.promised_cost is not None
    outcome = Outcome(
        day=day.date.isoformat(),
        stops=len(stops),
        reported=sum(stop in came for stop in stops),
        routes=len(plan.routes),
        promised_cost=(handout.promised_cost if is_noted else plan.expected_cost) or 0,
        promised_route_failure=(handout.promised_route_failure if is_noted else plan.route_failure)
        or 0,
        unit=cost_unit(instance.problem),
    )
    if outcome.reported == outcome.stops:
        driven = replay(on_kept_legs(instance), plan, came, TimesThatCame(log.left))
        outcome.real_cost, outcome.routes_short = driven.real_cost, driven.routes_short
    cells = (
        f"{day.date:%a} {outcome.day}",
        f"{outcome.reported} of {outcome.stops}",
        cost(outcome.promised_cost, instance.problem),
        cost(outcome.real_cost, instance.problem),
        f"{percent(outcome.promised_route_failure)} of routes",
        "-" if outcome.routes_short is None else f"{outcome.routes_short} of {outcome.routes}",
    )
    return Reviewed(outcome, cells)


def verdict(days: list[Reviewed]) -> str:
    whole = [each.outcome for each in days if each.outcome.real_cost is not None]
    if not (routes := sum(each.routes for each in whole)):
        return "No day has all its stops reported yet."
    ratio = sum(e.real_cost or 0 for e in whole) / (sum(e.promised_cost for e in whole) or 1)
    promised = sum(each.promised_route_failure * each.routes for each in whole) / routes
    short = sum(each.routes_short or 0 for each in whole) / routes
    return (
        f"Over {counted(len(whole), 'whole day')}, the actual cost was {percent(abs(ratio - 1))} "
        f"{'over' if ratio > 1 else 'under'} the expected cost. {percent(short)} of routes ran "
        f"short, and {percent(promised)} were expected to."
    )
