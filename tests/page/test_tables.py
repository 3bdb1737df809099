"""From an empty folder and a firm's own spreadsheets to tables that can be planned."""

import csv
import tomllib

import pytest
from playwright.sync_api import expect

from hedgeroute.firm.example import example_files
from tests.page.test_day import press
from tests.reading.conftest import beside


def drop(page, **tables):
    files = [
        {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": content}
        for name, content in tables.items()
    ]
    with page.expect_navigation():
        page.locator("input[type=file]").set_input_files(files)


def test_spreadsheets_are_dropped_in_and_what_they_lack_is_asked_for(office, visit, cli):
    example, page = example_files(), visit()
    drop(page, Kunden=example["customers.csv"], Export=example["orders.csv"])
    expect(page.locator(".settle")).to_contain_text("size is missing")
    form = page.locator("form.fields")
    form.get_by_label("What a vehicle holds").fill("130")
    form.get_by_label("Average speed").fill("40")
    form.get_by_role("button", name="Save").click()
    expect(page.locator(".lead")).to_contain_text("40 customers, and 56 days of orders")
    cli("check", "--folder", office.folder)


def test_a_doubt_is_settled_with_a_click_and_saved_beside_the_users_comments(bakery, visit):
    path = bakery.folder / "customers.csv"
    path.write_bytes(path.read_bytes().replace(b"closes", b"Not after"))
    page = visit("/tables")
    press(page, "“Not after” is: closes")
    expect(page.locator(".lead")).to_contain_text("All is read")
    settings = (bakery.folder / "hedgeroute.toml").read_text()
    assert settings.startswith("# An invented bakery")
    assert 'column = ["closes=Not after"]' in settings


def test_an_address_is_clicked_onto_the_map(office, visit):
    tables = {
        "hedgeroute.toml": 'format = 1\ncustomers = "c.csv"\ncapacity = 9\n',
        "c.csv": "id,address,mean\ndepot,1 A St,\nmill,2 B St,3\ninn,3 C St,4\n",
        "positions.csv": "id,address,lat,lon,match\ndepot,1 A St,50,8,house\n"
        "mill,2 B St,50.1,8.1,house\ninn,3 C St,,,none\n",
    }
    for name, text in tables.items():
        (office.folder / name).write_text(text)
    page = visit("/tables")
    page.locator("#map svg").first.click()
    press(page, "Save position")
    expect(page.locator(".lead")).to_contain_text("2 customers")
    *_, inn = csv.DictReader((office.folder / "positions.csv").read_text().splitlines())
    assert inn["match"] == "by hand" and 50 < float(inn["lat"]) < 50.1


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [("a.exe", b"MZ", "is no table"), ("a.csv", b"a,b\n1,2\n", "not clear what this holds")],
)
def test_a_file_that_is_no_table_of_ours_changes_nothing(office, name, content, cause):
    answer = office.http.post("/tables/add", files={"table": (name, content)})
    assert cause in answer.json()["error"]
    assert list(office.folder.iterdir()) == []


def test_the_example_is_written_by_a_command_too_and_replaces_nothing(cli, write):
    cli("init", "--example", "new")
    cli("check", "--folder", "new", "--strict")
    write("orders.csv", "mine")
    assert "orders.csv: is in the way" in cli("init", "--example", code=2).stderr


def test_holidays_and_events_are_set_here_and_shown_with_the_date(bakery, visit):
    page = visit("/tables")
    drop(page, Termine=b"date,event\n2026-11-07,<i>Fair\n")
    form = page.locator("form.fields")
    form.get_by_label("Public holidays").fill("DE-BY")
    form.get_by_role("button", name="Save").click()
    expect(page.locator(".lead")).to_contain_text("All is read")
    page = visit("/days/2026-10-31")
    expect(page.locator("#occasion")).to_have_text("This is the day before All Saints' Day.")
    page.locator("#date").fill("2026-11-07")
    expect(page.locator("#occasion")).to_have_text("This is <i>Fair.")
    page.locator("#date").fill("2026-11-12")
    expect(page.locator("#occasion")).to_be_hidden()


def test_ignoring_a_column_is_one_button_that_touches_no_other_table(bakery, visit):
    customers, orders = bakery.folder / "customers.csv", bakery.folder / "orders.csv"
    customers.write_bytes(customers.read_bytes().replace(b"closes", b"Deliver by"))
    orders.write_bytes(orders.read_bytes().replace(b"date", b"Deliver by"))
    with (bakery.folder / "hedgeroute.toml").open("a") as keys:
        keys.write('column = { "history:day" = "Deliver by" }\n')
    page = visit("/tables")
    press(page, "Ignore this column")
    expect(page.locator(".lead")).to_contain_text("56 days of orders. All is read")
    saved = 'column = ["history:day=Deliver by", "customers:ignore=Deliver by"]'
    assert saved in (bakery.folder / "hedgeroute.toml").read_text()


def test_unused_columns_are_asked_about_before_the_plan_and_only_once(bakery, visit, cli):
    path = bakery.folder / "customers.csv"
    table = path.read_text("utf-8-sig")
    for header in ("<b>Zone", "Size", "Shelf"):
        table = beside(table, header, "<i>a", "b")
    path.write_text(table)
    page, second = visit(), visit("/tables")
    expect(page.locator("#questions li").first).to_contain_text("column <b>Zone (<i>a, b)")
    expect(page.get_by_role("button", name="Plan", exact=True)).to_be_visible()
    with page.expect_navigation():
        page.get_by_role("button", name="Ignore this column").first.click()
    press(page, "Ignore all 2")
    expect(page.locator("#planning")).to_be_visible()
    expect(page.locator("#questions")).to_have_count(0)
    press(second, "Ignore all 3")
    saved = tomllib.loads((bakery.folder / "hedgeroute.toml").read_text())["column"]
    assert saved == ["ignore=<b>Zone", "ignore=Size", "ignore=Shelf"]
    cli("check", "--folder", bakery.folder, "--require-answers")


def test_a_choice_whose_column_has_gone_gets_no_button_and_can_be_taken_back(bakery, visit):
    with (bakery.folder / "hedgeroute.toml").open("a") as keys:
        keys.write('columns = ["ignore=Deliver by"]\n')
    page = visit("/tables")
    expect(page.locator(".settle li")).to_contain_text("no table that was read has that column")
    expect(page.locator(".settle button")).to_have_count(0)
    press(page, "Ignore “Deliver by” ×")
    expect(page.locator(".lead")).to_contain_text("All is read")


def test_no_path_of_the_service_is_shown(bakery):
    (bakery.folder / "orders.csv").unlink()
    keys = bakery.folder / "hedgeroute.toml"
    keys.write_text(keys.read_text().replace("orders.csv", str(bakery.folder / "orders.csv")))
    shown = bakery.http.get("/tables").text
    assert "orders.csv: cannot be read" in shown and str(bakery.rig.folder) not in shown


def test_settings_saved_from_a_second_tab_change_only_what_was_typed_there(office, visit):
    example = example_files()
    first = visit()
    drop(first, a=example["customers.csv"], b=example["orders.csv"])
    office.http.post("/tables/set", data={"capacity": "120", "vehicle_count": "12"})
    second = visit("/tables", width=360)
    assert second.evaluate("document.documentElement.scrollWidth") <= 360
    drop(first, vans=example["vehicles.csv"])
    office.http.post("/tables/set", data={"speed": "30"})
    second.get_by_label("Public holidays").fill("DE")
    with second.expect_navigation():
        second.locator("form.fields").get_by_role("button", name="Save").click()
    keys = tomllib.loads((office.folder / "hedgeroute.toml").read_text())
    assert keys.keys() == {"format", "customers", "history", "vehicles", "speed", "holidays"}


def test_a_value_out_of_range_is_not_saved(bakery):
    before = (bakery.folder / "hedgeroute.toml").read_text()
    answer = bakery.http.post("/tables/set", data={"holidays": "DE", "speed": "-3"})
    assert answer.json()["error"].startswith("Average speed (km/h): '-3' is too small")
    assert (bakery.folder / "hedgeroute.toml").read_text() == before
