"""A route, as every screen and sheet shows it."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

from hedgeroute.figures import amount, cost_unit, duration, exact, number, quantity
from hedgeroute.planning.plans import who_drives
from hedgeroute.views.advice import how_to_leave, if_short, load_out
from hedgeroute.views.context import Context
from hedgeroute.views.names import driver, run_short
from hedgeroute.views.stop import StopView
from hedgeroute.views.view import View, figure
from hedgeroute_shared.measures import Measure, in_measure
from hedgeroute_shared.result import Load, PlannedBreak, Route
from hedgeroute_shared.times import format_time
from hedgeroute_shared.wording import counted


class RouteView(View):
    def __init__(self, context: Context, route: Route, name: str, path: list[int]) -> None:
        """Take the route with its `path`: the numbers of its places, with depots at the ends."""
        self._context, self.problem, self.route, self.name = context, context.problem, route, name
        self.vehicle = self.problem.vehicles_by_name[route.vehicle]
        self.who = who_drives(self.vehicle, route.vehicle_number)
        self.driver = driver(route, self.problem)  # empty if there is nothing to tell
        kind = route.vehicle if route.vehicle != "vehicle" else ""
        self.path, self.title = path, " · ".join(filter(None, (name, self.driver or kind)))

    @property
    def leave(self) -> str:
        return how_to_leave(self.route, self.problem)

    @property
    def if_short(self) -> str:
        return if_short(self.route, self.problem)

    @property
    def from_home(self) -> str | None:
        """How a driver who starts from home begins the day."""
        if not (label := self.route.starts_at):
            return None
        is_timed = self._context.has_hours and self.route.leaves_home is not None
        when = f" at {format_time(self.route.leaves_home or 0)}" if is_timed else ""
        return f"Set off from {self.problem.depots_by_id[label].name or label}{when} for the depot."

    @cached_property
    def stops(self) -> list[StopView]:
        return [StopView(self._context, self.route, at) for at in range(len(self.route.stops))]

    @cached_property
    def breaks(self) -> dict[int, list[PlannedBreak]]:
        """The breaks, by the number of stops that come before them."""
        found = defaultdict(list)
        for rest in self.route.breaks or ():
            served = sum(start <= rest.start for start in self.route.service_starts or ())
            found[served].append(rest)
        return found

    @cached_property
    def loads(self) -> dict[Measure, Load]:
        """The load in each measure, whether or not the instance names its measures."""
        route = self.route
        plain = Load(
            mean=route.mean_load,
            sd=route.load_sd,
            interval=route.load_interval,
            failure=route.failure,
            mean_pickup=route.mean_pickup,
        )
        return {each: in_measure(route.loads or plain, each) for each in self.problem.measures}

    @figure("Time", phrase="{}")
    def time(self) -> str | None:
        route = self.route
        first = route.departure if route.leaves_home is None else route.leaves_home
        last = route.finish
        if first is None or last is None:
            return None
        if not self._context.has_hours:
            return duration(last - first)
        return f"{format_time(first)} to {format_time(last)}"

    @figure("Stops", phrase=lambda view: counted(len(view.route.stops), "stop"))
    def stop_count(self) -> int:
        return len(self.route.stops)

    @figure("Load", phrase=lambda view: view._load_in_words())
    def load(self) -> str:
        capacity, unit = self.vehicle.capacity, self.problem.load_unit
        return " and ".join(
            f"{quantity(load.mean, self._context.are_whole[measure])} of "
            f"{amount(exact(in_measure(capacity, measure)), measure or unit)}"
            for measure, load in self.loads.items()
        )

    @figure("Leaves with")
    def leaves_with(self) -> str | None:
        return load_out(self.route, self.problem) or None

    @figure("Pick up", phrase="pick up {}")
    def pickup(self) -> str | None:
        is_both = self.route.mean_pickup and not self.problem.only_collects
        return self._by_measure(lambda load: load.mean_pickup or 0) if is_both else None

    @figure("Length", phrase=lambda view: "{}" if view.problem.length_unit else "")
    def length(self) -> str:
        return amount(number(self.route.distance), self.problem.length_unit)

    @figure("Planned cost", "cost", phrase="cost {}")
    def planned_cost(self) -> float | None:
        unit = self.problem.length_unit
        return None if unit and unit == cost_unit(self.problem) else self.route.planned_cost

    @figure("Runs short", "share", phrase=lambda view: view._risk_in_words())
    def failure(self) -> float:
        return self.route.failure

    def _by_measure(self, part: Callable[[Load], float]) -> str:
        return " and ".join(
            amount(quantity(part(load), self._context.are_whole[measure]), measure)
            for measure, load in self.loads.items()
        )

    def _load_in_words(self) -> str:
        if not self.leaves_with:
            return "load {}"
        return f"load {self.leaves_with} for a demand of about {self._by_measure(lambda e: e.mean)}"

    def _risk_in_words(self) -> str:
        days, short_of = "on {} of days", self.route.short_of
        if self.route.no_room is not None:
            return f"{run_short(self.problem, 'runs')} {days}"
        if sum(load.failure > 0 for load in self.loads.values()) > 1:
            return f"runs short {days}, mostly of {short_of}"
        return f"runs short of {short_of} {days}" if short_of else f"runs short {days}"
