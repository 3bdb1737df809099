"""A real bakery chain, each day forecast and planned from the 26 weeks before it."""

import datetime

import numpy as np

import hedgeroute
from benchmarks.bench import Bench, in_parallel, judge, print_table
from benchmarks.data import from_files
from benchmarks.speed import stages
from benchmarks.worlds import World
from hedgeroute.planning.backtest import BacktestedInstance, score_rounds
from hedgeroute.planning.rounds import Round, round_of
from hedgeroute.planning.scores import Score
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_workers.compiled import Floats
from hedgeroute_workers.demand.fit import fit

_FIRST_DAY, _EVERY = datetime.date(2018, 1, 1), 3
_DAYS_KNOWN = 26 * 7
# What is measured is the forecast, which a longer search would not change.
OPTIONS = {"rule": "route-failure:0.05", "iterations": 5_000, "trials": 4_000}


def run(bench: Bench) -> None:
    rounds = real_days(bench)
    _forecasts(rounds)
    _plans(rounds)
    _fitting_time()


def bakery_chain(bench: Bench) -> Instance:
    folder = bench.data / "bakery"
    return from_files(
        customers=folder / "customers.csv", history=folder / "orders.csv", capacity=1750.0
    )


def real_days(bench: Bench) -> list[Round]:
    chain = bakery_chain(bench)
    assert chain.days
    backs = range(
        len(chain.days) - chain.days.index(_FIRST_DAY), 0, -_EVERY * (10 if bench.quick else 1)
    )
    found = (round_of(chain, back, any_day=False) for back in backs)
    rounds = [_with_history(each, slice(-_DAYS_KNOWN, None)) for each in found if each]
    print(f"{len(rounds)} days; {len(backs) - len(rounds)} more on which every store was closed.\n")
    return rounds


def _with_history(past: Round, part: slice, **changes: object) -> Round:
    instance = past.instance
    customers = [
        each.model_copy(update={"history": each.history_in(None)[part]})
        for each in instance.customers
    ]
    changes = {"customers": customers, "days": (instance.days or [])[part], **changes}
    return past._replace(instance=instance.model_copy(update=changes))


def _forecasts(rounds: list[Round]) -> None:
    came = np.array([list(each.past.actuals.values()) for each in rounds])[:, :, 0]
    histories = np.array([[c.history for c in each.instance.customers] for each in rounds])
    forecasts = {
        "ours": np.array([fit(each.instance).mean[1:, 0] for each in rounds]),
        "AutoETS": np.array(in_parallel(auto_ets, [(each,) for each in histories])),
        "the plain mean": histories.mean(axis=2),
    }
    errors = {name: np.abs(each - came).sum() / came.sum() for name, each in forecasts.items()}
    print_table(
        "forecast | absolute error ÷ demand",
        [(name, f"{error:.1%}") for name, error in errors.items()],
    )
    judge("no worse than AutoETS", errors["ours"] <= errors["AutoETS"])


def auto_ets(history: Floats) -> list[float]:
    from statsforecast.models import AutoETS

    return [max(AutoETS(season_length=7).forecast(row, 1)["mean"][0], 0) for row in history]


def _plans(rounds: list[Round]) -> None:
    def scored(each: list[Round]) -> BacktestedInstance:
        request = Request.model_validate({"instances": [each[0].instance], **OPTIONS})
        return score_rounds("bakery", each, request, hedgeroute.plan)

    dated = scored(rounds)
    alike = scored(
        [_with_history(each, slice(-12 * 7, None, 7), days=None, date=None) for each in rounds]
    )
    weekdays = {each.weekday: each.chosen for each in dated.weekdays or ()}

    def row(name: str, score: Score) -> tuple[object, ...]:
        shares = score.loads_in_interval, score.promised_route_failure, score.actual_route_failure
        costs = score.promised_cost, score.actual_cost
        return (
            name,
            score.routes,
            *(f"{each:.1%}" for each in shares),
            *(f"{each:.1f}" for each in costs),
        )

    scores = {
        "for the date": dated.chosen,
        **weekdays,
        "from the last 12 same weekdays": alike.chosen,
    }
    print_table(
        "plans | routes | loads in the 90% interval | promised failure | actual failure | "
        "expected cost | actual cost",
        [row(*each) for each in scores.items()],
    )
    judge("86% to 94% of loads in the interval", 0.86 <= dated.chosen.loads_in_interval <= 0.94)
    judge("80% on each weekday", all(each.loads_in_interval >= 0.8 for each in weekdays.values()))
    judge("at most 6% of routes fail", dated.chosen.actual_route_failure <= 0.06)
    judge(
        "12% on any weekday", all(each.actual_route_failure <= 0.12 for each in weekdays.values())
    )
    ratio = dated.chosen.actual_cost / alike.chosen.actual_cost
    judge(f"{ratio:.3f} times the cost from the same weekdays, at most 1", ratio <= 1)


def _fitting_time() -> None:
    days = [_FIRST_DAY + datetime.timedelta(day) for day in range(3 * 365 + 1)]
    instance = World("common swing", 1_000, 0).instance(len(days) - 1)
    dated = {"days": days[:-1], "date": days[-1], "holidays": "DE-BY"}  # New Year's Eve
    seconds = stages(instance.model_copy(update=dated))
    share = seconds[0] / sum(seconds)
    judge(
        f"the fit of 1,000 customers and 3 years: {seconds[0]:.2f} s, {share:.1%} of a task",
        share < 0.15,
    )
