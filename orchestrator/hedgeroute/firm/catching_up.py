"""What a day that is under way can still take in of the changes to its tables."""

from collections.abc import Mapping
from typing import Any

from hedgeroute.firm.basis import Basis, Change, by_former_names
from hedgeroute.firm.firm import Firm
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.rework import KEPT_OF_VEHICLES, Revised, Rework, rest_of
from hedgeroute.firm.sources import Sources
from hedgeroute_shared.places import Customer
from hedgeroute_shared.vehicles import VehicleType


def still_open(changes: list[Change], state: DayState) -> list[Change]:
    """Keep the changes that a replan can act on. Forecasts and most settings have to wait."""

    def is_open(change: Change) -> bool:
        if change.part == "vehicles":
            its = [each for each in state.vehicles.values() if each.outline.kind == change.key]
            is_on_a_route = any(not each.is_out for each in its)
            if change.how == "changed":
                return not {*change.fields} <= {*KEPT_OF_VEHICLES}
            # One that has had no route so far could be given one by the next replan.
            return not is_on_a_route if change.how == "added" else is_on_a_route or not its
        if change.part == "others":
            return change.key == "rule"
        if not (stop := state.stops.get(change.key)):
            return change.how == "added"
        if (change.part, change.how) != ("customers", "added"):
            return stop.is_open
        if stop.cancellation:  # unless it was cancelled since, it is due again
            return not state.is_since_its_plan(stop, stop.cancellation)
        return stop.is_open and not stop.holder

    return list(filter(is_open, changes))


def put_off(changes: list[Change]) -> list[Change]:
    """Keep the changes that a day under way passes over, and that someone has made on purpose."""
    return [
        each
        for each in changes
        if (each.part == "others" and each.key not in ("rule", "history"))
        or (each.part == "vehicles" and {"name", "driver"} & {*each.fields})
    ]


def caught_up(then: Basis, now: Basis) -> Basis:
    """Return what a replan is made from: the present tables, but for what it passes over."""
    now = by_former_names(then, now)
    vehicles = {
        name: its | {key: then.vehicles.get(name, its).get(key) for key in ("name", "driver")}
        for name, its in now.vehicles.items()
    }
    others = then.others | {"rule": now.others["rule"]}
    return now.model_copy(update={"vehicles": vehicles, "others": others})


def rest_with(
    changes: list[Change],
    fleet: Mapping[str, VehicleType],
    customers: Mapping[str, Customer],
    day: Day,
    firm: Firm,
    given: dict[str, Any],
    kept: Revised,
) -> Rework:
    """Replan the day with these changes as well, to the rows that its tables have now."""
    state = day.handed_out()
    sources, problem = Sources(day, state, firm), day.problem(state.first_plan)
    news = {key: [*given.get(key, ())] for key in ("add", "retry", "drop", "broken", "call_in")}
    counts = dict[str, int]()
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
            its = [each for each in state.vehicles.values() if each.outline.kind == key]
            news["broken"] += [each.name for each in its]
            counts[key] = max((each.outline.kind_number for each in its), default=0)
    changed = {(each.part, each.key) for each in changes if each.how == "changed"}
    reporters = {name for stop in state.stops.values() for name in stop.claims}
    left = {each.outline.kind for each in state.vehicles.values() if each.name in reporters}
    starts = {e.name: e.shift_start for plan in sources.planned[::-1] for e in plan.vehicles}
    # A vehicle that has reported a stop has left, whenever it might leave on another day.
    fleet = {
        key: its.model_copy(update={"shift_start": starts[key]}) if key in left else its
        for key, its in fleet.items()
    }
    revised = kept._replace(
        counts=counts,
        customers={key: its for key, its in customers.items() if ("customers", key) in changed},
        vehicles={key: its for key, its in fleet.items() if ("vehicles", key) in changed},
    )
    return rest_of(day, firm, given | {key: its for key, its in news.items() if its}, revised)
