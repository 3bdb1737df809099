import json
import shutil
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from pathlib import Path

import httpx
import numpy as np
import pytest
from pytest import approx

import hedgeroute
from hedgeroute.geography.roads import http
from hedgeroute.geography.roads.lookup import look_up
from hedgeroute.geography.roads.source import open_roads
from tests.cluster.rig import free_port
from tests.roads.town import STEP, at, customers, request, streets, write_map
from tests.samples import QUICK, comparable


@pytest.fixture
def plan(cli, write):
    def on(roads, *more, code=0, **positions):
        table = write("customers.csv", customers(**positions))
        options = ["--customers", table, "--capacity", 100, "--roads", roads, *QUICK, "--json"]
        outcome = cli("plan", *options, *more, code=code)
        return json.loads(outcome.stdout or '{"instances": [0]}')["instances"][0], outcome.stderr

    return on


@pytest.fixture(params=["town", "server"])
def either(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(http, "_PAUSES", (0, 0, 0))


def table(source, count):
    asked = hedgeroute.Request(**request(count))
    return look_up(asked, open_roads(str(source))).instances[0].road_table


def test_the_way_over_the_river_is_by_the_bridge(plan, either):
    result, _ = plan(either, opposite=(1, 0.5))
    (route,) = result["chosen"]["routes"]
    assert route["distance"] == approx(2 * (3.5 + 2 + 3.5) * STEP, rel=0.01)
    assert 15 < route["distance"] / (route["finish"] / 60) < 60  # km/h


def test_trips_are_set_against_the_time_by_road(plan, either, write):
    """In a straight line, the way over the river is a quarter as long."""
    (free,) = plan(either, opposite=(1, 0.5))[0]["chosen"]["routes"]
    ends = [*at(-1, 0.5).values(), *at(1, 0.5).values()]
    rows = [[f"2026-03-{2 + n % 5:02} 08:00", 3 * free["arrivals"][0], *ends] for n in range(100)]
    rows += [["2026-03-02 08:00", 20, *ends[:2], 0.1, 10]]
    header = "departure,minutes,from_lat,from_lon,to_lat,to_lon"
    write("trips.csv", "\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    result, _ = plan(either, "--trips", "trips.csv", opposite=(1, 0.5))
    (route,) = result["chosen"]["routes"]
    assert route["arrivals"][0] - route["departure"] == approx(3 * free["arrivals"][0], rel=0.1)
    assert result["problem"]["learnt"]["left_out"] == 1


def test_a_one_way_street_is_driven_its_way(plan, either):
    result, _ = plan(either, last=(-1, -1), first=(-3, -2))
    (route,) = result["chosen"]["routes"]
    assert route["stops"] == ["first", "last"]
    assert route["distance"] == approx((0.5 + 2 + 3 + 2 + 3 + 0.5) * STEP, rel=0.01)


@pytest.mark.parametrize("source", ["town", "city", "server"])
def test_an_island_and_a_place_off_the_map_are_unserved(plan, request, source):
    places = {"a": (-2, 1.5), "island": (0, -8), "lost": (4400, 0), "farm": (-6, -3)}
    result, said = plan(request.getfixturevalue(source), code=3, **places)
    for each in (result["baseline"], *result["candidates"]):
        assert {missed["id"]: missed["reason"].split(":")[0] for missed in each["unserved"]} == {
            "island": "no road reaches it, or none leads back",
            "lost": "off the map",
        }
    assert "Over 500 m from a road: farm (66" in said


def test_a_depot_off_the_map_is_an_error(plan, town):
    _, said = plan(town, "--depot", "5,10", code=2, a=(-2, 1.5))
    assert "the depot is 55" in said.splitlines()[-1]


def test_blocks_from_a_stock_server_give_the_files_table_and_osrms_own(town, server, routed):
    whole, in_blocks = table(town, 230), table(server, 230)
    assert np.array_equal(whole.distances, in_blocks.distances)
    assert np.array_equal(whole.durations, in_blocks.durations)
    assert whole.distances.min() == 0

    instance = request(50)["instances"][0]
    points = ";".join(
        f"{p['lon']:.7f},{p['lat']:.7f}" for p in (instance["depot"], *instance["customers"])
    )
    own = httpx.get(f"{server}/table/v1/driving/{points}?annotations=distance,duration").json()
    assert whole.distances[:51, :51] == approx(np.maximum(own["distances"], 0) / 1000)
    assert whole.durations[:51, :51] == approx(np.maximum(own["durations"], 0) / 60)


def test_a_server_with_tighter_limits(routed, server):
    limits = "--max-table-size", 7, "--max-viaroute-size", 4, "--default-radius", 10
    asked = request(20)
    asked["instances"][0]["customers"][0] |= at(-1.5, 0.5)
    with routed(*limits) as tight:
        results = [hedgeroute.plan(asked, roads=url) for url in (tight, server)]
    assert comparable(results[0]) == comparable(results[1])


@pytest.fixture
def proxy(server):
    """Stands before the server, and answers with the next of `faults` while there are any."""

    turn = threading.Lock()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            with turn:
                is_early = time.monotonic() < self.server.last + self.server.gap
                self.server.last = self.server.last if is_early else time.monotonic()
            if is_early:
                status, body = 429, b""
            elif self.server.faults:
                status, body = self.server.faults.pop(0)
            else:
                answer = httpx.get(server + self.path.removeprefix("/osrm"))
                status, body = answer.status_code, answer.content
            if status:
                self.send_response(status)
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.last = running.gap = 0
        running.url = f"http://user:secret@127.0.0.1:{running.server_port}/osrm/"
        threading.Thread(target=running.serve_forever, kwargs={"poll_interval": 0.01}).start()
        yield running
        running.shutdown()


def test_a_passing_fault_is_tried_again(plan, proxy):
    proxy.faults = [(503, b""), (None, b""), (429, b"")]
    assert plan(proxy.url, a=(1, 1))[0]["roads"]["lines"]


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        ((502, b""), "does not answer (HTTP 502)"),
        ((401, b""), "refuses access (HTTP 401)"),
        ((200, b"<html>Welcome</html>"), "does not answer as OSRM does"),
        ((200, b'{"code": "Ok"}'), "does not answer as OSRM does"),
        ((400, b'{"code": "InvalidQuery", "message": "malformed"}'), "InvalidQuery: malformed"),
    ],
)
def test_a_lasting_fault_is_exit_code_4(plan, proxy, fault, named):
    proxy.faults = [fault] * 9
    _, said = plan(proxy.url, code=4, a=(1, 1))
    assert named in said.splitlines()[-1] and "secret" not in said


def test_no_server_is_exit_code_4(plan):
    url = f"http://127.0.0.1:{free_port()}"
    assert f"the road server at {url} does not answer" in plan(url, code=4, a=(1, 1))[1]


def test_a_plan_outlives_its_server(plan, proxy, monkeypatch):
    from hedgeroute.planning import local

    def collect(*arguments, real=local.collect):
        proxy.faults = [(502, b"")] * 99
        return real(*arguments)

    proxy.faults = []
    monkeypatch.setattr(local, "collect", collect)
    result, said = plan(proxy.url, "--out", "out", a=(1, 0.5))
    assert result["chosen"]["planned_cost"] == approx(18 * STEP, rel=0.01)
    assert "shown as straight lines" in said and Path("out/report.html").exists()


def test_the_graph_is_kept_by_content_and_profile(plan, town, write, monkeypatch):
    monkeypatch.setenv("HEDGEROUTE_ROADS_CACHE", "cache")
    shutil.copy(town, "renamed.osm.pbf")
    car = (files("osrm") / "share" / "profiles" / "car.lua").read_text()
    slow = write("slow.lua", car.replace("residential     = 25", "residential     = 5"))

    def run(*arguments):
        result, said = plan(*arguments, a=(-3, 2.5))
        return "Preparing the map" in said, result["chosen"]["routes"][0]["finish"]

    (built, minutes), again = run(town), run("renamed.osm.pbf")
    assert built and again == (False, minutes)
    built, slowly = run(town, "--road-profile", slow)
    assert built and slowly > 3 * minutes

    for path in Path("cache").glob("*/*.hsgr"):
        path.write_bytes(b"")
    assert run(town) == (True, minutes)


@pytest.mark.parametrize("content", [b"", b"id,lat,lon\n", None])
def test_a_file_that_is_no_map(plan, town, write, content):
    broken = write("broken.osm.pbf", town.read_bytes()[:200] if content is None else content)
    assert (
        "broken.osm.pbf: osrm-extract failed" in plan(broken, code=2, a=(1, 1))[1].splitlines()[-1]
    )


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--roads", "nowhere.osm.pbf"], "no such file"),
        (["--roads", "ftp://maps"], "write it as http://HOST:5000"),
        (["--road-profile", "car"], "a server has its own"),
        (["--vehicle-height", 3], "a server has its own"),
        (["--vehicle-weight", 3500], "too large"),
        (["--road-factor", 1.3], "--roads and --road-factor do not go together"),
    ],
)
def test_options_that_do_not_fit(plan, options, named):
    assert named in plan("http://127.0.0.1:1", *options, code=2, a=(1, 1))[1].splitlines()[-1]


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="only Python 3.11 has no wheel")
def test_python_3_11_names_the_other_way(plan, write):
    line = plan(write("a.osm.pbf", b""), code=2, a=(1, 1))[1].splitlines()[-1]
    assert "needs Python 3.12 or later" in line and "--roads http://" in line


def test_the_environments_roads_apply_where_they_can(cli, write, monkeypatch, server):
    monkeypatch.setenv("HEDGEROUTE_ROADS", server)
    (mapped,) = request()["instances"]
    del mapped["roads"]
    flat = {"depot": {"x": 0, "y": 0}, "customers": [{"id": 1, "x": 3, "y": 4, "history": [1]}]}
    instances = [mapped, mapped | {"roads": False}, mapped | {"road_factor": 2}, mapped | flat]
    printed = cli("plan", write("r.json", {"instances": instances}), *QUICK, "--json").stdout
    assert ["roads" in each for each in json.loads(printed)["instances"]] == [
        True,
        False,
        False,
        False,
    ]

    only_flat = write("r.json", {"instances": instances[3:]})
    cli("plan", only_flat, *QUICK)
    assert "has no lat and lon" in cli("plan", only_flat, "--roads", server, code=2).stderr


@pytest.mark.parametrize(
    ("roads", "named"), [(True, "no roads were given"), ("map.osm.pbf", "is not true or false")]
)
def test_a_request_never_names_its_roads(roads, named):
    with pytest.raises(hedgeroute.InputError, match=named):
        hedgeroute.plan(request(roads=roads))


def test_a_speed_takes_the_place_of_the_roads_times(plan, town):
    (route,) = plan(town, "--speed", 6, a=(1, 0.5))[0]["chosen"]["routes"]
    assert route["finish"] == approx(10 * route["distance"])


def test_the_papers_method_needs_every_road(plan, town):
    assert plan(town, "--method", "paper", a=(1, 0.5))[0]["chosen"]["planned_cost"] > 17 * STEP
    _, said = plan(town, "--method", "paper", code=2, a=(0, -8))
    assert "'paper' needs a road between all places" in said


def test_paths_may_have_spaces_and_quotes(plan, town, write, monkeypatch):
    Path(folder := 'my "own" maps').mkdir()
    monkeypatch.setenv("HEDGEROUTE_ROADS_CACHE", f"{folder}/the cache")
    shutil.copy(town, extract := f"{folder}/the town.osm.pbf")
    profile = shutil.copy(files("osrm") / "share" / "profiles" / "car.lua", f"{folder}/a van.lua")
    assert plan(extract, "--road-profile", profile, a=(1, 0.5))[0]["roads"]["lines"]


@pytest.mark.parametrize("module", ["speeds", "parts.speeds"])
def test_an_edited_module_of_a_profile_builds_the_graph_again(module, plan, town, write):
    Path("parts").mkdir()
    profile = write(
        "own.lua",
        f'api_version = 4\nlocal car = require("car")\nlocal speed = require("{module}")\n'
        "return {setup = function() local p = car.setup(); p.vehicle_max_speed = speed;"
        " return p end, process_way = car.process_way}",
    )
    minutes = []
    for speed in (10, 5):
        write(f"{module.replace('.', '/')}.lua", f"return {speed}")
        result, _ = plan(town, "--road-profile", profile, a=(-3, 2.5))
        minutes.append(result["chosen"]["routes"][0]["finish"])
    assert minutes[1] == approx(2 * minutes[0], rel=0.02)


@pytest.mark.parametrize("tags", [{"highway": "motorway"}, {"highway": "primary", "tunnel": "yes"}])
def test_no_stop_is_placed_on_a_motorway_or_in_a_tunnel(tags, plan, maps):
    through = [(-1, 0), (-1, -6), (-2.5, -6), (-2.5, 6), (-1, 6), (-1, 2)], tags
    extract = write_map(maps / f"{len(tags)}.osm.pbf", [*streets(3), through])
    (route,) = plan(extract, a=(-2.5, 1.1))[0]["chosen"]["routes"]
    assert route["distance"] == approx(2 * (0.5 + 1.5) * STEP, rel=0.01)


@pytest.mark.parametrize(
    ("size", "steps"),
    [
        ([], 3),
        (["--vehicle-height", 2.9], 3),
        (["--vehicle-height", 3.2], 9),
        (["--vehicle-weight", 12], 9),
    ],
)
def test_a_lorry_goes_round_a_low_or_weak_bridge(size, steps, plan, maps):
    bridge = [(-1, 0), (1, 0)], {"highway": "primary", "maxheight": "3", "maxweight": "7.5"}
    extract = write_map(
        maps / f"low {len(size)} {steps} {size[-1:]}.osm.pbf", [*streets(5), bridge]
    )
    (route,) = plan(extract, *size, a=(1, 0.5))[0]["chosen"]["routes"]
    assert route["distance"] == approx(2 * steps * STEP, rel=0.01)


def test_a_run_on_a_map_ends_without_the_bindings_complaints(town, write):
    command = ["-m", "hedgeroute", "plan", write("r.json", request()), "--roads", town]
    ended = subprocess.run([sys.executable, *command], capture_output=True, text=True, check=True)
    assert "nanobind" not in ended.stderr


def test_without_a_home_the_cache_is_asked_for(plan, town, monkeypatch):
    def homeless():
        raise RuntimeError("Could not determine home directory.")

    for name in ("HEDGEROUTE_ROADS_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(Path, "home", homeless)
    assert "set HEDGEROUTE_ROADS_CACHE" in plan(town, code=2, a=(1, 1))[1]


def test_a_server_that_drops_long_questions_gets_shorter_ones(routed, server):
    with routed("--max-header-size", 1024) as tight:
        assert np.array_equal(table(tight, 120).distances, table(server, 120).distances)


def test_a_server_that_allows_one_question_a_second(proxy, server):
    proxy.faults, proxy.gap = [], 1
    assert np.array_equal(table(proxy.url, 120).distances, table(server, 120).distances)
