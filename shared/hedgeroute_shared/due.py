"""Decides who is visited on an instance's day, by their weekdays and their firm orders."""

from enum import Enum

from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.goods import HISTORY_KEYS, Order
from hedgeroute_shared.instance_fields import InstanceFields
from hedgeroute_shared.measures import has_amount
from hedgeroute_shared.places import Customer


class NotDue(Enum):
    """Why a customer gets no visit. The value is how a list of such customers is headed."""

    WEEKDAY = "Not visited on {weekday}s"
    NOTHING_ORDERED = "Have ordered nothing, and are not visited"
    NO_ORDER = "Have not ordered, and are not visited"
    NO_VISIT = "Are on no round of the day, and are not visited"
    PASSED_BY = "Wanted nothing, and were passed by"


def why_not_due(customer: Customer, order: Order | None, day: InstanceFields) -> NotDue | None:
    if order and order.wants_something:
        return None
    if order and not _has_forecast_beside(order, customer):
        return NotDue.NOTHING_ORDERED
    if day.orders_complete and not order:
        return NotDue.NO_ORDER
    weekdays = customer.delivery_days
    is_off = day.date and weekdays and short_weekday(day.date) not in weekdays
    return NotDue.WEEKDAY if is_off else NotDue.NO_VISIT if customer.visits == 0 else None


def _has_forecast_beside(order: Order, customer: Customer) -> bool:
    """Tell whether an order leaves a direction open, such as the empties of a shop."""
    for direction, history in HISTORY_KEYS.items():
        forecast = getattr(customer, direction)
        usual = forecast.mean if forecast else getattr(customer, history)
        if getattr(order, direction) is None and has_amount(usual):
            return True
    return False


def not_due(instance: InstanceFields) -> dict[str, NotDue]:
    """Map the id of each customer who gets no visit to the reason."""
    orders = {each.id: each for each in instance.orders or ()}
    reasons = {e.id: why_not_due(e, orders.get(e.id), instance) for e in instance.customers}
    if instance.chooses_visits:
        # A tank that cannot be visited today still has its place in the days ahead.
        reasons |= dict.fromkeys(each.id for each in instance.tanks)
    if instance.has_begun:
        # Whoever is in a day under way was due that morning, or has been added on purpose.
        reasons = {key: its for key, its in reasons.items() if its is NotDue.NOTHING_ORDERED}
    for each in instance.progress:
        is_passed = instance.skip_absent and not each.wants_something and each.left is None
        reasons[each.id] = NotDue.PASSED_BY if is_passed else None
    return {label: reason for label, reason in reasons.items() if reason}
