"""The backtest of a firm with tanks or bins, in words and figures."""

from typing import TYPE_CHECKING

from hedgeroute.figures import amount, cost, number, percent, quantity
from hedgeroute.planning.plans import by_name
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.tanks import words_for
from hedgeroute_shared.wording import counted

if TYPE_CHECKING:  # it loads the solver
    from hedgeroute.planning.policy import BacktestedPolicy, PolicyScore

_UNITS = 1_000  # a cost is shown for so many


def span(tested: "BacktestedPolicy") -> str:
    first, last = tested.days[0].date, tested.days[-1].date
    return f"{counted(len(tested.days), 'day')} from {first} to {last}, planned each morning"


def rows(tested: "BacktestedPolicy", instance: Instance) -> list[dict[str, str]]:
    unit = instance.measures[0] or instance.load_unit

    def cells(name: str, score: "PolicyScore") -> dict[str, str]:
        return {
            "Visits": name,
            "Stops": f"{score.visits:,}",
            "Routes": f"{score.routes:,}",
            "Collected" if instance.only_collects else "Delivered": amount(
                quantity(score.moved), unit
            ),
            "Distance": amount(number(score.distance), instance.length_unit),
            "Too late": f"{score.too_late:,}",
            f"Days {words_for(instance).dry}": f"{score.dry_days:,}",
            "Actual cost": cost(score.actual_cost, instance),
            f"For {amount(f'{_UNITS:,}', unit)}": cost(
                score.unit_cost and _UNITS * score.unit_cost, instance
            ),
        }

    return [cells("ours", tested.chosen), cells("yours", tested.own)]


def verdict(tested: "BacktestedPolicy") -> str:
    ours, theirs = tested.chosen, tested.own
    if not (ours.unit_cost and theirs.unit_cost):
        return "One side made no visit in these days; replay more of them."
    saved = 1 - ours.unit_cost / theirs.unit_cost
    return (
        f"For each unit, our visits would have cost {percent(abs(saved))} "
        f"{'less' if saved >= 0 else 'more'} than yours. Of our {counted(ours.visits, 'visit')}, "
        f"{ours.too_late} came too late; of your {theirs.visits:,}, {theirs.too_late} did."
    )


def assumptions(tested: "BacktestedPolicy", instance: Instance) -> list[str]:
    tank, dry, _ = words_for(instance)
    lines = [
        f"Nobody saw each day's use. What a {tank} used between two fills or readings is spread "
        "over those days by their usual weights, and goes on at its rate after the last. Real use "
        f"is more uneven, so more of our visits may really find a {tank} {dry}.",
        f"Once a {tank} was {dry}, what more it would have used is unknown, and counts as nothing. "
        f"So your own days with one {dry} are counted too low.",
        "Your visits are driven on the best routes that we find, with their amounts known. Any "
        "saving comes from whom we visit when, and not from better routes.",
    ]
    if any(each.readings for each in instance.customers):
        lines.append("Our plans get a reading wherever you had one, of the level that they led to.")
    if tested.left_out:
        lines.append(
            f"Neither side visits those without a level: {by_name(instance, tested.left_out)}."
        )
    return lines
