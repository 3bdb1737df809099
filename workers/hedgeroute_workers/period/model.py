"""Turns a period into a network and a demand for each day, and a table of everyone's choices."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.patterns import Days, Pattern, days_in_use
from hedgeroute_shared.places import VisitAmounts
from hedgeroute_shared.totals import Totals
from hedgeroute_workers.compiled import Integers, Records, records
from hedgeroute_workers.current.under_way import network_now
from hedgeroute_workers.demand.fit import fit, with_forecasts
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.tanks.levels import Levels
from hedgeroute_workers.network.legs import nearest_customers
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.period.amounts import Amounts
from hedgeroute_workers.period.state import CUSTOMER, PATTERN, VISIT, Choices
from hedgeroute_workers.search.state.plan import NONE
from hedgeroute_workers.search.state.problem import NEIGHBOURS
from hedgeroute_workers.tanks.costs import TankCosts
from hedgeroute_workers.tanks.days import TankDays

_PLANS_KEPT = 4


class PeriodModel:
    """Tasks share it, so none may write in it."""

    def __init__(self, instance: Instance, tanks: TankDays | None = None) -> None:
        self.instance, self.totals = instance, Totals(instance)
        if instance.chooses_visits:
            tanks = tanks or TankDays(instance, Levels(instance))
        self.tanks, self.patterns = tanks, self._with_tanks(tanks)
        self.days = sorted({*self.totals.days, *days_in_use(self.patterns)})
        amounts = Amounts(instance, self.totals.period, self.days, tanks.levels if tanks else None)
        self._amounts: list[VisitAmounts] = []  # by visit
        self._owners: list[int] = []  # the same: its customer's place
        self.choices = self._list_choices(amounts)
        self.called = [[each.called for each in amounts.everyone_on(d).vehicles] for d in self.days]
        self.networks, self.demands = list[Network](), list[Demand]()
        for at, day in enumerate(self.days):
            whole, demand = amounts.everyone_on(day), self._with_rows(at, amounts.fit_of(day))
            roads = self.networks[0].roads if at else None
            places = list(range(len(instance.places)))
            network = network_now(whole, demand.among(places), roads)
            self.networks.append(network._replace(orders=np.ascontiguousarray(demand.mean)))
            self.demands.append(demand)
        first = self.networks[0]
        # Most plans share most days' customers, and a fit takes longer than a day's simulation.
        self._fitted = lru_cache(_PLANS_KEPT * len(self.days))(self._fit)
        self.neighbours = nearest_customers(first.roads, first.depots, NEIGHBOURS)

    def _with_tanks(self, tanks: TankDays | None) -> dict[str, list[Pattern]]:
        """Map each customer to its patterns. A tank that surely waits has none."""
        patterns = dict(self.totals.patterns)
        for each in filter(self.totals.period.is_chosen, self.instance.customers):
            assert tanks
            patterns[each.id] = list(map(Pattern, tanks.patterns(tanks.levels.rows[each.id])))
        return {label: its for label, its in patterns.items() if any(each.days for each in its)}

    def priced(self, costs: TankCosts) -> Records:
        """Return the table of patterns, with what each costs the tank that may choose it."""
        patterns, first = self.choices.patterns.copy(), self.choices.customers["first"]
        for place, each in enumerate(self.instance.customers, len(self.instance.depots_by_id)):
            if self.totals.period.is_chosen(each) and (its := self.patterns.get(each.id)):
                own = costs.of_patterns(costs.days.levels.rows[each.id], [e.days for e in its])
                patterns["cost"][first[place] :][: len(own)] = own
        return patterns

    def visits_of(self, pattern: int) -> Integers:
        first, count, _ = self.choices.patterns[pattern]
        return self.choices.calls[first : first + count]

    def patterns_for(self, days: Mapping[str, Days]) -> Integers:
        """Return, by place, the pattern that has these days; or NONE if the customer has none."""
        found = np.full(len(self.instance.places), NONE)
        for label, place in self.instance.place_numbers().items():
            its = enumerate(self.patterns.get(label, ()), self.choices.customers[place].first)
            alike = ((each.cost, at) for at, each in its if each.days == days.get(label, ()))
            found[place] = min(alike, default=(0, NONE))[1]
        return found

    def visits_by_day(self, patterns: Integers) -> list[dict[int, int]]:
        """Map each place that is due on a day to its visit."""
        days: list[dict[int, int]] = [{} for _ in self.days]
        calls, day_of = self.choices.calls.tolist(), self.choices.visits["day"].tolist()
        for place in np.flatnonzero(patterns != NONE).tolist():
            first, count, _ = self.choices.patterns[patterns[place]]
            for visit in calls[first : first + count]:
                days[day_of[visit]][place] = visit
        return days

    def amounts_of(self, visits: Mapping[int, int]) -> dict[str, VisitAmounts]:
        ids = self.instance.place_ids
        return {ids[place]: self._amounts[visit] for place, visit in visits.items()}

    def day_with(self, day: int, visits: Mapping[int, int]) -> tuple[Instance, Demand]:
        """Return a day that has these visits as an ordinary instance, with its own fit."""
        instance, demand = self._fitted(day, tuple(visits.items()))
        return instance, replace(demand)  # a copy, so that its draws are not kept here

    def _fit(self, day: int, visits: tuple[tuple[int, int], ...]) -> tuple[Instance, Demand]:
        instance = self.instance.on_day(self.days[day], self.amounts_of(dict(visits)))
        return instance, fit(instance)

    def _list_choices(self, amounts: Amounts) -> Choices:
        instance, position = self.instance, {day: at for at, day in enumerate(self.days)}
        customers, patterns = (
            records(len(instance.places), CUSTOMER),
            list[tuple[int, int, float]](),
        )
        calls, days = list[int](), list[int]()
        for place, customer in enumerate(instance.customers, len(instance.depots_by_id)):
            its, visits = self.patterns.get(customer.id, ()), dict[tuple[int, int], int]()
            customers[place].first, customers[place].patterns = len(patterns), len(its)
            for pattern in its:
                patterns.append((len(calls), len(pattern.days), pattern.cost))
                for day in pattern.days:
                    taken = amounts.at(customer, pattern.days, day)
                    calls.append(visits.setdefault((day, id(taken)), len(days)))
                    if calls[-1] == len(days):
                        days.append(position[day])
                        self._amounts.append(taken)
                        self._owners.append(place)
        table = records(len(days), VISIT)
        table["day"], table["row"], table["home"], customers["home"] = days, NONE, NONE, NONE
        listed = records(len(patterns), PATTERN)
        listed[:] = patterns
        return Choices(customers, listed, np.array(calls, np.int64), table)

    def _with_rows(self, day: int, usual: Demand) -> Demand:
        """Give each place its largest amounts of the day. Any that has several gets more rows."""
        places, by_place = len(self.instance.places), dict[int, list[int]]()
        for visit in np.flatnonzero(self.choices.visits["day"] == day).tolist():
            by_place.setdefault(self._owners[visit], []).append(visit)
        visits = [visit for its in by_place.values() for visit in its]
        if not any(each.demand or each.pickup for each in map(self._amounts.__getitem__, visits)):
            return usual
        every = usual.among([*range(places), *(self._owners[visit] for visit in visits)])
        stated = [VisitAmounts()] * places + [self._amounts[visit] for visit in visits]
        every = with_forecasts(every, self.instance, stated)
        row_of = {visit: row for row, visit in enumerate(visits, places)}
        rows, sizes = list(range(places)), every.mean.sum(axis=1)
        for place, its in by_place.items():
            rows[place] = max(map(row_of.__getitem__, its), key=sizes.__getitem__)
            for visit in its if len(its) > 1 else ():
                self.choices.visits[visit].row = len(rows)
                rows.append(row_of[visit])
        return every.among(rows)
