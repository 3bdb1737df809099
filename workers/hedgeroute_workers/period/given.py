"""Says what customers take on a firm's rounds as they are, without any search."""

from collections.abc import Mapping

from hedgeroute_shared.goods import HISTORY_KEYS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.patterns import Days, Period
from hedgeroute_shared.places import Customer, VisitAmounts
from hedgeroute_shared.totals import Totals
from hedgeroute_workers.period.amounts import Amounts


def visits_as_given(totals: Totals) -> dict[int, dict[str, VisitAmounts]]:
    """Map each day to its customers, by the given rounds. One who is on none has its first days."""
    instance, given = totals.instance, totals.period.given
    days = {label: its[0].days for label, its in totals.patterns.items()}
    days |= {label: tuple(its) for label, its in given.items()}
    amounts = Amounts(instance, totals.period, {day for its in days.values() for day in its})
    visits: dict[int, dict[str, VisitAmounts]] = {}
    for customer in instance.customers:
        for day in (its := days.get(customer.id, ())):
            visits.setdefault(day, {})[customer.id] = amounts.at(customer, its, day)
    return dict(sorted(visits.items()))


def on_its_round(day: Instance, cycle: int, rounds: Mapping[str, Days]) -> Instance:
    """Give a day's customers the amounts that follow from their standing rounds.

    Those repeat every `cycle` days, and `rounds` counts a customer's days from this one.
    """
    if day.is_all_forecast or day.builds_up:  # the history then tells of the last visit
        return day
    whole = day.with_all_customers
    customers = [
        each.model_copy(update={"visits": len(rounds[each.id])}) if each.id in rounds else each
        for each in whole.customers
    ]
    keys = {"period": cycle, "standing": True, "customers": customers, "vehicles": day.rota}
    period = whole.model_copy(update=keys | {"orders": None, "orders_complete": False})
    amounts = Amounts(period, Period(period), {each for its in rounds.values() for each in its})

    def restated(customer: Customer) -> Customer:
        is_known = customer.id in day.with_firm_order or day.is_tank(customer)
        if 0 not in rounds.get(customer.id, ()) or is_known:
            return customer
        visit = amounts.at(customer, rounds[customer.id], 0)
        # With its usual days in place of its round's, it might not be due.
        return customer.model_copy(update={k: its for k, its in visit if its and k in HISTORY_KEYS})

    return day.model_copy(update={"customers": list(map(restated, day.customers))})
