"""Records what is declared of an input field, beside its type and its help.

The table readers, the flags, the checks and the job store all work from this.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field

Path = tuple[str | int, ...]
# A kind says how a cell is read. A `length` is in the distances' unit; `own` has its own reader.
Kind = Literal[
    "number", "amount", "length", "degrees", "time", "minutes", "text", "list", "flag", "own"
]
# A feature is what a field adds to the textbook problem: a rule of the fleet, a limit on a total of
# a vehicle's day, or a need to search for a schedule.
Feature = Literal["fleet", "limit", "schedule"]


class Declared(NamedTuple):
    kind: Kind
    headers: tuple[str, ...]
    feature: Feature | None
    job_format: int

    @property
    def needs_clock(self) -> bool:
        return self.kind in ("time", "minutes") or self.feature == "schedule"


def declare(
    kind: Kind,
    *headers: str,
    feature: Feature | None = None,
    job_format: int | None = None,
    default: Any = None,
    **constraints: Any,
) -> Any:
    """Declare a model's field. The docstring below it is its help.

    `headers` are what people call its column beside its key, in ranks, best first. `job_format` is
    the first that can hold it: by default, the one that its feature came with.
    """
    field = Field(default, **constraints)
    job_format = job_format or {None: 1, "fleet": 2, "limit": 2, "schedule": 3}[feature]
    field.metadata.append(Declared(kind, headers, feature, job_format))
    return field


@cache
def declared(model: type[BaseModel]) -> dict[str, Declared]:
    return {
        key: each
        for key, field in model.model_fields.items()
        for each in field.metadata
        if isinstance(each, Declared)
    }


def given(member: BaseModel, *path: str | int) -> Iterator[tuple[Path, Declared, Any]]:
    """Yield the declared fields that are not at their defaults, with their paths and values."""
    fields = member.__pydantic_fields__
    for key, declaration in declared(type(member)).items():
        if (value := getattr(member, key)) != fields[key].default:
            yield (*path, key), declaration, value
