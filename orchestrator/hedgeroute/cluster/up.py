"""`hedgeroute up`: a server, a worker and the HTTP service on this machine, kept running."""

import ctypes
import fcntl
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

from hedgeroute.cluster.embedded import server_command
from hedgeroute.cluster.webhook import webhook_signer
from hedgeroute_shared.errors import ClusterError, InputError
from hedgeroute_shared.folders import user_folder
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.server import Server

log = logging.getLogger(__name__)

_LOOPBACK = "127.0.0.1"
_STOP_SECONDS = 10
_PR_SET_PDEATHSIG = 1


class Service:
    """A child process in a session of its own, so that Ctrl-C stops the three in our order."""

    def __init__(self, name: str, command: list[str], environment: dict[str, str]) -> None:
        self.name, self._command, self._environment = name, command, environment
        self._process = self._start()

    def _start(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=sys.stderr,
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def revive(self) -> None:
        if self.has_ended():
            log.warning("the %s ended with %s; starting it again", self.name, self._process.poll())
            self._process = self._start()

    def stop(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def default_folder() -> Path:
    if folder := user_folder("XDG_DATA_HOME", ".local/share"):
        return folder
    raise InputError("there is no home folder to keep jobs in; give --data DIR")


def run_up(
    settings: Settings, folder: Path, port: int, redis_port: int, concurrency: int | None
) -> None:
    webhook_signer(settings)  # a bad setting fails here, once, and not in every restart
    _check_free(port, "--port")
    _check_free(redis_port, "--redis-port")
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())

    url = f"redis://{_LOOPBACK}:{redis_port}/0"
    environment = {**os.environ, "HEDGEROUTE_REDIS_URL": url}
    ours = [sys.executable, "-m", "hedgeroute"]
    processes = ["--concurrency", str(concurrency)] if concurrency else []
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            lock = stack.enter_context((folder / "lock").open("w"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder} is in use by another hedgeroute up; give --data") from None
        except OSError as error:
            raise InputError(f"cannot write to {folder} ({error.strerror}); give --data") from None

        def start(name: str, command: list[str]) -> Service:
            service = Service(name, command, environment)
            stack.callback(service.stop)
            return service

        store = start("server", server_command(folder, redis_port, settings.redis_maxmemory))
        _await_server(Server(url, settings), store, stopping)
        worker = start("worker", [*ours, "worker", *processes])
        http = start("HTTP service", [*ours, "serve", "--port", str(port)])
        print(f"HTTP:  http://{_LOOPBACK}:{port}\nRedis: {url}\nData:  {folder}", flush=True)
        if "HEDGEROUTE_FOLDER" in environment:
            print(f"Open http://{_LOOPBACK}:{port} in your browser.", flush=True)
        while not stopping.wait(1):
            for service in (store, worker, http):
                service.revive()


def _await_server(server: Server, store: Service, stopping: threading.Event) -> None:
    # Loading a large data folder takes as long as it takes.
    while not stopping.is_set():
        with suppress(ClusterError):
            server.reach()
            return
        if store.has_ended():
            raise ClusterError("the embedded server did not start; its log is above")


def _check_free(port: int, option: str) -> None:
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        message = f"cannot listen on port {port} ({error.strerror}); give {option}"
        raise InputError(message) from None
