"""Commands that set a folder up, and show what is read from it."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hedgeroute.cli.command import PATH, command
from hedgeroute.cli.messages import ExitCode, say, worded
from hedgeroute.topics import INPUT

if TYPE_CHECKING:
    from hedgeroute.settings import Settings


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
    from hedgeroute_shared.wording import counted, listed

    files, chosen, questions = first_files(folder, capacity, example)
    write_files(folder, files)
    say(f"Wrote {listed(list(files))} to {folder.resolve()}")
    for key, names in chosen.items():
        say(
            f"  {key} = {listed(names, most=50)}"
            if key
            else f"  Not used: {listed(names, most=50)}"
        )
    if len(files) > 1 and not example:
        say("Replace the invented rows in the tables with your own.")
    if questions:
        say(f"To confirm in hedgeroute.toml: {counted(questions, 'unused column')}.")
    if "customers" not in chosen:
        say("No table of customers was found: set customers in hedgeroute.toml.")
    if not (capacity or "vehicles" in chosen):
        say("No table of vehicles was found: set capacity in hedgeroute.toml.")
    say("Then, in that folder: hedgeroute check, and hedgeroute plan --date tomorrow")


@command(*INPUT, "as_json")
def check(settings: "Settings") -> None:
    """Show what is read from an input, with every error, doubt and question. Nothing is solved.

    Takes the same input as plan.
    """
    from hedgeroute.cli import steps
    from hedgeroute.output.reading import show_check
    from hedgeroute.reading.tables.doubts import refusals

    found = steps.firm_of(settings).check()
    steps.hand_over(found, settings, lambda: show_check(found, worded), dict)
    faults = refusals(found.shown, settings)
    # A job's log may keep standard error alone.
    if settings.as_json or not sys.stdout.isatty():
        for fault in faults:
            say(f"Error: {worded(fault)}")
    sys.exit(ExitCode.BAD_INPUT if faults else ExitCode.DONE)
