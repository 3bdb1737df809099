"""What goes to the customers and what comes from them: firm orders, and the checks on amounts."""

from collections.abc import Iterable
from typing import Self

from pydantic import model_validator

from hedgeroute_shared import limits
from hedgeroute_shared.fields import Checked, FieldError, Label, first_repeat
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.measures import Measure, Quantity, has_amount, in_measure, names_in
from hedgeroute_shared.places import Customer, Direction, Forecast

Largest = dict[Measure, float]  # the largest capacity in each measure
HISTORY_KEYS: dict[Direction, str] = {"demand": "history", "pickup": "pickup_history"}


class Order(Checked):
    """What a customer is known to take, or to hand over."""

    id: Label
    demand: Quantity | None = None
    pickup: Quantity | None = None

    @model_validator(mode="after")
    def _check_amount(self) -> Self:
        if self.demand is None and self.pickup is None:
            raise FieldError("is missing; give a demand or a pickup", "demand")
        return self

    @property
    def wants_something(self) -> bool:
        return has_amount(self.demand) or has_amount(self.pickup)

    def as_pickup(self) -> "Order":
        return Order(id=self.id, pickup=self.demand if self.pickup is None else self.pickup)

    def amounts(self, keys: Iterable[tuple[Direction, Measure]]) -> list[float | None]:
        return [in_measure(getattr(self, direction), measure) for direction, measure in keys]

    def fault(self, largest: Largest) -> str | None:
        given = ((key, getattr(self, key)) for key in HISTORY_KEYS)
        faults = (fault_in(each, f"the {key} of {self.id!r}", largest) for key, each in given)
        return next(filter(None, faults), None)


def fault_in(quantity: Quantity | None, what: str, largest: Largest) -> str | None:
    """Say why a known amount cannot be compared with the capacity, if it cannot."""
    if quantity is None:
        return None
    wanted, given = list(filter(None, largest)), names_in(quantity)
    if (given or len(wanted) > 1) and not (wanted and set(wanted) <= set(given)):
        how = f"in {', '.join(wanted)}" if wanted else "as one number"
        return f"give {what} {how}, as the capacity is"
    most = limits.LOADS_PER_CUSTOMER
    if any(in_measure(quantity, measure) > most * each for measure, each in largest.items()):
        return f"{what} is over {most:,} vehicle loads; use the unit of the capacity"
    return None


def directions_of(
    customers: list[Customer], orders: list[Order], of_tanks: Direction | None
) -> list[Direction]:
    def is_used(key: Direction) -> bool:
        if key == of_tanks:
            return True
        stated = (getattr(each, key) or getattr(each, HISTORY_KEYS[key]) for each in customers)
        amounts = (each.mean if isinstance(each, Forecast) else each for each in stated if each)
        return any(map(has_amount, amounts)) or any(has_amount(getattr(o, key)) for o in orders)

    if not is_used("pickup"):
        return ["demand"]
    return ["demand", "pickup"] if is_used("demand") else ["pickup"]


def flows_of(
    customers: list[Customer], orders: list[Order], directions: list[Direction]
) -> list[list[Customer]]:
    """List the customers once for each direction, with that direction's amounts as their demand.

    A customer of whom nothing is known stays blank in the first, and is fitted like the others.
    """
    ordered = {each.id: each for each in orders}
    if directions == ["demand"] and not orders:
        return [customers]

    def seen_in(key: Direction, customer: Customer) -> Customer:
        own, other = (customer, customer.mirrored())[:: 1 if key == "demand" else -1]
        order = ordered.get(customer.id)
        is_new = key == directions[0] and not (order or other.demand or other.history)
        if own.demand or own.history or is_new:
            return own
        certain = Forecast(mean=(order and getattr(order, key)) or 0.0, sd=0.0)
        return own.model_copy(update={"demand": certain})

    return [[seen_in(key, each) for each in customers] for key in directions]


def check_goods(
    customers: list[Customer],
    orders: list[Order],
    directions: list[Direction],
    largest: Largest,
    needs_amounts: bool,
) -> None:
    """Check amounts against the fleet's measures. An error's path starts at the instance."""
    measures, ids = list(filter(None, largest)), {each.id for each in customers}
    for index, customer in enumerate(customers):
        for key, history_key in HISTORY_KEYS.items():
            if history := getattr(customer, history_key):
                _check_has(measures, history, "customers", index, history_key)
            if forecast := getattr(customer, key):
                _check_has(measures, forecast.mean, "customers", index, key, "mean")
    if (repeat := first_repeat(each.id for each in orders)) is not None:
        message = f"{orders[repeat].id!r} is repeated; give each customer once, with its total"
        raise FieldError(message, "orders", repeat, "id")
    for index, order in enumerate(orders):
        if order.id not in ids:
            raise FieldError(f"{order.id!r} is no customer's id; correct it", "orders", index, "id")
        if fault := order.fault(largest):
            raise FieldError(fault, "orders", index)
    for key, flow in zip(directions, flows_of(customers, orders, directions), strict=True):
        for measure in largest:
            if needs_amounts and not any(each.demand or each.observed(measure) for each in flow):
                fix = Fix("history", phrase="give a history ({}), or mean and sd")
                cause = f"no demand information at all{f' in {measure}' if measure else ''}"
                raise FieldError(cause, "customers", fix=fix)
            _check_amounts(key, flow, measure, largest)


def check_prices(
    customers: list[Customer], shortage: float | None, leftover: float | None, delivers: bool
) -> None:
    priced = [each.shortage_cost is not None for each in customers]
    if shortage is None and not any(priced):
        if leftover is not None:
            message = "needs a shortage_cost, or the best load would be none"
            raise FieldError(message, "leftover_cost", fix=Fix("shortage_cost"))
    elif not delivers:
        path = ("customers", priced.index(True)) if shortage is None else ()
        message = "is for deliveries, and this round has pickups alone; leave it out"
        raise FieldError(message, *path, "shortage_cost")
    elif shortage is None and not all(priced):
        fix = Fix("shortage_cost", phrase="or one for all ({})")
        message = "is missing, and others have one; give it"
        raise FieldError(message, "customers", priced.index(False), "shortage_cost", fix=fix)


def _check_amounts(key: str, customers: list[Customer], measure: Measure, largest: Largest) -> None:
    unit = f" in {measure}" if measure else ""
    days = max(len(customer.history_in(measure)) for customer in customers)
    if days * len(customers) * len(largest) > limits.SAMPLE_CELLS:
        message = f"customers × days of history is over {limits.SAMPLE_CELLS:,}; drop old days"
        raise FieldError(message, "customers")
    most = limits.LOADS_PER_CUSTOMER * largest[measure]
    for index, customer in enumerate(customers):
        forecast = customer.demand
        seen = [in_measure(forecast.mean, measure)] if forecast else customer.observed(measure)
        if sum(seen) > most * len(seen):
            fault = f"mean {key}{unit} is over {limits.LOADS_PER_CUSTOMER:,} vehicle loads"
            message = f"{fault}; give {key} and capacity in the same unit"
            raise FieldError(message, "customers", index)


def _check_has(measures: list[str], quantity: object, *path: str | int) -> None:
    """Refuse a customer's quantity that does not cover the vehicles' measures."""
    given = names_in(quantity)
    if given and not measures:
        example = ", ".join(f'"{name}": ...' for name in given)
        message = f"is by measure, and the capacity is one number; give that as {{{example}}}"
        raise FieldError(message, *path)
    lacking = [measure for measure in measures if measure not in given]
    if lacking and (given or len(measures) > 1):
        raise FieldError(
            f"has no {' or '.join(lacking)}, which the vehicles have; give it in "
            f"{', '.join(measures)}, or take that measure off the capacity",
            *path,
        )
