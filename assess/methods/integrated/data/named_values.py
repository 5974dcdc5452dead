"""Parameters' values by name, as another program's optimum or an earlier fit gives them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.config.schema import TableSource, nearest
from assess.core.errors import AssessError
from assess.core.stages import Table
from assess.core.text import Text
from assess.inference.parameters import Parameter
from assess.io.tables import Column, Rows, read_columns, require
from assess.methods.integrated.data.source import Reader

_NAME = Column("name", ("parameter", "nombre", "parámetro"), text=True)
_SPELLINGS = ("start", "estimate", "value", "valor")


def value_table(reader: Reader, source: TableSource, column: str, parameters: Sequence[Parameter]) -> Table:
    """A row for each parameter that the file names, with its value under `column`."""
    rows = _read(reader, source, column)
    require(rows, "name", "name")
    table = pd.DataFrame({"name": rows.labels["name"], column: rows.values[column]})
    for row in table.index[table["name"].duplicated()]:
        raise AssessError(
            Text("An earlier row has the same name."), Text("Keep one of the two."), rows.place(row, column)
        )
    known = {each.name: each for each in parameters}
    for row, (name, value) in enumerate(table.itertuples(index=False)):
        if name in known and not np.isnan(value) and not known[name].allows(value):
            share = known[name].scale == "logit"
            raise AssessError(
                Text("This parameter lies between 0 and 1.") if share else Text("This parameter is always above 0."),
                Text("Give the value itself, and not its logarithm."),
                rows.place(row, column),
            )
    return table


def check_names(reader: Reader, source: TableSource, known: list[str]) -> None:
    """A misspelt name in `fixed_values` would leave its parameter free."""
    rows = _read(reader, source, "value")
    for row, name in enumerate(rows.labels["name"]):
        if name not in known:
            problem = Text('The model has no parameter "{name}".', name=name)
            raise AssessError(problem, nearest(name, known), rows.place(row, "name"))


def _read(reader: Reader, source: TableSource, column: str) -> Rows:
    return read_columns(reader.file(source), [Column(column, _SPELLINGS), _NAME])
