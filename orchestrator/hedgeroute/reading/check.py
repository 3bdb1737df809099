"""What was read from an input, with every doubt and error at once. Nothing is solved."""

import math
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field, PrivateAttr, ValidationError

from hedgeroute.planning.fleet_warnings import fleet_warnings
from hedgeroute.planning.positions import position_warnings
from hedgeroute.planning.times import time_warnings
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.reading import Reading, result_notes
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.edits import Kind, Listed, Listing
from hedgeroute.reading.formats.request_file import instances_in
from hedgeroute.reading.origins import Origins
from hedgeroute.reading.request import Unchecked, doubted
from hedgeroute_shared.declarations import Path
from hedgeroute_shared.findings import Finding, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.occasions import Event
from hedgeroute_shared.places import Customer
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import ReportedFinding, if_given
from hedgeroute_shared.validation import explained
from hedgeroute_shared.vehicles import VehicleType
from hedgeroute_workers.pipeline import with_learnt_times

_SAMPLES, _ROWS_NAMED, _MOST_ERRORS = 3, 20, 100


class ColumnRead(BaseModel):
    header: str
    role: str | None  # null if it is not used
    samples: list[str]
    is_shared: bool = Field(False, exclude=True)  # whether another kind of table has it too


class LeftOut(BaseModel):
    reason: str
    count: int
    rows: list[int]  # the numbers of the first few


class TableRead(BaseModel):
    file: str
    kind: str
    columns: list[ColumnRead]
    rows: int  # how many are used
    left_out: list[LeftOut]
    totals: dict[str, float]  # by header: of the rows that no state or filter has left out


class InstanceRead(BaseModel):
    name: str
    customers: int
    vehicles: int | None  # null if any type is unlimited
    fleet: list[str]  # its rows: each by its driver, or else its name
    rota: list[VehicleType] = Field(exclude=True)
    days: int  # of history
    first_day: date | None
    last_day: date | None
    history: dict[str, float]  # by measure or unit: all that the customers took
    forecasts: dict[str, float]  # by measure or unit: the sum of the given means
    holidays: str | None = if_given()
    events: list[Event] | None = if_given()


class DoubtRead(BaseModel):
    file: str | None
    column: str | None
    text: str


class Details(NamedTuple):
    """What the page shows of a reading, and `check --json` does not."""

    listings: dict[str, Listing]
    dates: list[date]  # of the tables of past orders
    unused: list[tuple[str, str]]  # the choices that fit no table, each with its key
    instances: list[Instance]
    strangers: list[str]  # the ids in the firm orders that no instance has


class Check(BaseModel):
    """`findings` has as data what `errors`, `doubts` and `warnings` have as text."""

    format: Literal[1] = 1
    errors: list[str]
    doubts: list[DoubtRead]
    warnings: list[str]
    tables: list[TableRead]
    instances: list[InstanceRead]
    findings: list[ReportedFinding]

    _shown: list[Finding] = PrivateAttr()
    _details: Details = PrivateAttr()

    @property
    def shown(self) -> list[Finding]:
        """The errors, doubts, questions and warnings, the gravest first."""
        return self._shown

    @property
    def details(self) -> Details:
        return self._details

    def rows(self, kind: Kind) -> dict[str, Listed]:
        listing = self._details.listings.get(kind)
        return listing.rows if listing else {}

    @property
    def questions(self) -> list[ReportedFinding]:
        return [each for each in self.findings if each.level == "question"]


def check(assemble: Callable[[], Unchecked], reading: Reading) -> Check:
    """Read on after each error. `assemble` must use the same reading."""
    reading.gathers_errors, instances = True, list[Instance]()
    with reading.catching_errors():
        raw, origins = assemble()
        if all(each.is_read for each in reading.tables.values()):
            reading.check_all_honoured()
        try:
            request = Request.model_validate(raw, context=reading.context)
            instances = doubted(request, reading).instances
        except ValidationError as error:
            for fault in _new_faults(raw, error, origins, reading.findings("error")):
                reading.add(fault)
    for at, each in enumerate(instances):
        with reading.catching_errors():
            if (rounds := reading.rounds.get(at)) and each.date:
                (rounds.routes_of_period if each.period else rounds.routes_of_day)(each, True)
    told = set(result_notes(reading.findings()))
    for each in instances:
        with reading.catching_errors():
            # On roads, trips and progress can be judged only once those have been looked up.
            times = () if each.roads else time_warnings(with_learnt_times(each))
            notes = (note("input", text) for text in each.notes or () if text not in told)
            fleet = (e for e in fleet_warnings(each) if reading.is_for_a_day or e.code != "no-date")
            for finding in (*times, *position_warnings(each), *fleet, *notes):
                reading.add(finding)

    errors, doubts = reading.findings("error")[:_MOST_ERRORS], reading.findings("doubt")
    found = [
        *errors,
        *doubts,
        *reading.findings("question"),
        *dict.fromkeys(reading.findings("note")),
    ]
    shown = [each for each in found if not each.is_quiet]
    outcome = Check(
        errors=[each.text for each in errors],
        doubts=[DoubtRead(file=e.where.file, column=e.where.column, text=e.text) for e in doubts],
        warnings=[each.warning for each in shown if each.level in ("doubt", "note")],
        tables=list(map(table_read, reading.tables.values())),
        instances=list(map(_instance, instances)),
        findings=list(map(ReportedFinding.of, found)),
    )
    unused = reading.unhonoured if any(e.code == "unused-option" for e in errors) else []
    outcome._shown = shown
    outcome._details = Details(
        reading.listings, reading.dates, unused, instances, reading.strangers
    )
    return outcome


def _new_faults(
    raw: dict[str, Any], error: ValidationError, origins: Origins, known: list[Finding]
) -> Iterator[Finding]:
    """List the faults of every customer, but none that only follows from a known error."""
    # Where one address is not found, none is given its position.
    is_placed = all(each.code != "unplaced" for each in known)
    faults = list(explained(error, origins.locate, lambda path: path)) if is_placed else []
    for index, instance in instances_in(raw):
        customers = instance.get("customers")
        for number, each in enumerate(customers if isinstance(customers, list) else ()):
            try:
                Customer.model_validate(each)
            except ValidationError as its:
                at: Path = ("instances", index, "customers", number)
                faults += explained(its, origins.locate, at.__add__)
    blamed = {each.where for each in known}
    for finding in (each.finding for each in faults):
        if not known or (finding.where.rows and finding.where not in blamed):
            yield finding


def table_read(table: Table) -> TableRead:
    rows, roles = table.rows if table.has_rows else [], table.roles

    def samples(column: int) -> list[str]:
        texts = (cell_text(cell) for cell in table.sample(column)) if rows else ()
        return list(dict.fromkeys(texts))[:_SAMPLES]

    unused = {number for numbers in table.left_out.values() for number in numbers}
    return TableRead(
        file=table.source,
        kind=table.kind,
        columns=[
            ColumnRead(
                header=table.title(column),
                role=roles.get(column),
                samples=samples(column),
                is_shared=table.reading.is_shared(table.title(column), table.kind),
            )
            for column, header in enumerate(table.header.cells[: table.width])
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
        rota=instance.rota,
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
