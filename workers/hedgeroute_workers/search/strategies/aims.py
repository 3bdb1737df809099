"""Sets the search up for each rule, and corrects it by what its last plan really did."""

import math
from statistics import median

from hedgeroute_shared.result import Candidate
from hedgeroute_shared.rule import FEWEST_STOPS_A_ROUTE, Rule
from hedgeroute_shared.standing import cvar
from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.compiled import Record
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.effort import Effort
from hedgeroute_workers.evaluation.loads import ON_SHORTAGE
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.search.state.problem import Caution, Problem, pose, with_priced_risk
from hedgeroute_workers.search.strategies.annealing import Solution
from hedgeroute_workers.search.strategies.search import Search, caution_of, prepare

ON_RISK = ("route-failure", "reliability", "budget")
UNLIMITED = ("expected-cost", "planned-cost")
ON_PLANNED_COST = ("planned-cost", "budget")

# This cap, in costs of an average route, stops an impossible limit from splitting every route.
_HIGHEST_RISK_PRICE = 1e4
# More routes lower the share that fail, and spare nobody a failure. So they are only added for that
# once the failures that each allows are priced at this share of an average route.
_LAST_RESORT = 0.5
# A limit of 0 is treated as this many failures in all the trials.
_FEWEST_FAILURES = 0.1
# A small change of price leaves a plan as it is, so one that misses its limit gets a large one.
_LEAST_RISE, _LARGEST_STEP = 1.6, 4.0
_RAREST_FAILURE = 1e-3
_LEAST_OMEGA = 0.3  # at 0, lateness has no price that could be raised
_LIMIT_SHARE_IN_PART = 0.98  # of a limit, as a part has only an estimate of its risk


def caution_to_refine(task: Task) -> Caution:
    return Caution(0.0, float(Rule.parse(task.options.rule).name not in ON_PLANNED_COST))


def search_to_refine(
    task: Task,
    network: Network,
    demand: Demand,
    effort: Effort,
    tours: list[Tour],
    posed: Problem | None = None,
) -> Search:
    """Prepare a search with no margin. Under `on-time`, ω still sets the price of lateness."""
    rule = Rule.parse(task.options.rule)
    task = task._replace(omega=max(task.omega or 0, _LEAST_OMEGA) if rule.name == "on-time" else 0)
    problem = posed or pose(network, demand, caution_to_refine(task))
    search = prepare(task, problem, network, demand, effort, tours)
    if rule.name in ON_RISK and not is_kept_by_loads(search, rule):
        return search.altered(lambda each: with_priced_risk(each, network, demand))
    return search


def aimed_in_part(
    task: Task, network: Network, demand: Demand, effort: Effort, tours: list[Tour]
) -> Search:
    """Prepare a part's search. It cannot see a limit on the whole plan, so it then keeps its ω."""
    rule = Rule.parse(task.options.rule)
    if rule.name in (*UNLIMITED, "on-time"):
        return search_to_refine(task, network, demand, effort, tours)
    if rule.name != "route-failure" or network.goods.leftover_cost:
        problem = pose(network, demand, caution_of(task))
        return prepare(task, problem, network, demand, effort, tours)
    search = search_to_refine(task, network, demand, effort, tours)
    limit = _priced_limit(search, search.judge(tours), len(tours))
    limit.per_route = _LIMIT_SHARE_IN_PART * rule.value
    return search


def _priced_limit(search: Search, solution: Solution, routes: int) -> Record:
    limit = search.full_sample.limit[0]
    set_first_price(limit, solution.cost / max(routes, 1), search.leg)
    return limit


def set_first_price(limit: Record, cost_a_route: float, leg: float) -> None:
    """Price a failure like an average route, unless annealing has found a price already."""
    if not limit.price:
        limit.price = max(cost_a_route, leg)
        limit.highest_price = _HIGHEST_RISK_PRICE * limit.price


def is_kept_by_loads(search: Search, rule: Rule) -> bool:
    """Return whether the choice of loads keeps the rule, as it does where leftovers have a cost."""
    return rule.name in ON_SHORTAGE and search.full_sample.stock.leftover_price > 0


def stricter(rule: Rule, errors: float, plan: Candidate, trials: int) -> Rule:
    """Tighten a rule by `errors` standard errors of the difference between two sets of trials."""
    if rule.name not in ("route-failure", "reliability", "on-time", "fill-rate"):
        return rule
    limit = rule.value if rule.name == "route-failure" else 1 - rule.value
    # Failures come together, so it is the days with any that count as independent.
    if rule.name == "on-time":
        share = max((late for route in plan.routes for late in route.stop_late or ()), default=0)
    else:
        share = limit if rule.name == "reliability" else plan.plan_failure or 0
    error = math.sqrt(2 * (1 - limit) / (max(share, limit) * trials + 1))
    least = _FEWEST_FAILURES / trials / max(len(plan.routes), 1)
    limit = max(limit / (1 + errors * error), least)
    return rule._replace(value=limit if rule.name == "route-failure" else 1 - limit)


def aimed(search: Search, rule: Rule, solution: Solution, plan: Candidate, task: Task) -> Search:
    """Correct the search by comparing its own view of a plan, `solution`, with the measured one."""
    if rule.name == "fill-rate" or is_kept_by_loads(search, rule):
        stock = search.full_sample.stock._replace(premium=_premium(search, rule, plan))
        return search.altered(lambda each: each._replace(stock=stock))
    # In a day that has begun, the routes that are over are in the plan and not in the solution.
    routes = max(sum(len(tour.trips) for tour in solution.tours), 1)
    limit = _priced_limit(search, solution, routes)
    match rule.name:
        case "route-failure":
            limit.per_route = rule.value * ratio(solution.risk / routes, plan.route_failure or 0)
            # The share rises as a day's safe routes end, which is no reason for more vehicles.
            may_add = not task.instance.has_begun
            if may_add and solution.risk / limit.per_route <= _most_routes(search.full_sample):
                limit.price_for_credit = _LAST_RESORT * solution.cost / routes / limit.per_route
        case "reliability":
            measured = hazard(1 - (plan.plan_failure or 0))
            limit.total = hazard(rule.value) * ratio(solution.risk, measured)
        case "budget":
            budget = ((task.start and task.start.baseline.planned_cost) or 0) * (1 + rule.value)
            limit.on_cost, limit.total = True, budget + solution.cost - (plan.planned_cost or 0)
        case "on-time":
            return search.at_late_price(search.late_price * _step(plan.late or 0, 1 - rule.value))
        case "cvar":
            weight = _weight_on_worst_days(plan, rule.value, task.step.number)
            return search.altered(lambda each: each._replace(caution=Caution(0.0, weight)))
    return search


def _most_routes(problem: Problem) -> float:
    """Return how many routes a limit on the share that run short may ask for."""
    fleet, stops = problem.fleet[: problem.types], len(problem.places) - problem.depots
    return min(stops / FEWEST_STOPS_A_ROUTE, float(fleet["count"] @ fleet["max_trips"]))


def _weight_on_worst_days(plan: Candidate, level: float, turn: int) -> float:
    """Return what a unit of mean detour cost adds to the worst days.

    Their excess over the mean grows as its root where detours are many, and in step with it where
    they are few. Odd and even tasks assume one each.
    """
    excess = cvar(plan, level) - (plan.expected_cost or 0)
    growth = excess / (plan.detour_cost or math.inf) * (1.0 if turn % 2 else 0.5)
    return min(1 + max(growth, 0), 1 / max(1 - level, 0.01))


def _premium(search: Search, rule: Rule, plan: Candidate) -> float:
    """Return the premium on a lost sale that makes the search count on the loads the rule needs."""
    stock, failures = search.full_sample.stock, [route.failure for route in plan.routes]
    share, limit = {
        "route-failure": (plan.route_failure, rule.value),
        "reliability": (plan.plan_failure, 1 - rule.value),
        "fill-rate": (plan.lost_share, 1 - rule.value),
    }[rule.name]
    usual = float(stock.prices.mean())
    price = max(usual + stock.premium, search.leg) * _step(share or 0, limit)
    # A load that no capacity bounds fails as often as a newsvendor's at the price sought.
    failure = max(median(failures or [1]), limit / max(len(failures), 1), _RAREST_FAILURE)
    return max(price - usual, stock.leftover_price * (1 - failure) / failure - usual, 0.0)


def _step(share: float, limit: float) -> float:
    """Return the factor on a price, given that failures fall about in proportion as it rises."""
    step = ratio(share, limit) if share else 1 / _LARGEST_STEP
    return max(step, _LEAST_RISE) if step > 1 else step


def hazard(survival: float) -> float:
    """Return what the routes' chances of failure add up to, if they fail independently."""
    return -math.log(max(survival, 1e-9))


def ratio(first: float, second: float) -> float:
    """Return the ratio within bounds, as figures near 0 say little."""
    if not (first and second):
        return 1.0
    return min(max(first / second, 1 / _LARGEST_STEP), _LARGEST_STEP)
