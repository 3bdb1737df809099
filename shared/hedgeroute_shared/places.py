import math
from collections.abc import Container
from itertools import islice
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hedgeroute_shared import limits
from hedgeroute_shared.dates import parse_patterns
from hedgeroute_shared.declarations import declare
from hedgeroute_shared.fields import (
    Amount,
    Checked,
    FieldError,
    IsoDate,
    Label,
    Labels,
    Number,
    Positive,
    Time,
    Weekdays,
    Whole,
)
from hedgeroute_shared.measures import History, Measure, Quantity, has_amount, in_measure, names_in

Family = Literal["gamma", "normal", "lognormal", "uniform", "poisson"]
# A direction says which way goods go, and is the key of a customer's forecast.
Direction = Literal["demand", "pickup"]
Position = Literal["first", "last"]
Match = Literal["house", "between", "street", "none", "by hand"]
Latitude = Annotated[float, Field(strict=True, ge=-90, le=90)]
Longitude = Annotated[float, Field(strict=True, ge=-180, le=180)]
Window = Annotated[list[Time], Field(min_length=2, max_length=2)]
Windows = Annotated[list[Window], Field(min_length=1, max_length=limits.WINDOWS)]
_Days = Annotated[list[Annotated[int, Field(strict=True)] | str], Field(min_length=1)]
Patterns = Annotated[
    list[_Days],
    Field(max_length=limits.PATTERNS),
    BeforeValidator(parse_patterns, json_schema_input_type=list[list[int | str] | str] | str),
]
# With any of these keys, a period's search chooses the customer's days.
PERIOD_KEYS = ("visits", "patterns", "earliest_date", "latest_date")
ALL_PERIOD_KEYS = (*PERIOD_KEYS, "pattern_costs")


class Place(Checked):
    """Where a depot or customer is, and when it can be visited."""

    name: Label | None = None
    """What people call it; shown beside the id."""
    x: Number | None = declare("number", "x coord, x coordinate, easting")
    y: Number | None = declare("number", "y coord, y coordinate, northing")
    lat: Latitude | None = declare("degrees", "latitude")
    lon: Longitude | None = declare("degrees", "lng, long, longitude")
    opens: Time | None = declare("time", "opens at, opening, opening time, open from, ready time")
    """The earliest start of service: minutes after midnight, or "HH:MM"."""
    closes: Time | None = declare("time", "closes at, closing, closing time, open until")
    """The latest start of service. At the depot, the latest return."""
    service_minutes: Amount | None = declare(
        "minutes",
        "service time, service duration, unloading minutes, unloading time, "
        "service seconds, service hours",
    )
    """Unloading time. At the depot, loading time: before a route, and on each detour."""
    address: Label | None = declare(
        "own",
        "delivery address, shipping address",
        "address 1, address line 1, street address, shipping address 1, full address",
        job_format=6,
    )
    """The address of a place without a position. It may hold the postcode and the town too."""
    street: Label | None = declare("own", "street name, shipping street", job_format=6)
    """The street, in place of address. It may hold the number too."""
    house_number: Label | None = declare("own", "house no, street number", job_format=6)
    postcode: Label | None = declare(
        "own",
        "postal code, zip, zip code, shipping zip",
        job_format=6,
    )
    city: Label | None = declare("own", "town, shipping city", job_format=6)
    match: Match | None = declare("own", job_format=6)
    """How its address was placed. With `street`, only the street is known."""

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        for pair in (("x", "y"), ("lat", "lon")):
            missing = [key for key in pair if getattr(self, key) is None]
            if len(missing) == 1:
                raise FieldError(f"is missing; give both {pair[0]} and {pair[1]}", missing[0])
        if self.x is not None and self.lat is not None:
            raise FieldError("give x and y, or lat and lon, not both", "lat")
        return self

    @property
    def point(self) -> tuple[float, float] | None:
        """Return east and north, which is (x, y) or (lon, lat)."""
        east, north = (self.x, self.y) if self.lat is None else (self.lon, self.lat)
        return None if east is None or north is None else (east, north)


class Depot(Place):
    """One of several places where vehicles load."""

    id: Label


class Forecast(Checked):
    """A customer's demand, taken as given. A draw below 0 counts as 0."""

    family: Family = "gamma"
    mean: Quantity
    sd: Quantity | None = None
    """0 means certain. Without it, the history's spread is taken. A poisson forecast takes none."""
    swing: Annotated[float, Field(strict=True, ge=0, le=1)] | None = declare("own", job_format=3)
    """Its correlation with the swing that all customers share. By default, its history's."""
    zero_share: Annotated[float, Field(strict=True, ge=0, lt=1)] | None = declare(
        "own", job_format=10
    )
    """The share of days on which it wants nothing. The mean and the sd are of the other days."""

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        if self.family == "poisson" and self.sd is not None:
            raise FieldError("a poisson demand takes no sd; remove it", "sd")
        if self.family == "poisson" and self.zero_share:
            raise FieldError("a poisson demand has its own zeros; remove this", "zero_share")
        measures = names_in(self.mean)
        if self.sd and len(measures) > 1 and not names_in(self.sd):
            raise FieldError(f"is one number; give one for each of {', '.join(measures)}", "sd")
        if names_in(self.sd) and set(names_in(self.sd)) != set(measures):
            raise FieldError("has other measures than the mean; give both in the same ones", "sd")
        for measure in measures or [""]:
            mean, sd = in_measure(self.mean, measure), in_measure(self.sd or 0, measure)
            if sd and mean == 0 and self.family in ("gamma", "lognormal"):
                raise FieldError(f"a {self.family} demand of mean 0 cannot vary; set sd to 0", "sd")
        return self

    @property
    def is_certain(self) -> bool:
        return self.sd is not None and not (has_amount(self.sd) or self.zero_share)

    @property
    def lacks_spread(self) -> bool:
        return self.sd is None and self.family != "poisson"


class LevelReading(Checked):
    """What a sensor or a dipstick showed, before any visit on that day."""

    date: IsoDate
    level: Amount


class VisitAmounts(Checked):
    """The keys of a customer that differ at one visit of a period, as they follow from its days."""

    delivery_days: list[str] | None = None
    demand: Forecast | None = None
    pickup: Forecast | None = None


class Customer(Place):
    """A place that takes a delivery tomorrow, or hands something over."""

    id: Label
    history: History | None = None
    """Past demand, oldest first. All lists end on the same day; null is a day not observed."""
    demand: Forecast | None = None
    """A forecast, which takes the place of the history."""
    skills: list[Label] = declare(
        "list",
        "skill, required skills, skills required, skills needed",
        feature="fleet",
        default=[],
    )
    """What its vehicle must have, such as "tail-lift"."""
    banned_vehicles: list[Label] = declare(
        "list", "banned vehicle, forbidden vehicles, excluded vehicles", feature="fleet", default=[]
    )
    """The names of the vehicle types that may not serve it."""
    release: Time | None = declare(
        "time", "release time, released at, goods ready", feature="fleet"
    )
    """The time from which its goods can leave the depot."""
    skip_cost: Amount | None = declare(
        "amount", "skip penalty, cost of skipping, prize", feature="fleet"
    )
    """With this, it may be left out, and the cost then counts in the plan's."""
    windows: Windows | None = declare(
        "own",
        "time windows, delivery windows",
        "time window, opening hours, hours, delivery window, time slot, delivery slot",
        feature="schedule",
    )
    """Its hours, in place of opens and closes, as in [["08:00", "10:00"], ["16:00", "18:00"]]."""
    notes: dict[Label, str] = declare("own", job_format=5, default={})
    """Texts for its driver by their titles, as in {"Door code": "0042"}. They are only shown."""
    setup_minutes: Amount | None = declare(
        "minutes", "setup time, parking minutes, parking time", job_format=6
    )
    """Parking and the like, before service. It is spent once for stops in a row at one place."""
    vehicle: Labels = declare(
        "own", "pinned to, only vehicle", "driver", feature="fleet", job_format=6, default=[]
    )
    """The vehicles or drivers that alone may serve it."""
    depot: Label | None = declare("own", "depot id, depot code", feature="fleet", job_format=6)
    """The id of the depot where its goods are."""
    position: Position | None = declare("own", feature="fleet", job_format=6)
    """Whether it must be the first or the last stop of its trip."""
    before: Labels = declare(
        "own", "deliver before, comes before", feature="fleet", job_format=6, default=[]
    )
    """The ids of customers who come later on the same trip."""
    pickup: Forecast | None = declare(
        "own",
        "pickups, pickup mean, mean pickup, pickup qty, pickup quantity, pickup amount, "
        "picked up, empties",
        feature="fleet",
        job_format=7,
    )
    """What it hands over, after its delivery."""
    pickup_history: History | None = declare("own", feature="fleet", job_format=7)
    """Past pickups, on the days of the history. A forecast takes their place."""
    shortage_cost: Amount | None = declare(
        "amount", "shortage price, cost of shortage, lost sale cost", feature="fleet", job_format=7
    )
    """The cost of each unit that it wanted and did not get, in place of the instance's."""
    delivery_days: Weekdays = declare(
        "list", "delivery weekdays, visit days, service days", job_format=7, default=[]
    )
    """Its weekdays, such as "Mon; Thu". On others it is visited only for a firm order."""
    visits: Whole | None = declare(
        "own",
        "number of visits, visit count, visits per week, visits a week, weekly visits",
        "visit frequency, frequency",
        job_format=10,
    )
    """How many it gets in a period, evenly spread over any of its delivery days. 0 is none."""
    patterns: Patterns = declare(
        "own", "pattern, visit patterns, day patterns, day combinations", job_format=10, default=[]
    )
    """The sets of days that it accepts: "Mon+Thu; Tue+Fri", or [[1, 4], [2, 5]] with 1 the date."""
    pattern_costs: list[Amount] = declare("own", "pattern cost", job_format=10, default=[])
    """What each of its patterns adds to the period's cost."""
    earliest_date: IsoDate | None = declare("own", "not before date", job_format=10)
    """In a period: the first day for its visit, as for an open order."""
    latest_date: IsoDate | None = declare("own", "not after date, deliver by date", job_format=10)
    """In a period: the last day for its visit."""
    size: Positive | None = declare(
        "own",
        "tank size, tank capacity, tank volume, bin size, bin capacity, bin volume, container size",
        "capacity",
        job_format=10,
    )
    """What its tank or bin holds. A visit fills the tank, or empties the bin."""
    readings: list[LevelReading] = declare("own", job_format=10, default=[], fail_fast=True)
    """The levels that were seen, in the unit of its size."""

    @property
    def leaves_days_open(self) -> bool:
        return any(getattr(self, key) not in (None, []) for key in PERIOD_KEYS)

    @property
    def hours(self) -> list[tuple[float, float]]:
        if self.windows:
            return [(first, last) for first, last in self.windows]
        return [(self.opens or 0, math.inf if self.closes is None else self.closes)]

    @model_validator(mode="after")
    def _check_hours(self) -> Self:
        if self.windows and (self.opens is not None or self.closes is not None):
            raise FieldError("give windows, or opens and closes, not both", "windows")
        return self

    @model_validator(mode="after")
    def _check_spreads(self) -> Self:
        for key, forecast, history in (
            ("demand", self.demand, self.history),
            ("pickup", self.pickup, self.pickup_history),
        ):
            if forecast and forecast.lacks_spread and not has_amount(history):
                raise FieldError(
                    f"is missing; give the {key}'s sd, or 0 if it is certain", key, "sd"
                )
        return self

    def mirrored(self) -> Self:
        """Return a copy with its pickups as its demand, for code that serves both directions."""
        return self.model_copy(update={"demand": self.pickup, "history": self.pickup_history})

    def as_pickups(self) -> Self:
        """Return a copy that hands over what this one takes."""
        moved = {"pickup": self.demand, "pickup_history": self.history}
        return self.model_copy(update=moved | {"demand": None, "history": None})

    def among(self, ids: Container[str]) -> Self:
        """Return a copy that is pinned only before customers with these ids."""
        return self.model_copy(update={"before": [each for each in self.before if each in ids]})

    def history_in(self, measure: Measure) -> list[float | None]:
        return in_measure(self.history or [], measure)

    def latest(self, measure: Measure) -> list[float]:
        """Return the last orders, which are enough to show how it orders."""
        return list(islice((e for e in reversed(self.history_in(measure)) if e is not None), 60))

    def observed(self, measure: Measure) -> list[float]:
        return [value for value in self.history_in(measure) if value is not None]
