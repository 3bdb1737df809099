"""Solomon's layout for time windows, which Gehring and Homberger's files have too."""

import re

from hedgeroute.reading.cells.numbers import readings
from hedgeroute.source import Source
from hedgeroute_shared.errors import bad_input
from hedgeroute_shared.findings import Where

_FLEET = re.compile(r"^\s*NUMBER\s+CAPACITY\s*?\n\s*(\S+)\s+(\S+)", re.IGNORECASE | re.MULTILINE)
_HEADER = re.compile(r"^\s*CUST\s*NO\b.*", re.IGNORECASE | re.MULTILINE)
# The columns of a customer's line that each section takes.
_SECTIONS = {
    "NODE_COORD": (0, 1, 2),
    "DEMAND": (0, 3),
    "TIME_WINDOW": (0, 4, 5),
    "SERVICE_TIME": (0, 6),
}


def from_solomon(text: str, file: Source) -> str | None:
    """Rewrite a text in Solomon's layout as VRPLIB, or return None if it has another layout."""
    text = "\n".join(text.splitlines())
    if not ((fleet := _FLEET.search(text)) and (header := _HEADER.search(text))):
        return None
    first = text.count("\n", 0, header.end()) + 1
    rows = []
    for number, line in enumerate(text[header.end() :].split("\n"), start=first):
        if (row := line.split()) and (len(row) != 7 or not all(map(readings, row))):
            where = Where(str(file), detail=f", line {number}")
            fields = "the customer's, x, y, demand, ready time, due date and service time"
            raise bad_input(where, "bad-file", f"expected 7 numbers: {fields}")
        rows += [row] if row else []
    title = text[: fleet.start()].split()[:-1]
    lines = [f"NAME: {' '.join(title)}", "TYPE: SOLOMON", f"DIMENSION: {len(rows)}"]
    lines += [f"VEHICLES: {fleet[1]}", f"CAPACITY: {fleet[2]}"]
    for name, columns in _SECTIONS.items():
        lines += [f"{name}_SECTION", *(" ".join(row[at] for at in columns) for row in rows)]
    return "\n".join(lines)
