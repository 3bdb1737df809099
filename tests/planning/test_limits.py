"""The search keeps the rules of drive/, and a new limit takes one declaration and one file."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.task import Tour
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.drive.schedule.choice import timetable
from hedgeroute_workers.drive.violations import breaches
from hedgeroute_workers.network.model import build_network
from hedgeroute_workers.randomness import new_rng
from hedgeroute_workers.search.state.problem import Caution, pose, with_any_vehicle_for
from hedgeroute_workers.search.strategies.annealing import Annealing
from tests.planning.fleets import random_mixture, random_schedules, with_large_orders, with_pins
from tests.samples import ROOT


@pytest.mark.parametrize("generate", [random_mixture, random_schedules])
def test_the_search_keeps_a_day_if_and_only_if_it_has_no_violation(generate):
    verdicts = []
    for seed in range(250):
        problem, random = with_large_orders(generate(seed), seed), np.random.default_rng(seed)
        count, depots = (
            min(len(problem["customers"]), 1 + seed % 4),
            len(problem.get("depots", [0])),
        )
        problem["customers"] = problem["customers"][:count]
        problem["vehicles"] = [problem["vehicles"][0] | {"count": 1}]
        for key in problem.keys() & {"distances", "durations"}:
            problem[key] = [row[: depots + count] for row in problem[key][: depots + count]]
        problem = with_pins(problem, seed) if seed % 3 == 0 else problem
        model, stops = Instance(**problem), (depots + random.permutation(count)).tolist()
        cut = random.integers(count) if model.vehicles[0].max_trips > 1 else 0
        tour = Tour(0, tuple(tuple(trip) for trip in (stops[:cut], stops[cut:]) if trip))

        network = build_network(model, (demand := fit(model)).mean)
        posed = with_any_vehicle_for(pose(network, demand, Caution(0.0, 0.0)), stops)
        kept = [each.trips for each in Annealing(posed, [tour], new_rng(0, 0)).best.tours]
        is_sound = not breaches(model, network, tour, timetable(network, tour))
        assert (kept == [tour.trips]) == is_sound, seed
        verdicts.append(is_sound)
    assert 0.2 < np.mean(verdicts) < 0.8


def test_the_manuals_new_limit_works_as_it_is_written(tmp_path):
    page = (ROOT / "docs" / "code.md").read_text().partition("## Adding a limit")[2]
    declaration, module = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    packages = ("orchestrator", "workers", "shared")
    for package in packages:
        shutil.copytree(ROOT / package, tmp_path / package)
    vehicles = tmp_path / "shared" / "hedgeroute_shared" / "vehicles.py"
    vehicles.write_text(
        vehicles.read_text().replace("    def lacks", f"{declaration}    def lacks")
    )
    (tmp_path / "workers/hedgeroute_workers/drive/limits/driving.py").write_text(module)

    (tmp_path / "c.csv").write_text("id,x,y,demand\ndepot,0,0,\na,50,0,1\nb,50,30,1\n")
    (tmp_path / "v.csv").write_text("capacity,Driving limit (h)\n9,2\n")
    (tmp_path / "r.csv").write_text("route,id\n1,a\n1,b\n")
    path = os.pathsep.join(str(tmp_path / package) for package in packages)

    def chosen(*command):
        given = "--customers c.csv --vehicles v.csv --speed 60 --iterations 20 --omega 0 --trials 2"
        printed = subprocess.check_output(
            [sys.executable, "-m", "hedgeroute", *command, *given.split(), "--json"],
            env=os.environ | {"PYTHONPATH": path, "NUMBA_DISABLE_JIT": "1"},
            cwd=tmp_path,
        )
        return json.loads(printed)["instances"][0]["chosen"]

    assert sorted(route["stops"] for route in chosen("plan")["routes"]) == [["a"], ["b"]]
    (violation,) = chosen("evaluate", "--routes", "r.csv")["violations"]
    assert (violation["kind"], round(violation["amount"])) == ("driving", 18)
    assert violation["text"].endswith("is at the wheel for 138.31 min, and may be for 120.")
