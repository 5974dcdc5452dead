"""`load`: yearly catches and indices, and whether they are enough."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.dated import CV, INDEX, TIMING, check_range, checked_cv, dated_rows, no_data
from assess.config.sources import table_file
from assess.config.timeline import Years
from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.io.tables import YEAR, Column, read_columns
from assess.screening.values import watch_dated
from assess.surplus.catches import catch_table, dataset_row, with_years
from assess.surplus.production.config import Abundance, ProductionConfig
from assess.surplus.production.series import Series

_LOG_SD = Column("log_sd", required=False)
_FEWEST_YEARS, _FEW_YEARS, _FEWEST_VALUES = 5, 10, 2
_NO_CONTRAST, _LITTLE_CONTRAST = 1.15, 1.5  # see `Series.contrast`


def load(given: StageInput) -> StageOutput:
    """Read the catch and each index."""
    config: ProductionConfig = given.config
    catch = catch_table(given, gaps=config.time == "continuous")
    years = with_years(config, {"catch": catch}).years
    indices = {name: _index(given, name, survey, years) for name, survey in config.surveys.items()}
    listed = [dataset_row("catch", config.catch.provenance, catch["time"], catch["catch_t"])]
    for name, rows in indices.items():
        listed.append(dataset_row(f"{name}.index", config.surveys[name].index.provenance, rows["time"], rows["index"]))
    tables = {
        "datasets": pd.DataFrame(listed),
        "catch": catch,
        "indices": pd.concat(indices, names=["survey"]).reset_index(level="survey").reset_index(drop=True),
    }
    return StageOutput(tables, _about_information(Series.of(tables), given))


def _index(given: StageInput, name: str, survey: Abundance, years: Years) -> Table:
    """A timing that is null is the year's mean."""
    rows = read_columns(table_file(survey.index, given.files), [YEAR, INDEX, CV, _LOG_SD, TIMING])
    values, fix = rows.values, Text("Correct it, or leave it empty if there was no survey.")
    check_range(rows, "index", values["index"] < 0, fix)
    fix = Text("Write the whole year, and give the part of it that had passed as `timing`.")
    check_range(rows, "year", values["year"] % 1 > 0, fix)
    fix = Text("Add that year's catch, or `assumed_catch` if it is not over. Or remove this row.")
    outside = (values["year"] < years.first) | (values["year"] > years.last)
    for row in np.flatnonzero(outside & (values["index"] > 0))[:1].tolist():
        problem = Text("There is no catch for {time}.", time=f"{values['year'][row]:g}")
        raise AssessError(problem, fix, rows.place(row, "year"))
    inside = np.flatnonzero(~outside)
    places = {key: [each[row] for row in inside.tolist()] for key, each in rows.places.items()}
    if not (values["index"] > 0).any():
        raise no_data(rows.place(0, "year").file or "")
    rows = replace(rows, values={key: each[inside] for key, each in values.items()}, places=places)
    dated, values = dated_rows(years, years.months_ahead, rows), rows.values
    watch_dated("index", f"{name}.index", dated, "index", reconstructed=survey.index.provenance == "reconstructed")
    for column in ("cv", "log_sd") if survey.index.cv is None else ():
        watch_dated("cv", f"{name}.index", dated, column)
    index, log_sd = dated.by_step("index"), np.zeros(years.count)
    if (seen := index > 0).sum() < _FEWEST_VALUES:
        problem = Text("It needs {needed} values, and has {count}.", needed=_FEWEST_VALUES, count=int(seen.sum()))
        raise AssessError(
            problem, Text("Add observations, or remove the data set from the config."), rows.place(0, "index")
        )
    if survey.index.cv is None and "log_sd" in values:
        check_range(rows, "log_sd", (values["log_sd"] < 0) | (values["log_sd"] > 2), Text("Write an sd from 0 to 2."))
        dated.require(log_sd := dated.by_step("log_sd"), seen, "log_sd")
    elif survey.index.cv or "cv" in values:
        log_sd = np.sqrt(np.log1p(checked_cv(dated, survey.index.cv, seen) ** 2))
    timing = np.full(years.count, survey.timing if isinstance(survey.timing, float) else np.nan)
    if survey.timing is None and "timing" in values:
        check_range(
            rows, "timing", (values["timing"] < 0) | (values["timing"] > 1), Text("Write a fraction from 0 to 1.")
        )
        dated.require(timing := dated.by_step("timing"), seen, "timing")
    return pd.DataFrame({"time": years.times, "index": index, "log_sd": log_sd, "timing": timing})[seen]


def _about_information(series: Series, given: StageInput) -> list[Notice]:
    """A stock's size shows only in how its indices answer its catches."""
    count, place, notices = int((series.index > 0).any(axis=0).sum()), given.place(("surveys",)), []
    if count < _FEWEST_YEARS:
        problem = Text(
            "There are {count} years with an index, and it takes {needed}.", count=count, needed=_FEWEST_YEARS
        )
        raise AssessError(problem, Text("Add more years, or use `method: catch_only`."), place)
    if count < _FEW_YEARS:
        text = Text(
            "Only {count} years have an index. The fit then rests on its priors, and its errors may be too small.",
            count=count,
        )
        notices.append(Notice("few_years", text))
    contrast = series.contrast()
    problem = Text(
        "The indices have little contrast: in means of three years, their highest level is {contrast:.2f} times their "
        "lowest. A large, slow stock would look the same as a small, productive one.",
        contrast=contrast,
    )
    if contrast < _NO_CONTRAST:
        raise AssessError(
            problem, Text("Add years in which the stock rose or fell, or use `method: catch_only`."), place
        )
    return notices + [Notice("little_contrast", problem)] * (contrast < _LITTLE_CONTRAST)
