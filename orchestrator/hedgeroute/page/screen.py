"""The routes, stops and figures of the day's screen. Its templates only lay these out."""

from collections import defaultdict
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from starlette.datastructures import URL

from hedgeroute.figures import percent
from hedgeroute.firm.example import is_example
from hedgeroute.firm.record.outlines import columns_of, is_same
from hedgeroute.firm.record.past import latest_handed_out
from hedgeroute.output.report.maps import points_of
from hedgeroute.page import board, words
from hedgeroute.page.chart import Chart
from hedgeroute.page.choices import Choices
from hedgeroute.page.comparison import Comparison
from hedgeroute.page.desk import OpenDay
from hedgeroute.page.following import Card, Following
from hedgeroute.page.row_list import RowList
from hedgeroute.reading.edits import Listed
from hedgeroute.service.guard import is_loopback
from hedgeroute.views import tanks
from hedgeroute.views.plan import PlanView
from hedgeroute.views.stop import StopView, hours_of
from hedgeroute_shared.dates import parse_weekdays, short_weekday
from hedgeroute_shared.errors import InputError, RoadsError, UnknownJobError
from hedgeroute_shared.goods import Order
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.occasions import occasions
from hedgeroute_shared.places import Customer
from hedgeroute_shared.result import Waiting


class DayScreen:
    def __init__(self, day: OpenDay, base: str) -> None:
        """A fault in one part must not hide the others, so that the drivers can be followed."""
        self.day, self.date, self.state, self.base = day, day.day.date, day.state, base
        self.here = f"{day.site.root}/days/{self.date}"
        self.is_local = is_loopback(URL(base).hostname)
        self.faults = [words.error_text(UnknownJobError(""))] * day.has_expired
        self.plan: PlanView | None = None
        self.choices: Choices | None = None
        self.following: Following | None = None
        for part in (self._find_plan, self._find_choices, self._find_drivers):
            try:
                part()
            except (InputError, RoadsError) as error:
                self.faults.append(words.error_text(error))
        self.comparison = Comparison(day, self.plan)

    def _find_plan(self) -> None:
        self.plan = self.day.editor.view(self.state) if self.state else None

    def _find_choices(self) -> None:
        if self.day.choices.check:
            self.choices = self.day.choices

    def _find_drivers(self) -> None:
        self.following = Following(self.day.day, self.day.record) if self.day.record.plans else None

    @property
    def is_new(self) -> bool:
        return bool(self.plan and self.state and self.state.is_new)

    @property
    def is_example(self) -> bool:
        return bool(self.choices and is_example(self.day.site.firm.settings()))

    @cached_property
    def tables(self) -> Instance | None:
        """What the tables come to on this day, if they can be read."""
        return next(iter(self.choices.check.details.instances), None) if self.choices else None

    @cached_property
    def problem(self) -> Instance | None:
        return self.plan.problem if self.plan else self.tables or self._for_any_day

    @property
    def _for_any_day(self) -> Instance | None:
        """A day that waits for its orders cannot be read yet, but its customers are known."""
        return (
            next(iter(self.day.site.firm.check().details.instances), None) if self.choices else None
        )

    @cached_property
    def map(self) -> tuple[str, list[Any]]:
        if self.plan:
            return self.day.editor.map
        return points_of(self.problem) if self.problem else ("globe", [])

    @property
    def depots(self) -> list[tuple[str, str]]:
        depots = self.problem.depots_by_id.values() if self.problem else ()
        points = map(board.point_text, self.map[1])
        return [(each.name or "Depot", at) for each, at in zip(depots, points, strict=False)]

    def neighbour(self, days: int) -> date:
        with suppress(OverflowError):
            return self.date + timedelta(days)
        return self.date

    @property
    def occasion(self) -> str | None:
        if not (read := self.tables):
            return None
        events = (each for each in read.events if not each.id)
        found = occasions(read.holidays, events, self.date, self.date).get(self.date)
        return found and found.title

    @property
    def earlier_days(self) -> list[date]:
        found = [each for each in latest_handed_out(self.day.day.folder, 8) if each != self.date]
        return sorted({*found, *filter(None, [self.day.draft.like])}, reverse=True)

    @cached_property
    def chart(self) -> Chart | None:
        chart = Chart(self.day.editor, self.state) if self.plan and self.state else None
        return chart if chart and chart.has_choice else None

    @property
    def figures(self) -> list[board.Headline]:
        if not (self.plan and self.state):
            return []
        before = self.day.editor.view(self.state.model_copy(update={"moves": []}))
        stops = [*self.left_out(must_be_served=True), *self.waiting]
        unserved = len(stops) + len(self.unplaced) + len(self.strangers)
        return board.headlines(self.plan, before if self.state.moves else None, unserved)

    @cached_property
    def vehicles(self) -> list[board.Vehicle]:
        return board.vehicles(self.day.editor, self.plan, self._tags) if self.plan else []

    @cached_property
    def _tags(self) -> dict[str, tuple[str, ...]]:
        tags = defaultdict[str, tuple[str, ...]](tuple)
        for stop in self.following.stops.values() if self.following else ():
            if stop.id in self.comparison.over:
                tags[stop.id] += (stop.state, *["short"] * stop.ran_short)
        for label in self.state.pinned if self.state else ():
            tags[label] += ("pinned",)
        for label, was in self.comparison.moved.items():
            tags[label] += ("moved" if was else "new",)
        return dict(tags)

    @property
    def spare(self) -> list[tuple[str, str]]:
        return board.spare_vehicles(self.plan.problem, self.plan.plan) if self.plan else []

    def left_out(self, must_be_served: bool) -> list[board.Stop]:
        """List the plan's customers who are on no route, and who still want their goods."""
        unserved = self.plan.plan.unserved if self.plan else ()
        return [
            self._stop(each.id, words.sentence(each.reason))
            for each in unserved
            if (each.skip_cost is None and each.id not in self.comparison.over) == must_be_served
        ]

    @cached_property
    def _can_wait(self) -> dict[str, Waiting]:
        return {each.id: each for each in (self.plan and self.plan.plan.waiting) or ()}

    @property
    def can_wait(self) -> list[board.Stop]:
        """List the tanks that the plan leaves for another day, unless they have ordered since."""
        stops, held = self.day.record.stops, self.day.draft.hold_back
        ordered = {each.id for each in self.waiting if each.id in stops}
        found = []
        for label, each in self._can_wait.items():
            assert self.plan
            risk = f"{percent(each.run_out)} risk by then"
            stop = self._stop(label, f"Due {words.short_date(each.due)}, {risk}")
            level = board.level_of(
                self.plan.context.customers[label], self.plan.context.demand[label]
            )
            found += [stop._replace(level=level, tags=("held-back",) * (label in held))] * (
                label not in ordered
            )
        return found

    def choices_for(self, label: str) -> dict[str, str]:
        """Title the buttons that overrule whether a tank is visited, by what each would choose."""
        problem, draft = self.problem, self.day.draft
        customer = self.customer(label)
        if not (problem and problem.chooses_visits and customer and problem.is_tank(customer)):
            return {}
        if self.day.has_begun or self.day.running:
            return {}
        is_waiting = label in self._can_wait
        buttons = {"visit": "Visit on this day"} if is_waiting or not self.plan else {}
        buttons |= {} if is_waiting else {"hold_back": "Hold back"}
        return buttons | (
            {"either": "Let the plan decide"} if label in draft.visit + draft.hold_back else {}
        )

    def _facts_of_tank(self, label: str) -> dict[str, str]:
        fitted = self.plan.context.demand.get(label) if self.plan else None
        if not (self.plan and fitted and (level := fitted.level)):
            return {}
        problem, size = self.plan.problem, self.plan.context.customers[label].size or 1
        facts = {
            "Level": tanks.level_text(level.mean, size, problem),
            "Level, 9 times in 10": tanks.level_range(level, problem),
            "Last fill or reading": words.short_date(level.last_seen)
            if level.last_seen
            else "none",
        }
        if waiting := self._can_wait.get(label):
            facts |= {
                "Due": tanks.due_text(waiting),
                tanks.risk_title(problem): percent(waiting.run_out),
            }
        return facts

    @cached_property
    def unplaced(self) -> list[str]:
        """Name the customers who are due, and in no plan as their addresses are not found."""
        if not (self.tables and self.choices) or self.day.is_over:
            return []
        weekday, ordered = short_weekday(self.date), self.choices.check.details.strangers
        on_forecast = not self.tables.orders_complete

        def is_due(row: Listed) -> bool:
            days = row.values.get("delivery_days")
            return row.key in ordered or (
                on_forecast and (not days or weekday in parse_weekdays(days))
            )

        return [e.name for e in RowList(self.day.site.firm, "customers").left_out if is_due(e.row)]

    @cached_property
    def strangers(self) -> list[str]:
        """List the ids that have a firm order, and are no customer's."""
        if not self.choices or self.day.is_over:
            return []
        ids, known = self.choices.check.details.strangers, self.choices.check.rows("customers")
        unknown = (each for each in ids if not (each in known and known[each].is_in_use))
        return [each for each in unknown if each not in self.day.record.added]

    @cached_property
    def waiting(self) -> list[board.Stop]:
        """List the day's stops that nobody has, beside those that the plan itself leaves out."""
        if not (self.following and self.plan):
            return []
        known = (
            self.plan.context.customers if self.is_new else {e.id for e in self.plan.plan.unserved}
        )
        stops = [each for each in self.following.stops.values() if each.state == "unserved"]
        # A new plan from the tables may well have fewer customers than the one that is out.
        if self.is_new and not self.plan.problem.has_begun:
            one_offs = self.day.record.added.keys() - known
            return [self._stop(each.id, "") for each in stops if each.id in one_offs]
        nobodys = {e.id: words.sentence(e.reason or "") for e in stops if e.id not in known}
        dropped = self.comparison.dropped
        back = {label: "Is to be served after all." for label in dropped if dropped[label]}
        return [self._stop(*each) for each in (nobodys | back).items()]

    @property
    def other_stops(self) -> list[board.Stop]:
        """List the stops of the record that the plan no longer has, as they may be corrected."""
        stops = self.following.stops.values() if self.following else ()
        known = self.plan.context.customers if self.plan else {}
        waiting = {each.id for each in self.waiting}
        going = (each for each in self.comparison.dropped if each not in waiting)
        over = (e for e in stops if e.id not in known and e.state not in ("unserved", "planned"))
        return [
            *(self._stop(each, "Leaves its route once this plan is handed out.") for each in going),
            *(self._stop(each.id, each.remarks) for each in over),
        ]

    @property
    def due(self) -> list[board.Stop]:
        customers = self.problem.customers if self.problem and not self.plan else []
        points = self.map[1][-len(customers) :]
        return [
            board.stop_of(each, point, time=self.order_text(each.id))
            for each, point in zip(customers, points, strict=False)
        ]

    def _stop(self, label: str, detail: str) -> board.Stop:
        tags = self._tags.get(label, ())
        if not (customer := self.customer(label)):
            return board.Stop(label, self.day.record.stops[label].name, detail, tags=tags)
        place = self.plan.context.places.get(label) if self.plan else None
        stop = board.stop_of(customer, customer.point if place is None else self.map[1][place])
        ordered = self.order_text(label)
        return stop._replace(
            time=ordered and f"ordered {ordered}",
            detail=detail or stop.detail,
            text=f"{stop.detail} {stop.text}",
            tags=tags,
        )

    def customer(self, label: str) -> Customer | None:
        known = self.plan.context.customers.get(label) if self.plan else None
        return known or self.day.record.added.get(label) or self._everyone.get(label)

    @cached_property
    def _everyone(self) -> dict[str, Customer]:
        read = self.tables or self._for_any_day
        return {each.id: each for each in read.with_all_customers.customers} if read else {}

    @property
    def names(self) -> dict[str, str]:
        """Name all who could order, by their ids."""
        stops = {key: each.name for key, each in self.day.record.stops.items()}
        return {key: each.name or key for key, each in self._everyone.items()} | stops

    def stop_view(self, label: str) -> tuple[board.Vehicle, board.Trip, StopView] | None:
        trips = ((each, trip) for each in self.vehicles for trip in each.trips)
        return next(((v, t, e) for v, t in trips for e in t.view.stops if e.id == label), None)

    def facts_of(self, label: str) -> dict[str, str]:
        """Return a stop's hours, forecast, risk and notes, by their titles."""
        if not (customer := self.customer(label)):
            return {}
        facts = {"Open": hours_of(customer) or "any time", "Firm order": self.order_text(label)}
        unserved = (*self.left_out(True), *self.left_out(False), *self.waiting)
        facts["On no route"] = next((each.detail for each in unserved if each.id == label), "")
        facts |= self._facts_of_tank(label)
        if found := self.stop_view(label):
            view, figures = found[2], found[2].figures
            is_sure = view.interval and round(view.interval[0]) == round(view.interval[1])
            hidden = {"risk", "likely" if is_sure else ""}
            for name, each in (each for each in figures.items() if each[0] not in hidden):
                if not name.startswith("expected"):
                    facts[each.title] = each.text
                elif view.demand.source != "order":
                    facts[f"Forecast {name.partition('.')[2]}".strip()] = each.text
                    facts["On 9 days in 10"] = view.range
            facts |= {"Risk of running short": percent(view.failure), "Then": view.refill or ""}
        return {title: text for title, text in (facts | customer.notes).items() if text}

    def card_of(self, vehicle: board.Vehicle) -> Card | None:
        name = self.day.editor.result.instances[0].name
        plans = self.day.record.plans
        cards = (e for e in self.cards if e.vehicle.plan == name or len(plans) == 1)
        kind = vehicle.trips[0].view.vehicle
        return next((each for each in cards if is_same(each.vehicle, kind, vehicle.key)), None)

    @property
    def cards(self) -> list[Card]:
        return self.following.cards if self.following else []

    @property
    def other_cards(self) -> list[Card]:
        """List the drivers who have a link, and no route in the plan that is shown."""
        shown = {card.vehicle.name for card in map(self.card_of, self.vehicles) if card}
        return [each for each in self.cards if each.vehicle.name not in shown]

    @cached_property
    def orders(self) -> dict[str, Order]:
        read = self.tables.with_all_customers.orders if self.tables else None
        record = self.day.record
        # The tables do not know the customers who are served on this day alone.
        recorded = (
            e for e in record.orders.values() if e and (read is None or e.id in record.added)
        )
        return {each.id: each for each in (*(read or ()), *recorded)}

    def order_text(self, label: str) -> str:
        return board.order_text(self.orders.get(label), self.problem) if self.problem else ""

    @property
    def columns(self) -> list[str]:
        """Name the amounts that an order or a report has."""
        return columns_of(self.problem) if self.problem else []
