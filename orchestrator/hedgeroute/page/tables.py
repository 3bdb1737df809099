"""The firm's tables: adding them, seeing what is read, and settling what is in doubt."""

from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Response
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool

from hedgeroute.files import write_files
from hedgeroute.firm.changes import add_tables, save_option, settings_of
from hedgeroute.firm.served import ServedFirm
from hedgeroute.firm.settings import FILE_NAME
from hedgeroute.firm.start import first_files
from hedgeroute.firm.stored import locked
from hedgeroute.geography.addresses.memory import Memory
from hedgeroute.page.site import Fields, Form, Site
from hedgeroute.page.words import title_of
from hedgeroute.reading.formats.request_file import TABLE_KEYS
from hedgeroute.reading.tables.addresses import Position
from hedgeroute.reading.tables.histories import tables_in
from hedgeroute.service.forms import uploads_in
from hedgeroute.settings import OPTIONS, Settings, rivals_of
from hedgeroute_shared.errors import InputError, RoadsError
from hedgeroute_shared.places import Place
from hedgeroute_shared.result import ReportedFinding
from hedgeroute_shared.validation import validate

ROLES = {
    "customers": "id name lat lon lat_lon address street house_number postcode city "
    "mean sd pickup pickup_sd shortage_cost opens closes windows service_minutes "
    "delivery_days direction vehicle note",
    "history": "id day order_number demand pickup direction status",
    "events": "day last_day event id",
    "traffic": "start end factor kind days",
    "trips": "departure day minutes seconds arrival from to from_lat from_lon to_lat to_lon",
    "vehicles": "name driver capacity count fixed_cost cost_per_distance max_minutes "
    "shift_start shift_end working_days days_off date speed depot starts_at refills_at",
}


def add_routes(routes: APIRouter, site: Site) -> None:
    firm, folder, page, see = site.firm, site.firm.folder, site.page, site.see

    @routes.get("/tables")
    def show_tables(replaced: str = "") -> Response:
        if not (folder / FILE_NAME).exists():
            return page("welcome.html", has_tables=bool(tables_in(firm.source)))
        found, settings = firm.check(), firm.settings()
        offered = [(OPTIONS[name], its) for name, its in settings if OPTIONS[name].label]
        unsure, data = _unsure_places(firm, settings)
        return page(
            "tables.html",
            check=found,
            findings=list(map(ReportedFinding.of, found.shown)),
            questions=found.questions,
            replaced=[key for key in TABLE_KEYS if key in replaced.split(",")],
            boxes=[
                (option, _as_text(value))
                for option, value in offered
                if option.has_box
                and (value or not any(getattr(settings, each) for each in rivals_of(option.key)))
            ],
            chosen=[
                (option.key, text, title_of(option.key, text))
                for option, value in offered
                for text in (value if option.repeats else [_as_text(value)])
                if text and not option.has_box
            ],
            histories=[each.name for each in settings.history if each.path.is_relative_to(folder)],
            roles=ROLES,
            unsure=unsure,
            data=data,
        )

    @routes.post("/tables/start")
    def start(form: Form) -> Response:
        is_example = bool(form.one("example"))
        with locked(folder):
            write_files(folder, first_files(folder, None, is_example).files)
        return see("/" if is_example else "/tables")

    @routes.post("/tables/add")
    async def add(call: Call) -> Response:
        uploads = uploads_in(await site.uploaded(call))
        replaced = ",".join(await run_in_threadpool(add_tables, folder, uploads))
        return see(f"/tables?replaced={replaced}" if replaced else "/tables")

    @routes.post("/tables/set")
    def choose(form: Form) -> Response:
        after = f"/days/{site.day(form.pop('day')[0]).date}" if "day" in form else "/tables"
        with settings_of(folder) as keys:
            for key, values in form.items():
                # A box that was left as it was shown must not undo what has been saved since.
                if not key.startswith("was.") and values != form.get(f"was.{key}"):
                    for value in values:
                        _set(keys, key, value.strip(), form)
        return see(after)

    @routes.post("/tables/place")
    def place(form: Form) -> Response:
        try:
            point = validate(Place, {key: float(form.one(key)) for key in ("lat", "lon")})
        except ValueError:
            raise InputError(
                "click the place on the map, or give its lat and lon in degrees"
            ) from None
        with locked(folder):
            memory = Memory(firm.settings().positions_file)
            if not (memory.is_ours and (row := memory.rows.get(form.one("id")))):
                raise InputError("that place is in no positions.csv that can be written")
            memory.rows[form.one("id")] = row._replace(
                position=Position("by hand", point.lat, point.lon)
            )
            memory.save()
        return see("/tables#places")


def _set(keys: Any, key: str, value: str, form: Fields) -> None:
    """Change one key of the folder's file. A value that is refused leaves the file as it was."""
    if key in ("header", "table"):
        return  # they belong to `role`
    if is_forgotten := key == "forget":
        key, _, value = value.partition(" ")
    elif key == "role":
        table = f"{form.one('table')}:" if form.one("table") else ""
        key, value = "column", f"{table}{value}={form.one('header')}"
    save_option(keys, key, value, is_forgotten)


def _as_text(value: object) -> str:
    if isinstance(value, dict):
        return ",".join(f"{name}={_as_text(each)}" for name, each in value.items())
    if isinstance(value, bool | None):
        return "true" if value else ""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _unsure_places(firm: ServedFirm, settings: Settings) -> tuple[list[Any], dict[str, Any] | None]:
    """Return the addresses that must be placed by hand, and the map to click them on."""
    try:
        rows = Memory(settings.positions_file).rows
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
