"""Defines a balance, under which each vehicle that goes out has about the mean of their work."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

Work = Literal["minutes", "distance", "stops", "load"]

# Plans that miss the band count as equally close within so much of the mean work, over all days.
UNEVENNESS_STEP = 0.005


def _percent_as_share(raw: Any) -> Any:
    if isinstance(raw, str):
        try:
            raw = float(raw.strip().removesuffix("%")) / (100 if "%" in raw else 1)
        except ValueError:
            raise ValueError(f"{raw!r} is no share; write it as 15% or 0.15") from None
    if isinstance(raw, int | float) and raw > 1:
        raise ValueError("is over 100%; write it as 15% or 0.15")
    return raw


Share = Annotated[
    float,
    Field(strict=True, ge=0, le=1),
    BeforeValidator(_percent_as_share),
    WithJsonSchema({"type": ["number", "string"], "minimum": 0, "maximum": 1}),
]
