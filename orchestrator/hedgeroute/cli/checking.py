"""Commands that check the figures against the company's own routes and days."""

import sys
from pathlib import Path
from typing import Any

import click

from hedgeroute.cli.folder import FolderCommand
from hedgeroute.cli.messages import ExitCode, say
from hedgeroute.cli.options import (
    PATH,
    input_options,
    output_options,
    reading_options,
    redis_option,
    result_options,
    timeout_option,
)
from hedgeroute.cli.topics import TopicalCommand
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError


@click.command(cls=FolderCommand)
@click.option(
    "--routes",
    type=PATH,
    required=True,
    help="A table of route and id in driving order, or a VRPLIB .sol.",
)
@input_options
@result_options
def evaluate(routes: Path, **given: Any) -> None:
    """Measure routes that you already drive, or that you have edited.

    Takes the same input as plan; or a result.json, to measure them beside its chosen plan.
    """
    from hedgeroute.cli import steps
    from hedgeroute.cli.roads import fall_back_on_cached_roads, with_roads
    from hedgeroute.planning.evaluate import evaluate_routes
    from hedgeroute.reading.formats.result_file import result_in
    from hedgeroute.reading.tables.routes import read_routes

    with steps.reading_files(given) as reading:
        edited = result_in(given["file"], reading)
        request = steps.request_of(edited, given) if edited else steps.request_from(given, reading)
        stated = read_routes(routes, request.instances, reading, edited=edited)
    if edited:
        fall_back_on_cached_roads(edited, given)
    request = with_roads(request, given)
    with steps.compiling_here():
        result = evaluate_routes(request, stated, edited)
    steps.conclude(steps.drawn(result, given), given)


@click.command(cls=TopicalCommand)
@click.argument("result_file", type=PATH)
@click.option("--actuals", type=PATH, required=True, help="A table of id, demand and any left at.")
@reading_options
@output_options
def replay(result_file: Path, actuals: Path, **given: Any) -> None:
    """Drive a result's chosen plan on the demand that came."""
    from hedgeroute.cli import steps
    from hedgeroute.output.checks import show_replay
    from hedgeroute.output.report.page import render_replay
    from hedgeroute.planning.replay import replay_result
    from hedgeroute.reading.formats.result_file import read_result
    from hedgeroute.reading.tables.actuals import read_actuals

    with steps.reading_files(given) as reading:
        result = read_result(result_file, reading)
        if not any(instance.chosen for instance in result.instances):
            raise InputError(f"{result_file}: has no plan to replay; plan again")
        demand = read_actuals(actuals, result, reading)
    replayed = replay_result(result, demand)
    steps.hand_over(
        replayed,
        given,
        lambda: show_replay(replayed, [instance.problem for instance in result.instances]),
        lambda: {
            "replay.json": replayed.model_dump_json().encode(),
            "replay.html": render_replay(result, replayed).encode(),
        },
    )


@click.command(cls=FolderCommand)
@click.option(
    "--days",
    type=click.IntRange(1, limits.INSTANCES),
    help="How many last days to replay. By default a quarter: from 3 to 10, or 28 with dates.",
)
@click.option(
    "--any-day", is_flag=True, help="Plan without each day's date, as standing routes are."
)
@input_options
@output_options
@redis_option
@timeout_option
def backtest(days: int | None, any_day: bool, **given: Any) -> None:
    """Compare promised with actual cost on your own past days.

    Each day is planned for its own date, from the days before it. Takes the same input as plan.
    """
    from hedgeroute.cli import steps
    from hedgeroute.cli.roads import with_roads
    from hedgeroute.output.checks import show_backtest
    from hedgeroute.output.report.page import render_backtest
    from hedgeroute.planning import backtest as testing

    with steps.reading_files(given, needs_day_order=True) as reading:
        request = steps.request_from(given, reading)
    request = with_roads(request, given)
    try:
        tested = testing.backtest(request, days, lambda past: steps.run(past, given), any_day)
    except testing.NoPlanError as error:
        say(f"Error: {error}")
        sys.exit(ExitCode.TASK_FAILED)
    steps.hand_over(
        tested,
        given,
        lambda: show_backtest(tested, request.instances),
        lambda: {
            "backtest.json": tested.model_dump_json().encode(),
            "backtest.html": render_backtest(request, tested).encode(),
        },
    )
