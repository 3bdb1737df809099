"""The request that plans the rest of a day, made from its record and from any further news."""

import math
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence, Set
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from hedgeroute.firm.driven import Driven
from hedgeroute.firm.firm import Firm
from hedgeroute.firm.news import DayNews, assume, read_news
from hedgeroute.firm.orders import take_in_orders
from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.state import DayState, Plan
from hedgeroute.firm.record.stops import Stop, Vehicle
from hedgeroute.firm.sources import Sources
from hedgeroute.planning.replan import Fields, options_for, with_new_customers
from hedgeroute_shared.declarations import Path
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import FieldError
from hedgeroute_shared.goods import HISTORY_KEYS, Order
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Customer
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.validation import dotted, validate
from hedgeroute_shared.vehicles import VehicleType
from hedgeroute_shared.wording import listed

# A vehicle's name and driver, whether it is out, and how often it may go are the record's to say.
KEPT_OF_VEHICLES = ("name", "driver", "count", "max_trips")
_MATRICES = ("distances", "durations")


class Rework(NamedTuple):
    request: Request
    as_of: int  # the last event that it knows of
    news: list[ev.News]


class Revised(NamedTuple):
    """What the page adds to a replan: rows that have changed in the tables, and what must stay."""

    customers: Mapping[str, Customer] = {}  # by id
    vehicles: Mapping[str, VehicleType] = {}  # by the name that the day knows
    counts: Mapping[str, int] = {}  # of types that have left the fleet, but for those that went out
    pinned: Set[str] = frozenset()
    shown: Sequence[Candidate] = ()  # plans that the dispatcher has, and the drivers have not
    as_shown: Set[str] = frozenset()  # the stops that are to start from where those have them
    change_cost: float | None = None

    def customer(self, old: Customer, among: Container[str]) -> Customer:
        """It keeps its history, which is on the days of the plan's."""
        if not (new := self.customers.get(old.id)):
            return old
        # A tank keeps the amount that the morning's level gave.
        kept = [*HISTORY_KEYS.values(), *(HISTORY_KEYS if old.size else ())]
        return new.among(among).model_copy(update={key: getattr(old, key) for key in kept})

    def vehicle(self, old: VehicleType) -> VehicleType:
        new = self.vehicles.get(old.name, old)
        kept = {key: getattr(old, key) for key in KEPT_OF_VEHICLES}
        return new.model_copy(update=kept | {"count": self.counts.get(old.name, old.count)})


def rest_of(
    day: Day, firm: Firm, given: Mapping[str, Any], revised: Revised | None = None
) -> Rework:
    """`given` has the keys of `DayNews`, and its `add` may be a table."""
    day.handed_out()
    take_in_orders(day, firm)
    state = day.handed_out()
    as_of, news = state.number, read_news(day, state, firm, given)
    assumed = list(assume(news, state))
    try:
        return Rework(
            _Reworker(day, state, firm, news).request(revised or Revised()), as_of, assumed
        )
    except FieldError as error:
        raise InputError(f"{dotted(error.path)}: {error}", dotted(error.path)) from None


def add_customer(day: Day, firm: Firm, keys: dict[str, Any]) -> None:
    """Record a new customer's order at once. Making its replan shows that it can be planned."""
    news = rest_of(day, firm, {"add": [keys]}).news
    with day.changing() as change:
        known = change.state.added.values()
        if any(isinstance(e, ev.CustomerAdded) and e.customer not in known for e in news):
            change.add(*news)


def with_one_off_customers(request: Request, day: Day, state: DayState, firm: Firm) -> Request:
    """Add to a plan from the tables those who are served on this day alone."""
    known = {label for each in request.instances for label in each.place_numbers()}
    new = [its for key, its in state.added.items() if state.stops[key].is_open and key not in known]
    if not new:
        return request
    sources, names = Sources(day, state, firm), [each.name for each in request.instances]

    def plan_of(customer: Customer) -> str:
        name = state.stops[customer.id].plan or sources.nearest_plan(customer.id)
        return name if name in names else names[0]

    instances = []
    for problem in request.instances:
        added = [each for each in new if plan_of(each) == problem.name]
        ids = [*problem.place_numbers(), *(each.id for each in added)]
        matrices: Fields = {key: sources.matrix(key, problem, ids) for key in _MATRICES}
        changes = Replan.model_construct(drop=[], add=added, **matrices)
        firm_orders = (state.orders.get(each.id) or _as_order(each, problem) for each in added)
        orders = [*(problem.orders or ()), *filter(None, firm_orders)] or problem.orders
        instances.append(with_new_customers(problem, changes) | {"orders": orders})
    return validate(Request, dict(request) | {"instances": instances})


def _as_order(customer: Customer, problem: Instance) -> Order | None:
    """Where only those who have ordered are visited, its expected amounts count as its order."""
    amounts = {key: its.mean for key in HISTORY_KEYS if (its := getattr(customer, key))}
    return Order(id=customer.id, **amounts) if problem.orders_complete else None


class _Reworker:
    def __init__(self, day: Day, state: DayState, firm: Firm, news: DayNews) -> None:
        self._day, self._state, self._news = day, state, news
        self._sources = Sources(day, state, firm)

    def request(self, revised: Revised) -> Request:
        plans = self._plans()
        instances = [self._instance(each, revised) for each in plans]
        result = self._day.result(plans[0])
        request = options_for(result, result.instances[0], self._news) | {"instances": instances}

        def named(path: Path) -> Path:
            match path:
                case ("instances", int(at), "customers", int(index), *rest):
                    return (f"customer {instances[at]['customers'][index].id!r}", *rest)
                case ("instances", _, "current", *rest) | ("instances", _, *rest):
                    return (*rest,)
            return path

        return validate(Request, request, as_sent=named)

    def _plans(self) -> list[Plan]:
        """Pick the plans to rework. News of one depot leaves the others alone."""
        state, news = self._state, self._news
        if news.instance and news.instance not in state.plans:
            known = listed(list(state.plans), most=5)
            raise FieldError(f"the day has no {news.instance!r}; use one of {known}", "instance")
        labels = [*news.drop, *news.retry, *(each.id for each in news.add)]
        touched = {self._plan_of(state.stops[label]) for label in labels}
        touched |= {*self._broken, *self._called_in}
        if news.instance and touched - {news.instance}:
            raise FieldError(f"the news is also about {min(touched - {news.instance})}", "instance")
        ahead = {self._plan_of(each) for each in state.stops.values() if each.is_open}
        if not (names := {news.instance} if news.instance else touched or ahead):
            raise InputError("no stop is left to plan; add an order, or try a failed stop again")
        return [plan for name, plan in state.plans.items() if name in names]

    def _plan_of(self, stop: Stop) -> str:
        if stop.plan or self._news.instance or len(self._state.plans) == 1:
            return stop.plan or self._news.instance or next(iter(self._state.plans))
        return self._sources.nearest_plan(stop.id)

    @cached_property
    def _broken(self) -> dict[str, list[Vehicle | str]]:
        return self._by_plan(self._news.broken, "broken")

    @cached_property
    def _called_in(self) -> dict[str, list[Vehicle | str]]:
        return self._by_plan(self._news.call_in, "call_in")

    def _by_plan(self, names: list[str], key: str) -> dict[str, list[Vehicle | str]]:
        """Sort vehicles by their plans. One that has had no route today stays a name."""
        found = defaultdict[str, list[Vehicle | str]](list)
        for name in names:
            its = [e for e in self._state.vehicles.values() if e.name.casefold() == name.casefold()]
            plans = [each.plan for each in its] or self._plans_that_may_have(name)
            if len(plans) != 1:
                raise FieldError(f"it is not clear whose {name!r} is; name the instance too", key)
            found[plans[0]].append(its[0] if its else name)
        return dict(found)

    def _plans_that_may_have(self, name: str) -> list[str]:
        plans = self._state.plans
        if self._news.instance or len(plans) == 1:
            return [self._news.instance or next(iter(plans))]
        fleets = {key: self._day.problem(plan).vehicles for key, plan in plans.items()}
        return [key for key, fleet in fleets.items() if any(e.answers_to(name) for e in fleet)]

    def _instance(self, plan: Plan, revised: Revised) -> Fields:
        state, news = self._state, self._news
        problem = self._day.problem(plan)
        now = self._now(problem)
        driven = Driven(self._day, state, plan, now)
        called_in = self._called_in.get(plan.name, [])
        driven.take_out(self._broken.get(plan.name, []))
        driven.bring_back([each for each in called_in if isinstance(each, Vehicle)])

        ahead = [e for e in state.stops.values() if e.is_open and self._plan_of(e) == plan.name]
        known = problem.place_numbers()
        added = [self._sources.customer(e.id, problem) for e in ahead if e.id not in driven.kept]
        dropped = [label for label in known if label not in driven.kept]
        if len(dropped) == len(known) and not added:
            raise InputError(f"no stop of {plan.name} is left to plan")
        ids = [label for label in known if label in driven.kept] + [each.id for each in added]
        matrices: Fields = {
            key: getattr(news, key) or (self._sources.matrix(key, problem, ids) if added else None)
            for key in _MATRICES
        }
        changes = Replan.model_construct(drop=dropped, add=added, **matrices)
        instance = with_new_customers(problem, changes)
        retried = {each.id: each.retry for each in ahead if each.id in driven.retried}
        instance["customers"] = [
            _open_again(each, retry.after, now) if (retry := retried.get(each.id)) else each
            for each in (revised.customer(old, ids) for old in instance["customers"])
        ]
        instance["orders"] = self._orders(ids)
        instance["notes"] = None  # they were of the morning's tables, and may no longer hold
        names = [each for each in called_in if isinstance(each, str)]
        instance |= self._with_called_in(problem, names)
        instance["vehicles"] = list(map(revised.vehicle, instance["vehicles"]))
        if any(each.id not in driven.carried for each in ahead):
            instance["vehicles"] = [
                self._going_again(each, driven) for each in instance["vehicles"]
            ]
        free = driven.retried - revised.pinned
        moved = revised.as_shown & {each.id for each in ahead} - free
        fleet = {each.name for each in instance["vehicles"] if each.count != 0}
        for shown in revised.shown:
            driven.rearrange(shown, moved, fleet)
        current = driven.current()
        held = (stop for each in current["routes"] if not each.broken for stop in each.stops)
        current["keep"] = [each for each in held if each in revised.pinned and each in ids]
        limits = {"max_changes": news.max_changes, "change_cost": revised.change_cost}
        return instance | {"current": current | limits}

    def _now(self, problem: Instance) -> float | None:
        clock = datetime.now(self._day.zone)
        if self._news.now is None and problem.has_hours and clock.date() == self._day.date:
            return clock.hour * 60 + clock.minute
        earlier = problem.current.now if problem.current else None
        return earlier if self._news.now is None else self._news.now

    def _orders(self, ids: list[str]) -> list[Order] | None:
        stops = self._state.stops
        ahead = {k: its for k, its in self._state.orders.items() if k in stops and stops[k].is_open}
        orders = self._sources.orders() | ahead
        return [
            order
            for label in ids
            if (order := orders.get(label)) and (order.wants_something or not stops[label].retry)
        ] or None

    def _with_called_in(self, problem: Instance, names: list[str]) -> Fields:
        """Put those who were at home into the fleet, from the tables if the plan lacks them."""
        vehicles, without = list(problem.vehicles), problem.without
        for name in names:
            own = [each for each in vehicles if each.answers_to(name)]
            found = own or [each for each in self._sources.vehicles() if each.answers_to(name)][:1]
            if len(found) != 1:
                at_home = listed([each.called for each in vehicles if each.count == 0]) or "nobody"
                raise FieldError(
                    f"{name!r} is not one vehicle or driver; at home is {at_home}", "call_in"
                )
            at_work = found[0].model_copy(update={"count": 1} if found[0].count == 0 else {})
            if own:
                vehicles[vehicles.index(own[0])] = at_work
            else:
                vehicles.append(at_work)
            without = [each for each in without if not at_work.answers_to(each)]
        return {"vehicles": vehicles, "without": without}

    def _going_again(self, kind: VehicleType, driven: Driven) -> VehicleType:
        """Allow a van that has finished one more trip, unless its trips were limited on purpose."""
        trips = driven.trips_of_finished().get(kind.name, 0)
        if trips >= kind.max_trips and self._sources.first_max_trips(kind) == 1:
            return kind.model_copy(update={"max_trips": trips + 1})
        return kind


def _open_again(customer: Customer, after: float | None, now: float | None) -> Customer:
    """Have a retry wait until `after`. If the customer's hours are over by then, they give way."""
    start = max(after or 0, now or 0)
    windows = [(max(first, after or 0), last) for first, last in customer.hours if last > start]
    if len(windows) > 1:
        return customer.model_copy(update={"windows": list(map(list, windows))})
    opens, closes = windows[0] if windows else (after, math.inf)
    hours = {
        "windows": None,
        "opens": opens or None,
        "closes": None if closes == math.inf else closes,
    }
    return customer.model_copy(update=hours)
