"""Says on which of the coming days a firm drives, and with what, for a plan that looks ahead."""

from collections.abc import Container
from datetime import date
from functools import cache

from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.patterns import Period, holidays_off
from hedgeroute_shared.rota import fleet_on, rows_on, why_off
from hedgeroute_shared.vehicles import VehicleType

_SATURDAY = 5


class DaysAhead:
    """Days count from 0, which is the instance's date."""

    def __init__(self, instance: Instance, length: int) -> None:
        assert instance.look_ahead
        self._instance, self._rows = instance, instance.look_ahead.vehicles
        dates = {each.date for each in self._rows}
        self._rota = sorted(filter(None, dates)) if None not in dates else []
        week = {"period": 7, "vehicles": self._rows, "current": None}
        self._closed_weekdays = Period(instance.model_copy(update=week)).closed_weekdays
        self._holidays = holidays_off(instance, length)
        has_fleet = cache(self._has_fleet)
        self._is_driven = [has_fleet(self._like(day)) for day in range(length)]

    def is_usual(self, day: int, weekdays: Container[str] = ()) -> bool:
        """Return whether the firm works on a day. It does on these `weekdays`, if anyone drives."""
        weekday = short_weekday(self._instance.date_of(day))
        is_closed = weekday in self._closed_weekdays and weekday not in weekdays
        return self._is_driven[day] and not (is_closed or day in self._holidays)

    def _has_fleet(self, on: date) -> bool:
        return any(e.count != 0 and not why_off(e, on) for e in rows_on(self._rows, on))

    def _like(self, day: int) -> date:
        """Return the date whose vehicles a day has. Past its end, a rota repeats its last week."""
        on = self._instance.date_of(day)
        if not self._rota or on <= self._rota[-1]:
            return on
        last_week = (each for each in self._rota if (self._rota[-1] - each).days < 7)
        is_short = (self._rota[-1] - self._rota[0]).days < _SATURDAY - 1
        otherwise = self._rota[-1] if is_short and on.weekday() < _SATURDAY else on
        return next((each for each in last_week if each.weekday() == on.weekday()), otherwise)

    def fleet(self, day: int) -> list[VehicleType]:
        """Return the vehicles that go out on a day, as the rows of a rota."""
        own = fleet_on(self._rows, self._like(day), [], []) if day else self._instance.vehicles
        dated = {"date": self._instance.date_of(day), "working_days": [], "days_off": []}
        return [each.model_copy(update=dated) for each in own if each.count != 0]
