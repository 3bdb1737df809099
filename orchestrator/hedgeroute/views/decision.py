"""Lists and decisions in plain words: the same in the terminal and in the report."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from hedgeroute.figures import amount, cost, cost_unit, exact, is_priced, percent, quantity
from hedgeroute.planning.plans import plan_name
from hedgeroute_shared.dates import format_date
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.replayed import Detour, ReplayedRoute
from hedgeroute_shared.result import Candidate, InstanceResult, PlannedBreak, Refill, Route
from hedgeroute_shared.times import format_time
from hedgeroute_shared.traffic import days_of, factors_from
from hedgeroute_shared.vehicles import VehicleType
from hedgeroute_shared.wording import counted, listed

# A plan from tables is named after their file, which makes a poor heading.
_FILE_NAME = re.compile(
    r"^instance$|_|\b(customers?|clients?|orders?|stops|addresses|deliveries|data|export|input"
    r"|sheet|book|table|kunden|klanten|clientes|clienti)\d*\b",
    re.IGNORECASE,
)
_NO_PLAN = "No plan could be made."


def yardstick(instance: InstanceResult) -> str:
    """What the baseline is, to compare with."""
    if instance.edit_of:
        return "the routes as planned"
    if not instance.problem.current:
        return "planning on averages"
    return "carrying on" if instance.problem.has_begun else "the given routes"


def vehicle_title(vehicle: VehicleType) -> str:
    """With its driver first: "Ann in Sprinter"."""
    name = vehicle.aliases[-1]
    return name if vehicle.called == name else f"{vehicle.driver} in {name}"


def who_drives(vehicle: VehicleType, number: int | None) -> str:
    return vehicle_title(vehicle) + ("" if vehicle.is_single else f" {number}")


def driver(route: Route | ReplayedRoute, instance: Instance) -> str:
    """Who drives a route, as far as there is anything to tell: "van 2, trip 1, from North"."""
    vehicle = instance.vehicles_by_name[route.vehicle]
    parts = [vehicle_title(vehicle)] if len(instance.vehicles) > 1 or vehicle.driver else []
    if vehicle.max_trips > 1 or (route.trip or 1) > 1:
        which = "" if vehicle.count == 1 else f" {route.vehicle_number}"
        parts = [f"{vehicle_title(vehicle)}{which}", f"trip {route.trip}"]
    if instance.depots:
        parts.append(f"from {route.depot}" + (f" to {route.ends_at}" if route.ends_at else ""))
    return ", ".join(parts)


def service_starts(route: Route, opens: Mapping[str, float | None]) -> list[float]:
    """A vehicle that is early waits. `opens`, by customer, serves results that do not say."""
    return route.service_starts or [
        max(at, opens[stop] or 0)
        for stop, at in zip(route.stops, route.arrivals or (), strict=False)
    ]


def breaks_by_stop(route: Route) -> Iterator[tuple[int, PlannedBreak]]:
    """Each break, with the number of stops that come before it."""
    for rest in route.breaks or ():
        yield sum(start <= rest.start for start in route.service_starts or ()), rest


def refilling(refill: Refill, instance: Instance) -> str:
    times = f" {refill.count} times" if refill.count > 1 else ""
    back = f", back at {format_time(refill.back)}" if refill.back and instance.has_hours else ""
    does = (
        "unload"
        if instance.only_collects
        else "refill or unload"
        if instance.directions[1:]
        else "refill"
    )
    return f"{does} at {refill.depot or 'the depot'}{times}{back}"


def run_short(instance: Instance, verb: str = "run") -> str:
    """What routes do when they fail."""
    if instance.only_collects:
        return f"{verb} out of room"
    return f"{verb} short" + " of goods or room" * (len(instance.directions) > 1)


def load_against_capacity(route: Route, instance: Instance, are_whole: list[bool]) -> str:
    capacity = instance.vehicles_by_name[route.vehicle].capacity
    means = {name: load.mean for name, load in route.loads.items()} if route.loads else None
    return " and ".join(
        f"{quantity(in_measure(means or route.mean_load, measure), is_whole)} of "
        f"{amount(exact(in_measure(capacity, measure)), measure or instance.load_unit)}"
        for measure, is_whole in zip(instance.measures, are_whole, strict=True)
    )


def load_delivered(route: ReplayedRoute, instance: Instance) -> str:
    loads = [amount(quantity(value), measure) for measure, value in (route.loads or {}).items()]
    text = ", ".join(loads) or amount(quantity(route.load), instance.load_unit)
    if route.load_out is not None:
        text += f" of {exact(route.load_out)} loaded"
    is_both = route.pickup is not None and not instance.only_collects
    return f"{text}; {quantity(route.pickup or 0)} picked up" if is_both else text


def shortage(detour: Detour, instance: Instance) -> str:
    short = f"short of {detour.measure}" if detour.measure else "short"
    if detour.no_room:
        short = f"out of room for {detour.measure}" if detour.measure else "out of room"
    price = cost(detour.cost, instance)
    route, to = detour.route_name or detour.route, f" to {detour.depot}" if detour.depot else ""
    return f"Route {route} ran {short} at {detour.customer}: a detour of {price}{to}."


def saving(instance: InstanceResult) -> float | None:
    """What the chosen plan saves a day against the baseline, if they serve as many."""
    chosen, baseline = instance.chosen, instance.baseline
    if not chosen or chosen.expected_cost is None or baseline.expected_cost is None:
        return None
    if len(chosen.missed) != len(baseline.missed):
        return None
    return baseline.expected_cost - chosen.expected_cost


def decision(instance: InstanceResult) -> str:
    """How many vehicles go out, and how that differs from the baseline."""
    if not (chosen := instance.chosen):
        return _NO_PLAN
    days, more = chosen.days, len(chosen.days) - len(instance.baseline.days)
    text = f"{'Send' if instance.candidates else 'You send'} {counted(len(days), 'vehicle')}"
    if len(instance.problem.vehicles) > 1 and days:
        fleet, kinds = instance.problem.vehicles_by_name, Counter(day[0].vehicle for day in days)
        names = [fleet[name].driver or f"{count} × {name}" for name, count in kinds.items()]
        text += f" ({listed(names, most=8)})"
    if len(chosen.routes) != len(days):
        text += f" on {counted(len(chosen.routes), 'trip')}"
    if instance.baseline.status != "ok":
        return f"{text}."
    compared = f"{abs(more)} {'more' if more > 0 else 'fewer'} than" if more else "as many as"
    return f"{text}: {compared} with {yardstick(instance)}."


def verdict(instance: InstanceResult) -> str:
    """What the chosen plan costs, saves against the baseline, and leaves out."""
    if instance.chosen is None:
        return _NO_PLAN
    return _cost_and_risk(instance.chosen, instance) + _left_out(instance.chosen, instance.problem)


def _cost_and_risk(chosen: Candidate, instance: InstanceResult) -> str:
    baseline, saved, problem = instance.baseline, saving(instance), instance.problem
    subject = "The chosen plan is" if instance.candidates else "These routes are"
    when = on_date(problem) or (" for the whole day" if problem.has_begun else " a day")
    costs = f"{subject} expected to cost {cost(chosen.expected_cost, problem)}{when}"
    risk = f"{percent(chosen.route_failure)} of routes {run_short(problem)}"
    if problem.has_unsure_times and problem.has_hours:
        risk = f"{percent(chosen.late)} of stops are late, and {risk}"
    if saved is None:
        return f"{costs}; {risk}."
    share = saved / (baseline.expected_cost or 1)
    if abs(share) < 1e-9:
        against = f"the same as {yardstick(instance)}"
    elif saved > 0:
        against = (
            f"which saves {cost(saved, problem)} ({percent(share)}) against {yardstick(instance)}"
        )
    else:
        against = (
            f"which is {cost(-saved, problem)} ({percent(-share)}) more than {yardstick(instance)}"
        )
    return f"{costs}, {against}; {risk}, against {percent(baseline.route_failure)}."


def _left_out(plan: Candidate, instance: Instance) -> str:
    skipped = [customer for customer in plan.unserved if customer.skip_cost is not None]
    if not skipped:
        return ""
    total = cost(sum(customer.skip_cost or 0 for customer in skipped), instance)
    return (
        f" The cost includes {total} for leaving out {counted(len(skipped), 'optional stop')} "
        f"({listed([customer.id for customer in skipped])})."
    )


def cautions(instance: InstanceResult, rule: str) -> list[str]:
    """The instance's warnings, after whatever is amiss with the plans themselves."""
    lines = [
        f"The task for {plan_name(plan, instance)} failed: {plan.reason}"
        for plan in (instance.baseline, *instance.rivals)
        if plan.status == "failed"
    ]
    if instance.chosen and not instance.rule_met:
        lines.append(f"No plan meets the rule {rule}; the closest one is given.")
    by_reason: dict[str, list[str]] = {}
    for customer in instance.chosen.missed if instance.chosen else ():
        by_reason.setdefault(customer.reason, []).append(customer.id)
    lines += [f"Not served: {listed(ids)} ({reason})." for reason, ids in by_reason.items()]
    if instance.roads and instance.roads.lines is None:
        lines.append(
            "The figures are from the roads, but those were not at hand to draw the routes, which "
            "are shown as straight lines. Fetch or make the result again with --roads."
        )
    return lines + instance.warnings


def basis(instance: Instance) -> str:
    """What the figures rest on, and what they are counted in."""
    lines = []
    if instance.is_mapped and instance.distances is None and not instance.roads:
        factor, what = (
            instance.road_factor or 1,
            " and costs" if instance.learnt else ", costs and times",
        )
        lines.append(
            f"This plan was made on straight lines{f' times {factor:g}' if factor != 1 else ''}, "
            f"blind to rivers and one-way streets. In a town, real distances{what} "
            "can be "
            f"{'a third' if factor > 1 else 'half'} higher or more, and other routes shorter. "
            "Give --roads to plan on real roads."
        )
    closes = any(each.closes is not None or each.windows for each in instance.customers)
    if closes and all(cv is None for cv in instance.time_cvs):
        lines.append(
            "The on-time figure assumes exact times; --travel-cv, --service-cv and --traffic-cv "
            "say how much they vary."
        )
    lines += learnt_times(instance)
    if instance.has_begun:
        lines.append("Costs are for the whole day, and risks for what is left of it.")
    if not cost_unit(instance):
        unit = (
            "the vehicles' costs; --currency names it" if is_priced(instance) else "the distances"
        )
        lines.append(f"Costs are in the unit of {unit}.")
    return " ".join(lines)


def learnt_times(instance: Instance) -> Iterator[str]:
    if not (learnt := instance.learnt):
        return
    days = f" on {counted(learnt.days, 'day')}" if learnt.days else ""
    yield f"Times are learnt from {counted(learnt.trips, 'trip')}{days}."
    (first, last), steps = (
        learnt.departures or (0, 0),
        factors_from(instance.traffic, 0, days_of(instance.date)),
    )
    seen = sorted((at for at in steps if first <= at <= last), key=steps.__getitem__)
    if seen and steps[slowest := seen[-1]] > 1.05 * steps[quickest := seen[0]]:
        yield (
            f"Driving takes {steps[slowest] / steps[quickest]:.1f} times as long at "
            f"{format_time(slowest)} as at {format_time(quickest)}."
        )
    if learnt.start is not None:
        yield f"The day usually begins at {format_time(learnt.start)}, and is planned so."
    if learnt.stop_minutes:
        unit = instance.measures[0] or instance.load_unit or "unit"
        each = f", with {learnt.unit_minutes:.2g} for each {unit}" if learnt.unit_minutes else ""
        yield f"A usual stop takes {learnt.stop_minutes:.1f} minutes{each}."
    spreads = zip(("a leg", "a stop", "a day's traffic"), instance.time_cvs, strict=True)
    if varying := [f"{what} by {cv:.0%}" for what, cv in spreads if cv]:
        yield f"They vary: {', '.join(varying)}."
    if test := learnt.held_out:
        part = counted(test.days, "day").removeprefix("1 ") if test.days else f"{test.trips} trips"
        yield (
            f"Held out, the last {part} had a mean error of {test.error:.1f} minutes a trip, "
            f"against {test.error_of_one_speed:.1f} with one speed. Their total was foretold "
            f"within {abs(test.total - 1):.1%}, and {test.in_interval:.0%} lay in their 90% "
            "interval."
        )
    else:
        yield "They are too few to test on, so the times are still partly assumed."


def names_of(instance: Instance) -> dict[str, str]:
    """By id, what people call each customer."""
    return {each.id: each.name or each.id for each in instance.customers}


def subject(instance: Instance, always_named: bool = False) -> str:
    """What a plan is for, as far as its names tell: " from Bakery on Friday 2026-10-30"."""
    if always_named or not _FILE_NAME.search(instance.name):
        return f" for {instance.name}{on_date(instance)}"
    return (f" from {instance.depot.name}" if instance.depot.name else "") + on_date(instance)


def on_date(instance: Instance) -> str:
    return f" on {format_date(instance.date)}" if instance.date else ""
