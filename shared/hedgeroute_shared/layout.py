"""Decides which tasks an instance gets, wave by wave, and each one's effort.

Only one plan is driven. So where plans are refined, the first wave is cheap, and the effort
follows it: on several unlike plans of a small instance, or on the parts of a large one's best.
"""

from typing import NamedTuple

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Options
from hedgeroute_shared.rule import Rule
from hedgeroute_shared.task import Step

# These count customers. Below SMALL, two refining tasks find the best plan.
SMALL, LARGE = 30, 400
_PART, _MOST_PARTS, _ROUNDS = 300, 32, 16

# An effort of 1 is that of a task which no wave follows.
_FIRST, _FIRST_IF_ONE_FOLLOWS = 0.12, 0.35
_BEFORE_PARTS, _REVISING, _REVISING_IF_CERTAIN, _AFTER_PARTS = 0.01, 0.04, 0.02, 0.012
# Many scenarios slow an iteration down, unless demand is certain or the clock takes its time.
_REFINING, _REFINING_IF_SURE = 1.55, 3.2
# From so many customers on, a plan gains more from a longer search than from more starts.
_WAVES, _LONG_WAVES, _FOR_LONG_WAVES = (4, 2, 2), (2, 2, 2, 2), 180
_REFINING_MULTIPLE = 2.0  # refining gets so many times the iterations or time that a request gives


class _PartsEffort(NamedTuple):
    """The parts share so many iterations, within these bounds on their effort."""

    iterations: int
    least: float
    most: float


# The search was tuned on the instances of the `growth` benchmark, among others.
_IN_PARTS = _PartsEffort(iterations=2_300_000, least=1.4, most=2.5)
_IN_PARTS_IF_CERTAIN = _PartsEffort(iterations=17_000_000, least=2.0, most=12.0)


def default_iterations(customers: int) -> int:
    """Return the iterations of an effort of 1."""
    return min(100 * customers**2 + 1_000, 110_000 + 400 * customers)


class Layout(NamedTuple):
    """Fixes a job's tasks, and is stored with it. Jobs of formats 4 to 8 have the default."""

    refining: tuple[int, ...] = (2,)  # the tasks of each wave
    effort: float = 2.0  # of all the refining tasks, or of all the parts
    rounds: int = 0  # of parts, which come before refining
    parts: int = 0
    has_one_omega: bool = False  # whether every ω is the same problem

    @classmethod
    def of(cls, instance: Instance, options: Options) -> "Layout":
        customers = len(instance.customers)
        if not options.refines or customers < SMALL or instance.current or instance.chooses_visits:
            return cls()
        has_one_omega = is_certain(instance, options)
        if customers < LARGE:
            if has_one_omega or instance.has_clock:
                return cls(_WAVES, _REFINING_IF_SURE, has_one_omega=has_one_omega)
            return cls(_WAVES if customers < _FOR_LONG_WAVES else _LONG_WAVES, _REFINING)
        iterations, least, most = _IN_PARTS_IF_CERTAIN if has_one_omega else _IN_PARTS
        effort = max(min(iterations / default_iterations(customers), most), least)
        return cls((1,), effort, _ROUNDS, min(customers // _PART, _MOST_PARTS), has_one_omega)

    def omegas(self, options: Options) -> list[float | None]:
        """Return the ω values that are solved, with None for the baseline first."""
        return [None, *options.omega_values[: 1 if self.has_one_omega else None]]

    def waves(self, options: Options) -> list[list[Step]]:
        if not options.refines:
            return [[Step("plan", omega) for omega in self.omegas(options)]]
        waves = self._in_parts(options) if self.parts else self._whole(options)
        return _as_given(waves) if options.sets_effort else waves

    def _whole(self, options: Options) -> list[list[Step]]:
        rounds, effort = len(self.refining), self.effort / sum(self.refining)
        first = _FIRST if rounds > 1 else _FIRST_IF_ONE_FOLLOWS
        waves = [[Step("plan", omega, effort=first) for omega in self.omegas(options)]]
        for at, tasks in enumerate(self.refining):
            step = Step("refine", of=tasks, round=at, rounds=rounds, effort=effort)
            after = (0, at) if at else (0,)
            waves.append(wave(step._replace(is_interim=not step.is_last_round, after=after)))
        return waves

    def _in_parts(self, options: Options) -> list[list[Step]]:
        omegas, effort = self.omegas(options), self.effort / self.rounds / self.parts
        waves = [[Step("plan", omega, effort=_BEFORE_PARTS, is_interim=True) for omega in omegas]]
        part = Step("part", of=self.parts, rounds=self.rounds, effort=effort, is_interim=True)
        waves += [wave(part._replace(round=at, after=(at,))) for at in range(self.rounds)]
        after, effort = (0, self.rounds), _REVISING_IF_CERTAIN if self.has_one_omega else _REVISING
        revising = [
            Step("revise", omega, number, len(omegas), effort=effort, after=after)
            for number, omega in enumerate(omegas)
        ]
        last = Step("refine", of=self.refining[-1], effort=_AFTER_PARTS, after=after)
        if Rule.parse(options.rule).name == "budget":  # a budget is a share of the revised baseline
            return [*waves, revising, wave(last._replace(after=(self.rounds + 1, self.rounds)))]
        return [*waves, revising + wave(last)]


def wave(step: Step) -> list[Step]:
    return [step._replace(number=number) for number in range(step.of)]


def _as_given(waves: list[list[Step]]) -> list[list[Step]]:
    """Rescale the efforts, so that each ω gets the iterations or time that the request gives."""
    steps = [step for its in waves for step in its]
    for_omegas = sum(step.effort for step in steps if not step.is_refining) / len(waves[0])
    to_refine = sum(step.effort for step in steps if step.is_refining) / _REFINING_MULTIPLE

    def rescaled(step: Step) -> Step:
        return step._replace(effort=step.effort / (to_refine if step.is_refining else for_omegas))

    return [list(map(rescaled, its)) for its in waves]


def is_certain(instance: Instance, options: Options) -> bool:
    """Return whether ω has nothing to guard against."""
    forecasts = (each.demand for each in instance.unordered)
    return (
        options.method == "pooled"
        and Rule.parse(options.rule).name != "on-time"
        and not instance.has_unsure_times
        and all(each and each.is_certain for each in forecasts)
    )
