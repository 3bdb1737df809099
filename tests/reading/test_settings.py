"""Every door makes the same request from the same settings."""

import base64
import json
import subprocess
import sys
from datetime import date
from pathlib import Path

import httpx
import pandas
import polars
import pytest

import hedgeroute
from hedgeroute import InputError
from hedgeroute.cli import steps
from hedgeroute.firm.firm import Firm
from hedgeroute.firm.served import ServedFirm
from hedgeroute.service.reading import request_in
from hedgeroute.settings import OPTIONS, RIVALS, Settings
from tests.reading.conftest import CUSTOMERS, HISTORY
from tests.samples import BAKERY

TEXTS = {
    "capacity": "2000",
    "vehicle_count": "3",
    "date": "2026-02-06",
    "speed": "40",
    "service_minutes": "5",
    "omega": "0,1.5",
    "rule": "route-failure:0.1",
    "seed": "7",
    "column": "history:demand=demand",
    "missing": "zero",
    "decimal": "point",
    "name": "2026",
}


def sent(fields, **tables):
    """The request that the service makes of a form."""
    files = [("empty", b"")][: not tables] + [(key, ("../x", its)) for key, its in tables.items()]
    call = httpx.Request("POST", "http://localhost", data=fields, files=files)
    return request_in(call.read(), call.headers["content-type"], Settings(), Settings())


@pytest.fixture
def commanded(cli, monkeypatch):
    """The request that `plan` would run."""

    def request(*arguments):
        seen = []
        monkeypatch.setattr(steps, "run", lambda request, _: seen.append(request) or sys.exit(0))
        cli("plan", *arguments)
        return seen[0]

    return request


def test_flags_keys_a_form_the_page_and_python_give_one_request(write, commanded):
    tables = {"customers": write("c.csv", CUSTOMERS), "history": write("h.csv", HISTORY)}
    given = TEXTS | {key: str(path) for key, path in tables.items()}
    flags = [f"--{key.replace('_', '-')}={text}" for key, text in given.items()]
    expected = commanded(*flags)
    assert (expected.omegas, expected.seed, expected.instances[0].name) == ([0, 1.5], 7, "2026")

    typed = {"capacity": 2000, "omega": [0, 1.5], "date": date(2026, 2, 6), "name": 2026}
    assert hedgeroute.read(**given) == hedgeroute.read(**given | typed) == expected
    assert sent(TEXTS, customers=CUSTOMERS, history=HISTORY) == expected
    write("hedgeroute.toml", "".join(f"{key} = {json.dumps(it)}\n" for key, it in given.items()))
    assert (
        commanded()
        == hedgeroute.read()
        == Firm(ServedFirm(Path()).settings()).request()
        == expected
    )


@pytest.mark.parametrize("fields", [{"omegas": "[0, 2]"}, {"omega": "0,2"}, {"omega": "[0,2]"}])
def test_a_form_takes_omega_as_a_flag_or_as_a_request_has_it(fields):
    assert sent({"capacity": "2000"} | fields, customers=CUSTOMERS, history=HISTORY).omegas == [
        0,
        2,
    ]


@pytest.mark.parametrize(
    "key",
    [
        *("file", "folder", "roads", "road_profile", "geocoder", "positions", "out", "redis"),
        *("json", "read_logged", "placing"),
    ],
)
def test_a_form_names_no_file_no_server_and_nothing_internal(key):
    with pytest.raises(InputError, match="is no field of the form") as refusal:
        sent({key: "."}, customers=CUSTOMERS)
    assert refusal.value.field == key


def test_a_table_that_is_sent_as_text_is_never_taken_for_a_path(write):
    write("secret.csv", CUSTOMERS)
    with pytest.raises(InputError, match=r"^customers: no column for id among secret\.csv"):
        sent({"customers": "secret.csv", "capacity": "9"}, history=HISTORY)


@pytest.mark.parametrize("padding", range(4))
def test_a_part_may_be_in_base64_with_its_lines_broken(padding):
    content = base64.encodebytes((CUSTOMERS + "\n" * padding).encode())
    part = "c.csv", content, "text/csv", {"Content-Transfer-Encoding": "base64"}
    files = {"customers": part, "history": HISTORY}
    call = httpx.Request("POST", "http://localhost", data={"capacity": 2000}, files=files)
    request = request_in(call.read(), call.headers["content-type"], Settings(), Settings())
    assert request == sent({"capacity": 2000}, customers=CUSTOMERS, history=HISTORY)


def test_a_form_that_breaks_off_is_refused():
    call = httpx.Request("POST", "http://localhost", files={"history": ("h.csv", HISTORY)})
    with pytest.raises(InputError, match="not a whole form"):
        request_in(call.read()[:-60], call.headers["content-type"], Settings(), Settings())


def test_the_page_sets_nothing_that_names_a_file_or_a_server():
    offered = [each for each in OPTIONS.values() if each.label]
    assert offered and not any(each.is_local or each.kind in ("file", "path") for each in offered)


@pytest.mark.parametrize(("first", "second"), [*RIVALS, *(pair[::-1] for pair in RIVALS)])
def test_settings_that_exclude_each_other_are_refused_unless_one_is_a_flag(first, second):
    def given(*names):
        return Settings.parse(dict.fromkeys(names, "none") | dict.fromkeys(numbers & {*names}, 1))

    numbers = {"capacity", "speed", "iterations", "time_limit", "road_factor"}
    with pytest.raises(InputError, match="do not go together"):
        given(first, second).check()
    merged = given(first).over(given(second))
    assert (first in merged.in_force, second in merged.in_force) == (True, False)


def test_the_environments_roads_give_way_to_a_table_of_distances(write, monkeypatch):
    monkeypatch.setenv("HEDGEROUTE_ROADS", "nowhere.osm.pbf")
    places = write("c.csv", "id,lat,lon,mean,sd\ndepot,50,8,,\na,50.1,8,3,1\n")
    distances = write("d.csv", "from,to,distance\ndepot,a,12\n")
    assert hedgeroute.read(customers=places, capacity=9).instances[0].roads
    assert not hedgeroute.read(customers=places, capacity=9, distances=distances).instances[0].roads


def test_python_may_give_any_collection_and_a_timestamp():
    given = {"folder": BAKERY, "omega": range(2), "date": pandas.Timestamp("2026-10-30")}
    with pytest.warns(UserWarning, match="left out 1 row|matching no customer"):
        request = hedgeroute.read(**given, leave_out={"Name=Bridge Inn, Bath"})
    (read,) = request.instances
    assert (request.omegas, read.date, len(read.customers)) == ([0, 1], date(2026, 10, 30), 47)


def test_an_empty_switch_is_off():
    assert not Settings.parse({"skip_unplaced": "", "strict": ""}).skip_unplaced


def test_a_misspelt_setting_is_named():
    with pytest.raises(InputError, match="capacty is no key; did you mean capacity"):
        hedgeroute.read(capacty=3)
    with pytest.raises(InputError, match="customers: is a object; give a path, or a pandas"):
        hedgeroute.read(customers=object())


FRAMES = {
    "pandas": lambda path: pandas.read_csv(path, dtype={"Customer No": str}),
    "indexed": lambda path: FRAMES["pandas"](path).set_index("Customer No"),
    "filtered": lambda path: FRAMES["pandas"](path).iloc[::-1].iloc[::-1].convert_dtypes(),
    "timestamps": lambda path: FRAMES["pandas"](path).pipe(
        lambda frame: frame.assign(
            **{c: pandas.to_datetime(frame[c]) for c in frame if "date" in c}
        )
    ),
    "polars": lambda path: polars.read_csv(
        path, schema_overrides={"Customer No": polars.String}, try_parse_dates=True
    ),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_a_data_frame_reads_as_its_file_does(kind):
    paths = {"customers": BAKERY / "customers.csv", "history": BAKERY / "orders.csv"}
    frames = {key: FRAMES[kind](path) for key, path in paths.items()}
    given = {"capacity": 120, "date": "2026-10-30"}
    assert hedgeroute.read(**frames, **given) == hedgeroute.read(**paths, **given)


@pytest.mark.parametrize("library", [pandas, polars])
def test_a_frames_gaps_are_empty_cells_and_its_long_ids_stay_whole(library):
    big = 2**60 + 1
    rows = {"id": [0, big, 2], "x": [0, 3, 4], "y": [0.0, 1.5, 2.0], "mean": [None, 5.0, 7.0]}
    rows |= {"sd": [None, 1, 2], "name": [None, "Inn", None]}
    (read,) = hedgeroute.read(customers=library.DataFrame(rows), depot=0, capacity=9).instances
    assert [(each.id, each.name) for each in read.customers] == [(str(big), "Inn"), ("2", None)]
    with pytest.raises(InputError, match="customers, row 4, column sd: -2 is negative"):
        hedgeroute.read(customers=library.DataFrame(rows | {"sd": [0, 1, -2]}), depot=0, capacity=9)


def test_a_square_frame_of_distances_has_its_ids_in_the_index():
    ids = ["depot", "a"]
    distances = pandas.DataFrame([[0, 12], [13, 0]], index=ids, columns=ids)
    customers = pandas.DataFrame({"id": ["a"], "mean": [3], "sd": [1]})
    request = hedgeroute.read(customers=customers, distances=distances, capacity=9)
    assert request.instances[0].distances == [[0, 12], [13, 0]]


def test_python_warns_of_a_doubt_and_strict_refuses_it(write):
    given = {"customers": write("c.csv", "id,x,y,mean,sd,Bis\ndepot,0,0,,,\na,1,1,3,1,10:00\n")}
    with pytest.warns(UserWarning, match="column Bis") as caught:
        hedgeroute.read(**given, capacity=9)
    assert caught[0].filename == __file__
    with pytest.raises(InputError, match="column Bis"):
        hedgeroute.read(**given, capacity=9, strict=True)


def test_reading_imports_neither_pandas_nor_polars():
    code = f"import sys, hedgeroute; hedgeroute.read(folder={str(BAKERY)!r}); "
    code += "print({'pandas', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
