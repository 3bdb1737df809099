"""The dispatcher's day: plan, adjust, hand out, rework, and look back."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from fastapi import APIRouter, BackgroundTasks, Response
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from hedgeroute.firm import review
from hedgeroute.firm.changes import set_key, settings_of
from hedgeroute.firm.news import effort_of
from hedgeroute.firm.orders import set_orders, uploaded
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.handout import check_not_overtaken
from hedgeroute.firm.record.past import latest_handed_out
from hedgeroute.firm.record.results import RESULT
from hedgeroute.firm.rework import Rework
from hedgeroute.firm.served import ServedFirm
from hedgeroute.output.report.drawing import instance_data
from hedgeroute.page.desk import Desk, version_of
from hedgeroute.page.draft import Draft, Move, State
from hedgeroute.page.site import Fields, Form, Site
from hedgeroute.page.stops import panel
from hedgeroute.planning.plans import planned
from hedgeroute.reading.check import InstanceRead
from hedgeroute.reading.tables.firm_orders import orders_in
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute.views.rules import rule_in_words
from hedgeroute_shared.errors import InputError, RoadsError, UnknownJobError
from hedgeroute_shared.occasions import Occasion, occasions
from hedgeroute_shared.rota import has_rota, off_on
from hedgeroute_shared.validation import validate

CARE = {
    "expected-cost": "Cheapest overall, even if vans often run short",
    "route-failure:0.1": "A little careful: 1 route in 10 may run short",
    "route-failure:0.05": "Careful: 1 route in 20 may run short",
    "route-failure:0.01": "Very careful: 1 route in 100 may run short",
}
_WITH_LOST_SALES = {"fill-rate:0.99": "Serve 99% of what customers want"}
_BALANCE = "15%"


def add_routes(routes: APIRouter, site: Site) -> None:
    desk, firm, page, see = Desk(site), site.firm, site.page, site.see

    @routes.get("/")
    def start(date: str = "") -> Response:
        """Open today until it is closed, and otherwise tomorrow."""
        if not firm.is_set_up:
            return see("/tables")
        return see(f"/days/{(site.day(date) if date else _day_to_open(site)).date}")

    @routes.get("/days")
    def past_days() -> Response:
        faults = list[str]()
        days = review.past_days(firm.folder, lambda on, e: faults.append(f"{on} is left out: {e}."))
        verdict = review.verdict(days)
        return page("days.html", days=days, headers=review.HEADERS, verdict=verdict, faults=faults)

    @routes.get("/days/{on}")
    def show_day(on: str, call: Call, later: BackgroundTasks) -> Response:
        draft = desk.draft(day := site.day(on), state := day.state())
        values: dict[str, Any] = dict.fromkeys(("plan", "running", "followed"))
        values |= {"day": day, "version": version_of(draft, state)}
        values["ticked"] = draft.ticked if draft.states[1:] else {}
        values |= _choices(firm, draft, day.date)
        values["has_orders"] = bool(orders_in(Source.of(day.path)))
        try:
            values["running"] = desk.status(draft)
            if draft.states and not values["running"]:
                editor = desk.editor(day, draft, state)
                values |= desk.shown(day, draft, state)
                values["data"] = instance_data(planned(editor.result)[0], False) | values["drawn"]
                later.add_task(_quietly, editor.warm_up, draft.states[-1])
        except UnknownJobError:
            values["error"] = "The plan that was being worked on has expired. Plan again."
        except (InputError, RoadsError) as error:
            values["error"] = str(error)
        try:
            values |= panel(site, day, state, call) if state.plans else {}
        except InputError as error:
            values["error"] = str(error)
        return page("day.html", **values)

    @routes.post("/days/{on}/plan")
    def plan(on: str, form: Form) -> Response:
        day, shown = site.day(form.one("date") or on), site.day(on)
        if day.date != shown.date:
            # Its page has not been seen, but a plan only adds to what Undo can bring back.
            form["version"] = [version_of(desk.draft(day, state := day.state()), state)]
        with desk.changing(day, form) as draft:
            # Only what differs from the rota is kept, so that a changed rota still counts.
            driving, off = form.get("driving", []), form.get("off", [])
            draft.without = [each for each in form.get("fleet", ()) if each not in driving + off]
            draft.call_in = [each for each in off if each in driving]
            given = firm.settings()
            rule = form.one("rule") if form.one("rule") in CARE | _WITH_LOST_SALES else given.rule
            balance = (given.balance or _BALANCE) if form.one("balance") else None
            keys: dict[str, Any] = {"rule": rule, "balance": balance}
            keys |= {"without": draft.without, "call_in": draft.call_in}
            if earlier := form.one("from"):
                keys["from"] = firm.source / "days" / str(site.day(earlier).date) / RESULT
            draft.states.append(State(job=site.plan(day, Settings.parse(keys))))
            is_same_rule = (rule or "expected-cost") == (given.rule or "expected-cost")
            if not is_same_rule or balance != given.balance:
                with settings_of(firm.folder) as settings:
                    set_key(settings, "rule", rule)
                    set_key(settings, "balance", balance)
        return see(f"/days/{day.date}")

    @routes.post("/days/{on}/orders")
    async def firm_orders(on: str, call: Call) -> Response:
        """Store the day's firm orders, or set them aside if the form has no file."""
        day, parts = site.day(on), await site.uploaded(call)
        table = next((uploaded(name, content) for _, name, content in parts if name), None)

        def store() -> None:
            with firm.opened() as its:
                set_orders(day, its, table)

        await run_in_threadpool(store)
        return see(f"/days/{day.date}")

    @routes.get("/days/{on}/progress")
    def progress(on: str) -> dict[str, Any]:
        status = desk.status(desk.draft(day := site.day(on), day.state()))
        lacks_workers = site.client.lacks_workers()
        return {"progress": status and status.progress, "lacks_workers": lacks_workers}

    @routes.post("/days/{on}/cancel")
    def cancel(on: str, form: Form) -> Response:
        with desk.changing(day := site.day(on), form) as draft:
            if status := desk.status(draft):
                site.client.jobs.cancel(status.job)
                draft.states.pop()
        return see(f"/days/{day.date}")

    @routes.post("/days/{on}/edit")
    def edit(on: str, form: Form) -> Response:
        """Apply one edit, and return the plan's part of the page as it then is."""
        with desk.changing(day := site.day(on), form) as draft:
            if not draft.states:
                raise InputError("there is no plan yet")
            before, state = draft.states[-1], day.state()
            _edit(draft, form)
            is_same = (before.job, before.instance) == (
                draft.states[-1].job,
                draft.states[-1].instance,
            )
            # The edit is measured before it is saved, so one that cannot be driven is refused.
            values = desk.shown(day, draft, state) if is_same else None
        if not values:
            return JSONResponse({"reload": True})
        values["version"] = version_of(draft, state)
        html = site.rendered("plan.html", **values)
        return JSONResponse({"html": html, "version": values["version"], **values["drawn"]})

    @routes.post("/days/{on}/around")
    def around_pins(on: str, form: Form) -> Response:
        with desk.changing(day := site.day(on), form) as draft:
            editor, shown = desk.editor(day, draft, state := day.state()), draft.states[-1]
            if shown.job and len(editor.whole.instances) > 1:
                raise InputError(
                    "this plan has several instances; hand it out, and then rework one"
                )
            check_not_overtaken(editor.result, state, allow_reports=True)
            with firm.opened() as its:
                effort = effort_of(its.settings)
            job = site.start(day, Rework(editor.around_pins(shown, effort), state.number, []))
            draft.states.append(State(job=job, pinned=shown.pinned))
        return see(f"/days/{day.date}")

    @routes.post("/days/{on}/replan")
    def replan(on: str, form: Form) -> Response:
        with desk.changing(day := site.day(on), form) as draft:
            draft.ticked = {key: form.get(key, []) for key in ("broken", "call_in")}
            job = site.rework(day, draft.ticked | {"now": form.one("now") or None})
            draft.states.append(State(job=job))
        return see(f"/days/{day.date}")

    @routes.post("/days/{on}/hand-out")
    def hand_out(on: str, form: Form) -> Response:
        with desk.changing(day := site.day(on), form) as draft:
            result = desk.editor(day, draft, day.state()).final(draft.states[-1])
            # A dispatcher takes a while to look, and drivers go on reporting meanwhile.
            day.hand_out(result, allow_reports=True)
            draft.states, draft.ticked = [], {}
        return see(f"/days/{day.date}#drivers")


def _day_to_open(site: Site) -> Day:
    with suppress(InputError):
        if (state := (today := site.day("today")).state()).plans and not state.closing:
            return today
    return site.day("tomorrow")


def _choices(firm: ServedFirm, draft: Draft, on: date) -> dict[str, Any]:
    """Return the values for the form that starts a plan."""
    try:
        given, found = firm.settings(), firm.check(counts_reports=False)
    except InputError as error:  # the drivers can still be followed
        return {"care": None, "special": {}, "faults": [error.finding.brief], "questions": []}
    rule, care = given.rule or "expected-cost", dict(CARE)
    if given.shortage_cost is not None:
        care |= _WITH_LOST_SALES
    with suppress(ValueError):
        care.setdefault(rule, f"As in your settings: {rule_in_words(rule)}")
    rota = found.instances[0].rota if len(found.instances) == 1 else []
    off, chosen = off_on(rota, on), draft if draft.version else given
    return {
        "care": care,
        "rule": rule,
        "balance": given.balance,
        "fleet": found.instances[0].fleet if len(found.instances) == 1 else [],
        "off": off,
        "at_home": {*off, *chosen.without} - {*chosen.call_in},
        "has_rota": has_rota(rota),
        "earlier": latest_handed_out(firm.folder, 7),
        "faults": [each.brief for each in found.shown if each.level == "error"],
        "doubts": len(found.doubts),
        "questions": found.questions,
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
            draft.states.append(
                State(job=state.job, instance=state.instance, plan=form.one("plan"))
            )
        case "show" if state.is_edited:
            raise InputError("hand out or undo your changes first, as they are of this instance")
        case "show":
            draft.states.append(State(job=state.job, instance=form.one("instance")))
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
