"""Who is at work and who has ordered, on the dispatcher's page and on a driver's."""

import csv
import re

import pytest
from playwright.sync_api import expect

from tests.page.conftest import TOMORROW
from tests.page.test_erp import DAY, planned


@pytest.fixture
def on_leave(bakery):
    """Ann has tomorrow off."""
    table = bakery.folder / "vehicles.csv"
    header, ann, *others = csv.reader(table.read_text().splitlines())
    with table.open("w", newline="") as file:
        csv.writer(file).writerows([[*header, "days off"], [*ann, TOMORROW], *others])
    return bakery


def test_the_list_of_drivers_starts_from_the_rota(on_leave):
    ticked = re.compile(r'name="driving" value="(\w+)" checked')
    assert "Ann (a day off)" in (screen := on_leave.screen())
    assert ticked.findall(screen) == ["Bob", "Cy", "Di", "Ed"]
    on_leave.change("choose", fleet=["Ann", "Bob", "Cy", "Di", "Ed"], driving=["Ann", "Cy", "Di"])
    assert ticked.findall(on_leave.change("plan")) == [*on_leave.routes()] == ["Ann", "Cy", "Di"]


def test_an_erp_may_call_in_a_driver(on_leave):
    def counts(**keys):
        job = planned(on_leave, json={"omega": 0, "iterations": 50} | keys)
        problem = on_leave.http.get(f"/jobs/{job}/result").json()["instances"][0]["problem"]
        return problem["vehicles"][0]["count"]

    assert (counts(), counts(call_in=["Ann"])) == (0, 1)


def test_a_drivers_page_drops_a_stop_when_its_order_of_nothing_arrives(handed_out, visit):
    link = handed_out.link()
    first, count = link.stops[0], len(link.stops)
    phone = visit(handed_out.day.address_of(link), width=360)
    expect(phone.locator("#count")).to_contain_text(f"stop 1 of {count}")
    name = handed_out.stops()[first]["name"]
    expect(phone.locator("#stop")).to_contain_text(name)
    handed_out.http.put(f"{DAY}/orders", json=[{"id": first, "demand": 0}]).raise_for_status()
    assert handed_out.stops()[first]["state"] == "cancelled"
    phone.reload()
    expect(phone.locator("#stop")).not_to_contain_text(name)
