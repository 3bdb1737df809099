"""The tables that replan takes: the progress, new customers, and distances that include them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hedgeroute.planning.replan import instance_to_replan, replan_request
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table, read_table
from hedgeroute.reading.cells.units import UNITS
from hedgeroute.reading.origins import Origins, flag
from hedgeroute.reading.tables.actuals import ACTUALS, amounts_for, as_order, stated_directions
from hedgeroute.reading.tables.addresses import Placing, place_addresses
from hedgeroute.reading.tables.conversions import Stated, convert_loads
from hedgeroute.reading.tables.customers import read_customers
from hedgeroute.reading.tables.dated_hours import put_on_one_clock
from hedgeroute.reading.tables.entries import Entry, locator
from hedgeroute.reading.tables.forecasts import settle_spreads
from hedgeroute.reading.tables.history import is_depot
from hedgeroute.reading.tables.matrix import Matrix, Places, read_matrix
from hedgeroute.reading.tables.names import Names, instance_of_rows
from hedgeroute.reading.tables.orders import check_returns
from hedgeroute.reading.tables.pins import Choices
from hedgeroute.reading.tables.route_times import times_of_day
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.validation import validate


def read_replan(
    result: Result, source: Path, given: Mapping[str, Any], placing: Placing, reading: Reading
) -> Request:
    """`given` holds the command's options, under the keys of a Replan."""
    news = {key: given[key] for key in Replan.model_fields if given.get(key) not in (None, ())}
    origins, instance = Origins(str(source)), instance_to_replan(result, given["instance"]).problem
    for key in Replan.model_fields:
        origins.add((key,), flag(key))

    table, served = _read_progress(given["progress"], result, instance, reading)
    news["progress"] = [entry.fields for entry in served]
    origins.add(("progress",), locator(table, served))
    if given["add"]:
        table, added = _read_new(given["add"], instance, given["cv"], reading)
        news["add"] = [entry.fields for entry in added]
        origins.add(("add",), locator(table, added))
        origins.add(("customers",), locator(table, added))
        if instance.distances is None:
            place_addresses({"customers": news["add"]}, (), placing, reading, origins)
    ids = [each.id for each in instance.customers if each.id not in given["drop"]]
    ids += [each["id"] for each in news.get("add", ())]
    for key in news.keys() & {"distances", "durations"}:
        news[key] = _read_matrix(news[key], key, instance, ids, reading)
    return replan_request(result, validate(Replan, news, origins.locate), origins.locate)


def _read_progress(
    path: Path, result: Result, instance: Instance, reading: Reading
) -> tuple[Table, list[Entry]]:
    shape = ACTUALS._replace(kind="progress")
    directions = stated_directions(table := read_table(path, shape, reading), instance)
    leave_out_rows(table)
    labels, demands = table.texts("id"), amounts_for(table, instance, directions)
    check_returns(table, demands, may_return=False)
    problems = [each.problem for each in result.instances] if table.has("instance") else [instance]
    owners = instance_of_rows(table, problems)
    left = times_of_day(table, "left") if instance.has_clock else [None] * len(labels)
    table.announce()

    ids, depots, served = Names(instance.place_ids), len(instance.depots_by_id), []
    for row, label, demand, owner, at in zip(
        table.rows, labels, demands, owners, left, strict=True
    ):
        place = ids.find(label)
        if problems[owner] is not instance or (
            is_depot(label) if place is None else place < depots
        ):
            continue
        if None in demand and reading.missing != "zero":
            raise InputError(
                f"{table.where(row)}: has no demand for {label!r}; give what it took, or leave "
                "the row out if it has not been served"
            )
        amounts = as_order(directions, instance, demand)
        label = label if place is None else instance.place_ids[place]
        served.append(Entry(row, {"id": label, **amounts, "left": at}))
    return table, served


def _read_new(
    path: Path, instance: Instance, cv: float | None, reading: Reading
) -> tuple[Table, list[Entry]]:
    choices = Choices(
        [each.name for each in instance.vehicles] != ["vehicle"], bool(instance.depots)
    )
    read = read_customers(
        path, False, instance.measures, cv, None, instance.has_clock, choices, reading
    )
    if read.history:
        raise InputError(f"{path}: has a history; give each new customer a demand, or mean and sd")
    customers = [entry.fields for entry in read.customers]
    settle_spreads(read.table, read.forecasts, customers)
    stated = Stated(history=UNITS.get(instance.load_unit or ""), forecasts=read.unit)
    convert_loads({"customers": customers}, stated, reading)
    if instance.only_collects and "pickup" not in read.forecasts:
        for each in (each for each in customers if "demand" in each):
            each["pickup"] = each.pop("demand")
    put_on_one_clock(customers, reading)
    return read.table, read.customers


def _read_matrix(
    path: Path, kind: str, instance: Instance, ids: list[str], reading: Reading
) -> Matrix:
    places = Places([each.id for each in instance.depots or ()], ids, None)
    places.also_call(instance.depot.name, 0)
    matrix, unit = read_matrix(path, kind, places, reading)
    planned_in = UNITS.get(instance.distance_unit or "")
    factor = unit.per(planned_in) if kind == "distances" and unit and planned_in else 1
    return [[cell and cell * factor for cell in row] for row in matrix]
