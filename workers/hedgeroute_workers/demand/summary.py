"""The fitted demand as it stands in a result."""

from scipy import special

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import FittedDemand
from hedgeroute_workers.demand.model import Demand

_QUANTILE_SCORES = special.ndtri([0.05, 0.25, 0.5, 0.75, 0.95])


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
