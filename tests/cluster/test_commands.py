import asyncio
import json
import signal
import ssl
import threading

import httpx
import psutil
import pytest
import trustme

import hedgeroute
from tests.cluster.rig import HEDGEROUTE, free_port, request, until
from tests.planning.test_trips import driven
from tests.samples import BAKERY_TABLES, QUICK, ROOT, comparable, scattered

REQUEST = ROOT / "examples" / "request.json"


def test_two_workers_give_the_in_process_result(rig, cli):
    workers = [rig.start_worker(), rig.start_worker()]
    options = [*BAKERY_TABLES, "--iterations", 1_000, "--json"]
    here, there = (
        json.loads(cli("plan", *options, *where).stdout) for where in ([], ["--redis", rig.url])
    )
    assert comparable(here) == comparable(there)
    assert all(worker.started_tasks() for worker in workers)
    assert (
        f'job={there["job"]} instance="customers" omega=2.5 finished'
        in workers[0].log + workers[1].log
    )


def test_the_distributor_plans_alike_through_redis(rig, cli, data):
    rig.start_worker(), rig.start_worker()
    folder = data / "distributor"
    options = [
        "--customers",
        folder / "customers.csv",
        "--history",
        folder / "history.csv",
        "--capacity",
        1216,
        *QUICK,
        "--json",
    ]
    here, there = (
        json.loads(cli("plan", *options, *where).stdout) for where in ([], ["--redis", rig.url])
    )
    assert comparable(here) == comparable(there)
    assert sum(len(route["stops"]) for route in here["instances"][0]["chosen"]["routes"]) == 90


def test_submit_status_result_and_jobs(rig, cli, monkeypatch):
    monkeypatch.setenv("HEDGEROUTE_REDIS_URL", rig.url)
    key = "nacht:{ü} *\n"
    submitted = cli("submit", REQUEST, "--key", key)
    (job,) = submitted.stdout.split()
    assert "No worker" in submitted.stderr
    assert cli("submit", REQUEST, "--key", key).stdout.strip() == job
    assert "different request" in cli("submit", REQUEST, "--seed", 1, "--key", key, code=2).stderr
    assert json.loads(cli("status", job, "--json").stdout)["status"] == "queued"
    assert "--wait" in cli("result", job, code=4).stderr
    assert "No worker" in cli("result", job, "--wait", "--timeout", 0.3, code=4).stderr
    cli("worker", "--check", code=4)

    rig.start_worker()
    assert json.loads(cli("result", job, "--wait", "--json").stdout)["job"] == job
    assert f"{job}  done       4/4 tasks" in cli("jobs").stdout
    assert "done" in cli("cancel", job).stdout
    assert "no job" in cli("status", f"{job}:result", code=2).stderr
    cli("worker", "--check")


def test_a_job_with_trips_is_learnt_from_once_and_known_again_by_its_key(rig, cli, write):
    sent = {"instances": [scattered(20, trips=driven(200))], "omegas": [1], "iterations": 200}
    submit = ("submit", write("request.json", sent), "--redis", rig.url, "--key", "night")
    job = cli(*submit).stdout.strip()
    assert cli(*submit).stdout.strip() == job
    rig.start_worker()
    there = json.loads(cli("result", job, "--wait", "--redis", rig.url, "--json").stdout)
    assert comparable(there) == comparable(hedgeroute.plan(sent))


@pytest.mark.parametrize("command", [["plan", REQUEST], ["worker"], ["serve"]])
def test_no_server_is_named_without_its_password(cli, command, monkeypatch):
    monkeypatch.setattr("hedgeroute_shared.store.server._FIRST_CONTACT_SECONDS", 0.3)
    address = f"127.0.0.1:{free_port()}"
    said = cli(*command, "--redis", f"redis://:hunter2@{address}/0", code=4).stderr
    assert address in said and "hunter2" not in said


@pytest.mark.parametrize(
    "url",
    [
        "localhost:1",
        "redis://localhost:1?password=hunter2",
        "redis://:hun/ter2@localhost:1",
        "redis://:hunter2@localhost:x",
    ],
)
def test_a_bad_address_is_not_repeated(cli, url):
    assert "ter2" not in cli("jobs", "--redis", url, code=2).stderr


def test_up_keeps_its_jobs_and_leaves_no_process(bare_rig):
    port = free_port()
    command = [
        *HEDGEROUTE,
        "up",
        "--data",
        bare_rig.folder / "data",
        "--port",
        port,
        "--redis-port",
        bare_rig.port,
        "--concurrency",
        1,
    ]
    job = None
    for _ in range(2):
        up, children = bare_rig.start(command), []
        try:
            until(lambda: httpx.get(f"http://127.0.0.1:{port}/healthz", trust_env=False).is_success)
            job = job or bare_rig.client.submit(request())
            assert bare_rig.result(job).status == "done"
            children = psutil.Process(up.pid).children(recursive=True)
            listening = {
                each.laddr.ip
                for child in children
                for each in child.net_connections()
                if each.status == "LISTEN"
            }
            assert listening == {"127.0.0.1"}
        finally:
            up.send_signal(signal.SIGINT)
            assert up.wait(60) == 0
        assert len(children) >= 3 and not any(child.is_running() for child in children)


@pytest.fixture
def tls_port(rig):
    """TLS in front of the server, whose build has none. Its authority's certificate is ca.pem."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("localhost").configure_cert(context)
    authority.cert_pem.write_to_path(rig.folder / "ca.pem")
    port, ended = free_port(), threading.Event()

    async def pipe(reader, writer):
        try:
            while chunk := await reader.read(65536):
                writer.write(chunk)
        finally:
            writer.close()

    async def relay(reader, writer):
        behind = await asyncio.open_connection("127.0.0.1", rig.port)
        await asyncio.gather(
            pipe(reader, behind[1]), pipe(behind[0], writer), return_exceptions=True
        )

    async def listen():
        server = await asyncio.start_server(relay, "127.0.0.1", port, ssl=context)
        await asyncio.to_thread(ended.wait)
        server.close()

    thread = threading.Thread(target=lambda: asyncio.run(listen()))
    thread.start()
    yield port
    ended.set()
    thread.join()


def test_rediss_works_and_checks_the_certificate(rig, cli, tls_port, monkeypatch):
    monkeypatch.setattr("hedgeroute_shared.store.server._FIRST_CONTACT_SECONDS", 0.3)
    untrusted = f"rediss://localhost:{tls_port}/0"
    url = f"{untrusted}?ssl_ca_certs={rig.folder / 'ca.pem'}"
    assert "certificate" in cli("jobs", "--redis", untrusted, code=4).stderr
    rig.start_worker(HEDGEROUTE_REDIS_URL=url)
    assert "Route 1" in cli("plan", REQUEST, "--redis", url, "--timeout", 90).stdout
