"""A table file as rows of cells: delimited text, or each sheet of a workbook."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, time, timedelta
from itertools import islice
from typing import NamedTuple

from hedgeroute.choices import Choice
from hedgeroute.reading.cells.frames import frame_rows
from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.text import decode, read_bytes, tidy
from hedgeroute.reading.cells.workbooks import cell_name, inspect_workbook
from hedgeroute.source import Source
from hedgeroute_shared.errors import InputError, bad_input
from hedgeroute_shared.findings import Fix, Where
from hedgeroute_shared.wording import listed

Cell = str | float | bool | date | time | timedelta

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_DELIMITERS = "\t;|,"  # a comma loses a tie, as it may be a decimal one
# A fence round a table, and the rule under its header. Emptied, so that rows keep their numbers.
_MARKDOWN = re.compile(r"^(```[\w ]*|\|?( *:?-{2,}:? *\|)+( *:?-{2,}:? *)?)(?=\r?$)", re.MULTILINE)
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]


class Grid(NamedTuple):
    source: str
    rows: Iterator[Row]  # without the empty ones
    sheet: str | None = None
    delimiter: str | None = None
    kind: str = ""  # of the table that it is read as
    key: str = ""  # the setting that named its file

    def choices(self, texts: Iterable[str]) -> list[Choice]:
        """Pick the choices that are for this table, or for every table."""
        return [c for c in map(Choice.parse, texts) if c.table in (None, self.kind, self.key)]


def cell_text(cell: Cell) -> str:
    """Return a cell as it was typed, since a sheet holds the id 7779 as the number 7779.0."""
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.15g}"
    return str(cell)


def read_grids(source: Source, kind: str, reading: Reading) -> list[Grid]:
    """Find the grids in which a table of this kind may be. FILE#SHEET names one, like --sheet."""
    sheet = None
    if "#" in source.path.name and not source.path.exists():
        name, sheet = source.path.name.split("#", 1)
        called = source.name.removesuffix(f"#{sheet}")
        source = replace(source, path=source.path.with_name(name), name=called)
    if not isinstance(source.content, bytes | None):
        numbered = enumerate(frame_rows(source.content), start=1)
        rows = (Row(number, list(map(_sheet_cell, cells))) for number, cells in numbered)
        grids = [Grid(source.name, (row for row in rows if any(cell != "" for cell in row.cells)))]
    elif (content := read_bytes(source)).startswith((_ZIP, _XLS)):
        grids = _sheets(content, source, kind, sheet, reading)
    else:
        grids = [_delimited(decode(content, source, reading), source.name)]
    return [grid._replace(kind=kind, key=source.key) for grid in grids]


def _delimited(text: str, source: str) -> Grid:
    if "```" in text or "--" in text[:5_000]:
        text = _MARKDOWN.sub("", text)
    declared = re.match(r'"?sep=(.)"?\s*?[\r\n]', text)
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _fit(text, mark))

    def rows() -> Iterator[Row]:
        # Spaces after a closing quote are padding, which the strict reader would refuse.
        lines = (
            re.sub(rf'" +(?=[{delimiter}]|\s*$)', '"', line) if '" ' in line else line
            for line in _lines(text)
        )
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        number = 1
        try:
            for cells in reader:
                tidied: list[Cell] = [tidy(cell) for cell in cells]
                if any(tidied) and not (declared and number == 1):
                    yield Row(number, tidied)
                number = reader.line_num + 1
        except csv.Error as error:
            cause = f"{error}; check its quotation marks"
            raise bad_input(Where(source, (number,)), "bad-file", cause) from None

    return Grid(source, rows(), delimiter=delimiter)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))


def _fit(text: str, delimiter: str) -> int:
    """Count the first rows that this delimiter splits into one and the same number of cells."""
    try:
        rows = csv.reader(islice(_lines(text), 200), delimiter=delimiter, skipinitialspace=True)
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    except csv.Error:
        return 0


def _sheets(
    content: bytes, file: Source, kind: str, sheet: str | None, reading: Reading
) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    def unreadable(error: Exception) -> InputError:
        cause = f"cannot be opened as a workbook ({error}); save it again"
        return bad_input(file, "bad-file", cause)

    try:
        errors = inspect_workbook(content, file)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except InputError:
        raise
    except Exception as error:  # zipfile and zlib have many ways to say "damaged"
        raise unreadable(error) from None

    def rows(name: str) -> Iterator[Row]:
        try:
            found = workbook.get_sheet_by_name(name)
        except CalamineError as error:
            raise unreadable(error) from None
        top, left = found.start or (0, 0)
        if faulty := errors.get(name):
            names = listed([cell_name(*cell) for cell in sorted(faulty)], most=5)
            cause = f"formula errors such as #N/A are read as not known: {names}"
            reading.warn(file, "unknown-value", cause)
        for number, cells in enumerate(found.to_python(skip_empty_area=True), start=top + 1):
            tidied = [
                "#N/A" if faulty and (number - 1, column) in faulty else _sheet_cell(cell)
                for column, cell in enumerate(cells, start=left)
            ]
            if any(cell not in ("", "#N/A") for cell in tidied):
                yield Row(number, tidied)

    names = [each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    return [
        Grid(f"{file}, sheet {name}" if len(names) > 1 else str(file), rows(name), sheet=name)
        for name in _chosen_sheets(names, file, kind, sheet, reading)
    ]


def _sheet_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return tidy(cell)
    return float(cell) if type(cell) is int else cell


def _chosen_sheets(
    names: list[str], file: Source, kind: str, sheet: str | None, reading: Reading
) -> list[str]:
    by_key = {tidy(name).casefold(): name for name in names}
    for option in reading.settings.sheets:
        table, equals, name = option.partition("=")
        if equals and table.casefold() == kind and sheet is None:
            reading.honoured.add(option)
            sheet = name
    wishes = reading.settings.sheets if sheet is None else (sheet,)
    chosen = {wish: by_key[key] for wish in wishes if (key := tidy(wish).casefold()) in by_key}
    unmet = [wish for wish in wishes if sheet is not None or "=" not in wish]
    if unmet and not chosen and (len(names) > 1 or sheet is not None):
        fix = Fix("sheet", phrase=f"give {{}} with one of {', '.join(names)}")
        raise bad_input(file, "sheet", f"has no sheet {unmet[0]!r}", fix)
    reading.honoured.update(chosen)
    return list(chosen.values()) or names
