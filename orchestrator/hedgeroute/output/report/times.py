"""What is known of driving times, as the lines of two charts."""

import math
from itertools import product
from typing import NamedTuple

from hedgeroute_shared.clock import DAY
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.times import format_time
from hedgeroute_shared.traffic import DAYS, days_of, factors_from, repeats

Points = list[tuple[float, float]]


class Chart(NamedTuple):
    """A line chart. Both axes run from 0 to their last tick."""

    title: str
    hint: str
    lines: dict[str, Points]  # by label
    across: dict[float, str]
    up: dict[float, str]


def charts(instance: Instance) -> list[Chart]:
    return [
        *([_by_hour(instance)] if instance.traffic else ()),
        *([_by_length(instance, instance.travel_curve)] if instance.travel_curve else ()),
    ]


def _by_hour(instance: Instance) -> Chart:
    periods, kinds = instance.traffic, sorted({each.kind for each in instance.traffic})
    by_days = any(each.days for each in periods)
    span = DAY if repeats(periods) else DAY * (max(each.until for each in periods) // DAY + 1)
    lines = {}
    for kind, days in product(kinds, DAYS if by_days else [days_of(instance.date)]):
        steps = factors_from(periods, kind, days)
        parts = zip(steps, [*steps, span][1:], steps.values(), strict=True)
        label = ", ".join([f"kind {kind}"] * (len(kinds) > 1) + [days] * by_days) or "every day"
        lines[label] = [(at, factor) for start, end, factor in parts for at in (start, end)]
    hours = {span * part / 6: format_time(span * part / 6) for part in range(7)}
    hint = "The factor on driving times at each hour: 2 is twice as long."
    slowest = max(1, *(each.factor for each in periods))
    return Chart("Rush hour", hint, lines, hours, _ticks(slowest))


def _by_length(instance: Instance, curve: list[list[float]]) -> Chart:
    scale, unit = 1.0, "minutes by the map" if instance.roads else "minutes by the table"
    if instance.speed:
        # The speed is in the plan's own unit, whatever the report shows.
        scale = instance.speed / 60
        unit = instance.shown_in("").length_unit or "the plan's distances"
    # The last learnt points lie far beyond most legs.
    shown = curve[:-2] if instance.learnt and len(curve) > 2 else curve
    points = [(0.0, 0.0), *((usual * scale, minutes) for usual, minutes in shown)]
    hint = f"A leg's minutes at a factor of 1, against its length in {unit}."
    return Chart("Short legs and long", hint, {"minutes": points}, *map(_ticks, points[-1]))


def _ticks(most: float) -> dict[float, str]:
    power = 10.0 ** math.floor(math.log10((most := most or 1) / 5))
    step = next(power * each for each in (1, 2, 5, 10) if 5 * power * each >= most)
    return {step * at: f"{step * at:g}" for at in range(math.ceil(most / step) + 1)}
