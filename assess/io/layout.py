"""Where the table is in a text: its separator, its header, its data rows and the notes around it."""

import csv
import re
from collections.abc import Callable, Collection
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


def find_layout(text: str, name: str, find_key: Callable[[list[str]], list[int]]) -> Layout | None:
    """The header is the last row to name the key column before a number appears in that column."""
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    headed = None
    for separator in declared[1] if declared else _SEPARATORS:
        records = _split(text, separator, name)
        start, keys = 0, list[int]()
        for row, record in enumerate(records):
            if any(readings(record.at(key)) for key in keys):
                if unclosed := next((one for one in records if one.runs_on), None):
                    raise _open_quote(Place(name, unclosed.line))
                return Layout(name, records[:start], records[start], records[start + 1 :])
            if found := find_key(record.cells):
                start, keys = row, found
        if keys and headed is None:
            headed = Layout(name, records[:start], records[start], records[start + 1 :])
    return headed


def _split(text: str, separator: str, name: str) -> list[Record]:
    lines = ["" if _COMMENT.match(line) or _RULE.fullmatch(line) else line for line in text.split("\n")]
    if separator == " ":  # the unit in "catch (t)" is not a column
        lines = [re.sub(r" (?=[(\[][^\W\d])", "", re.sub(r"[ \t]+", " ", line).strip()) for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    records, line = [], 1
    try:
        for cells in reader:
            runs_on = any(_holds_rows(cell, separator) for cell in cells)
            record = Record(line, [cell.replace("\u200b", "").strip() for cell in cells], runs_on)
            if any(record.cells):
                records.append(record)
            line = reader.line_num + 1
    except csv.Error:
        raise _open_quote(Place(name, line)) from None
    return records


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


def data_rows(layout: Layout, key: int, used: Collection[int]) -> list[Record]:
    """The body without the totals and notes at its foot. Any row that might be data is kept, or is an error."""
    for title in layout.titles:
        if sum(bool(readings(title.at(at))) for at in used) > len(used) / 2 and readings(title.at(key)):
            raise AssessError(
                Text("This row of numbers is above the header, which is on line {line}.", line=layout.header.line),
                Text("Move it below the header, or start it with # if it is not data."),
                Place(layout.name, title.line),
            )
    rows = list(layout.body)
    while rows and _is_footer(rows[-1], key, used):
        rows.pop()
    if not rows:
        raise AssessError(
            Text("There are no rows of data below the header."),
            Text("Add the data, with the same separator as the header."),
            Place(layout.name, layout.header.line),
        )
    _check_widths(layout, rows, used)
    return rows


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
    numeric = [at for at in named if at in used or any(readings(row.at(at)) for row in rows)]
    for row in rows:
        place = Place(layout.name, row.line)
        # Columns to the left of the first header are the row names that R and pandas write.
        stray = [cell for at, cell in enumerate(row.cells) if cell and at > named[0] and not layout.header.at(at)]
        if stray:
            raise AssessError(
                Text('This row has more cells than the header: "{value}" is under no column name.', value=stray[0]),
                Text("Name the column, or remove the cell. Put numbers in quotes if they hold the separator."),
                place,
            )
        if len(row.cells) <= numeric[-1]:
            raise AssessError(
                Text("This row has fewer cells than the header."),
                Text("Write NA for each missing value, or start the line with # if it is a note."),
                place,
            )
