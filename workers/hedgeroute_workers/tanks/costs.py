"""Prices each day on which a tank could get its next visit, apart from the driving.

Coming late costs the days that it may be dry. Coming early costs too, since the visit then moves
less and the one after it comes sooner. So each visit is credited with what has been used, at the
tank's lowest cost for a unit in the long run. The idea is Dror and Ball's (1987).
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from hedgeroute_shared.patterns import Days
from hedgeroute_shared.result import Outlook
from hedgeroute_shared.rule import Rule
from hedgeroute_workers.compiled import Flags, Floats, Integers
from hedgeroute_workers.demand.tanks.filter import FREEDOM, SCALE
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.tanks.days import NO_VISIT, Standing, TankDays
from hedgeroute_workers.tanks.visit_costs import visit_costs

_USUAL_SHARE = 0.7  # of its size, that a visit moves
_SLOWEST_SHARE = 0.3  # A tank that uses less in a year is credited as if it used this.
# Each day past a tank's limit costs so many trips of its own, so that only a lack of vehicles
# makes it wait.
_TRIPS_FOR_A_DAY_TOO_LATE = 3.0
# Under `run-out`, one tank's risk may be up to so many times the share that the rule allows.
_MOST_TIMES_THE_SHARE = 8


class Care(NamedTuple):
    limit: float  # on the chance that a tank is dry when it is visited
    dry_day_cost: float

    @classmethod
    def at(cls, omega: float | None, days: TankDays) -> "Care":
        """Keep ω sds in reserve. The baseline only keeps the mean, and is blind to risk."""
        limit = float(special.stdtr(FREEDOM, -(omega or 0) / SCALE))
        return cls(limit, 0.0 if omega is None else days.instance.run_out_cost or 0.0)

    @classmethod
    def under(cls, rule: Rule, days: TankDays, boldness: float = 1.0) -> "Care":
        """Under `run-out`, take the highest limit that keeps the rule if all wait until theirs."""
        if rule.name == "omega":
            return cls.at(rule.value, days)
        price = days.instance.run_out_cost or 0.0
        if rule.name != "run-out":
            return cls(1.0, price)
        chances = np.where(days.is_open, days.first.chance, np.inf)

        def share_at(limit: float) -> float:
            last = np.where(chances <= limit, chances, -1).max(axis=1)
            return float(last[last >= 0].mean()) if (last >= 0).any() else 0.0

        limits = np.minimum(rule.value * np.geomspace(_MOST_TIMES_THE_SHARE, 1, 13), 0.5).tolist()
        kept = (each for each in limits if share_at(each) <= boldness * rule.value)
        return cls(next(kept, rule.value), price)


class TankCosts:
    def __init__(self, days: TankDays, network: Network, care: Care) -> None:
        self.days, self._care, places = days, care, days.instance.place_numbers()
        self._places = np.array([places[label] for label in days.levels.rows])
        amounts = network.orders[: len(network.places), 0].copy()
        amounts[self._places] = _USUAL_SHARE * days.levels.sizes
        self._by_place = visit_costs(network, amounts)
        self._usual, self._alone = (each[self._places, None] for each in self._by_place)
        self._is_barred = ~network.allowed[self._places].any(axis=1)
        used, chance, dry_days = (each[:, 1:] for each in days.fresh)
        by_unit = (self._usual + care.dry_day_cost * dry_days) / np.maximum(used, 1e-9)
        by_unit[:, 1:][chance[:, 1:] > care.limit] = np.inf
        self._credit = by_unit.min(axis=1, keepdims=True)
        is_slow = used[:, -1:] < _SLOWEST_SHARE
        self._credit = np.where(is_slow, self._usual / _SLOWEST_SHARE, self._credit)
        self._first = self._costs(days.first, days.is_open)

    def _costs(self, standing: Standing, is_open: Flags) -> Floats:
        """Price a visit on each day. The first day that is open is never past the limit."""
        could_come_sooner = np.cumsum(is_open, axis=-1) > 1
        is_late = (standing.chance > self._care.limit) & could_come_sooner
        # A visit that is late by a weekend has no more credit than one on its last day in time.
        used = np.maximum.accumulate(np.where(is_late, -np.inf, standing.used), axis=-1)
        costs = self._care.dry_day_cost * standing.dry_days - self._credit * used
        costs += _TRIPS_FOR_A_DAY_TOO_LATE * self._alone.max() * np.cumsum(is_late, axis=-1)
        return np.where(is_open, costs, np.inf)

    @cached_property
    def _later(self) -> tuple[Floats, Integers]:
        """Return the costs after each day's visit, and any day past the plan that must follow it.

        That day is 0 if the tank's best day lies past the plan anyway.
        """
        days, length = self.days, self.days.length
        count = days.later.used.shape[2]
        visits = np.append(np.arange(length), NO_VISIT)[:, None, None]
        is_open = days.is_open[:, :count] | (np.arange(count) == count - 1)
        costs = self._costs(days.later, is_open & (np.arange(count) > visits))
        beyond = days.next_open[:, length].clip(max=count - 1)
        return costs, np.where(costs.argmin(axis=2) < length, beyond, 0)

    def best_days(self, first: int = 0) -> Integers:
        """Return each tank's best day from this one on, if the driving cost the same on all."""
        return first + self._first[:, first:].argmin(axis=1)  # type: ignore[no-any-return]

    @cached_property
    def is_due(self) -> Flags:
        return (self.best_days() == 0) | self.days.is_forced  # type: ignore[no-any-return]

    def cannot_wait(self, until: Integers) -> set[str]:
        """Return who is due on the date, and would be worth a trip of its own before these days."""
        loss = self._first[np.arange(len(until)), until] - self._first[:, 0]
        is_dear = (loss > self._alone[:, 0]) | (until == 0)
        return set(compress(self.days.levels.rows, (self.is_due & is_dear) | self.days.is_forced))

    @cached_property
    def _after_the_plan(self) -> Integers:
        return self.best_days(self.days.length)

    def of_patterns(self, row: int, patterns: Sequence[Days]) -> Floats:
        """Return the costs of a tank's patterns, with the lowest at 0."""
        (later, beyond), usual = self._later, self._usual[row, 0]

        def cost(days: Days) -> float:
            if not days:
                return float(usual + self._first[row, self._after_the_plan[row]])
            total = sum(later[before, row, day] for before, day in pairwise((NO_VISIT, *days)))
            following = beyond[days[-1], row]
            return float(
                total + (max(usual + later[days[-1], row, following], 0) if following else 0)
            )

        costs = np.array(list(map(cost, patterns)))
        return costs - costs.min()  # type: ignore[no-any-return]

    def next_days(self, visits: Mapping[str, Days]) -> Integers:
        """Return the day of each tank's next visit, by a plan that has these visits."""
        planned = np.array([(visits.get(label) or (-1,))[0] for label in self.days.levels.rows])
        # No plan serves one that no vehicle may serve, which is said once it is due.
        unplanned = np.where(self._is_barred, self.best_days(), self._after_the_plan)
        return np.where(planned < 0, unplanned, planned)

    def outlook(self, visits: Mapping[str, Days], route_cost: float) -> Outlook:
        """Add up a plan, and the next visit of each tank that it leaves out or leaves too long."""
        days, length, next_days = self.days, self.days.length, self.next_days(visits)
        chances, dry_days, worth = list[float](), 0.0, 0.0
        for label, row in days.levels.rows.items():
            its = visits.get(label, ())
            last = self._later[1][its[-1], row] if its else next_days[row]
            is_added = bool(last or not its)
            route_cost += self._usual[row, 0] * is_added
            for before, day in pairwise((NO_VISIT, *its, *[last] * is_added)):
                standing, at = (days.first, ()) if before == NO_VISIT else (days.later, (before,))
                used, chance, dry = (each[(*at, row, day)] for each in standing)
                chances += [chance] * bool(day > days.next_open[row, before + 1])
                dry_days, worth = dry_days + dry, worth + self._usual[row, 0] * used
        # Visits last for different times, so each counts by its usual cost and what it moves.
        daily = (days.first.used[:, length] - days.first.used[:, 0]) / length
        places, usual = days.instance.place_numbers(), self._by_place.usual
        others = [usual[places[e]] * len(visits[e]) for e in visits if e not in days.levels.rows]
        lasts = (worth + sum(others)) / ((self._usual[:, 0] * daily).sum() + sum(others) / length)
        cost = route_cost + (days.instance.run_out_cost or 0) * dry_days
        return Outlook(
            days=length,
            daily_cost=round(cost / max(lasts, 1e-9), 6),
            too_late=round(float(np.mean(chances or [0])), 8),
            dry_days=round(dry_days, 6),
        )
