"""Certain demand on the X instances and with opening hours: the search alone, against PyVRP."""

from benchmarks.bench import Bench, judge
from benchmarks.data import X_INSTANCES, best_known, cvrplib
from benchmarks.duel import Case, duel, mean_ratio

_WITH_HOURS = ("C1_10_1", "R1_10_1", "RC2_10_1")


def run(bench: Bench) -> None:
    def cases(names: tuple[str, ...], rounding: str, seconds: float) -> list[Case]:
        return [
            Case(cvrplib(bench.data, name, rounding), seconds, best_known(bench.data, name))
            for name in bench.sample(names)
        ]

    judge("no worse than PyVRP on average", mean_ratio(duel(cases(X_INSTANCES, "round", 10))) <= 1)
    with_hours = duel(cases(_WITH_HOURS, "dimacs", 30))
    judge("each within 1% of PyVRP", all(each.ratio <= 1.01 for each in with_hours))
