"""The readings of tanks and bins that are sent to a folder. It keeps a file for each month."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from pydantic import BaseModel, Field

from hedgeroute.firm.stored import Stored, locked
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.units import UNITS
from hedgeroute.reading.tables.readings import Levels, read_readings
from hedgeroute.settings import Settings
from hedgeroute.source import Source
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import ReportedFinding
from hedgeroute_shared.tanks import DIRECTIONS
from hedgeroute_shared.wording import listed

_FOLDER = "levels"


class Month(Stored):
    levels: dict[str, dict[date, float]] = Field(default_factory=dict)
    """By id and day, in the unit of the loads."""


def level_files(folder: Path) -> Iterator[Path]:
    return (folder / _FOLDER).glob("[0-9]*.json")


def levels_sent(folder: Path) -> Levels:
    levels: Levels = defaultdict(dict)
    for file in sorted(level_files(folder)):
        for label, its in Month.read(file).levels.items():
            levels[label] |= its
    return dict(levels)


class Taken(BaseModel):
    """What became of the readings that were sent."""

    readings: int
    """How many were stored."""
    findings: list[ReportedFinding]
    """The doubts about them, such as a row that was left out."""


def take_readings(
    folder: Path, table: Source, instances: list[Instance], settings: Settings
) -> Taken:
    """Read a table of levels in the unit of the loads, and store them. An error stores none."""
    if not any(each.level_is for each in instances):
        cause = "this folder has no tanks or bins, or its tables cannot be read"
        raise bad_input(None, "direction", cause, *DIRECTIONS)
    customers = [
        e.model_dump(include={"id", "name", "size"}) for its in instances for e in its.customers
    ]
    reading = Reading(settings)
    unit, is_bin = UNITS.get(instances[0].load_unit or ""), instances[0].level_is == "fill"
    levels = read_readings(table, customers, unit, is_bin, reading)
    # Tomorrow has begun in some time zones.
    last = date.today() + timedelta(1)
    if early := [f"{e} on {on}" for e, its in levels.items() for on in its if on > last]:
        cause = f"The date is still to come, at {listed(early, most=5)}; check the sensor's clock"
        reading.doubt(None, "future-date", cause)
    _keep(folder, levels)
    doubts = list(map(ReportedFinding.of, reading.findings("doubt")))
    return Taken(readings=sum(map(len, levels.values())), findings=doubts)


def _keep(folder: Path, levels: Levels) -> None:
    """Add readings to those that were sent before. A later one for the same day replaces it."""
    by_month = defaultdict[str, list[tuple[str, date, float]]](list)
    for label, its in levels.items():
        for on, level in its.items():
            by_month[on.isoformat()[:7]].append((label, on, level))
    with locked(folder / _FOLDER):
        for name, readings in by_month.items():
            month = Month.read(file := folder / _FOLDER / f"{name}.json")
            for label, on, level in readings:
                month.levels.setdefault(label, {})[on] = level
            month.write(file)
