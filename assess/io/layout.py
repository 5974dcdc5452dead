"""Where the table is in a text: its separator, its header, its data rows and the notes around it."""

import csv
import re
from collections.abc import Callable, Collection, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.cells import readings
from assess.io.headers import words

_SEPARATORS = "\t;|, "  # the later ones also occur inside cells, so they are tried last
# A spreadsheet may quote a comment, and its own #N/A and #REF! are values.
_COMMENT = re.compile(r'\s*"?#(?!N/[AD]\b|[¡¿]?[A-Z/0]+[!?])')
_RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*")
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


class Layout(NamedTuple):
    name: str
    titles: list[Record]
    header: Record
    body: list[Record]


KeyFinder = Callable[[list[str]], list[int]]  # from a row's cells to the positions that could head the key column


def find_layout(text: str, name: str, find_key: KeyFinder, text_key: bool = False) -> Layout | None:
    """Try each separator until one gives a header that has data below it."""
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    lines, find_header = text.split("\n"), _header_of_names if text_key else _header_of_numbers
    headed = None
    for separator in declared[1] if declared else _SEPARATORS:
        rest = _split(lines, separator, name)
        records = list(islice(rest, _HEAD))
        start, certain = find_header(records, find_key)
        if start is not None and (certain or headed is None):
            headed = records, rest, start
        if certain:
            break
    if headed is None:
        return None
    records, rest, start = headed
    records += rest
    if certain and (unclosed := next((one for one in records if one.runs_on), None)):
        raise _open_quote(Place(name, unclosed.line))
    return Layout(name, records[:start], records[start], records[start + 1 :])


def _header_of_numbers(records: list[Record], find_key: KeyFinder) -> tuple[int | None, bool]:
    """The last row to name the key column before a number appears in that column, and whether one does."""
    start, keys = None, list[int]()
    for row, record in enumerate(records):
        if any(readings(record.at(key)) for key in keys):
            return start, True
        if found := find_key(record.cells):
            start, keys = row, found
    return start, False


def _header_of_names(records: list[Record], find_key: KeyFinder) -> tuple[int | None, bool]:
    """The first row to name the key column among other columns. A row that names it alone may be a title."""
    alone = None
    for row, record in enumerate(records):
        if find_key(record.cells):
            if sum(map(bool, record.cells)) > 1:
                return row, True
            alone = row if alone is None else alone
    return alone, False


def _split(lines: list[str], separator: str, name: str) -> Iterator[Record]:
    kept = ("" if _COMMENT.match(line) or _RULE.fullmatch(line) else line for line in lines)
    if separator == " ":  # the unit in "catch (t)" is not a column
        kept = (re.sub(r" (?=[(\[][^\W\d])", "", re.sub(r"[ \t]+", " ", line).strip()) for line in kept)
    reader = csv.reader((line + "\n" for line in kept), delimiter=separator, skipinitialspace=True)
    clean = cache(lambda cell: cell.replace("\u200b", "").strip())  # equal cells share one string, to save memory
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
    while rows and (_is_labelled_footer(rows[-1]) if text_key else _is_footer(rows[-1], key, used)):
        rows.pop()
    if not rows:
        raise AssessError(
            Text("There are no rows of data below the header."),
            Text("Add the data, with the same separator as the header."),
            Place(layout.name, layout.header.line),
        )
    _check_widths(layout, rows, used)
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


def _is_figure(text: str) -> bool:
    """A number, even a mistyped or annotated one: 2O14, or "2014 (prel.)"."""
    return bool(re.match(r"\W*\d[\d.,]{2}", text) or (re.search(r"\d", text) and not _WORD.search(text)))


def _check_widths(layout: Layout, rows: list[Record], used: Collection[int]) -> None:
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
        if stray:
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
