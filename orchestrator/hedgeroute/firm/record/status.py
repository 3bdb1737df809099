"""A day as programs read it: from `day --json`, over HTTP, and in events."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Literal

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.outlines import stated_in
from hedgeroute.firm.record.state import DayState, State
from hedgeroute.firm.record.stops import Claim, Stop
from hedgeroute.views.day import Quantity, goods, tally
from hedgeroute_shared.documented import Documented
from hedgeroute_shared.findings import Where
from hedgeroute_shared.times import format_time


class ReportStatus(Documented):
    state: State
    vehicle: str | None
    """Who reported the stop, or else who has it."""
    delivered: Quantity | None = None
    """What was handed over, which is what to invoice. With named measures, it is by measure."""
    wanted: Quantity | None = None
    """What the customer wanted, which is more if the vehicle ran short."""
    picked_up: Quantity | None = None
    at: datetime | None = None
    """When the vehicle left the stop; or if that is not known, when it was first reported."""
    left: str | None = None
    """The time of day at which the vehicle left, if that is known."""
    reason: str | None = None
    """Why it failed, is unserved, or was cancelled."""
    note: str | None = None
    received_by: str | None = None

    @property
    def goods(self) -> str:
        return goods(self.delivered, self.wanted, self.picked_up)

    @property
    def ran_short(self) -> bool:
        return bool(self.wanted) and self.wanted != self.delivered

    @property
    def remarks(self) -> str:
        taken = self.received_by and f"taken by {self.received_by}"
        return "; ".join(filter(None, (self.reason, taken, self.note)))


class StopStatus(ReportStatus):
    id: str
    name: str
    instance: str | None
    in_conflict: bool
    """Two vehicles have reported it. Until that is settled, the first delivery is shown."""


class Conflict(Documented):
    id: str
    reports: list[ReportStatus]


class VehicleStatus(Documented):
    name: str
    instance: str
    link: str | None
    """The driver's page. It is a path, unless HEDGEROUTE_PAGE_URL is set."""
    stops: list[str]
    """Its stops in the latest plan, in driving order."""
    is_out: bool
    """It has broken down or gone home."""
    has_latest_plan: bool
    """Its phone has shown the latest plan."""


class DayStatus(Documented):
    """Every stop of a day, each in one state."""

    format: Literal[1] = 1
    date: date
    closed: bool
    vehicles: list[VehicleStatus]
    conflicts: list[Conflict]
    stops: list[StopStatus]
    warnings: list[str]
    """Rows of an edited file that were set aside, and orders and taps that came too late."""

    @property
    def tally(self) -> str:
        return tally(each.state for each in self.stops)


def day_status(day: Day, state: DayState, page_url: object) -> DayStatus:
    base = str(page_url or "").rstrip("/")
    vehicles = [
        VehicleStatus(
            name=each.name,
            instance=each.plan,
            link=base + day.address_of(each) if each.secret else None,
            stops=each.stops,
            is_out=each.is_out,
            has_latest_plan=each.received >= each.version,
        )
        for each in state.vehicles.values()
    ]
    conflicts = [
        Conflict(id=stop.id, reports=[_report(day, each) for each in stop.claims.values()])
        for stop in state.stops.values()
        if stop.in_conflict
    ]
    return DayStatus(
        date=day.date,
        closed=bool(state.closing),
        vehicles=vehicles,
        conflicts=conflicts,
        stops=[stop_status(day, state, each) for each in state.stops.values()],
        warnings=warnings_in(day, state),
    )


def stop_status(day: Day, state: DayState, stop: Stop) -> StopStatus:
    holder, its_state = stop.holder_name, state.state_of(stop)
    if stop.claim and its_state != "cancelled":
        report = _report(day, stop.claim)
    elif stop.cancellation:
        report = ReportStatus(state=its_state, vehicle=None, reason=stop.cancellation.reason)
    else:
        reason = state.why_unserved(stop)
        report = ReportStatus(state=its_state, vehicle=None if reason else holder, reason=reason)
    keys = {"id": stop.id, "name": stop.name, "instance": stop.plan}
    return StopStatus(**dict(report), **keys, in_conflict=stop.in_conflict)


def warnings_in(day: Day, state: DayState) -> list[str]:
    planned = {e.id: e.order or {} for its in state.vehicles.values() for e in its.outline.visits}

    def came_too_late(stop: Stop) -> bool:
        if not (stop.delivery and (order := state.orders.get(stop.id))):
            return False
        known = stop.delivery.given, planned.get(stop.id, {})
        return any(its > max(e.get(key, 0) for e in known) for key, its in stated_in(order).items())

    late_orders = [
        f"{stop.name} has ordered more since its delivery; to go again, add it with a new id."
        for stop in filter(came_too_late, state.stops.values())
    ]
    return [*set_aside_in(day, state), *late_orders, *_late_taps(state)]


def _late_taps(state: DayState) -> Iterator[str]:
    for stop in state.stops.values():
        tap = stop.events[-1] if stop.events else None
        if not (isinstance(tap, ev.Reported) and tap.is_overtaken and stop.report):
            continue
        if tap.given != stop.report.given:
            said = goods(quantity_in(tap.given, "demand"), None, quantity_in(tap.given, "pickup"))
            cause = f"{tap.by} reported {said or 'a failure'} at {stop.name}"
            yield f"{cause} before hearing of your correction, which stands."


def set_aside_in(day: Day, state: DayState) -> list[str]:
    return [
        f"{Where(f'days/{day.date}/{name}', (each.row,) if each.row else ())}: {each.cause}. "
        "It was set aside."
        for name, rows in state.set_aside.items()
        for each in rows
    ]


def quantity_in(amounts: ev.Amounts, direction: str) -> Quantity | None:
    parts = (key.partition(".") for key in amounts)
    by_measure = {name: amounts[way + dot + name] for way, dot, name in parts if way == direction}
    return by_measure.get("", by_measure or None)


def _report(day: Day, claim: Claim) -> ReportStatus:
    report, at = claim.report, claim.first.timestamp.replace(microsecond=0)
    if report.left is not None:
        with suppress(OverflowError):  # a replan's table of progress may state any number
            midnight = datetime.combine(day.date, time(), day.zone)
            at = (midnight + timedelta(minutes=round(report.left))).astimezone(day.zone)
    return ReportStatus(
        state="delivered" if report.is_delivery else "failed",
        vehicle=report.vehicle,
        delivered=quantity_in(report.given, "demand"),
        wanted=quantity_in(report.demand, "demand"),
        picked_up=quantity_in(report.given, "pickup"),
        at=at.astimezone(day.zone),
        left=None if report.left is None else format_time(report.left),
        reason=report.reason,
        note=report.note,
        received_by=report.received_by,
    )
