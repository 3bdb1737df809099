"""The table of the weather: each day's mean temperature, past and forecast."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date
from statistics import fmean

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.grid import Row
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, read_table
from hedgeroute.reading.tables.dates import dates_in
from hedgeroute.reading.tables.entries import Entry, Rows
from hedgeroute.reading.tables.order_days import find_days
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute.source import Source
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.instance_fields import HOTTEST_DAY

_TEMPERATURES = ", ".join(f"{e} {unit}" for e in ("temperature", "temp") for unit in ("c", "f"))
WEATHER = Shape(
    "weather",
    replace(
        VOCABULARY,
        names={
            **VOCABULARY.names,
            "temperature": (*VOCABULARY.names["temperature"], _TEMPERATURES),
        },
        keys=("day",),
    ),
    ("day", "temperature"),
    lambda roles: "temperature" in roles,
)
_FAHRENHEIT = re.compile(r"(?<![a-z])(f|fahrenheit)(?![a-z])|℉", re.IGNORECASE)


def read_weather(file: Source, reading: Reading) -> Rows:
    """A day with several rows, such as one for each hour, gets their mean."""
    table = read_table(file, WEATHER, reading)
    find_days(table)
    table.require("day", "temperature")
    table.texts("day")
    column, by_day = (
        table.column("temperature"),
        defaultdict[date | None, list[tuple[Row, float]]](list),
    )
    is_fahrenheit = _FAHRENHEIT.search(table.title_with_unit(column))
    values = Column(table, column).degrees()
    for row, day, value in zip(table.rows, dates_in(table, "day"), values, strict=True):
        if value is not None:
            by_day[day].append((row, (value - 32) / 1.8 if is_fahrenheit else value))
    table.announce()
    entries = [
        Entry(its[0][0], {"date": day, "temperature": round(fmean(e for _, e in its), 6)})
        for day, its in by_day.items()
    ]
    for row, fields in (each for each in entries if each.fields["temperature"] > HOTTEST_DAY):
        cause = f"{fields['temperature']:g} °C is too hot for a day's mean"
        advice = "correct it, or if it is in Fahrenheit, head the column temperature (F)"
        raise bad_input(table.where(row, column), "bad-value", f"{cause}; {advice}")
    return Rows(table, entries)
