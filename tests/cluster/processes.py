"""Processes that a test can signal and kill, each in a session of its own and with a log."""

import multiprocessing.forkserver
import os
import re
import signal
import subprocess
import sys
from contextlib import chdir, suppress

from hedgeroute.cli import main
from tests.samples import ROOT

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.cluster.processes", "tests.cluster.preload"])


class _Logged:
    @property
    def log(self):
        return self._log.read_text()

    def kill_group(self):
        self.kill()  # it may not have a group yet
        with suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        self.wait()

    def started_tasks(self):
        return re.findall(r"(job=.*) started", self.log)


class Program(_Logged, subprocess.Popen):
    """Any command, started as a shell would."""

    def __init__(self, command, log, environment):
        self._log = log
        with log.open("wb") as file:
            super().__init__(
                list(map(str, command)),
                stdout=file,
                stderr=file,
                env=environment,
                start_new_session=True,
            )


class Fork(_Logged):
    """A hedgeroute command, forked from a process that has loaded the libraries and the kernels.

    That fork server runs no command itself, and ends with the tests.
    """

    def __init__(self, arguments, log, environment):
        self.args, self._log = list(map(str, arguments)), log
        log.touch()
        with chdir(ROOT):  # where the fork server finds these modules
            multiprocessing.forkserver.ensure_running()
        self._process = _FORKS.Process(target=_run, args=(self.args, log, environment))
        self._process.start()
        self.pid = self._process.pid
        self.kill, self.terminate = self._process.kill, self._process.terminate

    def poll(self):
        return self._process.exitcode

    def wait(self, seconds=None):
        self._process.join(seconds)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, seconds)
        return self.poll()


def _run(arguments, log, environment):
    os.setsid()
    with log.open("wb") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    os.environ.clear()
    os.environ.update(environment)
    main(arguments, prog_name="hedgeroute")
