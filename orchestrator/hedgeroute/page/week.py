"""The screen "The week": plan a period, move customers between its days, and adopt it as rounds."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Any

from fastapi import APIRouter, Response
from pydantic import Field, TypeAdapter

from hedgeroute.files import write_files
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.settings import zone_of
from hedgeroute.firm.stored import Stored, locked
from hedgeroute.firm.uploads import Upload, add_tables
from hedgeroute.geography.roads.lookup import look_up
from hedgeroute.output.report.maps import points_of
from hedgeroute.output.spreadsheets import routes_xlsx
from hedgeroute.page.jobs import progress_of
from hedgeroute.page.site import Fields, Form, Site, new_change
from hedgeroute.page.stops import XLSX
from hedgeroute.planning.evaluate import evaluate_rounds, request_to_edit
from hedgeroute.planning.moving import on_rounds, rounds_of, with_visit_moved
from hedgeroute.planning.standing import rounds_csv
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.formats.result_file import read_result
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute.views.period import PeriodView
from hedgeroute_shared import limits
from hedgeroute_shared.current import GivenRoute
from hedgeroute_shared.dates import parse_date, parse_iso_date
from hedgeroute_shared.errors import InputError, UnknownJobError
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import PeriodResult, Result
from hedgeroute_shared.rounds import Driver, fleet_of_day
from hedgeroute_shared.validation import validate

_FOLDER, _FILE, _RESULT = "week", "week.json", "result.json"
_UNDO_STEPS = 30
_LABELS = {"date": "First day", "period": "Days", "max_changes": "Most changes"}
_ROUTES = TypeAdapter(list[GivenRoute])


class Week(Stored):
    """What a folder keeps of the period that is being worked on. Its result lies beside this."""

    version: int = 0
    last_change: str = ""
    asked: dict[str, str] = Field(default_factory=dict)
    """The form that the latest plan was asked for with."""
    running: str | None = None
    planned: str | None = None
    """The job whose result is kept."""
    edits: list[list[GivenRoute]] = Field(default_factory=list)
    """The rounds after each move by hand."""
    tables: str = ""
    """The stamp of the folder's tables when the plan was asked for, or adopted."""
    next_tables: str = ""
    adopted: str = ""
    """A digest of the rounds that were last adopted from here."""


class Weeks:
    def __init__(self, site: Site) -> None:
        self.site, self.folder = site, site.firm.folder / _FOLDER
        self._results = lru_cache(4)(self._result)

    def read(self) -> Week:
        return Week.read(self.folder / _FILE)

    def change(
        self, what: str, form: Fields, apply: Callable[["Weeks", Week, Fields], None]
    ) -> None:
        """Change the week, unless that raises or the form is stale."""
        with locked(self.folder):
            week = self.read()
            if not (
                digest := new_change(what, form, str(week.version), week.last_change, "the week")
            ):
                return
            if week.running and apply is not _cancel:
                raise InputError("a plan is being made; wait for it, or cancel it")
            apply(self, week, form)
            week.version, week.last_change = week.version + 1, digest
            week.write(self.folder / _FILE)

    def take_in_its_job(self) -> str | None:
        """Keep an ended job's result, so that it cannot expire. If it has no plan, say why."""
        with locked(self.folder):
            week, client, error = self.read(), self.site.client, None
            try:
                if not week.running or not (status := client.jobs.status(week.running)).has_ended:
                    return None
                result = client.result(status)
                if result.periods and result.periods[0].chosen:
                    write_files(self.folder, {_RESULT: result.model_dump_json().encode()})
                    week.planned, week.edits, week.tables = week.running, [], week.next_tables
                else:
                    error = f"No plan could be made: {result.instances[0].baseline.reason}"
            except UnknownJobError:
                error = "The plan that was being made has expired. Start it again."
            week.running, week.version = None, week.version + 1
            week.write(self.folder / _FILE)
            return error

    def result(self, week: Week, is_edited: bool = True) -> Result:
        if not week.planned:
            raise InputError("there is no plan yet")
        has_edits = is_edited and week.edits
        return self._results(week.planned, _ROUTES.dump_json(week.edits[-1]) if has_edits else None)

    def _result(self, job: str, rounds: bytes | None) -> Result:
        if rounds is None:
            return read_result(Source(self.folder / _RESULT, f"{_FOLDER}/{_RESULT}"), Reading())
        planned = self._results(job, None)
        period = _period_in(planned)
        instance = on_rounds(period.problem, _ROUTES.validate_json(rounds))
        request = validate(Request, request_to_edit(planned) | {"instances": [instance]})
        edited = evaluate_rounds(look_up(request, self.site.firm.roads()), with_baselines=False)
        for each in edited.periods or ():
            each.baseline = period.chosen
        for day in edited.instances:
            day.edit_of = planned.job
        return edited


def _period_in(result: Result) -> PeriodResult:
    assert result.periods
    return result.periods[0]


def add_routes(routes: APIRouter, site: Site) -> None:
    weeks = Weeks(site)

    @routes.get("/week")
    def show() -> Response:
        if not site.firm.is_set_up:
            return site.see("/start")
        error, week = weeks.take_in_its_job(), weeks.read()
        shown: dict[str, Any] = {"view": None}
        if week.planned:
            view = PeriodView(result := weeks.result(week), _period_in(result))
            is_adopted = week.adopted == digest_of(rounds_csv(result))
            shown = {"view": view, "fleet": _fleet(view), "is_adopted": is_adopted}
        return site.page(
            "week.html",
            error=error,
            week=week,
            asked=week.asked or _usual(site),
            has_rounds=bool(site.firm.settings().rounds),
            is_outdated=week.tables != site.firm.stamp(counts_positions=False),
            most=limits.PERIOD_DAYS,
            **shown,
        )

    @routes.get("/week/progress")
    def progress() -> dict[str, Any]:
        job = weeks.read().running
        with suppress(UnknownJobError):
            return progress_of(site, site.client.jobs.status(job) if job else None)
        return progress_of(site, None)

    @routes.get("/week/routes.xlsx")
    def spreadsheet() -> Response:
        headers = {"Content-Disposition": 'attachment; filename="week.xlsx"'}
        return Response(routes_xlsx(weeks.result(weeks.read())), media_type=XLSX, headers=headers)

    def add_change(name: str, apply: Callable[[Weeks, Week, Fields], None]) -> None:
        @routes.post(f"/week/{name}")
        def change(form: Form) -> Response:
            weeks.change(name, form, apply)
            return site.see("/week")

    changes = {"plan": _plan, "cancel": _cancel, "move": _move, "undo": _undo, "adopt": _adopt}
    for name, apply in changes.items():
        add_change(name, apply)


def _usual(site: Site) -> dict[str, str]:
    """Offer the coming week. Only a dated history says whether the firm works at weekends."""
    return {
        "date": str(parse_date("Monday", zone_of(site.firm.folder))),
        "period": "7" if site.firm.check().details.dates else "5",
        "same_driver": "true" if site.firm.settings().same_driver else "",
    }


def _fleet(view: PeriodView) -> dict[Driver, dict[date, bool]]:
    """List the drivers who go out and those who could, each with whether it is at work on a day."""
    problem, days = view.problem, view.totals.days
    counts = [{each.called: each.count for each in fleet_of_day(problem, day)} for day in days]
    drivers = []
    for called in dict.fromkeys(name for its in counts for name in its):
        highest = max((each.number for each in view.shifts if each.called == called), default=0)
        drivers += [Driver(called, number + 1) for number in range(highest + 1)]
    at_work = {
        driver: {
            problem.date_of(day): (count := its.get(driver.called, 0)) is None
            or count >= driver.number
            for day, its in zip(days, counts, strict=True)
        }
        for driver in drivers
    }
    return {
        driver: its for driver, its in at_work.items() if any(its.values()) or driver in view.shifts
    }


def _plan(weeks: Weeks, week: Week, form: Fields) -> None:
    site, starts_afresh = weeks.site, form.one("start") == "afresh"
    asked = {key: form.one(key).strip() for key in (*_LABELS, "same_driver", "start")}
    keys: dict[str, Any] = {key: asked[key] or None for key in _LABELS}
    keys |= {"standing": True, "same_driver": bool(asked["same_driver"]), "orders": None}
    keys |= {"rounds": None, "max_changes": None} if starts_afresh else {}
    for key in (key for key in ("date", "period") if not keys[key]):
        raise InputError(f"{_LABELS[key]} is missing; fill it in")
    with site.firm.opened(Settings.parse(keys, lambda key: _LABELS.get(key, key))) as firm:
        request = firm.request()
    if len(request.instances) > 1:
        raise InputError("this screen plans one instance, and the folder has several")
    week.asked, week.next_tables = asked, site.firm.stamp(counts_positions=False)
    week.running = site.client.submit(request, prepare=lambda: look_up(request, site.firm.roads()))


def _cancel(weeks: Weeks, week: Week, _: Fields) -> None:
    with suppress(UnknownJobError):
        if week.running:
            weeks.site.client.jobs.cancel(week.running)
    week.running = None


def _move(weeks: Weeks, week: Week, form: Fields) -> None:
    result = weeks.result(week)
    period = _period_in(result)
    try:
        was, now = (parse_iso_date(form.one(key)) for key in ("from", "to"))
        number, _, called = form.one("driver").partition(" ")
        driver = Driver(called, max(int(number), 1))
    except ValueError:
        raise InputError("choose a day and a driver to move it to") from None
    before, points = rounds_of(result, period), points_of(period.problem)[1]
    after = with_visit_moved(
        on_rounds(period.problem, before), points, form.one("stop"), was, now, driver
    )
    if after != before:
        week.edits = [*week.edits, after][-_UNDO_STEPS:]
        weeks.result(week)  # so that a move which cannot be driven is refused


def _undo(_: Weeks, week: Week, __: Fields) -> None:
    week.edits = week.edits[:-1]


def _adopt(weeks: Weeks, week: Week, _: Fields) -> None:
    firm, result = weeks.site.firm, weeks.result(week)
    if not (content := rounds_csv(result)):
        raise InputError("this plan has no routes, so there is nothing to adopt")
    is_current = week.tables == firm.stamp(counts_positions=False)
    name = f"Rounds from {result.instances[0].problem.date}.csv"
    add_tables(firm.folder, [Upload(name, content, "rounds")], [])
    week.adopted = digest_of(content)
    week.tables = firm.stamp(counts_positions=False) if is_current else week.tables
