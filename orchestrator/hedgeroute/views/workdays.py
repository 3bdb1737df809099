"""The drivers' days side by side, and what balancing them costs, in plain words."""

from hedgeroute.figures import amount, cost, duration, number, percent, quantity
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, InstanceResult, Workday

HEADERS = ("Vehicle", "Work", "9 days in 10", "From the mean")


def rows(instance: Instance, plan: Candidate) -> list[tuple[str, ...]]:
    """Return a row for each vehicle's day, with a cell under each of `HEADERS`."""
    mean = plan.mean_work
    return [
        (
            _who(day, instance),
            work_in_words(day.work, instance),
            " to ".join(dict.fromkeys(work_in_words(each, instance) for each in day.interval)),
            f"{day.work / mean - 1 if mean else 0:+z.0%}",
        )
        for day in plan.workdays or ()
    ]


def _who(day: Workday, instance: Instance) -> str:
    routes = f"Route{'s' * (len(day.routes) > 1)} {', '.join(day.routes)}"
    vehicle = day.vehicle if len(instance.vehicles) > 1 else None
    return f"{routes} ({who})" if (who := day.driver or vehicle) else routes


def work_in_words(value: float, instance: Instance) -> str:
    match instance.work_measure:
        case "minutes":
            return duration(value)
        case "distance":
            return amount(number(value), instance.length_unit)
        case "load":
            return amount(quantity(value), instance.measures[0] or instance.load_unit)
    return amount(number(value), "stop" if value == 1 else "stops")


def summary(instance: InstanceResult) -> str:
    """Say how even the chosen plan's days are and what that costs, if it lists its days."""
    chosen, plain, problem = instance.chosen, instance.unbalanced, instance.problem
    if not (chosen and chosen.workdays):
        return ""
    mean = work_in_words(chosen.mean_work, problem)
    text = f"Every day is within {percent(chosen.spread)} of the mean, which is {mean}."
    if not (plain and plain.expected_cost):
        return text
    if not (price := instance.balance_cost or 0) > 1e-9 * plain.expected_cost:
        return f"{text} The balance costs nothing."
    share = percent(price / plain.expected_cost)
    return (
        f"{text} The balance costs {cost(price, problem)} ({share}); "
        f"without it, days lie up to {percent(plain.spread)} from the mean."
    )
