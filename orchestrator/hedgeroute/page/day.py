"""The routes of the day's screen: plan, adjust, bring up to date, and hand out."""

from collections.abc import Callable, Container
from contextlib import suppress
from datetime import timedelta
from typing import Any

from fastapi import APIRouter, BackgroundTasks, HTTPException, Response
from fastapi import Request as Call

from hedgeroute.firm import review
from hedgeroute.firm.basis import keep_basis, no_longer_due
from hedgeroute.firm.record.day import Day
from hedgeroute.page import planning, words
from hedgeroute.page.attention import Attention
from hedgeroute.page.desk import Desk, OpenDay
from hedgeroute.page.draft import TICKS, State, names_beyond
from hedgeroute.page.editor import Editor
from hedgeroute.page.jobs import progress_of
from hedgeroute.page.screen import DayScreen
from hedgeroute.page.site import Fields, Form, Site
from hedgeroute.page.start import is_ready
from hedgeroute_shared.errors import InputError, RoadsError


def add_routes(routes: APIRouter, site: Site) -> None:
    desk = Desk(site)

    @routes.get("/")
    def start(date: str = "") -> Response:
        """Open today until it is closed, and otherwise the next day on which the firm delivers."""
        day = site.day(date) if date else _day_to_open(site)
        return site.see(f"/days/{day.date}" if day.state().plans or is_ready(site) else "/start")

    @routes.get("/days")
    def past_days() -> Response:
        faults = list[str]()

        def on_fault(on: object, error: InputError) -> None:
            faults.append(f"{on} is left out. {words.error_text(error)}")

        days = review.past_days(site.firm.folder, on_fault)
        values = {"headers": review.HEADERS, "verdict": review.verdict(days), "faults": faults}
        return site.page("days.html", 200, days=days, **values)

    @routes.get("/days/{on}")
    def show_day(on: str, call: Call, later: BackgroundTasks) -> Response:
        screen = DayScreen(day := desk.open(on), site.base(call))
        if screen.plan and day.state and not day.running:
            later.add_task(_warm_up, day.editor, day.state)
        data = screen.chart and screen.chart.data
        return site.page("day.html", screen=screen, attention=Attention(screen), data=data)

    @routes.get("/days/{on}/details")
    def details(on: str, call: Call, stop: str | None = None, route: str = "") -> Response:
        screen = DayScreen(desk.open(on), site.base(call))
        return site.page("details.html", screen=screen, stop=stop, route=route)

    @routes.get("/days/{on}/progress")
    def progress(on: str) -> dict[str, Any]:
        day = desk.open(on)
        news = {"stamp": day.stamp, "version": day.version, "is_improving": day.is_improving}
        return progress_of(site, day.running) | news

    def add_change(name: str, apply: Callable[[OpenDay, Fields], None]) -> None:
        @routes.post(f"/days/{{on}}/{name}")
        def change(on: str, form: Form) -> Response:
            def unless_running(day: OpenDay) -> None:
                if day.running and apply not in (_cancel, _keep_first_plan, _choose, _tick):
                    if day.is_improving:
                        raise InputError("this plan is still being improved; wait, or stop here")
                    raise InputError("a plan is being made; wait for it, or cancel it")
                apply(day, form)

            desk.change(on, name, form, unless_running)
            return site.see(f"/days/{site.day(on).date}")

    for name, apply in _CHANGES.items():
        add_change(name, apply)


def _day_to_open(site: Site) -> Day:
    with suppress(InputError):
        if (state := (today := site.day("today")).state()).plans and not state.closing:
            return today
    tomorrow = site.day("tomorrow")
    week = (Day(tomorrow.folder, tomorrow.date + timedelta(ahead)) for ahead in range(7))
    worked = _weekdays_worked(site)
    return next((e for e in week if e.date.weekday() in worked or e.path.exists()), tomorrow)


def _weekdays_worked(site: Site) -> Container[int]:
    """A short history may lack a weekday by chance, so any may then be a working day."""
    with suppress(InputError):
        dates = site.firm.check().details.dates if site.firm.is_set_up else []
        if dates and max(dates) - min(dates) >= timedelta(weeks=2):
            return {each.weekday() for each in dates}
    return range(7)


def _warm_up(editor: Editor, state: State) -> None:
    """Ignore any error here, since it will show when the first stop is moved."""
    with suppress(InputError, RoadsError):
        editor.warm_up(state)


def _choose(day: OpenDay, form: Fields) -> None:
    day.choices.save(form, day.site.day(form.one("like")).date if form.one("like") else None)


def _tick(day: OpenDay, form: Fields) -> None:
    day.draft.ticked = {key: form.all(key) for key in TICKS}


def _cancel(day: OpenDay, _: Fields) -> None:
    if day.running:
        day.site.client.jobs.cancel(day.running.job)
        day.draft.states.pop()


def _keep_first_plan(day: OpenDay, _: Fields) -> None:
    if day.is_improving:
        day.site.client.stop_with(day.editor.whole)


def _hand_out(day: OpenDay, form: Fields) -> None:
    state = day.draft.shown
    if day.is_from_before_the_start:
        raise InputError("the drivers have set off since this plan was made; update it")
    if day.changes_seen not in ("", form.one("changes")):
        raise HTTPException(409, "this plan has just gone out of date, so it was not handed out")
    view = day.editor.view(state)
    if not (view.routes or day.has_begun or (view.plan.waiting and day.record.plans)):
        raise InputError("this plan has no routes, so there is nothing to hand out")
    basis, result = day.plans_basis(state.job), day.editor.final(state)
    # A dispatcher takes a while to look, and drivers go on reporting meanwhile.
    day.draft.hand_outs = day.day.hand_out(result, True, no_longer_due(day.day, basis)).version
    keep_basis(day.day, result.job, basis)
    shown = state.followed_by(None).model_copy(update={"instance": state.instance})
    day.draft.states = [shown]
    day.draft.ticked = names_beyond(day.draft.ticked, state.ticked)


def _close(day: OpenDay, _: Fields) -> None:
    """No draft outlasts the day, or Undo would bring one back over stops that are given up."""
    day.day.close()
    day.draft.states, day.draft.ticked = [State(pinned=day.draft.shown.pinned)], {}


def _edit(day: OpenDay, form: Fields) -> None:
    states, state, stops = day.draft.states, day.draft.shown, form.all("stop")
    match form.one("action"):
        case "undo":
            del states[max(len(states) - 1, 1) :]
        case "discard" if day.record.plans:
            states.append(State(pinned=state.pinned))
        case "take":
            states.append(day.editor.taking(state, form.one("plan")))
        case "show" if state.is_edited:
            raise InputError("hand out or undo your changes first, as they are of this instance")
        case "show":
            states.append(state.model_copy(update={"instance": form.one("instance")}))
        case "pin":
            pins, known = {*state.pinned}, day.editor.context.customers.keys() & stops
            pins = pins - known if pins >= known else pins | known
            states.append(state.model_copy(update={"pinned": sorted(pins)}))
        case _:
            kind, _, name = form.one("to").partition(":")
            if kind not in ("route", "vehicle", "none"):
                raise InputError("choose where to move them")
            route, vehicle = (name if kind == each else None for each in ("route", "vehicle"))
            before = form.one("before") if "before" in form else None
            served = {label for label, each in day.record.stops.items() if each.delivery}
            moved = day.editor.moving(state, stops, route, vehicle, before, served)
            if moved is not state:
                day.editor.view(moved)  # so that a move which cannot be driven is refused
                states.append(moved)


_CHANGES: dict[str, Callable[[OpenDay, Fields], None]] = {
    "choose": _choose,
    "tick": _tick,
    "plan": planning.plan_afresh,
    "around": planning.rework_around_pins,
    "update": planning.update,
    "replan": planning.rework_the_rest,
    "tank": planning.decide_on_tank,
    "cancel": _cancel,
    "keep": _keep_first_plan,
    "hand-out": _hand_out,
    "close": _close,
    "edit": _edit,
}
