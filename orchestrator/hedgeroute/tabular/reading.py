"""What the user has said about their files, and how the readers answer back."""

from collections.abc import Callable
from dataclasses import dataclass, field

from hedgeroute_shared.errors import InputError


@dataclass
class Reading:
    columns: tuple[str, ...] = ()  # ROLE=HEADER
    sheets: tuple[str, ...] = ()  # NAME or TABLE=NAME
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    missing: str | None = None
    needs_day_order: bool = False  # a backtest, or a plan for a date, rests on it

    note: Callable[[str], None] = lambda _: None  # says how a file was understood
    warn: Callable[[str], None] = lambda _: None  # says what was assumed about it
    honoured: set[str] = field(default_factory=set)

    def check_all_honoured(self) -> None:
        """A misspelt --column or --sheet must not be passed over."""
        for option, kind, given in (
            ("column", "table", self.columns),
            ("sheet", "workbook", self.sheets),
        ):
            for value in given:
                if value not in self.honoured:
                    raise InputError(
                        f"--{option} {value}: no {kind} that was read has that {option} to use"
                    )
