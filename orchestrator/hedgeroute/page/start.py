"""The first run: tables, the depot, the vans, and when they leave."""

from fastapi import APIRouter, Response

from hedgeroute.figures import quantity
from hedgeroute.files import write_files
from hedgeroute.firm.changes import keys_of
from hedgeroute.firm.edits import save_edits
from hedgeroute.firm.start import first_files
from hedgeroute.firm.stored import locked
from hedgeroute.firm.uploads import all_files, in_use
from hedgeroute.page.boxes import Box
from hedgeroute.page.row_list import RowList
from hedgeroute.page.settings import box_of, save_settings, values_of
from hedgeroute.page.site import Fields, Form, Site
from hedgeroute.reading.check import Check
from hedgeroute.reading.edits import Edit
from hedgeroute.reading.tables.histories import tables_in
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError

STEPS = {"tables": "Tables", "depot": "Depot", "vans": "Vans", "times": "Times"}
_VANS = [
    Box("capacity", "What each van holds", "amount"),
    Box("count", "How many vans", "count"),
]
_USUAL = {"shift_start": "07:00", "service_minutes": "5", "speed": "35", "road_factor": "1.3"}


def is_ready(site: Site) -> bool:
    """Tell whether the first steps are behind the firm. Any other fault is shown with the day."""
    try:
        return site.firm.is_set_up and _first_missing(site.firm.check()) is None
    except InputError:
        return True


def _first_missing(check: Check) -> str | None:
    errors = [each for each in check.shown if each.level == "error"]
    asked = {fix.key for each in errors for fix in each.fixes}
    lacks_vans = "vehicles" in asked
    if "customers" in asked or (lacks_vans and ("roads" in asked or not check.rows("customers"))):
        return "tables"
    if any(each.code == "no-depot" for each in errors):
        return "depot"
    return "vans" if lacks_vans else None


def add_routes(routes: APIRouter, site: Site) -> None:
    firm = site.firm

    def after(step: str) -> Response:
        """Go on to the next step that has something to ask."""
        missing = _first_missing(firm.check())
        return site.see("/start", step=missing if missing not in (None, step) else "times")

    @routes.get("/start")
    def show(step: str = "") -> Response:
        if not firm.is_set_up:
            has_tables = bool(tables_in(firm.source))
            return site.page("welcome.html", steps=STEPS, step="tables", has_tables=has_tables)
        rows, keys = RowList(firm, "customers"), keys_of(firm.folder)
        missing, settings = _first_missing(rows.check), rows.settings
        if step not in STEPS or (step == "vans" and rows.check.rows("vehicles")):
            step = missing or "times"
        names = ["shift_start", "service_minutes"]
        names += [] if settings.roads or settings.durations else ["speed"]
        names += [] if settings.roads or settings.distances or rows.is_flat else ["road_factor"]
        used = in_use(keys)
        return site.page(
            "start.html",
            steps=STEPS,
            step=step,
            following=missing or "times",
            rows=rows,
            files=[each for each in all_files(firm.folder, keys) if each.file in used],
            vans=_VANS,
            depot=box_of("depot", settings),
            times=[box_of(name, settings) for name in names],
            values=values_of(settings),
            usual=_USUAL,
            daily=_daily(rows.check),
        )

    @routes.post("/start")
    def begin(form: Form) -> Response:
        with locked(firm.folder):
            if not firm.is_set_up:  # or else this is a second click
                files = first_files(firm.folder, None, bool(form.one("example"))).files
                write_files(firm.folder, files)
        return site.see("/") if form.one("example") else site.see("/start", step="tables")

    @routes.post("/start/depot")
    def depot(form: Form) -> Response:
        if not form.one("depot").strip():
            raise InputError("type the depot's address, or click its place on the map")
        save_settings(site, form)
        return after("depot")

    @routes.post("/start/vans")
    def vans(form: Form) -> Response:
        with locked(firm.folder):
            if not firm.check().rows("vehicles"):
                save_edits(firm.folder, _vans(form))
        return after("vans")

    @routes.post("/start/times")
    def times(form: Form) -> Response:
        save_settings(site, form)
        return site.see("/")


def _vans(form: Fields) -> list[Edit]:
    """Make each van a row of its own, so that one driver can be given a day off."""
    capacity, count = (box.value(box.typed(form)) for box in _VANS)
    lines = form.one("drivers").replace(",", "\n").splitlines()
    drivers = [name for each in lines if (name := Box("", "A driver's name").value(each.strip()))]
    if not capacity:
        raise InputError("say what each van holds")
    if len({each.casefold() for each in drivers}) < len(drivers):
        raise InputError("two drivers have the same name; add an initial to one")
    if count and count < len(drivers):
        raise InputError(f"there are {len(drivers)} drivers for {count} vans; give each a van")
    if not 1 <= (count := count or len(drivers)) <= limits.VEHICLE_TYPES:
        raise InputError(f"say how many vans there are, from 1 to {limits.VEHICLE_TYPES}")
    rows = [{"driver": each} for each in drivers]
    rows += [{"name": f"Van {number + 1}"} for number in range(len(drivers), count)]
    common = {"capacity": capacity, "count": 1}
    return [Edit(table="vehicles", key=next(iter(e.values())), values=e | common) for e in rows]


def _daily(check: Check) -> str:
    """Say how much is ordered, so that a capacity is given in the same unit."""
    totals = [its for each in check.tables if each.kind == "history" for its in each.totals.items()]
    if not (totals and (days := len(check.details.dates))):
        return "In the unit of your orders"
    total = sum(amount for header, amount in totals if header == totals[0][0])
    return f"In the unit of “{totals[0][0]}”, of which about {quantity(total / days)} go out a day"
