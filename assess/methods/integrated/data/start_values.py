"""Start values by name, as another program's optimum or an earlier fit gives them."""

import pandas as pd

from assess.config.schema import TableSource
from assess.core.errors import AssessError
from assess.core.stages import Table
from assess.core.text import Text
from assess.io.layout import data_rows
from assess.io.tables import Column, locate, open_table, read_positions
from assess.methods.integrated.data.source import Reader

_COLUMNS = (Column("start", ("estimate", "value", "valor")), Column("name", ("parameter", "nombre", "parámetro")))


def start_table(reader: Reader, source: TableSource) -> Table:
    """A row for each parameter that the file names."""
    file = reader.file(source)
    layout = open_table(file, _COLUMNS)
    positions = locate(file, layout, _COLUMNS)
    rows = read_positions(file, layout, {"start": positions["start"]})
    names = [record.at(positions["name"]) for record in data_rows(layout, positions["start"], [positions["start"]])]
    table = pd.DataFrame({"name": names, "start": rows.values["start"]})
    for row in table.index[table["name"].duplicated()]:
        raise AssessError(
            Text("An earlier row has the same name."), Text("Keep one of the two."), rows.place(row, "start")
        )
    for row in table.index[(table["start"] < 0) & ~table["name"].str.contains(".deviation[", regex=False)]:
        raise AssessError(
            Text("This parameter is always above 0."),
            Text("Give the value itself, and not its logarithm."),
            rows.place(row, "start"),
        )
    return table
