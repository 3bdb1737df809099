"""What is wrong with an input, or worth knowing about it, as data.

A finding holds its fixes apart from its cause, so that the terminal can word them as flags, a
folder as keys, and the page as buttons, and none of them has to take a sentence apart.
"""

import shlex
from typing import Literal, NamedTuple

from hedgeroute_shared.wording import listed

Level = Literal["error", "doubt", "question", "note"]


class Where(NamedTuple):
    """A place in the input."""

    file: str | None = None
    rows: tuple[int, ...] = ()
    column: str | None = None
    table: str | None = None  # the kind of table, such as "history"
    detail: str = ""  # what follows the file and the row, such as a path inside a request
    option: str | None = None  # the key of the setting that it is, in place of a file

    def __str__(self) -> str:
        """Name a column only with its rows. A finding about a whole column names it itself."""
        rows = f", row {listed(self.rows, most=5)}" if self.rows else ""
        column = f", column {self.column}" if rows and self.column else ""
        start = Fix(self.option).flag if self.option else self.file or ""
        return f"{start}{rows}{column}{self.detail}"

    @classmethod
    def of(cls, place: object) -> "Where":
        """Take anything else for the name of a file, and None for no place."""
        return place if isinstance(place, cls) else cls(None if place is None else str(place))


class Fix(NamedTuple):
    """A setting that settles a finding."""

    key: str
    value: str | None = None  # as it would follow the flag; None if the user must supply it
    example: str = ""  # what stands for such a value in a message
    # How a message offers it, with {} for the flag, if "give {}" will not do. With None, the
    # message leaves it out, since its cause lists the choices already.
    phrase: str | None = ""

    @property
    def flag(self) -> str:
        value = shlex.quote(self.value) if self.value else self.example
        return f"--{self.key.replace('_', '-')} {value}".rstrip()


class Finding(NamedTuple):
    level: Level
    code: str
    cause: str
    fixes: tuple[Fix, ...] = ()
    where: Where = Where()
    is_quiet: bool = False  # a note that assumes nothing, and so is no warning
    is_for_result: bool = False  # a reader's note that the result repeats, for its manager

    @property
    def brief(self) -> str:
        """The place and the cause, for a screen that offers the fixes in its own way."""
        return f"{place}: {self.cause}" if (place := str(self.where)) else self.cause

    @property
    def text(self) -> str:
        """The whole message, with the fixes as flags."""
        fixes = [fix for fix in self.fixes if fix.phrase is not None]
        offers = [
            (fix.phrase or ("{}" if index else "give {}")).replace("{}", fix.flag)
            for index, fix in enumerate(fixes)
        ]
        is_long = any(fix.phrase or "=" in fix.flag for fix in fixes)
        if not (offer := (", or " if is_long else " or ").join(offers)):
            return self.brief
        if self.cause.endswith("."):
            return f"{self.brief} {offer[0].upper()}{offer[1:]}."
        return f"{self.brief}{',' if offer.startswith('or ') else ';'} {offer}"

    @property
    def warning(self) -> str:
        """The text as it stands in a list of warnings, where a doubt is a whole sentence."""
        return f"{self.text}." if self.level in ("doubt", "question") else self.text

    def without_path(self) -> "Finding":
        """Call its file by its kind, so that a result does not depend on where its input lay."""
        name = self.where.file and f"The {self.where.table} table"
        return self._replace(where=self.where._replace(file=name))


def note(code: str, cause: str, *fixes: Fix) -> Finding:
    return Finding("note", code, cause, fixes)


def doubt(code: str, cause: str, *fixes: Fix) -> Finding:
    return Finding("doubt", code, cause, fixes)
