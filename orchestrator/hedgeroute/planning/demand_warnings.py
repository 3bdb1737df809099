"""The warnings that an instance's demand calls for."""

from collections.abc import Iterator

import numpy as np

from hedgeroute.figures import amount, exact, number
from hedgeroute.planning.plans import by_name
from hedgeroute_shared.findings import Finding, Fix, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure, has_amount
from hedgeroute_shared.places import Customer
from hedgeroute_shared.result import FittedDemand
from hedgeroute_shared.tolerances import LOAD_TOLERANCE
from hedgeroute_shared.wording import counted, listed
from hedgeroute_workers.pipeline import ASSUMED_CV

# A slip of the keyboard adds a digit or loses a decimal point: a factor of ten, give or take.
_SLIP_FACTOR = 7
_ORDERS_TO_SPOT_A_SLIP = 4


def demand_warnings(instance: Instance, demand: list[FittedDemand]) -> Iterator[Finding]:
    served = {each.id for each in instance.progress}
    if unknown := [fitted.id for fitted in demand if fitted.source == "population"]:
        yield note(
            "no-history",
            f"No history for {counted(len(unknown), 'customer')} ({by_name(instance, unknown)}): "
            "their demand is taken from all the other customers'.",
        )
    ordered = instance.with_firm_order | {each.id for each in instance.tanks}
    learned = [each for each in instance.flows[0] if not (each.demand or each.id in ordered)]
    orders = (each.observed(measure) for each in learned for measure in instance.measures)
    if max(map(np.count_nonzero, orders), default=0) == 1:
        yield note(
            "short-history",
            "No customer has two orders in the history, so how much orders vary is assumed "
            f"(an sd of {ASSUMED_CV:.0%} of the mean). Add more days.",
        )
    cost = "lost sales" if instance.loses_sales else "repeated trips"
    for measure in instance.measures:
        capacity = instance.largest_capacity(measure)
        most = capacity * (1 + LOAD_TOLERANCE)
        large = [fitted.id for fitted in demand if fitted.in_measure(measure).mean > most]
        if large := [each for each in large if each not in served]:
            yield note(
                "over-capacity",
                f"Mean demand exceeds the vehicle capacity of {amount(exact(capacity), measure)} "
                f"for {counted(len(large), 'customer')} ({by_name(instance, large, 5)}): "
                f"each needs a route of its own, with its {cost} priced.",
            )
    found = (_slip(customer, measure) for customer in learned for measure in instance.measures)
    if slips := list(filter(None, found)):
        yield note(
            "large-order",
            f"Unusually large orders, perhaps typing slips: {listed(slips, most=5)}. "
            "They were used as given; check them.",
        )
    yield from _certain_order_warnings(instance)


def _certain_order_warnings(instance: Instance) -> Iterator[Finding]:
    firm = instance.with_firm_order
    if doubted := {
        each.id: None
        for flow in instance.flows
        for each in flow
        if each.history and each.demand and each.demand.sd is not None and each.id not in firm
        if not has_amount(each.demand.sd) and len({*each.observed(instance.measures[0])}) > 1
    }:
        yield note(
            "certain-demand",
            f"Taken as certain, though their history varies: {by_name(instance, doubted)}. "
            "Leave the sd out to take the spread from the history",
            Fix("orders", phrase="or give firm orders as {}."),
        )


def _slip(customer: Customer, measure: Measure) -> str | None:
    """Describe an order that stands far above this customer's others, if there is one."""
    orders = np.sort([order for order in customer.observed(measure) if order])
    if len(orders) < _ORDERS_TO_SPOT_A_SLIP:
        return None
    usual = float(np.median(orders))
    # An erratic customer needs more to be suspect: five robust sds on the log scale.
    scatter = 1.48 * np.median(np.abs(np.log(orders / usual)))
    if np.log(orders[-1] / usual) < max(np.log(_SLIP_FACTOR), 5 * scatter):
        return None
    largest = amount(exact(orders[-1]), measure)
    return f"{largest} for {customer.name or customer.id} (usually {number(usual)})"
