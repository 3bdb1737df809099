"""What our plans would have saved against a firm's own routes, on the same past days."""

import datetime
from collections import defaultdict
from statistics import fmean, stdev
from typing import NamedTuple

from pydantic import BaseModel
from scipy import special

from hedgeroute.figures import cost_unit, is_priced
from hedgeroute.planning.evaluate import measure
from hedgeroute.planning.rounds import PastDay, Round
from hedgeroute.planning.scores import Score, overall_score, score_of
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options
from hedgeroute_shared.result import Candidate, Violation, if_given
from hedgeroute_shared.vehicles import vehicles_called
from hedgeroute_workers.pipeline import Measurer

LEVEL = 0.95


class Difference(BaseModel):
    """Means for a day. The interval is for the saving's, and needs at least two days."""

    own: float
    ours: float
    saving: float
    interval: tuple[float, float] | None


class BrokenLimit(BaseModel):
    kind: str  # as in a violation
    days: int
    routes: list[str]
    customers: list[str]


class Comparison(BaseModel):
    cost: Difference
    distance: Difference
    hours: Difference | None = if_given()
    vehicles: Difference
    own_route_failure: float
    our_route_failure: float
    broken_limits: list[BrokenLimit]  # by the firm's own routes
    unserved: int  # orders that our plans leave out, and so neither side serves


class Saving(BaseModel):
    days: int
    first_day: datetime.date | None
    last_day: datetime.date | None
    cost_unit: str | None
    distance_unit: str | None
    is_priced: bool  # whether a cost is anything but the distance
    is_on_straight_lines: bool
    skip_absent: bool
    on_forecast: Comparison
    on_orders: Comparison | None  # null if nobody ordered anything
    orders_off_routes: int
    visits_without_row: int


class Duel(NamedTuple):
    """One day, as the firm's routes and ours did."""

    own: Score
    ours: Score
    violations: list[Violation]


def duel(day: Round, ours: Candidate, our_score: Score, options: Options) -> Duel:
    """Drive the firm's routes to the customers whom our plan has to serve, and does."""
    past, instance = day
    assert past.own
    customers = instance.place_numbers().keys() - {each.id for each in ours.missed}
    routes = [
        route.model_dump(include={"name", "vehicle_number", "departure"})
        | {"stops": stops, "vehicle": _vehicle(route.vehicle or "", instance)}
        for route in past.own.routes
        if (stops := [stop for stop in route.stops if stop in customers])
    ]
    own = measure(Measurer(instance, options), routes, None)
    # Only those whom our plan leaves out are charged for, so that both sides lose the same sales.
    own.unserved = ours.missed
    return Duel(score_of(day, own), our_score, own.violations or [])


def _vehicle(name: str, instance: Instance) -> str:
    """Find a vehicle in the day's fleet, in which a rota may have given its driver another."""
    exact = instance.vehicles_by_name.get(name)
    return (exact or vehicles_called(name, instance.vehicles)[0]).name


def saving_of(
    instance: Instance, days: list[PastDay], on_forecast: list[Duel], on_orders: list[Duel]
) -> Saving:
    own = [each.own for each in days if each.own]
    return Saving(
        days=len(days),
        first_day=days[0].date,
        last_day=days[-1].date,
        cost_unit=cost_unit(instance),
        distance_unit=instance.length_unit,
        is_priced=is_priced(instance),
        is_on_straight_lines=instance.distances is None and not instance.roads,
        skip_absent=instance.skip_absent,
        on_forecast=_compared(on_forecast),
        on_orders=_compared(on_orders) if on_orders else None,
        orders_off_routes=sum(each.orders_off_routes for each in own),
        visits_without_row=sum(each.visits_without_row for each in own),
    )


def _compared(duels: list[Duel]) -> Comparison:
    def difference(key: str) -> Difference:
        own, ours = ([getattr(each[side], key) or 0.0 for each in duels] for side in range(2))
        savings, interval = [a - b for a, b in zip(own, ours, strict=True)], None
        if (count := len(savings)) > 1:
            # Both sides meet the same day, so the error is that of the days' differences.
            error = special.stdtrit(count - 1, (1 + LEVEL) / 2) * stdev(savings) / count**0.5
            interval = fmean(savings) - float(error), fmean(savings) + float(error)
        return Difference(
            own=fmean(own), ours=fmean(ours), saving=fmean(savings), interval=interval
        )

    return Comparison(
        cost=difference("actual_cost"),
        distance=difference("distance"),
        hours=None if duels[0].ours.hours is None else difference("hours"),
        vehicles=difference("vehicles"),
        own_route_failure=overall_score([each.own for each in duels]).actual_route_failure,
        our_route_failure=overall_score([each.ours for each in duels]).actual_route_failure,
        broken_limits=_broken_limits(duels),
        unserved=sum(each.ours.unserved for each in duels),
    )


def _broken_limits(duels: list[Duel]) -> list[BrokenLimit]:
    by_kind = defaultdict[str, list[tuple[int, Violation]]](list)
    for day, each in enumerate(duels):
        for violation in each.violations:
            by_kind[violation.kind].append((day, violation))
    return [
        BrokenLimit(
            kind=kind,
            days=len({day for day, _ in found}),
            routes=list(dict.fromkeys(each.route for _, each in found)),
            customers=list(dict.fromkeys(each.customer for _, each in found if each.customer)),
        )
        for kind, found in by_kind.items()
    ]
