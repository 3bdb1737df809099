"""An ERP that has only HTTP."""

import json
import re
import shutil
import subprocess

import pytest
from standardwebhooks import Webhook

from hedgeroute.firm.example import example_files
from tests.cluster.rig import free_port, until
from tests.cluster.test_http import SECRET
from tests.page.conftest import TOMORROW
from tests.samples import ROOT

DAY = f"/firm/days/{TOMORROW}"


def planned(office, key=None, **body):
    headers = {"Idempotency-Key": key} if key else {}
    job = office.http.post(f"{DAY}/plan", headers=headers, **body).raise_for_status().json()["job"]
    until(lambda: office.http.get(f"/jobs/{job}").json()["finished"])
    return job


def feed(office, after=0):
    return office.http.get("/firm/events", params={"after": after}).json()["events"]


@pytest.mark.skipif(not (shutil.which("curl") and shutil.which("jq")), reason="needs curl and jq")
def test_the_guide_runs_a_day_and_invoices_what_was_delivered(office):
    office.restart(HEDGEROUTE_API_TOKEN="a-token")
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/erp.md").read_text(), re.DOTALL))
    environment = office.rig.environment | {
        "URL": office.address,
        "HEDGEROUTE_API_TOKEN": "a-token",
    }
    command = ["bash", "-eo", "pipefail", "-c", script]
    printed = subprocess.check_output(command, cwd=ROOT, env=environment, text=True, timeout=120)
    checked, *_, new, invoiced, last = map(json.loads, printed.replace("]{", "]\n{").splitlines())
    customers = len((ROOT / "examples/bakery/customers.csv").read_text().splitlines()) - 2
    assert (checked, new) == ({"errors": [], "doubts": []}, {"id": "N1", "state": "planned"})
    assert invoiced == {"closed": True, "conflicts": [], "crates": 10 + 2 * (customers - 1)}
    assert last["data"]["states"] == {"delivered": customers, "failed": 1}
    assert office.http.get("/firm/events").status_code == 401


def test_every_call_can_be_sent_twice(office):
    http, files = office.http, example_files()
    tables = {
        "customers": ("a.csv", files["customers.csv"]),
        "table": ("b.csv", files["orders.csv"]),
    }
    for _ in range(2):
        options = {"capacity": 160, "speed": 40, "service_minutes": 5}
        assert http.post("/firm/tables", files=tables, data=options).json()["errors"] == []
        orders = http.put(f"{DAY}/orders", content="Customer;Crates\n1;2,5\n").json()
    assert orders == [{"id": "1", "demand": 2.5}]
    assert sorted(path.name for path in office.folder.rglob("*.csv")) == [
        "customers.csv",
        "history.csv",
        "orders.csv",
    ]
    quick = {"omega": 1, "iterations": 100}
    job = planned(office, "tonight", json=quick)
    for _ in range(2):
        day = http.post(f"{DAY}/hand-out", json={"job": job}).raise_for_status().json()
        http.post(f"{DAY}/reports", json={"id": 1, "amount": 2}).raise_for_status()
    for body, key in 2 * [({"id": "1", "delivered": 3}, "fix")] + 2 * [
        ({"id": "1", "undo": True}, "no")
    ]:
        http.post(f"{DAY}/reports", json=body, headers={"Idempotency-Key": key}).raise_for_status()
    assert planned(office, "tonight", json=quick) == job  # although the day has begun since
    assert (
        http.post(f"{DAY}/plan", json={}, headers={"Idempotency-Key": "tonight"}).status_code == 409
    )
    for _ in range(2):
        assert http.post(f"{DAY}/close").json()["closed"]

    events = [each for each in feed(office) if each["type"] != "link.issued"]
    assert [(each["type"], each["data"].get("delivered")) for each in events] == [
        *(("orders.changed", None), ("plan.requested", None), ("day.handed_out", None)),
        *(("stop.delivered", 2), ("stop.delivered", 3), ("stop.undone", 2), ("day.closed", None)),
    ]
    assert feed(office, events[-2]["number"]) == events[-1:]
    assert day["vehicles"][0]["link"].rpartition("/")[2] not in json.dumps(feed(office))


def test_a_job_is_refused_once_the_day_has_moved_on(handed_out):
    http, (link, other, *_) = handed_out.http, handed_out.links().values()
    new = "id,lat,lon,demand\nnew,51.3,-2.4,3\n"
    form = {"files": {"add": ("new.csv", new)}, "data": {"without": other.name, "now": "06:00"}}
    first, second = planned(handed_out, **form), planned(handed_out, json={"omega": 1})
    http.post(f"{DAY}/reports", json={"id": link.stops[0], "amount": 5, "by": link.name})
    assert http.post(f"{DAY}/hand-out", json={"job": first}).status_code == 409
    http.put(f"{DAY}/orders", json=[{"id": link.stops[1], "demand": 7}])
    refusal = http.post(f"{DAY}/hand-out", json={"job": second, "allow_reports": True})
    assert (refusal.status_code, "has changed since" in refusal.text) == (409, True)
    day = http.post(f"{DAY}/hand-out", json={"job": planned(handed_out, **form)}).json()
    assert [each["name"] for each in day["vehicles"] if each["is_out"]] == [other.name]
    assert "new" in handed_out.stops()


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "cause"),
    [
        ("GET", "/firm/days/2026-01-01", None, 404, "no plan has been handed out"),
        ("GET", "/firm/days/..", None, 404, ""),
        ("GET", "/firm/events?after=x", None, 422, "after: 'x' is not a whole number"),
        ("PUT", f"{DAY}/orders", [{"id": "zz", "demand": 1}], 422, "has orders of zz"),
        ("PUT", f"{DAY}/orders", [{"id": "1", "demand": -1}], 422, "orders[0].demand"),
        ("PUT", f"{DAY}/orders", None, 422, "is empty"),
        ("POST", f"{DAY}/plan", {"customers": "vehicles.csv"}, 422, "send it in a form"),
        ("POST", f"{DAY}/plan", {"roads": "elsewhere"}, 422, "is no key of the body"),
        ("POST", f"{DAY}/plan", {"date": "2026-01-01"}, 422, "which the address names"),
        ("POST", f"{DAY}/plan", {"broken": "Zed"}, 422, "no such vehicle or driver"),
        ("POST", f"{DAY}/plan", {"drop": ["1"], "speed": 9}, 422, "speed: is for a plan"),
        ("POST", f"{DAY}/plan", {"add": [{"id": "9"}]}, 422, "is a stop of this day already"),
        ("POST", f"{DAY}/plan", {"add": [{"id": "new"}]}, 422, "customer 'new': has no position"),
        ("POST", f"{DAY}/hand-out", {"job": "none"}, 404, "there is no job"),
        ("POST", f"{DAY}/reports", {"id": "1", "amont": 1}, 422, "amont"),
        ("POST", "/firm/tables", {}, 422, "as a form"),
    ],
)
def test_a_bad_call_is_told_why_and_changes_nothing(handed_out, method, path, body, status, cause):
    before = feed(handed_out)
    answer = handed_out.http.request(method, path, json=body)
    assert (answer.status_code, cause in answer.json()["error"]) == (status, True), answer.text
    assert feed(handed_out) == before and not (handed_out.day.path / "orders.csv").exists()


def test_the_days_orders_win_over_a_table_that_the_folder_names(bakery):
    bakery.http.post(
        "/firm/tables", files={"orders": ("usual.csv", "id,demand\n1,5\n")}
    ).raise_for_status()
    bakery.http.put(f"{DAY}/orders", json=[{"id": "2", "demand": 7}])
    result = bakery.http.get(f"/jobs/{planned(bakery, json={'omega': 1})}/result").json()
    assert result["instances"][0]["problem"]["orders"] == [{"id": "2", "demand": 7}]


def test_tables_are_taken_all_or_not_at_all(bakery):
    before = {path: path.read_bytes() for path in bakery.folder.glob("[!.]*")}
    good = ("customers", ("new.csv", "id,x,y\ndepot,0,0\n"))
    for more in (
        {"files": [good, ("table", ("odd.csv", "a\n"))]},
        {"files": [("customers", ("empty.csv", ""))]},
        {"files": [good], "data": {"roads": "x"}},
    ):
        assert bakery.http.post("/firm/tables", **more).status_code == 422
    assert {path: path.read_bytes() for path in bakery.folder.glob("[!.]*")} == before


def test_every_route_is_in_the_openapi_document(office):
    document = office.http.get("/openapi.json").json()
    routes = re.findall(r"\| `(\w+) (/firm[^`?]*)", (ROOT / "docs/erp.md").read_text())
    firms = {
        (m.upper(), path) for path, its in document["paths"].items() for m in its if "firm" in path
    }
    assert set(routes) == firms and len(routes) == 9
    named = set(re.findall(r"#/components/schemas/(\w+)", json.dumps(document)))
    assert named <= document["components"]["schemas"].keys()


def test_named_events_are_signed_and_outlive_a_restart(handed_out, receiver, cli):
    def waiting():
        return re.search(
            r"^hedgeroute_webhooks_waiting (\d+)", handed_out.http.get("/metrics").text, re.M
        )[1]

    def events():
        bodies = (
            Webhook(SECRET).verify(body, headers)
            for status, headers, body in receiver.calls
            if status == 204
        )
        return [each for each in bodies if not each["type"].startswith("job.")]

    handed_out.rig.redis.delete("hedgeroute:outbox")
    hook = {
        "HEDGEROUTE_WEBHOOK_URL": f"http://127.0.0.1:{receiver.server_port}/",
        "HEDGEROUTE_WEBHOOK_SECRET": SECRET,
        "HEDGEROUTE_WEBHOOK_EVENTS": "stop.delivered, day.closed",
    }
    handed_out.restart(**hook)
    handed_out.http.post(f"{DAY}/reports", json={"id": "1", "amount": 5})
    until(lambda: "again in" in handed_out.service.log)
    assert waiting() == "1"
    handed_out.service.kill_group()
    cli("day", "--close", "--date", TOMORROW, "--folder", handed_out.folder)
    receiver.status = 204
    handed_out.restart(**hook)
    until(lambda: waiting() == "0")
    assert sorted(events(), key=lambda each: each["number"]) == feed(handed_out)[-2:]
    assert len({headers["webhook-id"] for _, headers, _ in receiver.calls}) == 2

    unknown = hook | {"HEDGEROUTE_WEBHOOK_EVENTS": "stop.deliverd"}
    service = handed_out.rig.fork(
        "serve", "--folder", handed_out.folder, "--port", free_port(), **unknown
    )
    assert (service.wait(60), "is no type of event" in service.log) == (2, True)
