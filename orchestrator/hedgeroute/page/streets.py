"""The streets and their names behind the page's maps, for the part that is in view."""

import threading
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query

from hedgeroute.firm.uploads import Kept
from hedgeroute.geography.preparation import Preparation, ready_streets
from hedgeroute.geography.roads.cache import key_of
from hedgeroute.geography.roads.graph import Profile
from hedgeroute.page.site import Site
from hedgeroute_shared.errors import InputError

_MOST_POINTS = 30_000  # which a tablet still pans smoothly
Degrees = Annotated[float, Query(allow_inf_nan=False)]


class Maps:
    """The maps that this service has begun to prepare. What is finished stays in the cache."""

    def __init__(self, site: Site) -> None:
        self._firm, self._lock = site.firm, threading.Lock()
        self._begun: dict[object, Preparation] = {}

    def prepare(self, extract: Path, profile: Profile | None) -> Preparation:
        with self._lock:
            if (key := (key_of("", extract), profile)) not in self._begun:
                self._begun[key] = Preparation(extract, profile)
            return self._begun[key]

    def preparing(self, files: list[Kept]) -> Preparation | None:
        """Return the preparation that these files still wait for, and begin it if need be."""
        for each in (each for each in files if each.is_map):
            profile = Profile.of(self._firm.settings()) if "roads" in each.sheets else None
            if (its := self.prepare(self._firm.folder / each.file, profile)).has_failed:
                raise InputError(
                    f"{each.name} cannot be read as a map with roads; download it again"
                )
            if not its.has_ended:
                return its
        return None


def add_routes(routes: APIRouter, site: Site, maps: Maps) -> None:
    @routes.get("/streets")
    def streets(
        west: Degrees = 0, south: Degrees = 0, east: Degrees = 0, north: Degrees = 0
    ) -> dict[str, Any]:
        """Without a box, only say where the map lies."""
        if not (extract := site.firm.settings().extract):
            return {}
        if not (found := ready_streets(extract)):
            return {"is_coming": not maps.prepare(extract, None).has_ended}
        if west == east:
            return {"corners": found.corners}
        low, high = (west, south), (east, north)
        main, side = found.lines(ways := found.within(low, high, _MOST_POINTS))
        return {"main": main, "side": side, "labels": found.labels(ways, low, high)}
