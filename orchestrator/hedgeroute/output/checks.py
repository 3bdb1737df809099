"""Replays and backtests in the terminal."""

from hedgeroute.checks.backtest import Backtest, Score
from hedgeroute.checks.replay import Replay
from hedgeroute.output.console import show, show_table
from hedgeroute.wording import counted, load_delivered, number, percent, shortage


def show_replay(replay: Replay) -> None:
    for plan in replay.instances:
        show()
        show(plan.name, "bold")
        rows = [
            [
                str(index),
                str(len(route.stops)),
                load_delivered(route),
                *map(number, (route.planned_cost, route.real_cost)),
            ]
            for index, route in enumerate(plan.routes, start=1)
        ]
        show_table(("Route", "Stops", "Load", "Planned cost", "Real cost"), rows)
        show()
        show(plan.verdict())
        for detour in plan.detours:
            show(shortage(detour))


def show_backtest(backtest: Backtest) -> None:
    headers = (
        *("\nPlan", "Promised\ncost", "Actual\ncost", "Promised\nroute failure"),
        *("Actual\nroute failure", "Loads in the\n90% interval", "\nRoutes"),
    )
    for tested in backtest.instances:
        show()
        days = counted(len(tested.days), "day")
        show(f"{tested.name}: {days} replayed, each planned from the days before it", "bold")
        rows = [["our plan", *_figures(tested.chosen)], ["averages", *_figures(tested.baseline)]]
        rows += [[f"  ours, day {day.day}", *_figures(day.chosen)] for day in tested.days]
        show_table(headers, rows, bold=0)
        show()
        show(
            f"Our plans promised {number(tested.chosen.promised_cost)} a day and cost "
            f"{number(tested.chosen.actual_cost)}; planning on averages cost "
            f"{number(tested.baseline.actual_cost)}. "
            f"Over {counted(tested.chosen.routes, 'route')}, "
            f"chance alone moves the actual failure by about {percent(_chance(tested.chosen))}."
        )
        if tested.chosen.unserved:
            show(f"The fleet could not serve {counted(tested.chosen.unserved, 'order')}.")


def _figures(score: Score) -> list[str]:
    shares = (score.promised_route_failure, score.actual_route_failure, score.loads_in_interval)
    return [
        number(score.promised_cost),
        number(score.actual_cost),
        *map(percent, shares),
        str(score.routes),
    ]


def _chance(score: Score) -> float:
    """The standard error of the actual route failure, if the promise is right."""
    promised = score.promised_route_failure
    return float((promised * (1 - promised) / max(score.routes, 1)) ** 0.5)
