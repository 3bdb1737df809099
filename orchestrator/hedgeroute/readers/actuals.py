"""The demand that really came: a table of id and demand."""

from pathlib import Path

from hedgeroute.readers.history import is_depot
from hedgeroute.readers.roles import VOCABULARY
from hedgeroute.readers.routes import Names, instance_of_rows
from hedgeroute.tabular.columns import Column
from hedgeroute.tabular.days import number_days
from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.table import Shape, read_table
from hedgeroute.wording import listed
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.result import Result

_ACTUALS = Shape(
    "actuals",
    VOCABULARY,
    ("id", "demand", "day", "instance"),
    lambda roles: {"id", "demand"} <= roles,
)


def read_actuals(path: Path, result: Result, reading: Reading) -> list[dict[str, float]]:
    """Each instance's demand by customer, for all who are on its chosen plan's routes."""
    table = read_table(path, _ACTUALS, reading)
    instances = [outcome.problem for outcome in result.instances]
    ids, amounts = table.texts("id"), Column(table, "demand").amounts()
    if table.has("day"):
        cells = (row.cells[table.column("day")] for row in table.rows)
        days = number_days((cell for cell in cells if cell != ""), lambda _: table.source, reading)
        if len(set(days.values())) > 1:
            raise InputError(f"{table.source}: holds several days; keep the rows of one")
    names = [Names([customer.id for customer in instance.customers]) for instance in instances]
    owners = instance_of_rows(table, instances)
    table.announce()

    actuals: list[dict[str, float]] = [{} for _ in instances]
    strangers = []
    for owner, label, amount in zip(owners, ids, amounts, strict=True):
        if (index := names[owner].find(label)) is None:
            strangers += [] if is_depot(label) else [label]
        elif amount is not None:
            customer = instances[owner].customers[index].id
            actuals[owner][customer] = actuals[owner].get(customer, 0) + amount
    if strangers:
        reading.warn(
            f"{table.source}: these ids match no customer, and are left out: {listed(strangers)}"
        )

    for outcome, demand in zip(result.instances, actuals, strict=True):
        routes = outcome.chosen.routes if outcome.chosen else []
        absent = [stop for route in routes for stop in route.stops if stop not in demand]
        if absent and reading.missing != "zero":
            raise InputError(
                f"{table.source}: has no demand for {listed(absent, most=5)}; add them, "
                "or give --missing zero if they took nothing"
            )
        most = limits.LOADS_PER_CUSTOMER * outcome.problem.largest_capacity
        if huge := [customer for customer, amount in demand.items() if amount > most]:
            raise InputError(
                f"{table.source}: the demand of {listed(huge, most=5)} is over "
                f"{limits.LOADS_PER_CUSTOMER:,} vehicle loads; use the unit of the capacity"
            )
        demand.update(dict.fromkeys(absent, 0.0))
    return actuals
