"""Length or age compositions, from a wide table (bins across or down) or a long one (one row a bin)."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io import understood, units
from assess.io.conversions import configured_unit, refuse_doubt
from assess.io.headers import Column, accepts, candidates, squash, unit_in
from assess.io.layout import Layout, is_summary
from assess.io.open_bins import midpoints, read_label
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
    r"(?P<prefix>[^\W\d]*)\s*(?P<number>\d+(?:[.,]\d+)?(?:[eE][+-]\d\d)?)(?P<unit>(?:[\s(\[]|[^\W\d])*[)\]]?)"
)


def read_compositions(
    file: TableFile, bins: Column, key: Column = YEAR, value: Column = VALUE, more: Sequence[Column] = _OPTIONAL
) -> Rows:
    """Read any form into long rows: year, those of `more` that are given, bin and value.

    `bins` is LENGTH or AGE. An open bin, such as 6+, is read as its number: `open_ends` tells which those are.
    """
    columns = (key, *more, bins, value)
    layout = open_table(file, columns)
    is_long = any(candidates(layout.header.cells, column, file.columns) for column in (bins, value))
    if not is_long and (layout.turned or (bins.name not in file.columns and value.name not in file.columns)):
        return _read_wide(file, layout, bins, (key, *more))
    text = [column.name for column in more if column.text]
    rows = read_positions(file, layout, locate(file, layout, columns), text=text, binned=bins)
    require(rows, bins.name, bins.name)
    return rows.renamed({bins.name: "bin", value.name: "value"})


class OpenEnds(NamedTuple):
    """The bins that also hold all the smaller, and all the larger, fish. None is an end that is closed."""

    low: float | None = None
    high: float | None = None


def open_ends(rows: Rows) -> OpenEnds:
    """Which bins of a composition's rows are written as open.

    Where samples differ it gives the innermost. They can all be compared once the fish beyond it are added to it.
    A sample with fish beyond its own open bin is refused.
    """
    if rows.open_side is None or not rows.open_side.any():
        return OpenEnds()
    keys = [np.nan_to_num(each) for name, each in rows.values.items() if name in ("year", "step", "month")]
    keys += [np.unique(each, return_inverse=True)[1] for each in rows.labels.values()]
    sample = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
    bins, has_fish, ends = rows.values["bin"], rows.values["value"] > 0, list[float | None]()
    for side in (-1, 1):
        marked, own = rows.open_side == side, np.full(sample.max() + 1, np.inf)
        np.minimum.at(own, sample[marked], side * bins[marked])
        if (beyond := has_fish & (side * bins > own[sample])).any():
            row = int(beyond.argmax())
            raise AssessError(
                Text("This bin has fish, but lies beyond the open bin at {bin:g}.", bin=side * own[sample[row]]),
                Text("Add its fish to the open bin, or write that bin as a plain number."),
                rows.place(row, "bin"),
            )
        ends.append(float(side * own.min()) if marked.any() else None)
    return OpenEnds(*ends)


def _read_wide(file: TableFile, layout: Layout, bins: Column, others: Sequence[Column]) -> Rows:
    keys = locate(file, layout, others)
    other = AGE if bins is LENGTH else LENGTH
    if unit_in(layout.corner, other) is not None:
        problem = Text("This table is by {found}, where {wanted} is needed.", found=other.name, wanted=bins.name)
        raise AssessError(problem, Text("Check that it is the right file."), layout.place(layout.header, 0))
    found = [
        at
        for at, header in enumerate(layout.header.cells)
        if header and at not in keys.values()
        if not is_summary(header) and squash(header) not in map(squash, file.where)
    ]
    marks = [read_label(layout.header.cells[at]) for at in found]
    written = [_bin_number(file, layout, at, mark.text, bins) for at, mark in zip(found, marks, strict=True)]
    numbers = midpoints(np.array(written), marks, bins).tolist()
    for count, at in enumerate(found):
        if numbers[count] in numbers[:count]:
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
    by_bin = {str(number): at for number, at in zip(numbers, found, strict=True)}
    if layout.units:  # a length's unit under a bin is that of its header, and not of its counts
        cells = ["" if units.applies(cell, bins) else cell for cell in layout.units.cells]
        layout = layout._replace(units=layout.units._replace(cells=cells))
    wide = read_positions(file, layout, keys | by_bin, text=[column.name for column in others if column.text])

    values = {name: np.repeat(column, len(found)) for name, column in wide.values.items() if name not in by_bin}
    values["bin"] = np.tile(numbers, len(wide))
    values["value"] = np.column_stack([wide.values[name] for name in by_bin]).ravel()
    labels = {name: [label for label in column for _ in found] for name, column in wide.labels.items()}
    places = {name: [place for place in wide.places[name] for _ in found] for name in wide.places if name not in by_bin}
    places["bin"] = [layout.place(layout.header, at) for at in found] * len(wide)
    places["value"] = [wide.place(row, name) for row in range(len(wide)) for name in by_bin]
    sides, factor = np.tile([each.side for each in marks], len(wide)), wide.per_written.get(next(iter(by_bin)), 1.0)
    return Rows(values, wide.ignored, places, labels, wide.parts, sides, {"value": factor})


def _bin_number(file: TableFile, layout: Layout, at: int, unmarked: str, bins: Column) -> float:
    """No bin is in the thousands, so a point or a comma in its header is the decimal mark."""
    header, place = layout.header.cells[at], layout.place(layout.header, at)
    names = [squash(name) for name in (bins.name, *bins.aliases)]
    prefixes = {"", "x", *names, *(name[0] for name in names)}  # R writes X before a number
    match = _BIN.fullmatch(unmarked)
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
