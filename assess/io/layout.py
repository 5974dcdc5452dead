"""Where the table is in a text or a sheet: its separator, its header, its data rows and the notes around it."""

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from itertools import islice, tee
from typing import NamedTuple

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.cells import is_fault, readings, tidy
from assess.io.headers import Column, words
from assess.io.open_bins import read_label
from assess.io.times import is_time
from assess.io.units import is_units_row

_SEPARATORS = "\t;|, "  # the later ones also occur inside cells, so they are tried last
# A spreadsheet may quote a comment, and its own #N/A and #REF! are values.
COMMENT = re.compile(r'\s*"?#(?!N/[AD]\b|[¡¿]?[A-Z/0]+[!?])')
_RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*|\s*```\w*\s*")  # a ruled line, or a code fence
_SUMMARY = {"total", "totales", "totals", "sum", "suma", "mean", "average", "promedio", "media"}
_NOTE = re.compile(r"(?:fuentes?|sources?|notas?|notes?)\b", re.IGNORECASE)
_TOTAL = re.compile(r"(?:total(?:es|s)?|suma?)\b.*|mean|average|promedio|media", re.IGNORECASE)
_HEAD = 2000  # the rows among which a header is looked for, so that a long file is split only once
_WORD = re.compile(r"[^\W\d]{3}")


class Record(NamedTuple):
    line: int
    cells: list[str]
    runs_on: bool  # a quoted cell has taken in rows of data

    def at(self, position: int) -> str:
        """The cell's text, or "" past the end of the row."""
        return self.cells[position] if position < len(self.cells) else ""


class Form(NamedTuple):
    """How a table was saved."""

    format: str = "text"
    sheet: str = ""
    encoding: str = ""
    separator: str = ""


class Layout(NamedTuple):
    name: str  # the file, with any sheet
    titles: list[Record]
    header: Record
    body: list[Record]
    form: Form = Form()
    certain: bool = True  # there is data under the key's header
    units: Record | None = None  # a row of them, under the header
    columns: tuple[Column, ...] = ()  # what is looked for; the last is what a wide table's cells hold
    corner: str = ""  # of a table with years across the top, which is held turned
    turned: list[int] | None = None  # and the file's line for each position in the header

    def place(self, row: Record, at: int) -> Place:
        """Where a cell is in the file."""
        if self.turned:
            return Place(self.name, self.turned[at], self.corner if row is self.header else str(row.at(0)))
        return Place(self.name, row.line, str(self.header.at(at)))


KeyFinder = Callable[[list[str]], list[int]]  # from a row's cells to the positions that could head the key column


def find_layout(text: str, name: str, find_key: KeyFinder, text_key: bool = False) -> Layout | None:
    """Try each separator until one gives a header that has data below it."""
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    lines, find_header = text.split("\n"), _header_of_names if text_key else _header_of_numbers
    head = "".join(line for line in lines[:_HEAD] if not COMMENT.match(line))
    present = [mark for mark in _SEPARATORS if mark in head]
    if present in ([], [" "]):  # one column, perhaps with spaces in its names
        present.insert(0, "\t")
    headed = None
    for separator in declared[1] if declared else present:
        tried, records = tee(_split(lines, separator, name))
        start, certain = find_header(islice(tried, _HEAD), find_key)
        del tried  # or it would keep every row a second time
        if start is not None and (certain or headed is None):
            headed = records, start, separator
        if certain:
            break
    if headed is None:
        return None
    rows, start, separator = list(headed[0]), headed[1], headed[2]
    if certain and (unclosed := next((one for one in rows if one.runs_on), None)):
        raise _open_quote(Place(name, unclosed.line))
    return _divide(name, rows, start, Form(separator=separator), certain)


def layout_in(records: list[Record], name: str, form: Form, find_key: KeyFinder, text_key: bool) -> Layout | None:
    """The same for rows that are already in cells."""
    start, certain = (_header_of_names if text_key else _header_of_numbers)(records[:_HEAD], find_key)
    return None if start is None else _divide(name, records, start, form, certain)


def _divide(name: str, records: list[Record], start: int, form: Form, certain: bool) -> Layout:
    has_units = start + 2 < len(records) and is_units_row(records[start + 1].cells)
    units = records[start + 1] if has_units else None
    return Layout(name, records[:start], records[start], records[start + 1 + has_units :], form, certain, units)


def _header_of_numbers(records: Iterable[Record], find_key: KeyFinder) -> tuple[int | None, bool]:
    """The last row to name the key column before a number appears in that column, and whether one does."""
    start, keys = None, list[int]()
    for row, record in enumerate(records):
        if any(_is_key(record.at(key)) for key in keys):
            return start, True
        if (found := find_key(record.cells)) and not (start == row - 1 and is_units_row(record.cells)):
            start, keys = row, found
    return start, False


def _is_key(text: str) -> bool:
    return bool(readings(text) or readings(read_label(text).text)) or is_time(text)


def _header_of_names(records: Iterable[Record], find_key: KeyFinder) -> tuple[int | None, bool]:
    """The first row to name the key column among other columns. A row that names it alone may be a title."""
    alone = None
    for row, record in enumerate(records):
        if find_key(record.cells):
            if sum(map(bool, record.cells)) > 1:
                return row, True
            alone = row if alone is None else alone
    return alone, False


def _split(lines: list[str], separator: str, name: str) -> Iterator[Record]:
    kept = ("" if COMMENT.match(line) or _RULE.fullmatch(line) else line for line in lines)
    if separator == " ":  # the unit in "catch (t)" is not a column
        kept = (re.sub(r" (?=[(\[][^\W\d])", "", re.sub(r"[ \t]+", " ", line).strip()) for line in kept)
    reader = csv.reader((line + "\n" for line in kept), delimiter=separator, skipinitialspace=True)
    clean = cache(tidy)  # equal cells share one string, to save memory
    line = 1
    try:
        for cells in reader:
            runs_on = reader.line_num > line and any(_holds_rows(cell, separator) for cell in cells)
            cleaned = list(map(clean, cells))
            if any(cleaned):
                yield Record(line, cleaned, runs_on)
            line = reader.line_num + 1
    except csv.Error:
        raise _open_quote(Place(name, line)) from None


def _holds_rows(cell: str, separator: str) -> bool:
    """A stray quotation mark makes one cell of the rows that follow it."""
    later = [line for line in cell.split("\n")[1:] if separator in line]
    return any(readings(part.strip()) for line in later for part in line.split(separator))


def _open_quote(place: Place) -> AssessError:
    return AssessError(
        Text("A quotation mark opens on this line and takes in the rows below it."),
        Text("Close the quotation mark, or remove it."),
        place,
    )


def is_summary(text: str) -> bool:
    """Whether this is the label of a total or a mean."""
    return not _SUMMARY.isdisjoint(words(text)[:2]) and not text[0].isdigit()


def data_rows(layout: Layout, key: int, used: Collection[int], text_key: bool = False) -> list[Record]:
    """The body without the totals and notes at its foot. Any row that might be data is kept, or is an error.

    `used` holds the positions of the key and of the numbers that are read.
    """
    for title in layout.titles:
        if sum(bool(readings(title.at(at))) for at in used) > len(used) / 2 and readings(title.at(key)):
            raise AssessError(
                Text("This row of numbers is above the header, which is on line {line}.", line=layout.header.line),
                Text("Move it below the header, or start it with # if it is not data."),
                Place(layout.name, title.line),
            )
    rows = list(layout.body)
    while rows and (_is_labelled_footer(rows[-1]) if text_key else _is_footer(rows[-1], key, used) or _sums_all(rows)):
        rows.pop()
    if not rows:
        raise AssessError(
            Text("There are no rows of data below the header."),
            Text("Add the data, with the same separator as the header."),
            Place(layout.name, layout.header.line),
        )
    check_widths(layout, rows, used)
    return rows


def _is_labelled_footer(row: Record) -> bool:
    """Among rows of names, a name with no numbers may be data, so a footer must say that it is one."""
    first = next(cell for cell in row.cells if cell)
    return bool(_TOTAL.fullmatch(first) or _NOTE.match(first))


def _is_footer(row: Record, key: int, used: Collection[int]) -> bool:
    """A footer is labelled as one, or is prose with nothing like a figure in the columns that we read."""
    first = next(cell for cell in row.cells if cell)
    if is_summary(first) or _NOTE.match(first):
        return row.at(key) == first or not _is_figure(row.at(key))  # a fleet may be called Total
    is_prose = _WORD.search(" ".join(row.cells)) and not re.search(r"[;|\t]\s*\d", first)  # nor another separator
    return bool(is_prose) and not any(_is_figure(row.at(at)) for at in used)


def _sums_all(rows: list[Record]) -> bool:
    """A row of totals may have summed the years or the ages too. A fleet called Total has more than one row."""
    at, first = next((at, cell) for at, cell in enumerate(rows[-1].cells) if cell)
    return first.casefold() in ("total", "totales", "totals") and sum(row.at(at) == first for row in rows) == 1 < len(
        rows
    )


def _is_figure(text: str) -> bool:
    """A number, even a mistyped or annotated one: 2O14, or "2014 (prel.)"."""
    if is_fault(text) or is_time(text):
        return True
    return bool(re.match(r"\W*\d[\d.,]{2}", text) or (re.search(r"\d", text) and not _WORD.search(text)))


def check_widths(layout: Layout, rows: list[Record], used: Collection[int]) -> None:
    """With a cell too many or too few, values may sit under the wrong header."""
    named = [at for at, header in enumerate(layout.header.cells) if header]
    last_numeric = next(
        at for at in reversed(range(len(layout.header.cells))) if at in used or (at in named and _has_number(rows, at))
    )
    full = len(layout.header.cells) if len(named) == len(layout.header.cells) - named[0] else None
    for row in rows:
        if len(row.cells) == full:
            continue
        place = Place(layout.name, row.line)
        # Columns to the left of the first header are the row names that R and pandas write.
        stray = [cell for at, cell in enumerate(row.cells) if cell and at > named[0] and not layout.header.at(at)]
        if layout.form.format != "text":  # no cell can have slipped, so a remark beside the table does no harm
            for cell in filter(readings, stray):
                raise AssessError(
                    Text('This row has more cells than the header: "{value}" is under no column name.', value=cell),
                    Text("Name the column, or give the table's cells as `range:` beside `file:` in the config."),
                    place,
                )
        elif stray:
            raise AssessError(
                Text('This row has more cells than the header: "{value}" is under no column name.', value=stray[0]),
                Text("Name the column, or remove the cell. Put numbers in quotes if they hold the separator."),
                place,
            )
        if len(row.cells) <= last_numeric:
            raise AssessError(
                Text("This row has fewer cells than the header."),
                Text("Write NA for each missing value, or start the line with # if it is a note."),
                place,
            )


def _has_number(rows: list[Record], position: int) -> bool:
    return any(map(readings, {row.at(position) for row in rows}))
