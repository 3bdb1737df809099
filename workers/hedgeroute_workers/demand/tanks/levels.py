"""Foretells what each tank will have used on each coming morning, as a share of its size."""

from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.places import Forecast
from hedgeroute_shared.result import TankLevel
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.tanks.clocks import Days, fit_days
from hedgeroute_workers.demand.tanks.filter import FILL_SD, FREEDOM, SCALE, State, estimate
from hedgeroute_workers.demand.tanks.records import AHEAD, TODAY, records_of, spans_of
from hedgeroute_workers.demand.tanks.weather import fit_cold

_SDS_FOR_90 = float(special.stdtrit(FREEDOM, 0.95)) * SCALE


class Use(NamedTuple):
    """What will have been used. It is above 1 where a tank would have given more than it holds."""

    mean: Floats
    sd: Floats
    shared_sd: Floats  # the part that all tanks have in common

    def at(self, *index: int | slice) -> "Use":
        return Use(*(each[index] for each in self))

    @property
    def chance(self) -> Floats:
        """The chance that the tank is dry."""
        return special.stdtr(FREEDOM, (self.mean - 1) / (self.sd * SCALE))  # type: ignore[no-any-return]

    def amount(self) -> "Use":
        """Return what a visit moves, which lies between nothing and the size."""
        low, high = ends = np.array([-self.mean, 1 - self.mean]) / self.sd
        below, density = special.ndtr(ends), np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi)
        mean = low * below[0] + high * (1 - below[1]) + density[0] - density[1]
        square = low**2 * below[0] + high**2 * (1 - below[1]) + below[1] - below[0]
        square += low * density[0] - high * density[1]
        spread = np.sqrt(np.maximum(square - mean**2, 0))
        return Use(
            (self.mean + self.sd * mean).clip(0, 1), self.sd * spread, self.shared_sd * spread
        )


class Past(NamedTuple):
    """What the tanks are taken to have used in the last days, in the unit of their sizes."""

    at_first: Floats  # since its last fill, on the first of those mornings
    daily: Floats  # tanks × days


class Levels:
    """Its arrays have a row for each of the instance's tanks. Days count from the date."""

    def __init__(self, instance: Instance) -> None:
        self._instance, tanks = instance, instance.tanks
        self.rows = {each.id: row for row, each in enumerate(tanks)}
        self.sizes = np.array([each.size for each in tanks], float)
        self._records = records = records_of(instance)
        spans, self._kinds = spans_of(records), np.zeros(len(tanks), np.int64)
        days = fit_days(instance, spans, self._kinds, Days.alike())
        self.cold = fit_cold(instance, records, days) if instance.weather else None
        if self.cold and self.cold.days:
            self._kinds = self.cold.kinds
            days = fit_days(instance, spans, self._kinds, self.cold.days)
        self._clocks, self._last = days.clocks, records.day[:, -1]
        self._state, is_surprise, widening = estimate(records, self._clocks, self._kinds)
        self._widening = days.widening * max(widening, 1)
        self.took_little = is_surprise & records.is_fill[:, -1]
        self.used_little = is_surprise & ~records.is_fill[:, -1]  # by its last reading
        self.is_seen = np.isfinite(records.used[:, -1])
        self.has_rate = np.isin(np.arange(len(tanks)), spans.row)

    @cached_property
    def use(self) -> Use:
        """Tanks × days: what each will have used if it is not visited."""
        return self._use(self._columns, self._last[:, None], TODAY + np.arange(AHEAD))

    def use_after(self, visit: int, days: int) -> Use:
        """Return tanks × the first so many days: what each will have used since a visit."""
        since = self._between(self._last[:, None], np.array(TODAY + max(visit, 0)))
        state = self._columns.after(*since).reset(True, 0.0, FILL_SD**2)
        return self._use(state, np.array(TODAY + visit), TODAY + np.arange(days).clip(visit))

    @property
    def _columns(self) -> State:
        return State(*(each[:, None] for each in self._state))

    def _between(self, first: np.ndarray, last: np.ndarray) -> list[Floats]:
        kinds = self._kinds[:, None]
        return [each[kinds, last] - each[kinds, first] for each in self._clocks]

    def _use(self, state: State, first: np.ndarray, last: np.ndarray) -> Use:
        time, variance = self._between(first, last)
        later = state.after(time, variance)
        sd = self._widening * np.sqrt(later.used_variance + 1e-8)
        parts = later.used, sd, later.rate * np.sqrt(variance)
        # The last digits differ between processors.
        return Use(*(each.round(7) for each in parts))

    def past(self, days: int) -> Past:
        """Spread what was used between each two entries over their days, by the days' weights."""
        first, starts, uses = TODAY - days, [], []
        for row, time in enumerate(self._clocks.time[self._kinds, : TODAY + 1]):
            own = self._records.among(slice(row, row + 1))
            day, used, is_fill, is_new = (each[np.isfinite(own.used)] for each in own)
            left, rate = np.where(is_fill, 0, used), self._state.rate[row]
            steps = np.where(is_new[1:], rate * np.diff(time[day]), used[1:] - left[:-1])
            total = rate * time
            if len(day):
                known = np.maximum.accumulate(np.append(0, np.cumsum(steps)))
                total += np.interp(time, time[day], known - rate * time[day])
            before = max(int(np.searchsorted(day, first)) - 1, 0)
            then = (
                (left if day[before] < first else used)[before] - total[day[before]]
                if len(day)
                else 0.5 - total[first]
            )
            starts.append(then + total[first])
            uses.append(np.diff(total[first:]).clip(0))
        return Past(np.clip(starts, 0, 1) * self.sizes, np.array(uses) * self.sizes[:, None])

    def forecast(self, row: int, amount: Use) -> Forecast:
        """State one tank's amount in the unit of its size."""
        mean, sd, shared = (float(f"{each * self.sizes[row]:.7g}") for each in amount)
        return Forecast(
            family="normal", mean=mean, sd=sd, swing=round(min(shared / (sd or 1), 1), 3)
        )

    @cached_property
    def todays(self) -> dict[str, Forecast]:
        amounts = self.use.at(slice(None), 0).amount()
        return {label: self.forecast(row, amounts.at(row)) for label, row in self.rows.items()}

    @cached_property
    def summaries(self) -> dict[str, TankLevel]:
        now, date = self.use.at(slice(None), 0), self._instance.date_of(0)
        ends = (now.mean + _SDS_FOR_90 * np.array([[-1], [1]]) * now.sd).clip(0, 1)
        shares = np.array([now.amount().mean, *ends])
        if self._instance.level_is == "stock":
            shares = 1 - shares[[0, 2, 1]]
        levels, chances = (shares * self.sizes).round(6).T.tolist(), now.chance.round(6)
        daily = ((self.use.mean[:, 7] - now.mean) / 7 * self.sizes).round(6)
        return {
            label: TankLevel(
                mean=levels[row][0],
                interval=levels[row][1:],
                run_out=chances[row],
                daily_use=daily[row],
                last_seen=date - timedelta(TODAY - int(self._last[row]))
                if self.is_seen[row]
                else None,
            )
            for label, row in self.rows.items()
        }
