"""Columns of numbers or names from any file of tables. The accepted forms are listed in docs/reference/tables.md."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io import understood
from assess.io.amending import amend
from assess.io.cells import Cell, Number, is_fault, read_number, readings, refuse_fault, settle_decimal
from assess.io.columns import AGE, LENGTH, MONTH, SAMPLE_SIZE, STEP, YEAR
from assess.io.conversions import conversions
from assess.io.headers import TONNES, Column, candidates, match_columns, squash, words
from assess.io.layout import Layout, Record, data_rows
from assess.io.open_bins import midpoints, read_label
from assess.io.opening import TableFile, open_table, open_with
from assess.io.time_columns import read_times
from assess.io.times import is_time

__all__ = [
    "AGE", "LENGTH", "MONTH", "SAMPLE_SIZE", "STEP", "TONNES", "YEAR", "Column", "Matrix", "Rows", "TableFile",
    "open_table", "read_columns", "read_matrix",
]  # fmt: skip


@dataclass(frozen=True)
class _ColumnPlaces(Sequence[Place]):
    """The places of a column's cells, each made when it is asked for."""

    layout: Layout
    rows: list[Record]
    at: int

    def __getitem__(self, row: Any) -> Any:
        return self.layout.place(self.rows[row], self.at)

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True)
class Rows:
    """The numbers and names of a table, and where each one came from."""

    values: dict[str, np.ndarray]  # (row,) float64, NaN where missing; no entry for a column that the file lacks
    ignored: list[str]  # headers that were not used
    places: Mapping[str, Sequence[Place]] = field(repr=False)
    labels: dict[str, list[str]] = field(default_factory=dict)  # the text columns: stripped, and "" where blank
    parts: int | None = None  # of a year, if the file's times name them: 2 for half-years, and 12 for months or dates
    # (row,) in a table of lengths or ages: -1 where the bin is written as open below, 1 as open above, and otherwise 0
    open_side: np.ndarray | None = field(default=None, repr=False)
    per_written: Mapping[str, float] = field(default_factory=dict)  # our units in one of the file's, where they differ

    def place(self, row: int, name: str) -> Place:
        """The file, line and header of one value. For a column that the file lacks, the row's line alone."""
        if name in self.places:
            return self.places[name][row]
        key = next(iter(self.places.values()))[row]
        return Place(key.file, key.line)

    def renamed(self, names: Mapping[str, str]) -> "Rows":
        """With other names for some columns of numbers."""
        parts = {"values": self.values, "places": self.places, "per_written": self.per_written}
        changed: dict[str, Any] = {
            part: {names.get(name, name): each for name, each in columns.items()} for part, columns in parts.items()
        }
        return replace(self, **changed)

    def __len__(self) -> int:
        return len(next(iter(self.places.values())))


@dataclass(frozen=True)
class Matrix:
    """A table of numbers with names down the side and across the top. No name is repeated on either."""

    row_names: list[str]
    column_names: list[str]
    values: np.ndarray  # (row, column) float64, NaN where missing
    file: str
    header_line: int
    lines: list[int] = field(repr=False)

    def place(self, row: int | None = None, column: int | None = None) -> Place:
        """Where a cell is. With only a row, its line; with only a column, its header."""
        line = self.header_line if row is None else self.lines[row]
        return Place(self.file, line, None if column is None else self.column_names[column])


def read_columns(file: TableFile, columns: Sequence[Column], binned: Column | None = None) -> Rows:
    """Read columns. The first is the key, such as the year or a group's name, which every data row must have.

    Args:
        binned: the one of them, LENGTH or AGE, that may hold open bins such as 41+.
    """
    layout = open_table(file, columns)
    text = [column.name for column in columns if column.text]
    return read_positions(file, layout, locate(file, layout, columns), text=text, binned=binned)


def read_matrix(file: TableFile, key_column: Column) -> Matrix:
    """Read a wide table, such as a diet matrix. Every headed column but the key holds numbers.

    The corner names the key, alone or as in "Prey / Predator", or it is blank. Totals at the foot are left out.
    """

    def corner(cells: list[str]) -> list[int]:
        halves = [re.split(r"[\\/]", cell)[0] for cell in cells]
        named = candidates(cells, key_column, file.columns) or candidates(halves, key_column, file.columns)
        return named or ([0] if not cells[0] and sum(map(bool, cells)) > 1 and not file.columns else [])

    layout = open_with(file, [key_column], corner, text_key=True)
    header = layout.header
    key = corner(header.cells)[0]
    across = [at for at, name in enumerate(header.cells) if name and at != key]
    if not across:
        raise AssessError(
            Text("The table has no columns of numbers."),
            Text("Add the data, with the same separator as the header."),
            Place(layout.name, header.line),
        )
    positions = {key_column.name: key} | {f"#{at}": at for at in across}
    rows = read_positions(file, layout, positions, text=[key_column.name])
    matrix = Matrix(
        rows.labels[key_column.name],
        [str(header.cells[at]) for at in across],
        np.column_stack(list(rows.values.values())),
        layout.name,
        header.line,
        [place.line or 0 for place in rows.places[key_column.name]],
    )
    for names, is_row in ((matrix.column_names, False), (matrix.row_names, True)):
        for at, name in enumerate(names):
            if names.index(name) != at:
                place = matrix.place(row=at) if is_row else matrix.place(column=at)
                raise AssessError(
                    Text('The name "{name}" is repeated.', name=name), Text("Keep one of the two."), place
                )
    return matrix


def locate(file: TableFile, layout: Layout, columns: Sequence[Column]) -> dict[str, int]:
    """The position of each column. A column such as "quarter" stands in for the year only if its cells name years."""

    def dated(at: int) -> bool:
        return any(is_time(cell := row.at(at)) or re.match(r"\d{4}", cell) for row in layout.body[:50])

    columns = [
        column
        if not column.fallbacks or all(map(dated, candidates(layout.header.cells, column, file.columns)))
        else replace(column, fallbacks=())
        for column in columns
    ]
    return match_columns(layout.header.cells, columns, file.columns, Place(layout.name, layout.header.line))


def read_positions(
    file: TableFile,
    layout: Layout,
    positions: Mapping[str, int],
    plus: Collection[str] = (),
    text: Collection[str] = (),
    binned: Column | None = None,
) -> Rows:
    """Read the columns at these positions, the key first.

    Those named in `plus` may hold a plus group, such as 6+, and those named in `text` hold names. A name that is none
    of the layout's columns is one of a wide table's, and holds what the last of them does. The column `binned` may
    hold bins that are open at either end.
    """
    headers = layout.header.cells
    key = next(iter(positions))
    numeric = {name: at for name, at in positions.items() if name not in text}
    data = data_rows(layout, positions[key], {positions[key], *numeric.values()}, text_key=key in text)
    converted = conversions(file, layout, numeric)
    rows = _chosen(file, layout, data)
    unused = [at for at, header in enumerate(headers) if header and at not in positions.values()]
    unused = [at for at in unused if squash(headers[at]) not in map(squash, file.where)]
    texts = {name: _texts(rows, at, "+" if name in plus else "") for name, at in positions.items()}
    if binned:
        spellings = {one: read_label(one) for one in set(texts[binned.name])}
        marks = [spellings[one] for one in texts[binned.name]]
        texts[binned.name] = [
            mark.text if mark.side else one for one, mark in zip(texts[binned.name], marks, strict=True)
        ]
    places: dict[str, Sequence[Place]] = {name: _ColumnPlaces(layout, rows, at) for name, at in positions.items()}
    typed = layout.form.format != "text"
    times, parts = read_times(
        {name: texts[name] for name in numeric}, places, layout.columns, file.dates, file.named_by
    )

    def distinct(name: str) -> Iterator[Cell]:
        """Each spelling at its first row. A long table has few, and each is parsed once."""
        column, at = texts[name], range(len(rows))
        if typed:  # the text "1.234" is not the number 1.234
            at = [row for row in at if not isinstance(column[row], Number)]  # type: ignore[assignment]
            column = [column[row] for row in at]
        first = dict(zip(reversed(column), reversed(at), strict=True))
        return (Cell(one, places[name][first[one]]) for one in dict.fromkeys(column))

    cells = {name: list(distinct(name)) for name in numeric if name not in times}
    spelt = [one for column in cells.values() for one in column]
    others = (Cell(row.at(at), layout.place(row, at)) for row in rows for at in unused)
    decimal = file.decimal or settle_decimal(spelt, others)
    values = {}
    for name, column in cells.items():
        numbers = {one.text: read_number(one, decimal) for one in column}
        found = (float(one) if isinstance(one, Number) else numbers[one] for one in texts[name])
        values[name] = np.fromiter(found if typed else map(numbers.__getitem__, texts[name]), float, len(rows))
        if name in converted:
            values[name] = converted[name].apply(values[name])
    values = {name: (values | times)[name] for name in (*numeric, *times)}
    places |= {name: places["year"] for name in times if name not in places}
    values |= {name: amend(layout.name, values[name], places[name]) for name in numeric}
    labels = {name: list(map(str, column)) if typed else column for name, column in texts.items() if name in text}
    for one in (one for name in labels if any(map(is_fault, set(labels[name]))) for one in distinct(name)):
        refuse_fault(one)
    factors = {name: float(each.apply(1.0)) for name, each in converted.items()}
    result = Rows(values, [str(headers[at]) for at in unused], places, labels, parts, per_written=factors)
    if binned:
        values[binned.name] = midpoints(values[binned.name], marks, binned)
        result = replace(result, open_side=np.array([mark.side for mark in marks]))
    require(result, key, key)
    marked = any(re.search("[.,]", one.text) and readings(one.text) for one in spelt)
    understood.note(layout, positions, result.ignored, decimal if marked else "", converted, len(data), len(rows))
    return result


def _chosen(file: TableFile, layout: Layout, rows: list[Record]) -> list[Record]:
    """The rows that the config's `where` asks for. Case and accents do not count."""
    for header, wanted in file.where.items():
        place = Place(layout.name, layout.header.line)
        (at,) = match_columns(layout.header.cells, [Column(header)], {header: header}, place).values()
        found = list(dict.fromkeys(row.at(at) for row in rows))
        same = {
            each
            for each in found
            if words(each) == words(wanted) or (each and readings(each) == readings(wanted) != {})
        }
        if not same:
            problem = Text('No row has "{value}" under "{header}".', value=wanted, header=header)
            raise AssessError(problem, Text("Use one of: {names}.", names=found[:12]), place)
        rows = [row for row in rows if row.at(at) in same]
    return rows


def _texts(rows: list[Record], position: int, suffix: str) -> list[str]:
    column = [row.at(position) for row in rows]
    return [one[:-1] if one.endswith(suffix) else one for one in column] if suffix else column


def require(rows: Rows, name: str, label: str) -> None:
    """Refuse a row that lacks this number or name. The message calls it `label`."""
    lacking = [not one for one in rows.labels[name]] if name in rows.labels else np.isnan(rows.values[name])
    for row in np.flatnonzero(lacking)[:1].tolist():
        raise AssessError(
            Text("This row has no {name}.", name=label),
            Text("Fill it in on every row, or start the line with # if it is not data."),
            rows.place(row, name),
        )
