"""Length or age compositions, from a wide table (bins across or down) or a long one (one row a bin)."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io import understood, units
from assess.io.conversions import configured_unit, refuse_doubt
from assess.io.headers import Column, accepts, candidates, squash, unit_in
from assess.io.layout import Layout, is_summary
from assess.io.tables import (
    AGE,
    LENGTH,
    SAMPLE_SIZE,
    STEP,
    YEAR,
    Rows,
    TableFile,
    locate,
    open_table,
    read_positions,
    require,
)

VALUE = Column(
    "value",
    ("proportion", "prop", "frequency", "freq", "count", "number", "valor", "proporción", "frecuencia", "número"),
    units=("numbers", "n", "individuals", "individuos", "ejemplares"),
)
_OPTIONAL = (STEP, SAMPLE_SIZE)
_BIN = re.compile(
    r"(?P<prefix>[^\W\d]*)\s*(?P<number>\d+(?:[.,]\d+)?(?:[eE][+-]\d\d)?)\+?(?P<unit>(?:[\s(\[]|[^\W\d])*[)\]]?)\+?"
)


def read_compositions(
    file: TableFile, bins: Column, key: Column = YEAR, value: Column = VALUE, more: Sequence[Column] = _OPTIONAL
) -> Rows:
    """Read any form into long rows: year, those of `more` that are given, bin and value.

    `bins` is LENGTH or AGE. A plus group, such as 6+, is read as its number.
    """
    columns = (key, *more, bins, value)
    layout = open_table(file, columns)
    is_long = any(candidates(layout.header.cells, column, file.columns) for column in (bins, value))
    if not is_long and bins.name not in file.columns and value.name not in file.columns:
        return _read_wide(file, layout, bins, (key, *more))
    text = [column.name for column in more if column.text]
    rows = read_positions(file, layout, locate(file, layout, columns), plus=[bins.name], text=text)
    require(rows, bins.name, bins.name)
    names = {bins.name: "bin", value.name: "value"}
    values = {names.get(name, name): each for name, each in rows.values.items()}
    return replace(rows, values=values, places={names.get(name, name): each for name, each in rows.places.items()})


def _read_wide(file: TableFile, layout: Layout, bins: Column, others: Sequence[Column]) -> Rows:
    keys = locate(file, layout, others)
    other = AGE if bins is LENGTH else LENGTH
    if unit_in(layout.corner, other) is not None:
        problem = Text("This table is by {found}, where {wanted} is needed.", found=other.name, wanted=bins.name)
        raise AssessError(problem, Text("Check that it is the right file."), layout.place(layout.header, 0))
    found: dict[float, int] = {}
    for at, header in enumerate(layout.header.cells):
        skipped = is_summary(header) or squash(header) in map(squash, file.where)
        if not header or at in keys.values() or skipped:
            continue
        if found.setdefault(_bin_number(file, layout, at, bins), at) != at:
            raise AssessError(
                Text("An earlier column is for the same bin."),
                Text("Give each bin one column. Put headers in quotes if they hold the separator."),
                layout.place(layout.header, at),
            )
    if not found:
        raise AssessError(
            Text("The table has no lengths or ages."),
            Text('Add one column for each bin, or the two columns "{name}" and "value".', name=bins.name),
            Place(layout.name, layout.header.line),
        )
    by_bin = {str(number): at for number, at in found.items()}
    if layout.units:  # a length's unit under a bin is that of its header, and not of its counts
        cells = ["" if units.applies(cell, bins) else cell for cell in layout.units.cells]
        layout = layout._replace(units=layout.units._replace(cells=cells))
    wide = read_positions(file, layout, keys | by_bin, text=[column.name for column in others if column.text])

    values = {name: np.repeat(column, len(found)) for name, column in wide.values.items() if name not in by_bin}
    values["bin"] = np.tile(list(found), len(wide))
    values["value"] = np.column_stack([wide.values[name] for name in by_bin]).ravel()
    labels = {name: [label for label in column for _ in found] for name, column in wide.labels.items()}
    places = {name: [place for place in wide.places[name] for _ in found] for name in wide.places if name not in by_bin}
    places["bin"] = [layout.place(layout.header, at) for at in found.values()] * len(wide)
    places["value"] = [wide.place(row, name) for row in range(len(wide)) for name in by_bin]
    return Rows(values, wide.ignored, places, labels, wide.parts)


def _bin_number(file: TableFile, layout: Layout, at: int, bins: Column) -> float:
    """No bin is in the thousands, so a point or a comma in its header is the decimal mark."""
    header, place = layout.header.cells[at], layout.place(layout.header, at)
    names = [squash(name) for name in (bins.name, *bins.aliases)]
    prefixes = {"", "x", *names, *(name[0] for name in names)}  # R writes X before a number
    match = _BIN.fullmatch(header)
    unit = squash(match["unit"]) if match else ""
    if not match or squash(match["prefix"]) not in prefixes or not _is_unit(unit, bins):
        raise AssessError(
            Text('The header "{header}" is not a length in cm or an age in years.', header=header),
            Text("Head each bin with one number, such as 5.5. Remove other columns, or give them under `columns:`."),
            place,
        )
    below = layout.units.at(at) if layout.units else ""
    written = [unit, unit_in(layout.corner, bins) or "", below if units.applies(below, bins) else ""]
    number, configured = float(match["number"].replace(",", ".")), configured_unit(file, bins)
    if not any(written) and not configured:
        refuse_doubt(layout, bins)
    if conversion := units.settle(bins, written, configured, place):
        understood.note_conversion(layout, f"{bins.name}: {conversion}")
        return conversion.apply(number)
    return number


def _is_unit(unit: str, bins: Column) -> bool:
    return not unit or accepts(bins, unit) or units.applies(unit, bins)
