"""Another program's results, and ours beside them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.schema import TableSource
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.io.tables import Column, require
from assess.methods.integrated.data.source import Reader

_ALIKE = 0.01  # of an objective, and as a share of any other result


def read_other_results(reader: Reader, source: TableSource) -> Table:
    """As the file has them."""
    columns = (
        Column("quantity", text=True),
        Column("time", required=False),
        Column("estimate"),
        Column("se", required=False),
    )
    rows = reader.read(source, columns)
    require(rows, "estimate", "estimate")
    return pd.DataFrame(
        {"quantity": rows.labels["quantity"], "time": np.nan, "se": np.nan}
        | {key: rows.values[key] for key in ("time", "estimate", "se") if key in rows.values}
    )


def beside_other(given: StageInput, output: StageOutput, ours: Table) -> StageOutput:
    """A stage's output with `other_results`: those of our quantity, time, estimate and se that the other has too."""
    if (theirs := given.tables["load"].get("other_results")) is None:
        return output
    ours, theirs = (
        each.assign(time=each["time"].astype(float).round(3))[["quantity", "time", "estimate", "se"]]
        for each in (ours, theirs)
    )
    table = ours.merge(theirs, on=["quantity", "time"], suffixes=("", "_other"))
    gap = table["estimate"] - table["estimate_other"]
    table["difference"] = gap.where(table["quantity"] == "objective", gap / table["estimate_other"])
    text = Text(
        "These results are not those of {program}: {names}. The model may have been changed, or its optimum may be "
        "another.",
        program=given.config.other_results.program,
        names=list(table["quantity"][table["difference"].abs() > _ALIKE].unique()),
    )
    notices = [Notice("other_results_differ", text)] if (table["difference"].abs() > _ALIKE).any() else []
    return (
        replace(output, tables={**output.tables, "other_results": table}, warnings=[*output.warnings, *notices])
        if len(table)
        else output
    )
