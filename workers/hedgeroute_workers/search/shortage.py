"""Estimates the cost of running short on a trip whose load is chosen, from its orders' sums.

It counts the first detour for goods and the first for room, and of several measures the worst.
"""

from typing import NamedTuple

from hedgeroute_workers.compiled import Integers, Record, inlined, routine
from hedgeroute_workers.search.state.plan import Plan
from hedgeroute_workers.search.state.problem import Problem
from hedgeroute_workers.search.state.proposal import NOBODY, Proposal, has_left, list_stops
from hedgeroute_workers.search.state.route import load_with
from hedgeroute_workers.search.summaries import load
from hedgeroute_workers.search.summaries.load import Load

_NEGLIGIBLE_SDS = 5.0


class Shortage(NamedTuple):
    cost: float
    risk: float  # the chance that the trip fails


@routine
def estimate(problem: Problem, plan: Plan, proposal: Proposal) -> Shortage:
    kind, goods = problem.fleet[proposal.vehicle], problem.network.goods
    count = list_stops(problem, plan, proposal) if problem.order_matters else 0
    stops = problem.stock.stops[:count]
    first = load_with(problem, plan, proposal.slot, proposal.customer, 0).amount
    of_goods = of_room = leftovers = risk = 0.0
    for measure in range(goods.measures):
        wanted = load_with(problem, plan, proposal.slot, proposal.customer, measure)
        loaded = capacity = problem.capacities[kind.copy_of, measure].capacity
        if not has_left(problem, proposal):
            loaded = _best_load(problem, stops, measure, wanted, capacity)
        cost = _stockout_cost(problem, kind, stops, measure, wanted, loaded)
        if goods.loses_sales and wanted.amount:
            cost *= first / wanted.amount  # prices are for the first measure
        if problem.stock.leftover_price and not measure:
            left = loaded - wanted.amount + load.mean_above(wanted, loaded)
            leftovers = problem.stock.leftover_price * left
        full = Shortage(0.0, 0.0)
        if problem.has_pickups:
            full = _overflow(problem, kind, stops, measure, capacity - loaded)
        of_goods, of_room = max(of_goods, cost), max(of_room, full.cost)
        if problem.risk_priced:
            risk = max(risk, 1 - (1 - load.chance_above(wanted, loaded)) * (1 - full.risk))
    return Shortage(problem.caution.weight * (of_goods + of_room + leftovers), risk)


@inlined
def _best_load(
    problem: Problem, stops: Integers, measure: int, wanted: Load, capacity: float
) -> float:
    """Return the newsvendor's load, but no more sds from running out than from having no room."""
    stock, best, sd = problem.stock, capacity, load.sd_of(wanted)
    if stock.leftover_price and not measure:
        price = _last_price(problem, stops, sd) + stock.premium
        best = min(best, load.quantile(wanted, price / (price + stock.leftover_price)))
    gained = load.EMPTY
    for stop in stops[: len(stops) if problem.has_pickups else 0]:
        gained = load.join(gained, load.of(stock.gains[stop, measure]))
        spare, both = capacity - wanted.amount - gained.amount, sd + load.sd_of(gained)
        best = min(best, wanted.amount + max(spare, 0.0) * (sd / both if both else 0.5))
    return max(best, 0.0)


@inlined
def _last_price(problem: Problem, stops: Integers, sd: float) -> float:
    """Return the mean price of the last sd of the load, on which a shortage mostly falls."""
    total = amount = 0.0
    for number in range(len(stops) - 1, -1, -1):
        part = min(problem.orders[stops[number], 0].amount, sd - amount)
        total, amount = total + part * problem.stock.prices[stops[number]], amount + part
    if amount or len(stops):
        return float(total / amount if amount else problem.stock.prices[stops[len(stops) - 1]])
    return float(problem.stock.prices[NOBODY])


@inlined
def _stockout_cost(
    problem: Problem, kind: Record, stops: Integers, measure: int, wanted: Load, loaded: float
) -> float:
    stock, so_far, before, cost = problem.stock, load.EMPTY, 0.0, 0.0
    if not problem.order_matters:
        return float((stock.prices[NOBODY] + stock.premium) * load.mean_above(wanted, loaded))
    for stop in stops:
        so_far = load.join(so_far, load.of(problem.orders[stop, measure]))
        if load.fits(so_far, loaded, _NEGLIGIBLE_SDS):
            continue
        if problem.network.goods.loses_sales:
            short, price = load.mean_above(so_far, loaded), stock.prices[stop] + stock.premium
        else:
            short, price = load.chance_above(so_far, loaded), _detour_cost(problem, kind, stop)
        cost, before = cost + price * (short - before), short
    return cost


@inlined
def _overflow(
    problem: Problem, kind: Record, stops: Integers, measure: int, room: float
) -> Shortage:
    """Price pickups finding no room. Each rise in that chance hits the days with room so far."""
    gained, cost, risk, before = load.EMPTY, 0.0, 0.0, 0.0
    for stop in stops:
        gained = load.join(gained, load.of(problem.stock.gains[stop, measure]))
        is_safe = load.fits(gained, room, _NEGLIGIBLE_SDS)
        chance = 0.0 if is_safe else load.chance_above(gained, room)
        if chance > before:
            more = (chance - before) * (1 - risk) / (1 - before)
            cost, risk = cost + more * _detour_cost(problem, kind, stop), risk + more
        before = chance
    return Shortage(cost, risk)


@inlined
def _detour_cost(problem: Problem, kind: Record, stop: int) -> float:
    detours = problem.network.detours
    driving = kind.rate * detours.distances[kind.detour_row, stop]
    return float(driving + kind.minute_cost * detours.minutes[kind.detour_row, stop])
