"""Follows the robust solution approach of the paper's section 4, from its second stage on."""

from collections.abc import Iterator

import numpy as np

from hedgeroute_shared.task import Task, Tour
from hedgeroute_shared.tolerances import LOAD_TOLERANCE
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import Sample
from hedgeroute_workers.effort import Checkpoint, Effort
from hedgeroute_workers.network.clarke_wright import Cvrp, clarke_wright
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.paper.annealing import anneal
from hedgeroute_workers.paper.deterministic import padded_demand, robust_demand
from hedgeroute_workers.paper.two_opt import two_opt
from hedgeroute_workers.randomness import Purpose, new_rng

_ITERATIONS_PER_CUSTOMER = 30_000


def solve(
    task: Task, network: Network, demand: Demand, checkpoint: Checkpoint
) -> Iterator[list[Tour]]:
    options, vehicle, capacity = task.options, network.fleet[0], network.capacities[0, 0]

    # Stage 2 generates the scenarios. The nominal one, each customer's mean, counts among them.
    nominal = demand.mean[:, 0]
    scenarios = Sample(demand, options.scenario_count - 1, options.seed, Purpose.SCENARIOS)

    # Stage 3 defines a static and deterministic CVRP.
    combine = robust_demand if options.method == "paper" else padded_demand
    robust = [combine(mean, scenarios.of(n)[0], task.omega or 0) for n, mean in enumerate(nominal)]
    shares = np.clip(np.round(np.array(robust) / capacity, 13), 0, 1)
    # A customer who needs more than a vehicle on an average day shares a route with nobody.
    shares[nominal > capacity * (1 + LOAD_TOLERANCE)] = 2
    cvrp = Cvrp(network.roads, shares, float(vehicle.fixed_cost / max(vehicle.rate, 1e-9)))

    # Stage 4 optimises it.
    iterations = options.iterations or _ITERATIONS_PER_CUSTOMER * (len(nominal) - 1)
    effort = Effort(iterations, options.time_limit, checkpoint)
    routes = clarke_wright(cvrp)
    routes = [two_opt(cvrp.roads, route, checkpoint) for route in routes]
    routes = anneal(cvrp, routes, new_rng(options.seed, task.omega), effort)
    yield [Tour(0, (tuple(route),)) for route in routes]
