"""A firm's folder, and init."""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest

from tests.reading.test_exports import EXPORTS, SHOPS, export
from tests.samples import ROOT


@pytest.fixture
def firm(write):
    return shutil.copytree(ROOT / "tests" / "formats" / "folder-1", Path("firm"))


def problem_of(outcome):
    return json.loads(outcome.stdout)["instances"][0]["problem"]


def test_a_stored_folder_plans_from_its_keys_and_its_logs(cli, firm):
    problem = problem_of(cli("plan", "--folder", firm, "--json", "--strict", "--shift-start=6:00"))
    first, second = problem["customers"]
    # The log of the 8th is not needed, and that of the 9th has a stop that failed.
    assert (first["history"], second["history"]) == ({"kg": [10, 10, 11]}, {"kg": [20, 20, None]})
    assert (first["closes"], first["service_minutes"], problem["date"]) == (600, 5, "2026-09-10")
    assert problem["vehicles"][0]["count"] == 2
    rows = csv.DictReader((firm / "out" / "routes.csv").read_text("utf-8-sig").splitlines())
    assert {row["id"]: row["note: Door code"] for row in rows} == {"A": "0042", "B": ""}


def test_flags_win_and_an_input_that_is_named_ignores_the_file(cli, firm, write, monkeypatch):
    monkeypatch.chdir(firm)
    vehicles = write("v.csv", "name,capacity.kg\nbike,40\n")
    problem = problem_of(cli("plan", "--speed", 50, "--vehicles", vehicles, "--json"))
    assert (problem["speed"], problem["vehicles"][0]["name"]) == (50, "bike")
    assert "size is missing" in cli("plan", "--customers", "Kunden.csv", code=2).stderr


def test_only_plan_writes_to_the_folders_out(cli, firm, write):
    cli("evaluate", "--folder", firm, "--routes", write("r.csv", "route,id\n1,A\n1,B\n"))
    assert not (firm / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            "vehicle_count",
            "vehicle_cuont",
            "line 6: vehicle_cuont is no key; did you mean vehicle_count?",
        ),
        ("speed = 30", 'speed = "fast"', "line 7: speed: 'fast' is not a number"),
        ("speed = 30", "speed = fast", "line 7"),
        ("format = 1", "format = 2", "folder format 2 is unknown"),
        ('"Kunden.csv"', '["a", "b"]', "line 3: customers: takes one file"),
    ],
)
def test_a_wrong_key_gets_its_line(cli, firm, old, new, cause):
    settings = firm / "hedgeroute.toml"
    settings.write_text(settings.read_text().replace(old, new))
    assert cause in cli("check", "--folder", firm, code=2).stderr


def test_init_finds_the_tables_by_their_contents(cli, write):
    write("a.csv", export(*EXPORTS["Xero"]).replace("InvoiceDate", "Liefertag"))
    write('b "new".csv', SHOPS)
    write("prices.csv", "item,price\nloaf,3\n")
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    book.create_sheet("Two").append(["Type", "Payload"])
    book["Two"].append(["van", 90])
    book.save("c.xlsx")
    cli("init")
    keys = tomllib.loads(Path("hedgeroute.toml").read_text())
    assert [keys[key] for key in ("customers", "history", "vehicles")] == [
        'b "new".csv',
        "a.csv",
        "c.xlsx#Two",
    ]
    assert "Send 1 vehicle" in cli("plan", "--date", "tomorrow", "--iterations", 9).stdout
    assert "is there already" in cli("init", code=2).stderr


def test_init_takes_no_hint_from_the_folder_or_from_part_of_a_word(cli, write):
    Path(folder := "urban 24 hours").mkdir()
    write(f"{folder}/banbury.csv", "id,name,address\ndepot,Bakery,1 Mill Lane\n1,Cafe,2 High St\n")
    write(f"{folder}/table.csv", "id,depot,1\ndepot,0,4\n1,4,0\n")
    cli("init", folder)
    keys = tomllib.loads(Path(folder, "hedgeroute.toml").read_text())
    assert (keys.get("customers"), keys.get("distances")) == ("banbury.csv", "table.csv")


def test_init_gives_an_empty_folder_templates_that_plan(cli, write):
    cli("init", "new")
    cli("plan", "--folder", "new", "--date", "tomorrow", "--iterations", 9, "--strict")
    assert "Invented cafe" in Path("new/out/routes.csv").read_text()


def test_logs_count_for_ids_like_formulas_and_not_for_customers_who_have_gone(cli, write):
    write("c.csv", "id,x,y,mean,sd\ndepot,0,0,,\n-5,1,1,3,1\n")
    write("hedgeroute.toml", 'format = 1\ncustomers = "c.csv"\ncapacity = 50\n')
    Path("days/2026-09-08").mkdir(parents=True)
    for label, total in (("gone", 0), ("'-5", 1)):
        write("days/2026-09-08/log.csv", f"id,demand\n{label},7\n")
        assert (json.loads(cli("check", "--json").stdout)["instances"][0]["days"] or 0) == total
