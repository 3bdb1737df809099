"""The text of a VRPLIB file as keys and sections of numbers."""

import math
import re
from typing import NamedTuple

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.findings import Where

# Each may be a key, for all vehicles alike, or a section with a line for each vehicle.
_OF_VEHICLES = (
    *("CAPACITY", "VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST", "VEHICLES_DEPOT"),
    *("VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_RELOADS"),
)
_SECTIONS = (
    *("NODE_COORD", "DISPLAY_DATA", "DEMAND", "DEPOT", "EDGE_WEIGHT", "TIME_WINDOW"),
    *("SERVICE_TIME", "RELEASE_TIME", "PRIZE", "VEHICLES_ALLOWED_CLIENTS", "VEHICLES_RELOAD_DEPOT"),
    *("PICKUP_AND_DELIVERY", *_OF_VEHICLES),
)
_PLACED = ("NODE_COORD", "DISPLAY_DATA")
_KEYS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "DISTANCE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    "SCALE",  # the precision that LKH works in
    *_OF_VEHICLES,
)


class Line(NamedTuple):
    number: int
    values: list[float]
    name: str = ""  # what follows a node's coordinates


class Document:
    def __init__(self, text: str, file: Source, reading: Reading) -> None:
        self.file = file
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
                    cause = f"{word} is not supported, and a plan would ignore what it asks"
                    raise self.error(cause, number)
                section = self.sections.setdefault(word[:-8], [])
            elif word in _KEYS:
                self.keys[word], section = rest.strip('"'), None
                if word == "DIMENSION" and self.number(word) > limits.CUSTOMERS + 1:
                    cause = f"DIMENSION is over the limit of {limits.CUSTOMERS:,} customers"
                    raise bad_input(file, "over-limit", cause)
            elif word and ":" in line:
                where = Where(file.name, detail=f", line {number}")
                reading.warn(where, "unused-key", f"the key {word} is not used")
            elif line and not line.startswith("#"):
                if section is None:
                    raise self.error(f"{line[:30]!r} is not VRPLIB; expected KEY : VALUE", number)
                is_placed = any(section is self.sections.get(name) for name in _PLACED)
                section.append(self._line(line, number, is_placed))

    def _line(self, text: str, number: int, may_have_name: bool) -> Line:
        words, name = text.split(), ""
        if may_have_name and len(words) > 3 and not re.fullmatch(r"[-+.\d]+", " ".join(words[3:])):
            words, name = words[:3], " ".join(words[3:]).strip("\"'")
        return Line(number, [self._value(word, number) for word in words], name)

    def error(self, message: str, line: int | None = None) -> InputError:
        where = Where(self.file.name, detail=f", line {line}" if line else "")
        return bad_input(where, "bad-file", message)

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
        """Read a section that has one line for each node, in any order."""
        lines = self.sections.get(name, [])
        nodes: dict[int, Line] = {}
        for number, (node, *values), label in lines:
            if len(values) != width or not node.is_integer() or int(node) in nodes:
                cause = f"expected a new node's number and {width} more in {name}_SECTION"
                raise self.error(cause, number)
            nodes[int(node)] = Line(number, values, label)
        if len(nodes) != self.number("DIMENSION"):
            stated = self.keys["DIMENSION"]
            raise self.error(f"{name}_SECTION has {len(nodes)} nodes, but DIMENSION is {stated}")
        return nodes

    def by_vehicle(self, name: str) -> list[Line]:
        """Read a section that has one line for each vehicle, in the order of their numbers."""
        lines = sorted(self.sections[name], key=lambda line: line.values[0])
        count = self.number("VEHICLES")
        if len(lines) != count or any(line.values[0] != k for k, line in enumerate(lines, start=1)):
            raise self.error(f"{name}_SECTION needs one line for each vehicle from 1 to {count:g}")
        return [Line(number, values[1:]) for number, values, _ in lines]
