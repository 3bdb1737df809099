"""The events of all days, in order, as an ERP reads them from the feed or gets them by webhook."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.status import stop_status
from hedgeroute.firm.record.store import Store
from hedgeroute_shared.documented import Documented

_NOT_DATA = {"type", "timestamp", "by", "secret", "news"}


class FeedEvent(Documented):
    number: int
    type: str
    """Such as stop.delivered. Later releases may add types."""
    timestamp: datetime
    by: str
    """A vehicle's name; or dispatcher, hedgeroute, or the file that was edited."""
    data: dict[str, Any]
    """The day's date, and more by type. For a stop it is that stop's state after the event."""


def events_after(folder: Path, number: int, most: int) -> list[FeedEvent]:
    with Store(folder).reading() as record:
        wanted = record.after(number, most)
        days = {on: record.events(on) for on in set(wanted.values())}
    found = (each for on, events in days.items() for each in _told(Day(folder, on), events, wanted))
    return sorted(found, key=lambda each: each.number)


def _told(day: Day, events: list[ev.Event], wanted: dict[int, date]) -> Iterator[FeedEvent]:
    state = DayState()
    for event in events:
        state.apply(event)
        if event.number in wanted:
            data = {"date": str(day.date), **_data(day, state, event)}
            told = event.model_dump(include={"type", "timestamp", "by"})
            yield FeedEvent(number=event.number, **told, data=data)


def _data(day: Day, state: DayState, event: ev.Event) -> dict[str, Any]:
    match event:
        case ev.StopEvent():
            return stop_status(day, state, state.stops[event.id]).model_dump(mode="json")
        case ev.HandedOut():
            days = (each for plan in event.plans for each in plan.vehicles)
            return {
                "job": event.job,
                "instances": [each.name for each in event.plans],
                "vehicles": [{"name": e.name, "stops": [v.id for v in e.visits]} for e in days],
                "unserved": [label for plan in event.plans for label in plan.unserved],
            }
        case ev.Closed():
            return {"states": Counter(map(state.state_of, state.stops.values()))}
    return event.model_dump(mode="json", exclude=_NOT_DATA)
