from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hedgeroute_shared.occasions import Occasion
from hedgeroute_workers.compiled import Flags, Floats, Integers
from hedgeroute_workers.demand import rows
from hedgeroute_workers.demand.calendar.days import Calendar
from hedgeroute_workers.demand.calendar.like_days import LikeDays

ORDINARY = -1
_MOST_LIKE_DAYS, _RECENT_DAYS = 100, 70
# A day is compared with the same weekday in the weeks around it, mostly those before it.
_WEEKS = np.array([-1, -2, -3, -4, -5, -6, 1, 2, 3, 4])
_WEIGHTS = 0.5 ** (np.abs(_WEEKS) / 3) * np.where(_WEEKS < 0, 1, 0.2)
_NOTABLE = 0.04
# With no history, a named day and its neighbours get the first log sd, and other days the second.
_UNKNOWN_SD, _UNKNOWN_SD_AROUND = 0.35, 0.12
_LEFT_BY_LIKE_DAYS = 0.25  # the least share of that variance that similar days leave
_WIDEST_SD = 0.5


class Applied(NamedTuple):
    occasion: Occasion
    customers: int
    factor: float  # on the size of all their orders
    idle: float  # the share of them who take nothing because of it
    earlier: int  # how many times it has been seen
    like_days: int


class Special(NamedTuple):
    """Holds the special days' effects. All but `notable` are by customer, for the day planned."""

    notable: Flags  # customers × days: those that say nothing of an ordinary day
    effect: Floats  # on the logarithm of an order
    idle: Floats  # the chance of no order, where there would otherwise be one
    common_variance: Floats  # of the effect
    own_variance: Floats
    applied: list[Applied]


def _label_days(calendar: Calendar, customers: int) -> tuple[Integers, list[Occasion]]:
    """Return the occasions, and each one's index by customer and day, with the day planned last."""
    days, numbers = [*calendar.days.tolist(), calendar.target or 0], dict[Occasion, int]()

    def row(own: Mapping[int, Occasion]) -> list[int]:
        both = (filter(None, (own.get(day), calendar.occasions.get(day))) for day in days)
        found = (min(each, key=_nearness, default=None) for each in both)
        return [numbers.setdefault(each, len(numbers)) if each else ORDINARY for each in found]

    labels = np.tile(row({}), (customers, 1))
    for customer, own in calendar.own_occasions.items():
        labels[customer] = row(own)
    return labels, list(numbers)


def _nearness(occasion: Occasion) -> int:
    return abs(occasion.offset) + 9 * (occasion.kind == "December")


def special_days(history: Floats, logs: Floats, calendar: Calendar) -> Special:
    effect, idle, common, own = np.zeros((4, len(logs)))
    special = Special(np.zeros(logs.shape, bool), effect, idle, common, own, [])
    if not (calendar.occasions or calendar.own_occasions):
        return special
    labels, occasions = _label_days(calendar, len(logs))
    labels, coming = labels[:, :-1], labels[:, -1]
    ordinary = np.where(labels == ORDINARY, logs, np.nan)
    days = np.flatnonzero((labels != ORDINARY).any(axis=0))
    sizes = logs[:, days] - _usual(ordinary, calendar, days)
    special.notable[:, days] = _notable(labels[:, days], sizes, occasions)
    if (coming == ORDINARY).all():
        return special

    idleness = _idleness(history, labels, calendar, days)
    weekly, noise = _weekly(ordinary, calendar)
    seen = np.where(np.isfinite(history[:, days]), labels[:, days], ORDINARY)
    usual = rows.means(np.exp(ordinary[:, -_RECENT_DAYS:]))[:, 0] + 1e-12
    for label in np.unique(coming[coming != ORDINARY]).tolist():
        occasion, its = occasions[label], coming == label
        columns, names = _like_days(seen, occasions, label)
        weekdays = [*calendar.weekdays[days[columns]], calendar.target_weekday]
        like = LikeDays(np.append(names, label), weekly[:, weekdays])
        is_like = seen[:, columns] == names
        past_sizes = np.where(is_like, sizes[:, columns], np.nan)
        past_idleness = np.where(is_like, idleness[:, columns], np.nan)
        effects, *found = like.sizes(past_sizes, noise)
        variances = np.array(found)
        if not np.isfinite(past_sizes[:, names == label]).any():
            share = _LEFT_BY_LIKE_DAYS if np.isfinite(past_sizes).any() else 1
            variances = np.maximum(variances, share * _unknown_variances(occasion))
        effect[its], idle[its] = effects[its], np.clip(like.shares(past_idleness), 0, 0.99)[its]
        common[its], own[its] = np.minimum(variances, _WIDEST_SD**2)
        special.applied.append(
            Applied(
                occasion,
                customers=int(its.sum()),
                factor=float(np.average(np.exp(effect[its]), weights=usual[its])),
                idle=float(idle[its].mean()),
                earlier=int((names == label).sum()),
                like_days=len(names),
            )
        )
    return special


def _idleness(history: Floats, labels: Integers, calendar: Calendar, days: Integers) -> Floats:
    """Return about 1 where a regular customer took nothing on these days, and 0 elsewhere."""
    zeros = np.where(np.isfinite(history), history == 0, np.nan)
    usually = _usual(np.where(labels == ORDINARY, zeros, np.nan), calendar, days)
    return (zeros[:, days] - usually) / np.where(usually < 0.5, 1 - usually, np.nan)


def _like_days(seen: Integers, occasions: list[Occasion], label: int) -> tuple[Integers, Integers]:
    """Return the columns and labels of the latest similar days, preferring those of this label."""
    is_like = np.array([each[1:] == occasions[label][1:] for each in occasions] + [False])
    like = np.where(is_like[seen], seen, ORDINARY)
    pairs = [
        (column, name)
        for column in np.flatnonzero((like != ORDINARY).any(axis=0))
        for name in np.unique(like[:, column])
        if name != ORDINARY
    ]
    pairs = sorted(pairs, key=lambda pair: pair[1] == label)[-_MOST_LIKE_DAYS:]
    columns, names = np.array(pairs, int).reshape(-1, 2).T
    return columns, names


def _unknown_variances(occasion: Occasion) -> Floats:
    is_near = abs(occasion.offset) <= 1 and occasion.kind != "December"
    variance = (_UNKNOWN_SD if is_near else _UNKNOWN_SD_AROUND) ** 2
    return np.array([variance, variance / 2])


def _usual(table: Floats, calendar: Calendar, columns: Integers) -> Floats:
    total, mass = np.zeros((2, len(table), len(columns)))
    for weeks, weight in zip(_WEEKS, _WEIGHTS, strict=True):
        wanted = calendar.days[columns] + 7 * weeks
        at = np.minimum(np.searchsorted(calendar.days, wanted), len(calendar.days) - 1)
        values = table[:, at]
        is_seen = np.isfinite(values) & (calendar.days[at] == wanted)
        total += np.where(is_seen, values, 0) * weight
        mass += is_seen * weight
    return np.divide(total, mass, out=np.full(total.shape, np.nan), where=mass > 0)  # type: ignore[no-any-return]


def _notable(labels: Integers, sizes: Floats, occasions: list[Occasion]) -> Flags:
    """Flag the named days, and any other special days that have mostly been unusual."""
    is_seen = np.isfinite(sizes) & (labels != ORDINARY)
    total = np.bincount(labels[is_seen], sizes[is_seen], len(occasions))
    count = np.bincount(labels[is_seen], None, len(occasions))
    is_named = np.array([not each.offset and each.kind != "December" for each in occasions], bool)
    return np.append(is_named | (np.abs(total) > _NOTABLE * count), False)[labels]


def _weekly(ordinary: Floats, calendar: Calendar) -> tuple[Floats, tuple[float, float]]:
    """Return the last year's weekday effects, and an ordinary day's common and own variance."""
    latest = np.flatnonzero(calendar.days > calendar.days[-1] - 365)
    logs, weekdays = ordinary[:, latest], calendar.weekdays[latest]
    counts = rows.by_weekday(np.isfinite(logs), weekdays)
    effects = rows.by_weekday(logs - rows.means(logs), weekdays) / (counts + 0.5)
    errors = logs[:, -_RECENT_DAYS:] - _usual(ordinary, calendar, latest[-_RECENT_DAYS:])
    common = rows.common_part(errors, rows.variances(errors))
    variances = (float(np.median(rows.means(each**2))) + 1e-4 for each in (common, errors - common))
    return effects, (next(variances), next(variances))
