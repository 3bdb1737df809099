"""Works out what a customer takes at a visit, given the other days on which it is visited.

An order lasts until the customer's next usual day, and is used evenly over the working days up to
then. A visit brings the use of all days up to the next visit, so every pattern carries the same
total. Where amounts build up, it is the days since the last visit that count.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.dates import WEEKDAYS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import by_measure
from hedgeroute_shared.patterns import Days, Period
from hedgeroute_shared.places import Customer, Direction, Forecast, VisitAmounts
from hedgeroute_workers.compiled import Flags
from hedgeroute_workers.demand.calendar.days import aligned_history
from hedgeroute_workers.demand.calendar.delivery_days import usual_days
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.tanks.levels import Levels, Use

_AS_IT_IS = VisitAmounts()
_LEAST_ZERO_SHARE = 0.001


class _Habit(NamedTuple):
    weekdays: tuple[int, ...]  # on which it has ordered of late, with Monday as 0
    frequency: float  # its visits, as a share of those days


class _Part(NamedTuple):
    share: float
    demand: Demand


class Amounts:
    def __init__(
        self, instance: Instance, period: Period, days: Iterable[int], levels: Levels | None = None
    ) -> None:
        """`days` are those of the period on which anyone may be visited."""
        self._levels = levels = levels or (Levels(instance) if instance.tanks else None)
        instance = instance.with_tanks_stated(levels.todays) if levels else instance
        self._of_tanks: dict[int | None, Use] = {}  # by the day of the visit before
        self._instance, self._period = instance, period
        self._places, self._first_weekday = instance.place_numbers(), instance.date_of(0).weekday()
        self._learnt: dict[str, list[Direction]] = {}
        for direction, flow in zip(instance.directions, instance.flows, strict=True):
            for each in (each for each in flow if not each.demand):
                self._learnt.setdefault(each.id, []).append(direction)
        self._working = {*map(self._weekday, days), *(e.weekday() for e in instance.days or ())}
        self._habits = self._find_habits()
        self._days: dict[int, Instance] = {}
        self._fits: dict[tuple[int | None, int | None], Demand] = {}
        self._known: dict[object, VisitAmounts] = {}

    def everyone_on(self, day: int) -> Instance:
        """Return a day with all the customers, who take what they usually do on it."""
        if day not in self._days:
            usual = {each.id: self._as_usual(each) for each in self._instance.customers}
            self._days[day] = self._instance.on_day(day, usual)
        return self._days[day]

    def fit_of(self, day: int, gap: int | None = None) -> Demand:
        instance = self.everyone_on(day)
        key = day if instance.history_length or instance.orders else None, gap
        if key not in self._fits:
            self._fits[key] = fit(instance, gap)
        return self._fits[key]

    def at(self, customer: Customer, pattern: Days, day: int) -> VisitAmounts:
        """Return the keys for one visit. Visits that take the same get the same object."""
        if self._levels and customer.id in self._levels.rows:
            return self._by_its_level(self._levels, customer.id, pattern, day)
        if customer.id not in self._learnt or (not day and self._has_ordered(customer)):
            return _AS_IT_IS
        at, length = pattern.index(day), self._period.length
        since = (day - pattern[at - 1] - 1) % length + 1
        until = (pattern[(at + 1) % len(pattern)] - day - 1) % length + 1
        covered = range(day, day + until)
        if self._instance.builds_up:
            covered = range(day - since + 1, day + 1)
            if self.fit_of(day).remarks.growth is not None:
                return self._as_fitted(
                    customer, day, since if at or self._instance.standing else None
                )
        if not (habit := self._habits.get(customer.id)):
            return self._as_fitted(customer, day, None)
        usual = tuple(each for each in range(length) if self._weekday(each) in habit.weekdays)
        if is_usual := pattern == usual and habit.frequency == 1:
            covered = range(0)
        if (key := (customer.id, day, covered)) not in self._known:
            self._known[key] = (
                self._as_usual(customer)
                if is_usual
                else self._stated(customer, self._parts(habit, covered), habit.frequency)
            )
        return self._known[key]

    def _by_its_level(self, levels: Levels, label: str, pattern: Days, day: int) -> VisitAmounts:
        at, length = pattern.index(day), self._period.length
        before = pattern[at - 1] - length * (not at) if at or self._instance.standing else None
        if (key := (label, before, day)) not in self._known:
            if before not in self._of_tanks:
                use = levels.use if before is None else levels.use_after(before, length)
                self._of_tanks[before] = use.at(slice(None), slice(length)).amount()
            row, direction = levels.rows[label], str(self._instance.tank_direction)
            amount = levels.forecast(row, self._of_tanks[before].at(row, day))
            self._known[key] = VisitAmounts.model_validate({direction: amount})
        return self._known[key]

    def _has_ordered(self, customer: Customer) -> bool:
        order = self._period.orders.get(customer.id)
        return bool(order) and all(getattr(order, e) is not None for e in self._learnt[customer.id])

    def _weekday(self, day: int) -> int:
        return (self._first_weekday + day) % 7

    def _find_habits(self) -> dict[str, _Habit]:
        customers = self._instance.customers
        movable = [each.id in self._learnt and self._period.is_flexible(each) for each in customers]
        if not (any(movable) and self._instance.days):
            return {}
        # Their delivery days are those that they allow, and need not be those of their history.
        plain = [each.model_copy(update={"delivery_days": []}) for each in customers]
        history, calendar = aligned_history(self._instance.model_copy(update={"customers": plain}))
        is_usual: Flags
        is_usual, frequencies = usual_days(history, calendar.days)
        found = zip(customers, is_usual, frequencies.tolist(), strict=True)
        return {
            customer.id: _Habit(tuple(np.flatnonzero(weekdays).tolist()), frequency)
            for customer, weekdays, frequency in compress(found, movable)
            if weekdays.any()
        }

    def _as_usual(self, customer: Customer) -> VisitAmounts:
        if not (habit := self._habits.get(customer.id)):
            return _AS_IT_IS
        return VisitAmounts(delivery_days=[WEEKDAYS[each][:3] for each in habit.weekdays])

    def _as_fitted(self, customer: Customer, day: int, gap: int | None) -> VisitAmounts:
        """Leave a visit to its day's own fit, unless that would lack the gap or any history."""
        if gap is None and (customer.history or customer.pickup_history):
            return _AS_IT_IS
        if (key := (customer.id, day, gap)) not in self._known:
            self._known[key] = self._stated(customer, [_Part(1.0, self.fit_of(day, gap))])
        return self._known[key]

    def _parts(self, habit: _Habit, covered: range) -> list[_Part]:
        """Return the usual orders that these days use, and how much of each."""
        step = 1 if self._instance.builds_up else -1

        def ordered_on(day: int) -> int:
            near = (day + step * apart for apart in range(7))
            return next(each for each in near if self._weekday(each) in habit.weekdays)

        week = (day for day in range(7) if self._weekday(day) in self._working)
        lasts = Counter(self._weekday(ordered_on(day)) for day in week)
        days = (each % self._period.length for each in covered)
        orders = Counter(ordered_on(day) for day in days if self._weekday(day) in self._working)
        # An order before the period is taken to be like that of a week later.
        return [
            _Part(count / lasts[self._weekday(day)], self.fit_of(day + 7 * (day < 0)))
            for day, count in orders.items()
        ]

    def _stated(self, customer: Customer, parts: list[_Part], factor: float = 1.0) -> VisitAmounts:
        """Add up independent orders, of which each has its share of the mean and the variance."""
        instance, place, forecasts = self._instance, self._places[customer.id], {}
        shares = np.array([each.share for each in parts])
        for direction in self._learnt[customer.id]:
            columns = [at for at, key in enumerate(instance.amount_keys) if key[0] == direction]
            means, sds, swings = (
                np.array([getattr(each.demand, key)[place, columns] for each in parts])
                for key in ("mean", "sd", "swing")
            )
            orders = [each.demand.measures[columns[0]].places[place] for each in parts]
            zeros = np.array([each.zero_share if each.mean else 1.0 for each in orders])
            zero = float(np.prod(zeros ** (shares / min(shares.sum(), 1))))
            zero = round(zero, 6) if _LEAST_ZERO_SHARE < zero < 1 - _LEAST_ZERO_SHARE else 0.0
            mean = factor * (shares[:, None] * means).sum(axis=0) / (1 - zero)
            variance = factor * (shares[:, None] * sds**2).sum(axis=0) / (1 - zero) - zero * mean**2
            forecasts[direction] = Forecast(
                family="lognormal" if {e.family for e in orders} == {"lognormal"} else "gamma",
                mean=by_measure(instance.measures, map(_short, mean)),
                sd=by_measure(instance.measures, map(_short, np.sqrt(np.maximum(variance, 0)))),
                swing=_short(np.clip(np.average(swings[:, 0], weights=shares), 0, 1)),
                zero_share=zero or None,
            )
        return VisitAmounts(delivery_days=[], **forecasts)


def _short(value: float) -> float:
    """Round, so that a standing order stays whole and processors' last digits do not count."""
    return float(f"{value:.8g}")
