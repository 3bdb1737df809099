"""Updates the day's swing, and so the other stops, from firm orders and served stops."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from hedgeroute_shared.goods import Order
from hedgeroute_shared.instance import Instance
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.model import SCORES, WEIGHTS, Demand, Marginal, Marginals, average

# This share of orders are taken to be outliers, so that no single one decides the swing.
_OUTLIER_SHARE = 0.01
_FINE_SCORES = np.linspace(-5, 5, 1001)


def given_what_is_known(demand: Demand, instance: Instance) -> Demand:
    """Condition on the known orders. A served stop's unreported amounts are taken at their mean."""
    orders, served = (_amounts(each, instance) for each in (instance.orders, instance.progress))
    known = orders | {
        place: np.where(np.isnan(its), orders.get(place, its), its) for place, its in served.items()
    }
    if not known:
        return demand
    today = _given_amounts(demand, known).with_certain(orders, "order").with_certain(known)
    return today.with_certain({place: today.mean[place] for place in served})


def _amounts(orders: Sequence[Order] | None, instance: Instance) -> dict[int, Floats]:
    """Return the amounts by place, with NaN for a direction that is not stated."""
    if not orders:
        return {}
    places, keys = instance.place_numbers(), instance.amount_keys
    return {places[each.id]: np.array(each.amounts(keys), float) for each in orders}


def _given_amounts(demand: Demand, served: dict[int, Floats]) -> Demand:
    mean, sd = _swing_today(demand, served)
    measures = [_given_swing(each, mean, sd) for each in demand.measures]
    idle = demand.coupling.idle_share.copy()
    for place in np.flatnonzero(idle * demand.sd.any(axis=1)):
        lead = measures[int(np.argmax(demand.sd[place] > 0))].places[place]
        idle[place] = special.ndtr((special.ndtri(idle[place]) - lead.shift) / lead.scale)
    return Demand(measures, demand.coupling._replace(idle_share=idle), demand.remarks)


def _swing_today(demand: Demand, served: dict[int, Floats]) -> tuple[float, float]:
    """Return the swing's posterior mean and sd. Each order counts once, in its best measure."""
    logs = np.log(WEIGHTS)
    for place, amounts in served.items():
        loadings = demand.loading[place] * np.isfinite(amounts)
        if loading := loadings[measure := int(np.argmax(loadings))]:
            ends = _scores_of(demand.measures[measure].places[place], amounts[measure])
            low, high = special.ndtr((ends[:, None] - loading * SCORES) / np.sqrt(1 - loading**2))
            logs += np.log(high - low + _OUTLIER_SHARE * np.diff(special.ndtr(ends)))
    weights = np.exp(logs - logs.max())
    mean = float(np.average(SCORES, weights=weights))
    return mean, min(float(np.average((SCORES - mean) ** 2, weights=weights)) ** 0.5, 1.0)


def _scores_of(marginal: Marginal, amount: float) -> Floats:
    """Return the range of normal scores that give this amount. It is wide for a zero or a step."""
    amounts = marginal.at(_FINE_SCORES)
    low = min(max(int((amounts < amount).sum()) - 1, 0), len(amounts) - 2)
    high = min(max(int((amounts <= amount).sum()), low + 1), len(amounts) - 1)
    return _FINE_SCORES[[low, high]]


def _given_swing(before: Marginals, mean: float, sd: float) -> Marginals:
    places, loading, swing = list(before.places), before.loading.copy(), before.swing.copy()
    for place in np.flatnonzero(loading):
        weight, usual = float(loading[place]), places[place]
        scale = (1 - weight**2 * (1 - sd**2)) ** 0.5
        today = usual._replace(shift=weight * mean, scale=scale)
        # The moments are scaled by ratios, so that the grid's own error cancels.
        (old_mean, old_sd), (new_mean, new_sd) = _moments(usual), _moments(today)
        places[place] = today._replace(
            mean=usual.mean * new_mean / (old_mean or 1), sd=usual.sd * new_sd / (old_sd or 1)
        )
        loading[place], swing[place] = weight * sd / scale, swing[place] * sd / scale
    return Marginals(places, loading, swing)


def _moments(marginal: Marginal) -> tuple[float, float]:
    amounts = marginal.at(SCORES)
    mean = float(average(amounts))
    return mean, float(average((amounts - mean) ** 2)) ** 0.5
