"""The chosen routes as routes.csv and routes.xlsx: a row for each stop, in driving order."""

import csv
import io

import xlsxwriter

from hedgeroute.output.escapes import without_formula
from hedgeroute_shared.result import Result
from hedgeroute_shared.times import format_time

Rows = list[dict[str, str | float | None]]

_ALWAYS = ("instance", "route", "vehicle", "stop", "id")
_WHERE_KNOWN = ("name", "x", "y", "lat", "lon", "departure", "arrival", "mean_demand", "failure")
_SHEET_ROWS = 1_048_575


def routes_csv(result: Result) -> bytes:
    rows, text = _stops(result), io.StringIO()
    writer, columns = csv.writer(text), _columns(rows)
    writer.writerow(columns)
    for row in rows:
        cells = (row[column] for column in columns)
        writer.writerow([without_formula(c) if isinstance(c, str) else c for c in cells])
    # Excel takes a file for UTF-8 only by its byte-order mark, which plain ASCII can do without.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def routes_xlsx(result: Result) -> bytes:
    rows, content = _stops(result), io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        for part, start in enumerate(range(0, max(len(rows), 1), _SHEET_ROWS)):
            name = f"Routes {part + 1}" if part else "Routes"
            _add_sheet(workbook, name, _columns(rows), rows[start : start + _SHEET_ROWS])
        if unserved := _unserved(result):
            _add_sheet(workbook, "Unserved", list(unserved[0]), unserved[:_SHEET_ROWS])
    return content.getvalue()


def _add_sheet(workbook: xlsxwriter.Workbook, name: str, columns: list[str], rows: Rows) -> None:
    sheet = workbook.add_worksheet(name)
    text, share = (workbook.add_format({"num_format": style}) for style in ("@", "0.0%"))
    sheet.write_row(0, 0, columns, workbook.add_format({"bold": True}))
    for line, row in enumerate(rows, start=1):
        for position, column in enumerate(columns):
            if isinstance(cell := row[column], str):
                sheet.write_string(line, position, cell, text)
            elif cell is not None:
                sheet.write_number(line, position, cell, share if column == "failure" else None)
    sheet.freeze_panes(1, 0)
    sheet.autofit()


def _columns(rows: Rows) -> list[str]:
    return [*_ALWAYS, *(key for key in _WHERE_KNOWN if any(row[key] is not None for row in rows))]


def _stops(result: Result) -> Rows:
    rows: Rows = []
    for instance in result.instances:
        customers = {customer.id: customer for customer in instance.problem.customers}
        means = {fitted.id: fitted.mean for fitted in instance.demand}
        for number, route in enumerate(instance.chosen.routes if instance.chosen else (), start=1):
            rows += [
                {
                    "instance": instance.name,
                    "route": number,
                    "vehicle": route.vehicle,
                    "stop": position + 1,
                    **{
                        key: getattr(customers[stop], key)
                        for key in ("id", "name", "x", "y", "lat", "lon")
                    },
                    "departure": None if route.departure is None else format_time(route.departure),
                    "arrival": format_time(route.arrivals[position]) if route.arrivals else None,
                    "mean_demand": float(f"{means[stop]:.6g}"),
                    "failure": route.stop_failures[position],
                }
                for position, stop in enumerate(route.stops)
            ]
    return rows


def _unserved(result: Result) -> Rows:
    return [
        {"instance": instance.name, "id": customer.id, "reason": customer.reason}
        for instance in result.instances
        for customer in (instance.chosen.unserved if instance.chosen else ())
    ]
