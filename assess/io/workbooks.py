"""The rows of a spreadsheet or a Parquet file, within the sheet and the range that a config names."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any, NamedTuple

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.book import MOST_CELLS, Book, Grid, check_size, column_number, spell
from assess.io.cells import NO_VALUE, as_fault
from assess.io.encoding import PARQUET, XLS, ZIP
from assess.io.headers import squash
from assess.io.layout import COMMENT, Record

_AREA = re.compile(r"(?:(.+)!)?\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})?:\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})?", re.I | re.A)


class Sheet(NamedTuple):
    """The rows that hold anything, all of one width. A record's line is its row."""

    name: str  # the file and the sheet, for errors
    format: str
    title: str
    records: list[Record]
    next_row: Record | None  # the one just below the range


def is_workbook(content: bytes) -> bool:
    """Judged by content, since files are often misnamed."""
    return content.startswith((ZIP, XLS, PARQUET))


def read_sheets(content: bytes, name: str, sheet: str | None, area: str | None) -> list[Sheet]:
    """The sheet that `sheet` or `area` names, or else all. `area` is a range such as B5:G21, or a defined name."""
    with _damage(name):
        book = _open(content)
    if book.format == "parquet" and (sheet or area):
        raise not_a_workbook(name)
    chosen = _sheet_called(book, sheet, name) if sheet else None
    bounds = _bounds(book, area, chosen, name) if area else None
    if bounds and bounds[1]:
        named = _sheet_called(book, _unquoted(bounds[1]), name)
        if chosen not in (None, named):
            problem = Text('`range:` is on the sheet "{other}", and not on "{sheet}".', other=named, sheet=chosen)
            raise AssessError(problem, Text("Keep one of the two."), Place(name))
        chosen = named
    sheets = []
    for title in [chosen] if chosen else book.sheets:
        shown = f"{name} [{title}]" if title else name
        with _damage(shown):
            grid = book.read(title)
        sheets.append(Sheet(shown, book.format, title, *_cut(grid, bounds)))
    return sheets


def not_a_workbook(name: str) -> AssessError:
    """The error for `sheet:` or `range:` on a file that has neither."""
    problem = Text("`sheet:` and `range:` are for spreadsheets, and this file is not one.")
    return AssessError(problem, Text("Remove them, or set them to null."), Place(name))


def _cut(grid: Grid, bounds: re.Match[str] | None) -> tuple[list[Record], Record | None]:
    left, right, top, bottom = 1, max(map(len, grid), default=0), 1, len(grid)
    if bounds:
        left, last = sorted((column_number(bounds[2]), column_number(bounds[4])))
        right, top, bottom = min(right, last), int(bounds[3] or 1), int(bounds[5] or bottom)
    records = []
    for line, row in enumerate(grid[top - 1 : bottom + 1], top):
        cells = row[left - 1 : right]
        if any(cells) and not COMMENT.match(cells[0]):
            records.append(Record(line, cells + [""] * (right - left + 1 - len(cells)), False))
    return (records[:-1], records[-1]) if records and records[-1].line > bottom else (records, None)


def _unquoted(sheet: str) -> str:
    return sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet


def _sheet_called(book: Book, wanted: str, name: str) -> str:
    found = [each for each in book.sheets if each == wanted]
    found = found or [each for each in book.sheets if squash(each) == squash(wanted)]
    if len(found) != 1:
        problem = Text('There is no sheet "{sheet}".', sheet=wanted)
        raise AssessError(problem, Text("Use one of: {names}.", names=book.sheets), Place(name))
    return found[0]


def _bounds(book: Book, area: str, sheet: str | None, name: str) -> re.Match[str]:
    references = [text for label, text in book.names if label.casefold() == area.casefold()] or [area]
    found = [match for text in references if (match := _AREA.fullmatch(text.strip().removeprefix("=")))]
    if len(found) > 1:
        found = [match for match in found if _unquoted(match[1] or "") == sheet]
        if len(found) != 1:
            problem = Text('Several sheets have a range called "{range}".', range=area)
            raise AssessError(problem, Text("Choose one with `sheet:` beside `file:` in the config."), Place(name))
    if not found:
        known = sorted({label for label, _ in book.names if not label.startswith("_")})
        raise AssessError(
            Text('"{range}" is not a block of cells, nor the name of one in this workbook.', range=area),
            Text("Write `range:` as one of: {names}.", names=["B5:G21", "B5:G", *known]),
            Place(name),
        )
    return found[0]


@contextmanager
def _damage(name: str) -> Iterator[None]:
    """Each format's library has its own errors, and a panic in one written in Rust is not even an Exception."""
    try:
        yield
    except AssessError as fault:
        raise AssessError(fault.problem, fault.fix, Place(name)) from None
    except (KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException:
        raise AssessError(
            Text("This file is damaged, has a password, or is not xlsx, xls, ods or Parquet."),
            Text("Open it and save it as CSV."),
            Place(name),
        ) from None


@lru_cache(maxsize=2)  # one workbook often holds all of a stock's tables
def _open(content: bytes) -> Book:
    if content.startswith(ZIP):
        from assess.io.zipped_books import open_zipped

        return open_zipped(content)
    return _xls(content) if content.startswith(XLS) else Book("parquet", [""], [], lambda _: _parquet(content))


def _xls(content: bytes) -> Book:
    """xlrd tells an error from a blank, and knows the defined names. Calamine does neither."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return as_fault(xlrd.error_text_from_code.get(cell.value, ""))
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:  # only a formula gives empty text
            return NO_VALUE
        if cell.ctype == xlrd.XL_CELL_DATE:
            return spell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return spell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    names = [(each.name, getattr(each.result, "text", "")) for each in book.name_obj_list]
    read = cache(lambda sheet: [list(map(text, row)) for row in book.sheet_by_name(sheet).get_rows()])
    return Book("xls", book.sheet_names(), names, read)


def _parquet(content: bytes) -> Grid:
    import pyarrow
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
    groups = [file.metadata.row_group(at) for at in range(file.metadata.num_row_groups)]
    check_size(min(sum(group.num_rows for group in groups), MOST_CELLS + 1), file.metadata.num_columns)
    table, columns = file.read(use_threads=False), []
    for column in table.columns:
        if column.type == pyarrow.float32():  # 0.1, and not 0.10000000149
            column = column.cast(pyarrow.string()).cast(pyarrow.float64())
        nested = pyarrow.types.is_nested(column.type)
        columns.append(list(map(spell if nested else cache(spell), column.to_pylist())))
    return [list(map(spell, table.column_names)), *map(list, zip(*columns, strict=True))]
