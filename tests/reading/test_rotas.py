"""Who is at work, where they start and how fast they drive, as tables of vehicles say it."""

import json
from pathlib import Path

import pytest
from pytest import approx

from hedgeroute import InputError
from tests.reading.conftest import STOPS, TIMED, beside

THURSDAY, FRIDAY = "2031-01-09", "2031-01-10"
DRIVERS = "driver,capacity\nAnn,20\nBo,20\n"
ROTA = f"date,driver,capacity,shift start\n{THURSDAY},Ann,20,06:00\n{THURSDAY},Bo,20,07:00\n"
ROTA += f"{FRIDAY},Bo,30,09:00\n"


def at_work(found):
    assert found.codes == []
    return [each.called for each in found.instance.vehicles if each.count != 0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("working_days", ("Mon-Thu", "Mon-Fri")),
        ("Works on", ("Tuesday, Thursday", "")),
        ("Arbeitstage", ("Mo-Do", "Mo-Fr")),
        ("Day off", ("Fri", "Mon")),
        ("days_off", (FRIDAY, "")),
        ("days_off", (f"2030-12-24; {FRIDAY}/2031-01-20", "2031-01-11")),
        ("Holidays", (f"{FRIDAY} to 2031-01-17", "-")),
        ("Urlaub", ("10.01.2031-17.01.2031", "13.01.2031")),
        ("Leave", ("Jan 10, 2031", "")),
        ("Fri", ("no", "yes")),
    ],
)
def test_a_driver_stays_at_home_on_a_day_off_and_on_no_other(see, header, cells):
    fleet = beside(DRIVERS, header, *cells)
    if header == "Fri":
        fleet = beside(beside(fleet, "Thu", "yes"), "Wed", "yes")
    assert at_work(see(customers=STOPS, vehicles=fleet, date=FRIDAY)) == ["Bo"]
    assert at_work(see(customers=STOPS, vehicles=fleet, date=THURSDAY)) == ["Ann", "Bo"]
    assert at_work(see(customers=STOPS, vehicles=fleet, date=FRIDAY, call_in="Ann")) == [
        "Ann",
        "Bo",
    ]


def test_a_rota_gives_each_day_its_own_rows(see):
    found = see(customers=STOPS, vehicles=ROTA, date=FRIDAY, **TIMED)
    assert at_work(found) == ["Bo"]
    assert (found.instance.vehicles[1].capacity, found.instance.vehicles[1].shift_start) == (
        30,
        540,
    )
    assert at_work(see(customers=STOPS, vehicles=ROTA, date=THURSDAY, **TIMED)) == ["Ann", "Bo"]


def test_a_driver_may_have_a_row_for_each_of_its_weekdays(see):
    fleet = "driver,capacity,working days,shift start\nAnn,20,Mon-Thu,06:00\nAnn,30,Fri,09:00\n"
    for day, row in ((THURSDAY, (20, 360)), (FRIDAY, (30, 540))):
        (ann,) = see(customers=STOPS, vehicles=fleet, date=day, **TIMED).instance.vehicles
        assert (ann.capacity, ann.shift_start, ann.count) == (*row, 1)


def test_the_date_of_a_purchase_is_no_rota(see):
    fleet = beside(DRIVERS, "Date", "2024-03-01", "2027-08-15")
    assert at_work(see(customers=STOPS, vehicles=fleet, date=FRIDAY)) == ["Ann", "Bo"]


@pytest.mark.parametrize(
    ("fleet", "keys", "message"),
    [
        (ROTA, {"date": "2031-01-11"}, "nobody is left to drive on 2031-01-11 .Ann: not on the"),
        (ROTA, {"date": FRIDAY, "without": "Bo"}, "nobody is left to drive"),
        (ROTA, {}, "is a rota, and needs the day to plan"),
        (beside(DRIVERS, "working days", "Mon"), {"date": FRIDAY}, "Bo: off on Fridays"),
        (beside(DRIVERS, "days_off", f"{FRIDAY}/{THURSDAY}"), {"date": FRIDAY}, "row 2.*ends"),
        (ROTA, {"date": FRIDAY, "call_in": "Al"}, "Al"),
    ],
)
def test_a_rota_that_cannot_be_driven_gets_one_line(see, fleet, keys, message):
    with pytest.raises(InputError, match=message) as raised:
        see(customers=STOPS, vehicles=fleet, **keys, **TIMED).instance  # noqa: B018
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("speed (km/h)", (15, 60)),
        ("Speed (mph)", (15 / 1.609344, 60 / 1.609344)),
        ("speed factor", (0.375, 1.5)),
    ],
)
def test_each_vehicle_has_its_own_speed(see, header, cells):
    found = see(customers=STOPS, vehicles=beside(DRIVERS, header, *cells), **TIMED)
    assert found.codes == []
    assert [each.speed_factor for each in found.instance.vehicles] == approx([0.375, 1.5])


def test_a_driver_comes_in_from_home(cli, write):
    tables = {
        "customers": "id,x,y,demand\na,40,0,5\n",
        "depots": "id,x,y\nAnn's house,0,30\nyard,0,0\n",
        "vehicles": "driver,capacity,starts at,shift start\nAnn,9,Ann's house,08:00\n",
    }
    flags = [f"--{key}={write(f'{key}.csv', text)}" for key, text in tables.items()]
    printed = cli("plan", *flags, "--speed=60", "--omega=0", "--out=out").stdout
    (route,) = json.loads(Path("out/result.json").read_text())["instances"][0]["chosen"]["routes"]
    times = [route[key] for key in ("leaves_home", "departure", "finish")]
    assert (route["depot"], route["distance"], times) == ("yard", 110, [480, 510, 590])
    assert "Ann's house" in printed


@pytest.mark.parametrize(
    "state", ["Off sick", "krank", "malade", "enfermo", "malato", "ziek", "doente"]
)
def test_a_sick_driver_stays_at_home_unless_called_in(see, state):
    tables = {"customers": STOPS, "vehicles": beside(DRIVERS, "Status", state, "")}
    assert at_work(see(**tables)) == ["Bo"]
    called_in = see(**tables, call_in="ann")
    assert (at_work(called_in), called_in.instance.notes) == (["Ann", "Bo"], None)


def test_a_state_that_is_not_known_is_a_doubt_even_where_the_others_have_none(see):
    found = see(customers=STOPS, vehicles=beside(DRIVERS, "Status", "At the dentist", ""))
    assert found.columns("doubt") == ["Status"]
