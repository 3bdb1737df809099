"""Past days as their planner saw them the evening before."""

from datetime import date
from typing import NamedTuple

from hedgeroute_shared.due import not_due
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure, by_measure, in_measure
from hedgeroute_shared.places import Customer, Direction
from hedgeroute_shared.trips import Trip

# By default the last quarter of the history is replayed, but no more days than this.
_MOST_DAYS, _MOST_DATED_DAYS = 10, 28


class Round(NamedTuple):
    day: int  # its position in the history, from 1
    date: date | None
    instance: Instance
    actuals: dict[str, list[float]]  # each customer's actual demand on the day
    trips: list[Trip]  # the trips that were driven on the day


def last_rounds(instance: Instance, days: int | None, any_day: bool) -> list[Round]:
    """Return the history's last days, oldest first, and before the instance's date if any."""
    instance = instance if instance.roads else instance.with_all_customers
    length, late = instance.history_length, instance.days_too_late
    most = _MOST_DATED_DAYS if instance.days else _MOST_DAYS
    wanted = days or min(max((length - late) // 4, 3), most)
    rounds: list[Round] = []
    for back in range(1 + late, length):
        if len(rounds) < wanted and (found := round_of(instance, back, any_day)):
            rounds.insert(0, found)
    if not rounds:
        raise InputError(
            f"{instance.name}: a backtest needs a day of history whose customers also have "
            "earlier days; give a longer history"
        )
    return rounds


def round_of(instance: Instance, back: int, any_day: bool) -> Round | None:
    """Return the day `back` days from the history's end, or None if it cannot be planned."""
    day, on = instance.history_length - back + 1, instance.days[-back] if instance.days else None
    unordered = {"orders": None, "orders_complete": False}
    measures, off = instance.measures, not_due(instance.model_copy(update=unordered | {"date": on}))
    customers: dict[str, Customer] = {}
    came: dict[str, dict[Direction, list[float]]] = {}
    for customer in instance.customers:
        found = _before_the_day(customer, back, measures) if customer.id not in off else None
        # Where amounts build up, a day without one was no visit.
        if found and (not instance.builds_up or any(map(any, found[1].values()))):
            customers[customer.id], came[customer.id] = found
    trips = instance.trips or []
    changes = {
        "name": f"day {day}",
        "customers": [customers.get(each.id, each) for each in instance.customers],
        **unordered,
        "trips": [each for each in trips if not (on and each.date) or each.date < on] or None,
        "days": instance.days and instance.days[:-back],
        "date": (None if any_day else on) if instance.days else instance.date,
    }
    past = instance.model_copy(update=changes).among(came)
    directions = past.directions
    actuals = {label: [a for key in directions for a in its[key]] for label, its in came.items()}
    if not all(any(each.observed(measure) for each in past.flows[0]) for measure in measures):
        return None
    if instance.days and not any(map(any, actuals.values())):
        return None  # closed
    if instance.has_clock and not past.has_clock:
        return None  # no trip had been driven yet
    return Round(day, on, past, actuals, [each for each in trips if on and each.date == on])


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
