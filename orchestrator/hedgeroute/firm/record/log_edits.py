"""Takes in an edited log.csv as corrections.

A row is compared with what it said in the copy that was edited, and not with the day as it is now.
So a copy that lay open in a spreadsheet while the drivers went on reporting takes nothing back.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.change import Change
from hedgeroute.firm.record.events import LOG
from hedgeroute.firm.record.log import LEFT, TEXTS, Cells, beside, logged
from hedgeroute.firm.record.reports import check_whole, limits_for, revised, vehicle_called
from hedgeroute.firm.record.state import DayState, derive
from hedgeroute.firm.record.stops import Stop
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.text import tidy
from hedgeroute.reading.tables.log import AMOUNT, LogRow, LogTable, read_log
from hedgeroute.reading.tables.names import Names
from hedgeroute.reading.tables.states import outcome_in
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Finding
from hedgeroute_shared.times import format_time, parse_time


def take_in_log(change: Change, content: bytes) -> None:
    state = change.state
    try:
        table = read_log(LOG, content)
    except InputError as error:
        version, events, set_aside = None, [], [_set_aside(error.finding)]
    else:
        edit = _Edit(table, state, change.is_migration)
        events, version, set_aside = list(edit.events()), edit.version, edit.set_aside
    if events or set_aside or (state.set_aside.get(LOG) and not state.plans):
        edited = {"file": LOG, "version": version, "changed": len(events), "set_aside": set_aside}
        change.add(ev.FileEdited.model_validate(edited | {"by": LOG}), *events)


def _set_aside(finding: Finding) -> ev.SetAside:
    return ev.SetAside(row=next(iter(finding.where.rows), None), id=None, cause=finding.cause)


class _Ids:
    """Finds an id in a cell, also after a spreadsheet has taken 0004 for the number 4."""

    def __init__(self, ids: list[str]) -> None:
        self._ids, self._names, self._by_value = ids, Names(ids), defaultdict(list)
        for label in ids:
            for value in set(readings(label).values()):
                self._by_value[value].append(label)

    def find(self, text: str) -> str | None:
        if (index := self._names.find(text)) is not None:
            return self._ids[index]
        alike = {label for value in readings(text).values() for label in self._by_value[value]}
        return alike.pop() if len(alike) == 1 else None


class _Edit:
    def __init__(self, table: LogTable, state: DayState, is_migration: bool) -> None:
        self._table, self._state, self._is_migration = table, state, is_migration
        stated = {re.sub(r"[.,]0+$|\D", "", row.cells.get("version", "")) for row in table.rows}
        known = (each.number for each in state.events if str(each.number) in stated)
        self.version = max(known, default=None)
        self.set_aside = list(map(_set_aside, table.faults))
        self._copy = derive(self._events_in_copy(self.version)) if self.version else state
        self._before = logged(self._copy)

    def _events_in_copy(self, version: int) -> Iterator[ev.Event]:
        """Yield the events that the copy holds, with those of any earlier save of the same copy."""
        saved = set[int]()
        for event in self._state.events:
            if isinstance(event, ev.FileEdited) and event.version == version:
                saved.update(range(event.number, event.number + event.changed + 1))
            if (
                event.number <= version
                or event.number in saved
                or not isinstance(event, ev.StopEvent)
            ):
                yield event

    def events(self) -> Iterator[ev.StopEvent]:
        rows = self._rows_by_id()
        for label, its in rows.items():
            try:
                if event := self._event(self._state.stops.get(label) or Stop(label, label), its):
                    yield event
            except ValueError as error:
                self.set_aside.append(ev.SetAside(row=its[-1].number, id=label, cause=str(error)))
        # A row that could not be read may be the one that seems to have been deleted.
        deleted = [] if self.set_aside else [label for label in self._before if label not in rows]
        is_last_row = "version" in self._table.titles and len(self._before) == 1
        for stop in map(self._state.stops.__getitem__, deleted):
            # A copy without a version cannot show that it ever held what a driver has reported.
            if not (self.version or is_last_row or all(each.by == LOG for each in stop.events)):
                cause = (
                    f"has no row for {stop.id}, and no version; to take that back, undo its report"
                )
                self.set_aside.append(ev.SetAside(row=None, id=stop.id, cause=cause))
            elif stop.events and stop.events == self._copy.stops[stop.id].events:
                yield _taken_back(stop)

    def _rows_by_id(self) -> dict[str, list[LogRow]]:
        rows = defaultdict(list)
        in_copy, in_day = _Ids(list(self._before)), _Ids(list(self._state.stops))
        for row in self._table.rows:
            text = row.cells["id"]
            label = in_copy.find(text) if row.cells.get("version") else None
            # A log that was written by hand, for a day that had no plan, may name anyone.
            if label := (label or in_day.find(text)) if self._state.plans else text:
                rows[label].append(row)
            else:
                cause = f"{text!r} is no stop of this day" if text else "has no id"
                self.set_aside.append(ev.SetAside(row=row.number, id=None, cause=cause))
        return rows

    def _event(self, stop: Stop, rows: list[LogRow]) -> ev.StopEvent | None:
        before = self._before.get(stop.id, {})
        cells = self._cells(stop, rows, before)
        changed = {key: its for key, its in cells.items() if its != before.get(key, "")}
        if not changed:
            return None
        amounts = {key: its for key, its in changed.items() if AMOUNT.fullmatch(key)}
        status = changed.get("status") or self._state.state_of(stop)
        if status in ("planned", "unserved") and "status" in changed:
            return _taken_back(stop) if stop.events else None
        is_at_odds = stop.is_open or (status != "delivered" and any(amounts.values()))
        if is_at_odds and "status" not in changed:
            raise ValueError(f"the stop's status is {status}; correct that too")
        if status == "cancelled":
            reason = str(cells.get("reason", "")) or None
            is_known = stop.cancellation and stop.cancellation.reason == reason
            return None if is_known else ev.Cancelled(by=LOG, id=stop.id, reason=reason)

        earlier, is_delivery = stop.report, status == "delivered"
        given, wanted = _corrected_amounts(amounts, earlier) if is_delivery else ({}, {})
        fields = self._fields(stop, changed, earlier)
        fields["settles"] = bool(amounts or changed.keys() & {"status", "vehicle"})
        event = revised(earlier, is_delivery, given, wanted, id=stop.id, by=LOG, **fields)
        if is_delivery and not event.given:
            raise ValueError("give an amount, or the status failed")
        most = limits_for(stop, self._state) if self._state.plans else {}
        check_whole(event, {} if self._is_migration else most)
        return None if earlier and event.says_the_same(earlier) else event

    def _fields(self, stop: Stop, changed: Cells, earlier: ev.Reported | None) -> dict[str, Any]:
        """Turn the changed cells that hold no amount into the fields of a report."""
        driver = stop.last_holder if self._is_migration else stop.driver
        fields: dict[str, Any] = {} if earlier else {"vehicle": driver}
        remarks = dict(earlier.remarks) if earlier else {}
        for title, text in ((key, str(its)) for key, its in changed.items()):
            if title == LEFT:
                fields["left"] = parse_time(text) if text else None
            elif title == "vehicle" and text and self._state.plans and not self._is_migration:
                fields["vehicle"] = vehicle_called(text, self._state).name
            elif title in TEXTS.keys() - {"vehicle"}:
                fields[TEXTS[title]] = text or None
            elif title not in ("status", "vehicle") and not AMOUNT.fullmatch(title):
                remarks[title] = text
        return fields | {"remarks": {title: text for title, text in remarks.items() if text}}

    def _cells(self, stop: Stop, rows: list[LogRow], before: Cells) -> Cells:
        """Read a stop's row. A cell that a spreadsheet has only respelt comes back as it was."""
        first, *others = (self._row(stop, row, before) for row in rows)
        if others and self._state.plans:
            raise ValueError(
                f"{stop.id!r} has row {rows[0].number} too; give it one, with its total"
            )
        # Without a plan, the log is a plain list of orders, whose lines add up.
        lines = [each for each in (first, *others) if each["status"] == "delivered"] or [first]
        totals = {
            title: sum(float(each[title] or 0) for each in lines)
            for title in first
            if AMOUNT.fullmatch(title) and any(each[title] != "" for each in lines)
        }
        return lines[0] | totals

    def _row(self, stop: Stop, row: LogRow, before: Cells) -> Cells:
        cells: Cells = {}
        status = row.cells.get("status", str(before.get("status", "")))
        if not (outcome := outcome_in(status)):
            raise ValueError(f"{status!r} is no status; write delivered, failed or cancelled")
        for title, text in row.cells.items():
            was = before.get(title := self._our_title(title, stop), "")
            if AMOUNT.fullmatch(title):
                cells[title] = self._amount(text, was) if outcome == "delivered" or before else ""
            elif title == LEFT and text:
                cells[title] = self._time(text, was, stop, row)
            elif title not in ("", "id", "conflict", "instance", "version"):
                cells[title] = was if text == tidy(str(was)) else text
        return cells | {"status": outcome}

    def _time(self, text: str, was: str | float, stop: Stop, row: LogRow) -> str | float:
        """A time that cannot be read is set aside alone, as the amount matters more."""
        try:
            return format_time(parse_time(re.sub(r"^[\d./-]{8,10}[ T]", "", text)))
        except ValueError as error:
            self.set_aside.append(ev.SetAside(row=row.number, id=stop.id, cause=str(error)))
            return was

    def _our_title(self, title: str, stop: Stop) -> str:
        """Where the plan has one column of amounts, a plain "demand" stands for it."""
        columns = list(limits_for(stop, self._state)) if self._state.plans else []
        if len(columns) != 1 or columns[0] in self._table.titles:
            return title
        return columns[0] if title == "demand" else title

    def _amount(self, text: str, was: str | float) -> str | float:
        if not text:
            return ""
        values = readings(text)
        if isinstance(was, float):
            # Where the comma is the decimal mark, a spreadsheet takes our 3.125 for 3125.
            ours = f"{was:.10g}"
            if {*readings(ours).values()} & {*values.values()}:
                return was
        if len(set(values.values())) > 1:
            if not (mark := self._table.decimal_mark):
                both = f"{values['.']:g} or {values[',']:g}"
                raise ValueError(
                    f"{text!r} could be {both}; write it with another number of decimals"
                )
            return values[mark]
        if not (values and 0 <= (value := next(iter(values.values()))) <= limits.MAGNITUDE):
            raise ValueError(f"{text!r} is no amount; write a number from 0 up")
        return value


def _taken_back(stop: Stop) -> ev.Undone:
    return ev.Undone(by=LOG, id=stop.id, undoes=[each.number for each in stop.events])


def _corrected_amounts(
    changed: Cells, earlier: ev.Reported | None
) -> tuple[ev.Amounts, ev.Amounts]:
    """Work out what was given and wanted. Of demand, short and delivered, any may be changed."""
    given, wanted = ev.Amounts(), ev.Amounts()
    for column in dict.fromkeys(re.sub("^(short|delivered)", "demand", each) for each in changed):
        titles = column, beside(column, "short"), beside(column, "delivered")
        demand, short, delivered = map(
            changed.get, titles if column.startswith("demand") else (column, "", "")
        )
        if "" in (demand, delivered):
            empty = titles[0] if demand == "" else titles[2]
            raise ValueError(f"{empty} is empty; give an amount, or the status failed")
        was_short = bool(earlier and column in earlier.wanted)
        if demand is not None:
            wanted[column] = float(demand)
        total = wanted.get(column, earlier.demand.get(column) if earlier else None)
        if delivered is not None:
            given[column] = float(delivered)
        elif total is None or float(short or 0) > total:
            raise ValueError("more is short than the demand; correct one of them")
        elif short is not None or not was_short:
            given[column], wanted[column] = total - float(short or 0), total
        elif earlier and earlier.given[column] > total:
            given[column] = total
    return given, wanted
