"""Lists the days on which each tank may be visited, and how it will stand on each."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hedgeroute_shared import limits
from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.days_ahead import DaysAhead
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.patterns import Days
from hedgeroute_workers.compiled import Flags, Floats
from hedgeroute_workers.demand.tanks.levels import Levels, Use
from hedgeroute_workers.demand.tanks.records import AHEAD

# A visit is only weighed once this share has been used, or the next would come with this risk.
_LEAST_SHARE, _LEAST_RISK = 0.3, 0.001
# A look-ahead covers this share of a usual tank's time between fills, within these days.
_SHARE_AHEAD, _FEWEST_DAYS, _MOST_DAYS = 0.35, 7, 14
_DAYS_BEYOND = 8  # the plan's last day, in which a tank that was filled may need its next visit
NO_VISIT = -1  # in place of the day of a tank's visit before


class Standing(NamedTuple):
    """How tanks stand on each morning, if nobody comes before then. Days are the last axis."""

    used: Floats
    chance: Floats  # of being dry
    dry_days: Floats  # that are expected to have ended with it dry, from the date on

    @classmethod
    def of(cls, use: Use) -> "Standing":
        chance = np.maximum.accumulate(use.chance, axis=-1)
        return cls(use.mean, chance, np.cumsum(chance, axis=-1) - chance[..., :1])


class TankDays:
    """Its arrays have a row for each tank of the `levels`. Days count from the date."""

    def __init__(self, instance: Instance, levels: Levels) -> None:
        self.instance, self.levels, self.ahead = instance, levels, DaysAhead(instance, AHEAD)
        ordered = {each.id for each in instance.orders or () if each.wants_something}
        self.is_forced = np.array([each in {*ordered, *instance.visit} for each in levels.rows])
        self.is_open = self._open_days()
        self.first = Standing.of(levels.use)
        self.length = instance.period or self._length()

    def _open_days(self) -> Flags:
        instance, ahead = self.instance, self.ahead

        def open_days(weekdays: tuple[str, ...]) -> list[bool]:
            # Whoever plans a single day means to drive on it.
            return [
                (ahead.is_usual(day, weekdays) or not (day or instance.period))
                and (not weekdays or short_weekday(instance.date_of(day)) in weekdays)
                for day in range(AHEAD)
            ]

        by_days = {its: open_days(its) for its in {(*e.delivery_days,) for e in instance.tanks}}
        is_open = np.array([by_days[(*each.delivery_days,)] for each in instance.tanks])
        # Whoever has ordered nothing does not want a visit.
        away = {*instance.hold_back, *(each.id for each in instance.orders or ())}
        is_open[:, 0] &= [each not in away for each in self.levels.rows]
        is_open[:, 0] |= self.is_forced
        is_open[:, -1] = True  # so that every tank has a day
        return is_open

    def _length(self) -> int:
        lasts = np.median((self.fresh.used < 1).sum(axis=1))
        most = min(_MOST_DAYS, limits.CUSTOMER_DAYS // len(self.instance.customers))
        return int(np.clip(_SHARE_AHEAD * lasts, _FEWEST_DAYS, most))

    @cached_property
    def fresh(self) -> Standing:
        """How each tank would stand if it were filled on the date."""
        return Standing.of(self.levels.use_after(0, AHEAD))

    @cached_property
    def later(self) -> Standing:
        """How each stands near the days of the plan: by the day of its last visit, then by tank."""
        days = self.length + _DAYS_BEYOND
        uses = [self.levels.use_after(day, days) for day in range(self.length)]
        # The last entry is that of NO_VISIT.
        uses.append(self.levels.use.at(slice(None), slice(days)))
        return Standing.of(Use(*map(np.array, zip(*uses, strict=True))))

    @cached_property
    def next_open(self) -> np.ndarray:
        """Tanks × days: the first day from each on that the tank may be visited."""
        days = np.where(self.is_open, np.arange(AHEAD), AHEAD).astype(np.int16)
        return np.minimum.accumulate(days[:, ::-1], axis=1)[:, ::-1]

    def patterns(self, row: int) -> list[Days]:
        """List the sets of days that are worth weighing for a tank. The last may be empty."""
        firsts = [0] if self.is_forced[row] and self.is_open[row, 0] else self._after(row, NO_VISIT)
        found = [*dict.fromkeys(each for day in firsts for each in self._from(row, day))]
        found = found[:: len(found) // limits.PATTERNS + 1]
        return found if self.is_forced[row] and found else [*found, ()]

    def _after(self, row: int, visit: int) -> list[int]:
        """List the days that are worth weighing for the visit that follows this one."""
        days = visit + 1 + np.flatnonzero(self.is_open[row, visit + 1 : self.length])
        used, chance = self.later.used[visit, row], self.later.chance[visit, row]
        if visit == NO_VISIT:  # its next open day may be weeks off
            chance = self.first.chance[row]
        following = self.next_open[row, days + 1].clip(max=len(chance) - 1)
        return days[(used[days] >= _LEAST_SHARE) | (chance[following] > _LEAST_RISK)].tolist()  # type: ignore[no-any-return]

    def _from(self, row: int, first: int) -> Iterator[Days]:
        """Yield the patterns that start on a day: with no second visit, and with each even gap."""
        yield (first,)
        for second in self._after(row, first) if self._is_at_risk(row, first) else ():
            days = [first, second]
            while self._is_at_risk(row, days[-1]) and (rest := self._after(row, days[-1])):
                if days[-1] + second - first >= self.length:
                    yield tuple(days)
                in_time = [each for each in rest if each <= days[-1] + second - first]
                days.append(max(in_time, default=rest[0]))
            yield tuple(days)

    def _is_at_risk(self, row: int, visit: int) -> bool:
        """Return whether a tank may not last from this visit until after the plan's last day."""
        chance = self.later.chance[visit, row]
        return bool(chance[min(self.next_open[row, self.length], len(chance) - 1)] > _LEAST_RISK)
