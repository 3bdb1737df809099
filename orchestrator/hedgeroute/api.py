"""Planning for Python callers."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hedgeroute.planning.local import run_locally
from hedgeroute.readers.inputs import Inputs, read_request
from hedgeroute.tabular.reading import Reading
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Result
from hedgeroute_shared.validation import validate


def plan(request: Request | Mapping[str, Any] | str | os.PathLike[str]) -> Result:
    """Plan in this process, on all its cores.

    Args:
        request: a Request, a dict in the shape of a request file, or such a file's path.

    Returns:
        Every plan with its measures, and the one that the request's rule picks. Costs are in the
        units of the vehicles' costs, which by default is distance.

    Raises:
        InputError: the request cannot be planned as it is. The message names the field.
    """
    if isinstance(request, str | os.PathLike):
        request = read_request(Inputs(file=Path(request)), {}, Reading(warn=warnings.warn))
    elif isinstance(request, Mapping):
        request = validate(Request, dict(request))
    else:
        # Its fields may have been set since it was built.
        request = validate(
            Request, request.model_dump() if isinstance(request, Request) else request
        )
    return run_locally(request)
