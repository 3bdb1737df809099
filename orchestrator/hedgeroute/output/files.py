"""The files that --out holds for a result."""

from hedgeroute.output.geojson import routes_geojson
from hedgeroute.output.spreadsheets import routes_csv, routes_xlsx
from hedgeroute.report.page import render_report
from hedgeroute_shared.result import Result


def result_files(result: Result) -> dict[str, bytes | None]:
    return {
        "result.json": result.model_dump_json().encode() + b"\n",
        "routes.csv": routes_csv(result),
        "routes.xlsx": routes_xlsx(result),
        "routes.geojson": routes_geojson(result),
        "report.html": render_report(result).encode(),
    }
