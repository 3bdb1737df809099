"""positions.csv: each address as it was placed, with the positions that the user has set."""

from typing import NamedTuple, cast, get_args

from hedgeroute.escapes import as_written, safe_csv
from hedgeroute.files import write_files
from hedgeroute.reading.cells.columns import Column
from hedgeroute.reading.cells.grid import cell_text
from hedgeroute.reading.cells.headers import Vocabulary
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.table import Shape, read_table
from hedgeroute.reading.tables.addresses import Position
from hedgeroute.reading.tables.roles import VOCABULARY
from hedgeroute.source import Source
from hedgeroute_shared.errors import FormatError, bad_input
from hedgeroute_shared.places import Match

POSITIONS_FORMAT = "1"
_COLUMNS = ("id", "lat", "lon", "match", "address", "found", "found_at", "source", "format")
_NAMES = {key: VOCABULARY.names[key] if key in ("id", "lat", "lon") else (key,) for key in _COLUMNS}
_SHAPE = Shape(
    "positions",
    Vocabulary(_NAMES, ("id",), (), ("id", "address", "found", "found_at", "source"), (), {}),
    _COLUMNS,
)
_MOVED = 1e-5  # degrees; a spreadsheet may round a little


class Remembered(NamedTuple):
    position: Position
    address: str = ""
    source: str = ""  # the maps and geocoders that have been asked
    others: tuple[tuple[str, str], ...] = ()  # the user's own columns


class Memory:
    def __init__(self, file: Source | None) -> None:
        self.path, self.rows = file and file.path, dict[str, Remembered]()
        self.is_ours = not file or file.suffix == ".csv"
        if file and file.path.exists():
            self._read(file)
        self._saved = dict(self.rows)

    def _read(self, file: Source) -> None:
        table = read_table(file, _SHAPE, Reading())
        table.require("id", "lat", "lon")
        self.is_ours &= table.has("match")
        table.texts("id")  # refuses an empty id
        cells = {key: list(map(as_written, table.optional_texts(key))) for key in _COLUMNS}
        points = zip(Column(table, "lat").degrees(), Column(table, "lon").degrees(), strict=True)
        for at, (row, (lat, lon)) in enumerate(zip(table.rows, points, strict=True)):
            said, where = {key: each[at] for key, each in cells.items()}, table.where(row)
            if said["format"].removesuffix(".0") not in ("", POSITIONS_FORMAT):
                cause = f"format {said['format']} is too new; upgrade hedgeroute"
                raise FormatError(f"{where}: {cause}")
            if said["id"] in self.rows:
                cause = f"the id {said['id']!r} is repeated; keep one row"
                raise bad_input(where, "repeated", cause)
            if (lat is None) != (lon is None) or abs(lat or 0) > 90 or abs(lon or 0) > 180:
                raise bad_input(where, "bad-value", "give both lat and lon in degrees, or neither")
            position = Position(_match(said, lat, lon), lat, lon, said["found"])
            # One whose position has been cleared is to be looked up again.
            source = said["source"] if lat is not None or said["match"] == "none" else ""
            texts = map(as_written, (cell_text(row.cells[column]) for column in table.unused()))
            others = tuple(zip(map(table.title, table.unused()), texts, strict=True))
            self.rows[said["id"]] = Remembered(position, said["address"], source, others)

    def save(self, always: bool = False) -> None:
        """Write the file if it has changed, but never a table that is the user's own."""
        if self.path and self.is_ours and (always or self.rows != self._saved):
            write_files(self.path.parent, {self.path.name: self.as_csv()})
            self._saved = dict(self.rows)

    def as_csv(self) -> bytes:
        titles = list({title: None for row in self.rows.values() for title, _ in row.others})
        rows: list[list[object]] = [[*_COLUMNS, *titles]]
        for label, ((match, lat, lon, found), address, source, others) in self.rows.items():
            found_at = "" if match in ("none", "by hand") else f"({lat} {lon})"
            ours = [label, lat, lon, match, address, found, found_at, source, POSITIONS_FORMAT]
            rows.append([*ours, *(dict(others).get(title, "") for title in titles)])
        return safe_csv(rows)


def _match(said: dict[str, str], lat: float | None, lon: float | None) -> Match:
    """Return a row's kind of match. If its position is not the one found, it was set by hand."""
    if lat is None or lon is None:
        return "none"
    try:
        found = [float(each) for each in said["found_at"].strip("()").split()]
        is_kept = abs(lat - found[0]) <= _MOVED and abs(lon - found[1]) <= _MOVED
    except (ValueError, IndexError):
        is_kept = False
    is_known = said["match"] in get_args(Match) and said["match"] != "none"
    return cast(Match, said["match"]) if is_kept and is_known else "by hand"
