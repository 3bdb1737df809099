"""Keeps notices that a job has ended until a webhook has delivered them."""

import json
from datetime import UTC, datetime
from typing import NamedTuple

from hedgeroute_shared.store.server import PREFIX, Server

_DUE = f"{PREFIX}outbox"
_ATTEMPTS = f"{PREFIX}outbox:attempts"
SENDING_SECONDS = 20  # for which a notice that has been taken is left to its sender
GIVE_UP_SECONDS = 3 * 86_400
_LONGEST_PAUSE, _LONGEST_ASKED = 3_600, 86_400


def pause_after(attempts: int, at_least: float) -> float:
    """Double the pause with each failed attempt, or wait as long as the receiver has asked."""
    return max(float(min(2 ** (attempts - 1), _LONGEST_PAUSE)), min(at_least, _LONGEST_ASKED))


class Notice(NamedTuple):
    job: str
    status: str
    ended: int  # Unix time

    def __str__(self) -> str:
        return f"{self.job} {self.status} {self.ended}"

    @property
    def label(self) -> str:
        return f"job={self.job}"

    @property
    def message_id(self) -> str:
        return f"msg_{self.job}"

    @property
    def body(self) -> str:
        timestamp = datetime.fromtimestamp(self.ended, UTC).isoformat()
        data = {"job": self.job, "status": self.status}
        return json.dumps({"type": f"job.{self.status}", "timestamp": timestamp, "data": data})


class Outbox:
    def __init__(self, server: Server) -> None:
        self._server, self._redis = server, server.redis

    def take(self) -> Notice | None:
        """Take a due notice. Unless it is dropped or postponed, it soon falls due again."""
        member = self._server.run("take_notice", SENDING_SECONDS)
        return _parse(member) if member else None

    def drop(self, notice: Notice) -> None:
        with self._redis.pipeline() as pipeline:
            pipeline.zrem(_DUE, str(notice)).hdel(_ATTEMPTS, str(notice)).execute()

    def postpone(self, notice: Notice, at_least: float = 0) -> float | None:
        """Double the pause before the next attempt and return it, or give the notice up."""
        now = self._server.now()
        if now - notice.ended > GIVE_UP_SECONDS:
            self.drop(notice)
            return None
        pause = pause_after(self._redis.hincrby(_ATTEMPTS, str(notice)), at_least)
        self._redis.zadd(_DUE, {str(notice): now + pause}, xx=True)
        return pause

    def waiting(self) -> int:
        """Count the notices to be sent. Where only the workers send, that shows once they try."""
        has_webhook = self._server.settings.webhook_url
        return int(self._redis.zcard(_DUE) if has_webhook else self._redis.hlen(_ATTEMPTS))

    def forget_unsent(self) -> None:
        """Drop old notices, which nobody takes where no webhook is set."""
        for member in self._redis.zrangebyscore(_DUE, 0, self._server.now() - GIVE_UP_SECONDS):
            self.drop(_parse(member))


def _parse(member: bytes) -> Notice:
    job, status, ended = member.decode().split()
    return Notice(job, status, int(ended))
