"""A day's log.csv: a row for each stop that has been reported. It may be corrected by hand."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from hedgeroute.escapes import as_written, safe_csv
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Table, read_table
from hedgeroute.reading.tables.actuals import ACTUALS, amounts_for, as_order, stated_directions
from hedgeroute.reading.tables.route_times import times_left
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.current import Delivery
from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.fields import Amount, Checked, Label, Time
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.times import format_time

_SHAPE = ACTUALS._replace(kind="log")


class Tap(Checked):
    """What a driver says of one stop. Amounts are by measure, and any pickups come last."""

    tap: str = Field(pattern=r"^[\w-]{8,64}$")
    """The tap's own id, so that it counts once even if it is sent twice."""
    id: Label
    status: Literal["delivered", "failed", "undone"]
    given: list[Amount] = Field(default=[], max_length=2 * limits.MEASURES)
    wanted: list[Amount] = Field(default=[], max_length=limits.MEASURES)
    """What the customer wanted, if that was more than was given. It is logged as the demand."""
    left: Time | None = None


class Log:
    def __init__(self, path: Path, instance: Instance) -> None:
        self._instance = instance
        self._rows: dict[str, list[dict[str, str]]] = {}  # by id: its rows, as they are written
        self.served: list[Delivery] = []
        self.failed: list[str] = []
        self.left: dict[str, float] = {}  # when each stop was left, even a failed one
        if path.exists():
            self._read(read_table(Source.of(path), _SHAPE, Reading()))

    @property
    def reported(self) -> dict[str, str]:
        return dict.fromkeys(self.failed, "failed") | {each.id: "delivered" for each in self.served}

    def _read(self, table: Table) -> None:
        for row, label in zip(table.rows, table.texts("id"), strict=True):
            texts = (as_written(cell_text(cell)) for cell in row.cells)
            cells = {table.title(at): text for at, text in enumerate(texts)}
            self._rows.setdefault(as_written(label), []).append(cells)
        directions, has_hours = stated_directions(table, self._instance), self._instance.has_hours
        left = times_left(table, is_needed=has_hours)
        labels = map(as_written, table.texts("id"))
        self.left = {label: at for label, at in zip(labels, left, strict=True) if at is not None}
        leave_out_rows(table)
        if table.rows:
            rows = table.rows, table.texts("id"), amounts_for(table, self._instance, directions)
            for row, label, came in zip(*rows, strict=True):
                at = self.left.get(as_written(label)) if has_hours else None
                known = [each for each in came if each is not None]
                if not (known and all(each >= 0 for each in known)):
                    cause = "give an amount, or the status failed"
                    raise bad_input(table.where(row), "bad-value", cause)
                amounts = as_order(directions, self._instance, came)
                self.served.append(Delivery(id=as_written(label), **amounts, left=at))
        served = {each.id for each in self.served}
        self.failed = [label for label in self._rows if label not in served]

    def with_tap(self, tap: Tap) -> bytes:
        """Return the file with this tap in it. It replaces its stop's row, so a repeat is safe."""
        columns = [".".join(filter(None, key)) for key in self._instance.amount_keys]
        rows = {label: its for label, its in self._rows.items() if label != tap.id}
        if tap.status != "undone":
            row = {"id": tap.id, "status": tap.status}
            row["left at"] = "" if tap.left is None else format_time(tap.left)
            for column, demand, given in zip(columns, self._demand(tap), tap.given, strict=False):
                row[column] = f"{demand:.10g}"
                if demand > given:
                    row[column.replace("demand", "short", 1)] = f"{demand - given:.10g}"
            rows[tap.id] = [row]
        ours = ["id", *columns, "status", "left at"]
        flat = [row for its in rows.values() for row in its]
        filled = (title for row in flat for title in row if row[title])
        titles = list(dict.fromkeys([*ours, *filled]))
        return safe_csv([titles, *(map(row.get, titles) for row in flat)])

    def _demand(self, tap: Tap) -> list[float]:
        if tap.status == "failed":
            return []
        keys = self._instance.amount_keys
        delivered = sum(direction == "demand" for direction, _ in keys)
        if len(tap.given) != len(keys) or len(tap.wanted) not in (0, delivered):
            is_both = 0 < delivered < len(keys)
            how = "one in each measure" + ", delivered and then picked up" * is_both
            raise InputError(f"give {len(keys)} amounts for {tap.id}, {how}", "given")
        demand = [*map(max, tap.given, tap.wanted), *tap.given[len(tap.wanted) :]]
        for (_, measure), amount in zip(keys, demand, strict=True):
            if amount > limits.LOADS_PER_CUSTOMER * self._instance.largest_capacity(measure):
                message = f"{amount:g} is far more than a vehicle holds; correct it"
                raise InputError(message, "given")
        return demand
