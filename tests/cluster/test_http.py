import base64
import gzip
import json
import socket

import jsonschema
import pytest
from prometheus_client.parser import text_string_to_metric_families
from standardwebhooks import Webhook

import hedgeroute
from hedgeroute.planning.replan import replan_request
from hedgeroute_shared.replan import Replan
from tests.cluster.rig import request, until
from tests.samples import ROOT, comparable, whole_fleet

BODY = json.loads((ROOT / "examples" / "request.json").read_text())
SECRET = "whsec_" + base64.b64encode(b"a secret that is for tests only").decode()


def test_from_submit_to_routes(rig):
    http = rig.start_service()
    posted = http.post("/jobs", json=BODY, headers={"Idempotency-Key": "k"})
    job = posted.json()["job"]
    assert (posted.status_code, posted.headers["location"]) == (202, f"/jobs/{job}")
    assert (
        http.post("/jobs", json=BODY | {"seed": 0}, headers={"Idempotency-Key": "k"}).json()["job"]
        == job
    )
    assert (
        http.post("/jobs", json=BODY | {"seed": 1}, headers={"Idempotency-Key": "k"}).status_code
        == 409
    )
    assert http.get(f"/jobs/{job}/result").status_code == 409
    assert "hedgeroute_queue_depth 4.0" in http.get("/metrics").text

    rig.start_worker()
    until(lambda: http.get(f"/jobs/{job}").json()["status"] == "done")
    result = http.get(f"/jobs/{job}/result").json()
    assert comparable(result) == comparable(hedgeroute.plan(BODY))
    assert (
        http.get(f"/jobs/{job}/result?rule=omega:2").json()["instances"][0]["chosen"]["omega"] == 2
    )
    assert http.get(f"/jobs/{job}/result?rule=x").json()["field"] == "rule"
    assert "Delivery plan for north" in http.get(f"/jobs/{job}/report").text
    assert [each["job"] for each in http.get("/jobs").json()] == [job]

    families = text_string_to_metric_families(http.get("/metrics").text)
    figures = {sample.name: sample.value for family in families for sample in family.samples}
    assert [
        figures[f"hedgeroute_{name}"]
        for name in ("queue_depth", "task_seconds_count", "live_workers", "retries_total")
    ] == [0, 4, 1, 0]
    components = {"components": http.get("/openapi.json").json()["components"]}
    jsonschema.validate(BODY, {"$ref": "#/components/schemas/Request"} | components)
    jsonschema.validate(result, {"$ref": "#/components/schemas/Result"} | components)


def test_a_day_is_replanned_as_a_new_job(rig):
    http = rig.start_service()
    timed = whole_fleet() | {"travel_cv": 0.2, "late_cost": 9}
    timed["vehicles"][0]["breaks"] = [{"minutes": 20, "earliest": "09:00", "latest": "09:30"}]
    timed["customers"][2]["windows"] = [["08:00", "09:00"], ["12:00", "13:00"]]
    quick = {"omegas": [0, 1], "iterations": 300}
    job = http.post("/jobs", json={"instances": [timed], **quick}).json()["job"]
    news = {"progress": [{"id": "a", "demand": {"kg": 11, "m3": 5}}], "now": "09:10", **quick}
    assert http.post(f"/jobs/{job}/replan", json=news).status_code == 409

    rig.start_worker()
    until(lambda: http.get(f"/jobs/{job}").json()["status"] == "done")
    first = http.get(f"/jobs/{job}/result").json()
    assert comparable(first) == comparable(hedgeroute.plan({"instances": [timed], **quick}))
    posted = http.post(f"/jobs/{job}/replan", json=news)
    assert posted.status_code == 202
    until(lambda: http.get(posted.headers["location"]).json()["status"] == "done")
    second = http.get(f"{posted.headers['location']}/result").json()
    here = replan_request(hedgeroute.Result(**first), Replan(**news))
    assert comparable(second) == comparable(hedgeroute.plan(here))
    assert sum(route["done"] for route in second["instances"][0]["chosen"]["routes"]) == 1
    assert http.get(f"/jobs/{job}/result").json() == first

    refused = http.post(f"/jobs/{job}/replan", json={"drop": ["nobody"]})
    assert (refused.status_code, refused.json()["field"]) == (422, "drop[0]")
    components = {"components": http.get("/openapi.json").json()["components"]}
    jsonschema.validate(news, {"$ref": "#/components/schemas/Replan"} | components)


def test_refusals(rig):
    http = rig.start_service(HEDGEROUTE_MAX_BODY_BYTES="5000")
    instance = BODY["instances"][0]
    for body, field in [
        (
            {"instances": [instance | {"vehicles": [{"capacity": -1}]}]},
            "instances[0].vehicles[0].capacity",
        ),
        ({"instances": [instance | {"history": "orders.csv"}]}, "instances[0].history"),
        (BODY | {"webhook_url": "here"}, "webhook_url"),
        ([], "request"),
    ]:
        answer = http.post("/jobs", json=body)
        assert (answer.status_code, answer.json()["field"]) == (422, field)
    assert http.post("/jobs", content="{").status_code == 422
    assert http.post("/jobs", content=iter([b" " * 3000] * 2)).status_code == 413
    with socket.create_connection(("127.0.0.1", http.base_url.port)) as caller:
        caller.sendall(
            b"POST /jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999999999\r\n\r\n"
        )
        assert caller.recv(12) == b"HTTP/1.1 413"
    assert (
        http.post("/jobs", json=BODY, headers={"Origin": "https://elsewhere.example"}).status_code
        == 403
    )
    assert http.get("/jobs/nothing").status_code == 404
    assert http.get("/jobs").json() == []

    job = http.post("/jobs", json=BODY).json()["job"]
    assert http.delete(f"/jobs/{job}").json()["status"] == "cancelled"
    rig.server.kill_group()
    assert [http.get("/healthz").status_code, http.post("/jobs", json=BODY).status_code] == [
        503,
        503,
    ]
    rig.start_server()
    assert http.get(f"/jobs/{job}/result").json()["status"] == "cancelled"


def test_a_token_guards_everything_but_the_health_check(rig):
    http = rig.start_service(HEDGEROUTE_API_TOKEN="sesame")
    for method, path in [
        ("POST", "/jobs"),
        ("DELETE", "/jobs/a"),
        ("GET", "/jobs/a/report"),
        ("GET", "/metrics"),
        ("GET", "/openapi.json"),
    ]:
        for header in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "sesame"}):
            assert http.request(method, path, headers=header).status_code == 401
    assert (
        http.post("/jobs", json=BODY, headers={"Authorization": "Bearer sesame"}).status_code == 202
    )


def test_without_a_token_only_loopback_is_listened_on(rig, cli, monkeypatch):
    monkeypatch.setenv("HEDGEROUTE_API_TOKEN", "")
    assert (
        "HEDGEROUTE_API_TOKEN"
        in cli("serve", "--host", "0.0.0.0", "--redis", rig.url, code=2).stderr
    )


def test_the_webhook_is_signed_and_retried_across_restarts(rig, receiver):
    hook = {
        "HEDGEROUTE_WEBHOOK_URL": f"http://127.0.0.1:{receiver.server_port}/",
        "HEDGEROUTE_WEBHOOK_SECRET": SECRET,
    }
    worker = rig.start_worker(**hook)
    job = rig.client.submit(request())
    until(lambda: "again in 2 s" in worker.log)
    worker.kill_group()
    rig.server.kill_group()
    receiver.status = 204
    rig.start_server()
    rig.start_worker(**hook)
    until(lambda: not rig.redis.exists("hedgeroute:outbox"))

    assert [status for status, *_ in receiver.calls] == [500, 500, 204]
    assert len({headers["webhook-id"] for _, headers, _ in receiver.calls}) == 1
    _, headers, body = receiver.calls[-1]
    event = Webhook(SECRET).verify(body, headers)
    assert (event["type"], event["data"]) == ("job.done", {"job": job, "status": "done"})


def test_a_webhook_without_a_secret_is_refused(rig):
    worker = rig.start_worker(wait=False, HEDGEROUTE_WEBHOOK_URL=f"http://127.0.0.1:{rig.port}/")
    assert worker.wait(60) == 2
    assert "HEDGEROUTE_WEBHOOK_SECRET" in worker.log


def test_every_fleet_feature_over_http(rig):
    body = {"instances": [whole_fleet()], "iterations": 200, "omegas": [1]}
    http = rig.start_service()
    rig.start_worker()
    job = http.post("/jobs", json=body).json()["job"]
    until(lambda: http.get(f"/jobs/{job}").json()["status"] == "done")
    assert comparable(http.get(f"/jobs/{job}/result").json()) == comparable(hedgeroute.plan(body))
    assert "with 2 vehicles" in http.get(f"/jobs/{job}/report").text


def test_packed_and_broken_bodies(rig):
    http, text = rig.start_service(HEDGEROUTE_MAX_BODY_BYTES="9000"), json.dumps(BODY).encode()
    for body, encoding, status, said in [
        (gzip.compress(text), "gzip", 202, "queued"),
        (gzip.compress(text), "identity", 202, "queued"),
        (gzip.compress(text)[:-9], "gzip", 400, "not whole gzip"),
        (gzip.compress(text + b" " * 10**6), "gzip", 413, "over the limit"),
        (text, "br", 415, "send gzip"),
        (b'{"rule": "\xe9"}', "identity", 422, "send JSON in UTF-8"),
    ]:
        answer = http.post("/jobs", content=body, headers={"Content-Encoding": encoding})
        assert (answer.status_code, said in answer.text) == (status, True)

    with socket.create_connection(("127.0.0.1", http.base_url.port)) as upload:
        upload.sendall(b"POST /jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 900\r\n\r\n{")
        http.get("/jobs")
    assert len(http.get("/jobs").json()) == 2 and "Traceback" not in rig.processes[-1].log


def test_tables_are_checked_and_planned_from_a_form(rig):
    http = rig.start_service()
    files = [
        ("customers", ("../c.csv", "id,x,y,Bis\ndepot,0,0,\nÄ,3,4,10:00\n".encode())),
        *(("history", ("o.csv", f"day,id,qty\n2026-09-0{day},Ä,7\n".encode())) for day in (1, 2)),
    ]
    form = {"capacity": "50", "omegas": "[0]", "iterations": "5"}

    def post(path, **more):
        return http.post(path, files=files, data=form | more)

    found = post("/check").json()
    assert [(each["file"], each["column"]) for each in found["doubts"]] == [("customers", "Bis")]
    assert found["instances"][0]["history"] == {"": 14}
    assert post("/check?strict=true").status_code == 422
    assert post("/jobs?strict=true").json()["error"].startswith("customers: column Bis")
    assert post("/check?require_answers=true").status_code == 422
    assert "column Bis" in post("/jobs", require_answers="true").json()["error"]
    assert post("/check?require_answers=true", column="ignore=Bis").status_code == 200
    for key in ("roads", "folder", "file"):
        assert post("/check", **{key: "."}).json()["field"] == key

    job = post("/jobs?strict=true", column="ignore=Bis").json()["job"]
    assert post("/jobs", capacity="big").json()["field"].startswith("capacity")
    rig.start_worker()
    assert rig.result(job).instances[0].chosen.routes[0].mean_load == pytest.approx(7)

    faulty = json.loads(json.dumps(BODY))
    for customer in faulty["instances"][0]["customers"][:2]:
        customer["x"] = "east"
    answer = http.post("/check", json=faulty)
    assert (answer.status_code, len(answer.json()["errors"])) == (422, 2)
    assert http.post("/check?strict=true", json=BODY).status_code == 200
