"""One reading of an input: what the user has said about its files, and what the readers find."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from hedgeroute.choices import Choice
from hedgeroute.settings import Settings
from hedgeroute_shared.errors import InputError, bad_input, bad_option
from hedgeroute_shared.fields import AS_IT_IS
from hedgeroute_shared.findings import Finding, Fix, Level, Where


@dataclass
class Reading:
    settings: Settings = field(default_factory=Settings)
    is_backtest: bool = False
    is_for_a_day: bool = True  # or else the request keeps everyone, due or not
    gathers_errors: bool = False  # a check reads on after an error, to report all at once

    honoured: set[str] = field(default_factory=set)  # the choices that some table has followed
    tables: dict[tuple[str, str], Any] = field(default_factory=dict)  # by source and kind
    listings: dict[str, Any] = field(default_factory=dict)  # the rows that can be edited, by kind
    rounds: dict[int, Any] = field(default_factory=dict)  # by their instance's position
    dates: list[date] = field(default_factory=list)  # of the tables of past orders
    rows_of_levels: dict[tuple[str, date], Where] = field(default_factory=dict)  # by id and day
    strangers: list[str] = field(default_factory=list)  # who have firm orders, and are in no plan
    _findings: list[Finding] = field(default_factory=list)
    _seen: set[Finding] = field(default_factory=set)  # a table can have a fault in every row

    @property
    def needs_day_order(self) -> bool:
        return self.is_backtest or bool(self.settings.date)

    @property
    def context(self) -> str | None:
        """The context in which the request is validated."""
        return None if self.is_for_a_day else AS_IT_IS

    @cached_property
    def zone(self) -> ZoneInfo | None:
        if (name := self.settings.timezone) and not self.settings.zone:
            near = difflib.get_close_matches(name, available_timezones(), 1, 0.5)
            example = near[0] if near else "Europe/Berlin"
            fix = Fix("timezone", example, phrase=f"try {example}")
            raise bad_option("timezone", name, "unknown", fix)
        return self.settings.zone

    def add(self, finding: Finding) -> None:
        # A remark is about one instance, and may hold for the next one too.
        if finding.is_for_result or finding not in self._seen:
            self._findings.append(finding)
            self._seen.add(finding)

    def note(self, where: object, code: str, cause: str, *fixes: Fix) -> None:
        """Say how a file was understood."""
        self.add(Finding("note", code, cause, fixes, Where.of(where), is_quiet=True))

    def warn(self, where: object, code: str, cause: str, *fixes: Fix) -> None:
        """Say what was assumed about a file."""
        self.add(Finding("note", code, cause, fixes, Where.of(where)))

    def remark(self, code: str, cause: str, *fixes: Fix) -> None:
        """Say something that the manager should see with the plan, as a whole sentence."""
        self.add(Finding("note", code, cause, fixes, is_for_result=True))

    def doubt(self, where: object, code: str, cause: str, *fixes: Fix) -> None:
        """Say that a file may have been misread."""
        self.add(Finding("doubt", code, cause, fixes, Where.of(where)))

    def ask(self, where: object, code: str, cause: str, *fixes: Fix) -> None:
        """Say that something is not used, though it cannot be shown to be harmless."""
        self.add(Finding("question", code, cause, fixes, Where.of(where)))

    def fail(self, error: InputError) -> None:
        """Raise the error, unless errors are being gathered."""
        if not self.gathers_errors:
            raise error from None
        self.add(error.finding)

    @contextmanager
    def catching_errors(self) -> Iterator[None]:
        """Record an error and carry on after this block, if errors are being gathered."""
        try:
            yield
        except InputError as error:
            self.fail(error)

    def findings(self, level: Level | None = None) -> list[Finding]:
        found = (each for each in self._findings if level in (None, each.level))
        return list(map(self._with_table_named, found))

    def _with_table_named(self, finding: Finding) -> Finding:
        """Keep a fix to its own table, if another kind of table has a column of that name too."""
        table, header = finding.where.table, finding.where.column
        if not (table and header and finding.fixes and self.is_shared(header, table)):
            return finding
        fixes = (
            fix._replace(value=f"{table}:{fix.value}")
            if fix.value
            and fix.key in ("column", "leave_out")
            and not Choice.parse(fix.value).table
            else fix
            for fix in finding.fixes
        )
        return finding._replace(fixes=tuple(fixes))

    def is_shared(self, header: str, kind: str) -> bool:
        return any(each.kind != kind and each.headed(header) for each in self.tables.values())

    @property
    def unhonoured(self) -> list[tuple[str, str]]:
        """The choices that no table has followed, each with its key."""
        its = self.settings
        given = {"column": its.columns, "leave_out": its.leave_out, "sheet": its.sheets}
        left = [(key, each) for key in given for each in given[key] if each not in self.honoured]
        # A folder has another table of firm orders for each day, and on many days none.
        return [
            each for each in left if not (its.folder and Choice.parse(each[1]).table == "orders")
        ]

    def check_all_honoured(self) -> None:
        """Refuse a choice that no table has followed, since it is probably misspelt."""
        for key, value in self.unhonoured:
            file, part = ("workbook", "sheet") if key == "sheet" else ("table", "column")
            cause = f"no {file} that was read has that {part} to use"
            self.fail(bad_input(Where(option=key, detail=f" {value}"), "unused-option", cause))
        with self.catching_errors():
            self.zone  # noqa: B018


def result_notes(findings: Iterable[Finding]) -> list[str]:
    """Word the findings that a result repeats: the doubts first, and then the remarks."""
    kept = (each for each in findings if each.level == "doubt" or each.is_for_result)
    return [each.without_path().warning for each in sorted(kept, key=lambda e: e.is_for_result)]
