"""The search from start to end: explore from several starts, then polish the best of them."""



from hedgeroute_shared.task import Task
from hedgeroute_workers.chance import Purpose, new_dice
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.sampling import StratifiedDays
from hedgeroute_workers.effort import Checkpoint, Effort
from hedgeroute_workers.network import Network, Tour
from hedgeroute_workers.search.annealing import Annealing
from hedgeroute_workers.search.problem import Caution, pose, with_scenarios


def solve(task: Task, network: Network, demand: Demand, checkpoint: Checkpoint) -> list[Tour]:
    options = task.options
    caution = (
        Caution(0.0, 0.0)
        if task.omega is None
        else Caution(task.omega, 1.0)
        if options.method == "pooled"
        else Caution(0.0, task.omega)
    )
    p = pose(network, demand, caution)
    if caution.weight and demand.sd.any():
        p = with_scenarios(p, StratifiedDays(demand, 1024, 0, Purpose.SCENARIOS))
    a = Annealing(p, [], new_dice(options.seed, task.omega))
    s = a.best.cost / len(network.places) + 1e-9
    return a.cool(
        s * 0.3, s * 0.003, Effort(options.iterations or 20000, options.time_limit, checkpoint)
    ).tours
