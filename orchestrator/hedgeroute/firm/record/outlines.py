"""From a result to the outlines of its plans, with the names that its vehicles have on the day."""

from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any, NamedTuple

from hedgeroute.figures import cost_unit
from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.state import DayState
from hedgeroute.firm.record.stops import Vehicle
from hedgeroute.firm.record.store import digest_of
from hedgeroute.planning.plans import names_of, on_the_day, vehicle_name, vehicles_of, who_drives
from hedgeroute.reading.tables.addresses import Address
from hedgeroute.views.advice import how_to_leave
from hedgeroute_shared.current import Delivery
from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.fields import first_repeat
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.goods import HISTORY_KEYS, Order
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import Measure, by_measure, in_measure, names_in
from hedgeroute_shared.places import Customer, Direction
from hedgeroute_shared.result import Candidate, InstanceResult, Result, Route
from hedgeroute_shared.vehicles import VehicleType

# With refills, a stop can take more than one load. Five times that is taken for a slip.
_BELIEVABLE = 5


class Key(NamedTuple):
    """What a plan calls a vehicle."""

    kind: str
    number: int


def column_of(direction: Direction, measure: Measure) -> str:
    return f"{direction}.{measure}" if measure else direction


def columns_of(problem: Instance) -> list[str]:
    return [column_of(*key) for key in problem.amount_keys]


def amounts_of(order: Order, problem: Instance) -> ev.Amounts:
    keys = problem.amount_keys
    return {column_of(*key): its or 0.0 for key, its in zip(keys, order.amounts(keys), strict=True)}


def stated_in(order: Order) -> ev.Amounts:
    """Return the amounts that an order states, whatever plan it may be for."""
    amounts = ev.Amounts()
    for direction in HISTORY_KEYS:
        if (its := getattr(order, direction)) is not None:
            measures: list[Measure] = [*names_in(its)] or [None]
            amounts |= {column_of(direction, each): in_measure(its, each) for each in measures}
    return amounts


def as_order(label: str, amounts: ev.Amounts, problem: Instance) -> dict[str, Any]:
    measures = problem.measures
    return {"id": label} | {
        direction: by_measure(
            measures, [amounts.get(column_of(direction, m), 0.0) for m in measures]
        )
        for direction in problem.directions
    }


def as_delivery(report: ev.Reported, problem: Instance) -> Delivery:
    """Turn a report into what a replan takes, whose demand is all that was wanted."""
    return Delivery(**as_order(report.id, report.demand, problem), left=report.left)


def key_of(vehicle: Vehicle) -> Key:
    return Key(vehicle.outline.kind, vehicle.outline.kind_number)


def is_same(vehicle: Vehicle, kind: VehicleType, key: Key) -> bool:
    """Tell whether a plan's vehicle is this one of the day, and so keeps its link."""
    is_alike = (
        kind.driver or key_of(vehicle) == key or (kind.is_single and vehicle.name == kind.name)
    )
    return vehicle.outline.driver == kind.driver and bool(is_alike)


def trips_by_vehicle(plan: Candidate) -> dict[Key, list[Route]]:
    return {Key(*key): day for key, day in zip(vehicles_of(plan), plan.days, strict=True)}


def broken_in(problem: Instance) -> list[Key]:
    routes = problem.current.routes if problem.current and problem.has_begun else []
    first = problem.vehicles[0].name
    return [Key(e.vehicle or first, e.vehicle_number or 1) for e in routes if e.broken]


def outlines_of(
    result: Result, state: DayState, replaces_all: bool = False
) -> list[ev.PlanOutline]:
    """Outline each instance. It replaces the day's plans with which it shares customers."""
    ids = [each.id for instance in result.instances for each in instance.problem.customers]
    if (repeat := first_repeat(ids)) is not None:
        cause = f"two instances have a customer {ids[repeat]!r}, and a day knows each id once"
        fix = Fix("instance", phrase="or hand out one instance ({})")
        raise bad_input(None, "repeated", f"{cause}; give each customer its own id", fix)
    replaced = [
        list(state.plans) if replaces_all else _replaced_by(each.problem, state)
        for each in result.instances
    ]
    staying = state.plans.keys() - {name for names in replaced for name in names}
    naming = _Naming(state, staying)
    return [
        _outline(instance, index, replaces, naming)
        for index, (instance, replaces) in enumerate(zip(result.instances, replaced, strict=True))
    ]


def _replaced_by(problem: Instance, state: DayState) -> list[str]:
    ids = set(problem.place_numbers())
    # A replan continues its plan, even if it drops all the customers that were left of that.
    if problem.current and problem.has_begun:
        ids |= problem.current.route_of.keys()
    # A plan that visits nobody, as all its tanks could wait, is known by its name.
    return [
        name
        for name, each in state.plans.items()
        if ids & each.outline.customers.keys()
        or (name == problem.name and not each.outline.customers)
    ]


class _Naming:
    """Gives out names that are unique in the day. A vehicle keeps its name, and so its link."""

    def __init__(self, state: DayState, staying: set[str]) -> None:
        self.state, self._plans, self._given = state, staying, set[str]()

    def plan(self, name: str) -> str:
        self._plans.add(free := _first_free(_numbered(name), self._plans))
        return free

    def vehicle(self, problem: Instance, key: Key, plan: str, replaces: list[str]) -> str:
        kind = problem.vehicles_by_name[key.kind]
        same = [
            each
            for each in self.state.vehicles.values()
            if each.plan in replaces and each.name not in self._given
            if is_same(each, kind, key)
        ]
        if same:
            name = min(same, key=lambda each: each.plan != plan).name
        else:
            plain = vehicle_name(kind, key.number)
            taken = {*self.state.vehicles, *self._given, ev.DISPATCHER, ev.OURSELVES}
            name = (
                plain if plain not in taken else _first_free(_numbered(f"{plain} ({plan})"), taken)
            )
        self._given.add(name)
        return name


def _numbered(name: str) -> Iterator[str]:
    return (name if number == 1 else f"{name} {number}" for number in count(1))


def _first_free(names: Iterable[str], taken: set[str]) -> str:
    return next(name for name in names if name not in taken)


def _outline(
    instance: InstanceResult, index: int, replaces: list[str], naming: _Naming
) -> ev.PlanOutline:
    problem, plan, name = instance.problem, instance.chosen, naming.plan(instance.name)
    if not plan:
        raise InputError(f"no plan could be made for {instance.name}; plan again")
    orders = {each.id: amounts_of(each, problem) for each in problem.orders or ()}
    places, names = {each.id: _place(each) for each in problem.customers}, names_of(problem)
    days, has_hours = trips_by_vehicle(plan), problem.has_hours
    days |= {key: [] for key in broken_in(problem) if key not in days}
    vehicles = [
        ev.VehicleOutline(
            name=(called := naming.vehicle(problem, key, name, replaces)),
            title=_title(problem.vehicles_by_name[key.kind], key.number, called),
            kind=key.kind,
            kind_number=key.number,
            driver=problem.vehicles_by_name[key.kind].driver,
            visits=list(_visits(trips, orders, places, has_hours)),
            loads=[how_to_leave(route, problem) for route in trips],
        )
        for key, trips in days.items()
    ]
    return ev.PlanOutline(
        name=name,
        index=index,
        replaces=replaces,
        has_begun=problem.has_begun,
        promise=_promise(problem, plan, replaces, naming.state),
        unit=problem.load_unit,
        most={column_of(*key): _most(instance, key[1]) for key in problem.amount_keys},
        customers={label: names[label] for label in on_the_day(instance)},
        vehicles=vehicles,
        unserved={each.id: each.reason for each in plan.unserved},
        skipped=[each.id for each in plan.unserved if each.skip_cost is not None],
    )


def _title(kind: VehicleType, number: int, name: str) -> str:
    """Keep in the title whatever the name has gained to tell it from another depot's."""
    plain = vehicle_name(kind, number)
    return who_drives(kind, number) + (name.removeprefix(plain) if f"{plain} (" in name else "")


def _visits(
    trips: list[Route], orders: dict[str, ev.Amounts], places: dict[str, str], has_hours: bool
) -> Iterator[ev.Visit]:
    for number, route in enumerate(trips, start=1):
        starts = (route.service_starts or route.arrivals) if has_hours else None
        for at, stop in enumerate(route.stops):
            minute = round(starts[at]) if starts else None
            order, place = orders.get(stop), places.get(stop)
            yield ev.Visit(id=stop, trip=number, minute=minute, order=order, place=place)


def _place(customer: Customer) -> str:
    return digest_of(repr((customer.point, Address.of(vars(customer)).text)).encode())[:8]


def _most(instance: InstanceResult, measure: Measure) -> float:
    fitted = (its for each in instance.demand for its in (each, each.pickup) if its)
    largest = max(each.in_measure(measure).quantiles[-1] for each in fitted)
    return _BELIEVABLE * max(instance.problem.largest_capacity(measure), largest)


def _promise(
    problem: Instance, plan: Candidate, replaces: list[str], state: DayState
) -> ev.Promise:
    is_under_way = any(stop.delivery for stop in state.stops.values() if stop.plan in replaces)
    if len(replaces) == 1 and (problem.has_begun or is_under_way):
        return state.plans[replaces[0]].outline.promise
    return ev.Promise(
        cost=plan.expected_cost or 0, route_failure=plan.route_failure or 0, unit=cost_unit(problem)
    )
