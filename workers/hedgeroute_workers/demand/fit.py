"""Stage 1, distribution fitting: from customers' histories and forecasts to a Demand."""

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure, in_measure
from hedgeroute_shared.places import Customer, Forecast
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.coupling import fit_correlations, fit_idle_shares
from hedgeroute_workers.demand.families import (
    FITTED_FAMILIES,
    LOGNORMAL,
    choose_families,
    quantile_curve,
)
from hedgeroute_workers.demand.model import SCORES, Coupling, Demand, Marginal, Marginals, average
from hedgeroute_workers.demand.shrinkage import shrink_shares
from hedgeroute_workers.demand.sizes import Sizes, fit_sizes
from hedgeroute_workers.demand.steps import find_steps
from hedgeroute_workers.demand.swing import STRONGEST, fit_swing

# A customer who took nothing on so many days, and never anything else, is taken at its word.
_DAYS_TO_TRUST_ZERO = 3


def fit(instance: Instance) -> Demand:
    """Forecasts are taken as given and independent. All other customers are fitted together."""
    customers, measures = instance.customers, instance.measures
    depots, places = len(instance.depots_by_id), len(instance.places)
    learnt = [place for place, each in enumerate(customers, start=depots) if not each.demand]
    history = _aligned([customers[place - depots] for place in learnt], measures)

    fitted = []
    for measure, past in zip(measures, history, strict=True):
        forecasts = {
            place: _given(customer.demand, measure)
            for place, customer in enumerate(customers, start=depots)
            if customer.demand
        }
        marginals = dict.fromkeys(range(depots), _certain("forecast", 0.0)) | forecasts
        swing = np.zeros(places)
        if learnt:
            marginals.update(zip(learnt, _learn(past, list(forecasts.values())), strict=True))
            swing[learnt] = fit_swing(past)
        fitted.append(couple([marginals[place] for place in range(places)], swing))

    coupling = Coupling(np.ones((places, len(measures), len(measures))), np.zeros(places))
    if learnt and len(measures) > 1:
        zero_shares = [[each.places[place].zero_share for place in learnt] for each in fitted]
        coupling.correlation[learnt] = fit_correlations(history)
        coupling.idle_share[learnt] = fit_idle_shares(history, np.array(zero_shares))
    return Demand(fitted, coupling)


def couple(marginals: list[Marginal], swing: Floats) -> Marginals:
    """Join marginals so that each correlates with the day's swing by `swing`, where it can."""
    loading, reached = np.zeros(len(swing)), np.zeros(len(swing))
    for place in np.flatnonzero(swing):
        marginal = marginals[place]
        # A skewed or stepped demand follows its own normal score only this closely.
        closeness = average(marginal.at(SCORES) * SCORES) / marginal.sd if marginal.sd else 0.0
        if closeness > 1e-6:
            loading[place] = min(swing[place] / closeness, STRONGEST)
            reached[place] = min(loading[place] * closeness, STRONGEST)
    return Marginals(marginals, loading, reached)


def _aligned(customers: list[Customer], measures: list[Measure]) -> Floats:
    """Measures × customers × days, with NaN where a day was not observed."""
    days = max((len(each.history_in(name)) for each in customers for name in measures), default=0)
    table = np.full((len(measures), len(customers), max(days, 1)), np.nan)
    for rows, measure in zip(table, measures, strict=True):
        for row, customer in zip(rows, customers, strict=True):
            history = customer.history_in(measure)
            row[len(row) - len(history) :] = np.array(history, dtype=float)
    return table


def _certain(source: str, amount: float) -> Marginal:
    return Marginal(source, "certain", amount, 0.0, np.full(len(SCORES), amount))


def _given(forecast: Forecast, measure: Measure) -> Marginal:
    mean, sd = float(in_measure(forecast.mean, measure)), in_measure(forecast.sd or 0, measure)
    if forecast.family == "poisson":
        return Marginal("forecast", "poisson", mean, mean**0.5, np.zeros(0))
    if sd == 0:
        return _certain("forecast", mean)
    curve = quantile_curve(forecast.family, mean, sd)
    # Counting draws below 0 as 0 raises the mean. Only a rise that matters is taken up, or a
    # route whose stated means fill the vehicle exactly would be refused.
    if average(np.maximum(-curve, 0)) > 1e-3 * mean:
        mean = float(average(np.maximum(curve, 0)))
        sd = float(np.sqrt(average((np.maximum(curve, 0) - mean) ** 2)))
    return Marginal("forecast", forecast.family, mean, sd, np.maximum(curve, 0))


def _learn(history: Floats, forecasts: list[Marginal]) -> list[Marginal]:
    orders = np.where(history > 0, history, np.nan)
    days, zeros = np.isfinite(history).sum(axis=1), (history == 0).sum(axis=1)
    idle = (zeros == days) & (days >= (_DAYS_TO_TRUST_ZERO if np.isfinite(orders).any() else 1))
    zero_shares = shrink_shares(zeros * ~idle * 1.0, days * ~idle * 1.0)
    families, steps = choose_families(orders), find_steps(orders)
    given = Sizes(np.array([f.mean for f in forecasts]), np.array([f.sd for f in forecasts]))
    sizes = fit_sizes(orders, np.equal(families, LOGNORMAL), given)

    marginals = []
    for row, (mean, sd, zero) in enumerate(zip(sizes.mean, sizes.sd, zero_shares, strict=True)):
        source = "history" if days[row] else "population"
        if idle[row] or (sd <= 1e-7 * mean and zeros[row] == 0):
            marginals.append(_certain(source, 0.0 if idle[row] else float(mean)))
            continue
        # The population spans customers of every size, which only the lognormal can cover.
        family = FITTED_FAMILIES[families[row] if days[row] else LOGNORMAL]
        curve = _matched_curve(family, mean, sd, steps[row])
        mean, variance = _curve_moments(curve, steps[row])
        overall_sd = np.sqrt((1 - zero) * (variance + zero * mean**2))
        marginals.append(
            Marginal(source, family, (1 - zero) * mean, overall_sd, curve, zero, steps[row])
        )
    return marginals


def _matched_curve(family: str, mean: float, sd: float, step: float) -> Floats:
    """Quantiles that have this mean and sd once they are kept above 0 and rounded to steps."""
    curve = np.maximum(quantile_curve(family, mean, sd), step)
    for _ in range(4):
        centre, variance = _curve_moments(curve, step)
        smooth = float(average((curve - centre) ** 2))
        wanted = max(sd**2 - (variance - smooth), 0)
        stretch = np.sqrt(wanted / smooth) if smooth > 1e-18 * mean**2 else 0
        curve = np.maximum(mean + (curve - centre) * min(stretch, 1.1), step)
    return curve


def _curve_moments(curve: Floats, step: float) -> tuple[float, float]:
    mean = float(average(curve))
    variance = float(average((curve - mean) ** 2))
    if step:
        fraction = curve / step % 1
        variance += step**2 * float(average(fraction * (1 - fraction)))
    return mean, variance
