"""Times that are learnt from trips: once for a request, before any of its tasks."""

from collections.abc import Iterator

from hedgeroute_shared.findings import Finding, note
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.request import Request
from hedgeroute_shared.wording import counted
from hedgeroute_workers.pipeline import slowness_today, with_learnt_times

_MANY_LEFT_OUT = 0.2


def with_times(request: Request) -> Request:
    return request.model_copy(update={"instances": list(map(with_learnt_times, request.instances))})


def time_warnings(instance: Instance) -> Iterator[Finding]:
    learnt, (slowness, legs) = instance.learnt, slowness_today(instance)
    if slowness != 1:
        change = f"{abs(slowness - 1):.0%} {'more' if slowness > 1 else 'less'}"
        yield note(
            "slow-day",
            f"Today's driving takes {change} time than usual, judging by {counted(legs, 'leg')}. "
            "The rest of the day is planned so.",
        )
    if learnt and learnt.left_out:
        is_many = learnt.left_out > _MANY_LEFT_OUT * (learnt.trips + learnt.left_out)
        advice = " That is many; check their ids and the unit of their times." if is_many else ""
        yield note(
            "impossible-trips",
            f"Left out {counted(learnt.left_out, 'trip')} that cannot be true: too quick, too "
            f"slow, or from or to no known place.{advice}",
        )
    if instance.traffic and not instance.has_start:
        yield note(
            "no-start",
            "The traffic changes by the hour, but nothing says when the day begins, so it is "
            "planned from 00:00. Give the vehicles a shift_start, or the depot an opening time.",
        )
