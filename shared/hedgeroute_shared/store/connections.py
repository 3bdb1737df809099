"""Opens connections to Redis that follow a failover."""

import time
from typing import Any, NamedTuple
from urllib.parse import parse_qs, quote, unquote, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from hedgeroute_shared.errors import InputError

CONNECT_SECONDS = 2
# After a failover behind one address, an open connection stays with the old primary, and a read
# there gives no error. So none is used for longer than this.
CONNECTION_SECONDS = 4


class Address(NamedTuple):
    url: str  # spelt so that redis-py and Celery both read it alike
    shown: str  # without the login


def parse_address(url: str) -> Address:
    try:
        parts = urlsplit(url.strip())
        database = parts.path.strip("/") or "0"
        if parts.scheme not in ("redis", "rediss") or parts.fragment or not database.isdecimal():
            raise ValueError
        # Celery reads no other option from a URL, and would then use another login or database.
        if not all(option.startswith("ssl_") for option in parse_qs(parts.query)):
            raise ValueError
        host = parts.hostname or "localhost"
        place = f"{f'[{host}]' if ':' in host else host}:{parts.port or 6379}/{int(database)}"
    except ValueError:
        # The URL may hold a password, so it is not repeated.
        raise InputError(
            "the Redis address must look like redis://[[user]:password@]host:port/0 or rediss://…, "
            "with / ? # in the password percent-encoded and no options but ssl_ ones"
        ) from None
    user, password = (
        quote(unquote(part or ""), safe="") for part in (parts.username, parts.password)
    )
    login = f"{user}:{password}@" if user or password else ""
    query = f"?{parts.query}" if parts.query else ""
    return Address(f"{parts.scheme}://{login}{place}{query}", f"{parts.scheme}://{place}")


class _Pool(redis.ConnectionPool):
    # This is when a server last turned out to be a replica, for all of this process's pools.
    last_failover = 0.0

    def get_connection(self, *arguments: Any, **options: Any) -> Any:
        connection, now = super().get_connection(*arguments, **options), time.monotonic()
        since = vars(connection).setdefault("in_use_since", now)
        if since < max(now - CONNECTION_SECONDS, _Pool.last_failover):
            connection.disconnect()  # its next command connects again
            vars(connection)["in_use_since"] = now
        return connection


class _RetryOnce(Retry):
    """Retries on a new connection after a restart or failover. Every script is safe to repeat."""

    def __init__(self) -> None:
        super().__init__(NoBackoff(), 1, (redis.ConnectionError, redis.ReadOnlyError))

    def call_with_retry(self, do: Any, *arguments: Any, **options: Any) -> Any:
        def watched() -> Any:
            try:
                return do()
            except redis.ResponseError as error:
                # Redis 6 wraps a script's errors in its own.
                if isinstance(error, redis.ReadOnlyError) or "READONLY" in str(error):
                    _Pool.last_failover = time.monotonic()
                raise

        return super().call_with_retry(watched, *arguments, **options)


def open_client(address: Address, answer_seconds: float) -> Any:
    try:
        pool = _Pool.from_url(
            address.url,
            socket_connect_timeout=CONNECT_SECONDS,
            socket_timeout=answer_seconds,
            socket_keepalive=True,
            retry=_RetryOnce(),
        )
    except (ValueError, TypeError) as error:
        raise InputError(f"the Redis address has a bad option: {error}") from None
    return redis.Redis(connection_pool=pool)
