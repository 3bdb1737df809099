"""The words for what has become of a day's stops."""

from collections import Counter
from collections.abc import Iterable

from hedgeroute.figures import exact

Quantity = float | dict[str, float]


def tally(states: Iterable[str]) -> str:
    """Sum a day up, as in "34 of 41 delivered, 1 failed, 6 unserved"."""
    counts = Counter(states)
    delivered = f"{counts['delivered']:,} of {counts.total() - counts['cancelled']:,} delivered"
    others = ("planned", "failed", "unserved", "cancelled")
    return ", ".join([delivered, *(f"{counts[each]:,} {each}" for each in others if counts[each])])


def goods(delivered: Quantity | None, wanted: Quantity | None, picked_up: Quantity | None) -> str:
    """Word a stop's amounts, as in "10 of 25, picked up 3"."""

    def text(quantity: Quantity) -> str:
        if isinstance(quantity, dict):
            return " ".join(f"{exact(amount)} {measure}" for measure, amount in quantity.items())
        return exact(quantity)

    parts = [] if delivered is None else [text(delivered)]
    if wanted and wanted != delivered:
        parts[0] += f" of {text(wanted)}"
    return ", ".join(parts + ([] if picked_up is None else [f"picked up {text(picked_up)}"]))
