"""What a driver or the dispatcher says of a stop, and the event that it comes to."""

from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    AliasChoices,
    ConfigDict,
    Field,
    TypeAdapter,
    WrapValidator,
    model_validator,
)

from hedgeroute.figures import exact
from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.stops import Stop, Vehicle
from hedgeroute_shared.documented import Documented
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import Amount, FieldError, Flag, Label, Time
from hedgeroute_shared.wording import counted, listed


def _of_this_day(minutes: float) -> float:
    if minutes > 48 * 60:
        raise ValueError("is no time of this day; write HH:MM")
    return minutes


def _checked_amounts(raw: Any, _: object) -> list[float] | dict[str, float]:
    """Check by the shape that was given. A union would report the faults of every shape."""
    if isinstance(raw, dict):
        return _NAMED.validate_python(raw)
    return _LISTED.validate_python(raw if isinstance(raw, list | tuple) else [raw])


_LISTED, _NAMED = TypeAdapter(list[Amount]), TypeAdapter(dict[str, Amount])
_Amounts = Annotated[
    list[float] | dict[str, float],
    WrapValidator(
        _checked_amounts, json_schema_input_type=Amount | list[Amount] | dict[str, Amount]
    ),
]
_TimeOfDay = Annotated[Time, AfterValidator(_of_this_day)]
_Text = Annotated[str, Field(max_length=500)]
_TEXTS = {"reason", "note", "received_by"}
_ACTIONS = ("failed", "cancel", "retry", "undo")


class Report(Documented):
    """A report of one stop. A correction need give only what it corrects."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    id: Label
    amount: _Amounts = Field([], validation_alias=AliasChoices("amount", "delivered", "given"))
    """What was delivered: a number, a list with any pickups last, or as in {"kg": 3}."""
    wanted: _Amounts = Field([])
    """What the customer wanted, if that was more. The forecast learns from this."""
    failed: Flag = False
    """The stop could not be served."""
    cancel: Flag = False
    """The customer wants nothing today after all."""
    retry: Flag = False
    """A failed or cancelled stop is to be served after all."""
    undo: Flag = False
    """Take back the last report or correction."""
    reason: _Text | None = None
    note: _Text | None = None
    received_by: _Text | None = None
    """Who took the goods."""
    left: _TimeOfDay | None = None
    """When the vehicle went on, as "HH:MM" or in minutes after midnight."""
    after: _TimeOfDay | None = None
    """With retry: the earliest time."""
    by: Label | None = None
    """The vehicle or driver that reports. By default the dispatcher, who settles conflicts."""
    vehicle: Label | None = None
    """In the dispatcher's report: who was at the stop, if not the one that has it."""

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        said = [key for key in ("amount", *_ACTIONS) if getattr(self, key)]
        if len(said) > 1:
            raise FieldError(f"does not go with {said[0]}; give one of them", said[1])
        if self.wanted and said not in ([], ["amount"]):
            raise FieldError(f"does not go with {said[0]}; leave it out", "wanted")
        if self.after is not None and not self.retry:
            raise FieldError("is the earliest time of a retry; give retry too", "after")
        return self


def event_for_tap(report: Report, state: DayState, seen: int | None) -> ev.StopEvent | None:
    """A tap may have waited for a signal. What the dispatcher has said since `seen` stands."""
    stop, vehicle = state.stops[report.id], state.vehicles[report.by or ""]
    unseen = [
        each
        for each in stop.events
        if seen is not None and each.number > seen and each.by not in state.vehicles
    ]
    if report.undo and unseen:
        own = [each.number for each in stop.events if each.by == vehicle.name]
        return ev.Undone(id=stop.id, by=vehicle.name, undoes=own[-1:]) if own else None
    event = event_for(report, state, is_tap=True)
    if isinstance(event, ev.Reported):
        is_corrected = any(isinstance(e, ev.Reported) and e.settles for e in unseen)
        is_retried = any(isinstance(each, ev.Retried) for each in unseen)
        is_own = vehicle.name in stop.claims
        event.is_overtaken = (is_corrected and is_own) or (is_retried and not event.is_delivery)
    return event


def event_for(report: Report, state: DayState, is_tap: bool = False) -> ev.StopEvent | None:
    """Return the event that a report comes to, or None if the day says as much already.

    A tap always counts, so that a driver's Undo takes back the last thing that was pressed.
    """
    if not (stop := state.stops.get(report.id)):
        raise InputError(f"{report.id!r} is no stop of this day; correct the id", "id")
    is_vehicles = report.by not in (None, ev.DISPATCHER) or is_tap
    plan = None if is_tap else stop.plan
    reporter = vehicle_called(report.by or "", state, plan, "by") if is_vehicles else None
    common: dict[str, Any] = {"id": stop.id, "by": reporter.name if reporter else ev.DISPATCHER}
    if report.undo:
        own = [each for each in stop.events if not reporter or _is_of(each, reporter)]
        return ev.Undone(**common, undoes=[own[-1].number]) if own else None
    if report.cancel or report.retry:
        return _cancelled_or_retried(report, stop, state, common)

    most = limits_for(stop, state)
    demands = [each for each in most if each.startswith("demand")]
    # A correction may leave the pickups as they are. So may a phone that has an earlier plan.
    had_none = any(each.columns == demands for each in state.all_plans)
    omits_pickups = len(report.amount) == len(demands) and (stop.delivery or had_none)
    is_listed = isinstance(report.amount, list)
    given = _by_column(
        report.amount, demands if omits_pickups and is_listed else list(most), stop, "amount"
    )
    wanted = _by_column(report.wanted, demands, stop, "wanted")
    vehicle = reporter or (vehicle_called(report.vehicle, state, plan) if report.vehicle else None)
    earlier = _corrected(stop, vehicle, given, is_dispatchers=not reporter)
    if not (report.failed or given or earlier):
        raise _wrong_count(list(most), stop, "amount")
    was_delivery = bool(earlier and earlier.is_delivery)
    is_delivery = bool(given or wanted) or (was_delivery and not report.failed)

    texts = report.model_dump(include=_TEXTS, exclude_none=True)
    changes = common | {key: text.strip() or None for key, text in texts.items()}
    # A phone stamps each tap, but a correction says nothing of when the stop was left.
    is_new_visit = not earlier or (is_delivery and not was_delivery)
    if report.left is not None and (is_new_visit or not is_tap):
        changes["left"] = report.left
    if vehicle or not earlier:
        changes["vehicle"] = vehicle.name if vehicle else stop.driver
    # A note on a stop does not say which of two vehicles is right.
    settles = not reporter and bool(given or report.failed or vehicle)
    event = revised(earlier, is_delivery, given, wanted, settles=settles, **changes)
    if is_delivery and had_none:
        event.given |= {key: 0.0 for key in most if key not in (*demands, *event.given)}
    check_whole(event, most)
    is_known = earlier and event.says_the_same(earlier) and not (event.settles and stop.in_conflict)
    return None if is_known and not is_tap else event


def _cancelled_or_retried(
    report: Report, stop: Stop, state: DayState, common: dict[str, Any]
) -> ev.StopEvent | None:
    if stop.delivery:
        raise InputError(f"{stop.name} has been delivered to; undo or correct that", "id")
    if report.cancel:
        return None if stop.cancellation else ev.Cancelled(**common, reason=report.reason)
    visits = (each for vehicle in state.vehicles.values() for each in vehicle.outline.visits)
    if report.after is not None and all(each.minute is None for each in visits):
        raise InputError("after: this day's plan has no times of day; leave it out", "after")
    is_news = not stop.is_open or report.after not in (None, stop.retry and stop.retry.after)
    return ev.Retried(**common, after=report.after) if is_news else None


def revised(
    earlier: ev.Reported | None,
    is_delivery: bool,
    given: ev.Amounts,
    wanted: ev.Amounts,
    **changes: Any,
) -> ev.Reported:
    """Make a report that keeps from an earlier one all that is not changed."""
    kept = earlier.model_dump(exclude={"timestamp", "settles"}) if earlier else {}
    if earlier and is_delivery and not earlier.is_delivery:
        kept |= {"reason": None, "left": None}  # those were of the visit that failed
    given, wanted = kept.get("given", {}) | given, kept.get("wanted", {}) | wanted
    amounts = {
        "given": given if is_delivery else {},
        "wanted": {k: v for k, v in wanted.items() if is_delivery and v > given.get(k, 0)},
    }
    kind = "stop.delivered" if is_delivery else "stop.failed"
    fields = kept | amounts | changes | {"type": kind}
    return ev.Reported(**{key: value for key, value in fields.items() if value is not None})


def limits_for(stop: Stop, state: DayState) -> ev.Amounts:
    """Return the columns that a stop is reported in, each with the most that is believed."""
    return state.plans[stop.plan or next(iter(state.plans))].outline.most


def check_whole(report: ev.Reported, most: ev.Amounts) -> None:
    if report.is_delivery and (missing := [key for key in most if key not in report.given]):
        raise InputError(f"give an amount for {listed(missing)}, or the status failed", "amount")
    check_believable(report.demand, most)


def check_believable(amounts: ev.Amounts, most: ev.Amounts) -> None:
    for column, amount in amounts.items():
        if amount > most.get(column, amount):
            message = f"{exact(amount)} is far more than a vehicle holds; correct it"
            raise InputError(message, "amount")


def vehicle_called(
    name: str, state: DayState, plan: str | None = None, field: str = "vehicle"
) -> Vehicle:
    """Find a vehicle by its name or its type's. Of two depots' namesakes, this plan's is meant."""

    def answers(each: Vehicle) -> bool:
        day = each.outline
        numbered = f"{day.kind} {day.kind_number}"
        return name.casefold() in map(
            str.casefold, (day.name, day.title, day.kind, day.driver or numbered)
        )

    found = list(filter(answers, state.vehicles.values()))
    own, named = [e for e in found if e.plan == plan], [e for e in found if e.name == name]
    found = own if len(own) == 1 else named or found
    if len(found) != 1:
        known = listed(list(state.vehicles))
        raise InputError(f"{name!r} is no vehicle or driver of this day; use one of {known}", field)
    return found[0]


def _is_of(event: ev.StopEvent, vehicle: Vehicle) -> bool:
    return vehicle.name == (event.vehicle if isinstance(event, ev.Reported) else event.by)


def _corrected(
    stop: Stop, vehicle: Vehicle | None, given: ev.Amounts, is_dispatchers: bool
) -> ev.Reported | None:
    """Find the report that a new one corrects. In a conflict, its amount may tell which."""
    if vehicle and (own := stop.claims.get(vehicle.name) or stop.claims.get(None)):
        return own.report
    if not is_dispatchers:
        return None
    alike = (each.report for each in stop.claims.values() if given and each.report.given == given)
    return next(alike, stop.report)


def _by_column(
    amounts: list[float] | dict[str, float], columns: list[str], stop: Stop, field: str
) -> ev.Amounts:
    if isinstance(amounts, dict):
        # A measure's name alone stands for its first column, which is the delivery if there is one.
        names = {key.partition(".")[2] or "demand": key for key in reversed(columns)}
        names |= {key: key for key in columns}
        if unknown := [key for key in amounts if key not in names]:
            raise InputError(f"{field}: {unknown[0]!r} is unknown; use {listed(columns)}", field)
        named = {names[key]: amount for key, amount in amounts.items()}
        return {key: named[key] for key in columns if key in named}
    if amounts and len(amounts) != len(columns):
        raise _wrong_count(columns, stop, field)
    return dict(zip(columns, amounts, strict=False))


def _wrong_count(columns: list[str], stop: Stop, field: str) -> InputError:
    is_both = len({each.partition(".")[0] for each in columns}) > 1
    how = "one in each measure" + ", delivered and then picked up" * is_both
    return InputError(f"give {counted(len(columns), 'amount')} for {stop.id}, {how}", field)
