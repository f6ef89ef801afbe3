"""Reading .xlsx and .ods spreadsheets, whose cells hold complex numbers and formulas as text."""

import contextlib
import functools
import io
import itertools
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from typing import IO, Any, TypeAlias

from hhcore.cli.reading.arrays import pick
from hhcore.cli.reading.cells import Row, value_in
from hhcore.cli.reading.decode import plain_characters
from hhcore.cli.reading.table import described, read_table
from hhcore.cli.reading.tokens import starts_a_comment
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, reading, require
from hhcore.runtime.memory import check_array_fits, check_fits

#: A sheet is runs of equal rows, and a row is runs of equal cells: pairs of a count and an item.
_Runs: TypeAlias = Iterable[tuple[int, list[tuple[int, Any]]]]
#: For the name of each sheet, a function that reads it.
_Sheets: TypeAlias = dict[str, Callable[[], _Runs]]

#: The memory for a cell, with its text and its value.
_CELL_BYTES = 100
#: The memory for each byte of XML that is held as a tree.
_MEMORY_PER_XML_BYTE = 8
#: A cell that has a formula but no saved value. A cell whose value is "" is marked as text instead.
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c (?![^>]*t="str")[^>]*>\s*<f(?:[^>]*/>|[^<]*</f>)(?!\s*<v>[^<])'
)


def is_spreadsheet(archive: zipfile.ZipFile) -> bool:
    """Return whether a zip file is an .xlsx or an OpenDocument file."""
    return bool({"xl/workbook.xml", "content.xml"} & set(archive.namelist()))


def read_spreadsheet(
    file: IO[bytes], archive: zipfile.ZipFile, key: str | None, skipped: list[str], any_matrix: bool
) -> Array:
    """Return the matrix on the sheet called `key`, or on the only sheet that has numbers.

    A description of each comment, title, label and other sheet is appended to `skipped`.
    `any_matrix` is as in `read_table`.
    """
    is_ods = "content.xml" in archive.namelist()
    size = sum(
        member.file_size
        * (1 if member.filename.startswith("xl/worksheets/") else _MEMORY_PER_XML_BYTE)
        for member in archive.infolist()
    )
    check_fits(size, "reading this spreadsheet", "A .npy file needs less")
    library = require("odfdo" if is_ods else "openpyxl", "files")
    file.seek(0)
    # The libraries' warnings concern styles, not values.
    with reading("spreadsheet"), warnings.catch_warnings(action="ignore"):
        sheets = _ods(library, file) if is_ods else _xlsx(library, file, archive)
        tables = {name: _rows(sheets[name]()) for name in ([pick(sheets, key)] if key else sheets)}
    numbers = {name: sum(map(_count_numbers, rows)) for name, rows in tables.items()}
    name = pick([n for n in tables if numbers[n] > 1] or [n for n in tables if tables[n]], key)
    rows, comments = _without_comments(tables[name])
    try:
        found = read_table(rows, any_matrix=any_matrix)
    except InputError as error:
        raise InputError(f"sheet {name!r}: {error}") from error
    skipped += map(described, comments)
    skipped += found.skipped + [f"sheet {n!r}" for n in tables if tables[n] and n != name]
    return found.as_written


def _count_numbers(row: Row) -> int:
    return sum(not isinstance(value, str) for value in row.values)


def _without_comments(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Return the rows of the table, and the rows that are comments, as "# Exported: 1 May" is.

    A row that has as many numbers as any other may belong to the matrix, and so is no comment.
    """
    width = max(map(_count_numbers, rows), default=0)
    table: list[Row] = []
    comments: list[Row] = []
    for row in rows:
        is_comment = starts_a_comment(next(filter(None, row.cells))) and _count_numbers(row) < width
        if is_comment:
            comments.append(row)
        else:
            table.append(row)
    return table, comments


def _xlsx(openpyxl: Any, file: IO[bytes], archive: zipfile.ZipFile) -> _Sheets:
    """Return the sheets of an .xlsx file.

    If a formula was saved without its value, the cells give their formulas in place of values.
    """

    def runs(sheet: Any) -> _Runs:
        sheet.reset_dimensions()  # Some programs state them wrongly.
        for cells in sheet.iter_rows(values_only=True):
            yield 1, [(len([*run]), cell) for cell, run in itertools.groupby(cells, _text)]

    members = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
    saved = not any(_FORMULA_WITHOUT_VALUE.search(archive.read(name)) for name in members)
    file.seek(0)
    book = openpyxl.load_workbook(file, read_only=True, data_only=saved, keep_links=False)
    return {sheet.title: functools.partial(runs, sheet) for sheet in book.worksheets}


def _ods(odfdo: Any, file: IO[bytes]) -> _Sheets:
    """Return the sheets of an .ods file. A cell without a saved value gives its formula."""

    def runs(table: Any) -> _Runs:
        for row in table.get_elements("descendant::table:table-row"):
            cells = row.get_elements("table:table-cell|table:covered-table-cell")
            yield row.repeated or 1, [(cell.repeated or 1, _text(value(cell))) for cell in cells]

    def value(cell: Any) -> Any:
        found = cell.get_value()
        return (cell.formula or "").removeprefix("of:") if found is None else found

    document = odfdo.Document(io.BytesIO(file.read()))
    if "spreadsheet" not in document.mimetype:
        raise InputError("this is an OpenDocument file, but no spreadsheet")
    return {table.name: functools.partial(runs, table) for table in document.body.tables}


def _text(value: object) -> str:
    """Return a cell's text. Numbers keep every digit; dates and truth values become non-numbers."""
    return "" if value is None else str(value).strip()


def _rows(runs: _Runs) -> list[Row]:
    """Return the rows that are not empty. Their memory is checked before any run is unpacked."""
    filled = []
    number = 1
    height = width = 0
    for count, cells in runs:
        while cells and not cells[-1][1]:
            cells.pop()
        if cells:
            height += count
            width = max(width, sum(n for n, _ in cells))
            check_array_fits((height, width), _CELL_BYTES)
            filled.append((number, count, cells))
        number += count
    rows: list[Row] = []
    for number, count, cells in filled:
        texts = [text for n, text in cells for _ in range(n)]
        texts += [""] * (width - len(texts))
        values = [*map(_value, texts)]
        rows += (Row(number + k, texts, values, "row") for k in range(count))
    return rows


def _value(cell: str) -> complex | str:
    with contextlib.suppress(ValueError):
        number = float(cell)
        if math.isfinite(number) and "_" not in cell:
            return number
    return value_in(plain_characters(cell))
