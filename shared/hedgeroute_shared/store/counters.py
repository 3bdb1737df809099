"""Reads the running totals for monitoring, which the Lua scripts add to."""

import math
from itertools import accumulate
from typing import NamedTuple

from hedgeroute_shared.store.server import PREFIX, Server

SECONDS_BUCKETS = (0.1, 0.5, 1, 2, 5, 10, 30, 60, 300, 1800, math.inf)


class Counters(NamedTuple):
    task_seconds: float
    tasks_within: dict[float, float]  # by bucket, each including those before it
    retries: dict[str, float]  # by setback
    failed_jobs: float  # in which any task failed


def read_counters(server: Server) -> Counters:
    stored = server.redis.hgetall(f"{PREFIX}counters")
    totals = {name.decode(): float(value) for name, value in stored.items()}
    counts = accumulate(totals.get(f"bucket:{bucket:g}", 0) for bucket in SECONDS_BUCKETS)
    return Counters(
        task_seconds=totals.get("seconds", 0),
        tasks_within=dict(zip(SECONDS_BUCKETS, counts, strict=True)),
        retries={name[8:]: count for name, count in totals.items() if name.startswith("retries:")},
        failed_jobs=totals.get("ended:failed", 0) + totals.get("ended:partial", 0),
    )
