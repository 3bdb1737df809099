"""Fits a Demand to the customers' histories and forecasts, as the paper's stage 1 does."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure, in_measure
from hedgeroute_shared.places import Customer, Forecast, VisitAmounts
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.calendar.days import aligned_history
from hedgeroute_workers.demand.calendar.restate import Restated, restate
from hedgeroute_workers.demand.coupling import fit_coupling
from hedgeroute_workers.demand.families import (
    FITTED_FAMILIES,
    LOGNORMAL,
    choose_families,
    quantile_curve,
)
from hedgeroute_workers.demand.model import SCORES, Demand, Marginal, Marginals, average
from hedgeroute_workers.demand.progress import given_what_is_known
from hedgeroute_workers.demand.remarks import remarks_on
from hedgeroute_workers.demand.shrinkage import shrink_shares
from hedgeroute_workers.demand.sizes import Sizes, fit_sizes
from hedgeroute_workers.demand.steps import find_steps
from hedgeroute_workers.demand.swing import STRONGEST, fit_swing
from hedgeroute_workers.demand.tanks.levels import Levels

# A customer who took nothing on so many days, and never anything else, is taken at its word.
_DAYS_TO_TRUST_ZERO = 3


def fit(instance: Instance, gap: int | None = None) -> Demand:
    """Take the forecasts as given, and fit all other customers together.

    Amounts that build up do so for `gap` days, or else since each customer's last visit.
    """
    if instance.tanks:
        levels = Levels(instance)
        demand = fit(instance.with_tanks_stated(levels.todays), gap)
        return replace(demand, remarks=demand.remarks._replace(levels=levels))
    history, calendar = aligned_history(instance)
    calendar = calendar._replace(gap=gap)
    restated, findings = zip(*(restate(each, calendar) for each in history), strict=True)
    flows, depots = instance.flows, len(instance.depots_by_id)
    amounts = zip(product(flows, instance.measures), history, restated, strict=True)
    fitted = [_in_measure(depots, *amount, seen, day) for amount, seen, day in amounts]
    coupling = fit_coupling(flows, fitted, [each.history for each in restated])
    built = next(filter(None, (each.build_up for each in findings)), None)
    remarks = remarks_on(flows[0], calendar, findings[0]._replace(build_up=built))
    if direction := instance.tank_direction:
        places = fitted[instance.directions.index(direction)].places
        places[depots:] = map(_within_its_size, places[depots:], instance.customers)
    demand = Demand(fitted, coupling, remarks)
    return given_what_is_known(demand, instance)


def _within_its_size(marginal: Marginal, customer: Customer) -> Marginal:
    if not customer.size or marginal.family != "normal":
        return marginal
    return marginal._replace(curve=np.minimum(marginal.curve, max(customer.size, marginal.mean)))


def _in_measure(
    depots: int, customers: list[Customer], measure: Measure, history: Floats, day: Restated
) -> Marginals:
    forecasts = {row: each.demand for row, each in enumerate(customers) if each.demand}
    marginals = {row: _given(f, measure) for row, f in forecasts.items() if not f.lacks_spread}
    swing = fit_swing(day.history)
    if learnt := [row for row in range(len(history)) if row not in marginals]:
        found = _learn(history[learnt], day.among(learnt), list(marginals.values()))
        for row, own in zip(learnt, found, strict=True):
            forecast, cv = forecasts.get(row), own.sd / (own.mean or 1)
            marginals[row] = _given(forecast, measure, cv) if forecast else own
    for row, marginal in marginals.items():
        if (forecast := forecasts.get(row)) and forecast.swing is not None:
            swing[row] = forecast.swing
        elif forecast and not np.isfinite(history[row]).any():
            swing[row] = 0
        elif not forecast and (common := day.common_drift[row]) and marginal.sd:
            # The drift that all share is part of the swing.
            squared = (marginal.mean / marginal.sd) ** 2
            before = max(1 - squared * (common + day.own_drift[row]), 0)
            swing[row] = np.sqrt(min(swing[row] ** 2 * before + squared * common, 1))

    places = [Marginal.certain("forecast", 0.0)] * depots
    places += [marginals[row] for row in range(len(history))]
    return couple(places, np.pad(swing, (depots, 0)))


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


def with_forecasts(demand: Demand, instance: Instance, stated: Sequence[VisitAmounts]) -> Demand:
    """Return a copy in which each row takes the forecasts that are stated for it, if any."""
    measures, idle = [], demand.coupling.idle_share.copy()
    for (direction, measure), old in zip(instance.amount_keys, demand.measures, strict=True):
        forecasts = {row: f for row, each in enumerate(stated) if (f := getattr(each, direction))}
        rows, swings = list(forecasts), np.array([each.swing or 0.0 for each in forecasts.values()])
        new = couple([_given(each, measure) for each in forecasts.values()], swings)
        places, loading, swing = list(old.places), old.loading.copy(), old.swing.copy()
        for row, marginal in zip(rows, new.places, strict=True):
            places[row] = marginal
        loading[rows], swing[rows], idle[rows] = new.loading, new.swing, 0
        measures.append(Marginals(places, loading, swing))
    return Demand(measures, demand.coupling._replace(idle_share=idle), demand.remarks)


def _given(forecast: Forecast, measure: Measure, cv: float = 0.0) -> Marginal:
    """Turn a forecast into a distribution. `cv` applies if it states no spread of its own."""
    order = _an_order(forecast, measure, cv)
    if not ((zero := forecast.zero_share) and order.mean):
        return order
    sd = float(np.sqrt((1 - zero) * (order.sd**2 + zero * order.mean**2)))
    mean = (1 - zero) * order.mean
    return order._replace(family=forecast.family, mean=mean, sd=sd, zero_share=zero)


def _an_order(forecast: Forecast, measure: Measure, cv: float) -> Marginal:
    mean = float(in_measure(forecast.mean, measure))
    sd = in_measure(forecast.sd or cv * mean, measure)
    if forecast.family == "poisson":
        return Marginal("forecast", "poisson", mean, mean**0.5, np.array([mean]))
    if sd == 0:
        return Marginal.certain("forecast", mean)
    curve = quantile_curve(forecast.family, mean, sd)
    # Counting draws below 0 as 0 raises the mean. Only a rise that matters is taken up, or a
    # route whose stated means fill the vehicle exactly would be refused.
    if average(np.maximum(-curve, 0)) > 1e-3 * mean:
        mean = float(average(np.maximum(curve, 0)))
        sd = float(np.sqrt(average((np.maximum(curve, 0) - mean) ** 2)))
    return Marginal("forecast", forecast.family, mean, sd, np.maximum(curve, 0))


def _learn(as_given: Floats, day: Restated, forecasts: list[Marginal]) -> list[Marginal]:
    history = day.history
    orders = np.where(history > 0, history, np.nan)
    days, zeros = np.isfinite(history).sum(axis=1), (history == 0).sum(axis=1)
    idle = (zeros == days) & (days >= (_DAYS_TO_TRUST_ZERO if np.isfinite(orders).any() else 1))
    zero_shares = shrink_shares(zeros * ~idle * 1.0, days * ~idle * 1.0)
    zero_shares = np.where(np.isfinite(day.zero_shares), day.zero_shares, zero_shares)
    zero_shares = 1 - (1 - zero_shares) * day.resumes
    families = choose_families(orders)
    steps = find_steps(np.where(as_given > 0, as_given, np.nan))
    given = Sizes(np.array([f.mean for f in forecasts]), np.array([f.sd for f in forecasts]))
    sizes = fit_sizes(orders, np.equal(families, LOGNORMAL), given)
    drift = np.expm1(day.common_drift + day.own_drift) * (sizes.sd > 1e-7 * sizes.mean)
    sds = np.sqrt(sizes.sd**2 + (sizes.mean**2 + sizes.sd**2) * drift)

    marginals = []
    for row, (mean, sd, zero) in enumerate(zip(sizes.mean, sds, zero_shares, strict=True)):
        source = "history" if days[row] else "population"
        if idle[row] or (sd <= 1e-7 * mean and zeros[row] == 0 and day.resumes[row] == 1):
            marginals.append(Marginal.certain(source, 0.0 if idle[row] else float(mean)))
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
    """Return quantiles that have this mean and sd once kept above 0 and rounded to steps."""
    curve = np.maximum(quantile_curve(family, mean, sd), step)
    for _ in range(4):
        centre, variance = _curve_moments(curve, step)
        smooth = float(average((curve - centre) ** 2))
        wanted = max(sd**2 - (variance - smooth), 0)
        stretch = np.sqrt(wanted / smooth) if smooth > 1e-18 * mean**2 else 0
        curve = np.maximum(mean + (curve - centre) * min(stretch, 1.1), step)
        if abs(stretch - 1) < 1e-12:
            break
    return curve


def _curve_moments(curve: Floats, step: float) -> tuple[float, float]:
    mean = float(average(curve))
    variance = float(average((curve - mean) ** 2))
    if step:
        fraction = curve / step % 1
        variance += step**2 * float(average(fraction * (1 - fraction)))
    return mean, variance
