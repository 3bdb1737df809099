"""One depot's planning problem: its places, their demand, the fleet and the roads."""

from collections.abc import Iterator
from typing import Literal, Self, TypeVar

from pydantic import Field, model_validator

from hedgeroute_shared import limits
from hedgeroute_shared.fields import (
    Checked,
    FieldError,
    Label,
    Matrix,
    Positive,
    first_repeat,
)
from hedgeroute_shared.places import Customer, Place
from hedgeroute_shared.vehicles import VehicleType

Rounding = Literal["round", "dimacs", "none"]
Path = tuple[str | int, ...]


class Instance(Checked):
    """One depot with its customers and fleet."""

    name: Label = "instance"
    depot: Place = Field(default_factory=Place)
    customers: list[Customer] = Field(min_length=1, max_length=limits.CUSTOMERS, fail_fast=True)
    vehicles: list[VehicleType] = Field(min_length=1, max_length=limits.VEHICLE_TYPES)
    distances: Matrix | None = None
    """From row to column, depot first. Without it, distances come from the positions."""
    durations: Matrix | None = None
    """Travel minutes from row to column, depot first."""
    speed: Positive | None = None
    """Distance an hour, in place of durations."""
    road_factor: Positive | None = None
    """Multiplies distances taken from positions."""
    rounding: Rounding | None = None
    """For distances taken from positions: to whole numbers, or cut to one decimal (dimacs)."""
    notes: list[str] | None = None
    """Remarks on the input, which the result repeats among its warnings."""

    @property
    def places(self) -> list[Place]:
        """The depot, then the customers: the order of the matrices."""
        return [self.depot, *self.customers]

    def place_numbers(self) -> dict[str, int]:
        """Each customer's index among the places, by its id."""
        return {customer.id: place for place, customer in enumerate(self.customers, start=1)}

    @property
    def largest_capacity(self) -> float:
        return max(vehicle.capacity for vehicle in self.vehicles)

    @property
    def has_clock(self) -> bool:
        """Whether travel times are known."""
        return self.speed is not None or self.durations is not None

    def time_fields(self) -> Iterator[Path]:
        """The paths of all the opening hours, service times and shifts that are given."""
        for index, place in enumerate(self.places):
            for key in ("opens", "closes", "service_minutes"):
                if getattr(place, key) not in (None, 0):
                    yield (*_place_path(index), key)
        for index, vehicle in enumerate(self.vehicles):
            for key in ("shift_start", "shift_end", "max_minutes"):
                if getattr(vehicle, key) not in (None, 0):
                    yield ("vehicles", index, key)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if (index := first_repeat(customer.id for customer in self.customers)) is not None:
            message = f"{self.customers[index].id!r} is repeated; give each customer its own id"
            raise FieldError(message, "customers", index, "id")
        name_by_position(self.vehicles, "vehicles")
        return self

    @model_validator(mode="after")
    def _check_matrices(self) -> Self:
        size = len(self.customers) + 1
        fix = f"it must be {size} by {size}: the depot, then each customer"
        for key, matrix in (("distances", self.distances), ("durations", self.durations)):
            if matrix is not None and len(matrix) != size:
                raise FieldError(f"has {len(matrix)} rows; {fix}", key)
            for index, row in enumerate(matrix or ()):
                if len(row) != size:
                    raise FieldError(f"has {len(row)} values; {fix}", key, index)
        return self

    @model_validator(mode="after")
    def _check_positions(self) -> Self:
        placed = [place for place in self.places if place.position]
        for index, place in enumerate(self.places):
            if place.position is None and self.distances is None:
                message = "has no position; give x and y, or lat and lon, or a table of distances"
                raise FieldError(message, *_place_path(index))
            if place.position and (place.lat is None) != (placed[0].lat is None):
                message = "mixes x and y with lat and lon; use one kind for every place"
                raise FieldError(message, *_place_path(index))
        if self.distances is not None and self.road_factor not in (None, 1):
            message = "applies only to distances taken from positions; remove it or the distances"
            raise FieldError(message, "road_factor")
        return self

    @model_validator(mode="after")
    def _check_clock(self) -> Self:
        if self.speed is not None and self.durations is not None:
            raise FieldError("give speed or durations, not both", "speed")
        if not self.has_clock and (path := next(self.time_fields(), None)):
            raise FieldError("needs travel times; give a speed (--speed) or durations", *path)
        return self

    @model_validator(mode="after")
    def _check_demand(self) -> Self:
        if not any(customer.demand or customer.observations for customer in self.customers):
            message = "no demand information at all; give a history (--history), or mean and sd"
            raise FieldError(message, "customers")
        days = max(len(customer.history or ()) for customer in self.customers)
        if days * len(self.customers) > limits.SAMPLE_CELLS:
            message = f"customers × days of history is over {limits.SAMPLE_CELLS:,}; drop old days"
            raise FieldError(message, "customers")
        most = limits.LOADS_PER_CUSTOMER * self.largest_capacity
        for index, customer in enumerate(self.customers):
            seen = [customer.demand.mean] if customer.demand else customer.observations
            if sum(seen) > most * len(seen):
                raise FieldError(
                    f"mean demand is over {limits.LOADS_PER_CUSTOMER:,} vehicle loads; "
                    "give demand and capacity in the same unit",
                    "customers",
                    index,
                )
        return self


def _place_path(index: int) -> Path:
    return ("customers", index - 1) if index else ("depot",)


Named = TypeVar("Named", VehicleType, Instance)


def name_by_position(members: list[Named], key: str) -> None:
    """Number the members that were given no name, and refuse a name that is used twice."""
    for index, member in enumerate(members):
        if len(members) > 1 and "name" not in member.model_fields_set:
            members[index] = member.model_copy(update={"name": f"{member.name}-{index + 1}"})
    if (repeat := first_repeat(member.name for member in members)) is not None:
        message = f"{members[repeat].name!r} is repeated; give each its own name"
        raise FieldError(message, key, repeat, "name")
