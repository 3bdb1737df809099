"""What a folder's age costs: the same commands and page after a month, and after three years."""

import shutil
import tempfile
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from statistics import fmean, median

import psutil

from benchmarks.bench import Bench, judge, print_table
from benchmarks.commands import timed
from benchmarks.logs import World, working_days
from benchmarks.office import Service
from benchmarks.processes import processes
from hedgeroute.firm.record.day import Day

_CUSTOMERS, _MONTH, _YEARS, _REPEATS, _TAPS = 300, 30, 3 * 365, 5, 20
_MOST = {
    "a page load after a tap": 1.5,
    "days": 1.5,
    "check": 1.5,
    "plan": 2,
    "plan, with hardly any search": 2,
}


def run(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as name:
        young, old = aged_folders(Path(name), _YEARS // (5 if bench.quick else 1))
        seconds = [_measure(*each) for each in (young, old)]
    ratios = {key: seconds[1][key] / seconds[0][key] for key in _MOST}
    rows = [(key, *(f"{each[key]:.2f}" for each in (*seconds, ratios))) for key in _MOST]
    print_table("CPU seconds | after a month | after three years | ratio", rows)
    for key, most in _MOST.items():
        judge(f"{key}: at most {most} times", ratios[key] <= most)


def aged_folders(parent: Path, days: int) -> list[tuple[Path, date]]:
    """Drive one plan on every day, and keep a copy after a month. Give each with its next day."""
    (folder := parent / "old").mkdir()
    world, first = World(folder, _CUSTOMERS, seed=1, has_hours=True), working_days(1)[0]
    result = world.plan(first)
    result.instances[0].problem.date = None
    for number in range(days):
        if number == _MONTH:
            shutil.copytree(folder, parent / "young")
        world.drive(first + timedelta(number), result)
    aged = [(parent / "young", first + timedelta(_MONTH)), (folder, first + timedelta(days))]
    for world.folder, today in aged:  # today's plan holds all the history that there is
        Day(world.folder, today).hand_out(world.plan(today))
    return aged


def _measure(folder: Path, today: date) -> dict[str, float]:
    def cpu(*arguments: str, repeats: int = _REPEATS) -> float:
        once = partial(timed, *arguments, "--folder", folder, allowed=(3,))
        return median(once().cpu_seconds for _ in range(repeats))

    # A firm's days are taken in and summed up as they go by, and not all at once.
    plan = "plan", "--date", str(today + timedelta(1))
    for command in ((*plan, "--iterations=1", "--omega=1"), ("days",)):
        cpu(*command, repeats=1)
    return {
        "days": cpu("days"),
        "check": cpu("check"),
        "plan": cpu(*plan, repeats=1),
        "plan, with hardly any search": cpu(*plan, "--iterations=300", "--omega=1", "--trials=200"),
        "a page load after a tap": _page_load(folder, today),
    }


def _page_load(folder: Path, today: date) -> float:
    with processes() as start:
        service = Service(start, folder, folder.parent / f"jobs of {folder.name}", today)
        process, vehicles = psutil.Process(service.process.pid), service.day.state().vehicles
        taps = [(each, stop) for each in vehicles.values() for stop in each.stops[:2]]
        spent = []
        for vehicle, stop in taps[: _TAPS + 1]:
            tap = {"tap": f"tap-number-{stop}", "id": stop, "status": "delivered", "given": [20]}
            service.http.post(
                f"{service.day.address_of(vehicle)}/taps", json=tap
            ).raise_for_status()
            before = sum(process.cpu_times()[:2])
            service.http.get(f"/days/{today}").raise_for_status()
            spent.append(sum(process.cpu_times()[:2]) - before)
        return fmean(spent[1:])  # the first loads the solver, and reads the tables
