"""Lists the sets of days on which each customer of a period may be visited. Days count from 0."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from hedgeroute_shared import limits
from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.due import why_not_due
from hedgeroute_shared.fields import FieldError
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.instance_fields import InstanceFields
from hedgeroute_shared.places import ALL_PERIOD_KEYS, Customer
from hedgeroute_shared.rounds import fleet_of_day, given_visits
from hedgeroute_shared.wording import counted

Days = tuple[int, ...]
_WEEKEND = ("Sat", "Sun")


class Pattern(NamedTuple):
    days: Days
    cost: float = 0.0
    is_open: bool = False  # whether any of these days may be chosen, as for a tank

    def allows(self, days: Sequence[int]) -> bool:
        return {*days} <= {*self.days} if self.is_open else tuple(days) == self.days


class Period:
    """Holds a period's calendar, and what that leaves each customer to choose from."""

    def __init__(self, instance: InstanceFields) -> None:
        self.instance, self.length = instance, instance.period or 0
        self.weekdays = [short_weekday(instance.date_of(day)) for day in range(self.length)]
        self.given = given_visits(instance)
        routes = instance.current.routes if instance.current else ()
        self._has_rounds = any(route.names_its_days for route in routes)
        fleets = (fleet_of_day(instance, day) for day in range(self.length))
        self.driven = [at for at, its in enumerate(fleets) if any(e.count != 0 for e in its)]
        self.closed_weekdays = self._closed_weekdays()
        self.holidays = holidays_off(instance, self.length)
        self.orders = {each.id: each for each in instance.orders or ()}

    def is_flexible(self, customer: Customer) -> bool:
        """Return whether its days may be chosen. If it states none, the rounds say how many."""
        is_on_rounds = self._has_rounds and customer.id in self.given
        return customer.leaves_days_open or (is_on_rounds and not customer.delivery_days)

    def is_chosen(self, customer: Customer) -> bool:
        """Return whether its level decides how often it is visited."""
        instance = self.instance
        return (
            instance.chooses_visits and instance.is_tank(customer) and not customer.leaves_days_open
        )

    def patterns(self) -> dict[str, list[Pattern]]:
        """Map the id of each customer who is visited to its patterns, or raise a FieldError."""
        found = {}
        for index, customer in enumerate(self.instance.customers):
            try:
                its = self._with_its_order(customer, self._patterns_of(customer))
            except FieldError as error:
                raise FieldError(str(error), "customers", index, *error.path) from None
            if its := [each for each in its if each.days]:
                found[customer.id] = its
        return found

    def _closed_weekdays(self) -> list[str]:
        """Take a firm to be closed at weekends that its history, rota and rounds all leave out."""
        history, rows = self.instance.days or [], self.instance.vehicles
        if not history or history[-1] - history[0] < timedelta(7):
            return []
        named = {*map(short_weekday, filter(None, (*history, *(each.date for each in rows))))}
        named.update(*(each.working_days for each in rows))
        if self._has_rounds:
            named.update(self.weekdays[day] for its in self.given.values() for day in its)
        return [each for each in _WEEKEND if each in self.weekdays and each not in named]

    def _patterns_of(self, customer: Customer) -> list[Pattern]:
        first, last = self._span(customer)
        if customer.visits == 0 or first > last:
            return []
        due = customer.delivery_days
        days = [
            d for d in self.driven if first <= d <= last and (not due or self.weekdays[d] in due)
        ]
        if customer.patterns or customer.pattern_costs:
            stated = self._stated(customer, days)
            return [each for each in stated if self.holidays.isdisjoint(each.days)] or stated
        days = [day for day in days if due or self.weekdays[day] not in self.closed_weekdays]
        if self.is_chosen(customer):
            return [Pattern(tuple(day for day in days if day not in self.holidays), is_open=True)]
        if not self.is_flexible(customer):
            return [Pattern(tuple(days))]
        given = tuple(self.given.get(customer.id, ()))
        visits = customer.visits or (1 if customer.leaves_days_open else min(len(given), len(days)))
        if visits > len(days):
            key = "visits" if customer.visits else "latest_date"
            cause = f"{counted(visits, 'visit')} cannot fit on {counted(len(days), 'day')}"
            advice = "ask for fewer, or allow more delivery_days, dates or working days"
            raise FieldError(f"{cause} on which it may be visited in this period; {advice}", key)
        is_sound = len(given) == visits and {*given} <= {*days}
        if len(ordinary := [day for day in days if day not in self.holidays]) >= visits:
            days = ordinary
        length = last - first + 1
        repeats = self.instance.standing and length == self.length
        spread = _evenly_spread(tuple(days), visits, first, length, repeats) if visits else []
        # Days that the firm drives now need not be even, or it would be made to change them.
        return list(map(Pattern, dict.fromkeys([*[given] * is_sound, *spread])))

    def _span(self, customer: Customer) -> tuple[int, int]:
        """Return the first and the last day that its dates allow."""
        start, earliest = self.instance.date_of(0), customer.earliest_date
        latest = customer.latest_date or date.max
        if latest < start:
            cause = f"{latest} has passed, as the period begins on {start}"
            raise FieldError(f"{cause}; give a later date, or take the order out", "latest_date")
        if earliest and earliest > latest:
            raise FieldError(f"{earliest} is after its latest_date; swap them", "earliest_date")
        first = max(((earliest or start) - start).days, 0)
        return first, min((latest - start).days, self.length - 1)

    def _stated(self, customer: Customer, allowed: list[int]) -> list[Pattern]:
        costs = customer.pattern_costs or [0.0] * len(customer.patterns)
        if len(costs) != len(customer.patterns):
            cause = f"has {counted(len(costs), 'cost')} for {len(customer.patterns)} patterns"
            raise FieldError(f"{cause}; give one for each", "pattern_costs")
        stated = list(map(Pattern, map(self._days_in, customer.patterns), costs))
        if not (stated := [each for each in stated if customer.visits in (None, len(each.days))]):
            cause = f"none has {counted(customer.visits or 0, 'day')}, as its visits say"
            raise FieldError(f"{cause}; correct one, or leave out the visits", "patterns")
        if not (stated := [each for each in stated if {*each.days} <= {*allowed}]):
            cause = "each has a day on which nobody drives, or it takes no delivery"
            raise FieldError(f"{cause}; add one that has not", "patterns")
        return stated

    def _days_in(self, pattern: Sequence[int | str]) -> Days:
        days = set[int]()
        for each in pattern:
            its = [day for day, weekday in enumerate(self.weekdays) if each in (day + 1, weekday)]
            if not its:
                span = f"{counted(self.length, 'day')} from {self.weekdays[0]} {self.instance.date}"
                name = each if isinstance(each, str) else f"day {each}"
                cause = f"{name} is outside the period of {span}"
                raise FieldError(f"{cause}; take it out, or plan a longer period", "patterns")
            days.update(its)
        return tuple(sorted(days))

    def _with_its_order(self, customer: Customer, patterns: list[Pattern]) -> list[Pattern]:
        """Let the firm orders, which are for the first day, settle whether it is visited then."""
        order = self.orders.get(customer.id)
        if order and order.wants_something:
            patterns = [each for each in patterns if 0 in each.days] or patterns or [Pattern(())]
            return [each._replace(days=tuple(sorted({0, *each.days}))) for each in patterns]
        if self.instance.orders is not None and why_not_due(customer, order, self.instance):
            patterns = [each for each in patterns if 0 not in each.days] or patterns
            return [each._replace(days=tuple(filter(None, each.days))) for each in patterns]
        return patterns


def holidays_off(instance: InstanceFields, length: int) -> set[int]:
    """Return the public holidays among so many days, unless the history has visits on those."""
    history = instance.days or []
    first, last = instance.date_of(0), instance.date_of(length - 1)
    found = instance.occasions(min([first, *history[:1]]), last).items()
    holidays = {day for day, its in found if its.kind == "holiday" and not its.offset}
    backs = [len(history) - at for at, day in enumerate(history) if day in holidays]
    for flow in instance.flows if backs else ():
        amounts = (each.history_in(instance.measures[0]) for each in flow)
        if any(len(its) >= back and its[-back] for its in amounts for back in backs):
            return set()
    return {(day - first).days for day in holidays if first <= day <= last}


@lru_cache(1024)
def _evenly_spread(days: Days, visits: int, first: int, length: int, repeats: bool) -> list[Days]:
    """Return the choices among these days whose gaps come closest to `length` ÷ `visits`.

    The gap round the end counts too. Unless the period repeats, it may be short.
    """
    shortest, longest = length // visits, -(-length // visits)

    def unevenness(gap: int) -> int:
        return max(shortest - gap, gap - longest, 0) ** 2

    def following(day: int) -> list[int]:
        later = [each for each in days if each > day]
        return later[: 1 + sum(each - day < longest for each in later)]

    # This maps a first and a last day to the least unevenness between them, and its choices.
    runs: dict[tuple[int, int], tuple[int, list[Days]]]
    runs = {(day, day): (0, [(day,)]) for day in following(first - 1)}
    for _ in range(visits - 1):
        runs, shorter = {}, runs
        for (start, last), (so_far, choices) in shorter.items():
            for day in following(last):
                total, longer = so_far + unevenness(day - last), [(*e, day) for e in choices]
                least, known = runs.get((start, day), (total, []))
                if total <= least:
                    runs[start, day] = total, _thinned(known * (total == least) + longer)
    totals = {
        (start, last): total + unevenness(gap if repeats else max(gap, shortest))
        for (start, last), (total, _) in runs.items()
        if (gap := start + length - last)
    }
    best = (ends for ends, total in totals.items() if total == min(totals.values()))
    return _thinned(sorted(each for ends in best for each in runs[ends][1]))


def _thinned(choices: list[Days]) -> list[Days]:
    return choices[:: -(-len(choices) // limits.PATTERNS)]


def days_in_use(patterns: dict[str, list[Pattern]]) -> list[int]:
    return sorted({day for its in patterns.values() for each in its for day in each.days})


def count_visits(patterns: dict[str, list[Pattern]]) -> int:
    return sum(max(each.is_open or len(each.days) for each in its) for its in patterns.values())


def check_period(instance: InstanceFields) -> None:
    """Raise a FieldError if a period cannot be planned, or its keys are given without one."""
    if not instance.period:
        _refuse_its_keys(instance)
        return
    if not instance.date or instance.date.year == date.max.year:
        raise FieldError("needs the day on which it begins", "period", fix=Fix("date"))
    if len(instance.customers) * instance.period > limits.CUSTOMER_DAYS:
        cause = f"customers × days is over the limit of {limits.CUSTOMER_DAYS:,}"
        raise FieldError(f"{cause}; plan a shorter period, or split the customers", "period")
    if not (period := Period(instance)).driven:
        raise FieldError("nobody is at work on any day of the period; check the date", "vehicles")
    if not (patterns := period.patterns()):
        raise FieldError("nobody is due on any day of the period; check the date", "customers")
    # It is not yet known whether the tanks' visits are chosen, and then they get few.
    tanks = {each.id for each in instance.tanks}
    others = {label: its for label, its in patterns.items() if label not in tanks}
    if (visits := count_visits(others) + len(tanks)) > limits.VISITS:
        cause = f"has {visits:,} visits, and the limit is {limits.VISITS:,}"
        raise FieldError(f"{cause}; plan a shorter one, or split the customers", "period")
    if instance.current and not period.given:
        cause = "none of them visits a customer in this period; check their days and ids"
        raise FieldError(cause, "current", "routes")


def _refuse_its_keys(instance: InstanceFields) -> None:
    cause, fix = "is for several days", Fix("period", example="DAYS")
    for key in ("standing", "same_driver"):
        if getattr(instance, key):
            raise FieldError(cause, key, fix=fix)
    for index, customer in enumerate(instance.customers):
        for key in ALL_PERIOD_KEYS:
            if getattr(customer, key):
                raise FieldError(cause, "customers", index, key, fix=fix)
