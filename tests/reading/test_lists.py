"""Lists of stops and of vehicles, whose columns say more than where and how much."""

import re
from itertools import combinations

import pytest

from tests.reading.conftest import FLEET, ORDERS, PLACES, STOPS, TIMED, beside

FRIDAY = "2031-01-10"


def test_a_list_without_ids_or_amounts_counts_its_stops(see):
    found = see(customers="Latitude,Longitude,Gate\n48.1,9,0042\n48,9.1,\n", depot="48,9")
    assert (found.of_each("demand"), found.codes) == ({"1": 1, "2": 1}, [])
    assert "each stop counts as 1" in found.instance.notes[0]


def test_stops_are_not_counted_if_a_column_may_hold_the_amounts(see):
    found = see(customers=beside(PLACES, "Skrzynki", "4", "9"))
    assert found.at("error") and found.at("doubt")[0].fixes[0].value == "mean=Skrzynki"


def test_a_number_after_the_street_is_the_houses(see):
    found = see(customers="Straße,Nr,lat,lon\nRing,4,48.1,9\nMarkt,4,48,9.1\n", depot="48,9")
    assert list(found.of_each("lat")) == ["1", "2"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Coordinates", "48.5, -9.25"),
        ("Location", "(48.5 -9.25)"),
        ("Standort", "48,5; -9,25"),
        ("Address", "48.5,-9.25"),
        ("WKT", "POINT (-9.25 48.5)"),
        ("lon/lat", "-9.25,48.5"),
        ("Geo", "48.5N 9.25W"),
        ("GPS", "48°30'N 9°15'W"),
    ],
)
def test_a_position_in_one_cell(see, header, cell):
    found = see(customers=beside("id,demand\nA,1\nB,2\n", header, cell), depot="48,-9")
    assert (found.instance.customers[0].point, found.codes) == ((-9.25, 48.5), [])
    assert [each.header for each in found.check.tables[0].columns] == ["id", "demand", header]


def test_a_pair_in_square_brackets_may_have_the_longitude_first(see):
    table = beside("id,demand\nA,1\n", "Geo", "[9.25, 48.5]")
    assert see(customers=table, depot="48,9").codes == ["position-order"]
    assert see(customers=re.sub(r"[][]", "", table), depot="48,9").codes == ["position-order"]
    assert see(customers=table, depot="48,9", column="lon_lat=Geo").of_each("lat") == {"A": 48.5}


def test_a_cell_that_is_no_position_is_named(see):
    table = beside("id,demand\nA,1\nB,2\n", "Geo", "48.5, 9.1", "soon")
    error = see(customers=table, depot="48,9", column="lat_lon=Geo").at("error")[0]
    assert (error.row, error.column) == (3, "Geo")


def test_positions_under_longer_headers(see):
    found = see(customers=STOPS.replace("lat,lon", "dst_lat,dst_lng"))
    assert found.instance.customers[0].point == (9, 48.1)


@pytest.mark.parametrize("kinds", [("Pickup", "Drop-off"), ("Abholung", "Lieferung"), ("P", "D")])
def test_rows_that_are_pickups(see, kinds):
    found = see(customers=beside(STOPS + "A,48.1,9,3\n", "Type", kinds[0], *[kinds[1]] * 3))
    assert (found.of_each("pickup"), found.codes) == ({"A": 4, "B": None, "C": None}, [])
    assert found.of_each("demand") == {"A": 3, "B": 6, "C": 8}


def test_a_need_that_both_tables_tick_is_a_skill(see):
    tables = {
        "customers": beside(STOPS, "Needs tail lift", "no", "yes", ""),
        "vehicles": beside(FLEET, "has_tail_lift", "0", "1"),
    }
    found = see(**tables)
    van, truck = found.instance.vehicles
    assert [bool(van.lacks(each)) for each in found.instance.customers] == [False, True, False]
    assert not truck.lacks(found.instance.customers[1]) and found.codes == []


def test_ticked_weekdays_are_delivery_days(see):
    table = STOPS
    for day, ticks in {"lun": "x  ", "mar": " x ", "mié": "x  ", "vie": " xx"}.items():
        table = beside(table, day, *map(str.strip, ticks))
    found = see(customers=table)
    assert found.of_each("delivery_days") == {
        "A": ["Mon", "Wed"],
        "B": ["Tue", "Fri"],
        "C": ["Fri"],
    }
    none = see(customers=table.replace('9,8,"","","","x"', '9,8,"","","",""'), date=FRIDAY)
    assert [(each.code, each.row) for each in none.at("doubt")] == [("no-weekday", 5)]


def test_a_column_of_weekdays(see):
    found = see(customers=beside(STOPS, "Weekday", "Mon", "Fri", ""))
    assert found.of_each("delivery_days") == {"A": ["Mon"], "B": ["Fri"], "C": []}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Delivery date", ("2031-01-09", FRIDAY, "2031-01-11")),
        ("Day", ("Thu", "Fri", "Mon")),
        ("closes", ("2031-01-09 12:00", f"{FRIDAY} 12:00", "2031-01-11 12:00")),
        ("Time slot", [f"2031-01-{day} 09:00-12:00" for day in ("09", "10", "11")]),
    ],
)
def test_only_the_days_own_orders_are_planned(see, header, cells):
    found = see(customers=beside(STOPS, header, *cells), date=FRIDAY, **TIMED)
    assert (found.of_each("demand"), found.codes) == ({"B": 6}, [])
    assert found.check.tables[0].left_out[0].rows == [3, 5]


def with_hours(*hours):
    opens, closes = ([f"2031-01-{each}" for each in ends] for ends in zip(*hours, strict=True))
    return beside(beside(STOPS, "opens", *opens), "closes", *closes)


def test_a_round_goes_on_past_midnight_and_an_old_order_does_not_start_it_early(see):
    hours = ("07 08:00", "12 18:00"), ("10 21:00", "10 23:00"), ("11 01:00", "11 03:00")
    found = see(customers=with_hours(*hours), date=FRIDAY, **TIMED)
    assert found.of_each("opens") == {"A": 0, "B": 21 * 60, "C": 25 * 60}


@pytest.mark.parametrize("on", [None, "2031-02-01"])
def test_hours_of_several_days_are_a_doubt_without_a_date_among_them(see, on):
    table = with_hours(("09 08:00", "09 12:00"), ("10 08:00", "10 12:00"))
    assert see(customers=table, date=on, **TIMED).codes == ["other-day"]


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("2031-01-10 10:00 - 2031-01-10 11:00", [(600, 660)]),
        ("2031-01-10 10:00-11:00", [(600, 660)]),
        ("2031-01-10T10:00:00+01:00/2031-01-10T11:00:00+01:00", [(600, 660)]),
        ("10:00-11:00", [(600, 660)]),
    ],
)
@pytest.mark.parametrize("role", ["windows", "closes"])
def test_a_range_is_never_taken_for_one_time(see, cell, hours, role):
    found = see(customers=beside(STOPS, "Slot", cell), column=f"{role}=Slot", **TIMED)
    assert found.of_each("hours")["A"] == hours


def test_an_offset_from_utc_is_no_range(see):
    found = see(customers=beside(STOPS, "closes", "2031-01-10T04:00-05:00"), **TIMED)
    assert found.of_each("closes")["A"] == 240


def test_a_range_for_one_end_of_a_shift_is_refused(see):
    found = see(customers=STOPS, vehicles=beside(FLEET, "start", "07:00-15:00"), speed=9)
    assert "is a range" in found.at("error")[0].text


def test_a_deadline_needs_a_start(see):
    given = {"customers": beside(STOPS, "closes", "08:30"), "speed": 40, "service_minutes": 5}
    assert see(**given).codes == ["no-start"]
    found = see(**given, vehicles=beside(FLEET, "start", "", "05:00"), shift_start="7:15")
    assert ([each.shift_start for each in found.instance.vehicles], found.codes) == ([435, 300], [])


@pytest.mark.parametrize(
    ("header", "share", "factor", "codes"),
    [
        ("Speed factor", 0.5, 2, []),
        ("factor", 0.5, 0.5, []),
        ("Speed factor", 2, 2, ["speed-factor"]),
    ],
)
def test_a_share_of_the_speed_divides_the_time(see, header, share, factor, codes):
    found = see(customers=STOPS, traffic=f"start,end,{header}\n07:00,10:00,{share}\n", **TIMED)
    assert (found.instance.traffic[0].factor, found.codes) == (factor, codes)


@pytest.mark.parametrize(
    ("kind", "header", "cells", "level"),
    [
        ("vehicles", "Pattern", ("Mon-Wed", "Thu; Fri"), "doubt"),
        ("vehicles", "Pattern", ("Mon-Fri", "Thu; Fri"), "question"),
        ("vehicles", "Inspection due", ("2031-01-19", "2031-01-20"), "question"),
        ("vehicles", "Home address", ("7 Heath Way", "3 Quay Street"), "doubt"),
        ("vehicles", "Start address", ("1 Yard Road", "1 Yard Road"), "question"),
        ("vehicles", "Status", ("Active", "Lent out"), "doubt"),
        ("vehicles", "Status", ("A", "W"), "doubt"),
        ("customers", "Status", ("Active", "Prospect", "Lapsed"), "doubt"),
        ("customers", "Status", ("Open", "Closed"), "doubt"),
        ("customers", "Round", ("lundi et jeudi", "vendredi"), "doubt"),
        ("customers", "Ruhetag", ("Montag", "Freitag"), "doubt"),
        ("customers", "Rhythm", ("odd weeks", "even weeks"), "doubt"),
        ("customers", "Valid to", ("2031-01-05", "2031-01-20"), "doubt"),
        ("customers", "Customer since", ("2031-01-05", "2031-01-08"), "question"),
        ("customers", "Pickup address", ("12 Elm Road", "4 Mill Lane"), "doubt"),
        ("customers", "Shipping method", ("Pickup", "Delivery"), "doubt"),
        ("customers", "Type", ("Delivery", "Warehouse"), "doubt"),
        ("customers", "Type", ("Café", "Warehouse"), "question"),
        ("customers", "is_depot", ("1", "", ""), "doubt"),
        ("customers", "Status", ("Delivered", "Open"), "doubt"),
        ("customers", "On hold", ("Y", "N"), "doubt"),
        ("customers", "Visit", ("Monday morning", "every other Friday"), "doubt"),
        ("customers", "Ship from", ("Leeds North DC", "York South DC"), "doubt"),
        ("customers", "Monthly demand", ("300", "600"), "question"),
        ("vehicles", "Urlaub", ("6.1.-12.1.", ""), "doubt"),
        ("history", "Status", ("Paid", "Cancellation requested"), "doubt"),
        ("history", "Status", ("Paid", "With the carrier"), "question"),
        ("customers", "Credit status", ("OK", "Watch"), "question"),
        ("customers", "State", ("Texas", "New York"), "question"),
        ("customers", "Account type", ("Credit", "Cash"), "question"),
        ("customers", "Price band", ("P", "D"), "question"),
        ("customers", "Billing frequency", ("Fortnightly", "Monthly"), "question"),
        ("customers", "Contract renewal", ("2031-01-05", "2031-01-20"), "question"),
        ("vehicles", "Parking location", ("Bay 1", "Bay 2"), "question"),
        ("vehicles", "Ownership status", ("Owned", "Leased"), "question"),
    ],
)
def test_a_column_is_a_doubt_by_its_values_and_a_question_where_the_plan_may_be_sound(
    see, kind, header, cells, level
):
    tables = {"customers": STOPS, "vehicles": FLEET}
    tables |= {"customers": PLACES, "history": ORDERS} if kind == "history" else {}
    found = see(**tables | {kind: beside(tables[kind], header, *cells)}, date=FRIDAY, **TIMED)
    asked = found.at("error") + found.at("doubt") + found.at("question")
    assert [(each.level, each.column) for each in asked] == [(level, header)]


@pytest.mark.parametrize("cells", [("no", "no"), ("no", "yes")])
def test_a_need_that_cannot_be_made_a_skill_is_a_doubt(see, cells):
    header = "Kühlung" if "yes" in cells else "Kühlware"
    found = see(
        customers=beside(STOPS, "Kühlware", "ja", "nein"), vehicles=beside(FLEET, header, *cells)
    )
    assert found.columns("doubt") == ["Kühlware"]


@pytest.mark.parametrize(
    ("kind", "header", "cells"),
    [
        ("customers", "No delivery on", ("Friday", "Monday")),
        ("customers", "Lunch break", ("12:00-13:00",)),
        ("customers", "Stock", ("900", "400")),
        ("vehicles", "Max time", ("8", "9")),
    ],
)
def test_no_role_is_offered_that_would_turn_a_columns_meaning_round(see, kind, header, cells):
    tables = {"customers": PLACES, "vehicles": FLEET}
    found = see(**tables | {kind: beside(tables[kind], header, *cells)}, **TIMED)
    assert [fix.value for fix in found.at("doubt")[0].fixes if fix.value] == [f"ignore={header}"]


def test_a_list_is_not_cut_by_the_day_of_ordering(see):
    found = see(customers=beside(STOPS, "Order date", "2031-01-09", FRIDAY), date=FRIDAY)
    assert (found.of_each("demand"), found.codes) == ({"A": 4, "B": 6, "C": 8}, [])
    orders = f"id,qty,Order date\nA,1,2031-01-09\nB,2,{FRIDAY}\n"
    assert see(customers=STOPS, orders=orders, date=FRIDAY).codes == ["other-day"]


def test_a_list_is_not_cut_by_dates_that_go_back_years(see):
    found = see(customers=beside(STOPS, "Date", "2029-03-01", "2030-05-01", FRIDAY), date=FRIDAY)
    assert len(found.instance.customers) == 3


def test_a_slot_within_the_delivery_date_is_kept(see):
    table = beside(STOPS, "Delivery date", f"{FRIDAY} 10:00 - 11:00")
    assert see(customers=table, date=FRIDAY, **TIMED).of_each("hours")["A"] == [(600, 660)]


def test_weekdays_by_their_initials(see):
    table = "id,lat,lon,demand,L,M,X,J,V\nA,48.1,9,4,,x,x,,\nB,48,9.1,6,x,,,,x\n"
    found = see(customers=table, depot="48,9")
    assert (found.of_each("delivery_days"), found.codes) == (
        {"A": ["Tue", "Wed"], "B": ["Mon", "Fri"]},
        [],
    )


def test_stops_without_ids_are_called_by_their_addresses(see):
    table = "Address,City\n1 Elm Road,Ulm\n1 Elm Road,Ulm\n"
    ids = ["1 Elm Road Ulm", "1 Elm Road Ulm (2)"]
    legs = "".join(f"{a},{b},1\n" for a, b in combinations(["depot", *ids], 2))
    assert list(see(customers=table, distances=f"from,to,km\n{legs}").of_each("demand")) == ids


def test_a_vehicle_in_the_workshop_stays_there_unless_the_user_says(see):
    tables = {"customers": STOPS, "vehicles": beside(FLEET, "Status", "In Shop", "Active")}
    found = see(**tables)
    assert ([each.count for each in found.instance.vehicles], found.codes) == ([0, 2], [])
    assert "Not available: van (In Shop)." in found.instance.notes
    kept = see(**tables, column="status=Status")
    assert [each.count for each in kept.instance.vehicles] == [1, 2]


def test_vehicles_of_one_type_are_named_by_their_ids(see):
    fleet = "vehicle id,vehicle type,capacity\nV7,van,20\nV9,van,20\n"
    assert see(customers=STOPS, vehicles=fleet, vehicle_count=1).check.instances[0].fleet == [
        "V7",
        "V9",
    ]
    assert see(customers=STOPS, vehicles="plate,capacity\nAB 1,20\nAB 2,20\n").codes == ["no-count"]
