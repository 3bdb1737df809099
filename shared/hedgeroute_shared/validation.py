"""Turns pydantic's report of a fault into one line that names the place and the fix."""

import reprlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from hedgeroute_shared.declarations import Path
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import FieldError
from hedgeroute_shared.findings import Finding, Where

Model = TypeVar("Model", bound=BaseModel)
Locate = Callable[[Path], Where | str]  # says where a path in the input came from

_WORDING = {
    "missing": "is missing; add it",
    "float_type": "{given} is not a number; write digits without quotes",
    "int_type": "{given} is not a whole number",
    "float_parsing": "{given} is not a number",
    "int_parsing": "{given} is not a whole number",
    "bool_parsing": "{given} is not true or false",
    "finite_number": "{given} is not a finite number; correct it or leave it out",
    "greater_than": "{given} is too small; it must be above {gt:g}",
    "greater_than_equal": "{given} is too small; it must be {ge:,.15g} or more",
    "less_than_equal": "{given} is too large; it must be {le:,.15g} or less",
    "literal_error": "{given} is unknown; use {expected}",
    "too_long": "has more than the limit of {max_length:,} entries; split it up",
    "too_short": "is empty; give at least one",
    "string_too_short": "is empty; give some text",
    "string_too_long": "is over {max_length} characters long; shorten it",
    "bool_type": "{given} is not true or false; write one of them without quotes",
    "string_type": "{given} is not text; put it in quotes",
    "list_type": "{given} is not a list; write its entries in [...]",
    "model_type": "{given} is not an object; write its keys in {{...}}",
}


def dotted(path: Path) -> str:
    """Write a path as messages do: instances[0].customers[3].lat."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).removeprefix(".") or "request"


def validate(
    model: type[Model],
    raw: Any,
    locate: Locate = dotted,
    as_sent: Callable[[Path], Path] = lambda path: path,
    context: str | None = None,
) -> Model:
    """Check `raw` against a model, and raise an InputError for its first fault.

    `as_sent` gives the path in what the caller sent, if `raw` was made from that.
    """
    try:
        return model.model_validate(raw, context=context)
    except ValidationError as error:
        raise next(explained(error, locate, as_sent)) from None


def explained(
    error: ValidationError, locate: Locate, as_sent: Callable[[Path], Path]
) -> Iterator[InputError]:
    for fault in error.errors(include_url=False):
        (path, message), cause = explain(fault), fault.get("ctx", {}).get("error")
        others = [(*fault["loc"], *each) for each in getattr(cause, "also", ())]
        first, *more = dict.fromkeys(locate(as_sent(each)) for each in (path, *others))
        where = Where(detail=first) if isinstance(first, str) else first
        where = where._replace(detail=" and ".join([where.detail, *map(str, more)]))
        fixes = cause.fixes if isinstance(cause, FieldError) else ()
        finding = Finding("error", "bad-value", message, fixes, where)
        yield InputError(finding, field=dotted(as_sent(path)))


def explain(fault: ErrorDetails) -> tuple[Path, str]:
    context = fault.get("ctx", {})
    if cause := context.get("error"):
        return (*fault["loc"], *(cause.path if isinstance(cause, FieldError) else ())), str(cause)
    given, kind = fault["input"], fault["type"]
    if isinstance(given, float) and given != given and kind.endswith(("_than", "_equal")):
        kind = "finite_number"
    given = float(given) if kind == "finite_number" and isinstance(given, str) else given
    shown = f"{given:.15g}" if isinstance(given, float) else reprlib.repr(given)
    wording = _WORDING.get(kind)
    return fault["loc"], wording.format(given=shown, **context) if wording else fault["msg"]
