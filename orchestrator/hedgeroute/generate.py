"""Test problems of the paper's kind (its section 5.1)."""

from typing import Any

import numpy as np

from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError

# The paper gives no coordinates. With capacity 255, these reproduce its routes and failure rates.
_SIDE = 200
_LEAST_DEMAND, _MOST_DEMAND = 30, 70


def generate_request(
    instances: int, customers: int, days: int, capacity: float, seed: int
) -> dict[str, Any]:
    if instances * customers * days > limits.FILE_BYTES // 8:
        raise InputError("that request would be too large to read; ask for fewer customers or days")
    return {
        "instances": [
            {"name": f"generated-{number}", **_instance(customers, days, capacity, seed, number)}
            for number in range(1, instances + 1)
        ]
    }


def _instance(customers: int, days: int, capacity: float, *seed: int) -> dict[str, Any]:
    """Spread customers evenly over a square around the depot, each with uniform daily demand."""
    random = np.random.default_rng([*seed, customers])
    positions = random.uniform(0, _SIDE, (customers, 2)).round(1).tolist()
    histories = random.uniform(_LEAST_DEMAND, _MOST_DEMAND, (customers, days)).round(2).tolist()
    return {
        "depot": {"x": _SIDE / 2, "y": _SIDE / 2},
        "customers": [
            {"id": str(index + 1), "x": x, "y": y, "history": histories[index]}
            for index, (x, y) in enumerate(positions)
        ],
        "vehicles": [{"capacity": capacity}],
    }
