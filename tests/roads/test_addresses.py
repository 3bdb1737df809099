"""Addresses on an invented map of two towns, each with a Main Street."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

import hedgeroute
from hedgeroute.geography.addresses.locator import Locator
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.tables.addresses import Address
from tests.cluster.rig import until
from tests.roads.town import at, write_map
from tests.samples import QUICK, ROOT

# Each street runs east for two steps from its start. Its houses: number, and steps from there.
STREETS = {
    ("Main Street", 0, 0): {"2": 0, "10": 0.8, "3": 0.1, "12a": 1, "12": 0.9, "20-24": 1.5},
    ("North Mill Road", 0, 1): {"5": 0.5},
    ("South Mill Road", 0, 2): {"5": 0.5},
    ("Saint John's Avenue", 0, 3): {"7": 1},
    ("Müllerstraße", 0, 4): {"8": 1},
    ("Rue de l'Église", 0, 5): {"9": 1},
    ("West 36th Street", 0, 6): {"100": 1},
    ("Park Avenue", 0, 7): {"1": 1},
    ("Bare Lane", 0, 8): {},
    ("Wattle Street", 0, 9): {"3": 0, "4": 0.1, "6": 1.9, "150": 1, "220": 1.5},
    ("Via Roma", 0, 10): {"12": 0.5, "12/A": 1},
    ("Lipová", 0, 11): {"699/36": 0.5, "702/38": 1},
    ("Lindengasse", 0, 12): {"90": 1, "3": 0},
    ("Hoogstraat", 0, 13): {"5": 1},
    ("Rue Basse - Laagstraat", 0, 14): {"5": 1},
    ("Main Street", 60, 0): {"2": 0, "40": 1},
}
NAMES = {"Hoogstraat": {"name:fr": "Rue Haute", "name:etymology": "Hill"}}
TOWNS = {0: ("Eastby", "01234"), 60: ("Farham Cross", "56789")}


@pytest.fixture(scope="session")
def two_towns(tmp_path_factory):
    road = {"highway": "residential"}
    ways = [([(0, n) for n in range(9)], road), ([(0, 0), (0, -1), (60, -1), (60, 0)], road)]
    nodes = [
        ((east + 1, 0.5), {"place": "village", "name": name}) for east, (name, _) in TOWNS.items()
    ]
    for (name, east, north), houses in STREETS.items():
        ways.append(
            ([(east, north), (east + 2, north)], road | {"name": name} | NAMES.get(name, {}))
        )
        tags = {"addr:street": name, "addr:city": TOWNS[east][0], "addr:postcode": TOWNS[east][1]}
        nodes += [
            ((east + x, north + 0.05), tags | {"addr:housenumber": n}) for n, x in houses.items()
        ]
    folder = tmp_path_factory.mktemp("addresses")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HEDGEROUTE_ROADS_CACHE", str(folder / "cache"))
        yield write_map(folder / "two towns.osm.pbf", ways, nodes)


@pytest.mark.parametrize(
    ("address", "match", "east", "north"),
    [
        ("2 Main Street, Eastby", "house", 0, 0),
        ("2 MAIN ST. 56789", "house", 60, 0),
        ("2 Main St Farham Cross XY 56789-1234", "house", 60, 0),
        (Address("2 main st", postcode="1234"), "house", 0, 0),
        (Address(street="Main St", house_number="12 A", city="EASTBY"), "house", 1, 0),
        ("Corner Café, Unit 4, 10 Main St, 2nd floor, Eastby", "house", 0.8, 0),
        ("10 Main Street #300, Eastby", "house", 0.8, 0),
        ("8-10 Main Street, Eastby", "house", 0.8, 0),
        ("22 Main Street, Eastby", "house", 1.5, 0),
        ("6 Main Street, Eastby", "between", 0.4, 0),
        ("5 Main Street, Eastby", "street", None, None),  # no higher number on its side
        ("5 N. Mill Rd", "house", 0.5, 1),
        ("5 MILL ROAD SOUTH", "house", 0.5, 2),
        ("7 St. Johns Ave", "house", 1, 3),
        ("Muellerstr. 8, 01234 Eastby", "house", 1, 4),
        ("Müller Straße 8", "house", 1, 4),
        ("9, rue de l’eglise", "house", 1, 5),
        ("100 36 ST WEST", "house", 1, 6),
        ("3/220 Wattle Street", "house", 1.5, 9),
        ("4-150 Wattle St", "house", 1, 9),
        ("Unit 2/220 Wattle Street", "house", 1.5, 9),
        ("B/220 Wattle Street", "house", 1.5, 9),
        ("4/6 Wattle Street", "street", 1.9, 9),  # or both houses, which are far apart
        ("Via Roma 12/A", "house", 1, 10),
        ("Via Roma, 12", "house", 0.5, 10),
        ("Lipová 699/36", "house", 0.5, 11),
        ("Lipova 38", "house", 1, 11),
        ("Lindengasse 90/3/13", "house", 1, 12),
        ("Rue Haute 5", "house", 1, 13),
        ("Laagstraat 5", "house", 1, 14),
        ("5 Hill", "none", None, None),
        ("3 Bare Lane", "street", None, None),
        ("40 Main Street", "street", 61, 0),  # the other town's may have a 40 too
        ("2 Main Street, 56789 Eastby", "house", 60, 0),
        ("7 St Johns Ave, 56789 Eastby", "street", 1, 3),
        ("2 Main Street", "none", None, None),
        ("5 Mill Road", "none", None, None),
        ("5 East Mill Road", "none", None, None),
        ("2 Main Road, Eastby", "none", None, None),
        ("2 Mian Street, Eastby", "none", None, None),
        ("1 Park Heights Avenue", "none", None, None),
        ("1 Park Avenue, Elsewhere", "none", None, None),
        ("1 Park Avenue, Farham Cross", "none", None, None),
        ("1 Park Avenue, 99999", "none", None, None),
    ],
)
def test_an_address_is_placed_or_is_not_guessed(address, match, east, north, two_towns):
    address = Address(address) if isinstance(address, str) else address
    (found,) = Locator(two_towns)({"a": address}, Reading()).values()
    assert found.match == match
    if east is not None:
        assert {"lat": found.lat, "lon": found.lon} == approx(at(east, north + 0.05), abs=2e-6)


def rows(path="positions.csv"):
    with Path(path).open(encoding="utf-8-sig") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


def edit(label, **cells):
    table = rows()
    table[label] |= cells
    with Path("positions.csv").open("w") as file:
        writer = csv.DictWriter(file, table[label])
        writer.writeheader()
        writer.writerows(table.values())


TABLE = """name,address,city,demand
depot,2 Main Street,Eastby,
=Cafe,7 St Johns Ave,Eastby,3
Farm,3 Bare Lane,Eastby,4
Kiosk,1 Nowhere Road,Eastby,5
"""


def test_positions_are_remembered_and_those_set_by_hand_are_kept(cli, write, two_towns):
    def locate(table):
        return cli(
            "locate", write("c.csv", table), "--roads", two_towns, "--out", "positions.csv"
        ).stderr

    assert "c.csv, row 5: '1 Nowhere Road, Eastby': not found" in locate(TABLE)
    assert [(label, row["match"]) for label, row in rows().items()] == [
        ("depot", "house"),
        ("'=Cafe", "house"),
        ("Farm", "street"),
        ("Kiosk", "none"),
    ]
    edit("Farm", lat="0.0161", remark="by the barn")
    edit("Kiosk", lat="0.001", lon="10.001")
    locate(TABLE.replace("7 St Johns Ave", "1 Park Avenue"))
    assert [(row["match"], row["lat"]) for row in rows().values()][1:] == [
        ("house", "0.0141"),
        ("by hand", "0.0161"),
        ("by hand", "0.001"),
    ]
    assert rows()["Farm"]["remark"] == "by the barn"
    assert "address of Farm has changed since" in locate(
        TABLE.replace("3 Bare Lane", "5 N Mill Rd")
    )
    assert rows()["Farm"]["lat"] == "0.0161"
    edit("Farm", lat="", lon="")
    locate(TABLE.replace("3 Bare Lane", "5 N Mill Rd"))
    assert rows()["Farm"]["match"] == "house"


def test_locate_never_writes_over_a_users_table(cli, write, two_towns):
    table, own = write("c.csv", TABLE), write("own.csv", "id,lat,lon\na,1,1\n")
    for out in (table, own):
        cli("locate", table, "--roads", two_towns, "--out", out, code=2)
    assert (table.read_text(), own.read_text()) == (TABLE, "id,lat,lon\na,1,1\n")


def test_stored_positions_plan_without_a_map(cli, write):
    write("c.csv", TABLE)
    shutil.copy(ROOT / "tests" / "formats" / "positions-1.csv", "positions.csv")
    command = ["plan", "--customers", "c.csv", "--capacity", 99, *QUICK, "--json"]
    (result,) = json.loads(cli(*command, "--positions", "positions.csv").stdout)["instances"]
    assert [each["match"] for each in result["problem"]["customers"]] == [
        "house",
        "street",
        "by hand",
    ]
    assert "give a map (--roads FILE.osm.pbf), a server" in cli(*command, code=2).stderr


def test_a_folder_of_addresses_and_a_map_gives_a_plan_or_the_rows_to_fix(
    maps, two_towns, cli, write, show
):
    write("shops.csv", TABLE)
    shutil.copy(two_towns, "region.osm.pbf")
    cli("init", "--capacity", 99)
    refused = cli("plan", *QUICK, code=2).stderr.splitlines()[-1]
    assert "1 place cannot be found: shops.csv, row 5: '1 Nowhere Road, Eastby'" in refused
    assert (
        "only the street is known for Farm"
        in cli("plan", "--skip-unplaced", "--strict", code=2).stderr
    )

    (result,) = json.loads(cli("plan", *QUICK, "--skip-unplaced", "--json").stdout)["instances"]
    assert sorted(result["chosen"]["routes"][0]["stops"]) == ["=Cafe", "Farm"]
    assert result["roads"]["lines"]
    assert "Left out, as their addresses cannot be found: Kiosk." in result["warnings"]
    page = show(Path("out/report.html"))
    assert page.locator("#map .vague").count() == 1
    for words in ("Only the street is known", "address: 3 Bare Lane"):
        assert words in page.locator(".sheet").text_content()

    edit("Kiosk", **at(1, 7))
    cli("plan", *QUICK)
    write("done.csv", "id,demand\n"), write("new.csv", "id,address,demand\nNew,Müllerstr. 8,1\n")
    later = cli(
        "replan",
        "out/result.json",
        "--progress",
        "done.csv",
        "--add",
        "new.csv",
        "--roads",
        "region.osm.pbf",
    )
    assert "New" in later.stdout


def addressed():
    customers = [{"id": 1, "street": "Park Ave", "house_number": 1, "history": [3, 4]}]
    instance = {"depot": {"address": "2 Main St, Eastby"}, "customers": customers, "roads": True}
    return {"instances": [instance | {"vehicles": [{"capacity": 9}]}], "omegas": [0]}


def test_a_request_may_have_addresses(maps, two_towns, rig):
    request = addressed()
    here = hedgeroute.plan(request, roads=two_towns).instances[0]
    assert (request, here.problem.customers[0].match) == (addressed(), "house")
    rig.start_worker()
    http = rig.start_service(HEDGEROUTE_ROADS=str(two_towns))
    job = http.post("/jobs", json=request).json()["job"]
    until(lambda: http.get(f"/jobs/{job}").json()["status"] == "done")
    assert rig.result(job).instances[0].chosen.expected_cost == here.chosen.expected_cost


def test_the_depot_may_be_an_address(maps, two_towns, cli, write):
    table = write("c.csv", "id,Straße,Hausnummer,PLZ,demand\na,Müllerstraße,8,1234,3\n")
    command = [
        "plan",
        "--customers",
        table,
        "--capacity",
        9,
        "--roads",
        two_towns,
        *QUICK,
        "--depot",
    ]
    cli(*command, "2 Main St, Eastby")
    assert (
        "--depot: '2 Main St' (2 streets fit"
        in cli(*command, "2 Main St", "--skip-unplaced", code=2).stderr
    )
