import hashlib
import json
import re
import uuid
import zlib
from datetime import UTC, datetime
from functools import lru_cache
from typing import TypeVar

from pydantic import BaseModel, TypeAdapter
from redis.exceptions import OutOfMemoryError

from hedgeroute_shared.errors import (
    FormatError,
    InputError,
    KeyConflictError,
    UnfinishedJobError,
    UnknownJobError,
)
from hedgeroute_shared.fields import AS_IT_IS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.layout import Layout
from hedgeroute_shared.request import Options, Request
from hedgeroute_shared.result import Candidate, Result, Status, open_result
from hedgeroute_shared.store.server import JOB_FORMAT, PREFIX, Server
from hedgeroute_shared.task import Outcome, Part, PeriodPlan, Task
from hedgeroute_shared.waves import AnyLayout, Waves

_INDEX = f"{PREFIX}jobs"  # scored by expiry
_LEAST_PROGRESS = 0.01  # the least progress from which the time left is estimated
_LAYOUTS = TypeAdapter(list[AnyLayout])

Stored = TypeVar("Stored")


class JobStatus(BaseModel):
    """How far a job has come."""

    job: str
    status: Status
    instances: int
    tasks: int
    done: int
    submitted: datetime
    finished: datetime | None = None
    progress: float = 0.0
    """The share of the work that is done, with that of the tasks that are running."""
    seconds_left: float | None = None
    """The time left at the pace so far. It is null unless a running job has come far enough."""

    @property
    def has_ended(self) -> bool:
        return self.status not in ("queued", "running")


class Jobs:
    def __init__(self, server: Server) -> None:
        self._server, self._redis = server, server.redis
        # A part takes less time than its instance takes to read, and more of them follow.
        self._kept: dict[tuple[str, int], Instance] = {}

    def submit(self, request: Request, key: str | None = None, digest: str | None = None) -> str:
        """Store a job and return its id. The same key and request give the same job again.

        `digest` is that of the request as it was sent, if it has been changed since.
        """
        from hedgeroute_shared.store.packing import pack_instance  # slow to import

        if self._server.is_nearly_full():
            # A repeat still gets its job.
            if key is not None and (earlier := self.submitted_before(request, key)):
                return earlier
            raise self._server.full()
        digest, packed = digest or request.digest(), list(map(pack_instance, request.instances))
        waves = Waves.of(request)
        is_plain = set(waves.layouts) == {Layout()}
        try:
            job, stored_digest = self._server.run(
                "submit",
                uuid.uuid4().hex,
                _format_of(request, is_plain, any(tables for _, tables in packed)),
                digest,
                "" if key is None else _idempotency_key(key),
                waves.options.model_dump_json(),
                " ".join(map(str, waves.ends)),
                "" if is_plain else _LAYOUTS.dump_json(list(waves.layouts)),
                *(part for instance in packed for part in instance),
            )
        except OutOfMemoryError:
            raise self._server.full() from None
        return _if_same(job.decode(), key, stored_digest.decode(), digest)

    def submitted_before(self, request: Request, key: str) -> str | None:
        job = self._redis.get(_idempotency_key(key))
        stored_digest = job and self._redis.hget(_key(job.decode()), "digest")
        if not (job and stored_digest):
            return None
        return _if_same(job.decode(), key, stored_digest.decode(), request.digest())

    def status(self, job: str) -> JobStatus:
        return self._parse_status(job, self._server.fail_fast.hgetall(_key(job)))

    def all(self) -> tuple[list[JobStatus], list[FormatError]]:
        """Return every unexpired job, newest first, and why any others cannot be shown."""
        jobs = [job.decode() for job in self._redis.zrange(_INDEX, 0, -1)]
        with self._redis.pipeline(transaction=False) as pipeline:
            for job in jobs:
                pipeline.hgetall(_key(job))
            stored = pipeline.execute()
        statuses, refusals = [], []
        for job, fields in zip(jobs, stored, strict=True):
            try:
                statuses += [self._parse_status(job, fields)] if fields else []
            except FormatError as refusal:
                refusals.append(refusal)
        return sorted(statuses, key=lambda status: status.submitted, reverse=True), refusals

    def cancel(self, job: str) -> JobStatus:
        """End a job now. One that has ended stays as it is."""
        self.status(job)
        self._server.run("cancel", job)
        return self.status(job)

    def delete(self, job: str) -> None:
        """Forget an ended job, with its result and its idempotency key."""
        if not self.status(job).has_ended:
            raise UnfinishedJobError(f"job {job} has not ended; cancel it first")
        self._server.run("delete", job)

    def task(self, job: str, number: int) -> Task:
        waves = self.waves(job)
        wanted = job, waves.instance_of[number]
        instance = self._kept.pop(wanted, None)
        self._kept.clear()
        instance = instance or self._instance(*wanted, as_arrays=True)
        if waves.steps[number].kind == "part":
            self._kept[wanted] = instance
        return waves.task(number, instance, self._outcomes(job, waves, waves.needs(number)))

    def waves(self, job: str) -> Waves:
        options, count, layouts = self._redis.hmget(_key(job), ["options", "instances", "layouts"])
        return _waves_of(_present(job, options), _present(job, count), layouts)

    def request(self, job: str) -> Request:
        waves = self.waves(job)
        instances = [self._instance(job, at, as_arrays=False) for at in range(len(waves.layouts))]
        # Its tasks were made for these very customers, whoever a later version would visit.
        keys = dict(waves.options) | {"instances": instances}
        return Request.model_validate(keys, context=AS_IT_IS)

    def outcomes(self, job: str, waves: Waves | None = None) -> list[Outcome]:
        """Return each task's outcome. One that a cancelled job never finished counts as failed."""
        waves = waves or self.waves(job)
        return self._outcomes(job, waves, list(range(waves.tasks)))

    def publish(self, result: Result, step: int) -> None:
        self._server.run("publish", result.job, step, result.status, _compressed(result))

    def amend(self, result: Result) -> None:
        """Replace a published result, unless it has expired."""
        self._redis.set(_key(result.job, "result"), _compressed(result), xx=True, keepttl=True)

    def result(self, job: str) -> Result | None:
        packed = self._redis.get(_key(job, "result"))
        return open_result(json.loads(zlib.decompress(packed)), f"job {job}") if packed else None

    def forget_expired(self) -> None:
        """Tidy the index of jobs, whose own keys Redis expires by itself."""
        self._redis.zremrangebyscore(_INDEX, "-inf", self._server.now())

    def _instance(self, job: str, index: int, as_arrays: bool) -> Instance:
        from hedgeroute_shared.store.packing import unpack_instance  # slow to import

        text, tables = self._redis.hmget(_key(job, "instances"), [index, f"{index}:tables"])
        return unpack_instance(_present(job, text), tables, as_arrays)

    def _outcomes(self, job: str, waves: Waves, numbers: list[int]) -> list[Outcome]:
        stored = self._redis.hmget(_key(job, "outcomes"), numbers) if numbers else []
        unfinished = failed_outcome("the job was cancelled").encode()
        return [
            waves.labelled(number, _outcome(text or unfinished))
            for number, text in zip(numbers, stored, strict=True)
        ]

    def _parse_status(self, job: str, stored: dict[bytes, bytes]) -> JobStatus:
        fields = {name.decode(): value.decode() for name, value in _present(job, stored).items()}
        if fields.get("format") not in [str(known) for known in range(1, JOB_FORMAT + 1)]:
            raise unknown_format(job, fields.get("format", "none"))
        times = {
            name: datetime.fromtimestamp(float(fields[name]), UTC)
            for name in ("submitted", "finished")
            if name in fields
        }
        return JobStatus.model_validate({**fields, **times, **_progress(fields), "job": job})


@lru_cache(maxsize=8)  # every task asks, and a job may have 17,000
def _waves_of(options: str | bytes, instances: str | bytes, layouts: str | bytes | None) -> Waves:
    each = _LAYOUTS.validate_json(layouts) if layouts else [Layout()] * int(instances)
    return Waves(Options.model_validate_json(options), each)


def _outcome(text: bytes) -> Outcome:
    if text.startswith(b'{"total":'):
        return PeriodPlan.model_validate_json(text)
    return (Part if text.startswith(b'{"days":') else Candidate).model_validate_json(text)


def _progress(fields: dict[str, str]) -> dict[str, float]:
    """Work out the progress from a job's hash, where each running task has `progress:STEP`."""
    if "finished" in fields and fields["done"] == fields["tasks"]:
        return {"progress": 1.0}
    waves = _waves_of(fields["options"], fields["instances"], fields.get("layouts"))
    running = sum(float(share) for name, share in fields.items() if name.startswith("progress:"))
    share = waves.share_done(int(fields["done"]) + running)
    is_running = "finished" not in fields and {"started", "reported"} <= fields.keys()
    if not is_running or share < _LEAST_PROGRESS:
        return {"progress": round(share, 4)}
    spent = float(fields["reported"]) - float(fields["started"])
    return {"progress": round(share, 4), "seconds_left": round(spent * (1 - share) / share, 1)}


def _idempotency_key(key: str) -> str:
    """Hash the key, so that no text of a user's becomes part of a Redis key."""
    if not key:
        raise InputError("the idempotency key is empty; give some text, or no key")
    return f"{PREFIX}key:{hashlib.sha256(key.encode(errors='backslashreplace')).hexdigest()}"


def _if_same(job: str, key: str | None, stored_digest: str, digest: str) -> str:
    if stored_digest != digest:
        raise KeyConflictError(
            f"the key {key!r} belongs to job {job}, which has a different request; use a new key"
        )
    return job


def _compressed(result: Result) -> bytes:
    return zlib.compress(result.model_dump_json().encode(), level=1)


def _format_of(request: Request, is_plain: bool, has_tables: bool) -> int:
    """Return the earliest format that holds the request, so that older workers can take it."""
    least = 9 if not is_plain else 4 if request.refines else 3 if has_tables else 1
    refines_changes = request.refines and any(each.current for each in request.instances)
    least = 10 if request.cost_to_serve or refines_changes else least
    return max(least, *(instance.job_format for instance in request.instances))


def failed_outcome(reason: str) -> str:
    """Return the stored outcome of a task without a plan. Its ω follows from its number."""
    return Candidate(omega=None, status="failed", reason=reason).model_dump_json()


def unknown_format(job: str, found: str) -> FormatError:
    return FormatError(
        f"job {job} has format {found}, and this version knows formats up to {JOB_FORMAT}; "
        "upgrade hedgeroute"
    )


def _key(job: str, part: str | None = None) -> str:
    if not re.fullmatch("[0-9a-f]{32}", job):
        raise _no_such(job)
    return f"{PREFIX}job:{job}" + (f":{part}" if part else "")


def _present(job: str, stored: Stored | None) -> Stored:
    if not stored:
        raise _no_such(job)
    return stored


def _no_such(job: str) -> UnknownJobError:
    return UnknownJobError(f"there is no job {job!r}; it may have expired")
