"""What was read from an input, with every doubt and error at once. Nothing is solved."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from hedgeroute.planning.fleet_warnings import fleet_warnings
from hedgeroute.planning.positions import position_warnings
from hedgeroute.planning.times import time_warnings
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.formats.request_file import instances_in
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.request import Inputs, assemble, doubt_request
from hedgeroute_shared.declarations import Path
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.occasions import Event
from hedgeroute_shared.places import Customer
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import if_given
from hedgeroute_shared.validation import explained
from hedgeroute_workers.pipeline import with_learnt_times

_SAMPLES, _ROWS_NAMED, _MOST_ERRORS = 3, 20, 100


class ColumnRead(BaseModel):
    header: str
    role: str | None  # null if it is not used
    samples: list[str]


class LeftOut(BaseModel):
    reason: str
    count: int
    rows: list[int]  # the first of them


class TableRead(BaseModel):
    file: str
    kind: str
    columns: list[ColumnRead]
    rows: int  # that are used
    left_out: list[LeftOut]
    totals: dict[str, float]  # by header: of the rows that no state or filter has left out


class InstanceRead(BaseModel):
    name: str
    customers: int
    vehicles: int | None  # null if any type is unlimited
    fleet: list[str]  # its rows: each by its driver, or else its name
    days: int  # of history
    first_day: date | None
    last_day: date | None
    history: dict[str, float]  # by measure or unit: all that the customers took
    forecasts: dict[str, float]  # the same of the means that are given
    holidays: str | None = if_given()
    events: list[Event] | None = if_given()


class DoubtRead(BaseModel):
    file: str | None
    column: str | None
    text: str


class Check(BaseModel):
    """`warnings` start with the texts of the `doubts`."""

    format: Literal[1] = 1
    errors: list[str]
    doubts: list[DoubtRead]
    warnings: list[str]
    tables: list[TableRead]
    instances: list[InstanceRead]


def check_inputs(inputs: Inputs, options: Mapping[str, Any], reading: Reading) -> Check:
    return check(partial(assemble, inputs, options), inputs, reading)


def check(
    read: Callable[[Reading], tuple[dict[str, Any], Origins]], inputs: Inputs, reading: Reading
) -> Check:
    """`read` gives the unchecked request."""
    errors, warnings, instances = list[InputError](), list[str](), list[Instance]()
    reading = replace(reading, errors=errors, warn=warnings.append, note=lambda _: None)
    with reading.going_on():
        raw, origins = read(reading)
        is_whole = all(each.is_read for each in reading.tables.values())
        if is_whole:
            reading.check_all_honoured()
        try:
            request = Request.model_validate(raw)
            doubt_request(request, inputs, reading)
            instances = request.instances
        except ValidationError as error:
            errors += _new_faults(raw, error, origins, list(errors))
    for each in instances:
        with reading.going_on():
            # On roads, trips and progress can be judged only once those have been looked up.
            warnings += (
                [] if each.roads else [f.text for f in time_warnings(with_learnt_times(each))]
            )
        warnings += [
            *(f.text for f in (*position_warnings(each), *fleet_warnings(each))),
            *(each.notes or ()),
        ]
    doubts = [f"{each.text}." for each in reading.doubts]
    repeats = {each.for_result for each in reading.doubts}
    warnings = [each for each in warnings if each not in repeats]
    return Check(
        errors=list(dict.fromkeys(map(str, errors)))[:_MOST_ERRORS],
        doubts=[DoubtRead(**each._asdict()) for each in reading.doubts],
        warnings=list(dict.fromkeys([*doubts, *warnings])),
        tables=list(map(_table, reading.tables.values())),
        instances=list(map(_instance, instances)),
    )


def _new_faults(
    raw: dict[str, Any], error: ValidationError, origins: Origins, known: list[InputError]
) -> Iterator[InputError]:
    """Of each customer too, where validation stops at the first; but none that only follow."""
    faults = list(explained(error, origins.locate, lambda path: path))
    for index, instance in instances_in(raw):
        customers = instance.get("customers")
        for number, each in enumerate(customers if isinstance(customers, list) else ()):
            try:
                Customer.model_validate(each)
            except ValidationError as its:
                at: Path = ("instances", index, "customers", number)
                faults += explained(its, origins.locate, at.__add__)
    blamed = {str(each).partition(": ")[0] for each in known}
    for fault in faults:
        where = str(fault).partition(": ")[0]
        if not known or (", row " in where and where not in blamed):
            yield fault


def _table(table: Table) -> TableRead:
    rows, roles = table.rows if table.has_rows else [], table.roles

    def samples(column: int) -> list[str]:
        texts = (cell_text(cell) for cell in table.sample(column)) if rows else ()
        return list(dict.fromkeys(texts))[:_SAMPLES]

    unused = {number for numbers in table.left_out.values() for number in numbers}
    return TableRead(
        file=table.source,
        kind=table.kind,
        columns=[
            ColumnRead(header=table.title(column), role=roles.get(column), samples=samples(column))
            for column, header in enumerate(table.header.cells)
            if header != ""
        ],
        rows=sum(row.number not in unused for row in rows),
        left_out=[
            LeftOut(reason=reason, count=len(numbers), rows=numbers[:_ROWS_NAMED])
            for reason, numbers in table.left_out.items()
        ],
        totals=table.totals,
    )


def _instance(instance: Instance) -> InstanceRead:
    counts, customers = [each.count for each in instance.vehicles], instance.flows[0]
    names = {measure or instance.load_unit or "": measure for measure in instance.measures}
    forecasts = [each.demand.mean for each in customers if each.demand]
    return InstanceRead(
        name=instance.name,
        customers=len(customers),
        vehicles=None if None in counts else sum(filter(None, counts)),
        fleet=[each.called for each in instance.vehicles],
        days=instance.history_length,
        holidays=instance.holidays,
        events=instance.events or None,
        first_day=instance.days[0] if instance.days else None,
        last_day=instance.days[-1] if instance.days else None,
        history={
            name: math.fsum(amount for each in customers for amount in each.observed(measure))
            for name, measure in names.items()
            if instance.history_length
        },
        forecasts={
            name: math.fsum(in_measure(mean, measure) for mean in forecasts)
            for name, measure in names.items()
            if forecasts
        },
    )
