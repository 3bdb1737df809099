"""A result that was stored as result.json."""

from typing import Any

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.text import decode, parse_json, read_bytes
from hedgeroute.source import Source
from hedgeroute_shared.result import Result, open_result


def read_result(file: Source, reading: Reading) -> Result:
    return open_result(_parsed(file, reading), str(file))


def result_in(file: Source | None, reading: Reading) -> Result | None:
    """Open the file as a result, or return None if it is any other kind of input."""
    raw = _parsed(file, reading) if file and file.suffix == ".json" else None
    is_result = isinstance(raw, dict) and {"format", "job"} <= {*raw}
    return open_result(raw, str(file)) if is_result else None


def _parsed(file: Source, reading: Reading) -> Any:
    # No limit: a result is larger than its request, and whatever we wrote must open.
    return parse_json(decode(read_bytes(file, limit=None), file, reading), file)
