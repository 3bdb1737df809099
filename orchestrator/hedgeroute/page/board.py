"""A plan as the day's screen lists it: each vehicle with its trips, and each trip's stops."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

from hedgeroute.figures import exact
from hedgeroute.firm.record.outlines import Key, amounts_of, broken_in, trips_by_vehicle
from hedgeroute.page.editor import Editor
from hedgeroute.page.words import sentence
from hedgeroute.planning.plans import vehicles_of
from hedgeroute.reading.tables.addresses import Address
from hedgeroute.views.plan import PlanView
from hedgeroute.views.route import RouteView
from hedgeroute_shared.goods import Order
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import in_measure
from hedgeroute_shared.places import Customer
from hedgeroute_shared.result import Candidate, FittedDemand, Violation

_COLOURS = 12  # as many as the style sheet has
_RISKY_STOP = 0.05


class Headline(NamedTuple):
    title: str
    value: str
    was: str | None = None  # the value before the plan was edited, if that differs
    is_bad: bool = False


class Stop(NamedTuple):
    """A line of the list, from which the map is drawn too."""

    id: str
    name: str
    detail: str = ""  # its address, or else why it is in this list
    at: str = ""  # its point on the map
    text: str = ""  # what a search looks through, beside its name and its detail
    time: str = ""
    line: str = ""  # the streets that lead to it, as an encoded polyline
    tags: tuple[str, ...] = ()  # such as "late", each of which is also a class
    level: int | None = None  # of a tank or a bin, in per cent of its size


class Trip(NamedTuple):
    view: RouteView
    stops: list[Stop]
    start: str
    end: str  # empty if it ends at its last stop
    way_back: str
    load: float  # as a share of the vehicle's capacity
    faults: list[str]

    @property
    def facts(self) -> str:
        figures = map(self.view.figures.get, ("time", "stop_count", "length"))
        return " · ".join(each.phrase for each in figures if each and each.phrase)


class Vehicle(NamedTuple):
    key: Key
    colour: int
    trips: list[Trip]

    @property
    def who(self) -> str:
        who = self.trips[0].view.who
        return who[:1].upper() + who[1:]

    @property
    def badge(self) -> str:
        """Its number if its name ends in a short one, as in "Van 3", and otherwise its initial."""
        if not (kind := self.trips[0].view.vehicle).is_single:
            return str(self.key.number)
        last = kind.called.rpartition(" ")[2]
        return last if last.isdecimal() and len(last) < 3 else self.who[:1]


def headlines(plan: PlanView, before: PlanView | None, unserved: int) -> list[Headline]:
    was = {name: each.text for name, each in before.figures.items()} if before else {}
    if before:  # the count has more in it than the plan's own, which a move does not change
        was["unserved"] = f"{unserved - len(plan.plan.missed) + len(before.plan.missed):,}"
    figures = sorted(plan.figures.items(), key=lambda each: each[1].declared.kind != "cost")
    found = []
    for name, each in (each for each in figures if each[1].phrase):
        value = unserved if name == "unserved" else each.value
        text = f"{value:,}" if name == "unserved" else each.text
        is_bad = name in ("unserved", "violations") and value > 0
        if value or name != "violations":
            earlier = was.get(name) if was.get(name) != text else None
            found.append(Headline(each.phrase, text, earlier, is_bad))
    return found


def order_text(order: Order | None, problem: Instance) -> str:
    return " / ".join(map(exact, amounts_of(order, problem).values())) if order else ""


def point_text(point: tuple[float, float] | list[float] | None) -> str:
    return "{:.8g} {:.8g}".format(*point) if point else ""


def level_of(customer: Customer, fitted: FittedDemand) -> int | None:
    return (
        round(100 * fitted.level.mean / customer.size) if fitted.level and customer.size else None
    )


def stop_of(customer: Customer, point: tuple[float, float] | None, **more: object) -> Stop:
    notes = [*customer.notes.values()]
    address = Address.of(vars(customer)).text if customer.address or customer.street else ""
    detail = address or next(iter(notes), "")
    text = " ".join(each for each in notes if each not in detail)
    stop = Stop(customer.id, customer.name or customer.id, detail, point_text(point), text)
    return stop._replace(**more)  # type: ignore[arg-type]


def vehicles(editor: Editor, view: PlanView, tags: Mapping[str, tuple[str, ...]]) -> list[Vehicle]:
    """List the vehicles in the fleet's order, so that each keeps its place and its colour."""
    fleet = editor.problem.vehicles
    sizes = (1 if each.is_single else each.count or _COLOURS // 2 + 1 for each in fleet)
    firsts = dict(zip((each.name for each in fleet), accumulate(sizes, initial=0), strict=False))
    found = [
        Vehicle(
            Key(kind, number),
            (firsts[kind] + number - 1) % _COLOURS,
            [_trip(editor, view, each, tags) for each in day],
        )
        for day, (kind, number) in zip(view.days, vehicles_of(view.plan), strict=True)
    ]
    return sorted(found, key=lambda each: (firsts[each.key.kind], each.key.number))


def _trip(
    editor: Editor, plan: PlanView, view: RouteView, tags: Mapping[str, tuple[str, ...]]
) -> Trip:
    points, path = editor.map[1], view.path
    faults = [each for each in plan.plan.violations or () if each.route == view.name]
    legs = [editor.lines.of(leg) for leg in pairwise(path)]

    def stops() -> Iterator[Stop]:
        for stop, place, line in zip(view.stops, path[1:], legs, strict=False):
            its = tags.get(stop.id, ())
            its += ("fault",) * any(each.customer == stop.id for each in faults)
            its += ("risk",) * (stop.failure >= _RISKY_STOP and "delivered" not in its)
            its += ("must-go",) * (stop.reason == "must go")
            shown = {"time": stop.time or "", "level": level_of(stop.customer, stop.demand)}
            yield stop_of(stop.customer, points[place], line=line, tags=its, **shown)

    returns, capacity = len(path) > len(view.stops) + 1, view.vehicle.capacity
    return Trip(
        view,
        list(stops()),
        start=point_text(points[path[0]]),
        end=point_text(points[path[-1]]) * returns,
        way_back=legs[-1] * returns,
        load=max(its.mean / (in_measure(capacity, each) or 1) for each, its in view.loads.items()),
        faults=[_fault(each, plan) for each in faults],
    )


def spare_vehicles(instance: Instance, plan: Candidate) -> list[tuple[str, str]]:
    """List the types that have a vehicle to spare, each with a title for that vehicle."""
    used = Counter(key.kind for key in {*trips_by_vehicle(plan), *broken_in(instance)})
    return [
        (each.name, each.called if each.is_single else f"Another {each.name}")
        for each in instance.vehicles
        if each.count is None or used[each.name] < each.count
    ]


def _fault(violation: Violation, view: PlanView) -> str:
    """Word a broken limit to stand under its route, where stops go by their names."""
    text = violation.brief or violation.text
    customer = view.context.customers.get(violation.customer or "")
    return sentence(f"{customer.name or customer.id}: {text}" if customer else text)
