"""The HTTP routes with which an ERP runs a folder's days. Each call can be repeated safely."""

import csv
import io
import json
import logging
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Annotated, NamedTuple, Self

from fastapi import APIRouter, Depends, Header, Query, Response
from fastapi import Request as Call
from pydantic import BaseModel, RootModel, model_validator

from hedgeroute.firm.basis import no_longer_due, stored_basis
from hedgeroute.firm.levels import Taken, take_readings
from hedgeroute.firm.news import DayNews
from hedgeroute.firm.orders import as_table, set_orders, uploaded
from hedgeroute.firm.record.change import check_same
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.feed import FeedEvent, events_after
from hedgeroute.firm.record.past import Past
from hedgeroute.firm.record.reports import Report
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.status import DayStatus, day_status
from hedgeroute.firm.record.store import Call as Answered
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.stored import locked
from hedgeroute.firm.uploads import add_tables
from hedgeroute.reading.check import Check
from hedgeroute.reading.formats.request_file import parse_body
from hedgeroute.service.body import documented, limited_body
from hedgeroute.service.dispatch import Dispatch
from hedgeroute.service.errors import ANSWERS
from hedgeroute.service.forms import FORM, is_form, parts_of, settings_schema, uploads_in
from hedgeroute.service.planning import start_job
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import Amount, Checked, FieldError, Flag, IsoDate, Label
from hedgeroute_shared.goods import Order
from hedgeroute_shared.store.jobs import JobStatus
from hedgeroute_shared.validation import dotted, validate

log = logging.getLogger(__name__)

_MOST_EVENTS = 1_000
_LIST = "the list (its first entry is row 2)"
Key = Annotated[str | None, Header(alias="Idempotency-Key")]


class HandOut(Checked):
    """Which plan to give the drivers."""

    job: str
    allow_reports: Flag = False
    """Hand it out even if stops have been reported since it was made, as long as it fits them."""


class Orders(RootModel[list[Order]]):
    """A day's firm orders."""


class SentReading(Checked):
    """One reading of a tank or a bin. Give a level or a percentage."""

    id: Label
    date: IsoDate | datetime
    level: Amount | None = None
    """In the unit of the loads."""
    percent: Amount | None = None

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if (self.level is None) == (self.percent is None):
            raise FieldError("give one of level and percent", "level")
        return self


class Readings(RootModel[list[SentReading]]):
    """Levels of tanks or bins."""


class Events(BaseModel):
    events: list[FeedEvent]
    next: int
    """What to give as `after` next time."""


BODIES = (HandOut, Orders, Readings, Report, DayNews)


class _Sent(NamedTuple):
    body: bytes
    content_type: str

    @property
    def digest(self) -> str:
        """A form's boundary differs each time that it is sent, and JSON's spacing may."""
        if is_form(self.content_type):
            return digest_of(repr(parts_of(*self)).encode())
        return digest_of(json.dumps(parse_body(self.body or b"{}"), sort_keys=True).encode())


def firm_routes(dispatch: Dispatch) -> APIRouter:
    routes, (firm, client) = APIRouter(prefix="/firm", responses=ANSWERS), dispatch

    async def sent(call: Call) -> _Sent:
        body = await limited_body(call, client.server.settings.max_body_bytes)
        return _Sent(body, call.headers.get("content-type", ""))

    def status(day: Day, state: DayState) -> DayStatus:
        return day_status(day, state, client.server.settings.page_url)

    @routes.post("/tables", openapi_extra=documented(None, FORM))
    def tables(given: Annotated[_Sent, Depends(sent)]) -> Check:
        """Store tables, and report what is then read from the folder.

        A field is named after its kind of table, such as customers, or else its contents tell.
        Other fields set the options that the page can set, such as capacity.
        """
        if not (is_form(given.content_type) and (parts := parts_of(*given))):
            raise InputError("send the tables as a form, as curl -F customers=@FILE does")
        texts = (each for each in parts if not each.file_name and each.key != "kind")
        options = [(key, content.decode(errors="replace")) for key, _, content in texts]
        add_tables(firm.folder, uploads_in(parts), options)
        return firm.check(counts_reports=True)

    @routes.put("/days/{date}/orders", openapi_extra=documented("Orders", FORM, "text/csv"))
    def orders(date: str, given: Annotated[_Sent, Depends(sent)]) -> Orders:
        """Set all the day's firm orders, and return them as they were read."""
        day, table = dispatch.day(date), _table_in(given, "orders", _orders_as_table)
        with firm.opened() as its:
            return Orders(list(set_orders(day, its, table).values()))

    @routes.post("/readings", openapi_extra=documented("Readings", FORM, "text/csv"))
    def readings(given: Annotated[_Sent, Depends(sent)]) -> Taken:
        """Store levels of tanks or bins. One that is sent again for its day replaces the first."""
        settings, table = firm.settings(), _table_in(given, "readings", _readings_as_table)
        if table and table.name == _LIST:  # its numbers can be read in one way only
            settings = Settings(columns=("level=level",), decimal=".", timezone=settings.timezone)
        if not table:
            return Taken(readings=0, findings=[])
        return take_readings(firm.folder, table, firm.check().details.instances, settings)

    @routes.post(
        "/days/{date}/plan",
        status_code=202,
        openapi_extra=documented("DayNews", FORM, otherwise=settings_schema()),
    )
    def plan(
        date: str, given: Annotated[_Sent, Depends(sent)], response: Response, key: Key = None
    ) -> JobStatus:
        """Start a job with the options of plan; or once the day has begun, with those of replan.

        Nothing changes for the drivers until it is handed out.
        """
        day = dispatch.day(date)
        job = _once(day, key, given, lambda: start_job(dispatch, day, *given))
        response.headers["Location"] = f"/jobs/{job}"
        return client.jobs.status(job)

    @routes.post("/days/{date}/hand-out", openapi_extra=documented("HandOut"))
    def hand_out(date: str, given: Annotated[_Sent, Depends(sent)]) -> DayStatus:
        """Give the drivers a job's plan. 409 if the day has moved on since it was made."""
        day, asked = dispatch.day(date), validate(HandOut, parse_body(given.body))
        state = day.state()
        if any(each.handed_out.job == asked.job for each in state.plans.values()):
            return status(day, state)
        not_due = no_longer_due(day, stored_basis(day, day.state(), asked.job))
        return status(day, day.hand_out(dispatch.result(asked.job), asked.allow_reports, not_due))

    @routes.get("/days/{date}")
    def show(date: str) -> DayStatus:
        """Return what has become of each stop. 404 until a plan has been handed out."""
        return status(day := dispatch.day(date), day.handed_out())

    @routes.post("/days/{date}/reports", openapi_extra=documented("Report"))
    def report(date: str, given: Annotated[_Sent, Depends(sent)], key: Key = None) -> DayStatus:
        """Report, correct, cancel or retry a stop. To repeat an undo safely, give a key."""
        day, said = dispatch.day(date), validate(Report, parse_body(given.body))
        return status(day, day.report(said, key and f"report {key}"))

    @routes.post("/days/{date}/close")
    def close(date: str) -> DayStatus:
        """End the day. Stops that have not been reported are then unserved."""
        return status(day := dispatch.day(date), day.close())

    @routes.get("/events")
    def events(
        after: Annotated[int, Query(ge=0, lt=2**63)] = 0,
        limit: Annotated[int, Query(ge=1, le=_MOST_EVENTS)] = _MOST_EVENTS,
    ) -> Events:
        """List the events that follow this number, of all days, oldest first."""
        Past(firm.folder, lambda on, error: log.warning("%s is left out: %s", on, error))
        found = events_after(firm.folder, after, limit)
        return Events(events=found, next=found[-1].number if found else after)

    return routes


def _table_in(
    given: _Sent, key: str, from_list: Callable[[object], Source | None]
) -> Source | None:
    """Return the table that a body is, or that it holds as a form's file or as a list in JSON."""
    if is_form(given.content_type):
        files = [each for each in parts_of(*given) if each.file_name]
        if len(files) != 1:
            raise InputError(f"send one table, as curl -F {key}=@FILE does")
        return uploaded(files[0].file_name, files[0].content)
    if "json" in given.content_type or given.body.lstrip().startswith((b"[", b"{")):
        raw = parse_body(given.body)
        return from_list(raw[key] if isinstance(raw, dict) and [*raw] == [key] else raw)
    return uploaded(f"{key}.xlsx" if given.body.startswith(b"PK") else f"{key}.csv", given.body)


def _orders_as_table(raw: object) -> Source | None:
    return as_table(validate(Orders, raw, lambda at: dotted(("orders", *at))).root)


def _readings_as_table(raw: object) -> Source | None:
    sent, text = validate(Readings, raw, lambda at: dotted(("readings", *at))).root, io.StringIO()
    rows = [(e.id, e.date, f"{e.percent}%" if e.level is None else e.level) for e in sent]
    csv.writer(text).writerows([("id", "date", "level"), *rows])
    return Source(Path("readings.csv"), _LIST, content=text.getvalue().encode()) if rows else None


def _once(day: Day, key: str | None, given: _Sent, start: Callable[[], str]) -> str:
    """Start a job, unless one was started with this key. A repeat waits for the first call."""
    if key is None:
        return start()
    with locked(day.folder, ".plan.lock"):
        with day.store.reading() as record:
            earlier = record.call(day.date, f"plan {key}")
        if earlier:
            check_same(earlier, given.digest)
            return earlier.answer
        job = start()
        with day.changing(needs_plan=False) as change:
            change.record.keep_call(day.date, f"plan {key}", Answered(given.digest, job))
        return job
