"""The two ways in which `replan` learns what has happened: from a table, or from the record."""

from pathlib import Path
from typing import Any

from hedgeroute.cli import steps
from hedgeroute.cli.days import day_of, warn_of
from hedgeroute.firm.record.results import RESULT, joined_result
from hedgeroute.firm.rework import rest_of
from hedgeroute.firm.settings import for_its_days
from hedgeroute.reading.formats.result_file import read_result
from hedgeroute.reading.request import options_in
from hedgeroute.reading.tables.replan import News, read_replan
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError


def from_result(file: Source, settings: Settings, given: dict[str, Any]) -> None:
    for key in (key for key, value in given.items() if value and key not in News._fields):
        flag = "--date" if key == "on" else f"--{key.replace('_', '-')}"
        raise InputError(f"{flag} is for a day in a folder's record; leave out {file}")
    if not given["progress"]:
        raise InputError(f"--progress is missing; give it, or leave out {file} and give --folder")
    _check_not_replaced(file.path, settings)
    with (firm := steps.firm_of(settings)).reading() as reading:
        result, news = read_result(file, reading), News(*map(given.__getitem__, News._fields))
        request = read_replan(result, file, news, firm.locator, reading)
    firm.fall_back_on_roads_of(result)
    steps.conclude(steps.drawn(steps.run(request, firm), firm), settings)


def from_record(flags: Settings, given: dict[str, Any]) -> None:
    if given["progress"]:
        raise InputError("--progress goes with a result; in a folder, report stops with log")
    folder = given.pop("folder") or Path()
    day = day_of(folder, given.pop("on") or "today")
    state = day.handed_out()
    _check_not_replaced(day.path / RESULT, flags)
    firm = steps.firm_of(settings := for_its_days(folder, flags))
    news = options_in(flags) | given | {"max_changes": flags.max_changes}
    rework = rest_of(day, firm, {key: its for key, its in news.items() if its not in (None, ())})
    warn_of(day, day.state())
    firm.fall_back_on_roads_of(joined_result(folder, state))
    result = steps.drawn(steps.run(rework.request, firm), firm)
    day.note_request(result.job, rework.as_of, rework.news)
    steps.conclude(result, settings)


def _check_not_replaced(result: Path, settings: Settings) -> None:
    if settings.out and (settings.out / "result.json").resolve() == result.resolve():
        raise InputError(f"--out would overwrite {result}; give another folder")
