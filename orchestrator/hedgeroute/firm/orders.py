"""A day's firm orders. They are kept as a table, and the record learns what changes in it."""

from collections.abc import Set
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hedgeroute.escapes import safe_csv
from hedgeroute.files import write_files
from hedgeroute.firm.firm import Firm
from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.change import Change
from hedgeroute.firm.record.day import Day, content_of
from hedgeroute.firm.record.outlines import stated_in
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.sources import Sources
from hedgeroute.firm.stored import keep_replaced
from hedgeroute.firm.uploads import suffix_of
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.check import TableRead, table_read
from hedgeroute.reading.tables.exports import KnownCustomers
from hedgeroute.reading.tables.firm_orders import firm_orders, orders_in
from hedgeroute.reading.tables.history import is_depot, read_days_orders
from hedgeroute.reading.tables.unused import account_for_columns
from hedgeroute.source import Source
from hedgeroute_shared.due import why_not_due
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Finding
from hedgeroute_shared.goods import Order
from hedgeroute_shared.places import Customer
from hedgeroute_shared.validation import validate


def as_table(orders: list[Order]) -> Source | None:
    """Write a list of orders as the table that a day keeps."""
    for label in (each.id for each in orders if is_depot(each.id)):
        raise InputError(f"{label!r} is no customer; correct the id")
    rows = [{"id": e.id} | {k: f"{v:.10g}" for k, v in stated_in(e).items()} for e in orders]
    titles = list(dict.fromkeys(title for row in rows for title in row))
    content = safe_csv([titles, *(map(row.get, titles) for row in rows)])
    return Source(Path("orders.csv"), "orders", content=content) if rows else None


def uploaded(name: str, content: bytes) -> Source:
    """Of an upload's name, only the ending becomes part of a path."""
    return Source(Path(f"orders{suffix_of(name)}"), name, content=content)


def add_order(day: Day, firm: Firm, order: Order) -> None:
    """Add one order to the day's, or change it. The table that it replaces is kept."""
    take_in_orders(day, firm)
    # The day's table takes the place of any that the folder names, so it starts from that.
    is_first = firm.settings.orders and not orders_in(Source.of(day.path))
    named = [e for its in firm.everyone(day.date) for e in its.orders or ()] if is_first else []
    orders = {each.id: each for each in named} | days_orders(day, firm)
    table = as_table([*(orders | {order.id: order}).values()])
    set_orders(day, firm, table, may_wait=orders.keys() - {order.id})


def days_orders(day: Day, firm: Firm) -> dict[str, Order]:
    """Return the orders that the day has, with those that wait for their customer."""
    state, file = day.state(), orders_in(Source.of(day.path))
    if file and state.set_aside.get(ev.ORDERS):
        read = _Read(day, firm, replace(file, content=content_of(file.path)))
        return read.orders | read.waiting
    return {label: its for label, its in state.orders.items() if its}


def set_orders(
    day: Day, firm: Firm, table: Source | None, may_wait: Set[str] = frozenset()
) -> dict[str, Order]:
    """Put a table in place of the day's orders, or with None withdraw them all. Return them.

    An id that is no customer's is refused, unless its order may wait until it is one.
    """
    if (read := _Read(day, firm, table)).unknown and read.waiting.keys() - may_wait:
        raise InputError(read.unknown._replace(level="error"))
    with day.changing(needs_plan=False) as change:
        earlier = orders_in(Source.of(day.path))
        files: dict[str, bytes | None] = {table.path.name: table.content} if table else {}
        if earlier and files.get(earlier.path.name) != content_of(earlier.path):
            keep_replaced(earlier.path)
            files.setdefault(earlier.path.name, None)
        read.record(change)
        write_files(day.path, files)
    return read.orders


class OrdersRead(NamedTuple):
    orders: dict[str, Order]
    waiting: dict[str, Order]  # of ids that are no customer's, or of customers without a place
    findings: list[Finding]


def read_orders(day: Day, firm: Firm, table: Source) -> OrdersRead:
    """Return what a table of the day's orders holds, and change nothing."""
    read = _Read(day, firm, table)
    return OrdersRead(read.orders, read.waiting, read.findings)


def columns_in(table: Source, firm: Firm) -> list[TableRead]:
    """Show how far a table of orders can be read, so that its user can say what its columns are."""
    reading = Reading(firm.settings)
    with suppress(InputError):
        read_days_orders(table, [None], KnownCustomers([]), reading)
    return list(map(table_read, reading.tables.values()))


def take_in_orders(day: Day, firm: Firm) -> None:
    """Tell the record of a table that was edited. An unknown id in it must not stop a replan."""
    file = orders_in(Source(day.path, f"days/{day.date}"))
    content, state = content_of(file.path) if file else None, day.state()
    if digest_of(content) != state.orders_file or state.set_aside.get(ev.ORDERS):
        read = _Read(day, firm, replace(file, content=content) if file else None)
        with day.changing(needs_plan=False) as change:
            read.record(change)


class _Read:
    """A table of orders, read before the day is locked, as that may need all the firm's tables."""

    def __init__(self, day: Day, firm: Firm, table: Source | None) -> None:
        self._day, self._digest = day, digest_of(table.content if table else None)
        sources = Sources(day, state := day.state(), firm)
        self._planned_with = sources.orders()
        self._problems, self._added = sources.planned[::-1], state.added
        self.orders = dict[str, Order]()
        self.unknown: Finding | None = None  # names the ids that are no customer's
        self.findings: list[Finding] = []
        self.waiting = dict[str, Order]()
        if table and self._problems:
            self._read(table, firm)
        if table and firm.has_tables and (self.unknown or not self._problems):
            self._problems[:0] = firm.everyone(day.date, orders=table)
            self._read(table, firm)
        if table and not self._problems:
            raise InputError("there are no customers yet; give their table first")

    @property
    def _customers(self) -> dict[str, Customer]:
        return {e.id: e for problem in self._problems for e in problem.customers} | self._added

    def _read(self, table: Source, firm: Firm) -> None:
        problem, reading = self._problems[-1], Reading(firm.settings)
        goes = dict.fromkeys(problem.directions, True)
        customers = [
            {"id": each.id, "name": each.name, **goes} for each in self._customers.values()
        ]
        known = KnownCustomers(customers)
        history = read_days_orders(table, problem.measures, known, reading)
        instance = {"customers": customers, "date": self._day.date, "load_unit": problem.load_unit}
        for keys in firm_orders(history, instance, reading):
            order = validate(Order, keys, lambda _: table.name)
            if fault := order.fault(problem.largest_capacities):
                raise InputError(f"{table}: {fault}")
            self.orders[order.id] = order
        strangers = instance | {"customers": [{"id": e, **goes} for e in reading.strangers]}
        rows = firm_orders(history, strangers, Reading()) if reading.strangers else []
        self.waiting = {each["id"]: validate(Order, each, lambda _: table.name) for each in rows}
        account_for_columns(reading)
        self.findings = [each for each in reading.findings() if not each.is_quiet]
        self.unknown = next((e for e in reading.findings("doubt") if e.code == "unknown-id"), None)

    def record(self, change: Change) -> None:
        state = change.state
        aside = [ev.SetAside(row=None, id=None, cause=self.unknown.cause)] if self.unknown else []
        if aside != state.set_aside.get(ev.ORDERS, []):
            change.add(ev.FileEdited(file=ev.ORDERS, version=None, set_aside=aside))
        changed = [each for each in self.orders.values() if state.orders.get(each.id) != each]
        if self._digest == state.orders_file and not changed:
            return
        before, customers = self._planned_with | state.orders, self._customers
        # A complete table also withdraws the orders that a plan had from another file.
        known = before if self._problems and self._problems[-1].orders_complete else state.orders
        gone = [label for label, its in known.items() if its and label not in self.orders]
        names = {each.id: customers[each.id].name or each.id for each in changed}
        change.add(ev.OrdersChanged(orders=changed, withdrawn=gone, names=names, file=self._digest))
        for label in (*(each.id for each in changed if each != before.get(each.id)), *gone):
            if event := self._consequence(label, state, before.get(label), customers.get(label)):
                change.add(event)

    def _consequence(
        self, label: str, state: DayState, before: Order | None, customer: Customer | None
    ) -> ev.Event | None:
        """An order of 0 cancels its stop, and a new order brings a cancelled one back."""
        if not (stop := state.stops.get(label)) or stop.delivery:
            return None
        order = self.orders.get(label)
        if customer:
            day = self._problems[-1].model_copy(update={"date": self._day.date})
            is_wanted = not why_not_due(customer, order, day)
        else:
            is_wanted = not order or order.wants_something
        if is_wanted and not order and before and before.wants_something:
            return None  # if the stop is cancelled, that was not by its order
        reason = "ordered nothing" if order else "withdrew its order"
        if is_wanted:
            return ev.Retried(id=label, by=ev.OURSELVES) if stop.cancellation else None
        return None if stop.cancellation else ev.Cancelled(id=label, reason=reason, by=ev.OURSELVES)
