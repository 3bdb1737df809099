"""Whatever happens in whatever order, each stop is accounted for, and all doors tell one story.

The machine keeps its own account of each stop, from the manual's rules alone.
"""

import csv
import json
import re
from collections import Counter, defaultdict
from itertools import count
from typing import get_args

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from hedgeroute.firm.record.state import State
from tests.cluster.rig import until
from tests.page.conftest import TOMORROW
from tests.samples import seeds

DAY, DRIVERS = f"/firm/days/{TOMORROW}", ("Ann", "Bob", "Cy", "Di")
FILES = {
    "customers.csv": "id,x,y,mean,sd\ndepot,0,0,,\n"
    + "".join(f"s{n},{(n % 3 - 1) * 9},{n},8,2\n" for n in range(1, 8)),
    "vehicles.csv": "driver,capacity,shift start,shift end\n"
    + "".join(f"{name},30,08:00,12:00\n" for name in DRIVERS),
    "hedgeroute.toml": 'customers = "customers.csv"\nvehicles = "vehicles.csv"\nspeed = 60\n'
    "service_minutes = 5\nomega = 1\niterations = 30\ntrials = 20\nscenarios = 16\n",
}
picks, amounts = st.integers(0, 99), st.sampled_from([None, 0, 3.125, 7, 12])  # None is a failure


def pick(options, number):
    return sorted(options)[number % len(options)]


class Day(RuleBasedStateMachine):
    def __init__(self, office, cli, seen):
        super().__init__()
        self.office, self.http, self.seen, self.numbers = office, office.http, seen, count()
        self.command = lambda *words, code=0: cli(*words, "--folder", office.folder, code=code)
        office.empty()
        for name, text in FILES.items():
            (office.folder / name).write_text(text)
        self.said = defaultdict(list)  # by stop: who said what, as far as it has not been undone
        self.had, self.sent, self.waiting = defaultdict(set), [], defaultdict(list)
        self.known = {f"s{n}" for n in range(1, 8)}
        self.jobs = [(self.plan(without=["Di"]), None)]
        self.hand_out(0, False)

    def plan(self, **body):
        answer = self.http.post(f"{DAY}/plan", json=body)
        if answer.status_code == 422 and "left to plan" in answer.text:
            return None
        assert answer.status_code == 202, answer.text
        job = answer.json()["job"]
        until(lambda: self.http.get(f"/jobs/{job}").json()["finished"])
        assert self.http.get(f"/jobs/{job}").json()["status"] == "done"
        return job

    def claims(self, stop):
        """Each vehicle's last word since the dispatcher's, and whether the stop is cancelled."""
        claims, is_cancelled = {}, False
        for kind, vehicle, amount in self.said[stop]:
            if kind != "tap":
                claims, is_cancelled = {}, kind == "cancel"
            if kind in ("tap", "correction"):
                claims[vehicle] = amount
        return claims, is_cancelled

    def is_delivered(self, stop):
        return any(each is not None for each in self.claims(stop)[0].values())

    @rule(
        who=picks,
        which=picks,
        amount=amounts,
        is_undo=st.sampled_from([0, 0, 0, 1]),
        has_signal=st.booleans(),
    )
    def tap(self, who, which, amount, is_undo, has_signal):
        driver = pick(self.had, who)
        status = "undone" if is_undo else "failed" if amount is None else "delivered"
        tap = {"tap": f"tap-number-{next(self.numbers)}", "id": pick(self.had[driver], which)}
        self.waiting[driver].append(tap | {"status": status, "given": [amount or 0]})
        if has_signal:
            self.send(driver)

    @precondition(lambda self: any(self.waiting.values()))
    @rule(who=picks)
    def signal_returns(self, who):
        self.seen["late tap"] += 1
        self.send(pick([name for name, taps in self.waiting.items() if taps], who))

    def send(self, driver):
        for tap in self.waiting.pop(driver):
            self.http.post(f"{self.links[driver]}/taps", json=tap).raise_for_status()
            self.sent.append((driver, tap))
            said = self.said[tap["id"]]
            if tap["status"] != "undone":
                said.append(
                    ("tap", driver, tap["given"][0] if tap["status"] == "delivered" else None)
                )
            elif own := [at for at, each in enumerate(said) if each[1] == driver]:
                del said[own[-1]]

    @precondition(lambda self: self.sent)
    @rule(which=picks)
    def a_tap_comes_again(self, which):
        driver, tap = self.sent[which % len(self.sent)]
        self.http.post(f"{self.links[driver]}/taps", json=tap).raise_for_status()

    @rule(which=picks, who=picks, door=st.sampled_from(["command", "api", "page", "log"]))
    def correct(self, which, who, door):
        stop, driver, amount = (
            pick(self.known, which),
            pick(self.had, who),
            20 + next(self.numbers) / 4,
        )
        report = {"id": stop, "amount": amount, "vehicle": driver}
        rows = self.rows()
        if door == "command":
            self.command("log", stop, amount, "--vehicle", driver, "--date", TOMORROW)
        elif door == "page":
            self.http.post(f"/days/{TOMORROW}/stop", data=report | {"seen": 10**9})
        elif door == "log" and stop in rows:
            rows[stop] |= {
                "status": "delivered",
                "demand": amount,
                "delivered": amount,
                "vehicle": driver,
            }
            with (self.office.day.path / "log.csv").open("w") as file:
                (writer := csv.DictWriter(file, list(rows[stop]), delimiter=";")).writeheader()
                writer.writerows(rows.values())
        else:
            self.http.post(f"{DAY}/reports", json=report).raise_for_status()
        self.said[stop].append(("correction", driver, amount))

    @rule(which=picks, action=st.sampled_from(["cancel", "retry", "undo"]))
    def change_a_stop(self, which, action):
        stop = pick(self.known, which)
        answer = self.http.post(f"{DAY}/reports", json={"id": stop, action: True})
        claims, is_cancelled = self.claims(stop)
        assert answer.status_code == (422 if action != "undo" and self.is_delivered(stop) else 200)
        if action == "undo":
            del self.said[stop][-1:]
        elif answer.is_success and (
            not is_cancelled if action == "cancel" else claims or is_cancelled
        ):
            self.said[stop].append((action, None, None))

    @rule(
        who=picks,
        news=st.sampled_from(["broken", "call_in", "add", "none"]),
        now=st.sampled_from([None, 500, 600]),
        is_sent=st.booleans(),
    )
    def replan(self, who, news, now, is_sent):
        new = f"new{next(self.numbers)}" if news == "add" else None
        order = {"id": new, "x": 3, "y": -who / 9, "demand": {"mean": 4, "sd": 0}}
        body = {"add": [order]} if new else {} if news == "none" else {news: [pick(DRIVERS, who)]}
        if job := self.plan(**body, now=now, instance="customers"):
            self.jobs.append((job, new))
            self.seen[news] += 1
            if is_sent:
                assert self.hand_out(-1, False)  # nothing has happened since

    @rule(which=picks, allows=st.booleans())
    def hand_out_later(self, which, allows):
        self.seen["handed out" if self.hand_out(which, allows) else "overtaken"] += 1

    def hand_out(self, which, allows):
        job, new = self.jobs[which % len(self.jobs)]
        answer = self.http.post(f"{DAY}/hand-out", json={"job": job, "allow_reports": allows})
        assert answer.status_code in (200, 409), answer.text
        if answer.is_success:
            self.known |= {new} - {None}
            self.links = {each["name"]: each["link"] for each in answer.json()["vehicles"]}
            for each in (each for each in answer.json()["vehicles"] if each["stops"]):
                self.had[each["name"]].update(each["stops"])
        return answer.is_success

    @precondition(lambda self: self.sent and self.seen["restart"] < 3)
    @rule()
    def restart(self):
        self.seen["restart"] += 1
        self.office.restart()

    def rows(self):
        log = self.office.day.path / "log.csv"
        lines = log.read_text("utf-8-sig").splitlines() if log.exists() else []
        return {row["id"]: row for row in csv.DictReader(lines)}

    @invariant()
    def every_stop_is_as_it_was_said(self):
        day = self.http.get(DAY).json()
        assert sorted(each["id"] for each in day["stops"]) == sorted(self.known)
        holders = [(s, e["name"]) for e in day["vehicles"] if not e["is_out"] for s in e["stops"]]
        assert len(dict(holders)) == len(holders)
        for stop in day["stops"]:
            claims, is_cancelled = self.claims(stop["id"])
            waiting = "planned" if stop["id"] in dict(holders) else "unserved"
            state = "cancelled" if is_cancelled else "failed" if claims else waiting
            assert stop["state"] == ("delivered" if self.is_delivered(stop["id"]) else state)
            if stop["state"] in ("delivered", "failed"):
                assert claims[stop["vehicle"]] == stop["delivered"]
            assert stop["in_conflict"] == (len(claims) > 1)
            self.seen[stop["state"]] += 1
        for conflict in day["conflicts"]:
            reports = {each["vehicle"]: each["delivered"] for each in conflict["reports"]}
            assert reports == self.claims(conflict["id"])[0]
            self.seen["conflict"] += 1
        is_open = day["conflicts"] or any(each["state"] == "planned" for each in day["stops"])
        assert day["closed"] == (not is_open)
        self.all_doors_agree(day)

    def all_doors_agree(self, day):
        assert json.loads(self.command("day", "--json", "--date", TOMORROW).stdout) == day
        states = {each["id"]: each["state"] for each in day["stops"]}
        page, shown = self.http.get(f"/days/{TOMORROW}").raise_for_status().text, {}
        for group, its in re.findall(
            r'<section class="((?:group|trip).*?)".*?>(.*?)</section>', page, re.S
        ):
            for tags, id in re.findall(r'class="stop (.*?)".*?data-stop="(\w+)"', its):
                known = [e for e in f"{group} {tags}".split() if e in get_args(State)]
                shown.setdefault(id, [*known, "planned"][0])
        assert shown == states
        delivered = {e["id"]: e["delivered"] for e in day["stops"] if e["state"] == "delivered"}
        assert {
            id: float(row["delivered"]) for id, row in self.rows().items() if row["delivered"]
        } == delivered
        told = {
            e["data"]["id"]: e["data"]
            for e in self.http.get("/firm/events").json()["events"]
            if "id" in e["data"]
        }
        assert {
            id: its["delivered"] for id, its in told.items() if its["state"] == "delivered"
        } == delivered
        for vehicle in (each for each in day["vehicles"] if each["link"]):
            reported = self.http.get(f"{vehicle['link']}/news").json()["reported"]
            assert {s: its for s, its in reported.items() if s in vehicle["stops"]} == {
                s: states[s] for s in vehicle["stops"] if states[s] not in ("planned", "unserved")
            }

    def teardown(self):
        stops = self.http.get(DAY).json()["stops"]
        (outcome,) = json.loads(self.command("days", "--json").stdout)["days"]
        counts = Counter(each["state"] for each in stops)
        assert all(outcome[key] == counts[key] for key in counts.keys() - {"planned"})
        history = json.loads(self.command("check", "--json").stdout)["instances"][0]["history"]
        assert sum(history.values()) == sum(e["wanted"] or 0 for e in stops if e["id"][0] == "s")


def test_no_stop_is_ever_lost(office, cli):
    seen, days = Counter(), seeds(6)
    options = settings(max_examples=days, stateful_step_count=40, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Day(office, cli, seen), settings=options)
    wanted = {"late tap", "conflict", "broken", "call_in", "add", "overtaken", "restart"}
    assert wanted | {"failed", "cancelled", "unserved"} <= seen.keys()
