"""Defines a quantity as one number, or one for each measure, as in {"kg": 50, "m3": 0.2}."""

from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from pydantic import ConfigDict, Field, TypeAdapter, WrapValidator

from hedgeroute_shared import limits
from hedgeroute_shared.fields import Amount, Positive

# A measure is known by its name, or as None in an instance that names none.
Measure = str | None
Value = TypeVar("Value")

_Name = Annotated[str, Field(min_length=1, max_length=40)]
_Count = Field(min_length=1, max_length=limits.MEASURES)


def _either(plain: Any) -> WrapValidator:
    """Check by the shape that was given. A union would report the faults of both shapes."""
    config = ConfigDict(allow_inf_nan=False)
    one: TypeAdapter[Any] = TypeAdapter(plain, config=config)
    many: TypeAdapter[Any] = TypeAdapter(Annotated[dict[_Name, plain], _Count], config=config)
    return WrapValidator(
        lambda raw, _: (many if isinstance(raw, dict) else one).validate_python(raw)
    )


Series = Annotated[list[Amount | None], Field(fail_fast=True)]
Quantity = Annotated[Amount | Annotated[dict[_Name, Amount], _Count], _either(Amount)]
Capacity = Annotated[Positive | Annotated[dict[_Name, Positive], _Count], _either(Positive)]
History = Annotated[Series | Annotated[dict[_Name, Series], _Count], _either(Series)]


def names_in(quantity: object) -> list[str]:
    return list(quantity) if isinstance(quantity, dict) else []


def in_measure(quantity: Value | dict[str, Value], measure: Measure) -> Value:
    """Return one measure's part of a quantity. A plain quantity stands for every measure."""
    return quantity[measure or ""] if isinstance(quantity, dict) else quantity


def by_measure(measures: list[Measure], values: Iterable[Value]) -> Value | dict[str, Value]:
    named = {measure or "": value for measure, value in zip(measures, values, strict=True)}
    return named.get("", named)


def are_whole(orders: list[float]) -> bool:
    """Tell whether goods go in whole units. Half a crate now and then does not change that."""
    fractions = sum(amount % 1 > 0 for amount in orders)
    return fractions <= max(len(orders) / 20, len(orders) > 2)


def has_amount(quantity: Quantity | History | None) -> bool:
    parts = quantity.values() if isinstance(quantity, dict) else [quantity]
    return any(any(part) if isinstance(part, list) else part for part in parts)
