"""Commands for a folder's days: handing a plan out, reporting stops, and looking back."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hedgeroute.cli.command import PATH, Amount, InputFile, command
from hedgeroute.cli.messages import say, warn
from hedgeroute.source import Source
from hedgeroute_shared.dates import parse_date
from hedgeroute_shared.errors import InputError, RoadsError
from hedgeroute_shared.wording import counted, listed

if TYPE_CHECKING:
    from hedgeroute.firm.record.day import Day
    from hedgeroute.firm.record.state import DayState
    from hedgeroute.settings import Settings

_DAYS_SHOWN = 60
_folder_option = click.option(
    "--folder", type=PATH, default=".", metavar="DIR", help="By default the working folder."
)
_date_option = click.option(
    "--date", "on", default="today", show_default=True, metavar="YYYY-MM-DD"
)


def day_of(folder: Path, text: str) -> "Day":
    from hedgeroute.firm.record.day import Day
    from hedgeroute.firm.settings import zone_of

    try:
        return Day(folder, parse_date(text, zone_of(folder)))
    except ValueError as error:
        raise InputError(f"--date: {error}") from None


def warn_of(day: "Day", state: "DayState") -> None:
    from hedgeroute.firm.record.status import warnings_in

    for text in warnings_in(day, state):
        warn(text)
    if ids := [each.id for each in state.stops.values() if each.in_conflict]:
        warn(f"two vehicles have reported {listed(ids, most=5)}; settle that with log ID AMOUNT.")


def _take_in_orders(day: "Day", folder: Path) -> None:
    """Tell the record of the day's table of orders, which may have changed since the plan."""
    from hedgeroute.firm.firm import Firm
    from hedgeroute.firm.orders import take_in_orders
    from hedgeroute.firm.settings import for_its_days
    from hedgeroute.settings import Settings

    try:
        take_in_orders(day, Firm(for_its_days(folder, Settings())))
    except InputError as error:
        warn(f"the day's orders were not read: {error}")


@click.command("hand-out")
@click.argument("result_file", type=InputFile())
@_folder_option
@click.option("--date", "on", metavar="YYYY-MM-DD", help="For a plan of a period, or for any day.")
@click.option("--instance", metavar="NAME", help="Only this one of the result's.")
@click.option(
    "--allow-reports",
    is_flag=True,
    help="Even if stops have been reported since this replan was made, as long as it fits them.",
)
def hand_out(
    result_file: Source, folder: Path, on: str | None, instance: str | None, allow_reports: bool
) -> None:
    """Save a result's chosen plan as its day's, and print each driver's link."""
    from hedgeroute.escapes import printable
    from hedgeroute.firm.basis import keep_basis, stored_basis
    from hedgeroute.firm.served import ServedFirm
    from hedgeroute.planning.plans import of_the_day, on_the_day, only
    from hedgeroute.planning.replan import instance_to_replan
    from hedgeroute.reading.cells.reading import Reading
    from hedgeroute.reading.formats.result_file import read_result
    from hedgeroute_shared.settings import load_settings

    result = read_result(result_file, Reading())
    result = only(result, instance_to_replan(result, instance)) if instance else result
    if result.periods and not on:
        raise InputError(f"{result_file}: is a plan for several days; say which with --date")
    if not (
        on := on or next((str(e.problem.date) for e in result.instances if e.problem.date), None)
    ):
        raise InputError(f"{result_file}: is a plan for any day; give --date")
    day, base = day_of(folder, on), str(load_settings().page_url or "http://127.0.0.1:8000")
    day.hand_out(result := of_the_day(result, day.date), allow_reports)
    _take_in_orders(day, folder)
    state = day.state()
    if not (state.has_begun or stored_basis(day, state, result.job)):
        with suppress(InputError, RoadsError):  # the page, which needs it, says what is wrong
            keep_basis(day, result.job, ServedFirm(folder).basis(day.date))
    ids = {label for instance in result.instances for label in on_the_day(instance)}
    for vehicle in state.vehicles.values():
        if not ids.isdisjoint(vehicle.stops):
            link = base.rstrip("/") + day.address_of(vehicle)
            click.echo(f"{printable(vehicle.outline.title)}\t{link}")
    if unserved := [e.id for e in state.stops.values() if state.state_of(e) == "unserved"]:
        warn(f"no driver has {listed(unserved, most=8)}.")
    stops = (state.stops[label] for label in ids)
    if failed := sorted(e.id for e in stops if e.holder and state.state_of(e) == "failed"):
        warn(f"{listed(failed, most=8)} failed, and stays so; to try again, use log ID --retry.")
    warn_of(day, state)
    say(f"Saved in {day.path}. The links open while `hedgeroute up --folder` runs.")


@click.command()
@click.argument("stop", metavar="ID")
@click.argument("amounts", type=Amount(), nargs=-1)
@click.option(
    "--wanted", type=Amount(), multiple=True, help="If that was more. Once for each measure."
)
@click.option("--failed", is_flag=True, help="It could not be served.")
@click.option("--cancel", is_flag=True, help="It wants nothing today after all.")
@click.option("--retry", is_flag=True, help="It failed or was cancelled, and is to be served.")
@click.option("--after", metavar="HH:MM", help="With --retry: the earliest time.")
@click.option("--undo", is_flag=True, help="Take back its last report or correction.")
@click.option("--reason", metavar="TEXT", help="Why it failed, or was cancelled.")
@click.option("--note", metavar="TEXT")
@click.option("--received-by", metavar="NAME", help="Who took the goods.")
@click.option("--left", metavar="HH:MM", help="When the vehicle went on.")
@click.option("--by", metavar="NAME", help="The driver who reports. By default the dispatcher.")
@click.option("--vehicle", metavar="NAME", help="In the dispatcher's report: who was there.")
@_date_option
@_folder_option
def log(stop: str, amounts: tuple[float, ...], folder: Path, on: str, **given: Any) -> None:
    """Report a stop: what was delivered in each measure, then any pickup.

    A second report corrects the first, and need give only what it corrects.
    """
    from hedgeroute.firm.record.reports import Report
    from hedgeroute_shared.validation import validate

    def flag(path: tuple[str | int, ...]) -> str:
        key = str(path[0])
        return {"id": "ID", "amount": "AMOUNTS"}.get(key, f"--{key.replace('_', '-')}")

    given["amount"] = amounts
    if given["failed"] or given["undo"]:  # a script may always pass amounts
        given |= {"amount": (), "wanted": ()}
    day = day_of(folder, on)
    warn_of(day, day.report(validate(Report, {"id": stop, **given}, flag)))


@command("as_json")
@_date_option
@_folder_option
@click.option("--close", is_flag=True, help="End the day. Stops not yet reported are unserved.")
def day(folder: Path, on: str, close: bool, settings: "Settings") -> None:
    """Show what has become of each stop of a day."""
    from hedgeroute.firm.record.status import day_status
    from hedgeroute_shared.settings import load_settings

    shown = day_of(folder, on)
    state = shown.close() if close else shown.handed_out()
    status = day_status(shown, state, load_settings().page_url)
    warn_of(shown, state)
    if settings.as_json:
        click.echo(status.model_dump_json().encode())
    else:
        from hedgeroute.output.day import show_day

        show_day(status)


@command("as_json")
@_folder_option
@click.option("--all", "shows_all", is_flag=True, help=f"Not only the last {_DAYS_SHOWN}.")
def days(folder: Path, shows_all: bool, settings: "Settings") -> None:
    """Compare expected with actual cost, over the days that were handed out."""
    from hedgeroute.firm import review
    from hedgeroute.output.console import show, show_table

    found = review.past_days(folder, lambda on, error: warn(f"{error}. {on} is left out."))
    if settings.as_json:
        click.echo(json.dumps({"format": 1, "days": [each.model_dump() for each in found]}))
        return
    if shown := found if shows_all else found[:_DAYS_SHOWN]:
        show_table(review.HEADERS, [each.cells for each in shown])
    if earlier := len(found) - len(shown):
        show(f"With --all, {counted(earlier, 'earlier day')} would follow.")
    show(review.verdict(found))


@click.command()
@click.argument("file", type=PATH)
@_folder_option
def backup(file: Path, folder: Path) -> None:
    """Copy a whole folder into a zip file. The service may go on running."""
    from hedgeroute.firm.backup import back_up, tables_outside

    count = back_up(folder, file)
    if outside := tables_outside(folder):
        warn(f"these lie outside the folder, and were not copied: {listed(outside)}.")
    say(f"Wrote {counted(count, 'file')} to {file}. To restore, unzip it into an empty folder.")
