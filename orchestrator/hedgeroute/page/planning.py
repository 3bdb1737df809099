"""The jobs of the day's screen: a new plan, a rework from the tables, a replan from the record."""

from typing import Any

from hedgeroute.firm.basis import former_names
from hedgeroute.firm.catching_up import caught_up, rest_with, still_open
from hedgeroute.firm.orders import take_in_orders
from hedgeroute.firm.record.results import RESULT
from hedgeroute.firm.rework import Revised, Rework
from hedgeroute.page.desk import OpenDay
from hedgeroute.page.draft import TICKS, State
from hedgeroute.page.site import Fields
from hedgeroute.reading.current import with_few_changes
from hedgeroute.settings import Settings
from hedgeroute_shared.current import CHANGE_IN_STOPS
from hedgeroute_shared.errors import InputError

# An update is to move only what it must, so a move has to save the cost of many stops.
_UPDATE_IN_STOPS = 10.0


def plan_afresh(day: OpenDay, _: Fields) -> None:
    """Plan afresh. Only pins are kept of any earlier plan."""
    day.draft.shown.rule = None
    if not day.has_begun:
        _take_ticks_as_choices(day)
    if day.state and day.state.pinned:
        _rework(day, 0.0)
        return
    keys = day.choices.keys
    if earlier := day.draft.like:
        result = day.site.firm.source / "days" / str(earlier) / RESULT
        keys = Settings(from_routes=result).over(keys)
    day.choices.check_someone_drives()
    basis = day.basis
    job = day.site.start(day.day, _from_tables(day, keys), basis)
    day.draft.states.append(State(job=job))


def _from_tables(day: OpenDay, keys: Settings) -> Rework:
    """The record first learns of orders that were waiting for a customer who has since come."""
    with day.site.firm.opened() as firm:
        take_in_orders(day.day, firm)
    return day.site.from_tables(day.day, keys)


def rework_around_pins(day: OpenDay, _: Fields) -> None:
    _rework(day, CHANGE_IN_STOPS)


def _rework(day: OpenDay, change_cost: float) -> None:
    """Plan from the tables as they are now, starting from the routes that are shown."""
    if day.has_begun:
        raise InputError("the day has begun; rework the rest of the day instead")
    day.choices.check_someone_drives()
    state, keys, basis = day.draft.shown, day.choices.keys, day.basis
    rework = _from_tables(day, Settings(rule=state.rule).over(keys) if state.rule else keys)
    shown = day.editor.as_shown(state, with_others=True)
    former = former_names(day.plans_basis(state.job), basis)
    request = with_few_changes(rework.request, shown, {*state.pinned}, change_cost, former)
    job = day.site.start(day.day, rework._replace(request=request), basis)
    day.draft.states.append(state.followed_by(job, is_rework=True))


def update(day: OpenDay, form: Fields) -> None:
    if _is_ahead(day):
        _take_ticks_as_choices(day)
    if day.has_begun or day.has_ticks:
        _replan(day, form, _UPDATE_IN_STOPS)
    else:
        _rework(day, _UPDATE_IN_STOPS)


def decide_on_tank(day: OpenDay, form: Fields) -> None:
    """Add a tank or hold it back, and bring any plan up to date with that."""
    if day.has_begun:
        raise InputError("the day has begun; give it an order, or cancel its stop")
    day.choices.decide(form.one("stop"), form.one("choice"))
    if day.state:
        _rework(day, _UPDATE_IN_STOPS)


def rework_the_rest(day: OpenDay, form: Fields) -> None:
    if _is_ahead(day):
        _take_ticks_as_choices(day)
    if _is_ahead(day) and not (day.has_ticks or form.one("now")):
        _rework(day, CHANGE_IN_STOPS)
    else:
        _replan(day, form, CHANGE_IN_STOPS)


def _is_ahead(day: OpenDay) -> bool:
    """A replan fixes the day's settings and drivers, so a coming day is spared one."""
    return day.day.date > day.today and not day.has_begun


def _take_ticks_as_choices(day: OpenDay) -> None:
    """Before the vans leave, a sick driver is only a choice."""
    out, called_in = ({*day.draft.ticked.get(key, ())} for key in TICKS)
    if day.has_ticks and out | called_in <= day.choices.fleet.keys():
        day.choices.let_drive(day.choices.driving - out | called_in)
        day.draft.ticked = {}


def _replan(day: OpenDay, form: Fields, change_cost: float) -> None:
    """Plan the rest of the day from its record, with what has changed in the tables."""
    state, changes = day.draft.shown, still_open(day.changes_since(None), day.record)
    news: dict[str, Any] = day.draft.ticked | {"now": form.one("now") or None}
    is_of_rule = any(each.part == "others" for each in changes)
    if rule := state.rule or (is_of_rule and day.choices.rule):
        news["rule"] = rule
    then, now = day.plans_basis(None), day.basis if changes else None
    tables, former = day.choices.check.details.instances if now else [], former_names(then, now)
    fleet = {former.get(each.name, each.name): each for its in tables for each in its.vehicles}
    customers = {each.id: each for its in tables for each in its.customers}
    kept = _from_the_draft(day, state)._replace(change_cost=change_cost)
    with day.site.firm.opened() as firm:
        rework = rest_with(changes, fleet, customers, day.day, firm, news, kept)
    job = day.site.start(day.day, rework, then and now and caught_up(then, now))
    day.draft.states.append(state.followed_by(job).model_copy(update={"ticked": day.draft.ticked}))


def _from_the_draft(day: OpenDay, state: State) -> Revised:
    """Of a plan that was made before the vans left on another, only the work by hand is kept."""
    pinned = {*state.pinned}
    if not state.is_new:
        return Revised(pinned=pinned)
    instances = day.editor.as_shown(state, with_others=bool(state.job)).instances
    stops = {each.id for instance in instances for each in instance.problem.customers}
    if day.is_from_before_the_start:
        stops = pinned | {each.stop for each in state.moves}
    return Revised(pinned=pinned, shown=[e.chosen for e in instances if e.chosen], as_shown=stops)
