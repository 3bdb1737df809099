"""The files with which a folder begins: its settings, and templates if it has no tables."""

import json
import tomllib
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from hedgeroute.firm.discovery import Found, discover
from hedgeroute.firm.example import example_files
from hedgeroute.firm.settings import FILE_NAME, FOLDER_FORMAT
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.logged import Logged
from hedgeroute.reading.request import assemble
from hedgeroute.reading.tables.doubts import needs_answer
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Finding

_TABLES = {
    "customers": "Who takes a delivery, and where. A row with the id depot is where vehicles load.",
    "history": "What they took before: one table, several, or a folder of them.",
    "vehicles": "A row for each type of vehicle.",
    "depots": "Where vehicles load.",
    "bans": "Which vehicles may not serve whom.",
    "events": "Your own special days, past and coming.",
    "readings": "The levels of tanks or bins. They need level_is: stock for tanks, fill for bins.",
    "weather": "Each day's mean temperature, past and forecast.",
    "roads": "A map, for real roads and to place addresses.",
    "address_map": "A map, to place addresses. With hedgeroute[roads], call it roads.",
    "distances": "In place of straight lines.",
    "durations": "Travel minutes, in place of a speed.",
    "traffic": "The periods in which driving is slower.",
    "trips": "Legs that were driven, to learn times from.",
}
_OURS: Found = {
    "customers": ["customers.csv"],
    "history": ["orders.csv"],
    "vehicles": ["vehicles.csv"],
}
_HEAD = f"""\
# How hedgeroute reads this folder. Each key is an option of `hedgeroute plan --help`, with _ for -.
# Paths start from here, and a flag wins over a key. After a change, run `hedgeroute check`.
format = {FOLDER_FORMAT}
"""
_TAIL = """
# Where the plan, its report and the drivers' sheets are written.
out = "out"

# Take the # off what applies.
# depot = "51.345,-2.452"            # if no customer's row has the id depot
# rule = "route-failure:0.05"        # the cheapest plan in which 5% of routes run short
# speed = 35                         # km/h; opening hours and shifts need it
# service_minutes = 5                # at each stop that has none of its own
# timezone = "Europe/Berlin"         # for times that are exported in UTC
# leave_out = ["Status=Draft"]       # rows that do not count
"""


class Start(NamedTuple):
    files: dict[str, bytes]  # by name; none of them replaces a file
    chosen: Found  # the tables that its settings name, and under None those that are not used
    questions: int = 0  # how many columns its settings ask about


def first_files(folder: Path, capacity: float | None, is_example: bool) -> Start:
    if (folder / FILE_NAME).exists():
        raise InputError(f"{folder / FILE_NAME}: is there already; edit it, or remove it first")
    if is_example and capacity:
        raise InputError("the example has vehicles of its own; give no --capacity")
    start = Start(example_files(), _OURS) if is_example else _for_tables(folder, capacity)
    for name in start.files:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: is in the way of a template; move it")
    return start


def _for_tables(folder: Path, capacity: float | None) -> Start:
    found = discover(folder) if folder.is_dir() else {}
    text = _toml(found or _OURS, capacity)
    asked = _unanswered(folder, text + _columns(found, [])) if found else []
    texts = ({} if found else _templates()) | {FILE_NAME: text + _columns(found, asked) + _TAIL}
    chosen = {
        key: names if key in (None, "history", "column") else names[:1]
        for key, names in (found or _OURS).items()
        if names and not (capacity and key == "vehicles")
    }
    return Start({name: text.encode() for name, text in texts.items()}, chosen, len(asked))


def _toml(found: Found, capacity: float | None) -> str:
    text = _HEAD
    for key, meaning in _TABLES.items():
        names = found.get(key, [])
        if key == "vehicles" and (capacity or not names):
            mark = "" if capacity else "# "
            text += "\n# What a vehicle holds, in the unit of the orders; and how many there are.\n"
            text += f"{mark}capacity = {capacity or 100:g}\n# vehicle_count = 5\n"
            text += "".join(f"# vehicles = {_quoted(name)}\n" for name in names)
        elif key == "history" and len(names) > 1:
            text += f"\n# {meaning}\n{key} = [{', '.join(map(_quoted, sorted(names)))}]\n"
        elif names:
            text += f"\n# {meaning}\n{key} = {_quoted(names[0])}\n"
            text += "".join(f"# {key} = {_quoted(name)}\n" for name in names[1:])
        elif key == "customers":
            text += f"\n# {meaning}\n# No table with positions or addresses was found.\n"
            text += f'# {key} = "{key}.xlsx"\n'
    if others := found.get(None):
        text += f"\n# Not used: {', '.join(map(_quoted, others))}\n"
    return text


def _unanswered(folder: Path, settings: str) -> list[Finding]:
    """Read the tables as these settings would, and return what is asked about their columns."""
    keys = tomllib.loads(settings)
    del keys["format"]
    for key in ("roads", "address_map"):
        keys.pop(key, None)  # the map takes long to open, and has no say in this
    reading = Reading(Settings.parse(keys, folder=Source(folder, ".")), gathers_errors=True)
    with reading.catching_errors():
        assemble(reading, None, Logged())
    return [each for each in reading.findings() if needs_answer(each) and each.where.column]


def _columns(found: Found, asked: list[Finding]) -> str:
    """Write the key `column`, with a line to confirm for each column that is asked about."""
    text = '\n# What a column is, as in "closes=Deliver by", or that it is of no use.\n'
    if asked:
        text += "# Those below are not used. Take the # off each that has no bearing on the plan.\n"
    text += "column = [\n"
    for each in dict.fromkeys(found.get("column", ())):
        text += f"    {_quoted(each)},  # guessed from the values\n"
    lines = {each.fixes[-1].value: each.brief for each in reversed(asked)}
    for answer, brief in reversed(lines.items()):
        text += f"    # {_quoted(answer or '')},  # {_quoted(brief)[1:-1]}\n"
    return text + "]\n"


def _quoted(name: str) -> str:
    """Quote a name as JSON does, which TOML reads too. Bytes that are no text become a "?"."""
    text = name.encode(errors="replace").decode().replace("\x7f", "?")
    return json.dumps(text, ensure_ascii=False)


def _templates() -> dict[str, str]:
    days = [date.today() - timedelta(ago) for ago in range(7, 0, -1)]
    orders = (f"{day},{n},{8 * n + day.day % 4}\n" for day in days for n in (1, 2))
    return {
        "customers.csv": "id,name,lat,lon,address,phone,notes\n"
        "depot,Your depot,51.345,-2.452,,,\n"
        "1,Invented cafe,51.381,-2.359,,,Replace these rows with your own\n"
        "2,Invented shop,51.397,-2.370,,,\n",
        "orders.csv": "date,id,quantity\n" + "".join(orders),
        "vehicles.csv": "name,capacity,count\nvan,100,2\n",
    }
