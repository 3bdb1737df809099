"""The demand that really came: a table of id and demand."""

from collections import defaultdict
from typing import Any

from hedgeroute.planning.replay import Actuals
from hedgeroute.reading.cells.columns import Column, Values
from hedgeroute.reading.cells.days import as_dates, number_days
from hedgeroute.reading.cells.lines import fill_down
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, Table, read_table
from hedgeroute.reading.cells.units import UNITS
from hedgeroute.reading.tables.history import is_depot
from hedgeroute.reading.tables.measures import both_ways, claim_orders
from hedgeroute.reading.tables.names import Names, instance_of_rows
from hedgeroute.reading.tables.orders import add_up, as_sold, check_returns
from hedgeroute.reading.tables.roles import LINE_ROLES, VOCABULARY
from hedgeroute.reading.tables.route_times import times_left
from hedgeroute.reading.tables.states import leave_out_rows
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Fix
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.measures import by_measure
from hedgeroute_shared.places import Direction
from hedgeroute_shared.result import InstanceResult, Result
from hedgeroute_shared.wording import listed

ACTUALS = Shape(
    "actuals",
    VOCABULARY,
    ("id", "demand", "pickup", "day", "instance", "left", *LINE_ROLES),
    lambda roles: "id" in roles and bool(roles & {"demand", "pickup"}),
)


def read_actuals(file: Source, result: Result, reading: Reading) -> tuple[Result, list[Actuals]]:
    """Read what each customer took. Of a period, only the days that the table has are kept."""
    table = read_table(file, ACTUALS, reading)
    result = _days_in(table, result) if result.periods else result
    instances = [outcome.problem for outcome in result.instances]
    for instance in instances:
        claim_orders(table, instance.measures)
    leave_out_rows(table)
    fill_down(table, "id", "instance")
    ids, rows_in = table.texts("id"), {}
    kinds = [(each.load_unit, *each.amount_keys) for each in instances]
    for kind, instance in dict(zip(kinds, instances, strict=True)).items():
        rows_in[kind] = as_sold(table, amounts_for(table, instance, instance.directions))
        check_returns(table, rows_in[kind])
    if table.has("day") and len({each.date for each in instances} - {None}) < 2:
        cells = Column(table, "day").days()
        days = number_days((cell for cell in cells if cell != ""), lambda _: table.where(), reading)
        if days.length > 1:
            raise bad_input(table.where(), "other-day", "holds several days; keep the rows of one")
    names = [Names([customer.id for customer in instance.customers]) for instance in instances]
    owners = instance_of_rows(table, instances)
    is_timed = any(each.has_hours for each in instances)
    times = times_left(table, is_needed=False) if is_timed else [None] * len(ids)
    table.announce()
    left: list[dict[str, float]] = [{} for _ in instances]

    lines: list[dict[str, list[Values]]] = [defaultdict(list) for _ in instances]
    unmatched = []
    for row, (owner, label) in enumerate(zip(owners, ids, strict=True)):
        instance = instances[owner]
        amount = rows_in[kinds[owner]][row]
        if (index := names[owner].find(label)) is None:
            # A customer who has ordered nothing is not in the plan.
            is_plain = is_depot(label) or label in instance.depots_by_id or set(amount) == {0}
            unmatched += [] if is_plain else [label]
        elif any(part is not None for part in amount):
            lines[owner][instance.customers[index].id].append(amount)
            if (time := times[row]) is not None:
                left[owner][instance.customers[index].id] = time
    if unmatched:
        cause = f"these ids match no customer of the plan, and are left out: {listed(unmatched)}"
        reading.warn(table.where(), "unknown-id", cause)
    return result, [
        Actuals(_totals(table, outcome, given), its)
        for outcome, given, its in zip(result.instances, lines, left, strict=True)
    ]


def amounts_for(table: Table, instance: Instance, directions: list[Direction]) -> list[Values]:
    """Read amounts in the instance's measures. A pickup-only round may head them as demand."""
    if directions == ["pickup"] and not table.has("pickup"):
        directions = ["demand"]
    return both_ways(table, directions, instance.measures, UNITS.get(instance.load_unit or ""))


def stated_directions(table: Table, instance: Instance) -> list[Direction]:
    """Return the directions that a day under way reports, as it may leave out its pickups."""
    has_pickups = "pickup" in claim_orders(table, instance.measures)
    return instance.directions[: 2 if has_pickups else 1]


def _days_in(table: Table, result: Result) -> Result:
    """Narrow a result to the days that the rows name, by their instance or else their date."""
    if not table.has("instance"):
        if not table.has("day"):
            fix = "give it a column date, or name one day with --instance"
            raise bad_input(table.where(), "other-day", f"the plan is for several days; {fix}")
        cells = Column(table, "day").days()
        dates = as_dates(cells, table.reading)
        days = {each.problem.date: each.name for each in result.instances}
        names = [days.get(dates.get(cell), cell) for cell in cells]
        table.add_column("instance", "instance", names)
    named = set(instance_of_rows(table, [each.problem for each in result.instances]))
    kept = [each for at, each in enumerate(result.instances) if at in named]
    return result.model_copy(update={"instances": kept, "periods": None})


def as_order(directions: list[Direction], instance: Instance, amounts: Values) -> dict[str, Any]:
    """Return the keys of an Order, with 0 for each empty amount."""
    measures, known = instance.measures, [each or 0.0 for each in amounts]
    parts = (known[at : at + len(measures)] for at in range(0, len(known), len(measures)))
    return {key: by_measure(measures, part) for key, part in zip(directions, parts, strict=False)}


def _totals(
    table: Table, outcome: InstanceResult, lines: dict[str, list[Values]]
) -> dict[str, list[float]]:
    routes = outcome.chosen.routes if outcome.chosen else []
    demand: dict[str, list[float]] = {stop: [] for route in routes for stop in route.stops}
    empty_is_zero = table.reading.settings.missing == "zero"
    totals = {customer: add_up(given, empty_is_zero) for customer, given in lines.items()}
    for at, (direction, measure) in enumerate(outcome.problem.amount_keys):
        unit = f" in {measure}" if measure else ""
        known = {stop: total for stop in totals if (total := totals[stop][at]) is not None}
        if not empty_is_zero and (absent := [stop for stop in demand if stop not in known]):
            cause = f"has no {direction}{unit} for {listed(absent, most=5)}; add them"
            fix = Fix("missing", "zero", phrase="or give {} if they took nothing")
            raise bad_input(table.where(), "missing-value", cause, fix)
        most = limits.LOADS_PER_CUSTOMER * outcome.problem.largest_capacity(measure)
        if huge := [customer for customer, amount in known.items() if amount > most]:
            limit = f"{limits.LOADS_PER_CUSTOMER:,} vehicle loads"
            cause = f"the {direction}{unit} of {listed(huge, most=5)} is over {limit}"
            raise bad_input(table.where(), "over-limit", f"{cause}; use the unit of the capacity")
        for stop, parts in demand.items():
            parts.append(known.get(stop, 0.0))
    # With a shortage cost, what an unserved customer wanted counts too.
    return {k: [each or 0.0 for each in its] for k, its in totals.items()} | demand
