"""Merge several histories into one, and give each customer its list of days from it."""

import re
from collections.abc import Callable
from datetime import date
from itertools import product
from operator import itemgetter
from typing import Any

from hedgeroute.reading.cells.columns import Values
from hedgeroute.reading.cells.days import Days, number_days
from hedgeroute.reading.cells.grid import TABLE_SUFFIXES, Cell
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.cells.units import Unit, converted
from hedgeroute.reading.cells.words import plain
from hedgeroute.reading.tables.exports import KnownCustomers
from hedgeroute.reading.tables.gaps import Gaps
from hedgeroute.reading.tables.history import History, Orders, open_export, read_export
from hedgeroute.reading.tables.orders import add_up, highest
from hedgeroute.reading.tables.overlaps import REPLACE_OR_ADD, drop_repeated_orders
from hedgeroute.reading.tables.periods import doubt_totals
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.findings import Fix, Where
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.measures import Measure, by_measure
from hedgeroute_shared.places import Direction
from hedgeroute_shared.wording import counted, listed


def tables_in(source: Source) -> list[Source]:
    """List a folder's tables, without hidden files and lock files; or else the file itself."""
    if not source.is_folder:
        return [source]
    names = sorted(each.name for each in source.path.iterdir() if each.is_file())
    files = (source / name for name in names if not name.startswith((".", "~$")))
    return [each for each in files if each.suffix in TABLE_SUFFIXES]


def read_histories(
    sources: list[Source], measures: list[Measure], known: KnownCustomers, reading: Reading
) -> list[History]:
    """Read each file. Among several, one with no column of days takes its day from its name."""
    files, exports = list(dict.fromkeys(f for each in sources for f in tables_in(each))), []
    for folder in (each for each in sources if not tables_in(each)):
        reading.fail(bad_input(folder, "empty-table", "holds no tables; put the orders there"))
    for file in files:
        dated = re.search(r"20\d\d-?\d\d-?\d\d", file.path.stem)
        day = (dated[0] if dated else file.path.stem) if [file] != sources else None
        with reading.catching_errors():
            exports.append(open_export(file, measures, known, reading, day))
    histories, numbering = [], dict[str, str]()
    with reading.catching_errors():
        numbering = drop_repeated_orders(exports) if len(exports) > 1 else {}
    for export in exports:
        with reading.catching_errors():
            history = read_export(export, measures, known)
            histories.append(history._replace(numbering=numbering.get(history.source)))
    return histories


def as_pickups(history: History) -> History:
    """Treat a history's one column of amounts as pickups, whatever its header says."""
    amounts = history.orders.get("pickup") or history.orders["demand"]
    return history._replace(orders={"pickup": amounts})


def merged(histories: list[History], reading: Reading) -> History:
    """Lay the files' days side by side. Orders that two have by number are in one by now."""
    if len(histories) == 1:
        return histories[0]
    if len(shown := {each.days.order for each in histories} - {None}) == 1:
        histories = [_in_order(each, str(*shown)) for each in histories]
    if reading.settings.overlap == "replace":
        histories = sorted(histories, key=lambda each: max(each.days.dates or [date.min]))
    labels = [_labels(each.days) for each in histories]
    pairs = zip(histories, labels, strict=True)
    sources = {label: history.source for history, its in pairs for label in its}
    days = number_days(sources, sources.__getitem__, reading)
    unit = next((each.unit for each in histories if each.unit), None)
    orders: dict[Direction, Orders] = {key: {} for each in histories for key in each.orders}
    numberings = set[str | None]()
    for history, its_labels in zip(histories, labels, strict=True):
        numberings.add(history.numbering)
        factor = factor_to(unit, history)
        lines = [
            (
                orders[direction].setdefault(customer, {}),
                days.numbers[its_labels[day]],
                [a and converted(a, factor) for a in amounts],
            )
            for direction, its in history.orders.items()
            for customer, by_day in its.items()
            for day, amounts in by_day.items()
        ]
        shared = [by_day[day] == amounts for by_day, day, amounts in lines if day in by_day]
        are_other_orders = len(numberings) == 1 and None not in numberings
        join = _add if are_other_orders else _join_for(shared, history.source, reading)
        for by_day, day, amounts in lines:
            by_day[day] = join([by_day[day], amounts]) if day in by_day else amounts
    doubt = next((each.days.doubt for each in histories if each.days.doubt), None)
    source = listed([each.source for each in histories], most=3)
    return History(source, days._replace(doubt=doubt), histories[0].measures, orders, unit)


def _in_order(history: History, order: str) -> History:
    """Read dates such as 01/04/2027 as the firm's other tables write theirs."""
    if dates := history.days.rivals.get(order):
        return history._replace(days=history.days._replace(dates=dates, doubt=None))
    return history


def _add(both: list[Values]) -> Values:
    return add_up(both, False)


def _join_for(shared: list[bool], file: str, reading: Reading) -> Callable[[list[Values]], Values]:
    """Choose how to join two files' amounts. `shared` says of each such pair if it is equal."""
    if said := reading.settings.overlap:
        return _add if said == "add" else itemgetter(1)
    is_repeat = 2 * sum(shared) > len(shared)
    cause = f"for {counted(len(shared), 'customer-day')} an earlier file has an amount too"
    if shared and all(shared):
        reading.warn(file, "overlap", f"{cause}; these repeat it, and count once")
    elif shared:
        what = "the higher counts" if is_repeat else "they are added up"
        cause += f", which differs on {shared.count(False):,}; without order numbers, {what}"
        reading.doubt(Where(file, table="history"), "overlap", cause, *REPLACE_OR_ADD)
    return highest if is_repeat else _add


def _labels(days: Days) -> list[Cell]:
    by_number = {number: cell for cell, number in days.numbers.items()}
    return list(days.dates or map(by_number.__getitem__, range(days.length)))


def factor_to(unit: Unit | None, history: History) -> float:
    if history.unit and unit and history.unit.kind != unit.kind:
        cause = f"is in {history.unit.name}, and the other orders in {unit.name}"
        raise bad_input(history.source, "units", f"{cause}; give all in one unit")
    return history.unit.per(unit) if history.unit and unit else 1.0


def attach_history(
    customers: list[dict[str, Any]], history: History, given: dict[str, Any], reading: Reading
) -> None:
    """Give each customer its list of days. `given` has the instance's keys."""
    where = Where(history.source, table="history")
    if len(customers) * history.days.length > limits.SAMPLE_CELLS:
        cause = f"customers × days is over {limits.SAMPLE_CELLS:,}; drop old days"
        raise bad_input(where, "over-limit", cause)
    builds_up = given.get("builds_up") or given.get("level_is")
    if not builds_up:
        doubt_totals(history.days, where, reading)
    ids = [tidy(str(customer.get("id"))) for customer in customers]
    seen = set().union(*history.orders.values())
    unmatched = sorted(seen - set(ids))
    if unmatched and len(unmatched) == len(seen):
        fix = Fix("column", example="id=HEADER", phrase="or give {}")
        raise no_id_matches(where, unmatched, ids, fix)

    absent = [0.0 if reading.settings.missing == "zero" else None] * len(history.measures)
    gaps = Gaps(history.days)
    labelled = zip(customers, ids, strict=True)
    for (direction, orders), (customer, label) in product(history.orders.items(), labelled):
        if label in orders:
            if customer.get(key := HISTORY_KEYS[direction]):
                cause = f"{label!r} has a {key} in the request too; keep one"
                raise bad_input(where, "repeated", cause)
            days = [orders[label].get(day, absent) for day in range(history.days.length)]
            series = ([day[at] for day in days] for at in range(len(history.measures)))
            customer[key] = by_measure(history.measures, series)
            gaps.count(customer, orders[label])

    if unmatched:
        without_history = [label for label in ids if label not in seen]
        _doubt_encoding(where, unmatched, without_history, reading)
        _remark_on_unknown_ids(unmatched, without_history, reading)
    # Gaps are expected where goods build up, and do no harm where every order is known.
    if not (builds_up or (given.get("orders_complete") and not reading.is_backtest)):
        gaps.report(where, reading)


def no_id_matches(where: Where, unmatched: list[str], ids: list[str], *fixes: Fix) -> InputError:
    theirs = f"({listed(unmatched, most=3)}) is a customer's ({listed(ids, most=3)})"
    return bad_input(where, "unknown-id", f"none of its ids {theirs}; write them alike", *fixes)


def _doubt_encoding(
    where: Where, unmatched: list[str], others: list[str], reading: Reading
) -> None:
    """Doubt a guessed code page if ids fail to match only in their accents, which loses orders."""
    masked = {label.encode("ascii", "replace") for label in others}
    garbled = [label for label in unmatched if label.encode("ascii", "replace") in masked]
    if garbled and any(each.code == "encoding" for each in reading.findings("note")):
        cause = f"has {listed(garbled, most=3)}, whose accents may have been misread"
        reading.doubt(where, "encoding", cause, Fix("encoding"))


def _remark_on_unknown_ids(
    unmatched: list[str], without_history: list[str], reading: Reading
) -> None:
    ids = f"{counted(len(unmatched), 'id')} matching no customer ({listed(unmatched, most=5)})"
    reading.remark("unknown-id", f"The history has {ids}; their orders are not used.")
    remark_on_lookalikes(unmatched, without_history, reading)


def remark_on_lookalikes(unmatched: list[str], others: list[str], reading: Reading) -> None:
    """Point out ids that may have lost their zeros in a spreadsheet, or are written otherwise."""

    def loosely(label: str) -> str:
        return plain(label.removesuffix(".0")).lstrip("0")

    lookalikes = {loosely(label): label for label in others}
    near_misses = (label for label in unmatched if loosely(label) in lookalikes)
    if pairs := [f"{label!r} and {lookalikes[loosely(label)]!r}" for label in near_misses]:
        cause = "These ids look alike but differ, so they were not matched"
        reading.remark("similar-id", f"{cause}: {listed(pairs, most=5)}.")
