"""What the dispatcher sees of a day under way: each driver's progress, and the late orders."""

from datetime import date, datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from hedgeroute.firm.driven import carrying_on
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.outlines import Key, key_of, trips_by_vehicle
from hedgeroute.firm.record.state import DayState, Plan
from hedgeroute.firm.record.status import StopStatus, day_status
from hedgeroute.firm.record.stops import Vehicle
from hedgeroute.planning.plans import planned
from hedgeroute_shared.result import Candidate

# A risk has risen if it is this much higher than it was planned: in points, and as a factor.
_RISE, _FACTOR = 0.05, 1.5


class Card(NamedTuple):
    vehicle: Vehicle
    total: int
    reported: int
    failed: list[StopStatus]
    last: str | None
    next: str | None
    planned_risk: float
    risk: float  # of running short from here on

    @property
    def has_risen(self) -> bool:
        return self.risk > max(self.planned_risk + _RISE, self.planned_risk * _FACTOR)


class Following:
    def __init__(self, day: Day, state: DayState) -> None:
        self.status = status = day_status(day, state.without_waiting_orders(), None)
        self.stops = {each.id: each for each in status.stops}
        problems = [day.problem(plan) for plan in state.plans.values()]
        self.has_hours = any(each.has_hours for each in problems)
        plans = state.plans.values()
        self.cards = [card for plan in plans for card in _cards(day, state, plan, self.stops)]
        planned_with = {each.id: each for problem in problems for each in problem.orders or ()}
        self.changed_orders = [
            each.name
            for each in status.stops
            if each.state == "planned" and each.id in state.orders
            if state.orders[each.id] != planned_with.get(each.id)
        ]
        resting = (each.called for its in problems for each in its.vehicles if each.count == 0)
        self.at_home = [*dict.fromkeys([*resting, *(e.name for e in status.vehicles if e.is_out)])]


@lru_cache(8)
def _carrying_on(folder: Path, on: date, plan: str, _: datetime) -> Candidate:
    """The cards are asked for every few seconds, so their risks are kept until the next event."""
    state = (day := Day(folder, on)).handed_out()
    return carrying_on(day, state, state.plans.get(plan) or state.first_plan)


def _cards(day: Day, state: DayState, plan: Plan, stops: dict[str, StopStatus]) -> list[Card]:
    ahead = {each.id for each in stops.values() if each.state == "planned"}
    served = [each for each in state.in_order_of_service() if each.plan == plan.name]
    as_planned = now = planned(day.result(plan))[1]
    if any(each.delivery for each in served) and not ahead.isdisjoint(plan.outline.customers):
        now = _carrying_on(day.folder, day.date, plan.name, state.events[-1].timestamp)

    def risk(key: Key, of: Candidate) -> float:
        trips = trips_by_vehicle(of).get(key, ())
        return max((each.failure for each in trips if ahead.intersection(each.stops)), default=0.0)

    def card(vehicle: Vehicle) -> Card:
        reported = [stops[each.id] for each in served if vehicle.name in each.claims]
        left = [stops[label].name for label in vehicle.stops if label in ahead]
        return Card(
            vehicle,
            total=len(reported) + sum(state.stops[label].is_open for label in vehicle.stops),
            reported=len(reported),
            failed=[each for each in reported if each.state == "failed"],
            last=reported[-1].name if reported else None,
            next=left[0] if left else None,
            planned_risk=risk(key_of(vehicle), as_planned),
            risk=risk(key_of(vehicle), now),
        )

    return [
        card(each) for each in state.vehicles.values() if each.plan == plan.name and each.secret
    ]
