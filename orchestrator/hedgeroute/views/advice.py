"""What to load, whom to ask for their order, and what another vehicle would do, in plain words."""

from hedgeroute.figures import amount, cost, exact, percent, quantity
from hedgeroute.planning.plans import names_of
from hedgeroute.views.names import run_short
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.result import Candidate, InstanceResult, OneMoreVehicle, Route
from hedgeroute_shared.wording import counted, listed

_LEAST_SERVED = 3


def advice(result: InstanceResult, plan: Candidate | None) -> list[str]:
    if not plan:
        return []
    lines = _total_load(result.problem, plan), _whom_to_ask(result), _fleet_limit(result, plan)
    return list(filter(None, lines))


def load_out(route: Route, instance: Instance) -> str:
    """Say what to load, or nothing if the vehicle leaves full or only collects."""
    capacity, measures = instance.vehicles_by_name[route.vehicle].capacity, instance.measures
    loads = [route.load_out_in(measure) or 0.0 for measure in measures]
    is_full = route.load_out is None or loads == [in_measure(capacity, m) for m in measures]
    return "" if is_full or instance.only_collects else _amounts(loads, instance)


def how_to_leave(route: Route, instance: Instance, verb: str = "Load") -> str:
    if instance.only_collects:
        return "Start empty"
    capacity = instance.vehicles_by_name[route.vehicle].capacity
    full = _amounts([in_measure(capacity, measure) for measure in instance.measures], instance)
    return f"{verb} {load_out(route, instance) or f'{full} (full)'}"


def if_short(route: Route, instance: Instance) -> str:
    depots = instance.reload_depots(instance.vehicles_by_name[route.vehicle])
    where = f"depot {depots[0]}" if instance.depots else "the depot"
    if len(depots) > 1:
        where = f"the nearest of {listed(depots)} that is open"
    lines = {
        "demand": f"If you run short, reload at {where} and carry on from the same stop.",
        "pickup": f"If you have no room, unload at {where} and carry on from the same stop.",
    }
    if instance.loses_sales:
        lines["demand"] = "If you run short, do not go back for more: note what was wanted."
    return " ".join(lines[direction] for direction in instance.directions)


def _amounts(amounts: list[float], instance: Instance) -> str:
    pairs = zip(amounts, instance.measures, strict=True)
    return " and ".join(amount(exact(each), unit or instance.load_unit) for each, unit in pairs)


def _total_load(instance: Instance, plan: Candidate) -> str:
    if plan.load_out is None or not (instance.loses_sales or len(instance.directions) > 1):
        return ""
    total = _amounts([in_measure(plan.load_out, each) for each in instance.measures], instance)
    text = f"Load {total} in all."
    if plan.fill_rate is None:
        return text
    left = quantity(sum(route.mean_leftover or 0 for route in plan.routes))
    text += (
        f" That serves {percent(plan.fill_rate)} of demand, and on average "
        f"{amount(left, instance.measures[0] or instance.load_unit)} will be left over."
    )
    rates = []
    for route in plan.routes:
        rates += list(zip(route.stop_fill_rates or (), route.stops, strict=False))[route.done :]
    names = names_of(instance)
    worst = sorted([*rates, *((0.0, each.id) for each in plan.missed)])[:_LEAST_SERVED]
    least = [f"{names[stop]} ({percent(rate)})" for rate, stop in worst if rate < 1]
    return f"{text} Served least: {listed(least)}." if least else text


def _whom_to_ask(result: InstanceResult) -> str:
    names, problem = names_of(result.problem), result.problem
    asked = [f"{names[each.id]} ({cost(each.saving, problem)})" for each in result.worth_asking]
    text = "Worth asking for their order, with about what each would save"
    return f"{text}: {listed(asked)}." if asked else ""


def _fleet_limit(result: InstanceResult, chosen: Candidate) -> str:
    problem, plans, missed = result.problem, result.candidates, len(chosen.missed)
    tried = {plan.omega: plan.one_more_vehicle for plan in plans if plan.one_more_vehicle}
    barred = sorted(plan.omega or 0 for plan in plans if plan.status == "infeasible")
    helped = sorted((omega or 0, its) for omega, its in tried.items() if its.missed < missed)
    # Few fleets can keep the widest margins, which is no news while the rule is met, least of all
    # by a plan that leaves vehicles unused.
    counts = [each.count for each in problem.vehicles]
    is_all_out = None not in counts and len(chosen.days) >= sum(filter(None, counts))
    bites = barred and (not result.rule_met or (is_all_out and 2 * len(barred) >= len(plans)))
    if helped:
        fault = f"it leaves out {counted(missed, 'customer')}"
        helped = [min(helped, key=lambda each: (each[1].missed, each[1].expected_cost))]
    elif bites and not problem.current:
        fault = f"it cannot keep the margin of ω = {barred[0]:g}{' or more' * (len(barred) > 1)}"
        retried = [(omega, tried[omega]) for omega in barred if omega in tried]
        helped = [(omega, its) for omega, its in retried if its.missed <= missed]
    else:
        return ""
    limit = _what_limits(problem, is_all_out)
    if not helped:
        return f"{limit}: {fault}, nor could it with one more vehicle." if is_all_out else ""
    shown = helped[:1] if helped[0][1] == helped[-1][1] else [helped[0], helped[-1]]
    outcomes = (_with_one_more(*each, problem, bool(chosen.missed)) for each in shown)
    now = f"{cost(chosen.expected_cost, problem)} and {percent(chosen.route_failure)}"
    return f"{limit}: {fault}. {' '.join(outcomes)} This plan has {now}."


def _what_limits(problem: Instance, is_all_out: bool) -> str:
    """Blame the fleet as a whole only if all of it goes out."""
    if not is_all_out:
        return "Some vehicles are not used, but the fleet lacks the right ones"
    if at_home := [each.called for each in problem.vehicles if each.count == 0]:
        return f"Without {listed(at_home, most=5)}, too few are at work"
    return "The fleet is the limit"


def _with_one_more(
    omega: float, outcome: OneMoreVehicle, instance: Instance, some_missed: bool
) -> str:
    vehicle = instance.vehicles_by_name[outcome.vehicle]
    like = f"{vehicle.driver}'s" if vehicle.driver else vehicle.name
    which = f"vehicle like {like}" if len(instance.vehicles) > 1 else "vehicle"
    serves_all = ", and serve all" if some_missed else ""
    missed = f", and leave out {outcome.missed}" if outcome.missed else serves_all
    return (
        f"With one more {which}, ω = {omega:g} would cost {cost(outcome.expected_cost, instance)}"
        f"{missed}, and {percent(outcome.route_failure)} of routes would {run_short(instance)}."
    )
