"""Six customers, against every way of serving them."""

import pytest
from pytest import approx

from tests.planning import checker
from tests.planning.brute_force import Costs, brute_force, true_cost
from tests.planning.fleets import FEATURES, random_fleet, with_pins
from tests.samples import planned

MIXTURES = [
    ("trips", "releases", "hours"),
    ("trips", "open", "max_distance", "costs"),
    ("depots", "bans", "optional", "costs"),
    ("measures", "skills", "max_stops", "trips"),
    FEATURES,
]


@pytest.mark.parametrize(("seed", "cv"), [(0, 0), (1, 0.25)])
@pytest.mark.parametrize("features", [*((each,) for each in FEATURES), *MIXTURES], ids="+".join)
def test_six_customers(features, seed, cv):
    problem = random_fleet(seed, 6, features, cv)
    plan = planned(problem, method="weighted", omegas=[1], iterations=None).candidates[0]
    checker.check(problem, plan)

    costs = Costs(problem, 4000 if cv else 1)
    missed, lowest = brute_force(costs, margin=0)
    assert len(plan.missed) == missed
    assert true_cost(costs, plan) == approx(lowest, rel=0.005 if cv else 1e-9)
    assert plan.expected_cost == approx(true_cost(costs, plan), rel=0.02 if cv else 1e-9)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("features", [("costs",), *MIXTURES], ids="+".join)
def test_six_customers_with_pins(features, seed):
    problem = with_pins(random_fleet(seed, 6, features, 0), seed)
    plan = planned(problem, omegas=[0], iterations=None).chosen
    checker.check(problem, plan)
    assert (len(plan.missed), plan.expected_cost) == approx(brute_force(Costs(problem, 1), 0))
