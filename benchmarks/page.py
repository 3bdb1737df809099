"""The pages: how soon a moved stop has its figures, a phone's download, and taps under kills."""

import csv
import json
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from statistics import median
from threading import Event

import httpx
import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.bench import Bench, judge
from benchmarks.commands import timed
from benchmarks.processes import Start, free_port, kill, processes, until
from hedgeroute.cluster.embedded import server_command
from hedgeroute.escapes import safe_csv
from hedgeroute.firm.days import Day, Link, planned
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.server import Server

_DAY, _MOVES, _KILLS, _DRIVERS = date(2026, 10, 30), 15, 20, 50
_SECONDS = {200: 0.2, 2000: 1.0}
# From the drop until the frame that shows its figures has been drawn.
_DROP = """([from, to]) => new Promise((done) => {
    const rows = document.querySelectorAll(".row[data-route]");
    const options = { bubbles: true, dataTransfer: new DataTransfer() };
    const send = (target, name) => target.dispatchEvent(new DragEvent(name, options));
    send(rows[from].querySelector(".stop"), "dragstart");
    const started = performance.now();
    new MutationObserver(() => requestAnimationFrame(() => setTimeout(() =>
        done((performance.now() - started) / 1000)))
    ).observe(document.getElementById("plan"), { childList: true });
    send(rows[to], "drop");
})"""


class _Service:
    def __init__(self, start: Start, folder: Path) -> None:
        self.day, port = Day(folder, _DAY), str(free_port())
        self.address = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=self.address, trust_env=False, timeout=60)
        (folder / "jobs").mkdir()
        start(server_command(folder / "jobs", redis_port := free_port()))
        redis = f"redis://127.0.0.1:{redis_port}"
        until(Server(redis, Settings()).redis.ping)
        command = ["serve", "--folder", str(folder), "--port", port, "--redis", redis]
        self._start = partial(start, [sys.executable, "-m", "hedgeroute", *command])
        self.restart()

    def restart(self) -> None:
        self.process = self._start()
        until(self._answers)

    def _answers(self) -> bool:
        with suppress(httpx.TransportError):
            return self.http.get("/assets/page.css").is_success
        return False


def run(bench: Bench) -> None:
    for count, limit in _SECONDS.items():
        with tempfile.TemporaryDirectory() as name, processes() as start:
            _hand_out(Path(name), count)
            service = _Service(start, Path(name))
            if count == max(_SECONDS):
                _driver_page(service)
                _taps(service, _KILLS // (4 if bench.quick else 1))
                (service.day.path / "log.csv").unlink()
            _moves(service, count, limit)


def _hand_out(folder: Path, count: int) -> None:
    """A town with hours, and routes of about 25 stops."""
    random = np.random.default_rng(count)
    places = random.uniform((51.15, -2.55), (51.45, -2.25), (count, 2)).round(5).tolist()
    rows = [
        [n, f"Shop {n}", *place, f"{n} High Street", "17:00", int(random.integers(4, 16)), 3]
        for n, place in enumerate(places)
    ]
    header = ["id", "name", "lat", "lon", "address", "closes", "mean", "sd"]
    depot = ["depot", "", 51.3, -2.4, "", "", "", ""]
    (folder / "customers.csv").write_bytes(safe_csv([header, depot, *rows]))
    (folder / "hedgeroute.toml").write_text(
        'format = 1\ncustomers = "customers.csv"\ncapacity = 260\nspeed = 40\nservice_minutes = 5\n'
    )
    timed("plan", "--folder", folder, "--iterations", "3000", "--out", folder / "out")
    timed("hand-out", folder / "out" / "result.json", "--folder", folder, "--date", str(_DAY))


def _moves(service: _Service, count: int, limit: float) -> None:
    random, day = np.random.default_rng(1), service.day
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"{service.address}/days/{_DAY}")
        time.sleep(5)  # a dispatcher looks first, and the service loads its kernels meanwhile
        routes = page.locator(".row[data-route]").count()
        pairs = (random.choice(routes, 2, replace=False).tolist() for _ in range(_MOVES))
        seconds = [page.evaluate(_DROP, pair) for pair in pairs]
        shown = page.locator(".figures b").all_inner_texts()
        stops = page.locator(".row[data-route] .stop").evaluate_all(
            "(all) => all.map((each) => [each.closest('.row').dataset.route, each.dataset.stop])"
        )
        page.get_by_role("button", name="Hand out").click()
        page.get_by_text("The drivers have this plan.").wait_for()
        is_shown = shown == page.locator(".figures b").all_inner_texts()
    figures = f"median {median(seconds):.2f}, longest {max(seconds):.2f}"
    judge(f"{count} customers: {limit} s from a drop ({figures})", median(seconds) <= limit)

    folder, ours = day.path.parents[1], planned(day.result())[1]
    (folder / "routes.csv").write_bytes(safe_csv([["route", "id"], *stops]))
    with tempfile.TemporaryFile() as output:
        options = ("--folder", folder, "--routes", folder / "routes.csv", "--json")
        timed("evaluate", *options, output=output, allowed=(3,))
        output.seek(0)
        theirs = json.load(output)["instances"][0]["chosen"]
    keys = ("expected_cost", "route_failure", "late")
    judge("equal to evaluate", is_shown and all(getattr(ours, key) == theirs[key] for key in keys))


def _driver_page(service: _Service) -> None:
    link = max(service.day.handout().links, key=lambda each: len(each.stops))
    assets = (f"/assets/{name}" for name in ("page.css", "driver.css", "driver.js", "offline.js"))
    size = sum(len(service.http.get(at).content) for at in (service.day.address_of(link), *assets))
    judge(f"a driver's page under 100 kB ({size / 1e3:.0f}, {len(link.stops)} stops)", size < 1e5)


def _taps(service: _Service, kills: int) -> None:
    """Each driver goes round its stops with rising amounts, and sends a tap until it is taken."""
    day, stopping = service.day, Event()
    acknowledged: dict[str, float] = {}

    def drive(link: Link) -> int:
        taps = 0
        while not stopping.is_set():
            stop, amount = link.stops[taps % len(link.stops)], taps // len(link.stops) + 1
            tap = {"tap": f"{link.secret}-{taps}", "id": stop, "status": "delivered"}
            try:
                path = f"{day.address_of(link)}/taps"
                service.http.post(path, json=tap | {"given": [amount]}).raise_for_status()
                acknowledged[stop], taps = amount, taps + 1
            except httpx.TransportError:
                time.sleep(0.2)
        return taps

    lost = doubled = 0
    with ThreadPoolExecutor(_DRIVERS) as pool:
        drivers = pool.map(drive, day.handout().links[:_DRIVERS])
        try:
            for pause in np.random.default_rng(1).uniform(0.3, 1.2, kills):
                before = len(acknowledged), sum(acknowledged.copy().values())
                until(lambda: (len(acknowledged), sum(acknowledged.copy().values())) > before)  # noqa: B023
                time.sleep(pause)
                kill(service.process)
                rows = list(
                    csv.DictReader((day.path / "log.csv").read_text("utf-8-sig").splitlines())
                )
                kept = {row["id"]: float(row["demand"]) for row in rows}
                lost += sum(
                    kept.get(stop, 0) < amount for stop, amount in acknowledged.copy().items()
                )
                doubled += len(rows) - len(kept)
                service.restart()
        finally:
            stopping.set()
        taps = sum(drivers)
    judge(f"{taps} taps, {kills} kills: {lost} lost, {doubled} doubled", not lost + doubled)
