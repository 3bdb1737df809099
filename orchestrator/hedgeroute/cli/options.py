"""The options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path)
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


class Amount(click.FloatRange):
    """A number from 0 up. A plain FloatRange would let NaN through."""

    name = "number"

    def __init__(self) -> None:
        super().__init__(min=0)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not math.isfinite(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


class Size(Amount):
    """With a bound, which catches centimetres and kilograms."""

    def __init__(self, most: float) -> None:
        click.FloatRange.__init__(self, min=0, max=most, min_open=True)


class Capacity(click.ParamType[float | dict[str, float]]):
    """One number, or one for each measure: kg=1216,m3=4."""

    name = "capacity"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if "=" not in str(value):
            return click.FLOAT.convert(value, param, ctx)
        capacity = {}
        for part in value.split(","):
            name, sign, number = (text.strip() for text in part.partition("="))
            if not (name and sign) or name in capacity:
                self.fail(
                    f"{value!r} must name each measure once, as in kg=1216,m3=4.5", param, ctx
                )
            capacity[name] = click.FLOAT.convert(number, param, ctx)
        return capacity


def _omegas(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers such as 0,1,2.5.") from None


def _together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


reading_options = _together(
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=HEADER",
        help="Name a column that is not recognised, or pass one over with ignore=HEADER.",
    ),
    click.option(
        "--sheet",
        "sheets",
        multiple=True,
        metavar="[TABLE=]NAME",
        help="The sheet to read, as in history=Orders. Repeatable.",
    ),
    click.option(
        "--leave-out",
        multiple=True,
        metavar="HEADER=VALUE",
        help="Pass over the rows with this value, as in Status=Draft. Repeatable.",
    ),
    click.option("--strict", is_flag=True, help="End with exit code 2 if anything is in doubt."),
    click.option(
        "--timezone",
        metavar="AREA/CITY",
        help="Your own, for times that have another, such as UTC.",
    ),
    click.option(
        "--times",
        type=click.Choice(["minutes", "seconds", "hours", "hhmm"]),
        help="What a time of day is, where it is a plain number such as 830.",
    ),
    click.option(
        "--negative",
        type=click.Choice(["returns", "sales"]),
        help="What a negative amount is. A stock ledger books sales so.",
    ),
    click.option(
        "--missing",
        type=click.Choice(["skip", "zero"]),
        help="Whether a day without a row is unobserved (the default) or zero.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(list(_DECIMAL_MARKS)),
        metavar="[point|comma]",
        callback=lambda _, __, mark: _DECIMAL_MARKS.get(mark),
        help="The decimal mark, where 1.234 could be either.",
    ),
    click.option(
        "--dates",
        type=click.Choice(["dmy", "mdy", "ymd"]),
        help="Whether 01/02/2026 has the day or the month first.",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        help="The code page of text that is not Unicode, such as cp1250.",
    ),
)

roads_options = _together(
    click.option(
        "--roads",
        envvar="HEDGEROUTE_ROADS",
        show_envvar=True,
        metavar="FILE|URL",
        help="Real roads: an OpenStreetMap extract (.osm.pbf), or an OSRM server.",
    ),
    click.option(
        "--road-profile",
        envvar="HEDGEROUTE_ROAD_PROFILE",
        metavar="FILE",
        help="The OSRM profile for an extract: a .lua file, car (the default), bicycle or foot.",
    ),
    click.option(
        "--vehicle-height",
        envvar="HEDGEROUTE_VEHICLE_HEIGHT",
        type=Size(10),
        metavar="METRES",
        help="Of the tallest vehicle. On an extract, lower bridges are avoided.",
    ),
    click.option(
        "--vehicle-weight",
        envvar="HEDGEROUTE_VEHICLE_WEIGHT",
        type=Size(200),
        metavar="TONNES",
        help="Of the heaviest, laden. On an extract, roads with a lower limit are avoided.",
    ),
)

geocoder_options = _together(
    click.option(
        "--geocoder",
        metavar="URL",
        help="A Nominatim or Photon server, to which addresses are sent. There is no default.",
    ),
    click.option(
        "--geocoder-rate",
        type=Size(10_000),
        metavar="N",
        help="The most questions a second that it allows. The default is 1.",
    ),
)

address_options = _together(
    geocoder_options,
    click.option(
        "--positions",
        type=PATH,
        help="Where placed addresses are kept. By default positions.csv, in the folder or --out.",
    ),
)

search_options = _together(
    click.option(
        "--omega",
        "omegas",
        metavar="0,1,2",
        callback=_omegas,
        help="The levels of caution to plan for.",
    ),
    click.option(
        "--method",
        metavar="[pooled|weighted|paper|padded]",
        help="What ω does. The default is pooled.",
    ),
    click.option(
        "--rule",
        help="expected-cost (the default), planned-cost, reliability:0.9, route-failure:0.02, "
        "budget:5%, cvar:0.95, on-time:0.95, fill-rate:0.99 or omega:2.",
    ),
    click.option(
        "--refine/--no-refine",
        default=None,
        help="Aim more tasks at the rule. The default is to, unless --omega is given.",
    ),
    click.option("--seed", type=int, help="The same seed gives the same result. The default is 0."),
    click.option(
        "--iterations", type=int, help="The search effort for each ω. Refining gets twice that."
    ),
    click.option(
        "--time-limit",
        type=float,
        help="Seconds of search for each ω, in place of --iterations.",
    ),
    click.option("--scenarios", type=int, help="How many sampled days the search sees."),
    click.option("--trials", type=int, help="How many fresh days each plan is evaluated on."),
)

max_changes_option = click.option(
    "--max-changes",
    type=click.IntRange(0),
    metavar="N",
    help="The most customers that may move to another route or vehicle.",
)
from_options = _together(
    click.option(
        "--from",
        "from_routes",
        type=PATH,
        metavar="ROUTES",
        help="Start from these routes: a table as evaluate takes it, or a result.json.",
    ),
    max_changes_option,
    click.option(
        "--keep", multiple=True, metavar="ID", help="A customer who stays on its route. Repeatable."
    ),
)

input_options = _together(
    click.argument("file", type=PATH, required=False),
    click.option(
        "--folder",
        type=PATH,
        metavar="DIR",
        help="Take the options of its hedgeroute.toml. Without any input, the working folder's.",
    ),
    click.option(
        "--customers", type=PATH, help="A table of id and position; or of orders with positions."
    ),
    click.option(
        "--history",
        type=PATH,
        multiple=True,
        help="A table of day, id and demand, or with a column for each day; or a folder of tables. "
        "Repeatable.",
    ),
    click.option(
        "--pickup-history",
        type=PATH,
        help="Past pickups, as in --history, if that has no such column.",
    ),
    click.option(
        "--orders",
        type=PATH,
        help="A table of id and amount: the day's firm orders, in place of forecasts.",
    ),
    click.option("--holidays", metavar="REGION"),
    click.option(
        "--events", type=PATH, help="A table of date, name and any id: your own special days."
    ),
    click.option("--builds-up/--no-builds-up", default=None),
    click.option("--shortage-cost", type=float),
    click.option("--leftover-cost", type=float),
    click.option(
        "--date",
        metavar="YYYY-MM-DD",
        help="The day to plan; or today, tomorrow, or a weekday. Without it, any day.",
    ),
    click.option(
        "--capacity",
        type=Capacity(),
        metavar="N|kg=N,m3=N",
        help="What a vehicle holds: in the unit of the demand, or in each of its measures.",
    ),
    click.option(
        "--vehicle-count",
        type=click.IntRange(1),
        metavar="N",
        help="How many of that capacity; or of each row of --vehicles that has no count.",
    ),
    click.option(
        "--service-minutes", type=Amount(), help="The time at each stop that has none of its own."
    ),
    click.option("--vehicles", type=PATH, help="A table of vehicle types, in place of --capacity."),
    click.option(
        "--without",
        multiple=True,
        metavar="NAME",
        callback=lambda _, __, names: names or None,
        help="A vehicle or driver who stays at home. Repeatable.",
    ),
    click.option(
        "--depot",
        metavar="LAT,LON|ID|ADDRESS",
        help="The depot's position, id or address, if no row has the id depot.",
    ),
    click.option("--depots", type=PATH, help="A table of id and position, for several depots."),
    click.option("--bans", type=PATH, help="A table of id and a vehicle that may not serve it."),
    click.option("--balance", metavar="15%"),
    click.option("--balance-by", type=click.Choice(["minutes", "distance", "stops", "load"])),
    click.option("--currency", metavar="EUR", help="The unit of the vehicles' costs, to show."),
    click.option("--name", help="What to call the plan, such as the depot's or the region's name."),
    roads_options,
    address_options,
    click.option(
        "--skip-unplaced",
        is_flag=True,
        help="Plan without the customers whose address is not found.",
    ),
    click.option(
        "--distances", type=PATH, help="A table of distances, in place of straight lines."
    ),
    click.option("--durations", type=PATH, help="A table of travel minutes, in place of --speed."),
    click.option("--traffic", type=PATH, help="A table of start and factor: the rush hours."),
    click.option("--leg-kinds", type=PATH, help="A table of each leg's kind, for --traffic."),
    click.option(
        "--trips", type=PATH, help="A table of legs that were driven, to learn times from."
    ),
    click.option(
        "--learn-times/--no-learn-times",
        default=None,
        help="From a folder's logs. The default is to.",
    ),
    # Their help is that of the instance's fields.
    *(
        click.option(f"--{name}", type=float)
        for name in ("speed", "road-factor", "travel-cv", "service-cv", "traffic-cv", "late-cost")
    ),
    click.option("--finish-by-close/--no-finish-by-close", default=None),
    click.option(
        "--cv", type=Amount(), help="Give demands that have no sd one of this share of their mean."
    ),
    click.option(
        "--rounding",
        type=click.Choice(["round", "dimacs", "none"]),
        help="Of distances from positions. VRPLIB's default is round, or that of its dialect.",
    ),
    reading_options,
    search_options,
)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON alone on standard output."
)
output_options = _together(
    click.option("--out", type=PATH, metavar="DIR", help="Write the files to this folder."),
    json_option,
)
result_options = _together(
    output_options,
    click.option("--miles", is_flag=True, help="Show miles in the terminal and the report."),
)

redis_option = click.option(
    "--redis",
    envvar="HEDGEROUTE_REDIS_URL",
    show_envvar=True,
    metavar="URL",
    help="The cluster's Redis.",
)
timeout_option = click.option(
    "--timeout", type=Amount(), help="The most seconds to wait for the cluster."
)
