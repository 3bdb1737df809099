"""Commands that check the figures against the company's own routes and days."""

import sys
from typing import TYPE_CHECKING

import click

from hedgeroute.cli.command import InputFile, command
from hedgeroute.cli.messages import ExitCode, say
from hedgeroute.source import Source
from hedgeroute.topics import INPUT, Topic
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.rule import Rule

if TYPE_CHECKING:
    from hedgeroute.firm.firm import Firm
    from hedgeroute.settings import Settings
    from hedgeroute_shared.request import Request


@command(*INPUT, Topic.OUTPUT)
@click.option(
    "--routes",
    type=InputFile(),
    required=True,
    help="A table of route and id in driving order, with a weekday for rounds; or a VRPLIB .sol.",
)
def evaluate(routes: Source, settings: "Settings") -> None:
    """Measure routes that you already drive, or that you have edited.

    Takes the same input as plan; or a result.json, to measure them beside its chosen plan.
    """
    from hedgeroute.cli import steps
    from hedgeroute.planning.evaluate import evaluate_rounds, evaluate_routes
    from hedgeroute.reading.current import routes_to_measure
    from hedgeroute.reading.formats.result_file import result_in
    from hedgeroute.reading.rounds import are_rounds_of

    with (firm := steps.firm_of(settings)).reading() as reading:
        file: Source | None = routes
        if edited := result_in(settings.file, reading):
            firm.fall_back_on_roads_of(edited)
            as_periods = are_rounds_of(edited, routes, reading)
            request, file = (
                steps.request_of(edited, settings, as_periods),
                None if as_periods else file,
            )
        else:
            request, file = firm.read_beside(routes, reading)
            steps.afresh(request)
        request, stated = routes_to_measure(request, reading, file, edited)
    request = firm.on_roads(request)
    with steps.compiling_here():
        result = evaluate_routes(request, stated, edited) if stated else evaluate_rounds(request)
    steps.conclude(steps.drawn(result, firm), settings)


@command(Topic.READING, "out", "as_json")
@click.argument("result_file", type=InputFile())
@click.option(
    "--actuals", type=InputFile(), required=True, help="A table of id, demand and any left at."
)
@click.option(
    "--instance", metavar="NAME", help="Only this one of the result's, or a period's date."
)
def replay(
    result_file: Source, actuals: Source, instance: str | None, settings: "Settings"
) -> None:
    """Drive a result's chosen plan on the demand that came."""
    from hedgeroute.cli import steps
    from hedgeroute.output.checks import show_replay
    from hedgeroute.output.report.page import render_replay
    from hedgeroute.planning.plans import only
    from hedgeroute.planning.replan import instance_to_replan
    from hedgeroute.planning.replay import replay_result
    from hedgeroute.reading.formats.result_file import read_result
    from hedgeroute.reading.tables.actuals import read_actuals

    with steps.firm_of(settings).reading() as reading:
        result = read_result(result_file, reading)
        result = only(result, instance_to_replan(result, instance)) if instance else result
        if not any(each.chosen for each in result.instances):
            raise InputError(f"{result_file}: has no plan to replay; plan again")
        result, demand = read_actuals(actuals, result, reading)
    replayed = replay_result(result, demand)
    steps.hand_over(
        replayed,
        settings,
        lambda: show_replay(replayed, [each.problem for each in result.instances]),
        lambda: {
            "replay.json": replayed.model_dump_json().encode(),
            "replay.html": render_replay(result, replayed).encode(),
        },
    )


@command(*INPUT, "out", "as_json", Topic.CLUSTER, helps={"cost_to_serve": "Has no effect here."})
@click.option(
    "--days",
    type=click.IntRange(1, limits.INSTANCES),
    help="How many last days to replay. By default a quarter: from 3 to 10, or 28 with dates.",
)
@click.option(
    "--any-day", is_flag=True, help="Plan without each day's date, as standing routes are."
)
@click.option(
    "--routes",
    type=InputFile(),
    help="Your own routes, to show what ours would have saved: route, id, and any weekday or date.",
)
def backtest(days: int | None, any_day: bool, routes: Source | None, settings: "Settings") -> None:
    """Compare expected with actual cost on your own past days, and with your own routes.

    Each day is planned for its own date, from the days before it. Takes the same input as plan.
    Where the plan chooses whom to visit, its choices are set beside the visits that you made.
    """
    from hedgeroute.cli import steps
    from hedgeroute.output.checks import show_backtest
    from hedgeroute.output.report.page import render_backtest, render_saving
    from hedgeroute.planning import backtest as testing
    from hedgeroute.planning.scores import NoPlanError
    from hedgeroute.reading.tables.own_routes import read_own_routes

    with (firm := steps.firm_of(settings)).reading(is_backtest=True) as reading:
        request = steps.afresh(firm.read(reading))
        own = read_own_routes(routes, request.instances, reading) if routes else None
    request = firm.on_roads(request)
    try:
        if any(each.would_choose(Rule.parse(request.rule)) for each in request.instances):
            if routes or any_day:
                cause = "does not go with run_out_cost or the rule run-out, which choose the visits"
                raise InputError(f"{'--routes' if routes else '--any-day'}: {cause}")
            _backtest_policy(request, days, firm)
            return
        tested = testing.backtest(request, days, lambda past: steps.run(past, firm), any_day, own)
    except NoPlanError as error:
        say(f"Error: {error}")
        sys.exit(ExitCode.TASK_FAILED)
    steps.hand_over(
        tested,
        settings,
        lambda: show_backtest(tested, request.instances),
        lambda: {
            "backtest.json": tested.model_dump_json().encode(),
            "backtest.html": render_backtest(request, tested).encode(),
            "saving.html": render_saving(tested).encode() if own else None,
        },
    )


def _backtest_policy(request: "Request", days: int | None, firm: "Firm") -> None:
    from hedgeroute.cli import steps
    from hedgeroute.output.checks import show_policy
    from hedgeroute.output.report.page import render_policy
    from hedgeroute.planning.policy import PolicyBacktest, backtest_policy

    if not all(each.would_choose(Rule.parse(request.rule)) for each in request.instances):
        raise InputError("only some of the instances choose their visits; backtest those apart")
    tested = PolicyBacktest(
        instances=[
            backtest_policy(each, request.options, days, lambda day: steps.run(day, firm))
            for each in request.instances
        ]
    )
    steps.hand_over(
        tested,
        firm.settings,
        lambda: show_policy(tested, request.instances),
        lambda: {
            "backtest.json": tested.model_dump_json().encode(),
            "backtest.html": render_policy(request, tested).encode(),
        },
    )
