"""The firm's tables: adding them, seeing what is read, and settling what is in doubt."""

import re
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from fastapi import APIRouter, Response
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool

from hedgeroute.files import write_files
from hedgeroute.firm.changes import add_table, as_list, set_key, settings_of
from hedgeroute.firm.settings import FILE_NAME
from hedgeroute.firm.start import first_files
from hedgeroute.firm.stored import locked
from hedgeroute.geography.addresses.memory import Memory
from hedgeroute.page.site import Firm, Form, Site, page, see
from hedgeroute.reading.formats.request_file import TABLE_KEYS
from hedgeroute.reading.tables.addresses import Position
from hedgeroute.reading.tables.histories import tables_in
from hedgeroute.service.body import limited_body
from hedgeroute.service.uploads import parts_of
from hedgeroute_shared.errors import InputError, RoadsError
from hedgeroute_shared.places import Place
from hedgeroute_shared.validation import validate

# All that the page may set. None of them names a file or a server.
_LISTS = ("column", "leave_out", "sheet")
BASICS = {
    "capacity": "What a vehicle holds",
    "vehicle_count": "How many vehicles",
    "depot": "The depot's address, or lat,lon",
    "speed": "Average speed (km/h)",
    "service_minutes": "Minutes at a stop",
    "holidays": "Whose holidays you have, such as DE or DE-BY",
    "shortage_cost": "Cost of a unit short, if vans do not go back",
    "leftover_cost": "Cost of a unit left over",
}
_OTHERS = (
    "times",
    "timezone",
    "negative",
    "missing",
    "decimal",
    "dates",
    "encoding",
    "cv",
    "skip_unplaced",
    "builds_up",
)
_OPTION = re.compile(
    r"--([a-z-]+)(?: ((?:'[^']*'|\"'\")+|[^\s,;()]+))?(?: or (?!--|give|else)(\w+)\b(?! ))?"
)
_PLACEHOLDER = re.compile(r"\b(N|ROLE|HEADER|VALUE|NAME|LAT|ID|REGION)\b|\|")
ROLES = {
    "customers": "id name lat lon address street house_number postcode city "
    "mean sd pickup pickup_sd shortage_cost opens closes windows service_minutes "
    "delivery_days vehicle note",
    "history": "id day demand pickup status",
    "events": "day event id",
    "traffic": "start end factor kind days",
    "trips": "departure day minutes seconds arrival from to from_lat from_lon to_lat to_lon",
    "vehicles": "name driver capacity count fixed_cost cost_per_distance "
    "shift_start shift_end depot refills_at",
}


class Answer(NamedTuple):
    """One way to settle a doubt or an error."""

    key: str
    value: str
    is_open: bool  # whether the user must fill its value in

    @property
    def title(self) -> str:
        first, _, second = self.value.partition("=")
        if self.key == "column" and not self.is_open:
            return (
                f"Pass over “{second}”"
                if first == "ignore"
                else f"“{second}” is: {first.replace('_', ' ')}"
            )
        if self.key == "leave_out" and not self.is_open:
            return f"Leave out rows with “{second}”"
        name = BASICS.get(self.key) or self.key.replace("_", " ").capitalize()
        return name if self.is_open or self.key == "skip_unplaced" else f"{name}: {self.value}"


def answers(text: str) -> list[Answer]:
    """The options that its text names, as far as the page may set them."""
    found = []
    for flag, first, second in _OPTION.findall(text):
        if (key := flag.replace("-", "_")) == "skip_unplaced":
            found.append(Answer(key, "true", False))
        elif key in (*_LISTS, *BASICS, *_OTHERS):
            for written in filter(None, (first.removesuffix("."), second)):
                with suppress(ValueError):
                    value = "".join(shlex.split(written))
                    is_open = bool(_PLACEHOLDER.search(value)) or key == "timezone" or value == "or"
                    if key != "column" or not is_open:
                        found.append(Answer(key, "" if is_open else value, is_open))
    # A doubt can only guess which end of the hours a column holds.
    for each in list(found):
        if hours := re.fullmatch(r"(?:opens|closes)=(.*)", each.value):
            found += [each._replace(value=f"{end}={hours[1]}") for end in ("opens", "closes")]
    return list({each.title: each for each in found}.values())


def add_routes(routes: APIRouter, site: Site) -> None:
    firm, folder = site.firm, site.firm.folder

    @routes.get("/tables")
    def show_tables(replaced: str = "") -> Response:
        if not (folder / FILE_NAME).exists():
            return page("welcome.html", has_tables=bool(tables_in(folder)))
        found, given = firm.check(), firm.options()
        chosen = [
            (key, each)
            for key in _LISTS
            for each in given[{"column": "columns", "sheet": "sheets"}.get(key, key)]
        ]
        chosen += [(key, str(given[key])) for key in _OTHERS if given[key] not in (None, False)]
        unsure, data = _unsure_places(firm, given)
        return page(
            "tables.html",
            check=found,
            replaced=[key for key in TABLE_KEYS if key in replaced.split(",")],
            faults=[(text, answers(text)) for text in found.errors],
            doubts=[(each.text, answers(each.text)) for each in found.doubts],
            basics={
                key: (title, _as_text(given[key]))
                for key, title in BASICS.items()
                if key != "capacity" or not given["vehicles"]
            },
            chosen=[(key, value, Answer(key, value, False).title) for key, value in chosen],
            histories=[
                str(each.relative_to(folder))
                for each in given["history"]
                if each.is_relative_to(folder)
            ],
            builds_up=given["builds_up"],
            roles=ROLES,
            unsure=unsure,
            data=data,
        )

    @routes.post("/tables/start")
    def start(form: Form) -> Response:
        is_example = bool(form.one("example"))
        with locked(folder):
            write_files(folder, first_files(folder, None, is_example))
        return see("/" if is_example else "/tables")

    @routes.post("/tables/add")
    async def add(call: Call) -> Response:
        body = await limited_body(call, site.client.server.settings.max_body_bytes)

        def store() -> list[str]:
            parts = list(parts_of(body, call.headers.get("content-type", "")))
            kind = next(
                (content.decode(errors="replace") for key, _, content in parts if key == "kind"),
                None,
            )
            files = ((name, content) for _, name, content in parts if name)
            return [
                key for name, content in files for key in add_table(folder, name, content, kind)
            ]

        replaced = ",".join(await run_in_threadpool(store))
        return see(f"/tables?replaced={replaced}" if replaced else "/tables")

    @routes.post("/tables/set")
    def choose(form: Form) -> Response:
        path = folder / FILE_NAME
        before = path.read_bytes() if path.exists() else None
        with settings_of(folder) as settings:
            for key, (value, *_) in form.items():
                _set(settings, key, value.strip(), form)
        try:
            firm.options()
        except InputError:
            write_files(folder, {FILE_NAME: before})
            raise
        return see("/tables")

    @routes.post("/tables/place")
    def place(form: Form) -> Response:
        try:
            point = validate(Place, {key: float(form.one(key)) for key in ("lat", "lon")})
        except ValueError:
            raise InputError(
                "click the place on the map, or give its lat and lon in degrees"
            ) from None
        with locked(folder):
            memory = Memory(_positions(firm, firm.options()))
            if not (memory.is_ours and (row := memory.rows.get(form.one("id")))):
                raise InputError("that place is in no positions.csv that can be written")
            memory.rows[form.one("id")] = row._replace(
                position=Position("by hand", point.lat, point.lon)
            )
            memory.save()
        return see("/tables#places")


def _set(settings: Any, key: str, value: str, form: dict[str, list[str]]) -> None:
    if key == "forget":
        key, _, value = value.partition(" ")
        if key in (*_LISTS, "history"):
            others = [each for each in as_list(settings, key) if each != value]
            set_key(settings, key, others or None)
            return
        value = ""
    elif key == "role":
        key, value = "column", f"{value}={form.get('header', [''])[0]}"
    if key == "column":
        role, _, header = value.partition("=")
        pairs = (each.partition("=") for each in as_list(settings, key))
        others = ["".join(each) for each in pairs if each[2] != header]
        set_key(settings, key, [*others, value] if role else others or None)
    elif key in _LISTS:
        set_key(settings, key, list(dict.fromkeys([*as_list(settings, key), value])))
    elif key in (*BASICS, *_OTHERS):
        set_key(settings, key, _as_value(value) if value else None)
    elif key != "header":
        raise InputError(f"{key}: cannot be set on this page")


def _as_value(text: str) -> object:
    is_number = re.fullmatch(r"(0|[1-9]\d{0,11})(\.\d+)?", text)
    return True if text == "true" else (float if "." in text else int)(text) if is_number else text


def _as_text(value: object) -> str:
    if isinstance(value, dict):
        return ",".join(f"{name}={_as_text(each)}" for name, each in value.items())
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _positions(firm: Firm, given: dict[str, Any]) -> Path:
    return given["positions"] or firm.folder / "positions.csv"


def _unsure_places(firm: Firm, given: dict[str, Any]) -> tuple[list[Any], dict[str, Any] | None]:
    """The addresses to be placed by hand, and the map to click them onto."""
    try:
        rows = Memory(_positions(firm, given)).rows
    except InputError:
        return [], None  # the check has said why
    unsure = [
        (label, row)
        for match in ("none", "street")
        for label, row in rows.items()
        if row.position.match == match
    ]
    places = [
        {"id": label, "at": row.position.point[::-1], "match": row.position.match}
        for label, row in rows.items()
        if row.position.lat is not None
    ]
    if not (unsure and places):
        return unsure, None
    roads = None
    with suppress(InputError, RoadsError):
        if engine := firm.roads():
            main, side = engine.streets(
                [row.position.point[::-1] for row in rows.values() if row.position.lat is not None]
            )
            roads = {"lines": {}, "main": main, "side": side}
    return unsure, {"kind": "globe", "depots": 0, "places": places, "roads": roads}
