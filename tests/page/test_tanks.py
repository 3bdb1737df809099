"""A firm with tanks on the day's screen, and its readings over HTTP."""

import json
import re
import shutil
from datetime import timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from hedgeroute import read
from hedgeroute.files import write_files
from hedgeroute_workers.warm_up import compile_period_kernels
from tests.page.conftest import HERE, LITTLE_EFFORT, TOMORROW
from tests.page.user import press, status, stop, stops
from tests.samples import ROOT

# Each has a place, and was last filled so many days ago. It holds 1,000, and uses 50 a day.
TANKS = {"due": (50, 0, 19), "near": (50, 1, 13), "full": (50, 2, 1), "far": (-50, 0, 10)}
KEYS = """format = 1
customers = "tanks.csv"
history = "fills.csv"
level_is = "stock"
capacity = 5000
rule = "run-out:0.01"
"""


@pytest.fixture
def firm(office):
    compile_period_kernels()
    tanks = "".join(f"{label},{x},{y},1000\n" for label, (x, y, _) in TANKS.items())
    fills = "".join(
        f"{TOMORROW - timedelta(ago + 15 * n)},{label},{735 + 30 * (n % 2)}\n"
        for label, (*_, ago) in TANKS.items()
        for n in range(6)
    )
    files = {"tanks.csv": f"id,x,y,size\ndepot,0,0,\n{tanks}", "fills.csv": f"date,id,qty\n{fills}"}
    files["hedgeroute.toml"] = KEYS + LITTLE_EFFORT.replace("[0, 2]", "[0, 3]")
    write_files(office.folder, {name: its.encode() for name, its in files.items()})
    return office


def visited(firm):
    return sorted(label for its in firm.routes().values() for label in its)


def test_a_dispatcher_sees_the_levels_adds_one_tank_and_holds_another_back(firm, visit):
    press(page := visit(HERE), "Plan")
    assert [*map(sorted, stops(page).values())] == [["due", "near"]]
    expect(stop(page, "due")).to_contain_text("must go")
    expect(page.locator(".can-wait .stop")).to_have_text(
        [re.compile(r"farDue .* 50%"), re.compile("full")]
    )
    expect(page.locator("#map .gauge")).to_have_count(4)
    assert not Axe().run(page).response["violations"]

    stop(page, "far").click()
    expect(page.locator("#details")).to_contain_text("May be dry by then")
    press(page, "Visit on this day")
    stop(page, "near").click()
    press(page, "Hold back")
    assert visited(firm) == ["due", "far"]
    expect(stop(page, "near")).to_contain_text("held back")
    press(page, "Hand out")
    expect(status(page)).to_have_text("Handed out")
    assert {label: each["state"] for label, each in firm.stops().items()} == {
        "due": "planned",
        "far": "planned",
    }


def test_a_tank_that_is_held_back_after_the_hand_out_is_no_unserved_stop(firm):
    for name in ("plan", "hand-out"):
        firm.change(name)
    firm.change("tank", stop="near", choice="hold_back")
    firm.change("hand-out")
    assert {label: each["state"] for label, each in firm.stops().items()} == {
        "due": "planned",
        "near": "cancelled",
    }
    firm.change("tank", stop="near", choice="visit")
    firm.change("hand-out")
    assert firm.stops()["near"]["state"] == "planned"
    assert "no tank" in firm.change("tank", stop="nobody", choice="visit")


def test_a_waiting_tank_can_be_dragged_onto_a_route_or_order_during_the_day(firm):
    firm.change("plan")
    firm.change("edit", stop="full", to="route:1")
    firm.change("hand-out")
    assert sorted(firm.stops()) == ["due", "full", "near"]
    firm.http.post(
        f"/firm/days/{TOMORROW}/reports", json={"id": "due", "amount": 950}
    ).raise_for_status()
    firm.http.put(
        f"/firm/days/{TOMORROW}/orders", json=[{"id": "far", "demand": 400}]
    ).raise_for_status()
    firm.change("replan")
    firm.change("hand-out")
    assert firm.stops()["far"]["state"] == "planned"


def test_readings_that_are_sent_outdate_the_plan_and_change_the_next(firm):
    def send(**body):
        return firm.http.post("/firm/readings", **body)

    firm.change("plan")
    leak = [{"id": "far", "date": str(TOMORROW), "percent": 2}]
    assert send(json=leak).json() == send(json=leak).json() == {"readings": 1, "findings": []}
    assert "Out of date" in firm.screen()
    firm.change("update")
    assert visited(firm) == ["due", "far", "near"]

    table = f"id,date,level\nfar,{TOMORROW},500\nnear,{TOMORROW},5000\n"
    answer = send(content=table, headers={"content-type": "text/csv"}).json()
    assert (answer["readings"], [(e["code"], e["row"]) for e in answer["findings"]]) == (
        1,
        [("out-of-range", 3)],
    )
    for bad in (
        [{"id": "far", "date": str(TOMORROW)}],
        [{"id": "x", "date": str(TOMORROW), "level": 1}],
    ):
        assert send(json=bad).status_code == 422
    timed = [{"id": "far", "date": f"{TOMORROW}T12:00:00+01:00", "level": 500}]
    assert send(json=timed).json() == {"readings": 1, "findings": []}
    (stored,) = (firm.folder / "levels").glob("*.json")
    assert json.loads(stored.read_text()) == {"format": 1, "levels": {"far": {str(TOMORROW): 500}}}
    (found,) = send(json=[{"id": "far", "date": "2162-01-01", "level": 5}]).json()["findings"]
    assert found["code"] == "future-date"


def test_levels_that_were_stored_in_format_1_are_read(firm):
    shutil.copytree(ROOT / "tests" / "formats" / "levels-1", firm.folder / "levels")
    far = read(folder=firm.folder, date=str(TOMORROW)).instances[0].customers[3]
    assert [(str(each.date), each.level) for each in far.readings] == [("2026-11-09", 420)]
