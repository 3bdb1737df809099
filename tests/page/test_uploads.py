"""Uploads: shown before they count, taken whole or not at all, and had back."""

import re

import pytest
from playwright.sync_api import expect

from hedgeroute.firm.example import example_files
from tests.page.conftest import HERE, TOMORROW
from tests.page.test_rows import post, read
from tests.page.user import alert, follow, press, upload
from tests.reading.conftest import beside

CUSTOMERS, ORDERS = (
    example_files()[name].decode("utf-8-sig") for name in ("customers.csv", "orders.csv")
)
HEADER, USUAL = CUSTOMERS.splitlines()[0], {"demand.mean": "3"}


class Preview:
    def __init__(self, office, files=(), address=None):
        sent = [("table", each) for each in dict(files).items()]
        self.office = office
        self.address = address or office.http.post("/uploads", files=sent).headers["location"]
        self.text = office.screen(self.address)
        self.form = dict(re.findall(r'name="(asked|seen)" value="(.*?)"', self.text))

    def answer(self, **fields):
        answer = self.office.http.post("/uploads/answer", data=self.form | fields)
        return Preview(self.office, address=answer.headers["location"])

    def use(self, **fields):
        return post(self.office, "uploads/use", **self.form | fields)


def file_action(office, name, action):
    screen = office.screen("/tables")
    id = re.search(rf'files/(\w+)">{re.escape(name)}<', screen)[1]
    if action == "restore":
        return Preview(office, address=f"/uploads?file={id}").use()
    seen = re.search(r'name="seen" value="(.*?)"', screen)[1]
    return post(office, f"tables/files/{id}/{action}", seen=seen)


def test_an_upload_is_shown_with_its_questions_and_can_be_taken_back(bakery, visit, cli):
    table = beside(beside(CUSTOMERS, "<b>Zone", "<i>a", "b"), "Shelf", "c", "d")
    table = table.replace("closes", "Not after").replace("Farm Shop, Norton", "Farm Store")
    table = re.sub(r"(?m)^40,.*\n", "", table)
    page, before = visit("/tables"), bakery.settings()
    upload(page, {"Kunden Januar.csv": table})
    press(page, "“Not after” is: closes")
    expect(page.locator("#questions li").first).to_contain_text("column <b>Zone (<i>a, b)")
    press(page, "Ignore all 2")
    expect(page.locator(".difference")).to_contain_text(
        ["Removes 1", "Farm Shop, Norton → Farm Store"]
    )
    assert bakery.settings() == before
    page.get_by_role("button", name="Use this file").dblclick()
    expect(page.locator(".lead")).to_contain_text(
        "39 customers, and 56 days of orders. All is read"
    )
    cli("check", "--folder", bakery.folder, "--require-answers")
    assert all(each.startswith("customers:") for each in bakery.settings()["column"])

    follow(page, "Restore customers.csv")
    expect(page.locator("main")).to_contain_text("no longer fits")
    press(page, "Use this file")
    assert bakery.settings() == before
    follow(page, "Restore Kunden Januar.csv")
    expect(page.locator("#questions")).to_have_count(0)


def test_an_id_that_the_next_list_gives_to_someone_else_loses_neither(bakery):
    assert 'value="new-1"' in bakery.screen("/customers?new=")
    post(bakery, "customers", id="41", name="Pirate Pub", lat="51.4", lon="-2.4", **USUAL)
    preview = Preview(bakery, {"new.csv": f"{CUSTOMERS}41,Canal Inn,51.3,-2.5,,,\n"})
    assert re.search(r'value="41" checked>\s*Keep both', preview.text)
    preview.use(yields="41")
    customers = read(bakery)[0]
    assert (customers["41"].name, customers["new-1"].name) == ("Canal Inn", "Pirate Pub")


def test_a_new_address_at_the_old_position_is_named(bakery):
    moved = CUSTOMERS.replace("7 High Street, Norton", "1 Far Lane")
    assert "same position as before: Corner Café, Norton." in Preview(bakery, {"a.csv": moved}).text


def test_taking_a_list_back_offers_the_one_before(bakery):
    Preview(bakery, {"new.csv": CUSTOMERS.replace("Farm Shop", "Farm Store")}).use()
    screen = bakery.screen("/tables")
    id, seen = (re.search(e, screen)[1] for e in (r'files/(\w+)">new', r'"seen" value="(.*?)"'))
    answer = bakery.http.post(f"/tables/files/{id}/remove", data={"seen": seen})
    assert read(bakery)[0]["2"].name == "Farm Store, Norton"  # until the other is taken
    Preview(bakery, address=answer.headers["location"]).use()
    assert read(bakery)[0]["2"].name == "Farm Shop, Norton"


def test_a_file_past_the_limit_is_not_sent(bakery, visit):
    bakery.restart(HEDGEROUTE_MAX_BODY_BYTES="2000")
    page = visit("/tables")
    upload(page, {"orders.csv": ORDERS})
    expect(alert(page)).to_contain_text("over the limit")
    assert "POST /uploads" not in bakery.service.log


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.exe", b"MZ", "is no table"),
        ("a.xlsx", b"PK\x03\x04cut short", "a.xlsx"),
        ("a.csv", b"", "is empty"),
        ("a.osm.pbf", b"<html>", "no OpenStreetMap extract"),
    ],
)
def test_one_file_that_cannot_be_opened_stops_them_all(office, name, content, cause):
    files = [("table", each) for each in (("c.csv", CUSTOMERS), ("o.csv", ORDERS), (name, content))]
    assert cause in office.http.post("/uploads", files=files).json()["error"].lower().replace(
        "openstreetmap", "OpenStreetMap"
    )
    assert list(office.folder.iterdir()) == []


def test_a_table_with_errors_or_of_no_clear_kind_replaces_nothing(bakery):
    before = bakery.settings()
    for content in (CUSTOMERS.replace("51.4", "north"), "a,b\n1,2\n"):
        preview = Preview(bakery, {"new.csv": content})
        assert (
            "Use this file" not in preview.text.partition("</h1>")[2] and preview.use() is not True
        )
    assert bakery.settings() == before


def test_a_short_list_is_added_to_the_customers_and_can_be_removed_again(bakery):
    short = f"{HEADER}\n77,New,51.4,-2.4,1 Lane,12:00,\n2,Farm Store,51.4,-2.4,,13:00,\n"
    preview = Preview(bakery, {"new.csv": short})
    assert "Adds 1" in preview.text and "Removes" not in preview.text
    assert "Removes 39" in preview.answer(adds="no").text
    assert preview.use() is preview.use() is True
    customers = read(bakery)[0]
    assert (len(customers), customers["77"].closes, customers["2"].name) == (41, 720, "Farm Store")
    file_action(bakery, "new.csv", "remove")
    customers = read(bakery)[0]
    assert (len(customers), customers["2"].name) == (40, "Farm Shop, Norton")


def test_an_export_with_positions_adds_orders_and_a_list_with_dates_is_no_history(bakery):
    export = "date,id,crates,lat,lon\n" + "".join(
        f"2020-01-0{d},{n},5,51,-2\n" for d in (1, 2) for n in (1, 2)
    )
    preview = Preview(bakery, {"export.csv": export})
    assert "It adds 2 days of past orders" in preview.text
    preview.use()
    assert (len(read(bakery)[0]), len(read(bakery)[1].days)) == (40, 58)
    assert file_action(bakery, "export.csv", "delete") is not True
    file_action(bakery, "export.csv", "remove")
    assert len(read(bakery)[1].days) == 56
    file_action(bakery, "export.csv", "delete")
    assert "export.csv" not in bakery.screen("/tables") and not [
        *bakery.folder.glob("uploads/*/*.csv")
    ]

    listed = "id,name,address,Customer since,Credit limit\n"
    listed += "".join(f"{n},Shop {n},{n} High St,2019-03-0{n},{n}00\n" for n in range(1, 6))
    assert '<option value="customers" selected>' in Preview(bakery, {"list.csv": listed}).text


def test_an_upload_that_disagrees_with_edits_says_so_and_they_stay_unless_ticked(bakery, cli):
    for id in ("4", "8"):
        post(bakery, "customers", key=id, closes="11:00", **{"was.closes": "09:30"})
    preview = Preview(bakery, {"new.csv": CUSTOMERS.replace("09:30", "08:45")})
    assert "disagrees with 2 edits" in preview.text
    preview.use(yields="8")
    assert [read(bakery)[0][id].closes for id in ("4", "8")] == [660, 525]
    cli("check", "--folder", bakery.folder, "--strict")


def test_a_preview_is_refused_once_the_tables_have_changed_and_keeps_a_missing_depot(bakery):
    preview = Preview(bakery, {"new.csv": re.sub(r"(?m)^depot.*\n", "", CUSTOMERS)})
    post(bakery, "customers", key="4", action="remove")
    assert "Someone else has changed the tables" in preview.use()
    assert Preview(bakery, address=preview.address).use() is True
    assert read(bakery)[1].depot.lat == 51.345


def test_a_choice_whose_column_has_gone_is_forgotten_with_one_button(bakery, visit):
    bakery.add_keys('columns = ["ignore=Deliver by"]\n')
    page = visit()
    press(page, "Forget it")
    expect(page.locator("#attention .error")).to_have_count(0)


def test_the_example_is_written_by_a_command_too_and_replaces_nothing(cli, write):
    cli("init", "--example", "new")
    cli("check", "--folder", "new", "--strict")
    write("orders.csv", "mine")
    assert "orders.csv: is in the way" in cli("init", "--example", code=2).stderr


def test_orders_of_strangers_are_left_out_by_name_and_the_same_file_stays_what_it_was(bakery):
    def for_day(day):
        return orders_preview(bakery, "id,qty\n1,5\n99,6\n", day)

    preview = for_day("2099-01-05")
    assert 'customers?new=99">99' in preview.text
    for_day("2099-01-06"), Preview(bakery, {"o.csv": "id,qty\n1,5\n99,6\n"})
    assert preview.use() is True
    assert "1 order for this day" in bakery.screen("/days/2099-01-05")
    in_use = bakery.screen("/tables").partition("Not in use")[0]
    assert "Firm orders for Mon 5 Jan 2099" in in_use and "6 Jan" not in in_use


def orders_preview(office, text, day=TOMORROW):
    sent = {"data": {"day": str(day)}, "files": {"orders": ("o.csv", text)}}
    return Preview(office, address=office.http.post("/uploads", **sent).headers["location"])


def test_a_column_of_the_orders_is_named_once_and_stops_no_other_day(bakery):
    preview = orders_preview(bakery, "id,Bags,Shelf\n1,5,9\n2,6,3\n")
    assert "cannot be used" in preview.text and 'aria-label="What Bags is"' in preview.text
    assert preview.answer(table="orders", header="Bags", role="demand").use() is True
    assert "2 orders for this day" in bakery.screen()
    assert "message error" not in bakery.screen("/days/2099-01-05")
    bakery.http.post(f"{HERE}/order", data={"id": "3", "amount": "7"})
    assert "Hand out" in bakery.change("plan")
    assert "1 order read" in orders_preview(bakery, "id,Bags\n4,5\n").text


def test_a_column_that_was_named_for_the_past_orders_counts_for_the_day_s_too(bakery):
    (bakery.folder / "orders.csv").write_text(ORDERS.replace("crates", "Bags"))
    bakery.add_keys('column = ["history:demand=Bags"]\n')
    assert orders_preview(bakery, "id,Bags,Shelf\n1,5,9\n2,6,3\n").use() is True
    assert [each.demand for each in bakery.day.state().orders.values()] == [5, 6]


@pytest.mark.parametrize(("adds", "kept"), [("no", {}), ("yes", {"1": 5})])
def test_a_second_table_of_orders_replaces_the_first_or_joins_it(bakery, adds, kept):
    orders_preview(bakery, "id,qty\n1,5\n2,6\n").use()
    preview = orders_preview(bakery, "id,qty\n2,8\n3,7\n")
    assert "withdrawn" in preview.text and "Add to the day's orders" in preview.text
    assert "is not added to it:</b> Farm Shop, Norton (6 → 8)." in preview.text
    assert preview.answer(adds=adds).use() is True
    orders = {id: its.demand for id, its in bakery.day.state().orders.items() if its}
    assert orders == kept | {"2": 8, "3": 7}


@pytest.mark.parametrize("written", ["01/04/2099", "04/01/2099"])
def test_a_date_that_could_be_read_both_ways_is_the_day_of_the_orders(bakery, written):
    table = f"date,id,qty\n{written},1,5\n"
    assert "could be dmy or mdy" in Preview(bakery, {"sales.csv": table}).text
    assert "no orders for 2099-01-05, but for" in orders_preview(bakery, table, "2099-01-05").text
    assert orders_preview(bakery, table, "2099-01-04").use() is True
    assert "1 order for this day" in bakery.screen("/days/2099-01-04")


def test_a_stranger_who_has_ordered_is_unserved_once_and_not_by_a_move(handed_out):
    orders_preview(handed_out, "id,qty\n1,5\n99,6\n").use()
    screen = handed_out.change("edit", stop=handed_out.link().stops[0], to="none")
    assert "are no customers: 99." in screen and "not among" not in screen
    assert '<b>2</b> <span class="was">was 1</span></span> unserved' in screen
    assert "<time>ordered 5</time>" in handed_out.change("edit", stop="1", to="none")
    assert "set aside" not in handed_out.screen("/tables")


def test_a_day_of_past_orders_has_its_date_read_as_the_other_tables_write_theirs(bakery):
    Preview(bakery, {"year.csv": "date,id,qty\n01/02/2020,1,5\n01/25/2020,1,5\n"}).use()
    text = Preview(bakery, {"day.csv": "date,id,qty\n03/04/2020,1,5\n"}).text
    assert "Wed 4 Mar 2020" in text and "could be dmy" not in text


def test_a_new_address_takes_the_place_of_a_position_that_was_set_for_the_old(bakery):
    post(bakery, "customers", key="1", lat="51.5", **{"was.lat": str(read(bakery)[0]["1"].lat)})
    preview = Preview(bakery, {"new.csv": CUSTOMERS.replace("7 High Street, Norton", "8 Low Road")})
    assert re.search(r'name="yields" value="1" checked', preview.text)
    preview.use(yields="1")
    assert read(bakery)[0]["1"].lat != 51.5


@pytest.mark.parametrize("key", ["events", "roads", "address_map"])
def test_a_file_that_has_gone_from_the_folder_is_named_without_its_path(bakery, key):
    name = "gone.csv" if key == "events" else "gone.osm.pbf"
    keys = bakery.folder / "hedgeroute.toml"
    keys.write_text(re.sub("speed.*\nroad_factor.*", f'{key} = "{name}"', keys.read_text()))
    bakery.add_keys("speed = 40\n" * (key != "roads"))
    with (bakery.folder / "customers.csv").open("a") as customers:
        customers.write("99,New,,,1 High Street,,\n")
    screens = [bakery.screen(each) for each in (HERE, "/customers", "/tables", "/settings")]
    told = [*screens, bakery.change("plan"), bakery.http.get("/streets").text]
    assert name in told[0] and name in told[-2]
    assert not [e for text in told for e in re.findall(r".*(?:--[a-z]|/tmp/|a firm/).*", text)]
