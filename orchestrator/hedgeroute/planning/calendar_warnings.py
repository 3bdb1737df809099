"""What the calendar did to the forecast, and where it seems to be missing."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING

from hedgeroute.figures import percent
from hedgeroute.planning.plans import by_name
from hedgeroute_shared.dates import WEEKDAYS
from hedgeroute_shared.findings import Finding, Fix, doubt, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.occasions import holidays_in_regions
from hedgeroute_shared.wording import counted, listed

if TYPE_CHECKING:
    from hedgeroute_workers.pipeline import Applied, Remarks

_WORTH_SAYING = 0.02  # the least change in demand, by an occasion or a season, to mention
_IDLE_WORTH_SAYING = 0.05  # the least share of customers who take nothing to mention
_MOST_REGIONS = 8  # to offer as fixes
# The calendar knows only the few regions of these that differ, so most firms have none to give.
_WITHOUT_MOST_REGIONS = ("FI", "FR", "NO")
_NEARLY_A_YEAR = 320  # days: Easter may come five weeks sooner


def calendar_doubts(instance: Instance) -> Iterator[Finding]:
    day, days = instance.date, instance.days
    if not (day and days) or instance.is_all_forecast:
        return
    yield from _regional_holidays(instance.holidays or "", day)
    if (day - days[0]).days < _NEARLY_A_YEAR and not instance.builds_up:
        return
    from hedgeroute_workers.pipeline import doubts_on_the_date  # slow to import

    found = doubts_on_the_date(instance)
    occasion = instance.occasions(day, day).get(day)
    if occasion and found.closed:
        yield doubt(
            "closed-day",
            f"{day} is {occasion.title}, when most or all customers took nothing before "
            f"({latest_first(found.closed)}); check that you deliver then",
        )
    elif not occasion and (found.closed or found.unusual):
        kinds = {"closed": found.closed, "unusually busy or quiet": found.unusual}
        past = " or ".join(f"{kind} ({latest_first(its)})" for kind, its in kinds.items() if its)
        fix = Fix("holidays", example="REGION")
        if instance.holidays:
            fix = Fix("events", phrase="name such days in {}")
        yield doubt(
            "special-day",
            f"{day} is planned as an ordinary {WEEKDAYS[day.weekday()]}, but in earlier years "
            f"this day was {past}",
            fix,
        )
    if found.overdue:
        yield doubt(
            "overdue",
            f"By {day}, {by_name(instance, found.overdue)} will have gone far longer without a "
            "visit than ever before, and the forecast stops growing at three times the longest "
            "gap; if the history is out of date, add the latest visits",
        )


def _regional_holidays(country: str, day: date) -> Iterator[Finding]:
    """A country alone has only the holidays that all its regions share."""
    if not (found := holidays_in_regions(country, day)):
        return
    names = listed(list(dict.fromkeys(found.values())), most=2)
    cause = (
        f"{day} is planned as no holiday, but is {names} in {listed(list(found), most=12)}, "
        f"since {country} alone has only the days that all its regions share"
    )
    fixes = [Fix("holidays", each, phrase=None) for each in found][:_MOST_REGIONS]
    own = Fix("holidays", None, f"{country}-…", "give your own region with {}")
    if country in _WITHOUT_MOST_REGIONS:
        yield note("regional-holiday", f"{cause}.", own, *fixes)
    else:
        yield doubt("regional-holiday", cause, own, *fixes)


def calendar_warnings(instance: Instance, remarks: "Remarks") -> Iterator[Finding]:
    yield from calendar_doubts(instance)
    day = instance.date
    if remarks.seems_to_build_up:
        yield note(
            "builds-up",
            "Amounts seem to grow with the time since the last visit.",
            Fix("builds_up", "", phrase="if the history holds every visit, give {}"),
        )
    if not day:
        unused = [key for key in ("holidays", "events", "builds_up") if getattr(instance, key)]
        unused += ["delivery_days"] * any(each.delivery_days for each in instance.customers)
        if unused:
            text = f"Without a date, this is not used: {listed(unused)}."
            yield note("no-date", text, Fix("date"))
        return
    weekday = WEEKDAYS[day.weekday()]
    for applied in remarks.applied:
        yield note("occasion", _applied(applied, day, instance))
    if abs(remarks.season - 1) >= _WORTH_SAYING:
        text = f"At this time of year, demand is {_apart(remarks.season)} the year's."
        yield note("season", text)
    if instance.builds_up:
        yield note("growth", _build_up(remarks))
    if remarks.never_on_the_weekday:
        yield note(
            "unusual-weekday",
            f"Have never ordered on a {weekday}, and are visited all the same: "
            f"{by_name(instance, remarks.never_on_the_weekday)}. Give them delivery days.",
        )


def _applied(applied: "Applied", day: date, instance: Instance) -> str:
    occasion, usual = applied.occasion, f"a usual {WEEKDAYS[day.weekday()]}"
    whom = counted(applied.customers, "customer")
    whom = f"For {whom}, " if applied.customers < len(instance.customers) else ""
    start = f"{whom}{day} is {occasion.title}"
    if not applied.like_days:
        return f"{start}, and the history has no day like it: {usual}, with a much wider spread."
    is_off = abs(applied.factor - 1) >= _WORTH_SAYING
    effect = f"{_apart(applied.factor)} {usual}" if is_off else f"about as on {usual}"
    if applied.idle >= _IDLE_WORTH_SAYING:
        idle = f"{percent(applied.idle)} of customers are expected to take nothing"
        effect = idle if applied.idle > 1 - _IDLE_WORTH_SAYING else f"{effect}, and {idle}"
    period = "earlier day" if occasion.kind == "event" else "earlier year"
    source = counted(applied.earlier, period)
    if not applied.earlier:
        like_days = counted(applied.like_days, "like day")
        source = f"{like_days} and none of its own, with a wider spread"
    return f"{start}: {effect}, from {source}."


def _apart(factor: float) -> str:
    return f"{abs(factor - 1):.0%} {'above' if factor > 1 else 'below'}"


def _build_up(remarks: "Remarks") -> str:
    if remarks.growth is None:
        return "The history does not show that amounts grow between visits, so the gap is not used."
    if remarks.is_growth_assumed:
        return "Amounts are taken to grow in step with the days; the history is too even to tell."
    customers = counted(remarks.levels_off, "customer")
    full = f", but level off at {customers}" if remarks.levels_off else ""
    return f"Amounts build up: twice the days give {2**remarks.growth:.1f} times as much{full}."


def latest_first(days: list[date]) -> str:
    """List days from the latest back, since the latest bear most on the plan."""
    return listed([day.isoformat() for day in reversed(days)], most=6)
