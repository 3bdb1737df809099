"""The kinds of vehicle that a fleet is made of."""

from typing import Annotated

from pydantic import Field

from hedgeroute_shared import limits
from hedgeroute_shared.fields import Amount, Checked, Label, Positive, Time, Whole
from hedgeroute_shared.measures import Capacity
from hedgeroute_shared.places import Customer


class Break(Checked):
    """A driver's rest. It is owed if the working day covers the whole range of its start."""

    minutes: Positive
    earliest: Time
    latest: Time


class VehicleType(Checked):
    """A kind of vehicle."""

    name: Label = "vehicle"
    capacity: Capacity
    """In the unit of the demand; or by measure, as in {"kg": 1216, "m3": 4}."""
    count: Whole | None = None
    """How many there are; unlimited when absent."""
    fixed_cost: Amount = 0
    """Paid once for each one that is used."""
    cost_per_distance: Amount = 1
    shift_start: Time | None = None
    shift_end: Time | None = None
    max_minutes: Positive | None = None
    """The longest working time, from the first loading to the end of the day."""
    skills: list[Label] = Field(default=[])
    """What it has, such as "tail-lift". Case does not count."""
    max_trips: Annotated[Whole, Field(ge=1)] = 1
    """The routes that one vehicle may drive in a day, reloading between them."""
    depot: Label | None = None
    """The id of the depot where it starts, refills and ends; the first when absent."""
    returns: Annotated[bool, Field(strict=True)] = True
    """False if its day ends at its last customer."""
    max_stops: Annotated[Whole, Field(ge=1)] | None = None
    """For its whole day."""
    max_distance: Positive | None = None
    """For its whole day as planned, without detours."""
    breaks: list[Break] = Field(default=[], max_length=limits.BREAKS)
    cost_per_hour: Amount = 0
    """For the working day, from the first loading to its end, with waits, breaks and detours."""

    def lacks(self, customer: Customer) -> list[str]:
        """The skills that the customer needs, and this type does not have."""
        has = {skill.casefold() for skill in self.skills}
        return [skill for skill in customer.skills if skill.casefold() not in has]

    def may_serve(self, customer: Customer) -> bool:
        return self.name not in customer.banned_vehicles and not self.lacks(customer)
