"""Where a replan finds what its plan lacks: in the day's earlier plans, and then in the tables."""

import math
from collections.abc import Iterator
from functools import cached_property

from hedgeroute.firm.firm import Firm
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.state import DayState
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.tables.matrix import Matrix
from hedgeroute.reading.tables.replan import read_matrix_of
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.goods import HISTORY_KEYS, Order
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure, by_measure, in_measure, names_in
from hedgeroute_shared.places import Customer
from hedgeroute_shared.vehicles import VehicleType


class Sources:
    def __init__(self, day: Day, state: DayState, firm: Firm) -> None:
        self._day, self._state, self._firm = day, state, firm

    @cached_property
    def planned(self) -> list[Instance]:
        """The instances of all the day's plans, the latest first."""
        return list(map(self._day.problem, self._state.all_plans))

    @cached_property
    def _tables(self) -> list[Instance]:
        """They are read only if they are needed, so a fault in them stops no other replan."""
        return self._firm.everyone(self._day.date, without=None) if self._firm.has_tables else []

    def _all(self) -> Iterator[Instance]:
        yield from self.planned
        yield from self._tables

    def orders(self) -> dict[str, Order | None]:
        """Return the firm orders that the day was planned with."""
        orders = dict[str, Order | None]()
        for problem in reversed(self.planned):
            orders |= dict.fromkeys(problem.place_numbers())
            orders |= {each.id: each for each in problem.orders or ()}
        return orders

    def customer(self, label: str, problem: Instance | None = None) -> Customer:
        """Find a customer that a plan lacks, with its history on the days of that plan's."""
        if label in self._state.added:
            return self._state.added[label]
        for source in self._all():
            if found := next((each for each in source.customers if each.id == label), None):
                return _on_days_of(problem, found.among(()), source) if problem else found
        raise InputError(f"{label!r} has ordered, but is no longer in the tables; cancel its order")

    def vehicles(self) -> list[VehicleType]:
        return [vehicle for each in self._tables for vehicle in each.vehicles]

    def first_max_trips(self, kind: VehicleType) -> int:
        """Return how many trips a type was allowed before any replan gave it another."""
        kinds = (each.vehicles_by_name.get(kind.name) for each in reversed(self.planned))
        return next(filter(None, kinds), kind).max_trips

    def nearest_plan(self, label: str) -> str:
        """Name the plan that has a place nearest to a new customer."""
        point = self.customer(label).point

        def distance(name: str) -> float:
            places = self._day.problem(self._state.plans[name]).places
            return min(math.dist(point, e.point) if point and e.point else math.inf for e in places)

        return min(self._state.plans, key=distance)

    def matrix(self, key: str, problem: Instance, ids: list[str]) -> Matrix | None:
        """Find distances or durations among these customers, if the plan was made on a table."""
        if not getattr(problem, key):
            return None
        wanted = [*problem.depots_by_id, *ids]

        def cut_from(source: Instance) -> Matrix | None:
            numbers = {
                label: at
                for at, label in enumerate([*source.depots_by_id, *source.place_numbers()])
            }
            if not ((whole := getattr(source, key)) and numbers.keys() >= {*wanted}):
                return None
            return [[whole[numbers[row]][numbers[column]] for column in wanted] for row in wanted]

        if found := next(filter(None, map(cut_from, self.planned)), None):
            return found
        if file := getattr(self._firm.settings, key):
            return read_matrix_of(file, key, problem, ids, Reading(self._firm.settings))
        return next(filter(None, map(cut_from, self._tables)), None)


def _on_days_of(problem: Instance, customer: Customer, source: Instance) -> Customer:
    """Histories line up by their ends, so one from another reading is laid on this one's dates."""

    def aligned(series: list[float | None]) -> list[float | None]:
        if not (problem.days and source.days):
            return series[len(series) - min(len(series), problem.history_length) :]
        by_date = dict(zip(reversed(source.days), reversed(series), strict=False))
        return [by_date.get(day) for day in problem.days]

    changes = {}
    for key in HISTORY_KEYS.values():
        if history := getattr(customer, key):
            measures: list[Measure] = [*names_in(history)] or [None]
            changes[key] = (
                by_measure(measures, (aligned(in_measure(history, m)) for m in measures)) or None
            )
    return customer.model_copy(update=changes)
