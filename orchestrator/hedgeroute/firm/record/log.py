"""A day's log.csv as it is written: a row for each stop that has been reported."""

from hedgeroute.escapes import safe_csv
from hedgeroute.firm.record.events import StopEvent
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.stops import Stop
from hedgeroute_shared.times import format_time

LEFT = "left at"
TEXTS = {"vehicle": "vehicle", "reason": "reason", "note": "note", "received by": "received_by"}
Cells = dict[str, str | float]  # by title, without those that are empty


def beside(column: str, title: str) -> str:
    """Name the column that goes with one of demand, such as "short.kg" for "demand.kg"."""
    return title + column.removeprefix("demand")


def logged(state: DayState) -> dict[str, Cells]:
    """Return each row by its id, in the order of service. Cancelled stops come last."""
    cancelled = (each for each in state.stops.values() if each.cancellation and not each.claims)
    return {each.id: _cells(each, state) for each in (*state.in_order_of_service(), *cancelled)}


def log_file(state: DayState) -> bytes | None:
    if not any(each.was_reported for each in state.stops.values()):
        return None
    rows = list(logged(state).values())
    columns = list(dict.fromkeys(each for plan in state.plans.values() for each in plan.columns))
    demands = [each for each in columns if each.startswith("demand")]
    first = ["id", *columns, "status", LEFT, *(beside(each, "short") for each in demands)]
    last = [*(beside(each, "delivered") for each in demands), *TEXTS]
    last += ["conflict"] + ["instance"] * (len(state.plans) > 1) + ["version"]
    added = dict.fromkeys(title for row in rows for title in row if title not in (*first, *last))
    titles, version = [*first, *added, *last], _version(state)
    texts = ([_text((row | version).get(title)) for title in titles] for row in rows)
    return safe_csv([titles, *texts])


def _version(state: DayState) -> Cells:
    """Each row says which events the file holds, so that an old copy can be told from an edit."""
    last = next(each for each in reversed(state.events) if isinstance(each, StopEvent))
    return {"version": str(last.number)}


def _cells(stop: Stop, state: DayState) -> Cells:
    cells: dict[str, str | float | None] = {"id": stop.id, "status": state.state_of(stop)}
    if report := stop.report:
        cells = {**report.remarks, **cells, **report.demand}
        cells[LEFT] = None if report.left is None else format_time(report.left)
        cells |= {title: getattr(report, key) for title, key in TEXTS.items()}
        for column in (each for each in report.given if each.startswith("demand")):
            cells[beside(column, "delivered")] = report.given[column]
            cells[beside(column, "short")] = report.demand[column] - report.given[column] or None
    others = [e.report for e in stop.claims.values() if e.report is not report]
    said = (
        f"{e.vehicle}: {' '.join(f'{a:.10g}' for a in e.given.values()) or 'failed'}"
        for e in others
    )
    cells["conflict"] = "; ".join(said) or None
    if stop.cancellation:
        cells["reason"] = stop.cancellation.reason
    if len(state.plans) > 1:
        cells["instance"] = stop.plan
    return {title: cell for title, cell in cells.items() if cell is not None}


def _text(cell: str | float | None) -> str | None:
    return f"{cell:.10g}" if isinstance(cell, float) else cell
