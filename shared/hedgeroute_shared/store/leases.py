"""Grants leases: the right to run one step of a job, for as long as it is renewed."""

import bisect
import uuid
from enum import Enum
from typing import NamedTuple

from hedgeroute_shared.errors import FormatError
from hedgeroute_shared.store.counters import SECONDS_BUCKETS
from hedgeroute_shared.store.jobs import failed_outcome, unknown_format
from hedgeroute_shared.store.server import PREFIX, Server
from hedgeroute_shared.task import Outcome

_EXPIRIES = f"{PREFIX}leases"
_HOLDERS = f"{PREFIX}holders"


class Setback(Enum):
    """Says why a lease ended without an outcome, and how often that may happen to one step."""

    CRASH = 3, "its process died"
    # The loss of a whole worker is rarely the task's fault.
    LOST_WORKER = 25, "its worker was lost"
    HANDED_BACK = 0, "its worker was stopped"

    def __init__(self, most: int, wording: str) -> None:
        self.most, self.wording = most, wording


class Lease(NamedTuple):
    job: str
    step: int
    holder: str  # worker, process id and a nonce

    @property
    def worker(self) -> str:
        return self.holder.rsplit(" ", 2)[0]

    @property
    def pid(self) -> int:
        return int(self.holder.rsplit(" ", 2)[1])


class Claim(NamedTuple):
    lease: Lease
    is_collecting: bool  # the job's last step, which is no task


class Backlog(NamedTuple):
    waiting: int
    refused: list[FormatError]


class Leases:
    def __init__(self, server: Server) -> None:
        self._server, self._redis = server, server.redis
        self.seconds = server.settings.lease_seconds

    def claim(self, worker: str, pid: int) -> Claim | None:
        """Take the next step. Jobs take turns, so a small one never waits for a large one."""
        holder = f"{worker} {pid} {uuid.uuid4().hex[:8]}"
        if reply := self._server.run("claim", holder, self.seconds):
            return Claim(Lease(reply[0].decode(), reply[1], holder), bool(reply[2]))
        return None

    def renew(self, lease: Lease, share_done: float = 0.0) -> bool:
        """Renew a lease. Return False if the job is cancelled, or the step has a new holder."""
        held = lease.holder, lease.job, lease.step
        return bool(self._server.run("renew", *held, self.seconds, share_done))

    def record(self, lease: Lease, outcome: Outcome) -> None:
        bucket = SECONDS_BUCKETS[bisect.bisect_left(SECONDS_BUCKETS, outcome.seconds)]
        stored = outcome.model_dump_json()
        self._server.run(
            "record", lease.holder, lease.job, lease.step, stored, outcome.seconds, f"{bucket:g}"
        )

    def reclaim(self, lease: Lease, setback: Setback) -> str | None:
        """End a lease, and return whether its step was "requeued" or "given up", if either."""
        verdict = self._server.run(
            "reclaim",
            lease.holder,
            lease.job,
            lease.step,
            setback.name.lower(),
            setback.most,
            failed_outcome(f"given up: {setback.wording} {setback.most} times"),
            int(setback is Setback.LOST_WORKER),
        )
        return verdict.decode() if verdict else None

    def held(self) -> list[Lease]:
        leases = []
        for member, holder in self._redis.hgetall(_HOLDERS).items():
            job, step = member.decode().split(":")
            leases.append(Lease(job, int(step), holder.decode()))
        return leases

    def expired(self) -> list[Lease]:
        members = set(self._redis.zrangebyscore(_EXPIRIES, "-inf", self._server.now()))
        held = self.held() if members else []
        return [lease for lease in held if f"{lease.job}:{lease.step}".encode() in members]

    def backlog(self, enough: int = 2**40) -> Backlog:
        """Count the steps that wait for a worker of this version, no further than `enough`."""
        waiting, *unknown = self._server.run("backlog", enough)
        refused = [unknown_format(job.decode(), found.decode()) for job, found in unknown]
        return Backlog(waiting, refused)
