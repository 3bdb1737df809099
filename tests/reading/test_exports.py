"""Exports as other programs save them, rebuilt with invented data; and histories in several files.

In each export, Ann's and Bob's take 10 a day for three days.
"""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from hedgeroute import InputError
from tests.samples import ROOT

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


FAULTS = {
    "am-pm-hours": ("", lambda p: 540 <= starts(p)["A"] <= 660 < 780 <= starts(p)["B"] <= 900),
    "cancelled-orders": ("", lambda p: loads(p) == [20]),
    "clock-change": ("", lambda p: starts(p) == {"B": 240}),
    "dates-without-dashes": ("", lambda p: 78 < sum(loads(p)) < 82),
    "erp-headers": ("", lambda p: loads(p) == [20]),
    "fixed-break": ("", lambda p: p["routes"][0]["breaks"] == [{"start": 720, "minutes": 60}]),
    "hours-in-seconds": ("", lambda p: [each["id"] for each in p["unserved"]] == ["A"]),
    "hours-without-colon": (
        "--times hhmm",
        lambda p: starts(p)["A"] <= 540 < starts(p)["B"] <= 900,
    ),
    "one-odd-opening-hours-cell": ("", lambda p: 480 <= starts(p)["A"] <= 720),
    "pending-stops-as-served": ("", lambda p: sum(route["done"] for route in p["routes"]) == 1),
    "required-order-made-optional": ("", lambda p: p["expected_cost"] == 100),
    "sales-as-negatives": ("", lambda p: loads(p) == [10, 10]),
    "unit-on-each-line": ("", lambda p: loads(p) == [41]),
    "utc-hours": (
        "--timezone America/New_York",
        lambda p: starts(p)["A"] <= 600 < 960 <= starts(p)["B"],
    ),
    "utc-order-dates": ("--timezone Europe/Berlin", lambda p: 78 < sum(loads(p)) < 82),
}


@pytest.mark.parametrize("name", FAULTS)
def test_each_known_fault_gives_its_right_value(cli, write, name):
    if not (folder := ROOT.parent / "shared" / "faults" / "files" / name).is_dir():
        pytest.skip("the inputs that have failed are not in ../shared/faults")
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    option, is_right = FAULTS[name]
    for command in (folder / "README.md").read_text().split("`")[1].split(" && "):
        words = shlex.split(f"{command} {option} --omega 0 --iterations 100 --json")[1:]
        printed = cli(*words, code=3 if name == "hours-in-seconds" else 0).stdout
    assert is_right(json.loads(printed)["instances"][0]["chosen"])
