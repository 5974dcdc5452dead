"""Numeric columns from a delimited text file. The accepted forms are listed in docs/tables.md."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.cells import Cell, Decimal, read_number, settle_decimal
from assess.io.encoding import decode
from assess.io.headers import TONNES, Column, candidates, match_columns, unit_in, wrong_unit
from assess.io.layout import Layout, Record, data_rows, find_layout

__all__ = ["AGE", "LENGTH", "SAMPLE_SIZE", "STEP", "TONNES", "YEAR", "Column", "Rows", "TableFile", "read_columns"]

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


@dataclass(frozen=True)
class Rows:
    """The numbers of a table, and where each one came from."""

    values: dict[str, np.ndarray]  # (row,) float64, NaN where missing; no entry for a column that the file lacks
    ignored: list[str]  # headers that were not used
    places: dict[str, list[Place]] = field(repr=False)

    def place(self, row: int, name: str) -> Place:
        """The file, line and header of one value. For a column that the file lacks, the row's line alone."""
        if name in self.places:
            return self.places[name][row]
        key = next(iter(self.places.values()))[row]
        return Place(key.file, key.line)

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))


def read_columns(file: TableFile, columns: Sequence[Column]) -> Rows:
    """Read numeric columns. The first is the key, such as the year, which every data row must have."""
    layout = open_table(file, columns)
    return read_positions(file, layout, locate(file, layout, columns))


def open_table(file: TableFile, columns: Sequence[Column]) -> Layout:
    """Find the table whose header names the first column."""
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
    layout = find_layout(text, file.name, lambda cells: candidates(cells, columns[0], file.columns))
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


def read_positions(file: TableFile, layout: Layout, positions: Mapping[str, int], plus: Collection[str] = ()) -> Rows:
    """Read the columns at these positions, the key first. Those named in `plus` may hold a plus group, such as 6+."""
    headers = layout.header.cells
    key = next(iter(positions))
    rows = data_rows(layout, positions[key], positions.values())
    unused = [at for at, header in enumerate(headers) if header and at not in positions.values()]

    def cell(row: Record, at: int, suffix: str = "") -> Cell:
        return Cell(row.at(at).removesuffix(suffix), Place(file.name, row.line, headers[at]))

    cells = {name: [cell(row, at, "+" if name in plus else "") for row in rows] for name, at in positions.items()}
    decimal = file.decimal or settle_decimal(
        [one for column in cells.values() for one in column], (cell(row, at) for row in rows for at in unused)
    )
    values = {name: np.array([read_number(one, decimal) for one in column]) for name, column in cells.items()}
    result = Rows(values, [headers[at] for at in unused], {name: [one.place for one in cells[name]] for name in cells})
    require(result, key, key)
    return result


def require(rows: Rows, name: str, label: str) -> None:
    """Refuse a row that lacks this value. The message calls it `label`."""
    for row, value in enumerate(rows.values[name]):
        if math.isnan(value):
            raise AssessError(
                Text("This row has no {name}.", name=label),
                Text("Fill it in on every row, or start the line with # if it is not data."),
                rows.place(row, name),
            )
