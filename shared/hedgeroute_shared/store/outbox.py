"""Keeps notices that a job has ended until a webhook has delivered them."""

from typing import NamedTuple

from hedgeroute_shared.store.server import PREFIX, Server

_DUE = f"{PREFIX}outbox"
_ATTEMPTS = f"{PREFIX}outbox:attempts"
_SENDING_SECONDS = 20
_LONGEST_PAUSE, _LONGEST_ASKED = 3_600, 86_400
_GIVE_UP_SECONDS = 3 * 86_400


class Notice(NamedTuple):
    job: str
    status: str
    ended: int  # Unix time

    def __str__(self) -> str:
        return f"{self.job} {self.status} {self.ended}"


class Outbox:
    def __init__(self, server: Server) -> None:
        self._server, self._redis = server, server.redis

    def take(self) -> Notice | None:
        """Take a due notice. Unless it is dropped or postponed, it soon falls due again."""
        member = self._server.run("take_notice", _SENDING_SECONDS)
        return _parse(member) if member else None

    def drop(self, notice: Notice) -> None:
        with self._redis.pipeline() as pipeline:
            pipeline.zrem(_DUE, str(notice)).hdel(_ATTEMPTS, str(notice)).execute()

    def postpone(self, notice: Notice, at_least: float = 0) -> float | None:
        """Double the pause before the next attempt and return it, or give the notice up."""
        now = self._server.now()
        if now - notice.ended > _GIVE_UP_SECONDS:
            self.drop(notice)
            return None
        pause = float(min(2 ** (self._redis.hincrby(_ATTEMPTS, str(notice)) - 1), _LONGEST_PAUSE))
        pause = max(pause, min(at_least, _LONGEST_ASKED))
        self._redis.zadd(_DUE, {str(notice): now + pause}, xx=True)
        return pause

    def forget_unsent(self) -> None:
        """Drop old notices, which nobody takes where no webhook is set."""
        for member in self._redis.zrangebyscore(_DUE, 0, self._server.now() - _GIVE_UP_SECONDS):
            self.drop(_parse(member))


def _parse(member: bytes) -> Notice:
    job, status, ended = member.decode().split()
    return Notice(job, status, int(ended))
