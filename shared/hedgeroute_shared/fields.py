import difflib
from collections.abc import Callable, Hashable, Iterable, Mapping
from datetime import date
from typing import Annotated, Any, Protocol, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_serializer,
    model_validator,
)

from hedgeroute_shared import limits
from hedgeroute_shared.dates import parse_date, parse_date_ranges, parse_iso_date, parse_weekdays
from hedgeroute_shared.declarations import Path
from hedgeroute_shared.documented import Documented
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.times import parse_time

# Released digests include the defaults of these keys. Never add to them.
_ALWAYS_STORED = {"method", "rule", "seed", "name", "family", "fixed_cost", "cost_per_distance"}
# This is the validation context of an instance whose matrices come out of the job store.
UNPACKED = "unpacked"
# This is that of a request whose instances keep the customers who are not due.
AS_IT_IS = "as it is"


class FieldError(ValueError):
    """Reports a fault that a validator traced to one place inside its model, or `also` to more."""

    def __init__(
        self,
        message: str,
        *path: str | int,
        also: Iterable[Path] = (),
        fix: Fix | None = None,
        fixes: Iterable[Fix] = (),
    ) -> None:
        super().__init__(message)
        self.path, self.also, self.fixes = path, list(also), (fix,) if fix else tuple(fixes)


class Checked(Documented):
    """Input that refuses unknown keys, and leaves out those at their defaults when it is stored.

    So a new key changes neither a request's digest nor what an older worker has to read.
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, raw: Any) -> Any:
        known = cls.__pydantic_fields__
        for key in raw if isinstance(raw, dict) else ():
            if key not in known:
                nearest = difflib.get_close_matches(str(key).lower(), known, n=1, cutoff=0.5)
                fix = f"did you mean {nearest[0]!r}?" if nearest else f"use {', '.join(known)}"
                raise FieldError(f"unknown key; {fix}", str(key))
        return raw

    @model_serializer(mode="wrap")
    def _omit_defaults(self, serialise: SerializerFunctionWrapHandler) -> Any:
        fields = self.__pydantic_fields__
        return {
            key: value
            for key, value in serialise(self).items()
            if value is not None and (key in _ALWAYS_STORED or value != fields[key].default)
        }


def first_repeat(values: Iterable[Hashable]) -> int | None:
    seen = set()
    for position, value in enumerate(values):
        if value in seen:
            return position
        seen.add(value)
    return None


def _whole_number_as_text(raw: Any) -> Any:
    return str(raw) if type(raw) is int else raw


def _clock_as_minutes(raw: Any) -> Any:
    return parse_time(raw) if isinstance(raw, str) else raw


def _as_date(parse: Callable[[str], date]) -> BeforeValidator:
    return BeforeValidator(lambda raw: raw if type(raw) is date else parse(str(raw)))


def _without_fraction(raw: Any) -> Any:
    return int(raw) if isinstance(raw, float) and raw.is_integer() else raw


Number = Annotated[float, Field(strict=True, ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]
Amount = Annotated[float, Field(strict=True, ge=0, le=limits.MAGNITUDE)]
Positive = Annotated[float, Field(strict=True, gt=0, le=limits.MAGNITUDE)]
Whole = Annotated[int, Field(strict=True, ge=0, lt=2**63), BeforeValidator(_without_fraction)]
Count = Annotated[Whole, Field(ge=1)]
Flag = Annotated[bool, Field(strict=True)]
Label = Annotated[
    str,
    Field(min_length=1, max_length=500),
    BeforeValidator(_whole_number_as_text),
    WithJsonSchema({"type": ["string", "integer"], "minLength": 1, "maxLength": 500}),
]
Labels = Annotated[
    list[Label],
    BeforeValidator(
        lambda raw: [raw] if isinstance(raw, str | int) else raw,
        json_schema_input_type=list[Label] | Label,
    ),
]
Time = Annotated[
    Amount,
    BeforeValidator(_clock_as_minutes),
    WithJsonSchema({"type": ["number", "string"], "minimum": 0, "pattern": r"^\d{1,2}:[0-5]\d"}),
]
IsoDate = Annotated[date, _as_date(parse_iso_date)]
NamedDate = Annotated[date, _as_date(parse_date), WithJsonSchema({"type": "string"})]
Weekdays = Annotated[Labels, AfterValidator(lambda texts: parse_weekdays(texts))]
DateRanges = Annotated[
    list[str], BeforeValidator(parse_date_ranges, json_schema_input_type=list[str] | str)
]
_Row = Annotated[list[Amount | None], Field(fail_fast=True)]
# A worker gets a large matrix as an array, which was checked before it was packed.
Matrix = Annotated[
    list[_Row],
    Field(fail_fast=True),
    WrapValidator(lambda raw, check, info: raw if info.context == UNPACKED else check(raw)),
]


class _Named(Protocol):
    name: str

    @property
    def model_fields_set(self) -> set[str]: ...

    def model_copy(self, *, update: Mapping[str, Any]) -> Self: ...


Named = TypeVar("Named", bound=_Named)


def name_by_position(members: list[Named], key: str) -> None:
    """Number the members that were given no name, and refuse a name that is used twice."""
    for index, member in enumerate(members):
        if len(members) > 1 and "name" not in member.model_fields_set:
            members[index] = member.model_copy(update={"name": f"{member.name}-{index + 1}"})
    if (repeat := first_repeat(member.name for member in members)) is not None:
        message = f"{members[repeat].name!r} is repeated; give each its own name"
        raise FieldError(message, key, repeat, "name")
