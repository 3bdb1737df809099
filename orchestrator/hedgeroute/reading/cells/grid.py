"""A table file as rows of cells: delimited text, or each sheet of a workbook."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.reading.cells.text import decode, read_bytes, tidy
from hedgeroute.reading.cells.workbooks import cell_name, inspect_workbook
from hedgeroute_shared.errors import InputError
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


def cell_text(cell: Cell) -> str:
    """A cell as it was typed: a sheet holds the id 7779 as the number 7779.0."""
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.15g}"
    return str(cell)


def read_grids(path: Path, kind: str, reading: Reading) -> list[Grid]:
    """The grids in which the table of this kind may be. FILE#SHEET names one, as --sheet does."""
    sheet = None
    if "#" in path.name and not path.exists():
        name, sheet = path.name.split("#", 1)
        path = path.parent / name
    content = read_bytes(path)
    if content.startswith((_ZIP, _XLS)):
        return _sheets(content, path, kind, sheet, reading)
    return [_delimited(decode(content, path, reading), str(path))]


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
            raise InputError(
                f"{source}, row {number}: {error}; check its quotation marks"
            ) from None

    return Grid(source, rows(), delimiter=delimiter)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))


def _fit(text: str, delimiter: str) -> int:
    """How many of the first rows this delimiter splits into one and the same number of cells."""
    try:
        rows = csv.reader(islice(_lines(text), 200), delimiter=delimiter, skipinitialspace=True)
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    except csv.Error:
        return 0


def _sheets(
    content: bytes, path: Path, kind: str, sheet: str | None, reading: Reading
) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    def unreadable(error: Exception) -> InputError:
        return InputError(f"{path}: cannot be opened as a workbook ({error}); save it again")

    try:
        errors = inspect_workbook(content, path)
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
            reading.warn(f"{path}: formula errors such as #N/A are read as not known: {names}")
        for number, cells in enumerate(found.to_python(skip_empty_area=True), start=top + 1):
            tidied = [
                "#N/A" if faulty and (number - 1, column) in faulty else _sheet_cell(cell)
                for column, cell in enumerate(cells, start=left)
            ]
            if any(cell not in ("", "#N/A") for cell in tidied):
                yield Row(number, tidied)

    names = [each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    return [
        Grid(f"{path}, sheet {name}" if len(names) > 1 else str(path), rows(name), sheet=name)
        for name in _chosen_sheets(names, path, kind, sheet, reading)
    ]


def _sheet_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return tidy(cell)
    return float(cell) if type(cell) is int else cell


def _chosen_sheets(
    names: list[str], path: Path, kind: str, sheet: str | None, reading: Reading
) -> list[str]:
    by_key = {tidy(name).casefold(): name for name in names}
    for option in reading.sheets:
        table, equals, name = option.partition("=")
        if equals and table.casefold() == kind and sheet is None:
            reading.honoured.add(option)
            sheet = name
    wishes = reading.sheets if sheet is None else (sheet,)
    chosen = {wish: by_key[key] for wish in wishes if (key := tidy(wish).casefold()) in by_key}
    unmet = [wish for wish in wishes if sheet is not None or "=" not in wish]
    if unmet and not chosen and (len(names) > 1 or sheet is not None):
        raise InputError(
            f"{path}: has no sheet {unmet[0]!r}; give --sheet with one of {', '.join(names)}"
        )
    reading.honoured.update(chosen)
    return list(chosen.values()) or names
