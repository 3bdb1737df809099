"""The two ways in which firms choose their visits today, each tuned in hindsight, on PyVRP."""

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations

from benchmarks.tank_worlds import PAST_DAYS, STOP_COST, Firm, World
from hedgeroute_workers.compiled import Floats

_ITERATIONS, _SCALE, _LOAD_BUFFER = 150, 100, 1.08
_FILLS_FOR_A_RATE = 5


def best_fixed_rounds(world: World) -> Firm:
    return _tuned(partial(_fixed_rounds, world), [(0.5, 0.6, 0.7, 0.8, 0.9), (0, 1), (0, 0.3, 0.6)])


def best_rule_of_thumb(world: World) -> Firm:
    margins, shares = (0.04, 0.08, 0.12, 0.16, 0.2, 0.25, 0.3), (0.2, 0.3, 0.4, 0.5, 0.6)
    return _tuned(partial(_rule_of_thumb, world), [margins, (12, 16, 20, 25, 30, 40), shares])


def _tuned(run: Callable[..., Firm], choices: list[Sequence[float]]) -> Firm:
    """Try all values of one setting at a time, until no change helps."""
    run, best, before = cache(run), tuple(each[len(each) // 2] for each in choices), None
    while best != before:
        before = best
        for at, values in enumerate(choices):
            tried = [(*best[:at], each, *best[at + 1 :]) for each in values]
            best = min(tried, key=lambda each: run(*each).tally.unit_cost)
    return run(*best)


def _rates(firm: Firm, fills: int) -> Floats:
    rates = []
    for amounts in firm.fills:
        days = np.flatnonzero(np.isfinite(amounts))[-fills - 1 :]
        rates.append(amounts[days[1:]].sum() / (days[-1] - days[0]))
    return np.array(rates)


def _used(firm: Firm, rates: Floats) -> Floats:
    """Estimate what each tank has used, from its last fill or any later reading."""
    used = []
    for size, rate, fills, readings in zip(
        firm.world.sizes, rates, firm.fills, firm.readings, strict=True
    ):
        filled = np.flatnonzero(np.isfinite(fills))[-1]
        read = np.flatnonzero(np.isfinite(readings)).max(initial=0)
        known, since = (size - readings[read], read) if read > filled else (0, filled)
        used.append(known + rate * (firm.day - since))
    return np.minimum(used, firm.world.sizes)


def _fixed_rounds(world: World, share: float, doubles: int, turn: float) -> Firm:
    """Give each fifth of the compass a weekday, and fill each tank every so many weeks.

    If the weeks `double`, they are 1, 2 or 4, so that neighbours' visits keep falling together.
    """
    firm = Firm(world)
    rates = _rates(firm, PAST_DAYS)
    weeks = np.maximum(np.round(share * world.sizes / rates / 7), 1)
    weeks = 2 ** np.floor(np.log2(weeks)) if doubles else weeks
    angles = (np.arctan2(*world.points[1:].T) + turn) % (2 * np.pi)
    weekdays = angles.argsort().argsort() * 5 // len(angles)
    # Each starts in the last week that its level allows.
    left = ((share + 0.1) * world.sizes - _used(firm, rates)) / rates - weekdays
    due = weekdays + 7 * np.clip(left // 7, 0, weeks - 1)
    while not firm.is_over:
        is_due = due == firm.day - PAST_DAYS
        firm.drive(_routes(world, _used(firm, rates), is_due, 0 * rates))
        due += 7 * weeks * is_due
    return firm


def _rule_of_thumb(world: World, margin: float, prize: float, least_share: float) -> Firm:
    firm = Firm(world)
    while not firm.is_over:
        rates = _rates(firm, _FILLS_FOR_A_RATE)
        used, days = _used(firm, rates), 3 if firm.day % 7 == 4 else 1
        must, shares = used + days * rates > (1 - margin) * world.sizes, used / world.sizes
        prizes = prize * shares**2 * (shares > least_share)
        firm.drive(_routes(world, used, must, prizes) if firm.is_working_day else [])
    return firm


def _routes(world: World, amounts: Floats, must: np.ndarray, prizes: Floats) -> list[list[int]]:
    if not len(tanks := np.flatnonzero(must | (prizes > 0))):
        return []
    places = np.append(0, tanks + 1)
    ends = STOP_COST / 2 * (places > 0)
    costs = (_SCALE * (world.distances[np.ix_(places, places)] + ends + ends[:, None])).astype(int)
    np.fill_diagonal(costs, 0)
    loads = (_LOAD_BUFFER * amounts).round().astype(int).tolist()
    clients = [
        pyvrp.Client(at, [loads[e]], prize=round(_SCALE * prizes[e]), required=bool(must[e]))
        for at, e in enumerate(tanks, start=1)
    ]
    locations = [pyvrp.Location(*each) for each in world.points[places]]
    fleet = [pyvrp.VehicleType(len(tanks), [round(world.capacity)])]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], fleet, [costs], [0 * costs])
    best = pyvrp.solve(data, MaxIterations(_ITERATIONS), 0, False).best
    return [[tanks[each.idx] for each in route if each.is_client()] for route in best.routes()]
