"""The boxes of the page's forms: how each shows a value, and reads what has been typed."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any, Literal, NamedTuple

from hedgeroute.page.site import Fields, overtaken
from hedgeroute.page.words import short_date
from hedgeroute.reading.cells.numbers import readings
from hedgeroute.reading.cells.text import tidy
from hedgeroute_shared import limits
from hedgeroute_shared.dates import WEEKDAYS, parse_date_ranges, parse_weekdays
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.times import format_time, parse_time

Kind = Literal["text", "amount", "count", "position", "time", "list", "weekdays", "dates", "choice"]
_LONGEST = 200


class Box(NamedTuple):
    key: str
    label: str
    kind: Kind = "text"
    hint: str = ""
    choices: Mapping[str, str] = {}  # their titles by their values

    def text(self, value: Any) -> str:
        """Write a value as the box holds it. What is ticked in it is joined by semicolons."""
        if value is None:
            return ""
        if isinstance(value, list):
            return "; ".join(map(str, value))
        if self.kind == "time" and not isinstance(value, str):
            return format_time(value)
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    def ticks(self, text: str) -> dict[str, str]:
        """List what can be ticked, each with its title."""
        if self.kind == "weekdays":
            return {each[:3]: each[:3] for each in WEEKDAYS}
        ranges = (each.split("/") for each in parse_date_ranges(text))
        return {
            "/".join(e): " to ".join(map(short_date, map(date.fromisoformat, e))) for e in ranges
        }

    def typed(self, form: Fields) -> str:
        texts = [tidy(each) for each in form.all(self.key)]
        if self.kind == "dates":
            ends = (form.one(f"{self.key}.{end}") for end in ("first", "last"))
            texts.append("/".join(dict.fromkeys(filter(None, ends))))
        return "; ".join(dict.fromkeys(filter(None, texts)))

    def value(self, text: str) -> Any:
        if len(text) > _LONGEST and self.kind != "dates":
            raise InputError(f"{self.label}: is over {_LONGEST} characters long; shorten it")
        if not text or self.kind in ("text", "choice"):
            return text or None
        if self.kind in ("amount", "count", "position"):
            return self._number(text)
        try:
            if self.kind == "time":
                return parse_time(text)
            if self.kind == "dates":
                return parse_date_ranges(text)
            parts = [each.strip() for each in text.replace(",", ";").split(";") if each.strip()]
            return parse_weekdays(parts) if self.kind == "weekdays" else parts
        except ValueError as error:
            cause = f"“{text}” is not a time; write it as 07:30" if self.kind == "time" else error
            raise InputError(f"{self.label}: {cause}") from None

    def _number(self, text: str) -> float:
        if self.kind == "position":  # degrees are never written with a mark for thousands
            with suppress(ValueError):
                text = f"{float(text.replace(',', '.')):.8f}"
        number = number_in(text, self.label)
        if number < 0 and self.kind != "position":
            raise InputError(f"{self.label}: cannot be less than 0")
        if self.kind == "count" and not number.is_integer():
            raise InputError(f"{self.label}: must be a whole number")
        return int(number) if self.kind == "count" else number


def number_in(text: str, label: str) -> float:
    """Read a number with either decimal mark, and refuse one that could be meant both ways."""
    found = sorted({*readings(text := text.strip()).values()}, key=abs)
    if found[1:]:
        small = f"{found[0]:.4f}" if text[-1] != "0" else f"{found[0]:g}"  # 3.125 as 3.1250
        raise InputError(
            f"{label}: “{text}” could be {small} or {found[1]:.10g}; write one of those"
        )
    if not found or abs(number := found[0]) > limits.MAGNITUDE:
        raise InputError(f"{label}: “{text[:40]}” is not a number; write the number alone")
    return number


def changed(boxes: list[Box], form: Fields, now: Mapping[str, Any], what: str) -> dict[str, Any]:
    """Read the boxes that were changed. One that was left alone must not undo another's change."""
    found = {}
    for box in (each for each in boxes if f"was.{each.key}" in form):
        text, was = box.typed(form), form.one(f"was.{box.key}")
        if text != was and box.text(value := box.value(text)) != (
            its := box.text(now.get(box.key))
        ):
            if its != was:
                raise overtaken(f"“{box.label}” of {what}")
            found[box.key] = value
    return found
