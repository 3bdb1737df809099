"""The distributor's eleven real days with known demand, volume, bans and hours, against PyVRP."""

import math
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from benchmarks.bench import Bench, judge
from benchmarks.duel import Case, duel, mean_ratio
from hedgeroute_shared.instance import Instance

Row = dict[str, Any]

_DEPOT = {"lat": 43.37391833, "lon": 17.60171712}


def run(bench: Bench) -> None:
    days = bench.sample(real_days(bench.data / "distributor" / "raw"))
    outcomes = duel([Case(day, None) for day in days])
    judge("everyone served, and every limit kept", all(each.ours < math.inf for each in outcomes))
    judge("no dearer than PyVRP on average", mean_ratio(outcomes) <= 1)
    judge("none above 1.02", all(each.ratio <= 1.02 for each in outcomes))


def real_days(folder: Path) -> list[Instance]:
    tables = [rows_in(folder / f"{name}.xls") for name in ("orders", "vehicles", "bans")]
    return [
        _day(day, *([row for row in table if row["ROUTE_ID"] == day] for table in tables))
        for day in sorted({row["ROUTE_ID"] for row in tables[0]})
    ]


def rows_in(path: Path) -> list[Row]:
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    return [dict(zip(map(str, header), row, strict=True)) for row in rows]


def _code(cell: object) -> str:
    return str(cell).removesuffix(".0")


def _day(day: float, orders: list[Row], vehicles: list[Row], bans: list[Row]) -> Instance:
    customers = [
        {
            "id": _code(row["CUSTOMER_CODE"]),
            "lat": row["CUSTOMER_LATITUDE"],
            "lon": row["CUSTOMER_LONGITUDE"],
            "opens": row["CUSTOMER_TIME_WINDOW_FROM_MIN"],
            "closes": row["CUSTOMER_TIME_WINDOW_TO_MIN"],
            "service_minutes": row["CUSTOMER_DELIVERY_SERVICE_TIME_MIN"],
            "demand": {
                "mean": {"kg": row["TOTAL_WEIGHT_KG"], "m3": row["TOTAL_VOLUME_M3"]},
                "sd": 0,
            },
            "banned_vehicles": [
                ban["SDVRP_CONSTRAINT_VEHICLE_CODE"]
                for ban in bans
                if _code(ban["SDVRP_CONSTRAINT_CUSTOMER_CODE"]) == _code(row["CUSTOMER_CODE"])
            ],
        }
        for row in orders
    ]
    fleet = [
        {
            "name": row["VEHICLE_CODE"],
            "capacity": {
                "kg": row["VEHICLE_TOTAL_WEIGHT_KG"],
                "m3": row["VEHICLE_TOTAL_VOLUME_M3"],
            },
            "count": 1,
            "cost_per_distance": row["VEHICLE_VARIABLE_COST_KM"],
            "shift_start": row["VEHICLE_AVAILABLE_TIME_FROM_MIN"],
            "shift_end": row["VEHICLE_AVAILABLE_TIME_TO_MIN"],
        }
        for row in vehicles
    ]
    roads = {"speed": 56, "road_factor": 1.35}
    return Instance.model_validate(
        {"name": _code(day), "depot": _DEPOT, "customers": customers, "vehicles": fleet, **roads}
    )
