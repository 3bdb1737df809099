"""The case for the manager: a backtest against the firm's own routes, as one job."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Response
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from hedgeroute.files import write_files
from hedgeroute.firm.stored import Stored, locked
from hedgeroute.firm.uploads import suffix_of
from hedgeroute.geography.roads.lookup import look_up
from hedgeroute.page.jobs import progress_of
from hedgeroute.page.site import Site
from hedgeroute.page.words import error_text
from hedgeroute.planning.backtest import Backtest, PastDays, days_to_plan, scored
from hedgeroute.planning.scores import NoPlanError
from hedgeroute.reading.tables.own_routes import read_own_routes
from hedgeroute.service.forms import Part
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError, RoadsError, UnknownJobError
from hedgeroute_shared.fields import AS_IT_IS
from hedgeroute_shared.request import Request
from hedgeroute_shared.validation import validate

_FOLDER, _FILE = "saving", "saving.json"
_DAYS, _MOST_DAYS = 20, 100


class Case(Stored):
    """What a folder keeps of its last comparison, and of one that is being worked out."""

    routes: str | None = None
    """The name under which the firm's routes were uploaded. They are kept beside this file."""
    days: int = _DAYS
    job: str | None = None
    past: list[PastDays] = Field(default_factory=list)
    """The days that the job plans, as they came."""
    backtest: Backtest | None = None
    made: date | None = None


def add_routes(routes: APIRouter, site: Site) -> None:
    folder, jobs = site.firm.folder / _FOLDER, site.client.jobs

    @contextmanager
    def changing() -> Iterator[Case]:
        with locked(folder):
            yield (case := Case.read(folder / _FILE))
            case.write(folder / _FILE)

    def page(case: Case, error: str | None = None) -> Response:
        return site.page("case_page.html", case=case, most=_MOST_DAYS, error=error)

    @routes.get("/saving")
    def show() -> Response:
        if not site.firm.is_set_up:
            return site.see("/start")
        if not (case := Case.read(folder / _FILE)).job:
            return page(case)
        with changing() as case:
            error = _finish(site, case)
        return page(case, error)

    @routes.post("/saving")
    async def start(call: Call) -> Response:
        parts = await site.uploaded(call)

        def submit() -> None:
            with changing() as case:
                if not case.job:  # or else this is a second click, or a second dispatcher
                    _start(site, case, folder, parts)

        await run_in_threadpool(submit)
        return site.see("/saving")

    @routes.get("/saving/progress")
    def progress() -> dict[str, Any]:
        job = Case.read(folder / _FILE).job
        with suppress(UnknownJobError):
            return progress_of(site, jobs.status(job) if job else None)
        return progress_of(site, None)

    @routes.post("/saving/cancel")
    def cancel() -> Response:
        with changing() as case:
            with suppress(UnknownJobError):
                if case.job:
                    jobs.cancel(case.job)
            case.job, case.past = None, []
        return site.see("/saving")


def _start(site: Site, case: Case, folder: Path, parts: list[Part]) -> None:
    """Submit the job. An upload replaces the routes that are kept only once it has been read."""
    days = next((each.content.decode(errors="replace") for each in parts if each.key == "days"), "")
    if not (days.isascii() and days.isdecimal() and len(days) < 9 and 1 <= int(days) <= _MOST_DAYS):
        raise InputError(f"give a number of days from 1 to {_MOST_DAYS}")
    upload = next(((name, content) for _, name, content in parts if name), None)
    if not (name := upload[0] if upload else case.routes):
        raise InputError("upload a table of your present routes first")
    table = Source(folder / f"routes{suffix_of(name)}", name, content=upload and upload[1])
    with site.firm.opened() as firm, firm.reading(is_backtest=True) as reading:
        request = firm.read(reading)
        own = read_own_routes(table, request.instances, reading)
    past, to_plan = days_to_plan(look_up(request, site.firm.roads()), int(days), False, own)
    job = site.client.submit(to_plan)
    write_files(folder, {table.path.name: table.content} if upload else {})
    case.routes, case.days, case.job, case.past = name, int(days), job, past


def _finish(site: Site, case: Case) -> str | None:
    """Score the job if it has ended. If that fails, say why; the last comparison then stays."""
    jobs, error = site.client.jobs, None
    try:
        if not case.job or not (status := jobs.status(case.job)).has_ended:
            return None
        result = site.client.result(status)
        # A result keeps only the legs of its own plans, and the firm's routes have others.
        keys = dict(jobs.waves(case.job).options)
        keys["instances"] = [each.problem for each in result.instances]
        planned = look_up(validate(Request, keys, context=AS_IT_IS), site.firm.roads())
        case.backtest, case.made = scored(case.past, planned, result), date.today()
    except UnknownJobError:
        error = "The comparison that was being worked out has expired. Start it again."
    except (InputError, RoadsError, NoPlanError) as fault:
        error = str(fault) if isinstance(fault, NoPlanError) else error_text(fault)
    case.job, case.past = None, []
    return error
