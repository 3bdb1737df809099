"""Reading and planning for Python callers."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

from hedgeroute.firm.firm import Firm
from hedgeroute.firm.settings import with_folder
from hedgeroute.planning.local import run_locally
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.request import read_request, with_addresses_placed
from hedgeroute.settings import Settings, names_in
from hedgeroute.topics import REQUEST, Topic
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.findings import Finding
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.validation import validate


def read(**settings: Any) -> Request:
    """Make a request from tables, as `hedgeroute plan` does.

    Args:
        settings: the options of `hedgeroute plan --help`, with _ for -, such as `customers`,
            `history`, `capacity`, `date` or `folder`. A table is a path, or a pandas or Polars
            data frame. An option that may be repeated takes a list. `--from` is `from_routes`.

    Returns:
        The request, for `plan`. Doubts and warnings about the tables are issued as Python warnings.

    Raises:
        InputError: the tables cannot be planned as they are; or with `strict`, they are in doubt;
            or with `require_answers`, they have a column that may matter and is not used.
    """
    names = names_in(*REQUEST)
    given = {key: value for key, value in settings.items() if value is not None}
    merged = with_folder(Settings.parse(given, allowed=names), names)
    found = list[Finding]()
    request = Firm(merged.over(Settings.from_environment(names)), found.extend).request()
    _warn(found)
    return request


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
    given = {key: its for key, its in {"roads": roads, "road_profile": road_profile}.items() if its}
    firm = Firm(Settings.parse(given).over(Settings.from_environment(names_in(Topic.ROADS))))
    if isinstance(request, str | os.PathLike):
        reading = Reading(Settings.parse({"file": os.fspath(request)}))
        request = read_request(reading, firm.locator)
        _warn([each for each in reading.findings("note") if not each.is_for_result])
    elif isinstance(request, Mapping):
        request = validate(Request, with_addresses_placed(dict(request), firm.locator, Reading()))
    else:
        # Its fields may have been set since it was built.
        request = validate(
            Request, request.model_dump() if isinstance(request, Request) else request
        )
    if roads and not any(instance.roads for instance in request.instances):
        raise InputError('roads: no instance asks for them; give one "roads": true', "roads")
    return firm.with_lines(run_locally(firm.on_roads(request)), warnings.warn)


def _warn(findings: list[Finding]) -> None:
    for finding in findings:
        if not finding.is_quiet and (finding.level != "question" or finding.is_for_result):
            warnings.warn(finding.warning, stacklevel=3)
