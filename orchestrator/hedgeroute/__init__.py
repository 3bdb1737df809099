"""Delivery routes for days whose demand is not yet known.

The names in `__all__` are the whole public Python interface. Everything in submodules, and in the
packages `hedgeroute_workers` and `hedgeroute_shared`, may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hedgeroute.api import plan, read
    from hedgeroute.planning.choosing import choose
    from hedgeroute_shared.errors import InputError, RoadsError
    from hedgeroute_shared.request import Request
    from hedgeroute_shared.result import Result

__all__ = ["InputError", "Request", "Result", "RoadsError", "choose", "plan", "read"]

# Imported on first use, so that the command line starts without loading the numerical libraries.
_HOMES = {
    "InputError": "hedgeroute_shared.errors",
    "Request": "hedgeroute_shared.request",
    "Result": "hedgeroute_shared.result",
    "RoadsError": "hedgeroute_shared.errors",
    "choose": "hedgeroute.planning.choosing",
    "plan": "hedgeroute.api",
    "read": "hedgeroute.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hedgeroute' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
