"""Commands that set a folder up, and show what is read from it."""

import sys
from pathlib import Path
from typing import Any

import click

from hedgeroute.cli.folder import FolderCommand
from hedgeroute.cli.messages import ExitCode, say
from hedgeroute.cli.options import PATH, input_options, json_option


@click.command()
@click.argument("folder", type=PATH, default=".")
@click.option(
    "--capacity",
    type=click.FloatRange(0, 1e12, min_open=True),
    help="What a vehicle holds, if no table of vehicles says so.",
)
@click.option("--example", is_flag=True, help="Fill it with an invented bakery, to try things on.")
def init(folder: Path, capacity: float | None, example: bool) -> None:
    """Find the tables in a folder, and write its hedgeroute.toml.

    In a folder without tables, it writes templates to fill in.
    """
    from hedgeroute.files import write_files
    from hedgeroute.firm.start import first_files
    from hedgeroute_shared.wording import listed

    files = first_files(folder, capacity, example)
    write_files(folder, files)
    say(f"Wrote {listed(list(files))} to {folder.resolve()}")
    settings = files["hedgeroute.toml"].decode().splitlines()
    for line in (line for line in settings if line[:1].isalpha() or line.startswith("# Not used")):
        say(f"  {line.removeprefix('# ')}")
    if len(files) > 1 and not example:
        say("Replace the invented rows in the tables with your own.")
    for key, rival in (("customers", "customers"), ("capacity", "vehicles")):
        if not any(line.startswith((key, rival)) for line in settings):
            say(f"No table of {rival} was found: set {key} in hedgeroute.toml.")
    say("Then, in that folder: hedgeroute check, and hedgeroute plan --date tomorrow")


@click.command(cls=FolderCommand)
@input_options
@json_option
def check(**given: Any) -> None:
    """Show what is read from an input, with every doubt and error. Nothing is solved.

    Takes the same input as plan.
    """
    from hedgeroute.cli import steps
    from hedgeroute.output.reading import show_check
    from hedgeroute.reading.check import check_inputs

    found = check_inputs(*steps.inputs_from(given), steps.reading_from(given))
    steps.hand_over(found, given | {"out": None}, lambda: show_check(found), dict)
    faults = [*found.errors, *(each.text for each in found.doubts if given["strict"])]
    # A job's log may keep standard error alone.
    if given["as_json"] or not sys.stdout.isatty():
        for fault in faults:
            say(f"Error: {fault}")
    sys.exit(ExitCode.BAD_INPUT if faults else ExitCode.DONE)
