"""The dispatcher's day: plan, adjust, hand out, follow, and look back."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from io import BytesIO
from typing import Any

import segno
from fastapi import APIRouter, BackgroundTasks, HTTPException, Response
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, JSONResponse
from starlette.datastructures import URL

from hedgeroute.firm import review
from hedgeroute.firm.changes import set_key, set_orders, settings_of
from hedgeroute.firm.days import Day, planned, vehicles_of
from hedgeroute.firm.settings import FILE_NAME
from hedgeroute.output.report.drawing import instance_data
from hedgeroute.output.spreadsheets import routes_xlsx
from hedgeroute.page import board
from hedgeroute.page.desk import Desk
from hedgeroute.page.draft import Draft, Move, State
from hedgeroute.page.site import Fields, Form, Site, date_in
from hedgeroute.reading.check import InstanceRead
from hedgeroute.reading.tables.firm_orders import orders_in
from hedgeroute.service.guard import is_loopback
from hedgeroute.source import Source
from hedgeroute.views.rules import rule_in_words
from hedgeroute_shared.errors import InputError, RoadsError, UnknownJobError
from hedgeroute_shared.occasions import Occasion, occasions
from hedgeroute_shared.request import Request
from hedgeroute_shared.validation import validate

CARE = {
    "expected-cost": "Cheapest overall, even if vans often run short",
    "route-failure:0.1": "A little careful: 1 route in 10 may run short",
    "route-failure:0.05": "Careful: 1 route in 20 may run short",
    "route-failure:0.01": "Very careful: 1 route in 100 may run short",
}
_WITH_LOST_SALES = {"fill-rate:0.99": "Serve 99% of what customers want"}
_BALANCE = "15%"
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def add_routes(routes: APIRouter, site: Site) -> None:
    desk, firm, page, see = Desk(site), site.firm, site.page, site.see

    def base(call: Call) -> str:
        return str(site.client.server.settings.page_url or call.base_url).rstrip("/")

    def drivers(day: Day, call: Call) -> dict[str, Any]:
        return {
            "day": day,
            "underway": board.underway(day),
            "base": base(call),
            "is_local": is_loopback(URL(base(call)).hostname),
        }

    def request_for(day: Day, **keys: Any) -> Request:
        try:
            return firm.request(date=day.date.isoformat(), **keys)
        except InputError as error:
            if not (error.field or "").endswith(".date"):
                raise
            return firm.request(date=None, **keys)  # the history has no dates before it

    @routes.get("/")
    def start(date: str = "") -> Response:
        """Open today while its stops are being driven, and otherwise tomorrow."""
        if not (firm.folder / FILE_NAME).exists():
            return see("/tables")
        return see(f"/days/{date_in(date) if date else _day_to_open(desk)}")

    @routes.get("/days")
    def past_days() -> Response:
        days = list(map(review.review, Day.all_in(firm.folder)))
        return page("days.html", days=days, headers=review.HEADERS, verdict=review.verdict(days))

    @routes.get("/days/{on}")
    def show_day(on: str, call: Call, later: BackgroundTasks) -> Response:
        draft = desk.draft(day := desk.day(on))
        values: dict[str, Any] = dict.fromkeys(("plan", "running", "underway"))
        values |= {"day": day, "version": desk.version(day, draft)}
        values |= _choices(desk, draft, day.date)
        values["has_orders"] = bool(orders_in(Source.of(day.path)))
        try:
            values["running"] = desk.status(draft)
            if draft.states and not values["running"]:
                editor = desk.editor(day, draft)
                values |= desk.shown(day, draft)
                values["data"] = instance_data(planned(editor.result)[0], False) | values["drawn"]
                later.add_task(_quietly, editor.warm_up, draft.states[-1])
        except UnknownJobError:
            values["error"] = "The plan that was being worked on has expired. Plan again."
        except (InputError, RoadsError) as error:
            values["error"] = str(error)
        try:
            values |= drivers(day, call) if day.is_handed_out else {}
        except InputError as error:
            values["error"] = str(error)
        return page("day.html", **values)

    @routes.post("/days/{on}/plan")
    def plan(on: str, form: Form) -> Response:
        day, shown = desk.day(form.one("date") or on), desk.day(on)
        if day.date != shown.date:
            # Its page has not been seen, but a plan only adds to what Undo can bring back.
            form["version"] = [desk.version(day, desk.draft(day))]
        with desk.changing(day, form) as draft:
            driving = form.get("driving", ())
            draft.without = [each for each in form.get("fleet", ()) if each not in driving]
            given = firm.settings()
            rule = form.one("rule") if form.one("rule") in CARE | _WITH_LOST_SALES else given.rule
            balance = (given.balance or _BALANCE) if form.one("balance") else None
            keys: dict[str, Any] = {"rule": rule, "balance": balance, "without": draft.without}
            if earlier := form.one("from"):
                keys["from_routes"] = firm.source / "days" / str(date_in(earlier)) / "result.json"
            keys["orders"] = orders_in(firm.source / "days" / str(day.date)) or given.orders
            draft.states.append(State(job=desk.submit(request_for(day, **keys))))
            is_same_rule = (rule or "expected-cost") == (given.rule or "expected-cost")
            if not is_same_rule or balance != given.balance:
                with settings_of(firm.folder) as settings:
                    set_key(settings, "rule", rule)
                    set_key(settings, "balance", balance)
        return see(f"/days/{day.date}")

    @routes.post("/days/{on}/orders")
    async def firm_orders(on: str, call: Call) -> Response:
        """Store the day's firm orders, or set them aside if the form has no file."""
        day, parts = desk.day(on), await site.uploaded(call)
        name, content = next(((name, its) for _, name, its in parts if name), ("", None))
        await run_in_threadpool(
            set_orders, day.path, name, content, lambda it: request_for(day, orders=it)
        )
        return see(f"/days/{day.date}")

    @routes.get("/days/{on}/progress")
    def progress(on: str) -> dict[str, Any]:
        status = desk.status(desk.draft(desk.day(on)))
        lacks_workers = site.client.lacks_workers()
        return {"progress": status and status.progress, "lacks_workers": lacks_workers}

    @routes.post("/days/{on}/cancel")
    def cancel(on: str, form: Form) -> Response:
        with desk.changing(desk.day(on), form) as draft:
            if status := desk.status(draft):
                site.client.jobs.cancel(status.job)
                draft.states.pop()
        return see(f"/days/{date_in(on)}")

    @routes.post("/days/{on}/edit")
    def edit(on: str, form: Form) -> Response:
        """Apply one edit, and return the plan's part of the page as it then is."""
        with desk.changing(day := desk.day(on), form) as draft:
            if not draft.states:
                raise InputError("there is no plan yet")
            job = draft.states[-1].job
            _edit(draft, form)
            # The edit is measured before it is saved, so one that cannot be driven is refused.
            values = desk.shown(day, draft) if draft.states[-1].job == job else None
        if not values:
            return JSONResponse({"reload": True})
        values["version"] = desk.version(day, draft)
        html = site.rendered("plan.html", **values)
        return JSONResponse({"html": html, "version": values["version"], **values["drawn"]})

    @routes.post("/days/{on}/around")
    def around_pins(on: str, form: Form) -> Response:
        with desk.changing(day := desk.day(on), form) as draft:
            request = desk.editor(day, draft).around_pins(state := draft.states[-1])
            draft.states.append(State(job=desk.submit(request), pinned=state.pinned))
        return see(f"/days/{day.date}")

    @routes.post("/days/{on}/replan")
    def replan(on: str, form: Form) -> Response:
        with desk.changing(day := desk.day(on), form) as draft:
            request = review.rest_of(day, form.one("now") or None, tuple(form.get("broken", ())))
            draft.states.append(State(job=desk.submit(request)))
        return see(f"/days/{day.date}")

    @routes.post("/days/{on}/hand-out")
    def hand_out(on: str, form: Form) -> Response:
        with desk.changing(day := desk.day(on), form) as draft:
            day.hand_out(desk.editor(day, draft).final(draft.states[-1]))
            draft.states = []
        return see(f"/days/{day.date}#drivers")

    @routes.get("/days/{on}/drivers")
    def drivers_now(on: str, call: Call) -> Response:
        return HTMLResponse(site.rendered("underway.html", **drivers(desk.day(on), call)))

    @routes.get("/days/{on}/codes/{secret}")
    def code(on: str, secret: str, call: Call) -> Response:
        if not (link := (day := desk.day(on)).link(secret)):
            raise HTTPException(404, "there is no such link")
        qr_code = segno.make(base(call) + day.address_of(link), micro=False)
        qr_code.save(image := BytesIO(), "svg", light="#fff", omitsize=True)
        return Response(image.getvalue(), media_type="image/svg+xml")

    @routes.get("/days/{on}/sheets")
    def sheets(on: str, only: str = "") -> Response:
        instance, plan = planned((day := desk.day(on)).result())
        secrets = {(each.vehicle, each.vehicle_number): each.secret for each in day.handout().links}
        in_order = [secrets.get(key) for key in vehicles_of(plan)]
        data = {"secrets": in_order, "only": only}
        return page("sheets.html", day=day, data=instance_data(instance) | data)

    @routes.get("/days/{on}/routes.xlsx")
    def spreadsheet(on: str) -> Response:
        return Response(routes_xlsx(desk.day(on).result()), media_type=_XLSX)


def _day_to_open(desk: Desk) -> date:
    with suppress(InputError):
        today = Day(desk.firm.folder, date.today())
        log, stops = today.log(), {stop for link in today.handout().links for stop in link.stops}
        if stops - log.reported.keys():
            return today.date
    return date.today() + timedelta(1)


def _choices(desk: Desk, draft: Draft, on: date) -> dict[str, Any]:
    """Return the values for the form that starts a plan."""
    try:
        given, found = desk.firm.settings(), desk.firm.check()
    except InputError as error:  # the drivers can still be followed
        return {"care": None, "special": {}, "faults": [error.finding.brief]}
    rule, care = given.rule or "expected-cost", dict(CARE)
    if given.shortage_cost is not None:
        care |= _WITH_LOST_SALES
    with suppress(ValueError):
        care.setdefault(rule, f"As in your settings: {rule_in_words(rule)}")
    return {
        "care": care,
        "rule": rule,
        "balance": given.balance,
        "fleet": found.instances[0].fleet if found.instances else [],
        "without": draft.without if draft.version else given.without,
        "earlier": [each.date for each in Day.all_in(desk.firm.folder)[:7]],
        "faults": [each.brief for each in found.shown if each.level == "error"],
        "doubts": len(found.doubts),
        "special": _special_days(found.instances[0], on) if found.instances else {},
    }


def _special_days(read: InstanceRead, on: date) -> dict[str, Occasion]:
    """Return the holidays and events of the coming year, for the date picker."""
    last = on + min(timedelta(365), date.max - on)
    found = occasions(read.holidays, (each for each in read.events or () if not each.id), on, last)
    return {str(day): found[day] for day in sorted(found) if on <= day <= last}


def _edit(draft: Draft, form: Fields) -> None:
    state, stop = draft.states[-1], form.one("stop")
    match form.one("action"):
        case "undo":
            draft.states = draft.states[:-1] or draft.states
        case "take":
            draft.states.append(State(job=state.job, plan=form.one("plan")))
        case "pin":
            pinned = sorted({*state.pinned} ^ {stop})
            draft.states.append(state.model_copy(update={"pinned": pinned}))
        case _:
            given = {key: form.one(key) for key in Move.model_fields if form.one(key)}
            move = validate(Move, given)
            draft.states.append(state.model_copy(update={"moves": [*state.moves, move]}))


def _quietly(work: Callable[[State], None], state: State) -> None:
    """Ignore any error here, since it will show when the first stop is moved."""
    with suppress(InputError, RoadsError):
        work(state)
