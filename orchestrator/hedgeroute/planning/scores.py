"""How a plan did on a day that came, beside what it promised."""

from statistics import fmean

from pydantic import BaseModel

from hedgeroute.planning.replay import replay
from hedgeroute.planning.rounds import Round
from hedgeroute_shared.replayed import ReplayedRoute, TimesThatCame
from hedgeroute_shared.result import Candidate, Route, if_given


class NoPlanError(RuntimeError):
    """A task failed, so a day cannot be scored."""


class Score(BaseModel):
    """Means over the replayed days. Failures and loads are shares of all their routes."""

    promised_cost: float
    actual_cost: float
    promised_route_failure: float
    actual_route_failure: float
    loads_in_interval: float  # the share of loads in their interval, which should be 0.9
    routes: int
    unserved: int
    distance: float  # as driven, with the detours
    vehicles: float  # that went out
    hours: float | None = if_given()  # of work, if there are travel times
    # With a shortage cost: the share of all demand that is served, and the total demand.
    promised_fill_rate: float | None = if_given()
    actual_fill_rate: float | None = if_given()
    demand: float | None = if_given()
    # With hours, on days whose trips are known: the share of stops that are late, and all stops.
    promised_late: float | None = if_given()
    actual_late: float | None = if_given()
    stops: int | None = if_given()


def score_of(day: Round, plan: Candidate) -> Score:
    past, instance = day
    if plan.status != "ok":
        raise NoPlanError(f"the plan for day {past.day} failed: {plan.reason}")
    happened = replay(instance, plan, past.actuals, TimesThatCame(trips=past.trips))
    routes = max(len(plan.routes), 1)
    inside = sum(map(_share_in_interval, plan.routes, happened.routes))
    went_out = (route for route in happened.routes if route.passed_by != route.stops)
    score = Score(
        promised_cost=happened.expected_cost,
        actual_cost=happened.real_cost,
        promised_route_failure=plan.route_failure or 0.0,
        actual_route_failure=happened.routes_short / routes,
        loads_in_interval=inside / routes,
        routes=len(plan.routes),
        unserved=len(plan.missed),
        distance=sum(route.distance or 0 for route in happened.routes),
        vehicles=len({(route.vehicle, route.vehicle_number) for route in went_out}),
        hours=sum(r.minutes or 0 for r in happened.routes) / 60 if instance.has_clock else None,
    )
    if plan.fill_rate is not None:
        missed = sum(past.actuals[each.id][0] for each in plan.missed)
        score.demand = missed + sum(route.load for route in happened.routes)
        score.promised_fill_rate = plan.fill_rate
        score.actual_fill_rate = 1 - (missed + happened.lost) / (score.demand or 1)
    if past.trips and instance.has_hours and plan.routes:
        score.promised_late, score.stops = plan.late, sum(len(each.stops) for each in plan.routes)
        score.actual_late = sum(each.late_stops for each in happened.routes) / score.stops
    return score


def _share_in_interval(route: Route, driven: ReplayedRoute) -> float:
    pairs = [(route.load_interval, driven.load)]
    if route.loads and driven.loads:
        pairs = [(route.loads[measure].interval, load) for measure, load in driven.loads.items()]
    return fmean(low * (1 - 1e-9) <= load <= high * (1 + 1e-9) for (low, high), load in pairs)


def overall_score(scores: list[Score]) -> Score:
    routes = [max(score.routes, 1e-9) for score in scores]
    overall = Score(
        promised_cost=fmean(score.promised_cost for score in scores),
        actual_cost=fmean(score.actual_cost for score in scores),
        promised_route_failure=fmean([score.promised_route_failure for score in scores], routes),
        actual_route_failure=fmean([score.actual_route_failure for score in scores], routes),
        loads_in_interval=fmean([score.loads_in_interval for score in scores], routes),
        routes=sum(score.routes for score in scores),
        unserved=sum(score.unserved for score in scores),
        distance=fmean(score.distance for score in scores),
        vehicles=fmean(score.vehicles for score in scores),
        hours=None if scores[0].hours is None else fmean(score.hours or 0 for score in scores),
    )
    for whole, share in (("demand", "fill_rate"), ("stops", "late")):
        if any(weights := [getattr(score, whole) or 0 for score in scores]):
            setattr(overall, whole, sum(weights))
            for key in (f"promised_{share}", f"actual_{share}"):
                shares = [getattr(score, key) or 0 for score in scores]
                setattr(overall, key, fmean(shares, weights))
    return overall
