"""The days of a history, and the day that is planned."""

from datetime import date
from itertools import product
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats, Integers


class Calendar(NamedTuple):
    days: Integers  # by column of the history: ordinals if it is dated, and else a count
    is_dated: bool
    target: int | None  # None for any day

    @property
    def weekdays(self) -> Integers:
        """Monday is 0. Without dates, all days are alike."""
        return (self.days - 1) % 7 * self.is_dated

    @property
    def target_weekday(self) -> int:
        return ((self.target or 1) - 1) % 7

    @property
    def lead(self) -> int:
        """The days from the history's last to the one planned."""
        return self.target - int(self.days[-1]) if self.target else 1

    def recency(self, half_life: float) -> Floats:
        return 0.5 ** ((self.days[-1] - self.days) / half_life)  # type: ignore[no-any-return]

    def dates(self, chosen: np.ndarray) -> list[date]:
        return [date.fromordinal(day) for day in self.days[chosen].tolist()]


def aligned_history(instance: Instance) -> tuple[Floats, Calendar]:
    """Amounts × customers × days before the date, with NaN where a day was not observed."""
    length = instance.history_length
    amounts = list(product(instance.flows, instance.measures))
    table = np.full((len(amounts), len(instance.customers), length), np.nan)
    for rows, (customers, measure) in zip(table, amounts, strict=True):
        for row, customer in zip(rows, customers, strict=True):
            history = customer.history_in(measure)
            row[length - len(history) :] = np.array(history, dtype=float)

    if not (known := length - instance.days_too_late):
        return np.full((*table.shape[:2], 1), np.nan), Calendar(np.zeros(1, int), False, None)
    if not instance.days:
        return table, Calendar(np.arange(length), False, None)
    days = np.array([day.toordinal() for day in instance.days[:known]])
    return table[:, :, :known], Calendar(
        days, True, instance.date.toordinal() if instance.date else None
    )
