"""The unit of each column of a table, from its header, a row of units and the config."""

from collections.abc import Mapping

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io import units
from assess.io.headers import TONNES, Column
from assess.io.layout import Layout
from assess.io.opening import TableFile
from assess.io.units import Conversion


def conversions(file: TableFile, layout: Layout, positions: Mapping[str, int]) -> dict[str, Conversion]:
    """For the columns of numbers that are not in our units."""
    declared, found = {column.name: column for column in layout.columns}, {}
    bare: dict[Column, None] = {}
    for name, at in positions.items():
        column = declared.get(name, layout.columns[-1])
        written = [units.in_header(layout.header.at(at), column)] if name in declared else []
        written += [units.in_units_row(layout.units.at(at))] if layout.units else []
        if name in file.columns and not units.standard(column):  # the config vouches for it
            continue
        configured = configured_unit(file, column)
        if conversion := units.settle(column, written, configured, layout.place(layout.header, at)):
            found[name] = conversion
        if not any(written) and not configured:
            bare[column] = None
    for column in bare:
        refuse_doubt(layout, column)
    return found


def configured_unit(file: TableFile, column: Column) -> str | None:
    """What the config's `unit:` says of a column."""
    unit = file.unit.get(column.name) if isinstance(file.unit, Mapping) else file.unit
    return unit if unit and units.applies(unit, column) else None


def refuse_doubt(layout: Layout, column: Column) -> None:
    """A unit in a title or a note may be this column's or another's, so neither is assumed."""
    pattern = units.doubt(column)
    if pattern is None:
        return
    for record in (*layout.titles, *(layout.body if column.units == TONNES else ())):
        if unit := pattern.search(" ".join(record.cells)):
            raise AssessError(
                Text(
                    'This line says "{unit}", and the header gives no unit for {name}.', unit=unit[0], name=column.name
                ),
                Text("Say which unit it is, with `unit:` beside `file:` in the config, or convert the values."),
                Place(layout.name, record.line),
            )
