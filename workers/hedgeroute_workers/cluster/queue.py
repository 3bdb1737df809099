"""Tells workers through Celery that there is work. Which work is decided in the job store.

So a message that is lost, or comes twice, changes no job. Whoever sees fewer messages than waiting
steps sends more.
"""

import os
import ssl
import threading
import time
from functools import partial
from typing import Any
from urllib.parse import parse_qs, urlsplit

from celery import Celery
from celery.worker.consumer import Consumer
from kombu.exceptions import OperationalError

from hedgeroute_shared.errors import FormatError
from hedgeroute_shared.store.connections import CONNECT_SECONDS, CONNECTION_SECONDS
from hedgeroute_shared.store.leases import Leases
from hedgeroute_shared.store.server import PREFIX, Outage, Server

# Without a prefix, kombu would share its keys, and its running tasks, with other applications.
_KEY_PREFIX, _QUEUE_NAME = f"{PREFIX}celery:", "hedgeroute"
QUEUE = _KEY_PREFIX + _QUEUE_NAME
TASK = "hedgeroute.run_next"
# Each step that ends, and each sweep, tops the queue up again, so it can be short.
_LONGEST = 16

# kombu has locks that a fork would copy while held, so the pool does not fork during a send.
_sending = threading.Lock()
os.register_at_fork(
    before=_sending.acquire, after_in_parent=_sending.release, after_in_child=_sending.release
)


class PromptConsumer(Consumer):
    """Tries to reconnect every 2 s. Celery backs off to 30 s, and has no setting for that."""

    def ensure_connected(self, conn: Any) -> Any:
        conn.ensure_connection = partial(conn.ensure_connection, interval_max=2)
        return super().ensure_connected(conn)


class Queue:
    def __init__(self, server: Server) -> None:
        self._server = server
        self.app = _celery_app(server.url, server.settings.celery_control)
        self._connection: Any = None
        self._opened = (0, 0.0)  # by which process, and when

    def top_up(self) -> list[FormatError]:
        """Send a message for each waiting step that lacks one, and return any refused jobs."""
        backlog = Leases(self._server).backlog(enough=_LONGEST)
        missing = min(backlog.waiting, _LONGEST) - self._server.redis.llen(QUEUE)
        try:
            with _sending:
                for _ in range(missing):
                    self.app.send_task(TASK, retry=False, connection=self._fresh_connection())
        except OperationalError as error:
            raise Outage(str(error)) from error
        return backlog.refused

    def _fresh_connection(self) -> Any:
        """Reconnect now and then, as Celery's pool would stay with a former primary for good."""
        pid, since = self._opened
        if pid != os.getpid() or time.monotonic() - since > CONNECTION_SECONDS:
            if pid == os.getpid():
                self._connection.collect()
            self._connection = self.app.connection_for_write(transport_options={"max_retries": 0})
            self._opened = os.getpid(), time.monotonic()
        return self._connection


def _celery_app(url: str, control: bool) -> Celery:
    # Celery lets these override its configuration. They belong to some other application.
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ.pop(f"CELERY_{name}", None)

    app = Celery("hedgeroute", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=urlsplit(url)._replace(query="").geturl(),
        broker_use_ssl=_tls_options(url),
        broker_transport_options={
            "global_keyprefix": _KEY_PREFIX,
            # A lost message is harmless. An acknowledgement that fails in an outage is not: it
            # keeps the worker's one slot for good.
            "ack_emulation": False,
            # Without the timeouts and the health check, a silent server is waited on for ever.
            "socket_timeout": 5,
            "socket_connect_timeout": CONNECT_SECONDS,
            "socket_keepalive": True,
            "health_check_interval": 10,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        task_default_queue=_QUEUE_NAME,
        task_ignore_result=True,
        accept_content=["json"],
        # Leases do the work of late acknowledgement, without its visibility timeout.
        task_acks_late=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        # A busy worker leaves messages to idle ones.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        # The pool inherits the compiled kernels and the stop flag.
        worker_pool_start_method="fork",
        worker_lost_wait=1,
        # These serve celery inspect and Flower. They need pub/sub, which can also stop workers.
        worker_enable_remote_control=control,
        worker_send_task_events=control,
    )
    return app


def _tls_options(url: str) -> dict[str, object] | None:
    """Return the URL's ssl_ options. Left to itself, kombu would not check the certificate."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return None
    options: dict[str, object] = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    for name, values in parse_qs(parts.query).items():
        if name == "ssl_check_hostname":
            options[name] = values[0].lower() not in ("0", "f", "false", "n", "no")
        elif name.startswith("ssl_"):
            options[name] = values[0]
    return options
