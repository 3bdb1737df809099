"""What a column can be, and the headers that people write for each."""

from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest

from pydantic import BaseModel

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.grid import Cell
from hedgeroute.reading.cells.headers import Headers, Vocabulary
from hedgeroute.reading.cells.numbers import is_number
from hedgeroute.reading.cells.words import ENGLISH, languages
from hedgeroute_shared.declarations import declared
from hedgeroute_shared.places import Customer, Forecast, Place
from hedgeroute_shared.vehicles import VehicleType

# These roles belong to no declared field.
_NAMES: Headers = {
    **languages()[ENGLISH]["headers"],
    **{
        f"{end}_{axis}": (", ".join(f"{a} {b}" for a in ends.split() for b in axes.split()),)
        for end, ends in (
            ("from", "from start origin pickup"),
            ("to", "to end destination dropoff"),
        )
        for axis, axes in (("lat", "lat latitude"), ("lon", "lon lng long longitude"))
    },
    "note": (),
    "direction": (),
    "order": (),  # a demand that is surely no level
    "ignore": (),
}

# Notes have the role note, a match is found, and past pickups and readings have their own tables.
NO_COLUMNS = ("notes", "match", "pickup_history", "zero_share", "readings")


def _headers(*models: type[BaseModel]) -> dict[str, tuple[str, ...]]:
    return {
        key: (", ".join([key, *each.headers[:1]]), *each.headers[1:])
        for model in models
        for key, each in declared(model).items()
        if key not in NO_COLUMNS
    }


def _translations() -> dict[str, list[str]]:
    """Join the headers of all the other languages, rank by rank."""
    joined: dict[str, list[str]] = {}
    for language, lists in languages().items():
        for role, ranks in lists.get("headers", {}).items() if language != ENGLISH else ():
            joined[role] = [*map(", ".join, zip_longest(joined.get(role, ()), ranks, fillvalue=""))]
    return joined


def _tests() -> dict[str, Callable[[Cell], object]]:
    fields = declared(Customer) | declared(VehicleType)
    numbers = [key for key, each in fields.items() if each.kind in ("number", "amount", "degrees")]
    times = [key for key, each in fields.items() if each.kind in ("time", "minutes")]
    return {
        **dict.fromkeys(
            (*numbers, "demand", "mean", "sd", "capacity", "level", "size", "stop"),
            looks.begins_with_number,
        ),
        **dict.fromkeys(times, lambda cell: is_number(cell) or looks.is_time_of_day(cell)),
        **dict.fromkeys(("opens", "closes"), looks.is_time_of_day),
        "day": looks.may_be_day,
        "vehicle": lambda cell: not is_number(cell),
    }


_TRANSLATIONS = _translations()
LINE_ROLES = ("unit", "status", "cancelled", "order_number")  # what any line of orders may have
PLACE_ROLES = tuple(key for key in declared(Place) if key not in NO_COLUMNS)
VOCABULARY = Vocabulary(
    {**_headers(Customer, VehicleType, Forecast), **_NAMES},
    keys=("id", "day", "vehicle"),
    positions=("lat", "x"),
    labels=("id", "name", "day"),
    qualified=("demand", "mean", "sd", "capacity", "pickup", "pickup_sd"),
    # A vehicle's name is the key "name" in a request, so it may be mapped as that too.
    aliases={"name": "vehicle", "order": "demand"},
    translations=_TRANSLATIONS,
    tests=_tests(),
)

# Here a vehicle or a depot is a pin, which few rows have, and a name is the customer's own.
CUSTOMER_VOCABULARY = replace(
    VOCABULARY,
    names={**VOCABULARY.names, **_headers(Customer)},
    translations=_TRANSLATIONS
    | {"vehicle": [_TRANSLATIONS["vehicle"][0], *_TRANSLATIONS["driver"]]},
    keys=("id", "day"),
    aliases={"driver": "vehicle", "order": "demand"},
)

# Periods and trips need their own keys, since their rows have no id.
TRAFFIC_VOCABULARY = replace(
    VOCABULARY,
    names={
        **VOCABULARY.names,
        "departure": (
            "departure, departure time, departed, start time, started at, pickup datetime",
        ),
        "arrival": ("arrival, arrival time, arrived, end time, ended at, dropoff datetime",),
    },
    keys=("start", "departure"),
    positions=(),
    labels=("from", "to", "day"),
)
