from collections import Counter
from typing import Annotated, Self

from pydantic import Field, model_validator

from hedgeroute_shared import limits
from hedgeroute_shared.declarations import declare
from hedgeroute_shared.fields import (
    Amount,
    Checked,
    Count,
    DateRanges,
    FieldError,
    Flag,
    IsoDate,
    Label,
    Labels,
    Positive,
    Time,
    Weekdays,
    Whole,
)
from hedgeroute_shared.measures import Capacity
from hedgeroute_shared.places import Customer

SpeedFactor = Annotated[float, Field(strict=True, ge=0.01, le=10)]


class Break(Checked):
    """A driver's rest. It is owed if the working day covers the whole range of its start."""

    minutes: Positive
    earliest: Time
    latest: Time


class VehicleType(Checked):
    """A kind of vehicle."""

    name: Label = "vehicle"
    """The type's name. By default it is its driver's."""
    capacity: Capacity
    """What it holds, in the unit of the demand or by measure, as in {"kg": 1216, "m3": 4}."""
    count: Whole | None = declare("number", "number of vehicles, number available, qty, quantity")
    """How many there are; unlimited when absent."""
    fixed_cost: Amount = declare("number", "cost per day", default=0)
    """The cost that is paid once for each vehicle that is used."""
    cost_per_distance: Amount = declare(
        "number",
        "cost per km, cost per mile, cost km, cost mile, cost per metre, cost per meter, "
        "cost per m, cost per kilometre, cost per kilometer",
        default=1,
    )
    shift_start: Time | None = declare("time", "start, start time")
    shift_end: Time | None = declare("time", "end, end time")
    max_minutes: Positive | None = declare(
        "minutes",
        "max working minutes, max duration, max hours, max working hours, max working time",
    )
    """The longest working time, from the first loading to the end of the day."""
    skills: list[Label] = declare("list", feature="fleet", default=[])
    """What it has, such as "tail-lift". Case does not count."""
    max_trips: Count = declare(
        "number", "maximum trips, trips per day, trips", feature="limit", default=1
    )
    """The routes that one vehicle may drive in a day, reloading between them."""
    depot: Label | None = declare(
        "own", "depot id, depot code, home depot, start depot", feature="fleet"
    )
    """The id of the depot where it starts; the first when absent."""
    returns: Flag = declare(
        "flag", "returns to depot, return to depot, round trip", feature="fleet", default=True
    )
    """False if its day ends at its last customer."""
    max_stops: Count | None = declare(
        "number", "maximum stops, max customers, max deliveries", feature="limit"
    )
    """The most stops in its whole day."""
    max_distance: Positive | None = declare(
        "length", "maximum distance, max km, max miles, max range", feature="limit"
    )
    """The longest distance of its whole day, with the refills that mean demand needs."""
    breaks: list[Break] = declare(
        "own", "break, lunch break", feature="schedule", default=[], max_length=limits.BREAKS
    )
    cost_per_hour: Amount = declare(
        "number",
        "cost per h, cost h, cost hour, hourly cost, hourly rate",
        feature="schedule",
        default=0,
    )
    """The cost of each hour from the first loading to the end, with waits, breaks and detours."""
    driver: Label | None = declare("text", "driver name", feature="fleet", job_format=6)
    """A person's name. The row is then one vehicle, which is known by that name too."""

    ends_at: Label | None = declare(
        "own", "end depot, ending depot, finish depot", feature="fleet", job_format=6
    )
    """The id of the depot where its day ends, if that is not its own."""
    refills_at: Labels = declare(
        "own",
        "refill at, reloads at, unloads at, tips at",
        feature="fleet",
        job_format=7,
        default=[],
    )
    """The ids of the depots where it may refill or unload, such as a tip. By default its own."""

    working_days: Weekdays = declare(
        "own", "work days, days worked, works on, available days", job_format=10, default=[]
    )
    """The weekdays on which it goes out, such as "Mon-Wed". By default all."""
    days_off: DateRanges = declare(
        "own",
        "day off, dates off",
        "off, leave, holiday, holidays, vacation, absent, unavailable",
        job_format=10,
        default=[],
    )
    """The dates on which it stays at home. A range is written as 2026-12-24/2026-12-31."""
    date: IsoDate | None = declare("own", "day, shift date", job_format=10)
    """In a rota: the one day for which this row holds."""
    starts_at: Label | None = declare(
        "own", "starts from, start location, home", feature="fleet", job_format=10
    )
    """The id of a place among the depots, such as a driver's home, from which it goes to load."""
    speed_factor: SpeedFactor = declare("number", feature="fleet", job_format=10, default=1)
    """What its driving times are divided by: 0.5 for a vehicle that is half as fast."""

    @model_validator(mode="after")
    def _check_end(self) -> Self:
        if self.ends_at and not self.returns:
            raise FieldError("does not go with a vehicle that does not return; keep one", "ends_at")
        return self

    @model_validator(mode="after")
    def _check_driver(self) -> Self:
        if self.driver:
            if (self.count or 0) > 1:
                message = f"{self.driver} drives one vehicle, not {self.count}; give each a row"
                raise FieldError(message, "count")
            self.count = 1 if self.count is None else self.count
            if "name" not in self.model_fields_set:
                self.name = self.driver
        return self

    @property
    def called(self) -> str:
        return self.driver or self.name

    @property
    def is_single(self) -> bool:
        """Return whether this is one vehicle, though that may stay at home."""
        return self.count in (0, 1)

    @property
    def aliases(self) -> list[str]:
        """Return its name, its driver's, and one that it may share with other drivers' vehicles."""
        return [self.name, self.called, self.name.removesuffix(f" ({self.driver})")]

    def answers_to(self, name: str) -> bool:
        return name.casefold() in map(str.casefold, self.aliases)

    def lacks(self, customer: Customer) -> list[str]:
        has = {skill.casefold() for skill in self.skills}
        return [skill for skill in customer.skills if skill.casefold() not in has]

    def is_banned_as(self, name: str) -> bool:
        return self.answers_to(name) if self.driver else name == self.name

    def is_banned_by(self, customer: Customer) -> bool:
        return any(map(self.is_banned_as, customer.banned_vehicles))

    def is_picked_by(self, customer: Customer) -> bool:
        """Return whether the customer is pinned to this vehicle, or to none."""
        return not customer.vehicle or any(map(self.answers_to, customer.vehicle))


def name_drivers(vehicles: list[VehicleType]) -> None:
    """Tell apart drivers' vehicles that share a name, as in "Sprinter (Ann)"."""
    names = Counter(each.name for each in vehicles)
    for index, each in enumerate(vehicles):
        if not each.driver:
            continue
        if any(other.answers_to(each.driver) for other in vehicles if other is not each):
            message = f"{each.driver!r} names another row too; give each driver one vehicle"
            raise FieldError(message, "vehicles", index, "driver")
        if names[each.name] > 1:
            vehicles[index] = each.model_copy(update={"name": f"{each.name} ({each.driver})"})


def vehicles_called(name: str, vehicles: list[VehicleType], *path: str | int) -> list[VehicleType]:
    """Return the vehicles that answer to a name, or raise a FieldError at this path."""
    if found := [each for each in vehicles if each.answers_to(name)]:
        return found
    known = ", ".join(each.called for each in vehicles[:12]) + ", …" * (len(vehicles) > 12)
    raise FieldError(f"there is no vehicle or driver {name!r}; use one of {known}", *path)


def vehicle_for_route(name: str | None, vehicles: list[VehicleType], route: int) -> VehicleType:
    """Return the one type that a given route names. `route` is its position, for an error."""
    if own := next((each for each in vehicles if name in (None, each.name)), None):
        return own
    path = "current", "routes", route, "vehicle"
    vehicle, *others = vehicles_called(name or "", vehicles, *path)
    if others:
        raise FieldError(f"{name!r} is several; name the driver", *path)
    return vehicle
