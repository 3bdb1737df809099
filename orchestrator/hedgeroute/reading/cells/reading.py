"""What the user has said about their files, and how the readers answer back."""

import difflib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from hedgeroute_shared.errors import InputError


class Doubt(NamedTuple):
    """Something that may have been misread. Its text names the option that settles it."""

    text: str
    file: str | None = None
    column: str | None = None
    kind: str | None = None  # of the table

    @property
    def for_result(self) -> str:
        """Without the file's path, so that a result does not depend on where its input lay."""
        text = self.text.removeprefix(self.file or "")
        return f"The {self.kind} table{text}." if self.file else f"{text}."


@dataclass
class Reading:
    columns: tuple[str, ...] = ()  # ROLE=HEADER
    sheets: tuple[str, ...] = ()  # NAME or TABLE=NAME
    leave_out: tuple[str, ...] = ()  # HEADER=VALUE
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    times: Literal["minutes", "seconds", "hours", "hhmm"] | None = None
    timezone: str | None = None
    missing: Literal["skip", "zero"] | None = None
    negative: Literal["returns", "sales"] | None = None
    needs_day_order: bool = False  # a backtest, or a plan for a date, rests on it

    note: Callable[[str], None] = lambda _: None  # says how a file was understood
    warn: Callable[[str], None] = lambda _: None  # says what was assumed about it
    honoured: set[str] = field(default_factory=set)
    doubts: list[Doubt] = field(default_factory=list)
    tables: dict[tuple[str, str], Any] = field(default_factory=dict)  # by source and kind
    errors: list[InputError] | None = None  # if they are gathered, and reading goes on

    @cached_property
    def zone(self) -> ZoneInfo | None:
        try:
            return ZoneInfo(self.timezone) if self.timezone else None
        except (ZoneInfoNotFoundError, ValueError, OSError):
            near = difflib.get_close_matches(self.timezone or "", available_timezones(), 1, 0.5)
            example = near[0] if near else "Europe/Berlin"
            raise InputError(f"--timezone {self.timezone}: unknown; try {example}") from None

    def doubt(self, doubt: Doubt) -> None:
        if doubt not in self.doubts:
            self.doubts.append(doubt)

    def fail(self, error: InputError) -> None:
        """Raise it, unless errors are being gathered."""
        if self.errors is None:
            raise error from None
        self.errors.append(error)

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """Where errors are gathered, one ends only this block."""
        try:
            yield
        except InputError as error:
            self.fail(error)

    def check_all_honoured(self) -> None:
        """A misspelt option must not be passed over."""
        for option, what, given in (
            ("column", "table that was read has that column", self.columns),
            ("leave-out", "table that was read has that column", self.leave_out),
            ("sheet", "workbook that was read has that sheet", self.sheets),
        ):
            for value in given:
                if value not in self.honoured:
                    self.fail(InputError(f"--{option} {value}: no {what} to use"))
        with self.going_on():
            self.zone  # noqa: B018
