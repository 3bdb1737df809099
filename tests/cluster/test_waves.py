"""The later waves on the cluster, and progress within a task."""

import hedgeroute
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.store.leases import Setback
from tests.cluster.rig import request, until
from tests.planning.periods import week
from tests.samples import comparable


def test_the_second_wave_waits_for_the_whole_first_even_if_a_task_is_given_up(rig):
    job = rig.jobs.submit(request(refine=True))
    assert rig.redis.hget(f"hedgeroute:job:{job}", "format") == b"4"
    baseline = rig.leases.claim("worker", 1).lease
    rig.leases.record(baseline, Candidate(omega=None, expected_cost=7))
    for _ in range(3):
        lease = rig.leases.claim("worker", 1).lease
        assert (lease.step, rig.leases.claim("other", 2)) == (1, None)
        rig.leases.reclaim(lease, Setback.CRASH)
    assert [rig.leases.claim("worker", 1).lease.step for _ in range(2)] == [2, 3]
    assert rig.jobs.task(job, 3).start.plan.expected_cost == 7


def test_a_worker_killed_while_it_refines_changes_nothing(rig):
    asked = request(2, 40, refine=True, rule="route-failure:0.02", iterations=10_000, trials=500)
    job, doomed = rig.jobs.submit(asked), rig.start_worker()
    until(lambda: "refining=" in doomed.log)
    doomed.kill_group()
    assert not rig.jobs.status(job).has_ended
    rig.start_worker(wait=False)
    rig.start_worker()
    assert comparable(hedgeroute.plan(asked)) == comparable(rig.result(job))


def test_a_period_outlives_a_worker_and_gives_the_plan_of_one_process(rig):
    options = {"omegas": [0, 1], "refine": True, "iterations": 20_000, "trials": 200}
    here = hedgeroute.plan(asked := hedgeroute.Request(instances=[week(12)], **options))
    job, doomed = rig.jobs.submit(asked), rig.start_worker()
    until(lambda: rig.jobs.status(job).done >= 3)
    doomed.kill_group()
    assert not rig.jobs.status(job).has_ended
    rig.start_worker(wait=False)
    rig.start_worker()
    assert comparable(rig.result(job)) == comparable(here)


def test_a_cancelled_period_says_that_it_has_no_plan(rig, cli):
    job = rig.jobs.submit(hedgeroute.Request(instances=[week(5)]))
    assert rig.redis.hget(f"hedgeroute:job:{job}", "format") == b"10"
    assert rig.client.result(rig.jobs.cancel(job)).periods[0].chosen is None
    assert "No plan could be made" in cli("result", job, "--redis", rig.url, code=1).stdout


def test_a_cancelled_job_names_the_refined_plans_that_it_lacks(rig):
    job = rig.jobs.submit(request(refine=True))
    (instance,) = rig.client.result(rig.jobs.cancel(job)).instances
    assert [plan.status for plan in (*instance.candidates, *instance.refined)] == ["failed"] * 3


def test_progress_and_the_time_left_move_while_one_task_runs(rig, cli):
    job = rig.jobs.submit(request(time_limit=60))
    assert (rig.jobs.status(job).progress, rig.jobs.status(job).seconds_left) == (0, None)
    rig.start_worker()
    until(lambda: rig.jobs.status(job).seconds_left)
    early = rig.jobs.status(job)
    until(lambda: rig.jobs.status(job).progress > early.progress)
    assert rig.jobs.status(job).done == 0
    assert " left" in cli("status", job, "--redis", rig.url).stdout
    assert rig.jobs.cancel(job).seconds_left is None


def test_a_task_that_is_taken_back_loses_its_progress(rig):
    job = rig.jobs.submit(request())
    lease = rig.leases.claim("worker", 1).lease
    rig.leases.renew(lease, 0.5)
    assert rig.jobs.status(job).progress == 0.25
    rig.leases.reclaim(lease, Setback.HANDED_BACK)
    assert rig.jobs.status(job).progress == 0
