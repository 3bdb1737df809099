"""One plan with the stops that have been moved in it: measured, and ready to be handed out."""

import threading
from collections.abc import Container, Sequence
from functools import cached_property, lru_cache
from itertools import count
from typing import Any

from hedgeroute.firm.record.outlines import broken_in
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.geography.roads.lines import Lines, draw
from hedgeroute.geography.roads.lookup import look_up
from hedgeroute.output.report.maps import points_of
from hedgeroute.page.draft import Move, State
from hedgeroute.planning.choosing import take
from hedgeroute.planning.evaluate import evaluate_routes, measure, request_to_edit
from hedgeroute.planning.moving import least_detour
from hedgeroute.planning.plans import by_name, only, planned, vehicles_of
from hedgeroute.planning.replan import Routes, free_route_name
from hedgeroute.views.context import Context
from hedgeroute.views.plan import PlanView
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import AS_IT_IS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate, InstanceResult, Result
from hedgeroute_shared.validation import validate
from hedgeroute_workers.pipeline import Measurer

# A plan's risk is measured on simulated days, so one that is just as safe may measure a bit more.
_RISK_SLACK, _LEAST_RISK = 1.1, 0.001


class Editor:
    """One instance of a result. What is slow to set up is kept."""

    def __init__(self, whole: Result, name: str | None, roads: Engine | None) -> None:
        shown = next((each for each in whole.instances if each.name == name), whole.instances[0])
        self.whole, self.result, self.problem = whole, only(whole, shown), shown.problem
        self.context, self.map = Context(shown), points_of(shown.problem)
        self._roads, self._lock, self._is_warm = roads, threading.Lock(), False
        self.lines, self._views = Lines(shown, roads), lru_cache(8)(self._view)

    def taken(self, state: State) -> Result:
        return take(self.result, state.plan) if state.plan else self.result

    def view(self, state: State) -> PlanView:
        return self._views(state.model_dump_json(include={"plan", "moves"}))

    def _view(self, text: str) -> PlanView:
        plan = planned(self.taken(state := State.model_validate_json(text)))[1]
        return PlanView(self.context, self._measured(state, plan) if state.moves else plan)

    def _measured(self, state: State, plan: Candidate) -> Candidate:
        with self._lock:
            self._is_warm = True
            return measure(self._measurer, self.routes(state), plan)

    def warm_up(self, state: State) -> None:
        """Measure the plan once, so that the first move is as quick as the others."""
        if not self._is_warm:
            self._measured(state, planned(self.taken(state))[1])

    def final(self, state: State) -> Result:
        """Return the result to hand out, with any moves measured as `evaluate` would do it.

        A rework is measured anew too, or its sheets would tell of changes to a mere draft.
        """
        result = self.taken(state)
        if state.moves or state.is_rework:
            result = evaluate_routes(self._request, [self.routes(state)], result)
        (edited,) = draw(result, self._roads, lambda _: None).instances
        others = self.whole.instances if state.job else [edited]  # those that are out stay
        return result.model_copy(update={"instances": _with(edited, others)})

    def as_shown(self, state: State, with_others: bool) -> Result:
        plan = self.view(state).plan
        edited = self.result.instances[0].model_copy(
            update={"chosen": plan, "waiting": plan.waiting}
        )
        others = self.whole.instances if with_others else [edited]
        return self.whole.model_copy(update={"instances": _with(edited, others)})

    def taking(self, state: State, name: str) -> State:
        """Take another of the plans. A pinned stop stays with its driver, wherever that has it."""
        routes, fleet = self.routes(state), self.problem.vehicles_by_name
        served = {each.id for each in self.problem.progress}
        new = state.model_copy(update={"plan": name, "moves": [], "rule": None})
        if (plan := self.view(new).plan) is self.result.instances[0].chosen:
            new.plan = None
        elif plan.outlook:
            new.rule = f"run-out:{_as_safe(plan.outlook.too_late):.2g}"
        elif not self.problem.chooses_visits:
            new.rule = f"route-failure:{_as_safe(plan.route_failure or 0):.2g}"
        for route in (each for each in routes if fleet[each["vehicle"]].is_single):
            its = [each for each in self.routes(new) if each["vehicle"] == route["vehicle"]]
            has = {stop for each in its for stop in each["stops"]}
            if strays := [e for e in route["stops"] if e in state.pinned and e not in has]:
                to = its[0]["name"] if its else None
                new = self.moving(new, strays, to, route["vehicle"], served=served)
        return new

    def moving(
        self,
        state: State,
        stops: Sequence[str],
        route: str | None,
        vehicle: str | None,
        before: str | None = None,
        served: Container[str] = (),
    ) -> State:
        """Move stops to a route or a spare vehicle, or with neither leave them out.

        They go before a stop, or with "" to the end, or with None where they add least driving;
        but never before one that has been served.
        """
        routes, moves = self._all_routes(state), [*state.moves]
        if before in stops:
            its = next((each["stops"] for each in routes if before in each["stops"]), [before])
            before = next((each for each in its[its.index(before) :] if each not in stops), "")
        if self.problem.has_begun and (fixed := self._measurer.driven.intersection(stops)):
            names = by_name(self.problem, sorted(fixed))
            raise InputError(f"a driver has been to {names} or is on the way, so that cannot move")
        route = self._still_to_drive(route, routes)
        for stop in stops:
            target = next((each for each in routes if each["name"] == route), None)
            move = Move(stop=stop, route=route, vehicle=None if route else vehicle)
            if target and self._is_over(target):
                move.is_new_trip = True
            elif target and stop in self.context.customers:
                others = [each for each in target["stops"] if each != stop]
                first = max((at for at, e in enumerate(others, 1) if e in served), default=0)
                place = others.index(before) if before in others else len(others)
                best = self._best_place(stop, others, target["vehicle"], first)
                move.position = best if before is None else max(place, first)
            route = self._apply(move, routes)
            moves.append(move)
        moved = state.model_copy(update={"moves": moves})
        return state if self.routes(moved) == self.routes(state) else moved

    def _is_over(self, route: dict[str, Any]) -> bool:
        ends = self._measurer.ends_of_trips if self.problem.has_begun else set()
        return not ends.isdisjoint(route["stops"])

    def _still_to_drive(self, name: str | None, routes: Routes) -> str | None:
        """In place of a trip that is over, name its vehicle's next, or else its last."""
        given = next((each for each in routes if each["name"] == name), None)
        if not (given and self._is_over(given)):
            return name
        own = [each for each in routes if _vehicle_of(each) == _vehicle_of(given)]
        return str(next((each for each in own if not self._is_over(each)), own[-1])["name"])

    def routes(self, state: State) -> Routes:
        return [route for route in self._all_routes(state) if route["stops"]]

    def _all_routes(self, state: State) -> Routes:
        plan = planned(self.taken(state))[1]
        days = zip(plan.days, vehicles_of(plan), strict=True)
        numbers = [number for day, (_, number) in days for _ in day]
        routes: Routes = [
            {"name": name, "vehicle": its.vehicle, "vehicle_number": number, "stops": [*its.stops]}
            for name, its, number in zip(plan.route_names, plan.routes, numbers, strict=True)
        ]
        for move in state.moves:
            self._apply(move, routes)
        return routes

    def _apply(self, move: Move, routes: Routes) -> str | None:
        """Change the routes, and return the name of the one that the stop is then on."""
        target = next((each for each in routes if each["name"] == move.route), None)
        is_known = move.vehicle in (None, *self.problem.vehicles_by_name)
        if move.stop not in self.context.customers or (move.route and not target) or not is_known:
            raise InputError("this plan has no such stop, route or vehicle")
        for route in routes:
            if move.stop in route["stops"]:
                route["stops"].remove(move.stop)
        if move.vehicle:
            routes.append(target := _new_route(routes, move.vehicle, self.problem))
        elif target and move.is_new_trip:
            trip = target | {"name": _free_name(routes), "stops": []}
            routes.insert(routes.index(target) + 1, target := trip)
        if target:
            target["stops"].insert(max(move.position, 0), move.stop)
        return target["name"] if target else None

    def _best_place(self, stop: str, others: list[str], vehicle: str, first: int) -> int:
        points, places = self.map[1], self.context.places
        home = self.problem.vehicles_by_name[vehicle].depot
        depot = points[[*self.problem.depots_by_id].index(home) if home else 0]
        new, path = points[places[stop]], [depot, *(points[places[e]] for e in others), depot]
        return least_detour(new, path, min(first, len(others)))

    @cached_property
    def _request(self) -> Request:
        request = validate(Request, request_to_edit(self.result), context=AS_IT_IS)
        return look_up(request, self._roads)

    @cached_property
    def _measurer(self) -> Measurer:
        return Measurer(self._request.instances[0], self._request)


def _with(edited: InstanceResult, instances: list[InstanceResult]) -> list[InstanceResult]:
    return [edited if each.name == edited.name else each for each in instances]


def _as_safe(risk: float) -> float:
    return min(max(risk * _RISK_SLACK, _LEAST_RISK), 0.99)


def _vehicle_of(route: dict[str, Any]) -> tuple[str, int]:
    return route["vehicle"], route["vehicle_number"]


def _free_name(routes: Routes) -> str:
    return free_route_name([each["name"] for each in routes])


def _new_route(routes: Routes, vehicle: str, problem: Instance) -> dict[str, Any]:
    driven = (each for each in routes if each["vehicle"] == vehicle and each["stops"])
    taken = {each["vehicle_number"] for each in driven}
    taken |= {each.number for each in broken_in(problem) if each.kind == vehicle}
    return {
        "name": _free_name(routes),
        "vehicle": vehicle,
        "vehicle_number": next(n for n in count(1) if n not in taken),
        "stops": [],
    }
