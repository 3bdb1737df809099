from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from pydantic import BaseModel

from hedgeroute_shared.result import if_given
from hedgeroute_shared.trips import Trip


class TimesThatCame(NamedTuple):
    """Holds what is known of a day's times. The others are taken to be their means."""

    left: Mapping[str, float] = MappingProxyType({})  # by id, of the very routes that are replayed
    trips: Sequence[Trip] = ()  # of any routes on that day


class Detour(BaseModel):
    """One trip to the depot and back. A stop that needs two is listed twice."""

    route: int
    customer: str
    cost: float
    measure: str | None = if_given()  # the named one that ran out
    route_name: str | None = if_given()
    no_room: bool | None = if_given()  # if it is for a pickup
    depot: str | None = if_given()  # for a vehicle with refills_at


class ReplayedRoute(BaseModel):
    stops: list[str]
    vehicle: str
    load: float
    planned_cost: float
    real_cost: float
    late_stops: int
    overtime: bool
    vehicle_number: int
    trip: int
    depot: str
    name: str | None = if_given()
    driver: str | None = if_given()
    ends_at: str | None = if_given()
    loads: dict[str, float] | None = if_given()  # by named measure; `load` is the first
    pickup: float | None = if_given()  # in the first measure, as are those below
    timed_stops: int | None = if_given()  # those whose real times are known
    distance: float | None = if_given()  # with its detours
    minutes: float | None = if_given()  # of work, if there are travel times
    passed_by: list[str] | None = if_given()  # the stops that wanted nothing, with skip_absent
    # These three need a shortage cost.
    load_out: float | None = if_given()
    leftover: float | None = if_given()
    lost: dict[str, float] | None = if_given()  # by customer: what it wanted and did not get
