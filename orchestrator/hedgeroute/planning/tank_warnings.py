"""What is doubtful in the fills and readings of tanks, and what their forecast rests on."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import compress, pairwise
from statistics import median
from typing import TYPE_CHECKING

from hedgeroute.figures import percent
from hedgeroute.planning.plans import by_name
from hedgeroute_shared.findings import Finding, Fix, Where, doubt, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.tanks import Seen, is_above, seen_of, words_for
from hedgeroute_shared.wording import counted, listed

if TYPE_CHECKING:
    from hedgeroute_workers.pipeline import Levels

# Readings are taken to run the wrong way once so many steps do, and so many times the others.
_WRONG_STEPS, _WRONG_RATIO = 4, 2
# If most tanks have never taken this share of their size, the two are in different units.
_LEAST_SHARE = 0.05
_DAYS_OF_DOUBT = 120  # An older slip has no bearing on today's levels.
_LIKELY, _RISKY, _FORECAST_DAYS = 0.5, 0.25, 3


def tank_doubts(instance: Instance, rows: Mapping[tuple[str, date], Where]) -> Iterator[Finding]:
    """`rows` says where each reading stood, if it came from a table."""
    seen = {each.id: seen_of(each, instance) for each in instance.tanks}
    words = words_for(instance)
    steps = {
        (label, later.date): later.used - earlier.used
        for label, its in seen.items()
        for earlier, later in pairwise(its)
        if not (earlier.is_fill or later.is_fill)
    }
    wrong = [key for key, step in steps.items() if step < 0]
    if len(wrong) >= max(_WRONG_STEPS, _WRONG_RATIO * sum(each > 0 for each in steps.values())):
        other = Fix("level_is", "fill" if instance.level_is == "stock" else "stock")
        cause = f"the levels mostly {words.wrong_way} between visits, which a {words.tank}'s do not"
        yield Finding("error", "direction", cause, (other,), _at(wrong, rows))
        return
    last = max((its[-1].date for its in seen.values() if its), default=date.min)
    since = date.fromordinal(max(last.toordinal() - _DAYS_OF_DOUBT, 1))
    recent = [(label, e) for label, its in seen.items() for e in its if e.date >= since]
    if jumps := [(label, each.date) for label, each in recent if each.follows_unknown_fill]:
        cause = (
            f"The level {words.wrong_way}s with no visit on record, at {_named(jumps)}, which is "
            "taken as a visit by someone else; add it to the history, or correct the reading"
        )
        yield doubt("no-fill", cause)._replace(where=_at(jumps, rows))
    if large := [(label, e.date) for label, e in recent if e.is_fill and is_above(e.used, 1)]:
        cause = f"An amount in the history is above the size, at {_named(large)}"
        yield doubt("above-size", f"{cause}; correct the amount, its unit or the size")
    yield from _doubt_units(seen)


def _doubt_units(seen: Mapping[str, list[Seen]]) -> Iterator[Finding]:
    fills = ([each.used for each in its if each.is_fill] for its in seen.values())
    if (most := median([max(its) for its in fills if its] or [1])) < _LEAST_SHARE:
        cause = f"The amounts in the history are seldom above {percent(most)} of the size"
        yield doubt("units", f"{cause}, so hardly a visit seems due; give both in one unit")


def _named(found: list[tuple[str, date]]) -> str:
    latest_first = sorted(found, key=lambda each: each[1], reverse=True)
    return listed([f"{label} on {on}" for label, on in latest_first], most=5)


def _at(found: list[tuple[str, date]], rows: Mapping[tuple[str, date], Where]) -> Where:
    places = [
        rows[each] for each in sorted(found, key=lambda e: e[1], reverse=True) if each in rows
    ]
    return places[0]._replace(rows=tuple(e.rows[0] for e in places)) if places else Where()


def tank_warnings(instance: Instance, levels: "Levels | None") -> Iterator[Finding]:
    if not levels:
        return
    yield from tank_doubts(instance, {})
    words, rows, summaries = words_for(instance), levels.rows, levels.summaries
    if unseen := [label for label, row in rows.items() if not levels.is_seen[row]]:
        text = f"No fill or reading, and so perhaps {words.dry}: {by_name(instance, unseen)}."
        yield note("no-level", f"{text} Give a reading.")
    if new := [e for e, row in rows.items() if levels.is_seen[row] and not levels.has_rate[row]]:
        like = "to be like the others" if levels.has_rate.any() else "to last a month"
        text = f"Too few fills and readings to show a rate, and so taken {like}"
        yield note("no-rate", f"{text}: {by_name(instance, new)}.")
    if dry := [label for label in rows if summaries[label].run_out > _LIKELY]:
        text = f"Probably {words.dry} already: {by_name(instance, dry)}."
        yield note("run-out", f"{text} If they have had a visit, add it to the history.")
    if partial := [*compress(rows, levels.took_little)]:
        text = f"The last visit moved far less than was foretold, at {by_name(instance, partial)}."
        yield note("part-fill", f"{text} It may have left much undone, so give a reading.")
    if odd := [*compress(rows, levels.used_little)]:
        text = f"The last reading shows far less use than was foretold, at {by_name(instance, odd)}"
        yield note("no-fill", f"{text}. It is believed; check it, or add a visit to the history.")
    if instance.chooses_visits and (
        others := [e.id for e in instance.customers if e.id not in rows]
    ):
        text = "No size, or a stated amount, and so visited on each of their days"
        yield note("no-size", f"{text}: {by_name(instance, others)}.")
    yield from _on_the_weather(instance, levels)


def left_too_long(instance: Instance, plan: Candidate | None) -> Iterator[Finding]:
    words = words_for(instance)
    if late := [e.id for e in (plan and plan.waiting) or () if e.run_out > _RISKY]:
        text = f"At high risk of being {words.dry} before their visit: {by_name(instance, late)}."
        yield note("run-out", text)


def _on_the_weather(instance: Instance, levels: "Levels") -> Iterator[Finding]:
    if not (cold := levels.cold):
        return
    errors = (
        f" Foretold from those before it, a fill is off by {percent(cold.error)} of the size with "
        f"the temperatures, and by {percent(cold.error_without)} without."
    ) * bool(cold.error_without)
    if not cold.days:
        yield note("weather", f"The weather is not used, as it does not clearly help.{errors}")
        return
    tanks = counted(cold.heated, words_for(instance).tank)
    yield note("weather", f"The use of {tanks} goes by heating degree days.{errors}")
    if cold.last_known < _FORECAST_DAYS:
        last = instance.date_of(0) + timedelta(cold.last_known)
        text = f"The temperatures end on {last}, so later days get the season's usual"
        yield note("no-forecast", f"{text}, with a wider spread. Add a forecast.")
