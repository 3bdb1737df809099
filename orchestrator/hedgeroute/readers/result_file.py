"""A result that was stored as result.json."""

from pathlib import Path

from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.text import decode, parse_json, read_bytes
from hedgeroute_shared.result import Result, open_result


def read_result(path: Path, reading: Reading) -> Result:
    # No limit: a result is larger than its request, and whatever we wrote must open.
    content = read_bytes(path, limit=None)
    return open_result(parse_json(decode(content, path, reading), path), str(path))


def result_in(path: Path | None, reading: Reading) -> Result | None:
    """None for any other input."""
    if not (path and path.suffix.lower() == ".json"):
        return None
    raw = parse_json(decode(read_bytes(path, limit=None), path, reading), path)
    return (
        open_result(raw, str(path))
        if isinstance(raw, dict) and {"format", "job"} <= {*raw}
        else None
    )
