"""Every option, declared once.

The flags, a folder's keys, the HTTP form, the help and the page's boxes are all made from here. A
setting that has the name of a key of the request or of an instance is passed on to that key, and
shares its help.
"""

import datetime
import difflib
import os
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, InstanceOf

from hedgeroute.choices import not_overruled
from hedgeroute.options import Option, option
from hedgeroute.source import HERE, Source
from hedgeroute.topics import Topic
from hedgeroute_shared.dates import parse_date
from hedgeroute_shared.documented import description_of
from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.times import format_time, parse_time
from hedgeroute_shared.validation import validate


def _by_measure(text: str | None) -> Any:
    if text is None or "=" not in text:
        return text
    pairs = [part.partition("=") for part in text.split(",")]
    with suppress(ValueError):
        if len(by_name := {name.strip(): float(its) for name, _, its in pairs if name}) == len(
            pairs
        ):
            return by_name
    raise ValueError(f"{text!r} must name each measure once, with a number, as in kg=1216,m3=4.5")


def _as_clock(text: str) -> str:
    try:
        return format_time(parse_time(text))
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a time; write HH:MM") from None


Clock = Annotated[str, AfterValidator(_as_clock)]
File = InstanceOf[Source]
Amount = Annotated[float, Field(ge=0)]
Capacity = Annotated[float | dict[str, float], BeforeValidator(_by_measure)]
Numbers = Annotated[list[float], BeforeValidator(lambda text: text.split(","))]
DecimalMark = Annotated[
    Literal[".", ","], BeforeValidator(lambda text: {"point": ".", "comma": ","}.get(text, text))
]

# The settings that exclude each other. A flag sets aside the folder's key that it excludes, the
# page takes that key out, and both together are refused.
RIVALS = (
    ("capacity", "vehicles"),
    ("depot", "depots"),
    ("speed", "durations"),
    ("trips", "traffic"),
    ("trips", "leg_kinds"),
    ("iterations", "time_limit"),
    *(("roads", other) for other in ("distances", "durations", "road_factor", "rounding")),
    *(("file", other) for other in ("customers", "history", "depot")),
)


class Settings(BaseModel):
    """Make one with `Settings.parse`. Those that are left out have no effect."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    file: File | None = option(Topic.DEMAND, is_local=True)
    folder: File | None = option(Topic.DEMAND, "DIR", is_local=True)
    """Take the options of its hedgeroute.toml. Without any input, the working folder's."""
    customers: File | None = option(Topic.DEMAND)
    """A table of id and position; or of orders with positions."""
    history: tuple[File, ...] = option(Topic.DEMAND, default=())
    """A table of day, id and demand, or with a column for each day; or a folder of tables."""
    orders: File | None = option(Topic.DEMAND)
    """A table of id and amount: the day's firm orders, in place of forecasts."""
    orders_complete: bool | None = option(
        Topic.DEMAND, label="Only those who have ordered are visited", has_box=True
    )
    skip_absent: bool | None = option(
        Topic.DEMAND, label="Vans pass by those who want nothing", has_box=True
    )
    date: str | None = option(Topic.DEMAND, "YYYY-MM-DD")
    cv: Amount | None = option(Topic.DEMAND, label="Spread of demand, as a share of its mean")
    """Give demands that have no sd one of this share of their mean."""
    name: str | None = option(Topic.DEMAND)
    """What to call the plan, such as the depot's or the region's name."""

    capacity: Capacity | None = option(
        Topic.FLEET, "N|kg=N,m3=N", label="What a vehicle holds", has_box=True
    )
    """What a vehicle holds: in the unit of the demand, or in each of its measures."""
    vehicle_count: Annotated[int, Field(ge=1)] | None = option(
        Topic.FLEET, label="How many vehicles", has_box=True
    )
    """How many of that capacity; or of each row of --vehicles that has no count."""
    vehicles: File | None = option(Topic.FLEET)
    """A table of vehicle types, in place of --capacity."""
    without: tuple[str, ...] = option(Topic.FLEET, "NAME", default=())
    """A vehicle or driver who stays at home."""
    call_in: tuple[str, ...] = option(Topic.FLEET, "NAME", default=())
    """A vehicle or driver who goes out, although the rota says otherwise."""
    depot: str | None = option(
        Topic.FLEET, "LAT,LON|ID|ADDRESS", label="The depot's address, or lat,lon", has_box=True
    )
    """The depot's position, id or address, if no row has the id depot."""
    depots: File | None = option(Topic.FLEET)
    """A table of id and position, for several depots."""
    bans: File | None = option(Topic.FLEET)
    """A table of id and a vehicle that may not serve it."""
    currency: str | None = option(Topic.FLEET, "EUR", label="Currency of the costs", has_box=True)

    speed: Annotated[float, Field(gt=0)] | None = option(
        Topic.TIMES, label="Average speed (km/h)", has_box=True
    )
    service_minutes: Amount | None = option(Topic.TIMES, label="Minutes at a stop", has_box=True)
    """The time at each stop that has none of its own."""
    shift_start: Clock | None = option(
        Topic.TIMES, "HH:MM", label="When vehicles can leave", has_box=True
    )
    """The earliest start of each vehicle that has no shift of its own."""
    durations: File | None = option(Topic.TIMES)
    """A table of travel minutes, in place of --speed."""
    travel_cv: float | None = option(Topic.TIMES)
    service_cv: float | None = option(Topic.TIMES)
    traffic_cv: float | None = option(Topic.TIMES)
    late_cost: float | None = option(Topic.TIMES)
    finish_by_close: bool | None = option(Topic.TIMES)

    holidays: str | None = option(
        Topic.CALENDAR, "REGION", label="Public holidays, such as DE or DE-BY", has_box=True
    )
    events: File | None = option(Topic.CALENDAR)
    """A table of date, name and any id: your own special days."""
    builds_up: bool | None = option(
        Topic.CALENDAR, label="Amounts build up between visits, as in a tank", has_box=True
    )

    level_is: Literal["stock", "fill"] | None = option(
        Topic.TANKS, label="Levels are of tanks (stock) or of bins (fill)", has_box=True
    )
    readings: File | None = option(Topic.TANKS)
    """A table of id, date and level: what sensors or dipsticks showed."""
    weather: File | None = option(Topic.TANKS)
    """A table of date and temperature, past and forecast."""
    run_out_cost: Amount | None = option(
        Topic.TANKS, label="Cost of a day with a tank dry or a bin full", has_box=True
    )
    visit: tuple[str, ...] = option(Topic.TANKS, "ID", default=())
    """A tank or a bin to visit on the date, although it could wait."""
    hold_back: tuple[str, ...] = option(Topic.TANKS, "ID", default=())
    """A tank or a bin that is not to be visited on the date."""

    period: int | None = option(Topic.PERIOD, "DAYS")
    standing: bool | None = option(Topic.PERIOD)
    same_driver: bool | None = option(Topic.PERIOD)
    rounds: File | None = option(Topic.PERIOD)
    """A table of weekday, route and id: the standing routes, from which each plan starts."""

    shortage_cost: Amount | None = option(
        Topic.SALES, label="Cost of a unit short, if vans do not go back", has_box=True
    )
    leftover_cost: Amount | None = option(
        Topic.SALES, label="Cost of a unit left over", has_box=True
    )
    pickup_history: File | None = option(Topic.SALES)
    """Past pickups, as in --history, if that has no such column."""

    balance: str | None = option(Topic.BALANCE, "15%", label="Even days, to within", has_box=True)
    balance_by: Literal["minutes", "distance", "stops", "load"] | None = option(Topic.BALANCE)

    address_map: File | None = option(Topic.ADDRESSES, is_local=True)
    """An OpenStreetMap extract that places addresses, where --roads names none."""
    geocoder: str | None = option(Topic.ADDRESSES, "URL", is_local=True)
    """A Nominatim or Photon server, to which addresses are sent. There is no default."""
    geocoder_rate: Annotated[float, Field(gt=0, le=10_000)] | None = option(
        Topic.ADDRESSES, is_local=True
    )
    """The most questions a second that it allows. The default is 1."""
    positions: File | None = option(Topic.ADDRESSES, is_local=True)
    """Where placed addresses are kept. By default positions.csv, in the folder or --out."""
    skip_unplaced: bool | None = option(
        Topic.ADDRESSES, default=False, label="Always plan without those who are not found"
    )
    """Plan without the customers whose address is not found."""

    roads: str | None = option(Topic.ROADS, "FILE|URL", env="HEDGEROUTE_ROADS", is_local=True)
    """An OpenStreetMap extract (.osm.pbf), or an OSRM server."""
    road_profile: str | None = option(
        Topic.ROADS, "FILE", env="HEDGEROUTE_ROAD_PROFILE", is_local=True
    )
    """The OSRM profile for an extract: a .lua file, car (the default), bicycle or foot."""
    # The upper bounds catch centimetres and kilograms.
    vehicle_height: Annotated[float, Field(gt=0, le=10)] | None = option(
        Topic.ROADS, "METRES", env="HEDGEROUTE_VEHICLE_HEIGHT", is_local=True
    )
    """The height of the tallest vehicle. On an extract, lower bridges are avoided."""
    vehicle_weight: Annotated[float, Field(gt=0, le=200)] | None = option(
        Topic.ROADS, "TONNES", env="HEDGEROUTE_VEHICLE_WEIGHT", is_local=True
    )
    """The laden weight of the heaviest. On an extract, roads with a lower limit are avoided."""

    distances: File | None = option(Topic.DISTANCES)
    """A table of distances, in place of straight lines."""
    road_factor: float | None = option(
        Topic.DISTANCES, label="Roads are longer than straight lines by a factor of", has_box=True
    )
    rounding: Literal["round", "dimacs", "none"] | None = option(Topic.DISTANCES)
    """How distances from positions are rounded. VRPLIB's default is round, or its dialect's."""

    traffic: File | None = option(Topic.TRAFFIC)
    """A table of start and factor: the rush hours."""
    leg_kinds: File | None = option(Topic.TRAFFIC)
    """A table of each leg's kind, for --traffic."""
    trips: File | None = option(Topic.TRAFFIC)
    """A table of legs that were driven, to learn times from."""
    learn_times: bool | None = option(Topic.TRAFFIC)
    """Learn times from a folder's logs. The default is to."""

    from_routes: File | None = option(Topic.CHANGES, "ROUTES", key="from")
    """Start from these routes or weekly rounds: a table as evaluate takes it, or a result.json."""
    max_changes: Annotated[int, Field(ge=0)] | None = option(Topic.CHANGES)
    """The most customers that may move to another route, vehicle or day."""
    keep: tuple[str, ...] = option(Topic.CHANGES, "ID", default=())
    """A customer who stays on its route."""

    rule: str | None = option(Topic.CHOICE, label="How careful", has_box=True)
    """expected-cost (the default), planned-cost, reliability:0.9, route-failure:0.02, budget:5%,
    cvar:0.95, on-time:0.95, fill-rate:0.99, run-out:0.01 or omega:2."""
    omegas: Numbers | None = option(Topic.CHOICE, "0,1,2", key="omega")
    refine: bool | None = option(Topic.CHOICE)
    method: str | None = option(Topic.CHOICE, "[pooled|weighted|paper|padded]")
    """What ω does. The default is pooled."""

    cost_to_serve: bool | None = option(
        Topic.CHOICE, label="Work out what each customer costs to serve", has_box=True
    )

    iterations: int | None = option(Topic.EFFORT)
    time_limit: float | None = option(Topic.EFFORT)
    scenarios: int | None = option(Topic.EFFORT)
    trials: int | None = option(Topic.EFFORT)
    seed: int | None = option(Topic.EFFORT)
    """The same seed gives the same result. The default is 0."""

    strict: bool | None = option(Topic.READING, default=False)
    """End with exit code 2 if anything is in doubt."""
    require_answers: bool | None = option(Topic.READING, default=False)
    """End with exit code 2 if a column is not used, and is neither harmless nor ignored."""
    columns: tuple[str, ...] = option(
        Topic.READING, "[TABLE:]ROLE=HEADER", default=(), key="column", label="Column"
    )
    """Name a column that is not recognised, or ignore one, as in history:ignore=Status."""
    leave_out: tuple[str, ...] = option(
        Topic.READING, "[TABLE:]HEADER=VALUE", default=(), label="Leave out rows"
    )
    """Pass over the rows with this value, as in Status=Draft or Status=Draft|Quote."""
    sheets: tuple[str, ...] = option(
        Topic.READING, "[TABLE=]NAME", default=(), key="sheet", label="Sheet"
    )
    """The sheet to read, as in history=Orders."""
    missing: Literal["skip", "zero"] | None = option(Topic.READING, label="Days without a row")
    """Whether a day without a row is unobserved (the default) or zero."""
    negative: Literal["returns", "sales"] | None = option(Topic.READING, label="Negative amounts")
    """What a negative amount is. A stock ledger books sales so."""
    blanks: Literal["above", "skip"] | None = option(
        Topic.READING, label="An empty customer or date"
    )
    """Whether a line without a customer or a date takes that of the line above, or is left out."""
    overlap: Literal["add", "replace"] | None = option(Topic.READING, label="Exports that overlap")
    """What a later history does to a customer's day that an earlier has, without order numbers."""
    daily: bool | None = option(Topic.READING, default=False, label="Each date is one day")
    """Each date's amounts are one day's, though the dates are a week or a month apart."""
    timezone: str | None = option(Topic.READING, "AREA/CITY", label="Time zone", has_box=True)
    """Your own time zone: for what "today" is, and for times that have another, such as UTC."""
    times: Literal["minutes", "seconds", "hours", "hhmm"] | None = option(
        Topic.READING, label="Times"
    )
    """What a time of day is, where it is a plain number such as 830."""
    dates: Literal["dmy", "mdy", "ymd"] | None = option(Topic.READING, label="Dates")
    """Whether 01/02/2026 has the day or the month first."""
    decimal: DecimalMark | None = option(Topic.READING, "[point|comma]", label="Decimal mark")
    """The decimal mark, where 1.234 could be either."""
    encoding: str | None = option(Topic.READING, "NAME", label="Encoding")
    """The code page of text that is not Unicode, such as cp1250."""

    out: Path | None = option(Topic.OUTPUT, "DIR", is_local=True)
    """Write the files to this folder."""
    as_json: bool | None = option(Topic.OUTPUT, default=False, key="json")
    """Print JSON alone on standard output."""
    miles: bool | None = option(Topic.OUTPUT, default=False)
    """Show miles in the terminal and the report."""

    redis: str | None = option(Topic.CLUSTER, "URL", env="HEDGEROUTE_REDIS_URL", is_local=True)
    """The cluster's Redis."""
    timeout: Amount | None = option(Topic.CLUSTER)
    """The most seconds to wait for the cluster."""

    @classmethod
    def parse(
        cls,
        given: Mapping[str, Any],
        locate: Callable[[str], str] = str,
        allowed: Collection[str] | None = None,
        folder: Source = HERE,
    ) -> "Settings":
        """Check settings as a user gave them. `locate` says where a key stood, for an error."""
        names = {key: name for key, name in NAMES.items() if allowed is None or name in allowed}
        if unknown := [key for key in given if key.replace("-", "_") not in names]:
            faults = (f"{locate(key)} is no key{_hint(key, names)}" for key in unknown)
            raise InputError(" ".join(faults), unknown[0])
        values, keys = dict[str, Any](), dict[str | int, str]()
        for key, value in given.items():
            keys[name := names[key.replace("-", "_")]] = key
            try:
                value = OPTIONS[name].prepare(value, folder)
            except ValueError as error:
                raise InputError(f"{locate(key)}: {error}", key) from None
            values[name] = values.get(name, ()) + value if OPTIONS[name].repeats else value
        return validate(cls, values, lambda path: locate(keys[path[0]]), lambda path: path[:1])

    @classmethod
    def from_environment(cls, names: Collection[str]) -> "Settings":
        variables = {name: OPTIONS[name].env or "" for name in names}
        given = {name: os.environ[env] for name, env in variables.items() if os.environ.get(env)}
        return cls.parse(given, variables.__getitem__).as_defaults()

    @property
    def named(self) -> dict[str, Any]:
        """The settings that the user named, for this run or in the folder, even if as None."""
        named = self.model_fields_set
        return {name: value for name, value in vars(self).items() if name in named}

    @property
    def in_force(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value not in (None, ())}

    def over(self, base: "Settings") -> "Settings":
        """Let these win over others, as flags win over a folder's keys and those over defaults."""
        set_aside = {rival for name in self.in_force for rival in rivals_of(name)}
        if self.vehicles:
            set_aside.add("vehicle_count")  # the folder's count was for its own fleet
        set_aside &= base.named.keys()
        values = {key: its for key, its in vars(base).items() if key not in set_aside} | self.named
        # What is said about the tables adds up.
        values["columns"] = (*not_overruled(base.columns, self.columns), *self.columns)
        values["sheets"] = base.sheets + self.sheets
        values["leave_out"] = base.leave_out + self.leave_out
        return Settings.model_construct({*base.named} - set_aside | {*self.named}, **values)

    def as_defaults(self) -> "Settings":
        """Make them count as not named, like those of the environment or of a service."""
        return Settings.model_construct(set(), **dict(self))

    def check(self) -> None:
        """Refuse settings that do not go together."""
        named = {name for name, value in self.named.items() if value not in (None, (), "")}
        for pair in (pair for pair in RIVALS if named >= {*pair}):
            both = " and ".join(OPTIONS[name].flag for name in pair)
            cause = f"{both} do not go together; give one, not both"
            raise bad_input(None, "conflicting-options", cause)
        for name in names_in(Topic.ROADS):
            if name in named and not self.roads:
                fix = Fix("roads", example="FILE.osm.pbf")
                raise bad_input(None, "missing-option", f"{OPTIONS[name].flag} needs a map", fix)

    @property
    def files(self) -> list[Source]:
        """The tables and other files that are named, without the folder itself."""
        given = [*self.history, *self.in_force.values()]
        return [each for each in given if isinstance(each, Source) and each != self.folder]

    @property
    def zone(self) -> ZoneInfo | None:
        """The firm's time zone. One that is unknown is refused when the tables are read."""
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(self.timezone) if self.timezone else None
        return None

    @property
    def day(self) -> datetime.date | None:
        """The date to plan. One that cannot be read is refused when the request is checked."""
        with suppress(ValueError):
            return parse_date(self.date, self.zone) if self.date else None
        return None

    @property
    def extract(self) -> Path | None:
        """The map that knows addresses and the names of streets, which a road server does not."""
        if self.roads and "://" not in self.roads:
            return Path(self.roads)
        return self.address_map.path if self.address_map else None

    @property
    def positions_file(self) -> Source | None:
        """Placed addresses are kept in the file that is named, in the folder, or with the plan."""
        folder = self.folder or (self.out and Source.of(self.out))
        return self.positions or (folder / "positions.csv" if folder else None)


def _hint(key: str, allowed: Collection[str]) -> str:
    nearest = difflib.get_close_matches(key.lower(), allowed, 1, 0)[0]
    return " here." if key in NAMES else f"; did you mean {nearest}?"


def _completed(name: str) -> Option:
    """Add to a setting's declaration what follows from its name and its type."""
    field = Settings.model_fields[name]
    declared = next(each for each in field.metadata if isinstance(each, Option))
    kind = get_args(field.annotation)[0]
    kinds: dict[Any, Any] = {File: "file", Path: "path", bool: "switch"}
    return declared._replace(
        key=declared.key or name,
        kind=next((its for each, its in kinds.items() if each == kind), "text"),
        repeats=get_origin(field.annotation) is tuple,
    )


OPTIONS = {name: _completed(name) for name in Settings.model_fields}
# A setting answers to its key, and to its name in Python where that differs.
NAMES = {spelling: name for name, each in OPTIONS.items() for spelling in (name, each.key)}


def names_in(*parts: Topic | str) -> list[str]:
    """List the settings of these topics, and those that are named singly."""
    return [name for name, each in OPTIONS.items() if name in parts or each.topic in parts]


def rivals_of(name: str) -> list[str]:
    return [other for pair in RIVALS if name in pair for other in pair if other != name]


def help_of(name: str) -> str:
    from hedgeroute_shared.instance import Instance  # slow to import, and needed only here
    from hedgeroute_shared.request import Options

    return next(
        filter(None, (description_of(each, name) for each in (Settings, Instance, Options)))
    )
