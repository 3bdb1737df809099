import json
import os
import subprocess
import sys

import pytest

import hedgeroute
from tests.planning.fleets import FEATURES, random_fleet
from tests.samples import comparable, scattered


@pytest.mark.parametrize("variable", ["HEDGEROUTE_PLAIN_NUMBA", "NUMBA_DISABLE_JIT"])
def test_every_way_of_compiling_gives_the_same_plan(write, variable):
    problem = scattered(12, speed=50)
    problem["vehicles"] += [{"capacity": 150, "count": 1, "max_minutes": 200}]
    request = {
        "instances": [problem, random_fleet(0, 12, FEATURES)],
        "omegas": [1],
        "iterations": 60,
    }
    request |= {"scenarios": 16, "trials": 20}
    printed = subprocess.check_output(
        [sys.executable, "-m", "hedgeroute", "plan", write("r.json", request), "--json"],
        env=os.environ | {variable: "1", "PYTHONWARNINGS": "error::RuntimeWarning"},
    )
    assert comparable(json.loads(printed)) == comparable(hedgeroute.plan(request))
