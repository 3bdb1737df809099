"""What a folder's past days teach the next plan: what customers wanted, and how long legs took."""

from collections import defaultdict
from datetime import date

from pydantic import TypeAdapter

from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.outlines import as_delivery, stated_in
from hedgeroute.firm.record.past import Past
from hedgeroute.firm.record.state import DayState, Plan
from hedgeroute.firm.record.status import set_aside_in
from hedgeroute.planning.plans import planned
from hedgeroute.planning.replan import as_given
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.logged import Logged, LoggedDay
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.taps import settled, trips_between
from hedgeroute_shared.trips import Trip

_DAYS_OF_TRIPS = 90
_DAYS_CHECKED = 30  # a check has no use for the times, and only asks whether they can be learnt
_DAYS_OF_WARNINGS = 14  # after which a row that was set aside is named only on its own day
_TRIPS = TypeAdapter(list[Trip])


def learnt_from(folder: Source, before: date | None, reading: Reading) -> Logged:
    def leave_out(on: date, error: InputError) -> None:
        reading.warn(None, "unused-logs", f"{error}. Nothing is learnt from {on}")

    past = Past(folder.path, leave_out)
    summaries = past.summaries("demand 4", _demand_of, past.dates)
    days = {on: LoggedDay.model_validate_json(body) for on, body in summaries.items()}
    for day in list(days.values())[-_DAYS_OF_WARNINGS:]:
        for text in day.warnings:
            reading.warn(None, "set-aside", text)
    days = {on: day for on, day in days.items() if day.amounts}
    if reading.settings.learn_times is False:
        return Logged(days, [])
    most = _DAYS_CHECKED if reading.gathers_errors else _DAYS_OF_TRIPS
    latest = [on for on in days if on < (before or date.max)][-most:]
    driven = past.summaries("trips 1", _trips_of, latest).values()
    return Logged(days, [trip for body in driven for trip in _TRIPS.validate_json(body)])


def _demand_of(day: Day, state: DayState) -> bytes:
    amounts = defaultdict[str, dict[str, float | None]](dict)
    for stop in state.stops.values():
        for column, amount in stop.delivery.demand.items() if stop.delivery else ():
            amounts[column][stop.id] = amount
    # An order of 0 brings no stop to report, and yet says what that customer wanted.
    for order in filter(None, state.orders.values() if amounts else ()):
        for column, amount in () if order.wants_something else stated_in(order).items():
            amounts[column].setdefault(order.id, amount)
    # A stop that has failed or is still to come must not pass for a day without demand.
    unknown = [e.id for e in state.stops.values() if not (e.delivery or e.cancellation)]
    for by_id in amounts.values():
        by_id |= {label: None for label in unknown if label not in by_id}
    unit = next((each.outline.unit for each in state.plans.values()), None)
    warnings = set_aside_in(day, state.without_waiting_orders())
    short = {
        stop.id: wanted - stop.delivery.given.get(column, 0)
        for stop in state.stops.values()
        if stop.delivery
        for column, wanted in stop.delivery.wanted.items()
    }
    summary = LoggedDay(unit=unit, amounts=amounts, warnings=warnings, short=short)
    return summary.model_dump_json().encode()


def _trips_of(day: Day, state: DayState) -> bytes:
    return _TRIPS.dump_json(
        [e for plan in state.plans.values() for e in _trips_on(day, state, plan)]
    )


def _trips_on(day: Day, state: DayState, plan: Plan) -> list[Trip]:
    reports = [its for e in state.stops.values() if e.plan == plan.name and (its := e.report)]
    times = {each.id: each.left for each in reports if each.left is not None}
    if not times:
        return []
    instance, chosen = planned(day.result(plan))
    problem, holders = instance.problem, {e.id: e.holder_name for e in state.stops.values()}
    # A vehicle may have been at a stop that its routes lack. The gap around that is no single leg.
    times, elsewhere = settled(problem, times), defaultdict(list)
    for each in reports:
        if each.id in times and each.vehicle != holders[each.id]:
            elsewhere[each.vehicle].append(times.pop(each.id))
    served = [as_delivery(e, problem) for e in reports if e.is_delivery and holders[e.id]]
    return [
        trip.model_copy(update={"date": day.date})
        for trip in trips_between(problem, as_given(chosen, problem).values(), served, times)
        if not any(
            0 <= at - trip.departure <= trip.minutes for at in elsewhere[holders[trip.to_id or ""]]
        )
    ]
