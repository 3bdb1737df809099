"""The fitted demand as it stands in a result, and the warnings that it calls for."""

import numpy as np
from scipy import special

from hedgeroute.wording import counted, listed, number
from hedgeroute_shared.instance import Customer, Instance
from hedgeroute_shared.result import FittedDemand
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.shrinkage import ASSUMED_CV
from hedgeroute_workers.network import LOAD_TOLERANCE

_QUANTILE_SCORES = special.ndtri([0.05, 0.25, 0.5, 0.75, 0.95])
# A slip of the keyboard adds a digit or loses a decimal point: a factor of ten, give or take.
_SLIP_FACTOR = 7
_ORDERS_TO_SPOT_A_SLIP = 4


def summarise_demand(instance: Instance, demand: Demand) -> list[FittedDemand]:
    return [
        FittedDemand.model_validate(
            {
                "id": customer.id,
                "source": marginal.source,
                "family": marginal.family,
                "mean": marginal.mean,
                "sd": marginal.sd,
                "zero_share": marginal.zero_share,
                "step": marginal.step or None,
                "swing": swing,
                "quantiles": marginal.at(_QUANTILE_SCORES).tolist(),
            }
        )
        for customer, marginal, swing in zip(
            instance.customers, demand.marginals[1:], demand.swing[1:], strict=True
        )
    ]


def demand_warnings(instance: Instance, demand: list[FittedDemand]) -> list[str]:
    warnings = []
    if unknown := [fitted.id for fitted in demand if fitted.source == "population"]:
        warnings.append(
            f"No history for {counted(len(unknown), 'customer')} ({listed(unknown)}): "
            "their demand is taken from all the other customers'."
        )
    learned = [customer for customer in instance.customers if not customer.demand]
    if max((np.count_nonzero(customer.observations) for customer in learned), default=0) == 1:
        warnings.append(
            "No customer has two orders in the history, so how much orders vary is assumed "
            f"(an sd of {ASSUMED_CV:.0%} of the mean). Add more days."
        )
    capacity = instance.largest_capacity
    if large := [fitted.id for fitted in demand if fitted.mean > capacity * (1 + LOAD_TOLERANCE)]:
        warnings.append(
            f"Mean demand exceeds the vehicle capacity of {number(capacity)} for "
            f"{counted(len(large), 'customer')} ({listed(large)}): each needs a route of its own, "
            "with its repeated trips priced."
        )
    if slips := [slip for customer in learned if (slip := _slip(customer))]:
        warnings.append(
            f"Unusually large orders, perhaps typing slips: {listed(slips, most=5)}. "
            "They were used as given; check them."
        )
    return warnings


def _slip(customer: Customer) -> str | None:
    """Describe an order that stands far above this customer's others, if there is one."""
    orders = np.sort([order for order in customer.observations if order])
    if len(orders) < _ORDERS_TO_SPOT_A_SLIP:
        return None
    usual = float(np.median(orders))
    # An erratic customer needs more to be suspect: five robust sds on the log scale.
    scatter = 1.48 * np.median(np.abs(np.log(orders / usual)))
    if np.log(orders[-1] / usual) < max(np.log(_SLIP_FACTOR), 5 * scatter):
        return None
    return f"{number(orders[-1])} for {customer.id} (usually {number(usual)})"
