"""The connection to Redis, and the scripts that run there."""

import time
from functools import cache
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qs, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from hedgeroute_shared.errors import ClusterError, InputError
from hedgeroute_shared.settings import Settings

PREFIX = "hedgeroute:"
JOB_FORMAT = 3  # the latest; every earlier one is known too
CONNECT_SECONDS = 2
_ANSWER_SECONDS = 20
_FIRST_CONTACT_SECONDS = 3

# The server is down, restarting, full or read-only: whatever it is, it may pass.
Outage = redis.RedisError


class Server:
    """One Redis database. Safe to share between threads, and to use after a fork."""

    def __init__(self, url: str, settings: Settings) -> None:
        self.url, self.settings = url, settings
        try:
            parts = urlsplit(url)
            if parts.scheme not in ("redis", "rediss") or "@" in parts.path + parts.fragment:
                raise ValueError
            # Celery reads no other option from a URL, and would then use another login or database.
            if not all(option.startswith("ssl_") for option in parse_qs(parts.query)):
                raise ValueError
            self.address = f"{parts.scheme}://{parts.hostname}:{parts.port or 6379}{parts.path}"
            self.redis = self._client(_ANSWER_SECONDS)
            # For calls that are small, and whose caller must not hang on a frozen server.
            self.brisk = self._client(CONNECT_SECONDS)
        except (ValueError, TypeError):
            # The URL may hold a password, so it is not repeated.
            raise InputError(
                "the Redis address must look like redis://[:password@]host:port/0 or rediss://…, "
                "with / ? # @ in the password percent-encoded and no options but ssl_ ones"
            ) from None

    def _client(self, answer_seconds: float) -> Any:
        # One retry replaces a connection that a restart has closed. Every script is safe to repeat.
        return redis.Redis.from_url(
            self.url,
            socket_connect_timeout=CONNECT_SECONDS,
            socket_timeout=answer_seconds,
            socket_keepalive=True,
            retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
        )

    def reach(self) -> "Server":
        """Raise ClusterError unless the server answers within a few seconds."""
        deadline = time.monotonic() + _FIRST_CONTACT_SECONDS
        while True:
            try:
                self.brisk.ping()
                return self
            except TypeError as error:
                raise InputError(f"the Redis address has an unknown option: {error}") from None
            except Outage as error:
                if time.monotonic() > deadline or isinstance(error, redis.AuthenticationError):
                    raise self.unreachable(error) from None
                time.sleep(0.2)

    def unreachable(self, error: Exception) -> ClusterError:
        return ClusterError(f"cannot use Redis at {self.address}: {error}")

    def run(self, script: str, *arguments: str | bytes | float) -> Any:
        """Run a script of the lua folder, after the functions of common.lua."""
        retention_ms = max(1, round(self.settings.retention_days * 86_400_000))
        common = (PREFIX, JOB_FORMAT, retention_ms)
        return self.redis.register_script(_source(script))(args=[*common, *arguments])

    def now(self) -> float:
        """The server's time, which is the only clock that all machines share."""
        seconds, microseconds = self.brisk.time()
        return float(seconds + microseconds / 1e6)

    def fullness(self) -> float:
        """The share of the server's memory limit that is in use; 0 if it has none."""
        memory = self.brisk.info("memory")
        return (
            float(memory["used_memory"] / memory["maxmemory"]) if memory.get("maxmemory") else 0.0
        )

    def risks(self) -> list[str]:
        """The ways in which this server is set up to lose jobs."""
        info, risks = self.redis.info(), []
        if info.get("aof_enabled") == 0:
            risks.append("appendonly is off, so a restart of the server loses recent jobs")
        if info.get("maxmemory_policy", "noeviction") != "noeviction":
            risks.append("maxmemory-policy is not noeviction, so a full server drops jobs")
        return risks


@cache
def _source(script: str) -> str:
    folder = files("hedgeroute_shared.store") / "lua"
    return "".join((folder / f"{name}.lua").read_text("utf-8") for name in ("common", script))
