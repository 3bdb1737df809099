"""Fills the templates. The decision and the measures are plain HTML; scripts draw the rest."""

from functools import cache
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from hedgeroute.figures import cost, cost_unit, percent
from hedgeroute.output.report import times
from hedgeroute.output.report.drawing import backtest_data, instance_data, replay_data
from hedgeroute.views import (
    advice,
    checks,
    decision,
    instructions,
    names,
    policy,
    rules,
    saving,
    stop_costs,
    tanks,
    workdays,
)
from hedgeroute.views.period import period_views
from hedgeroute.views.plan import PlanView, plan_views
from hedgeroute.views.view import Figure, columns_of
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.wording import counted

if TYPE_CHECKING:  # they load the solver
    from hedgeroute.planning.backtest import Backtest
    from hedgeroute.planning.policy import PolicyBacktest
    from hedgeroute.planning.replay import Replay


def render_report(result: Result) -> str:
    data = [instance_data(instance) for instance in result.instances]
    plans = list(map(plan_views, result.instances))
    columns = list(map(_columns, plans))
    template = templates().get_template("report.html")
    periods = period_views(result)
    return template.render(result=result, periods=periods, plans=plans, columns=columns, data=data)


def _columns(plans: list[PlanView]) -> list[tuple[str, Figure]]:
    """Leave out a detail that is 0 in every plan, and put the headlines first for a phone."""
    made = [each for each in plans if each.plan.status == "ok"]
    telling = {name for plan in made for name, each in plan.figures.items() if each.value}
    columns = columns_of(made).items()
    kept = [
        (name, each) for name, each in columns if name in telling or not each.declared.is_detail
    ]
    return sorted(kept, key=lambda each: (each[0] != "expected_cost", not each[1].phrase))


def render_replay(result: Result, replay: "Replay") -> str:
    planned = [(instance, instance.chosen) for instance in result.instances if instance.chosen]
    data = [
        replay_data(instance, plan, day.detours)
        for (instance, plan), day in zip(planned, replay.instances, strict=True)
    ]
    problems = [instance.problem for instance, _ in planned]
    template = templates().get_template("replay.html")
    return template.render(replay=replay, problems=problems, data=data)


def render_backtest(request: Request, backtest: "Backtest") -> str:
    pairs = list(zip(backtest.instances, request.instances, strict=True))
    data = [backtest_data(*pair) for pair in pairs]
    template = templates().get_template("backtest.html")
    return template.render(pairs=pairs, rule=request.rule, data=data)


def render_policy(request: Request, backtest: "PolicyBacktest") -> str:
    pairs = list(zip(backtest.instances, request.instances, strict=True))
    return templates().get_template("policy.html").render(pairs=pairs, rule=request.rule, data=None)


def render_saving(backtest: "Backtest") -> str:
    return templates().get_template("saving.html").render(backtest=backtest, data=None)


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("hedgeroute.output.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        advice=advice.advice,
        checks=checks,
        counted=counted,
        decision=decision,
        instructions=instructions,
        names=names,
        policy=policy,
        rules=rules,
        savings=saving,
        stop_costs=stop_costs,
        tanks=tanks,
        time_charts=times.charts,
        workdays=workdays,
    )
    environment.filters.update(cost=cost, cost_unit=cost_unit, percent=percent)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
