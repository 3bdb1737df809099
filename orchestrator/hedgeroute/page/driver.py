"""A driver's page. Its address is a secret for one vehicle on one day, and opens nothing else."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool

from hedgeroute.firm.days import Day, Link, planned
from hedgeroute.firm.log import Tap
from hedgeroute.page.site import Site, date_in
from hedgeroute.reading.formats.request_file import parse_body
from hedgeroute.service.body import limited_body
from hedgeroute.views.context import Context
from hedgeroute.views.plan import PlanView
from hedgeroute.views.route import RouteView
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.times import format_time
from hedgeroute_shared.validation import validate

_TAP_BYTES = 10_000
_VERBS = {"demand": "Delivered", "pickup": "Picked up"}


def add_routes(routes: APIRouter, site: Site) -> None:
    def opened(on: str, secret: str) -> tuple[Day, Link]:
        day = Day(site.firm.folder, date_in(on))
        if not (link := day.link(secret)):
            raise HTTPException(404, "This link opens nothing. Ask your dispatcher for yours.")
        return day, link

    @routes.get("/driver/{on}/{secret}")
    def show(on: str, secret: str) -> Response:
        day, link = opened(on, secret)
        instance, plan = planned(day.result())
        problem, names = instance.problem, {name for name, _ in link.trips(plan)}
        context = Context(instance)
        trips = [each for each in PlanView(context, plan).routes if each.name in names]
        fields = [
            (key, _VERBS[key] if len(problem.directions) > 1 or key == "pickup" else "", unit)
            for key, unit in ((key, m or problem.load_unit or "") for key, m in problem.amount_keys)
        ]
        is_timed = trips and context.has_hours
        return site.page(
            "driver.html",
            day=day,
            link=link,
            who=link.called(problem),
            first=trips[0] if trips else None,
            fields=fields,
            leaves=format_time(trips[0].route.departure or 0) if is_timed else None,
            stops=[each for at, trip in enumerate(trips) for each in _stops(context, trip, at > 0)],
            data=_news(day, link),
        )

    @routes.get("/driver/{on}/{secret}/news")
    def news(on: str, secret: str) -> dict[str, Any]:
        return _news(*opened(on, secret))

    @routes.post("/driver/{on}/{secret}/taps")
    async def tap(on: str, secret: str, call: Call) -> dict[str, str]:
        day, link = await run_in_threadpool(opened, on, secret)
        sent = validate(Tap, parse_body(await limited_body(call, _TAP_BYTES)))
        if sent.id not in link.had:
            raise InputError(f"{sent.id} is none of your stops")
        try:
            await run_in_threadpool(day.record, sent)
        except (InputError, OSError) as error:
            if getattr(error, "field", None):
                raise
            # A full disk or a damaged log is no fault of the tap, which the phone must keep.
            raise HTTPException(503, "the log cannot be written just now") from None
        return {"tap": sent.tap}


def _news(day: Day, link: Link) -> dict[str, Any]:
    reported = day.log().reported
    statuses = {stop: reported[stop] for stop in link.stops if stop in reported}
    return {"version": link.version, "reported": statuses}


def _stops(context: Context, trip: RouteView, reloads: bool) -> Iterator[dict[str, Any]]:
    """Give each stop with what is to be done before it, and the amounts to fill its boxes with."""
    depot = trip.route.depot if context.problem.depots else "the depot"
    before = defaultdict(list, {1: [f"First go to {depot}. {trip.leave}."]} if reloads else {})
    for at, rests in trip.breaks.items():
        before[min(at + 1, len(trip.stops))] += [
            f"Break at {format_time(each.start)}, for {each.minutes:g} minutes." for each in rests
        ]
    for stop in trip.stops:
        means = (
            (demand.in_measure(measure).mean, is_whole)
            for demand in filter(None, (stop.demand, stop.demand.pickup))
            for measure, is_whole in context.are_whole.items()
        )
        expected = " ".join(f"{m:.0f}" if whole or m >= 100 else f"{m:.3g}" for m, whole in means)
        refills = [f"Here, {stop.refill}."] if stop.refill else []
        yield {"view": stop, "expected": expected, "before": before[stop.number] + refills}
