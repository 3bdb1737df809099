import datetime
from typing import Any, Self

from pydantic import model_validator

from hedgeroute_shared.fields import (
    Amount,
    Checked,
    FieldError,
    IsoDate,
    Label,
    Number,
    Time,
    Whole,
)

LEAST_LOGGED = 20  # legs, before a folder's logs are learnt from


class Trip(Checked):
    """One leg as it was driven. One that cannot be true is left out, and counted."""

    date: IsoDate | None = None
    departure: Time
    """Its time of day; or the date and the time, as in "2026-03-02 08:15"."""
    minutes: Number
    from_id: Label | None = None
    """The id of a customer or a depot. The keys from and to do as well."""
    to_id: Label | None = None
    from_lat: Number | None = None
    from_lon: Number | None = None
    to_lat: Number | None = None
    to_lon: Number | None = None
    served: Amount | None = None
    """If the minutes run to the end of a stop: what was handed over there, in the first measure."""
    opens: Time | None = None
    """With served: the stop could not begin sooner, so the minutes may hold a wait."""
    on_roads: tuple[Amount, Amount] | None = None
    """Its km and its minutes on an empty road. They are looked up."""

    @model_validator(mode="before")
    @classmethod
    def _take_other_spellings(cls, raw: Any) -> Any:
        if not isinstance(raw, dict):
            return raw
        raw = {f"{key}_id" if key in ("from", "to") else key: raw[key] for key in raw}
        if isinstance(moment := raw.get("departure"), str) and moment[4:5] == "-":
            at = datetime.datetime.fromisoformat(moment)
            raw |= {"date": at.date(), "departure": at.hour * 60 + at.minute + at.second / 60}
        return raw

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if not (self.has_ids or self.points):
            raise FieldError("give from and to, or from_lat, from_lon, to_lat and to_lon")
        if self.is_logged and not self.has_ids:
            raise FieldError("is for a trip between ids; give from and to", "served")
        return self

    @property
    def has_ids(self) -> bool:
        return bool(self.from_id and self.to_id)

    @property
    def is_logged(self) -> bool:
        return self.served is not None

    @property
    def points(self) -> tuple[tuple[float, float], tuple[float, float]] | None:
        ends: Any = (self.from_lon, self.from_lat), (self.to_lon, self.to_lat)
        return None if None in ends[0] or None in ends[1] else ends


class HeldOut(Checked):
    """How well the last trips were foretold from those before them."""

    trips: Whole
    days: Whole
    error: Amount
    """The mean error, in minutes a trip."""
    error_of_one_speed: Amount
    total: Amount
    """The minutes predicted ÷ the minutes driven."""
    in_interval: Amount
    """The share of trips that fell inside their 90% interval."""


class Learnt(Checked):
    """Where an instance's times came from. It is only shown."""

    trips: Whole
    left_out: Whole
    days: Whole
    departures: tuple[Time, Time] | None = None
    """Nearly all trips left between these times."""
    start: Time | None = None
    """When the day usually begins, if that was taken for the depot's opening."""
    held_out: HeldOut | None = None
    stop_minutes: Amount | None = None
    """From logs: the service time of a usual stop."""
    unit_minutes: Amount | None = None
    """The part of the service time that each unit takes."""
