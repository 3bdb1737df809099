import csv
import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from hedgeroute import InputError
from tests.reading.conftest import CUSTOMERS, HISTORY, ods


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text):
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(csv.reader(text.splitlines()))
    return out.getvalue()


def with_header(text, header):
    return header + "\n" + text.split("\n", 1)[1]


def histories(instance):
    return {customer.id: customer.history for customer in instance.customers}


def test_the_clean_files(read):
    instance = read()
    assert [(c.id, c.name, c.x, c.y) for c in instance.customers] == [
        ("007", "Café Müller", 3.5, 4),
        ("7779", "Total", -6, 1200.25),
    ]
    assert histories(instance) == {"007": [1.5, 2], "7779": [1200, 900]}
    assert instance.notes is None


@pytest.mark.parametrize(
    "saved",
    [
        *(
            lambda text, name=name: text.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace("é", "e\u0301"),
        lambda text: "Export of customers, all regions\n\n" + text + "\n\nPrinted by the ERP\n",
        lambda text: "sep=;\n" + continental(text),
        lambda text: "".join(f",{line},,\n,,\n" for line in text.splitlines()),
        lambda text: with_header(text, text.split("\n")[0].upper()).replace("depot", "Depot"),
        lambda text: continental(text).replace("1200", "1.200"),
        lambda text: continental(text).replace("1200", "1\u00a0200"),
        lambda text: quoted(text).replace("1200", "1,200"),
        lambda text: quoted(text).replace('","', '" , "'),
    ],
)
def test_files_as_people_save_them(read, saved):
    assert read(saved(CUSTOMERS), saved(HISTORY)) == read()


@pytest.mark.parametrize(
    "history",
    [
        HISTORY + "Total,,2103.5\n",
        HISTORY + ",,2103.5\n",
        with_header(HISTORY, "Delivery Date,Customer,Qty (kg)"),
        HISTORY.replace("1200", "1000") + "30.1.2026 14:05,7779,200\n",
        HISTORY.replace("2026-01-30", "1/30/26").replace("2026-02-02", "2/2/26"),
        HISTORY.replace("2026-01-30", "30-Jan-2026").replace("2026-02-02", '"February 2, 2026"'),
        HISTORY.replace("2026-01-30", "Fri").replace("2026-02-02", "Mon"),
        "day,id,demand\nrun 10,007,2\nrun 10,7779,900\nrun 9,7779,1200\nrun 9,007,1.5\n",
        "customer,region,02/02/2026,30/01/2026,Total\n7779,N,900,1200,2100\n007,S,2,1.5,3.5\nTotal,,902,1201.5,2103.5\n",
        "id,Fri,Mon\n007,1.5,2\n7779,1200,900\n",
    ],
)
def test_histories_in_every_layout(read, history):
    assert read(history=history) == read()


def test_a_customer_called_total_is_no_totals_row(read):
    assert [each.id for each in read(CUSTOMERS + "Total,,9,9\n").customers] == [
        "007",
        "7779",
        "Total",
    ]
    near_the_depot = "id,lat,lon\ndepot,51.3,2.4\nTotal Express,51.31,2.4\n007,51,2\n"
    assert len(read(near_the_depot).customers) == 2
    assert read(CUSTOMERS + "Total,,-2.5,1204.25\n") == read()


def test_a_central_european_code_page_can_be_named(read):
    content = CUSTOMERS.replace("Café Müller", "Čapljina").encode("cp1250")
    read(content)
    assert any("--encoding" in line for line in read.said)
    assert read(content, options={"encoding": "cp1250"}).customers[0].name == "Čapljina"


def test_an_ambiguous_number_needs_the_decimal_mark(read):
    history = "day;id;demand\n1;007;1.234\n2;007;12\n"
    with pytest.raises(
        InputError, match=r"row 2, column demand: '1\.234' could be 1\.234 or 1234; .*--decimal"
    ):
        read(history=history)
    assert histories(read(continental(CUSTOMERS), history, {"decimal": ","}))["007"] == [1234, 12]
    assert histories(read(CUSTOMERS, history, {"decimal": "."}))["007"] == [1.234, 12]


def test_ambiguous_dates_need_their_order_where_it_matters(read):
    history = "day,id,demand\n01/02/2026,007,1\n02/01/2026,007,2\n"
    with pytest.raises(InputError, match="--dates"):
        read(history=history, options={"is_backtest": True})
    assert histories(read(history=history, options={"dates": "mdy"}))["007"] == [1, 2]
    assert histories(read(history=history, options={"dates": "dmy"}))["007"] == [2, 1]


def test_absent_days_are_unobserved_or_zero(read):
    history = HISTORY + "2026-02-03,007,3\n2026-02-03,7,3\n"
    skipped, zeroed = read(history=history), read(history=history, options={"missing": "zero"})
    assert (histories(skipped)["7779"], histories(zeroed)["7779"]) == (
        [1200, 900, None],
        [1200, 900, 0],
    )
    assert "1 id matching no customer (7)" in skipped.notes[0]
    assert "--missing zero" in skipped.notes[1] and len(zeroed.notes) == 1


def test_other_headers_are_mapped_and_announced(read):
    history = with_header(HISTORY, "Lieferung,Kunde,Menge")
    with pytest.raises(InputError, match="--column day=Lieferung"):
        read(history=history)
    assert (
        read(history=history, options={"columns": ("day=Lieferung", "id=kunde", "demand=Menge")})
        == read()
    )
    assert "history.csv: columns day = Lieferung, id = Kunde, demand = Menge" in read.said
    with pytest.raises(InputError, match="--column lat=Breite"):
        read(options={"columns": ("lat=Breite",)})


def test_order_numbers_are_not_taken_for_customers(read):
    orders = "id,customer,date,qty,x,y\n1,A,1,5,1,1\n2,A,2,6,1,1\n"
    with pytest.raises(InputError, match="id could be 'id' or 'customer'"):
        read(orders, None, depot="0,0")
    assert histories(read(orders, None, {"columns": ("id=customer",)}, depot="0,0")) == {
        "A": [5, 6]
    }


def test_one_order_table_is_both_customers_and_history(read):
    instance = read(
        "date,customer,latitude,lng,qty\n1,A,43.1,17.2,5\n1,B,43.2,17.3,1\n2,A,43.1,17.2,6\n",
        None,
        depot="43,17",
    )
    assert (instance.depot.lat, instance.depot.lon, instance.customers[1].lon) == (43, 17, 17.3)
    assert histories(instance) == {"A": [5, 6], "B": [1, None]}


@pytest.mark.parametrize(
    "distances",
    [
        ",7779,depot,007,other\n007,4,3,0,1\n7779,0,5,6,1\ndepot,2,,1,1\n",
        "Road km\nfrom/to;Depot;007;7779\nDepot;0;1;2\n007;3;0;4\n7779;5;6;0\n",
        "from,to,distance\ndepot,007,1\ndepot,7779,2\n007,depot,3\n007,7779,4\n7779,depot,5\n7779,007,6\n",
    ],
)
def test_distances_as_a_square_or_as_rows(read, distances):
    assert read("id\n007\n7779\n", distances=distances).distances == [
        [0, 1, 2],
        [3, 0, 4],
        [5, 6, 0],
    ]


def test_a_missing_distance_is_named(read):
    with pytest.raises(InputError, match="between 'depot' and '7779'"):
        read(distances="from,to,km\ndepot,007,1\n007,7779,4\n")


def test_vehicles_and_hours(read):
    vehicles = (
        "Name;Capacity;Count;Cost per km;Shift start;Shift end\nvan;1.058;;0,15;9:48;6:00 PM\n"
    )
    (van,) = read(vehicles=vehicles, speed=50.0).vehicles
    assert (van.capacity, van.count, van.cost_per_distance, van.shift_start, van.shift_end) == (
        1058,
        None,
        0.15,
        588,
        1080,
    )


SHEETS = {
    "Read me": [["Exported on Monday"]],
    "Shops": [
        [],
        [None, "id", "name", "x", "y"],
        [None, "depot", None, 0, 0],
        [None, "007", "Café Müller", 3.5, 4],
        [None, 7779, "Total", -6, 1200.25],
    ],
    "Orders": [
        ["id", datetime.date(2026, 1, 30), datetime.datetime(2026, 2, 2, 9)],
        ["007", 1.5, 2],
        [7779, 1200, 900],
    ],
}


def workbook(sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return Path("book.xlsx")


def test_the_sheets_of_one_workbook(read):
    assert read(workbook(SHEETS), Path("book.xlsx")) == read()
    book = workbook(SHEETS | {"Old": [["id", "x", "y"], ["gone", 1, 1]]})
    with pytest.raises(InputError, match="'Shops' or 'Old'; give --sheet customers=NAME"):
        read(book)
    assert read(book, options={"sheets": ("shops",)}) == read()
    assert read(book, book, {"sheets": ("customers=Shops", "history=Orders")}) == read()
    assert read(Path("book.xlsx#Shops")) == read()


def test_a_sheets_own_times(read):
    rows = [
        ["id", "x", "y", "opens", "closes"],
        ["depot", 0, 0],
        ["007", 1, 1, datetime.time(8, 1), datetime.timedelta(hours=25)],
    ]
    (customer,) = read(workbook({"Shops": rows}), speed=50.0).customers
    assert (customer.opens, customer.closes) == (481, 1500)


def test_ods(read):
    def cell(value):
        kind = f'float" office:value="{value}' if isinstance(value, int | float) else "string"
        text = f"<text:p>{'' if value is None else value}</text:p>"
        return f'<table:table-cell office:value-type="{kind}">{text}</table:table-cell>'

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in SHEETS["Shops"][1:]
    )
    assert read(ods(rows)) == read()


def test_workbooks_too_large_to_load_are_refused(read):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "id", "stray"
    book.save("sparse.xlsx")
    with pytest.raises(InputError, match="1,048,576 rows by 16,384 columns"):
        read(Path("sparse.xlsx"))
    with (
        zipfile.ZipFile("packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/a.xml", "w") as member,
    ):
        for _ in range(257):
            member.write(bytes(2**20))
    with pytest.raises(InputError, match="256 MB once unpacked"):
        read(Path("packed.xlsx"))


@pytest.mark.parametrize(
    "history",
    [
        "id,Route,Fri,Mon,Total qty\n007,4,1.5,2,3.5\n7779,4,1200,900,2100\n",
        "id,wk2,wk1,Total 2026,Zone 1\n007,2,1.5,3.5,1\n7779,900,1200,2100,1\n",
        "id,01/10,30/09\n007,2,1.5\n7779,900,1200\n",
        "id,02.01.,30.12.\n007,2,1.5\n7779,900,1200\n",
        "id,26-10-01,26-09-30\n007,2,1.5\n7779,900,1200\n",
        HISTORY + ",007 Total,3.5\nTotal (4 rows),,2103.5\n",
    ],
)
def test_only_days_are_days_and_they_come_in_order(read, history):
    assert read(history=history) == read()


@pytest.mark.parametrize("day", ["Mon 07/09/2026 {}:00", "20260901 {}:00", "46266.{}"])
def test_orders_at_different_times_of_one_day_add_up(read, day):
    history = f"day,id,demand\n{day.format(10)},007,1\n{day.format(15)},007,2\n"
    assert histories(read(history=history))["007"] == [3]


def test_unknown_headers_are_not_taken_for_days(read):
    with pytest.raises(InputError, match="--column day=HEADER"):
        read(history="Dostawa,id,Menge\n46266,007,3\n")


def test_a_fleets_total_is_no_vehicle_and_hours_are_not_minutes(read):
    vehicles = "name,capacity,count,Max duration (h)\nVan,6,2,8\nTruck,10,1,\nTotal fleet,16,3,\n"
    fleet = read(vehicles=vehicles, speed=50.0).vehicles
    assert [(each.name, each.max_minutes) for each in fleet] == [("Van", 480), ("Truck", None)]


@pytest.mark.parametrize("time", ["0800", "8.30", "8"])
def test_a_time_that_is_not_minutes_is_refused(read, time):
    with pytest.raises(InputError, match=r"row 3, column opens: .* write HH:MM"):
        read(f"id,x,y,opens\ndepot,0,0,06:00\n007,1,1,{time}\n", speed=50.0)


def test_a_column_can_be_ignored(read):
    customers = "id,x,y,closes\ndepot,0,0,\n007,1,1,never\n"
    assert read(customers, options={"columns": ("ignore=closes",)}).customers[0].closes is None


def test_formula_errors_are_pointed_out(read):
    read(workbook({"Shops": [["id", "x", "y", "closes"], ["depot", 0, 0], ["007", 1, 1, "#N/A"]]}))
    assert any("read as not known: D3" in line for line in read.said)


def test_a_mistyped_label_of_a_square_is_refused(read):
    with pytest.raises(InputError, match="'7779' must label both a row and a column"):
        read(distances=",depot,007,7797\ndepot,0,1,2\n007,3,0,4\n7779,5,6,0\n")


def test_a_stray_byte_in_utf_8_is_not_taken_for_a_code_page(read):
    with pytest.raises(InputError, match="line 6: is not UTF-8"):
        read((CUSTOMERS + "a,Crème brûlée,1,1\n").encode() + b"b,Caf\xe9,2,2\n")
