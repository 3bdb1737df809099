"""Handing a plan out, unless the day has overtaken it."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.change import Change
from hedgeroute.firm.record.outlines import amounts_of, broken_in, key_of, outlines_of
from hedgeroute.firm.record.state import DayState, derive
from hedgeroute.firm.record.stops import Stop
from hedgeroute.planning.plans import of_the_day
from hedgeroute_shared.errors import InputError, OvertakenError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Result
from hedgeroute_shared.wording import listed

_AGAIN = "replan the rest of the day instead"


def hand_out(change: Change, result: Result, allow_reports: bool, not_due: Sequence[str]) -> None:
    """Give the drivers a result's plans. Handing out what they have already changes nothing."""
    result = of_the_day(result, change.date)
    for each in result.instances:
        if each.problem.date not in (None, change.date):
            raise InputError(f"that plan is for {each.problem.date}, and not for {change.date}")
    state, digest = change.state, change.record.keep_result(stored_form(result))
    if sum(e.handed_out.result == digest for e in state.plans.values()) == len(result.instances):
        return
    outlines, request = outlines_of(result, state), _request_of(result, state)
    _check(result, outlines, request, state, allow_reports)
    now = datetime.now(UTC)
    for event in request.news if request else ():
        stop = state.stops.get(event.id) if isinstance(event, ev.StopEvent) else None
        if not (stop and stop.delivery and not isinstance(event, ev.Reported)):
            change.add(event.model_copy(update={"timestamp": now}))
    change.add(*_due_again(outlines, request, state))
    waiting = (each.id for instance in result.instances for each in instance.waiting or ())
    not_due = [*not_due, *filter(state.stops.__contains__, waiting)]
    change.add(ev.HandedOut(job=result.job, result=digest, plans=outlines, not_due=not_due))
    for instance, outline in zip(result.instances, outlines, strict=True):
        change.add(*implied_by(instance.problem, outline, state))
    issue_missing_links(change)


def _due_again(
    outlines: list[ev.PlanOutline], request: ev.PlanRequested | None, state: DayState
) -> list[ev.Retried]:
    """A stop that its order had cancelled is wanted after all if a later plan has it."""
    labels = (label for each in outlines if not each.has_begun for label in each.customers)
    cancelled = (stop.cancellation for stop in map(state.stops.get, labels) if stop)
    return [
        ev.Retried(id=each.id, by=ev.OURSELVES)
        for each in cancelled
        if each and request and each.by == ev.OURSELVES and each.number <= request.as_of
    ]


def stored_form(result: Result) -> bytes:
    return result.model_dump_json().encode() + b"\n"


def issue_missing_links(change: Change) -> None:
    for vehicle in change.state.vehicles.values():
        if vehicle.had and not vehicle.secret:
            change.issue_link(vehicle.name, ev.OURSELVES)


def implied_by(problem: Instance, outline: ev.PlanOutline, state: DayState) -> Iterator[ev.Event]:
    """Yield what a replan that has just been handed out was told, and the record was not."""
    broken = broken_in(problem)
    for each in state.vehicles.values() if problem.has_begun else ():
        if each.plan == outline.name and (is_out := key_of(each) in broken) != each.is_out:
            kind = "vehicle.out" if is_out else "vehicle.called_in"
            yield ev.VehicleChanged.model_validate({"type": kind, "vehicle": each.name})
    for served in problem.progress:
        if not (stop := state.stops[served.id]).was_reported:
            yield ev.Reported(
                type="stop.delivered",
                id=stop.id,
                vehicle=stop.holder_name,
                given=amounts_of(served, problem),
                left=served.left,
            )
    for stop in state.stops.values():
        if stop.plan == outline.name and stop.is_dropped_by_replan and not stop.was_reported:
            yield ev.Cancelled(id=stop.id)


def check_not_overtaken(result: Result, state: DayState, allow_reports: bool) -> None:
    """With `allow_reports`, stops may have been reported since, as long as the plan fits them."""
    _check(result, outlines_of(result, state), _request_of(result, state), state, allow_reports)


def _check(
    result: Result,
    outlines: list[ev.PlanOutline],
    request: ev.PlanRequested | None,
    state: DayState,
    allow_reports: bool,
) -> None:
    reported = _reported_since(request, outlines, state) if request else []
    for instance, outline in zip(result.instances, outlines, strict=True):
        _check_deliveries_stay(outline, state)
        if not request:  # or else it was made from all this, and any change has been seen above
            _check_vehicles_can_go(instance.problem, outline, state)
        if not (request or _edits_what_is_out(result, state)):
            _check_knows_what_is_ahead(instance.problem, outline, state)
    if reported and not allow_reports:
        raise OvertakenError(
            f"{listed(reported, most=5)} has been reported since this plan was made, and the plan "
            "still fits; replan, or hand it out as it is (--allow-reports, or allow_reports)"
        )


def _edits_what_is_out(result: Result, state: DayState) -> bool:
    ids = {each.id for instance in result.instances for each in instance.problem.customers}
    plans = (each for each in state.plans.values() if not ids.isdisjoint(each.outline.customers))
    return any(each.handed_out.job in _jobs_of(result) for each in plans)


def _jobs_of(result: Result) -> set[str | None]:
    return {result.job, *(each.edit_of for each in result.instances)}


def _request_of(result: Result, state: DayState) -> ev.PlanRequested | None:
    """Find what the record knew when a plan was asked for. An edit goes by its plan's request."""
    if _edits_what_is_out(result, state):
        return None
    requests = (each for each in reversed(state.events) if isinstance(each, ev.PlanRequested))
    return next((each for each in requests if each.job in _jobs_of(result)), None)


def _reported_since(
    request: ev.PlanRequested, outlines: list[ev.PlanOutline], state: DayState
) -> list[str]:
    """Name the plan's stops that have been reported since, and refuse any graver change."""
    replaced = {name for each in outlines for name in each.replaces}
    if any(state.plans[name].handed_out.number > request.as_of for name in replaced):
        raise OvertakenError(f"another plan has been handed out since this one was made; {_AGAIN}")
    then, reported = derive(e for e in state.events if e.number <= request.as_of), []
    for label in dict.fromkeys([*state.stops, *state.orders]):
        stop, earlier = state.stops.get(label), then.stops.get(label)
        if stop and stop.plan not in (None, *replaced):
            continue  # it belongs to another depot
        is_new = stop and stop.added != (earlier and earlier.added)
        if is_new or state.orders.get(label) != then.orders.get(label):
            name = stop.name if stop else label
            raise OvertakenError(
                f"the order of {name} has changed since this plan was made; plan again"
            )
        if stop and stop.events != (earlier.events if earlier else []):
            if stop.is_open:
                raise _wanted_after_all(stop)
            reported.append(stop.name)
    return reported


def _holders(outline: ev.PlanOutline) -> dict[str, str]:
    return {visit.id: each.name for each in outline.vehicles for visit in each.visits}


def _check_deliveries_stay(outline: ev.PlanOutline, state: DayState) -> None:
    holders = _holders(outline)
    for stop in (state.stops[label] for label in outline.customers if label in state.stops):
        if stop.delivery and holders.get(stop.id) not in (*stop.claims, stop.holder_name):
            who = stop.delivery.vehicle or "someone"
            raise OvertakenError(f"{who} has served {stop.name}, which this plan moves; {_AGAIN}")


def _check_vehicles_can_go(problem: Instance, outline: ev.PlanOutline, state: DayState) -> None:
    behind = {each.id for each in problem.progress}
    behind |= {label for label, stop in state.stops.items() if not stop.is_open}
    for label, name in _holders(outline).items():
        if label not in behind and name in state.vehicles and state.vehicles[name].is_out:
            raise OvertakenError(f"{name} is out for the day, and this plan needs it; {_AGAIN}")


def _check_knows_what_is_ahead(problem: Instance, outline: ev.PlanOutline, state: DayState) -> None:
    """A plan that was not made from the record can be judged only by what it holds."""
    ahead = outline.customers.keys() - {each.id for each in problem.progress}
    given = problem.current.route_of if problem.current and problem.has_begun else {}
    replanned = [name for name in outline.replaces if state.plans[name].outline.has_begun]
    # Before any replan, a new plan from the tables may well have fewer customers.
    names = outline.replaces if problem.has_begun else replanned
    for stop in state.stops.values():
        if stop.plan in names and stop.is_open and stop.holder and stop.id not in ahead:
            if stop.id not in given:
                raise OvertakenError(f"this plan was made before {stop.name} was added; {_AGAIN}")
            if stop.was_reported:
                raise _wanted_after_all(stop)


def _wanted_after_all(stop: Stop) -> OvertakenError:
    cause = f"{stop.name} is to be served after all, which this plan does not know"
    return OvertakenError(f"{cause}; {_AGAIN}")
