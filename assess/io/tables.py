"""Columns of numbers or names from a delimited text file. The accepted forms are listed in docs/tables.md."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.cells import Cell, Decimal, read_number, readings, settle_decimal
from assess.io.encoding import decode
from assess.io.headers import TONNES, Column, candidates, match_columns, squash, unit_in, words, wrong_unit
from assess.io.layout import KeyFinder, Layout, Record, data_rows, find_layout

__all__ = [
    "AGE", "LENGTH", "SAMPLE_SIZE", "STEP", "TONNES", "YEAR", "Column", "Matrix", "Rows", "TableFile", "read_columns",
    "read_matrix",
]  # fmt: skip

# "a?o" is what remains of "año" in the encodings of DOS and old Macs.
YEAR = Column("year", ("years", "yr", "time", "año", "años", "anio", "agno", "a?o"))
STEP = Column("step", ("semester", "half", "quarter", "season", "semestre", "trimestre", "estación"), required=False)
SAMPLE_SIZE = Column(
    "sample_size", ("nm", "nsamp", "neff", "tamaño de muestra", "tamaño muestra", "tamaño muestral"), required=False
)
LENGTH = Column("length", ("len", "size", "talla", "tallas", "longitud", "longitud total"), units=("cm",))
AGE = Column("age", ("ages", "edad", "edades"), units=("years", "year", "yr", "años"))

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")  # xlsx and ods, xls, Parquet
_NOT_TONNES = re.compile(
    r"\b(?:kgs?|kt|kilos|kilogram\w*"
    r"|(?:mil|miles|millones|thousands?|millions?|(?<=[('])1?000|x ?1000)(?: de| of)? t(?:m|on\w*)?)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TableFile:
    """A file's content, with what the config says about how to read it."""

    name: str  # the path shown in errors
    content: bytes = field(repr=False)
    decimal: Decimal | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # our column name -> the file's header
    where: Mapping[str, str] = field(default_factory=dict)  # a header -> what the rows to read have under it


@dataclass(frozen=True)
class _ColumnPlaces(Sequence[Place]):
    """The places of a column's cells, each made when it is asked for."""

    file: str
    lines: list[int]
    header: str

    def __getitem__(self, row: Any) -> Any:
        return Place(self.file, self.lines[row], self.header)

    def __len__(self) -> int:
        return len(self.lines)


@dataclass(frozen=True)
class Rows:
    """The numbers and names of a table, and where each one came from."""

    values: dict[str, np.ndarray]  # (row,) float64, NaN where missing; no entry for a column that the file lacks
    ignored: list[str]  # headers that were not used
    places: Mapping[str, Sequence[Place]] = field(repr=False)
    labels: dict[str, list[str]] = field(default_factory=dict)  # the text columns: stripped, and "" where blank

    def place(self, row: int, name: str) -> Place:
        """The file, line and header of one value. For a column that the file lacks, the row's line alone."""
        if name in self.places:
            return self.places[name][row]
        key = next(iter(self.places.values()))[row]
        return Place(key.file, key.line)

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


def read_columns(file: TableFile, columns: Sequence[Column]) -> Rows:
    """Read columns. The first is the key, such as the year or a group's name, which every data row must have."""
    layout = open_table(file, columns)
    text = [column.name for column in columns if column.text]
    return read_positions(file, layout, locate(file, layout, columns), text=text)


def read_matrix(file: TableFile, key_column: Column) -> Matrix:
    """Read a wide table, such as a diet matrix. Every headed column but the key holds numbers.

    The corner names the key, alone or as in "Prey / Predator", or it is blank. Totals at the foot are left out.
    """

    def corner(cells: list[str]) -> list[int]:
        halves = [re.split(r"[\\/]", cell)[0] for cell in cells]
        named = candidates(cells, key_column, file.columns) or candidates(halves, key_column, file.columns)
        return named or ([0] if not cells[0] and sum(map(bool, cells)) > 1 and not file.columns else [])

    layout = _open(file, [key_column], corner, text_key=True)
    header = layout.header
    key = corner(header.cells)[0]
    across = [at for at, name in enumerate(header.cells) if name and at != key]
    if not across:
        raise AssessError(
            Text("The table has no columns of numbers."),
            Text("Add the data, with the same separator as the header."),
            Place(file.name, header.line),
        )
    positions = {key_column.name: key} | {f"#{at}": at for at in across}
    rows = read_positions(file, layout, positions, text=[key_column.name])
    matrix = Matrix(
        rows.labels[key_column.name],
        [header.cells[at] for at in across],
        np.column_stack(list(rows.values.values())),
        file.name,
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


def open_table(file: TableFile, columns: Sequence[Column]) -> Layout:
    """Find the table whose header names the first column."""
    return _open(file, columns, lambda cells: candidates(cells, columns[0], file.columns), columns[0].text)


def _open(file: TableFile, columns: Sequence[Column], find_key: KeyFinder, text_key: bool) -> Layout:
    if file.content.startswith(_WORKBOOKS):
        raise AssessError(
            Text("This is a spreadsheet, Parquet or zip file, not a text table."),
            Text("Open it and save it as CSV."),
            Place(file.name),
        )
    names = [column.name for column in columns]
    if unknown := [name for name in file.columns if name not in names]:
        raise AssessError(
            Text('`columns:` in the config has "{name}", which is not read from this file.', name=unknown[0]),
            Text("Use one of: {names}.", names=names),
            Place(file.name),
        )
    text = decode(file.content, file.name)
    if not text.strip():
        raise AssessError(Text("The file is empty."), Text("Add a header and the rows of data."), Place(file.name))
    layout = find_layout(text, file.name, find_key, text_key)
    if layout is None:
        raise AssessError(
            Text('No header row has a column "{name}".', name=file.columns.get(names[0], names[0])),
            Text("Add a header, with no # before it, or give the column's header under `columns:` in the config."),
            Place(file.name),
        )
    return layout


def locate(file: TableFile, layout: Layout, columns: Sequence[Column]) -> dict[str, int]:
    """The position of each column. Tonnes are not assumed if a title, a note or a unit column says otherwise."""
    headers = layout.header.cells
    positions = match_columns(headers, columns, file.columns, Place(file.name, layout.header.line))
    for column in columns:
        at = positions.get(column.name)
        if at is None or column.units != TONNES or column.name in file.columns or unit_in(headers[at], column):
            continue
        for record in (*layout.titles, *layout.body):
            if unit := _NOT_TONNES.search(" ".join(record.cells)):
                raise wrong_unit(unit[0], column, Place(file.name, record.line))
    return positions


def read_positions(
    file: TableFile,
    layout: Layout,
    positions: Mapping[str, int],
    plus: Collection[str] = (),
    text: Collection[str] = (),
) -> Rows:
    """Read the columns at these positions, the key first.

    Those named in `plus` may hold a plus group, such as 6+, and those named in `text` hold names.
    """
    headers = layout.header.cells
    key = next(iter(positions))
    numeric = {name: at for name, at in positions.items() if name not in text}
    rows = data_rows(layout, positions[key], {positions[key], *numeric.values()}, text_key=key in text)
    rows = _chosen(file, layout, rows)
    lines = [row.line for row in rows]
    unused = [at for at, header in enumerate(headers) if header and at not in positions.values()]
    unused = [at for at in unused if squash(headers[at]) not in map(squash, file.where)]
    texts = {name: _texts(rows, at, "+" if name in plus else "") for name, at in positions.items()}

    def distinct(column: list[str], at: int) -> Iterator[Cell]:
        """Each spelling at its first line. A long table has few, and each is parsed once."""
        first = dict(zip(reversed(column), reversed(lines), strict=True))
        return (Cell(one, Place(file.name, first[one], headers[at])) for one in dict.fromkeys(column))

    cells = {name: list(distinct(texts[name], at)) for name, at in numeric.items()}
    decimal = file.decimal or settle_decimal(
        [one for column in cells.values() for one in column],
        (Cell(row.at(at), Place(file.name, row.line, headers[at])) for row in rows for at in unused),
    )
    values = {}
    for name, column in cells.items():
        numbers = {one.text: read_number(one, decimal) for one in column}
        values[name] = np.fromiter(map(numbers.__getitem__, texts[name]), float, len(rows))
    places = {name: _ColumnPlaces(file.name, lines, headers[at]) for name, at in positions.items()}
    labels = {name: column for name, column in texts.items() if name in text}
    result = Rows(values, [headers[at] for at in unused], places, labels)
    require(result, key, key)
    return result


def _chosen(file: TableFile, layout: Layout, rows: list[Record]) -> list[Record]:
    """The rows that the config's `where` asks for. Case and accents do not count."""
    for header, wanted in file.where.items():
        place = Place(file.name, layout.header.line)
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
    return [one.removesuffix(suffix) for one in column] if suffix else column


def require(rows: Rows, name: str, label: str) -> None:
    """Refuse a row that lacks this number or name. The message calls it `label`."""
    lacking = [not one for one in rows.labels[name]] if name in rows.labels else np.isnan(rows.values[name])
    for row in np.flatnonzero(lacking)[:1].tolist():
        raise AssessError(
            Text("This row has no {name}.", name=label),
            Text("Fill it in on every row, or start the line with # if it is not data."),
            rows.place(row, name),
        )
