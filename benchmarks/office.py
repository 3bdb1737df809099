"""A folder with a plan that is handed out, and its service, which can be killed."""

import sys
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import httpx
import numpy as np

from benchmarks.commands import timed
from benchmarks.processes import Start, free_port, until
from hedgeroute.cluster.embedded import server_command
from hedgeroute.escapes import safe_csv
from hedgeroute.firm.record.day import Day
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.server import Server

DAY = date.today() + timedelta(1)  # a day that is over is not compared with its tables


class Service:
    def __init__(self, start: Start, folder: Path, jobs: Path, on: date = DAY) -> None:
        self.day, port = Day(folder, on), str(free_port())
        self.address = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=self.address, trust_env=False, timeout=120)
        jobs.mkdir()
        start(server_command(jobs, redis_port := free_port()))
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


def hand_out_town(folder: Path, count: int, capacity: int = 260) -> None:
    """Plan a town with hours. By default, its routes have about 25 stops."""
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
        f'customers = "customers.csv"\ncapacity = {capacity}\nspeed = 40\nservice_minutes = 5\n'
    )
    timed("plan", "--folder", folder, "--iterations", "3000", "--out", folder / "out")
    timed("hand-out", folder / "out" / "result.json", "--folder", folder, "--date", str(DAY))
