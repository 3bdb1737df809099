"""The kinds of vehicle that a fleet is made of."""

from typing import Self

from pydantic import model_validator

from hedgeroute_shared.fields import Amount, Checked, Label, Positive, Time, Whole, check_order


class VehicleType(Checked):
    """A kind of vehicle. Each vehicle drives one route."""

    name: Label = "vehicle"
    capacity: Positive
    """In the unit of the demand."""
    count: Whole | None = None
    """How many there are; unlimited when absent."""
    fixed_cost: Amount = 0
    """Paid for each one that is used."""
    cost_per_distance: Amount = 1
    shift_start: Time | None = None
    shift_end: Time | None = None
    max_minutes: Positive | None = None
    """The longest working time, from loading to the return."""

    @model_validator(mode="after")
    def _check_shift(self) -> Self:
        check_order(self, "shift_start", "shift_end")
        return self
