"""Adds up the plans of a period's days, and ranks periods by the manager's rule."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import NamedTuple

from hedgeroute_shared.balance import UNEVENNESS_STEP
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.patterns import Period, days_in_use
from hedgeroute_shared.result import Candidate, Change, Route, Violation, Visit, Workday
from hedgeroute_shared.rounds import Driver, fleet_of_day
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import standing
from hedgeroute_shared.tolerances import DISTANCE_TOLERANCE
from hedgeroute_shared.wording import listed

Plans = Mapping[int, Candidate]  # by day
_OF_A_DRIVER = {"name", "driver", "count", "working_days", "days_off", "date"}
_NO_DAY = Candidate(omega=None, plan_failure=0.0, route_failure=0.0)  # where every tank can wait
_SUMS = ("planned_cost", "expected_cost", "detour_cost", "absence_saving")


class PeriodRank(NamedTuple):
    changes_too_many: int
    dropped: int
    broken_limits: int
    missed: int
    stand_ins: float
    shortfall: float
    unevenness: int
    merit: float
    cost: float


def driver_of(route: Route) -> Driver:
    return Driver(route.driver or route.vehicle, route.vehicle_number or 1)


def visits_in(plans: Plans) -> dict[str, dict[int, Driver]]:
    """Map each customer who is served to its days, each with its driver."""
    visits = defaultdict[str, dict[int, Driver]](dict)
    for day, plan in sorted(plans.items()):
        for route in plan.routes:
            for stop in route.stops:
                visits[stop][day] = driver_of(route)
    return dict(visits)


class Totals:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.period = instance, Period(instance)
        self.patterns = self.period.patterns()
        self.days = days_in_use(self.patterns)
        self._fleets = [fleet_of_day(instance, day) for day in self.days]
        self._makes: dict[tuple[int, str], str] = {}
        self._single = {each.called for its in self._fleets for each in its if each.is_single}
        self._single -= {each.called for its in self._fleets for each in its if not each.is_single}

    def name_of(self, driver: Driver) -> str:
        is_alone = driver.called in self._single and driver.number == 1
        return driver.called if is_alone else f"{driver.called} {driver.number}"

    def days_at_work(self, driver: Driver) -> int:
        its = (each for fleet in self._fleets for each in fleet if each.called == driver.called)
        return sum(each.count is None or each.count >= driver.number for each in its)

    def as_visits(self, drivers: Mapping[int, Driver]) -> list[Visit]:
        dated = ((self.instance.date_of(day), driver) for day, driver in drivers.items())
        return [Visit(date=on, vehicle=self.name_of(driver)) for on, driver in dated]

    def changes(self, plans: Plans) -> list[Change]:
        before, after = self.period.given, visits_in(plans)
        pairs = ((e, before.get(e, {}), after.get(e, {})) for e in self.instance.place_numbers())
        return [
            Change(id=label, before=self.as_visits(was), after=self.as_visits(now))
            for label, was, now in pairs
            if was != now
        ]

    def add_up(self, plans: Plans) -> Candidate:
        """Return the period's measures, with all that only shows across its days."""
        own_costs, wrong_days = self._of_patterns(plans)
        total = self.measures(plans, own_costs)
        total.violations = [*(total.violations or ()), *wrong_days, *self._stand_ins(plans)]
        if self.instance.current:
            total.changes = sum(bool(each.before and each.after) for each in self.changes(plans))
        if self.instance.compares_days:
            self._add_work(total, plans)
        return total

    @staticmethod
    def measures(plans: Plans, own_costs: float = 0.0) -> Candidate:
        """Add up the days' measures. A share is of all their days, routes, stops or goods."""
        days = list(plans.values()) or [_NO_DAY]
        total = Candidate(omega=None, unserved=[each for day in days for each in day.unserved])
        total.violations = [each for day in days for each in day.violations or ()]
        for key in _SUMS:
            values = [value for day in days if (value := getattr(day, key)) is not None]
            setattr(total, key, sum(values) if values else None)
        total.planned_cost = planned = (total.planned_cost or 0) + own_costs
        total.expected_cost = (total.expected_cost or 0) + own_costs
        total.increment = (total.detour_cost or 0) / planned if planned else 0.0
        # The days are simulated on the same random numbers, so their errors add up.
        low, high = map(sum, zip(*(day.expected_cost_ci or (0, 0) for day in days), strict=True))
        total.expected_cost_ci = low + own_costs, high + own_costs
        slices = zip(*(day.cost_quantiles for day in days), strict=True)
        total.cost_quantiles = [sum(each) + own_costs for each in slices]
        routes = [len(day.routes) for day in days]
        for key, weights in (
            ("plan_failure", [1] * len(days)),
            ("route_failure", routes),
            ("overtime", routes),
            ("late", [sum(len(route.stops) for route in day.routes) for day in days]),
            ("fill_rate", [sum(route.mean_load for route in day.routes) for day in days]),
        ):
            if None not in (shares := [getattr(day, key) for day in days]):
                setattr(total, key, fmean(shares, weights if any(weights) else None))
        return total

    def make_of(self, day: int, driver: Driver) -> str:
        """Return a text that is the same for vehicles that differ only in who drives, and when."""
        if (key := (day, driver.called)) not in self._makes:
            fleet = fleet_of_day(self.instance, day)
            vehicle = next(each for each in fleet if each.called == driver.called)
            self._makes[key] = vehicle.model_dump_json(exclude=_OF_A_DRIVER)
        return self._makes[key]

    def vehicles_in(self, plans: Plans) -> int:
        """Count the vehicles that are needed. Unless it matters who drives, days can share one."""
        out = {day: [driver_of(its[0]) for its in plan.days] for day, plan in plans.items()}
        if self.instance.ties_days:
            return len({each for its in out.values() for each in its})
        needed = Counter[str]()
        for day, drivers in out.items():
            needed |= Counter(self.make_of(day, each) for each in drivers)
        return needed.total()

    def rank(self, rule: Rule, total: Candidate, baseline: Candidate) -> PeriodRank:
        """Rank a period's totals, the best lowest, with its faults in the order of a day's."""
        instance, amounts = self.instance, defaultdict[str, list[float]](list)
        for each in total.violations or ():
            amounts[each.kind].append(each.amount)
        stand_ins, uneven = sum(amounts.pop("driver", ())), sum(amounts.pop("balance", ()))
        changes, most = total.changes or 0, instance.current and instance.current.max_changes
        a_visit = (baseline.expected_cost or 0) / max(sum(map(len, self.period.given.values())), 1)
        shortfall, merit = standing(rule, total, baseline)
        return PeriodRank(
            changes_too_many=max(changes - most, 0) if isinstance(most, int) else 0,
            dropped=sum(each.id in self.period.given for each in total.missed),
            broken_limits=sum(map(len, amounts.values())),
            missed=len(total.missed),
            stand_ins=stand_ins,
            shortfall=shortfall,
            unevenness=math.ceil(uneven / UNEVENNESS_STEP),
            merit=merit,
            cost=float(f"{total.comparable_cost + instance.change_cost * a_visit * changes:.11g}"),
        )

    def _of_patterns(self, plans: Plans) -> tuple[float, list[Violation]]:
        """Return the patterns' own costs, and a violation for each customer on other days."""
        days = defaultdict[str, list[int]](list)
        for day, plan in sorted(plans.items()):
            for label in (
                *(s for e in plan.routes for s in e.stops),
                *(e.id for e in plan.unserved),
            ):
                days[label].append(day)
        cost, violations = 0.0, []
        for label, its in days.items():
            if costs := [e.cost for e in self.patterns.get(label, ()) if e.allows(its)]:
                cost += min(costs)
            else:
                weekdays = "+".join(self.period.weekdays[day] for day in its)
                text = f"{label} is visited on {weekdays}, which its own days do not allow."
                violations.append(
                    Violation(kind="days", route="", customer=label, amount=1, text=text)
                )
        return cost, violations

    def _stand_ins(self, plans: Plans) -> Iterator[Violation]:
        for label, days in visits_in(plans).items() if self.instance.same_driver else ():
            if len(drivers := Counter(days.values())) > 1:
                text = f"{label} has several drivers: {listed(list(map(self.name_of, drivers)))}."
                others = len(days) - max(drivers.values())
                yield Violation(kind="driver", route="", customer=label, amount=others, text=text)

    def _add_work(self, total: Candidate, plans: Plans) -> None:
        """Compare the drivers by their work for each day at work, which is fair to part-timers."""
        days = defaultdict[Driver, list[Workday]](list)
        for plan in plans.values():
            for routes, day in zip(plan.days, plan.workdays or (), strict=False):
                days[driver_of(routes[0])].append(day)
        total.workdays = [
            Workday(
                vehicle=self.name_of(driver),
                routes=[],
                work=sum(each.work for each in its) / share,
                interval=tuple(sum(each.interval[end] for each in its) / share for end in (0, 1)),
            )
            for driver, its in sorted(days.items())
            if (share := max(self.days_at_work(driver), len(its)))
        ]
        mean, band = total.mean_work, self.instance.balance
        offsets = {each.vehicle: each.work / mean - 1 for each in total.workdays if mean}
        total.spread = max(map(abs, offsets.values()), default=0.0)
        for name, offset in offsets.items():
            if band is not None and (excess := abs(offset) - band) > DISTANCE_TOLERANCE:
                off = f"{abs(offset):.1%} {'over' if offset > 0 else 'under'} the mean"
                text = (
                    f"{name} is {off} in {self.instance.work_measure}, and may be {band * 100:g}%."
                )
                violation = Violation(kind="balance", route="", amount=excess, text=text)
                total.violations = [*(total.violations or ()), violation]
