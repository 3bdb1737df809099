"""Routes that are given: a table of route and id in driving order, or a VRPLIB solution."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from hedgeroute.readers.history import is_depot
from hedgeroute.readers.roles import VOCABULARY
from hedgeroute.tabular.columns import Column
from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.table import Shape, Table, read_table
from hedgeroute.tabular.text import decode, read_bytes, tidy
from hedgeroute.wording import listed
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.instance import Instance
from hedgeroute_shared.task import Tour

_ROUTES = Shape(
    "routes",
    VOCABULARY,
    ("id", "route", "stop", "vehicle", "instance"),
    lambda roles: {"id", "route"} <= roles,
)


class Visit(NamedTuple):
    where: str
    route: str
    customer: str
    vehicle: str = ""


class Names:
    """Finds names in cells, which are tidied and may carry a spreadsheet's apostrophe for text."""

    def __init__(self, names: list[str]) -> None:
        spellings = (lambda name: tidy(f"'{name}"), tidy, str)
        self._index = {
            spell(name): index for spell in spellings for index, name in enumerate(names)
        }

    def find(self, cell: str) -> int | None:
        return self._index.get(cell)


def instance_of_rows(table: Table, instances: list[Instance]) -> list[int]:
    """Which instance each row belongs to. With one instance, the table need not say."""
    if len(instances) == 1 and not (
        table.has("instance") and len(set(table.texts("instance"))) > 1
    ):
        return [0] * len(table.rows)
    names, found = Names([instance.name for instance in instances]), []
    for row, name in zip(table.rows, table.texts("instance"), strict=True):
        if (index := names.find(name)) is None:
            known = listed([instance.name for instance in instances], most=5)
            raise InputError(
                f"{table.where(row)}: there is no instance {name!r}; use one of {known}"
            )
        found.append(index)
    return found


def read_routes(path: Path, instances: list[Instance], reading: Reading) -> list[list[Tour]]:
    """The tours of each instance."""
    if path.suffix.lower() == ".sol":
        if len(instances) > 1:
            raise InputError(
                f"{path}: holds one instance's routes; give a table with an instance column"
            )
        visits = [_solution_visits(path, instances[0], reading)]
    else:
        visits = _table_visits(read_table(path, _ROUTES, reading), instances)
    for instance, given in zip(instances, visits, strict=True):
        if not given:
            raise InputError(f"{path}: has no routes for {instance.name}; add them")
    return [_tours(instance, given) for instance, given in zip(instances, visits, strict=True)]


def _solution_visits(path: Path, instance: Instance, reading: Reading) -> list[Visit]:
    """A solution counts the customers from 1, whatever their node numbers."""
    ids = {str(number): customer.id for number, customer in enumerate(instance.customers, start=1)}
    visits = []
    for number, line in enumerate(decode(read_bytes(path), path, reading).splitlines(), start=1):
        if match := re.match(r"\s*route[^:]*:(.*)", line, re.IGNORECASE):
            for stop in match[1].split():
                if stop not in ids and stop != "0":
                    raise InputError(
                        f"{path}, line {number}: {stop!r} is not a customer from 1 to {len(ids)}"
                    )
                visits.append(Visit(f"{path}, line {number}", str(number), ids.get(stop, "depot")))
    return visits


def _table_visits(table: Table, instances: list[Instance]) -> list[list[Visit]]:
    # A column called "name" or "id" is the customer's here.
    if table.has("vehicle") and table.matches["vehicle"][0].rank > 0:
        del table.matches["vehicle"]
    count = len(table.rows)
    vehicles = table.texts("vehicle", required=False) if table.has("vehicle") else [""] * count
    routes = table.texts("route") if table.has("route") or not table.has("vehicle") else vehicles
    ids, owners = table.texts("id"), instance_of_rows(table, instances)
    # The stop numbers keep the driving order of a sheet that has been sorted some other way.
    numbered = table.has("stop") and table.texts("stop")
    stops = Column(table, "stop").numbers() if numbered else [0.0] * count
    first_rows = {route: index for index, route in reversed(list(enumerate(routes)))}
    table.announce()

    visits: list[list[Visit]] = [[] for _ in instances]
    for index in sorted(
        range(count), key=lambda index: (first_rows[routes[index]], stops[index] or 0)
    ):
        visit = Visit(table.where(table.rows[index]), routes[index], ids[index], vehicles[index])
        visits[owners[index]].append(visit)
    return visits


def _tours(instance: Instance, visits: list[Visit]) -> list[Tour]:
    customers = Names([customer.id for customer in instance.customers])
    routes: dict[tuple[str, str, int], list[tuple[int, Visit]]] = {}
    drivers: dict[str, str] = {}
    returns: Counter[tuple[str, str]] = Counter()
    seen = set()
    for visit in visits:
        index = customers.find(visit.customer)
        # Each vehicle may number its own routes, and may be named on a route's first row only.
        drivers[visit.route] = visit.vehicle or drivers.get(visit.route, "")
        route = (drivers[visit.route], visit.route)
        if index is None and is_depot(visit.customer):
            returns[route] += 1  # a planned reload starts a new route
            continue
        if index is None or index in seen:
            fault = (
                "is no customer's id; correct it" if index is None else "is visited twice; keep one"
            )
            raise InputError(f"{visit.where}: {visit.customer!r} {fault}")
        seen.add(index)
        stop = (index + 1, visit._replace(vehicle=route[0]))
        routes.setdefault((*route, returns[route]), []).append(stop)
    return [
        Tour(_vehicle(instance, stops[0][1]), tuple(place for place, _ in stops))
        for stops in routes.values()
    ]


def _vehicle(instance: Instance, visit: Visit) -> int:
    names = [vehicle.name for vehicle in instance.vehicles]
    index = Names(names).find(visit.vehicle) if len(names) > 1 else 0
    if index is None:
        index = Names([name.casefold() for name in names]).find(visit.vehicle.casefold())
    if index is None:
        raise InputError(
            f"{visit.where}: {visit.vehicle!r} is no vehicle type; "
            f"give a vehicle column with one of {listed(names)}"
        )
    return index
