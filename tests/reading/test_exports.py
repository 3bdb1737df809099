"""Exports as other programs save them, rebuilt with invented data; and histories in several files.

In each export, Ann's and Bob's take 10 a day for three days.
"""

import json
from datetime import date, timedelta
from pathlib import Path

import pytest

from hedgeroute import InputError

SHOPS = "id,name,x,y\ndepot,,0,0\nC-1,Ann's Deli,10,0\nC-2,Bob's Cafe,0,10\n"
# The header, the lines of an order that counts, and of one that does not.
EXPORTS = {
    "Shopify": (
        "Name,Email,Financial Status,Paid at,Fulfillment Status,Total,Created at,"
        "Lineitem quantity,Lineitem name,Lineitem price,Billing Name,Shipping Name,Cancelled at,Id",
        "#{n},x@example.com,paid,{day} 09:00:05 +0200,fulfilled,31.50,"
        "{day} 09:00:00 +0200,8,Loaf,3,Head Office,{name},,555000{n}\n"
        "#{n},x@example.com,,,,,{day} 09:00:00 +0200,2,Bun,1,,,,",
        "#{n},x@example.com,paid,,unfulfilled,9,{day} 11:00:00 +0200,5,Loaf,3,Head Office,{name},"
        "{day} 12:00:00 +0200,555000{n}\n#{n},x@example.com,,,,,{day} 11:00:00 +0200,4,Bun,1,,,,",
    ),
    "WooCommerce": (
        "Order Number,Order Status,Order Date,First Name (Billing),Company (Billing),"
        "Phone (Billing),Order Total Amount,SKU,Item #,Item Name,Quantity (- Refund),Item Cost",
        "{n},Completed,{day} 10:15,Pat,{name},01225 123456,30,L1,1,Loaf,10,3",
        "{n},Cancelled,{day} 10:45,Pat,{name},01225 123456,30,L1,1,Loaf,7,3",
    ),
    "Xero": (
        "ContactName,EmailAddress,InvoiceNumber,Reference,InvoiceDate,DueDate,Total,Description,"
        "Quantity,UnitAmount,AccountCode,Type,Status",
        "{name},,INV-{n},,{dmy},30/10/2026,30,Loaf,10.0000,3.0000,200,Sales invoice,Paid",
        "{name},,INV-{n},,{dmy},30/10/2026,30,Loaf,6.0000,3.0000,200,Sales invoice,Voided",
    ),
    "Odoo": (
        "Order Reference,Creation Date,Customer,Status,Total,Order Lines/Product,"
        "Order Lines/Quantity,Order Lines/Unit of Measure",
        "S{n},{day} 08:01:12,{name},Sales Order,30,Loaf,6,Units\n,,,,,Bun,4,Units",
        "S{n},{day} 08:31:12,{name},Cancelled,30,Loaf,6,Units\n,,,,,Bun,3,Units",
    ),
    "ERPNext": (
        "ID,Customer,Customer Name,Posting Date,Status,Item Code (Items),"
        "Quantity (Items),UOM (Items)",
        "DN-{n},{id},{name},{day},Completed,LOAF,7,Nos\n,,,,,BUN,3,Nos",
        "DN-{n},{id},{name},{day},Cancelled,LOAF,7,Nos",
    ),
    "Business Central": (
        "Document No.,Sell-to Customer No.,Type,No.,Description,Quantity,Unit of Measure Code,"
        "Shipment Date,Posting Date",
        "10{n},{id},Item,1896-S,Loaf,10,PCS,{day},2026-09-30",
        "",
    ),
    "Business Central's ledger": (
        "Posting Date,Entry Type,Document No.,Item No.,Source No.,Quantity,Entry No.",
        "{day},Sale,10{n},1896-S,{id},-10,{n}",
        "",
    ),
    "a German ERP": ("Beleg;Datum;Debitor;Menge", "77{n};{sap};{id};10,0", ""),
}


def export(header, counts, cancelled):
    lines, number = [header], 1000
    for day in (14, 15, 16):
        for id, name in (("C-1", "Ann's Deli"), ("C-2", "Bob's Cafe")):
            dates = {"day": f"2026-09-{day}", "dmy": f"{day}/09/2026", "sap": f"202609{day}"}
            for order in filter(None, (counts, cancelled)):
                lines.append(order.format(n=(number := number + 1), id=id, name=name, **dates))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("program", EXPORTS)
def test_an_export_is_read_as_it_is_saved(read, program):
    found = read(SHOPS, export(*EXPORTS[program]))
    assert [each.history for each in found.customers] == [[10, 10, 10]] * 2


def orders(*days, amount=10):
    return "day,id,qty\n" + "".join(f"2026-09-{day:02},C-1,{amount}\n" for day in days)


@pytest.mark.parametrize(
    ("files", "history"),
    [
        ({"a": orders(3), "b": orders(1, 2, amount=5)}, [5, 5, 10]),
        ({"a": orders(1, 2), "b": orders(2, 3)}, [10, 10, 10]),
        ({"a": orders(1, 2), "b": orders(2, amount=4)}, [10, 14]),
        ({"b 2026-09-01": "id,qty\nC-1,3\n", "a 2026-09-02": "id,qty\nC-1,4\n"}, [3, 4]),
        ({"a": "day,id,qty (kg)\nw1,C-1,2\n", "b": "day,id,qty (g)\nw2,C-1,500\n"}, [2, 0.5]),
    ],
)
@pytest.mark.parametrize("as_folder", [False, True])
def test_several_histories_are_one(cli, write, files, history, as_folder):
    Path("orders").mkdir()
    paths = [write(f"orders/{name}.csv", text) for name, text in files.items()]
    given = [each for path in (["orders"] if as_folder else paths) for each in ("--history", path)]
    given += ["--customers", write("c.csv", SHOPS), "--capacity", 99, "--iterations", 1, "--json"]
    (planned,) = json.loads(cli("plan", *given, "--omega", 0).stdout)["instances"]
    assert planned["problem"]["customers"][0]["history"] == history


def test_of_a_days_readings_of_a_level_the_highest_counts(read):
    readings = "".join(
        f"2026-09-01 {at}:00,C-1,{level}\n" for at, level in ((8, 40), (9, 70), (10, 5))
    )
    assert read(SHOPS, f"date,id,Fill level (%)\n{readings}").customers[0].history == [70]


def test_a_stops_seconds_are_converted_on_request(read):
    table = "id,x,y,demand,Service time\ndepot,0,0,,\nA,1,0,1,600\n"
    assert read(table, None, {"times": "seconds"}, speed=9.0).customers[0].service_minutes == 10


def test_a_history_without_amounts_is_blamed_on_its_column(read):
    with pytest.raises(InputError, match="column qty is empty on every row"):
        read(SHOPS, orders(1, 2, amount=""))


@pytest.mark.parametrize(
    "history",
    [
        "day,id,qty\n,,-\n2026-09-01,C-1,10\n",
        "```csv\nday,id,qty\n2026-09-01,C-1,10\n```\n",
        "| day | id | qty |\n|---|---|--:|\n| 2026-09-01 | C-1 | 10 |\n",
    ],
)
def test_a_row_of_dashes_and_markdown_are_passed_over(read, history):
    assert read(SHOPS, history).customers[0].history == [10]


@pytest.mark.parametrize(
    ("cells", "options", "hours"),
    [
        ("9am,1 PM", {}, (540, 780)),
        ("830,1300", {"times": "hhmm"}, (510, 780)),
        ("28800,30600", {}, (480, 510)),
        ("1781071200,1781071800", {"timezone": "Europe/Berlin"}, (480, 490)),
        ("2026-01-10T13:00Z,2026-01-10T14:00Z", {"timezone": "America/New_York"}, (480, 540)),
        ("2026-06-10T13:00Z,2026-06-10T14:00Z", {"timezone": "America/New_York"}, (540, 600)),
    ],
)
def test_hours_as_people_and_programs_write_them(read, cells, options, hours):
    table = f"id,x,y,demand,opens,closes\ndepot,0,0,,,\nA,1,0,1,{cells}\n"
    assert read(table, None, options, speed=60.0).customers[0].hours == [hours]


def loads(plan):
    return sorted(round(route["mean_load"], 1) for route in plan["routes"])


def starts(plan):
    return {
        s: at for r in plan["routes"] for s, at in zip(r["stops"], r["service_starts"], strict=True)
    }


def ledger(header, lines, days=3):
    """The lines, for the mill and the inn, on each day from Monday 2 February 2026."""
    rows = [header]
    for day in (date(2026, 2, 2) + timedelta(n) for n in range(days)):
        cells = {"day": day, "eve": day - timedelta(1), "weekly": 27 if day.weekday() == 2 else 6}
        rows += [lines.format(id=id, n=len(rows) + n, **cells) for n, id in enumerate(PAIR)]
    return "\n".join(rows) + "\n"


def stops(columns, *cells):
    """The mill is 24 from the depot, and the inn 7. A third row of cells is the depot's."""
    mill, inn, depot = (*cells, "")[:3]
    return f"id,x,y,{columns}\ndepot,0,0,{depot}\nmill,0,24,{mill}\ninn,0,7,{inn}\n"


PAIR = ("mill", "inn")
PLACES = "id,x,y\ndepot,0,0\nmill,0,24\ninn,0,7\n"
TIMED, ORDERS = "plan --capacity 30 --speed 60", "plan --history orders.csv --capacity"
# Inputs of kinds that were once misread: the tables, the commands, and what the last must give.
FAULTS = {
    "am-pm-hours": (
        {"customers": stops("demand,opens,closes", "2,7am,10am", "2,2 PM,5 PM")},
        TIMED,
        lambda p: 420 <= starts(p)["mill"] <= 600 < 840 <= starts(p)["inn"] <= 1020,
    ),
    "cancelled-orders": (
        {
            "orders": ledger(
                "Order Date,Customer,Quantity,Status",
                "{day},{id},7,Completed\n{day},{id},19,Cancelled",
            )
        },
        f"{ORDERS} 70",
        lambda p: loads(p) == [14],
    ),
    "clock-change": (
        {
            "customers": "id,x,y,demand,opens,closes\n"
            "depot,0,0,,2027-03-14T00:30:00-05:00,2027-03-14T11:00:00-04:00\n"
            "mill,0,24,2,2027-03-14T05:15:00-04:00,2027-03-14T05:40:00-04:00\n"
        },
        f"{TIMED} --out out",
        lambda p: starts(p) == {"mill": 315},
    ),
    "dates-without-dashes": (
        {"orders": ledger("Customer;Date;Qty", "{id};{day:%Y%m%d};{weekly}", days=35)},
        f"{ORDERS} 90 --date 2026-03-11",
        lambda p: 53 < sum(loads(p)) < 55,
    ),
    "erp-headers": (
        {
            "orders": ledger(
                "Name,Id,Created at,Financial Status,Shipping Name,Lineitem name,Lineitem quantity",
                "#7{n},8800{n},{day} 14:20:00 +0100,paid,{id},Cider,4\n"
                "#7{n},,{day} 14:20:00 +0100,,,Perry,3",
            )
        },
        f"{ORDERS} 70",
        lambda p: loads(p) == [14],
    ),
    "fixed-break": (
        {
            "customers": stops("demand,service_minutes", "2,130", "2,130"),
            "vehicles": "capacity,count,shift_start,shift_end,break start,break end\n"
            "30,1,07:00,16:00,10:30,11:15\n",
        },
        "plan --vehicles vehicles.csv --speed 60",
        lambda p: p["routes"][0]["breaks"] == [{"start": 630, "minutes": 45}],
    ),
    # The mill closes a quarter of an hour after the depot opens.
    "hours-in-seconds": (
        {
            "customers": stops(
                "demand,opens,closes",
                "2,1770015600,1770016500",
                "2,1770019200,1770026400",
                ",1770015600,1770048000",
            )
        },
        TIMED,
        lambda p: [each["id"] for each in p["unserved"]] == ["mill"],
    ),
    "hours-without-colon": (
        {"customers": stops("demand,opens,closes", "2,715,745", "2,1100,1230")},
        f"{TIMED} --times hhmm",
        lambda p: 435 <= starts(p)["mill"] <= 465 < 660 <= starts(p)["inn"] <= 750,
    ),
    "one-odd-opening-hours-cell": (
        {"customers": stops("demand,opening_hours", "2,24/7", "2,15:00-19:30")},
        TIMED,
        lambda p: 900 <= starts(p)["inn"] <= 1170,
    ),
    "pending-stops-as-served": (
        {
            "customers": stops("demand", 2, 2) + "farm,5,0,2\n",
            "progress": "id,status,demand\nfarm,pending,2\ninn,delivered,2\nmill,failed,2\n",
        },
        "plan --capacity 5 --out out && replan out/result.json --progress progress.csv",
        lambda p: [s for route in p["routes"] for s in route["stops"][: route["done"]]] == ["inn"],
    ),
    "required-order-made-optional": (
        {"customers": stops("demand,skip_cost", "2,", "2,") + "mill,0,24,6,3\n"},
        "plan --capacity 30",
        lambda p: p["expected_cost"] == 48,
    ),
    "sales-as-negatives": (
        {"orders": ledger("Customer,Date,Entry Type,Quantity", "{id},{day},Sale,-7")},
        f"{ORDERS} 12",
        lambda p: loads(p) == [7, 7],
    ),
    "unit-on-each-line": (
        {
            "orders": ledger(
                "Customer,Delivery Date,Item,Qty,UOM",
                "{id},{day},Malt,12,kg\n{id},{day},Hops,250,g",
            )
        },
        f"{ORDERS} 900",
        lambda p: loads(p) == [24.5],
    ),
    # In Chicago, those are 07:30 to 08:30, and 14:00 to 15:00.
    "utc-hours": (
        {
            "customers": stops(
                "demand,opens,closes",
                "2,2026-02-02T13:30:00Z,2026-02-02T14:30:00Z",
                "2,2026-02-02T20:00:00Z,2026-02-02T21:00:00Z",
            ),
            "vehicles": "capacity,shift_start,shift_end\n30,06:00,16:00\n",
        },
        "plan --vehicles vehicles.csv --speed 60 --timezone America/Chicago",
        lambda p: 450 <= starts(p)["mill"] <= 510 < 840 <= starts(p)["inn"] <= 900,
    ),
    # Midnight in Tokyo is 15:00 UTC of the day before.
    "utc-order-dates": (
        {"orders": ledger("Customer,Delivery Date,Qty", "{id},{eve}T15:00:00Z,{weekly}", days=35)},
        f"{ORDERS} 90 --date 2026-03-11 --timezone Asia/Tokyo",
        lambda p: 53 < sum(loads(p)) < 55,
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_each_known_fault_gives_its_right_value(cli, write, name):
    tables, commands, is_right = FAULTS[name]
    for table, text in ({"customers": PLACES} | tables).items():
        write(f"{table}.csv", text)
    for command in commands.replace("plan", "plan --customers customers.csv", 1).split(" && "):
        words = f"{command} --omega 0 --iterations 100 --json".split()
        printed = cli(*words, code=3 if name == "hours-in-seconds" else 0).stdout
    assert is_right(json.loads(printed)["instances"][0]["chosen"])
