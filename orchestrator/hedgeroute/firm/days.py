"""days/2026-12-24/: the plan that was handed out, the drivers' links, and what they report."""

import hmac
import os
import secrets
from contextlib import suppress
from datetime import date
from functools import lru_cache
from pathlib import Path

from pydantic import BaseModel, Field

from hedgeroute.files import write_files
from hedgeroute.firm.log import Log, Tap
from hedgeroute.firm.stored import Stored, locked
from hedgeroute.planning.plans import who_drives
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.formats.result_file import read_result
from hedgeroute.source import Source
from hedgeroute.views.names import names_of
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, InstanceResult, Result, Route
from hedgeroute_shared.wording import listed


class Link(BaseModel):
    """One vehicle's page for one day. It stays the same when the plan changes."""

    secret: str
    vehicle: str
    vehicle_number: int
    stops: list[str] = []
    had: list[str] = []
    """Every stop it ever had, since one may be served before the driver learns that it moved."""
    version: int = 0
    changes: list[str] = []

    def called(self, instance: Instance) -> str:
        if not (vehicle := instance.vehicles_by_name.get(self.vehicle)):
            return self.vehicle
        return who_drives(vehicle, self.vehicle_number)

    def trips(self, plan: Candidate) -> list[tuple[str, Route]]:
        """Return this vehicle's routes in a plan, each with its name."""
        days = zip(plan.days, vehicles_of(plan), strict=True)
        its = next((day for day, key in days if key == (self.vehicle, self.vehicle_number)), [])
        named = zip(plan.route_names, plan.routes, strict=True)
        return [(name, route) for name, route in named if any(route is each for each in its)]

    def stops_in(self, plan: Candidate) -> list[str]:
        return [stop for _, route in self.trips(plan) for stop in route.stops]


class Handout(Stored):
    version: int = 0
    links: list[Link] = Field(default_factory=list)
    promised_cost: float | None = None
    """The expected cost of the last plan that was handed out before the day began."""
    promised_route_failure: float | None = None


def vehicles_of(plan: Candidate) -> list[tuple[str, int]]:
    """List the type and number of each vehicle that goes out. The oldest results lack numbers."""
    return [(day[0].vehicle, day[0].vehicle_number or at) for at, day in enumerate(plan.days, 1)]


def planned(result: Result) -> tuple[InstanceResult, Candidate]:
    if len(result.instances) > 1:
        raise InputError("a folder's day has one instance; give each depot a folder of its own")
    if not (plan := result.instances[0].chosen):
        raise InputError("no plan could be made; plan again")
    return result.instances[0], plan


@lru_cache(8)
def _result(path: Path, *_: int) -> Result:
    return read_result(Source.of(path), Reading())


class Day:
    def __init__(self, folder: Path, on: date) -> None:
        self.date, self.path = on, folder / "days" / on.isoformat()
        self.log_path, self._result_path = self.path / "log.csv", self.path / "result.json"

    @classmethod
    def all_in(cls, folder: Path) -> list["Day"]:
        """List the days that have a plan, newest first."""
        days = []
        for path in sorted(folder.glob("days/????-??-??/result.json"), reverse=True):
            with suppress(ValueError):
                days.append(cls(folder, date.fromisoformat(path.parent.name)))
        return days

    @property
    def is_handed_out(self) -> bool:
        return self._result_path.exists()

    @property
    def stamp(self) -> tuple[int, ...]:
        """A cache key that changes whenever the plan's file does."""
        status = self._result_path.stat()
        return status.st_ino, status.st_mtime_ns

    def result(self) -> Result:
        """Return the plan that was handed out. It is cached, so callers must not change it."""
        if not self.is_handed_out:
            raise InputError(f"no plan has been handed out for {self.date}; hand one out first")
        return _result(self._result_path, *self.stamp)

    def handout(self) -> Handout:
        return Handout.read(self.path / "handout.json")

    def log(self) -> Log:
        return Log(self.log_path, planned(self.result())[0].problem)

    def served(self) -> set[str]:
        return {each.id for each in self.log().served} if self.is_handed_out else set()

    def link(self, secret: str) -> Link | None:
        links, given = self.handout().links, secret.encode()
        return next((e for e in links if hmac.compare_digest(e.secret.encode(), given)), None)

    def address_of(self, link: Link) -> str:
        return f"/driver/{self.date}/{link.secret}"

    def hand_out(self, result: Result) -> Handout:
        """Give the drivers this plan, and keep the one that it replaces in a numbered file."""
        (instance, plan), content = planned(result), result.model_dump_json().encode() + b"\n"
        if instance.problem.date not in (None, self.date):
            raise InputError(f"that plan is for {instance.problem.date}, and not for {self.date}")
        with locked(self.path):
            handout, files = self.handout(), dict[str, bytes]()
            if self.is_handed_out and (before := self._result_path.read_bytes()) != content:
                files[f"result-{len(list(self.path.glob('result-*.json'))) + 1}.json"] = before
            _check_served_stay(handout, served := self.served(), instance, plan)
            handout.version += 1
            if not (served or instance.problem.has_begun) or handout.promised_cost is None:
                handout.promised_cost = plan.expected_cost
                handout.promised_route_failure = plan.route_failure
            _update_links(handout, instance, plan)
            files["result.json"] = content
            files["handout.json"] = handout.model_dump_json(indent=1).encode()
            write_files(self.path, files)
        return handout

    def record(self, tap: Tap) -> None:
        """Write a tap to disk, once. Its id is noted last, so a crash only makes it be redone."""
        with locked(self.path), (self.path / "taps.txt").open("a+", encoding="utf-8") as taps:
            taps.seek(0)
            if tap.tap not in taps.read().split():
                planned_on = {each.id for each in planned(self.result())[0].problem.progress}
                if tap.status != "delivered" and tap.id in planned_on:
                    text = "the day has been replanned since that stop; correct its amount instead"
                    raise InputError(text, "status")
                write_files(self.path, {"log.csv": self.log().with_tap(tap)})
                taps.write(f"\n{tap.tap}")
                taps.flush()
                os.fsync(taps.fileno())


def _check_served_stay(
    handout: Handout, served: set[str], instance: InstanceResult, plan: Candidate
) -> None:
    """Refuse a plan that moves a served stop, whose goods have left the vehicle already."""
    for link in handout.links:
        stops = link.stops_in(plan)
        if taken := [stop for stop in link.stops if stop in served and stop not in stops]:
            raise InputError(
                f"{link.called(instance.problem)} has served {listed(taken, most=5)}, which this "
                "plan moves; replan the rest of the day instead"
            )


def _update_links(handout: Handout, instance: InstanceResult, plan: Candidate) -> None:
    known = {(each.vehicle, each.vehicle_number) for each in handout.links}
    handout.links += [
        Link(secret=secrets.token_urlsafe(16), vehicle=vehicle, vehicle_number=number)
        for vehicle, number in vehicles_of(plan)
        if (vehicle, number) not in known
    ]
    names = names_of(instance.problem)
    for link in handout.links:
        stops = link.stops_in(plan)
        if stops != link.stops:
            link.changes = _changes(link.stops, stops, names) if link.version else []
            link.stops, link.had = stops, list(dict.fromkeys([*link.had, *stops]))
            link.version = handout.version


def _changes(before: list[str], after: list[str], names: dict[str, str]) -> list[str]:
    differences = {
        "New for you": [names.get(stop, stop) for stop in after if stop not in before],
        "No longer yours": [names.get(stop, stop) for stop in before if stop not in after],
    }
    lines = [f"{title}: {listed(who, most=50)}." for title, who in differences.items() if who]
    is_reordered = [s for s in before if s in after] != [s for s in after if s in before]
    return lines + ["Your stops come in another order."] * is_reordered
