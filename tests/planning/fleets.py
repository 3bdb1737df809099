"""Random instances with any mixture of the fleet features."""

from itertools import combinations, pairwise

import numpy as np

from tests.samples import scattered

FEATURES = (
    *("measures", "skills", "bans", "trips", "releases", "depots", "open"),
    *("max_stops", "max_distance", "optional", "hours", "costs"),
)


def random_fleet(seed, count, features, cv=0.3, types=2):
    random = np.random.default_rng(seed)
    problem = scattered(count, seed, cv, "normal")
    customers, vehicles = problem["customers"], [{"name": f"type {n}"} for n in range(types)]
    problem["vehicles"] = vehicles

    def give(members, key, value, share=0.6):
        """To the first member, and to a share of the others."""
        for member in members:
            if member is members[0] or random.random() < share:
                member[key] = value()

    def between(low, high):
        return lambda: int(random.integers(low, high))

    give(vehicles, "capacity", between(50, 130), 1)
    if "costs" in features:
        give(vehicles, "fixed_cost", between(0, 100))
        give(vehicles[::-1], "cost_per_distance", between(1, 4))
        give(vehicles, "count", between(1, 3))
    if "measures" in features:
        for vehicle in vehicles:
            vehicle["capacity"] = {"kg": vehicle["capacity"], "m3": random.uniform(0.5, 1.3)}
        for each in customers:
            mean = {"kg": each["demand"]["mean"], "m3": random.uniform(0.05, 0.5)}
            each["demand"] |= {"mean": mean, "sd": {key: cv * mean[key] for key in mean}}
    if "skills" in features:
        give(vehicles, "skills", lambda: ["lift", "cold"][: random.integers(1, 3)], 0.3)
        give(customers, "skills", lambda: [str(random.choice(["lift", "lift", "cold"]))], 0.3)
    if "bans" in features:
        give(customers, "banned_vehicles", lambda: [f"type {random.integers(types)}"], 0.4)
    if "trips" in features:
        give(vehicles, "max_trips", between(2, 4))
        give(vehicles, "count", between(1, 2 + count // 8), 1)
    if "open" in features:
        give(vehicles, "returns", lambda: False, 0.3)
    if "max_stops" in features:
        give(vehicles, "max_stops", between(2, 3 + count // 4), 0.8)
    if "max_distance" in features:
        give(vehicles, "max_distance", between(120, 220), 0.8)
    if "optional" in features:
        give(customers, "skip_cost", between(0, 90))

    depots = [problem["depot"]]
    if "depots" in features:
        depots = [problem.pop("depot") | {"id": "mid"}, {"id": "east", "x": 40, "y": 10}]
        problem["depots"] = depots
        give(vehicles, "depot", lambda: "east", 0.1)
    if "releases" in features:
        problem["speed"] = 50
        give(customers, "release", between(400, 700), 0.4)
        give(customers, "closes", between(600, 900))
    if "hours" in features:
        problem["speed"] = 50
        for key, span in {"opens": (300, 480), "closes": (800, 1200)}.items():
            give(depots, key, between(*span))
        give([*depots, *customers], "service_minutes", between(0, 30))
        give(customers, "opens", between(400, 600))
        give(customers, "closes", between(600, 900))
        give(vehicles, "shift_start", between(300, 550))
        give(vehicles, "shift_end", between(800, 1100))
        give(vehicles[::-1], "max_minutes", between(200, 500))
    return problem


def random_mixture(seed):
    """Of any size, and at times on one-way tables with no triangle inequality."""
    random = np.random.default_rng([seed, 1])
    features = [feature for feature in FEATURES if random.random() < 0.6]
    count, types = int(random.integers(1, 25)), int(random.integers(1, 5))
    problem = random_fleet(seed, count, features, types=types)
    places = count + len(problem.get("depots", [0]))
    for key in ("distances", "durations"):
        if random.random() < 0.3:
            problem[key] = (random.uniform(0, 90, (places, places)) * (1 - np.eye(places))).tolist()
    if "durations" in problem:
        problem.pop("speed", None)
    return problem


def random_schedules(seed):
    """A mixture with split hours, breaks, costs of time and unsure times on top."""
    problem, random = random_mixture(seed), np.random.default_rng([seed, 2])
    if "durations" not in problem:
        problem["speed"] = 50
    for customer in problem["customers"]:
        if random.random() < 0.5:
            ends = np.sort(
                random.choice(np.arange(450, 1000, 15), 2 * random.integers(1, 4), False)
            )
            customer["windows"] = ends.reshape(-1, 2).tolist()
            for key in ("opens", "closes"):
                customer.pop(key, None)
    for vehicle in problem["vehicles"]:
        vehicle["cost_per_hour"] = int(random.choice([0, 30]))
        vehicle["breaks"] = [
            {"minutes": int(random.integers(5, 45)), "earliest": at, "latest": at + span}
            for at, span in zip((560, 700), random.choice([0, 20, 90], 2).tolist(), strict=True)
            if random.random() < 0.6
        ]
    keys = {"travel_cv": 0.3, "service_cv": 0.3, "traffic_cv": 0.1, "late_cost": 40}
    return problem | {key: value for key, value in keys.items() if random.random() < 0.4}


def with_large_orders(problem, seed):
    """Some that no vehicle holds, so that refills are certain."""
    random = np.random.default_rng([seed, 3])
    for each in problem["customers"]:
        if random.random() < 0.2:
            mean, amount = each["demand"]["mean"], random.uniform(100, 300)
            each["demand"]["mean"] = mean | {"kg": amount} if isinstance(mean, dict) else amount
    return problem


def with_goods(problem, seed):
    """Lost sales, leftovers, pickups, and depots to reload at."""
    random, customers = np.random.default_rng([seed, 5]), problem["customers"]
    loses_sales, collects = ((True, False), (False, True), (True, True))[seed % 3]
    if loses_sales:
        problem |= {"shortage_cost": 4, "leftover_cost": int(random.integers(3))}
    for each, other in zip(customers, customers[::-1], strict=True):
        if collects and (each is customers[0] or random.random() < 0.7):
            each["pickup"] = dict(other["demand"])
        if loses_sales and seed % 2 and random.random() < 0.3:
            each["shortage_cost"] = int(random.integers(20))
    if "depots" in problem and not any("depot" in each for each in customers):
        for vehicle in problem["vehicles"]:
            vehicle["refills_at"] = (["mid", "east"], ["east"], ["mid"])[random.integers(3)]
    return problem


def with_traffic(problem, seed):
    """Periods that begin while vehicles are out, at times by kind of leg and with a curve."""
    random = np.random.default_rng([seed, 6])
    if "speed" not in problem and "durations" not in problem:
        problem["speed"] = 50
    kinds, places = (
        int(random.choice([1, 3])),
        len(problem["customers"]) + len(problem.get("depots", [0])),
    )
    problem["traffic"] = [
        {"start": start, "factor": random.uniform(0.4, 2.2), "kind": kind}
        for kind in range(kinds)
        for start in random.choice(np.arange(0, 1200, 20), random.integers(1, 25), False).tolist()
    ]
    if kinds > 1:
        problem["leg_kinds"] = random.integers(0, kinds, (places, places)).tolist()
    if random.random() < 0.4:
        problem["travel_curve"] = [[5, 9], [30, 35], [60, 55]]
    return problem


def on_a_holiday(problem):
    """The same problem, once those who are not due or not at work on a Friday are left out."""
    first = problem["customers"][0]
    absent = {key: first[key] for key in first.keys() - {"before", "position"}}
    customers = [*problem["customers"], absent | {"id": "absent", "delivery_days": "Mon-Thu"}]
    tables = {
        key: np.pad(problem[key], (0, 1), constant_values=2).tolist()
        for key in problem.keys() & {"distances", "durations", "leg_kinds"}
    }
    free = {"capacity": problem["vehicles"][0]["capacity"], "cost_per_distance": 0.01}
    vehicles = [
        *problem["vehicles"],
        free | {"name": "part-time", "working_days": "Mon-Thu"},
        free | {"name": "on leave", "days_off": ["2026-04-27/2026-05-01"]},
        free | {"name": "on another day", "date": "2026-04-30"},
    ]
    day = {"date": "2026-05-01", "holidays": "DE"}
    return problem | tables | day | {"customers": customers, "vehicles": vehicles}


def with_drivers(problem, seed):
    """Vehicles with speeds of their own, and drivers who come in from the other depot."""
    random = np.random.default_rng([seed, 7])
    for each in problem["vehicles"]:
        if ("speed" in problem or "durations" in problem) and random.random() < 0.7:
            each["speed_factor"] = random.uniform(0.5, 1.6)
        if "depots" in problem and "depot" not in each and random.random() < 0.7:
            each["starts_at"] = "east"
    return problem


def with_pins(problem, seed, share=0.25):
    """Drivers, pins that agree with each other, other depots to end at, and set-up times."""
    random, customers, vehicles = (
        np.random.default_rng([seed, 4]),
        problem["customers"],
        problem["vehicles"],
    )
    depots = [each["id"] for each in problem.get("depots", ())]

    def sometimes(members, chance=share):
        return [each for each in members if random.random() < chance]

    for each in vehicles:
        if each.get("count") == 1:
            each["driver"] = f"driver of {each['name']}"
        if depots and each.get("returns", True):
            each["ends_at"] = str(random.choice(depots))
    ids = [each["id"] for each in customers]
    for start in range(0, len(ids), 4):
        # Each pin stays within a group of four, in an order that keeps them all.
        group = [customers[at] for at in start + random.permutation(min(4, len(ids) - start))]
        vehicle = vehicles[random.integers(len(vehicles))]
        for each in sometimes(group):
            each["vehicle"] = [vehicle.get("driver", vehicle["name"])]
        for each in sometimes(group if depots else ()):
            each["depot"] = vehicle.get("depot", depots[0])
        for earlier, later in sometimes(combinations(group, 2), share * 0.8):
            earlier.setdefault("before", []).append(later["id"])
        for each, position in sometimes(((group[0], "first"), (group[-1], "last")), 2 * share):
            if start == 0 or "vehicle" not in each:
                each["position"] = position
    if "speed" in problem or "durations" in problem:
        problem["finish_by_close"] = bool(random.random() < 0.5)
        for each in sometimes(customers, 0.5):
            each["setup_minutes"] = int(random.integers(1, 15))
        for each, other in sometimes(pairwise(customers)):
            each |= {"x": other["x"], "y": other["y"]}
    return problem


def with_everything(seed):
    """Any mixture of all the above, but for the holiday."""
    problem = (random_schedules if seed % 3 else random_mixture)(seed)
    problem = with_large_orders(problem, seed) if seed % 2 else problem
    problem = with_pins(problem, seed) if seed % 7 < 4 else problem
    problem = with_goods(problem, seed // 2) if seed % 11 < 6 else problem
    problem = with_traffic(problem, seed) if seed % 17 % 2 else problem
    problem = with_drivers(problem, seed) if seed % 19 % 3 else problem
    if seed % 5 == 1:
        problem |= {"balance": 0.3, "balance_by": (None, "distance", "stops", "load")[seed % 4]}
    return problem
