"""Orders have an identity and a day, and none of them goes to another customer or day unsaid."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from tests.reading.conftest import ORDERS, PLACES, beside

HEADER = "Order no,Date,Customer,Qty,Status\n"


def lines(*rows, header=HEADER):
    """Each row has its day as a number in September, which is spelt out here."""
    return header + "".join(f"{row}\n".replace("@", "2026-09-") for row in rows)


@pytest.fixture
def taken(see):
    """Gives what A and B took each day, and the codes of the errors and doubts."""

    def read(history, **more):
        found = see(customers=PLACES, history=history, **more)
        histories = found.of_each("history")
        return histories["A"], histories["B"], found.codes

    return read


def test_a_line_belongs_above_only_if_its_number_is_blank_or_the_same(taken):
    history = lines(
        *("1,@14,A,5,", "1,,,2,", ",,,1,"),
        *("2,@14,,90,", ",,,40,"),  # a counter sale of two lines
        *("3,@14,B,4,", "4,@15,A,6,", "5,@15,B,7,", "3,,,1,"),
    )
    assert taken(history) == ([8, 6], [5, 7], [])


def test_a_new_order_without_a_date_is_left_out_and_doubted(taken):
    history = lines("1,@14,A,5,", "2,,B,4,", "3,@15,A,6,", "4,@15,B,7,")
    assert taken(history) == ([5, 6], [None, 7], ["blank-cell"])
    assert taken(history, blanks="above") == ([5, 6], [4, 7], [])


def test_a_report_that_names_each_customer_once_is_doubted(taken):
    history = lines("1,@14,A,5,", "2,@15,,6,", "3,@14,B,4,", "4,@15,,7,")
    assert taken(history) == ([5, 6], [4, 7], ["blank-cell"])
    assert taken(history, blanks="above") == ([5, 6], [4, 7], [])


def test_without_numbers_a_line_that_has_its_own_date_is_a_guess(taken):
    history = lines("@14,A,5", "@14,,90", "@14,B,4", header="date,id,qty\n")
    assert taken(history) == ([95], [4], ["blank-cell"])
    assert taken(history, blanks="skip") == ([5], [4], [])


def test_a_place_in_the_route_is_no_order_number(taken):
    days = [lines(f"1,@{day},A,5,", f"2,@{day},B,4,") for day in (14, 15, 16)]
    assert taken(days) == ([5] * 3, [4] * 3, [])
    two = [days[0] + days[1].removeprefix(HEADER), days[1] + days[2].removeprefix(HEADER)]
    assert taken(two) == ([5] * 3, [4] * 3, [])


EARLY = lines("1,@14,A,5,", "2,@14,B,4,", "3,@15,A,6,", "3,,,1,", "4,@15,B,7,", "5,@15,B,2,")
LATE = lines("3,@15,A,9,", "4,@15,B,7,Cancelled", "5,@16,B,2,", "6,@15,B,3,", "7,@16,A,8,")


@pytest.mark.parametrize("exports", [[EARLY, LATE], [LATE, EARLY], [EARLY, LATE, LATE]])
def test_the_later_export_raises_moves_and_cancels_orders(taken, exports):
    assert taken(exports) == ([5, 9, 8], [4, 3, 2], [])


def test_in_a_folder_the_later_export_need_not_have_the_later_name(taken, write):
    Path("exports").mkdir()
    write("exports/monday.csv", EARLY)
    write("exports/friday.csv", LATE.replace("Order no", "Auftragsnummer"))
    assert taken("exports") == ([5, 9, 8], [4, 3, 2], [])


def test_a_file_of_corrections_that_is_named_last_has_the_last_word(taken):
    assert taken([EARLY, lines("2,@14,B,4,Cancelled")]) == ([5, 7], [None, 9], [])


def test_other_numbers_are_other_orders_even_if_their_amounts_are_equal(taken):
    assert taken([lines("1,@14,A,5,", "2,@14,B,4,"), lines("3,@14,A,5,")]) == ([10], [4], [])


@pytest.mark.parametrize(
    ("said", "last", "codes"), [(None, 22, ["overlap"]), ("add", 22, []), ("replace", 12, [])]
)
def test_an_overlap_without_numbers_is_a_doubt_if_it_differs(taken, said, last, codes):
    later = "date,id,qty\n2026-09-17,A,12\n2026-09-18,B,3\n"
    first, _, found = taken([ORDERS, later], overlap=said)
    assert (first[3], found) == (last, codes)


def two_dates(first, second, delay=2, blank=()):
    days = (date(2026, 9, 14) + timedelta(n) for n in range(4))
    cells = [(d, "" if d.day in blank else d + timedelta(delay)) for d in days]
    return f"id,{first},{second},qty\n" + "".join(
        f"{c},{a},{b},5\n" for a, b in cells for c in "AB"
    )


@pytest.mark.parametrize(
    "headers",
    [
        ("Date", "Delivery Date"),
        ("orderDate", "shippedDate"),
        ("Invoice Date", "Dispatch date"),
        ("Datum", "Lieferdatum"),
        ("Date de commande", "Date de livraison"),
    ],
)
def test_the_day_of_delivery_wins(see, headers):
    found = see(customers=PLACES, history=two_dates(*headers))
    assert (found.instance.days[0], found.codes, found.at("question")) == (
        date(2026, 9, 16),
        [],
        [],
    )


def test_goods_that_leave_before_their_date_are_delivered_on_it(see):
    found = see(customers=PLACES, history=two_dates("Date", "Ship date", -1))
    assert found.instance.days[0] == date(2026, 9, 14)


@pytest.mark.parametrize(("delay", "codes"), [(0, []), (7, ["stand-in-day"])])
def test_an_orders_own_date_stands_in_and_is_doubted_if_goods_come_later(see, delay, codes):
    found = see(customers=PLACES, history=two_dates("Date", "Delivery date", delay, blank=(15, 16)))
    assert (found.of_each("history")["A"], found.codes) == ([5] * 4, codes)
    assert date(2026, 9, 15) in found.instance.days


@pytest.mark.parametrize(
    ("headers", "delay", "level"),
    [
        (("Date", "Termin"), 2, "doubt"),
        (("Order date", "Due date"), 2, "doubt"),
        (("Invoice date", "Due date"), 7, "question"),
        (("Posting date", "Due date"), 7, "question"),
        (("Date", "Use by"), 5, "question"),
        (("Date", "Paid on"), 2, "question"),
        (("Delivery date", "Termin"), 2, "question"),
    ],
)
def test_a_second_date_is_a_doubt_if_it_may_be_the_delivery(see, headers, delay, level):
    found = see(customers=PLACES, history=two_dates(*headers, delay))
    assert [(e.level, e.column) for e in found.at("doubt") + found.at("question")] == [
        (level, headers[1])
    ]


@pytest.mark.parametrize(
    ("days", "on", "codes"),
    [
        (["2026-01-01", "2026-02-01", "2026-03-01"], None, ["period-totals"]),
        (["2026-01-31", "2026-02-28", "2026-03-31"], None, ["period-totals"]),
        (["2026-01", "2026-02", "2026-03"], None, ["period-totals"]),
        (["01/01/2026", "01/02/2026", "01/03/2026"], None, ["period-totals"]),
        (["2026-01-15", "2026-02-15", "2026-03-15"], None, ["period-totals"]),
        (["Q1", "Q2", "Q3"], None, ["period-totals"]),
        (["Januar", "Februar", "März"], None, ["period-totals"]),
        (["2026-09-07", "2026-09-14", "2026-09-21"], "2026-09-30", ["period-totals"]),
        (["2026-09-07", "2026-09-14", "2026-09-21"], "2026-09-28", []),
    ],
)
def test_days_a_month_or_a_week_apart_may_be_totals(taken, days, on, codes):
    history = "day,id,qty\n" + "".join(f"{day},{id},300\n" for day in days for id in "AB")
    assert taken(history, date=on, capacity=900)[2] == codes


@pytest.mark.parametrize(
    "history",
    [
        "id,Jan,Feb,Mar\nA,30,31,32\nB,1,2,3\n",
        "id,janv-26,févr-26,mars-26\nA,30,31,32\nB,1,2,3\n",
        "Week,id,qty\n2026-09-06,A,30\n2026-09-13,A,31\n2026-09-20,A,32\n",
    ],
)
def test_headers_that_name_months_or_weeks(taken, history):
    assert taken(history)[::2] == ([30, 31, 32], ["period-totals"])


@pytest.mark.parametrize(("cycle", "codes"), [(9, ["stock"]), (7, [])])
def test_a_stock_under_any_header_is_told_from_a_week_that_tails_off(taken, cycle, codes):
    days = ((date(2026, 6, 1) + timedelta(n), 90 - n % cycle * 10) for n in range(60))
    assert taken("date,id,Volume\n" + "".join(f"{d},A,{v}\n" for d, v in days))[2] == codes


@pytest.mark.parametrize("cell", ["-", "TBC", "0000-00-00", "1900-01-01", "31.12.9999"])
def test_a_stand_in_for_no_date_is_an_empty_cell(see, cell):
    history = two_dates("Date", "Delivery date", 0, blank=(15,)).replace(",,", f",{cell},")
    found = see(customers=PLACES, history=history)
    assert ([each.day for each in found.instance.days], found.codes) == ([14, 15, 16, 17], [])


def test_a_number_is_the_same_without_its_leading_zeros(taken):
    assert taken([lines("01,@14,A,5,", "02,@15,B,4,"), lines("2,@15,B,6,")])[1] == [None, 6]


def test_the_parts_of_one_order_in_two_files_both_count(taken):
    assert taken([EARLY, lines("5,@16,B,9,", "6,@16,A,1,")])[1:] == ([4, 9, 9], ["overlap"])
    bread, milk = (beside(lines("1,@14,A,5,", "2,@14,B,4,"), "Item", each) for each in "BM")
    assert taken([bread, milk]) == ([10], [8], [])


def test_an_id_for_each_line_is_no_order_number(taken):
    history = lines("1,@14,A,5", "2,,,3", "3,@14,B,7", header="ID,date,customer,qty\n")
    assert taken(history) == ([8], [7], [])


def test_one_number_for_two_customers_is_a_doubt(taken):
    exports = [EARLY, lines("4,@15,A,7,", "6,@16,B,1,")]
    assert taken(exports)[2] == ["overlap"]
    assert taken(exports, overlap="replace") == ([5, 14, None], [4, 2, 1], [])


def test_two_addresses_on_one_day_in_a_history_are_a_doubt(see):
    history = beside(ORDERS + "2026-09-17,C,2\n", "Ship-to", "Mill", "Inn", "Farm")
    assert see(customers=PLACES, history=history).columns("doubt") == ["Ship-to"]


@pytest.mark.parametrize(("step", "codes"), [(-10, ["stock"]), (10, [])])
def test_what_is_left_in_a_tank_is_doubted_and_what_is_in_a_bin_is_not(taken, step, codes):
    rows = (f"2026-09-{d + 10},{id},{50 + d % 4 * step}\n" for d in range(12) for id in "AB")
    assert taken("date,id,level\n" + "".join(rows))[2] == codes


def test_units_on_each_line_are_converted_to_a_named_measure(see):
    history = lines("@14,A,2,kg", "@14,A,500,g", "@14,B,1,kg", header="date,id,qty,UOM\n")
    found = see(customers=PLACES, history=history, capacity="g=9000")
    assert (found.of_each("history")["A"], found.codes) == ({"g": [2500]}, [])


def test_a_historys_pickups_are_doubted_and_can_be_read_as_such(see):
    history = beside(ORDERS, "Method", "Pickup", "Delivery", "Delivery")
    (doubt,) = see(customers=PLACES, history=history).at("doubt")
    found = see(customers=PLACES, history=history, column=doubt.fixes[0].value)
    assert found.of_each("pickup_history")["A"] == found.of_each("history")["B"] == [10] * 4
    assert found.of_each("history")["A"] == [0] * 4


def at_sites(*rows):
    return lines(*rows, header="date,customer,lat,lon,qty\n")


@pytest.mark.parametrize(
    ("rows", "histories", "codes"),
    [
        (["@14,A,48.1,9,6", "@14,A,48.3,9,3", "@15,A,48.1,9,5"], [[6, 5], [3, None]], []),
        (["@14,A,48.1,9,6", "@14,A,48.1001,9,3", "@15,A,48.1,9,5"], [[9, 5]], []),
        (["@14,A,48.1,9,6", "@15,A,48.3,9,3", "@16,A,48.3,9,5"], [[6, 3, 5]], []),
        (["@14,A,48.1,9,6", "@15,A,48.3,9,3", "@16,A,48.1,9,5"], [[6, 3, 5]], ["several-sites"]),
    ],
)
def test_two_sites_are_two_stops_and_one_who_has_moved_is_one(see, rows, histories, codes):
    found = see(customers=at_sites(*rows), depot="48,9")
    assert (list(found.of_each("history").values()), found.codes) == (histories, codes)


def test_an_event_holds_from_its_first_day_to_its_last(see):
    events = "name,from,until\nFair,2026-09-14,2026-09-16\nMatch,2026-09-20,\n"
    found = see(customers=PLACES, history=ORDERS, events=events)
    assert [each.date.day for each in found.instance.events] == [14, 15, 16, 20]
    counted = see(customers=PLACES, history=ORDERS, events="name,date,days\nFair,2026-09-14,3\n")
    assert counted.instance.events == found.instance.events[:3]
    backwards = see(customers=PLACES, history=ORDERS, events=events.replace("09-16", "09-06"))
    assert [(each.row, each.column) for each in backwards.at("error")] == [(2, "until")]


@pytest.mark.parametrize(
    ("region", "on", "named"),
    [
        ("GB", "2027-08-30", "GB-ENG, GB-NIR, GB-WLS"),
        ("CA", "2027-06-24", "CA-QC"),
        ("CH", "2027-03-26", "CH-BE"),
        ("AU", "2027-06-14", "AU-NSW"),
        ("GB-SCT", "2027-08-30", None),
        ("GB", "2027-08-31", None),
        ("GB", "2027-01-01", None),
        ("FR", "2027-03-26", None),  # only a warning, as most of France has no region to give
    ],
)
def test_a_holiday_of_some_regions_is_a_doubt_that_names_them(see, region, on, named):
    doubts = see(customers=PLACES, history=ORDERS, holidays=region, date=on).at("doubt")
    assert [named in each.text for each in doubts] == [True] * bool(named)


def test_two_customers_show_that_the_last_monday_of_august_is_busy(taken):
    days = (date(2024, 6, 3) + timedelta(n) for n in range(810))
    busy = date(2024, 8, 26), date(2025, 8, 25)
    rows = (f"{d},{c},{(20 + d.day % 3) * (1 + (d in busy))}\n" for d in days for c in "AB")
    assert taken("date,id,qty\n" + "".join(rows), date="2026-08-31")[2] == ["special-day"]
