from typing import Any

import numpy as np
from scipy import special

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import FittedDemand
from hedgeroute_shared.tolerances import LOAD_TOLERANCE
from hedgeroute_workers.demand.model import Demand

_QUANTILE_SCORES = special.ndtri([0.05, 0.25, 0.5, 0.75, 0.95])
_DAYS = 2_000
_EVEN_SCORES = special.ndtri((np.arange(_DAYS) + 0.5) / _DAYS)


def summarise_demand(instance: Instance, demand: Demand) -> list[FittedDemand]:
    names, count = instance.measure_names, len(instance.measures)
    largest = list(instance.largest_capacities.values())

    def summary(label: str, place: int, first: int) -> FittedDemand:
        named = {
            name: _distribution(demand, place, measure)
            | {"correlation": demand.coupling.correlation[place, first, measure]}
            for measure, name in enumerate(names, first)
        }
        fields = _distribution(demand, place, first) | {"id": label, "measures": named or None}
        fields["overfills"] = _overfills(demand, place, dict(enumerate(largest, first)))
        if first + count < len(demand.measures):
            fields["pickup"] = summary(label, place, count)
        return FittedDemand.model_validate(fields)

    fitted = [summary(label, place, 0) for label, place in instance.place_numbers().items()]
    if levels := demand.remarks.levels:
        for each in fitted:
            each.level = levels.summaries.get(each.id)
    return fitted


def _overfills(demand: Demand, place: int, capacities: dict[int, float]) -> float | None:
    """Return the share of days in the worst of these measures, unless it is next to nothing."""
    days = 0
    for measure, capacity in capacities.items():
        marginal, most = demand.measures[measure].places[place], capacity * (1 + LOAD_TOLERANCE)
        # Most orders overfill on one day at most, which the second largest shows at little cost.
        if marginal.at(_EVEN_SCORES[-2:-1]) > most:
            days = max(days, int((marginal.at(_EVEN_SCORES) > most).sum()))
    return days / _DAYS or None


def _distribution(demand: Demand, place: int, measure: int) -> dict[str, Any]:
    marginal = demand.measures[measure].places[place]
    return {
        "source": marginal.source,
        "family": marginal.family,
        "mean": marginal.mean,
        "sd": marginal.sd,
        "zero_share": marginal.zero_share,
        "step": marginal.step or None,
        "swing": demand.swing[place, measure],
        "quantiles": marginal.at(_QUANTILE_SCORES).tolist(),
    }
