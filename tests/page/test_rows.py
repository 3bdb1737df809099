"""The screens "Customers", "Vehicles" and "Settings"."""

import json

import pytest
from playwright.sync_api import expect

import hedgeroute
from hedgeroute.firm.example import example_files
from tests.page.user import alert, fill, follow, middle, press, settle, stop

TABLES = ("customers.csv", "vehicles.csv", "orders.csv")


def read(office):
    (instance,) = hedgeroute.read(folder=office.folder).instances
    return {each.id: each for each in instance.customers}, instance


def post(office, screen, **fields):
    answer = office.http.post(f"/{screen}", data=fields)
    return answer.status_code == 303 or answer.json()["error"]


def test_a_customer_is_added_changed_and_removed_and_the_commands_see_it(bakery, visit, cli):
    page = visit("/customers")
    follow(page, "Add a customer")
    fill(page, Name="=Kiosk <b>", Usual_amount="4 crates", Closes="10:30")
    page.get_by_label("Tue").check()
    page.mouse.click(**middle(page.locator("#map > svg")))
    press(page, "Save")
    expect(alert(page)).to_have_text(
        "Usual amount: “4 crates” is not a number; write the number alone."
    )
    fill(page, Usual_amount="4,5")
    page.get_by_role("button", name="Save").dblclick()
    expect(stop(page, "new-1")).to_contain_text("added")

    page.locator("input[type=search]").fill("farm norton")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Name", exact=True)).to_have_value("Farm Shop, Norton")
    fill(page, Address="1 New Road", Latitude="51,4")
    press(page, "Save")
    page.goto("/customers?id=3")
    press(page, "Remove")
    expect(page.get_by_role("button", name="Put it back")).to_be_visible()

    customers, _ = read(bakery)
    new, moved = customers["new-1"], customers["2"]
    assert (new.name, new.demand.mean, new.closes, new.delivery_days) == (
        "=Kiosk <b>",
        4.5,
        630,
        ["Tue"],
    )
    assert 51.25 < new.lat < 51.45 and new.demand.sd > 0
    assert (moved.lat, moved.notes) == (51.4, {"address": "1 New Road"}) and "3" not in customers
    assert json.loads(cli("check", "--folder", bakery.folder, "--json").stdout)["warnings"] == []
    assert all((bakery.folder / name).read_bytes() == example_files()[name] for name in TABLES)


def test_a_driver_is_added_and_given_days_off_and_a_second_tab_undoes_nothing(bakery, visit):
    page, other = visit("/vehicles"), visit("/vehicles?id=Bob")
    follow(page, "Add a van or a driver")
    fill(page, Driver="Flo", Holds="90")
    press(page, "Save")
    stop(page, "Bob").click()
    settle(page)
    fill(page, Holds="150", Off_from="2099-01-05", Off_until="2099-01-09")
    press(page, "Save")
    expect(stop(page, "Bob")).to_contain_text("off Mon 5 Jan 2099 to Fri 9 Jan 2099")
    fill(other, Shift_starts="06:30")
    press(other, "Save")
    fill(page, Shift_starts="08:00")
    press(page, "Save")
    expect(alert(page)).to_contain_text("Someone else has changed “Shift starts” of Bob")
    bob, flo = (read(bakery)[1].vehicles_by_name[name] for name in ("Bob", "Flo"))
    assert (bob.capacity, bob.shift_start, bob.days_off) == (150, 390, ["2099-01-05/2099-01-09"])
    assert (flo.capacity, flo.count) == (90, 1)


@pytest.mark.parametrize(
    ("screen", "fields", "cause"),
    [
        (
            "customers",
            {"id": "2", "lat": "51", "lon": "-2"},
            "is in your list already, as Farm Shop",
        ),
        ("customers", {"id": "depot", "lat": "51", "lon": "-2"}, "an id of its own"),
        ("customers", {"id": "x"}, "click its place on the map"),
        ("customers", {"id": "x", "lat": "51"}, "both halves"),
        ("customers", {"id": "x", "lat": "151", "lon": "2"}, "not on the globe"),
        (
            "customers",
            {"key": "2", "was.demand.mean": "", "demand.mean": "1,200"},
            "could be 1.2 or 1200",
        ),
        ("customers", {"key": "2", "was.skills": "", "skills": "x" * 300}, "shorten it"),
        (
            "customers",
            {"key": "2", "was.vehicle": "", "vehicle": "Zoe"},
            "no vehicle or driver 'Zoe'",
        ),
        ("customers", {"key": "gone"}, "no longer in your tables"),
        ("vehicles", {"driver": "ann", "capacity": "5"}, "is in your list already"),
        ("vehicles", {"driver": "Flo"}, "what the vehicle holds"),
        ("vehicles", {"driver": "Flo", "capacity": "nan"}, "is not a number"),
        (
            "settings",
            {"was.speed": "40", "speed": "-3", "was.holidays": "", "holidays": "DE"},
            "less than 0",
        ),
        ("settings", {"was.holidays": "", "holidays": "Narnia"}, "Public holidays"),
        ("settings", {"was.timezone": "", "timezone": "Berlin"}, "Time zone “Berlin”: unknown"),
        ("settings", {"was.speed": "30", "speed": "50"}, "Someone else has changed"),
    ],
)
def test_what_cannot_be_right_is_refused_by_name_and_changes_nothing(bakery, screen, fields, cause):
    before = bakery.settings()
    assert cause in (error := post(bakery, screen, **fields)) and "--" not in error
    assert bakery.settings() == before and not (bakery.folder / "hedgeroute.db").exists()


def test_settings_from_an_older_tab_change_only_what_was_typed_there(bakery, visit):
    path = bakery.folder / "hedgeroute.toml"
    own = path.read_text()
    path.write_text(own.replace('vehicles = "vehicles.csv"', "capacity = 120\nvehicle_count = 12"))
    page = visit("/settings", width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    path.write_text(own.replace("speed = 40", "speed = 30"))
    page.get_by_label("Public holidays").fill("DE")
    page.get_by_label("Minutes at a stop").fill("7,5")
    press(page, "Save")
    keys = bakery.settings()
    assert (keys["speed"], keys["holidays"], keys["service_minutes"]) == (30, "DE", 7.5)
    assert "capacity" not in keys and path.read_text().startswith("# An invented bakery")


@pytest.mark.filterwarnings("ignore:.*since your edit")
def test_a_table_that_changes_under_an_edit_is_a_doubt_until_one_is_chosen(bakery, cli):
    post(bakery, "customers", key="4", closes="11:00", **{"was.closes": "09:30"})
    path = bakery.folder / "customers.csv"
    path.write_text(path.read_text("utf-8-sig").replace("09:30", "08:45", 1))
    assert "since your edit" in cli("check", "--folder", bakery.folder, "--strict", code=2).stdout
    assert "Your table says: closes 08:45" in bakery.screen("/customers?doubtful=1")
    assert read(bakery)[0]["4"].closes == 660
    post(bakery, "customers", key="4", action="yield")
    assert read(bakery)[0]["4"].closes == 525
    cli("check", "--folder", bakery.folder, "--strict")
