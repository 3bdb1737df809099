import json
import os
import signal
import time

import pytest

import hedgeroute
from hedgeroute_shared.errors import FormatError
from hedgeroute_shared.store.counters import read_counters
from hedgeroute_workers.cluster.queue import QUEUE
from tests.cluster.rig import LEASE_SECONDS, request, until
from tests.samples import ROOT, comparable

SLOW = {"customers": 40, "iterations": 80_000}


def retries(rig):
    return read_counters(rig.client.server).retries


@pytest.mark.parametrize("whole_group", [False, True])
def test_a_killed_workers_task_is_taken_over(rig, whole_group):
    victim, asked = rig.start_worker(), request(**SLOW)
    job = rig.client.submit(asked)
    rig.lease_of(victim)
    victim.kill_group() if whole_group else victim.kill()
    rig.start_worker()
    assert comparable(hedgeroute.plan(asked)) == comparable(rig.result(job))
    assert retries(rig) == {"lost_worker": 1}


def test_workers_and_a_waiting_client_outlast_a_restart_of_the_server(rig):
    asked = request(instances=3, **SLOW | {"iterations": 30_000})
    job = rig.client.submit(asked)
    waiting = rig.fork("result", job, "--wait", "--out", rig.folder / "out")
    until(lambda: "No worker" in waiting.log)
    worker = rig.start_worker()
    until(lambda: rig.jobs.status(job).done >= 2)
    rig.server.kill_group()
    run_out = time.monotonic() + LEASE_SECONDS
    until(lambda: "does not answer" in waiting.log)
    expected = hedgeroute.plan(asked)
    until(lambda: time.monotonic() > run_out)
    rig.start_server()

    assert waiting.wait(120) == 0
    stored = json.loads((rig.folder / "out" / "result.json").read_text())
    assert comparable(stored) == comparable(expected)
    assert rig.result(rig.client.submit(request())).status == "done"
    assert worker.poll() is None


def test_lost_and_doubled_messages_give_one_result(rig):
    lost = rig.client.submit(request())
    messages = rig.redis.lrange(QUEUE, 0, -1)
    assert len(messages) == 2 and rig.redis.delete(QUEUE)
    worker = rig.start_worker()
    assert rig.result(lost).status == "done"

    doubled = rig.client.submit(request(seed=1))
    rig.redis.lpush(QUEUE, *messages * 3)
    assert comparable(rig.result(doubled)) == comparable(hedgeroute.plan(request(seed=1)))
    until(lambda: not rig.redis.llen(QUEUE))
    assert len(worker.started_tasks()) == len(set(worker.started_tasks())) == 4


def test_a_task_that_outlasts_its_lease_many_times_runs_once(rig):
    workers = [rig.start_worker(wait=False, HEDGEROUTE_LEASE_SECONDS="2") for _ in range(3)]
    until(lambda: len(rig.client.roster.live()) == 3)
    assert rig.result(rig.client.submit(request(time_limit=7))).status == "done"
    assert sum(len(worker.started_tasks()) for worker in workers) == 2
    assert retries(rig) == {}


def test_a_task_whose_process_dies_three_times_is_given_up(rig):
    # Celery takes 5 s to replace a dead process. With two, that is waited for once and not thrice.
    worker = rig.fork("worker", "--concurrency", 2)
    job, killed = rig.client.submit(request(time_limit=2)), set()
    while len(killed) < 3:
        lease = until(
            lambda: next(
                (each for each in rig.leases.held() if each.step == 1 and each.pid not in killed),
                None,
            )
        )
        os.kill(lease.pid, signal.SIGKILL)
        killed.add(lease.pid)

    result = rig.result(job)
    (instance,) = result.instances
    assert (result.status, instance.chosen.status) == ("partial", "ok")
    assert (instance.candidates[0].omega, instance.candidates[0].reason) == (
        1,
        "given up: its process died 3 times",
    )
    until(lambda: 'instance="instance" omega=1 given up' in worker.log)
    assert "hedgeroute_jobs_failed_total 1.0" in rig.start_service().get("/metrics").text


@pytest.mark.parametrize("whole_group", [False, True])
def test_sigterm_hands_a_long_task_back(rig, whole_group):
    worker = rig.start_worker()
    rig.client.submit(request(time_limit=600))
    rig.lease_of(worker)
    until(worker.started_tasks)
    (os.killpg if whole_group else os.kill)(worker.pid, signal.SIGTERM)
    assert worker.wait(60) == 0
    assert (rig.leases.held(), rig.leases.backlog().waiting) == ([], 2)
    assert retries(rig) == {"handed_back": 1}
    assert rig.client.roster.live() == []


def test_sigterm_lets_a_short_task_finish(rig):
    worker = rig.start_worker()
    job = rig.client.submit(request(time_limit=1.5))
    rig.lease_of(worker)
    worker.terminate()
    assert worker.wait(60) == 0
    assert (rig.jobs.status(job).done, retries(rig)) == (1, {})


def test_cancel_stops_waiting_and_running_tasks(rig, cli):
    worker = rig.start_worker()
    job = rig.client.submit(request(instances=5, time_limit=600))
    until(worker.started_tasks)
    assert "cancelled" in cli("cancel", job, "--redis", rig.url).stdout
    assert rig.leases.backlog().waiting == 0
    assert rig.result(rig.client.submit(request())).status == "done"
    assert sum(job in label for label in worker.started_tasks()) == 1
    fetched = cli("result", job, "--json", "--out", rig.folder / "out", "--redis", rig.url, code=1)
    assert json.loads(fetched.stdout)["status"] == "cancelled"


def test_an_unknown_job_format_is_refused_and_left_whole(rig, cli):
    job = rig.client.submit(request())
    rig.redis.hset(f"hedgeroute:job:{job}", "format", 99)
    worker = rig.start_worker()
    assert rig.result(rig.client.submit(request())).status == "done"
    until(lambda: f"job {job} has format 99" in worker.log)
    assert not any(job in label for label in worker.started_tasks())
    with pytest.raises(FormatError):
        rig.jobs.cancel(job)
    assert "format 99" in cli("status", job, "--redis", rig.url, code=2).stderr

    rig.redis.hset(f"hedgeroute:job:{job}", "format", 1)
    assert rig.result(job).status == "done"


def test_twenty_instances_through_five_worker_kills_and_two_server_kills(rig):
    asked = request(instances=20, customers=25, iterations=8_000, omegas=[0, 1, 2], trials=500)
    workers = [rig.start_worker(), rig.start_worker()]
    job = rig.client.submit(asked)
    for turn, victim in enumerate("wwswwsw"):
        until(lambda turn=turn: rig.jobs.status(job).done >= 4 + 6 * turn)
        if victim == "s":
            assert not rig.jobs.status(job).has_ended
            rig.server.kill_group()
            rig.start_server()
        else:
            lease = until(
                lambda: next(
                    (
                        each
                        for each in rig.leases.held()
                        for w in workers
                        if f":{w.pid}:" in each.worker
                    ),
                    None,
                )
            )
            busy = next(worker for worker in workers if f":{worker.pid}:" in lease.worker)
            busy.kill_group()
            workers[workers.index(busy)] = rig.start_worker(wait=False)
    assert comparable(hedgeroute.plan(asked)) == comparable(rig.result(job))
    assert retries(rig)["lost_worker"] >= 1


def test_a_full_server_takes_no_new_job_and_finishes_the_old_once_it_has_room(rig, cli):
    job = rig.client.submit(request())
    rig.redis.config_set("maxmemory", 100_000)
    where = ["--redis", rig.url]
    assert "nearly full" in cli("submit", ROOT / "examples" / "request.json", *where, code=4).stderr
    assert "Redis is full" in cli("result", job, "--timeout", 0, *where, code=4).stderr
    rig.redis.config_set("maxmemory", 0)
    rig.start_worker()
    assert rig.result(job).status == "done"
