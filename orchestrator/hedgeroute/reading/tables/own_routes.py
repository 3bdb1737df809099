"""A firm's own routes: one set for every day, or a set for each weekday or date."""

from collections import defaultdict
from copy import copy
from datetime import date

from hedgeroute.planning.replan import Routes
from hedgeroute.planning.rounds import OwnRoutes
from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.days import number_days
from hedgeroute.reading.cells.grid import Cell, Row
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table, read_table
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.cells.words import hints
from hedgeroute.reading.tables.routes import ROUTES, as_routes, read_routes, table_visits
from hedgeroute.source import Source
from hedgeroute_shared.current import GivenRoute
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.validation import validate

BY_DAY = ROUTES._replace(roles=(*ROUTES.roles, "day"))


def read_own_routes(file: Source, instances: list[Instance], reading: Reading) -> list[OwnRoutes]:
    found: list[dict[date | str | None, Routes]] = [{} for _ in instances]
    if file.suffix == ".sol":
        found = [{None: each} for each in read_routes(file, instances, reading)]
    else:
        table = read_table(file, BY_DAY, reading)
        for day, rows in rows_by_day(table, all(each.days for each in instances)).items():
            (part := copy(table)).rows = rows
            visits = table_visits(part, instances, [{} for _ in instances], has_loads=False)
            for instance, its, by_day in zip(instances, visits, found, strict=True):
                by_day |= {day: as_routes(instance, its)} if its else {}
        table.is_read = True
    for instance, by_day in zip(instances, found, strict=True):
        if not by_day:
            raise bad_input(file, "bad-route", f"has no routes for {instance.name}; add them")
    return [
        OwnRoutes({day: [_route(e, instance, file) for e in its] for day, its in by_day.items()})
        for instance, by_day in zip(instances, found, strict=True)
    ]


def _route(keys: dict[str, object], instance: Instance, file: Source) -> GivenRoute:
    route = validate(GivenRoute, keys, lambda _: str(file))
    route.vehicle = instance.vehicles_by_name[route.vehicle or ""].called
    return route


def find_days(table: Table) -> None:
    """Take a column of dates for the routes' days, or else one of weekdays."""
    named = [Match(0, at) for at in range(table.width) if table.title(at) in hints("weekday")]
    named = [each for each in named if not table.is_ignored(each.column)]
    if named and table.has("day") and not table.matches["day"][0].option:
        table.take("day", named[0])  # it says no more than the dates beside it
    elif named:
        table.matches.setdefault("day", named)


def rows_by_day(table: Table, has_dates: bool) -> dict[date | str | None, list[Row]]:
    find_days(table)
    if not (table.has("day") and table.rows):
        return {None: table.rows}
    column, cells = table.column("day"), Column(table, "day").days()
    if not has_dates:
        cause = f"column {table.title(column)} names days, and the history has no dates"
        raise bad_input(table.where(None, column), "bad-route", cause, table.fix("ignore", column))
    for row in (row for row, cell in zip(table.rows, cells, strict=True) if cell == ""):
        raise bad_input(table.where(row, column), "bad-value", "is empty; give the route's day")
    days, rows = _days(table, cells), defaultdict[date | str | None, list[Row]](list)
    for row, cell in zip(table.rows, cells, strict=True):
        for day in days[cell]:
            rows[day].append(row)
    return rows


def _days(table: Table, cells: list[Cell]) -> dict[Cell, list[date] | list[str]]:
    if weekday_readings(cells):
        return {c: its or [] for c, its in zip(cells, Column(table, "day").weekdays(), strict=True)}

    def where(cell: Cell) -> object:
        return table.where(table.rows[cells.index(cell)], table.column("day"))

    days = number_days(cells, where, table.reading)
    if not days.dates:
        odd = next(cell for cell in cells if not weekday_readings([cell]) or cell == cells[-1])
        raise bad_input(where(odd), "bad-value", f"{odd!r} is no weekday, and no date with a year")
    if days.doubt:
        table.reading.add(days.doubt)
    return {cell: [days.dates[at]] for cell, at in days.numbers.items()}
