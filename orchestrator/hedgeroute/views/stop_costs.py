"""What each customer costs to serve, and who is dearest for what it takes."""

import math
from typing import NamedTuple

from hedgeroute.figures import amount, cost, quantity
from hedgeroute.planning.plans import names_of
from hedgeroute_shared.result import InstanceResult

METHOD = (
    "Each customer's share is its Shapley value: what it adds to its route's expected cost, on "
    "average over all the orders in which that route's customers could have joined it."
)


class _Share(NamedTuple):
    name: str
    route: str
    cost: float
    risk: float
    mean: float

    @property
    def a_unit(self) -> float:
        return self.cost / self.mean if self.mean else math.inf if self.cost > 0 else 0.0


def dearest(result: InstanceResult, most: int | None = None) -> list[dict[str, str]]:
    """Return a table's rows for the chosen plan, the dearest for each unit first."""
    if not (plan := result.chosen):
        return []
    problem, names = result.problem, names_of(result.problem)
    means = {
        each.id: each.mean + (each.pickup.mean if each.pickup else 0) for each in result.demand
    }
    shares = [
        _Share(names[stop], name, its, risk, means[stop])
        for name, route in zip(plan.route_names, plan.routes, strict=True)
        for stop, its, risk in zip(
            route.stops, route.stop_costs or (), route.stop_risk_costs or (), strict=False
        )
    ]
    unit = problem.measures[0] or problem.load_unit
    return [
        {
            "Customer": each.name,
            "Route": each.route,
            f"For each {unit or 'unit'}": cost(each.a_unit, problem) if each.mean else "-",
            "Cost to serve": cost(each.cost, problem),
            "Of which risk": cost(each.risk, problem),
            "Mean amount": amount(quantity(each.mean), unit),
        }
        for each in sorted(shares, key=lambda each: -each.a_unit)[:most]
    ]
