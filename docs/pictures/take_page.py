"""Takes the pictures of the page, on an invented town: python -m docs.pictures.take_page.

It needs Chromium, and the library for roads.
"""

import shutil
import socket
import sys
import tempfile
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.processes import free_port, processes, until
from hedgeroute.escapes import safe_csv
from tests.page.user import drag, follow, press, settle
from tests.roads.town import at, write_map

HERE = Path(__file__).parent
_WIDTH, _HEIGHT = 19, 15  # in blocks
_NAMES = ["Alder", "Birch", "Cedar", "Damson", "Elm", "Fern", "Gorse", "Hazel", "Ivy", "Juniper"]
_NAMES += ["Larch", "Maple", "Nettle", "Oak", "Poplar", "Quince", "Rowan", "Sorrel", "Thistle"]
_SHOPS = ["Café", "Deli", "Hotel", "Kiosk", "Tea Rooms", "Canteen", "Inn"]
_SETTINGS = """\
customers = "customers.csv"
history = "orders.csv"
vehicles = "vehicles.csv"
roads = "town.osm.pbf"
depot = "{lat},{lon}"
service_minutes = 8
"""


def _bent(east: float, north: float) -> tuple[float, float]:
    """Bend the grid, so that it looks like a town that has grown."""
    return (
        2 * east + 0.3 * north + 1.3 * np.sin(north / 2.6 + east / 7),
        2 * north - 0.2 * east + 1.1 * np.sin(east / 3.1),
    )


def write_firm(folder: Path) -> None:
    random, ways = np.random.default_rng(3), []
    for north, east in product(range(_HEIGHT), range(_WIDTH)):
        onward = ((1, 0, north, "Road"), (0, 1, east, "Lane"))
        for step_east, step_north, line, kind in onward:
            is_main = line % 6 == 1
            if is_main or random.random() < 0.85:
                ends = [_bent(east, north), _bent(east + step_east, north + step_north)]
                highway = "secondary" if is_main else "residential"
                ways.append((ends, {"highway": highway, "name": f"{_NAMES[line]} {kind}"}))
    write_map(folder / "town.osm.pbf", ways)

    roads = [each for each in ways if each[1]["name"].endswith("Road")]
    customers = []
    for id, index in enumerate(random.choice(len(roads), 48, replace=False), start=101):
        ends, tags = roads[index]
        name = f"{_NAMES[id % len(_NAMES)]} {_SHOPS[id % len(_SHOPS)]}"
        address, closes = f"{index % 60 + 1} {tags['name']}", "09:30" if id % 4 else "12:00"
        note = "Ring at the side door" * (id % 2)
        customers.append([id, name, *at(*np.mean(ends, axis=0)).values(), address, closes, note])
    means = random.uniform(5, 18, len(customers))
    orders = [
        [str(date.today() - timedelta(ago)), id, crates]
        for ago in range(1, 57)
        for id, crates in enumerate(random.poisson(means).tolist(), start=101)
    ]
    vans = [[driver, 160, "07:00", "14:00"] for driver in ("Ann", "Bob", "Cy", "Di", "Ed")]
    tables = {
        "customers": [["id", "name", "lat", "lon", "address", "closes", "notes"], *customers],
        "orders": [["date", "id", "crates"], *orders],
        "vehicles": [["driver", "capacity", "shift start", "shift end"], *vans],
    }
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_bytes(safe_csv(rows))
    (folder / "hedgeroute.toml").write_text(_SETTINGS.format(**at(*_bent(7, 7))))


def take(page: Page, name: str) -> None:
    page.wait_for_timeout(1500)  # the streets and the details arrive by themselves
    page.screenshot(path=HERE / f"{name}.png")


def take_all(page: Page) -> None:
    page.get_by_label("Careful: 1 route in 20").check()
    press(page, "Plan")
    stops = page.locator(".trip .stop")
    drag(page, stops.nth(2), stops.nth(0))
    stops.nth(9).click()
    take(page, "page")
    press(page, "Hand out")
    phone = page.get_by_role("link", name="Driver's page").first.get_attribute("href")

    follow(page, "Customers")
    page.locator("#list .stop").nth(9).click()
    settle(page)
    take(page, "customers")

    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(phone)
    take(page, "phone")


def main() -> None:
    with tempfile.TemporaryDirectory() as name, processes() as start, sync_playwright() as own:
        write_firm(Path(name))
        options = ["--folder", name, "--data", f"{name}/jobs", "--port", str(port := free_port())]
        options += ["--redis-port", str(free_port())]
        start([sys.executable, "-m", "hedgeroute", "up", *options])
        browser = own.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1360, "height": 850}, locale="en-GB")
        until(lambda: is_listening(port))
        page.goto(f"http://127.0.0.1:{port}")
        take_all(page)


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


if __name__ == "__main__":
    main()
