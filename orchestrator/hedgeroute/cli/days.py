"""Commands for a folder's days: handing a plan out, reporting stops, and looking back."""

import json
import uuid
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hedgeroute.cli.command import PATH, Amount, InputFile, command
from hedgeroute.cli.messages import say
from hedgeroute.source import Source
from hedgeroute_shared.dates import parse_date
from hedgeroute_shared.errors import InputError

if TYPE_CHECKING:
    from hedgeroute.settings import Settings


_folder_option = click.option(
    "--folder", type=PATH, default=".", metavar="DIR", help="By default the working folder."
)


def _date(text: str) -> date:
    try:
        return parse_date(text)
    except ValueError as error:
        raise InputError(f"--date: {error}") from None


@click.command("hand-out")
@click.argument("result_file", type=InputFile())
@_folder_option
@click.option("--date", "on", metavar="YYYY-MM-DD", help="For a plan that was made for any day.")
def hand_out(result_file: Source, folder: Path, on: str | None) -> None:
    """Save a result's chosen plan as its day's, and print each driver's link."""
    from hedgeroute.escapes import printable
    from hedgeroute.firm.days import Day, planned
    from hedgeroute.reading.cells.reading import Reading
    from hedgeroute.reading.formats.result_file import read_result
    from hedgeroute_shared.settings import load_settings

    result = read_result(result_file, Reading())
    instance, _ = planned(result)
    if not (day_date := _date(on) if on else instance.problem.date):
        raise InputError(f"{result_file}: is a plan for any day; give --date")
    day, base = Day(folder, day_date), str(load_settings().page_url or "http://127.0.0.1:8000")
    for link in day.hand_out(result).links:
        if link.stops:
            click.echo(
                f"{printable(link.called(instance.problem))}\t{base.rstrip('/')}{day.address_of(link)}"
            )
    say(f"Saved in {day.path}. The links open while `hedgeroute up --folder` runs.")


@click.command()
@click.argument("stop", metavar="ID")
@click.argument("amounts", type=Amount(), nargs=-1)
@click.option(
    "--wanted", type=Amount(), multiple=True, help="If that was more. Once for each measure."
)
@click.option("--failed", "status", flag_value="failed", help="It could not be served.")
@click.option("--undo", "status", flag_value="undone", help="Take its report back.")
@click.option("--left", metavar="HH:MM", help="When the vehicle went on.")
@click.option("--date", "on", default="today", show_default=True, metavar="YYYY-MM-DD")
@_folder_option
def log(stop: str, amounts: tuple[float, ...], folder: Path, on: str, **given: Any) -> None:
    """Report a stop as its driver would: what was delivered in each measure, then any pickup."""
    from hedgeroute.firm.days import Day, planned
    from hedgeroute.firm.log import Tap
    from hedgeroute_shared.validation import validate

    day = Day(folder, _date(on))
    if stop not in planned(day.result())[0].problem.place_numbers():
        raise InputError(f"{stop!r} is no customer on {day.date}; correct the id")
    tap = {"tap": uuid.uuid4().hex, "id": stop, "given": amounts, **given}
    day.record(validate(Tap, tap | {"status": given["status"] or "delivered"}))


@command("as_json")
@_folder_option
def days(folder: Path, settings: "Settings") -> None:
    """Compare expected with actual cost, over the days that were handed out."""
    from hedgeroute.firm import review
    from hedgeroute.firm.days import Day
    from hedgeroute.output.console import show, show_table

    found = list(map(review.review, Day.all_in(folder)))
    if settings.as_json:
        click.echo(json.dumps({"format": 1, "days": [each.outcome.model_dump() for each in found]}))
        return
    if found:
        show_table(review.HEADERS, [each.cells for each in found])
    show(review.verdict(found))
