"""Models amounts that build up between visits, as in a cash machine, a tank or a bin.

An amount is a customer's rate × min(days, most)^growth. The days are those since its last visit,
weighted by weekday, season and holiday. Gauss-Newton steps fit all customers at once.
"""

from typing import NamedTuple

import numpy as np

from hedgeroute_workers.compiled import Flags, Floats, Integers
from hedgeroute_workers.demand.calendar.days import Calendar
from hedgeroute_workers.demand.calendar.season import waves
from hedgeroute_workers.demand.shrinkage import likeliest_options
from hedgeroute_workers.demand.sizes import never_varies

_FEWEST_GAPS, _LEAST_VARIETY = 12, 0.03  # the latter is the sd of the gaps' logarithms
_LATEST_DAYS, _DAYS_FOR_A_SEASON = 4 * 365, 300
_STEPS, _WAVES = 4, 2
# A smaller ratio of the year's highest day to its lowest may be a trend, which the level follows.
_LEAST_SEASON = np.log(1.6)
# These are the prior sds of the log weights that all share, and of a customer's own weekdays.
_SHARED_SD, _OWN_SD = 0.7, 0.3
_EVIDENCE = 20  # the chi-square by which growth must beat none
_EVIDENCE_AGAINST = 6  # and that by which none must beat it, where it is said to be there
# An amount may level off after one of these multiples of the customer's typical gap.
_LIMITS = np.array([0.6, 0.8, 1.0, 1.25, 1.6, 2.2, np.inf])
_FAR_BEYOND = 1.5  # times the longest gap seen

_MOST_DAYS_VISITED, _CUSTOMERS_FOR_A_HINT, _GROWTH_FOR_A_HINT = 0.6, 200, 0.25


class BuildUp(NamedTuple):
    factors: Floats  # customers × days, as logarithms; NaN for a visit whose gap is not known
    coming: Floats  # a column, for the day planned
    growth: float  # 1 if twice the days give twice the amount
    levels_off: int  # customers
    uncertainty: (
        Floats  # by customer: a variance, for one whose only amount followed an unknown gap
    )

    is_assumed: bool  # whether the history could neither show the growth nor rule it out


class _Gaps(NamedTuple):
    """Lists the gaps between each customer's visits, and then its gap up to the day planned."""

    row: Integers
    after: Integers  # days from the calendar's first
    until: Integers


def only_visits(history: Floats) -> Floats:
    """Blank the zeros that stand for days between visits. Other zeros are empty visits."""
    has_begun = np.logical_or.accumulate(np.isfinite(history), axis=1)
    fills = (history == 0).sum(axis=1) > (np.isnan(history) & has_begun).sum(axis=1)
    return np.where((history == 0) & fills[:, None], np.nan, history)


def overdue(history: Floats, calendar: Calendar) -> list[int]:
    """Return the customers whose gap up to the day planned is far longer than any before."""
    visits = [calendar.days[np.isfinite(row)] for row in only_visits(history)]
    longest = [np.diff(days).max(initial=0) for days in visits]
    # A customer with few gaps of its own is compared with the others' gaps.
    usual = np.median([each for each in longest if each] or [_LATEST_DAYS])
    return [
        row
        for row, (days, most) in enumerate(zip(visits, longest, strict=True))
        if len(days)
        and (calendar.target or 0) - days[-1] > _FAR_BEYOND * max(most, usual * (len(days) < 4))
    ]


def seems_to_build_up(history: Floats, calendar: Calendar) -> bool:
    """Return whether amounts grow with the gap, in a sample of customers not visited daily."""
    visits = only_visits(history)
    sample = visits[np.isfinite(visits).mean(axis=1) < _MOST_DAYS_VISITED][:_CUSTOMERS_FOR_A_HINT]
    found = fit_build_up(sample, calendar) if calendar.is_dated and len(sample) else None
    return bool(found and found.growth > _GROWTH_FOR_A_HINT)


def fit_build_up(history: Floats, calendar: Calendar) -> BuildUp | None:
    """Fit a history that has only visits. Return None unless amounts clearly grow with gaps.

    Where they are said to build up, they are taken to grow in step with the gap, unless the history
    shows otherwise.
    """
    days = np.append(calendar.days, calendar.target or calendar.days[-1] + 1)
    first = max(int(days[0]), int(days[-2]) - _LATEST_DAYS)
    is_visit = np.isfinite(history) & (calendar.days >= first)
    is_visit &= ~never_varies(np.where(is_visit & (history > 0), history, np.nan))[:, None]
    row, column = np.nonzero(np.column_stack([is_visit, is_visit.any(axis=1)]))
    follows = np.flatnonzero(row[1:] == row[:-1]) + 1
    amounts = np.pad(history, ((0, 0), (0, 1)), constant_values=1)[row, column]
    follows = follows[amounts[follows] > 0]
    row, column, before = row[follows], column[follows], column[follows - 1]
    is_past = column < len(calendar.days)
    until = np.minimum(days[column], days[-2] + _LATEST_DAYS)
    after = np.where(is_past, days[before], until - calendar.gap) if calendar.gap else days[before]
    gaps = _Gaps(row, np.maximum(after - first, 0), until - first)
    logs = np.log(history[row[is_past], column[is_past]])
    for has_season in (True, False) if days[-2] - first >= _DAYS_FOR_A_SEASON else (False,):
        terms = _kinds_of_day(calendar, first, gaps, has_season)
        model = _Model(gaps, is_past, len(history), terms)
        grows = len(logs) >= _FEWEST_GAPS and model.fit(logs)
        if has_season and grows and model.season_range > _LEAST_SEASON:
            break
    is_assumed = (
        not grows and calendar.builds_up and len(logs) > 0 and not model.refutes_growth(logs)
    )
    if is_assumed:
        model = _Model(gaps, is_past, len(history), terms)
    elif not grows:
        return None
    found = model.factors()
    factors = np.where(is_visit.any(axis=1, keepdims=True) & (history > 0), np.nan, 0 * history)
    factors[row[is_past], column[is_past]] = found[is_past]
    coming = np.zeros((len(history), 1))
    coming[row[~is_past], 0] = found[~is_past]
    # A customer with no known gap is taken to have had a typical one.
    single = np.bincount(row[is_past], minlength=len(history)) == 0
    factors[single] = 0
    uncertainty = single * found[is_past].var()
    levels_off = int(np.isfinite(model.limits).sum())
    return BuildUp(factors, coming, model.growth, levels_off, uncertainty, is_assumed)


def _kinds_of_day(calendar: Calendar, first: int, gaps: _Gaps, has_season: bool) -> Floats:
    """Return days × terms: the weekdays first, then any season, and each sort of special day."""
    days = first + np.arange(gaps.until.max(initial=0) + 1)
    terms = [np.eye(7)[(days - 1) % 7]]
    if has_season:
        terms.append(waves(days, _WAVES))
    sorts = [each[1:] if (each := calendar.occasions.get(day)) else None for day in days.tolist()]
    terms += [
        np.array([[each == sort] for each in sorts], float)
        for sort in sorted({*filter(None, sorts)})
    ]
    return np.hstack(terms)


class _Model:
    def __init__(self, gaps: _Gaps, is_past: Flags, customers: int, terms: Floats) -> None:
        self._gaps, self._is_past, self._terms = gaps, is_past, terms
        self._row = gaps.row[is_past]
        self._visits = np.maximum(np.bincount(self._row, minlength=customers), 1)
        self._shared, self._own = np.zeros(terms.shape[1]), np.zeros((customers, 7))
        self.growth, self.limits = 1.0, np.full(customers, np.inf)

    def fit(self, logs: Floats) -> bool:
        """Fit the model, and return whether growth explains the amounts better than none."""
        gaps = self._gaps
        if self._centred(np.log(gaps.until - gaps.after)[self._is_past]).std() < _LEAST_VARIETY:
            return False
        amounts = self._centred(logs)
        for step in range(_STEPS):
            self._step(amounts, frees_growth=step > 0)
            if step > 0:
                self._find_limits(amounts)
        days = self._centred(self._days()[0][self._is_past])
        rest = amounts - self.growth * days
        gain = ((amounts**2).sum() - (rest**2).sum()) / (rest.var() + 1e-12)
        # Weights that follow the weekday and the season explain something even if the gap does not.
        plain = self._centred(self._terms[gaps.until[self._is_past]])
        ridged = _products(plain) + np.eye(plain.shape[1])
        fitted = np.linalg.solve(ridged, _moments(plain, amounts))
        gain -= (fitted * _moments(plain, amounts)).sum() / (rest.var() + 1e-12)
        return bool(gain > _EVIDENCE + self._freedom and self.growth > 0.05)

    def refutes_growth(self, logs: Floats) -> bool:
        """Return whether no growth explains the amounts clearly better than full growth."""
        gaps, amounts = self._gaps, self._centred(logs)
        days = self._centred(np.log(gaps.until - gaps.after)[self._is_past])
        gain = ((amounts - days) ** 2).sum() - (amounts**2).sum()
        freedom = len(logs) - len(np.unique(self._row))
        return bool(freedom > 1 and gain * freedom > _EVIDENCE_AGAINST * (amounts**2).sum() + 1e-9)

    @property
    def season_range(self) -> float:
        season = (waves(np.arange(365), _WAVES) * self._shared[7:][: 2 * _WAVES]).sum(1)
        return float(np.ptp(season))

    def factors(self) -> Floats:
        """Return each gap's log factor against its customer's typical one, capped if extreme."""
        days, row = self._days()[0], self._gaps.row
        past, longest = days[self._is_past], np.full(len(self._visits), -np.inf)
        np.maximum.at(longest, self._row, past)
        is_new = np.isinf(longest)
        longest[is_new] = past.max()
        days = np.minimum(days, longest[row] + np.log(2 * _FAR_BEYOND))
        typical = np.where(is_new, past.mean(), self._sums(past) / self._visits)
        return (self.growth * (days - typical[row])).round(8)  # type: ignore[no-any-return]

    def _days(self, with_limits: bool = True) -> tuple[Floats, Floats]:
        """Return the logarithm of each gap's weighted days, and each term's share of them."""
        gaps, weights = self._gaps, np.exp(np.einsum("dk,k->d", self._terms, self._shared))
        running = np.cumsum(self._terms * weights[:, None], axis=0)
        sums = running[gaps.until] - running[gaps.after]
        shares = sums / sums[:, :7].sum(axis=1, keepdims=True)
        by_weekday = sums[:, :7] * np.exp(self._own)[gaps.row]
        total = by_weekday.sum(axis=1)
        shares[:, :7], days = by_weekday / total[:, None], np.log(total)
        if with_limits:
            is_full = days > self.limits[gaps.row]
            days[is_full], shares[is_full] = self.limits[gaps.row[is_full]], 0
        return days, shares

    def _step(self, amounts: Floats, frees_growth: bool) -> None:
        days, shares = (each[self._is_past] for each in self._days())
        days, slopes = self._centred(days), self._centred(shares * self.growth)
        rest = amounts - self.growth * days
        noise, terms = rest.var() + 1e-6, np.column_stack([slopes, days * frees_growth])
        ridge = np.append(np.full(len(self._shared), noise / _SHARED_SD**2), 1e-9)
        pull = ridge * np.append(self._shared, 0)
        change = np.linalg.solve(_products(terms) + np.diag(ridge), _moments(terms, rest) - pull)
        change /= max(np.abs(change).max(), 1)
        self._shared += change[:-1]
        self.growth = float(np.clip(self.growth + change[-1], 0, 1.2))
        rest -= np.einsum("vk,k->v", terms, change)
        own, ridge = slopes[:, :7], noise / _OWN_SD**2
        products = self._sums((own[:, :, None] * own[:, None]).reshape(-1, 49)).reshape(-1, 7, 7)
        inverses = np.linalg.inv(products + ridge * np.eye(7))
        gradient = self._sums(own * rest[:, None]) - ridge * self._own
        self._own += np.einsum("cij,cj->ci", inverses, gradient)
        self._freedom = 2 * float(np.einsum("cij,cji->", inverses, products))

    def _find_limits(self, amounts: Floats) -> None:
        """Pick the gap at which each customer's amount levels off, favouring common choices."""
        days = self._days(with_limits=False)[0][self._is_past]
        options = (self._sums(days[:, None]) / self._visits[:, None]) + np.log(_LIMITS)
        cut = self._centred(np.minimum(days[:, None], options[self._row]))
        # A limit makes the growth below it look steeper, so each is tried with full growth too.
        tries = [self._sums((amounts[:, None] - each * cut) ** 2) for each in (self.growth, 1.0)]
        errors = min(tries, key=lambda each: each.min(axis=1).sum())
        noise = errors.min(axis=1).sum() / len(amounts) + 1e-9
        errors = errors / noise + 2.0 * np.isfinite(_LIMITS)
        support = np.exp((errors.min(axis=1, keepdims=True) - errors) / 2)
        self.limits = options[np.arange(len(options)), likeliest_options(support)[0]]

    def _sums(self, values: Floats) -> Floats:
        sums = np.zeros((len(self._visits), *values.shape[1:]))
        present, starts = np.unique(self._row, return_index=True)
        sums[present] = np.add.reduceat(values, starts)
        return sums

    def _centred(self, values: Floats) -> Floats:
        return values - (self._sums(values).T / self._visits).T[self._row]


def _products(terms: Floats) -> Floats:
    return np.einsum("vi,vj->ij", terms, terms)  # type: ignore[no-any-return]


def _moments(terms: Floats, values: Floats) -> Floats:
    return np.einsum("vi,v->i", terms, values)  # type: ignore[no-any-return]
