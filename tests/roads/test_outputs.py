import json
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

from tests.roads.town import DEGREES, STEP, at, customers, request
from tests.samples import QUICK, ROOT

GPX = {"": "http://www.topografix.com/GPX/1/1"}


def stored(name):
    return json.loads(Path("out", name).read_text())


def km(points):
    return sum(np.hypot(*np.subtract(a, b)) for a, b in pairwise(points)) / DEGREES * STEP


@pytest.fixture
def planned(cli, write, town, monkeypatch):
    """A plan in out/. From then on, there is no map."""
    asked = request(name="customers", vehicles=[{"capacity": 35, "count": 2, "max_trips": 4}])
    asked["instances"][0]["customers"][1]["name"] = "<b>Bar & \x01Grill</b>"
    said = cli("plan", write("r.json", asked), "--roads", town, "--out", "out").stdout
    monkeypatch.setenv("HEDGEROUTE_ROADS_CACHE", "nothing")
    return said


def check_lines():
    routes = [e for its in stored("result.json")["instances"] for e in its["chosen"]["routes"]]
    features = stored("routes.geojson")["features"]
    lines = [
        each["geometry"]["coordinates"]
        for each in features
        if each["properties"]["kind"] == "route"
    ]
    assert list(map(km, lines)) == approx([route["distance"] for route in routes], rel=0.015)
    # The town has no street on the slant.
    assert all(np.abs(np.diff(line, axis=0)).min(axis=1).max() < 2e-5 for line in lines)


def test_every_plan_follows_the_streets_from_the_result_alone(planned, cli):
    assert "km a day" in planned and "straight" not in planned
    schema = json.loads((ROOT / "docs" / "schemas" / "result.json").read_text())
    jsonschema.validate(stored("result.json"), schema)
    assert "distances" not in stored("result.json")["instances"][0]["problem"]
    for rule in ("omega:0", "omega:2", "planned-cost"):
        cli("choose", "out/result.json", "--rule", rule, "--out", "out")
        check_lines()


def test_each_day_of_a_period_follows_the_streets(cli, write, town, monkeypatch):
    asked = request(date="2026-11-09", period=2)
    for each in asked["instances"][0]["customers"]:
        each |= {"visits": 1, "history": [], "demand": {"mean": 10, "sd": 2}}
    cli("plan", write("r.json", asked), "--roads", town, "--out", "out")
    planned = stored("result.json")["periods"][0]["chosen"]["expected_cost"]
    monkeypatch.setenv("HEDGEROUTE_ROADS_CACHE", "nothing")
    cli("choose", "out/result.json", "--rule", "expected-cost", "--out", "out")
    assert stored("result.json")["periods"][0]["chosen"]["expected_cost"] == planned
    check_lines()


def test_each_driver_gets_a_gpx_file_and_stale_ones_go(planned, cli):
    for name in ("driver-9.gpx", "holiday.gpx"):
        Path("out", name).touch()
    cli("choose", "out/result.json", "--rule", "expected-cost", "--out", "out")
    routes = stored("result.json")["instances"][0]["chosen"]["routes"]
    drivers = [f"driver-{n}.gpx" for n in sorted({route["vehicle_number"] for route in routes})]
    assert sorted(path.name for path in Path("out").glob("*.gpx")) == [*drivers, "holiday.gpx"]

    roots = [ElementTree.parse(Path("out", name)).getroot() for name in drivers]
    tracks = [
        track.findall(".//trkpt", GPX) for root in roots for track in root.findall("trk", GPX)
    ]
    lengths = [km([(float(p.get("lon")), float(p.get("lat"))) for p in track]) for track in tracks]
    assert lengths == approx([route["distance"] for route in routes], rel=0.015)
    names = [name.text for root in roots for name in root.findall("wpt/name", GPX)]
    assert len(names) == 8 and any("<b>Bar & \\x01Grill</b> (1)" in name for name in names)


def test_replay_drives_the_detour_by_road(planned, cli, write, show):
    actuals = "id,demand\n0,40\n" + "".join(f"{n},0\n" for n in range(1, 8))
    cli("replay", "out/result.json", "--actuals", write("a.csv", actuals), "--out", "out")
    (day,), chosen = (
        stored("replay.json")["instances"],
        stored("result.json")["instances"][0]["chosen"],
    )
    assert day["planned_cost"] == approx(chosen["planned_cost"])
    assert [each["cost"] for each in day["detours"]] == [
        approx(2 * (3.5 + 2 + 3.7) * STEP, rel=0.01)
    ]
    page = show(Path("out/replay.html"))
    assert len(page.locator(".after .detour").get_attribute("points").split()) > 10


def test_evaluate_and_backtest(planned, cli, town, server, write):
    given = cli("evaluate", "r.json", "--roads", server, "--routes", "out/routes.csv", "--json")
    again, first = (
        each["instances"][0] for each in (json.loads(given.stdout), stored("result.json"))
    )
    assert again["chosen"]["routes"] == first["chosen"]["routes"] and again["roads"]["lines"]

    asked = request(2)
    asked["instances"][0]["customers"][0] |= at(-2, 0.5) | {"history": [1, 1, 1, None]}
    asked["instances"][0]["customers"][1] |= at(1, 0.5)
    tested = cli("backtest", write("b.json", asked), "--roads", server, "--days", 1, "--json")
    score = json.loads(tested.stdout)["instances"][0]["chosen"]
    assert score["actual_cost"] == approx(18 * STEP, rel=0.01)


def on_one_street():
    """The customers lie 1, 2 and 3 steps north of the depot, and Ann lives 2 west of it."""
    (problem,) = (asked := request(3, skip_absent=True))["instances"]
    for step, each in enumerate(problem["customers"], 1):
        each |= at(-1, step) | {"history": [8, 0, 9, 0, 5 * (step < 3)]}
    del problem["depot"]
    problem["depots"] = [{"id": "yard", **at(-1, 0)}, {"id": "home", **at(-3, 0)}]
    problem["vehicles"] = [{"driver": "Ann", "capacity": 35, "starts_at": "home"}]
    return asked


def test_a_replay_passes_by_on_the_roads_that_the_result_keeps(cli, write, town, monkeypatch):
    cli("plan", write("r.json", on_one_street()), "--roads", town, "--out", "out")
    monkeypatch.setenv("HEDGEROUTE_ROADS_CACHE", "nothing")
    came = write("came.csv", "id,demand\n0,0\n1,5\n2,0\n")
    replayed = json.loads(cli("replay", "out/result.json", "--actuals", came, "--json").stdout)
    assert replayed["instances"][0]["real_cost"] == approx((2 + 4) * STEP, rel=0.02)


def test_a_firms_own_routes_are_driven_on_the_roads(cli, write, town):
    routes = write("own.csv", "route,id\n1,1\n1,2\n1,0\n")
    flags = "--roads", town, "--days", 1, "--routes", routes, "--json"
    (tested,) = json.loads(cli("backtest", write("r.json", on_one_street()), *flags).stdout)[
        "instances"
    ]
    assert tested["own"]["distance"] == approx((2 + 4) * STEP, rel=0.02)
    assert not tested["saving"]["is_on_straight_lines"]


def test_evaluate_refuses_a_leg_without_a_road(cli, write, town):
    tables = "--customers", write("c.csv", customers(a=(-2, 1), b=(0, -8))), "--capacity", 50
    routes = write("r.csv", "route,id\n1,a\n1,b\n")
    said = cli("evaluate", *tables, *QUICK, "--roads", town, "--routes", routes, code=2).stderr
    assert "no road from 'a' to 'b'" in said


def test_the_map_has_streets_a_scale_and_a_credit_and_pans_and_zooms(planned, show):
    page = show(Path("out/report.html"))
    expect(page.locator(".kicker")).to_have_text("Delivery plan")
    expect(page.locator("#map .credit")).to_have_text("© OpenStreetMap contributors")
    assert page.locator("#map .streets.main").get_attribute("d").count("M") == 1  # the bridge
    assert page.locator("#map .streets.side").get_attribute("d").count("M") > 10

    def check_scale():
        bridge, bar = (page.locator(f"#map {part}") for part in (".streets.main", ".scale"))
        length, unit = bar.inner_text().split()
        pixels = bridge.evaluate("path => path.getBBox().width * path.getScreenCTM().a")
        measured = pixels / bar.bounding_box()["width"] * float(length) / {"m": 1000, "km": 1}[unit]
        assert measured == approx(2 * STEP, rel=0.02)
        return pixels

    whole = check_scale()
    page.get_by_role("button", name="Zoom in").click()
    assert check_scale() == approx(2 * whole)
    depot = page.locator("#map .depot")
    page.locator("#map svg").hover()
    before, frame = depot.bounding_box(), page.locator("#map svg").bounding_box()
    page.mouse.down()
    page.mouse.move(frame["x"] + frame["width"] / 2 + 50, frame["y"] + frame["height"] / 2, steps=3)
    page.mouse.up()
    assert depot.bounding_box()["x"] == approx(before["x"] + 50, abs=1)
    page.mouse.wheel(0, -300)
    page.wait_for_function("() => document.querySelector('#map svg').viewBox.baseVal.width < 200")
    assert depot.bounding_box()["width"] == approx(before["width"], abs=1)
    page.get_by_role("button", name="Show all").click()
    assert check_scale() == approx(whole)

    link = page.locator(".sheet tr", has_text="Grill").get_by_text("Navigate").get_attribute("href")
    assert "destination=0.001836,9.996000" in link


def test_a_replanned_day_follows_the_streets_to_a_new_customer(planned, cli, write, town):
    first = stored("result.json")["instances"][0]["chosen"]["routes"][0]["stops"][0]
    place = at(1, 2)
    new = write("new.csv", f"id,lat,lon,demand\nnew,{place['lat']},{place['lon']},3\n")
    progress = write("served.csv", f"id,demand\n{first},9\n")
    changes = ("--progress", progress, "--add", new)
    Path("out").rename("morning")
    cli("replan", "morning/result.json", *changes, "--roads", town, "--out", "out")
    routes = stored("result.json")["instances"][0]["chosen"]["routes"]
    assert [route["stops"][0] for route in routes if route.get("done")] == [first]
    assert sum(route["stops"].count("new") for route in routes) == 1
    check_lines()


def test_a_day_on_record_drops_a_stop_and_takes_it_back_on_the_same_roads(planned, cli, town):
    on = "--date", "2030-01-07"
    first, second, *_ = stored("result.json")["instances"][0]["chosen"]["routes"][0]["stops"]
    cli("hand-out", "out/result.json", *on)
    cli("log", first, 9, *on)
    for news in ("--drop", "--retry"):
        cli("replan", news, second, *on, "--roads", town, "--out", "out")
        cli("hand-out", "out/result.json", *on)
        check_lines()
    stops = json.loads(cli("day", "--json", *on).stdout)["stops"]
    assert [each["state"] for each in stops if each["id"] == second] == ["planned"]
