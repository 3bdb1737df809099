"""Tanks and bins: what is known of their levels, and the checks that it can be planned on.

A bin is a tank in reverse, so the code calls both a tank. What a tank has used, or a bin has taken
in, is what a visit moves.
"""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from hedgeroute_shared.fields import FieldError, first_repeat
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.instance_fields import InstanceFields
from hedgeroute_shared.places import Customer

# A sensor may be off by this share of the size, and a driver may fill that much beyond it.
_TOLERANCE = 0.05
# A level that moves the wrong way by this share of the size has had a visit, and is no noise.
LEAST_JUMP = 0.2
DIRECTIONS = (
    Fix("level_is", "stock", phrase="give {} for tanks"),
    Fix("level_is", "fill", phrase="{} for bins"),
)


class Words(NamedTuple):
    tank: str
    dry: str
    wrong_way: str  # what a level does at a visit


def words_for(instance: InstanceFields) -> Words:
    is_bin = instance.level_is == "fill"
    return Words("bin", "full", "fall") if is_bin else Words("tank", "dry", "rise")


class Seen(NamedTuple):
    """A reading or a fill, as the share of the size that had been used by then."""

    date: date
    is_fill: bool
    used: float
    follows_unknown_fill: bool = False


def seen_of(tank: Customer, instance: InstanceFields) -> list[Seen]:
    """List what is known of a tank on the morning of the date, oldest first.

    An amount of 0 is no fill. It may stand for a day without a visit, or a visit that failed.
    """
    assert tank.size
    flow = tank if instance.level_is == "stock" else tank.mirrored()
    amounts = reversed(flow.history_in(instance.measures[0]))
    today, dated = (
        instance.date or date.max,
        zip(reversed(instance.days or ()), amounts, strict=False),
    )
    seen = [Seen(on, True, amount / tank.size) for on, amount in dated if amount and on < today]
    for each in (each for each in tank.readings if each.date <= today):
        share = each.level / tank.size
        seen.append(Seen(each.date, False, 1 - share if instance.level_is == "stock" else share))
    return list(_with_unknown_fills(sorted(seen)))


def _with_unknown_fills(seen: list[Seen]) -> Iterator[Seen]:
    before, fills = 0.0, {each.date: each.used for each in seen if each.is_fill}
    for each in seen:
        if each.used < min(fills.get(each.date, 0), 1) - LEAST_JUMP and not each.is_fill:
            continue  # it was taken after that day's fill
        is_jump = not each.is_fill and each.used < before - LEAST_JUMP
        yield each._replace(follows_unknown_fill=True) if is_jump else each
        before = 0.0 if each.is_fill else each.used


def is_above(level: float, size: float) -> bool:
    return level > size * (1 + _TOLERANCE)


def check_tanks(instance: InstanceFields) -> None:
    """Raise a FieldError if the keys of tanks do not fit each other, or the other keys."""
    for index, customer in enumerate(instance.customers):
        _check_readings(customer, "customers", index)
    if not instance.level_is:
        _refuse_their_keys(instance)
        return
    if len(instance.measures) > 1:
        cause = "a size is one number, and the vehicles have several measures; give them one"
        raise FieldError(cause, "level_is")
    has_fills = any(each.history or each.pickup_history for each in instance.tanks)
    if has_fills and not instance.days:
        cause = (
            "needs the date of each fill; give the history dates with a year (in a request, days)"
        )
        raise FieldError(cause, "level_is")
    days = [each.date for each in instance.weather]
    if (at := first_repeat(days)) is not None:
        raise FieldError(f"{days[at]} is repeated; give each day once", "weather", at, "date")


def _check_readings(customer: Customer, *path: str | int) -> None:
    if customer.readings and not customer.size:
        raise FieldError("is missing, and its readings need one; give it", *path, "size")
    for index, each in enumerate(customer.readings):
        if is_above(each.level, customer.size or 0):
            cause = f"{each.level:g} is above the size of {customer.size:g}; correct one of them"
            raise FieldError(cause, *path, "readings", index, "level")


def _refuse_their_keys(instance: InstanceFields) -> None:
    cause = "is for tanks or bins, and it is not said which these are"
    for key in ("run_out_cost", "weather", "visit", "hold_back"):
        if getattr(instance, key) not in (None, []):
            raise FieldError(cause, key, fixes=DIRECTIONS)
    for index, customer in enumerate(instance.customers):
        if customer.size:
            raise FieldError(cause, "customers", index, "size", fixes=DIRECTIONS)


def check_choosing(instance: InstanceFields) -> None:
    """Raise a FieldError if whom to visit cannot be chosen, or is said where it is not chosen."""
    if instance.tanks and not instance.date:
        raise FieldError("needs the day to plan, as levels change", "level_is", fix=Fix("date"))
    if instance.tanks and instance.date and not 3 < instance.date.year < date.max.year - 1:
        raise FieldError(f"{instance.date} is too far off; correct the year", "date")
    if not instance.chooses_visits:
        for key in ("visit", "hold_back") if not instance.has_begun else ():
            if getattr(instance, key):
                fixes = Fix("run_out_cost"), Fix("rule", "run-out:0.01")
                raise FieldError("is for a plan that chooses whom to visit", key, fixes=fixes)
        return
    if not (tanks := {each.id for each in instance.tanks}):
        cause = "whom to visit is chosen among those with a size and no stated mean, and none is"
        raise FieldError(f"{cause}; give each tank or bin its size", "customers")
    rivals = {"orders_complete": instance.orders_complete, "standing": instance.standing}
    for key, is_given in (rivals | {"current": instance.period and instance.current}).items():
        if is_given:
            cause = "settles who is visited, and so does not go with run_out_cost or run-out"
            raise FieldError(f"{cause}; leave one out", key)
    for index, each in enumerate(instance.customers):
        if each.skip_cost is not None and each.id in tanks:
            cause = "does not go with a size, as the level says when a visit pays; leave it out"
            raise FieldError(cause, "customers", index, "skip_cost")
    for key in ("visit", "hold_back"):
        for index, label in enumerate(getattr(instance, key)):
            if label not in tanks:
                raise FieldError(f"{label!r} is no tank's or bin's id; correct it", key, index)
            if key == "hold_back" and label in instance.visit:
                raise FieldError(f"{label!r} is to be visited too; keep one", key, index)
