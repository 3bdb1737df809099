import json
import os
import pickle
import shutil
import subprocess
import sys
import time
import tomllib

import numba
import pytest

import hedgeroute
from hedgeroute_workers.compiled.decorators import TESTED_VERSIONS
from hedgeroute_workers.compiled.folders import folder_for
from tests.planning.fleets import FEATURES, random_fleet
from tests.planning.periods import two_towns
from tests.samples import ROOT, comparable, customer, instance, scattered

SHARED, WORKERS = "shared/hedgeroute_shared/", "workers/hedgeroute_workers/"
# This works out the key of the whole search for two sample arguments, and compiles nothing.
KEY_OF_THE_SEARCH = """
import numba, numpy as np
from hedgeroute_workers.compiled.keys import cache_key
from hedgeroute_workers.search.state.balance import Balance
from hedgeroute_workers.search.state.plan import NODE
from hedgeroute_workers.search.strategies.loop import iterate
print(cache_key(iterate, (numba.typeof(Balance()), numba.typeof(np.zeros(1, NODE)))))
"""
SMALL_KERNELS = """
import numpy as np
from hedgeroute_workers.compiled import announcing_compilation
from hedgeroute_workers.drive.limits import is_over
from hedgeroute_workers.network.legs import along_curve
with announcing_compilation(lambda: print("compiled")):
    print(is_over(1.1, 1.0), along_curve(np.array([[0.0, 0], [1, 2]]), np.ones(1)))
"""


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
        "instances": [problem, random_fleet(0, 12, FEATURES), timed, two_towns()],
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


def run_in_copy(folder, code, *edits):
    """Run the code on a copy of the packages. All copies in one parent folder share a cache."""
    for package in (SHARED, WORKERS):
        shutil.copytree(ROOT / package, folder / package)
    for name, old, new in edits:
        text = (folder / name).read_text() if old else ""
        assert old in text
        (folder / name).write_text(text.replace(old, new, 1))
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(folder / each) for each in ("shared", "workers")),
        "NUMBA_CACHE_DIR": str(folder.parent / "cache"),
    }
    return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)


@pytest.fixture(scope="module")
def usual_key(tmp_path_factory):
    return run_in_copy(tmp_path_factory.mktemp("usual"), KEY_OF_THE_SEARCH)


NEW_LIMIT = 'from hedgeroute_workers.drive.limits.stops import counts\nKEY = "max_minutes"'
COMPILED_EDITS = {
    "shared constant": (SHARED + "tolerances.py", "TIME_TOLERANCE = ", "TIME_TOLERANCE = 2 * "),
    "table": (WORKERS + "drive/schedule/delays.py", "_SHAPE = 25", "_SHAPE = 26"),
    "routine": (WORKERS + "search/summaries/access.py", "word & 1", "word & 2"),
    "inlining": (WORKERS + "search/state/trips.py", "@inlined", "@routine"),
    "limit": (WORKERS + "drive/limits/trips.py", '"max_trips"', '"max_minutes"'),
    "new limit": (WORKERS + "drive/limits/extra.py", "", NEW_LIMIT),
    "record": (WORKERS + "search/state/plan.py", '("leg", "f8")', '("leg", "f4")'),
    "tuple's fields": (WORKERS + "search/state/balance.py", "most_days:", "fewest_days:"),
    "fast path": (WORKERS + "compiled/internals/routines.py", "return 0", "return 1"),
}


@pytest.mark.parametrize("edit", COMPILED_EDITS.values(), ids=COMPILED_EDITS)
def test_a_change_to_what_is_compiled_gives_a_new_key(tmp_path, usual_key, edit):
    assert run_in_copy(tmp_path, KEY_OF_THE_SEARCH, edit) != usual_key


def test_prose_and_plain_python_keep_the_key(tmp_path, usual_key):
    join = "def join(nodes: Records, first: int, second: int) -> None:"
    edits = [
        (WORKERS + "cluster/queue.py", "import os", "# A comment.\nimport os"),
        (WORKERS + "pipeline.py", "_SEARCH_SHARE = ", "_SEARCH_SHARE = 0.5 * "),
        (WORKERS + "search/state/plan.py", join, join + '\n    """A docstring."""\n    # More.'),
        (WORKERS + "search/state/plan.py", "minlength=", "minlength=1 + "),
        (WORKERS + "compiled/internals/routines.py", '"""', '# A comment.\n"""More. '),
        (SHARED + "limits.py", "CUSTOMERS = ", "CUSTOMERS = 1 + "),
    ]
    assert run_in_copy(tmp_path, KEY_OF_THE_SEARCH, *edits) == usual_key


def test_checkouts_share_compiled_code_until_a_frozen_constant_differs(tmp_path):
    assert run_in_copy(tmp_path / "first", SMALL_KERNELS) == "compiled\nTrue [2.]\n"

    bend = "def _bend(curve: Floats, minutes: Floats) -> None:"
    prose = [
        (WORKERS + "cluster/queue.py", "import os", "# A comment.\nimport os"),
        (WORKERS + "drive/limits/__init__.py", "import pkgutil", "# A comment.\nimport pkgutil"),
        (WORKERS + "network/legs.py", bend, bend + '\n    """A docstring."""'),
    ]
    assert run_in_copy(tmp_path / "second", SMALL_KERNELS, *prose) == "True [2.]\n"

    looser = SHARED + "tolerances.py", "DISTANCE_TOLERANCE = ", "DISTANCE_TOLERANCE = 0.5 + "
    assert run_in_copy(tmp_path / "third", SMALL_KERNELS, looser) == "compiled\nFalse [2.]\n"


def test_a_new_key_drops_only_our_folders_that_were_unused_for_a_month(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    unused, used_again, recent, foreign, new = (digit * 16 for digit in "01234")
    for name, days in {unused: 31, used_again: 31, recent: 29, foreign: 31, "other": 31}.items():
        (tmp_path / name).mkdir()
        sound = pickle.dumps("machine code")
        (tmp_path / name / ("notes.txt" if name == foreign else "kernel.nbi")).write_bytes(sound)
        os.utime(tmp_path / name, (time.time() - days * 86_400,) * 2)

    folder_for(used_again)
    folder_for(new)
    assert {path.name for path in tmp_path.iterdir()} == {used_again, recent, foreign, "other", new}


def test_every_numba_that_we_allow_takes_the_fast_path():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    (major, first), count = TESTED_VERSIONS[0], len(TESTED_VERSIONS)
    assert list(TESTED_VERSIONS) == [(major, first + step) for step in range(count)]
    assert f"numba>={major}.{first},<{major}.{first + count}" in project["dependencies"]
