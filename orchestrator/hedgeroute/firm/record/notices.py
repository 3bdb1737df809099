"""What a driver is told when a new plan changes the day."""

from hedgeroute.firm.record.events import VehicleOutline

_NOTICEABLE_MINUTES = 5


def changes_between(
    before: VehicleOutline, after: VehicleOutline, ahead: dict[str, str]
) -> list[str]:
    """Give a line for each change to the stops that are `ahead`, which maps ids to names."""
    old, new = ({e.id: e for e in day.visits if e.id in ahead} for day in (before, after))
    kept = [label for label in new if label in old]
    lines = [f"New for you: {ahead[label]}" for label in new if label not in old]
    lines += [f"No longer yours: {ahead[label]}" for label in old if label not in new]
    lines += [
        f"The order has changed: {ahead[label]}"
        for label in kept
        if old[label].order != new[label].order
    ]
    if kept != [label for label in old if label in new]:
        lines.append("Your stops come in another order.")
    shifts = (abs((old[label].minute or 0) - (new[label].minute or 0)) for label in kept)
    if max(shifts, default=0) >= _NOTICEABLE_MINUTES:
        lines.append("Your times have changed.")
    if before.loads and len(after.loads) > len(before.loads):
        lines.append(f"You have another trip. {after.loads[-1]} at the depot.")
    elif before.loads != after.loads[: len(before.loads)] and len(after.loads) >= len(before.loads):
        lines.append("Your load has changed.")
    return lines
