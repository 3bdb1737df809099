"""Generated towns whose customers have hours."""

from typing import Any

import numpy as np

from hedgeroute_shared.instance import Instance

SHIFT_START, SHIFT_END = 7 * 60, 19 * 60
FIXED_COST = 50
_SPEED, _SERVICE = 40, 10
_LUNCH = [{"minutes": 45, "earliest": "11:30", "latest": "13:00"}]
UNSURE = {"travel_cv": 0.25, "service_cv": 0.25, "traffic_cv": 0.1}


def with_hour_windows(count: int, seed: int, demand_cv: float = 0) -> Instance:
    """Times are exact until the caller says otherwise."""
    random = np.random.default_rng([seed, count])
    opens = (random.integers(16, 33, count) * 30).tolist()
    return _town(random, [{"opens": each, "closes": each + 60} for each in opens], demand_cv, [])


def with_split_hours(count: int, seed: int) -> Instance:
    """Two windows of 90 minutes for each customer, and a lunch break for each driver."""
    random = np.random.default_rng([seed, count])
    opens = random.integers([16, 26], [23, 33], (count, 2)) * 30
    hours = [{"windows": [[first, first + 90] for first in each]} for each in opens.tolist()]
    return _town(random, hours, 0, _LUNCH)


def with_a_real_clock(count: int, seed: int) -> Instance:
    """Windows of one to three hours, a lunch break, and unsure times and demand."""
    random = np.random.default_rng([seed, count])
    spans = zip(random.integers(16, 31, count) * 30, random.integers(1, 4, count) * 60, strict=True)
    hours = [{"opens": int(opens), "closes": int(opens + length)} for opens, length in spans]
    return _town(random, hours, 0.3, _LUNCH).model_copy(
        update=UNSURE | {"late_cost": 20 * (seed % 2)}
    )


def _town(
    random: np.random.Generator,
    hours: list[dict[str, Any]],
    demand_cv: float,
    breaks: list[dict[str, Any]],
) -> Instance:
    places = random.uniform(-20, 20, (len(hours), 2)).tolist()
    means = random.integers(5, 16, len(hours)).tolist()
    customers = [
        {"id": f"c{n}", "x": x, "y": y, "service_minutes": _SERVICE, **its}
        | {"demand": {"mean": mean, "sd": demand_cv * mean}}
        for n, ((x, y), mean, its) in enumerate(zip(places, means, hours, strict=True))
    ]
    vehicle = {"capacity": 200, "fixed_cost": FIXED_COST, "breaks": breaks}
    return Instance.model_validate(
        {
            "depot": {"x": 0, "y": 0},
            "customers": customers,
            "vehicles": [vehicle | {"shift_start": SHIFT_START, "shift_end": SHIFT_END}],
            "speed": _SPEED,
        }
    )
