"""The week's screen: plan it, move a customer, and adopt the rounds."""

import re
import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from hedgeroute.files import write_files
from hedgeroute_workers.warm_up import compile_period_kernels
from tests.cluster.rig import until
from tests.output.test_rounds import CUSTOMERS, KEYS, ROUNDS, VEHICLES
from tests.page.conftest import LITTLE_EFFORT
from tests.page.user import alert, drag, fill, follow, press
from tests.samples import ROOT

MONDAY, TUESDAY, THURSDAY, FRIDAY = (f"2026-11-{day:02}" for day in (9, 10, 12, 13))


@pytest.fixture
def firm(office):
    files = {"customers.csv": CUSTOMERS, "vehicles.csv": VEHICLES, "rounds.csv": ROUNDS}
    files["hedgeroute.toml"] = KEYS + LITTLE_EFFORT
    write_files(office.folder, {name: its.encode() for name, its in files.items()})
    return office


@pytest.fixture
def planned(firm):
    """With a week that an earlier version planned, and in which W3 was then moved by hand."""
    shutil.copytree(ROOT / "tests" / "formats" / "week-1", firm.folder / "week")
    return firm


def days_of(firm, stop):
    return re.findall(rf'data-stop="{stop}" data-from="(.*?)"', firm.screen("/week"))


def send(firm, name, version=None, **fields):
    version = version or re.search(r'data-version="(\d+)"', firm.screen("/week"))[1]
    answer = firm.http.post(f"/week/{name}", data={"version": version, **fields})
    return None if answer.status_code == 303 else answer.json()["error"]


def test_a_dispatcher_plans_the_week_moves_a_customer_and_adopts_it(firm, visit):
    compile_period_kernels()
    follow(page := visit(), "The week")
    fill(page, First_day=MONDAY, Days=7)
    press(page, "Plan the week")
    expect(page.locator("main")).to_contain_text("2 customers with other days or another driver")
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    assert [each["id"] for each in found if each["impact"] in ("serious", "critical")] == []

    def cell(driver, day):
        return page.locator(f'#week tr[data-key="1 {driver}"] [data-day="{day}"]')

    drag(page, page.locator('#week [data-stop="W2"]'), cell("Ann", "2026-11-11"))
    expect(cell("Ann", "2026-11-11")).to_contain_text("West 2")
    expect(page.locator(".lead")).to_contain_text("more than the routes as planned")
    page.locator(f'#week [data-stop="E1"][data-from="{MONDAY}"]').click()
    page.get_by_label("Day").last.select_option(THURSDAY)
    press(page, "Move")
    expect(alert(page)).to_contain_text("East 1 has a visit on Thursday already")
    page.keyboard.press("Escape")
    press(page, "Adopt these rounds")
    expect(page.locator("main")).to_contain_text("Adopted")
    assert (firm.folder / "rounds.csv").read_text() == ROUNDS

    job = firm.http.post("/firm/days/2026-11-18/plan").raise_for_status().json()["job"]
    (day,) = firm.rig.result(job).instances
    assert [(each.driver, each.stops) for each in day.chosen.routes] == [("Ann", ["W2"])]


def test_a_stored_week_opens_and_its_move_is_undone(planned):
    assert days_of(planned, "W3") == [THURSDAY]
    assert send(planned, "undo") is None
    assert days_of(planned, "W3") in ([TUESDAY], [FRIDAY])
    assert "Undo" not in planned.screen("/week")
    assert planned.http.get("/week/routes.xlsx").content.startswith(b"PK")


def test_a_second_tab_cannot_move_on_a_stale_week_and_a_double_click_moves_once(planned):
    version = re.search(r'data-version="(\d+)"', planned.screen("/week"))[1]
    move = {"stop": "W3", "from": THURSDAY, "to": MONDAY, "driver": "1 Bo"}
    assert [send(planned, "move", version, **move) for _ in range(2)] == [None, None]
    assert "changed" in send(planned, "move", version, **move | {"to": FRIDAY})
    assert days_of(planned, "W3") == [MONDAY]


def test_a_customers_other_visit_follows_if_its_pattern_needs_that(planned):
    planned.add_keys("# A change that is made after the plan.\n")
    assert (
        send(planned, "move", stop="E1", **{"from": MONDAY, "to": TUESDAY}, driver="1 Bo") is None
    )
    assert len(days := days_of(planned, "E1")) == 2
    assert TUESDAY in days and MONDAY not in days
    assert "have changed since this was planned" in planned.screen("/week")


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"stop": "nobody"}, "no such customer or day"),
        ({"to": "2027-01-01"}, "no such customer or day"),
        ({"to": "soon"}, "a day and a driver"),
        ({"driver": "1 Cy"}, "Cy is not at work"),
        ({"from": MONDAY}, "has no visit on Monday"),
    ],
)
def test_a_move_that_cannot_be_made_changes_nothing(planned, fields, said):
    move = {"stop": "W3", "from": THURSDAY, "to": FRIDAY, "driver": "1 Bo"}
    assert said in send(planned, "move", **move | fields)
    assert days_of(planned, "W3") == [THURSDAY]


def test_a_cancelled_plan_leaves_the_week_as_it_was(planned):
    assert "35" in send(planned, "plan", date=MONDAY, period=36)
    assert send(planned, "plan", date=MONDAY, period=7, start="afresh") is None
    version = str(
        int(re.search(r'"version": ?(\d+)', (planned.folder / "week/week.json").read_text())[1])
    )
    assert send(planned, "cancel", version) is None
    until(lambda: planned.http.get("/week/progress").json()["progress"] is None)
    assert days_of(planned, "W3") == [THURSDAY]


def test_a_customer_that_is_added_with_its_visits_is_placed_and_outlasts_the_rounds(firm, visit):
    compile_period_kernels()
    follow(page := visit("/customers"), "Add a customer")
    fill(page, Name="Deli", Latitude=50.02, Longitude=-0.52, Usual_amount=5, Number_of_visits=2)
    press(page, "Save")
    follow(page, "The week")
    fill(page, First_day=MONDAY, Days=7, Most_changes=0)
    press(page, "Plan the week")
    best = page.get_by_role("region", name="The best days for new customers").locator("tbody tr")
    expect(best.first).to_contain_text("Tue+Fri with Bo")

    (firm.folder / "hedgeroute.toml").write_text(KEYS.replace("rounds =", "# rounds ="))
    screen = firm.screen(f"/days/{MONDAY}")
    assert "Keep it for planning the week" in screen
    assert "is for several days" not in screen
