"""Says of a day's plan why each stop is on it, and until when each other tank waits."""

from collections.abc import Collection

from hedgeroute_shared.result import Candidate, Waiting
from hedgeroute_workers.compiled import Integers
from hedgeroute_workers.tanks.costs import TankCosts


def who_waits(costs: TankCosts, due: Collection[str], until: Integers) -> list[Waiting]:
    """List the tanks that are not due. `until` has each one's next visit."""
    days = costs.days
    waiting = [
        Waiting(
            id=label,
            level=days.levels.summaries[label].mean,
            due=days.instance.date_of(int(until[row])),
            run_out=round(days.first.chance[row, until[row]], 6),
        )
        for label, row in days.levels.rows.items()
        if label not in due
    ]
    return sorted(waiting, key=Waiting.urgency)


def add_reasons(plan: Candidate, costs: TankCosts) -> None:
    rows = costs.days.levels.rows
    for route in plan.routes:
        could_wait = (each in rows and not costs.is_due[rows[each]] for each in route.stops)
        route.stop_reasons = ["on the way" if each else "must go" for each in could_wait]
