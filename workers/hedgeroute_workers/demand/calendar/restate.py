"""Restates a history for the day that is planned.

Each past order is divided by what was to be expected on its day, and multiplied by what is to be
expected on the coming one. What then varies is the forecast's error, which the fit takes its spread
and its swing from. The forecast is a level and a weekday's effect, on the scale of logarithms. Each
has a part that all customers share, and a part of the customer's own.
"""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Flags, Floats, Integers
from hedgeroute_workers.demand import rows
from hedgeroute_workers.demand.calendar.build_up import BuildUp, fit_build_up, only_visits
from hedgeroute_workers.demand.calendar.closures import closed_days, find_pauses, unusual_days
from hedgeroute_workers.demand.calendar.days import Calendar
from hedgeroute_workers.demand.calendar.levels import fit_level
from hedgeroute_workers.demand.calendar.season import fit_season
from hedgeroute_workers.demand.calendar.special import Applied, Special, special_days
from hedgeroute_workers.demand.calendar.weekdays import (
    fit_pattern,
    spread_by_weekday,
    zero_shares_by_weekday,
)
from hedgeroute_workers.demand.sizes import never_varies

_DAYS_MODELLED = 53 * 7
_ERRORS_KEPT = 120  # of each customer's latest orders
_ENOUGH_ORDERS = 20  # within the days modelled, to do without older ones
_ERROR_SDS, _UNUSUAL_SDS = 5, 3  # where errors are cut off: any, and an unusual day's
# However steady the past, a level may wander by 1% in a week: all customers', and each one's own.
_DRIFT_A_DAY, _LONGEST_DRIFT = 0.01**2 / 7, 730
_ANY_DAY_LEAD = 14


class Restated(NamedTuple):
    history: Floats  # customers × days
    zero_shares: Floats  # on the day planned; NaN where the whole history's share holds
    resumes: Floats  # the chance that it is neither in a pause nor closed for a holiday
    common_drift: Floats  # variances of logarithms, for a day that is far off or seldom seen
    own_drift: Floats

    def among(self, customers: list[int]) -> "Restated":
        return Restated(*(each[customers] for each in self))


class Findings(NamedTuple):
    closed: Flags  # by day
    unusual: Flags
    paused: Integers  # by customer: for how many days it has taken nothing
    weekday_totals: Floats  # the demand expected on each; NaN for one that was not seen
    applied: list[Applied]
    season: float  # the day planned's factor; 1 if none is used
    build_up: BuildUp | None


class _Forecast(NamedTuple):
    mean: Floats
    level: Floats
    coming_level: Floats
    effects: Floats  # customers × 7
    held_out: Floats
    common_drift: float
    own_drift: float


def restate(history: Floats, calendar: Calendar) -> tuple[Restated, Findings]:
    """Restate a history of customers × days, in one measure."""
    history = only_visits(history) if calendar.builds_up else history
    built = fit_build_up(history, calendar) if calendar.builds_up and calendar.target else None
    if built:
        # What is left is the amount after a typical gap. Special days count within the gaps.
        history = history * np.exp(built.coming - built.factors)
        calendar = calendar._replace(occasions={}, is_per_gap=True)
    history, special, season = _as_on_the_day(history, calendar)
    older = int(np.searchsorted(calendar.days, calendar.days[-1] - _DAYS_MODELLED, "right"))
    calendar = calendar._replace(days=calendar.days[older:])
    weekdays, recent = calendar.weekdays, history[:, older:].copy()

    closed = closed_days(recent, weekdays) & calendar.is_dated
    recent[:, closed] = np.nan
    pauses = find_pauses(recent, weekdays)
    recent[pauses.days] = np.nan
    orders, logs = np.where(recent > 0, recent, np.nan), _logs(recent)
    centred = logs - rows.means(logs)
    common = rows.common_part(centred, rows.variances(centred))
    unusual = unusual_days(common, np.isfinite(logs).sum(axis=0), weekdays) & calendar.is_dated

    forecast = _forecast(np.where(unusual, np.nan, logs), calendar)
    zero_shares = zero_shares_by_weekday(recent, calendar)
    restated = np.hstack([history[:, :older], recent])
    uncertainty = 0.0
    if calendar.target:
        errors, uncertainty = _errors(logs, forecast, unusual, calendar)
        effects = forecast.effects[:, [calendar.target_weekday]]
        _restate_orders(restated, orders, forecast.mean + forecast.coming_level + effects + errors)
        _keep_standing_orders(restated, orders[:, weekdays == calendar.target_weekday])
    elif forecast.level.any():
        _restate_orders(restated, orders, logs - forecast.level + forecast.coming_level)

    lead = calendar.lead if calendar.target else _ANY_DAY_LEAD
    least_drift = _DRIFT_A_DAY * min(calendar.lead - 1, _LONGEST_DRIFT)
    totals = _weekday_totals(recent, forecast, zero_shares, calendar)
    is_seen = calendar.target and np.isfinite(totals[calendar.target_weekday])
    return (
        Restated(
            history=restated,
            zero_shares=zero_shares[:, calendar.target_weekday] + (0 if is_seen else np.nan),
            # A pause is as likely to last as long again as not.
            resumes=lead / (lead + pauses.ongoing) * (1 - special.idle),
            common_drift=forecast.common_drift
            + least_drift
            + uncertainty
            + special.common_variance,
            own_drift=forecast.own_drift
            + least_drift
            + special.own_variance
            + (built.uncertainty if built else 0),
        ),
        Findings(
            np.pad(closed, (older, 0)),
            np.pad(unusual, (older, 0)),
            pauses.ongoing,
            totals,
            special.applied,
            season,
            built,
        ),
    )


def _as_on_the_day(history: Floats, calendar: Calendar) -> tuple[Floats, Special, float]:
    """Remove the special days, and move the rest to the season and occasion of the day planned."""
    logs = _logs(history) if calendar.target else np.full((len(history), 0), np.nan)
    is_ordinary = ~np.isin(calendar.days, list(calendar.occasions))
    season = (
        fit_season(np.where(is_ordinary, logs, np.nan), calendar) if logs.size else np.zeros((1, 1))
    )
    past = season[:, :-1] if season.any() else 0.0
    special = special_days(history, logs - past, calendar)
    if season.any() or special.applied or special.notable.any():
        shift = season[:, -1:] - past + special.effect[:, None]
        history = np.where(special.notable, np.nan, history * np.exp(shift * np.isfinite(logs)))
    year = np.exp(season[:, -1 - int((calendar.days > calendar.days[-1] - 365).sum()) :])
    return history, special, float(year[:, -1].mean() / year.mean())


def _logs(history: Floats) -> Floats:
    """Return the orders' logarithms, with NaN for a standing order, which follows no pattern."""
    orders = np.where(history > 0, history, np.nan)
    return np.where(never_varies(orders)[:, None], np.nan, np.log(orders))


def _forecast(logs: Floats, calendar: Calendar) -> _Forecast:
    weekdays, level = calendar.weekdays, np.zeros(logs.shape)
    effects, held_out = np.zeros((len(logs), 7)), np.zeros(logs.shape)
    # The pattern is measured against the level, and the level without the pattern.
    for _ in range(2 if calendar.has_weeks else 1):
        if calendar.has_weeks:
            apart = logs - level - rows.means(logs - level - effects[:, weekdays])
            parts = _parts(apart, effects[:, weekdays])
            shared, own = (fit_pattern(part, calendar) for part in parts)
            effects, held_out = shared.effects + own.effects, shared.held_out + own.held_out
        mean = rows.means(logs - held_out)
        parts = _parts(logs - held_out - mean)
        common, rest = (fit_level(part - rows.means(part), calendar) for part in parts)
        level = common.past + rest.past
    coming = common.coming + rest.coming
    return _Forecast(mean, level, coming, effects, held_out, common.drift, rest.drift)


def _parts(table: Floats, explained: Floats | float = 0) -> tuple[Floats, Floats]:
    """Split a table into what all customers share on each day, and what is left for each."""
    common = rows.common_part(table, rows.variances(table - explained))
    return common, table - common


def _errors(
    logs: Floats, forecast: _Forecast, unusual: Flags, calendar: Calendar
) -> tuple[Floats, float]:
    """Return the errors, scaled to the weekday planned, and extra variance if it is seldom seen."""
    common, own = _parts(logs - forecast.mean - forecast.level - forecast.held_out)
    # Holidays will come again, so they widen the spread, but no more than a very busy day does.
    limit = _UNUSUAL_SDS * np.sqrt(rows.means(np.where(unusual, np.nan, common) ** 2))
    common = np.where(unusual, np.clip(common, -limit, limit), common)
    limit = _ERROR_SDS * np.sqrt(rows.variances(own))
    errors = np.zeros(logs.shape)
    for part in (common, np.clip(own, -limit, limit)):
        spread = spread_by_weekday(part, calendar)
        errors += part * spread[calendar.target_weekday] / spread[calendar.weekdays]
    alike = np.isfinite(common[0, calendar.weekdays == calendar.target_weekday]).sum()
    return errors, 2 * float(rows.means(common**2)[0, 0]) / (1 + max(alike, 1)) ** 2


def _restate_orders(history: Floats, orders: Floats, logs: Floats) -> None:
    """Replace the latest orders by these logarithms, and forget the days before them."""
    older, known = history.shape[1] - orders.shape[1], np.isfinite(logs)
    recent = history[:, older:]
    recent[known] = np.exp(logs[known])
    later = known[:, ::-1].cumsum(axis=1)[:, ::-1]
    recent[later > _ERRORS_KEPT] = np.nan
    history[later[:, 0] >= _ENOUGH_ORDERS, :older] = np.nan


def _keep_standing_orders(history: Floats, on_the_weekday: Floats) -> None:
    """Keep the order of each customer who always takes the same on this weekday."""
    if on_the_weekday.size:
        standing = never_varies(on_the_weekday)
        usual = rows.medians(on_the_weekday[standing])
        history[standing] = np.where(history[standing] > 0, usual, history[standing])


def _weekday_totals(
    history: Floats, forecast: _Forecast, zero_shares: Floats, calendar: Calendar
) -> Floats:
    sizes = rows.means(np.where(history > 0, history, np.nan) / np.exp(forecast.held_out))
    totals = (sizes * np.exp(forecast.effects) * (1 - zero_shares)).sum(axis=0)
    seen = rows.by_weekday(np.isfinite(history) * 1.0, calendar.weekdays).any(axis=0)
    return np.where(seen, totals, np.nan)
