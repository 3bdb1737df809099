"""What the user has said about a column, as in `history:ignore=Status` or `Status=Draft`."""

import re
from collections.abc import Iterable
from typing import NamedTuple

# A header may hold a colon too, so only these words count as the name of a table.
_TABLE = re.compile(
    r"(customers|history|pickup.history|orders|vehicles|depots|bans|events|distances|durations"
    r"|readings|weather|traffic|leg.kinds|trips|routes|actuals|progress|log):(?=\S)"
)


class Choice(NamedTuple):
    table: str | None  # None if it is for every table
    left: str  # a role of --column, or a header of --leave-out
    right: str | None  # a header of --column, or a value of --leave-out; None without a "="
    text: str

    @classmethod
    def parse(cls, text: str) -> "Choice":
        named = _TABLE.match(text)
        left, equals, right = text[named.end() if named else 0 :].partition("=")
        table = named[1].replace("-", "_") if named else None
        return cls(table, left.strip(), right.strip() if equals else None, text)


def not_overruled(earlier: Iterable[str], later: Iterable[str]) -> list[str]:
    """Drop each --column that a later one replaces: for its header, or for its single role."""
    others = list(map(Choice.parse, later))

    def is_replaced(old: Choice) -> bool:
        return any(
            new.table in (None, old.table)
            and (new.right == old.right or new.left == old.left not in ("ignore", "note"))
            for new in others
        )

    return [text for text in earlier if not is_replaced(Choice.parse(text))]
