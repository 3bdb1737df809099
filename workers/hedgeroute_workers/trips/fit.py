"""Fits a model of a trip's minutes, by the method in docs/traffic.md.

    minutes = max(curve(usual) × hour's factor × day's factor × noise, wait) + service × noise

It is fitted to means, by Gauss-Newton steps on squared errors over their variances. Each prior
on the parameters is one more such error, so what the trips leave open stays as it was.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import spsolve

from hedgeroute_shared.clock import DAY
from hedgeroute_workers.compiled import Flags, Floats, Records

HOURS = 24
_KNOTS = 2.0 ** np.arange(-4, 5)  # of the curve, in median legs
_ROUNDS = 12
_HALF_LIFE = 7  # days, of a day's weight in the level of those to come
_HOLIDAY_EVIDENCE = 12  # the fall in a day's squared errors that shows it to have been a holiday
_LEAST_SERVICE = 0.2  # minutes
_ROUNDING = 1 / 6  # the variance of the gap between two times in whole minutes
_OUTLYING = 5  # sds of the logarithm, beyond which a trip held more than a leg and a stop
_MOST_SQUARED = 16  # the most that one squared error counts for in a variance


class Spreads(NamedTuple):
    travel: float = 0.3  # cvs
    service: float = 0.3
    traffic: float = 0.1
    customers: float = 3.0  # the sd of their own service times, in minutes


# These are the priors' sds, in logarithms, or in minutes for the service.
_CURVE_SLOPE, _CURVE_BEND = 0.25, 0.12
# Logs cannot tell what every leg takes from what every stop takes. So below the median leg, the
# time is held to growing as this power of the length, and the rest is service.
_POWER, _SHORT_SLOPE = 0.75, 0.02
_HOUR, _HOUR_BEND, _WEEKEND, _WEEKEND_BEND = 0.5, 0.2, 0.5, 0.2
_STOP, _USUAL_AMOUNT = 8.0, 5.0
# The usual spreads count as so many trips, days or customers.
_PRIOR_TRIPS, _PRIOR_GROUPS = 8, 2


class Prediction(NamedTuple):
    mean: Floats
    drive: Floats  # its mean without any wait
    of_drive: Floats  # the variance
    moved: Floats  # the mean's change with the drive's logarithm
    service: Floats


@dataclass
class Model:
    knots: Floats  # in usual minutes
    days: Any  # the ordinals that have a factor of their own
    unit: float  # a usual amount
    parts: dict[str, Floats]  # the parameters; at 0, times are as they were given
    spreads: Spreads = field(default_factory=Spreads)
    service_variance: float = 0.0  # the variance that is left in a customer's mean

    @property
    def curve(self) -> Floats:
        return self.knots * np.exp(self.parts["curve"])

    @property
    def log_level(self) -> float:
        """Return the logarithm of the mean factor of a day to come."""
        weights = 0.5 ** ((self.days.max(initial=0) - self.days) / _HALF_LIFE)
        recent = weights @ self.parts["days"] / max(weights.sum(), 1)
        return float(recent + self.spreads.traffic**2 / 2)

    def log_factors(self, times: Floats, is_weekend: Flags | bool) -> Floats:
        hours = np.arange(HOURS) * DAY / HOURS
        usual = np.interp(times, hours, self.parts["hours"], period=DAY)
        more = np.interp(times, hours, self.parts["weekend"], period=DAY)
        return usual + is_weekend * more

    def service(self, stated: Floats, places: Any, amounts: Floats) -> Floats:
        stop, per_unit = self.parts["service"]
        own = stated + stop + per_unit * amounts / self.unit + self.parts["customers"][places]
        return np.maximum(own, _LEAST_SERVICE)  # type: ignore[no-any-return]

    def predict(self, rows: Records) -> Prediction:
        """Predict the trips' minutes. A day that was not fitted is taken to be one to come."""
        drive = _knot_shares(self.knots, rows["usual"]) @ self.curve
        on_day = np.append(self.parts["days"], self.log_level)[self.day_of(rows)]
        drive = drive * np.exp(self.log_factors(_midway(self, rows), rows["is_weekend"]) + on_day)
        service = rows["has_stop"] * self.service(rows["service"], rows["place"], rows["amount"])
        # These are the moments of the later of a lognormal arrival and the opening.
        sd, wait = np.log1p(self.spreads.travel**2) ** 0.5, rows["wait"]
        z = np.log(np.maximum(wait, 1e-12) / np.maximum(drive, 1e-9)) / sd + sd / 2
        waits, moved = special.ndtr(z), drive * special.ndtr(sd - z)
        mean = wait * waits + moved
        square = wait**2 * waits + drive**2 * np.exp(sd**2) * special.ndtr(2 * sd - z)
        return Prediction(mean + service, drive, np.maximum(square - mean**2, 0), moved, service)

    def variance(self, predicted: Prediction) -> Floats:
        """Return the variance of a trip's minutes within one day."""
        return predicted.of_drive + (self.spreads.service * predicted.service) ** 2 + _ROUNDING

    def day_of(self, rows: Records) -> Any:
        is_fitted = np.isin(rows["day"], self.days)
        return np.where(is_fitted, np.searchsorted(self.days, rows["day"]), -1)


def _midway(model: Model, rows: Records) -> Floats:
    return rows["departure"] + np.interp(rows["usual"], model.knots, model.curve) / 2  # type: ignore[no-any-return]


def _knot_shares(knots: Floats, usual: Floats) -> Floats:
    """Return trips × knots weights, for a line from (0, 0) through the knots and beyond."""
    points = np.append(0, knots)
    upper = np.clip(np.searchsorted(points, usual), 1, len(knots))
    share = (usual - points[upper - 1]) / np.diff(points)[upper - 1]
    shares = np.zeros((len(usual), len(points)))
    shares[np.arange(len(usual)), upper] = share
    shares[np.arange(len(usual)), upper - 1] = 1 - share
    return shares[:, 1:]


def fit(rows: Records, places: int, level_sd: float) -> tuple[Model, Flags]:
    """Return the model and the trips kept. `level_sd` is the prior sd of the log usual minutes."""
    days, amounts = np.unique(rows["day"][rows["day"] > 0]), rows["amount"][rows["has_stop"]]
    sizes = {"curve": len(_KNOTS), "hours": HOURS, "weekend": HOURS, "service": 2}
    sizes |= {"days": len(days), "customers": places}
    values, ends = np.zeros(sum(sizes.values())), np.cumsum([*sizes.values()])[:-1]
    parts = dict(zip(sizes, np.split(values, ends), strict=True))
    knots = _KNOTS * np.median([*rows["usual"][rows["usual"] > 0]] or [1])
    model = Model(knots, days, float(amounts.mean()) if amounts.any() else 1.0, parts)
    prior, slope_sds = np.zeros(len(values)), np.full(len(_KNOTS) - 1, _CURVE_SLOPE)
    if rows["has_stop"].mean() > 0.5:
        prior[: len(_KNOTS)] = (_POWER - 1) * np.log(_KNOTS)
        slope_sds[_KNOTS[:-1] < 1] = _SHORT_SLOPE
    _start_near(model, rows)
    for turn in range(_ROUNDS):
        if turn == _ROUNDS // 2 and rows["is_weekend"].any():
            rows = _with_holidays(model, rows)
        predicted = model.predict(rows)
        variance, errors = model.variance(predicted), rows["minutes"] - predicted.mean
        is_kept = _is_near(rows["minutes"], predicted.mean, variance)
        slopes = _slopes(model, rows, predicted)
        weighted = slopes.T @ sparse.diags(is_kept / variance)
        prior_precision = _prior_precision(model, rows, level_sd, slope_sds)
        normal = (weighted @ slopes + prior_precision).tocsc()
        change = spsolve(normal, weighted @ errors - prior_precision @ (values - prior))
        values += change / max(np.abs(change[: ends[2]]).max() / 0.7, 1)
        errors_left = dict(zip(sizes, np.split(1 / normal.diagonal(), ends), strict=True))
        _fit_spreads(model, rows[is_kept], errors_left)
    return model, is_kept


def _start_near(model: Model, rows: Records) -> None:
    """Start from medians, so that the first round leaves out the odd trips and not the others."""
    stops = rows[rows["has_stop"]]
    ratios = rows["minutes"] / np.maximum(rows["usual"], model.knots[0])
    model.parts["curve"][:] = np.log(np.median(ratios / (1 + rows["has_stop"])))
    if len(stops):
        model.parts["service"][0] = np.median(stops["minutes"] / 2 - stops["service"])
    model.spreads = Spreads(travel=0.6, service=0.6)


def _with_holidays(model: Model, rows: Records) -> Records:
    """Count a weekday as a weekend if its hours are plainly like a weekend's."""
    resting, day = rows.copy(), model.day_of(rows) + 1
    resting["is_weekend"] = True

    def misfit(predicted: Prediction) -> Floats:
        errors = np.log((rows["minutes"] + 1) / (predicted.mean + 1))
        errors -= (np.bincount(day, errors) / np.maximum(np.bincount(day), 1))[day]
        return np.bincount(day, errors**2) / model.spreads.travel**2

    gains = misfit(model.predict(rows)) - misfit(model.predict(resting))
    resting["is_weekend"] = rows["is_weekend"] | (gains > _HOLIDAY_EVIDENCE)[day]
    return resting


def _is_near(minutes: Floats, means: Floats, variances: Floats) -> Flags:
    sds = np.maximum(np.log1p(variances / means**2) ** 0.5, 0.1)
    return np.abs(np.log((minutes + 1) / (means + 1))) < _OUTLYING * sds


def _slopes(model: Model, rows: Records, predicted: Prediction) -> Any:
    """Return the Jacobian of the means, as trips × parameters."""

    def at(columns: Any, count: int, slopes: Floats) -> Any:
        cells = np.arange(len(rows))[columns >= 0], columns[columns >= 0]
        return sparse.csr_array((slopes[columns >= 0], cells), (len(rows), count))

    shares = _knot_shares(model.knots, rows["usual"]) * model.curve
    hour, past = np.divmod(_midway(model, rows) % DAY * HOURS / DAY, 1)
    hours = at(hour.astype(int) % HOURS, HOURS, predicted.moved * (1 - past))
    hours += at((hour.astype(int) + 1) % HOURS, HOURS, predicted.moved * past)
    stops = rows["has_stop"].astype(float)
    blocks = (
        sparse.csr_array(
            shares * (predicted.moved / np.maximum(shares.sum(axis=1), 1e-9))[:, None]
        ),
        hours,
        hours * rows["is_weekend"][:, None],
        sparse.csr_array(np.column_stack([stops, stops * rows["amount"] / model.unit])),
        at(model.day_of(rows), len(model.days), predicted.moved),
        at(rows["place"], len(model.parts["customers"]), stops),
    )
    return sparse.hstack(blocks, format="csr")


def _prior_precision(model: Model, rows: Records, level_sd: float, slope_sds: Floats) -> Any:

    def squared(*terms: Floats) -> Floats:
        return sum(each.T @ each for each in terms)  # type: ignore[return-value]

    knots, hours = np.eye(len(_KNOTS)), np.eye(HOURS)
    bends = np.roll(hours, 1, 0) - 2 * hours + np.roll(hours, -1, 0)
    # The factors average 1 over the trips, so an hour without any is an average one.
    seen = np.bincount(np.rint(rows["departure"] * HOURS / DAY).astype(int) % HOURS, None, HOURS)
    blocks = (
        squared(
            knots[_KNOTS == 1] / level_sd,
            np.diff(knots, axis=0) / slope_sds[:, None],
            np.diff(knots, 2, axis=0) / _CURVE_BEND,
        ),
        squared(hours / _HOUR, bends / _HOUR_BEND, 100 * seen[None] / len(rows)),
        squared(hours / _WEEKEND, bends / _WEEKEND_BEND),
        np.diag([_STOP**-2, _USUAL_AMOUNT**-2]),
        sparse.identity(len(model.days)) / model.spreads.traffic**2,
        sparse.identity(len(model.parts["customers"])) / model.spreads.customers**2,
    )
    return sparse.block_diag(blocks, format="csr")


def _fit_spreads(model: Model, rows: Records, errors_left: dict[str, Floats]) -> None:
    """Fit each spread by its share of the squared errors, over its degrees of freedom."""
    predicted, usual = model.predict(rows), Spreads()
    variance = model.variance(predicted)
    of_service = (model.spreads.service * predicted.service) ** 2
    own = rows["has_stop"] * errors_left["customers"][rows["place"]]
    of_day = predicted.moved**2 * np.append(errors_left["days"], 0)[model.day_of(rows)]
    free = 1 - (own + of_day) / variance
    # The curve and the hours use up a few more.
    free = np.maximum(free, 0) * len(rows) / (len(rows) + min(len(rows) ** 0.5, 20))
    squares = np.minimum((rows["minutes"] - predicted.mean) ** 2 / variance, _MOST_SQUARED)
    spreads, parts = model.spreads._asdict(), {"travel": predicted.of_drive, "service": of_service}
    for _ in range(10):
        scaled = {
            key: part * (spreads[key] / getattr(model.spreads, key)) ** 2
            for key, part in parts.items()
        }
        total = sum(scaled.values()) + _ROUNDING
        for key, part in scaled.items():
            seen = spreads[key] ** 2 * (part * squares * variance / total**2).sum()
            prior = _PRIOR_TRIPS * getattr(usual, key) ** 2
            spreads[key] = ((seen + prior) / ((part / total * free).sum() + _PRIOR_TRIPS)) ** 0.5
    for key, part in (("traffic", "days"), ("customers", "customers")):
        known = (1 - errors_left[part] / spreads[key] ** 2).sum()
        seen = (model.parts[part] ** 2).sum() + _PRIOR_GROUPS * getattr(usual, key) ** 2
        spreads[key] = (seen / (max(known - 1, 0) + _PRIOR_GROUPS)) ** 0.5
    model.spreads = Spreads(**{key: float(value) for key, value in spreads.items()})
    model.service_variance = float(own[rows["has_stop"]].mean()) if rows["has_stop"].any() else 0.0
