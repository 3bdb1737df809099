from hedgeroute_workers.compiled import routine
from hedgeroute_workers.search.state.plan import Plan
from hedgeroute_workers.search.state.problem import FULL, Problem
from hedgeroute_workers.search.state.proposal import Proposal, fleet_row, has_left, list_stops
from hedgeroute_workers.search.state.route import load_with
from hedgeroute_workers.search.summaries import load


@routine
def has_room(problem: Problem, plan: Plan, proposal: Proposal) -> bool:
    """Return whether a load that keeps the margin for deliveries keeps it at each pickup too."""
    stops = problem.stock.stops[: list_stops(problem, plan, proposal)]
    margin = problem.caution.margin
    for measure in range(problem.network.goods.measures if len(stops) > 1 else 0):
        wanted = load_with(problem, plan, proposal.slot, proposal.customer, measure)
        goods = wanted.amount + margin * load.sd_of(wanted)
        full = problem.capacities[problem.fleet[proposal.vehicle].copy_of, measure].capacity / FULL
        if has_left(problem, proposal) or (problem.overload > 1 and goods > full):
            goods = full
        room = problem.capacities[fleet_row(problem, plan, proposal), measure].capacity - goods
        gained = load.EMPTY
        for stop in stops:
            gained = load.join(gained, load.of(problem.stock.gains[stop, measure]))
            if not load.fits(gained, room, margin):
                return False
    return True
