"""The warnings that are about a period as a whole, and about none of its days."""

from collections.abc import Iterator

from hedgeroute.planning.plans import by_name
from hedgeroute.planning.tank_warnings import left_too_long, tank_warnings
from hedgeroute_shared.findings import Finding, note
from hedgeroute_shared.result import Candidate
from hedgeroute_shared.totals import Totals
from hedgeroute_shared.wording import counted, listed

_FAULTS = {
    "days": "Visited on days that their own do not allow",
    "driver": "No one vehicle could take all the visits of",
}


def period_warnings(totals: Totals, plan: Candidate | None) -> Iterator[Finding]:
    instance, period = totals.instance, totals.period
    yield from _of_the_plan(totals, plan) if plan else ()
    if instance.tanks:
        from hedgeroute_workers.pipeline import Levels  # slow to import

        yield from (*tank_warnings(instance, Levels(instance)), *left_too_long(instance, plan))
    if idle := [day for day in range(period.length) if day not in period.driven]:
        days = listed([f"{period.weekdays[day]} {instance.date_of(day)}" for day in idle], most=8)
        yield note("nobody-drives", f"Nobody is at work, and so nobody is visited, on {days}.")
    if closed := [
        e for e in period.closed_weekdays if e in map(period.weekdays.__getitem__, period.driven)
    ]:
        text = (
            f"The history has no {' or '.join(closed)}, so only those who name it are visited then."
        )
        yield note("closed-weekend", text)
    if holidays := sorted(period.holidays.intersection(period.driven)):
        days = listed([instance.date_of(day) for day in holidays])
        yield note("holiday", f"Those whose days may be chosen are kept off the holiday on {days}.")
    if left_out := [each.id for each in instance.customers if each.id not in totals.patterns]:
        yield note("not-due", f"Not due in this period: {by_name(instance, left_out)}.")
    blank = (each for each in instance.flows[0] if not (each.demand or each.history))
    if unknown := [each.id for each in blank if each.id in totals.patterns]:
        whom = f"{counted(len(unknown), 'customer')} ({by_name(instance, unknown)})"
        text = f"No history for {whom}: each visit is taken to be like the other customers' orders."
        yield note("no-history", text)


def _of_the_plan(totals: Totals, plan: Candidate) -> Iterator[Finding]:
    instance, broken = totals.instance, plan.violations or []
    for kind, fault in _FAULTS.items():
        if ids := [each.customer or "" for each in broken if each.kind == kind]:
            yield note("broken-limit", f"{fault}: {by_name(instance, ids)}.")
    if uneven := sorted((e for e in broken if e.kind == "balance"), key=lambda each: -each.amount):
        text = f"The balance is not kept, by {counted(len(uneven), 'vehicle')}. {uneven[0].text}"
        yield note("broken-limit", text)
    most = instance.current.max_changes if instance.current else None
    if most is not None and (plan.changes or 0) > most:
        yield note(
            "too-many-changes",
            f"{plan.changes} customers cannot keep their days and drivers, which is more than "
            f"the limit of {most} on changes. No other is moved.",
        )
