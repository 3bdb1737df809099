"""Doubts about an instance as a whole, and which findings stop a job."""

import math
from collections.abc import Iterable
from statistics import median

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table
from hedgeroute.settings import Settings
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Finding, Fix, Where
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.times import format_time

_FAR_DEGREES = 5
_DAWN = 5 * 60  # an earlier deadline belongs to a night's round, or counts minutes from the start
_QUESTIONS = (
    "unknown-column",
    "unused-column",
    "unused-measure",
    "row-state",
    "row-kind",
    "absent-days",
)


def has_days(table: Table) -> bool:
    """Tell whether the table covers several days, as a table of past orders does."""
    return table.has("day") and len(set(table.sample(table.matches["day"][0].column))) > 1


def doubt_trips(instance: Instance, reading: Reading) -> None:
    starts = [each.points[0] for each in instance.trips or () if each.points]
    if starts and instance.is_mapped:
        lon, lat = (median(each) for each in zip(*starts, strict=True))
        if min(math.dist((lon, lat), each.point or ()) for each in instance.places) > _FAR_DEGREES:
            text = f"the trips lie around {lat:.1f}, {lon:.1f}, far from every customer"
            reading.doubt(None, "position-far", f"{text}; check that lat and lon are not swapped")


def doubt_instance(instance: Instance, reading: Reading) -> None:
    takes_time = any(each.service_minutes or each.setup_minutes for each in instance.customers)
    is_learnt = any(each.is_logged for each in instance.trips or ())
    if instance.has_hours and not (takes_time or is_learnt):
        cause = "hours are in force, but every stop takes 0 minutes"
        phrase = "give {} (0 if that is right), or a column service_minutes"
        fix = Fix("service_minutes", example="N", phrase=phrase)
        reading.doubt(Where(column="service_minutes"), "no-service-time", cause, fix)


def doubt_start(instance: Instance, reading: Reading) -> None:
    """Doubt deadlines where nothing keeps the vehicles from leaving at midnight."""
    unopened = (e for e in instance.customers if e.opens is None and e.release is None)
    first = min((each.closes for each in unopened if each.closes is not None), default=0)
    has_start = any(each.opens is not None for each in instance.depots_by_id.values())
    if first >= _DAWN and not (
        has_start or any(e.shift_start is not None for e in instance.vehicles)
    ):
        cause = (
            f"nothing says when the vehicles can leave, so they may at 00:00, and a deadline such "
            f"as {format_time(first)} hardly binds"
        )
        fix = Fix("shift_start", example="HH:MM")
        reading.doubt(Where(column="shift_start"), "no-start", cause, fix)


def needs_answer(finding: Finding) -> bool:
    """Tell whether the user has yet to say what a column or a gap is. A doubt may ask that too."""
    return finding.level in ("doubt", "question") and finding.code in _QUESTIONS


def refusals(findings: Iterable[Finding], settings: Settings) -> list[Finding]:
    """Pick the findings that keep an input from being planned."""
    return [
        each
        for each in findings
        if each.level == "error"
        or (settings.strict and each.level == "doubt")
        or (settings.require_answers and needs_answer(each))
    ]


def refuse(reading: Reading) -> None:
    """Turn doubts and questions into an error, for a job whose warnings nobody reads."""
    if len(found := refusals(reading.findings(), reading.settings)) > 1:
        fixes = tuple(fix._replace(phrase=None) for each in found for fix in each.fixes)
        raise InputError(Finding("error", "unsettled", ". ".join(e.text for e in found), fixes))
    if found:
        raise InputError(found[0])
