"""Which columns of an order export hold the customer and the day, where headers do not tell."""

from collections import defaultdict
from itertools import islice, pairwise
from typing import Any

from hedgeroute.reading.cells import looks
from hedgeroute.reading.cells.columns import Values
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.headers import Match
from hedgeroute.reading.cells.table import Table
from hedgeroute.reading.cells.text import tidy
from hedgeroute_shared.errors import bad_input

_ENOUGH_CUSTOMERS = 50


class KnownCustomers:
    """The customers that an export may name: by their ids, or by names that only one has."""

    def __init__(self, customers: list[dict[str, Any]]) -> None:
        self.ids = {tidy(str(each.get("id"))) for each in customers}
        bearers = defaultdict(list)
        for each in customers:
            bearers[str(each.get("name") or "").casefold()].append(tidy(str(each.get("id"))))
        self._by_name = {name: ids[0] for name, ids in bearers.items() if name and len(ids) == 1}

    def among(self, labels: set[str]) -> set[str]:
        return (labels & self.ids) or {each for each in labels if each.casefold() in self._by_name}

    def as_ids(self, labels: list[str]) -> list[str]:
        if not self.ids.isdisjoint(labels):
            return labels
        return [self._by_name.get(label.casefold(), label) for label in labels]


def find_customers(table: Table, known: KnownCustomers) -> None:
    """Take the column that names most customers as the id, if the id column names none."""

    def labels(column: int) -> set[str]:
        return set(map(cell_text, table.distinct(column)))

    headed = table.matches.get("id", [])
    tied = [m for m in headed if m.rank == headed[0].rank]
    if naming := [m for m in tied if m.option or not known.ids.isdisjoint(labels(m.column))]:
        table.matches["id"] = naming + headed[len(tied) :]
        return
    roles = ("day", "demand", "pickup", "level")
    others = {match.column for role in roles for match in table.matches.get(role, ())}

    def merit(column: int) -> tuple[int, bool]:
        sample = set(map(cell_text, table.sample(column)))
        found = known.among(sample)
        # Any column of small numbers has some that are ids too.
        is_sure = column in (m.column for m in headed) or not all(map(looks.is_quantity, found))
        is_sure |= len(found) >= 0.8 * len(sample) and min(map(len, found), default=0) >= 3
        return len(found) if is_sure else 0, "ship" in table.title(column).casefold()

    width = len(table.header.cells)
    columns = [c for c in range(width) if not (c in others or table.is_ignored(c))]
    if columns and merit(best := max(columns, key=merit))[0]:
        table.matches["id"] = [Match(0, best)]


def find_amounts(table: Table) -> None:
    """Tell amounts from units, since a column "Units" beside "Quantity" may name the unit."""
    for match in table.matches["demand"][:] if len(table.rivals("demand")) > 1 else ():
        holds_units = looks.mostly(table.sample(match.column), looks.is_unit)
        if holds_units and len(table.matches["demand"]) > 1:
            table.matches["demand"].remove(match)
            table.matches.setdefault("unit", [match])


def doubt_readings(table: Table, lines: dict[str, dict[int, list[Values]]]) -> None:
    """Doubt amounts that climb through each day, as those may be a level and not orders."""
    days = [of_day for by_day in lines.values() for of_day in by_day.values()]
    if not table.has("day") or 2 * sum(len(each) > 1 for each in days) < len(days):
        return
    steps = [(a[0] or 0, b[0] or 0) for of_day in days[:2_000] for a, b in pairwise(of_day)]
    rises, falls = sum(a < b for a, b in steps), sum(a > b for a, b in steps)
    moments = table.distinct(table.column("day"))
    has_times = len(moments) > len({day for by_day in lines.values() for day in by_day})
    has_times |= any(looks.mostly(table.sample(c), looks.is_time_of_day) for c in table.unused())
    column = table.columns_of("demand")[0]
    is_settled = any(each.left == "order" for each in table.choices)
    if rises >= max(3, 6 * falls) and has_times and not is_settled:
        may_be = "climbs through each day like a level, and was added up as orders"
        table.doubt(column, "level", may_be, table.fix("level", column), table.fix("order", column))


def doubt_stock(table: Table, lines: dict[str, dict[int, list[Values]]], is_level: bool) -> None:
    """Doubt amounts that fall slowly and rise at once, as a tank's level does and a bin's not."""
    runs = list[int]()  # of falls, each up to a rise
    for days in islice(lines.values(), _ENOUGH_CUSTOMERS):
        levels = filter(None, (each[0] for day in sorted(days) for each in days[day]))
        signs = "".join("-" if b < a else "+" for a, b in pairwise(levels) if a != b)
        runs += map(len, signs.strip("+").split("+") if is_level else signs.split("+")[1:-1])
    column = table.columns_of("demand")[0]
    fix = table.fix("demand", column, "or if it is that, {}")
    advice = "give what was delivered, and the levels as readings"
    if is_level and table.reading.settings.level_is == "stock":
        cause = f"column {table.title(column)} is a level, and a tank's history is of its fills"
        raise bad_input(table.where(None, column), "stock", f"{cause}; {advice}", fix)
    if is_level:
        is_stock = sum(runs) >= max(3, 1.5 * len(runs))
    else:
        # Orders rise as often as they fall, or else they tail off through each week.
        is_weekly = len(set(runs)) == 1 and runs[0] in (4, 5, 6)
        is_stock = sum(runs) >= max(20, 2.5 * len(runs)) and not (
            is_weekly or table.is_mapped(column)
        )
    if is_stock:
        may_be = "falls slowly like what is left in a tank, and is planned as the delivery"
        table.doubt(column, "stock", f"{may_be}; {advice}", fix)
