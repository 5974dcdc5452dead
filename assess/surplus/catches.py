"""The yearly catches, which also give a config its years."""

from typing import Any

import numpy as np
import pandas as pd

from assess.config.dated import CATCH, check_range, dated_rows
from assess.config.schema import Invalid
from assess.config.sources import table_file
from assess.config.timeline import Years
from assess.core.errors import AssessError, Place
from assess.core.stages import StageInput, Table, Tables
from assess.core.text import Text
from assess.io.tables import YEAR, read_columns
from assess.screening.values import watch_dated

FEWEST_YEARS, _MOST_YEARS = 5, 500


def catch_table(given: StageInput, gaps: bool = False) -> Table:
    """`load/catch`, with a row for every year. With `gaps`, a year's catch may be unknown."""
    config = given.config
    file, assumed = table_file(config.catch, given.files), config.assumed_catch is not None
    rows = read_columns(file, [YEAR, CATCH])
    times, fix = rows.values["year"], Text("Correct the value, or write 0 if the fishery was closed.")
    check_range(rows, "catch", rows.values["catch"] < 0, fix)
    known = times[~np.isnan(rows.values["catch"])]
    if (count := int((rows.values["catch"] > 0).sum())) < FEWEST_YEARS:
        problem = Text("There are {count} years with a catch, and it takes {needed}.", count=count, needed=FEWEST_YEARS)
        raise AssessError(problem, Text("Add earlier years. So few say nothing of a stock's size."), Place(file.name))
    far = (np.abs(times - np.median(times)) > _MOST_YEARS / 2) | (times < 1) | (times > 9000)
    check_range(rows, "year", far | (times % 1 > 0), Text("Give one row for each whole year."))
    years = config.years or Years(first=int(known.min()), last=int(known.max()) + assumed)
    dated = dated_rows(years, years.months_ahead, rows)
    replaced = assumed & (dated.times == years.last)
    watch_dated("catch", "catch", dated, "catch", ~replaced, reconstructed=config.catch.provenance == "reconstructed")
    catch, last = dated.by_step("catch"), np.arange(years.count) == years.count - 1
    catch = np.where(last, config.assumed_catch, catch) if assumed else catch
    if (missing := np.flatnonzero(np.isnan(catch) & (last | (not gaps)))).size:
        problem, step = Text("There is no catch for {time}.", time=dated.time(missing[0])), int(missing[0])
        raise AssessError(problem, Text("Add it, or write 0 if the fishery was closed."), dated.place(step, "catch"))
    return pd.DataFrame({"time": years.times, "catch_t": catch, "assumed": last & assumed})


def dataset_row(name: str, provenance: str, times: Any, values: Any) -> dict[str, Any]:
    """A row of `load/datasets`."""
    seen = ~np.isnan(values)
    span = {"first": times[seen].min(), "last": times[seen].max(), "times": int(seen.sum())}
    return {"dataset": name, "provenance": provenance, **span, "lowest": values.min(), "highest": values.max()}


def with_years(config: Any, loaded: Tables) -> Any:
    """The config, with the years of its catches."""
    times = loaded["catch"]["time"]
    return config.model_copy(update={"years": config.years or Years(first=int(times.min()), last=int(times.max()))})


def dated_config(given: StageInput) -> Any:
    """The same, for a later stage, once any times in its advice are known to be among those years."""
    config = with_years(given.config, given.tables["load"])
    try:
        config.advice.check_years(config.years, config.years)
    except Invalid as fault:
        raise AssessError(fault.problem, fault.fix, given.place(("advice", *fault.keys))) from None
    return config
