"""The pages: how soon a day opens, a stop is found, and a moved stop has its figures."""

import json
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.bench import Bench, judge
from benchmarks.commands import timed
from benchmarks.office import DAY, Service, hand_out_town
from benchmarks.processes import processes
from hedgeroute.escapes import safe_csv
from hedgeroute.planning.plans import planned

_TIMES = 15
_MOVE_SECONDS = {200: 0.2, 2000: 1.0}
_OPEN_SECONDS, _SEARCH_SECONDS = 2.0, 0.1
_ROW_PIXELS = 43
# Each script resolves once the frame that shows the outcome has been drawn.
_DRAWN = "const drawn = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));"
_OPENED = f"""async () => {{ {_DRAWN}
    while (!document.querySelector("#map .mark")) await drawn();
    await drawn();
    return performance.now() / 1000;
}}"""
_WATCH = f"""() => {{ {_DRAWN}
    window.dropped = new Promise((done) => addEventListener("pointerup", ({{ timeStamp }}) => {{
        const timed = () => drawn().then(() => done((performance.now() - timeStamp) / 1000));
        document.querySelector("main").addEventListener("drawn", timed, {{ once: true }});
    }}, {{ once: true, capture: true }}));
}}"""
_SEARCH = f"""async (text) => {{ {_DRAWN}
    const [box, started] = [document.getElementById("search"), performance.now()];
    box.value = text;
    box.dispatchEvent(new Event("input"));
    await drawn();
    return (performance.now() - started) / 1000;
}}"""


def run(bench: Bench) -> None:
    for count, limit in _MOVE_SECONDS.items():
        with tempfile.TemporaryDirectory() as name, processes() as start, sync_playwright() as own:
            hand_out_town(Path(name), count)
            service = Service(start, Path(name), Path(name, "jobs"))
            browser = own.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 800})
            _opening(service, page, count)
            time.sleep(5)  # a dispatcher looks first, and the service loads its kernels meanwhile
            _searches(page, count)
            _moves(page, count, limit)
            _hand_out(service, page)
            if count == max(_MOVE_SECONDS):
                _driver_page(service)


def _judge(what: str, seconds: list[float], limit: float) -> None:
    figures = f"median {median(seconds):.3f}, longest {max(seconds):.3f}"
    judge(f"{what} in {limit} s ({figures})", median(seconds) <= limit)


def _opening(service: Service, page: Page, count: int) -> None:
    seconds = []
    for _ in range(6):
        page.goto(f"{service.address}/days/{DAY}", wait_until="commit")
        seconds.append(page.evaluate(_OPENED))
    first = f"the first time after a start took {seconds[0]:.2f} s"
    _judge(f"{count} customers ({first}): a day opens", seconds[1:], _OPEN_SECONDS)


def _searches(page: Page, count: int) -> None:
    """Type three words letter by letter, and empty the box after each."""
    typed = [
        word[:end] for word in ("shop 17", "42 high", "zz") for end in (*range(1, len(word) + 1), 0)
    ]
    _judge(
        f"{count} customers: a search", [page.evaluate(_SEARCH, e) for e in typed], _SEARCH_SECONDS
    )


def _moves(page: Page, count: int, limit: float) -> None:
    """Drag stops from all over the list onto routes, and watch a neighbour and the map."""
    random, seconds, jumps = np.random.default_rng(1), list[float](), []
    stops, pills, view = (
        page.locator(".trip .stop"),
        page.locator("button.pill"),
        page.locator("#map > svg"),
    )
    page.get_by_label("Zoom in").click()
    box = view.get_attribute("viewBox")
    while len(seconds) < _TIMES:
        stop = stops.nth(at := int(random.integers(1, count))).element_handle()
        neighbour, pill = stops.nth(at - 1).element_handle(), pills.nth(int(random.integers(6)))
        if stop.evaluate("(it) => it.closest('.trip').dataset.to") == pill.get_attribute("data-to"):
            continue
        stop.evaluate("(it) => it.scrollIntoView({ block: 'center' })")
        stop.hover()
        top = "(it) => it.getBoundingClientRect().top"
        page.mouse.down()
        pill.hover()
        before = neighbour.evaluate(top)
        page.evaluate(_WATCH)
        page.mouse.up()
        seconds.append(page.evaluate("() => window.dropped"))
        jumps.append(abs(neighbour.evaluate(top) - before))
    _judge(f"{count} customers: new figures", seconds, limit)
    is_still = max(jumps) <= _ROW_PIXELS and view.get_attribute("viewBox") == box
    judge(f"no jump of the view (the stop above moved by up to {max(jumps):.0f} pixels)", is_still)


def _hand_out(service: Service, page: Page) -> None:
    shown = page.locator("#figures b").all_inner_texts()
    stops = page.locator(".trip .stop").evaluate_all(
        "(all) => all.map((each) => [each.closest('.trip').dataset.key, each.dataset.stop])"
    )
    page.get_by_role("button", name="Hand out").click()
    page.locator("#status.good").wait_for()
    is_shown = shown == page.locator("#figures b").all_inner_texts()
    (handed_out,) = service.day.state().plans.values()
    folder, ours = service.day.folder, planned(service.day.result(handed_out))[1]
    order = {name: at for at, name in enumerate(ours.route_names)}
    rows = sorted(stops, key=lambda each: order[each[0]])
    (folder / "routes.csv").write_bytes(safe_csv([["route", "id"], *rows]))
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
