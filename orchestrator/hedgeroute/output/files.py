"""The files that --out holds for a result."""

from pathlib import Path

from hedgeroute.output.geojson import routes_geojson
from hedgeroute.output.gpx import GPX_NAME, gpx_files
from hedgeroute.output.report.page import render_report
from hedgeroute.output.spreadsheets import routes_csv, routes_xlsx, waiting_csv
from hedgeroute.planning.standing import rounds_csv
from hedgeroute_shared.result import Result


def result_files(result: Result, folder: Path, shown: Result) -> dict[str, bytes | None]:
    """Return each file's content by name. `shown` is the result in the report's units."""
    drivers = gpx_files(result)
    # An earlier plan may have had more drivers, and nobody must drive that.
    stale = (path.name for path in folder.glob("*.gpx") if GPX_NAME.fullmatch(path.name))
    return {
        "result.json": result.model_dump_json().encode() + b"\n",
        "routes.csv": routes_csv(result),
        "routes.xlsx": routes_xlsx(result),
        # As rounds.csv, it would replace the present rounds of a firm that writes beside them.
        **({"new-rounds.csv": rounds_csv(result)} if result.periods else {}),
        **(
            {"waiting.csv": waiting_csv(result)}
            if any(e.problem.level_is for e in result.instances)
            else {}
        ),
        "routes.geojson": routes_geojson(result),
        "report.html": render_report(shown).encode(),
        **drivers,
        **{name: None for name in stale if name not in drivers},
    }
