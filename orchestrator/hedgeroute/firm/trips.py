"""The drivers' logs as trips, to learn times from."""

from datetime import date
from functools import lru_cache
from pathlib import Path

from hedgeroute.firm.days import Day, planned
from hedgeroute.planning.replan import as_given
from hedgeroute.reading.cells.reading import Reading
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.taps import trips_between
from hedgeroute_shared.trips import Trip

_MOST_DAYS = 90


def logged_trips(folder: Path, before: date | None, reading: Reading) -> list[Trip]:
    """List the trips of the latest days that have both a plan and a log."""
    logged = (day for day in Day.all_in(folder) if day.log_path.exists())
    days = [day for day in logged if day.date < (before or date.max)]
    trips = list[Trip]()
    for day in reversed(days[:_MOST_DAYS]):
        try:
            trips += _trips_of(folder, day.date, *day.stamp, day.log_path.stat().st_mtime_ns)
        except InputError as error:
            reading.warn(None, "unused-logs", f"{error}. No times are learnt from {day.date}")
    return trips


@lru_cache(2 * _MOST_DAYS)
def _trips_of(folder: Path, on: date, *_: int) -> list[Trip]:
    day = Day(folder, on)
    if not (log := day.log()).left:
        return []
    instance, plan = planned(day.result())
    routes = as_given(plan, instance.problem).values()
    trips = trips_between(instance.problem, routes, log.served, log.left)
    return [each.model_copy(update={"date": on}) for each in trips]
