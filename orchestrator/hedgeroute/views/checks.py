"""A replay and a backtest in words and figures."""

from typing import TYPE_CHECKING

from hedgeroute.figures import amount, cost, exact, percent, quantity
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replayed import Detour, ReplayedRoute
from hedgeroute_shared.wording import counted, listed

if TYPE_CHECKING:  # they load the solver
    from hedgeroute.planning.backtest import BacktestedInstance
    from hedgeroute.planning.replay import ReplayedPlan
    from hedgeroute.planning.scores import Score


def _load_delivered(route: ReplayedRoute, instance: Instance) -> str:
    loads = [amount(quantity(value), measure) for measure, value in (route.loads or {}).items()]
    text = ", ".join(loads) or amount(quantity(route.load), instance.load_unit)
    if route.load_out is not None:
        text += f" of {exact(route.load_out)} loaded"
    is_both = route.pickup is not None and not instance.only_collects
    return f"{text}; {quantity(route.pickup or 0)} picked up" if is_both else text


def _shortage(detour: Detour, instance: Instance) -> str:
    short = f"short of {detour.measure}" if detour.measure else "short"
    if detour.no_room:
        short = f"out of room for {detour.measure}" if detour.measure else "out of room"
    price = cost(detour.cost, instance)
    route, to = detour.route_name or detour.route, f" to {detour.depot}" if detour.depot else ""
    return f"Route {route} ran {short} at {detour.customer}: a detour of {price}{to}."


def mishaps(day: "ReplayedPlan", instance: Instance) -> list[str]:
    unit = instance.measures[0] or instance.load_unit
    lines = [_shortage(each, instance) for each in day.detours]
    for number, route in enumerate(day.routes, start=1):
        if route.passed_by:
            lines.append(f"Route {route.name or number} passed by {listed(route.passed_by, 8)}.")
        lost = (route.lost or {}).items()
        if lacks := [f"{stop} lacked {amount(quantity(its), unit)}" for stop, its in lost]:
            lines.append(f"Route {route.name or number} ran out: {listed(lacks)}.")
    return lines


def _causes(day: "ReplayedPlan", instance: Instance) -> str:
    detours, unit = counted(len(day.detours), "detour"), instance.measures[0] or instance.load_unit
    if not instance.loses_sales:
        return detours
    left = quantity(sum(route.leftover or 0 for route in day.routes))
    unsold = f"{amount(quantity(day.lost), unit)} short and {amount(left, unit)} left over"
    return f"{detours}, {unsold}" if day.detours else unsold


def replay_verdict(day: "ReplayedPlan", instance: Instance) -> str:
    late = sum(route.late_stops for route in day.routes)
    overtime = sum(route.overtime for route in day.routes)
    delays = f" Late: {counted(late, 'stop')}. In overtime: {counted(overtime, 'route')}."
    timed = f" The real times of {counted(day.timed_stops, 'stop')} are used."
    return (
        f"The day's actual cost was {cost(day.real_cost, instance)}, with "
        f"{_causes(day, instance)}. It was planned at "
        f"{cost(day.planned_cost, instance)}, and expected to cost "
        f"{cost(day.expected_cost, instance)}."
        f"{timed if day.timed_stops else ''}"
        f"{delays if late or overtime or day.timed_stops else ''}"
        f"{f' Not served: {listed(day.unserved)}.' if day.unserved else ''}"
        f"{f' Left out, at their cost: {listed(day.skipped)}.' if day.skipped else ''}"
    )


def backtest_verdict(tested: "BacktestedInstance", instance: Instance) -> str:
    ours, promised = tested.chosen, tested.chosen.promised_route_failure
    chance = (promised * (1 - promised) / max(ours.routes, 1)) ** 0.5
    unserved = f" The fleet could not serve {counted(ours.unserved, 'order')}."
    served = (
        f" They promised to serve {percent(ours.promised_fill_rate)} of demand, and served "
        f"{percent(ours.actual_fill_rate)}."
    )
    late = (
        f" They promised that {percent(ours.promised_late)} of stops would be late; at the "
        f"times that came, {percent(ours.actual_late)} were."
    )
    return (
        f"Our plans were expected to cost {cost(ours.promised_cost, instance)} a day, and cost "
        f"{cost(ours.actual_cost, instance)}; planning on averages cost "
        f"{cost(tested.baseline.actual_cost, instance)}. They promised that {percent(promised)} "
        f"of routes would run short, and {percent(ours.actual_route_failure)} did. Over "
        f"{counted(ours.routes, 'route')}, chance alone moves that by at least "
        f"{100 * chance:.1f} points."
        f"{served if ours.demand else ''}{late if ours.stops else ''}"
        f"{unserved if ours.unserved else ''}"
    )


def backtest_method(tested: "BacktestedInstance") -> str:
    how = " for its own date" if not tested.any_day else " as any day" if tested.weekdays else ""
    return f"{counted(len(tested.days), 'day')} replayed, each planned{how} from the days before it"


def score_cells(score: "Score", instance: Instance) -> dict[str, str]:
    return {
        "Expected cost": cost(score.promised_cost, instance),
        "Actual cost": cost(score.actual_cost, instance),
        "Expected route failure": percent(score.promised_route_failure),
        "Actual route failure": percent(score.actual_route_failure),
        "Loads in the 90% interval": percent(score.loads_in_interval),
        "Routes": str(score.routes),
    }


def replayed_cells(route: ReplayedRoute, instance: Instance) -> dict[str, str]:
    return {
        "Stops": str(len(route.stops)),
        "Load": _load_delivered(route, instance),
        "Planned cost": cost(route.planned_cost, instance),
        "Actual cost": cost(route.real_cost, instance),
    }
