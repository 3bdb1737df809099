import re
from itertools import combinations, product
from pathlib import Path

import pytest
from playwright.sync_api import expect

import hedgeroute
from hedgeroute import figures
from hedgeroute.figures import number
from hedgeroute.output.terminal import show_result
from tests.samples import BAKERY, BAKERY_TABLES, QUICK, customer, instance, scattered, whole_fleet


def plan(*instances, **options):
    return hedgeroute.plan(
        {
            "instances": list(instances),
            "iterations": 200,
            "omegas": [0, 1, 3],
            "trials": 500,
            **options,
        }
    )


def test_the_decision_comes_first_and_a_point_shows_its_plan(show):
    result = plan(scattered(30))
    (planned,), page = result.instances, show(result)
    decision = page.locator("main > section").first.inner_text()
    assert number(planned.chosen.expected_cost) in decision and "planning on averages" in decision
    assert "ω" not in decision
    expect(page.locator("#chart .point")).to_have_count(4)

    for title, shown in (("Caution 3", planned.candidates[2]), ("On averages", planned.baseline)):
        page.locator("#chart circle", has_text=title).click()
        expect(page.locator("#picked")).to_contain_text(
            f"{title}: {number(shown.expected_cost)} a day"
        )
        for part in ("#map .route", "#loads tbody tr", ".sheet"):
            expect(page.locator(part)).to_have_count(len(shown.routes))
        risky = sum(share >= 0.01 for route in shown.routes for share in route.stop_failures)
        expect(page.locator("#map .risky")).to_have_count(risky)


def test_each_driver_gets_a_page(show):
    result = hedgeroute.plan({"instances": [scattered(12, speed=40)], "iterations": 100})
    page = show(result)
    page.evaluate("window.print = () => {}")
    page.click("#print")
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == len(result.instances[0].chosen.routes)


def test_many_instances_get_an_overview(show):
    matrix_only = {
        "name": "table",
        "customers": [{"id": "a", "history": [1, 2]}],
        "vehicles": [{"capacity": 9}],
        "distances": [[0, 5], [6, 0]],
    }
    stranded = scattered(3, name="stranded", vehicles=[{"capacity": 9, "count": 0}])
    page = show(plan(scattered(9, name="first"), matrix_only, stranded))
    for name, words in (
        ("table", "a sketch made from the distances"),
        ("stranded", "Not served: c0, c1, c2"),
    ):
        page.get_by_role("button", name=name).click()
        expect(page.locator(".decision:visible")).to_contain_text(f"Delivery plan for {name}")
        assert words in page.inner_text("main")


def test_a_thousand_customers_on_a_phone(show):
    page = show(plan(scattered(1000, capacity=500), omegas=[1]), width=375)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    expect(page.locator("#map .route circle")).to_have_count(1000)
    page.fill("#search", "c999")
    expect(page.locator("#customers > div")).to_have_count(1)


def test_names_stay_text(show):
    name = "</script><img src=x onerror=console.log(1)><!-- {{ 7 * 7 }}"
    page = show(
        plan(
            instance(
                [customer(name, 3, 4, 500, name=name)],
                name=name,
                vehicles=[{"name": name, "capacity": 100}],
            )
        )
    )
    assert page.locator("img").count() == 0
    for part in (".kicker", ".warnings", "#customers", "#loads", ".sheet"):
        expect(page.locator(part)).to_contain_text(name)


def test_a_replay_has_a_before_and_an_after(show, cli):
    cli(
        "evaluate",
        *BAKERY_TABLES,
        *QUICK,
        "--routes",
        BAKERY / "current-routes.csv",
        "--out",
        "out",
    )
    printed = cli(
        "replay", "out/result.json", "--actuals", BAKERY / "actuals.csv", "--out", "out"
    ).stdout
    assert "You drive" in show(Path("out/report.html")).inner_text("h1")
    page = show(Path("out/replay.html"))
    assert page.locator(".after .detour").count() == printed.count("ran short at") > 0
    assert page.locator(".before .route").count() == page.locator(".after .route").count()
    assert page.locator(".before .detour").count() == 0


def test_a_vehicles_whole_day_is_one_sheet(show):
    page = show(plan(whole_fleet()))
    expect(page.locator("h1")).to_have_text("Drive 3 routes with 2 vehicles to 3 customers")
    for part, count in (("#map .depot", 2), ("#map .unserved", 1), ("#loads svg", 6)):
        expect(page.locator(part)).to_have_count(count)
    van, truck = (page.locator(".sheet", has_text=name) for name in ("· van", "· truck"))
    for words in (
        "Trip 2",
        "Leave at 10:00",
        "Load 100 kg and 4 m3 (full)",
        "depot West",
        "Expected m3",
    ):
        expect(van).to_contain_text(words)
    expect(truck).to_contain_text("The day ends at the last stop.")
    page.evaluate("window.print = () => {}")
    page.click("#print")
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 2


def test_drivers_days_stand_side_by_side_and_a_day_may_end_elsewhere(show):
    fleet = whole_fleet() | {"balance": 0.1, "balance_by": "stops"}
    fleet["vehicles"][0] |= {"driver": "<b>Ann"}
    fleet["vehicles"][1] |= {"returns": True, "ends_at": "West"}
    page = show(plan(fleet))
    expect(page.locator("#days svg")).to_have_count(2)
    expect(page.locator("#days tr", has_text="(<b>Ann)")).to_contain_text("2 stops+0%")
    expect(page.locator(".evenness")).to_contain_text("within 0% of the mean, which is 2 stops")
    expect(page.locator(".sheet", has_text="· truck")).to_contain_text("ends at depot West")


def test_a_replayed_detour_leads_to_its_own_depot(show, cli, write):
    result = write("result.json", plan(whole_fleet()).model_dump_json())
    actuals = write("a.csv", "id,demand.kg,demand.m3\na,1,1\nb,1,1\nc,1,25\n")
    cli("replay", result, "--actuals", actuals, "--out", "out")
    page = show(Path("out/replay.html"))
    expect(page.locator(".warnings")).to_contain_text("ran short of m3 at c")
    end = page.locator(".after .detour").get_attribute("points").split()[1]
    east = page.locator(".after .depot", has_text="East")
    assert float(end.split(",")[0]) == pytest.approx(float(east.get_attribute("x")) + 6)


@pytest.mark.parametrize(("options", "unit"), [([], "km"), (["--currency", "<i>€"], "<i>€")])
def test_figures_have_units_and_a_straight_line_plan_says_so(show, cli, options, unit):
    printed = cli("plan", *BAKERY_TABLES, *QUICK, *options, "--out", "out").stdout
    page = show(Path("out/report.html"))
    expect(page.locator(".kicker")).to_have_text("Delivery plan from Bakery")
    for text in (" ".join(printed.split()), page.inner_text(".decision")):
        assert re.search(rf"cost \d+ {unit} a day", text) and "made on straight lines" in text
    for part in ("#picked", "#chart", "#spread", ".measures"):
        expect(page.locator(part)).to_contain_text(unit)
    loads = page.inner_text("#loads")
    assert re.search(r"\d+ of 120\s+[\d.]+ km", loads) and not re.search(r"\.\d+ of 120", loads)


def test_figures_keep_about_three_digits_and_never_promise_too_much():
    values = [0.456, 0.996, 4.04, 19.96, 84.98, 99.96, 370.9, 12345.6]
    assert list(map(number, values)) == ["0.46", "1", "4", "20", "85", "100", "371", "12,346"]
    shares = [0, 0.0001, 0.026, 0.0996, 0.996, 0.9999, 1]
    expected = ["0%", "<0.1%", "2.6%", "10%", "99.6%", ">99.9%", "100%"]
    assert list(map(figures.percent, shares)) == expected


def test_a_share_halfway_between_two_is_the_same_wherever_it_is_shown(show, capsys):
    result = plan(scattered(2))
    chosen = result.instances[0].chosen
    for each in [chosen, *result.instances[0].rivals, result.instances[0].baseline]:
        each.route_failure = each.routes[0].failure = each.routes[0].stop_failures[0] = 0.125
    show_result(result)
    page = show(result)
    parts = ("#picked", "#loads", ".sheet", "#map", "#chart", "table.measures", ".decision")
    texts = [capsys.readouterr().out, *(page.locator(each).first.text_content() for each in parts)]
    assert all("12%" in text and "13%" not in text for text in texts[:5] + texts[6:])
    assert "12% of routes short" in texts[5]


def test_a_sheet_shows_split_hours_a_break_and_how_sure_each_arrival_is(show):
    stops = [
        customer("a", 30, 0, 1, closes="08:30"),
        customer("b", 60, 0, 1, windows=[["06:00", "07:00"], ["13:00", "14:00"]]),
    ]
    lunch = {"minutes": 30, "earliest": "11:00", "latest": "12:00"}
    van = {"capacity": 9, "count": 1, "shift_start": "08:00", "breaks": [lunch]}
    page = show(plan(instance(stops, speed=60, vehicles=[van], travel_cv=0.2)))
    first, rest, second = page.locator(".sheet tbody tr").all_text_contents()
    assert "08:21–08:4" in first  # 08:40:45, give or take the trials
    assert rest == "Break of 30 min11:00"
    assert "06:00–07:00, 13:00–14:00" in second


def test_a_sheet_shows_a_wait(show):
    customers = [customer("a", 10, 0, 1, closes="10:00"), customer("b", 20, 0, 1, opens="12:00")]
    expect(show(plan(instance(customers, speed=60))).locator(".sheet")).to_contain_text(
        "10:10, wait until 12:00"
    )


@pytest.mark.parametrize(
    ("failure", "cost"), [(0.12, 100), (0.2, 100), (0.28, 100), (0.04, 103), (0.14, 103), (0.4, 53)]
)
def test_the_charts_labels_cover_no_label_and_no_point(show, failure, cost):
    result = plan(scattered(9))
    (planned,) = result.instances
    plans = (planned.baseline, *planned.candidates)
    for each, point in zip(plans, ((0.36, 50), (failure, cost), (0.1, 100), (0, 100)), strict=True):
        each.route_failure, each.expected_cost = point
    points = show(result).locator("#chart .point")
    labels, dots = (
        [each.bounding_box() for each in points.locator(tag).all()] for tag in ("text", "circle")
    )
    middles = [{"x": dot["x"] + 6, "y": dot["y"] + 6, "width": 2, "height": 2} for dot in dots]
    assert len(labels) > 2
    for one, other in (*combinations(labels, 2), *product(labels, middles)):
        assert any(
            one[at] + one[size] <= other[at] or other[at] + other[size] <= one[at]
            for at, size in (("x", "width"), ("y", "height"))
        )
