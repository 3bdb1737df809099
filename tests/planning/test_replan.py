"""The middle of the day. At 60 km/h, a kilometre takes a minute."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import hedgeroute
from hedgeroute import InputError
from hedgeroute.planning.replan import replan_request
from hedgeroute.planning.replay import replay
from hedgeroute.views.instructions import instructions
from hedgeroute_shared.replan import Replan
from tests.planning import checker
from tests.planning.fleets import random_mixture, random_schedules
from tests.samples import customer, instance, scattered, seeds

QUICK = {"iterations": 300, "omegas": [0, 1]}


def morning(problem, *routes):
    """A result that drives exactly these routes."""
    current = {"routes": [{"stops": list(stops)} for stops in routes], "max_changes": 0}
    result = hedgeroute.plan({"instances": [problem | {"current": current}], **QUICK})
    result.instances[0].chosen = result.instances[0].baseline
    return result


def replanned(result, progress, **news):
    served = [{"id": stop, "demand": demand} for stop, demand in progress.items()]
    result = hedgeroute.plan(replan_request(result, Replan(**QUICK | news, progress=served)))
    assert result.status == "done", [plan.reason for plan in result.instances[0].candidates]
    return result


def chosen(result):
    return result.instances[0].chosen


def routes(result):
    return {route.name: ("".join(route.stops), route.done) for route in chosen(result).routes}


def two_vans(count=2, hours=None, **vehicle):
    """a and b lie 10 and 20 to the east; c and d lie 3 north of them."""
    places = {"a": (10, 0), "b": (20, 0), "c": (10, 3), "d": (20, 3)}
    customers = [customer(id, *at, 30, **(hours or {}).get(id, {})) for id, at in places.items()]
    van = {"capacity": 100, "count": count, "shift_start": "08:00"} | vehicle
    return morning(instance(customers, vehicles=[van], speed=60), "ab", "cd")


def test_a_van_that_has_too_little_left_hands_its_stop_to_one_that_has_enough():
    result = replanned(two_vans(), {"a": 90, "c": 10})
    assert routes(result) in ({"1": ("a", 1), "2": (way, 1)} for way in ("cdb", "cbd"))
    assert chosen(result).expected_cost == approx(20 + np.hypot(10, 3) + 10 + 3 + 20)
    # Carrying on, van 1 would fetch more for b.
    carry_on = 40 + 40 + np.hypot(10, 3) + 10 + np.hypot(20, 3)
    assert result.instances[0].baseline.expected_cost == approx(carry_on)
    assert instructions(result.instances[0].problem, chosen(result)) == {
        "1": "leave b to route 2; go home",
        "2": "take over b from route 1; go on to d > b",
    }


def test_a_van_that_has_refilled_goes_on_with_the_rest_of_its_second_load():
    result = replanned(two_vans(), {"a": 130, "c": 70})
    assert routes(result)["1"] == ("abd", 1)
    # Its detour took 20 minutes and 20 km, and is no risk any more.
    route = chosen(result).routes[0]
    assert route.arrivals == approx([490, 520, 523])
    assert (route.expected_cost - route.planned_cost, route.failure) == (approx(20), 0)


def test_a_van_whose_next_stop_is_overdue_reaches_it_now_and_the_past_keeps_its_times():
    result = replanned(two_vans(), {"a": 30, "c": 60}, now="09:00", max_changes=0)
    first = chosen(result).routes[0]
    assert (first.departure, first.arrivals) == (480, [490, 540])
    assert "on route 1, 2 is a guess" in result.instances[0].warnings[0]
    again = replanned(result, {"b": 30}, now="10:00", max_changes=0)
    assert chosen(again).routes[0].arrivals == [490, 540]
    assert (chosen(again).routes[0].finish, chosen(again).routes[1].arrivals[1]) == (560, 600)
    assert routes(again) == {"1": ("ab", 2), "2": ("cd", 1)}


@pytest.mark.parametrize(("now", "is_guess"), [("08:05", False), ("08:15", True), ("11:00", True)])
def test_a_van_that_has_not_reported_is_where_its_plan_puts_it(now, is_guess):
    first = two_vans()
    result = replanned(first, {}, now=now, max_changes=0)
    assert [r.arrivals for r in chosen(result).routes] == [r.arrivals for r in chosen(first).routes]
    assert any("is a guess" in line for line in result.instances[0].warnings) == is_guess


@pytest.mark.parametrize(("now", "second"), [("08:10", "cdb"), ("08:15", "cd")])
def test_the_stop_that_a_van_is_on_its_way_to_stays_its_own(now, second):
    """Van 1 has too little left for b. It leaves a at 08:10."""
    result = replanned(two_vans(), {"a": 90, "c": 10}, now=now)
    assert sorted(routes(result)["2"][0]) == sorted(second)


@pytest.mark.parametrize(("trips", "served"), [(1, False), (2, True)])
def test_a_van_that_has_gone_home_takes_more_only_on_another_trip(trips, served):
    done, new = dict.fromkeys("abcd", 30), customer("e", 21, 0, 5)
    plan = chosen(replanned(two_vans(max_trips=trips), done, now="10:00", add=[new]))
    assert [route.departure for route in plan.routes if "e" in route.stops] == [600] * served
    reasons = [each.reason for each in plan.unserved]
    assert reasons == ["no vehicle can serve it within its max_trips"] * (not served)


def test_finished_routes_do_not_thin_out_the_risks():
    stops = [customer(f"c{n}", 10, n, 90, 0 if n else 33, "normal") for n in range(10)]
    van = {"capacity": 100, "shift_start": "08:00", "shift_end": "08:30"}
    first = morning(instance(stops, vehicles=[van], speed=60), *([each["id"]] for each in stops))
    result = replanned(first, {f"c{n}": 90 for n in range(1, 10)}, rule="route-failure:0.05")
    assert (chosen(result).route_failure, chosen(result).overtime) == approx((0.38, 0.38), abs=0.02)
    assert not result.instances[0].rule_met


def test_a_broken_vans_stops_go_to_one_at_the_depot_and_it_stays_broken():
    result = replanned(two_vans(count=3), {"c": 100, "d": 100}, broken=["1"], now="09:00")
    assert routes(result) in ({"2": ("cd", 2), "3": (way, 0)} for way in ("ab", "ba"))
    spare = chosen(result).routes[1]
    assert (spare.departure, spare.vehicle_number, chosen(result).changes) == (540, 3, 2)
    again = replanned(result, {}, broken=["3"])
    assert [route.vehicle_number for route in chosen(again).routes] == [2]


def test_stops_that_were_served_out_of_order_keep_that_order():
    assert routes(replanned(two_vans(), {"b": 30, "a": 30}))["1"][0].startswith("ba")


def test_a_new_customer_out_of_reach_is_unserved_with_the_reason():
    far, near = (customer(id, x, 0, 5, closes="09:20") for id, x in (("far", 50), ("near", 25)))
    result = replanned(two_vans(), {"a": 30, "c": 30}, now="09:00", add=[far, near], drop=["d"])
    assert [(each.id, each.reason) for each in chosen(result).unserved] == [
        ("far", "closed before anyone can arrive: closes at 09:20, reached at 09:30")
    ]
    assert "near" in chosen(result).routes[0].stops
    assert "d" not in [each.id for each in result.instances[0].problem.customers]


def test_a_stop_that_nobody_can_now_reach_in_time_is_served_late():
    result = replanned(two_vans(hours={"b": {"closes": "08:30"}}), {"a": 30}, now="09:00")
    assert (chosen(result).unserved, chosen(result).late) == ([], approx(1 / 3))
    assert "reaches b after closing" in result.instances[0].warnings[0]


def test_a_stop_that_another_van_can_still_reach_in_time_goes_to_it():
    hours = {"a": {"service_minutes": 0}, "b": {"closes": "08:25"}}
    result = replanned(two_vans(hours=hours), {"a": 110, "c": 30})
    assert (routes(result)["2"], chosen(result).late) == (("cdb", 1), 0)


def test_a_break_is_taken_once():
    lunch = [{"minutes": 30, "earliest": "08:05", "latest": "08:15"}]
    result = two_vans(breaks=lunch, hours={each: {"closes": "08:11"} for each in "ac"})
    for progress in ({"a": 30}, {"a": 30, "b": 30}):
        route = chosen(replanned(result, progress, max_changes=0)).routes[0]
        assert ([rest.start for rest in route.breaks], route.arrivals) == ([490], [490, 530])


def test_goods_that_were_released_after_a_van_left_are_not_on_it():
    late = customer("e", 21, 0, 5, release="08:05")
    result = replanned(two_vans(count=3), {"a": 30, "c": 30}, add=[late])
    assert "e" in routes(result)["3"][0]


def test_the_mornings_orders_tell_the_swing_as_the_closed_form_does():
    problem = scattered(12, cv=0.2, family="normal")
    for each in problem["customers"]:
        each["demand"]["swing"] = 0.6
    first = hedgeroute.plan({"instances": [problem], **QUICK})
    usual = {each["id"]: each["demand"]["mean"] for each in problem["customers"]}
    # Six orders, each one sd above its mean.
    result = replanned(first, {stop: 1.2 * usual[stop] for stop in list(usual)[:6]})
    precision = 1 + 6 * 0.36 / 0.64
    for fitted in result.instances[0].demand[6:]:
        sd = 0.2 * usual[fitted.id]
        assert (fitted.mean - usual[fitted.id]) / sd == approx(6 * 0.36 / 0.64 / precision, 0.02)
        assert fitted.sd / sd == approx((0.64 + 0.36 / precision) ** 0.5, 0.01)


@pytest.mark.parametrize(
    ("refine", "news", "refined"),
    [(True, {}, 2), (False, {}, 0), (True, {"omegas": [1]}, 0), (True, {"rule": "omega:1"}, 0)],
)
def test_a_replan_is_refined_as_its_plan_was(refine, news, refined):
    problem = instance([customer(id, x, 5, 30) for x, id in enumerate("abcd")])
    result = hedgeroute.plan({"instances": [problem], "refine": refine, **QUICK})
    again = hedgeroute.plan(replan_request(result, Replan(iterations=50, **news)))
    assert len(again.instances[0].refined or ()) == refined


def test_a_gain_within_the_simulations_error_changes_nothing():
    """Route 1 would save 0.25 by taking c, beside a far route whose cost varies by hundreds."""
    places = {"a": (10, 0), "b": (0, 10), "c": (0, 0.2), "z": (-400, 0)}
    customers = [customer(id, *at, 40, 40 * (id == "z")) for id, at in places.items()]
    customers[0]["demand"]["mean"] = customers[1]["demand"]["mean"] = 10
    first = morning(instance(customers, capacity=60), "a", "b", "c", "z")
    result = replanned(first, {}, trials=100).instances[0]
    assert result.candidates[0].expected_cost < result.baseline.expected_cost
    assert result.chosen == result.baseline


def check_what_is_ahead(problem, plan):
    """The limits on a whole day hold, and each leg still to come has the time that it takes."""
    number = checker.numbers(problem)
    untimed = {key: problem[key] for key in problem.keys() - {"speed", "durations"}}
    for day in plan.days:
        vehicle = next(each for each in problem["vehicles"] if each["name"] == day[0].vehicle)
        trips = [[number[stop] for stop in route.stops] for route in day]
        roomy = vehicle | {"capacity": dict.fromkeys(checker.by_measure(vehicle["capacity"]), 1e9)}
        assert day[0].vehicle_number <= vehicle.get("count", np.inf)
        assert checker.broken_limit(untimed, roomy, trips, 0) in (None, "distance")
        for route, trip in zip(day, trips, strict=True):
            for at in range(max(route.done, 1), len(trip) * checker.has_clock(problem)):
                service = checker.place(problem, trip[at - 1]).get("service_minutes", 0)
                leg = checker.minutes(problem, trip[at - 1], trip[at])
                assert route.arrivals[at] >= route.service_starts[at - 1] + service + leg - 1e-6
                assert route.departure >= checker.place(problem, trip[at]).get("release", 0) - 1e-6


def driven_step_by_step(problem, plan, demand):
    """The cost of the distances, with a plain loop for what each vehicle has left."""
    number, total = checker.numbers(problem), sum(each.skip_cost or 0 for each in plan.unserved)
    for day in plan.days:
        vehicle = next(each for each in problem["vehicles"] if each["name"] == day[0].vehicle)
        full = np.array([*checker.by_measure(vehicle["capacity"]).values()], float)
        trips = [[number[stop] for stop in route.stops] for route in day]
        km = sum(checker.length(problem, path) for path in checker.paths(problem, vehicle, trips))
        for route in day:
            left, depot = full, checker.home(problem, vehicle)
            for stop in route.stops:
                owed = np.array(demand[stop])
                while (share := (left / owed).min()) < 1:
                    owed, left = owed * (1 - share), full
                    km += checker.length(problem, [depot, number[stop], depot])
                left = left - owed
        total += vehicle.get("fixed_cost", 0) + vehicle.get("cost_per_distance", 1) * km
    return total


@settings(max_examples=seeds(30))
@given(st.integers(0, 2**32), st.sampled_from([0, 2, None]), st.booleans())
def test_with_any_fleet_the_past_stays_and_the_day_costs_what_driving_it_does(
    seed, most, scheduled
):
    problem = (random_schedules if scheduled else random_mixture)(seed)
    random, quick = np.random.default_rng(seed), {"trials": 20, "scenarios": 32, "iterations": 100}
    result = hedgeroute.plan({"instances": [problem], "omegas": [0], **quick})
    usual = {c["id"]: checker.by_measure(c["demand"]["mean"]) for c in problem["customers"]}
    real = {stop: np.array([*usual[stop].values()]) * random.uniform(0.3, 2) for stop in usual}

    for now in (560, 680):
        before, progress, behind, broken = chosen(result), {}, {}, []
        for day in before.days:
            stops = [stop for route in day for stop in route.stops]
            served = stops[: random.integers(sum(r.done or 0 for r in day), len(stops) + 1)]
            for stop in served:
                amounts = dict(zip(usual[stop], real[stop].tolist(), strict=True))
                progress[stop] = amounts.get(None, amounts)
            behind[day[0].vehicle, day[0].vehicle_number] = served
        if before.routes and most is None and random.random() < 0.5:
            broken = [before.routes[0].name or "1"]
        news = {"now": now if checker.has_clock(problem) and seed % 2 else None, "broken": broken}
        news |= {"refine": True, "rule": "expected-cost" if seed % 3 else "route-failure:0.1"}
        result = replanned(result, progress, max_changes=most, **news, **quick)

        outcome = result.instances[0]
        for plan in (p for p in (outcome.baseline, *outcome.rivals) if p.status == "ok"):
            done = {
                (day[0].vehicle, day[0].vehicle_number): [s for r in day for s in r.stops[: r.done]]
                for day in plan.days
            }
            assert len(done) == len(plan.days)
            assert {k: v for k, v in done.items() if v} == {k: v for k, v in behind.items() if v}
            assert most is None or plan.changes <= most
            check_what_is_ahead(problem, plan)
            seen = [s for r in plan.routes for s in r.stops] + [each.id for each in plan.unserved]
            assert sorted(seen) == sorted(usual)
            for day in (day for day in plan.days if day[0].done and news["now"]):
                # A driver who reports may be at one more stop, and has been to no other.
                ahead = [at for route in day for at in route.arrivals[route.done :]]
                assert min(ahead[1:], default=now) >= now - 1e-6
        assert len(outcome.chosen.missed) <= len(outcome.baseline.missed)

    demand = {stop: amounts.tolist() for stop, amounts in real.items()}
    replayed = replay(outcome.problem, outcome.chosen, demand)
    assert replayed.planned_cost == approx(outcome.chosen.planned_cost)
    if not scheduled:
        assert replayed.real_cost == approx(driven_step_by_step(problem, outcome.chosen, demand))


@pytest.mark.parametrize(
    ("news", "field", "cause"),
    [
        ({"progress": [{"id": "x", "demand": 1}]}, "progress[0].id", "on no route of the plan"),
        ({"progress": [{"id": "a", "demand": 1}] * 2}, "progress[1].id", "reported twice"),
        ({"progress": [{"id": "a", "demand": {"kg": 1}}]}, "progress[0]", "as one number"),
        ({"progress": [{"id": "a", "demand": 1}], "drop": ["a"]}, "drop[0]", "has been served"),
        ({"drop": ["x"]}, "drop[0]", "'x' is no customer"),
        ({"add": [customer("a", 1, 1, 1)]}, "add[0].id", "'a' is in use"),
        ({"add": [{"id": "e"}]}, "add[0]", "has no position"),
        (
            {"broken": ["7"]},
            "broken[0]",
            "there is no route '7', and no such vehicle or driver; use one of 1, 2",
        ),
        ({"instance": "x"}, "instance", "name one of instance"),
        ({"method": "paper"}, "method", "cannot replan"),
    ],
)
def test_bad_news_gets_one_line_with_its_cause(news, field, cause):
    with pytest.raises(InputError, match=cause) as raised:
        replan_request(two_vans(), Replan(**news))
    assert raised.value.field == field


@pytest.mark.parametrize("speed", [None, 60])
@pytest.mark.parametrize(
    ("has_left", "stops"), [(False, {"1": "abc"}), (True, {"1": "a", "2": "cb"})]
)
def test_a_van_that_has_left_keeps_its_first_stop(speed, has_left, stops):
    customers = [customer("a", 10, 0, 30), customer("b", 20, 5, 30), customer("c", 19, 6, 30)]
    given = [{"stops": ["a", "b"]}, {"stops": ["c"], "has_left": has_left}]
    current = {"routes": given, "progress": [{"id": "a", "demand": 30}]}
    problem = instance(customers, vehicles=[{"capacity": 100}], speed=speed, current=current)
    result = hedgeroute.plan({"instances": [problem], **QUICK})
    assert {name: its for name, (its, _) in routes(result).items()} == stops


@pytest.mark.parametrize(("now", "is_bound"), [("07:50", False), ("08:10", True)])
def test_a_driver_who_has_left_home_is_on_the_way_to_the_first_stop(now, is_bound):
    fleet = [
        {"driver": "Ann", "capacity": 99, "starts_at": "home", "shift_start": "08:00"},
        {"driver": "Bo", "capacity": 99, "shift_start": "08:00"},
    ]
    depots = [{"id": "yard", "x": 0, "y": 0}, {"id": "home", "x": 0, "y": 30}]
    problem = {"depots": depots, "customers": [customer("a", 10, 0, 5)], "vehicles": fleet}
    current = {"routes": [{"stops": ["a"], "vehicle": "Ann"}], "max_changes": 0}
    result = hedgeroute.plan({"instances": [problem | {"speed": 60, "current": current}], **QUICK})
    plan = chosen(replanned(result, {}, now=now, max_changes=9))
    assert (plan.routes[0].driver, plan.expected_cost) == (("Ann", 50) if is_bound else ("Bo", 20))
