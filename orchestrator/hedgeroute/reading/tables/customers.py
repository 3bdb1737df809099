"""The table of customers, which may be a table of orders that carries their positions."""

from typing import Any, NamedTuple

from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.lines import fill_down
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.cells.units import LOAD, Unit
from hedgeroute.reading.tables.addresses import fill_addresses
from hedgeroute.reading.tables.directions import find_directions
from hedgeroute.reading.tables.doubts import has_days
from hedgeroute.reading.tables.entries import Entry, Rows, entries_with_ids, fill, fill_places
from hedgeroute.reading.tables.forecasts import Roles, forecast_roles, with_forecasts
from hedgeroute.reading.tables.history import (
    ROLES,
    History,
    day_columns,
    history_by_columns,
    history_by_rows,
    is_depot,
)
from hedgeroute.reading.tables.measures import claim_measures, claim_orders, plain_unit
from hedgeroute.reading.tables.notes import fill_notes
from hedgeroute.reading.tables.open_orders import is_list_of_one_day, keep_orders_of, of_the_day
from hedgeroute.reading.tables.order_days import fill_days, find_days
from hedgeroute.reading.tables.pins import PinTargets, fill_pins
from hedgeroute.reading.tables.positions import POSITION_ROLES, find_positions_in
from hedgeroute.reading.tables.roles import CUSTOMER_VOCABULARY, NO_COLUMNS, PLACE_ROLES
from hedgeroute.reading.tables.schedules import fill_windows, find_ranges
from hedgeroute.reading.tables.sites import split_sites
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute.reading.tables.stop_lists import number_stops
from hedgeroute.reading.tables.ticks import claim_weekdays, fill_weekdays
from hedgeroute.reading.tables.visits import as_dated_orders, fill_visits
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.declarations import declared
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix, Where
from hedgeroute_shared.measures import Measure
from hedgeroute_shared.places import Customer
from hedgeroute_shared.wording import counted, listed

_FIELDS = [key for key in declared(Customer) if key not in NO_COLUMNS]
_ROLES = [*ROLES, *_FIELDS, "swing", "pickup_sd", "opens_2", "closes_2", "note"]
_ROLES += POSITION_ROLES
CUSTOMERS = Shape(
    "customers",
    CUSTOMER_VOCABULARY,
    tuple(dict.fromkeys(_ROLES)),
    lambda roles: (
        "id" in roles and bool(roles & {"x", "lat", "lat_lon", "mean", "address", "street"})
    ),
)


class Customers(NamedTuple):
    rows: Rows
    depot: Entry | None
    history: History | None  # if the table holds one
    unit: Unit | None  # of plain forecasts
    position_unit: Unit | None
    forecasts: Roles
    size_unit: Unit | None


def read_places(file: Source, reading: Reading) -> dict[str, tuple[Where, dict[str, Any]]]:
    """Map each id to its row and its position or address. A table of depots works too."""
    table = read_table(file, CUSTOMERS, reading)
    leave_out_rows(table)
    find_positions_in(table)
    if not (table.has("street") or table.has("lat")):
        table.require("address")
    number_stops(table)
    if table.has("day") or not _places_without_id(table):
        fill_down(table, "id")
    entries = entries_with_ids(table)
    for key in filter(table.has, ("lat", "lon")):
        fill(entries, key, Column(table, key).degrees())
    entries = _merge_by_id(entries, reading)
    fill_addresses(table, entries)
    table.announce()
    del reading.tables[table.source, table.kind]  # its other columns are not in doubt here
    return {"depot" if is_depot(f["id"]) else f["id"]: (table.where(row), f) for row, f in entries}


def read_customers(
    file: Source,
    has_history: bool,
    measures: list[Measure],
    depot_id: str | None,
    has_clock: bool,
    targets: PinTargets,
    period: int | None,
    has_tanks: bool,
    reading: Reading,
) -> Customers:
    """`period` is the days that any columns of visits are for. Without it, they are not read."""
    table = read_table(file, CUSTOMERS, reading)
    if table.has("size") and not (has_tanks or table.matches["size"][0].option):
        del table.matches["size"]  # the word may mean much else
    directions = claim_orders(table, measures)
    if table.has("mean") and table.matches["mean"][0].is_translated and (has_history or directions):
        del table.matches["mean"]  # it may be an average of anything
    for role in ("mean", "sd", "pickup_sd"):
        claim_measures(table, role, measures)
    lists_orders = table.has("day", "demand") or (bool(directions) and has_days(table))
    if not (lists_orders or (table.has("demand") and not (table.has("mean") or has_history))):
        table.most_rows = (limits.CUSTOMERS, "customers")
    leave_out_rows(table)
    weekdays = claim_weekdays(table)
    find_positions_in(table)
    is_dated = reading.settings.period and table.has("day") and not has_history
    if is_dated and as_dated_orders(table):
        lists_orders = False
    lists_orders = _keep_days_rows(table, lists_orders, has_history)
    mean_role = "demand" if not (table.has("mean") or lists_orders or has_history) else "mean"
    if not (lists_orders or has_history):
        number_stops(table)
        find_directions(table, may_guess=True)
    if mean_role == "demand" and table.has("demand", "id") and not _places_without_id(table):
        fill_down(table, "id")
    entries = entries_with_ids(table)
    find_ranges(table)
    fill_places(table, entries, Customer)
    fill_windows(table, entries, has_clock)
    fill_visits(table, entries, period)
    if table.has("size"):
        fill(entries, "size", Column(table, "size").amounts())
    if lists_orders:
        split_sites(table, entries, may_split=not has_history)
    else:
        entries = of_the_day(table, entries, _depot_among(entries, depot_id))
    fill_pins(table, entries, targets, has_days(table))
    forecasts = forecast_roles(table, mean_role, table.has("pickup") and not lists_orders)
    entries = with_forecasts(table, entries, forecasts, measures)

    history, days = None, tuple[int, ...]()
    if lists_orders:
        history = None if has_history else history_by_rows(table, measures)
        entries = _merge_by_id(entries, reading)
    elif not has_history and (days := day_columns(table, only_dates=True)):
        history = history_by_columns(table, days, measures)
    _refuse_repeats(table, entries)
    fill_addresses(table, entries)
    depot = _depot_among(entries, depot_id)
    fill_weekdays(table, [each for each in entries if each is not depot], weekdays)
    fill_notes(table, entries, only_last=lists_orders)
    table.announce(days)

    customers = [entry for entry in entries if entry is not depot]
    if depot:
        if windows := depot.fields.get("windows"):
            if len(windows) > 1:
                cause = "a depot has one window; give it one"
                raise bad_input(table.where(depot.row), "bad-value", cause)
            depot.fields.update(opens=windows[0][0], closes=windows[0][1])
        kept = ("name", *PLACE_ROLES)
        depot = Entry(depot.row, {key: value for key, value in depot.fields.items() if key in kept})
    unit = plain_unit(table, mean_role if table.has(mean_role) else "pickup", measures)
    position_unit = Column(table, "x").unit("length") if table.has("x") else None
    size_unit = Column(table, "size").unit(*LOAD) if table.has("size") else None
    return Customers(
        Rows(table, customers), depot, history, unit, position_unit, forecasts, size_unit
    )


def _keep_days_rows(table: Table, lists_orders: bool, has_history: bool) -> bool:
    """Settle the day of each row, and return whether the rows that are left are a history."""
    if lists_orders:
        find_days(table)
        fill_days(table)
        if table.has("id"):
            fill_down(table, "id", "day")
    if lists_orders and is_list_of_one_day(table):
        del table.matches["day"]
        return False
    # In a list without amounts, a plain "date" may be that on which the customer was entered.
    is_delivery = table.has("day") and table.matches["day"][0].rank <= 0 and not has_history
    if (day := table.reading.settings.day) and (lists_orders or is_delivery):
        return not keep_orders_of(day, table) and lists_orders
    return lists_orders


def _depot_among(entries: list[Entry], depot_id: str | None) -> Entry | None:
    named = [entry for entry in entries if entry.fields["id"] == depot_id]
    return next(iter(named or (entry for entry in entries if is_depot(entry.fields["id"]))), None)


def _places_without_id(table: Table) -> bool:
    """Tell whether a row lacks an id but has a position, and so is no further order line."""
    roles = ("x", "lat") if table.has("x") or table.has("lat") else ("address", "street")
    positions = [match.column for role in roles for match in table.matches.get(role, ())]
    unnamed = (row for row in table.rows if row.cells[table.column("id")] == "")
    return any(row.cells[column] != "" for row in unnamed for column in positions)


def _merge_by_id(orders: list[Entry], reading: Reading) -> list[Entry]:
    """Merge each customer's orders into one entry. Where values differ, the last counts."""
    merged: dict[str, Entry] = {}
    moved: dict[str, None] = {}
    for row, fields in orders:
        earlier = merged[fields["id"]].fields if fields["id"] in merged else {}
        latest = earlier | fields
        if any(key in earlier and latest[key] != earlier[key] for key in PLACE_ROLES):
            moved[fields["id"]] = None
        merged[fields["id"]] = Entry(row, latest)
    if moved:
        whose = f"{counted(len(moved), 'customer')} ({listed(list(moved), most=5)})"
        cause = f"The position or hours differ between the orders of {whose}"
        reading.remark("differing-rows", f"{cause}; the last row's are used.")
    return list(merged.values())


def _refuse_repeats(table: Table, entries: list[Entry]) -> None:
    first_rows: dict[str, int] = {}
    for row, fields in entries:
        label = "depot" if is_depot(fields["id"]) else fields["id"]
        if first_rows.setdefault(label, row.number) != row.number:
            cause = f"the id {label!r} is repeated from row {first_rows[label]}"
            phrase = "or if the rows are its orders, make their other cells agree and give {}"
            fix = Fix("column", example="demand=HEADER", phrase=phrase)
            advice = "give each customer its own id"
            raise bad_input(table.where(row), "repeated", f"{cause}; {advice}", fix)
