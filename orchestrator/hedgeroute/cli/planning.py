"""Commands that make plans, and the input for them."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hedgeroute.cli.command import PATH, InputFile, command
from hedgeroute.source import Source
from hedgeroute.topics import Topic
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError

if TYPE_CHECKING:
    from hedgeroute.settings import Settings


@command(*Topic)
def plan(settings: "Settings") -> None:
    """Plan routes for each level of caution, and pick one.

    FILE is a JSON request or a VRPLIB instance. Or give tables, in CSV, xlsx, xls or ods:

    \b
      hedgeroute plan --customers customers.csv --history orders.csv --capacity 900 --out out

    In a folder that `hedgeroute init` has set up, the whole command is:

    \b
      hedgeroute plan --date tomorrow
    """
    from hedgeroute.cli import steps

    firm = steps.firm_of(settings)
    steps.conclude(steps.drawn(steps.run(firm.request(), firm), firm), settings)


@command(
    *(Topic.ADDRESSES, Topic.ROADS, Topic.CHOICE, Topic.EFFORT, Topic.READING, Topic.OUTPUT),
    *(Topic.CLUSTER, "max_changes", "cv", "distances", "durations"),
    helps={
        "cv": "Give new demands an sd of this share of their mean.",
        "distances": "The plan's table, with the new customers in it.",
        "durations": "The plan's table of travel minutes, with the new customers in it.",
    },
)
@click.argument("result_file", type=InputFile(), required=False)
@click.option(
    "--progress",
    type=InputFile(),
    help="With a result: a table of id and demand for the stops served so far, in their order.",
)
@click.option("--folder", type=PATH, metavar="DIR", help="Without a result: the day's folder.")
@click.option("--date", "on", metavar="YYYY-MM-DD", help="Without a result: by default today.")
@click.option("--add", type=InputFile(), help="A table of new customers.")
@click.option("--drop", multiple=True, metavar="ID", help="A customer who cancels. Repeatable.")
@click.option(
    "--broken",
    "--without",
    multiple=True,
    metavar="NAME",
    help="A route, vehicle or driver that is out. Repeatable.",
)
@click.option("--now", metavar="HH:MM", help="The time of day, which says where vehicles are.")
@click.option(
    "--instance", metavar="NAME", help="Which one, if the result has several; or a period's date."
)
@click.option("--retry", multiple=True, metavar="ID", help="A failed stop to serve. Repeatable.")
@click.option("--after", metavar="HH:MM", help="The earliest time for those.")
@click.option("--call-in", multiple=True, metavar="NAME", help="One who was at home. Repeatable.")
def replan(result_file: Source | None, settings: "Settings", **news: Any) -> None:
    """Continue a day from where its vehicles are: as its record has it, or from a result.

    \b
      hedgeroute replan --folder my-firm --broken Bob --out later
      hedgeroute replan out/result.json --progress served.csv --out later

    The method, the levels of caution, the rule and the seed are the plan's, unless given.
    """
    from hedgeroute.cli import replanning

    if result_file:
        replanning.from_result(result_file, settings, news)
    else:
        replanning.from_record(settings, news)


@command(Topic.OUTPUT)
@click.argument("result_file", type=InputFile())
@click.option("--rule", help="Such as reliability:0.9; plan --help lists them.")
@click.option(
    "--plan", "name", metavar="NAME", help="In place of a rule: an ω, averages, or 'refined 1'."
)
def choose(result_file: Source, rule: str | None, name: str | None, settings: "Settings") -> None:
    """Pick from a result.json by another rule, without solving again."""
    from hedgeroute.cli import steps
    from hedgeroute.planning import choosing
    from hedgeroute.reading.formats.result_file import read_result

    if bool(rule) == bool(name):
        raise InputError("give --rule or --plan, and not both")
    with steps.firm_of(settings).reading() as reading:
        result = read_result(result_file, reading)
        result = choosing.choose(result, rule) if rule else choosing.take(result, name or "")
    steps.conclude(result, settings)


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
