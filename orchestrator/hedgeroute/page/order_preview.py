"""A table of one day's firm orders as it would be read, beside the orders that the day has."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hedgeroute.choices import Choice
from hedgeroute.figures import exact
from hedgeroute.firm import uploads
from hedgeroute.firm.changes import keys_of, save_keys, save_option
from hedgeroute.firm.firm import Firm
from hedgeroute.firm.orders import (
    as_table,
    columns_in,
    days_orders,
    read_orders,
    set_orders,
    uploaded,
)
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.outlines import stated_in
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.served import ServedFirm
from hedgeroute.firm.stored import locked
from hedgeroute.firm.uploads import Kept
from hedgeroute.reading.check import TableRead
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Finding
from hedgeroute_shared.goods import Order


class OrderLine(NamedTuple):
    id: str
    name: str
    was: str
    amount: str


class OrderPreview:
    """Whoever means to take it must hold the folder's lock from the start."""

    def __init__(
        self, firm: ServedFirm, day: Day, kept: Kept, answers: Sequence[tuple[str, str]], adds: bool
    ) -> None:
        """With `adds`, the day keeps the orders of customers whom the table does not name."""
        self.adds = adds
        self._folder, self._day, self._kept = firm.folder, day, kept
        self._keys = keys_of(firm.folder)
        for key, value in answers:
            save_option(self._keys, key, value)
        self._table = uploaded(kept.name, (firm.folder / kept.file).read_bytes())
        for answer in _as_for_past_orders(self._table, Firm(firm.settings(self._keys))):
            save_option(self._keys, "column", answer)
        self._firm = Firm(firm.settings(self._keys))
        self.lines: list[OrderLine] = []
        self.strangers = dict[str, str]()  # their names, by id
        self.others = dict[str, Order]()  # the day's present orders that the table lacks
        self.findings: list[Finding] = []
        self.tables: list[TableRead] = []  # only if it cannot be read
        self.is_complete = bool(self._firm.settings.orders_complete)
        try:
            new, waiting, found = read_orders(day, self._firm, self._table)
            old = days_orders(day, self._firm)
        except InputError as error:
            self.findings, self.tables = [error.finding], columns_in(self._table, self._firm)
            return
        # The page lists the strangers itself, unless the table has nobody else.
        self.findings = [
            e._replace(level="error") if e.code == "unknown-id" else e
            for e in found
            if not (new and e.code == "unknown-id")
        ]
        new, rows = new | waiting, firm.check().rows("customers")
        self.strangers = {label: rows[label].name if label in rows else label for label in waiting}
        self.others = {label: its for label, its in old.items() if label not in new}
        if adds and self.others:
            new = self.others | new
            self._table = as_table(list(new.values())) or self._table
        for label in new | old:
            name = rows[label].name if label in rows else label
            self.lines.append(OrderLine(label, name, _text(old.get(label)), _text(new.get(label))))

    @property
    def overwritten(self) -> list[str]:
        return [
            f"{e.name} ({e.was} → {e.amount})"
            for e in self.lines
            if e.was and e.amount not in ("", e.was)
        ]

    @property
    def faults(self) -> list[Finding]:
        return [each for each in self.findings if each.level == "error"]

    def take(self) -> None:
        with locked(self._day.path, ".draft.lock"):
            set_orders(self._day, self._firm, self._table, {each.id for each in self.lines})
        taken = {"day": self._day.date, "digest": digest_of(self._table.content)}
        uploads.remember(self._folder, [self._kept.model_copy(update=taken)])
        if self._keys.as_string() != keys_of(self._folder).as_string():
            save_keys(self._folder, self._keys)


def _as_for_past_orders(table: Source, firm: Firm) -> Iterator[str]:
    """Give a role that the table lacks to the column that has it among the past orders."""
    given = [each for each in map(Choice.parse, firm.settings.columns) if each.table == "history"]
    for read in columns_in(table, firm) if given else ():
        roles = {each.header: each.role for each in read.columns}
        for each in (each for each in given if each.left in ("id", "demand", "pickup")):
            if each.right in roles and not roles[each.right] and each.left not in roles.values():
                yield f"orders:{each.left}={each.right}"


def _text(order: Order | None) -> str:
    return " / ".join(map(exact, stated_in(order).values())) if order else ""
