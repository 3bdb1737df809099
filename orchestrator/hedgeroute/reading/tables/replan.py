"""The tables that replan takes: the progress, new customers, and distances that include them."""

from typing import Any, NamedTuple

from hedgeroute.planning.plans import vehicle_name
from hedgeroute.planning.replan import instance_to_replan, replan_request
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table, read_table
from hedgeroute.reading.cells.units import UNITS
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.tables.actuals import ACTUALS, amounts_for, as_order, stated_directions
from hedgeroute.reading.tables.addresses import Locate, find_positions, with_positions
from hedgeroute.reading.tables.conversions import StatedUnits, convert_loads
from hedgeroute.reading.tables.customers import read_customers
from hedgeroute.reading.tables.dated_hours import put_on_one_clock
from hedgeroute.reading.tables.entries import Entry, Rows
from hedgeroute.reading.tables.forecasts import settle_spreads
from hedgeroute.reading.tables.history import is_depot, is_our_log
from hedgeroute.reading.tables.matrix import Matrix, Places, read_matrix
from hedgeroute.reading.tables.names import Names, instance_of_rows
from hedgeroute.reading.tables.orders import check_returns
from hedgeroute.reading.tables.pins import PinTargets
from hedgeroute.reading.tables.route_times import times_of_day
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute.settings import OPTIONS
from hedgeroute.source import Source
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import InstanceResult, Result
from hedgeroute_shared.validation import validate


class News(NamedTuple):
    """What has happened today, as the command is told it."""

    progress: Source
    add: Source | None
    drop: tuple[str, ...]
    broken: tuple[str, ...]
    now: str | None
    instance: str | None


def read_replan(
    result: Result, source: Source, told: News, locate: Locate, reading: Reading
) -> Request:
    given = reading.settings.in_force | told._asdict()
    news = {key: given[key] for key in Replan.model_fields if given.get(key) not in (None, ())}
    origins, instance = Origins(source.name), instance_to_replan(result, told.instance).problem
    for key in Replan.model_fields:
        origins.add((key,), OPTIONS[key].flag if key in OPTIONS else f"--{key}")

    served = _read_progress(told.progress, result, instance, reading)
    news["progress"] = served.fields
    origins.add(("progress",), served.locate)
    if told.add:
        news["add"] = read_added(told.add, instance, locate, reading, origins)
    ids = [each.id for each in instance.customers if each.id not in told.drop]
    ids += [each["id"] for each in news.get("add", ())]
    for key in news.keys() & {"distances", "durations"}:
        news[key] = read_matrix_of(news[key], key, instance, ids, reading)
    return replan_request(result, validate(Replan, news, origins.locate), origins.locate)


def read_added(
    added: Source | list[Any],
    instance: Instance,
    locate: Locate,
    reading: Reading,
    origins: Origins,
) -> list[Any]:
    """Read new customers from a table or a list, and place those that have only an address."""
    if isinstance(added, Source):
        rows = _read_new(added, instance, reading)
        origins.add(("customers",), rows.locate)
        origins.add(("add",), lambda path: origins.locate(("customers", *path)))
        added = rows.fields
    new: dict[str, Any] = {"customers": added}
    if instance.distances is None and all(isinstance(each, dict) for each in added):
        positions = find_positions(new, (), locate, reading, origins)
        new = with_positions(new, positions, (), reading, origins)
    return list(new["customers"])


def _read_progress(file: Source, result: Result, instance: Instance, reading: Reading) -> Rows:
    shape = ACTUALS._replace(kind="progress")
    directions = stated_directions(table := read_table(file, shape, reading), instance)
    leave_out_rows(table)
    labels, demands = table.texts("id"), amounts_for(table, instance, directions)
    check_returns(table, demands, may_return=False)
    problems = [each.problem for each in result.instances] if table.has("instance") else [instance]
    owners = instance_of_rows(table, problems)
    left = times_of_day(table, "left") if instance.has_clock else [None] * len(labels)
    table.announce()
    if is_our_log(table):
        _doubt_other_vehicles(table, instance_to_replan(result, instance.name))

    ids, depots, served = Names(instance.place_ids), len(instance.depots_by_id), []
    rows = zip(table.rows, labels, demands, owners, left, strict=True)
    for row, label, demand, owner, at in rows:
        place = ids.find(label)
        at_depot = is_depot(label) if place is None else place < depots
        if at_depot or problems[owner] is not instance:
            continue
        if None in demand and reading.settings.missing != "zero":
            advice = "give what it took, or leave the row out if it has not been served"
            cause = f"has no demand for {label!r}; {advice}"
            raise bad_input(table.where(row), "missing-value", cause)
        amounts = as_order(directions, instance, demand)
        label = label if place is None else instance.place_ids[place]
        served.append(Entry(row, {"id": label, **amounts, "left": at}))
    return Rows(table, served)


def _doubt_other_vehicles(log: Table, planned: InstanceResult) -> None:
    """A result cannot be told that another vehicle served a stop, as the day's record can."""
    fleet, routes = (
        planned.problem.vehicles_by_name,
        planned.chosen.routes if planned.chosen else [],
    )
    holders = {
        stop: vehicle_name(fleet[route.vehicle], route.vehicle_number)
        for route in routes
        for stop in route.stops
    }
    for column in log.headed("vehicle"):
        for row, label in zip(log.rows, log.texts("id"), strict=True):
            who = cell_text(row.cells[column])
            if who and not who.startswith(holder := holders.get(label, who)):
                cause = (
                    f"{who} served {label}, which counts as {holder}'s here; use replan --folder"
                )
                log.reading.doubt(log.where(row), "other-vehicle", cause)


def _read_new(file: Source, instance: Instance, reading: Reading) -> Rows:
    has_names = [each.name for each in instance.vehicles] != ["vehicle"]
    targets, measures = PinTargets(has_names, bool(instance.depots)), instance.measures
    read = read_customers(
        file, False, measures, None, instance.has_clock, targets, None, False, reading
    )
    if read.history:
        cause = "has a history; give each new customer a demand, or mean and sd"
        raise bad_input(file, "bad-value", cause)
    customers = read.rows.fields
    settle_spreads(read.rows.table, read.forecasts, customers)
    stated = StatedUnits(history=UNITS.get(instance.load_unit or ""), forecasts=read.unit)
    convert_loads({"customers": customers}, stated, reading)
    if instance.only_collects and "pickup" not in read.forecasts:
        for each in (each for each in customers if "demand" in each):
            each["pickup"] = each.pop("demand")
    put_on_one_clock(customers, reading)
    return read.rows


def read_matrix_of(
    file: Source, kind: str, instance: Instance, ids: list[str], reading: Reading
) -> Matrix:
    places = Places([each.id for each in instance.depots or ()], ids, None)
    places.also_call(instance.depot.name, 0)
    matrix, unit = read_matrix(file, kind, places, reading)
    planned_in = UNITS.get(instance.distance_unit or "")
    factor = unit.per(planned_in) if kind == "distances" and unit and planned_in else 1
    return [[cell and cell * factor for cell in row] for row in matrix]
