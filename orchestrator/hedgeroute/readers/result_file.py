"""A result that was stored as result.json."""

from pathlib import Path

from hedgeroute.tabular.reading import Reading
from hedgeroute.tabular.text import decode, parse_json, read_bytes
from hedgeroute_shared.result import Result, open_result


def read_result(path: Path, reading: Reading) -> Result:
    # No limit: a result is larger than its request, and whatever we wrote must open.
    content = read_bytes(path, limit=None)
    return open_result(parse_json(decode(content, path, reading), path), str(path))
