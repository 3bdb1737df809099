import csv
import json
from pathlib import Path

import pytest

DATE = "2030-01-07"  # a Monday
LOG = Path("days", DATE, "log.csv")
# Three invented shops lie to the east, three to the north. A van holds three orders.
CUSTOMERS = """id,name,x,y,mean,sd
depot,,0,0,,
0001,"Cafe, East",10,0,6,1
0002,Deli,20,0,6,1
0003,Inn,30,0,6,1
n1,Kiosk,0,10,6,1
n2,Hotel,0,20,6,1
n3,School,0,30,6,1
"""
SETTINGS = 'customers = "customers.csv"\nvehicles = "vehicles.csv"\nomega = 1\niterations = 100\n'
SETTINGS += "trials = 50\nscenarios = 64\n"


class Desk:
    """Runs the commands on one day of the working folder."""

    def __init__(self, cli):
        self.cli = cli

    def run(self, *words, code=0):
        return self.cli(*words, "--date", DATE, code=code)

    def log(self, *words, code=0):
        return self.run("log", *words, code=code).stderr

    def day(self, *words):
        return json.loads(self.run("day", "--json", *words).stdout)

    def stop(self, label, *keys):
        stop = next(each for each in self.day()["stops"] if each["id"] == label)
        return tuple(stop[key] for key in keys) if keys else stop

    def states(self):
        return {each["id"]: each["state"] for each in self.day()["stops"]}

    def stops_of(self, name):
        return next(each["stops"] for each in self.day()["vehicles"] if each["name"] == name)

    def replan(self, *words, out="later"):
        result = self.run("replan", *words, "--out", out, "--json", code=None).stdout
        return json.loads(result)["instances"]

    def hand_out(self, *words, out="later", code=0):
        return self.run("hand-out", f"{out}/result.json", *words, code=code).stderr

    def rework(self, *words):
        (instance,) = self.replan(*words)
        self.hand_out()
        return instance

    def rows(self):
        return list(csv.DictReader(LOG.read_text("utf-8-sig").splitlines()))


@pytest.fixture
def set_up(cli, write, plan_once):
    """Hands out a plan in which Ann drives east, Bob drives north, and Cy is at home."""

    def desk(settings="", vehicles="", customers=CUSTOMERS):
        rows = (f"{name},22{vehicles and ',' + vehicles}\n" for name in ("Ann", "Bob", "Cy"))
        write(
            "vehicles.csv",
            "driver,capacity" + ",shift start,shift end" * bool(vehicles) + "\n" + "".join(rows),
        )
        write("customers.csv", customers)
        write("hedgeroute.toml", SETTINGS + settings)
        routes = [f"Ann,Ann,000{n}" for n in (1, 2, 3)] + [f"Bob,Bob,n{n}" for n in (1, 2, 3)]
        write("routes.csv", "\n".join(["route,driver,id", *routes]))
        fixed = "--from", "routes.csv", "--max-changes", 0
        plan_once("--date", DATE, "--without", "Cy", *fixed, out="morning")
        Desk(cli).hand_out(out="morning")
        return Desk(cli)

    return desk


@pytest.fixture
def desk(set_up):
    return set_up()


@pytest.fixture
def timed_desk(set_up):
    """At 60 km/h, a kilometre takes a minute."""
    return set_up("speed = 60\nservice_minutes = 5\n", "08:00,14:00")
