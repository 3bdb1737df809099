"""Where each part of a request came from, so that an error can name the file and the row."""

from collections.abc import Callable

from hedgeroute_shared.declarations import Path as FieldPath
from hedgeroute_shared.validation import dotted


class Origins:
    def __init__(self, source: str) -> None:
        self._source = source
        self._known: dict[FieldPath, Callable[[FieldPath], str]] = {}

    def add(self, path: FieldPath, origin: str | Callable[[FieldPath], str]) -> None:
        """A function is given the rest of the path."""
        self._known[path] = (lambda _: origin) if isinstance(origin, str) else origin

    def renumber(self, path: FieldPath, kept: list[int]) -> None:
        """Only these entries of a list are left."""
        before = self._known.get(path) or (lambda rest: f"{self._source}: {dotted((*path, *rest))}")
        self._known[path] = lambda rest: before((kept[int(rest[0])], *rest[1:]) if rest else rest)

    def locate(self, path: FieldPath) -> str:
        for length in range(len(path), 0, -1):
            if origin := self._known.get(path[:length]):
                return origin(path[length:])
        return f"{self._source}: {dotted(path)}"


def flag(key: str) -> str:
    """The option that sets a key of a request."""
    return "--omega" if key == "omegas" else "--" + key.replace("_", "-")
