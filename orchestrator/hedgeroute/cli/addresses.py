"""From a command's options to the way in which its addresses are placed."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hedgeroute.geography.addresses.locator import Locator
    from hedgeroute.reading.tables.addresses import Placing

FILE_NAME = "positions.csv"


def locator_from(given: Mapping[str, Any], positions: Path | None) -> "Locator":
    from hedgeroute.geography.addresses.locator import Locator
    from hedgeroute.output.console import percent_bar

    return Locator(
        given["roads"], given["geocoder"], given["geocoder_rate"], positions, percent_bar
    )


def placing_from(given: Mapping[str, Any]) -> "Placing":
    """Positions are kept in the file that is named, or else in the folder or with the plan."""
    from hedgeroute.reading.tables.addresses import Placing

    folder = given.get("folder") or given.get("out")
    path = given["positions"] or (folder and folder / FILE_NAME)
    has_positions = bool(path and path.exists())
    return Placing(
        locator_from(given, path),
        path and path.name,
        has_positions,
        bool(given.get("skip_unplaced")),
    )
