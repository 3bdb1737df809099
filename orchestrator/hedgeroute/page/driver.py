"""A driver's page. Its address is a secret for one vehicle on one day, and opens nothing else."""

import math
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi import Request as Call
from fastapi.concurrency import run_in_threadpool

from hedgeroute.figures import amount
from hedgeroute.firm.days import Day, Link, planned
from hedgeroute.firm.log import Tap
from hedgeroute.page.site import Site, date_in, page
from hedgeroute.reading.formats.request_file import parse_body
from hedgeroute.service.body import limited_body
from hedgeroute.views.advice import how_to_leave, if_short
from hedgeroute.wording import breaks_by_stop, refilling
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.result import InstanceResult, Route
from hedgeroute_shared.times import format_span, format_time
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
        problem, trips = instance.problem, [route for _, route in link.trips(plan)]
        is_both = len(problem.directions) > 1
        fields = [
            (key, amount(_VERBS[key], unit) if is_both or key == "pickup" else unit or "Amount")
            for key, unit in ((key, m or problem.load_unit) for key, m in problem.amount_keys)
        ]
        return page(
            "driver.html",
            day=day,
            link=link,
            who=link.called(problem),
            load=how_to_leave(trips[0], problem) if trips else None,
            if_short=if_short(trips[0], problem) if trips else None,
            fields=fields,
            leaves=format_time(trips[0].departure or 0) if trips and problem.has_hours else None,
            stops=_stops(instance, trips),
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
    return {
        "version": link.version,
        "reported": {s: reported[s] for s in link.stops if s in reported},
    }


def _stops(instance: InstanceResult, trips: list[Route]) -> list[dict[str, Any]]:
    problem, has_hours, are_whole = (
        instance.problem,
        instance.problem.has_hours,
        instance.problem.whole_measures * len(instance.problem.directions),
    )
    customers = {
        each.id: (each, its) for each, its in zip(problem.customers, instance.demand, strict=True)
    }
    stops = []
    for trip, route in enumerate(trips):
        depot, leave = route.depot if problem.depots else "the depot", how_to_leave(route, problem)
        before = {0: [f"First go to {depot}. {leave}."]} if trip else {}
        for at, rest in breaks_by_stop(route):
            text = f"Break at {format_time(rest.start)}, for {rest.minutes:g} minutes."
            before.setdefault(min(at, len(route.stops) - 1), []).append(text)
        for refill in route.refills or ():
            before.setdefault(route.stops.index(refill.customer), []).append(
                f"Here, {refilling(refill, problem)}."
            )
        for at, stop in enumerate(route.stops):
            customer, demand = customers[stop]
            means = [
                each.in_measure(m).mean
                for each in filter(None, (demand, demand.pickup))
                for m in problem.measures
            ]
            stops.append(
                {
                    "customer": customer,
                    "time": format_time(route.service_starts[at])
                    if has_hours and route.service_starts
                    else None,
                    "hours": _hours(customer.hours) if customer.hours != [(0, math.inf)] else None,
                    "expected": " ".join(
                        f"{mean:.0f}"
                        if is_whole
                        else f"{mean:.3g}"
                        if mean < 100
                        else f"{mean:.0f}"
                        for mean, is_whole in zip(means, are_whole, strict=True)
                    ),
                    "before": before.get(at, []),
                }
            )
    return stops


def _hours(windows: list[tuple[float, float]]) -> str:
    return ", ".join(
        f"from {format_time(first)}"
        if last == math.inf
        else format_span(first, last)
        if first
        else f"until {format_time(last)}"
        for first, last in windows
    )
