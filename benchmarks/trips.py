"""Times learnt from New York's taxis: each later trip's minutes, as a plan would foretell them."""

import csv
import gzip
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.bench import Bench, judge, print_table
from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.pipeline import with_learnt_times

_TARGETS = {"yellow": 0.72, "green": 0.82}
_ENDS = ("from_lat", "from_lon", "to_lat", "to_lon")
_FIRST_TESTED, _LAST_TESTED = date(2016, 1, 15), date(2016, 1, 22)

Rows = list[dict[str, Any]]


def run(bench: Bench) -> None:
    table, verdicts = [], []
    for colour, target in _TARGETS.items():
        rows = _read(bench.data, colour)
        learnt = learnt_from(bench.data, colour)
        earlier = [each for each in rows if each["at"].date() < _FIRST_TESTED and _is_sound(each)]
        tested = list(filter(_is_tested, rows))
        km, minutes = (np.array([each[key] for each in tested]) for key in ("km", "minutes"))
        pace = sum(each["minutes"] for each in earlier) / sum(each["km"] for each in earlier)
        means = _foretold(learnt, tested)
        error, plain = np.abs(means - minutes).mean(), np.abs(pace * km - minutes).mean()
        usual = np.median([each["minutes"] / each["km"] for each in earlier])
        spread = np.log1p(np.square([learnt.travel_cv or 0, learnt.traffic_cv or 0])).sum()
        inside = (np.abs(np.log(minutes / means) + spread / 2) < 1.645 * spread**0.5).mean()
        total = means.sum() / minutes.sum() - 1
        figures = f"{error:.2f}", f"{plain:.2f}", f"{error / plain:.3f}"
        to_median = f"{error / np.abs(usual * km - minutes).mean():.3f}"
        table.append((colour, len(tested), *figures, to_median, f"{total:+.1%}", f"{inside:.1%}"))
        verdicts += [
            (f"{colour}: at most {target} of one speed's error", error / plain <= target),
            (f"{colour}: the total within 8%", abs(total) <= 0.08),
            (f"{colour}: 86% to 94% inside the interval", 0.86 <= inside <= 0.94),
        ]
    print_table(
        "taxis | trips | error, minutes | of one speed | ratio | to the median | total | inside",
        table,
    )
    for each in verdicts:
        judge(*each)


def learnt_from(data: Path, colour: str) -> Instance:
    """From the first fortnight, bad rows and all."""
    trips = [
        {key: each[key] for key in ("departure", "minutes", *_ENDS)}
        for each in _read(data, colour)
        if each["at"].date() < _FIRST_TESTED
    ]
    place = {"lat": 40.75, "lon": -73.98}
    customers = [place | {"id": "a", "demand": {"mean": 1, "sd": 0}}]
    keys = {"depot": place, "customers": customers, "vehicles": [{"capacity": 1}], "trips": trips}
    return with_learnt_times(Instance.model_validate(keys))


def _read(data: Path, colour: str) -> Rows:
    with gzip.open(data / "trips" / f"nyc-{colour}.csv.gz", "rt") as file:
        rows: Rows = list(csv.DictReader(file))
    for row in rows:
        row |= {key: float(row[key]) for key in _ENDS}
        lat, lon, to_lat, to_lon = np.radians([row[key] for key in _ENDS])
        half = np.sin((to_lat - lat) / 2) ** 2
        half += np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
        row["km"], row["minutes"] = 2 * 6371 * np.arcsin(half**0.5), float(row["seconds"]) / 60
        row["at"] = datetime.fromisoformat(row["departure"])
    return rows


def _is_sound(row: dict[str, Any]) -> bool:
    km, minutes = row["km"], row["minutes"]
    return bool(km >= 0.5 and 1 <= minutes <= 180 and 1 <= 60 * km / minutes <= 100)


def _is_tested(row: dict[str, Any]) -> bool:
    at = row["at"]
    is_due = _FIRST_TESTED <= at.date() <= _LAST_TESTED and at.weekday() < 5 and 5 <= at.hour < 22
    return is_due and _is_sound(row)


def _foretold(learnt: Instance, rows: Rows) -> Floats:
    """From the learnt keys, with none of the product's code."""
    usual = np.array([60 * each["km"] / (learnt.speed or 0) for each in rows])
    drives = np.interp(usual, *np.transpose([[0, 0], *(learnt.travel_curve or ())]))
    leaves = [(each["at"] - datetime(2016, 1, 1)) / timedelta(minutes=1) % 1440 for each in rows]
    return np.asarray(arrivals(weekday_factors(learnt), np.array(leaves), drives) - leaves)


def weekday_factors(learnt: Instance) -> Floats:
    """For equal parts of the day."""
    return np.array([each.factor for each in learnt.traffic if each.days != "weekend"])


def arrivals(factors: Floats, leaves: Floats, drives: Floats) -> Floats:
    times = np.linspace(0, 2 * 1440, 2 * len(factors) + 1)
    covered = np.append(0, np.cumsum(np.diff(times) / np.tile(factors, 2)))
    return np.interp(np.interp(leaves, times, covered) + drives, covered, times)  # type: ignore[no-any-return]
