"""Geocoders, as servers on loopback that answer in the shapes of Nominatim and Photon."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import pytest

from hedgeroute.geography.addresses.memory import Memory, Remembered
from hedgeroute.reading.tables.addresses import Position
from hedgeroute.source import Source
from tests.roads.test_addresses import addressed, rows

HOUSE = {"housenumber": "1", "street": "High Street", "postcode": "1234"}
KNOWN = {
    "1 High St": [HOUSE],
    "2 High St": [{"osm_key": "highway", "name": "High Street"}],
    "3 High St": [HOUSE],
    "1 Hill St": [HOUSE],
    "1 High St, 9999": [HOUSE],
    "1 High Street": [HOUSE, HOUSE],
    "1 Lost St, Eastby": [{"osm_key": "place", "name": "Eastby"}],
}
STOP = {"osm_key": "highway", "osm_value": "bus_stop", "type": "house", "name": "High Street"}
IN_TOWNS = {
    "1 High Street, Eastby": ([HOUSE | {"city": "Eastby"}], "house"),
    "1 High Street, Eastby, Kent": ([HOUSE | {"district": "Eastby", "city": "Farham"}], "house"),
    "1 High Street, Farham": ([HOUSE | {"city": "Farham on Sea"}], "house"),
    "1 High Street, 1234 Estby": ([HOUSE | {"city": "Eastby"}], "house"),
    "1 High Street, Westby": ([HOUSE | {"city": "Eastby", "county": "Near Westby"}], "street"),
    "1 High Street, Ely": ([HOUSE | {"city": "Eastby"}], "none"),
    "1 High Street, Norby": ([HOUSE | {"city": "Eastby"}, HOUSE | {"city": "Norby"}], "house"),
    "4 High Street, Eastby": ([STOP | {"city": "Eastby"}], "street"),
    "4 High Street, Norby": ([STOP | {"city": "Eastby"}], "none"),
    "4 Low Street, Eastby": ([STOP | {"city": "Eastby"}], "none"),
    "5 High Street, Eastby": ([{"osm_key": "amenity", "type": "house", "name": "Inn"}], "none"),
    "High Street 36, Eastby": ([HOUSE | {"housenumber": "699/36"}], "house"),
}
MATCHES = ["house", "street", "street", "none", "street", "street", "none", "none"]
TABLE = "id,address\n" + "".join(f'{n},"{text}"\n' for n, text in enumerate([*KNOWN, "1 Nowhere"]))


def as_photon(found):
    features = [
        {"geometry": {"coordinates": [10, 50 + n]}, "properties": each}
        for n, each in enumerate(found)
    ]
    return {"features": features}


def as_nominatim(found):
    keys = {"housenumber": "house_number", "street": "road"}
    return [
        {"lat": str(50 + n), "lon": "10", "display_name": "Found", "class": each.get("osm_key")}
        | {"address": {keys.get(key, key): value for key, value in each.items()}}
        for n, each in enumerate(found)
    ]


@pytest.fixture
def geocoder():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url, server = urlsplit(self.path), self.server
            (text,) = parse_qs(url.query)["q"]
            status, headers = server.faults.get(len(server.asked), (200, {}))
            status = status if url.path == server.route else 404
            server.asked.append((text, time.monotonic(), self.headers["User-Agent"]))
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            shape = as_photon if server.route == "/api" else as_nominatim
            self.wfile.write(
                json.dumps(shape(KNOWN.get(text) or IN_TOWNS.get(text, [[]])[0])).encode()
            )

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.route, server.asked, server.faults = "/search", [], {}
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}).start()
        yield server
        server.shutdown()


@pytest.fixture
def locate(cli, write, geocoder):
    def run(table=TABLE, rate=("--geocoder-rate", 1000), code=0):
        geocoder.asked.clear()
        return cli("locate", write("c.csv", table), "--geocoder", geocoder.url, *rate, code=code)

    return run


@pytest.mark.parametrize("route", ["/search", "/api"])
def test_only_the_house_that_was_asked_for_is_a_house(route, geocoder, locate):
    geocoder.route = route
    locate()
    assert [row["match"] for row in rows().values()] == MATCHES
    assert all(agent.startswith("hedgeroute/") for _, _, agent in geocoder.asked)


def test_photons_answer_must_be_in_the_town_and_a_bus_stop_is_no_house(geocoder, locate):
    geocoder.route = "/api"
    locate("id,address\n" + "".join(f'"{text}","{text}"\n' for text in IN_TOWNS))
    assert {text: row["match"] for text, row in rows().items()} == {
        text: match for text, (_, match) in IN_TOWNS.items()
    }
    assert float(rows()["1 High Street, Norby"]["lat"]) == 51


def test_an_address_that_the_server_refuses_stops_no_other(geocoder, locate):
    geocoder.faults = {0: (400, {})}
    locate("id,address\na,Unit 4\nb,???\nc,1 High St\n")
    assert [row["match"] for row in rows().values()] == ["none", "none", "house"]
    assert len(geocoder.asked) == 2


def test_a_range_or_a_letter_is_asked_for_again_as_a_plain_number(geocoder, locate):
    geocoder.url += "/search.php"
    locate("id,address\na,1-3 High St\nb,2B High St\n")
    assert [row["match"] for row in rows().values()] == ["house", "street"]


def test_a_street_from_the_map_is_not_replaced_by_the_geocoders(geocoder, locate):
    memory = Memory(Source.of("positions.csv"))
    memory.rows["a"] = Remembered(Position("street", 7, 8), "2 High St", "map-1")
    memory.save()
    locate("id,address\na,2 High St\n")
    assert (len(geocoder.asked), float(rows()["a"]["lat"])) == (1, 7)


def test_only_new_and_changed_addresses_are_asked_about(geocoder, locate):
    locate()
    locate(TABLE.replace("2 High", "4 High") + "same,1 HIGH ST.\nnew,5 High St Suite 2\n")
    assert [text for text, _, _ in geocoder.asked] == ["4 High St", "5 High St"]
    assert rows()["same"]["match"] == "house"


def test_it_asks_once_a_second_and_waits_when_told(geocoder, locate):
    geocoder.faults = {1: (429, {"Retry-After": "2"})}
    locate("id,address\na,1 High St\nb,2 High St\n", rate=())
    gaps = [later[1] - earlier[1] for earlier, later in pairwise(geocoder.asked)]
    assert gaps[0] >= 1 and gaps[1] >= 2


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        ((401, {}), "refuses access (HTTP 401)"),
        ((301, {"Location": "https://127.0.0.1:1/search"}), "has moved to https://127.0.0.1:1"),
        ((429, {"Retry-After": "3600"}), "wait 3,600 s"),
        ((429, {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}), "takes no more questions"),
    ],
)
def test_a_refusal_is_named_and_loses_nothing(fault, named, geocoder, locate):
    geocoder.faults = {2: fault}
    assert named in locate(code=4).stderr
    geocoder.faults = {}
    locate()
    assert (len(geocoder.asked), [row["match"] for row in rows().values()]) == (6, MATCHES)


def test_a_server_of_neither_kind(geocoder, locate):
    geocoder.route = "/other"
    assert "does not answer as Nominatim or Photon does" in locate(code=4).stderr


def test_a_request_never_names_a_geocoder(geocoder, rig, cli, write):
    request, http = addressed(), rig.start_service()
    form = {
        "geocoder": (None, geocoder.url),
        "customers": ("c.csv", TABLE),
        "capacity": (None, "9"),
    }
    assert http.post("/jobs", files=form).json()["field"] == "geocoder"
    for named in (request | {"geocoder": geocoder.url}, request):
        assert http.post("/jobs", json=named).status_code == 422
        cli("plan", write("r.json", named), code=2)
    assert geocoder.asked == []
