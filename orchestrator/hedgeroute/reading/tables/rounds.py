"""A firm's standing rounds: a table of routes with weekdays, or with dates that repeat."""

from collections import defaultdict
from contextlib import suppress
from copy import copy
from datetime import date, timedelta
from typing import Any

from hedgeroute.planning.replan import Routes
from hedgeroute.reading.cells.days import as_dates
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table, read_table
from hedgeroute.reading.cells.weekdays import weekday_readings
from hedgeroute.reading.tables.names import Names
from hedgeroute.reading.tables.own_routes import BY_DAY, find_days, rows_by_day
from hedgeroute.reading.tables.route_rows import Visit
from hedgeroute.reading.tables.routes import as_routes, leave_names_to_customers, table_visits
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.patterns import Days
from hedgeroute_shared.places import ALL_PERIOD_KEYS
from hedgeroute_shared.rounds import fleet_of_day
from hedgeroute_shared.wording import listed


def has_several_days(file: Source, reading: Reading, least: int) -> bool:
    """Tell rounds from the routes of one day. Any fault is left for the proper reading to name."""
    with suppress(InputError):
        if file.suffix != ".sol":
            find_days(table := read_table(file, BY_DAY, Reading(reading.settings)))
            cells = table.distinct_filled(table.column("day"))
            named = ((cell, found) for cell in cells for found in weekday_readings([cell])[:1])
            weekdays = {day for cell, found in named for day in found[cell]}
            return len(weekdays or {*as_dates(cells, reading).values()}) >= least
    return False


class Rounds:
    def __init__(self, file: Source, name: object, reading: Reading) -> None:
        """With several depots, only the rows of the instance of this `name` count."""
        self.file, self.table = file, read_table(file, BY_DAY, reading)
        # These are the customers whose days the rounds set, counted from the day planned.
        self.chooses_days_of: dict[str, Days] = {}
        table = self.table
        find_days(table)
        leave_names_to_customers(table)
        if not table.has("day"):
            cause = "has no column weekday or date, which rounds need"
            fix = Fix("from", phrase="or give the routes of one day as {}")
            raise bad_input(file, "missing-column", f"{cause}; add one", fix)
        # Our own tables name each day as an instance, after the depot's name if there are several.
        names = zip(table.rows, table.optional_texts("instance"), strict=True)
        own = [row for row, its in names if name in (its, its[: -len(" Mon 2000-01-01")])]
        table.rows[:] = own or table.rows
        self._rows = rows_by_day(table, has_dates=True)
        dates = sorted(each for each in self._rows if isinstance(each, date))
        self.first_date = dates[0] if dates else None
        self.cycle = 7 * ((dates[-1] - dates[0]).days // 7 + 1 if dates else 1)
        if self.cycle > limits.PERIOD_DAYS:
            cause = f"goes from {dates[0]} to {dates[-1]}"
            limit = f"rounds repeat after at most {limits.PERIOD_DAYS} days"
            raise bad_input(file, "over-limit", f"{cause}, and {limit}; keep the rows of one cycle")
        table.require("id")
        for role, matches in table.matches.items():
            table.take(role, matches[0])
        table.matches.pop("instance", None)
        table.announce()

    def _part_on(self, on: date) -> Table:
        first = self.first_date
        key = first + timedelta((on - first).days % self.cycle) if first else short_weekday(on)
        (part := copy(self.table)).rows = self._rows.get(key, [])
        return part

    def settle_days(self, customers: list[dict[str, Any]], on: date | None) -> None:
        """For a single day, give those whose days may be chosen the days of their rounds."""
        names, days = Names([str(each.get("id")) for each in customers]), defaultdict(list)
        for ahead in range(self.cycle if on else 0):
            assert on
            for cell in dict.fromkeys(self._part_on(on + timedelta(ahead)).texts("id")):
                days[names.find(cell)].append(ahead)
        unplaced = []
        for index, customer in enumerate(customers):
            keys = {key: customer.pop(key) for key in ALL_PERIOD_KEYS if key in customer}
            its = days[index]
            if not on or not (keys or (its and not customer.get("delivery_days"))):
                continue
            first, last = (str(keys.get(key) or on) for key in ("earliest_date", "latest_date"))
            is_due = first <= str(on) <= last and keys.get("visits") != 0
            if its:
                self.chooses_days_of[str(customer.get("id"))] = tuple(its)
                customer["delivery_days"] = [short_weekday(on + timedelta(each)) for each in its]
            elif is_due and keys.get("latest_date") and last == str(on):
                continue  # it cannot wait for a place on a round
            elif is_due:
                unplaced.append(customer.get("name") or customer.get("id"))
            if not (is_due and 0 in its):
                customer["visits"] = 0
        if unplaced:
            cause = (
                f"has no days for {listed(unplaced, most=8)}, who get no visit without a firm order"
            )
            fix = Fix("period", None, "7", "to find their best days, plan with {} --max-changes 0")
            self.table.reading.warn(self.table.where(), "on-no-round", cause, fix)

    def routes_of_day(self, instance: Instance, may_be_gone: bool) -> Routes:
        assert instance.date
        return self._routes([instance], may_be_gone)[0]

    def routes_of_period(self, period: Instance, may_be_gone: bool) -> Routes:
        days = [
            period.model_copy(
                update={"date": period.date_of(day), "vehicles": fleet_of_day(period, day)}
            )
            for day in range(period.period or 0)
        ]
        routes = zip(days, self._routes(days, may_be_gone), strict=True)
        return [route | {"date": day.date} for day, its in routes for route in its]

    def _routes(self, days: list[Instance], may_be_gone: bool) -> list[Routes]:
        parts = ((self._part_on(each.date or date.min), each) for each in days)
        visits = [table_visits(e, [day], [{}], False)[0] if e.rows else [] for e, day in parts]
        visits = _with_vehicle_numbers(
            visits, {e.name for day in days for e in day.vehicles if e.is_single}
        )
        return [as_routes(day, its, may_be_gone) for day, its in zip(days, visits, strict=True)]


def _with_vehicle_numbers(days: list[list[Visit]], singles: set[str]) -> list[list[Visit]]:
    """Tell which of a type's vehicles is which on every day, by its driver or its route's name.

    Routes whose names never recur, such as "Mon 1", are numbered in each day's order.
    """
    labels = [{each.label for each in its} for its in days]
    if any(each.vehicle_number for its in labels for each in its):
        return days
    routes = [{each.route for each in its} for its in labels]
    do_recur = len(set().union(*routes)) == max(map(len, routes))
    numbers = defaultdict[str, dict[str, str]](dict)

    def numbered(visit: Visit) -> Visit:
        label, known = visit.label, numbers[visit.label.vehicle]
        if label.vehicle in singles or not (name := label.nickname or label.route * do_recur):
            return visit
        number = known.setdefault(name, str(len(known) + 1))
        return visit._replace(label=label._replace(vehicle_number=number))

    return [list(map(numbered, its)) for its in days]
