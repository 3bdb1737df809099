"""What is compiled for a first plan, by which process, and what can be done meanwhile."""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.extending import is_jitted

import hedgeroute
from hedgeroute_workers.search.strategies import loop
from tests.planning.test_compiled import WORKERS, run_in_copy
from tests.samples import comparable, scattered

KEY_OF_THE_PLAIN_SEARCH = """
from hedgeroute_workers.compiled.keys import cache_key
from hedgeroute_workers.search.strategies.loop import plain_loop
print(cache_key(plain_loop()))
"""
LIST_THE_FOLDERS = """
from hedgeroute_workers import warm_up
from hedgeroute_workers.compiled import kernels
cache_in = kernels._cache_in
kernels._cache_in = lambda folder, its: (print(its.__name__, folder), cache_in(folder, its))
warm_up.compile_kernels()
"""


def python(code, cache, **more):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-uc", code]
    return subprocess.Popen(command, env=environment, text=True, stdout=subprocess.PIPE, **more)


@pytest.fixture(scope="module")
def folders():
    printed = subprocess.check_output([sys.executable, "-c", LIST_THE_FOLDERS], text=True)
    return [(name, Path(path)) for name, path in (e.split(" ", 1) for e in printed.splitlines())]


@pytest.fixture
def without(folders, tmp_path):
    """Fill a cache with all kernels but one, and return the folder that this one would have."""

    def fill(kernel):
        for name, folder in folders:
            if name != kernel:
                shutil.copytree(folder, tmp_path / folder.name, dirs_exist_ok=True)
        return tmp_path / dict(folders)[kernel].name

    return fill


@pytest.mark.parametrize("rule", ["expected-cost", "route-failure:0.05"])
def test_the_plain_search_gives_the_plans_of_the_full_one(monkeypatch, rule):
    mixed = scattered(40, name="mixed")
    mixed["vehicles"] += [{"capacity": 150, "count": 2, "max_distance": 400, "fixed_cost": 5}]
    request = {"instances": [scattered(35), mixed], "iterations": 400, "trials": 100, "rule": rule}
    with monkeypatch.context() as patch:
        patch.setattr(loop, "iterate", None)
        plain = hedgeroute.plan(request)
    monkeypatch.setattr(loop, "is_plain", lambda _: False)
    assert plain.status == "done"
    assert comparable(plain) == comparable(hedgeroute.plan(request))


def test_the_plain_search_holds_no_code_for_features(tmp_path):
    def key(name, *files):
        edits = [(WORKERS + each, "\n@routine\n", "\n@inlined\n") for each in files]
        imports = "from hedgeroute_workers.compiled import "
        edits += [(WORKERS + each, imports, f"{imports}inlined\n{imports}") for each in files]
        return run_in_copy(tmp_path / name, KEY_OF_THE_PLAIN_SEARCH, *edits)

    features = ["limits/walk", "limits/pins", "limits/room", "operators/reloads", "shortage"]
    features += ["operators/reorder", "summaries/duration"]
    usual = key("usual")
    assert key("features", *(f"search/{each}.py" for each in features)) == usual
    assert key("plain", "search/operators/ruin.py") != usual


def test_the_two_searches_share_no_name_for_code_that_differs():
    """Once both are loaded, a plan with hours would otherwise be searched as if it had none."""

    def reached(compiled, found):
        function = compiled.py_func
        found[function.__module__, function.__qualname__] = compiled
        for called in map(function.__globals__.get, function.__code__.co_names):
            if is_jitted(called) and called not in found.values():
                reached(called, found)
        return found

    full, plain = reached(loop.iterate, {}), reached(loop.plain_loop(), {})
    assert len(plain) > 50
    assert all(full[name] is plain[name] for name in full.keys() & plain.keys())


def test_a_process_waits_for_one_that_compiles_the_same_kernel(without, folders, tmp_path):
    code = """
from hedgeroute_workers.compiled import announcing_compilation
from hedgeroute_workers.warm_up import _STAGES
with announcing_compilation(lambda: print("waiting")):
    _STAGES["paper"]()
"""
    (missing := without("_uncross")).mkdir()
    fcntl.flock(handle := os.open(missing, os.O_RDONLY), fcntl.LOCK_EX)
    with python(code, tmp_path) as process:
        try:
            assert process.stdout.readline() == "waiting\n"
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(3)
            assert not list(missing.iterdir())
        finally:
            os.close(handle)
    assert process.returncode == 0
    assert list(missing.glob("*.nbc"))


def test_a_worker_starts_without_a_kernel_that_plain_plans_lack_and_gets_it_later(
    without, tmp_path
):
    missing = without("_uncross")
    code = f"""
import pathlib, time
from hedgeroute_workers.warm_up import ready_for_plain_plans
from hedgeroute_workers.paper.two_opt import _uncross
with ready_for_plain_plans(lambda: print("announced")):
    for _ in range(1200):
        time.sleep(0.1)
        if found := list(pathlib.Path({str(missing)!r}).glob("*.nbc")):
            break
    print(len(found), _uncross.signatures)
"""
    with python(code, tmp_path) as process:
        assert process.stdout.read() == "announced\n1 []\n"


def test_a_task_can_be_stopped_while_it_compiles(without, tmp_path):
    missing = without("iterate_plain")
    code = """
from hedgeroute_workers.pipeline import Interrupted, attempt_task
from hedgeroute_workers.warm_up import Options, Task, _tiny
calls = iter(range(20))
def checkpoint(_):
    if next(calls, None) is None:
        raise Interrupted
try:
    attempt_task(Task(_tiny({}), 0.0, Options(iterations=1)), checkpoint)
except Interrupted:
    print("stopped")
"""
    with python(code, tmp_path) as process:
        assert process.stdout.read() == "stopped\n"
    assert not list(missing.glob("*.nbc"))
