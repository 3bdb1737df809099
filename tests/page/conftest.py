import re
import shutil
import tomllib
from datetime import date, timedelta
from html import unescape

import httpx
import pytest

from hedgeroute.files import write_files
from hedgeroute.firm.example import example_files
from hedgeroute.firm.record.day import Day
from hedgeroute.planning.plans import planned
from tests.cluster.rig import Rig, free_port, until

TOMORROW = date.today() + timedelta(1)
HERE = f"/days/{TOMORROW}"
LITTLE_EFFORT = "iterations = 300\nomega = [0, 2]\nrefine = false\n"


class Office:
    """The pages of one folder, which each test fills anew."""

    def __init__(self, rig):
        self.rig, self.folder, self.port = rig, rig.folder / "a firm", free_port()
        self.address, self.day = f"http://127.0.0.1:{self.port}", Day(self.folder, TOMORROW)
        self.http = httpx.Client(base_url=self.address, trust_env=False, timeout=60)
        self.service = None

    def restart(self, **environment):
        if self.service:
            self.service.kill_group()
        command = ["serve", "--port", self.port, "--folder", self.folder]
        cache = {"HEDGEROUTE_ROADS_CACHE": str(self.rig.folder / "maps")}
        self.service, self.environment = (
            self.rig.fork(*command, **cache, **environment),
            environment,
        )
        until(lambda: self.http.get("/healthz").is_success)

    def empty(self):
        """The last test's phones may have left a call under way, which is let finish first."""
        until(lambda: self.http.get("/healthz").is_success)
        with self.day.store.locked():
            shutil.rmtree(self.folder)
        self.folder.mkdir()

    def links(self):
        """The longest first. Who drives depends on which weekday tomorrow is."""
        links = sorted(self.day.state().vehicles.values(), key=lambda each: -len(each.stops))
        return {each.name: each for each in links}

    def planned(self):
        (plan,) = self.day.state().plans.values()
        return planned(self.day.result(plan))

    def stops(self):
        return {e["id"]: e for e in self.http.get(f"/firm/days/{TOMORROW}").json()["stops"]}

    def link(self):
        return next(iter(self.links().values()))

    def change(self, name, **fields):
        """Send a form of the day's screen, wait for any job, and return the screen or the error."""
        version = self.http.get(f"{HERE}/progress").json()["version"]
        answer = self.http.post(f"{HERE}/{name}", data={"version": version, **fields})
        until(lambda: self.http.get(f"{HERE}/progress").json()["progress"] is None)
        return self.screen() if answer.status_code == 303 else answer.json()["error"]

    def screen(self, path=HERE):
        return unescape(self.http.get(path, follow_redirects=True).raise_for_status().text)

    def routes(self):
        """The stops that the screen shows, by their driver."""
        vehicles = re.findall(r'data-who="(.*?)">(.*?)</article>', self.screen(), re.DOTALL)
        return {who: re.findall(r'data-stop="(.*?)"', its) for who, its in vehicles}

    def add_keys(self, text):
        with (self.folder / "hedgeroute.toml").open("a") as keys:
            keys.write(text)

    def settings(self):
        return tomllib.loads((self.folder / "hedgeroute.toml").read_text())


@pytest.fixture(scope="session")
def _office(tmp_path_factory):
    rig = Rig(tmp_path_factory.mktemp("office"))
    try:
        rig.start_server()
        rig.start_worker()
        office = Office(rig)
        office.restart()
        yield office
    finally:
        rig.close()


@pytest.fixture
def office(_office):
    """With an empty folder. A test may kill the service, or restart it with other settings."""
    _office.empty()
    yield _office
    if _office.environment or _office.service.poll() is not None:
        _office.restart()


@pytest.fixture
def bakery(office):
    write_files(office.folder, example_files())
    office.add_keys(LITTLE_EFFORT)
    return office


@pytest.fixture
def handed_out(bakery, cli):
    """Tomorrow's plan is with the drivers."""
    folder, result = ("--folder", bakery.folder), bakery.rig.folder / "out" / "result.json"
    if not result.exists():
        cli("plan", *folder, "--date", TOMORROW, "--out", result.parent)
    bakery.printed = cli("hand-out", result, *folder).stdout
    return bakery


@pytest.fixture
def visit(browser, office):
    """Opens an address. Its scripts must not fail, break the policy, or ask another host."""
    contexts, faults = [], []

    def opened(path="/", width=1280, script="", base=office.address, **options):
        size = {"width": width, "height": {1280: 800, 820: 1180}.get(width, 640)}
        contexts.append(context := browser.new_context(viewport=size, base_url=base, **options))
        context.add_init_script(script)
        context.on("request", lambda sent: base in sent.url or faults.append(sent.url))
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: "Failed to load" in said.text or faults.append(said.text))
        page.goto(path)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []
