"""From a result and what has happened since, the request that continues its day."""

from collections.abc import Collection
from itertools import count
from statistics import mode
from typing import Any

from hedgeroute.planning.plans import as_forecast, on_the_day, who_drives
from hedgeroute_shared.current import GivenRoute
from hedgeroute_shared.declarations import Path
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import FieldError, first_repeat
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import by_measure
from hedgeroute_shared.methods import PAPER_METHODS
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.result import Candidate, InstanceResult, Result
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.validation import Locate, dotted, validate
from hedgeroute_shared.wording import listed

Routes = list[dict[str, Any]]  # each with the keys of a GivenRoute


Fields = dict[str, Any]


def instance_to_replan(result: Result, name: str | None) -> InstanceResult:
    by_name = {instance.name: instance for instance in result.instances}
    # A period's day is also known by its date.
    if name not in by_name and len(dated := [e for e in by_name if f" {name}" == e[-11:]]) == 1:
        name = dated[0]
    if (name is None and len(by_name) > 1) or (name is not None and name not in by_name):
        fix = f"name one of {listed(list(by_name), most=5)} (--instance)"
        raise InputError(f"instance: a replan is of one instance of the result; {fix}", "instance")
    instance = by_name[name] if name else result.instances[0]
    if not instance.chosen:
        raise InputError(f"the result has no plan for {instance.name}; plan again")
    return instance


def replan_request(result: Result, news: Replan, locate: Locate = dotted) -> Request:
    """Return the request for the rest of the day. `locate` places an error in the news."""
    earlier = instance_to_replan(result, news.instance)
    problem, plan = as_forecast(earlier), earlier.chosen
    problem = problem.among({*on_the_day(earlier)}) if earlier.waiting else problem
    assert plan
    try:
        _check(problem, news)
        progress = _progress(problem, plan, news)
        current = {"routes": [*routes_so_far(problem, plan, news).values()], "progress": progress}
        current |= {"now": _now(problem, news), "max_changes": news.max_changes}
        instance = with_new_customers(problem, news) | {"current": current}
        request = options_for(result, earlier, news) | {"instances": [instance]}
    except FieldError as error:
        raise InputError(f"{locate(error.path)}: {error}", dotted(error.path)) from None

    staying = len(instance["customers"]) - len(news.add)
    reported = {each.id: index for index, each in enumerate(news.progress)}

    def in_news(path: Path) -> Path:
        match path:
            case ("instances", 0, "customers", int(index), *rest) if index >= staying:
                return ("add", index - staying, *rest)
            case ("instances", 0, "current", "progress", int(index), *rest):
                return ("progress", reported.get(progress[index]["id"], 0), *rest)
            case ("instances", 0, "current", *rest) | ("instances", 0, *rest):
                return (*rest,)
        return path

    return validate(Request, request, locate, in_news)


def options_for(result: Result, earlier: InstanceResult, news: Replan) -> Fields:
    given = {key: getattr(news, key) for key in news.model_fields_set & Options.model_fields.keys()}
    if (method := given.get("method", result.method)) in PAPER_METHODS:
        raise FieldError(f"method {method!r} cannot replan; give pooled or weighted", "method")
    omegas = [plan.omega for plan in earlier.candidates] if method == result.method else []
    kept = {"method": method, "omegas": omegas or None, "rule": result.rule, "seed": result.seed}
    has_aim = Rule.parse(given.get("rule", result.rule)).name != "omega"
    if earlier.refined and has_aim and "omegas" not in given:
        kept["refine"] = True
    return kept | {"cost_to_serve": result.has_stop_costs} | given


def _check(problem: Instance, news: Replan) -> None:
    ids, served = problem.place_numbers(), [each.id for each in news.progress]
    if (index := first_repeat(served)) is not None:
        message = f"{served[index]!r} is reported twice; give each stop once, with its total"
        raise FieldError(message, "progress", index, "id")
    served += [each.id for each in problem.progress]
    for index, label in enumerate(news.drop):
        if label not in ids or label in served:
            fault = "has been served, so it cannot be dropped" if label in ids else "is no customer"
            raise FieldError(f"{label!r} {fault}; correct the id", "drop", index)
    for index, each in enumerate(news.add):
        if too_late := [label for label in each.before if label in served]:
            message = f"{too_late[0]!r} has been served, so none can come before it; take that out"
            raise FieldError(message, "add", index, "before")
    if not (ids.keys() - set(news.drop) or news.add):
        raise FieldError("no customer is left to plan for", "drop")
    in_use = [*problem.place_ids, *(each.id for each in news.add)]
    if (index := first_repeat(in_use)) is not None:
        message = f"the id {in_use[index]!r} is in use; give the new customer one of its own"
        raise FieldError(message, "add", index - len(problem.places), "id")


def _now(problem: Instance, news: Replan) -> float | None:
    return problem.current.now if news.now is None and problem.current else news.now


def _progress(problem: Instance, plan: Candidate, news: Replan) -> list[Fields]:
    """List the served stops, earlier replans' first. A stop reported again is corrected."""
    before = problem.current
    served = {each.id: each.model_dump() for each in problem.progress}
    for route in plan.routes:
        # Earlier versions list no violations, and held every vehicle that was out until their now.
        was_held = plan.violations is None and route.done != len(route.stops)
        if route.done and (left := before.now if before and was_held else route.goes_on):
            served[route.stops[route.done - 1]]["left"] = left
    known = problem.place_numbers()
    for each in news.progress:
        if problem.skip_absent and not (each.id in known or each.wants_something):
            continue  # an earlier replan has dropped it
        earlier = served.get(each.id, {})
        if problem.only_collects:
            earlier.pop("pickup", None)  # the news may call it the demand
        served[each.id] = earlier | each.model_dump()
    return list(served.values())


def as_given(plan: Candidate, problem: Instance, is_timed: bool = True) -> dict[str, GivenRoute]:
    """Return a plan's routes by name, in the form in which a request gives routes."""
    routes, fleet, measures = {}, problem.vehicles_by_name, problem.measures
    for name, route in zip(plan.route_names, plan.routes, strict=True):
        keys = route.model_dump(include={"stops", "vehicle", "vehicle_number"})
        routes[name] = given = GivenRoute(name=name, **keys)
        if fleet[route.vehicle].refills_at:
            given.depot = route.depot
        if problem.chooses_loads:
            given.load_out = by_measure(measures, [route.load_out_in(m) or 0.0 for m in measures])
        if is_timed:
            given.departure, given.service_starts = route.departure, [*(route.service_starts or ())]
            given.breaks = [rest.start for rest in route.breaks or ()]
    return routes


def routes_so_far(problem: Instance, plan: Candidate, news: Replan) -> dict[str, GivenRoute]:
    # Without hours, a plan's times are no times of day, and so cannot be held against a now.
    has_now = problem.current and problem.current.now is not None
    routes = as_given(plan, problem, bool(problem.has_hours or has_now or news.now is None))
    # A vehicle that broke down earlier stays out of the fleet, even if it has no route left.
    if before := problem.current:
        for name, route in zip(before.names, before.routes, strict=True):
            if route.broken:
                gone = route.model_copy(update={"name": name, "stops": [], "service_starts": []})
                routes.setdefault(name, gone).broken = True
    for index, name in enumerate(news.broken):
        for route in routes_called(name, problem, routes, "broken", index):
            route.broken = True
    return routes


def routes_called(
    name: str, problem: Instance, routes: dict[str, GivenRoute], *path: str | int
) -> list[GivenRoute]:
    """Find routes by their own, vehicle's or driver's name. An idle vehicle gets an empty one."""
    if name in routes:
        return [routes[name]]
    fleet = problem.vehicles_by_name
    titled = ((who_drives(fleet[r.vehicle or ""], r.vehicle_number), r) for r in routes.values())
    if numbered := [route for title, route in titled if title.casefold() == name.casefold()]:
        return numbered
    vehicles = [each for each in problem.vehicles if each.answers_to(name)]
    known = [*routes, *(each.called for each in problem.vehicles if each.is_single)]
    fix = f"use one of {listed(known, most=20)}"
    if not vehicles:
        raise FieldError(f"there is no route {name!r}, and no such vehicle or driver; {fix}", *path)
    if len(vehicles) > 1 or not vehicles[0].is_single:
        raise FieldError(f"{name!r} is several vehicles; {fix}", *path)
    its = [route for route in routes.values() if route.vehicle == vehicles[0].name]
    spare = GivenRoute(name=name, stops=[], vehicle=vehicles[0].name, vehicle_number=1)
    return its or [routes.setdefault(name, spare)]


def free_route_name(taken: Collection[str]) -> str:
    return next(str(number) for number in count(len(taken) + 1) if str(number) not in taken)


def with_new_customers(problem: Instance, news: Replan) -> Fields:
    staying = problem.among(problem.place_numbers().keys() - set(news.drop))
    usual_stop = {"service_minutes": problem.learnt.stop_minutes} if problem.learnt else {}
    added = [e.model_copy(update=usual_stop) if e.service_minutes is None else e for e in news.add]
    instance = dict(staying) | {"customers": [*staying.customers, *added]}
    for key in ("distances", "durations"):
        if table := getattr(news, key):
            instance[key] = table
        elif getattr(problem, key) and news.add:
            raise FieldError(
                f"{news.add[0].id!r} has no {key}, and the plan was made on a table of them; "
                f"give one that has the new customers too (--{key})",
                *("add", 0),
            )
    if staying.leg_kinds and news.add:
        kinds = {each.kind for each in problem.traffic}
        usual = mode(kind for row in problem.leg_kinds or () for kind in row if kind in kinds)
        rows, size = [*staying.leg_kinds, *([] for _ in added)], len(staying.places) + len(added)
        instance["leg_kinds"] = [row + [usual] * (size - len(row)) for row in rows]
    return instance
