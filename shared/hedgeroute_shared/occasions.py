import difflib
import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cache
from typing import Annotated, NamedTuple

from pydantic import AfterValidator

from hedgeroute_shared.fields import Checked, IsoDate, Label

# The days at these offsets may differ too. Of two offsets that claim a day, the first has it.
_OFFSETS = (0, -1, 1, -2, 2, -3)
_FIRST_OF_DECEMBER = 15
_REMARK = re.compile(r" \([^)]*(observed|estimated|in lieu)[^)]*\)$", re.IGNORECASE)


class Event(Checked):
    """A day of the firm's own, past or coming. Those of one name are taken to be alike."""

    date: IsoDate
    name: Label
    id: Label | None = None
    """The customer that it is for; all, when absent."""


class Occasion(NamedTuple):
    """Identifies a special day by what it shares with the same day in earlier years."""

    name: str
    offset: int  # the days since the named one
    kind: str  # "holiday", "event" or "December": those of a kind and an offset are like days

    @property
    def title(self) -> str:
        days = "the day" if abs(self.offset) == 1 else f"{abs(self.offset)} days"
        side = "before" if self.offset < 0 else "after"
        return f"{days} {side} {self.name}" if self.offset else self.name


def occasions(
    region: str | None, events: Iterable[Event], first: date, last: date
) -> dict[date, Occasion]:
    """Return the special days from `first` to `last` and a little beyond, by the nearest name."""
    named = [(each.date, each.name, "event") for each in events]
    years = range(max(first.year - 1, 1), min(last.year + 2, date.max.year))
    named += [(*each, "holiday") for year in years if region for each in _holidays(region, year)]
    found: dict[date, Occasion] = {}
    for offset in _OFFSETS:
        for day, name, kind in named:
            if date.min.toordinal() <= (near := day.toordinal() + offset) <= date.max.toordinal():
                found.setdefault(date.fromordinal(near), Occasion(name, offset, kind))
    for year in years if region else ():
        for back in range(32 - _FIRST_OF_DECEMBER):
            day = date(year, 12, 31) - timedelta(back)
            found.setdefault(day, Occasion(f"{day.day} December", 0, "December"))
    return found


def holidays_in_regions(country: str, day: date) -> dict[str, str]:
    """Name the day's holiday in each region that has one, unless the whole country has."""
    if not country or "-" in country or day in dict(_holidays(country, day.year)):
        return {}
    import holidays

    regions = (f"{country}-{part}" for part in holidays.country_holidays(country).subdivisions)
    return {each: name for each in regions if (name := dict(_holidays(each, day.year)).get(day))}


@cache
def _holidays(region: str, year: int) -> list[tuple[date, str]]:
    """List the holidays in English, whatever the locale. A day in lieu has its holiday's name."""
    import holidays  # slow to import, and only a calendar needs it

    country, _, part = region.partition("-")
    found = holidays.country_holidays(country, subdiv=part or None, years=year, language="en_US")
    return [(day, _REMARK.sub("", found.get_list(day)[0])) for day in sorted(found)]


def _known_region(text: str) -> str:
    import holidays

    countries = holidays.list_supported_countries(include_aliases=False)
    regions = (
        f"{code}-{part}".removesuffix("-")
        for code, parts in countries.items()
        for part in ("", *parts)
    )
    codes = {region.casefold().replace(" ", "-"): region for region in regions}
    if (wanted := re.sub(r"[_ /]", "-", text.strip().casefold())) in codes:
        return codes[wanted]
    names = dict(codes)
    for code in countries:
        calendar = holidays.country_holidays(code)
        names[type(calendar).__mro__[1].__name__.casefold()] = code
        for name, part in calendar.subdivisions_aliases.items():
            names[name.casefold()] = names[f"{code}-{name}".casefold()] = f"{code}-{part}"
    names["uk"] = "GB"
    close = difflib.get_close_matches(wanted, names, 4, 0.3)
    nearest = dict.fromkeys(names[each] for each in close)
    fix = f"did you mean {' or '.join(nearest)}?" if nearest else "give one such as DE or DE-BY"
    raise ValueError(f"{text[:40]!r} is no country or region that is known; {fix}")


Region = Annotated[Label, AfterValidator(_known_region)]
