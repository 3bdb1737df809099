"""One change to a day: the events that it adds, within one transaction."""

import secrets
from datetime import date

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.state import derive
from hedgeroute.firm.record.store import Call, Record
from hedgeroute_shared.errors import KeyConflictError


class Change:
    def __init__(self, record: Record, on: date) -> None:
        self.record, self.date, self.state = record, on, derive(record.events(on))
        self.is_migration = False

    def add(self, *events: ev.Event) -> None:
        for event in events:
            self.record.add(self.date, event, self.is_migration)
            self.state.apply(event)

    def issue_link(self, vehicle: str, by: str, secret: str | None = None) -> None:
        """Give a vehicle a link, which withdraws any that it had."""
        self.add(ev.LinkIssued(by=by, vehicle=vehicle, secret=secret or secrets.token_urlsafe(16)))

    def is_repeat(self, key: str | None, digest: str = "") -> bool:
        """Tell whether a call with this key has been answered, and note that this one is."""
        if key is None:
            return False
        if earlier := self.record.call(self.date, key):
            check_same(earlier, digest)
        self.record.keep_call(self.date, key, Call(digest))
        return earlier is not None

    def settle(self) -> None:
        """Open or close the day, as the events that have been added require."""
        state, openers = self.state, (ev.HandedOut, ev.Reported, ev.Undone, ev.Retried)
        since = state.closing.number if state.closing else state.number
        if any(each.number > since and isinstance(each, openers) for each in state.events):
            self.add(ev.Opened(by=ev.OURSELVES))
        if state.plans and not state.closing and state.is_finished:
            self.add(ev.Closed(by=ev.OURSELVES))


def check_same(earlier: Call, digest: str) -> None:
    if earlier.digest != digest:
        raise KeyConflictError("that Idempotency-Key belongs to a different call; use a new key")
