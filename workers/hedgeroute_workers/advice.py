"""Adds advice to a plan: what another vehicle would do, and whom to ask for their order."""

from collections.abc import Callable

from hedgeroute_shared.methods import PAPER_METHODS
from hedgeroute_shared.result import Candidate, OneMoreVehicle, WorthAsking
from hedgeroute_shared.task import Task, Tour
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.effort import Checkpoint
from hedgeroute_workers.evaluation.tours import routes_in
from hedgeroute_workers.network.model import Network
from hedgeroute_workers.search.strategies.another_vehicle import with_another_vehicle
from hedgeroute_workers.search.strategies.information import worth_asking


def add_advice(
    plan: Candidate,
    task: Task,
    network: Network,
    demand: Demand,
    measure: Callable[[list[Tour]], Candidate],
    checkpoint: Checkpoint,
) -> None:
    """Add advice, unless the plan starts from given routes, which may change little."""
    instance, options, is_refined = task.instance, task.options, task.step.is_refining
    is_baseline = task.omega is None and not is_refined
    if instance.current or options.method in PAPER_METHODS or is_baseline:
        return
    if plan.missed and not is_refined:
        tours = routes_in(plan, instance, network)
        if found := with_another_vehicle(task, network, demand, tours, checkpoint):
            larger = measure(found[1])
            plan.one_more_vehicle = OneMoreVehicle(
                vehicle=instance.vehicles[found[0]].name,
                expected_cost=larger.expected_cost or 0,
                route_failure=larger.route_failure or 0,
                missed=len(larger.missed),
            )
    may_ask = instance.orders is not None or instance.loses_sales or "pickup" in instance.directions
    may_ask &= not instance.level_is  # nobody can be asked what is in a bin
    # This takes a hundred short searches, so where plans are refined, only those get it.
    if may_ask and (is_refined or not options.refines) and demand.sd.any() and plan.routes:
        tours = routes_in(plan, instance, network)
        savings = worth_asking(task, network, demand, tours, checkpoint)
        ids = instance.place_ids
        plan.worth_asking = [WorthAsking(id=ids[place], saving=saving) for place, saving in savings]
