"""A result in the terminal: the decision, the routes, and a table like the paper's Table 3."""

from collections import defaultdict

from hedgeroute.figures import aligned, cost_unit, duration
from hedgeroute.output.console import on_two_lines, show, show_table
from hedgeroute.planning.plans import why_infeasible
from hedgeroute.views import workdays
from hedgeroute.views.advice import advice
from hedgeroute.views.decision import basis, decision, on_date, verdict
from hedgeroute.views.instructions import instructions, move_rows, route_titles, summary
from hedgeroute.views.period import PeriodView, period_views, single_days
from hedgeroute.views.plan import PlanView, chosen_view, plan_views
from hedgeroute.views.route import RouteView
from hedgeroute.views.stop import StopView
from hedgeroute.views.stop_costs import dearest
from hedgeroute.views.tanks import waiting_rows
from hedgeroute.views.view import Figure, columns_of
from hedgeroute_shared.result import Candidate, InstanceResult, Result
from hedgeroute_shared.times import format_time
from hedgeroute_shared.wording import counted

_DEAREST, _WAITING = 10, 15  # customers
_DAYS_ACROSS = 7


def show_result(result: Result) -> None:
    for period in period_views(result):
        _show_period(period)
    for instance in single_days(result):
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
        plans = plan_views(instance)
        for route in (route for plan in plans if plan.is_chosen for route in plan.routes):
            _show_route(route)
        _show_waiting(instance)
        if rows := dearest(instance, _DEAREST):
            show()
            show("The dearest to serve, for what they take", "bold")
            show_table([*rows[0]], [[*row.values()] for row in rows], text_columns=2)
        show()
        show(f"Every plan: method {result.method}, rule {result.rule}", "bold")
        _show_plans(instance, plans)
        if note := basis(instance.problem):
            show()
            show(note, "dim")


def _show_waiting(instance: InstanceResult) -> None:
    if rows := waiting_rows(instance.chosen, instance.problem):
        show()
        show_table([*rows[0]], [[*row.values()] for row in rows[:_WAITING]], text_columns=2)
        if rows[_WAITING:]:
            show(f"{len(rows) - _WAITING:,} more are due later; --out lists them all.", "dim")


def _show_period(view: PeriodView) -> None:
    show()
    show(f"{view.problem.name}: {view.span}", "dim")
    show(view.decision, "bold")
    for line in filter(None, (view.verdict, *view.advice)):
        show(line)
    starts = range(0, len(view.dates) if view.period.chosen else 0, _DAYS_ACROSS)
    weeks = [view.by_driver(view.dates[at : at + _DAYS_ACROSS]) for at in starts]
    for title, headers, rows, text_columns in (*weeks, *view.tables):
        show()
        show(title, "bold")
        show_table(headers, rows, text_columns=text_columns)
    for day in view.days:
        if plan := chosen_view(day):
            show()
            show(f"{day.name}: {plan.summary}", "dim")
            for route in plan.routes:
                _show_route(route)
    if note := basis(view.days[0].problem):
        show()
        show(note, "dim")


def _show_plans(instance: InstanceResult, plans: list[PlanView]) -> None:
    columns = columns_of(each for each in plans if each.plan.status == "ok")
    # The paper's table also has the increment and the seconds, which fit beside seven others.
    has_room = sum(not each.declared.is_detail for each in columns.values()) <= 7
    extra = "increment" if has_room else None
    names = [name for name, each in columns.items() if not each.declared.is_detail or name == extra]
    titles = (on_two_lines(columns[name].title) for name in names)
    headers = ["\n  Plan", *titles, *["\nSeconds"] * has_room]
    listed = [each for each in plans if each.plan.status != "infeasible"]
    rows = [_plan_row(each, names, has_room) for each in listed]
    show_table(headers, rows, bold=next((at for at, e in enumerate(listed) if e.is_chosen), None))
    if instance.chosen:
        unit = cost_unit(instance.problem)
        notes = [f"Costs are in {unit}."] if unit else []
        if instance.refined:
            notes.append(f"Refined plans are aimed at {instance.refined[0].aimed_at}.")
        show(". ".join(["* chosen", " ".join(notes)]) if notes else "* chosen", "dim")
    faults = defaultdict(list)
    for name, plan in ((each.name, each.plan) for each in plans):
        if plan.status == "infeasible":
            faults[f"infeasible, as {why_infeasible(instance.problem)}"].append(name)
        elif plan.status != "ok":
            faults[plan.reason or ""].append(name)
        elif plan.missed:
            faults[f"{counted(len(plan.missed), 'customer')} unserved"].append(name)
        kinds = [each.kind for each in plan.violations or ()]
        if "balance" in kinds:
            faults["outside the balance"].append(name)
        if others := len(kinds) - kinds.count("balance"):
            faults[f"{counted(others, 'limit')} broken"].append(name)
    for fault, whose in faults.items():
        show(f"{', '.join(whose)}: {fault}", "dim")


def _show_changes(instance: InstanceResult, plan: Candidate) -> None:
    show()
    show(summary(instance, plan), "bold")
    if instance.problem.has_begun:
        titles = route_titles(instance.problem, plan)
        for name, instruction in instructions(instance.problem, plan).items():
            show(f"Route {titles[name]}: {instruction}.", indent=2)
    elif rows := move_rows(instance.problem, plan):
        show_table(("Customer", "From route", "To route"), rows)


def _plan_row(view: PlanView, names: list[str], with_seconds: bool) -> list[str]:
    title = f"{'*' if view.is_chosen else ' '} {view.name}"
    if view.plan.status != "ok":
        return [title, view.plan.status]

    def cell(figure: Figure) -> str:
        is_cost = figure.declared.kind == "cost"
        return aligned(figure.value, view.plan.planned_cost or 0) if is_cost else figure.text

    cells = [cell(view.figures[name]) if name in view.figures else "-" for name in names]
    return [title, *cells] + [f"{view.plan.seconds:.1f}"] * with_seconds


def _show_route(route: RouteView) -> None:
    stops = list(map(_stop, route.stops))
    if done := route.route.done:
        stops[done - 1] += " [served so far]"
    for at, rests in sorted(route.breaks.items(), reverse=True):
        stops[at:at] = [f"[{duration(e.minutes)} break at {format_time(e.start)}]" for e in rests]
    facts = ", ".join(each.phrase for each in route.figures.values() if each.phrase)
    show()
    show(f"Route {route.name}{route.driver and f' ({route.driver})'}: {facts}", "bold")
    show(" > ".join(stops), indent=2)


def _stop(stop: StopView) -> str:
    """Show a stop with its id, which commands and tables know it by."""
    text = stop.id if stop.name == stop.id else f"{stop.name} [{stop.id}]"
    if stop.time and stop.arrival is not None:
        text += f" ({format_time(stop.arrival)}{f', waits until {stop.time}' * stop.waits})"
    text += " [must go]" * (stop.reason == "must go")
    return f"{text} [{stop.refill}]" if stop.refill else text
