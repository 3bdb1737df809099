"""Where each part of a request came from, so that an error can name the file and the row."""

from hedgeroute_shared.declarations import Path as FieldPath
from hedgeroute_shared.findings import Where
from hedgeroute_shared.validation import Locate, dotted


class Origins:
    def __init__(self, source: str) -> None:
        self._source = source
        self._known: dict[FieldPath, Locate] = {}

    def add(self, path: FieldPath, origin: Where | str | Locate) -> None:
        """Record where a part came from. A function is given the rest of the path."""
        self._known[path] = origin if callable(origin) else lambda _: origin

    def renumber(self, path: FieldPath, kept: list[int]) -> None:
        """Record that only these entries of a list are left."""
        before = self._known.get(path) or (lambda rest: self._in_source((*path, *rest)))
        self._known[path] = lambda rest: before((kept[int(rest[0])], *rest[1:]) if rest else rest)

    def locate(self, path: FieldPath) -> Where | str:
        for length in range(len(path), 0, -1):
            if origin := self._known.get(path[:length]):
                return origin(path[length:])
        return self._in_source(path)

    def _in_source(self, path: FieldPath) -> Where:
        return Where(self._source, detail=f": {dotted(path)}")
