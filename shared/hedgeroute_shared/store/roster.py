"""Tracks which workers are alive."""

from hedgeroute_shared.store.server import PREFIX, Server

_ROSTER = f"{PREFIX}workers"  # scored by the time at which each counts as gone


class Roster:
    def __init__(self, server: Server) -> None:
        self._server, self._redis = server, server.fail_fast

    def check_in(self, worker: str) -> None:
        now = self._server.now()
        with self._redis.pipeline() as pipeline:
            pipeline.zadd(_ROSTER, {worker: now + self._server.settings.lease_seconds})
            pipeline.zremrangebyscore(_ROSTER, "-inf", now).execute()

    def check_out(self, worker: str) -> None:
        self._redis.zrem(_ROSTER, worker)

    def live(self) -> list[str]:
        names = self._redis.zrangebyscore(_ROSTER, self._server.now(), "+inf")
        return [name.decode() for name in names]
