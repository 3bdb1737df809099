"""A period's plan as a table of standing rounds, which evaluate, --from and a folder read."""

from hedgeroute.escapes import safe_csv
from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.result import PeriodResult, Result

ROUND_COLUMNS = (
    *("instance", "weekday", "date", "route", "vehicle", "driver", "vehicle_number", "trip"),
    *("stop", "id", "name"),
)
Row = dict[str, object]


def rounds_csv(result: Result) -> bytes | None:
    """Return a row for each visit. A week has weekdays, and a longer period dates."""
    periods = result.periods or []
    is_weekly = all((each.problem.period or 0) <= 7 for each in periods)
    rows = [row for each in periods for row in _rows(result, each, is_weekly)]
    columns = [key for key in ROUND_COLUMNS if any(row.get(key) is not None for row in rows)]
    return safe_csv([columns, *(map(row.get, columns) for row in rows)]) if rows else None


def _rows(result: Result, period: PeriodResult, is_weekly: bool) -> list[Row]:
    rows: list[Row] = []
    for day in result.days_of(period):
        problem, plan = day.problem, day.chosen
        assert problem.date
        names = {each.id: each.name for each in problem.customers}
        when = (
            {"weekday": short_weekday(problem.date)} if is_weekly else {"date": str(problem.date)}
        )
        for name, route in zip(plan.route_names, plan.routes, strict=True) if plan else ():
            vehicle = problem.vehicles_by_name[route.vehicle]
            shared: Row = {
                "instance": period.name if len(result.periods or ()) > 1 else None,
                "route": name,
                # A driver keeps a round, whichever van the rota gives.
                "driver" if vehicle.driver else "vehicle": vehicle.called,
                "vehicle_number": None if vehicle.is_single else route.vehicle_number,
                "trip": route.trip if vehicle.max_trips > 1 else None,
            }
            rows += (
                when | shared | {"stop": number, "id": stop, "name": names[stop]}
                for number, stop in enumerate(route.stops, start=1)
            )
    return rows
