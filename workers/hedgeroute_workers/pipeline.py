"""Runs one task from start to end, and offers the stages that the orchestrator needs alone.

A task is a pure function, so it gives the same plan wherever it runs.
"""

import logging
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from hedgeroute_shared.current import Current
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.methods import PAPER_METHODS
from hedgeroute_shared.request import Options
from hedgeroute_shared.result import Candidate, FittedDemand, Violation
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Outcome, Task, Tour
from hedgeroute_workers.advice import add_advice
from hedgeroute_workers.compiled import announcing_compilation, while_compiling
from hedgeroute_workers.current.moves import add_moves
from hedgeroute_workers.current.under_way import network_now
from hedgeroute_workers.demand.calendar.special import Applied
from hedgeroute_workers.demand.fit import fit
from hedgeroute_workers.demand.model import Demand
from hedgeroute_workers.demand.remarks import Remarks, doubts_on_the_date, with_hints
from hedgeroute_workers.demand.shrinkage import ASSUMED_CV
from hedgeroute_workers.demand.summary import summarise_demand
from hedgeroute_workers.demand.tanks.levels import Levels
from hedgeroute_workers.drive.schedule.choice import timetable
from hedgeroute_workers.effort import Checkpoint, Interrupted, for_part
from hedgeroute_workers.evaluation.given import given_tours
from hedgeroute_workers.evaluation.measures import Memory, evaluate, trials_for
from hedgeroute_workers.evaluation.replay import replay_routes
from hedgeroute_workers.evaluation.tours import tours_in
from hedgeroute_workers.evaluation.violations import list_violations
from hedgeroute_workers.models import Models
from hedgeroute_workers.network.model import Network, build_network
from hedgeroute_workers.period.given import on_its_round, visits_as_given
from hedgeroute_workers.randomness import selection_seed
from hedgeroute_workers.tanks.costs import Care, TankCosts
from hedgeroute_workers.tanks.days import TankDays
from hedgeroute_workers.tanks.waiting import add_reasons, who_waits
from hedgeroute_workers.trips.today import slowness_of, trips_so_far

__all__ = [
    "ASSUMED_CV",
    "Applied",
    "Interrupted",
    "Levels",
    "Measurer",
    "Models",
    "Remarks",
    "announcing_compilation",
    "attempt_task",
    "doubts_on_the_date",
    "fit_demand",
    "on_its_round",
    "replay_routes",
    "run_task",
    "slowness_today",
    "violations_of",
    "visits_as_given",
    "with_learnt_times",
]

log = logging.getLogger(__name__)

Timed = TypeVar("Timed", bound=Outcome)
# A plan that is measured only to pick the next wave's starts gets at most these trials. Only a
# large instance has such a "plan" step, and a worker can keep few of its trials between tasks.
_INTERIM_TRIALS = {"plan": 400, "refine": 10_000}
_SEARCH_SHARE = 0.9  # of a task's time, for its progress; the rest is evaluation


def run_task(
    task: Task, checkpoint: Checkpoint = lambda _: None, models: Models | None = None
) -> Candidate:
    """Fit, sample and solve, evaluate. `checkpoint` is called often, and may raise Interrupted."""
    started = time.perf_counter()
    instance, options, rule = task.instance, task.options, Rule.parse(task.options.rule)
    if instance.chooses_visits:
        from hedgeroute_workers.period.morning import plan_morning

        morning = (models or Models()).of_morning(instance)
        plan = plan_morning(task, morning, run_task, checkpoint)
        return _timed(plan.model_copy(update={"aimed_at": _aim_of(task)}), started)
    network, demand = (models or Models()).of(instance)
    if task.step.is_interim:
        # The reported trials must play no part in picking the plan to go on from.
        count = min(options.trial_count, _INTERIM_TRIALS[task.step.kind])
        options = options.model_copy(update={"trials": count, "seed": selection_seed(options.seed)})
    trials, plans = trials_for(instance, demand, options), list[Candidate]()
    shares_costs = options.cost_to_serve and not task.step.is_interim

    def measure(tours: list[Tour], share: float = 0.0) -> Candidate:
        its = for_part(checkpoint, share)
        return evaluate(instance, network, tours, trials, its, None, rule, shares_costs)

    for tours in _solver_for(task)(task, network, demand, for_part(checkpoint, _SEARCH_SHARE)):
        plan = measure(tours, 1 - _SEARCH_SHARE)
        add_moves(plan, instance)
        plan.omega, plan.aimed_at = task.omega, _aim_of(task)
        plan.unbalanced = plans[0] if plans else None
        plans.append(plan)
        if task.step.is_interim or all(each.kind != "balance" for each in plan.violations or ()):
            break
    if not task.step.is_interim:
        add_advice(plans[-1], task, network, demand, measure, for_part(checkpoint, 0))
    return _timed(plans[-1], started)


def _timed(outcome: Timed, started: float) -> Timed:
    outcome.seconds = round(time.perf_counter() - started, 3)
    return outcome


def _solver_for(task: Task) -> Callable[[Task, Network, Demand, Checkpoint], Iterator[list[Tour]]]:
    """Return a solver, which yields its plan and then, if asked again, that plan balanced."""
    # Each is imported when it is needed, as a small plan spends most of its time on imports.
    if task.options.method in PAPER_METHODS:
        from hedgeroute_workers.paper.solve import solve
    elif task.instance.current:
        from hedgeroute_workers.search.strategies.change import solve
    elif task.step.is_refining:
        from hedgeroute_workers.search.strategies.refine import solve
    else:
        from hedgeroute_workers.search.strategies.solve import solve
    return solve


def _aim_of(task: Task) -> str | None:
    return task.options.rule if task.step.is_refining else None


def attempt_task(
    task: Task, checkpoint: Checkpoint, *passing: type[Exception], models: Models | None = None
) -> Outcome:
    """Run a task of any kind. A fault gives a failed candidate, so that the others stand.

    Errors of the `passing` kinds are raised, for a caller that can try again.
    """
    started, models = time.perf_counter(), models or Models()
    try:
        with while_compiling(lambda: checkpoint(0)):
            if task.instance.period:
                return _timed(_of_period(task, models, checkpoint), started)
            if task.step.kind == "part":
                from hedgeroute_workers.search.strategies.parts import improve_part

                return _timed(improve_part(task, *models.of(task.instance), checkpoint), started)
            return run_task(task, checkpoint, models)
    except Exception as error:
        if isinstance(error, (Interrupted, *passing)):
            raise
        log.debug("task failed", exc_info=True)
        reason = f"{type(error).__name__}: {error}"
        return Candidate(omega=task.omega, aimed_at=_aim_of(task), status="failed", reason=reason)


def _of_period(task: Task, models: Models, checkpoint: Checkpoint) -> Outcome:
    """Run a task for all a period's days. That of a day without stops has nothing to do."""
    if task.step.day is not None:
        return Candidate(omega=task.omega, aimed_at=_aim_of(task))
    if task.step.after and not task.periods:
        raise ValueError("the waves before gave no plan to start from")
    from hedgeroute_workers.period.comparisons import compare
    from hedgeroute_workers.period.solve import solve

    run = compare if task.step.comparison else solve
    return run(task, models.of_period(task.instance), checkpoint)


class Measurer:
    """Measures a user's routes, on the trials that a task with these options uses."""

    def __init__(self, instance: Instance, options: Options) -> None:
        demand = fit(instance)
        self.instance, self._network = instance, network_now(instance, demand)
        self._trials, self._memory = trials_for(instance, demand, options), Memory({}, {})
        self._rule, self._shares_costs = Rule.parse(options.rule), options.cost_to_serve
        self._tanks: TankCosts | None = None
        if instance.chooses_visits and demand.remarks.levels:
            days = TankDays(instance, demand.remarks.levels)
            self._tanks = TankCosts(days, self._network, Care.under(self._rule, days))

    @property
    def driven(self) -> set[str]:
        """The stops that a vehicle has been to, or is on its way to."""
        trips = (trip for past in self._network.pasts.values() for trip in past.trips)
        return {self.instance.place_ids[stop] for trip in trips for stop in trip}

    @property
    def ends_of_trips(self) -> set[str]:
        """The last stop of each trip that is over, after which no other can be put."""
        pasts, ids = self._network.pasts.values(), self.instance.place_ids
        trips = (trip for e in pasts for trip in (e.trips if e.is_homebound else e.trips[:-1]))
        return {ids[trip[-1]] for trip in trips}

    def __call__(self, routes: Current) -> Candidate:
        instance, network, tanks = self.instance, self._network, self._tanks
        tours = given_tours(instance, network, routes)
        waiting = []
        if tanks:
            until = tanks.best_days(1)
            waiting = who_waits(tanks, routes.route_of.keys() | tanks.cannot_wait(until), until)
        plan = evaluate(
            instance,
            network,
            tours,
            self._trials,
            memory=self._memory,
            rule=self._rule,
            shares_costs=self._shares_costs,
            waiting={each.id for each in waiting},
        )
        if tanks:
            plan.waiting = waiting
            add_reasons(plan, tanks)
        add_moves(plan, instance)
        return plan


def violations_of(instance: Instance, plan: Candidate) -> list[Violation]:
    """List the violations of a plan from an earlier version, which did not record them."""
    network = network_now(instance, fit(instance))
    tours = tours_in(plan, instance, network)
    days = [timetable(network, tour) for tour in tours]
    return list(list_violations(instance, network, tours, days, plan.route_names))


def fit_demand(instance: Instance) -> tuple[list[FittedDemand], Remarks]:
    demand = fit(instance)
    return summarise_demand(instance, demand), with_hints(demand.remarks, instance)


def with_learnt_times(instance: Instance) -> Instance:
    """Replace the trips by the times that they teach. On roads, look the trips up first."""
    if not instance.trips:
        return instance
    from hedgeroute_workers.trips.learn import learn_times  # slow to import

    return learn_times(instance)


def slowness_today(instance: Instance) -> tuple[float, int]:
    """Return the factor on the driving times of a day under way, and how many legs show it."""
    if not (trips := trips_so_far(instance)):
        return 1.0, 0
    return slowness_of(instance, build_network(instance, fit(instance).mean), trips)[1:3]
