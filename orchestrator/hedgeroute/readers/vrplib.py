"""VRPLIB instances, as CVRPLIB publishes them.

The vrplib package is not used: it ignores node numbers, refuses a key after a section, and knows
two of the matrix formats.
"""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hedgeroute.readers.origins import Origins
from hedgeroute.tabular.reading import Reading
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError

# Whether a triangle's cells come in the order of a lower one, and its offset from the diagonal.
_TRIANGLES = {
    "LOWER_ROW": (True, 1),
    "UPPER_COL": (True, 1),
    "LOWER_DIAG_ROW": (True, 0),
    "UPPER_DIAG_COL": (True, 0),
    "UPPER_ROW": (False, 1),
    "LOWER_COL": (False, 1),
    "UPPER_DIAG_ROW": (False, 0),
    "LOWER_DIAG_COL": (False, 0),
}
_SECTIONS = (
    "NODE_COORD",
    "DISPLAY_DATA",
    "DEMAND",
    "DEPOT",
    "EDGE_WEIGHT",
    "TIME_WINDOW",
    "SERVICE_TIME",
)
_KEYS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
)
# Travel time equals distance in these files.
_UNIT_SPEED = 60


class Line(NamedTuple):
    number: int
    values: list[float]


class Document:
    """A file's keys and sections."""

    def __init__(self, text: str, path: Path, reading: Reading) -> None:
        self.path = path
        self.keys: dict[str, str] = {}
        self.sections: dict[str, list[Line]] = {}
        section = None
        for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
            word, rest = re.fullmatch(r"([A-Za-z_]*)\s*:?\s*(.*)", line, re.DOTALL).groups()  # type: ignore[union-attr]
            word = word.upper()
            if word == "EOF":
                break
            if word.endswith("_SECTION"):
                if word[:-8] not in _SECTIONS:
                    raise self.error(f"{word} is not supported; remove it", number)
                section = self.sections.setdefault(word[:-8], [])
            elif word in _KEYS:
                self.keys[word], section = rest.strip('"'), None
                if word == "DIMENSION" and self.number(word) > limits.CUSTOMERS + 1:
                    raise self.error(
                        f"DIMENSION is over the limit of {limits.CUSTOMERS:,} customers"
                    )
            elif word and ":" in line:
                reading.warn(f"{path}, line {number}: the key {word} is not used")
            elif line and not line.startswith("#"):
                if section is None:
                    raise self.error(f"{line[:30]!r} is not VRPLIB; expected KEY : VALUE", number)
                section.append(Line(number, [self._value(text, number) for text in line.split()]))

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {message}")

    def _value(self, text: str, line: int | None, key: str = "") -> float:
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise self.error(f"{key}{text!r} is not a number; write digits, with a decimal point", line)

    def number(self, key: str) -> float:
        if key not in self.keys:
            raise self.error(f"has no {key}; add it")
        return self._value(self.keys[key], None, f"{key} ")

    def by_node(self, name: str, width: int) -> dict[int, Line]:
        """A section that has one line for each node, in any order."""
        lines = self.sections.get(name, [])
        nodes: dict[int, Line] = {}
        for number, (node, *values) in lines:
            if len(values) != width or not node.is_integer() or int(node) in nodes:
                raise self.error(
                    f"expected a new node's number and {width} more in {name}_SECTION", number
                )
            nodes[int(node)] = Line(number, values)
        if len(nodes) != self.number("DIMENSION"):
            raise self.error(
                f"{name}_SECTION has {len(nodes)} nodes, but DIMENSION is {self.keys['DIMENSION']}"
            )
        return nodes


def read_vrplib(
    text: str,
    path: Path,
    cv: float | None,
    rounding: str | None,
    reading: Reading,
    origins: Origins,
) -> dict[str, Any]:
    """An instance whose customers' ids are their node numbers."""
    document = Document(text, path, reading)
    demands = document.by_node("DEMAND", 1)
    nodes = _depot_first(document, sorted(demands))
    places = _places(document, nodes)
    for index, (node, place) in enumerate(zip(nodes[1:], places[1:], strict=True)):
        mean = demands[node].values[0]
        place.update(id=str(node), demand={"mean": mean, "sd": abs(mean) * (cv or 0)})
        origins.add(("instances", 0, "customers", index), f"{path}, node {node}")
        origins.add(
            ("instances", 0, "customers", index, "demand"),
            f"{path}, line {demands[node].number}, demand",
        )
    if cv is None:
        reading.note(f"{path}: demand is taken as certain; --cv 0.3 would give it an sd of 30%")

    vehicle = {"capacity": document.number("CAPACITY")}
    for key, name in (("VEHICLES", "count"), ("DISTANCE", "max_minutes")):
        if key in document.keys and (value := document.number(key)):
            vehicle[name] = value
    instance: dict[str, Any] = {"name": document.keys.get("NAME") or path.stem, "depot": places[0]}
    instance |= {
        "customers": places[1:],
        "vehicles": [vehicle],
        **_roads(document, nodes, rounding),
    }
    if "max_minutes" in vehicle or any(
        place.keys() & {"opens", "service_minutes"} for place in places
    ):
        instance["speed"] = _UNIT_SPEED
    return instance


def _depot_first(document: Document, nodes: list[int]) -> list[int]:
    listed = [value for line in document.sections.get("DEPOT", ()) for value in line.values]
    depots = [node for node in listed if node != -1] or nodes[:1]
    if len(depots) != 1 or depots[0] not in nodes:
        raise document.error(
            "DEPOT_SECTION must name one of the nodes; split a file with several depots"
        )
    return sorted(nodes, key=lambda node: node != depots[0])


def _places(document: Document, nodes: list[int]) -> list[dict[str, Any]]:
    places: dict[int, dict[str, Any]] = {node: {} for node in nodes}
    if "SERVICE_TIME" in document.keys and (service := document.number("SERVICE_TIME")):
        for node in nodes[1:]:
            places[node]["service_minutes"] = service
    for section, keys in (
        ("DISPLAY_DATA", ("x", "y")),
        ("NODE_COORD", ("x", "y")),
        ("TIME_WINDOW", ("opens", "closes")),
        ("SERVICE_TIME", ("service_minutes",)),
    ):
        for node, line in (
            document.by_node(section, len(keys)).items() if section in document.sections else ()
        ):
            if node not in places:
                raise document.error(
                    f"node {node} has no demand; add it to DEMAND_SECTION", line.number
                )
            places[node].update(zip(keys, line.values, strict=True))
    return list(places.values())


def _roads(document: Document, nodes: list[int], rounding: str | None) -> dict[str, Any]:
    explicit = "EDGE_WEIGHT" in document.sections
    kind = document.keys.get("EDGE_WEIGHT_TYPE", "EXPLICIT" if explicit else "EUC_2D").upper()
    if kind not in ("EUC_2D", "EXPLICIT"):
        raise document.error(f"EDGE_WEIGHT_TYPE {kind} is not supported; use EUC_2D or EXPLICIT")
    if kind == "EUC_2D":
        return {"rounding": rounding or "round"}

    size, layout = len(nodes), document.keys.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise document.error(
            f"EDGE_WEIGHT_FORMAT {layout} is unknown; use FULL_MATRIX or LOWER_ROW"
        )
    lower, offset = _TRIANGLES.get(layout, (False, 0))
    wanted = size**2 if layout == "FULL_MATRIX" else (size - offset) * (size - offset + 1) // 2
    weights = [value for line in document.sections.get("EDGE_WEIGHT", ()) for value in line.values]
    if len(weights) != wanted:
        raise document.error(
            f"EDGE_WEIGHT_SECTION has {len(weights)} values, "
            f"but a {layout} of {size} nodes has {wanted}"
        )
    if layout == "FULL_MATRIX":
        matrix = np.reshape(weights, (size, size))
    else:
        matrix = np.zeros((size, size))
        cells = np.tril_indices(size, -offset) if lower else np.triu_indices(size, offset)
        matrix[cells] = matrix.T[cells] = weights
    order = np.searchsorted(sorted(nodes), nodes)
    return {"distances": matrix[np.ix_(order, order)].tolist()}
