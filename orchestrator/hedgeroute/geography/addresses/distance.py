"""Short distances on the globe."""

import math

METRES_A_DEGREE = 111_195


def metres_between(first: tuple[float, float], second: tuple[float, float]) -> float:
    """Measure between two nearby points, each given as latitude and longitude."""
    across = (first[1] - second[1]) * math.cos(math.radians(first[0]))
    return math.hypot(first[0] - second[0], across) * METRES_A_DEGREE
