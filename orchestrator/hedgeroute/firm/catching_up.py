"""What a day that is under way can still take in of the changes to its tables."""

from typing import Any

from hedgeroute.firm.basis import Change
from hedgeroute.firm.firm import Firm
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.rework import KEPT_OF_VEHICLES, Revised, Rework, rest_of
from hedgeroute.firm.sources import Sources
from hedgeroute_shared.instance import Instance


def still_open(changes: list[Change], state: DayState) -> list[Change]:
    """Keep the changes that a replan can act on. Forecasts and settings wait for the next day."""

    def is_open(change: Change) -> bool:
        if change.part == "vehicles":
            its = [each for each in state.vehicles.values() if each.outline.kind == change.key]
            is_at_work = any(not each.is_out for each in its)
            is_ignored = change.fields and {*change.fields} <= {*KEPT_OF_VEHICLES}
            return is_at_work != (change.how == "added") and not is_ignored
        if change.part == "others":
            return False
        if not (stop := state.stops.get(change.key)):
            return change.how == "added"
        if (change.part, change.how) != ("customers", "added"):
            return stop.is_open
        if stop.cancellation:  # unless it was cancelled since, it is due again
            return not state.is_since_its_plan(stop, stop.cancellation)
        return stop.is_open and not stop.holder

    return list(filter(is_open, changes))


def rest_with(
    changes: list[Change],
    now: list[Instance],
    day: Day,
    firm: Firm,
    given: dict[str, Any],
    kept: Revised,
) -> Rework:
    """Replan the day with these changes as well. `now` is what its tables have come to."""
    state = day.handed_out()
    sources, problem = Sources(day, state, firm), day.problem(state.first_plan)
    news = {key: [*given.get(key, ())] for key in ("add", "retry", "drop", "broken", "call_in")}
    for part, how, key, name, _ in changes:
        if (part, how) == ("customers", "added") and key not in state.stops:
            news["add"].append(sources.customer(key, problem).model_dump(mode="json"))
        elif (part, how) == ("customers", "added"):
            news["retry"] += [key] * (not state.stops[key].is_open)
        elif (part, how) == ("customers", "removed"):
            news["drop"].append(key)
        elif (part, how) == ("vehicles", "added"):
            news["call_in"].append(name)
        elif (part, how) == ("vehicles", "removed"):
            news["broken"] += [e.name for e in state.vehicles.values() if e.outline.kind == key]
    changed = {(each.part, each.key) for each in changes if each.how == "changed"}
    revised = kept._replace(
        customers={e.id: e for its in now for e in its.customers if ("customers", e.id) in changed},
        vehicles={
            e.name: e for its in now for e in its.vehicles if ("vehicles", e.name) in changed
        },
    )
    return rest_of(day, firm, given | {key: its for key, its in news.items() if its}, revised)
