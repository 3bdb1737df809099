"""How a refused call is answered."""

import logging
from typing import Any

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import Request as Call
from starlette.responses import JSONResponse

from hedgeroute_shared.errors import (
    ClusterError,
    FormatError,
    InputError,
    KeyConflictError,
    OvertakenError,
    RoadsError,
    StorageError,
    UnfinishedJobError,
    UnknownDayError,
    UnknownJobError,
)
from hedgeroute_shared.store.server import Outage
from hedgeroute_shared.validation import explain

log = logging.getLogger(__name__)


class Problem(BaseModel):
    """Why a call was refused."""

    error: str
    field: str | None


REFUSALS = (RequestValidationError, InputError, HTTPException, ClusterError, Outage, RoadsError)
ANSWERS: dict[int | str, dict[str, Any]] = {"4XX": {"model": Problem}, 503: {"model": Problem}}
_STATUS_CODES = {
    **dict.fromkeys((UnknownJobError, UnknownDayError), 404),
    **dict.fromkeys((KeyConflictError, FormatError, UnfinishedJobError, OvertakenError), 409),
    StorageError: 503,
}


def status_of(error: Exception) -> int:
    if isinstance(error, HTTPException):
        return error.status_code
    return _STATUS_CODES.get(type(error), 422) if isinstance(error, InputError) else 503


def refusal(_: Call, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        error = InputError(f"{fault['loc'][-1]}: {explain(fault)[1]}", str(fault["loc"][-1]))
    status, text = status_of(error), str(error)
    headers = {"Retry-After": "2"} if isinstance(error, UnfinishedJobError) else {}
    if isinstance(error, HTTPException):
        text, headers = error.detail, dict(error.headers or {})
    elif status == 503:
        log.warning("a call cannot be answered: %s", error)
        text, headers = f"{_what_is_away(error)}; try again", {"Retry-After": "5"}
    return JSONResponse({"error": text, "field": getattr(error, "field", None)}, status, headers)


def _what_is_away(error: Exception) -> str:
    """Name no path and no address, as the caller may be a driver's phone."""
    if isinstance(error, StorageError):
        return "the folder cannot be written or read, as when its disk is full"
    if isinstance(error, RoadsError):
        return "the road server or the geocoder gives no answer"
    return "the job store is away, read-only or full"
