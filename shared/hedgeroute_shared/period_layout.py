"""Decides which tasks a period gets, wave by wave, and each one's effort.

The whole period is planned for each ω, and the best of those is improved. That settles who is
visited when. Each day is then an ordinary instance, whose refining starts from the period's routes.
"""

from pydantic import BaseModel, ConfigDict

from hedgeroute_shared.instance import Instance
from hedgeroute_shared.layout import LARGE, is_certain, wave
from hedgeroute_shared.patterns import Period, count_visits, days_in_use
from hedgeroute_shared.request import Options
from hedgeroute_shared.task import Comparison, Step

# An effort of 1 is that of one average day's task which no wave follows. These are for each day.
_FIRST, _FIRST_IF_NONE_FOLLOWS, _COMPARING = 0.05, 0.5, 0.08
_IMPROVING, _IMPROVING_IF_SURE = 1.2, 1.9  # of all those tasks together
_IMPROVING_WAVES = (2, 2)
# A day's own plans for each ω only give the manager other choices. Refining starts from better.
_DAY, _LARGE_DAY, _REFINING_A_DAY = 0.04, 0.01, 0.15
# Where the request gives iterations or time, each ω gets those, and the rest these shares of them.
_AS_GIVEN = {"period": 1.0, "improve": 0.5, "compare": 0.5, "plan": 0.1, "refine": 0.1}


class PeriodLayout(BaseModel):
    """Fixes a job's tasks for a period, and is stored with it."""

    model_config = ConfigDict(frozen=True)

    days: tuple[int, ...]  # on which anyone may be visited
    is_tied: bool  # whether who drives matters across the days, so that none is planned alone
    has_one_omega: bool
    is_sure: bool  # whether few scenarios are needed, or the clock takes most of the time
    is_large: bool
    comparisons: tuple[Comparison, ...]

    @classmethod
    def of(cls, instance: Instance, options: Options) -> "PeriodLayout":
        patterns = (period := Period(instance)).patterns()
        days, has_one_omega = days_in_use(patterns), is_certain(instance, options)
        wanted: dict[Comparison, object] = {
            "any_driver": instance.same_driver,
            "unbalanced": instance.balance is not None,
            "one_fewer": True,
            "one_more": True,
            "placings": instance.current and patterns.keys() - period.given.keys(),
        }
        return cls(
            days=tuple(days),
            is_tied=instance.ties_days,
            has_one_omega=has_one_omega and options.refines,
            is_sure=has_one_omega or instance.has_clock,
            is_large=count_visits(patterns) >= LARGE * len(days),
            comparisons=tuple(key for key, is_wanted in wanted.items() if is_wanted),
        )

    def waves(self, options: Options) -> list[list[Step]]:
        omegas = [None, *options.omega_values[: 1 if self.has_one_omega else None]]
        first = len(self.days) * (_FIRST if options.refines else _FIRST_IF_NONE_FOLLOWS)
        waves = [[Step("period", omega, effort=first) for omega in omegas]]
        improving = len(self.days) * (_IMPROVING_IF_SURE if self.is_sure else _IMPROVING)
        improving /= sum(_IMPROVING_WAVES)
        for at, tasks in enumerate(_IMPROVING_WAVES if options.refines else ()):
            step = Step("improve", of=tasks, round=at, rounds=len(_IMPROVING_WAVES))
            waves.append(wave(step._replace(effort=improving, after=tuple(range(len(waves))))))
        # What a key costs is a difference of two plans, so the other needs a search as good.
        efforts = dict.fromkeys(
            ("any_driver", "unbalanced"), improving if options.refines else first
        )
        after, usual = tuple(range(len(waves))), len(self.days) * _COMPARING
        comparing = [
            Step("compare", effort=efforts.get(each, usual), after=after, comparison=each)
            for each in self.comparisons
        ]
        step = Step("plan", effort=_LARGE_DAY if self.is_large else _DAY, after=after)
        omegas = omegas[: 1 if self.is_tied else None]
        waves.append(comparing + [step._replace(omega=o, day=d) for d in self.days for o in omegas])
        if options.refines and not self.is_tied:
            step = Step("refine", of=2, round=1, rounds=2, effort=_REFINING_A_DAY)
            step = step._replace(after=tuple(range(len(waves))))
            waves.append([each for day in self.days for each in wave(step._replace(day=day))])
        if options.sets_effort:
            return [[each._replace(effort=_AS_GIVEN[each.kind]) for each in its] for its in waves]
        return waves
