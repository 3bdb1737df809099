"""A day's state. `derive` is the one place that says what its events add up to."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.notices import Notice, changes_between
from hedgeroute.firm.record.stops import Stop, Vehicle
from hedgeroute_shared.goods import Order
from hedgeroute_shared.places import Customer

State = Literal["planned", "delivered", "failed", "unserved", "cancelled"]
_NOT_IN_PLAN, _NOT_DUE = "is not in the latest plan", "is no longer due"


class Plan(NamedTuple):
    outline: ev.PlanOutline
    handed_out: ev.HandedOut

    @property
    def name(self) -> str:
        return self.outline.name

    @property
    def columns(self) -> list[str]:
        return list(self.outline.most)


@dataclass
class DayState:
    events: list[ev.Event] = field(default_factory=list)
    version: int = 0  # how many times a plan has been handed out
    plans: dict[str, Plan] = field(default_factory=dict)
    vehicles: dict[str, Vehicle] = field(default_factory=dict)
    stops: dict[str, Stop] = field(default_factory=dict)
    orders: dict[str, Order | None] = field(default_factory=dict)  # None once it is withdrawn
    orders_file: str = ""
    closing: ev.Closed | None = None
    set_aside: dict[str, list[ev.SetAside]] = field(default_factory=dict)  # by file

    @property
    def number(self) -> int:
        return self.events[-1].number if self.events else 0

    @property
    def added(self) -> dict[str, Customer]:
        return {each.id: each.added.customer for each in self.stops.values() if each.added}

    @property
    def has_begun(self) -> bool:
        """Whether the record knows what a new plan from the tables and the orders would not."""
        is_replanned = any(each.outline.has_begun for each in self.plans.values())
        reports = (each for each in self.events if isinstance(each, ev.StopEvent))
        return is_replanned or any(each.by != ev.OURSELVES for each in reports)

    @property
    def is_finished(self) -> bool:
        stops = self.stops.values()
        return not any(each.in_conflict or self.state_of(each) == "planned" for each in stops)

    @property
    def first_plan(self) -> Plan:
        return next(iter(self.plans.values()))

    @property
    def all_plans(self) -> list[Plan]:
        """Every plan that has been handed out, even if it was replaced, the latest first."""
        events = (each for each in reversed(self.events) if isinstance(each, ev.HandedOut))
        return [Plan(outline, event) for event in events for outline in event.plans]

    def without_waiting_orders(self) -> "DayState":
        """Leave out the orders that were set aside, for a caller who has them from the tables."""
        aside = {file: rows for file, rows in self.set_aside.items() if file != ev.ORDERS}
        return replace(self, set_aside=aside)

    def state_of(self, stop: Stop) -> State:
        if stop.delivery:
            return "delivered"
        if not stop.is_open:
            return "cancelled" if stop.cancellation else "failed"
        return "unserved" if self.why_unserved(stop) else "planned"

    def is_since_its_plan(self, stop: Stop, event: ev.Event | None) -> bool:
        plan = self.plans.get(stop.plan or "")
        return bool(event and (not plan or event.number > plan.handed_out.number))

    def why_unserved(self, stop: Stop) -> str | None:
        if not stop.holder:
            return stop.why_unserved
        put_off = stop.retry if stop.retry and stop.retry.after is not None else None
        if any(self.is_since_its_plan(stop, each) for each in (stop.added, put_off)):
            return "waits for a new plan"
        if stop.holder.is_out:
            return f"{stop.holder.name} is out for the day"
        is_given_up = self.closing and self.closing.by != ev.OURSELVES
        return "the day was closed before it was reported" if is_given_up else None

    def in_order_of_service(self) -> list[Stop]:
        ranks = {
            stop.id: claim.first.number for stop in self.stops.values() if (claim := stop.claim)
        }
        return [self.stops[label] for label in sorted(ranks, key=ranks.__getitem__)]

    def apply(self, event: ev.Event) -> None:
        self.events.append(event)
        match event:
            case ev.StopEvent():
                self._take_stop_event(event)
            case ev.HandedOut():
                self._hand_out(event)
            case ev.OrdersChanged():
                self._take_orders(event)
            case ev.CustomerAdded(customer=new):
                self.stops.setdefault(new.id, Stop(new.id, new.name or new.id)).added = event
            case ev.VehicleChanged():
                self.vehicles[event.vehicle].is_out = event.type == "vehicle.out"
            case ev.LinkIssued():
                self.vehicles[event.vehicle].secrets.append(event.secret)
            case ev.PlanReceived():
                self.vehicles[event.vehicle].received = event.version
            case ev.FileEdited():
                self.set_aside[event.file] = event.set_aside
            case ev.Closed():
                self.closing = event
            case ev.Opened():
                self.closing = None

    def _take_stop_event(self, event: ev.StopEvent) -> None:
        stop = self.stops.setdefault(event.id, Stop(event.id, event.id))
        was_planned = self.state_of(stop) == "planned"
        stop.apply(event)
        if event.by != ev.LOG:  # a row that was set aside is settled by a report of its stop
            self.set_aside[ev.LOG] = [e for e in self.set_aside.get(ev.LOG, ()) if e.id != stop.id]
        holder, report, is_planned = stop.holder, stop.report, self.state_of(stop) == "planned"
        if not holder or was_planned == is_planned or holder.name in (event.by, *stop.claims):
            return
        if stop.is_open:
            what = "Back on your list" if is_planned else "Wait for a new plan"
        else:
            what = f"{report.vehicle or 'Someone'} has been there" if report else "Cancelled"
        holder.notices.append(Notice(event.number, stop.id, f"{what}: {stop.name}"))

    def _take_orders(self, event: ev.OrdersChanged) -> None:
        self.orders |= {each.id: each for each in event.orders} | dict.fromkeys(event.withdrawn)
        self.orders_file = event.file
        for each in (each for each in event.orders if each.wants_something):
            self.stops.setdefault(each.id, Stop(each.id, event.names.get(each.id, each.id)))
        for label in (*event.withdrawn, *(e.id for e in event.orders if not e.wants_something)):
            # An order that was never handed out leaves no stop behind.
            stop = self.stops.get(label)
            if stop and not (stop.plan or stop.was_reported or stop.added):
                del self.stops[label]

    def _hand_out(self, event: ev.HandedOut) -> None:
        self.version += 1
        heirs = {old: new for new in reversed(event.plans) for old in new.replaces}
        for name in heirs:
            del self.plans[name]
        planned = {label for outline in event.plans for label in outline.customers}
        for stop in self.stops.values():
            if (heir := heirs.get(stop.plan or "")) and stop.id not in planned:
                was_in_plan = stop.why_unserved != _NOT_IN_PLAN
                stop.is_dropped_by_replan = heir.has_begun and was_in_plan
                stop.plan, stop.holder, stop.why_unserved = heir.name, None, _NOT_IN_PLAN
        days = {
            each.name: (each.outline.model_copy(update={"visits": [], "loads": []}), heir.name)
            for each in self.vehicles.values()
            if (heir := heirs.get(each.plan))
        }
        for outline in event.plans:
            self.plans[outline.name] = Plan(outline, event)
            days |= {each.name: (each, outline.name) for each in outline.vehicles}
            for label, name in outline.customers.items():
                stop = self.stops.setdefault(label, Stop(label, name))
                stop.name, stop.plan, stop.holder = name, outline.name, None
                stop.why_unserved = outline.unserved.get(label, "is on no route")
                stop.is_dropped_by_replan = False
                stop.cancellation = stop.cancellation if stop.events else None  # it is due again
        for day, plan in days.values():
            self._assign(day, plan, event.number)
        # This is no report of the stop, so the day has not begun by it.
        for stop in filter(None, map(self.stops.get, event.not_due)):
            if stop.id not in planned and not (stop.events or stop.added):
                stop.cancellation = ev.Cancelled(
                    id=stop.id, reason=_NOT_DUE, number=event.number, timestamp=event.timestamp
                )

    def _assign(self, day: ev.VehicleOutline, plan: str, number: int) -> None:
        vehicle = self.vehicles.setdefault(day.name, Vehicle(day, plan, self.version))
        if (day.visits, day.loads) != (vehicle.outline.visits, vehicle.outline.loads):
            ahead = {label: each.name for label, each in self.stops.items() if each.is_open}
            changes = changes_between(vehicle.outline, day, ahead)
            vehicle.notices += [Notice(number, *each) for each in changes]
            vehicle.version = self.version
        vehicle.outline, vehicle.plan = day, plan
        vehicle.had |= dict.fromkeys(vehicle.stops)
        for label in vehicle.stops:
            self.stops[label].holder, self.stops[label].last_holder = vehicle, vehicle.name


def derive(events: Iterable[ev.Event]) -> DayState:
    state = DayState()
    for event in events:
        state.apply(event)
    return state
