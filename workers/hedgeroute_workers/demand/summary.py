from typing import Any

from scipy import special

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import FittedDemand
from hedgeroute_workers.demand.model import Demand

_QUANTILE_SCORES = special.ndtri([0.05, 0.25, 0.5, 0.75, 0.95])


def summarise_demand(instance: Instance, demand: Demand) -> list[FittedDemand]:
    names, count = instance.measure_names, len(instance.measures)

    def summary(label: str, place: int, first: int) -> FittedDemand:
        named = {
            name: _distribution(demand, place, measure)
            | {"correlation": demand.coupling.correlation[place, first, measure]}
            for measure, name in enumerate(names, first)
        }
        fields = _distribution(demand, place, first) | {"id": label, "measures": named or None}
        if first + count < len(demand.measures):
            fields["pickup"] = summary(label, place, count)
        return FittedDemand.model_validate(fields)

    return [summary(label, place, 0) for label, place in instance.place_numbers().items()]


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
