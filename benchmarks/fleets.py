"""Mixed fleets, bans, depots, reloads and optional stops on certain demand, against PyVRP."""

from pathlib import Path
from statistics import fmean

from benchmarks.bench import Bench, judge
from benchmarks.data import from_files, published_cost
from benchmarks.duel import Case, duel, mean_ratio

_FOLDERS = ("HFVRP", "SDVRPTW", "MDVRPTW", "MTVRPTWR", "PCVRPTW")


def run(bench: Bench) -> None:
    for folder in _FOLDERS:
        print(f"### {folder}\n")
        _run_on(list(bench.sample(sorted((bench.data / "fleets" / folder).glob("*.vrp")))))
        print()


def _run_on(files: list[Path]) -> None:
    best = [published_cost(file.with_suffix(".sol")) for file in files]
    cases = [
        Case(from_files(file=file), None, cost) for file, cost in zip(files, best, strict=True)
    ]
    outcomes = duel(cases)
    gap = fmean(outcome.ours / cost - 1 for outcome, cost in zip(outcomes, best, strict=True))
    judge("no worse than PyVRP on average", mean_ratio(outcomes) <= 1)
    behind = max(
        (each.ours - each.theirs) / cost for each, cost in zip(outcomes, best, strict=True)
    )
    judge(f"none half a point behind PyVRP ({behind:.2%})", behind < 0.005)
    judge(f"within 2.5% of the best known on average ({gap:.2%})", gap <= 0.025)
