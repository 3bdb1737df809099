import time
from functools import cache
from importlib.resources import files
from typing import Any

import redis
from redis.exceptions import NoPermissionError

from hedgeroute_shared.errors import ClusterError, InputError
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.connections import CONNECT_SECONDS, open_client, parse_address

PREFIX = "hedgeroute:"
JOB_FORMAT = 10  # the latest; every earlier one is known too
_FULLEST = 0.8
_ANSWER_SECONDS = 20
_FIRST_CONTACT_SECONDS = 3

# The server is down, restarting, full or read-only: whatever it is, it may pass.
Outage = redis.RedisError


class Server:
    """Talks to one Redis database. It is safe to share between threads, and to use after a fork."""

    def __init__(self, url: str, settings: Settings) -> None:
        address, self.settings = parse_address(url), settings
        self.url, self.address = address
        self.redis = open_client(address, _ANSWER_SECONDS)
        # This client is for small calls whose caller must not hang on a frozen server.
        self.fail_fast = open_client(address, CONNECT_SECONDS)

    def reach(self) -> "Server":
        """Raise ClusterError unless the server answers within a few seconds."""
        deadline = time.monotonic() + _FIRST_CONTACT_SECONDS
        while True:
            try:
                self.fail_fast.ping()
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
        """Return the server's time, which is the only clock that all machines share."""
        seconds, microseconds = self.fail_fast.time()
        return float(seconds + microseconds / 1e6)

    def fullness(self) -> float:
        """Return the share of the memory limit that is in use, or 0 if no limit is known."""
        memory = self._info("memory")
        most = memory.get("maxmemory")
        return float(memory["used_memory"] / most) if most else 0.0

    def is_nearly_full(self) -> bool:
        return self.fullness() > _FULLEST

    def full(self) -> ClusterError:
        return ClusterError(
            f"Redis at {self.address} is nearly full, and keeps its last room for the jobs that it "
            "has; free some with hedgeroute delete --ended, or raise its maxmemory"
        )

    def check_writable(self) -> None:
        """Raise unless a job could be stored: the server answers, has room, and is the primary."""
        if self.is_nearly_full():
            raise self.full()
        self.fail_fast.eval("return redis.call('SET', ARGV[1], 1, 'EX', 60)", 0, f"{PREFIX}health")

    def _info(self, *sections: str) -> dict[str, Any]:
        try:
            return dict(self.fail_fast.info(*sections))
        except redis.ResponseError as error:
            # An ACL without @dangerous refuses INFO, and some hosts remove it.
            if isinstance(error, NoPermissionError) or "unknown command" in str(error):
                return {}
            raise

    def risks(self) -> list[str]:
        info, risks = self._info(), []
        if not info:
            risks.append("INFO is refused, so its settings and its room cannot be checked")
        if info.get("maxmemory") == 0:
            risks.append("maxmemory is not set, so nothing refuses jobs before memory runs out")
        if info.get("aof_enabled") == 0:
            risks.append("appendonly is off, so a restart of the server loses recent jobs")
        if info.get("maxmemory_policy", "noeviction") != "noeviction":
            risks.append("maxmemory-policy is not noeviction, so a full server drops jobs")
        return risks


@cache
def _source(script: str) -> str:
    folder = files("hedgeroute_shared.store") / "lua"
    return "".join((folder / f"{name}.lua").read_text("utf-8") for name in ("common", script))
