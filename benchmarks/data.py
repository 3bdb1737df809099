"""The outside data sets, as requests. docs/benchmarks.md names their sources."""

import csv
import gzip
import re
from pathlib import Path
from typing import Any

import numpy as np

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.request import read_request
from hedgeroute.settings import Settings
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure, in_measure
from hedgeroute_shared.places import Forecast

X_INSTANCES = (
    *("X-n101-k25", "X-n110-k13", "X-n120-k6", "X-n157-k13"),
    *("X-n200-k36", "X-n251-k28", "X-n502-k39", "X-n1001-k43"),
)
# The search is never tuned on these.
UNTUNED = ("X-n115-k10", "X-n143-k7", "X-n181-k23", "X-n223-k34", "X-n322-k28", "X-n459-k26")
_CV_BY_POSITION = (0.1, 0.3, 0.6)


def from_files(**inputs: Any) -> Instance:
    return read_request(Reading(Settings.parse(inputs))).instances[0]


def cvrplib(data: Path, name: str, rounding: str = "round") -> Instance:
    return from_files(file=next((data / "cvrplib").rglob(f"{name}.vrp")), rounding=rounding)


def all_untuned(data: Path) -> list[str]:
    """The smallest first."""
    names = (path.stem for path in (data / "cvrplib" / "untuned").glob("*.vrp"))
    return sorted(names, key=lambda name: int(name.split("-")[1][1:]))


def best_known(data: Path, name: str) -> float:
    return float((data / "cvrplib" / f"{name}.sol").read_text().split()[-1])


def published_cost(solution: Path) -> float:
    """The cost that a .sol file of fleets/ states, in the units of its instance."""
    (stated,) = re.findall(r"Cost:? *(\S+)", solution.read_text())
    if solution.parent.name == "HFVRP":
        # The instances' costs are 100 times the paper's, which the solutions with decimals give.
        return float(stated) * 100 if "." in stated else float(stated) / 1000
    return float(stated) / (1000 if solution.parent.name in ("SDVRPTW", "MDVRPTW") else 10)


def means(instance: Instance, measure: Measure = None) -> list[float]:
    return [in_measure(each.demand.mean, measure) for each in instance.customers if each.demand]


def with_uncertain_demand(instance: Instance) -> Instance:
    """Customer i, from 1, gets a gamma demand with a cv of 0.1, 0.3 or 0.6, by i mod 3."""
    customers = [
        customer.model_copy(
            update={"demand": Forecast(mean=mean, sd=mean * _CV_BY_POSITION[i % 3])}
        )
        for i, (customer, mean) in enumerate(
            zip(instance.customers, means(instance), strict=True), start=1
        )
    ]
    return instance.model_copy(update={"customers": customers})


def periodic(path: Path) -> Instance:
    """Read one of Cordeau's periodic files, in which a pattern's highest bit is its first day."""
    (_, vehicles, _, length), *lines = map(str.split, path.read_text().strip().splitlines())
    days, (minutes, capacity) = int(length), map(float, lines[0])
    depot, *rows = lines[days:]
    customers = [
        {"id": label, "x": float(x), "y": float(y), "demand": {"mean": float(demand), "sd": 0}}
        | {"patterns": [[d + 1 for d in range(days) if int(e) >> days - 1 - d & 1] for e in its]}
        | ({"service_minutes": float(service)} if minutes else {})
        for label, x, y, service, demand, _, _, *its in rows
    ]
    vehicle = {"capacity": capacity, "count": int(vehicles), "max_minutes": minutes or None}
    return Instance.model_validate(
        {"name": path.stem, "date": "2027-01-04", "period": days, "speed": 60 if minutes else None}
        | {"depot": {"x": float(depot[1]), "y": float(depot[2])}}
        | {"customers": customers, "vehicles": [vehicle]}
    )


def published_days(solution: Path) -> dict[int, list[str]]:
    """Map each day of a periodic solution, from 0, to its customers."""
    days: dict[int, list[str]] = {}
    for day, _, _, _, *stops in map(str.split, solution.read_text().strip().splitlines()[1:]):
        days.setdefault(int(day) - 1, []).extend(each for each in stops if each != "0")
    return {day: its for day, its in days.items() if its}


def jabali(path: Path) -> Instance:
    """The places, two unused numbers, the capacity, each place's mean and sd, and the distances."""
    values = np.array(path.read_text().split(), dtype=float)
    places = int(values[0])
    demands = values[4 : 4 + 2 * places].reshape(places, 2).tolist()
    return Instance.model_validate(
        {
            "name": path.stem,
            "customers": [
                {"id": place, "demand": {"family": "normal", "mean": mean, "sd": sd}}
                for place, (mean, sd) in enumerate(demands)
                if place
            ],
            "vehicles": [{"capacity": float(values[3])}],
            "distances": values[4 + 2 * places :].reshape(places, places).tolist(),
        }
    )


def rows_of(path: Path) -> list[dict[str, str]]:
    with (
        gzip.open(path, "rt", newline="") if path.suffix == ".gz" else path.open(newline="") as file
    ):
        return list(csv.DictReader(file))
