"""What a changed plan asks people to do differently."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from hedgeroute.views.advice import how_to_leave
from hedgeroute.views.decision import baseline_name
from hedgeroute.views.names import driver, refilling
from hedgeroute_shared.current import GivenRoute
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.result import Candidate, InstanceResult, Move, Route
from hedgeroute_shared.times import format_time
from hedgeroute_shared.wording import counted, listed

NO_CHANGE = "no change"
_EVERY_ONE = 10**6


def summary(instance: InstanceResult, plan: Candidate) -> str:
    moves = plan.moves or []
    new, gone = sum(not m.from_route for m in moves), [m.id for m in moves if not m.to_route]
    left_out = len(instance.problem.place_numbers().keys() & gone)
    others = {"newly placed": new, "taken off": len(gone) - left_out, "not served": left_out}
    parts = [f"{counted(plan.changes or 0, 'customer')} moved to another route"]
    parts += [f"{n:,} {what}" for what, n in others.items() if n]
    text = f"{', '.join(parts)}."
    if any(move.to_route for move in instance.baseline.moves or ()):
        text += (
            f" The figure for {baseline_name(instance)} has those without a route put where "
            "they cost least."
        )
    return text


def move_rows(instance: Instance, plan: Candidate) -> list[tuple[str, str, str]]:
    """List each customer that moves, with the route that it leaves and the one that it joins."""
    customers = instance.place_numbers()
    return [
        (
            move.id,
            _titled(move.from_route, move.from_vehicle) or "(new)",
            _titled(move.to_route, move.to_vehicle)
            or ("(not served)" if move.id in customers else "(gone)"),
        )
        for move in plan.moves or ()
    ]


def _titled(route: str | None, who: str | None) -> str | None:
    return f"{route} ({who})" if route and who and who != route else route


def route_titles(instance: Instance, plan: Candidate) -> dict[str, str]:
    """Map the name of each route, given or new, to a title that adds any driver's name."""
    current, fleet = instance.current, instance.vehicles_by_name
    given = zip(current.names, current.routes, strict=True) if current else ()
    kinds = {name: route.vehicle for name, route in given}
    kinds |= zip(plan.route_names, (route.vehicle for route in plan.routes), strict=True)
    return {
        name: _titled(name, fleet[kind or instance.vehicles[0].name].driver) or name
        for name, kind in kinds.items()
    }


def instructions(instance: Instance, plan: Candidate) -> dict[str, str]:
    """Map the name of each route, given or new, to what its driver must do differently."""
    if not (current := instance.current):
        return {}
    given = dict(zip(current.names, current.routes, strict=True))
    planned = {route.name or "": route for route in plan.routes}
    broken = {(r.vehicle, r.vehicle_number or name) for name, r in given.items() if r.broken}
    moves, titles = defaultdict(list), route_titles(instance, plan)
    has_hours = instance.has_hours
    for move in plan.moves or ():
        for name in {move.from_route, move.to_route}:
            moves[name].append(move)

    def instruction(name: str) -> str:
        before, after = given.get(name), planned.get(name)
        handovers = _handovers(name, moves[name], titles)
        if before and (before.vehicle, before.vehicle_number or name) in broken:
            has_stand_in = after and len(after.stops) > (after.done or 0)
            driving = _driving(instance, before, after, has_hours) if has_stand_in else ()
            return "; ".join(["broken down", *handovers, *driving])
        if before and instance.stays_home(before) and not after:
            return "; ".join(["stays at home", *handovers])
        return "; ".join([*handovers, *_driving(instance, before, after, has_hours)]) or NO_CHANGE

    return {name: instruction(name) for name in given | planned}


def _handovers(name: str, moves: list[Move], titles: dict[str, str]) -> Iterator[str]:
    moves = [move for move in moves if move.from_route != move.to_route]

    def by_route(pairs: Iterable[tuple[str | None, str]]) -> dict[str | None, str]:
        groups = defaultdict(list)
        for route, stop in pairs:
            groups[route].append(stop)
        return {route: listed(stops, _EVERY_ONE) for route, stops in groups.items()}

    for to, stops in by_route((m.to_route, m.id) for m in moves if m.from_route == name).items():
        yield f"leave {stops} to route {titles[to]}" if to else f"skip {stops}"
    for of, stops in by_route((m.from_route, m.id) for m in moves if m.to_route == name).items():
        yield f"take over {stops} from route {titles[of]}" if of else f"add {stops}"


def _new_load(instance: Instance, before: GivenRoute | None, after: Route) -> str:
    if not (instance.has_begun and instance.chooses_loads):
        return ""
    was, measures = before and before.load_out, instance.measures
    is_same = was is not None and all(in_measure(was, m) == after.load_out_in(m) for m in measures)
    return "" if is_same else how_to_leave(after, instance, "load")


def _driving(
    instance: Instance, before: GivenRoute | None, after: Route | None, has_hours: bool
) -> Iterator[str]:
    if not after:
        yield "this route is not driven"
        return
    ahead = after.stops[after.done :]
    was = before and (before.vehicle or instance.vehicles[0].name, before.vehicle_number)
    if not was or was not in ((after.vehicle, after.vehicle_number), (after.vehicle, None)):
        who = driver(after, instance)
        yield ("a new route" if not before else "another vehicle") + (who and f" ({who})")
    if has_hours and not after.done and after.departure is not None:
        leaves = format_time(after.departure)
        was_to = before and before.departure is not None and format_time(before.departure)
        if leaves != was_to and (was_to or instance.has_begun):
            yield f"leave at {leaves}"
    if not after.done and (load := _new_load(instance, before, after)):
        yield load
    behind = set(after.stops[: after.done or 0])
    if not before or ahead != [stop for stop in before.stops if stop not in behind]:
        yield f"{'go on' if behind else 'drive'} to {' > '.join(ahead)}" if ahead else "go home"
    for refill in after.refills or ():
        if refill.customer not in behind:
            yield f"at {refill.customer}, {refilling(refill, instance)}"
