"""A register's addresses on a map of part of its town: how many are placed, how well, how fast."""

import csv
import re
import tempfile
from pathlib import Path

from benchmarks.bench import Bench, judge, print_table
from benchmarks.commands import timed
from benchmarks.data import rows_of
from hedgeroute.geography.addresses.distance import metres_between

Row = dict[str, str]
_PLACED = ("house", "between")


def run(bench: Bench) -> None:
    register = rows_of(bench.data / "addresses" / "baltimore.csv")
    extract = bench.data / "roads" / "baltimore.osm.pbf"
    located(register[:1], extract)  # prepares the map
    found, seconds = located(register, extract)
    # Each copy has other house numbers, so that no answer is reused.
    tenfold = [
        row | {"address": _renumbered(row["address"], 2 * n)} for n in range(10) for row in register
    ]
    longer = located(tenfold, extract)[1]

    def metres_off(*matches: str, inside: str = "01") -> list[float]:
        return [
            metres_between(_point(row), _point(ours)) if ours["lat"] else 0.0
            for row, ours in zip(register, found, strict=True)
            if ours["match"] in matches and row["inside"] in inside
        ]

    print_table(
        "match | on the map | within 100 m | beyond the map | over 500 m off, of both",
        [
            (
                match,
                len(inside := metres_off(match, inside="1")),
                "–" if match == "none" else sum(each <= 100 for each in inside),
                len(metres_off(match, inside="0")),
                "–" if match == "none" else sum(each > 500 for each in metres_off(match)),
            )
            for match in (*_PLACED, "street", "none")
        ],
    )
    near, placed = (
        sum(each <= 100 for each in metres_off(*_PLACED, inside="1")),
        metres_off(*_PLACED),
    )
    far = sum(each > 500 for each in placed) / len(placed)
    judge(f"at least 70 within 100 m ({near})", near >= 70)
    judge(f"at most 2% over 500 m off ({far:.1%})", far <= 0.02)
    judge(f"2 s for the whole command ({seconds:.2f})", seconds <= 2)
    judge(f"ten times the addresses in proportion ({longer:.2f} s)", longer <= 10 * seconds)


def located(register: list[Row], extract: Path) -> tuple[list[Row], float]:
    with tempfile.TemporaryDirectory() as name:
        table, out = Path(name, "addresses.csv"), Path(name, "positions.csv")
        with table.open("w", newline="") as file:
            rows = ((number, row["address"], row["zip"]) for number, row in enumerate(register))
            csv.writer(file).writerows([("id", "address", "zip"), *rows])
        usage = timed("locate", table, "--roads", extract, "--out", out)
        return rows_of(out), usage.seconds


def _renumbered(address: str, more: int) -> str:
    return re.sub(r"^\d+", lambda number: str(int(number[0]) + more), address)


def _point(row: Row) -> tuple[float, float]:
    return float(row["lat"]), float(row["lon"])
