from collections import Counter

from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.effort import Checkpoint
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import new_rng
from hedgeroute_workers.search.state.problem import Problem, pose
from hedgeroute_workers.search.strategies.annealing import Annealing
from hedgeroute_workers.search.strategies.search import (
    MILD,
    WARM,
    caution_of,
    effort_of,
    left_out,
    prepare,
)

# Cooling and polishing get these shares of the task's effort, on top of it.
_COOL_SHARE, _POLISH_SHARE = 0.15, 0.05


def with_another_vehicle(
    task: Task, network: Network, demand: Demand, tours: list[Tour], checkpoint: Checkpoint
) -> tuple[int, list[Tour]] | None:
    """Return the type that helps most and its plan, or None if no used-up type would help."""
    problem, used = pose(network, demand, caution_of(task)), Counter(tour.vehicle for tour in tours)
    rng = new_rng(task.options.seed, task.omega)

    def enlarged(kind: int) -> Problem:
        fleet = problem.fleet.copy()
        fleet["count"][kind] += 1
        return problem._replace(fleet=fleet)

    wanted = network.allowed[left_out(problem, tours)].sum(axis=0)
    kinds = [
        k for k, count in enumerate(network.fleet["count"]) if wanted[k] and count == used[k] > 0
    ]
    tries = [(Annealing(enlarged(kind), tours, rng).best, kind) for kind in kinds]
    if not tries or min(tries)[0].unserved >= Annealing(problem, tours, rng).best.unserved:
        return None
    (first, kind), effort = min(tries), effort_of(task, checkpoint)
    search = prepare(task, enlarged(kind), network, demand, effort, first.tours)
    cooled = search.cool(first.tours, WARM, MILD, effort.share(_COOL_SHARE))
    return kind, search.finish(search.polish(cooled, effort.share(_POLISH_SHARE)), task)
