"""A named driver keeps their customers, and is known by name, in every command."""

import csv
import json
from pathlib import Path

import pytest

from tests.samples import scattered

DRIVERS = ("Ann", "Bob", "Cy", "Di", "Ed")
QUICK = ["--omega", "0,1", "--iterations", 4000, "--trials", 500]
TABLES = ["--customers", "customers.csv", "--vehicles", "vans.csv", *QUICK]


def drivers(folder):
    routes = json.loads(Path(folder, "result.json").read_text())["instances"][0]["chosen"]["routes"]
    return {stop: route["driver"] for route in routes for stop in route["stops"]}


def vans(names, capacity=230):
    return "name,driver,capacity\n" + "".join(f"Sprinter,{name},{capacity}\n" for name in names)


@pytest.fixture
def monday(plan_once, write):
    rows = [
        f"{each['id']},{each['x']},{each['y']},{each['demand']['mean']},2\n"
        for each in scattered(30, seed=4)["customers"]
    ]
    write("customers.csv", "id,x,y,mean,sd\ndepot,0,0,,\n" + "".join(rows))
    write(
        "vans.csv",
        "name,driver,capacity,max_stops\n" + "".join(f"Van,{d},300,6\n" for d in DRIVERS),
    )
    plan_once(*TABLES, out="mon")
    write("vans.csv", vans(DRIVERS, 300).replace("Sprinter", "Van"))
    assert set(drivers("mon").values()) == set(DRIVERS)
    return drivers("mon")


def test_no_change_means_the_same_driver_whatever_the_order_of_the_rows(monday, cli, write):
    write("vans.csv", vans(DRIVERS[::-1], 300))
    for source in ("mon/result.json", "mon/routes.csv"):
        write("mon/routes.csv", Path("mon/routes.csv").read_text().replace("Van (", "Sprinter ("))
        said = cli("plan", *TABLES, "--from", source, "--max-changes", 0, "--out", "tue").stdout
        assert drivers("tue") == monday
        assert "0 customers moved" in said
        assert "(Ann in Sprinter)" in said


@pytest.mark.parametrize("how", ["flag", "row"])
def test_with_one_driver_ill_the_others_keep_their_customers(how, monday, cli, write):
    if how == "row":
        write("vans.csv", vans([each for each in DRIVERS if each != "Bob"], 300))
    flag = ["--without", "bob"] if how == "flag" else []
    said = cli("plan", *TABLES, "--from", "mon/result.json", *flag, "--out", "tue").stdout
    tuesday = drivers("tue")
    assert {stop for stop in monday if tuesday[stop] != monday[stop]} == {
        stop for stop in monday if monday[stop] == "Bob"
    }
    assert "6 customers moved" in said
    assert said.count("(Bob)") == 6
    assert "stays at home" in Path("tue/report.html").read_text()


def test_a_driver_breaks_down_by_name(monday, cli, write):
    write("done.csv", "id,demand\n")
    replan = ["replan", "mon/result.json", "--progress", "done.csv", "--iterations", 200]
    said = cli(*replan, "--broken", "Bob", "--out", "noon", code=3).stdout
    assert "(Bob): broken down" in said
    assert "Bob" not in drivers("noon").values()
    assert "use one of 1, 2, 3, 4, 5, Ann" in cli(*replan, "--broken", "Bo", code=2).stderr
    assert "several vehicles" in cli(*replan, "--broken", "Van", code=2).stderr


def test_an_unknown_name_is_refused(monday, cli):
    said = cli("plan", *TABLES, "--without", "Rob", code=2).stderr
    assert "--without: there is no vehicle or driver 'Rob'; use one of Ann, Bob" in said


@pytest.mark.parametrize("position", [0, 2, 5])
@pytest.mark.parametrize("column", ["driver", "vehicle", "route"])
@pytest.mark.parametrize("given", [["mon/result.json"], TABLES], ids=["result", "tables"])
def test_one_changed_cell_moves_the_stop(given, column, position, monday, cli):
    with Path("mon/routes.csv").open() as file:
        rows = list(csv.DictReader(file))
    row = [each for each in rows if each["driver"] == "Bob"][position]
    row[column] = next(each[column] for each in rows if each["driver"] == "Di")
    with Path("edited.csv").open("w") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)

    # Di's six stops are as many as Monday's van allows.
    said = cli(
        "evaluate", *given, "--routes", "edited.csv", "--out", "e", code=3 * (len(given) == 1)
    )
    assert drivers("e") == monday | {row["id"]: "Di"}
    assert "send 5 vehicles" in said.stdout
    assert ("is taken to have moved" in said.stderr) == (given == TABLES and column == "route")


def test_a_stop_that_may_have_moved_either_way_is_refused(cli, write):
    write("customers.csv", "id,x,y,mean\ndepot,0,0,\n" + "".join(f"{c},1,1,1\n" for c in "abcde"))
    write("vans.csv", vans(DRIVERS))
    write("r.csv", "route,driver,id\n1,Ann,a\n1,Ann,b\n1,Bob,c\n2,Bob,d\n2,Bob,e\n")
    said = cli("evaluate", *TABLES, "--routes", "r.csv", code=2).stderr
    assert "r.csv, row 4: route 1 is driven by Sprinter (Ann), not Sprinter (Bob)" in said


@pytest.mark.parametrize(
    ("table", "is_doubted"),
    [
        ("name,capacity\nHH-AB 12,9\nHH-AB 13,9\n", True),
        ("name,capacity\nvan 1,9\nvan 2,9\n", True),
        ("name,driver,capacity\nvan,Ann,9\ntruck,,9\n", True),
        ("name,capacity\nsmall van,9\n7.5t,20\n", False),
        ("name,capacity,count\nvan 1,9,\nvan 2,9,\n", False),
        ("driver,capacity\nAnn,9\nBob,9\n", False),
    ],
)
def test_a_row_for_each_van_without_a_count_is_doubted(table, is_doubted, cli, write):
    write("customers.csv", "id,x,y,mean,sd\ndepot,0,0,,\na,1,1,1,0\n")
    write("vans.csv", table)
    said = cli("check", *TABLES, "--strict", code=2 * is_doubted)
    assert ("give --vehicle-count 1" in said.output) == is_doubted
    result = json.loads(cli("plan", *TABLES, "--strict", "--vehicle-count", 1, "--json").stdout)
    assert [each["count"] for each in result["instances"][0]["problem"]["vehicles"]] == [1, 1]
