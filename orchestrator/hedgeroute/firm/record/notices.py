"""What a driver is told when the day changes."""

from collections.abc import Iterator
from typing import NamedTuple

from hedgeroute.firm.record.events import VehicleOutline

_NOTICEABLE_MINUTES = 5


class Notice(NamedTuple):
    number: int  # of the event that it tells of
    stop: str | None  # that it is about; a later notice about the same stop makes it stale
    text: str


def changes_between(
    before: VehicleOutline, after: VehicleOutline, ahead: dict[str, str]
) -> Iterator[tuple[str | None, str]]:
    """Yield a stop and a line for each change. `ahead` names the stops that are still open."""
    old, new = ({e.id: e for e in day.visits if e.id in ahead} for day in (before, after))
    kept = [label for label in new if label in old]
    for title, labels in {
        "New for you": [label for label in new if label not in old],
        "No longer yours": [label for label in old if label not in new],
        "The order has changed": [label for label in kept if old[label].order != new[label].order],
        "At another place": [e for e in kept if old[e].place not in (None, new[e].place)],
    }.items():
        yield from ((label, f"{title}: {ahead[label]}") for label in labels)
    if kept != [label for label in old if label in new]:
        yield None, "Your stops come in another order."
    shifts = (abs((old[label].minute or 0) - (new[label].minute or 0)) for label in kept)
    if max(shifts, default=0) >= _NOTICEABLE_MINUTES:
        yield None, "Your times have changed."
    if before.loads and len(after.loads) > len(before.loads):
        yield None, f"You have another trip. {after.loads[-1]} at the depot."
    elif len(after.loads) == len(before.loads) and after.loads != before.loads:
        yield None, "Your load has changed."
