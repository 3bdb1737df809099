import numpy as np
import pytest
from pytest import approx

from hedgeroute.generate import generate_request
from hedgeroute_shared.instance import Instance
from hedgeroute_workers.network.clarke_wright import Cvrp, clarke_wright
from hedgeroute_workers.network.legs import build_roads
from hedgeroute_workers.paper.deterministic import padded_demand, robust_demand
from hedgeroute_workers.paper.two_opt import two_opt
from tests.samples import customer, instance, planned, scattered


def roads_of(*points, **more):
    return build_roads(
        Instance(**instance([customer(i, x, y, 1) for i, (x, y) in enumerate(points)], **more))
    )


@pytest.mark.parametrize(
    ("sampled", "robust"), [([38, 43, 35], 38.67), ([47, 41, 40], 42.67), ([28, 35, 43], 35.33)]
)
def test_table_2(sampled, robust):
    assert robust_demand(40, np.array(sampled), omega=1) == approx(robust, abs=0.005)


def test_padding_is_the_root_mean_square():
    assert padded_demand(40, np.array([39, 47]), omega=2) == 50


def test_savings_join_the_neighbours_that_fit():
    roads = roads_of((10, 0), (-10, 0), (11, 1), (-11, 1), (12, 0))
    routes = clarke_wright(Cvrp(roads, np.array([0, 0.5, 0.5, 0.5, 0.5, 0.5]), 0.0))
    assert sorted(map(sorted, routes)) == [[1], [2, 4], [3, 5]]


def test_savings_respect_one_way_roads():
    roads = roads_of((0, 0), (0, 0), distances=[[0, 9, 1], [1, 0, 9], [9, 1, 0]])
    assert clarke_wright(Cvrp(roads, np.zeros(3), 0.0)) == [[2, 1]]


def test_two_opt_removes_a_crossing():
    assert two_opt(roads_of((0, 1), (1, 1), (1, 0)), [1, 3, 2], lambda _: None) in (
        [1, 2, 3],
        [3, 2, 1],
    )


def test_annealing_improves_on_the_savings():
    start, end = (
        planned(scattered(60), method="paper", iterations=n, omegas=[0]).baseline
        for n in (1, 1_000_000)
    )
    assert end.planned_cost < start.planned_cost


def test_full_routes_of_the_papers_kind_fail_about_four_times_in_ten():
    generated = generate_request(1, 60, 100, 255, seed=0)["instances"][0]
    result = planned(generated, method="padded", omegas=[0, 1], iterations=100_000)
    assert len(result.baseline.routes) in (12, 13)
    assert 0.33 < result.baseline.route_failure < 0.47
    assert result.candidates[1].route_failure < 0.05
