"""The routes that --from names: whatever evaluate takes, or a result."""

from collections import Counter
from collections.abc import Mapping, Set
from itertools import islice
from typing import Any

from hedgeroute.planning.replan import Routes, as_given
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.formats.result_file import read_result
from hedgeroute.reading.rounds import on_its_rounds
from hedgeroute.reading.tables.routes import read_routes
from hedgeroute.source import Source
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate, Result
from hedgeroute_shared.rounds import fleet_of_day
from hedgeroute_shared.validation import validate
from hedgeroute_shared.vehicles import VehicleType
from hedgeroute_shared.wording import listed


def starting_from(request: Request, reading: Reading, file: Source | None) -> Request:
    """Start from the routes in a file; or else from any rounds, or the request's own routes."""
    settings, instances = reading.settings, list(request.instances)
    currents = [dict(each.current) if each.current else None for each in instances]
    for at, rounds in reading.rounds.items():
        instances[at], current = on_its_rounds(instances[at], rounds, reading)
        currents[at] = current or currents[at]
    if file and file.suffix == ".json":
        result = read_result(file, reading)
        earlier = [_earlier(result, instance, file) for instance in instances]
        instances = [
            _with_absent(instance, problem, plan, reading)
            for instance, (problem, plan) in zip(instances, earlier, strict=True)
        ]
        currents = [
            {"routes": _routes_of(first_day(instance), problem, plan)}
            for instance, (problem, plan) in zip(instances, earlier, strict=True)
        ]
    elif file:
        days = list(map(first_day, instances))
        currents = [{"routes": each} for each in read_routes(file, days, reading, True)]
    limits: dict[str, Any] = {"keep": list(settings.keep)} if settings.keep else {}
    if limits or settings.max_changes is not None or file:
        limits["max_changes"] = settings.max_changes
        if not all(currents):
            cause = f"{'--keep' if settings.keep else '--max-changes'} needs routes to start from"
            raise bad_input(None, "missing-option", cause, Fix("from"))
    starts = [each and each | limits for each in currents]
    return with_currents(
        request, instances, starts, str(file or settings.rounds or "--max-changes")
    )


def with_currents(
    request: Request, instances: list[Instance], currents: list[dict[str, Any] | None], source: str
) -> Request:
    changed = [dict(e) | {"current": its} for e, its in zip(instances, currents, strict=True)]
    return validate(Request, dict(request) | {"instances": changed}, lambda _: source)


def routes_to_measure(
    request: Request, reading: Reading, file: Source | None, edited: Result | None = None
) -> tuple[Request, list[Routes] | None]:
    """Return each day's routes: from a file, or else its round. Periods get theirs as `current`."""
    instances, currents = list(request.instances), list[dict[str, Any] | None]()
    for at, rounds in reading.rounds.items():
        instances[at], current = on_its_rounds(instances[at], rounds, reading, bool(file))
        if not (current or file):
            raise bad_input(rounds.file, "bad-route", "has no routes for that day", Fix("date"))
        currents.append(current)
    if file:
        days = list(map(first_day, instances))
        currents = [{"routes": each} for each in read_routes(file, days, reading, edited=edited)]
    if not any(each.period for each in instances):
        routes = [each["routes"] for each in currents if each]
        return request.model_copy(update={"instances": instances}), routes
    if not all(each.period for each in instances):
        raise bad_input(None, "bad-option", "evaluate takes periods or single days, and not both")
    return with_currents(request, instances, currents, "--routes"), None


def first_day(instance: Instance) -> Instance:
    """Give a period the vehicles of its first day, to read routes that are for all its days."""
    fleet = fleet_of_day(instance, 0) if instance.period else None
    return instance.model_copy(update={"vehicles": fleet}) if fleet else instance


def with_few_changes(
    request: Request, result: Result, keep: Set[str], cost: float, former: Mapping[str, str]
) -> Request:
    """Start from a result's routes, as far as their vehicles and customers are still there.

    Their times are worked out anew, since what has changed may be the very hours.
    `former` has the names by which the result knows any vehicles that have been renamed.
    """
    instances = []
    for instance in request.instances:
        problem, plan = _earlier(result, instance, Source.of("the plan"))
        problem, plan = _renamed(problem, plan, {old: new for new, old in former.items()})
        instance = _with_absent(instance, problem, plan, Reading())
        fleet, due = instance.vehicles_by_name, instance.place_numbers().keys()
        routes = [e for e in _routes_of(instance, problem, plan, False) if e["vehicle"] in fleet]
        driven = (each for each in routes if fleet[each["vehicle"]].count != 0)
        kept = sorted(keep & due & {stop for each in driven for stop in each["stops"]})
        is_related = any(due & {*each["stops"]} for each in routes)
        current = {"routes": routes, "keep": kept, "change_cost": cost} if is_related else None
        instances.append(dict(instance) | {"current": current})
    return validate(Request, dict(request) | {"instances": instances}, lambda _: "the plan")


def _renamed(
    problem: Instance, plan: Candidate, names: Mapping[str, str]
) -> tuple[Instance, Candidate]:
    fleet = [e.model_copy(update={"name": names.get(e.name, e.name)}) for e in problem.vehicles]
    routes = [
        e.model_copy(update={"vehicle": names.get(e.vehicle, e.vehicle)}) for e in plan.routes
    ]
    return problem.model_copy(update={"vehicles": fleet}), plan.model_copy(
        update={"routes": routes}
    )


def _earlier(result: Result, instance: Instance, file: Source) -> tuple[Instance, Candidate]:
    rivals = [each for each in result.instances if each.name == instance.name]
    earlier = result.instances[0] if len(result.instances) == 1 else next(iter(rivals), None)
    if not (earlier and earlier.chosen):
        cause = f"has no plan for {instance.name}; give a result that has"
        raise bad_input(file, "bad-route", cause)
    return earlier.problem, earlier.chosen


def _successor(old: VehicleType, instance: Instance) -> VehicleType | None:
    """Customers stay with their driver, even in another van. A lone type may have been renamed."""
    only = instance.vehicles[0] if len(instance.vehicles) == 1 else None
    by_driver = (each for each in instance.vehicles if old.driver and each.answers_to(old.driver))
    renamed = only if only and not (only.driver and old.driver) else None
    return next(by_driver, None) or instance.vehicles_by_name.get(old.name) or renamed


def _with_absent(
    instance: Instance, before: Instance, plan: Candidate, reading: Reading
) -> Instance:
    """Put drivers who have left the table back in the fleet, with a count of 0."""
    olds = [before.vehicles_by_name[name] for name in dict.fromkeys(r.vehicle for r in plan.routes)]
    gone = [old for old in olds if old.is_single and not _successor(old, instance)]
    if not gone or len(gone) == len(olds):
        return instance
    names = listed([old.called for old in gone])
    cause = f"{names} had a route, and is not in the fleet; others take those customers"
    reading.warn(None, "absent-driver", cause)
    like = instance.vehicles[0]
    absent = [
        VehicleType(name=old.name, driver=old.driver, count=0, capacity=like.capacity)
        for old in gone
    ]
    return instance.model_copy(update={"vehicles": [*instance.vehicles, *absent]})


def _routes_of(
    instance: Instance, before: Instance, plan: Candidate, is_timed: bool = True
) -> Routes:
    is_same_fleet = before.vehicles_by_name.keys() == instance.vehicles_by_name.keys()
    is_timed = is_timed and before.has_hours and instance.has_clock
    given = iter(as_given(plan, before, is_timed).values())
    numbers, routes = Counter[str](), Routes()
    for day in plan.days:
        successor = _successor(before.vehicles_by_name[day[0].vehicle], instance)
        numbers[kind := successor.name if successor else day[0].vehicle] += 1
        number = day[0].vehicle_number if is_same_fleet and kind == day[0].vehicle else None
        vehicle = {"vehicle": kind, "vehicle_number": number or numbers[kind]}
        for route in islice(given, len(day)):
            is_there = route.depot in instance.depots_by_id
            keys = route.model_dump(exclude={"load_out"} if is_there else {"load_out", "depot"})
            routes.append(keys | vehicle)
    return routes
