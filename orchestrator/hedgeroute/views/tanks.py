"""Tanks and bins in words and figures: their levels, who waits, and what a plan leads to."""

from hedgeroute.figures import amount, cost, percent, quantity
from hedgeroute.planning.plans import names_of
from hedgeroute_shared.dates import short_weekday
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.result import Candidate, Outlook, TankLevel, Waiting
from hedgeroute_shared.tanks import words_for
from hedgeroute_shared.wording import counted


def level_text(level: float, size: float, instance: Instance) -> str:
    unit = instance.measures[0] or instance.load_unit
    return f"{amount(quantity(level), unit)} ({level / size:.0%})"


def level_range(level: TankLevel, instance: Instance) -> str:
    return amount(
        " to ".join(map(quantity, level.interval)), instance.measures[0] or instance.load_unit
    )


def due_text(waiting: Waiting) -> str:
    return f"{short_weekday(waiting.due)} {waiting.due}"


def risk_title(instance: Instance) -> str:
    return f"May be {words_for(instance).dry} by then"


def visits_text(plan: Candidate, instance: Instance) -> str:
    """Say how many are visited and why, as in "3 stops must go, and 8 are on the way"."""
    reasons = [each for route in plan.routes for each in route.stop_reasons or ()]
    early, waiting = reasons.count("on the way"), len(plan.waiting or ())
    wait = f"{counted(waiting, words_for(instance).tank)} can wait"
    if not reasons:
        return wait
    must = f"{counted(len(reasons) - early, 'stop')} must go"
    return f"{must}, {early} {'is' if early == 1 else 'are'} on the way, and {wait}"


def outlook_text(outlook: Outlook, baseline: Outlook | None, instance: Instance) -> str:
    text = (
        f"Looking {outlook.days} days ahead, that comes to {cost(outlook.daily_cost, instance)} a "
        f"day, with {percent(outlook.too_late)} of visits too late"
    )
    if not baseline:
        return f"{text}."
    other = f"{cost(baseline.daily_cost, instance)} and {percent(baseline.too_late)}"
    return f"{text}; planning on averages comes to {other}."


def waiting_rows(plan: Candidate | None, instance: Instance) -> list[dict[str, str]]:
    names, sizes = names_of(instance), {each.id: each.size or 1 for each in instance.customers}
    return [
        {
            "Can wait": each.id if names[each.id] == each.id else f"{names[each.id]} [{each.id}]",
            "Due": due_text(each),
            "Level": level_text(each.level, sizes[each.id], instance),
            risk_title(instance): percent(each.run_out),
        }
        for each in (plan and plan.waiting) or ()
    ]
