"""A VRPLIB file as an instance."""

from typing import Any, NamedTuple

import numpy as np

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.formats.vrplib.document import Document, Line
from hedgeroute.reading.formats.vrplib.fleet import read_fleet
from hedgeroute.reading.origins import Origins
from hedgeroute.source import Source
from hedgeroute_shared.findings import Fix


class _Triangle(NamedTuple):
    is_lower: bool  # its cells come in the order of a lower triangle's rows
    offset: int  # from the diagonal


_TRIANGLES = {
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), _Triangle(is_lower=True, offset=1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), _Triangle(is_lower=True, offset=0)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), _Triangle(is_lower=False, offset=1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), _Triangle(is_lower=False, offset=0)),
}
# Travel time equals distance in these files.
_UNIT_SPEED = 60
_NO_CLOSING = 10_000_000  # as LKH's files write it
# The rounding that the published costs of each dialect were found with. The rest are rounded.
_ROUNDINGS = dict.fromkeys(("HFVRP", "SDVRPTW", "MDVRPTW", "SOLOMON"), "none")
_ROUNDINGS |= dict.fromkeys(("MTVRPTWR", "PCVRPTW"), "dimacs")


def read_vrplib(text: str, file: Source, reading: Reading, origins: Origins) -> dict[str, Any]:
    """Make an instance whose customers' ids are their node numbers."""
    cv, rounding = reading.settings.cv, reading.settings.rounding
    document = Document(text, file, reading)
    has_pickups = "PICKUP_AND_DELIVERY" in document.sections
    demands = _unfold_pickups(document) if has_pickups else document.by_node("DEMAND", 1)
    depots = _depots(document, sorted(demands))
    nodes = [*depots, *sorted(demands.keys() - set(depots))]
    places = _places(document, nodes, len(depots))
    customers = {node: places[node] for node in nodes[len(depots) :]}
    for index, (node, place) in enumerate(customers.items()):
        place["id"] = str(node)
        for key, mean in zip(("demand", "pickup"), demands[node].values, strict=False):
            place[key] = {"mean": mean, "sd": abs(mean) * (cv or 0)}
            where = f"{file}, line {demands[node].number}, {key}"
            origins.add(("instances", 0, "customers", index, key), where)
        origins.add(("instances", 0, "customers", index), f"{file}, node {node}")
    if cv is None:
        fix = Fix("cv", "0.3", phrase="{} would give it an sd of 30%")
        reading.note(file, "no-spread", "demand is taken as certain", fix)

    vehicles = read_fleet(document, depots, customers)
    instance: dict[str, Any] = {"name": document.keys.get("NAME") or file.path.stem}
    if len(depots) == 1:
        instance["depot"] = places[depots[0]]
    else:
        instance["depots"] = [places[node] | {"id": str(node)} for node in depots]
    instance |= {"customers": list(customers.values()), "vehicles": vehicles}
    times = {"opens", "service_minutes", "release", "max_minutes"}
    if any(each.keys() & times for each in (*places.values(), *vehicles)):
        instance["speed"] = _UNIT_SPEED
    return instance | _roads(document, nodes, rounding)


def _unfold_pickups(document: Document) -> dict[int, Line]:
    """Return each node's delivery and pickup. Move its hours and service to their sections."""
    if (kind := document.keys.get("TYPE", "VRPSPD").upper()) not in ("VRPSPD", "VRPSPDTW", "MVRPB"):
        raise document.error(f"TYPE {kind} is not supported, only deliveries with pickups (VRPSPD)")
    rows = document.by_node("PICKUP_AND_DELIVERY", 6)
    for name, columns in (("TIME_WINDOW", slice(1, 3)), ("SERVICE_TIME", slice(3, 4))):
        if any(line.values[columns] not in ([0], [0, _NO_CLOSING]) for line in rows.values()):
            document.sections[name] = [
                line._replace(values=[node, *line.values[columns]]) for node, line in rows.items()
            ]
    return {node: line._replace(values=line.values[:3:-1]) for node, line in rows.items()}


def _depots(document: Document, nodes: list[int]) -> list[int]:
    listed = [value for line in document.sections.get("DEPOT", ()) for value in line.values]
    depots = list(dict.fromkeys(node for node in listed if node != -1)) or nodes[:1]
    if not depots or not set(depots) <= set(nodes):
        raise document.error("DEPOT_SECTION must name some of the nodes; correct it")
    return list(map(int, depots))


def _places(document: Document, nodes: list[int], depots: int) -> dict[int, dict[str, Any]]:
    places: dict[int, dict[str, Any]] = {node: {} for node in nodes}
    if "SERVICE_TIME" in document.keys and (service := document.number("SERVICE_TIME")):
        for node in nodes[depots:]:
            places[node]["service_minutes"] = service
    for section, keys in (
        ("DISPLAY_DATA", ("x", "y")),
        ("NODE_COORD", ("x", "y")),
        ("TIME_WINDOW", ("opens", "closes")),
        ("SERVICE_TIME", ("service_minutes",)),
        ("RELEASE_TIME", ("release",)),
        ("PRIZE", ("skip_cost",)),
    ):
        lines = document.by_node(section, len(keys)) if section in document.sections else {}
        for node, line in lines.items():
            if node not in places:
                cause = f"node {node} has no demand; add it to DEMAND_SECTION"
                raise document.error(cause, line.number)
            places[node].update(zip(keys, line.values, strict=True))
            if line.name:
                places[node]["name"] = line.name
    # A customer without a prize must be served.
    for index, place in enumerate(places.values()):
        for key in ("release", "skip_cost"):
            if index < depots or not place.get(key):
                place.pop(key, None)
    return places


def _roads(document: Document, nodes: list[int], rounding: str | None) -> dict[str, Any]:
    explicit = "EDGE_WEIGHT" in document.sections
    kind = document.keys.get("EDGE_WEIGHT_TYPE", "EXPLICIT" if explicit else "EUC_2D").upper()
    if kind == "EXACT_2D":
        return {"rounding": rounding or "none"}
    if kind not in ("EUC_2D", "EXPLICIT"):
        cause = f"EDGE_WEIGHT_TYPE {kind} is not supported; use EUC_2D, EXACT_2D or EXPLICIT"
        raise document.error(cause)
    if kind == "EUC_2D":
        dialect = document.keys.get("TYPE", "").upper()
        return {"rounding": rounding or _ROUNDINGS.get(dialect, "round")}

    size, layout = len(nodes), document.keys.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        cause = f"EDGE_WEIGHT_FORMAT {layout} is unknown; use FULL_MATRIX or LOWER_ROW"
        raise document.error(cause)
    lower, offset = _TRIANGLES.get(layout, (False, 0))
    wanted = size**2 if layout == "FULL_MATRIX" else (size - offset) * (size - offset + 1) // 2
    weights = [value for line in document.sections.get("EDGE_WEIGHT", ()) for value in line.values]
    if len(weights) != wanted:
        expected = f"a {layout} of {size} nodes has {wanted}"
        raise document.error(f"EDGE_WEIGHT_SECTION has {len(weights)} values, but {expected}")
    if layout == "FULL_MATRIX":
        matrix = np.reshape(weights, (size, size))
    else:
        matrix = np.zeros((size, size))
        cells = np.tril_indices(size, -offset) if lower else np.triu_indices(size, offset)
        matrix[cells] = matrix.T[cells] = weights
    order = np.searchsorted(sorted(nodes), nodes)
    return {"distances": matrix[np.ix_(order, order)].tolist()}
