"""Spreadsheets: .xlsx and .ods. Complex numbers and formulas that are typed out are text there."""

import io
import itertools
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, TypeAlias

from hhcore.formats.matrices.arrays import pick
from hhcore.formats.matrices.cells import DECIMAL_COMMA, Row, as_row
from hhcore.formats.matrices.decode import plain_characters
from hhcore.formats.matrices.formulas import cell_value
from hhcore.formats.matrices.notation import plain_notation
from hhcore.formats.matrices.text import read_table
from hhcore.runtime.arrays import Array
from hhcore.runtime.errors import InputError, reading, require
from hhcore.runtime.memory import check_array_fits, check_fits

#: A sheet is runs of equal rows, and a row is runs of equal cells: pairs of a count and an item.
_Runs: TypeAlias = Iterable[tuple[int, list[tuple[int, Any]]]]
_Sheets: TypeAlias = dict[str, Callable[[], _Runs]]

#: The memory for a cell, with its text and its value.
_CELL_BYTES = 100
#: The memory for each byte of XML that is held as a tree.
_XML_GROWTH = 8


def is_spreadsheet(archive: zipfile.ZipFile) -> bool:
    return bool({"xl/workbook.xml", "content.xml"} & set(archive.namelist()))


def read_spreadsheet(file: IO[bytes], archive: zipfile.ZipFile, key: str | None) -> Array:
    """The matrix on the sheet called `key`, or on the only one that has numbers."""
    is_ods = "content.xml" in archive.namelist()
    size = sum(
        member.file_size * (1 if member.filename.startswith("xl/worksheets/") else _XML_GROWTH)
        for member in archive.infolist()
    )
    check_fits(size, "reading this spreadsheet", "A .npy file needs less")
    library = require("odfdo" if is_ods else "openpyxl", "files")
    file.seek(0)
    with reading("spreadsheet"), warnings.catch_warnings(action="ignore"):  # They concern styles.
        sheets = (_ods if is_ods else _xlsx)(library, file)
        tables = {name: _rows(sheets[name]()) for name in ([pick(sheets, key)] if key else sheets)}
    numbers = {
        name: sum(len(row.values) - row.values.count(None) for row in rows)
        for name, rows in tables.items()
    }
    name = pick([n for n in tables if numbers[n] > 1] or [n for n in tables if tables[n]], key)
    try:
        return read_table(tables[name])
    except InputError as error:
        raise InputError(f"sheet {name!r}: {error}") from error


def _xlsx(openpyxl: Any, file: IO[bytes]) -> _Sheets:
    def rows(book: Any, name: str) -> Iterator[tuple[Any, ...]]:
        book[name].reset_dimensions()  # Some programs state them wrongly.
        return book[name].iter_rows(values_only=True)  # type: ignore[no-any-return]

    def runs(name: str) -> _Runs:
        """A formula stands for its value where the program that saved it worked none out."""
        for pair in zip(rows(values, name), rows(formulas, name), strict=True):
            cells = (b if a is None else a for a, b in zip(*pair, strict=True))
            yield 1, [(len([*run]), cell) for cell, run in itertools.groupby(cells, _text)]

    values, formulas = (
        openpyxl.load_workbook(file, read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    return {sheet.title: lambda n=sheet.title: runs(n) for sheet in values.worksheets}  # type: ignore[misc]


def _ods(odfdo: Any, file: IO[bytes]) -> _Sheets:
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
    return {table.name: lambda t=table: runs(t) for table in document.body.tables}  # type: ignore[misc]


def _text(value: object) -> str:
    """Numbers keep every digit. Dates and truth values become text that is no number."""
    return "" if value is None else str(value).strip()


def _rows(runs: _Runs) -> list[Row]:
    """The rows that are not empty. The room for all is checked before any run is unpacked."""
    filled, number, height, width = [], 1, 0, 0
    for count, cells in runs:
        while cells and not cells[-1][1]:
            cells.pop()
        if cells:
            height, width = height + count, max(width, sum(n for n, _ in cells))
            check_array_fits((height, width), _CELL_BYTES)
            filled.append((number, count, cells))
        number += count
    rows: list[Row] = []
    for number, count, cells in filled:
        row = as_row(number, [text for n, text in cells for _ in range(n)], _value)
        rows += (row._replace(number=number + k, unit="row") for k in range(count))
    return rows


def _value(cell: str) -> complex | None:
    cell = plain_notation(plain_characters(cell))
    value = cell_value(cell)
    return cell_value(DECIMAL_COMMA.sub(".", cell)) if value is None else value
