"""A plain check of a plan against its request. It shares no code with the product."""

import math
from collections import defaultdict
from itertools import count, pairwise

from pytest import approx
from scipy.optimize import brentq

SLACK = 1e-6


def depots(instance):
    return instance.get("depots") or [instance.get("depot", {}) | {"id": "depot"}]


def place(instance, number):
    first = depots(instance)
    return first[number] if number < len(first) else instance["customers"][number - len(first)]


def numbers(instance):
    """Each customer's place, by its id."""
    return {str(c["id"]): n for n, c in enumerate(instance["customers"], len(depots(instance)))}


def home(instance, vehicle):
    return (
        [each["id"] for each in depots(instance)].index(vehicle["depot"])
        if "depot" in vehicle
        else 0
    )


def distance(instance, a, b):
    if "distances" in instance:
        return instance["distances"][a][b]
    ends = [(each["x"], each["y"]) for each in (place(instance, a), place(instance, b))]
    return math.dist(*ends) * instance.get("road_factor", 1)


def minutes(instance, a, b, now=0):
    """With the set-up that is left to do at the second place."""
    done = 0 if distance(instance, a, b) else place(instance, a).get("setup_minutes", 0)
    return in_traffic(instance, a, b, now) + max(
        place(instance, b).get("setup_minutes", 0) - done, 0
    )


def closing(instance, stop, closes):
    """The latest start of service."""
    return closes - stop.get("service_minutes", 0) * instance.get("finish_by_close", False)


def driving(instance, a, b):
    return at_usual_speed(instance, a, b) / instance.get("speed_factor", 1)


def at_usual_speed(instance, a, b):
    if "durations" in instance:
        time = instance["durations"][a][b]
    else:
        time = distance(instance, a, b) / instance["speed"] * 60
    for (x, y), (next_x, next_y) in pairwise(
        curve := [[0, 0], *instance.get("travel_curve", [[1, 1]])]
    ):
        if time <= next_x or next_x == curve[-1][0]:
            return y + (time - x) * (next_y - y) / (next_x - x)
    raise AssertionError


def in_traffic(instance, a, b, now):
    """Period by period, day after day."""
    kind, left = (
        instance["leg_kinds"][a][b] if "leg_kinds" in instance else 0,
        driving(instance, a, b),
    )
    periods = sorted(
        (p["start"], p["factor"]) for p in instance.get("traffic", ()) if p.get("kind", 0) == kind
    )
    if not periods:
        return left
    time, changes = now, ((day * 1440 + at, f) for day in count(-1) for at, f in periods)
    for (_, factor), (end, _) in pairwise(changes):
        if end > time:
            if time + left * factor <= end:
                return time + left * factor - now
            time, left = end, left - (end - time) / factor
    raise AssertionError


def by_measure(quantity):
    return quantity if isinstance(quantity, dict) else {None: quantity}


def paths(instance, vehicle, trips):
    starts = vehicle.get("starts") or [home(instance, vehicle)] * len(trips)
    driven = [[a, *trip, b] for a, trip, b in zip(starts, trips, [*starts[1:], 0], strict=True)]
    driven[-1][-1:] = [last_depot(instance, vehicle)] if vehicle.get("returns", True) else []
    return driven


def last_depot(instance, vehicle):
    return home(instance, {"depot": vehicle["ends_at"]} if "ends_at" in vehicle else vehicle)


def latest_end(instance, vehicle):
    depot = place(instance, last_depot(instance, vehicle)) if vehicle.get("returns", True) else {}
    return min(vehicle.get("shift_end", math.inf), depot.get("closes", math.inf))


def length(instance, path):
    return sum(distance(instance, a, b) for a, b in pairwise(path))


def load(instance, trip, measure, key="demand"):
    demands = [each[key] for stop in trip if key in (each := place(instance, stop))]
    mean = sum(by_measure(each["mean"])[measure] for each in demands)
    return mean, math.hypot(*(by_measure(each["sd"])[measure] for each in demands))


def refills(instance, vehicle, trip):
    """For an order that rides alone: the distance and the minutes of the refills that it needs."""
    capacities = by_measure(vehicle["capacity"]).items()
    count = sum(
        max(math.ceil(load(instance, trip, m, key)[0] / most - SLACK) - 1 for m, most in capacities)
        for key in ("pickup",) + ("demand",) * ("shortage_cost" not in instance)
        if key in place(instance, trip[0])
    )
    if len(trip) > 1 or count < 1:
        return 0, 0
    return min(
        way_to(instance, trip, depot, count, vehicle) for depot in reloads(instance, vehicle)
    )[1:]


def reloads(instance, vehicle):
    named = [home(instance, {"depot": each}) for each in vehicle.get("refills_at", ())]
    return named or [home(instance, vehicle)]


def way_to(instance, trip, depot, count, vehicle):
    """Its cost, its distance and its minutes."""
    there_and_back = [(trip[0], depot), (depot, trip[0])]
    time = sum(driving(instance, *leg) for leg in there_and_back) if has_clock(instance) else 0
    time += place(instance, trip[0]).get("setup_minutes", 0)
    time += place(instance, depot).get("service_minutes", 0)
    length = count * sum(distance(instance, *leg) for leg in there_and_back)
    wages = vehicle.get("cost_per_hour", 0) * count * time / 60
    return vehicle.get("cost_per_distance", 1) * length + wages, length, count * time


def keeps_pins(instance, vehicle, trips, served):
    """`served` are the ids on the whole plan."""
    names, depot = (
        {vehicle.get("name"), vehicle.get("driver")},
        place(instance, home(instance, vehicle)),
    )
    for trip in trips:
        ids = [place(instance, stop)["id"] for stop in trip]
        for at, each in enumerate(place(instance, stop) for stop in trip):
            if (
                names.isdisjoint(each.get("vehicle", names))
                or each.get("depot", depot["id"]) != depot["id"]
                or at != {"first": 0, "last": len(trip) - 1}.get(each.get("position"), at)
                or any(
                    later in served and later not in ids[at:] for later in each.get("before", ())
                )
            ):
                return False
    return True


def holds(instance, vehicle, trip, margin):
    loads = (
        (*load(instance, trip, m), most) for m, most in by_measure(vehicle["capacity"]).items()
    )
    # What does not fit is a lost sale, where those have a price.
    fits = ("shortage_cost" in instance and not margin) or all(
        mean + margin * sd <= most * (1 + SLACK) for mean, sd, most in loads
    )
    return len(trip) == 1 or (fits and has_room(instance, vehicle, trip))


def has_room(instance, vehicle, trip):
    def on_board(at, measure, most):
        loaded = min(load(instance, trip, measure)[0], most)
        left = max(loaded - load(instance, trip[:at], measure)[0], 0)
        return left + load(instance, trip[:at], measure, "pickup")[0]

    return all(
        on_board(at, m, most) <= most * (1 + SLACK)
        for m, most in by_measure(vehicle["capacity"]).items()
        for at in range(len(trip) + 1)
    )


def broken_limit(instance, vehicle, trips, margin):
    """The first limit that a vehicle's day breaks, or None."""
    stops = [place(instance, stop) for trip in trips for stop in trip]
    if len(trips) > vehicle.get("max_trips", 1):
        return "trips"
    if len(stops) > vehicle.get("max_stops", math.inf):
        return "stops"
    if any(vehicle.get("name") in each.get("banned_vehicles", ()) for each in stops):
        return "ban"
    if any({*each.get("skills", ())} - {*vehicle.get("skills", ())} for each in stops):
        return "skill"
    if not all(holds(instance, vehicle, trip, margin) for trip in trips):
        return "load"
    driven = sum(length(instance, path) for path in paths(instance, vehicle, trips))
    driven += sum(refills(instance, vehicle, trip)[0] for trip in trips)
    if driven > vehicle.get("max_distance", math.inf) + SLACK:
        return "distance"
    if has_clock(instance) and not is_scheduled(instance):
        if not timetable(instance, vehicle, trips, earliest_start(instance, vehicle)):
            return "hours"
        if "max_minutes" in vehicle:
            start = latest_start(instance, vehicle, trips)
            if timetable(instance, vehicle, trips, start)[-1][-1] - start > working_time(vehicle):
                return "working time"
    return None


def has_clock(instance):
    return "speed" in instance or "durations" in instance


def is_scheduled(instance):
    """Then the plan's own times are checked, where otherwise the best are worked out."""
    keys = {"windows", "breaks", "cost_per_hour", "late_cost"}
    keys |= {"travel_cv", "service_cv", "traffic_cv", "traffic", "travel_curve"}
    return any(keys & {*each} for each in (instance, *instance["customers"], *instance["vehicles"]))


def working_time(vehicle):
    return vehicle.get("max_minutes", math.inf) + 1e-4


def timetable(instance, vehicle, trips, now):
    """Each trip's departure, arrivals and finish. None if a day begun then misses any hours."""
    times = []
    for trip, path in zip(trips, paths(instance, vehicle, trips), strict=True):
        depot = place(instance, path[0])
        loading, closes = depot.get("service_minutes", 0), depot.get("closes", math.inf)
        now = max(now, depot.get("opens", 0))
        now = max(now + loading, *(place(instance, stop).get("release", 0) for stop in trip))
        if now - loading > closes + SLACK:
            return None
        times.append([now])
        for a, b in pairwise(path[: len(trip) + 1]):
            now += minutes(instance, a, b, now)
            times[-1].append(now)
            stop = place(instance, b)
            now = max(now, stop.get("opens", 0))
            if now > closing(instance, stop, stop.get("closes", math.inf)) + SLACK:
                return None
            now += stop.get("service_minutes", 0)
        now += refills(instance, vehicle, trip)[1]
        now += minutes(instance, *path[-2:], now) if len(path) > len(trip) + 1 else 0
        times[-1].append(now)
    return times if now <= latest_end(instance, vehicle) + SLACK else None


def earliest_start(instance, vehicle):
    return max(
        vehicle.get("shift_start", 0), place(instance, home(instance, vehicle)).get("opens", 0)
    )


def latest_start(instance, vehicle, trips):
    """By bisection. No start gives a shorter day."""
    early, late = earliest_start(instance, vehicle), 5000
    if not timetable(instance, vehicle, trips, early):
        return None
    while late - early > SLACK:
        middle = (early + late) / 2
        early, late = (
            (middle, late) if timetable(instance, vehicle, trips, middle) else (early, middle)
        )
    return early


def at_its_depot(instance, vehicle, first_route):
    """What is left of a vehicle's limits, and what it has cost, once its driver has come in."""
    assert first_route.starts_at == vehicle.get("starts_at")
    if "starts_at" not in vehicle:
        return vehicle
    way = home(instance, {"depot": vehicle["starts_at"]}), home(instance, vehicle)
    km, time, changes = distance(instance, *way), 0, {}
    if has_clock(instance):

        def arrival(leaves):
            return leaves + in_traffic(instance, *way, leaves)

        loads = first_route.departure - place(instance, way[1]).get("service_minutes", 0)
        assert arrival(first_route.leaves_home) == approx(loads)
        free = max(vehicle.get("shift_start", 0), place(instance, way[0]).get("opens", 0))
        opens = earliest_start(instance, vehicle)
        if arrival(free) < opens:
            free = brentq(lambda leaves: arrival(leaves) - opens, free, opens)
        time, changes = arrival(free) - free, {"shift_start": arrival(free)}
    changes["fixed_cost"] = vehicle.get("fixed_cost", 0) + vehicle.get("cost_per_distance", 1) * km
    changes["fixed_cost"] += vehicle.get("cost_per_hour", 0) * time / 60
    used = {"max_distance": km, "max_minutes": time}
    return vehicle | changes | {key: vehicle[key] - used[key] for key in used.keys() & vehicle}


def check(instance, plan, margin=0):
    number = numbers(instance)
    vehicles = {vehicle.get("name", "vehicle"): vehicle for vehicle in instance["vehicles"]}
    visited = [stop for route in plan.routes for stop in route.stops]
    assert sorted(visited + [missed.id for missed in plan.unserved]) == sorted(number)

    days = defaultdict(list)
    for route in plan.routes:
        days[route.vehicle, route.vehicle_number].append(route)
    for (name, vehicle_number), routes in days.items():
        starts = [home(instance, {"depot": route.depot}) for route in routes]
        instance = instance | {"speed_factor": vehicles[name].get("speed_factor", 1)}
        vehicle = at_its_depot(instance, vehicles[name] | {"starts": starts}, routes[0])
        assert starts[0] == home(instance, vehicle)
        assert {*starts[1:]} <= {*reloads(instance, vehicle)}
        assert 1 <= vehicle_number <= vehicle.get("count", math.inf)
        assert [route.trip for route in routes] == list(range(1, len(routes) + 1))
        trips = [[number[stop] for stop in route.stops] for route in routes]
        assert broken_limit(instance, vehicle, trips, margin) is None
        assert keeps_pins(instance, vehicle, trips, visited)
        check_figures(instance, vehicle, trips, routes)
        if is_scheduled(instance):
            check_schedule(instance, vehicle, trips, routes)
        elif has_clock(instance):
            check_clock(instance, vehicle, trips, routes)

    skips = [place(instance, number[each.id]).get("skip_cost") for each in plan.unserved]
    assert [each.skip_cost for each in plan.unserved] == skips
    driven = sum(route.planned_cost for route in plan.routes)
    assert plan.planned_cost == approx(driven + sum(filter(None, skips)))


def check_figures(instance, vehicle, trips, routes):
    loadings = [place(instance, depot).get("service_minutes", 0) for depot in vehicle["starts"]]
    for route, trip, path in zip(routes, trips, paths(instance, vehicle, trips), strict=True):
        wages = 0
        if "cost_per_hour" in vehicle:
            times = [each.departure - its for each, its in zip(routes, loadings, strict=True)]
            began, until = [*times, day_end(routes)][route.trip - 1 : route.trip + 1]
            wages = vehicle["cost_per_hour"] * (until - began) / 60
        fixed = vehicle.get("fixed_cost", 0) if route is routes[0] else 0
        driven = vehicle.get("cost_per_distance", 1) * length(instance, path)
        assert route.planned_cost == approx(fixed + driven + wages)
        assert route.depot == place(instance, path[0])["id"]
        for measure, most in by_measure(vehicle["capacity"]).items():
            assert 0 <= route.load_out_in(measure) <= most
            mean = route.loads[measure].mean if measure else route.mean_load
            assert mean == approx(load(instance, trip, measure)[0])


def check_clock(instance, vehicle, trips, routes):
    began = routes[0].departure - place(instance, home(instance, vehicle)).get("service_minutes", 0)
    assert began >= earliest_start(instance, vehicle) - SLACK
    times = timetable(instance, vehicle, trips, began)
    for route, expected in zip(routes, times, strict=True):
        assert [route.departure, *route.arrivals, route.finish] == approx(expected)
    # It waits only if it could not have left later.
    latest = latest_start(instance, vehicle, trips)
    shortest = timetable(instance, vehicle, trips, latest)[-1][-1] - latest
    assert routes[-1].finish - began == approx(shortest, abs=1e-3)


def day_end(routes):
    return max([routes[-1].finish, *(rest.start + rest.minutes for rest in routes[-1].breaks)])


def check_schedule(instance, vehicle, trips, routes):
    away = {trip[0]: refills(instance, vehicle, trip)[1] for trip in trips}
    work = []  # each with its place, start and end
    for route, trip, path in zip(routes, trips, paths(instance, vehicle, trips), strict=True):
        depot = place(instance, path[0])
        loading, closes = depot.get("service_minutes", 0), depot.get("closes", math.inf)
        work.append((path[0], route.departure - loading, route.departure))
        assert depot.get("opens", 0) - SLACK <= route.departure - loading <= closes + SLACK
        for number, start in zip(trip, route.service_starts, strict=True):
            stop = place(instance, number)
            hours = stop.get("windows", [(stop.get("opens", 0), stop.get("closes", math.inf))])
            assert any(
                first - SLACK <= start <= closing(instance, stop, last) + SLACK
                for first, last in hours
            )
            assert route.departure >= stop.get("release", 0) - SLACK
            work.append((number, start, start + stop.get("service_minutes", 0)))
    began, ended = work[0][1], day_end(routes)
    work.append((path[-1], ended, ended))

    rests = [rest for route in routes for rest in route.breaks]
    placed = 0
    for (a, _, left), (b, begins, _) in pairwise(work):
        between = [rest for rest in rests if left - SLACK <= rest.start < begins - SLACK]
        assert all(rest.start + rest.minutes <= begins + SLACK for rest in between)
        if "traffic" not in instance or not (between or away.get(a)):
            way = minutes(instance, a, b, left) + away.get(a, 0)
            assert begins - left >= way + sum(rest.minutes for rest in between) - SLACK
        placed += len(between)
    assert placed == len(rests), "a break falls in a service"
    assert all(a.start + a.minutes <= b.start + SLACK for a, b in pairwise(rests))
    for rule in vehicle.get("breaks", ()):
        first, last = rule["earliest"] - SLACK, rule["latest"] + SLACK
        if began <= rule["earliest"] and ended >= rule["latest"]:
            assert any(first <= r.start <= last and r.minutes == rule["minutes"] for r in rests)

    assert began >= earliest_start(instance, vehicle) - SLACK
    assert ended - began <= working_time(vehicle)
    assert ended <= latest_end(instance, vehicle) + SLACK
