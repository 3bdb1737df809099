import datetime
from collections.abc import Sequence, Set
from typing import Self

from pydantic import Field, model_validator

from hedgeroute_shared import limits
from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.declarations import declare
from hedgeroute_shared.fields import (
    Amount,
    Checked,
    Count,
    FieldError,
    Flag,
    IsoDate,
    Label,
    Time,
    Weekdays,
    Whole,
    first_repeat,
)
from hedgeroute_shared.goods import Largest, Order, fault_in
from hedgeroute_shared.measures import Quantity
from hedgeroute_shared.vehicles import VehicleType, vehicle_for_route

# Where drivers are to keep their customers, a change must save the cost of so many average stops.
CHANGE_IN_STOPS = 2.0


class GivenRoute(Checked):
    """A route as it is driven now."""

    stops: list[Label]
    """The ids in driving order. One that is no customer's is taken to be gone."""
    name: Label | None = None
    """The route's name. By default it is its position in the list, from 1."""
    vehicle: Label | None = None
    """The name of its vehicle type or its driver; the first type when absent."""
    vehicle_number: Count | None = None
    """Routes with the same type and number are one vehicle's trips, in order."""
    departure: Time | None = declare("own", job_format=5)
    """When it leaves the depot. Without it, the best time is chosen."""
    breaks: list[Time] = Field(default=[], max_length=limits.BREAKS)
    """When its breaks are to start. This needs a departure."""
    broken: Flag = False
    """Its vehicle serves nobody else today."""
    service_starts: list[Time] = declare("own", job_format=5, default=[])
    """When each stop is to be served, which tells its window. This needs a departure."""
    depot: Label | None = declare("own", job_format=7)
    """Where a later trip of a vehicle with refills_at starts. By default it is the best."""
    load_out: Quantity | None = declare("own", job_format=7)
    """What it was told to load. It is kept in a day that has begun, and in routes to measure."""
    has_left: Flag = declare("own", job_format=10, default=False)
    """In a day that has begun: it is on its way to its first stop, with the load that it has."""
    weekday: Weekdays = declare("own", job_format=10, default=[])
    """In a period: the weekdays on which it is driven. By default all."""
    date: IsoDate | None = declare("own", job_format=10)
    """In a period: the one day on which it is driven."""

    @property
    def names_its_days(self) -> bool:
        return bool(self.weekday or self.date)

    def is_on(self, day: datetime.date) -> bool:
        return self.date in (None, day) and (not self.weekday or short_weekday(day) in self.weekday)

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if len(self.service_starts) not in (0, len(self.stops)):
            raise FieldError("give one for each stop, or none", "service_starts")
        return self


class Delivery(Order):
    """A stop that has been served. Its demand is all that it wanted."""

    left: Time | None = None
    """When the stop ended. The vehicle goes on from then, after any refill."""


class Current(Checked):
    """What a plan starts from."""

    routes: list[GivenRoute] = Field(max_length=2 * limits.CUSTOMERS, fail_fast=True)
    max_changes: Whole | None = None
    """The most customers that may move to another route or vehicle."""
    keep: list[Label] = declare("own", job_format=6, default=[])
    """The ids of customers who stay on their route, whatever else moves."""
    change_cost: Amount | None = declare("own", job_format=10)
    """What moving a customer, or reordering a route, must save: in average costs of a stop."""
    progress: list[Delivery] | None = None
    """For a day that has begun: the stops served so far, in the order in which they were."""
    now: Time | None = declare("own", job_format=5)
    """With progress: the time of day. What vehicles have begun by then is not changed."""

    @property
    def names(self) -> list[str]:
        return [route.name or str(number) for number, route in enumerate(self.routes, start=1)]

    @property
    def route_of(self) -> dict[str, str]:
        named = zip(self.names, self.routes, strict=True)
        return {stop: name for name, route in named for stop in route.stops}

    @model_validator(mode="after")
    def _check_routes(self) -> Self:
        if not any(route.names_its_days for route in self.routes):
            self.check_one_day(range(len(self.routes)))
        if strangers := sorted(set(self.keep) - self.route_of.keys()):
            raise FieldError(f"{strangers[0]!r} is on no route, so it cannot stay there", "keep")
        return self

    def check_one_day(self, routes: Sequence[int], *path: str) -> None:
        """Refuse a name or a stop that comes twice among the routes at these positions."""
        names = self.names
        if (index := first_repeat(names[at] for at in routes)) is not None:
            message = f"{names[routes[index]]!r} is repeated; give each route its own name"
            raise FieldError(message, *path, "routes", routes[index], "name")
        stops = [(at, stop) for at in routes for stop in self.routes[at].stops]
        if (index := first_repeat(stop for _, stop in stops)) is not None:
            at, stop = stops[index]
            raise FieldError(f"{stop!r} is visited twice; keep one", *path, "routes", at, "stops")

    @model_validator(mode="after")
    def _check_progress(self) -> Self:
        if self.progress is None and self.now is not None:
            raise FieldError("is for a day that has begun; give progress too", "now")
        served, planned = [each.id for each in self.progress or ()], self.route_of
        if (index := first_repeat(served)) is not None:
            message = f"{served[index]!r} is reported twice; give each stop once, with its total"
            raise FieldError(message, "progress", index, "id")
        for index, stop in enumerate(served):
            if stop not in planned:
                message = f"{stop!r} is on no route of the plan; correct the id, or leave it out"
                raise FieldError(message, "progress", index, "id")
        return self

    def check_against(
        self, customers: Set[str], vehicles: list[VehicleType], largest: Largest
    ) -> None:
        """Check the routes against the instance. The paths of the faults start at the instance."""
        for index, route in enumerate(self.routes):
            if route.names_its_days:
                key = "weekday" if route.weekday else "date"
                raise FieldError("is for a period; give one", "current", "routes", index, key)
            route.vehicle = route.vehicle and vehicle_for_route(route.vehicle, vehicles, index).name
            if fault := fault_in(route.load_out, "the load", largest):
                raise FieldError(fault, "current", "routes", index, "load_out")
        if self.progress is None and self.route_of and customers.isdisjoint(self.route_of):
            message = "none of their stops is a customer's id; give routes of these customers"
            raise FieldError(message, "current", "routes")
        for index, delivery in enumerate(self.progress or ()):
            is_dropped = delivery.id not in customers
            dropped = f"{delivery.id!r} has been served, so it cannot be dropped"
            if fault := dropped if is_dropped else delivery.fault(largest):
                raise FieldError(fault, "current", "progress", index)
