"""A plain check of a plan against its request. It shares no code with the product."""

import math
from collections import Counter
from itertools import pairwise

from pytest import approx

SLACK = 1e-6


def distance(instance, a, b):
    if "distances" in instance:
        return instance["distances"][a][b]
    places = [instance["depot"], *instance["customers"]]
    return math.dist(*((places[p]["x"], places[p]["y"]) for p in (a, b))) * instance.get(
        "road_factor", 1
    )


def minutes(instance, a, b):
    if "durations" in instance:
        return instance["durations"][a][b]
    return distance(instance, a, b) / instance["speed"] * 60


def check(instance, plan, margin=0):
    index = {customer["id"]: place for place, customer in enumerate(instance["customers"], 1)}
    vehicles = {vehicle.get("name", "vehicle"): vehicle for vehicle in instance["vehicles"]}
    visited = [stop for route in plan.routes for stop in route.stops]
    assert sorted(visited + [missed.id for missed in plan.unserved]) == sorted(index)
    for name, used in Counter(route.vehicle for route in plan.routes).items():
        assert used <= vehicles[name].get("count", math.inf)

    for route in plan.routes:
        vehicle, stops = vehicles[route.vehicle], [index[stop] for stop in route.stops]
        length = sum(distance(instance, a, b) for a, b in pairwise([0, *stops, 0]))
        assert route.planned_cost == approx(
            vehicle.get("fixed_cost", 0) + vehicle.get("cost_per_distance", 1) * length
        )
        demands = [instance["customers"][place - 1]["demand"] for place in stops]
        load, sd = (
            sum(each["mean"] for each in demands),
            math.hypot(*(each["sd"] for each in demands)),
        )
        assert route.mean_load == approx(load)
        assert len(stops) == 1 or load + margin * sd <= vehicle["capacity"] * (1 + SLACK)
        if "speed" in instance or "durations" in instance:
            check_clock(instance, vehicle, stops, route)
    assert plan.planned_cost == approx(sum(route.planned_cost for route in plan.routes))


def check_clock(instance, vehicle, stops, route):
    depot = instance.get("depot", {})
    began = route.departure - depot.get("service_minutes", 0)
    assert began >= max(vehicle.get("shift_start", 0), depot.get("opens", 0)) - SLACK
    now, waited, spare = route.departure, 0, math.inf
    for (a, b), arrival in zip(pairwise([0, *stops]), route.arrivals, strict=True):
        customer = instance["customers"][b - 1]
        now += minutes(instance, a, b)
        assert arrival == approx(now)
        assert now <= customer.get("closes", math.inf) + SLACK
        spare = min(spare, customer.get("closes", math.inf) - now + waited)
        waited += max(customer.get("opens", 0) - now, 0)
        now = max(now, customer.get("opens", 0)) + customer.get("service_minutes", 0)
    now += minutes(instance, stops[-1], 0)
    assert route.finish == approx(now)
    assert now <= min(vehicle.get("shift_end", math.inf), depot.get("closes", math.inf)) + SLACK
    assert now - began <= vehicle.get("max_minutes", math.inf) + SLACK
    # It waits only if it could not have left later.
    assert waited < SLACK or spare < SLACK
