"""A day's plan while it is worked on: a job, the plan taken from it, and the stops moved since."""

import threading
from functools import cached_property
from itertools import count
from typing import Any

from pydantic import BaseModel, Field

from hedgeroute.firm.record.outlines import broken_in
from hedgeroute.firm.stored import Stored
from hedgeroute.geography.roads.engine import Engine
from hedgeroute.geography.roads.lines import draw
from hedgeroute.geography.roads.lookup import look_up
from hedgeroute.planning.evaluate import evaluate_routes, measure, request_to_edit
from hedgeroute.planning.plans import only, planned, vehicles_of
from hedgeroute.planning.replan import Routes
from hedgeroute.planning.rules import take
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import AS_IT_IS
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.result import Candidate, InstanceResult, Result
from hedgeroute_shared.validation import validate
from hedgeroute_workers.pipeline import Measurer


class Move(BaseModel):
    stop: str
    route: str | None = None
    """The route to move to. With neither a route nor a vehicle, the stop is left out."""
    vehicle: str | None = None
    """The type of vehicle to start a new route with."""
    position: int = 0


class State(BaseModel):
    job: str | None = None
    """The job that made the plan, or null for the plan that has been handed out."""
    instance: str | None = None
    """The name of the instance that is shown, if the day or the job has several."""
    plan: str | None = None
    """The plan's name, if it is not the one that the rule picked."""
    moves: list[Move] = []
    pinned: list[str] = []

    @property
    def is_edited(self) -> bool:
        return bool(self.moves or self.plan)


class Draft(Stored):
    version: int = 0
    """A count of changes. Each names the version that it saw, so that a stale one is refused."""
    states: list[State] = Field(default_factory=list)
    """The undo history, oldest first."""
    without: list[str] = Field(default_factory=list)
    call_in: list[str] = Field(default_factory=list)
    ticked: dict[str, list[str]] = Field(default_factory=dict)
    """Who was broken down or called in for a rework, which a second rework must not forget."""


class Editor:
    """One instance of a result, ready to be edited. What is slow to set up is kept."""

    def __init__(self, whole: Result, name: str | None, roads: Engine | None) -> None:
        shown = next((each for each in whole.instances if each.name == name), whole.instances[0])
        self.whole, self.result = whole, only(whole, shown)
        self._roads, self._lock = roads, threading.Lock()

    def taken(self, state: State) -> Result:
        return take(self.result, state.plan) if state.plan else self.result

    def measured(self, state: State) -> Candidate:
        plan = planned(self.taken(state))[1]
        if not state.moves:
            return plan
        with self._lock:
            return measure(self._measurer, self.routes(state), plan)

    def warm_up(self, state: State) -> None:
        """Measure the plan once, so that the first move is as quick as the others."""
        with self._lock:
            measure(self._measurer, self.routes(state), planned(self.taken(state))[1])

    def final(self, state: State) -> Result:
        """Return the result to hand out, with any moves measured as `evaluate` would do it."""
        result = self.taken(state)
        if state.moves:
            result = evaluate_routes(self._request, [self.routes(state)], result)
        (edited,) = draw(result, self._roads, lambda _: None).instances
        return result.model_copy(update={"instances": self.among_others(edited, state).instances})

    def among_others(self, edited: InstanceResult, state: State) -> Result:
        """A job's other instances go out with this one. Those that are out stay as they are."""
        others = self.whole.instances if state.job else [edited]
        instances = [edited if each.name == edited.name else each for each in others]
        return self.whole.model_copy(update={"instances": instances})

    def around_pins(self, state: State, effort: dict[str, Any]) -> Request:
        """Return the request that plans all but the pinned stops again."""
        (instance,), plan = self._request.instances, self.measured(state)
        if instance.has_begun:
            raise InputError("the day has begun; hand this out or undo it, and then replan")
        on_routes = {stop for route in plan.routes for stop in route.stops}
        kept = [each for each in state.pinned if each in on_routes]
        routes, most = self.routes(state), len(instance.customers)
        current = {"routes": routes, "keep": kept, "max_changes": most}
        request = self._request.model_dump(include={"rule", "cost_to_serve"}) | effort
        return validate(Request, request | {"instances": [dict(instance) | {"current": current}]})

    def routes(self, state: State) -> Routes:
        instance, plan = planned(self.taken(state))
        days = zip(plan.days, vehicles_of(plan), strict=True)
        numbers = [number for day, (_, number) in days for _ in day]
        routes: Routes = [
            {"name": name, "vehicle": its.vehicle, "vehicle_number": number, "stops": [*its.stops]}
            for name, its, number in zip(plan.route_names, plan.routes, numbers, strict=True)
        ]
        customers, fleet = instance.problem.place_numbers(), instance.problem.vehicles_by_name
        for move in state.moves:
            target = next((each for each in routes if each["name"] == move.route), None)
            lacks_route = move.route and not target
            if move.stop not in customers or lacks_route or move.vehicle not in (None, *fleet):
                raise InputError("there is no such stop, route or vehicle")
            for route in routes:
                if move.stop in route["stops"]:
                    route["stops"].remove(move.stop)
            if move.vehicle:
                routes.append(target := _new_route(routes, move.vehicle, instance.problem))
            if target:
                target["stops"].insert(max(move.position, 0), move.stop)
        return [route for route in routes if route["stops"]]

    @cached_property
    def _request(self) -> Request:
        return look_up(
            validate(Request, request_to_edit(self.result), context=AS_IT_IS), self._roads
        )

    @cached_property
    def _measurer(self) -> Measurer:
        return Measurer(self._request.instances[0], self._request)


def _new_route(routes: Routes, vehicle: str, problem: Instance) -> dict[str, Any]:
    names = {each["name"] for each in routes}
    driven = (each for each in routes if each["vehicle"] == vehicle and each["stops"])
    taken = {each["vehicle_number"] for each in driven}
    taken |= {each.number for each in broken_in(problem) if each.kind == vehicle}
    return {
        "name": next(str(n) for n in count(len(routes) + 1) if str(n) not in names),
        "vehicle": vehicle,
        "vehicle_number": next(n for n in count(1) if n not in taken),
        "stops": [],
    }
