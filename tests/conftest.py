import json
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, is_hypothesis_test, settings
from playwright.sync_api import sync_playwright

from hedgeroute.cli import main
from hedgeroute_workers.search.strategies.loop import iterate, plain_loop
from hedgeroute_workers.warm_up import compile_kernels
from tests.advice import every_fix_works  # noqa: F401
from tests.samples import BROWSER_FLAGS, CHROMIUM, ROOT, seeds

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=seeds(40),
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only the quick tier")


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        firsts = {}
        for item in filter(is_light, items):
            firsts.setdefault(item.function, item)
        config.hook.pytest_deselected(items=list({*items} - {*firsts.values()}))
        items[:] = firsts.values()


def is_light(item):
    """It draws no random examples, and needs nothing that is costly enough to be shared."""
    fixtures = (each[-1] for each in item._fixtureinfo.name2fixturedefs.values())
    return not is_hypothesis_test(item.function) and not any(
        each.scope != "function" and each.func.__module__.startswith("tests.") for each in fixtures
    )


def pytest_configure(config):
    for name in [name for name in os.environ if name.startswith("HEDGEROUTE_")]:
        del os.environ[name]
    # Once, before the test processes start, so that they and their workers all load the cache.
    if not hasattr(config, "workerinput"):
        compile_kernels()


@pytest.fixture(autouse=True)
def search_is_compiled_once():
    """An array of another type or memory order would compile it again, while a user waits."""
    before = {loop: len(getattr(loop, "signatures", ())) for loop in (iterate, plain_loop())}
    yield
    assert all(len(getattr(loop, "signatures", ())) <= max(n, 1) for loop, n in before.items())


@pytest.fixture(scope="session")
def data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the outside data sets are not in ../shared/data")
    return folder


@pytest.fixture
def cli():
    """Runs the command in this process, and checks its exit code."""

    def run(*arguments, code=0):
        outcome = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert outcome.exit_code in ((0, 3) if code is None else (code,)), outcome.stderr
        return outcome

    return run


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in the working folder: bytes, text, or anything else as JSON."""
    monkeypatch.chdir(tmp_path)

    def to(name, content):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return Path(name)

    return to


_PLANNED = {}


@pytest.fixture
def plan_once(cli, write):
    """Runs `plan` into a folder; or, for the same files and arguments, gives what it wrote then."""

    def run(*arguments, out):
        given = {(path, path.read_bytes()) for path in Path().rglob("*") if path.is_file()}
        if (key := (arguments, out, frozenset(given))) not in _PLANNED:
            cli("plan", *arguments, "--out", out)
            _PLANNED[key] = {path: path.read_bytes() for path in Path(out).iterdir()}
        Path(out).mkdir(exist_ok=True)
        for path, content in _PLANNED[key].items():
            write(path, content)

    return run


@pytest.fixture(scope="session")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=BROWSER_FLAGS)


@pytest.fixture
def receiver():
    """Takes webhooks, and answers them with its `status`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            status = server.status
            self.send_response(status)
            body = self.rfile.read(int(self.headers["content-length"]))
            self.end_headers()
            server.calls.append((status, dict(self.headers), body))

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.status = [], 500
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}).start()
        yield server
        server.shutdown()
