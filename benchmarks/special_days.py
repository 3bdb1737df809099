"""Holidays, ordinary days, amounts that build up, and weekly patterns that drift."""

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import hedgeroute
from benchmarks.bakery import OPTIONS, auto_ets, bakery_chain
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.data import rows_of
from hedgeroute.planning.backtest import score_rounds
from hedgeroute.planning.rounds import round_of
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.occasions import occasions
from hedgeroute_shared.request import Request
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.fit import fit

_DAYS_KNOWN, _DAYS_FOR_ETS = 8 * 365, 26 * 7
_STOPS_A_LOAD, _Z_90 = 5, 1.645


class Series(NamedTuple):
    name: str
    amounts: Floats  # customers × days
    days: list[datetime.date]
    region: str | None
    first: datetime.date  # of the days that are scored

    def apart(self, offsets: range, near: bool = True) -> list[int]:
        """The open days that are, or are not, so many days after a holiday."""
        special = occasions(self.region, (), self.days[0], self.days[-1])
        named = {day for day, each in special.items() if each[1:] == (0, "holiday")}
        return [
            at
            for at, day in enumerate(self.days)
            if day >= self.first
            and np.nansum(self.amounts[:, at])
            and near == any(day - datetime.timedelta(offset) in named for offset in offsets)
            and (0 in offsets or day not in named)
        ]


def run(bench: Bench) -> None:
    chain = bakery_chain(bench)
    amounts = np.array([each.history for each in chain.customers], float)
    bakery = Series("bakery", amounts, chain.days or [], "DE-BY", datetime.date(2017, 6, 1))
    stations = _stations(bench)
    _holidays(bench, bakery, stations)
    _eves_planned(chain, bench.sample(bakery.apart(range(-1, 0))))
    # The bakery's earlier days served to tune the ordinary forecast.
    later = bakery._replace(first=datetime.date(2018, 1, 1))
    _ordinary_days(bench, [later, stations, *map(_drifting, (1, 2, 3))])
    _visits(bench, [later, stations])


def _stations(bench: Bench) -> Series:
    series: dict[str, dict[str, float]] = {}
    for row in rows_of(bench.data / "stations" / "orders.csv.gz"):
        series.setdefault(row["customer"], {})[row["day"]] = float(row["demand"] or "nan")
    days = sorted(set().union(*series.values()))
    amounts = np.array([[each.get(day, np.nan) for day in days] for each in series.values()])
    dates = list(map(datetime.date.fromisoformat, days))
    return Series("stations", amounts, dates, "US", dates[-365])


def _drifting(seed: int) -> Series:
    """Each customer's seven weekdays wander on their own, and 15% of the days are missing."""
    random, (customers, weeks) = np.random.default_rng(seed), (40, 30)
    pattern = random.normal(0, 0.12, (customers, weeks, 7)).cumsum(axis=1).reshape(customers, -1)
    amounts = np.exp(pattern + random.normal(0, 0.15, pattern.shape))
    amounts *= random.uniform(20, 80, (customers, 1))
    amounts[random.random(amounts.shape) < 0.15] = np.nan
    days = [datetime.date(2025, 1, 6) + datetime.timedelta(day) for day in range(7 * weeks)]
    return Series(f"drifting, seed {seed}", amounts, days, None, days[-30])


def _forecast(series: Series, day: int, keys: dict[str, Any]) -> tuple[Floats, list[bool]]:
    """The means; and for loads of a few stops, whether they fell in the 90% interval."""
    known, came = slice(max(day - _DAYS_KNOWN, 0), day), series.amounts[:, day]
    histories = np.where(np.isnan(series.amounts), None, series.amounts)[:, known].tolist()  # type: ignore[call-overload]
    instance = {
        "depot": {"x": 0, "y": 0},
        "customers": [{"id": n, "x": n, "y": 1, "history": its} for n, its in enumerate(histories)],
        "vehicles": [{"capacity": 1e9}],
        "days": series.days[known],
        "date": series.days[day],
    }
    demand, seen = fit(Instance.model_validate(instance | keys)), np.flatnonzero(np.isfinite(came))
    inside = []
    for load in np.array_split(seen, max(len(seen) // _STOPS_A_LOAD, 1)):
        sd = np.sqrt(demand.own_variance[load + 1].sum() + demand.shared_sd[load + 1].sum() ** 2)
        inside.append(bool(abs(came[load].sum() - demand.mean[load + 1, 0].sum()) <= _Z_90 * sd))
    return demand.mean[1:, 0], inside


def _scored(series: Series, days: Sequence[int], **keys: Any) -> tuple[float, float]:
    """The error, and the share of loads in the interval."""
    means, inside = zip(*(_forecast(series, day, keys) for day in days), strict=True)
    return _error(series, days, means), float(np.concatenate(inside).mean())


def _error(series: Series, days: Sequence[int], means: Sequence[Any]) -> float:
    came = series.amounts[:, days].T
    return float(np.nansum(np.abs(np.array(means) - came)) / np.nansum(came))


def _holidays(bench: Bench, bakery: Series, stations: Series) -> None:
    rows = []
    for series, which, offsets, most in (
        (bakery, "eves", range(-1, 0), 0.22),
        (stations, "around holidays", range(-3, 3), 0.10),
    ):
        days = bench.sample(series.apart(offsets))
        found = (*_scored(series, days), *_scored(series, days, holidays=series.region))
        rows.append((f"{series.name}, {which}", len(days), *(f"{each:.1%}" for each in found)))
        judge(f"{series.name}, {which}: an error of at most {most:.0%}", found[2] <= most)
    print_table(
        "days | count | error without | in the interval | with holidays | in the interval", rows
    )


def _eves_planned(chain: Instance, days: Sequence[int]) -> None:
    rows, failure = [], 1.0
    for region in (None, "DE-BY"):
        instance = chain.model_copy(update={"holidays": region})
        found = (round_of(instance, chain.history_length - day, any_day=False) for day in days)
        rounds = list(filter(None, found))
        request = Request.model_validate({"instances": [rounds[0].instance], **OPTIONS})
        score = score_rounds("bakery", rounds, request, hedgeroute.plan).chosen
        failure = score.actual_route_failure
        shares = f"{score.promised_route_failure:.1%}", f"{failure:.1%}"
        rows.append((region or "none", score.routes, *shares, f"{score.actual_cost:.1f}"))
    print_table("holidays | routes | promised failure | actual failure | actual cost", rows)
    judge("at most 12% of routes run short on the eves", failure <= 0.12)


def _without_gaps(amounts: Floats) -> Floats:
    """AutoETS takes none, so each is filled from the week before, or else with the mean."""
    filled = amounts.copy()
    for day in range(filled.shape[1]):
        before = filled[:, day - 7] if day >= 7 else np.nanmean(amounts, axis=1)
        filled[:, day] = np.where(np.isnan(filled[:, day]), before, filled[:, day])
    return filled


def _ordinary_days(bench: Bench, sets: list[Series]) -> None:
    rows = []
    for series in sets:
        days = bench.sample(series.apart(range(-3, 3), near=False)[:: 4 if series.region else 1])
        known = (series.amounts[:, max(day - _DAYS_FOR_ETS, 0) : day] for day in days)
        theirs = _error(series, days, in_parallel(auto_ets, [(_without_gaps(e),) for e in known]))
        plain, ours = (_scored(series, days, holidays=each)[0] for each in (None, series.region))
        rows.append((series.name, len(days), *(f"{each:.2%}" for each in (plain, ours, theirs))))
        judge(f"{series.name}: no worse than AutoETS", ours <= theirs)
    print_table("ordinary days | count | error without | with holidays | AutoETS", rows)


def _summed(series: Series) -> Series:
    random, amounts = np.random.default_rng(1), np.full(series.amounts.shape, np.nan)
    for row, daily in zip(amounts, series.amounts, strict=True):
        visits = random.integers(3, 15, len(daily)).cumsum()
        visits = visits[visits < len(daily)]
        row[visits[1:]] = np.diff(np.nancumsum(daily)[visits])
    return series._replace(amounts=amounts)


def _rate_times_days(row: Floats, day: int) -> float:
    visits = np.flatnonzero(np.isfinite(row[:day]))[-13:]
    return float(row[visits[1:]].sum() / (visits[-1] - visits[0]) * (day - visits[-1]))


def _visits(bench: Bench, sets: list[Series]) -> None:
    rows = []
    for series in map(_summed, sets):
        days = bench.sample(series.apart(range(0), near=False)[::2])
        rates = [[_rate_times_days(row, day) for row in series.amounts] for day in days]
        theirs, plain = _error(series, days, rates), _scored(series, days)[0]
        ours, inside = _scored(series, days, builds_up=True, holidays=series.region)
        rows.append((series.name, len(days), *(f"{e:.1%}" for e in (plain, theirs, ours, inside))))
        judge(f"{series.name}: no worse than rate times days", ours <= theirs)
        judge(f"{series.name}: 86% to 94% of loads in the interval", 0.86 <= inside <= 0.94)
    print_table("visits | days | error without | rate × days | builds_up | in the interval", rows)
