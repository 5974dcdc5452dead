"""Earlier assessments that survive only as a report's table: a row for each year, and a column for each series."""

import numpy as np
import pandas as pd

from assess.core.errors import AssessError, Place
from assess.core.stages import Table
from assess.core.text import Text
from assess.io.layout import data_rows
from assess.io.tables import TONNES, YEAR, Column, TableFile, locate, open_table, read_positions

_ASSESSMENT = Column("assessment", ("milestone", "asesoría", "evaluación", "hito"), required=False)
_SERIES = (
    Column("ssb", ("spawning biomass", "bd", "biomasa desovante"), required=False, units=TONNES),
    Column("biomass", ("total biomass", "bt", "biomasa total"), required=False, units=TONNES),
    Column("recruitment", ("recruits", "reclutas", "reclutamiento"), required=False, units=("millions", "millones")),
    Column("f", ("f per year", "f per step", "mortalidad por pesca"), required=False),
)


def read_past_assessments(file: TableFile, label: str) -> dict[str, Table]:
    """Tables of `quantity`, `time` and `estimate`: one for each value of the column "assessment", or else just one."""
    columns = (YEAR, _ASSESSMENT, *_SERIES)
    layout = open_table(file, columns)
    positions = locate(file, layout, columns)
    named_at = positions.pop("assessment", None)
    if len(positions) == 1:
        fix = Text("Name its columns: {names}.", names=[column.name for column in _SERIES])
        raise AssessError(Text("This table has no series to compare."), fix, Place(layout.name, layout.header.line))
    rows = read_positions(file, layout, positions)
    records = data_rows(layout, positions["year"], positions.values())
    wide = pd.DataFrame(rows.values).rename(columns={"year": "time"})
    wide["run"] = label if named_at is None else [f"{label} {record.at(named_at)}" for record in records]
    for row in np.flatnonzero(wide.duplicated(["run", "time"])).tolist():
        fix = Text('Keep one row, or tell them apart in a column "assessment".')
        raise AssessError(Text("An earlier row is for the same year."), fix, rows.place(row, "year"))
    for name in list(positions)[1:]:
        for row in np.flatnonzero(rows.values[name] < 0).tolist():
            fix = Text("Correct it, or leave the cell empty if there is no estimate.")
            raise AssessError(Text("This estimate is negative."), fix, rows.place(row, name))
    long = wide.melt(["run", "time"], var_name="quantity", value_name="estimate").dropna()
    if long.empty:
        raise AssessError(Text("This table has no value to compare."), Text("Fill in its series."), Place(file.name))
    return {name: series[["quantity", "time", "estimate"]] for name, series in long.groupby("run", sort=False)}
