"""Replays and backtests in the terminal."""

from hedgeroute.figures import cost, percent
from hedgeroute.output.console import show, show_table
from hedgeroute.planning.backtest import Backtest, Score
from hedgeroute.planning.replay import Replay
from hedgeroute.wording import load_delivered
from hedgeroute_shared.instance import Instance


def show_replay(replay: Replay, instances: list[Instance]) -> None:
    by_name = {instance.name: instance for instance in instances}
    for plan in replay.instances:
        instance = by_name[plan.name]
        show()
        show(plan.name, "bold")
        rows = [
            [
                f"{route.name or index}{f' ({route.driver})' if route.driver else ''}",
                str(len(route.stops)),
                load_delivered(route, instance),
                cost(route.planned_cost, instance),
                cost(route.real_cost, instance),
            ]
            for index, route in enumerate(plan.routes, start=1)
        ]
        show_table(("Route", "Stops", "Load", "Planned cost", "Real cost"), rows)
        show()
        show(plan.verdict(instance))
        for line in plan.mishaps(instance):
            show(line)


def show_backtest(backtest: Backtest, instances: list[Instance]) -> None:
    headers = (
        *("\nPlan", "Promised\ncost", "Actual\ncost", "Promised\nroute failure"),
        *("Actual\nroute failure", "Loads in the\n90% interval", "\nRoutes"),
    )
    for tested, instance in zip(backtest.instances, instances, strict=True):
        show()
        show(f"{tested.name}: {tested.method()}", "bold")
        scores = {"our plan": tested.chosen, "averages": tested.baseline}
        scores |= {f"  ours, {each.weekday}s": each.chosen for each in tested.weekdays or ()}
        scores |= {f"  ours, {day.title}": day.chosen for day in tested.days}
        rows = [[name, *_figures(score, instance)] for name, score in scores.items()]
        show_table(headers, rows, bold=0)
        show()
        show(tested.verdict(instance))


def _figures(score: Score, instance: Instance) -> list[str]:
    shares = (score.promised_route_failure, score.actual_route_failure, score.loads_in_interval)
    return [
        cost(score.promised_cost, instance),
        cost(score.actual_cost, instance),
        *map(percent, shares),
        str(score.routes),
    ]
