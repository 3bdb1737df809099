from typing import NamedTuple

from hedgeroute_shared.tolerances import DISTANCE_TOLERANCE
from hedgeroute_workers.compiled import Record, routine

# This summary serves these limits of drive/limits. Any other is checked by the walk alone.
KEYS = ("max_trips", "max_stops", "max_distance")


class Length(NamedTuple):
    trips: int
    stops: int
    distance: float


@routine
def of(route: Record) -> Length:
    """Read the length of the whole day that a route is part of."""
    return Length(route.day_trips, route.day_stops, route.day_distance)


@routine
def store(route: Record, length: Length) -> None:
    route.day_trips, route.day_stops, route.day_distance = length


@routine
def join(first: Length, second: Length) -> Length:
    return Length(
        first.trips + second.trips, first.stops + second.stops, first.distance + second.distance
    )


@routine
def has_room(length: Length, vehicle: Record) -> bool:
    return length.trips <= vehicle.max_trips and length.stops <= vehicle.max_stops  # type: ignore[no-any-return]


@routine
def distance_left(length: Length, vehicle: Record) -> float:
    return vehicle.max_distance * (1 + DISTANCE_TOLERANCE) - length.distance  # type: ignore[no-any-return]
