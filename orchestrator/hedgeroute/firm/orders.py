"""A day's firm orders. They are kept as a table, and the record learns what changes in it."""

from dataclasses import replace
from pathlib import Path

from hedgeroute.escapes import safe_csv
from hedgeroute.files import write_files
from hedgeroute.firm.changes import suffix_of
from hedgeroute.firm.firm import Firm
from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.change import Change
from hedgeroute.firm.record.day import Day, content_of
from hedgeroute.firm.record.outlines import stated_in
from hedgeroute.firm.record.state import DayState, wants_something
from hedgeroute.firm.record.store import digest_of
from hedgeroute.firm.sources import Sources
from hedgeroute.firm.stored import keep_replaced
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.tables.exports import KnownCustomers
from hedgeroute.reading.tables.firm_orders import firm_orders, orders_in
from hedgeroute.reading.tables.history import is_depot, read_history
from hedgeroute.source import Source
from hedgeroute_shared.dates import WEEKDAYS
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.goods import Order
from hedgeroute_shared.places import Customer
from hedgeroute_shared.validation import validate


def as_table(orders: list[Order]) -> Source | None:
    """Write a list of orders as the table that a day keeps."""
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
    orders = day.state().orders | {order.id: order}
    if is_depot(order.id):
        raise InputError(f"{order.id!r} is no customer; correct the id")
    set_orders(day, firm, as_table(list(filter(None, orders.values()))))


def set_orders(day: Day, firm: Firm, table: Source | None) -> dict[str, Order]:
    """Put a table in place of the day's orders, or with None withdraw them all. Return them."""
    read = _Read(day, firm, table)
    with day.changing(needs_plan=False) as change:
        earlier = orders_in(Source.of(day.path))
        files: dict[str, bytes | None] = {table.path.name: table.content} if table else {}
        if earlier and files.get(earlier.path.name) != content_of(earlier.path):
            keep_replaced(earlier.path)
            files.setdefault(earlier.path.name, None)
        read.record(change)
        write_files(day.path, files)
    return read.orders


def take_in_orders(day: Day, firm: Firm) -> None:
    """Tell the record of a table of orders that was put into the day's folder, or edited there."""
    file = orders_in(Source(day.path, f"days/{day.date}"))
    content = content_of(file.path) if file else None
    if digest_of(content) != day.state().orders_file:
        read = _Read(day, firm, replace(file, content=content) if file else None)
        with day.changing(needs_plan=False) as change:
            read.record(change)


class _Read:
    """A table of orders, read before the day is locked, as that may need all the firm's tables."""

    def __init__(self, day: Day, firm: Firm, table: Source | None) -> None:
        self._day, self._digest = day, digest_of(table.content if table else None)
        state = day.state()
        sources = Sources(day, state, firm)
        self._planned_with = sources.orders()
        self._problems, self._added = sources.planned[::-1], state.added
        self.orders = dict[str, Order]()
        if not table:
            return
        unknown = self._read(table, firm) if self._problems else None
        if firm.has_tables and (unknown or not self._problems):
            request = firm.request_for(day.date, orders=table, learn_times=False, strict=False)
            self._problems[:0] = [each.with_all_customers for each in request.instances]
            unknown = self._read(table, firm)
        if unknown or not self._problems:
            raise unknown or InputError("there are no customers yet; give their table first")

    @property
    def _customers(self) -> dict[str, Customer]:
        return {e.id: e for problem in self._problems for e in problem.customers} | self._added

    def _read(self, table: Source, firm: Firm) -> InputError | None:
        """Read the orders. Return an error if some are of customers who are not known."""
        problem, reading = self._problems[-1], Reading(firm.settings)
        customers = [
            {"id": each.id, "name": each.name} | dict.fromkeys(problem.directions, True)
            for each in self._customers.values()
        ]
        history = read_history(
            table, problem.measures, KnownCustomers(customers), reading, "today", "orders"
        )
        instance = {"customers": customers, "date": self._day.date, "load_unit": problem.load_unit}
        orders = (
            validate(Order, each, lambda _: table.name)
            for each in firm_orders(history, instance, reading)
        )
        self.orders = {each.id: each for each in orders}
        for fault in filter(
            None, (e.fault(problem.largest_capacities) for e in self.orders.values())
        ):
            raise InputError(f"{table}: {fault}")
        unknown = (each for each in reading.findings("doubt") if each.code == "unknown-id")
        return next((InputError(each._replace(level="error")) for each in unknown), None)

    def record(self, change: Change) -> None:
        state = change.state
        if self._digest == state.orders_file:
            return
        before = self._planned_with | state.orders
        changed = [each for each in self.orders.values() if state.orders.get(each.id) != each]
        withdrawn = [
            label for label, its in state.orders.items() if its and label not in self.orders
        ]
        customers = self._customers
        names = {each.id: customers[each.id].name or each.id for each in changed}
        change.add(
            ev.OrdersChanged(orders=changed, withdrawn=withdrawn, names=names, file=self._digest)
        )
        for label in (*(each.id for each in changed if each != before.get(each.id)), *withdrawn):
            if event := self._consequence(label, state, before.get(label)):
                change.add(event)

    def _consequence(self, label: str, state: DayState, before: Order | None) -> ev.Event | None:
        """An order of 0 cancels its stop, and a new order brings a cancelled one back."""
        if not (stop := state.stops.get(label)) or stop.delivery:
            return None
        if order := self.orders.get(label):
            is_wanted, reason = wants_something(order), "ordered nothing"
        else:
            # Without its order, a customer is served on its forecast if this is one of its days.
            days = its.delivery_days if (its := self._customers.get(label)) else []
            is_wanted = not days or WEEKDAYS[self._day.date.weekday()][:3] in days
            reason = "withdrew its order"
            if is_wanted and before and wants_something(before):
                return None  # if the stop is cancelled, that was not by its order
        if is_wanted:
            return ev.Retried(id=label) if stop.cancellation else None
        return None if stop.cancellation else ev.Cancelled(id=label, reason=reason)
