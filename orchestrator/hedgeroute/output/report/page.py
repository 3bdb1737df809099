"""Fills the templates. The decision and the measures are plain HTML; scripts draw the rest."""

from functools import cache
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from hedgeroute import figures, wording
from hedgeroute.output.report import times
from hedgeroute.output.report.drawing import instance_data, replay_data
from hedgeroute.planning.plans import all_plans
from hedgeroute.views import advice, instructions, measures, workdays
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result

if TYPE_CHECKING:
    from hedgeroute.planning.backtest import Backtest
    from hedgeroute.planning.replay import Replay


def render_report(result: Result) -> str:
    data = [instance_data(instance) for instance in result.instances]
    return templates().get_template("report.html").render(result=result, data=data)


def render_replay(result: Result, replay: "Replay") -> str:
    """`replay` has an entry for each instance that has a chosen plan."""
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
    data = [
        tested.model_dump(mode="json", include={"days"}) | {"unit": figures.cost_unit(instance)}
        for tested, instance in pairs
    ]
    return (
        templates().get_template("backtest.html").render(pairs=pairs, rule=request.rule, data=data)
    )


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
        all_plans=all_plans,
        wording=wording,
        instructions=instructions,
        measures=measures,
        time_charts=times.charts,
        workdays=workdays,
    )
    environment.filters.update(
        cost=figures.cost, cost_unit=figures.cost_unit, percent=figures.percent
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
