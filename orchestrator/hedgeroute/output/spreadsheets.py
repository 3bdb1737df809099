"""The chosen routes as routes.csv and routes.xlsx: a row for each stop, in driving order."""

import io
from collections.abc import Iterator

import xlsxwriter

from hedgeroute.escapes import safe_csv
from hedgeroute.views.period import PeriodView, period_views
from hedgeroute.views.plan import chosen_view
from hedgeroute.views.route import RouteView
from hedgeroute.views.stop import StopView
from hedgeroute_shared.result import FittedDemand, InstanceResult, Result, Route
from hedgeroute_shared.times import format_span, format_time

Row = dict[str, str | float | None]
Rows = list[Row]

_ALWAYS = ("instance", "route", "vehicle", "stop", "id")
_WHERE_KNOWN = (
    *("name", "x", "y", "lat", "lon", "departure", "arrival", "mean_demand", "failure"),
    *("vehicle_number", "trip", "depot", "short_of", "service_start"),
    *("late", "arrival_from", "arrival_to", "break_before", "break_after"),
    *("done", "moved_from", "refill", "driver", "ends_at", "starts_at", "leaves_home"),
)
_OF_CUSTOMER = ("id", "name", "x", "y", "lat", "lon")
_SHARES = ("failure", "late", "fill_rate", "run_out")
_SHEET_ROWS = 1_048_575


def routes_csv(result: Result) -> bytes:
    columns = _columns(rows := _stops(result))
    return safe_csv([columns, *(map(row.get, columns) for row in rows)])


def routes_xlsx(result: Result) -> bytes:
    rows, content = _stops(result), io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        for part, start in enumerate(range(0, max(len(rows), 1), _SHEET_ROWS)):
            name = f"Routes {part + 1}" if part else "Routes"
            _add_sheet(workbook, name, _columns(rows), rows[start : start + _SHEET_ROWS])
        for number, period in enumerate(period_views(result)):
            week = _week(period)[:_SHEET_ROWS]
            columns = ["driver", "visit", *map(period.day_name, period.dates)]
            _add_sheet(workbook, f"Week {number + 1}" if number else "Week", columns, week)
        if unserved := _unserved(result):
            _add_sheet(workbook, "Unserved", _filled(unserved), unserved[:_SHEET_ROWS])
        if waiting := _waiting(result):
            _add_sheet(workbook, "Waiting", _filled(waiting), waiting[:_SHEET_ROWS])
    return content.getvalue()


def waiting_csv(result: Result) -> bytes | None:
    columns = _filled(rows := _waiting(result))
    return safe_csv([columns, *(map(row.get, columns) for row in rows)]) if rows else None


def _add_sheet(workbook: xlsxwriter.Workbook, name: str, columns: list[str], rows: Rows) -> None:
    sheet = workbook.add_worksheet(name)
    text, share = (workbook.add_format({"num_format": style}) for style in ("@", "0.0%"))
    sheet.write_row(0, 0, columns, workbook.add_format({"bold": True}))
    for line, row in enumerate(rows, start=1):
        for position, column in enumerate(columns):
            if isinstance(cell := row.get(column), str):
                sheet.write_string(line, position, cell, text)
            elif cell is not None:
                sheet.write_number(line, position, cell, share if column in _SHARES else None)
    sheet.freeze_panes(1, 0)
    sheet.autofit()


def _columns(rows: Rows) -> list[str]:
    filled = _filled(rows)
    return list(dict.fromkeys([*_ALWAYS, *(key for key in _WHERE_KNOWN if key in filled), *filled]))


def _filled(rows: Rows) -> list[str]:
    return list({key: None for row in rows for key, cell in row.items() if cell is not None})


def _stops(result: Result) -> Rows:
    return [
        row | ({"date": str(instance.problem.date)} if result.periods else {})
        for instance in result.instances
        for row in _stops_of(instance)
    ]


def _stops_of(instance: InstanceResult) -> Iterator[Row]:
    if not (plan := chosen_view(instance)):
        return
    problem, routes = instance.problem, plan.routes
    means = {"mean_demand": None} | {f"mean_demand.{name}": name for name in problem.measure_names}
    has_loads = problem.loses_sales or len(problem.directions) > 1
    is_unsure = problem.has_unsure_times
    reloads = any(vehicle.max_trips > 1 for vehicle in problem.vehicles)
    reloads |= any((route.trip or 1) > 1 for route in plan.plan.routes)
    moved_from = {move.id: move.from_route or "(new)" for move in plan.plan.moves or ()}
    waits = any(stop.waits for view in routes for stop in view.stops)
    for number, view in enumerate(routes, start=1):
        route = view.route
        shared: Row = {
            "instance": instance.name,
            "route": route.name or number,
            "departure": _time(route.departure),
            **{key: getattr(route, key) for key in ("vehicle", "short_of", "driver", "ends_at")},
            "starts_at": route.starts_at,
            "leaves_home": _time(route.leaves_home),
            **({"vehicle_number": route.vehicle_number, "trip": route.trip} if reloads else {}),
            "depot": route.depot if problem.depots else None,
        }
        for stop in view.stops:
            first, last = stop.interval if stop.interval and is_unsure else (None, None)
            yield {
                **shared,
                "stop": stop.number,
                **{key: getattr(stop.customer, key) for key in _OF_CUSTOMER},
                "arrival": _time(stop.arrival),
                "service_start": _time(stop.start) if waits else None,
                "late": stop.late if is_unsure else None,
                "arrival_from": _time(first),
                "arrival_to": _time(last),
                # A break stands with the stop that follows it, or with the last.
                "break_before": _breaks(view, stop.number - 1),
                "break_after": _breaks(view, stop.number) if stop is view.stops[-1] else None,
                "done": "yes" if stop.is_done else None,
                "moved_from": moved_from.get(stop.id),
                "refill": stop.refill,
                "failure": stop.failure,
                **{column: _mean(stop.demand, measure) for column, measure in means.items()},
                **(_goods(route, stop) if has_loads else {}),
                "cost_to_serve": _at(route.stop_costs, stop),
                "cost_of_risk": _at(route.stop_risk_costs, stop),
                # With a prefix, a user's title is never a formula, or one of our own columns.
                **{f"note: {title}": text for title, text in stop.customer.notes.items()},
                **view.columns,
                **stop.columns,
            }


def _at(values: list[float] | None, stop: StopView) -> float | None:
    return float(f"{values[stop.number - 1]:.6g}") if values else None


def _time(minutes: float | None) -> str | None:
    return None if minutes is None else format_time(minutes)


def _mean(demand: FittedDemand | None, measure: str | None) -> float | None:
    return float(f"{demand.in_measure(measure).mean:.6g}") if demand else None


def _goods(route: Route, stop: StopView) -> Row:
    row: Row = {"fill_rate": stop.fill_rate}
    for measure in dict.fromkeys([None, *stop.problem.measures]):
        suffix = f".{measure}" if measure else ""
        row[f"load_out{suffix}"] = route.load_out_in(measure)
        row[f"mean_pickup{suffix}"] = _mean(stop.demand.pickup, measure)
    return row


def _breaks(route: RouteView, after: int) -> str | None:
    rests = route.breaks.get(after, ())
    return "; ".join(format_span(each.start, each.start + each.minutes) for each in rests) or None


def _week(period: PeriodView) -> Rows:
    """Give each driver a block of rows, with each day's customers one below the other."""
    rows: Rows = []
    for driver, days in period.shifts.items():
        for at in range(max(len(each.stops) for each in days.values())):
            stops = ((on, each.stops[at]) for on, each in days.items() if at < len(each.stops))
            names = {period.day_name(on): period.names[stop] for on, stop in stops}
            rows.append({"driver": period.totals.name_of(driver), "visit": at + 1, **names})
    return rows


def _waiting(result: Result) -> Rows:
    rows: Rows = []
    for outcome in (*result.instances, *(result.periods or ())):
        customers = {each.id: each for each in outcome.problem.customers}
        for each in (outcome.chosen and outcome.chosen.waiting) or ():
            own = customers[each.id].model_dump(include={"id", "name", "size"})
            rows.append(
                {"instance": outcome.name, "id": each.id, **own, **each.model_dump(mode="json")}
            )
    return rows


def _unserved(result: Result) -> Rows:
    return [
        {"instance": instance.name, **customer.model_dump(include={"id", "reason", "skip_cost"})}
        for instance in result.instances
        for customer in (instance.chosen.unserved if instance.chosen else ())
    ]
