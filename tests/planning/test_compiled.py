import json
import os
import subprocess
import sys

import pytest

import hedgeroute
from tests.planning.fleets import FEATURES, random_fleet
from tests.samples import comparable, customer, instance, scattered


@pytest.mark.parametrize(
    "variable",
    [pytest.param("HEDGEROUTE_PLAIN_NUMBA", marks=pytest.mark.plain_numba), "NUMBA_DISABLE_JIT"],
)
def test_every_way_of_compiling_gives_the_same_plan(write, variable):
    problem = scattered(12, speed=50)
    problem["vehicles"] += [{"capacity": 150, "count": 1, "max_minutes": 200}]
    timed = scattered(4, speed=50, travel_cv=0.2, late_cost=50)
    timed["customers"][0]["windows"] = [[60, 90], [200, 240]]
    timed["vehicles"][0]["breaks"] = [{"minutes": 20, "earliest": 70, "latest": 100}]
    request = {
        "instances": [problem, random_fleet(0, 12, FEATURES), timed],
        "omegas": [1],
        "iterations": 60,
    }
    request |= {"scenarios": 16, "trials": 20}
    printed = subprocess.check_output(
        [sys.executable, "-m", "hedgeroute", "plan", write("r.json", request), "--json"],
        env=os.environ | {variable: "1", "PYTHONWARNINGS": "error::RuntimeWarning"},
    )
    assert comparable(json.loads(printed)) == comparable(hedgeroute.plan(request))


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 0), ("nbc", 5000)])
def test_a_cache_file_that_was_cut_short_is_compiled_again(tmp_path, suffix, kept):
    code = "from hedgeroute_workers.network.legs import *;"
    code += f"print(build_roads(Instance(**{instance([customer(1, 3, 4, 1)])})).distances.ravel())"

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)

    first = run()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept])
    assert run() == first == "[0. 5. 5. 0.]\n"
