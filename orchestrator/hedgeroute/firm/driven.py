"""A plan's routes as they have really been driven, which is what a replan starts from."""

from collections import Counter
from collections.abc import Sequence, Set
from datetime import datetime
from typing import Any

from hedgeroute.firm.record import events as ev
from hedgeroute.firm.record.day import Day
from hedgeroute.firm.record.outlines import Key, as_delivery, key_of, trips_by_vehicle
from hedgeroute.firm.record.state import DayState, Plan
from hedgeroute.firm.record.stops import Vehicle
from hedgeroute.planning.legs import on_kept_legs
from hedgeroute.planning.plans import planned
from hedgeroute.planning.replan import free_route_name, routes_called, routes_so_far
from hedgeroute_shared.current import Delivery, GivenRoute
from hedgeroute_shared.fields import AS_IT_IS
from hedgeroute_shared.replan import Replan
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.validation import validate
from hedgeroute_workers.pipeline import Measurer


class Driven:
    def __init__(self, day: Day, state: DayState, plan: Plan, now: float | None) -> None:
        instance, self._plan = planned(day.result(plan))
        self._day, self._state, self._problem, self._now = day, state, instance.problem, now
        self._has_hours, fleet = self._problem.has_hours, self._problem.vehicles_by_name
        its = (each for each in state.vehicles.values() if each.plan == plan.name)
        self._vehicles = {
            each.name: each
            for each in its
            if each.outline.kind in fleet and fleet[each.outline.kind].driver == each.outline.driver
        }
        self._routes = routes_so_far(self._problem, self._plan, Replan(now=now))
        keys = (key for key, trips in trips_by_vehicle(self._plan).items() for _ in trips)
        for route, key in zip(self._routes.values(), keys, strict=False):
            route.vehicle_number = key.number
        self.take_out([each for each in self._vehicles.values() if each.is_out])

        stops = [state.stops[label] for label in plan.outline.customers]
        # A stop that is tried again or corrected may go anywhere in the day, and to any vehicle.
        ahead = [each for each in state.stops.values() if each.is_open]
        self.retried = {each.id for each in ahead if state.is_since_its_plan(each, each.retry)}
        corrected = {each.id for each in ahead if state.is_since_its_plan(each, each.added)}
        for label in self.retried | corrected:
            self._remove(label)
        reports = (each.delivery for each in state.in_order_of_service())
        self._served = [
            each
            for each in reports
            if each and each.id in plan.outline.customers and each.vehicle in self._vehicles
        ]
        for position, report in enumerate(self._served):
            self._credit(report, self._served[:position])
        # The customers of the plan that a replan still has: those ahead, and those behind a van.
        self.kept = {each.id for each in stops if each.is_open} - corrected
        self.kept |= {each.id for each in self._served}

    @property
    def carried(self) -> set[str]:
        """The stops that are on the route of a vehicle that can still drive."""
        out = {_key(route) for route in self._routes.values() if route.broken}
        return {stop for e in self._routes.values() if _key(e) not in out for stop in e.stops}

    def take_out(self, vehicles: Sequence[Vehicle | str]) -> None:
        """Mark these as serving nobody else. A name may be a route's, or an idle vehicle's."""
        for at, each in enumerate(vehicles):
            if isinstance(each, str):
                routes = routes_called(each, self._problem, self._routes, "broken", at)
            else:
                routes = self._routes_of(each, makes_one=True)
            for route in routes:
                route.broken = True

    def bring_back(self, vehicles: list[Vehicle]) -> None:
        for route in (route for each in vehicles for route in self._routes_of(each)):
            route.broken = False

    def rearrange(self, shown: Candidate, labels: Set[str], fleet: Set[str]) -> None:
        """Put these stops where a plan that is not handed out has them, if its vehicle can go."""
        for label in labels & {each.id for each in shown.unserved}:
            self._remove(label)
        served, names = {each.id for each in self._served}, iter(shown.route_names)
        for key, trips in trips_by_vehicle(shown).items():
            for trip, name in zip(trips, names, strict=False):
                if key.kind not in fleet or labels.isdisjoint(trip.stops):
                    continue
                if (route := self._route_called(name, key, len(trips))).stops == trip.stops:
                    continue
                earlier = set(served)
                for label in trip.stops:
                    if label in labels:
                        self._remove(label)
                        ends = (at for at, each in enumerate(route.stops, 1) if each in earlier)
                        _insert(route, max(ends, default=0), label)
                    earlier.add(label)

    def _route_called(self, name: str, key: Key, trips: int) -> GivenRoute:
        """Find or make one of a vehicle's routes. With a single trip, its name may differ."""
        own = {known: route for known, route in self._routes.items() if _key(route) == key}
        if name in own or (own and trips == 1):
            return own.get(name) or [*own.values()][-1]
        name = free_route_name(self._routes) if name in self._routes else name
        route = self._routes[name] = _empty_route(name, key)
        route.broken = any(each.broken for each in own.values())
        return route

    def trips_of_finished(self) -> dict[str, int]:
        """Return the most trips that a vehicle which has finished has made, by its type."""
        ahead, served = self.kept - {e.id for e in self._served}, {e.id for e in self._served}
        routes = self._routes.values()
        busy = {_key(each) for each in routes if each.broken or not ahead.isdisjoint(each.stops)}
        trips = Counter(_key(each) for each in routes if not served.isdisjoint(each.stops))
        return {key.kind: count for key, count in reversed(trips.most_common()) if key not in busy}

    def current(self) -> dict[str, Any]:
        reports = [its for each in self._state.stops.values() if (its := each.report)]
        for vehicle in self._vehicles.values():
            if self._is_on_its_way(vehicle, reports):
                for route in self._routes_of(vehicle):
                    route.has_left = True
        routes = [each for each in self._routes.values() if each.stops or each.broken]
        return {"routes": routes, "progress": self._progress(), "now": self._now}

    def _progress(self) -> list[Delivery]:
        # An earlier replan may know when a vehicle went on, where its report does not say.
        held = {e.stops[e.done - 1]: e.goes_on for e in self._plan.routes if e.done}
        held = {each.id: each.left for each in self._problem.progress} | held
        progress = [as_delivery(each, self._problem) for each in self._served]
        for each in progress:
            left = held.get(each.id) if each.left is None else each.left
            each.left = left if self._has_hours else None
        return progress

    def _is_on_its_way(self, vehicle: Vehicle, reports: list[ev.Reported]) -> bool:
        """Tell whether a vehicle that has served nobody has left all the same."""
        own = [each for each in reports if each.vehicle == vehicle.name]
        if own or self._has_hours:
            return bool(own) and not any(each.is_delivery for each in own)
        # Without hours nothing says when vans leave, and it is safer to take one to have gone.
        return bool(reports) or self._day.date <= datetime.now(self._day.zone).date()

    def _credit(self, report: ev.Reported, earlier: list[ev.Reported]) -> None:
        """Put a served stop on the route of the vehicle that served it, whoever had it last."""
        routes = self._routes_of(self._vehicles[report.vehicle or ""], makes_one=True)
        if any(report.id in each.stops for each in routes):
            return
        self._remove(report.id)
        last = next((e.id for e in reversed(earlier) if e.vehicle == report.vehicle), None)
        route = next((each for each in routes if last in each.stops), routes[0])
        at = route.stops.index(last) + 1 if last and last in route.stops else 0
        _insert(route, at, report.id)

    def _remove(self, label: str) -> None:
        for route in (each for each in self._routes.values() if label in each.stops):
            at = route.stops.index(label)
            del route.stops[at], route.service_starts[at : at + 1]

    def _routes_of(self, vehicle: Vehicle, makes_one: bool = False) -> list[GivenRoute]:
        key = key_of(vehicle)
        routes = [each for each in self._routes.values() if _key(each) == key]
        if makes_one and not routes and vehicle.name in self._vehicles:
            routes = [_empty_route(vehicle.name, key)]
            self._routes[vehicle.name] = routes[0]
        return routes


def _empty_route(name: str, key: Key) -> GivenRoute:
    return GivenRoute(name=name, stops=[], vehicle=key.kind, vehicle_number=key.number)


def _insert(route: GivenRoute, at: int, label: str) -> None:
    route.stops.insert(at, label)
    if route.service_starts:
        route.service_starts.insert(at, route.service_starts[max(at - 1, 0)])


def _key(route: GivenRoute) -> Key:
    return Key(route.vehicle or "", route.vehicle_number or 1)


def carrying_on(day: Day, state: DayState, plan: Plan) -> Candidate:
    """Measure a plan again, with the risks that the deliveries so far imply."""
    result, driven = day.result(plan), Driven(day, state, plan, None)
    part = on_kept_legs(result.instances[0]).among(driven.kept)
    instance = dict(part) | {"current": driven.current()}
    request = validate(Request, {"instances": [instance], "seed": result.seed}, context=AS_IT_IS)
    (rest,) = request.instances
    assert rest.current
    return Measurer(rest.with_road_table(part.road_table), request)(rest.current)
