"""Edits are laid over any table, and a table with its edits written in reads as the two did."""

from datetime import date, timedelta
from pathlib import Path

import pytest

import hedgeroute
from hedgeroute.firm.edits import save_edits
from hedgeroute.firm.served import ServedFirm
from hedgeroute.output.tables import with_edits
from hedgeroute.reading.edits import ORDERS_TO_LEARN, Edit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
VANS = "driver,capacity (kg),Plate\nAnn,900,AB-12\nBob,800,CD-34\n"
TABLES = {
    "plain": "id,name,lat,lon,mean,sd\ndepot,,50,8,,\n"
    "a,A,50.1,8,5,1\nb,B,50,8.1,6,1\nc,C,50.1,8.1,7,1\n",
    "German": "Kundennummer;Name;Koordinaten;Menge (t);Zeitfenster;Telefon;service seconds\n"
    'depot;;"50.0, 8.0";;;;\na;A;"50.1, 8.0";0,05;8-12;0171 1234567;300\n'
    'b;B;"50.0, 8.1";0,06;8-10, 14-16;0171 7654321;240\nc;C;"50.1, 8.1";0,07;;;60\n',
    "ticks": "id,lat,lon,mean,Mon,Tue,Wed,Thu,Fri,street,house number\ndepot,50,8,,,,,,,,\n"
    "a,50.1,8,5,x,,x,,,Mill Lane,1\nb,50,8.1,6,x,x,,,,Mill Lane,2\n"
    "c,50.1,8.1,7,,,,x,x,Mill Lane,3\n",
}
EDITS = [
    (
        "customers",
        "a",
        {"name": "=A+1", "closes": 660, "lat": 50.2, "lon": 8.2, "service_minutes": 7},
    ),
    (
        "customers",
        "b",
        {"delivery_days": ["Fri"], "address": "9 New Road", "notes.Door no.": "0042"},
    ),
    (
        "customers",
        "007",
        {"name": "New", "lat": 50.3, "lon": 8.3, "demand.mean": 0.5},
    ),
    ("depots", "depot", {"lat": 49.9, "lon": 7.9}),
    (
        "vehicles",
        "Ann",
        {"capacity": 700, "days_off": ["2099-01-01/2099-01-05"], "shift_start": 420},
    ),
    ("vehicles", "Cy", {"driver": "Cy", "capacity": 600, "count": 1}),
]


def edit(*edits):
    check = ServedFirm(Path()).check()
    was = {(kind, key): row.own for kind, key, _ in edits if (row := check.rows(kind).get(key))}
    made = (
        Edit(table=k, key=key, values=its or {}, was=was.get((k, key)), is_removed=not its)
        for k, key, its in edits
    )
    save_edits(Path(), list(made))


def read(**settings):
    (instance,) = hedgeroute.read(**settings).instances
    return instance


@pytest.mark.parametrize("table", TABLES)
def test_a_downloaded_table_reads_as_the_table_with_its_edits(write, table):
    write("c.csv", TABLES[table]), write("v.csv", VANS)
    write("hedgeroute.toml", 'customers = "c.csv"\nvehicles = "v.csv"\nspeed = 40\n')
    edit(*EDITS, ("customers", "c", None), ("vehicles", "Bob", None))
    edited = read(folder=".")
    a, b, new = edited.customers
    assert (a.name, a.hours[-1][1], a.lat, b.delivery_days, new.id) == (
        "=A+1",
        660,
        50.2,
        ["Fri"],
        "007",
    )
    assert [each.called for each in edited.vehicles] == ["Ann", "Cy"] and edited.depot.lat == 49.9

    listings = ServedFirm(Path()).check().details.listings
    files = {
        kind: write(f"{kind}.xlsx", with_edits(kind, listings))
        for kind in ("customers", "vehicles")
    }
    again = read(**files, speed=40, column="note=Door no.")

    def facts(instance):
        apart = {"notes", "address", "windows", "opens", "closes"}
        customers = [
            (e.model_dump(exclude=apart), e.hours, {*e.notes.values()}) for e in instance.customers
        ]
        return instance.depot.point, instance.vehicles, customers

    assert facts(again) == facts(edited)


def test_a_flag_that_gives_another_table_sets_its_edits_aside(write, cli):
    write("c.csv", TABLES["plain"])
    write("hedgeroute.toml", 'customers = "c.csv"\n')
    edit(EDITS[-1])
    assert [each.called for each in read(folder=".", customers="c.csv").vehicles] == ["Cy"]
    assert "edits of the vehicles are not used" in cli("check", "--capacity", 9).stdout
    assert [each.capacity for each in read(folder=".", capacity=9).vehicles] == [9]


@pytest.mark.parametrize("orders", [ORDERS_TO_LEARN - 1, ORDERS_TO_LEARN])
def test_a_new_customers_orders_take_over_from_its_usual_amount(write, orders):
    days = [date(2026, 9, 1) + timedelta(n) for n in range(9)]
    rows = [f"{day},a,{day.day}" for day in days] + [f"{day},new,30" for day in days[-orders:]]
    write("h.csv", "\n".join(["date,id,qty", *rows]))
    write("c.csv", "id,x,y\ndepot,0,0\na,1,1\n")
    write("hedgeroute.toml", 'customers = "c.csv"\nhistory = "h.csv"\ncapacity = 99\n')
    edit(("customers", "new", {"x": 2, "y": 2, "demand.mean": 8}))
    forecast = read(folder=".").customers[-1].demand
    assert (forecast and (forecast.mean, forecast.sd)) == (
        (8, 2) if orders < ORDERS_TO_LEARN else None
    )
