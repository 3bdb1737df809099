"""The tables of traffic and of trips, and the times in a table of actuals."""

import json
from pathlib import Path

import pytest
from pytest import approx

from hedgeroute_shared.errors import InputError

CUSTOMERS = """id,lat,lon,mean,sd,opens,service_minutes
depot,50,8,,,07:00,
a,50.1,8,5,0,,10
b,50.2,8,5,0,,10
"""
QUICK = ("--omega", 0, "--iterations", 50)


@pytest.fixture
def given(read, write):
    def to(key, text, **inputs):
        return read(CUSTOMERS, None, **{key: write(f"{key}.csv", text)}, **inputs)

    return to


def test_periods_as_people_write_them(given):
    model = given(
        "traffic",
        "From;Until;Factor;Days\n7:00;9:00;1,250;Mon-Fri\n16:00;18:00;1,5;all\n",
        speed=40.0,
    )
    assert [each.model_dump() for each in model.traffic] == [
        {"start": 420, "end": 540, "factor": 1.25, "days": "weekdays"},
        {"start": 960, "end": 1080, "factor": 1.5},
    ]


def test_kinds_come_in_a_matrix(given, write):
    kinds = write("kinds.csv", ",depot,a,b\ndepot,,1,0\na,0,,0\nb,0,1,\n")
    model = given("traffic", "start,factor,kind\n0:00,1,0\n0:00,2,1\n", speed=40.0, leg_kinds=kinds)
    assert model.leg_kinds == [[0, 1, 0], [0, 0, 0], [0, 1, 0]]


@pytest.mark.parametrize(
    ("key", "text", "fault"),
    [
        (
            "traffic",
            "start,factor\n07:00,2\n07:00,1\n",
            "row 3, column start: the periods of 07:00 and",
        ),
        ("traffic", "start,factor\n07:00,0\n", "row 2, column factor: a factor of 0"),
        ("traffic", "start,factor,days\n07:00,2,Tuesday\n", "row 2, column days"),
        ("traffic", "start,factor\n", "has no periods"),
        ("trips", "departure,minutes\n08:00,5\n", "no column for from or to"),
        ("trips", "departure,from,to\n08:00,a,b\n", "no column for minutes"),
        ("trips", "departure,from,to,minutes\n08:00,a,b,\n", "has no trips"),
    ],
)
def test_a_fault_names_its_cell(given, key, text, fault):
    with pytest.raises(InputError, match=fault):
        given(key, text, speed=40.0)


@pytest.mark.parametrize(
    "text",
    [
        "departure,minutes,from,to\n2026-03-02 23:50,15,Depot,a\n",
        "departure,seconds,from,to\n2026-03-02 23:50:00,900,depot,a\n2026-03-02 09:00,,depot,a\n",
        "Start time,End time,Origin,Destination\n2026-03-02T23:50,2026-03-03T00:05,depot,a\n",
        "date,departure,arrival,from,to\n2026-03-02,23:50,00:05,depot,a\n",
        "departure,minutes,from,to\n46083.993056,15,depot,a\n",
        "departure,duration (h),from,to\n2026-03-02 23:50,0.25,depot,a\n",
    ],
)
def test_trips_in_each_form(given, text):
    trip = {"departure": 1430, "minutes": 15, "from_id": "depot", "to_id": "a"}
    assert [each.model_dump(mode="json") for each in given("trips", text).trips] == [
        trip | {"date": "2026-03-02"}
    ]


@pytest.mark.parametrize(
    ("key", "text", "fault"),
    [
        ("traffic", "start,factor\n07:00,180\n", "may be a percentage"),
        ("trips", "departure,duration,from,to\n08:00,900,a,b\n", "may be seconds"),
        ("trips", "departure,minutes,from,to\n08:00,9,a,c\n", "none of the 1 can be used"),
        ("trips", "departure,minutes,from,to\nsoon,9,a,b\n", "write HH:MM"),
        (
            "trips",
            "departure,minutes,from_lat,from_lon,to_lat,to_lon\n8:00,9,8,50,8,50.1\n",
            "swapped",
        ),
    ],
)
def test_check_sees_what_is_likely_wrong(cli, write, key, text, fault):
    tables = "--customers", write("c.csv", CUSTOMERS), f"--{key}", write("t.csv", text)
    assert fault in cli("check", *tables, "--capacity", 9, "--speed", 40, "--strict", code=2).stderr


def test_a_folder_s_trips_are_found_learnt_from_and_drawn(cli, write):
    write("customers.csv", CUSTOMERS)
    rows = [f"2026-03-{2 + n % 4:02} 08:00,{20 + n % 3},50,8,50.1,8" for n in range(60)]
    rows += ["2026-03-02 08:00,20,0,0,50.1,8", "2026-03-02 08:00,1,50,8,50.2,8"]
    write("driven.csv", "\n".join(["departure,minutes,from_lat,from_lon,to_lat,to_lon", *rows]))
    cli("init", "--capacity", 100)
    outcome = cli("plan", *QUICK)
    said, result = " ".join(outcome.stdout.split()), json.loads(Path("out/result.json").read_text())
    assert "Times are learnt from 60 trips on 4 days" in said and "Held out, the last day" in said
    assert "Left out 2 trips" in outcome.stderr
    route = result["instances"][0]["chosen"]["routes"][0]
    # In either order, the second leg is as long as the trips were.
    assert route["arrivals"][1] - route["arrivals"][0] - 10 == approx(21, rel=0.1)
    assert Path("out/report.html").read_text().count("<polyline") == 2


@pytest.mark.parametrize(
    ("times", "timed", "late", "minutes"),
    [(("", ""), None, 0, 100), (("07:35", "09:00"), 2, 1, 160), (("09:00", "09:00"), None, 0, 100)],
)
def test_replay_uses_the_times_that_came_unless_they_are_a_batch(
    cli, write, times, timed, late, minutes
):
    write(
        "customers.csv",
        "id,x,y,mean,sd,opens,closes,service_minutes\ndepot,0,0,,,07:00,,\na,20,0,5,0,,07:30,10\nb,40,0,5,0,,08:30,10\n",
    )
    write("vans.csv", "capacity,cost_per_hour,cost_per_distance\n100,60,0\n")
    cli(
        "plan",
        "--customers",
        "customers.csv",
        *QUICK,
        "--vehicles",
        "vans.csv",
        "--speed",
        60,
        "--out",
        "out",
    )
    write("log.csv", "id,demand,left at\na,5,{}\nb,5,{}\n".format(*times))
    replayed = json.loads(cli("replay", "out/result.json", "--actuals", "log.csv", "--json").stdout)
    (route,) = replayed["instances"][0]["routes"]
    assert (route.get("timed_stops"), route["late_stops"]) == (timed, late)
    assert route["real_cost"] == approx(minutes)
