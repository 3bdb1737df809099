import json
import socket

import numpy as np
import pytest

import hedgeroute
from hedgeroute_shared.errors import UnknownJobError
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.jobs import Jobs
from hedgeroute_shared.store.leases import Leases, Setback
from hedgeroute_shared.store.server import Server
from tests.cluster.rig import request, until
from tests.samples import ROOT, comparable, scattered, whole_fleet


def test_a_client_that_dies_at_any_point_leaves_a_whole_job_or_none(rig, monkeypatch):
    rig.jobs.submit(request())  # loads the script
    with monkeypatch.context() as patch:
        commands, connection = [], rig.redis.connection_pool.get_connection()
        patch.setattr(
            rig.redis,
            "execute_command",
            lambda *words: commands.append(words) or [b"", request(3).digest().encode()],
        )
        rig.jobs.submit(request(3), key="tonight")
    sent = b"".join(bytes(piece) for words in commands for piece in connection.pack_command(*words))

    rig.redis.flushdb()
    for length in [*range(1, len(sent), len(sent) // 40), len(sent) - 1, len(sent)]:
        with socket.create_connection(("127.0.0.1", rig.port)) as dying:
            dying.sendall(sent[:length])
            dying.shutdown(socket.SHUT_WR)
            dying.recv(1000)
        assert bool(rig.redis.dbsize()) == (length == len(sent))

    rig.start_worker()
    (job,), _ = rig.jobs.all()
    assert comparable(rig.result(job.job)) == comparable(hedgeroute.plan(request(3)))


def test_a_small_job_does_not_wait_behind_500_depots(rig):
    rig.jobs.submit(request(instances=500, customers=2))
    rig.leases.claim("worker", 1)
    small = rig.jobs.submit(request(omegas=[0, 1]))
    assert [rig.leases.claim("worker", 1).lease.job == small for _ in range(6)] == [True, False] * 3


def test_the_first_outcome_stands(rig):
    job = rig.jobs.submit(request())
    first = rig.leases.claim("slow", 1).lease
    rig.leases.reclaim(first, Setback.HANDED_BACK)
    second = rig.leases.claim("quick", 2).lease
    assert (second.step, rig.leases.renew(first), rig.leases.renew(second)) == (
        first.step,
        False,
        True,
    )
    rig.leases.record(second, Candidate(omega=None, planned_cost=1))
    rig.leases.record(first, Candidate(omega=None, planned_cost=2))
    assert rig.jobs.status(job).done == 1
    assert rig.jobs.outcomes(job)[0].planned_cost == 1


def test_lost_workers_count_towards_a_far_higher_cap(rig):
    rig.jobs.submit(request())
    assert (
        rig.leases.reclaim(rig.leases.claim("alive", 1).lease._replace(step=1), Setback.CRASH)
        is None
    )
    leases = Leases(rig.client.server)
    assert leases.reclaim(leases.held()[0], Setback.LOST_WORKER) is None  # it has not run out
    leases.seconds = 0
    verdicts = [
        leases.reclaim(leases.claim("lost", 1).lease, Setback.LOST_WORKER) for _ in range(25)
    ]
    assert verdicts == ["requeued"] * 24 + ["given up"]


def test_an_ended_job_expires_with_its_key_and_a_waiting_one_never(rig):
    brief = Jobs(Server(rig.url, Settings(retention_days=0.3 / 86_400)))
    waiting, ended = brief.submit(request()), brief.submit(request(), key="k")
    brief.cancel(ended)
    until(lambda: not rig.redis.keys(f"*{ended}*") and not rig.redis.keys("hedgeroute:key:*"))
    with pytest.raises(UnknownJobError):
        brief.status(ended)
    assert [job.job for job in brief.all()[0]] == [waiting]
    assert {rig.redis.ttl(key) for key in rig.redis.keys(f"*{waiting}*")} == {-1}


def test_only_a_job_that_an_old_worker_would_misread_takes_format_2(rig):
    unrefined = hedgeroute.Request(instances=[whole_fleet()], refine=False)
    plain, fleet = map(rig.jobs.submit, (request(), unrefined))
    assert "refine" not in json.loads(rig.redis.hget(f"hedgeroute:job:{fleet}", "options"))
    assert [rig.redis.hget(f"hedgeroute:job:{job}", "format") for job in (plain, fleet)] == [
        b"1",
        b"2",
    ]
    changed = scattered(3, current={"routes": [{"stops": ["c0", "c1"]}]})
    refined = rig.jobs.submit(hedgeroute.Request(instances=[changed]))
    assert rig.redis.hget(f"hedgeroute:job:{refined}", "format") == b"10"
    shared = rig.jobs.submit(request().model_copy(update={"cost_to_serve": True}))
    assert rig.redis.hget(f"hedgeroute:job:{shared}", "format") == b"10"
    # An old worker refuses keys that it does not know, even at their defaults.
    assert "cost_to_serve" not in json.loads(rig.redis.hget(f"hedgeroute:job:{plain}", "options"))
    stored = json.loads(rig.redis.hget(f"hedgeroute:job:{plain}:instances", 0))
    assert "depots" not in stored
    assert not {"skills", "max_trips", "returns"} & {
        *stored["vehicles"][0],
        *stored["customers"][0],
    }


@pytest.mark.parametrize(
    ("sample", "served"),
    [
        ("jobs-1.json", ["007", "012", "A2", "A5", "B1"]),
        ("jobs-2.json", ["a", "b", "c"]),
        ("jobs-3.json", ["0", "1", "2"]),
        ("jobs-4.json", ["007", "012", "A2", "A5", "B1"]),
        ("jobs-5.json", ["a", "b", "c"]),
        ("jobs-6.json", ["a", "b", "c"]),
        ("jobs-7.json", ["a", "b", "c"]),
        ("jobs-8.json", ["a", "b", "c"]),
        ("jobs-9.json", ["a", "b", "c"]),
        ("jobs-10.json", ["a", "b", "c"]),
    ],
)
def test_jobs_stored_in_each_format_still_run_and_open(rig, sample, served):
    stored = json.loads((ROOT / "tests" / "formats" / sample).read_text())
    for command in stored["commands"]:
        rig.redis.execute_command(
            *(bytes.fromhex(word["hex"]) if isinstance(word, dict) else word for word in command)
        )
    rig.start_worker()
    for job in stored["jobs"]:
        (instance,) = rig.result(job).instances
        assert sorted(stop for route in instance.chosen.routes for stop in route.stops) == served


@pytest.mark.parametrize("decimals", [0, 3, 15])
def test_large_matrices_are_packed_and_come_back_as_given(rig, decimals):
    problem = scattered(300)
    matrix = np.random.default_rng(0).uniform(0, 99, (301, 301)).round(decimals)
    problem |= {"distances": matrix.tolist(), "durations": (matrix * 1e9).tolist()}
    problem["distances"][5][7] = None
    asked = hedgeroute.Request(instances=[problem], omegas=[1], iterations=50, trials=20)
    job = rig.jobs.submit(asked)
    stored = sum(map(len, rig.redis.hvals(f"hedgeroute:job:{job}:instances")))
    assert stored < len(asked.model_dump_json()) / 1.8
    rig.start_worker()
    result = rig.result(job)
    assert result.instances[0].problem.distances == problem["distances"]
    assert comparable(result) == comparable(hedgeroute.plan(asked))


def test_a_large_job_outlives_a_worker_and_gives_the_plan_of_one_process(rig):
    asked = request(customers=700, refine=True, iterations=6_000, trials=50, scenarios=32)
    job, doomed = rig.jobs.submit(asked), rig.start_worker()
    until(lambda: "part=2 round=3" in doomed.log)
    doomed.kill_group()
    status = rig.jobs.status(job)
    assert 0 < status.progress < 1 and rig.redis.hget(f"hedgeroute:job:{job}", "format") == b"9"
    rig.start_worker(wait=False)
    rig.start_worker(wait=False)
    assert comparable(hedgeroute.plan(asked)) == comparable(rig.result(job))


def test_a_job_that_is_cancelled_among_its_parts_gives_its_first_plans(rig):
    job = rig.jobs.submit(request(customers=700, refine=True, iterations=100_000, trials=50))
    worker = rig.start_worker()
    until(lambda: "part=2 round=1" in worker.log)
    rig.jobs.cancel(job)
    (instance,) = rig.result(job).instances
    assert sum(len(route.stops) for route in instance.chosen.routes) == 700
    assert [plan.status for plan in instance.rivals] == ["ok", "failed"]
