"""Tells a caller when compiling holds it up, so that it can say so, get help, or stop."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from threading import get_ident

from numba.core import event

_COMPILING, _WAITING = "numba:compile", "hedgeroute:wait"


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, call: Callable[[], object]) -> None:
        self._call = call

    def on_start(self, _: object) -> None:
        self._call()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def _listening(call: Callable[[], object]) -> Iterator[None]:
    listener = _Listener(call)
    with event.install_listener(_COMPILING, listener), event.install_listener(_WAITING, listener):
        yield


def while_compiling(call: Callable[[], object]) -> AbstractContextManager[None]:
    """Call this often while this thread compiles, or waits for another process. It may raise."""
    thread = get_ident()
    return _listening(lambda: get_ident() == thread and call())


def announcing_compilation(announce: Callable[[], object]) -> AbstractContextManager[None]:
    """Call `announce` once if any thread has to compile something rather than load it."""
    return _listening(cache(announce))


def report_waiting() -> None:
    event.start_event(_WAITING)
