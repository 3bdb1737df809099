import json
import os
import shutil
import sys
from pathlib import Path

import httpx
import psutil
import pytest
import yaml

import hedgeroute
from tests.cluster.rig import free_port, until
from tests.cluster.test_deploy import substituted
from tests.roads.town import request
from tests.samples import ROOT, comparable


@pytest.fixture
def mapless_worker(rig):
    return rig.start_worker(HEDGEROUTE_ROADS_CACHE=str(rig.folder / "nothing"))


def test_the_cluster_gives_the_in_process_result(rig, mapless_worker, cli, write, town):
    options = write("r.json", request(300)), "--roads", town, "--json"
    here, there = (
        json.loads(cli("plan", *options, *where).stdout) for where in ([], ["--redis", rig.url])
    )
    assert comparable(here) == comparable(there)
    assert rig.redis.hget(f"hedgeroute:job:{there['job']}", "format") == b"3"
    assert comparable(rig.jobs.result(there["job"])) == comparable(here)


def test_a_submitted_job_is_drawn_by_whoever_has_its_roads(
    rig, mapless_worker, cli, write, town, city, server
):
    def fetch(job, *roads):
        printed = cli("result", job, "--wait", "--json", "--redis", rig.url, *roads)
        return json.loads(printed.stdout)["instances"][0]["roads"]["lines"], printed.stderr

    from_file, from_server = (
        cli(
            "submit", write("r.json", request()), "--roads", roads, "--redis", rig.url
        ).stdout.strip()
        for roads in (town, server)
    )
    lines, _ = fetch(from_file)  # the graph is in this machine's cache
    none, said = fetch(from_server)
    assert lines and none is None and "again with --roads" in said
    assert "not the ones that the plan was made on" in fetch(from_server, "--roads", city)[1]
    assert fetch(from_server, "--roads", server)[0] == fetch(from_server)[0] == lines
    assert rig.redis.ttl(f"hedgeroute:job:{from_server}:result") > 0


def test_http_through_an_outage_of_the_road_server(rig, mapless_worker, routed):
    port = free_port()
    http = rig.start_service(HEDGEROUTE_ROADS=f"http://127.0.0.1:{port}")

    def post(key):
        return http.post("/jobs", json=request(), headers={"Idempotency-Key": key})

    away = post("a")
    assert (away.status_code, http.get("/jobs").json()) == (503, [])
    assert "road server" in away.json()["error"]
    with routed(port=port) as url:
        job = post("a").json()["job"]
        until(lambda: http.get(f"/jobs/{job}").json()["status"] == "done")
        result = http.get(f"/jobs/{job}/result").json()
        assert comparable(result) == comparable(hedgeroute.plan(request(), roads=url))
    assert post("a").json()["job"] == job
    assert http.get(f"/jobs/{job}/result").json() == result


def test_a_service_without_roads_refuses_them(rig):
    answer = rig.start_service().post("/jobs", json=request())
    assert (answer.status_code, answer.json()["field"]) == (422, "instances[0].roads")


def test_the_compose_files_road_server_runs_as_a_plain_process(bare_rig, town):
    port = str(free_port())
    text = substituted((ROOT / "docker-compose.yml").read_text(), {})
    for theirs, ours in {
        "0.0.0.0": "127.0.0.1",
        "5000": port,
        "/maps/region.osm.pbf": town,
        "/var/cache/hedgeroute": bare_rig.folder,
    }.items():
        text = text.replace(theirs, str(ours))
    service = yaml.safe_load(text)["services"]["osrm"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {key: value or "" for key, value in service["environment"].items()} | {
        "PATH": path
    }
    bare_rig.start(service["command"], **environment)
    until(lambda: httpx.get(f"http://127.0.0.1:{port}/nearest/v1/driving/10,0").is_success)
    assert bare_rig.start(service["healthcheck"]["test"][1:], **environment).wait(60) == 0


def test_a_service_outlives_its_cache_and_its_maps_process(rig, mapless_worker, town):
    cache = rig.folder / "maps"
    http = rig.start_service(HEDGEROUTE_ROADS=str(town), HEDGEROUTE_ROADS_CACHE=str(cache))
    service = psutil.Process(rig.processes[-1].pid)
    for is_killed in (False, True):
        job = http.post("/jobs", json=request()).json()["job"]
        until(lambda job=job: http.get(f"/jobs/{job}").json()["status"] == "done")
        shutil.rmtree(cache, ignore_errors=True)
        started = [service, *service.children(recursive=True)]
        (of_map,) = (each for each in started if "osrm_ext" in str(each.memory_maps()))
        assert of_map != service
        if is_killed:
            of_map.kill()
        assert http.get(f"/jobs/{job}/result").json()["instances"][0]["roads"]["side_streets"]
