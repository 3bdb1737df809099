"""Redis as companies run it: shared, behind an ACL, failing over, and full."""

import subprocess
import sys
from itertools import takewhile
from urllib.parse import quote

import pytest
import redis

from benchmarks.failover import Switch
from hedgeroute.cluster.embedded import server_command
from tests.cluster.rig import free_port, request, until
from tests.samples import ROOT

REQUEST = ROOT / "examples" / "request.json"


@pytest.mark.parametrize(("password", "path"), [("a;b", "/0/"), (quote("p/#?@:%", safe=""), "")])
def test_a_user_with_our_keys_alone_and_nothing_dangerous(rig, cli, password, path):
    secret = "a;b" if password == "a;b" else "p/#?@:%"
    rig.redis.execute_command(
        "ACL", "SETUSER", "erp", "on", f">{secret}", "~hedgeroute:*", "+@all", "-@dangerous"
    )
    rig.redis.hset("unacked", "theirs", "a task of another application")
    rig.redis.zadd("unacked_index", {"theirs": 0})
    url = f"redis://erp:{password}@127.0.0.1:{rig.port}{path}"
    job = cli("submit", REQUEST, "--redis", url).stdout.strip()
    assert rig.redis.llen("hedgeroute:celery:hedgeroute") == 4
    rig.start_worker(HEDGEROUTE_REDIS_URL=url)
    cli("result", job, "--wait", "--timeout", 90, "--redis", url)
    others = {key for key in rig.redis.scan_iter() if not key.startswith(b"hedgeroute:")}
    assert others == {b"unacked", b"unacked_index"}
    assert {entry["object"] for entry in rig.redis.acl_log()} <= {"info"}


@pytest.mark.parametrize("path", ["/zero", "/0/1", "/0?db=1"])
def test_an_address_that_could_mean_another_database_is_refused(cli, path):
    assert "must look like" in cli("jobs", "--redis", f"redis://127.0.0.1:1{path}", code=2).stderr


def test_a_failover_behind_one_address(bare_rig):
    rig, ports = bare_rig, [free_port(), free_port()]
    for port in ports:
        (rig.folder / str(port)).mkdir()
        rig.start([*server_command(rig.folder / str(port), port), "--repl-diskless-sync-delay", 0])
        until(redis.Redis(port=port).ping)
    switch = Switch(rig.port, *ports)
    try:
        http = rig.start_service()
        rig.start_worker()
        for _ in range(3):
            posted = http.post("/jobs", content=request().model_dump_json())
            assert posted.status_code == 202 and http.get("/healthz").is_success
            assert rig.result(posted.json()["job"]).status == "done"
            switch.fail_over()

        switch.primary = switch.replica  # the address now leads to a server that cannot store
        until(lambda: http.get("/healthz").status_code == 503)
    finally:
        switch.close()


def test_a_nearly_full_server(rig, cli):
    http, where = rig.start_service(), ("--redis", rig.url)
    first, second = (cli("submit", REQUEST, "--key", key, *where).stdout.strip() for key in "ab")
    rig.redis.config_set("maxmemory", 100_000)
    assert [http.request(verb, "/healthz").status_code for verb in ("GET", "HEAD")] == [503, 503]
    assert cli("submit", REQUEST, "--key", "a", *where).stdout.strip() == first
    assert "hedgeroute delete" in cli("submit", REQUEST, "--key", "c", *where, code=4).stderr

    assert "cancel it first" in cli("delete", first, *where, code=2).stderr
    assert http.delete(f"/jobs/{first}/result").status_code == 409
    for job in (first, second):
        assert "cancelled" in cli("cancel", job, *where).stdout
    assert cli("delete", "--older-than", 1, *where).stdout == ""
    assert http.delete(f"/jobs/{first}/result").status_code == 204
    assert cli("delete", "--ended", *where).stdout == f"Deleted {second}\n"
    assert not [*rig.redis.scan_iter("hedgeroute:job*"), *rig.redis.scan_iter("hedgeroute:key:*")]
    rig.redis.config_set("maxmemory", 0)
    assert http.head("/healthz").status_code == 200


def test_celery_inspect_sees_workers_that_allow_it(rig):
    worker = rig.start_worker(HEDGEROUTE_CELERY_CONTROL="1")
    command = [
        sys.executable,
        "-m",
        "celery",
        "-A",
        "hedgeroute",
        "inspect",
        "ping",
        "--timeout",
        "3",
    ]
    printed = subprocess.run(command, env=rig.environment, capture_output=True, text=True)
    assert f":{worker.pid}:" in printed.stdout and "pong" in printed.stdout, printed.stderr
    assert all(key.startswith(b"hedgeroute:") for key in rig.redis.scan_iter())
    assert rig.result(rig.client.submit(request())).status == "done"


def test_taking_a_message_needs_no_write_that_could_fail(rig):
    rig.start_worker()
    with rig.redis.monitor() as monitor:
        rig.result(rig.client.submit(request()))
        rig.redis.echo("the end")
        commands = [
            *takewhile(lambda line: "the end" not in line, (c["command"] for c in monitor.listen()))
        ]
    assert any(line.startswith("BRPOP") for line in commands)
    assert not any("unacked" in line for line in commands)
