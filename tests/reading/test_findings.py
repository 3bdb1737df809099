"""Errors, doubts and notes as data, with fixes that can be followed as they stand."""

import json
from pathlib import Path

import pytest

import hedgeroute
from tests.samples import QUICK

CUSTOMERS = "id,x,y\ndepot,0,0\na,3,4\nb,5,1\n"
HISTORY = "day,id,qty\n2026-09-01,a,4\n2026-09-01,b,5\n2026-09-02,a,6\n2026-09-02,b,7\n"


def with_column(table, header, *cells):
    lines = table.splitlines()
    return "".join(f"{line},{cell}\n" for line, cell in zip(lines, (header, *cells), strict=True))


@pytest.fixture
def check(cli, write):
    def checked(*options, customers=CUSTOMERS, history=HISTORY, code=0):
        tables = "--customers", write("c.csv", customers), "--history", write("h.csv", history)
        return json.loads(
            cli("check", *tables, "--capacity=50", "--json", *options, code=code).stdout
        )

    return checked


def graver(found):
    return [each for each in found["findings"] if each["level"] != "note"]


def test_a_doubt_has_its_place_and_its_fixes(check):
    found = check("--speed=9", customers=with_column(CUSTOMERS, "Deliver by", "", "10:00", "11:00"))
    (doubt,) = graver(found)
    place = [doubt[key] for key in ("code", "level", "file", "table", "column", "row")]
    assert place == ["unused-column", "doubt", "c.csv", "customers", "Deliver by", None]
    assert doubt["fixes"] == [
        {"key": "column", "value": "closes=Deliver by"},
        {"key": "column", "value": "ignore=Deliver by"},
    ]
    assert doubt["text"] == found["doubts"][0]["text"] and "--" not in doubt["brief"]
    assert {each["code"] for each in found["findings"]} == {"unused-column", "columns"}


def test_each_bad_cell_is_an_error_with_its_row_and_column(check):
    found = check(history=HISTORY.replace(",5", ",five").replace(",7", ",seven"), code=2)
    places = [(e["level"], e["code"], e["file"], e["row"], e["column"]) for e in graver(found)]
    assert places == [("error", "bad-value", "h.csv", row, "qty") for row in (3, 5)]
    assert found["errors"] == [each["text"] for each in graver(found)]


def test_a_fault_that_only_the_request_shows_is_traced_to_its_cell(check):
    (error,) = graver(check(customers="id,lat,lon\ndepot,0,0\na,1,1\nb,95,1\n", code=2))
    assert (error["file"], error["row"], error["column"]) == ("c.csv", 4, "lat")


def test_a_value_that_only_the_user_knows_is_null(check):
    (error,) = graver(check(customers=with_column(CUSTOMERS, "closes", "", "10:00", ""), code=2))
    assert error["fixes"] == [{"key": "speed", "value": None}]


@pytest.mark.parametrize(
    "tables",
    [
        {"customers": with_column(CUSTOMERS, "Ann's hours; or else", "", "10:00", "11:00")},
        {"customers": with_column(CUSTOMERS, "closes", "", "830", "1015")},
        {"history": with_column(HISTORY, "Order: state", "Draft", "ok", "ok", "ok")},
        {"history": with_column(HISTORY, "orders:State", "Draft", "ok", "ok", "ok")},
        {"history": with_column(HISTORY, "QTY", 1, 2, 3, 4)},
        {"history": HISTORY.replace("a,", "a,-").replace("b,", "b,-")},
        {"history": "day;id;qty\n1;a;1.234\n1;b;12\n"},
    ],
)
def test_each_fix_with_a_value_settles_its_finding_as_a_flag_and_as_a_key(cli, write, tables):
    write("c.csv", tables.get("customers", CUSTOMERS))
    write("h.csv", tables.get("history", HISTORY))
    keys = (
        'customers = "c.csv"\nhistory = "h.csv"\ncapacity = 2000\nspeed = 60\nservice_minutes = 1\n'
    )
    keys += 'shift_start = "06:00"\n'
    write("hedgeroute.toml", keys)
    (finding,) = graver(json.loads(cli("check", "--json", "--strict", code=2).stdout))
    fixes = [each for each in finding["fixes"] if each["value"] is not None]
    assert len(fixes) > 1
    shown = " ".join(cli("check", "--strict", code=2).stderr.split())
    for fix in fixes:
        write("hedgeroute.toml", keys)
        cli("check", "--strict", f"--{fix['key'].replace('_', '-')}", fix["value"])
        value = [fix["value"]] if fix["key"] in ("column", "leave_out") else fix["value"]
        line = f"{fix['key']} = {json.dumps(value)}"
        assert line in shown
        write("hedgeroute.toml", keys + line)
        cli("check", "--strict")


BOTH = {
    "customers": with_column(CUSTOMERS, "Status", "", "inactive", "active"),
    "history": with_column(HISTORY, "Status", "paid", "paid", "cancelled", "paid"),
}


def test_a_choice_may_name_its_table(check):
    def total(*options):
        return check(*options, **BOTH)["instances"][0]["history"][""]

    assert total("--column=customers:ignore=Status") == 16
    assert total("--column=history:ignore=Status") == total("--column=ignore=Status") == 22
    assert total("--column=ignore=Status", "--column=history:status=Status") == 16
    assert total("--leave-out=customers:Status=paid") == 16
    assert total("--leave-out=customers:Status=inactive") == 12
    (error,) = check("--column=vehicles:ignore=Status", **BOTH, code=2)["errors"]
    assert error.startswith("--column vehicles:ignore=Status: no table")


def test_a_fix_names_its_table_where_another_has_that_header_too(check):
    (doubt,) = (each for each in check(**BOTH)["findings"] if each["level"] == "doubt")
    values = [each["value"] for each in doubt["fixes"]]
    assert values == ["customers:Status=inactive", "customers:status=Status"]


def test_a_result_has_its_warnings_as_findings(cli, write):
    customers = write("c.csv", "id,x,y,mean,sd\ndepot,0,0,,\na,0.1,0.1,3,1\nb,0.2,0.1,3,1\n")
    printed = cli(
        "plan", "--customers", customers, "--capacity=9", "--rounding=round", *QUICK, "--json"
    )
    (instance,) = json.loads(printed.stdout)["instances"]
    (finding,) = instance["findings"]
    assert (finding["code"], finding["fixes"]) == (
        "rounding",
        [{"key": "rounding", "value": "none"}],
    )
    assert instance["warnings"] == [finding["text"]]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Joe’s Diner"]),
        ("cp1252", ["Straße 5"]),
        ("cp1252", ["Café"]),
        ("cp1252", ["Bar Nicolò", "Caffè Città"]),
        ("cp1252", ["CAFÉ DU PORT", "HÔTEL MARCHÉ"]),
        ("cp1252", ["Noël", "Zoë"]),
        ("cp1251", ["Пекарня", "Магазин Берёзка"]),
        ("cp1253", ["Φούρνος", "Καφενείο Αθήνα"]),
    ],
)
def test_a_few_words_among_many_numbers_tell_the_code_page(write, encoding, names):
    rows = [*(f"{n},Shop {n}" for n in range(500)), *(f"x{n},{e}" for n, e in enumerate(names))]
    text = "id,name,x,y,mean,sd\ndepot,,0,0,,\n" + "".join(f"{row},1.5,2.5,3,1\n" for row in rows)
    with pytest.warns(UserWarning, match="is not UTF-8 and was read as cp125.*one word is"):
        request = hedgeroute.read(customers=write("c.csv", text.encode(encoding)), capacity=9)
    assert [each.name for each in request.instances[0].customers[500:]] == names


def test_ids_that_a_guessed_encoding_has_garbled_are_a_doubt(check):
    tables = {"customers": CUSTOMERS.replace("a,", "Čara,")}
    tables["history"] = HISTORY.replace("a,", "Čara,").encode("cp1250")
    (doubt,) = graver(check(**tables))
    assert (doubt["code"], doubt["fixes"]) == ("encoding", [{"key": "encoding", "value": None}])
    assert graver(check("--encoding=cp1250", **tables)) == []


def test_a_named_encoding_leaves_a_unicode_file_beside_it_alone(write):
    write("c.csv", CUSTOMERS.replace("a,", "Čara,"))
    write("h.csv", HISTORY.replace("a,", "Čara,").encode("cp1250"))
    given = {"customers": Path("c.csv"), "history": Path("h.csv"), "capacity": 9}
    customer = hedgeroute.read(**given, encoding="cp1250").instances[0].customers[0]
    assert (customer.id, customer.history) == ("Čara", [4, 6])


def test_a_depots_row_without_a_position_is_not_said_to_be_missing(check):
    found = graver(check(customers="id,szer,dlug\ndepot,40,3\na,41,3\nb,40,4\n", code=2))
    (error,) = (each for each in found if each["level"] == "error")
    assert error["text"].startswith("c.csv: has no position") and "--column lat=" in error["text"]
