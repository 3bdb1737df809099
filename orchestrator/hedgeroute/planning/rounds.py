"""Past days as their planner saw them the evening before."""

import datetime
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from pydantic import BaseModel

from hedgeroute_shared.current import GivenRoute
from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.due import not_due
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure, by_measure, in_measure
from hedgeroute_shared.places import Customer, Direction, Forecast
from hedgeroute_shared.rota import has_rota
from hedgeroute_shared.trips import Trip
from hedgeroute_shared.validation import validate

# By default the last quarter of the history is replayed, but no more days than this.
_MOST_DAYS, _MOST_DATED_DAYS = 10, 28


class OwnRoutes(NamedTuple):
    """The routes that a firm drives now. A vehicle goes by its driver's name, or else its own."""

    by_day: Mapping[date | str | None, list[GivenRoute]]  # by date or weekday, or None for all

    def on(self, day: date | None) -> list[GivenRoute]:
        keys = (day, day and short_weekday(day), None)
        return next((self.by_day[key] for key in keys if key in self.by_day), [])


class OwnDay(BaseModel):
    routes: list[GivenRoute]
    orders_off_routes: int  # which neither side serves
    visits_without_row: int  # the same, as nobody knows what they took


class PastDay(BaseModel):
    day: int  # its position in the history, from 1
    date: datetime.date | None
    actuals: dict[str, list[float]]  # each customer's actual demand on the day
    trips: list[Trip]  # the trips that were driven on the day
    own: OwnDay | None = None


class Round(NamedTuple):
    past: PastDay
    instance: Instance


def last_rounds(
    instance: Instance, days: int | None, any_day: bool, own: OwnRoutes | None = None
) -> list[Round]:
    """Return the history's last days, oldest first, and before the instance's date if any."""
    if instance.period:
        raise InputError("period: a backtest plans each past day alone; leave it out", "period")
    if any_day and instance.tanks:
        raise InputError("--any-day: does not go with tanks or bins, whose levels go by the date")
    instance = instance if instance.roads else instance.with_all_customers
    length, late = instance.history_length, instance.days_too_late
    most = _MOST_DATED_DAYS if instance.days else _MOST_DAYS
    wanted = days or min(max((length - late) // 4, 3), most)
    rounds: list[Round] = []
    for back in range(1 + late, length):
        if len(rounds) < wanted and (found := round_of(instance, back, any_day, own)):
            rounds.insert(0, found)
    if not rounds:
        needs = ["whose customers also have earlier days"]
        needs += ["on which your routes were driven"] * bool(own)
        needs += ["on which the rota has someone at work"] * has_rota(instance.rota)
        raise InputError(
            f"{instance.name}: a backtest needs a day of history {', and '.join(needs)}; "
            "give a longer history"
        )
    return rounds


def round_of(
    instance: Instance, back: int, any_day: bool, own: OwnRoutes | None = None
) -> Round | None:
    """Return the day `back` days from the history's end, or None if it cannot be planned."""
    day, on = instance.history_length - back + 1, instance.days[-back] if instance.days else None
    unordered = {"orders": None, "orders_complete": False}
    measures, off = instance.measures, not_due(instance.model_copy(update=unordered | {"date": on}))
    customers: dict[str, Customer] = {}
    came: dict[str, dict[Direction, list[float]]] = {}
    for customer in instance.customers:
        found = _before_the_day(customer, back, measures)
        # Where amounts build up, a day without one was no visit.
        if found and (
            not (instance.builds_up or instance.level_is) or any(map(any, found[1].values()))
        ):
            customers[customer.id], came[customer.id] = found
    ordering = {label for label, its in came.items() if any(map(any, its.values()))}
    compared, own_day = came.keys() - off.keys(), None
    if own:
        compared, own_day = _like_for_like(own, on, set(came), set(off), ordering)
    if not compared or (instance.days and ordering.isdisjoint(compared)):
        return None  # closed
    trips = instance.trips or []
    changes = {
        "name": f"day {day}",
        "customers": [customers.get(each.id, each) for each in instance.customers],
        **unordered,
        # A firm that has all its orders the night before knows who wants nothing.
        "skip_absent": instance.skip_absent or instance.orders_complete,
        "trips": [each for each in trips if not (on and each.date) or each.date < on] or None,
        "days": instance.days and instance.days[:-back],
        "date": (None if any_day else on) if instance.days else instance.date,
    }
    past = instance.model_copy(update=changes).among(compared)
    keys = past.directions
    actuals = {each.id: [a for key in keys for a in came[each.id][key]] for each in past.customers}
    if not all(any(each.observed(measure) for each in past.flows[0]) for measure in measures):
        return None
    if instance.has_clock and not past.has_clock:
        return None  # no trip had been driven yet
    if on and has_rota(instance.rota):
        at_work = dict(past) | {"vehicles": list(instance.rota), "date": on}
        past.vehicles = validate(Instance, at_work).vehicles
        if all(each.count == 0 for each in past.vehicles):
            return None
    driven = [each for each in trips if on and each.date == on]
    return Round(PastDay(day=day, date=on, actuals=actuals, trips=driven, own=own_day), past)


def _like_for_like(
    own: OwnRoutes, on: date | None, observed: set[str], off: set[str], ordering: set[str]
) -> tuple[set[str], OwnDay]:
    """Return the customers for whom both sides are to plan a day, and the firm's part in it."""
    routes = own.on(on)
    on_routes = {stop for route in routes for stop in route.stops}
    if None in own.by_day:
        on_routes -= off  # routes that are for every day pass by those who are not due
    compared = on_routes & observed
    if compared and on and on in own.by_day:
        # Routes that were made for one date know who had ordered, and a forecast does not.
        compared |= observed - off - ordering
    missed, unknown = len(ordering - compared), len(on_routes - observed)
    return compared, OwnDay(routes=routes, orders_off_routes=missed, visits_without_row=unknown)


def on_its_orders(forecast: Round) -> Instance | None:
    """Return a past day as it would have been planned with all its orders in, if it had any."""
    instance, measures = forecast.instance, forecast.instance.measures

    def certain(customer: Customer) -> Customer:
        amounts = iter(forecast.past.actuals[customer.id])
        changes: dict[str, object] = dict.fromkeys((*HISTORY_KEYS, *HISTORY_KEYS.values()))
        for direction in instance.directions:
            mean = by_measure(measures, [next(amounts) for _ in measures])
            changes[direction] = Forecast(mean=mean, sd=0.0)
        return customer.model_copy(update=changes | {"delivery_days": []})

    ordering = {label for label, amounts in forecast.past.actuals.items() if any(amounts)}
    changes = {
        "name": f"{instance.name}, on its orders",
        "customers": list(map(certain, instance.customers)),
        "days": None,
        "skip_absent": False,
    }
    return instance.model_copy(update=changes).among(ordering) if ordering else None


def _before_the_day(
    customer: Customer, back: int, measures: list[Measure]
) -> tuple[Customer, dict[Direction, list[float]]] | None:
    """Split a customer into its earlier history and the day's amounts, if those were observed."""
    changes: dict[str, object] = {}
    came, is_seen = dict[Direction, list[float]](), False
    both_ways = (customer, customer.mirrored())
    for (key, history_key), its in zip(HISTORY_KEYS.items(), both_ways, strict=True):
        series = [its.history_in(measure) for measure in measures]
        seen = [each for days in series if len(days) >= back and (each := days[-back]) is not None]
        if its.history:
            # A forecast is for tomorrow, and may know of the very day that is being tested.
            changes |= {key: None, history_key: by_measure(measures, (d[:-back] for d in series))}
        usual = its.demand.mean if its.demand and not its.history else 0.0
        is_seen |= len(seen) == len(measures)
        came[key] = seen if len(seen) == len(measures) else [in_measure(usual, m) for m in measures]
    return (customer.model_copy(update=changes), came) if is_seen else None
