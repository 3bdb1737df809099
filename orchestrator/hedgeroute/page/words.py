"""Findings, errors and changes in the page's words: with labels and buttons, and without flags."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from fastapi import HTTPException
from fastapi.exceptions import RequestValidationError

from hedgeroute.choices import Choice
from hedgeroute.firm.basis import Change
from hedgeroute.firm.preview import Preview
from hedgeroute.reading.edits import Listed
from hedgeroute.settings import NAMES, OPTIONS
from hedgeroute_shared.errors import InputError, RoadsError, StorageError, UnknownJobError
from hedgeroute_shared.findings import Finding, Level, Where
from hedgeroute_shared.places import PERIOD_KEYS
from hedgeroute_shared.result import ReportedFinding
from hedgeroute_shared.times import format_time
from hedgeroute_shared.wording import counted, listed

KINDS = {
    "customers": "Customers",
    "history": "Past orders",
    "orders": "Firm orders",
    "vehicles": "Vehicles",
    "depots": "Depots",
    "bans": "Bans of vehicles",
    "events": "Special days",
    "readings": "Levels of tanks or bins",
    "weather": "Temperatures",
    "rounds": "Standing rounds",
    "pickup_history": "Past pickups",
    "distances": "Distances",
    "durations": "Travel times",
    "traffic": "Traffic",
    "leg_kinds": "Kinds of leg",
    "trips": "Trips driven",
    "roads": "Map",
    "address_map": "Map",
}
_FIELDS = {
    **dict.fromkeys(("lat", "lon", "x", "y"), "position"),
    **dict.fromkeys(("opens", "closes", "windows"), "hours"),
    **dict.fromkeys(("street", "house_number", "postcode", "city"), "address"),
    **dict.fromkeys(("shift_start", "shift_end"), "shift"),
    "demand": "usual amount",
    "service_minutes": "minutes at the stop",
    "count": "number",
}
_OTHER_SETTINGS = {
    "date": "The day",
    "without": "Who is driving",
    "call_in": "Who is driving",
    "depot": "The depot",
    "roads": "The map",
}
_OF_THIS_COLUMN = {
    "ignore": "Ignore this column",
    "status": "Keep these rows",
    "note": "Show it to the drivers",
    **dict.fromkeys(PERIOD_KEYS, "Keep it for planning the week"),
}
_TIMES = ("opens", "closes", "release", "shift_start", "shift_end")
_OF_GAPS = {"zero": "nothing was ordered", "skip": "not known"}
_HOURS = ("opens", "closes")
_CHANGES = {
    ("vehicles", "added"): "Now driving",
    ("vehicles", "removed"): "No longer driving",
    ("vehicles", "changed"): "Vehicles changed",
    ("customers", "added"): "To be visited too",
    ("customers", "removed"): "No longer to be visited",
    ("customers", "changed"): "Customers changed",
    ("orders", "added"): "New orders",
    ("orders", "removed"): "Orders withdrawn",
    ("orders", "changed"): "Orders changed",
}


class Button(NamedTuple):
    key: str
    value: str | None  # None for a box that the user fills in
    title: str


class Link(NamedTuple):
    path: str
    title: str


class Message(NamedTuple):
    level: Level
    text: str
    buttons: list[Button]
    link: Link | None = None  # to where it is put right


# These notes mean that a plan may be of no use, so they are not folded away.
GRAVE = (
    *("position-far", "position-swapped", "position-zero", "over-capacity", "large-order"),
    *("unusual-weekday", "closed-day", "old-history", "no-start"),
)
_GRAVE_LINKS = {"no-start": Link("/settings", "Say when they leave")}
ON_THE_MAP = Link("/customers?doubtful=1", "Place them on the map")
# What the terminal says of these would send a dispatcher to a file or a flag.
_OWN = {
    "street-only": ("Of some addresses, only the street is known", ON_THE_MAP),
    "changed-address": ("An address has changed since its position was set by hand", ON_THE_MAP),
    "unplaced": ("Some addresses are not found on the map", ON_THE_MAP),
    "conflicting-options": ("Two settings do not go together", Link("/settings", "Take one out")),
    "no-depot": ("There is no depot yet", Link("/start?step=depot", "Say where it is")),
}
_BY_FIX = {
    "roads": Link("/tables", "Upload a map"),
    "customers": Link("/start", "Upload your tables"),
    "vehicles": Link("/start?step=vans", "Add your vans"),
}


def message(finding: Finding | ReportedFinding) -> Message:
    keys, link = [each.key for each in finding.fixes], None
    if finding.code in GRAVE:
        return Message("doubt", sentence(finding.brief), [], _GRAVE_LINKS.get(finding.code))
    if isinstance(finding, ReportedFinding):  # it is of a plan, and only a new plan can change it
        return Message(finding.level, sentence(finding.brief), [])
    if finding.level == "error" and "orders" in keys:
        return Message(
            "error", "Only those who have ordered are visited, and this day has no orders yet.", []
        )
    if finding.level == "error" and "speed" in keys:
        text = "Hours and shifts need travel times, so give an average speed."
        return Message("error", text, _buttons(finding))
    text = ": ".join(filter(None, (_place(finding.where), finding.cause)))
    if finding.level == "error" and (key := next((e for e in _BY_FIX if e in keys), None)):
        if finding.code == "unplaced":
            text = "Some customers have an address and no position, and there is no map"
        elif key == "customers":
            text = "There is no table of customers yet"
        link = _BY_FIX[key]
    elif finding.code in _OWN and not finding.is_for_result:
        text, link = _OWN[finding.code]
    elif finding.code == "edit-differs":
        link = Link(
            "/vehicles" if finding.where.table == "vehicles" else "/customers?doubtful=1", "Choose"
        )
    return Message(
        finding.level,
        sentence(text, _without_folder(finding.where.file or "")),
        _buttons(finding),
        link,
    )


def error_text(error: Exception) -> str:
    if isinstance(error, HTTPException):
        return error.detail if error.detail.endswith(".") else sentence(error.detail)
    if isinstance(error, StorageError):
        return "The firm's folder cannot be written or read. Its disk may be full."
    if isinstance(error, UnknownJobError):
        return "The plan that was being worked on has expired. Plan again."
    if isinstance(error, InputError):
        return message(error.finding).text
    if isinstance(error, RequestValidationError):
        return "There is no such page."
    if isinstance(error, RoadsError):
        return "The roads cannot be looked up just now. Try again."
    return "The planning service is away or full. Try again."


def too_large(most_bytes: int) -> str:
    return f"That is over the limit of {most_bytes / 2**20:.3g} MB. Upload less at a time."


def sentence(text: str, file: str | None = None) -> str:
    """A file's name keeps its case, even at the start."""
    first = text[:1] if file and text.startswith(file) else text[:1].upper()
    return first + text[1:] + "." * (not text.endswith((".", "?")))


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


def setting(key: str) -> str:
    """Call a setting, or a key of the request, what the page calls it."""
    option = OPTIONS.get(NAMES.get(key, ""))
    known = _OTHER_SETTINGS.get(key) or KINDS.get(key) or (option and option.label)
    return known or key.replace("_", " ").capitalize()


def fields(keys: Iterable[str]) -> str:
    heads = (each.partition(".")[0] for each in keys)
    return ", ".join(dict.fromkeys(_FIELDS.get(each, each.replace("_", " ")) for each in heads))


def changes(found: list[Change]) -> Iterator[str]:
    """Say in a line for each kind of change what a plan does not know of."""
    for (part, how, which), group in groupby(sorted(found, key=_kind), _kind):
        names = [setting(each.key) if part == "others" else each.name for each in group]
        more = f" and {len(names) - 5:,} more" * (len(names) > 5)
        title = _CHANGES.get((part, how), "Changed") + f" ({which})" * bool(which)
        yield f"{title}: {'; '.join(names[:5])}{more}."


def table_says(row: Listed) -> str:
    if row.has_moved and row.own:
        return f"a new address, {row.own.get('address')}, where you had set the position by hand"
    keys = dict.fromkeys([*row.overruled, *row.changed_since])
    return "; ".join(f"{_field(key)} {_value(key, (row.own or {}).get(key))}" for key in keys)


def difference(pair: tuple[Listed, Listed]) -> str:
    old, new = (each.values for each in pair)
    keys = (key for key in old | new if old.get(key) != new.get(key))
    told = (
        f"{_field(key)} {_value(key, old.get(key))} → {_value(key, new.get(key))}" for key in keys
    )
    return f"{pair[1].name}: {'; '.join(told)}"


def effects(preview: Preview) -> Iterator[str]:
    """Say what an upload changes beside the rows of the lists."""
    kinds = {kind for each in preview.files for kind in each.sheets}
    if "history" in kinds and (dates := preview.new_dates):
        span = " to ".join(dict.fromkeys(map(short_date, (dates[0], dates[-1]))))
        yield f"It adds {counted(len(dates), 'day')} of past orders: {span}."
        if coming := sum(each > date.today() for each in dates):
            yield f"Still to come: {coming} of those days. Firm orders are uploaded as that kind."
    elif "history" in kinds and preview.before.details.dates:
        yield "It adds no day that your past orders lack."
    if "roads" in kinds:
        yield "The map places addresses and shows streets, and the routes follow its roads."
    elif "address_map" in kinds:
        yield "The map places addresses and shows streets. Distances are not taken from its roads."
    for key in preview.displaced:
        is_table = key in KINDS
        gone = (
            "The earlier file stays in the list, to be restored" if is_table else "That is emptied"
        )
        yield f"It takes the place of “{setting(key)}”. {gone}."
    if names := [each.name for each in preview.left_behind]:
        yield f"A new address, at the same position as before: {listed(names, most=8)}."
    if preview.keeps_depot:
        yield "It has no row for the depot, so the depot stays where it is."
    for key, value in preview.dropped:
        yield f"An earlier answer no longer fits, and is set aside: {title_of(key, value)}."


def _field(key: str) -> str:
    head, _, rest = key.partition(".")
    return (
        rest
        if head == "notes"
        else key.replace("demand.mean", "amount").replace("_", " ").replace(".", " ")
    )


def _value(key: str, value: object) -> str:
    if isinstance(value, list):
        parts = (
            "–".join(_value("opens", end) for end in e) if key == "windows" else str(e)
            for e in value
        )
        return ", ".join(parts) or "none"
    if isinstance(value, dict | bool | None):
        return "none" if not value else "yes"
    if isinstance(value, int | float):
        return format_time(value) if key in _TIMES else f"{value:.10g}"
    return str(value)


def _kind(change: Change) -> tuple[str, str, str]:
    return change.part, change.how, fields(change.fields) * (change.part != "orders")


def _place(where: Where) -> str:
    """Leave out paths on the server and inside the request, which the user has never seen."""
    if where.option:
        value = _without_folder(where.detail.strip())
        return setting(where.option) + f" “{value}”" * bool(value)
    if where.file:
        return str(where._replace(file=_without_folder(where.file), detail=""))
    return where.detail


def _without_folder(name: str) -> str:
    return Path(name).name if Path(name).is_absolute() else name


def _buttons(finding: Finding) -> list[Button]:
    """Offer the fixes that the page may apply. A column's role is chosen in its table instead."""
    found = list[Button]()
    if finding.code == "unused-option" and finding.level == "error":
        return [Button("forget", f"{finding.where.option}{finding.where.detail}", "Forget it")]
    for fix in (e for e in finding.fixes if e.key in NAMES and OPTIONS[NAMES[e.key]].label):
        if fix.key != "column":
            value = "true" if fix.value == "" else fix.value
            value = _of_table(value, finding) if value and fix.key == "leave_out" else value
            found.append(Button(fix.key, value, title_of(fix.key, value)))
        elif fix.value:
            table, role, header, _ = Choice.parse(_of_table(fix.value, finding))
            is_this = header == finding.where.column or (header or "").startswith("#")
            # A doubt can only guess which end of the hours a column holds.
            for each in _HOURS if role in _HOURS else [role]:
                value = f"{table}:" * bool(table) + f"{each}={header}"
                title = _OF_THIS_COLUMN.get(each) if is_this else None
                found.append(
                    Button("column", value, title or title_of("column", f"{each}={header}"))
                )
    keys = {each.key for each in found if each.value is not None}
    may_ask = finding.level != "note"  # an empty box under a mere note looks like a question
    return [each for each in found if each.value is not None or (may_ask and each.key not in keys)]


def _of_table(value: str, finding: Finding) -> str:
    """Keep an answer to its table, since one that is uploaded later may have that column too."""
    named = Choice.parse(f"{finding.where.table}:{value}")
    return named.text if named.table and not Choice.parse(value).table else value


def title_of(key: str, value: str | None) -> str:
    option = OPTIONS[NAMES[key]]
    if value is None or option.kind == "switch":
        return option.label or key
    if key == "missing":
        return f"{option.label}: {_OF_GAPS[value]}"
    table, left, right, _ = Choice.parse(value)
    within = f" in the {KINDS.get(table, table).lower()}" if table else ""
    if key == "column":
        role = left.replace("_", " ")
        return f"Ignore “{right}”{within}" if left == "ignore" else f"“{right}” is: {role}"
    if key == "leave_out":
        values = " or ".join(f"“{each}”" for each in (right or "").split("|"))
        return f"Leave out rows with {values}" if right else f"Leave out rows without “{left}”"
    return f"{option.label}: {value}"
