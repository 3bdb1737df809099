"""A driver's page. Its address is a secret for one vehicle on one day, and opens nothing else."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Response
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.day import Day, vehicle_with
from hedgeroute.firm.record.outlines import key_of, trips_by_vehicle
from hedgeroute.firm.record.reports import Report, event_for_tap
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.stops import Stop, Vehicle
from hedgeroute.page.site import Form, Site
from hedgeroute.planning.plans import planned
from hedgeroute.reading.formats.request_file import parse_body
from hedgeroute.service.body import limited_body
from hedgeroute.views.context import Context
from hedgeroute.views.plan import PlanView
from hedgeroute.views.route import RouteView
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import Amount, Checked, Label, Time, Whole
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.result import Distribution
from hedgeroute_shared.times import format_time
from hedgeroute_shared.validation import validate

_TAP_BYTES = 10_000
_VERBS = {"demand": "Delivered", "pickup": "Picked up"}
_LONGEST_DAY = timedelta(hours=36)  # a tap after that is made on another day, and has no time


class Tap(Checked):
    """What a phone sends of one stop. Taps of earlier releases may still wait on one."""

    tap: str = Field(pattern=r"^[\w-]{8,64}$")
    """The tap's own id, so that it counts once even if it is sent twice."""
    id: Label
    status: Literal["delivered", "failed", "undone"]
    given: list[Amount] = Field(default=[])
    wanted: list[Amount] = Field(default=[])
    left: Time | None = None
    """The time of day by the phone's own time zone."""
    at: float | None = Field(None, ge=0, le=1e10)
    """The same moment as Unix time."""
    seen: Whole | None = None
    """The last event that the phone had heard of."""
    reason: str | None = None
    note: str | None = None
    received_by: str | None = None

    def report(self, day: Day, vehicle: Vehicle) -> Report:
        keys = self.model_dump(include={"id", "left", "reason", "note", "received_by"})
        if day.zone and self.at is not None:
            clock = datetime.fromtimestamp(self.at, day.zone).replace(tzinfo=None)
            since = clock - datetime.combine(day.date, time())
            keys["left"] = (
                since // timedelta(minutes=1) if timedelta() <= since < _LONGEST_DAY else None
            )
        if self.status == "delivered":
            keys |= {"given": self.given, "wanted": self.wanted}
        flags = {"failed": self.status == "failed", "undo": self.status == "undone"}
        return validate(Report, keys | flags | {"by": vehicle.name})


def add_routes(routes: APIRouter, site: Site) -> None:
    @routes.get("/driver/{on}/{secret}")
    def show(on: str, secret: str) -> Response:
        vehicle = _vehicle(secret, state := (day := site.day(on)).state())
        instance, plan = planned(day.result(state.plans[vehicle.plan]))
        problem, context = instance.problem, Context(instance)
        own = trips_by_vehicle(plan).get(key_of(vehicle), []) if vehicle.stops else []
        trips = [each for each in PlanView(context, plan).routes if each.route in own]
        capacity = problem.vehicles_by_name[own[0].vehicle].capacity if own else None
        fields = [
            {
                "key": key,
                "verb": _VERBS[key] if len(problem.directions) > 1 or key == "pickup" else "",
                "unit": measure or problem.load_unit or "",
                "holds": in_measure(capacity, measure)
                if capacity
                else problem.largest_capacity(measure),
            }
            for key, measure in problem.amount_keys
        ]
        given = problem.current.routes if problem.current else []
        return site.page(
            "driver.html",
            day=day,
            who=vehicle.outline.title,
            first=trips[0] if trips else None,
            has_left=any(each.has_left and each.stops[:1] == vehicle.stops[:1] for each in given),
            fields=fields,
            behind=_behind(state, vehicle),
            leaves=format_time(own[0].departure or 0) if own and context.has_hours else None,
            stops=[each for at, trip in enumerate(trips) for each in _stops(context, trip, at > 0)],
            data=_news(state, vehicle),
        )

    @routes.get("/driver/{on}/{secret}/news")
    def news(on: str, secret: str) -> dict[str, Any]:
        return _news(state := site.day(on).state(), _vehicle(secret, state))

    @routes.post("/driver/{on}/{secret}/received")
    def received(on: str, secret: str, form: Form) -> dict[str, Any]:
        """Note that the phone shows this version of the plan."""
        _vehicle(secret, (day := site.day(on)).state())
        with day.changing() as change:
            vehicle = _vehicle(secret, change.state)
            if form.one("version") == str(vehicle.version) and vehicle.received < vehicle.version:
                change.add(
                    ev.PlanReceived(by=vehicle.name, vehicle=vehicle.name, version=vehicle.version)
                )
        return {}

    @routes.post("/driver/{on}/{secret}/taps")
    async def tap(on: str, secret: str, call: Call) -> dict[str, str]:
        """Answer only once the tap is on disk. The phone keeps it on any answer but this or 422."""
        sent = validate(Tap, parse_body(await limited_body(call, _TAP_BYTES)))
        await run_in_threadpool(_take, site.day(on), secret, sent)
        return {"tap": sent.tap}


def _vehicle(secret: str, state: DayState) -> Vehicle:
    if not (vehicle := vehicle_with(secret, state)):
        raise HTTPException(404, "This link opens nothing. Ask your dispatcher for yours.")
    return vehicle


def _take(day: Day, secret: str, tap: Tap) -> None:
    with day.changing() as change:
        vehicle = _vehicle(secret, change.state)
        if change.is_repeat(tap.tap):
            return
        if tap.id not in vehicle.had:
            raise InputError(f"{tap.id} is none of your stops")
        if event := event_for_tap(tap.report(day, vehicle), change.state, tap.seen):
            change.add(event)


def _news(state: DayState, vehicle: Vehicle) -> dict[str, Any]:
    stops = [*_behind(state, vehicle), *(state.stops[label] for label in vehicle.stops)]
    return {
        "name": vehicle.name,
        "number": state.number,
        "version": vehicle.version,
        "received": vehicle.received,
        "reports": {e.id: its for e in stops if (its := _reports(e, vehicle))},
        "gone": {e.id: why for e in stops if (why := _why_gone(e, vehicle, state))},
        "notices": [each._asdict() for each in vehicle.notices],
        # A page that was opened before an upgrade reads this.
        "reported": {each.id: state.state_of(each) for each in stops if not each.is_open},
    }


def _reports(stop: Stop, vehicle: Vehicle) -> list[dict[str, Any]]:
    """List the vehicle's reports of its last visit, so that Undo can step back without a signal."""
    since = max((e.number for e in stop.events if not isinstance(e, ev.Reported)), default=0)
    own = (e for e in stop.events if isinstance(e, ev.Reported) and e.vehicle == vehicle.name)
    return [
        {
            "status": "delivered" if each.is_delivery else "failed",
            "given": list(each.given.values()),
            "wanted": [each.demand[key] for key in each.given if key.startswith("demand")],
            **each.model_dump(include={"reason", "note", "received_by"}),
        }
        for each in own
        if each.number > since and vehicle.name in stop.claims and not each.is_overtaken
    ]


def _behind(state: DayState, vehicle: Vehicle) -> list[Stop]:
    """List the stops that a driver has reported and the plan no longer has, to be corrected."""
    reported = (each for each in state.in_order_of_service() if vehicle.name in each.claims)
    return [each for each in reported if each.holder is not vehicle and each.id in vehicle.had]


def _why_gone(stop: Stop, vehicle: Vehicle, state: DayState) -> str | None:
    if stop.is_open or vehicle.name in stop.claims:
        return state.why_unserved(stop) if stop.is_open else None
    return f"{stop.report.vehicle or 'Someone'} has been there" if stop.report else "Cancelled"


def _stops(context: Context, trip: RouteView, reloads: bool) -> Iterator[dict[str, Any]]:
    """Give each stop with what is to be done before it, and the amounts to fill its boxes with."""
    depot = trip.route.depot if context.problem.depots else "the depot"
    before = defaultdict(list, {1: [f"First go to {depot}. {trip.leave}."]} if reloads else {})
    for at, rests in trip.breaks.items():
        before[min(at + 1, len(trip.stops))] += [
            f"Break at {format_time(each.start)}, for {each.minutes:g} minutes." for each in rests
        ]
    for stop in trip.stops:
        fitted = (
            (demand.in_measure(measure), measure)
            for demand in filter(None, (stop.demand, stop.demand.pickup))
            for measure in context.problem.measures
        )
        expected = " ".join(_offered(its, stop.is_whole(its, measure)) for its, measure in fitted)
        refills = [f"Here, {stop.refill}."] if stop.refill else []
        yield {"view": stop, "expected": expected, "before": before[stop.number] + refills}


def _offered(demand: Distribution, is_whole: bool) -> str:
    """A firm order is offered exactly, as one tap then reports it, and a forecast is rounded."""
    if not (demand.sd or is_whole):
        return f"{demand.mean:.10g}"
    return f"{demand.mean:.0f}" if is_whole or demand.mean >= 100 else f"{demand.mean:.3g}"
