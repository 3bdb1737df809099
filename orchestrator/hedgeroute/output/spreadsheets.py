"""The chosen routes as routes.csv and routes.xlsx: a row for each stop, in driving order."""

import io
from collections import defaultdict
from collections.abc import Iterator

import xlsxwriter

from hedgeroute.escapes import safe_csv
from hedgeroute.wording import breaks_by_stop, refilling, service_starts
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import FittedDemand, InstanceResult, Result, Route
from hedgeroute_shared.times import format_span, format_time

Row = dict[str, str | float | None]
Rows = list[Row]

_ALWAYS = ("instance", "route", "vehicle", "stop", "id")
_WHERE_KNOWN = (
    *("name", "x", "y", "lat", "lon", "departure", "arrival", "mean_demand", "failure"),
    *("vehicle_number", "trip", "depot", "short_of", "service_start"),
    *("late", "arrival_from", "arrival_to", "break_before", "break_after"),
    *("done", "moved_from", "refill", "driver", "ends_at"),
)
_OF_CUSTOMER = ("id", "name", "x", "y", "lat", "lon")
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
        if unserved := _unserved(result):
            _add_sheet(workbook, "Unserved", _filled(unserved), unserved[:_SHEET_ROWS])
    return content.getvalue()


def _add_sheet(workbook: xlsxwriter.Workbook, name: str, columns: list[str], rows: Rows) -> None:
    sheet = workbook.add_worksheet(name)
    text, share = (workbook.add_format({"num_format": style}) for style in ("@", "0.0%"))
    sheet.write_row(0, 0, columns, workbook.add_format({"bold": True}))
    for line, row in enumerate(rows, start=1):
        for position, column in enumerate(columns):
            if isinstance(cell := row.get(column), str):
                sheet.write_string(line, position, cell, text)
            elif cell is not None:
                sheet.write_number(
                    line,
                    position,
                    cell,
                    share if column in ("failure", "late", "fill_rate") else None,
                )
    sheet.freeze_panes(1, 0)
    sheet.autofit()


def _columns(rows: Rows) -> list[str]:
    filled = _filled(rows)
    return list(dict.fromkeys([*_ALWAYS, *(key for key in _WHERE_KNOWN if key in filled), *filled]))


def _filled(rows: Rows) -> list[str]:
    return list({key: None for row in rows for key, cell in row.items() if cell is not None})


def _stops(result: Result) -> Rows:
    return [row for instance in result.instances for row in _stops_of(instance)]


def _stops_of(instance: InstanceResult) -> Iterator[Row]:
    problem, routes = instance.problem, instance.chosen.routes if instance.chosen else []
    customers = {customer.id: customer for customer in problem.customers}
    demand = {fitted.id: fitted for fitted in instance.demand}
    means = {"mean_demand": None} | {f"mean_demand.{name}": name for name in problem.measure_names}
    has_loads = problem.loses_sales or len(problem.directions) > 1
    reloads = any(vehicle.max_trips > 1 for vehicle in problem.vehicles)
    reloads |= any((route.trip or 1) > 1 for route in routes)
    opens = {customer.id: customer.opens for customer in problem.customers}
    moves = (instance.chosen.moves if instance.chosen else None) or []
    moved_from = {move.id: move.from_route or "(new)" for move in moves}
    waits = any(
        round(start) > round(at)
        for route in routes
        for start, at in zip(service_starts(route, opens), route.arrivals or (), strict=True)
    )
    for number, route in enumerate(routes, start=1):
        shared: Row = {
            "instance": instance.name,
            "route": route.name or number,
            "vehicle": route.vehicle,
            "departure": None if route.departure is None else format_time(route.departure),
            "vehicle_number": route.vehicle_number if reloads else None,
            "trip": route.trip if reloads else None,
            "depot": route.depot if problem.depots else None,
            "short_of": route.short_of,
            "driver": route.driver,
            "ends_at": route.ends_at,
        }
        starts = service_starts(route, opens)
        refills = {each.customer: refilling(each, problem) for each in route.refills or ()}
        for position, stop in enumerate(route.stops):
            yield {
                **shared,
                "stop": position + 1,
                **{key: getattr(customers[stop], key) for key in _OF_CUSTOMER},
                "arrival": format_time(route.arrivals[position]) if route.arrivals else None,
                "service_start": format_time(starts[position]) if waits else None,
                **(_risks(route, position) if problem.has_unsure_times else {}),
                **_breaks(route, position),
                "done": "yes" if position < (route.done or 0) else None,
                "moved_from": moved_from.get(stop),
                "refill": refills.get(stop),
                "failure": route.stop_failures[position],
                **{
                    column: float(f"{demand[stop].in_measure(measure).mean:.6g}")
                    for column, measure in means.items()
                },
                **(_goods(route, position, demand[stop], problem) if has_loads else {}),
                # With a prefix, a user's title is never a formula, or one of our own columns.
                **{f"note: {title}": text for title, text in customers[stop].notes.items()},
            }


def _goods(route: Route, position: int, fitted: FittedDemand, instance: Instance) -> Row:
    row: Row = {"fill_rate": route.stop_fill_rates[position] if route.stop_fill_rates else None}
    for measure in dict.fromkeys([None, *instance.measures]):
        suffix, pickup = f".{measure}" if measure else "", fitted.pickup
        row[f"load_out{suffix}"] = route.load_out_in(measure)
        row[f"mean_pickup{suffix}"] = (
            float(f"{pickup.in_measure(measure).mean:.6g}") if pickup else None
        )
    return row


def _risks(route: Route, position: int) -> Row:
    if not (route.stop_late and route.arrival_intervals):
        return {}
    first, last = map(format_time, route.arrival_intervals[position])
    return {"late": route.stop_late[position], "arrival_from": first, "arrival_to": last}


def _breaks(route: Route, position: int) -> Row:
    """A break stands with the stop that follows it, or with the last."""
    spans: dict[int, list[str]] = defaultdict(list)
    for at, rest in breaks_by_stop(route):
        spans[at].append(format_span(rest.start, rest.start + rest.minutes))
    after = spans[position + 1] if position + 1 == len(route.stops) else []
    return {
        "break_before": "; ".join(spans[position]) or None,
        "break_after": "; ".join(after) or None,
    }


def _unserved(result: Result) -> Rows:
    return [
        {"instance": instance.name, **customer.model_dump(include={"id", "reason", "skip_cost"})}
        for instance in result.instances
        for customer in (instance.chosen.unserved if instance.chosen else ())
    ]
