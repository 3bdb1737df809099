"""Commands that make plans, and the input for them."""

import json
from pathlib import Path
from typing import Any

import click

from hedgeroute.cli.options import PATH, input_options, output_options, redis_option, timeout_option
from hedgeroute_shared import limits


@click.command()
@input_options
@output_options
@redis_option
@timeout_option
def plan(**given: Any) -> None:
    """Plan routes for each level of caution, and pick one.

    FILE is a JSON request or a VRPLIB instance. Or give tables, in CSV, xlsx, xls or ods:

    \b
      hedgeroute plan --customers customers.csv --history orders.csv --capacity 900 --out out
    """
    from hedgeroute.cli import steps

    with steps.reading_files(given) as reading:
        request = steps.request_from(given, reading)
    steps.conclude(steps.drawn(steps.run(request, given), given), given)


@click.command()
@click.argument("result_file", type=PATH)
@click.option("--rule", required=True, help="Such as reliability:0.9; plan --help lists them.")
@output_options
def choose(result_file: Path, rule: str, **given: Any) -> None:
    """Pick from a result.json by another rule, without solving again."""
    from hedgeroute.cli import steps
    from hedgeroute.planning import rules
    from hedgeroute.readers.result_file import read_result

    with steps.reading_files(given) as reading:
        result = rules.choose(read_result(result_file, reading), rule)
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
    from hedgeroute.generate import generate_request
    from hedgeroute.output.folder import write_files

    text = json.dumps(generate_request(instances, customers, days, capacity, seed)) + "\n"
    if out:
        write_files(out.parent, {out.name: text.encode()})
    else:
        click.echo(text, nl=False)


@click.command()
@click.argument("name", type=click.Choice(["request", "result"]))
def schema(name: str) -> None:
    """Print the JSON Schema of a request or a result."""
    from hedgeroute.schemas import json_schema

    click.echo(json.dumps(json_schema(name), indent=2))
