"""A result in the terminal: the decision, the routes, and a table like the paper's Table 3."""

from collections import defaultdict

from hedgeroute.figures import amount, cost, cost_unit, duration, number, percent, quantity
from hedgeroute.output.console import show, show_table
from hedgeroute.planning.plans import all_plans, chosen_among, plan_name
from hedgeroute.views import workdays
from hedgeroute.views.advice import advice, load_out
from hedgeroute.views.instructions import instructions, move_rows, route_titles, summary
from hedgeroute.wording import (
    basis,
    breaks_by_stop,
    decision,
    driver,
    load_against_capacity,
    on_date,
    refilling,
    run_short,
    service_starts,
    verdict,
)
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Customer
from hedgeroute_shared.result import Candidate, InstanceResult, Result, Route
from hedgeroute_shared.times import format_time
from hedgeroute_shared.wording import counted

_HEADERS = (
    *("\n  Plan", "\nRoutes", "Plan\nfailure", "Route\nfailure", "Planned\ncost", "Extra\ncost"),
    *("Expected\nreal cost", "Detour\ncost"),
)


def show_result(result: Result) -> None:
    for instance in result.instances:
        customers = counted(len(instance.problem.customers), "customer")
        day = on_date(instance.problem) or (" on any day" if instance.problem.days else "")
        show()
        show(f"{instance.name}: {customers}{day}", "dim")
        show(decision(instance), "bold")
        if instance.chosen:
            show(verdict(instance))
        for line in advice(instance, instance.chosen):
            show()
            show(line)
        if instance.chosen and instance.problem.current:
            _show_changes(instance, instance.chosen)
        if instance.chosen and instance.chosen.workdays:
            show()
            show(workdays.summary(instance), "bold")
            show_table(workdays.HEADERS, workdays.rows(instance.problem, instance.chosen))
        by_id = {customer.id: customer for customer in instance.problem.customers}
        are_whole, has_hours = instance.problem.whole_measures, instance.problem.has_hours
        for index, route in enumerate(instance.chosen.routes if instance.chosen else ()):
            _show_route(index + 1, route, instance, by_id, are_whole, has_hours)
        show()
        show(f"Every plan: method {result.method}, rule {result.rule}", "bold")
        _show_plans(instance)
        if note := basis(instance.problem):
            show()
            show(note, "dim")


def _show_plans(instance: InstanceResult) -> None:
    plans = all_plans(instance)
    chosen = chosen_among(plans, instance)
    timed = any(instance.problem.time_fields())
    headers = [*_HEADERS, *(("\nLate", "Over-\ntime") if timed else ("Incre-\nment", "\nSeconds"))]
    rows = [
        [f"{'*' if index == chosen else ' '} {plan_name(plan, instance)}", *_measures(plan, timed)]
        for index, plan in enumerate(plans)
    ]
    if instance.problem.current:
        headers.append("\nMoved")
        for row, plan in zip(rows, plans, strict=True):
            row += [] if plan.changes is None else [str(plan.changes)]
    if instance.problem.loses_sales:
        headers[headers.index("Detour\ncost")] = "Short or\nunsold"
        headers.append("Demand\nserved")
        for row, plan in zip(rows, plans, strict=True):
            row += [] if plan.fill_rate is None else [percent(plan.fill_rate)]
    rows = [row for row, plan in zip(rows, plans, strict=True) if plan.status != "infeasible"]
    show_table(
        headers, rows, bold=next((at for at, row in enumerate(rows) if row[0][0] == "*"), None)
    )
    if chosen is not None:
        unit = cost_unit(instance.problem)
        notes = [f"Costs are in {unit}."] if unit else []
        if instance.refined:
            notes.append(f"Refined plans are aimed at {instance.refined[0].aimed_at}.")
        show(". ".join(["* chosen", " ".join(notes)]) if notes else "* chosen", "dim")
    faults = defaultdict(list)
    for plan in plans:
        if plan.status != "ok":
            # What follows the colon differs from plan to plan, and is in the result.
            reason = plan.reason or ""
            cause = (
                f"infeasible, as {reason.partition(':')[0]}"
                if plan.status == "infeasible"
                else reason
            )
            faults[cause].append(plan_name(plan, instance))
        elif plan.missed:
            missed = counted(len(plan.missed), "customer")
            faults[f"{missed} unserved"].append(plan_name(plan, instance))
        kinds = [each.kind for each in plan.violations or ()]
        if "balance" in kinds:
            faults["outside the balance"].append(plan_name(plan, instance))
        if others := len(kinds) - kinds.count("balance"):
            broken = counted(others, "limit")
            faults[f"{broken} broken"].append(plan_name(plan, instance))
    for fault, names in faults.items():
        show(f"{', '.join(names)}: {fault}", "dim")


def _show_changes(instance: InstanceResult, plan: Candidate) -> None:
    show()
    show(summary(instance, plan), "bold")
    if instance.problem.has_begun:
        titles = route_titles(instance.problem, plan)
        for name, instruction in instructions(instance.problem, plan).items():
            show(f"Route {titles[name]}: {instruction}.", indent=2)
    elif rows := move_rows(instance.problem, plan):
        show_table(("Customer", "From route", "To route"), rows)


def _measures(plan: Candidate, timed: bool) -> list[str]:
    if plan.status != "ok":
        return [plan.status]
    costs = (plan.planned_cost, plan.extra_cost, plan.expected_cost, plan.detour_cost)
    # One number of decimals down a column, so that its digits line up.
    decimals = (
        0 if (plan.planned_cost or 0) >= 10_000 else 1 if (plan.planned_cost or 0) >= 100 else 2
    )
    last = (
        (percent(plan.late), percent(plan.overtime))
        if timed
        else (percent(plan.increment), f"{plan.seconds:.1f}")
    )
    return [
        str(len(plan.routes)),
        percent(plan.plan_failure),
        percent(plan.route_failure),
        *("-" if each is None else f"{each:z,.{decimals}f}" for each in costs),
        *last,
    ]


def _show_route(
    position: int,
    route: Route,
    instance: InstanceResult,
    customers: dict[str, Customer],
    are_whole: list[bool],
    has_hours: bool,
) -> None:
    facts = [
        counted(len(route.stops), "stop"),
        *_goods(route, instance.problem, are_whole),
        *_length_and_cost(route, instance.problem),
        _risk(route, instance.problem),
    ]
    stops, done = [_called(customers[stop]) for stop in route.stops], route.done or 0
    opens = {stop: customers[stop].opens for stop in route.stops}
    if route.departure is not None and route.finish is not None and not has_hours:
        facts.insert(0, duration(route.finish - route.departure))
    elif route.arrivals and route.departure is not None and route.finish is not None:
        facts.insert(0, f"{format_time(route.departure)} to {format_time(route.finish)}")
        stops = list(map(_visit, stops, route.arrivals, service_starts(route, opens)))
    for refill in route.refills or ():
        stops[route.stops.index(refill.customer)] += f" [{refilling(refill, instance.problem)}]"
    if done:
        stops[done - 1] += " [served so far]"
    for at, rest in reversed(list(breaks_by_stop(route))):
        stops.insert(at, f"[{duration(rest.minutes)} break at {format_time(rest.start)}]")
    show()
    who = driver(route, instance.problem)
    show(f"Route {route.name or position}{who and f' ({who})'}: {', '.join(facts)}", "bold")
    show(" > ".join(stops), indent=2)


def _called(customer: Customer) -> str:
    """With its id, which commands and tables know it by."""
    return (
        customer.id if customer.name in (None, customer.id) else f"{customer.name} [{customer.id}]"
    )


def _visit(stop: str, arrival: float, start: float) -> str:
    wait = f", waits until {format_time(start)}" if round(start) > round(arrival) else ""
    return f"{stop} ({format_time(arrival)}{wait})"


def _length_and_cost(route: Route, instance: Instance) -> list[str]:
    unit, costs = instance.length_unit, f"cost {cost(route.planned_cost, instance)}"
    length = [amount(number(route.distance), unit)] if unit else []
    return length if unit and unit == cost_unit(instance) else [*length, costs]


def _goods(route: Route, instance: Instance, are_whole: list[bool]) -> list[str]:
    mean, loaded = load_against_capacity(route, instance, are_whole), load_out(route, instance)
    facts = [f"load {mean}"]
    named = (route.loads or {}).values()

    def by_name(plain: float | None, parts: list[float | None]) -> str:
        each = zip(parts or [plain], are_whole, instance.measures, strict=True)
        return " and ".join(amount(quantity(a or 0, whole), unit) for a, whole, unit in each)

    wanted = by_name(route.mean_load, [each.mean for each in named])
    taken = by_name(route.mean_pickup, [each.mean_pickup for each in named])
    if loaded:
        facts = [f"load {loaded} for a demand of about {wanted}"]
    if route.mean_pickup and not instance.only_collects:
        facts.append(f"pick up {taken}")
    return facts


def _risk(route: Route, instance: Instance) -> str:
    days = f"on {percent(route.failure)} of days"
    if route.no_room is not None:
        return f"{run_short(instance, 'runs')} {days}"
    if sum(load.failure > 0 for load in (route.loads or {}).values()) > 1:
        return f"runs short {days}, mostly of {route.short_of}"
    return f"runs short of {route.short_of} {days}" if route.short_of else f"runs short {days}"
