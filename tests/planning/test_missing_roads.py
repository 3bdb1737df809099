"""null in a request's own matrix."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hedgeroute import InputError
from tests.planning.checker import check
from tests.planning.fleets import random_mixture
from tests.samples import customer, instance, planned, seeds


@settings(max_examples=seeds(40))
@given(st.integers(0, 2**32), st.sampled_from([0.05, 0.3, 0.7]))
def test_no_plan_drives_a_leg_without_a_road(seed, share):
    problem, random = random_mixture(seed), np.random.default_rng(seed)
    places = len(problem["customers"]) + len(problem.get("depots", [0]))
    lengths = random.uniform(1, 60, (places, places)) * (1 - np.eye(places))
    problem["distances"] = np.where(random.random(lengths.shape) < share, None, lengths).tolist()
    result = planned(problem, omegas=[1], trials=50, scenarios=32)
    for plan in (result.baseline, *result.candidates):
        if plan.status == "ok":
            check(problem, plan)  # which cannot add up a None
            assert plan.expected_cost < 1e6


@pytest.mark.parametrize("key", ["distances", "durations"])
def test_an_island_is_unserved(key):
    table = [[0, 5, None], [5, 0, None], [None, None, None]]
    result = planned(instance([customer("a", 3, 4, 1), customer("b", 1, 1, 1)], **{key: table}))
    assert [(each.id, each.reason[:18]) for each in result.chosen.unserved] == [
        ("b", "no road reaches it")
    ]
    assert (result.chosen.expected_cost, getattr(result.problem, key)) == (10, table)


def test_a_detour_passes_other_places_where_it_has_no_road_of_its_own():
    ring = [[0, 1, None], [50, 0, 2], [4, None, 0]]
    problem = instance([customer("a", 0, 0, 1), customer("b", 0, 0, 99, 30)], distances=ring)
    chosen = planned(problem, omegas=[0]).chosen
    assert [route.stops for route in chosen.routes] == [["a", "b"]]
    assert chosen.detour_cost == pytest.approx((1 + 2 + 4) * chosen.route_failure, rel=0.02)


def test_the_papers_methods_refuse_it():
    with pytest.raises(InputError, match=r"distances\[1\]: method 'paper' needs a road"):
        planned(instance([customer("a", 3, 4, 1)], distances=[[0, 1], [None, 0]]), method="paper")
