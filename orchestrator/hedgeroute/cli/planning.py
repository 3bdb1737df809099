"""Commands that make plans, and the input for them."""

import json
from pathlib import Path
from typing import Any

import click

from hedgeroute.cli.addresses import placing_from
from hedgeroute.cli.folder import FolderCommand
from hedgeroute.cli.options import (
    PATH,
    Amount,
    address_options,
    from_options,
    input_options,
    max_changes_option,
    reading_options,
    redis_option,
    result_options,
    roads_options,
    search_options,
    timeout_option,
)
from hedgeroute.cli.topics import TopicalCommand
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError


@click.command(cls=FolderCommand)
@input_options
@from_options
@result_options
@redis_option
@timeout_option
def plan(**given: Any) -> None:
    """Plan routes for each level of caution, and pick one.

    FILE is a JSON request or a VRPLIB instance. Or give tables, in CSV, xlsx, xls or ods:

    \b
      hedgeroute plan --customers customers.csv --history orders.csv --capacity 900 --out out

    In a folder that `hedgeroute init` has set up, the whole command is:

    \b
      hedgeroute plan --date tomorrow
    """
    from hedgeroute.cli import steps

    with steps.reading_files(given) as reading:
        request = steps.request_from(given, reading)
    steps.conclude(steps.drawn(steps.run(request, given), given), given)


@click.command(cls=TopicalCommand)
@click.argument("result_file", type=PATH)
@click.option(
    "--progress",
    type=PATH,
    required=True,
    help="A table of id and demand for the stops served so far, in the order of service.",
)
@click.option("--add", type=PATH, help="A table of new customers.")
@click.option("--drop", multiple=True, metavar="ID", help="A customer who cancels. Repeatable.")
@click.option(
    "--broken",
    "--without",
    multiple=True,
    metavar="NAME",
    help="A route, vehicle or driver that is out. Repeatable.",
)
@click.option("--now", metavar="HH:MM", help="The time of day, which says where vehicles are.")
@max_changes_option
@click.option("--instance", metavar="NAME", help="Which one, if the result has several.")
@click.option("--cv", type=Amount(), help="Give new demands an sd of this share of their mean.")
@click.option("--distances", type=PATH, help="The plan's table, with the new customers in it.")
@click.option("--durations", type=PATH, help="The same for travel minutes.")
@roads_options
@address_options
@reading_options
@search_options
@result_options
@redis_option
@timeout_option
def replan(result_file: Path, **given: Any) -> None:
    """Continue a result's day from where its vehicles are.

    The method, the levels of caution, the rule and the seed are the result's, unless given.
    """
    from hedgeroute.cli import steps
    from hedgeroute.cli.roads import fall_back_on_cached_roads
    from hedgeroute.reading.formats.result_file import read_result
    from hedgeroute.reading.tables.replan import read_replan

    if given["out"] and (given["out"] / "result.json").resolve() == result_file.resolve():
        raise InputError(f"--out would overwrite {result_file}; give another folder")
    with steps.reading_files(given) as reading:
        result = read_result(result_file, reading)
        request = read_replan(result, result_file, given, placing_from(given), reading)
    fall_back_on_cached_roads(result, given)
    steps.conclude(steps.drawn(steps.run(request, given), given), given)


@click.command()
@click.argument("result_file", type=PATH)
@click.option("--rule", help="Such as reliability:0.9; plan --help lists them.")
@click.option(
    "--plan", "name", metavar="NAME", help="In place of a rule: an ω, averages, or 'refined 1'."
)
@result_options
def choose(result_file: Path, rule: str | None, name: str | None, **given: Any) -> None:
    """Pick from a result.json by another rule, without solving again."""
    from hedgeroute.cli import steps
    from hedgeroute.planning import rules
    from hedgeroute.reading.formats.result_file import read_result

    if bool(rule) == bool(name):
        raise InputError("give --rule or --plan, and not both")
    with steps.reading_files(given) as reading:
        result = read_result(result_file, reading)
        result = rules.choose(result, rule) if rule else rules.take(result, name or "")
    steps.conclude(result, given)


@click.command(context_settings={"show_default": True})
@click.option("--customers", type=click.IntRange(1, limits.CUSTOMERS), default=100)
@click.option("--instances", type=click.IntRange(1, limits.INSTANCES), default=1)
@click.option("--days", type=click.IntRange(1, 2_500), default=100, help="Of history.")
@click.option("--capacity", type=click.FloatRange(1, 1e9), default=255.0)
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option("--out", type=PATH, metavar="FILE", help="Write to this file, not standard output.")
def generate(
    customers: int, instances: int, days: int, capacity: float, seed: int, out: Path | None
) -> None:
    """Print a request with random instances of the paper's kind."""
    from hedgeroute.files import write_files
    from hedgeroute.generate import generate_request

    text = json.dumps(generate_request(instances, customers, days, capacity, seed)) + "\n"
    if out:
        write_files(out.parent, {out.name: text.encode()})
    else:
        click.echo(text, nl=False)


@click.command()
@click.argument("name", type=click.Choice(["request", "result", "replan"]))
def schema(name: str) -> None:
    """Print the JSON Schema of a request, a result, or the body of a replan over HTTP."""
    from hedgeroute.schemas import json_schema

    click.echo(json.dumps(json_schema(name), indent=2))
