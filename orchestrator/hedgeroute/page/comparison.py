"""How the plan that is shown differs from the drivers', or else from the one that it reworks."""

from collections.abc import Iterator
from functools import cached_property

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.outlines import is_same, trips_by_vehicle
from hedgeroute.page import words
from hedgeroute.page.desk import OpenDay
from hedgeroute.planning.plans import planned
from hedgeroute.views.plan import PlanView
from hedgeroute_shared.wording import counted


class Comparison:
    def __init__(self, day: OpenDay, plan: PlanView | None) -> None:
        self._day, self._plan, self._record = day, plan, day.record
        self._job = day.state.job if plan and day.state else None
        self._customers = plan.context.customers if plan else {}

    @property
    def has_earlier(self) -> bool:
        """Tell whether a job has made the plan that is shown in place of another."""
        return bool(self._job and self._plan and (self._record.plans or self._plan.problem.current))

    @cached_property
    def moved(self) -> dict[str, str | None]:
        """Map each stop that goes to another vehicle to who had it, if anyone did.

        Once a plan is out, that is the one to compare with, however many drafts lie between.
        """
        if not (self._plan and self._day.state and self.has_earlier):
            return {}
        if self._record.plans:
            return dict(self._moved_from_the_drivers(self._plan))
        moves = planned(self._day.editor.taken(self._day.state))[1].moves or ()
        return {
            each.id: each.from_route and (each.from_vehicle or f"route {each.from_route}")
            for each in moves
            if each.to_route
        }

    def _moved_from_the_drivers(self, plan: PlanView) -> Iterator[tuple[str, str | None]]:
        stops = self._record.stops
        for key, trips in trips_by_vehicle(plan.plan).items():
            kind = plan.problem.vehicles_by_name[key.kind]
            for label in (each for trip in trips for each in trip.stops if each not in self.over):
                if not (had := stops[label].holder if label in stops else None):
                    yield label, None
                elif not is_same(had, kind, key):
                    yield label, had.name

    @property
    def summary(self) -> str:
        new = sum(not was for was in self.moved.values())
        parts = {"on another route": len(self.moved) - new, "newly placed": new}
        told = [f"{counted(count, 'stop')} {what}" for what, count in parts.items() if count]
        return words.sentence(", and ".join(told) or "no stop goes to another driver")

    @cached_property
    def over(self) -> set[str]:
        """The stops that are reported or cancelled, but for those that a job has planned since."""
        stops = self._record.stops
        cancelled = {label: its.cancellation for label, its in stops.items() if its.cancellation}
        earlier = {label for label, its in cancelled.items() if its.number <= self._as_of}
        return {e.id for e in stops.values() if not e.is_open} - (earlier & self._customers.keys())

    @cached_property
    def dropped(self) -> dict[str, bool]:
        """Map each driver's stop that a job's plan lacks to whether it was put back since."""
        if not (self._job and self._plan):
            return {}
        record, name = self._record, self._plan.context.instance.name
        return {
            stop.id: bool(stop.retry and stop.retry.number > self._as_of)
            for stop in record.stops.values()
            if stop.plan == name and stop.id not in self._customers
            if record.state_of(stop) == "planned"
        }

    @cached_property
    def _as_of(self) -> int:
        """The last event of the record that the job knew of, or 0 without a job."""
        asked = (each for each in self._record.events if isinstance(each, ev.PlanRequested))
        return next((each.as_of for each in asked if each.job == self._job), 0)
