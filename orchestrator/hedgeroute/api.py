"""Planning for Python callers."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hedgeroute.geography.addresses.locator import Locator
from hedgeroute.planning.local import run_locally
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.request import Inputs, read_request, with_addresses_placed
from hedgeroute.reading.tables.addresses import Placing
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.validation import validate


def plan(
    request: Request | Mapping[str, Any] | str | os.PathLike[str],
    *,
    roads: str | os.PathLike[str] | None = None,
    road_profile: str | os.PathLike[str] | None = None,
) -> Result:
    """Plan in this process, on all its cores.

    Args:
        request: a Request, a dict in the shape of a request file, or such a file's path.
        roads: an OpenStreetMap extract or an OSRM server's address, for the instances that have
            `"roads": true`. The default is HEDGEROUTE_ROADS. An extract also places addresses.
        road_profile: the OSRM profile for an extract.

    Returns:
        Every plan with its measures, and the one that the request's rule picks. Costs are in the
        units of the vehicles' costs, which by default is distance.

    Raises:
        InputError: the request cannot be planned as it is. The message names the field.
        RoadsError: the road server cannot be reached.
    """
    source, reading = roads or os.environ.get("HEDGEROUTE_ROADS"), Reading(warn=warnings.warn)
    placing = Placing(Locator(str(source) if source else None))
    if isinstance(request, str | os.PathLike):
        request = read_request(Inputs(file=Path(request), placing=placing), {}, reading)
    elif isinstance(request, Mapping):
        request = validate(Request, with_addresses_placed(dict(request), placing, reading))
    else:
        # Its fields may have been set since it was built.
        request = validate(
            Request, request.model_dump() if isinstance(request, Request) else request
        )
    if any(instance.roads for instance in request.instances):
        return _plan_on_roads(request, source, road_profile)
    if roads:
        raise InputError('roads: no instance asks for them; give one "roads": true', "roads")
    return run_locally(request)


def _plan_on_roads(request: Request, source: object, profile: object) -> Result:
    from hedgeroute.geography.roads.graph import Profile
    from hedgeroute.geography.roads.lines import draw
    from hedgeroute.geography.roads.lookup import look_up
    from hedgeroute.geography.roads.source import open_roads

    usual = Profile.from_environment()
    chosen = usual._replace(script=str(profile)) if profile else usual
    engine = open_roads(str(source), chosen) if source else None
    return draw(run_locally(look_up(request, engine)), engine, warnings.warn)
