"""A plan, as every screen and sheet shows it."""

from functools import cached_property

from hedgeroute.figures import cost, percent
from hedgeroute.planning.plans import all_plans, chosen_among, plan_name
from hedgeroute.views.context import Context
from hedgeroute.views.names import run_short
from hedgeroute.views.route import RouteView
from hedgeroute.views.view import View, figure
from hedgeroute_shared.result import Candidate, InstanceResult


class PlanView(View):
    """A plan's routes and figures. Ask for the figures only if its status is ok."""

    def __init__(self, context: Context, plan: Candidate, is_chosen: bool = False) -> None:
        self.context, self.problem, self.plan = context, context.problem, plan
        self.name, self.is_chosen = plan_name(plan, context.instance), is_chosen
        self.title = {"averages": "On averages"}.get(self.name, self.name.capitalize())
        if plan.omega is not None and not plan.aimed_at:
            self.title = f"Caution {plan.omega:g}"

    @cached_property
    def routes(self) -> list[RouteView]:
        plan = self.plan
        routes = zip(plan.routes, plan.route_names, plan.paths(self.problem), strict=True)
        return [RouteView(self.context, *each) for each in routes]

    @property
    def days(self) -> list[list[RouteView]]:
        routes = iter(self.routes)
        return [[next(routes) for _ in day] for day in self.plan.days]

    @property
    def summary(self) -> str:
        if ahead := self.plan.outlook:
            costs, late = cost(ahead.daily_cost, self.problem), percent(ahead.too_late)
            return f"{costs} a day, {late} of visits too late"
        costs, short = cost(self.plan.expected_cost, self.problem), percent(self.plan.route_failure)
        return f"{costs} a day, {short} of routes short"

    @property
    def point(self) -> tuple[float | None, float | None]:
        """Its risk and its cost, for the chart of what safety costs."""
        if ahead := self.plan.outlook:
            return ahead.too_late, ahead.daily_cost
        return self.plan.route_failure, self.plan.expected_cost

    @property
    def risk_title(self) -> str:
        return "Visits that come too late" if self.plan.outlook else "Routes that run short"

    @figure("Routes", meaning="How many loads leave the depot.")
    def route_count(self) -> int:
        return len(self.plan.routes)

    @figure("Visits", meaning="How many customers are visited on the day.")
    def visits(self) -> int | None:
        return None if self.plan.waiting is None else sum(len(e.stops) for e in self.plan.routes)

    @figure(
        "Cost ahead",
        "cost",
        "a day, looking ahead",
        "What the coming visits and any running out cost, for each day that they last.",
    )
    def cost_ahead(self) -> float | None:
        return self.plan.outlook.daily_cost if self.plan.outlook else None

    @figure(
        "Too late",
        "share",
        "of visits come too late",
        "The share of the coming visits that find a tank dry or a bin full.",
    )
    def too_late(self) -> float | None:
        return self.plan.outlook.too_late if self.plan.outlook else None

    @figure("Plan failure", "share", meaning="The share of days on which some vehicle runs short.")
    def plan_failure(self) -> float | None:
        return self.plan.plan_failure

    @figure(
        "Route failure",
        "share",
        phrase=lambda view: f"of routes {run_short(view.problem)}",
        meaning="The share of routes that run short of goods, or of room for a pickup.",
    )
    def route_failure(self) -> float | None:
        return self.plan.route_failure

    @figure(
        "Planned cost",
        "cost",
        meaning="What a day costs when all are visited, and no vehicle runs short.",
    )
    def planned_cost(self) -> float | None:
        return self.plan.planned_cost

    @figure(
        "Extra cost", "cost", meaning="The price of caution: planned cost above the first plan."
    )
    def extra_cost(self) -> float | None:
        # Plans that look ahead make different visits, so their days cannot be compared.
        return None if self.plan.outlook else self.plan.extra_cost

    @figure(
        "Expected cost",
        "cost",
        phrase="expected cost",
        meaning="What a day costs on average, with detours, delays, lost sales and leftovers.",
    )
    def expected_cost(self) -> float | None:
        return self.plan.expected_cost

    @figure(
        "Precision",
        meaning="How far chance may have moved the expected cost (95%).",
        is_detail=True,
    )
    def precision(self) -> str | None:
        interval, expected = self.plan.expected_cost_ci, self.plan.expected_cost or 0
        return interval and f"± {cost(interval[1] - expected, self.problem)}"

    @figure(
        "Detour cost", "cost", meaning="What trips back to the depot and delays add on average."
    )
    def detour_cost(self) -> float | None:
        return None if self.problem.loses_sales else self._added

    @figure(
        "Short or unsold", "cost", meaning="What lost sales, leftovers and delays add on average."
    )
    def shortage_cost(self) -> float | None:
        return self._added if self.problem.loses_sales else None

    @figure(
        "Passed by",
        "cost",
        meaning="What passing by those who want nothing saves in driving, on average.",
    )
    def absence_saving(self) -> float | None:
        return self.plan.absence_saving

    @property
    def _added(self) -> float:
        return (self.plan.detour_cost or 0) + (self.plan.absence_saving or 0)

    @figure(
        "Increment",
        "share",
        meaning="Expected cost above planned cost, as a share of the planned.",
        is_detail=True,
    )
    def increment(self) -> float | None:
        return self.plan.increment

    @figure(
        "Late",
        "share",
        "of stops are late",
        "The share of stops served after closing time, with detours and unsure times.",
    )
    def late(self) -> float | None:
        return self.plan.late if self.context.has_hours else None

    @figure("Overtime", "share", meaning="The share of routes that end after their shift.")
    def overtime(self) -> float | None:
        return self.plan.overtime if self.context.is_timed else None

    @figure("Moved", meaning="Customers who move to another route or vehicle.")
    def moved(self) -> int | None:
        return self.plan.changes

    @figure(
        "Demand served",
        "share",
        "of demand is served",
        "The share of what customers want that they get.",
    )
    def fill_rate(self) -> float | None:
        return self.plan.fill_rate

    @figure(
        "Vehicles",
        phrase=lambda view: "vehicle goes out" if view.vehicles == 1 else "vehicles go out",
        meaning="How many vehicles go out.",
        is_detail=True,
    )
    def vehicles(self) -> int:
        return len(self.plan.days)

    @figure(
        "Unserved",
        phrase="unserved",
        meaning="Customers who must be served and are on no route.",
        is_detail=True,
    )
    def unserved(self) -> int:
        return len(self.plan.missed)

    @figure(
        "Left out", meaning="Optional stops that are not served, at their cost.", is_detail=True
    )
    def left_out(self) -> int | None:
        is_possible = any(each.skip_cost is not None for each in self.problem.customers)
        return len(self.plan.unserved) - len(self.plan.missed) if is_possible else None

    @figure("Spread", "share", meaning="How far any day lies from the mean day.", is_detail=True)
    def spread(self) -> float | None:
        return self.plan.spread if self.problem.compares_days else None

    @figure(
        "Limits broken",
        "text",
        lambda view: f"limit{'s' * (view.violations != 1)} broken",
        "How many limits, such as opening hours, an average day breaks.",
        is_detail=True,
    )
    def violations(self) -> int:
        return len(self.plan.violations or ())


def plan_views(instance: InstanceResult) -> list[PlanView]:
    context, plans = Context(instance), all_plans(instance)
    chosen = chosen_among(plans, instance)
    return [PlanView(context, plan, at == chosen) for at, plan in enumerate(plans)]


def chosen_view(instance: InstanceResult) -> PlanView | None:
    return PlanView(Context(instance), instance.chosen, True) if instance.chosen else None
