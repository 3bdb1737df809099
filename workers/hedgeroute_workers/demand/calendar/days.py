from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import product
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.dates import WEEKDAYS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.occasions import Occasion, occasions
from hedgeroute_workers.compiled import Floats, Integers
from hedgeroute_workers.demand.calendar.delivery_days import Moved, on_delivery_days


class Calendar(NamedTuple):
    days: Integers  # by column of the history: ordinals if it is dated, and else a count
    is_dated: bool
    target: int | None  # the day planned, or None for any day
    builds_up: bool = False
    # These are the special days, of all and of single customers, up to the day planned.
    occasions: Mapping[int, Occasion] = {}
    own_occasions: Mapping[int, Mapping[int, Occasion]] = {}  # by the customer's row
    is_per_gap: bool = False  # whether each amount has been restated for the coming gap
    moved: Sequence[Moved] = ()  # the customers whose delivery days have changed of late
    gap: int | None = None  # the days since everyone's last visit, if that is still to come

    @property
    def weekdays(self) -> Integers:
        """Return each day's weekday, with Monday as 0."""
        return (self.days - 1) % 7 * self.has_weeks

    @property
    def target_weekday(self) -> int:
        return ((self.target or 1) - 1) % 7 * self.has_weeks

    @property
    def has_weeks(self) -> bool:
        """Return whether weekdays differ. They do not without dates, or once gaps explain them."""
        return self.is_dated and not self.is_per_gap

    @property
    def lead(self) -> int:
        return self.target - int(self.days[-1]) if self.target else 1

    def recency(self, half_life: float) -> Floats:
        return 0.5 ** ((self.days[-1] - self.days) / half_life)  # type: ignore[no-any-return]

    def dates(self, chosen: np.ndarray) -> list[date]:
        return [date.fromordinal(day) for day in self.days[chosen].tolist()]


def aligned_history(instance: Instance) -> tuple[Floats, Calendar]:
    """Return amounts × customers × days before the date, with NaN where nothing was observed."""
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
    target = instance.date.toordinal() if instance.date else None
    table = table[:, :, :known]
    weekdays = (each.delivery_days for each in instance.customers)
    is_due = np.array([[name[:3] in its for name in WEEKDAYS] for its in weekdays])
    # Where amounts build up, the gaps between visits explain them already.
    moved = on_delivery_days(table, days, is_due, may_move=not instance.builds_up)
    calendar = Calendar(days, True, target, instance.builds_up, moved=moved)
    return table, _with_occasions(calendar, instance)


def _with_occasions(calendar: Calendar, instance: Instance) -> Calendar:
    if not (instance.date and (instance.holidays or instance.events)):
        return calendar
    span, events = (date.fromordinal(calendar.days[0]), instance.date), defaultdict(list)
    for event in instance.events:
        events[event.id].append(event)

    def by_ordinal(found: dict[date, Occasion]) -> dict[int, Occasion]:
        return {day.toordinal(): each for day, each in found.items()}

    own = {
        row: by_ordinal(occasions(None, events[each.id], *span))
        for row, each in enumerate(instance.customers)
        if each.id in events
    }
    return calendar._replace(occasions=by_ordinal(instance.occasions(*span)), own_occasions=own)
