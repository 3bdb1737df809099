"""Fifty drivers tap while the service is killed again and again, and its disk is once full."""

import csv
import resource
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event

import httpx
import numpy as np
import psutil

from benchmarks.bench import Bench, judge, print_table
from benchmarks.office import Service, hand_out_town
from benchmarks.processes import kill, processes, until
from hedgeroute.escapes import as_written
from hedgeroute.firm.record.events import FileEdited, Reported
from hedgeroute.firm.record.stops import Vehicle

_CUSTOMERS, _DRIVERS, _KILLS = 300, 50, 100
_SMALL_DISK = 2**30  # bytes, up to which the disk is really filled


class _Drivers:
    """Each goes round its stops with rising amounts, and sends a tap until it is acknowledged."""

    def __init__(self, service: Service) -> None:
        self._service, self.stopping = service, Event()
        self.acknowledged: list[str] = []
        self.refused = 0

    def drive(self, vehicle: Vehicle) -> None:
        path, taps = f"{self._service.day.address_of(vehicle)}/taps", 0
        while not self.stopping.is_set():
            stop, name = vehicle.stops[taps % len(vehicle.stops)], f"{vehicle.secret}-{taps}"
            tap = {"tap": name, "id": stop, "status": "delivered", "given": [taps], "note": name}
            with suppress(httpx.TransportError):
                answer = self._service.http.post(path, json=tap)
                if answer.is_success:
                    self.acknowledged.append(name)
                    taps += 1
                    continue
                assert answer.status_code == httpx.codes.SERVICE_UNAVAILABLE, answer.text
                self.refused += 1
            time.sleep(0.2)

    def await_taps(self) -> None:
        before = len(self.acknowledged)
        until(lambda: len(self.acknowledged) > before)


def run(bench: Bench) -> None:
    kills = _KILLS // (10 if bench.quick else 1)
    with tempfile.TemporaryDirectory() as name, processes() as start:
        hand_out_town(folder := Path(name), _CUSTOMERS, capacity=60)
        with tempfile.TemporaryDirectory(dir=Path.home()) as jobs:  # Redis keeps its own disk
            service = Service(start, folder, Path(jobs, "jobs"))
            drivers, lost, doubled = _Drivers(service), set[str](), set[str]()
            vehicles = list(service.day.state().vehicles.values())[:_DRIVERS]
            with ThreadPoolExecutor(_DRIVERS) as pool:
                driving = pool.map(drivers.drive, vehicles)
                try:
                    for number, pause in enumerate(np.random.default_rng(1).uniform(0.1, 1, kills)):
                        drivers.await_taps()
                        if number == kills // 2:
                            with _full_disk(service):
                                until(lambda: drivers.refused > _DRIVERS)
                            drivers.await_taps()
                        time.sleep(pause)
                        kill(service.process)
                        acknowledged, kept = set(drivers.acknowledged), _kept(service)
                        lost |= acknowledged - kept.keys()
                        doubled |= {tap for tap, count in kept.items() if count > 1}
                        service.restart()
                finally:
                    drivers.stopping.set()
                list(driving)
        row = (
            len(vehicles),
            kills,
            len(drivers.acknowledged),
            drivers.refused,
            len(lost),
            len(doubled),
        )
        print_table("drivers | kills | taps | turned away while full | lost | doubled", [row])
        judge("no acknowledged tap is lost or doubled", not (lost or doubled))
        judge("log.csv agrees with the record", _is_log_right(service))


def _kept(service: Service) -> Counter[str]:
    with service.day.store.reading() as record:
        events = record.events(service.day.date)
    return Counter(each.note or "" for each in events if isinstance(each, Reported))


def _is_log_right(service: Service) -> bool:
    """A log that a kill left out of date must be written again, and never be taken for an edit."""
    state = service.day.state()
    notes = {each.id: each.report.note for each in state.stops.values() if each.report}
    rows = csv.DictReader((service.day.path / "log.csv").read_text("utf-8-sig").splitlines())
    is_edited = any(isinstance(each, FileEdited) for each in state.events)
    return not is_edited and notes == {row["id"]: as_written(row["note"]) for row in rows}


@contextmanager
def _full_disk(service: Service) -> Iterator[None]:
    """Fill the disk, if TMPDIR is on a small one. Otherwise, forbid the service's files to grow."""
    folder = service.day.folder
    if shutil.disk_usage(folder).total <= _SMALL_DISK:
        with suppress(OSError), (folder / "ballast").open("wb", buffering=0) as ballast:
            while True:
                ballast.write(bytes(4096))
        yield
        (folder / "ballast").unlink()
    else:
        process = psutil.Process(service.process.pid)
        limits = process.rlimit(resource.RLIMIT_FSIZE)
        process.rlimit(resource.RLIMIT_FSIZE, (1, limits[1]))
        yield
        process.rlimit(resource.RLIMIT_FSIZE, limits)
