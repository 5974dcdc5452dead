"""Length or age compositions, from a wide table (one column a bin) or a long one (one row a bin)."""

import re

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.headers import Column, candidates, squash
from assess.io.layout import Layout, is_summary
from assess.io.tables import SAMPLE_SIZE, STEP, YEAR, Rows, TableFile, locate, open_table, read_positions, require

VALUE = Column(
    "value",
    ("proportion", "prop", "frequency", "freq", "count", "number", "valor", "proporción", "frecuencia", "número"),
    units=("numbers", "n", "individuals", "individuos", "ejemplares"),
)
_OPTIONAL = (STEP, SAMPLE_SIZE)
_BIN = re.compile(
    r"(?P<prefix>[^\W\d]*)\s*(?P<number>\d+(?:[.,]\d+)?(?:[eE][+-]\d\d)?)\+?(?P<unit>(?:[\s(\[]|[^\W\d])*[)\]]?)\+?"
)


def read_compositions(file: TableFile, bins: Column, key: Column = YEAR) -> Rows:
    """Read either form into long rows: year, step and sample_size where given, bin and value.

    `bins` is LENGTH or AGE. A plus group, such as 6+, is read as its number.
    """
    columns = (key, *_OPTIONAL, bins, VALUE)
    layout = open_table(file, columns)
    is_long = any(candidates(layout.header.cells, column, file.columns) for column in (bins, VALUE))
    if not is_long and bins.name not in file.columns and VALUE.name not in file.columns:
        return _read_wide(file, layout, bins, key)
    positions = {"bin" if name == bins.name else name: at for name, at in locate(file, layout, columns).items()}
    rows = read_positions(file, layout, positions, plus=["bin"])
    require(rows, "bin", bins.name)
    return rows


def _read_wide(file: TableFile, layout: Layout, bins: Column, key: Column) -> Rows:
    keys = locate(file, layout, (key, *_OPTIONAL))
    found: dict[float, int] = {}
    for at, header in enumerate(layout.header.cells):
        if header and at not in keys.values() and not is_summary(header):
            place = Place(file.name, layout.header.line, header)
            if found.setdefault(_bin_number(header, bins, place), at) != at:
                raise AssessError(
                    Text("An earlier column is for the same bin."),
                    Text("Give each bin one column. Put headers in quotes if they hold the separator."),
                    place,
                )
    if not found:
        raise AssessError(
            Text("The table has no lengths or ages."),
            Text('Add one column for each bin, or the two columns "{name}" and "value".', name=bins.name),
            Place(file.name, layout.header.line),
        )
    by_bin = {str(number): at for number, at in found.items()}
    wide = read_positions(file, layout, keys | by_bin)

    values = {name: np.repeat(wide.values[name], len(found)) for name in keys}
    values["bin"] = np.tile(list(found), len(wide))
    values["value"] = np.column_stack([wide.values[name] for name in by_bin]).ravel()
    places = {name: [place for place in wide.places[name] for _ in found] for name in keys}
    places["bin"] = [Place(file.name, layout.header.line, layout.header.at(at)) for at in found.values()] * len(wide)
    places["value"] = [wide.place(row, name) for row in range(len(wide)) for name in by_bin]
    return Rows(values, wide.ignored, places)


def _bin_number(header: str, bins: Column, place: Place) -> float:
    """No bin is in the thousands, so a point or a comma in its header is the decimal mark."""
    names = [squash(name) for name in (bins.name, *bins.aliases)]
    prefixes = {"", "x", *names, *(name[0] for name in names)}  # R writes X before a number
    match = _BIN.fullmatch(header)
    if match and squash(match["prefix"]) in prefixes and squash(match["unit"]) in {"", *map(squash, bins.units or ())}:
        return float(match["number"].replace(",", "."))
    raise AssessError(
        Text('The header "{header}" is not a length in cm or an age in years.', header=header),
        Text("Head each bin with one number, such as 5.5. Remove other columns, or give them under `columns:`."),
        place,
    )
