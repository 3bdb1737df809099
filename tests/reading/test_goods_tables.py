"""Pickups, firm orders, prices and tips, from tables and VRPLIB files."""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.samples import ROOT

PLACES = "id,x,y\ndepot,0,0\na,10,0\nb,20,0\n"
HISTORY = "date,id,qty\n" + "".join(
    f"2026-03-0{d},{c},{20 + d % 3 * 5}\n" for d in range(2, 8) for c in "ab"
)
QUICK = ["--omega", 0, "--iterations", 50, "--trials", 100]


@pytest.fixture
def read(cli, write):
    """Plans on these tables, and gives the instance's result and what was said."""

    def plan(*flags, code=0, **tables):
        tables = {"customers": PLACES} | tables
        files = [
            p
            for k, text in tables.items()
            for p in (f"--{k.replace('_', '-')}", write(f"{k}.csv", text))
        ]
        fleet = [] if "vehicles" in tables else ["--capacity", 100]
        outcome = cli("plan", *files, *fleet, *QUICK, "--json", *flags, code=code)
        return (None if code else json.loads(outcome.stdout)["instances"][0]), outcome.stderr

    return plan


def of_customers(result, key):
    return [each.get(key) for each in result["problem"]["customers"]]


def test_pickups_are_a_column_of_the_history_or_a_history_of_their_own(read):
    both = "date,id,qty,Picked up\n2026-03-02,a,5,\n2026-03-03,a,,7\n2026-03-03,b,4,6\n"
    result = read(history=both)[0]
    assert of_customers(result, "history") == [[5, 0], [None, 4]]
    assert of_customers(result, "pickup_history") == [[0, 7], [None, 6]]
    result = read(history=HISTORY, pickup_history="date,id,kg\n2026-03-01,b,3\n")[0]
    assert of_customers(result, "pickup_history") == [None, [3, *[None] * 6]]
    assert (of_customers(result, "history")[0][:2], result["problem"]["days"][0]) == (
        [None, 30],
        "2026-03-01",
    )


def test_pickups_are_forecast_in_each_measure(read):
    customers = (
        "id,x,y,mean.kg,mean.m3,Pickup (kg),pickup.m3\ndepot,0,0,,,,\na,1,0,9,1,,\nb,2,0,,,8,2\n"
    )
    result = read("--cv", 0.5, customers=customers, vehicles="capacity.kg,capacity.m3\n50,5\n")[0]
    assert of_customers(result, "pickup")[1] == {
        "family": "gamma",
        "mean": {"kg": 8, "m3": 2},
        "sd": {"kg": 4, "m3": 1},
    }
    assert result["chosen"]["routes"][0]["loads"]["m3"]["mean_pickup"] == 2


def test_a_pickup_column_that_holds_no_amounts_is_passed_over(read):
    result = read(customers="id,x,y,mean,pickup\ndepot,0,0,,\na,1,0,9,yes\n")[0]
    assert of_customers(result, "pickup") == [None]


def test_a_mean_without_an_sd_varies_as_its_history_does(read):
    result, said = read(customers="id,x,y,mean\ndepot,0,0,\na,1,0,50\nc,2,0,30\n", history=HISTORY)
    assert [(each["mean"], each["sd"] > 5) for each in result["demand"]] == [
        (50, True),
        (30, False),
    ]
    assert "varies as that customer's history does" in said


def test_firm_orders_are_those_of_the_day_planned(read):
    orders = "date,id,qty\n2026-03-09,a,30\n2026-03-09,a,12\n2026-03-10,b,1\n2026-03-09,zz,5\n"
    result, said = read("--date", "2026-03-09", history=HISTORY, orders=orders)
    assert result["problem"]["orders"] == [{"id": "a", "demand": 42}]
    assert "has orders of zz, who are not among the customers" in said
    assert (
        "has no orders for 2026-03-11"
        in read("--date", "2026-03-11", history=HISTORY, orders=orders, code=2)[1]
    )
    assert "holds several days" in read(history=HISTORY, orders=orders, code=2)[1]


@pytest.mark.parametrize(
    ("flags", "tables", "message"),
    [
        (["--shortage-cost", -1], {}, "--shortage-cost: "),
        (["--leftover-cost", 1], {}, "--leftover-cost: needs a shortage_cost"),
        (
            [],
            {"customers": "id,x,y,shortage_cost\ndepot,0,0,\na,1,0,3\nb,2,0,\n"},
            "row 4, column shortage_cost: is missing",
        ),
        (
            [],
            {"vehicles": "capacity,refills at\n90,Tip\n"},
            "row 2, column refills at: there is no depot 'Tip'",
        ),
    ],
)
def test_each_fault_gets_one_line(read, flags, tables, message):
    (line,) = read(*flags, history=HISTORY, **tables, code=2)[1].splitlines()
    assert message in line


def test_a_vrpspd_file_has_the_pickup_before_the_delivery(cli, write):
    head = "TYPE : VRPSPD\nDIMENSION : 2\nCAPACITY : 9\nDISTANCE : 999999\nSCALE : 1000\n"
    head += "EDGE_WEIGHT_TYPE : EXACT_2D\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n"
    rows = "PICKUP_AND_DELIVERY_SECTION\n1 0 0 10000000 0 0 0\n2 0 0 10000000 0 7 3\n"
    result = json.loads(cli("plan", write("a.vrpspd", head + rows), *QUICK, "--json").stdout)
    (route,) = result["instances"][0]["chosen"]["routes"]
    assert (route["load_out"], route["mean_pickup"], route["departure"]) == (3, 7, None)
    assert route["distance"] == pytest.approx(8**0.5)


@pytest.mark.parametrize(
    "guide",
    [
        "van-sales",
        "linen",
        "refuse",
        "calendar",
        "wholesaler",
        "rounds",
        "heating-oil",
        "bottle-banks",
    ],
)
def test_each_guide_runs_as_it_stands(guide, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / f"{guide}.md").read_text(), re.DOTALL)
    for line in "".join(blocks).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "cd":
            monkeypatch.chdir(words[0])
        elif program in ("cp", "echo"):
            subprocess.run(line, shell=True, check=True)
        else:
            quick = "--iterations=200", "--trials=500", "--scenarios=64"
            quick += ("--omega=0,3",) * (guide in ("rounds", "heating-oil", "bottle-banks"))
            quick += ("--days=3",) * (words[0] == "backtest")
            cli(*words, *quick * (words[0] in ("plan", "replan", "backtest")))
    assert Path("out/report.html").exists()
    if guide == "wholesaler":
        assert Path("case/saving.html").read_text().count("a day less than your routes") == 2


@pytest.mark.parametrize("header", ["Qty Collected", "Returns"])
def test_goods_that_may_come_back_are_a_doubt(read, header):
    history = f"date,id,Qty Delivered,{header}\n2026-03-02,a,5,3\n2026-03-03,b,4,6\n"
    assert f"column {header} may be the pickup" in read("--strict", history=history, code=2)[1]
    assert read("--strict", "--column", f"pickup={header}", history=history)[0]["chosen"]


def test_deliveries_beside_pickups_are_read_or_doubted(read):
    rows = "\n2026-03-02,a,5,3\n2026-03-03,b,4,6\n"
    result = read(history="date,id,pickup qty,delivery qty" + rows)[0]
    assert of_customers(result, "history") == [[3, None], [None, 6]]
    assert "column Drops may be the demand" in read(history="date,id,pickup,Drops" + rows)[1]


def test_on_a_round_of_pickups_orders_and_new_stops_are_pickups(read, cli, write):
    result = read("--out", "o", pickup_history=HISTORY, orders="id,quantity\na,30\n")[0]
    assert result["problem"]["orders"] == [{"id": "a", "pickup": 30}]
    first = result["chosen"]["routes"][0]["stops"][0]
    news = [
        *("--progress", write("p.csv", f"id,pickup\n{first},30\n")),
        *("--add", write("new.csv", "id,x,y,demand\nc,5,0,20\n")),
    ]
    after = json.loads(cli("replan", "o/result.json", *news, "--json").stdout)["instances"][0]
    assert of_customers(after, "demand") == [None] * 3
    assert of_customers(after, "pickup")[2]["mean"] == 20


def test_a_load_in_the_routes_is_kept_and_may_be_edited(read, cli):
    prices = ["--shortage-cost", 5, "--leftover-cost", 1]
    result = read(*prices, "--rule", "fill-rate:0.995", "--out", "o", history=HISTORY)[0]
    load, sheet = result["chosen"]["load_out"], Path("o/routes.csv")

    def loaded(*source, code=0):
        outcome = cli("evaluate", *source, "--routes", sheet, "--json", code=code)
        return json.loads(outcome.stdout)["instances"][0]["chosen"]["load_out"]

    tables = ["--customers", "customers.csv", "--history", "history.csv", "--capacity", 100]
    assert loaded(*tables, *prices) == load
    sheet.write_text(re.sub(rf",{load:g}(\.0)?(?=[,\r\n])", ",37", sheet.read_text()))
    assert loaded("o/result.json", code=3) == 37


def test_a_replan_says_when_a_load_changes_and_knows_a_van_by_its_number(read, cli, write):
    customers = "id,x,y,mean,sd\ndepot,0,0,,\na,10,0,30,5\nb,11,0,30,5\nc,9,3,45,5\n"
    prices = ["--shortage-cost", 5, "--leftover-cost", 1, "--speed", 60]
    routes = read(*prices, "--out", "o", customers=customers)[0]["chosen"]["routes"]
    route = next(each for each in routes if len(each["stops"]) == 2)
    progress = write("p.csv", f"id,demand,left\n{route['stops'][0]},30,00:30\n")
    name = f"vehicle {route['vehicle_number']}"
    said = cli("replan", "o/result.json", "--progress", progress, "--broken", name)
    assert re.search(r"take over .*; load \d+|add .*; load \d+", said.stdout)
    assert "not used" not in said.stderr


def test_a_measure_may_be_mapped_for_one_table_alone(read):
    history = "date,id,Gewicht,Raum\n2026-03-02,a,20,1\n2026-03-02,b,30,2\n"
    flags = "--column", "history:demand.kg=Gewicht", "--column", "history:demand.m3=Raum"
    result = read(*flags, history=history, vehicles="capacity.kg,capacity.m3\n90,5\n")[0]
    assert result["problem"]["customers"][0]["history"] == {"kg": [20], "m3": [1]}
