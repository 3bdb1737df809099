"""Days on which a customer has no row. Either it took nothing, or the export does not show it."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from hedgeroute.figures import percent
from hedgeroute.reading.cells.days import Days
from hedgeroute.reading.cells.reading import Reading
from hedgeroute_shared.dates import parse_weekdays, short_weekday
from hedgeroute_shared.findings import Finding, Fix, Where
from hedgeroute_shared.places import PERIOD_KEYS

# With more days absent than this, --missing changes the plan.
_SHARE_THAT_MATTERS = 0.05
_LEAST_TO_DOUBT = 5  # days without a row, since a few may be holidays
_AS_UNOBSERVED = Fix("missing", "skip", phrase="{} if the history only lacks those days")


@dataclass
class _Tally:
    days: int = 0
    gaps: int = 0

    @property
    def share(self) -> float:
        return self.gaps / max(self.days, 1)


class Gaps:
    """Counts the gaps of customers with delivery days apart, as those are known to be due."""

    def __init__(self, days: Days) -> None:
        self._days, self._when_due, self._on_any_day = days, _Tally(), _Tally()
        self._weekdays = list(map(short_weekday, days.dates or ()))
        self._due_on = cache(self._days_among)

    def count(self, customer: dict[str, Any], seen: Collection[int]) -> None:
        """`seen` has the numbers of the days on which this customer has a row."""
        # One who is new, or whose days are open, says nothing of what a day without a row means.
        if not seen or any(map(customer.get, PERIOD_KEYS)):
            return
        if not (stated := customer.get("delivery_days")):
            self._on_any_day.days += self._days.length
            self._on_any_day.gaps += self._days.length - len(seen)
        else:
            texts = tuple(map(str, stated if isinstance(stated, list) else [stated]))
            weekdays = {self._weekdays[day] for day in seen} if self._weekdays else set()
            # It was not due before its first order, nor on a weekday that it has only just got.
            first = min(seen)
            due = [d for d in self._due_on(texts) if d >= first and self._weekdays[d] in weekdays]
            self._when_due.days += len(due)
            self._when_due.gaps += sum(day not in seen for day in due)

    def _days_among(self, texts: tuple[str, ...]) -> list[int]:
        with suppress(ValueError):  # validation names the fault
            weekdays = parse_weekdays(list(texts))
            return [day for day, weekday in enumerate(self._weekdays) if weekday in weekdays]
        return []

    def report(self, where: Where, reading: Reading) -> None:
        if reading.settings.missing:
            return
        due, others = self._when_due, self._on_any_day
        if due.share > _SHARE_THAT_MATTERS and due.gaps >= _LEAST_TO_DOUBT:
            cause = (
                f"has no row on {percent(due.share)} of the customers' delivery days. Those count "
                "as unobserved, so each customer is planned as if it ordered every time"
            )
            as_zero = Fix("missing", "zero", phrase="give {} if they ordered nothing then")
            reading.doubt(where, "absent-days", cause, as_zero, _AS_UNOBSERVED)
        elif others.share > _SHARE_THAT_MATTERS:
            cause = (
                f"Customers have no entry on {percent(others.share)} of the history's days, "
                "which count as unobserved"
            )
            as_zero = Fix("missing", "zero", phrase="if some who are listed take nothing, give {}")
            fixes = as_zero, _AS_UNOBSERVED
            reading.add(Finding("question", "absent-days", cause, fixes, is_for_result=True))
