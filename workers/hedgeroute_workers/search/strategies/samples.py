"""Decides how many scenarios a task's search sees, and which.

A search learns its sample: it fills the routes on which those few days happen to be light. So the
closer a plan is to being driven, the more it sees, and no two refining tasks see the same.
"""

import math
from functools import cache
from typing import NamedTuple

from hedgeroute_shared.task import Task
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import StratifiedSample
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.randomness import Purpose, stream
from hedgeroute_workers.search.state.problem import Problem, with_scenarios


class _Growth(NamedTuple):
    first: float  # times the request's scenarios, before the first wave
    last: float  # the same in the last wave
    power: float  # on the share of waves done, so that a higher one grows the sample later


# While the plan is rough, so few scenarios guide it as well as all would.
_SMALL, _MEDIUM = 64, 256
# Far from the optimum, iterations gain more than scenarios do, so a large plan's sample grows late.
_GROWTH = {"refine": _Growth(first=0.25, last=2, power=1), "part": _Growth(0.06, 2, 2)}
_LARGE = 8
# Where demand varies this much, rare days make the cost.
_HIGH_CV, _MORE_IF_HIGH_CV = 0.7, 4
_MOST_CELLS = 4_000_000  # of a sample that is larger than was asked for


def on_samples(task: Task, problem: Problem, network: Network, demand: Demand) -> list[Problem]:
    # A vehicle that is under way may run short even if demand is certain.
    if problem.estimated or not (problem.caution.weight and (demand.sd.any() or network.pasts)):
        return [problem] * 3

    @cache
    def sampled(count: int, seed: int) -> Problem:
        sample = StratifiedSample(demand, count, seed, Purpose.SCENARIOS)
        return with_scenarios(problem, network, sample)

    return [sampled(*each) for each in _counts_and_seeds(task, demand)]


def _counts_and_seeds(task: Task, demand: Demand) -> list[tuple[int, int]]:
    count, seed, step = task.options.scenario_count, task.options.seed, task.step
    if not step.is_refining:
        enough = _SMALL if step.is_interim else _MEDIUM if step.kind == "revise" else count
        return [(min(each, count), seed) for each in (_SMALL, enough, enough)]

    (least, greatest, power), most = _GROWTH[step.kind], max(_MOST_CELLS // demand.sd.size, count)
    growth = least * (greatest / least) ** ((step.round + 1) / step.rounds) ** power
    if demand.sd.sum() > _HIGH_CV * demand.mean.sum():
        growth *= _MORE_IF_HIGH_CV
    own_seed = int(stream(seed, Purpose.SCENARIOS, step.round, step.number).integers(2**63))
    # A multiple of 16 fills the processor's vectors, which is quicker.
    full = min(max(16 * math.ceil(count * growth / 16), min(_SMALL, count)), most), own_seed
    large = min(_LARGE * count, most), seed
    if step.kind == "part":
        return [full, full, large if step.is_last_round else full]
    return [(min(_MEDIUM, full[0]), own_seed), full, large]
