"""The events that are still to be sent as webhooks. The record keeps them, so none is lost."""

import json
import time
from pathlib import Path
from typing import NamedTuple

from hedgeroute.firm.record.events import TYPES
from hedgeroute.firm.record.feed import FeedEvent, events_after
from hedgeroute.firm.record.store import Record, Store
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.settings import Settings
from hedgeroute_shared.store.outbox import GIVE_UP_SECONDS, SENDING_SECONDS, pause_after

_WAITING = """
SELECT number, coalesce(attempts, 0), coalesce(due, 0)
FROM events INDEXED BY events_by_time LEFT JOIN webhooks ON event = number
WHERE happened > ? AND type IN (SELECT value FROM json_each(?))
    AND (event IS NULL OR due IS NOT NULL)
ORDER BY number
"""


class Notice(NamedTuple):
    event: FeedEvent
    attempts: int  # with this one

    @property
    def label(self) -> str:
        return f"event={self.event.number}"

    @property
    def message_id(self) -> str:
        """The time tells it from an event that had the number before a backup was restored."""
        return f"msg_{self.event.number}_{self.event.timestamp:%Y%m%d%H%M%S%f}"

    @property
    def body(self) -> str:
        return self.event.model_dump_json()


def types_to_send(settings: Settings) -> list[str]:
    """Read HEDGEROUTE_WEBHOOK_EVENTS. The ends of jobs are sent whether it names them or not."""
    named = settings.webhook_events.replace(",", " ").split()
    types = [each for each in named if not each.startswith("job.")]
    if unknown := [each for each in types if each not in TYPES]:
        cause = f"{unknown[0]!r} is no type of event; use {', '.join(TYPES)}"
        raise InputError(f"HEDGEROUTE_WEBHOOK_EVENTS: {cause}")
    if types and not settings.webhook_url:
        raise InputError("HEDGEROUTE_WEBHOOK_EVENTS needs HEDGEROUTE_WEBHOOK_URL; set that too")
    return types


class DayOutbox:
    def __init__(self, folder: Path, settings: Settings) -> None:
        self._folder, self._store, self._types = folder, Store(folder), types_to_send(settings)

    def take(self) -> Notice | None:
        """Take the first event that is due. Unless it is dropped, it soon falls due again."""
        if not self._types:
            return None
        with self._store.reading() as record:
            if not self._first_due(record):
                return None
        with self._store.locked(), self._store.writing() as record:
            if not (due := self._first_due(record)):
                return None  # another service has just taken it
            number, attempts = due
            _keep(record, number, attempts + 1, time.time() + SENDING_SECONDS)
        return Notice(events_after(self._folder, number - 1, 1)[0], attempts + 1)

    def drop(self, notice: Notice) -> None:
        self._settle(notice, None)

    def postpone(self, notice: Notice, at_least: float) -> float | None:
        due = time.time() + (pause := pause_after(notice.attempts, at_least))
        if due > notice.event.timestamp.timestamp() + GIVE_UP_SECONDS:
            return None
        self._settle(notice, due)
        return pause

    def waiting(self) -> int:
        with self._store.reading() as record:
            return len(self._waiting(record))

    def _settle(self, notice: Notice, due: float | None) -> None:
        with self._store.locked(), self._store.writing() as record:
            _keep(record, notice.event.number, notice.attempts, due)

    def _waiting(self, record: Record) -> list[tuple[int, int, float]]:
        values = time.time() - GIVE_UP_SECONDS, json.dumps(self._types)
        return record.execute(_WAITING, values).fetchall()

    def _first_due(self, record: Record) -> tuple[int, int] | None:
        now = time.time()
        return next(((at, tried) for at, tried, due in self._waiting(record) if due <= now), None)


def _keep(record: Record, event: int, attempts: int, due: float | None) -> None:
    record.execute("REPLACE INTO webhooks VALUES (?, ?, ?)", [event, attempts, due])
