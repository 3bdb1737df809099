"""A stop, as every screen and sheet shows it."""

import math

from hedgeroute.figures import amount, percent, quantity
from hedgeroute.views.context import Context
from hedgeroute.views.names import refilling
from hedgeroute.views.tanks import level_text
from hedgeroute.views.view import View, figure
from hedgeroute_shared.measures import Measure, are_whole
from hedgeroute_shared.places import Customer
from hedgeroute_shared.result import Distribution, FittedDemand, Route
from hedgeroute_shared.times import format_time

RISKY = 0.01  # a smaller chance of running short at a stop is not worth marking


class StopView(View):
    def __init__(self, context: Context, route: Route, index: int) -> None:
        self._context, self._route, self._index = context, route, index
        self.problem, self.id, self.number = context.problem, route.stops[index], index + 1
        self.customer, self.demand = context.customers[self.id], context.demand[self.id]
        self.name = self.customer.name or self.id
        self.is_done = index < (route.done or 0)
        self.failure = route.stop_failures[index]
        self.late = route.stop_late[index] if route.stop_late else None
        self.interval = route.arrival_intervals[index] if route.arrival_intervals else None
        self.arrival = route.arrivals[index] if route.arrivals else None
        # A result of the first release does not say when service starts. An early vehicle waits.
        self.start = self.arrival and max(self.arrival, self.customer.opens or 0)
        if route.service_starts:
            self.start = route.service_starts[index]
        self.waits = round(self.start or 0) > round(self.arrival or 0)

    @property
    def time(self) -> str | None:
        """The time at which service starts, or None if the day has no times of day."""
        has_hours = self._context.has_hours
        return format_time(self.start) if has_hours and self.start is not None else None

    @property
    def refill(self) -> str | None:
        refills = (each for each in self._route.refills or () if each.customer == self.id)
        return next((refilling(each, self.problem) for each in refills), None)

    @figure("Arrive")
    def arrives(self) -> str | None:
        if not self.time or self.arrival is None:
            return None
        return format_time(self.arrival) + f", wait until {self.time}" * self.waits

    @figure("Open")
    def hours(self) -> str | None:
        return hours_of(self.customer)

    @figure("Arrives 9 days in 10")
    def likely(self) -> str | None:
        return _span(*self.interval) if self.interval and self._is_unsure else None

    @figure("May be late", "share")
    def may_be_late(self) -> float | None:
        return self.late if self._is_unsure else None

    @figure("Why", column="why")
    def reason(self) -> str | None:
        return self._route.stop_reasons[self._index] if self._route.stop_reasons else None

    @figure("Level")
    def level(self) -> str | None:
        level, size = self.demand.level, self.customer.size
        return level_text(level.mean, size, self.problem) if level and size else None

    @figure("Expected")
    def expected(self) -> dict[str | None, str]:
        return self._amounts(self.demand)

    @figure("Pick up")
    def pickup(self) -> dict[str | None, str] | None:
        return self._amounts(self.demand.pickup) if self.demand.pickup else None

    @figure("Orders", "share")
    def chance(self) -> float | None:
        chances = self._route.stop_chances
        return chances[self._index] if chances and min(chances) < 1 else None

    @figure("Share served", "share")
    def fill_rate(self) -> float | None:
        rates = self._route.stop_fill_rates
        return rates[self._index] if rates else None

    @figure("May run short")
    def risk(self) -> str:
        return percent(self.failure) if self.failure >= RISKY else ""

    @property
    def range(self) -> str:
        """What it takes on nine days in ten, in the first measure."""
        measure = self.problem.measures[0]
        demand = self.demand.in_measure(measure)
        ends = (quantity(demand.quantiles[at], self.is_whole(demand, measure)) for at in (0, -1))
        return amount(" to ".join(ends), measure or self.problem.load_unit) * bool(demand.sd)

    @property
    def _is_unsure(self) -> bool:
        spans, late = self._route.arrival_intervals or (), self._route.stop_late or ()
        return self._context.has_hours and (any(last > first for first, last in spans) or any(late))

    def _amounts(self, demand: FittedDemand) -> dict[str | None, str]:
        fitted = ((measure, demand.in_measure(measure)) for measure in self.problem.measures)
        return {
            measure or self.problem.load_unit: quantity(its.mean, self.is_whole(its, measure))
            for measure, its in fitted
        }

    def is_whole(self, demand: Distribution, measure: Measure) -> bool:
        """Tell whether to round what this customer takes. It may be the one that orders halves."""
        own = self.customer.latest(measure) if demand.sd else [demand.mean]
        return self._context.are_whole[measure] and are_whole(own)


def hours_of(customer: Customer) -> str | None:
    is_always_open = customer.hours == [(0, math.inf)]
    return None if is_always_open else ", ".join(_window(*each) for each in customer.hours)


def _span(first: float, last: float) -> str:
    return f"{format_time(first)}–{format_time(last)}"


def _window(opens: float, closes: float) -> str:
    if closes == math.inf:
        return f"from {format_time(opens)}"
    return _span(opens, closes) if opens else f"until {format_time(closes)}"
