"""Replays and backtests in the terminal."""

from hedgeroute.output.console import on_two_lines, show, show_table
from hedgeroute.planning.backtest import Backtest
from hedgeroute.planning.policy import PolicyBacktest
from hedgeroute.planning.replay import Replay
from hedgeroute.planning.saving import Saving
from hedgeroute.views import checks, policy, saving
from hedgeroute_shared.instance import Instance


def show_replay(replay: Replay, instances: list[Instance]) -> None:
    by_name = {instance.name: instance for instance in instances}
    for plan in replay.instances:
        instance = by_name[plan.name]
        show()
        show(plan.name, "bold")
        rows = [
            {"Route": f"{route.name or index}{f' ({route.driver})' if route.driver else ''}"}
            | checks.replayed_cells(route, instance)
            for index, route in enumerate(plan.routes, start=1)
        ]
        show_table([*rows[0]] if rows else [], [[*row.values()] for row in rows])
        show()
        show(checks.replay_verdict(plan, instance))
        for line in checks.mishaps(plan, instance):
            show(line)


def show_backtest(backtest: Backtest, instances: list[Instance]) -> None:
    for tested, instance in zip(backtest.instances, instances, strict=True):
        show()
        show(f"{tested.name}: {checks.backtest_method(tested)}", "bold")
        scores = {"our plan": tested.chosen, "averages": tested.baseline}
        others = {"on firm orders": tested.on_orders, "your routes": tested.own}
        scores |= {name: score for name, score in others.items() if score}
        scores |= {f"  ours, {each.weekday}s": each.chosen for each in tested.weekdays or ()}
        scores |= {f"  ours, {day.title}": day.chosen for day in tested.days}
        rows = [{"Plan": name} | checks.score_cells(its, instance) for name, its in scores.items()]
        show_table(list(map(on_two_lines, rows[0])), [[*row.values()] for row in rows], bold=0)
        show()
        show(checks.backtest_verdict(tested, instance))
        if tested.saving:
            _show_saving(tested.saving)


def show_policy(backtest: PolicyBacktest, instances: list[Instance]) -> None:
    for tested, instance in zip(backtest.instances, instances, strict=True):
        show()
        show(f"{tested.name}: {policy.span(tested)}", "bold")
        rows = policy.rows(tested, instance)
        show_table(list(map(on_two_lines, rows[0])), [[*row.values()] for row in rows], bold=0)
        show()
        show(policy.verdict(tested))
        show()
        show("What this assumes", "bold")
        for line in policy.assumptions(tested, instance):
            show(line, indent=2)


def _show_saving(saved: Saving) -> None:
    for way in saving.ways(saved):
        show()
        show(f"{way.title}: {way.saved} {way.share}. {way.verdict}", "bold")
        show(way.meaning, "dim")
        show_table(saving.HEADERS, way.rows)
        for line in way.notes:
            show(line)
    show()
    show(" ".join(saving.method(saved)), "dim")
