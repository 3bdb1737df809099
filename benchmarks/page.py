"""The pages: how soon a moved stop has its figures, and what a phone downloads."""

import json
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.bench import Bench, judge
from benchmarks.commands import timed
from benchmarks.office import DAY, Service, hand_out_town
from benchmarks.processes import processes
from hedgeroute.escapes import safe_csv
from hedgeroute.planning.plans import planned

_MOVES = 15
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


def run(bench: Bench) -> None:
    for count, limit in _SECONDS.items():
        with tempfile.TemporaryDirectory() as name, processes() as start:
            hand_out_town(Path(name), count)
            service = Service(start, Path(name), Path(name, "jobs"))
            if count == max(_SECONDS):
                _driver_page(service)
            _moves(service, count, limit)


def _moves(service: Service, count: int, limit: float) -> None:
    random, day = np.random.default_rng(1), service.day
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"{service.address}/days/{DAY}")
        time.sleep(5)  # a dispatcher looks first, and the service loads its kernels meanwhile
        routes = page.locator(".row[data-route]").count()
        pairs = (random.choice(routes, 2, replace=False).tolist() for _ in range(_MOVES))
        seconds = [page.evaluate(_DROP, pair) for pair in pairs]
        shown = page.locator(".figures b").all_inner_texts()
        stops = page.locator(".row[data-route] .stop").evaluate_all(
            "(all) => all.map((each) => [each.closest('.row').dataset.route, each.dataset.stop])"
        )
        page.get_by_role("button", name="Hand out").click()
        page.get_by_text("This plan is handed out.").wait_for()
        is_shown = shown == page.locator(".figures b").all_inner_texts()
    figures = f"median {median(seconds):.2f}, longest {max(seconds):.2f}"
    judge(f"{count} customers: {limit} s from a drop ({figures})", median(seconds) <= limit)

    (handed_out,) = day.state().plans.values()
    folder, ours = day.folder, planned(day.result(handed_out))[1]
    (folder / "routes.csv").write_bytes(safe_csv([["route", "id"], *stops]))
    with tempfile.TemporaryFile() as output:
        options = ("--folder", folder, "--routes", folder / "routes.csv", "--json")
        timed("evaluate", *options, output=output, allowed=(3,))
        output.seek(0)
        theirs = json.load(output)["instances"][0]["chosen"]
    keys = ("expected_cost", "route_failure", "late")
    judge("equal to evaluate", is_shown and all(getattr(ours, key) == theirs[key] for key in keys))


def _driver_page(service: Service) -> None:
    link = max(service.day.state().vehicles.values(), key=lambda each: len(each.stops))
    names = ("page.css", "driver.css", "driver.js", "taps.js", "offline.js")
    assets = (f"/assets/{name}" for name in names)
    size = sum(len(service.http.get(at).content) for at in (service.day.address_of(link), *assets))
    judge(f"a driver's page under 100 kB ({size / 1e3:.0f}, {len(link.stops)} stops)", size < 1e5)
