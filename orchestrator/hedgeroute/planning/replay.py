"""A plan on the demand that really came."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from pydantic import BaseModel

from hedgeroute.planning.legs import on_kept_legs
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replayed import Detour, ReplayedRoute, TimesThatCame
from hedgeroute_shared.result import Candidate, Result, if_given
from hedgeroute_workers.pipeline import replay_routes


class Actuals(NamedTuple):
    demand: dict[str, list[float]]  # by customer and amount key, for all on the plan's routes
    left: dict[str, float]  # the times at which stops ended, as far as they are given


class ReplayedPlan(BaseModel):
    name: str
    planned_cost: float
    expected_cost: float
    real_cost: float
    detours: list[Detour]
    routes: list[ReplayedRoute]
    unserved: list[str]
    skipped: list[str] | None = if_given()  # optional stops, whose cost is in the totals

    @property
    def routes_short(self) -> int:
        lost = {number for number, route in enumerate(self.routes, start=1) if route.lost}
        return len(lost | {each.route for each in self.detours})

    @property
    def timed_stops(self) -> int:
        return sum(route.timed_stops or 0 for route in self.routes)

    @property
    def lost(self) -> float:
        return sum(sum(route.lost.values()) for route in self.routes if route.lost)


class Replay(BaseModel):
    format: Literal[1] = 1
    instances: list[ReplayedPlan]


def replay_result(result: Result, actuals: list[Actuals]) -> Replay:
    replayed = [
        replay(on_kept_legs(instance), instance.chosen, demand, TimesThatCame(left))
        for instance, (demand, left) in zip(result.instances, actuals, strict=True)
        if instance.chosen
    ]
    return Replay(instances=replayed)


def replay(
    instance: Instance,
    plan: Candidate,
    actuals: Mapping[str, list[float]],
    times: TimesThatCame | None = None,
) -> ReplayedPlan:
    """Drive a plan's routes on one day's demand, which must be known for each of its stops."""
    routes, detours = replay_routes(instance, plan, actuals, times or TimesThatCame())
    skipped = sum(customer.skip_cost or 0 for customer in plan.unserved)
    lost = _lost_sales(instance, plan, actuals)
    return ReplayedPlan(
        name=instance.name,
        planned_cost=skipped + sum(route.planned_cost for route in routes),
        expected_cost=plan.expected_cost or 0.0,
        real_cost=skipped + lost + sum(route.real_cost for route in routes),
        detours=detours,
        routes=routes,
        unserved=[customer.id for customer in plan.missed],
        skipped=[each.id for each in plan.unserved if each.skip_cost is not None] or None,
    )


def _lost_sales(instance: Instance, plan: Candidate, actuals: Mapping[str, list[float]]) -> float:
    """Price what the unserved customers wanted. Where that is not known, it is as expected."""
    prices = {each.id: instance.shortage_cost_of(each) for each in instance.customers}
    return sum(
        prices[each.id] * actuals[each.id][0] if each.id in actuals else each.lost_sales
        for each in plan.unserved
        if each.lost_sales is not None
    )
