"""Standing rounds as the routes that a period, or one of their days, starts from."""

from dataclasses import replace
from typing import Any

from hedgeroute.planning.standing import rounds_csv
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import read_table
from hedgeroute.reading.formats.result_file import result_in
from hedgeroute.reading.tables.rounds import Rounds, has_several_days
from hedgeroute.reading.tables.routes import ROUTES
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.dates import parse_date
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Result

# A day keeps to its round, unless a move mends a limit or saves the cost of so many stops.
_CHANGE_IN_STOPS = 25.0


def as_rounds(file: Source, reading: Reading) -> Source | None:
    """Return a table of rounds, if these routes are for several days: in a table or a result."""
    if file.suffix != ".json":
        return (
            file if has_several_days(file, reading, 1 if reading.settings.period else 2) else None
        )
    result = result_in(file, reading)
    content = rounds_csv(result) if result else None
    return replace(file, path=file.path.with_suffix(".csv"), content=content) if content else None


def with_rounds(rounds: Source, reading: Reading) -> Settings:
    """Let these rounds count. Without a date they are for a standing period, from next Monday."""
    settings = reading.settings
    keys: dict[str, Any] = {"rounds": rounds}
    if not (settings.date or (settings.file and settings.file.suffix == ".json")):
        found = Rounds(rounds, None, Reading(settings))
        keys["date"] = str(found.first_date or parse_date("Monday", settings.zone))
        keys |= {} if settings.period else {"period": found.cycle, "standing": True}
        days = settings.period or found.cycle
        cause = f"is taken for the {days} days from {keys['date']}"
        reading.warn(
            rounds, "no-date", cause, Fix("date", phrase="for others, give {} and --period")
        )
    return settings.model_copy(update=keys)


def on_its_rounds(
    instance: Instance, rounds: Rounds, reading: Reading, may_be_gone: bool = True
) -> tuple[Instance, dict[str, Any] | None]:
    """Return the instance with the amounts that follow from the rounds, and its `current`."""
    if instance.period:
        if not (routes := rounds.routes_of_period(instance, may_be_gone)):
            cause = f"has no routes for the {instance.period} days from {instance.date}"
            raise bad_input(rounds.file, "bad-route", f"{cause}; check the date")
        return instance, {"routes": routes}
    if not instance.date:
        reading.warn(rounds.file, "no-date", "is not used without a date", Fix("date"))
        return instance, None
    from hedgeroute_workers.pipeline import on_its_round  # slow to import

    routes, due = rounds.routes_of_day(instance, may_be_gone), instance.place_numbers().keys()
    instance = on_its_round(instance, rounds.cycle, rounds.chooses_days_of)
    if all(due.isdisjoint(each["stops"]) for each in routes):
        return instance, None
    is_asked = reading.settings.from_routes or reading.settings.max_changes is not None
    return instance, {"routes": routes, "change_cost": None if is_asked else _CHANGE_IN_STOPS}


def are_rounds_of(result: Result, file: Source, reading: Reading) -> bool:
    """Take a table for the rounds of a result's periods, unless its instances are their days."""
    if not (result.periods and has_several_days(file, reading, least=1)):
        return False
    table = read_table(file, ROUTES, Reading(reading.settings))
    if {*table.optional_texts("instance")} & {each.name for each in result.instances}:
        return False
    reading.rounds = {at: Rounds(file, e.name, reading) for at, e in enumerate(result.periods)}
    return True
