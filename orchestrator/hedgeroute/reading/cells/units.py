"""The units that headers state: "Distance (m)", "time_sec", "cost per mile"."""

import re
import unicodedata
from typing import Literal, NamedTuple

Kind = Literal["length", "time", "weight", "volume", "gallons"]


class Unit(NamedTuple):
    name: str
    kind: Kind
    size: float  # in km, minutes, kg or m3

    def per(self, other: "Unit") -> float:
        """Return how many of the other unit make one of this."""
        return self.size / other.size


KM = Unit("km", "length", 1)
_SPELLINGS = {
    KM: "kms kilometre kilometres kilometer kilometers",
    Unit("m", "length", 0.001): "metre metres meter meters mtr",
    Unit("mi", "length", 1.609344): "mile miles",
    Unit("ft", "length", 0.0003048): "feet",
    Unit("yd", "length", 0.0009144): "yards",
    Unit("min", "time", 1): "mins minute minutes minuten minutos minuti",
    Unit("s", "time", 1 / 60): "sec secs second seconds sek sekunden",
    Unit("ms", "time", 1 / 60_000): "milliseconds",
    Unit("h", "time", 60): "hr hrs hour hours stunden heures horas ore uren",
    Unit("kg", "weight", 1): "kgs kilo kilos kilogram kilograms kilogramm kgm",
    Unit("g", "weight", 0.001): "gram grams gramm grammes gramos gramas grammi gr grm",
    Unit("t", "weight", 1000): "tonne tonnes ton tons",
    Unit("lb", "weight", 0.45359237): "lbs pounds",
    Unit("m3", "volume", 1): "cbm",
    Unit("l", "volume", 0.001): "litre litres liter liters litros litri ltr dm3",
    Unit("hl", "volume", 0.1): "hectolitres",
    Unit("cm3", "volume", 1e-6): "ml",
    Unit("ft3", "volume", 0.028316846592): "cuft",
    # A British gallon is a fifth more than an American one, so neither is converted.
    Unit("gal", "gallons", 1): "gals gallon gallons",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit.name, *words.split())}
LOAD: tuple[Kind, ...] = ("weight", "volume", "gallons")
# A row of units may also hold these, which are never converted.
_OTHER = re.compile(
    r"[(\[].*[)\]]|[-–°%€$£]|deg(rees)?|text|pcs|pieces|units|crates|pallets|eur|usd|gbp|chf"
    r"|h?h:mm(:ss)?|[ymd]{2,4}([-./][ymd]{2,4}){2}|\S{1,3}/(km|mi|h|day)",
    re.IGNORECASE,
)


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", spaced.replace("^", "").casefold())


def unit_in(header: str, *kinds: Kind) -> Unit | None:
    """Return the last unit of these kinds that a header names."""
    named = (UNITS.get(word.lstrip("0123456789")) for word in reversed(words_of(header)))
    return next((unit for unit in named if unit and unit.kind in kinds), None)


def without_unit(header: str) -> str:
    """Drop a header's final unit, so that "Travel time in seconds" becomes "travel time"."""
    words = words_of(header)
    if len(words) > 1 and words[-1] in UNITS:
        return " ".join(words[: -2 if words[-2] == "in" else -1])
    return header


def is_row_of_units(texts: list[str]) -> bool:
    said = [unicodedata.normalize("NFKC", text).casefold() for text in texts if text]
    return all(text in UNITS or _OTHER.fullmatch(text) for text in said)


def converted(value: float, factor: float) -> float:
    """Scale a value and round off the float noise, so that 1.2 t is exactly 1200 kg."""
    return value if factor == 1 else float(f"{value * factor:.13g}")
