"""A period, as every screen and sheet shows it: by driver and day, with what other terms cost."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from hedgeroute.figures import amount, cost, duration, number, percent
from hedgeroute.planning.plans import names_of
from hedgeroute.views import workdays
from hedgeroute.views.decision import cautions
from hedgeroute.views.names import run_short
from hedgeroute.views.tanks import outlook_text, waiting_rows
from hedgeroute_shared.dates import format_date, short_weekday
from hedgeroute_shared.result import (
    Candidate,
    InstanceResult,
    OtherFleet,
    PeriodResult,
    Result,
    Route,
    Visit,
)
from hedgeroute_shared.rounds import Driver
from hedgeroute_shared.totals import Totals, driver_of
from hedgeroute_shared.wording import counted, listed

_MOST_DAYS_NAMED = 3


class Table(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: list[Sequence[str]]
    text_columns: int = 1


class Shift(NamedTuple):
    """One driver's routes on one day."""

    stops: list[str]
    summary: list[str]  # the stops, and then the time or the distance


class PeriodView:
    def __init__(self, result: Result, period: PeriodResult) -> None:
        self.period, self.problem, self._rule = period, period.problem, result.rule
        self.days, self.totals = result.days_of(period), Totals(period.problem)
        self.names = names_of(self.problem)
        self.dates = [each.problem.date or date.min for each in self.days]

    @property
    def span(self) -> str:
        last = self.problem.date_of((self.problem.period or 1) - 1)
        return f"{format_date(self.problem.date_of(0))} to {format_date(last)}"

    def day_name(self, on: date) -> str:
        is_a_week = (self.problem.period or 0) <= 7
        return short_weekday(on) if is_a_week else f"{short_weekday(on)} {on:%m-%d}"

    @cached_property
    def shifts(self) -> dict[Driver, dict[date, Shift]]:
        """Map each driver who goes out to the days on which they do, in the fleet's order."""
        found = defaultdict[Driver, dict[date, Shift]](dict)
        for on, day in zip(self.dates, self.days, strict=True):
            for routes in day.chosen.days if day.chosen else ():
                found[driver_of(routes[0])][on] = self._shift(routes)
        order = [each.called for day in self.days for each in day.problem.vehicles]
        return dict(sorted(found.items(), key=lambda e: (order.index(e[0].called), e[0].number)))

    def _shift(self, routes: list[Route]) -> Shift:
        stops = [stop for route in routes for stop in route.stops]
        work = amount(number(sum(route.distance for route in routes)), self.problem.length_unit)
        if routes[0].departure is not None and routes[-1].finish is not None:
            work = duration(routes[-1].finish - routes[0].departure)
        return Shift(stops, [counted(len(stops), "stop"), work])

    @property
    def decision(self) -> str:
        if not self.period.chosen:
            return "No plan could be made."
        visits = [stop for days in self.shifts.values() for e in days.values() for stop in e.stops]
        routes = sum(len(each.chosen.routes) for each in self.days if each.chosen)
        return (
            f"{'Send' if self.period.candidates else 'You send'} "
            f"{counted(self.period.vehicles, 'vehicle')} on {counted(routes, 'route')}, with "
            f"{counted(len(visits), 'visit')} to {counted(len({*visits}), 'customer')}."
        )

    @property
    def verdict(self) -> str:
        chosen, baseline, problem = self.period.chosen, self.period.baseline, self.problem
        if not chosen:
            return ""
        days = counted(problem.period or 0, "day")
        text = f"That is expected to cost {cost(chosen.expected_cost, problem)} over the {days}"
        risk = f"{percent(chosen.route_failure)} of routes {run_short(problem)}"
        if problem.has_unsure_times and problem.has_hours:
            risk = f"{percent(chosen.late)} of stops are late, and {risk}"
        if chosen.outlook:
            ahead = outlook_text(chosen.outlook, baseline.outlook if baseline else None, problem)
            return f"{text}; {risk}. {ahead}"
        if not (baseline and baseline.expected_cost and len(baseline.missed) == len(chosen.missed)):
            return f"{text}; {risk}."
        other = "the same days planned on averages"
        if self.period.candidates:
            other = "the given rounds" if problem.current else "planning on averages"
            if any(not each.before for each in self.period.changes or ()):
                other += " with the new customers put in"
        elif self.days[0].edit_of:
            other = "the routes as planned"
        against = f"{self._against(chosen, baseline)} {other}"
        return f"{text}, {against}; {risk}, against {percent(baseline.route_failure)}."

    def _against(self, plan: Candidate, other: Candidate) -> str:
        more, base = (
            (plan.expected_cost or 0) - (other.expected_cost or 0),
            other.expected_cost or 1,
        )
        if abs(more / base) < 1e-9:
            return "the same as"
        size = f"{cost(abs(more), self.problem)} ({percent(abs(more) / base)})"
        return f"{size} {'more' if more > 0 else 'less'} than"

    @property
    def advice(self) -> Iterator[str]:
        """Say what the same driver and the balance cost, and where the rule placed a customer."""
        chosen, period = self.period.chosen, self.period
        if not chosen:
            return
        if self.problem.same_driver and period.any_driver:
            yield f"The same driver for each customer {self._price(chosen, period.any_driver)}."
        if chosen.workdays and self.problem.balance is not None:
            mean = workdays.work_in_words(chosen.mean_work, self.problem)
            text = f"Each driver's mean day is within {percent(chosen.spread)} of {mean}."
            price = period.unbalanced and self._price(chosen, period.unbalanced)
            yield f"{text} The balance {price}." if price else text
        cheapest = {each.id: each.visits for each in reversed(period.placings or ())}
        others = [e.id for e in period.changes or () if cheapest.get(e.id, e.after) != e.after]
        if others and self._rule != "expected-cost":
            whom = listed([self.names[each] for each in others])
            yield f"The best days below go by cost alone. Under {self._rule}, others suit {whom}."

    def _price(self, plan: Candidate, free: Candidate) -> str:
        if (more := len(plan.missed) - len(free.missed)) > 0:
            return f"leaves {counted(more, 'more visit')} unserved than the plan without it"
        if (plan.expected_cost or 0) <= (free.expected_cost or 0) * (1 + 1e-9):
            return "costs nothing"
        return f"costs {self._against(plan, free)} the plan without it"

    @property
    def tables(self) -> list[Table]:
        found = self._changes(), self._placings(), self._fleets(), self._plans(), self._waiting()
        return [each for each in found if each.rows]

    def by_driver(self, dates: list[date]) -> Table:
        """Lay out these days, with each day's total last."""
        rows: list[Sequence[str]] = []
        for driver, its in self.shifts.items():
            cells = (its[on].summary if on in its else ("-", "") for on in dates)
            rows += zip((self.totals.name_of(driver), ""), *cells, strict=True)
        plans = [day.chosen for day in self.days if day.problem.date in dates and day.chosen]
        rows.append(["Expected cost", *(cost(each.expected_cost, self.problem) for each in plans)])
        rows.append(["Routes short", *(percent(each.route_failure) for each in plans)])
        return Table("By driver and day", ["Vehicle", *map(self.day_name, dates)], rows)

    def _changes(self) -> Table:
        rows: list[Sequence[str]] = [
            (self.names[e.id], self._visits(e.before) or "new", self._visits(e.after) or "left out")
            for e in self.period.changes or ()
        ]
        count = (self.period.chosen and self.period.chosen.changes) or 0
        title = f"{counted(count, 'customer')} with other days or another driver"
        return Table(title, ("Customer", "Before", "After"), rows, 3)

    def _waiting(self) -> Table:
        rows = waiting_rows(self.period.chosen, self.problem)
        cells: list[Sequence[str]] = [[*row.values()] for row in rows]
        return Table("Not visited in this period", [*rows[0]] if rows else [], cells, 2)

    def _placings(self) -> Table:
        rows: list[Sequence[str]] = [
            (
                self.names[each.id],
                self._visits(each.visits),
                cost(each.cost, self.problem),
                cost(each.cost / len(each.visits), self.problem),
            )
            for each in self.period.placings or ()
        ]
        headers = "Customer", "Days and driver", "Adds", "For each visit"
        return Table("The best days for new customers", headers, rows, 2)

    def _visits(self, visits: list[Visit]) -> str:
        days = defaultdict[str, list[str]](list)
        for each in visits:
            days[each.vehicle].append(self.day_name(each.date))
        return ", ".join(f"{'+'.join(its)} with {driver}" for driver, its in days.items())

    def _fleets(self) -> Table:
        period, rows = self.period, list[Sequence[str]]()

        def other(title: str, its: OtherFleet, how: str) -> list[str]:
            is_named = its.vehicle and len({each.called for each in self.problem.vehicles}) > 1
            return [
                title + f" ({how} {its.vehicle})" * bool(is_named),
                str(its.vehicles),
                *self._figures(its.plan),
            ]

        if period.chosen and period.candidates:
            rows += [other("One fewer", period.one_fewer, "without")] if period.one_fewer else []
            rows.append(["As planned", str(period.vehicles), *self._figures(period.chosen)])
            idle = ["One more: it would stay idle", *rows[-1][1:]]
            rows.append(other("One more", period.one_more, "like") if period.one_more else idle)
        return Table("How many vehicles it needs", ("Fleet", "Vehicles", *self._headers), rows)

    def _plans(self) -> Table:
        period, given = self.period, "as given" if self.problem.current else "averages"
        plans = [(given, period.baseline), *((f"ω = {e.omega:g}", e) for e in period.candidates)]
        rows: list[Sequence[str]] = [
            [name, *self._figures(plan)]
            for name, plan in (*plans, ("chosen", period.chosen))
            if plan and plan.status == "ok" and period.candidates
        ]
        return Table(f"Every plan of the period: rule {self._rule}", ("Plan", *self._headers), rows)

    @property
    def _headers(self) -> list[str]:
        late, changes = ["Late"] * self.problem.has_hours, ["Changes"] * bool(self.problem.current)
        ahead = ["Cost ahead", "Too late"] * self.problem.chooses_visits
        return ["Expected cost", "Route failure", *late, "Unserved", *changes, *ahead]

    def _figures(self, plan: Candidate) -> list[str]:
        late = [percent(plan.late)] * self.problem.has_hours
        changes = [str(plan.changes)] * bool(self.problem.current)
        expected, failure = cost(plan.expected_cost, self.problem), percent(plan.route_failure)
        ahead = ["-", "-"] * self.problem.chooses_visits
        if plan.outlook:
            ahead = [cost(plan.outlook.daily_cost, self.problem), percent(plan.outlook.too_late)]
        return [expected, failure, *late, str(len(plan.missed)), *changes, *ahead]

    @property
    def warnings(self) -> list[str]:
        """List the period's own, and then its days'. One that most days have is given once."""
        days = defaultdict[str, list[InstanceResult]](list)
        for day in self.days:
            for each in cautions(day, self._rule):
                days[each.text].append(day)
        failures = [f"A task of the period failed: {each}" for each in self.period.failures or ()]

        def on(its: list[InstanceResult]) -> str:
            names = [self.day_name(each.problem.date or date.min) for each in its]
            return "" if len(its) == len(self.days) else f"{listed(names, _MOST_DAYS_NAMED)}: "

        own = (each.text for each in self.period.findings)
        return [*failures, *own, *(on(its) + text for text, its in days.items())]


def period_views(result: Result) -> list[PeriodView]:
    return [PeriodView(result, each) for each in result.periods or ()]


def single_days(result: Result) -> list[InstanceResult]:
    """List the instances that are no period's."""
    days = {name for each in result.periods or () for name in each.instances}
    return [each for each in result.instances if each.name not in days]
