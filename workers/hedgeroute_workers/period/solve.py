"""Plans a period for one ω, or improves the best of those and aims it at the rule."""

from collections.abc import Callable

from hedgeroute_shared.layout import default_iterations
from hedgeroute_shared.patterns import count_visits
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.standing import standing
from hedgeroute_shared.task import PeriodPlan, Task
from hedgeroute_workers.effort import Checkpoint, Effort, for_part
from hedgeroute_workers.period.annealing import Rounds, Solution
from hedgeroute_workers.period.fleet import Fleet, drivers_in, single_vehicles
from hedgeroute_workers.period.homes import eased, given_rounds
from hedgeroute_workers.period.measures import measure, rounds_in, tank_costs
from hedgeroute_workers.period.model import PeriodModel
from hedgeroute_workers.period.search import PeriodSearch, Ties
from hedgeroute_workers.randomness import new_rng, selection_seed
from hedgeroute_workers.search.state.problem import Caution, with_priced_risk
from hedgeroute_workers.search.strategies.aims import (
    UNLIMITED,
    caution_to_refine,
    hazard,
    ratio,
    set_first_price,
    stricter,
)
from hedgeroute_workers.search.strategies.search import COLD, MILD, WARM, caution_of, effort_of

SEARCH_SHARE = 0.9  # of a task's time, for its progress; the rest is evaluation
_PRICED = ("route-failure", "reliability")  # the rules whose limit the search can see
# A rough plan is guided by so many scenarios, one that is being polished by the second number.
_FEW, _MANY = 64, 256
_POLISH_SHARE, _TRY_SHARE, _POLISH_PASSES = 0.25, 0.1, 2
_REHEATS = (1.0, 0.45)  # the temperatures that the waves start from, in typical legs
_AIMED_INSIDE, _ACCEPTED_INSIDE = 2.0, 1.0  # standard errors
# Every period has at least so many iterations a day for an effort of 1, as days multiply choices.
_LEAST_ITERATIONS = 20_000


def solve(task: Task, model: PeriodModel, checkpoint: Checkpoint) -> PeriodPlan:
    instance = task.instance
    if not model.patterns:
        nobody = Rounds([[] for _ in model.days], model.patterns_for({}))
        return _labelled(
            measure(model, nobody, task.options, checkpoint, tank_costs(task, model)), task
        )
    start = rounds_in(model, task.periods[0]) if task.periods else None
    is_as_given = bool(instance.current) and task.omega is None and not task.periods
    start = start or (given_rounds(model) if instance.current else None)
    ties = Ties(instance.same_driver, instance.balance)
    search = search_for(task, model, fleet_for(task, model, ties, start), ties, start)
    if is_as_given and start:
        rounds = search.judge(start, _MANY, as_given=True).rounds
    else:
        rounds = searched(search, start, effort_for(task, model, checkpoint))
    return measured(search, rounds, checkpoint)


def effort_for(task: Task, model: PeriodModel, checkpoint: Checkpoint) -> Effort:
    stops_a_day = max(round(count_visits(model.patterns) / len(model.days)), 1)
    iterations = max(default_iterations(stops_a_day), min(_LEAST_ITERATIONS, 1_000 * stops_a_day))
    plain = task._replace(instance=task.instance.model_copy(update={"balance": None}))
    return effort_of(plain, for_part(checkpoint, SEARCH_SHARE), iterations)


def fleet_for(task: Task, model: PeriodModel, ties: Ties, start: Rounds | None) -> Fleet:
    if not (ties.same_driver or ties.balance is not None or task.instance.current):
        return Fleet()
    free = search_for(task, model, Fleet(), Ties(False, None), start).first.rounds
    given = (each for its in model.totals.period.given.values() for each in its.values())
    used = drivers_in(model, free.tours) + drivers_in(model, (start or free).tours)
    return single_vehicles(model, [*used, *given])


def search_for(
    task: Task, model: PeriodModel, fleet: Fleet, ties: Ties, start: Rounds | None
) -> PeriodSearch:
    """A task that goes on from a plan keeps no margin, unless only that can keep the rule."""
    rule, step, caution = Rule.parse(task.options.rule), task.step, caution_of(task)
    if _is_refined(task):
        task = task._replace(omega=task.omega or 0.0)
        is_seen = rule.name in UNLIMITED or _is_priced(task)
        caution = caution_to_refine(task) if is_seen else caution_of(task)
    elif task.instance.current and task.omega is None:
        caution = Caution(0.0, 1.0)
    rng = new_rng(task.options.seed, task.omega, len(step.after), step.number)
    return PeriodSearch(task, model, fleet, ties, caution, start, rng)


def _is_refined(task: Task) -> bool:
    """Return whether it aims at the rule. One more vehicle is always tried for a missed rule."""
    if not task.periods:
        return False
    best, baseline = (each.total for each in task.periods)
    is_missed = standing(Rule.parse(task.options.rule), best, baseline).shortfall > 0
    return task.options.refines or (is_missed and task.step.comparison == "one_more")


def _is_priced(task: Task) -> bool:
    """Return whether risk gets a price. Where leftovers have a cost, the loads keep the rule."""
    return (
        _is_refined(task)
        and Rule.parse(task.options.rule).name in _PRICED
        and not task.instance.leftover_cost
    )


def searched(search: PeriodSearch, start: Rounds | None, effort: Effort) -> Rounds:
    task, best = search.task, search.first
    if start and task.instance.current and _needs_easing(search, best, effort.share(_TRY_SHARE)):
        _ease(search)
        best = search.judge(start)
    hot = _REHEATS[min(task.step.round, 1)] if task.periods else search.hottest
    aim = _aim(search, effort.checkpoint) if _is_priced(task) else None
    plans = [aim(best)] if aim else []
    rough = search.cool(best.rounds, hot, MILD, effort.share(1 - _POLISH_SHARE), _FEW, True)
    if not aim:
        return search.cool(
            rough.rounds, MILD, COLD, effort.share(_POLISH_SHARE), _MANY, False
        ).rounds
    plans.append(aim(rough))
    for _ in range(_POLISH_PASSES):
        share = effort.share(_POLISH_SHARE / _POLISH_PASSES)
        plans.append(aim(search.cool(plans[-1][0], MILD, COLD, share, _MANY, False)))
    rule = Rule.parse(task.options.rule)
    rule = stricter(rule, _ACCEPTED_INSIDE, plans[-1][1], task.options.trial_count)
    baseline = task.periods[1].total
    return min(plans, key=lambda each: search.model.totals.rank(rule, each[1], baseline))[0]


def _needs_easing(search: PeriodSearch, first: Solution, effort: Effort) -> bool:
    """Return whether the given rounds break limits that too few changes are allowed to mend."""
    if search.problems[0].caution.margin or not (first.changes_too_many or first.missed):
        return False
    mended = search.cool(first.rounds, WARM, MILD, effort, _FEW, True)
    as_given = search.judge(given_rounds(search.model), as_given=True)
    return as_given.key[:2] < mended.key[:2]


def _ease(search: PeriodSearch) -> None:
    given = given_rounds(search.model)
    search.judge(given, as_given=True)  # which gives the places their given amounts
    tours = search.for_search(given).tours
    search.problems = list(map(eased, search.problems, search.networks, tours))


def _aim(
    search: PeriodSearch, checkpoint: Checkpoint
) -> Callable[[Solution], tuple[Rounds, Candidate]]:
    """Price risk, and return what corrects its limit by what a plan really does."""
    task, model = search.task, search.model
    search.problems = list(map(with_priced_risk, search.problems, search.networks, model.demands))
    limit, rule = search.problems[0].limit[0], Rule.parse(task.options.rule)
    # The reported trials must play no part in this.
    changes = {"seed": selection_seed(task.options.seed), "cost_to_serve": False}
    options = task.options.model_copy(update=changes)

    def corrected(found: Solution) -> tuple[Rounds, Candidate]:
        found = found if found.risk else search.judge(found.rounds)
        plan = search.measure(found.rounds, options, for_part(checkpoint, 0))
        routes, total = max(sum(len(each.plan.routes) for each in plan.days), 1), plan.total
        value = stricter(rule, _AIMED_INSIDE, total, options.trial_count).value
        set_first_price(limit, found.cost / routes, search.leg)
        if rule.name == "route-failure":
            limit.per_route = value * ratio(found.risk / routes, total.route_failure or 0)
        else:
            really = len(plan.days) * hazard(1 - (total.plan_failure or 0))
            limit.total = len(plan.days) * hazard(value) * ratio(found.risk, really)
        return found.rounds, total

    return corrected


def measured(search: PeriodSearch, rounds: Rounds, checkpoint: Checkpoint) -> PeriodPlan:
    task, its = search.task, for_part(checkpoint, 1 - SEARCH_SHARE)
    return _labelled(search.measure(rounds, task.options, its), task)


def _labelled(plan: PeriodPlan, task: Task) -> PeriodPlan:
    for each in (plan.total, *(day.plan for day in plan.days)):
        each.omega, each.aimed_at = task.omega, task.options.rule if task.step.is_refining else None
    return plan
