"""Replays and backtests in the terminal."""

from hedgeroute.checks.backtest import Backtest, Score
from hedgeroute.checks.replay import Replay
from hedgeroute.figures import cost, percent
from hedgeroute.output.console import show, show_table
from hedgeroute.wording import counted, load_delivered, shortage
from hedgeroute_shared.instance import Instance


def show_replay(replay: Replay, instances: list[Instance]) -> None:
    by_name = {instance.name: instance for instance in instances}
    for plan in replay.instances:
        instance = by_name[plan.name]
        show()
        show(plan.name, "bold")
        rows = [
            [
                str(index),
                str(len(route.stops)),
                load_delivered(route),
                cost(route.planned_cost, instance),
                cost(route.real_cost, instance),
            ]
            for index, route in enumerate(plan.routes, start=1)
        ]
        show_table(("Route", "Stops", "Load", "Planned cost", "Real cost"), rows)
        show()
        show(plan.verdict(instance))
        for detour in plan.detours:
            show(shortage(detour, instance))


def show_backtest(backtest: Backtest, instances: list[Instance]) -> None:
    headers = (
        *("\nPlan", "Promised\ncost", "Actual\ncost", "Promised\nroute failure"),
        *("Actual\nroute failure", "Loads in the\n90% interval", "\nRoutes"),
    )
    for tested, instance in zip(backtest.instances, instances, strict=True):
        show()
        days = counted(len(tested.days), "day")
        show(f"{tested.name}: {days} replayed, each planned from the days before it", "bold")
        rows = [
            ["our plan", *_figures(tested.chosen, instance)],
            ["averages", *_figures(tested.baseline, instance)],
        ]
        rows += [[f"  ours, day {day.day}", *_figures(day.chosen, instance)] for day in tested.days]
        show_table(headers, rows, bold=0)
        show()
        show(
            f"Our plans promised {cost(tested.chosen.promised_cost, instance)} a day and cost "
            f"{cost(tested.chosen.actual_cost, instance)}; planning on averages cost "
            f"{cost(tested.baseline.actual_cost, instance)}. "
            f"Over {counted(tested.chosen.routes, 'route')}, "
            f"chance alone moves the actual failure by about {percent(_chance(tested.chosen))}."
        )
        if tested.chosen.unserved:
            show(f"The fleet could not serve {counted(tested.chosen.unserved, 'order')}.")


def _figures(score: Score, instance: Instance) -> list[str]:
    shares = (score.promised_route_failure, score.actual_route_failure, score.loads_in_interval)
    return [
        cost(score.promised_cost, instance),
        cost(score.actual_cost, instance),
        *map(percent, shares),
        str(score.routes),
    ]


def _chance(score: Score) -> float:
    """The standard error of the actual route failure, if the promise is right."""
    promised = score.promised_route_failure
    return float((promised * (1 - promised) / max(score.routes, 1)) ** 0.5)
