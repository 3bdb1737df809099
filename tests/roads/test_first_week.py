"""A firm with an address list, an order export and a map, which never leaves the page.

Where OSRM is installed the routes follow the map's roads, and elsewhere it only places addresses.
"""

import re
from datetime import date, timedelta
from io import BytesIO

import openpyxl
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from hedgeroute.firm.record.day import Day
from hedgeroute.firm.served import ServedFirm
from hedgeroute.geography.roads.source import has_library
from tests.page.conftest import HERE, LITTLE_EFFORT
from tests.page.test_rows import post
from tests.page.test_uploads import Preview, file_action, orders_preview
from tests.page.user import fill, follow, middle, move, press, settle, status, stop, stops, upload
from tests.roads.town import at, write_map

STREETS = ["Alder Road", "Birch Lane", "Cedar Way", "Damson Street"]
TODAY = date.today()
BY_HAND = {"lat": "0.001", "lon": "10.001", "was.lat": "", "was.lon": ""}


def files(folder):
    road = {"highway": "residential"}
    ways = [([(east, north) for north in range(4)], road) for east in (0, 5)]
    ways += [
        ([(0, north), (5, north)], road | {"name": name}) for north, name in enumerate(STREETS)
    ]
    houses = {
        f"{number} {name}": (number, north)
        for north, name in enumerate(STREETS)
        for number in range(1, 5)
    }
    tagged = (
        dict(zip(("addr:housenumber", "addr:street"), e.split(" ", 1), strict=True)) for e in houses
    )
    extract = write_map(
        folder / "map.osm.pbf", ways, list(zip(houses.values(), tagged, strict=True))
    )
    addresses = [*list(houses)[2:13], "9 Nowhere Close"]
    rows = "".join(f"K{n};Shop {n};{address}\n" for n, address in enumerate(addresses))
    sales = "".join(
        f"{TODAY - timedelta(ago)},K{n},{5 + (n + ago) % 4}\n"
        for ago in range(1, 22)
        for n in range(12)
    )
    return {
        "Addresses.csv": f"Customer No;Name;Address\n{rows}",
        "Sales.csv": f"Date,Customer No,Quantity\n{sales}",
        "Our town.osm.pbf": extract.read_bytes(),
    }


def test_a_first_week_with_a_new_customer_and_a_sick_driver(office, visit, tmp_path):
    page = visit()

    def look():
        """No screen may name a flag, a path or a type, or have a serious fault of accessibility."""
        assert not re.findall(
            r"--[a-z]\S*|uploads/|/tmp|\.toml|\bfloat\b|None\b(?! ticked)|ω",
            page.inner_text("main"),
        )
        found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
        grave = (each for each in found if each["impact"] in ("serious", "critical"))
        assert [(each["id"], each["nodes"][0]["html"]) for each in grave] == []

    look()
    upload(page, files(tmp_path))
    expect(page.locator("main")).to_contain_text("It adds 21 days of past orders")
    look()
    press(page, "Use these files")
    office.add_keys(LITTLE_EFFORT)
    follow(page, "Next")
    page.get_by_label("The depot's address").fill("1 Alder Road")
    look()
    press(page, "Next")
    fill(page, What_each_van_holds="50")
    page.get_by_label("Their drivers").fill("Ann\nBob\nCy")
    press(page, "Next")
    fill(page, When_vehicles_can_leave="06:30")
    press(page, "Go to the day")

    follow(page, "Place them on the map")
    expect(page.locator("#panel")).to_contain_text("Not found on the map: no such street")
    expect(page.locator("#map .names")).to_contain_text("Birch Lane")
    page.mouse.click(**middle(page.locator("#map > svg")))
    press(page, "Save")
    look()
    follow(page, "The day")
    look()
    press(page, "Plan")
    move(page, "K3", next(who for who, its in stops(page).items() if "K3" not in its))
    assert bool(stop(page, "K3").get_attribute("data-line")) == has_library()
    press(page, "Undo")
    press(page, "Hand out")
    stop(page, "K11").click()
    expect(page.locator("#panel")).to_contain_text("Forecast")
    look()
    sick = next(iter(stops(page)))
    assert page.locator(".trip h2").first.inner_text().count("06:30") == 1

    follow(page, "Customers")
    follow(page, "Add a customer")
    fill(page, Id="K12", Name="The new shop", Address="3 Damson Street", Usual_amount="6")
    press(page, "Save")
    follow(page, "Vehicles")
    stop(page, sick).click()
    settle(page)
    fill(page, Off_from=TODAY + timedelta(1), Off_until=TODAY + timedelta(2))
    press(page, "Save")
    look()
    follow(page, "The day")
    expect(page.locator("#outdated")).to_contain_text(
        re.compile(f"The new shop.*No longer driving: {sick}", re.S)
    )
    press(page, "Update the plan")
    press(page, "Choices")
    look()
    press(page, "Done")
    press(page, "Hand out")

    for ahead in range(1, 4):
        day = Day(office.folder, TODAY + timedelta(ahead))
        if ahead > 1:
            follow(page, "The day after")
            page.wait_for_url(f"**/{day.date}")
            assert page.get_by_label(sick).is_checked() == (ahead > 2)
            press(page, "Plan")
            press(page, "Hand out")
        assert sum(map(len, stops(page).values())) == 13 and (ahead > 2 or sick not in stops(page))
        for id in day.state().stops:
            office.http.post(
                f"/firm/days/{day.date}/reports", json={"id": id, "amount": 6}
            ).raise_for_status()
        page.reload()
        expect(status(page)).to_have_text("Closed")
    for screen in ("Files", "Settings", "What it saves", "Past days"):
        follow(page, screen)
        expect(page).to_have_title(re.compile(screen))
        look()
    expect(page.locator("tbody")).to_contain_text(re.compile("(13 of 13.*){3}", re.S))


def test_a_map_that_is_cut_short_is_refused_and_one_put_into_the_folder_is_offered(
    office, visit, tmp_path
):
    given, page = files(tmp_path), visit()
    extract = given.pop("Our town.osm.pbf")
    upload(page, {"half.osm.pbf": extract[: len(extract) // 2]})
    expect(page.locator("#error")).to_contain_text("cannot be read as a map")
    follow(page, "Cancel")
    upload(page, given)
    press(page, "Use these files")
    expect(page.locator("main")).to_contain_text("Upload a map")
    (office.folder / "copied.osm.pbf").write_bytes(extract)
    follow(page, "Files")
    follow(page, "Restore copied.osm.pbf")
    page.get_by_role("button", name="Use this file").click()
    expect(page.locator("main")).to_contain_text("✓ copied.osm.pbf")


def with_a_map(office, tmp_path):
    for name, its in files(tmp_path).items():
        (office.folder / name).write_bytes(its.encode() if isinstance(its, str) else its)
    office.add_keys(
        'customers = "Addresses.csv"\nhistory = "Sales.csv"\naddress_map = "Our town.osm.pbf"\n'
        f'depot = "1 Alder Road"\ncapacity = 50\n{LITTLE_EFFORT}'
    )


def test_a_customer_who_is_not_on_the_map_is_unserved_and_not_hidden(office, tmp_path):
    with_a_map(office, tmp_path)
    office.http.post("/settings", data={"skip_unplaced": "true"})
    screen = office.change("plan")
    assert "Unserved, as not found on the map: Shop 11." in screen
    assert re.search(r"<b>1</b></span> unserved", screen)
    answer = office.http.post(f"{HERE}/order", data={"id": "K11", "amount": "3"})
    assert "Shop 11 is not on the map yet" in answer.json()["error"]


def test_a_new_address_in_a_download_is_looked_up_in_place_of_a_position_by_hand(office, tmp_path):
    with_a_map(office, tmp_path)
    post(office, "customers", key="K11", **BY_HAND)
    book = openpyxl.load_workbook(BytesIO(office.http.get("/tables/customers.xlsx").content))
    for cell in (cell for row in book.active for cell in row if cell.value == "9 Nowhere Close"):
        cell.value = "4 Damson Street"
    book.save(saved := BytesIO())
    assert Preview(office, {"customers.xlsx": saved.getvalue()}).use(yields="K11") is True
    moved = ServedFirm(office.folder).check().details.instances[0].customers[-1]
    assert (moved.id, moved.lat) == ("K11", pytest.approx(at(4, 3)["lat"]))


def test_the_order_of_a_customer_who_is_not_on_the_map_waits_and_is_shown(office, tmp_path):
    with_a_map(office, tmp_path)
    office.add_keys("skip_unplaced = true\norders_complete = true\n")
    assert orders_preview(office, "id,qty\nK1,5\nK11,8\n").use() is True
    assert orders_preview(office, "id,qty\nK2,5\n").answer(adds="yes").use() is True
    office.http.post(f"{HERE}/order", data={"id": "K3", "amount": "3"})
    office.change("plan")
    screen = office.change("hand-out")
    assert "Unserved, as not found on the map: Shop 11." in screen
    assert re.search(r"<b>1</b></span> unserved", screen)
    post(office, "customers", key="K11", **BY_HAND)
    assert "To be visited too: Shop 11." in office.screen()
    office.change("update")
    assert "not among" not in office.change("hand-out")
    orders = {id: its.demand for id, its in office.day.state().orders.items()}
    assert orders == {"K1": 5, "K2": 5, "K3": 3, "K11": 8}
    assert office.stops()["K11"]["state"] == "planned"


def test_a_position_that_gave_way_to_a_list_comes_back_with_the_list_before(office, tmp_path):
    def latitude():
        return ServedFirm(office.folder).check().details.instances[0].customers[-1].lat

    with_a_map(office, tmp_path)
    post(office, "customers", key="K11", **BY_HAND)
    later = (
        (office.folder / "Addresses.csv").read_text().replace("9 Nowhere Close", "4 Damson Street")
    )
    for _ in range(2):
        assert Preview(office, {"January.csv": later}).use(yields="K11") is True
        assert latitude() == pytest.approx(at(4, 3)["lat"])
        assert file_action(office, "Addresses.csv", "restore") is True
        assert latitude() == 0.001
