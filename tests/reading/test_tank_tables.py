"""Sizes, readings and weather as people give them, and the commands on a firm with tanks."""

import csv
import json
import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest
from pytest import approx

from tests.samples import ROOT

TANKS = "id,x,y,size\ndepot,0,0,\na,9,0,1000\nb,0,9,2000\n"
FILLS = "date,id,qty\n" + "".join(
    f"{date(2026, 11, 2) - timedelta(14 * n)},{each},700\n" for n in range(5) for each in "ab"
)
IN_LITRES = FILLS.replace("qty", "litres")
READINGS = "id,date,level\na,2026-11-06,800\nb,2026-11-06,1800\n"
QUICK = "--iterations=600", "--trials=200", "--scenarios=32", "--omega=1,3"


@pytest.fixture
def tanks(see):
    usual = {"customers": TANKS, "history": FILLS, "level_is": "stock", "date": "2026-11-09"}
    return lambda **given: see(**usual | {"capacity": 5000} | given)


def levels(seen):
    return {label: [each.level for each in its] for label, its in seen.of_each("readings").items()}


@pytest.mark.parametrize(
    "table",
    [
        READINGS,
        "id,date,level\na,2026-11-06,80%\nb,2026-11-06,90 %\n",
        "id,date,Level (%)\na,2026-11-06,80\nb,2026-11-06,90\n",
        "id,date,percent\na,2026-11-06,80\nb,2026-11-06,90\n",
        "id,time,level\na,2026-11-06 06:00,1000\na,2026-11-06 12:00,0\na,2026-11-06 18:00,799.99\n"
        "b,2026-11-06 06:00,1800\nb,2026-11-06 18:00,2000\n",
        "Tank;Datum;Füllstand\na;06.11.2026;800,0\nb;06.11.2026;1.800,0\n",
        "id,timestamp,reading\na,2026-11-06 18:00,760\na,2026-11-06 06:00,800\n"
        "b,2026-11-06 06:00,1800\nb,2026-11-07 06:00,\n",
    ],
)
def test_readings_are_read_as_people_write_them(tanks, table):
    seen, expected = tanks(readings=table), {"a": approx([800], abs=0.1), "b": [1800]}
    assert (seen.codes, seen.at("question"), levels(seen)) == ([], [], expected)


def test_sizes_and_readings_are_converted_to_the_unit_of_the_fills(tanks):
    sizes = "id,x,y,Tank size (m3)\ndepot,0,0,\na,9,0,1\nb,0,9,2\n"
    in_hl = "id,date,level (hl)\na,2026-11-06,8\nb,2026-11-06,18\n"
    seen = tanks(customers=sizes, history=FILLS.replace("qty", "qty (l)"), readings=in_hl)
    assert (seen.of_each("size"), levels(seen)) == (
        {"a": 1000, "b": 2000},
        {"a": [800], "b": [1800]},
    )
    assert tanks(customers=sizes, history=FILLS.replace("qty", "qty (kg)")).codes == ["units"]
    assert levels(tanks(history=IN_LITRES, readings=in_hl)) == {"a": [800], "b": [1800]}


def test_a_reading_above_the_size_is_left_out_for_a_tank_and_means_full_for_a_bin(tanks):
    table = "id,date,level\na,2026-11-06,120%\n"
    assert levels(tanks(readings=table))["a"] == []
    assert levels(tanks(readings=table, level_is="fill"))["a"] == [1000]


def test_fractions_need_no_doubt_once_they_are_said_to_be_shares(tanks):
    seen = tanks(readings="id,date,ratio\na,2026-11-06,0.8\n", column=["percent=ratio"])
    assert (seen.codes, levels(seen)["a"]) == ([], [800])


def test_a_size_is_only_a_question_for_a_firm_without_tanks(tanks):
    seen = tanks(
        level_is=None,
        customers=TANKS.replace("1000", "S").replace("2000", "XL"),
        missing="skip",
        daily=True,
    )
    assert (seen.columns("question"), seen.of_each("size")) == (["size"], {"a": None, "b": None})


def rising(first, step):
    return "id,date,level\n" + "".join(f"a,2026-11-0{3 + n},{first + step * n}\n" for n in range(6))


@pytest.mark.parametrize(
    ("given", "level", "code", "row"),
    [
        ({"readings": READINGS + "a,2026-11-07,1300\n"}, "doubt", "out-of-range", 4),
        ({"readings": READINGS + "a,2026-11-07,130%\n"}, "doubt", "out-of-range", 4),
        ({"readings": READINGS + "a,2026-11-07,500\na,2026-11-08,950\n"}, "doubt", "no-fill", 5),
        ({"readings": READINGS + "c,2026-11-07,500\n"}, "doubt", "unknown-id", None),
        ({"readings": READINGS + "a,2026-11-07,-5\n"}, "doubt", "out-of-range", 4),
        ({"readings": "id,date,level (%)\na,2026-11-06,1\n"}, "error", "percent", None),
        ({"readings": "id,date,percent\na,2026-11-06,0.8\n"}, "doubt", "percent", None),
        ({"readings": READINGS.replace("level", "level (cm)")}, "error", "units", None),
        (
            {"readings": READINGS.replace("level", "level (gal)"), "history": IN_LITRES},
            "error",
            "units",
            None,
        ),
        (
            {"customers": TANKS.replace("size", "size (gallons)"), "history": IN_LITRES},
            "error",
            "units",
            None,
        ),
        ({"readings": READINGS + "a,soon,5\n"}, "error", "bad-value", 4),
        (
            {"readings": READINGS.replace("1800", "90%"), "customers": TANKS[:-5] + "\n"},
            "error",
            "no-size",
            3,
        ),
        (
            {"readings": "id,date,level\na,2026-11-06,80\nb,2026-11-06,90\n"},
            "error",
            "percent",
            None,
        ),
        ({"readings": READINGS, "level_is": None}, "error", "direction", None),
        ({"readings": rising(100, 50)}, "error", "direction", 7),
        ({"readings": rising(900, -50), "level_is": "fill"}, "error", "direction", 7),
        ({"history": FILLS + "2026-11-05,a,7000\n"}, "doubt", "above-size", None),
        ({"history": FILLS.replace("qty", "level")}, "error", "stock", None),
        ({"history": FILLS.replace("700", "0.7")}, "doubt", "units", None),
        ({"weather": "date,temperature\n2026-11-05,41\n2026-11-06,52\n"}, "error", "bad-value", 3),
    ],
)
def test_bad_input_is_named_with_its_row(tanks, given, level, code, row):
    found = tanks(**given).at(level)
    assert [(each.code, each.row) for each in found][:1] == [(code, row)]


def test_temperatures_may_be_in_fahrenheit_and_by_the_hour(tanks):
    table = "time,Temp (°F)\n2026-11-05 03:00,23\n2026-11-05 15:00,41\n2026-11-06 12:00,50\n"
    weather = tanks(weather=table.replace("time", "date")).instance.weather
    assert [(each.date.day, each.temperature) for each in weather] == [(5, 0), (6, 10)]


def test_fills_may_be_headed_like_a_level_once_that_is_settled(tanks):
    seen = tanks(history=FILLS.replace("qty", "fill"), column=["demand=fill"])
    assert (seen.codes, seen.of_each("history")["a"]) == ([], [700] * 5)


def test_a_firm_with_sensors_needs_no_history(tanks):
    seen = tanks(history=[], readings=rising(900, -50))
    assert [each.id for each in seen.instance.tanks] == ["a", "b"]


@pytest.fixture
def oil(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "heating-oil", tmp_path / "oil"))


def planned(cli, *more, on="2027-01-15", code=0):
    return json.loads(cli("plan", "--date", on, "--json", *QUICK, *more, code=code).stdout)[
        "instances"
    ][0]


def stops_of(instance):
    return [stop for route in instance["chosen"]["routes"] for stop in route["stops"]]


def test_every_output_says_who_goes_why_and_who_waits(oil, cli):
    shown = cli("plan", "--date", "2027-01-15", "--visit=T5", "--strict", "--miles", *QUICK).stdout
    (found,) = json.loads(Path("out/result.json").read_text())["instances"]
    routes, waiting = (
        [*csv.DictReader(Path(f"out/{e}.csv").read_text("utf-8-sig").splitlines())]
        for e in ("routes", "waiting")
    )
    assert [each["id"] for each in waiting] == [each["id"] for each in found["waiting"]]
    assert len(routes) + len(waiting) == 60
    assert {each["id"]: each["why"] for each in routes}["T5"] == "must go"
    assert f"{len(waiting)} tanks can wait" in " ".join(shown.split())
    assert "Who waits" in Path("out/report.html").read_text()


def test_an_edit_is_measured_and_replayed_on_its_own_stops(write, oil, cli):
    before = planned(cli, "--visit=T5", "--visit=T6", "--out=first")
    added, stops = (
        before["waiting"][0]["id"],
        [each for each in stops_of(before) if each != "T6"][:8],
    )
    routes = write(
        "mine.csv", "route,vehicle,id\n" + "".join(f"1,Ann,{e}\n" for e in (*stops, added))
    )
    answer = cli(
        "evaluate", "first/result.json", "--routes", routes, "--json", "--out=edit", code=None
    )
    (after,) = json.loads(answer.stdout)["instances"]
    assert [each for each in after["waiting"] if each in before["waiting"]] == before["waiting"][1:]
    assert "T6" in [each["id"] for each in after["chosen"]["unserved"]]
    came = write("came.csv", "id,qty\n" + "".join(f"{each},500\n" for each in (*stops, added)))
    replayed = json.loads(cli("replay", "edit/result.json", "--actuals", came, "--json").stdout)
    assert replayed["instances"][0]["routes"][0]["load"] == 500 * (len(stops) + 1)


def test_a_drivers_report_resets_the_level_unless_the_tank_was_not_filled(oil, cli):
    stops = stops_of(planned(cli, "--visit=T4", "--visit=T6", "--visit=T7"))
    cli("hand-out", "out/result.json")
    day = json.loads(cli("day", "--date", "2027-01-15", "--json").stdout)
    assert sorted(each["id"] for each in day["stops"]) == sorted(stops)
    cli("log", "T4", 300, "--date", "2027-01-15")
    cli("log", "T6", 100, "--wanted", 600, "--date", "2027-01-15")
    cli("log", "T7", "--failed", "--reason", "locked", "--date", "2027-01-15")
    rest = json.loads(cli("replan", "--date", "2027-01-15", "--json", *QUICK, code=None).stdout)
    assert {each["id"] for each in rest["instances"][0]["problem"]["customers"]} <= {*stops}
    found = planned(cli, on="2027-01-18")
    size = {each["id"]: each["size"] for each in found["problem"]["customers"]}
    level = {each["id"]: each["level"] for each in found["demand"]}
    assert size["T4"] - 150 < level["T4"]["mean"] < size["T4"]
    assert level["T6"]["mean"] == approx(size["T6"] - 500, abs=0.15 * size["T6"])
    assert level["T7"]["last_seen"] < "2027-01-15"


def test_a_backtest_sets_our_visits_beside_the_firms_and_says_what_it_assumes(oil, cli):
    shown = cli("backtest", "--days=12", *QUICK[:3], "--omega=2", "--out=out").stdout
    (tested,) = json.loads(Path("out/backtest.json").read_text())["instances"]
    first = tested["days"][0]["date"]
    fills = [
        each
        for each in csv.DictReader(Path("fills.csv").read_text().splitlines())
        if each["date"] >= first
    ]
    assert tested["own"]["visits"] == len(fills)
    assert tested["own"]["moved"] == approx(
        sum(float(each["delivered (l)"]) for each in fills), rel=0.02
    )
    assert tested["chosen"]["visits"] == sum(len(each["chosen"]) for each in tested["days"]) > 0
    assert tested["chosen"]["unit_cost"] < tested["own"]["unit_cost"]
    closed = (
        e
        for e in tested["days"]
        if e["date"] == "2027-01-01" or date.fromisoformat(e["date"]).weekday() > 4
    )
    assert not any(each["chosen"] for each in closed)
    assert "Nobody saw each day's use" in shown
    assert "What this assumes" in Path("out/backtest.html").read_text()
    assert "--any-day: does not go with" in cli("backtest", "--any-day", code=2).stderr


def test_a_plan_with_no_routes_can_be_started_from(oil, cli):
    held = [f"--hold-back=T{n}" for n in range(1, 61)]
    assert not stops_of(planned(cli, *held, "--out=none"))
    assert "T24" in stops_of(planned(cli, "--from=none/result.json"))


@pytest.mark.parametrize("more", [(), ("--period=2",)])
def test_tanks_that_find_no_room_are_unserved_in_every_file(oil, cli, more):
    Path("tankers.csv").write_text("driver,capacity\nAnn,2600\n")
    cli("plan", "--date", "2027-02-15", *QUICK, *more, code=3)
    result = json.loads(Path("out/result.json").read_text())
    (whole,) = result.get("periods") or result["instances"]
    unserved = {each["id"] for each in whole["chosen"]["unserved"]}
    others = {e["id"] for e in whole["chosen"]["waiting"]}.union(
        *map(stops_of, result["instances"])
    )
    assert (len(unserved | others), unserved & others) == (60, set())
    drawn = (
        e["properties"] for e in json.loads(Path("out/routes.geojson").read_text())["features"]
    )
    assert {each["id"] for each in drawn if each["kind"] == "unserved"} == unserved != set()


def test_init_finds_the_readings_and_the_weather(oil, cli):
    Path("hedgeroute.toml").unlink()
    cli("init", ".", code=None)
    keys = Path("hedgeroute.toml").read_text()
    for line in ('history = "fills.csv"', 'readings = "readings.csv"', 'weather = "weather.csv"'):
        assert f"\n{line}" in keys
