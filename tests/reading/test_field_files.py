"""Files as ERPs and other planners write them, each with its right result."""

import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
import xlwt
from pytest import approx

from benchmarks.data import rows_of
from tests.reading.conftest import ods
from tests.samples import customer, instance, planned

PLACES = "id,x,y\ndepot,0,0\nA,10,0\nB,0,10\n"
UNPLACED = "id,mean,sd\nA,60,0\nB,60,0\n"


@pytest.fixture
def plan(cli, write):
    """Plans tables, named as their options are. Gives the result, and what was said."""

    def run(*more, code=0, command="plan", **tables):
        files = [
            (f"--{key}", text if isinstance(text, Path) else write(f"{key}.csv", text))
            for key, text in tables.items()
        ]
        capacity = (
            ()
            if {"--capacity", "vehicles"} & {*more, *tables} or not tables
            else ("--capacity", 100)
        )
        quick = "--iterations", 200, "--omega", 0, "--trials", 50, "--json"
        outcome = cli(command, *sum(files, ()), *capacity, *quick, *more, code=code)
        return outcome.stdout and json.loads(outcome.stdout)["instances"][0], outcome.stderr

    return run


def orders_of(result):
    customers = result["problem"]["customers"]
    return [sum(each.get("history") or [each["demand"]["mean"]]) for each in customers]


def histories(result):
    return [each["history"] for each in result["problem"]["customers"]]


@pytest.mark.parametrize(
    ("distances", "rate"),
    [
        ("from,to,distance (m)\ndepot,A,5000\ndepot,B,6000\nA,B,10000\n", "cost per km"),
        ("from,to,Distance_Meters\ndepot,A,5000\ndepot,B,6000\nA,B,10000\n", "Cost/km"),
        ("from,to,distance\n,,m\ndepot,A,5000\ndepot,B,6000\nA,B,10000\n", "cost per km"),
        ("metres,depot,A,B\ndepot,0,5000,6000\nA,,0,10000\nB,,,0\n", "cost per km"),
        ("km,depot,A,B\ndepot,0,8.04672,9.656064\nA,,0,16.09344\nB,,,0\n", "cost per mile"),
    ],
)
def test_distances_meet_the_vehicles_costs(plan, distances, rate):
    vehicles = f"name,capacity,fixed cost,{rate}\nvan,100,100,0.5\nlorry,200,120,0.9\n"
    result, said = plan(customers=UNPLACED, distances=distances, vehicles=vehicles)
    assert result["chosen"]["planned_cost"] == approx(138.9) and "converted" in said


def test_positions_in_metres_meet_a_speed_and_a_range_in_miles(plan):
    customers = "id,x (m),y (m),mean,sd\ndepot,0,0,,\nA,30000,0,1,0\nB,33000,0,1,0\n"
    result, _ = plan(
        "--speed", 60, customers=customers, vehicles="capacity,max miles\n9,40\n", code=3
    )
    (route,) = result["chosen"]["routes"]
    assert (route["stops"], route["distance"], route["finish"]) == (["A"], approx(60), approx(60))


@pytest.mark.parametrize(
    "durations",
    [
        "from,to,duration (s)\ndepot,A,600\n",
        "from,to,Travel time in seconds\ndepot,A,600\n",
        "from,to,duration_sec\ndepot,A,600\n",
        "seconds,depot,A\ndepot,0,600\nA,600,0\n",
    ],
)
def test_seconds_become_minutes(plan, durations):
    customers = "id,x,y,mean,sd,service_time_s\ndepot,0,0,,,\nA,1,0,1,0,300\n"
    assert plan(customers=customers, durations=durations)[0]["chosen"]["routes"][0]["finish"] == 25


@pytest.mark.parametrize(
    ("orders", "fleet", "capacity"),
    [
        ("Weight (kg)\n1,A,700", "Capacity (t)\n1.2", 1200),
        ("qty\n,,kg\n1,A,700", "capacity\ntonnes\n1.2", 1200),
        ("demand.kg,demand.l\n1,A,700,500", "capacity.t,capacity.m3\n1.2,4", {"t": 1.2, "m3": 4}),
    ],
)
def test_kg_meet_tonnes_also_in_a_replay(plan, cli, write, orders, fleet, capacity):
    tables = {"history": f"day,id,{orders}\n", "vehicles": f"{fleet}\n"}
    result, said = plan("--out", "out", customers="id,x,y\ndepot,0,0\nA,1,0\n", **tables)
    assert result["problem"]["vehicles"][0]["capacity"] == capacity and "converted" in said
    assert histories(result) == [[700] if capacity == 1200 else {"t": [0.7], "m3": [0.5]}]
    actuals = (
        "id,Weight (t),m3\nA,1.3,1\n" if isinstance(capacity, dict) else "id,Weight (t)\nA,1.3\n"
    )
    replayed = cli("replay", "out/result.json", "--actuals", write("a.csv", actuals), "--json")
    assert len(json.loads(replayed.stdout)["instances"][0]["detours"]) == 1


@pytest.mark.parametrize(
    "spell", [None, "%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%Y-%m-%dT%H:%M+01:00"]
)
def test_hours_keep_their_dates(plan, write, spell):
    rows = [("id", "x", "y", "mean", "sd", "opens", "closes"), ("depot", 0, 0, "", "", "", "")]
    for id, x, day, hour in (("A", 10, 8, 22), ("B", 20, 9, 1), ("C", 30, 9, 3)):
        hours = [datetime(2027, 3, day, each) for each in (hour, hour + 1)]
        rows.append((id, x, 0, 10, 0, *(each.strftime(spell) if spell else each for each in hours)))
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("c.xlsx")
    result, _ = plan("--speed", 60, customers=Path("c.xlsx"))
    assert [route["stops"] for route in result["chosen"]["routes"]] == [["A", "B", "C"]]
    assert [each["opens"] for each in result["problem"]["customers"]] == [1320, 1500, 1620]


@pytest.mark.parametrize(
    ("shift", "hours", "served"),
    [
        ((None, None), ("23:00", "01:00"), (1380, 1500)),
        (("22:00", "06:00"), ("02:00", "03:00"), (1560, 1620)),
        (("22:00", None), ("02:00", "03:00"), (1560, 1620)),
        (("22:00", "06:00"), (None, "00:30"), (1320, 1470)),
        (("04:00", "12:00"), ("22:00", "06:00"), (240, 360)),
        (("08:00", "00:00"), ("20:00", "00:00"), (1200, 1440)),
    ],
)
def test_hours_past_midnight(shift, hours, served):
    vehicles = [{"capacity": 9, "shift_start": shift[0], "shift_end": shift[1]}]
    only = customer("a", 10, 0, 1, opens=hours[0], closes=hours[1])
    result = planned(instance([only], vehicles=vehicles, speed=60))
    assert served[0] <= result.chosen.routes[0].arrivals[0] <= served[1]
    assert sum("past midnight" in line for line in result.warnings) == 1
    assert planned(result.problem.model_dump()).problem == result.problem


@pytest.mark.parametrize(
    "mark", ["NA", "null", "inf", "#N/A", "2147483647", "999999999", "1e308", "99999", "-1"]
)
def test_no_road(plan, mark):
    table = ",depot,A,B,C\ndepot,0,5,6,*\nA,5,0,2,*\nB,6,2,0,*\nC,*,*,*,0\n".replace("*", mark)
    result, _ = plan(customers="id,mean,sd\nA,1,0\nB,1,0\nC,1,0\n", distances=table, code=3)
    assert result["chosen"]["planned_cost"] == 13
    assert result["chosen"]["unserved"][0]["reason"].startswith("no road reaches it")


def test_no_road_one_way_is_not_filled_in_from_the_other(plan):
    table = "from,to,km\ndepot,A,1\ndepot,B,9\nB,depot,1\nA,B,NA\nB,A,1\n"
    result, _ = plan(customers="id,mean,sd\nA,1,0\nB,1,0\n", distances=table)
    assert [route["stops"] for route in result["chosen"]["routes"]] == [["B", "A"]]


@pytest.mark.parametrize(
    ("positions", "named"),
    [
        (
            "46.36,38.05 38.06,46.3 38.08,46.28 38.03,46.33",
            "Some 1,140 km from all customers: the depot. Swapping",
        ),
        (
            "6.52,3.37 6.55,3.35 0,0 6.46,3.4",
            "At 0, 0, where a failed address look-up puts a place: 2.",
        ),
        ("6.52,3.37 0,0 0,0 0,0 6.46,3.4", "puts a place: 1, 2, 3."),
        (
            "6.52,3.37 6.55,3.35 3.4,6.46 3.3,6.5 3.36,6.6",
            "from the other places: 2, 3, 4. Swapping",
        ),
        ("51.5,-2.5 51.4,-2.4 51.45,-2.6 51.5,2.5", "Very far from the other places, at 3"),
        ("51.5,-2.5 51.4,-2.4 51.45,-2.6 54,-2 54,-2 54,-2 54,-2", "km or more: 3, 4, 5, 6."),
        ("45,45.1 45.1,45 45.05,44.9 44.9,45.02", None),
        ("0,0 0.01,0.02 -0.02,0.01 0.03,0", None),
        ("43.4,17.6 43.41,17.61 43.39,17.62 44.2,17", None),
    ],
)
def test_positions_that_are_unlikely(plan, positions, named):
    rows = (f"{n or 'depot'},{each},1,0\n" for n, each in enumerate(positions.split()))
    result, _ = plan(customers="id,lat,lon,mean,sd\n" + "".join(rows))
    assert [named in line for line in result["warnings"]] == ([True] if named else [])


VRP = "DIMENSION: 3\nCAPACITY: 20\nDEMAND_SECTION\n1 0\n2 9\n3 9\nNODE_COORD_SECTION\n"


def test_vrplib_with_small_coordinates_and_with_names(plan, write):
    _, said = plan(write("a.vrp", VRP + "1 48 9\n2 48.2 9\n3 47.8 9\n"))
    assert "rounding makes 100% of their distances 0" in said and "--rounding none" in said
    result, _ = plan(write("a.vrp", VRP + '1 0 0 YARD\n2 3 0 "Old Mill"\n3 3 4 FORD 2\n'))
    assert [each["name"] for each in result["problem"]["customers"]] == ["Old Mill", "FORD 2"]
    assert (result["chosen"]["planned_cost"], result["warnings"]) == (12, [])


def test_solomons_layout_as_text_and_as_a_table(plan, write):
    rows = "0 0 0 0 0 1000 0\n1 10 0 10 100 110 30\n2 0 10 10 100 110 30\n"
    text = "TINY\r\n\r\nVEHICLE\r\nNUMBER CAPACITY\r\n 2 100\r\n\r\nCUSTOMER\r\nCUST NO.\r\n" + rows
    table = "CUST NO.,XCOORD.,YCOORD.,DEMAND,READY TIME,DUE DATE,SERVICE TIME\n" + rows.replace(
        " ", ","
    )
    for result, _ in (
        plan(write("a.txt", text)),
        plan("--speed", 60, "--depot", 0, customers=table),
    ):
        assert (len(result["chosen"]["routes"]), result["chosen"]["planned_cost"]) == (2, 40)


def test_a_due_date_that_is_a_date_is_no_closing_time(plan):
    table = "id,x,y,demand,ready time,due date\ndepot,0,0,,,\nA,1,0,1,08:00,2026-10-01\n"
    assert "closes" not in plan("--speed", 9, customers=table)[0]["problem"]["customers"][0]


@pytest.mark.parametrize(
    ("lines", "expected", "said"),
    [
        (
            "1,A,30\n,,25\n1,B,20\n2,A,9\n,B,4\n",
            [[55, 9], [20, 4]],
            "row 3: has no customer or no date",
        ),
        ("1,A,30\n,,25\n,,55\n1,B,20\n", [[55], [20]], "row 4: is the sum of the lines above"),
        ("1,A,32\n1,A,-4\n1,B,3\n1,B,(5)\n", [[28], [0]], "row 3, 5: a negative amount"),
        ('1,A,"32,50"\n1,A,"4,00-"\n1,B,1\n', [[28.5], [1]], "taken as a return"),
        (
            "1,A,NA\n1,B,1\n2,A,2\n2,B,NaN\n3,A,#N/A\n",
            [[None, 2, None], [1, None, 0]],
            "not observed",
        ),
        ("2026-01-0\uff15,A,\uff11\uff12\uff0e\uff15\n2026-01-05,B,1\n", [[12.5], [1]], ""),
    ],
)
def test_order_lines(plan, lines, expected, said):
    result, stderr = plan("--missing", "zero", customers=PLACES, history="day,id,qty\n" + lines)
    assert histories(result) == expected and said in stderr


def test_returns_and_unknowns_with_a_column_for_each_day(plan):
    result, _ = plan("--missing", "zero", customers=PLACES, history="id,wk1,wk2\nA,-3,NA\nB,,2\n")
    assert histories(result) == [[0, None], [0, 2]]


def test_orders_without_a_date_add_up(plan):
    orders = "order,customer,x,y,demand\n1,A,10,0,40\n2,A,10,0,40\n3,B,0,10,40\n"
    for result, said in (
        plan("--depot", "0,0", customers=orders),
        plan(customers=PLACES, history="id,qty\nA,40\nA,40\nB,40\n"),
    ):
        assert orders_of(result) == [80, 40] and "added up" in said
        assert result["chosen"]["planned_cost"] == 40


def test_a_depot_by_its_id(plan):
    tables = {
        "customers": "id,mean,sd\n2,10,0\n3,10,0\n",
        "distances": ",1,2,3\n1,0,,\n2,5,0,\n3,6,2,0\n",
    }
    assert plan("--depot", 1, **tables)[0]["chosen"]["planned_cost"] == 13
    given, _ = plan(
        "--depot", 1, command="evaluate", routes="route,id\n1,1\n1,2\n1,3\n1,1\n", **tables
    )
    assert given["chosen"]["planned_cost"] == 13


ORDERS = "day,id,{}\n1,A,{}\n1,B,{}\n".format
SPLIT = "from,to,km\ndepot,A,1\ndepot,B,1\n"


@pytest.mark.parametrize(
    ("tables", "options", "advice", "fix", "total"),
    [
        (
            {"history": ORDERS("# Glass,% Glass", "3,1", "2,1")},
            [],
            "--column demand=HEADER",
            ["--column", "demand=# Glass"],
            5,
        ),
        (
            {"history": ORDERS("Qty,QTY", "3,1", "2,1")},
            [],
            "--column demand=HEADER",
            ["--column", "demand=QTY"],
            2,
        ),
        (
            {"history": ORDERS("qty,qty", "3,1", "2,1")},
            [],
            "rename one",
            ("qty,qty", "qty,other"),
            5,
        ),
        (
            {"history": ORDERS("kg,pallets", "3,1", "2,1")},
            [],
            "--column demand=HEADER",
            ["--column", "demand=kg"],
            5,
        ),
        ({"history": ORDERS("qty", "about 3", 2)}, [], "write the number alone", ("about ", ""), 5),
        (
            {"history": "day;id;qty\n1;A;3\n1;B;1.500\n"},
            [],
            "--decimal point",
            ["--decimal", "point"],
            4.5,
        ),
        ({"history": "day,id,qty\n1,,3\n1,B,2\n"}, [], "fill it in", (",,", ",A,"), 5),
        (
            {"history": "day,id,qty\n,A,3\n1,B,2\n"},
            [],
            "give the order's day",
            ("\n,A", "\n1,A"),
            5,
        ),
        (
            {"history": "when,id,qty\n2026-01-05,A,3\n2026-01-05,B,2\n"},
            [],
            "--column day=HEADER",
            ["--column", "day=when"],
            5,
        ),
        ({"customers": "id,x,y,mean\nHQ,0,0,\nA,1,1,3\n"}, [], "--depot ID", ["--depot", "HQ"], 3),
        (
            {"customers": "id,x,y,mean\ndepot,0,0,\nA,?!,1,3\n"},
            [],
            "write the number alone",
            ("?!", "1"),
            3,
        ),
        (
            {"customers": "id,x,y,mean,opens,closes\ndepot,0,0,,,\nA,1,1,3,10:00,09:00\n"},
            ["--speed", 9],
            "for the next day write 33:00",
            ("09:00", "33:00"),
            3,
        ),
        (
            {"customers": "id,x,y,mean,opens\ndepot,0,0,,\nA,1,1,3,08:00\n"},
            [],
            "--speed",
            ["--speed", 9],
            3,
        ),
        (
            {"customers": "id,mean\nA,3\nB,2\n", "distances": SPLIT},
            [],
            "Write NA",
            ("B,1\n", "B,1\nA,B,NA\n"),
            5,
        ),
        (
            {"history": "item,id,qty\nRye,A,3\nRye,B,2\n"},
            [],
            "ignore=item",
            ["--column", "ignore=item"],
            5,
        ),
    ],
)
def test_following_the_advice_gives_the_right_plan(plan, tables, options, advice, fix, total):
    tables = {"customers": PLACES} | tables
    assert advice in plan(*options, code=2, **tables)[1]
    if isinstance(fix, tuple):
        tables, fix = {key: text.replace(*fix) for key, text in tables.items()}, []
    result, _ = plan(*options, *fix, **tables)
    assert sum(orders_of(result)) == total


def ods_row(*cells, before=""):
    def cell(text):
        kind = '"float" office:value="0" table:formula="of:=1/0"' if "#" in text else '"string"'
        return (
            f"<table:table-cell office:value-type={kind}><text:p>{text}</text:p></table:table-cell>"
        )

    return f"<table:table-row>{before}{''.join(map(cell, cells))}</table:table-row>"


def test_a_far_cell_is_refused_before_it_is_loaded(plan):
    down = (
        '<table:table-row table:number-rows-repeated="90000"><table:table-cell/></table:table-row>'
    )
    right = '<table:table-cell table:number-columns-repeated="1000"/>'
    _, said = plan(
        customers=ods(ods_row("id", "x", "y") + down + ods_row("x", before=right)), code=2
    )
    assert "as far as ALM90002; delete the stray cells" in said


@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_a_formula_error_is_a_day_not_observed(plan, kind):
    rows = [("day", "id", "qty"), ("1", "A", "#DIV/0!"), ("2", "A", "5"), ("2", "B", "6")]
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            (sheet.row(line).set_cell_error if "#" in cell else sheet.row(line).write)(column, cell)
    book.save("a.xls")
    ods("".join(ods_row(*row) for row in rows))
    result, said = plan("--missing", "zero", customers=PLACES, history=Path(f"a.{kind}"))
    assert histories(result) == [[None, 5], [0, 6]] and "read as not known: C2" in said


def test_a_wait_is_shown(cli, write):
    table = "id,x,y,mean,opens,closes\ndepot,0,0,,,\nA,10,0,1,08:00,10:00\nB,20,0,1,12:00,13:00\n"
    printed = cli(
        "plan", "--customers", write("c.csv", table), "--capacity", 9, "--speed", 60, "--out", "out"
    )
    assert "A (10:00) > B (10:10, waits until 12:00)" in printed.stdout
    assert [row["service_start"] for row in rows_of(Path("out/routes.csv"))] == ["10:00", "12:00"]


def test_evaluate_keeps_the_routes_names(plan, cli, write):
    tables = {
        "customers": "id,x,y,mean\ndepot,0,0,\nA,1,0,1\nB,0,1,1\n",
        "routes": "route,id\n=North,B\n7,A\n",
    }
    result, _ = plan("--out", "out", command="evaluate", **tables)
    assert [route["name"] for route in result["chosen"]["routes"]] == ["=North", "7"]
    assert [row["route"] for row in rows_of(Path("out/routes.csv"))] == ["'=North", "7"]
    actuals = write("a.csv", "id,demand\nA,1\nB,101\n")
    assert "Route =North ran short" in cli("replay", "out/result.json", "--actuals", actuals).stdout
