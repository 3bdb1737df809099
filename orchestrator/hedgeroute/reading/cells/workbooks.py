"""Find what calamine would choke on or hide: sheets that span too much, and formula errors."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder, fromstring
from xml.parsers import expat

from hedgeroute.reading.cells.numbers import is_formula_error
from hedgeroute.reading.cells.text import too_large
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.errors import bad_input

# This maps a sheet's name to the row and column, from 0, of each cell with an error.
Errors = dict[str, set[tuple[int, int]]]

# A sheet is loaded as a full rectangle, so one stray cell far out costs gigabytes. One that spans
# more than this must be at least a tenth full.
_SPARSE_CELLS = 3_000_000


def inspect_workbook(content: bytes, file: Source) -> Errors:
    if not content.startswith(b"PK"):
        return _errors_in_xls(content, file)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
            raise too_large(file, " once unpacked")
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as stream:
                return _errors_in_ods(stream, file)
        names = _sheet_names(archive)
        return {
            names.get(Path(name).name, ""): _errors_in_xlsx(archive, name, file)
            for name in archive.namelist()
        }


def cell_name(row: int, column: int) -> str:
    letters, column = "", column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row + 1}"


def _check_span(file: Source, rows: int, columns: int, filled: int) -> None:
    if rows * columns > min(max(_SPARSE_CELLS, 10 * filled), limits.SAMPLE_CELLS):
        span = f"{rows:,} rows by {columns:,} columns, as far as {cell_name(rows - 1, columns - 1)}"
        cause = f"a sheet spans {span}; delete the stray cells, or save the table as CSV"
        raise bad_input(file, "over-limit", cause)


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """Map the name of each sheet's XML file to the name of the sheet."""
    parts = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if not set(parts) <= set(archive.namelist()):
        return {}
    book, links = (fromstring(archive.read(part)) for part in parts)
    files = {link.get("Id"): Path(link.get("Target", "")).name for link in links}
    return {
        files.get(value, ""): sheet.get("name", "")
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _errors_in_xlsx(archive: zipfile.ZipFile, member: str, file: Source) -> set[tuple[int, int]]:
    errors, rows, columns, filled, rest = set(), 0, 0, 0, b""
    with archive.open(member) as stream:
        while piece := stream.read(2**22):
            whole, _, rest = (rest[-1000:] + piece).rpartition(b">")
            cells = re.findall(rb'c( [^>]*?)?? r="([A-Z]+)(\d+)"([^>]*)(?<!/)>', whole + b">")
            for before, letters, digits, after in cells:
                column = sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters)))
                rows, columns = max(rows, int(digits)), max(columns, column)
                if b' t="e"' in before + after:
                    errors.add((int(digits) - 1, column - 1))
            filled += len(cells)
    _check_span(file, rows, columns, filled)
    return errors


def _errors_in_ods(stream: IO[bytes], file: Source) -> Errors:
    errors: Errors = {}
    row = width = filled = 0
    faulty: set[tuple[int, int]] = set()
    # Tags go by their usual prefixes, as in calamine, so namespaces need not be declared.
    parser, tree = expat.ParserCreate(), TreeBuilder()

    def end(tag: str) -> None:
        nonlocal row, width, filled, faulty
        element = tree.end(tag)
        if tag == "table:table":
            errors[element.get("table:name", "")] = faulty
            row, width, filled, faulty = 0, 0, 0, set()
        elif tag == "table:table-row":
            below = range(row, row + int(element.get("table:number-rows-repeated", 1)))
            for columns, cell in _filled_cells(element):
                width, filled = max(width, columns.stop), filled + 1
                _check_span(file, below.stop, width, filled)
                if is_formula_error("".join(cell.itertext()).strip()):
                    faulty.update(product(below, columns))
            row = below.stop
            element.clear()

    parser.StartElementHandler, parser.EndElementHandler = tree.start, end
    parser.CharacterDataHandler = tree.data
    parser.ParseFile(stream)
    return errors


def _filled_cells(row: Element) -> Iterator[tuple[range, Element]]:
    start = 0
    for cell in row:
        columns = range(start, start + int(cell.get("table:number-columns-repeated", 1)))
        if len(cell) or cell.get("office:value-type") or cell.get("table:formula"):
            yield columns, cell
        start = columns.stop


def _errors_in_xls(content: bytes, file: Source) -> Errors:
    import xlrd  # calamine reads an error as an empty cell, and cannot say where

    errors: Errors = {}
    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    for sheet in book.sheets():
        kinds = [sheet.row_types(row) for row in range(sheet.nrows)]
        _check_span(file, sheet.nrows, sheet.ncols, sum(map(len, kinds)))
        errors[sheet.name] = {
            (row, column)
            for row, of_row in enumerate(kinds)
            for column, kind in enumerate(of_row)
            if kind == xlrd.XL_CELL_ERROR
        }
    return errors
