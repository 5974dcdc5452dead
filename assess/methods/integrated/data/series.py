"""Indices of abundance, and other series with a cv."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assess.config.dated import CV, INDEX, TIMING, check_range, checked_cv, no_data
from assess.config.timeline import Years
from assess.core.stages import Notice, Table, Tables
from assess.core.text import Text
from assess.io.tables import STEP, YEAR, Column
from assess.methods.integrated.config.sampling import Series, Survey
from assess.methods.integrated.data.source import GROWTH_TIMING, Reader, checked_growth_timing, stacked
from assess.screening.values import watch_dated

_BIOMASS = replace(INDEX, converts_to="t")  # so that a catchability near 1 means an absolute biomass


def index_table(reader: Reader, earlier: Tables) -> Table:
    """A row for each step in which a survey has an index, or data in one of the `earlier` tables."""
    others = pd.concat([table[["dataset", "time"]] for table in earlier.values() if "dataset" in table])
    times, frames = np.array(reader.config.years.times), []
    for name, survey in reader.config.surveys.items():
        theirs = np.isin(times, others["time"][others["dataset"].str.startswith(f"{name}.")])
        if survey.index is None:
            frames.append(_timings(reader.config.years, survey).assign(survey=name)[theirs])
            continue
        column = _BIOMASS if survey.measures.endswith("biomass") else INDEX
        dated = reader.dated(reader.read(survey.index, [YEAR, STEP, column, CV, TIMING, GROWTH_TIMING]))
        rows = dated.rows
        check_range(
            rows, "index", rows.values["index"] < 0, Text("Correct it, or leave it empty if there was no survey.")
        )
        index = dated.by_step("index")
        seen = index > 0
        watch_dated("cv", f"{name}.index", dated, "cv", seen[dated.steps] & (survey.index.cv is None))
        if not seen.any():
            raise no_data(dated.file)
        sampled = seen | theirs
        timing = np.full(len(times), np.nan)
        if survey.timing != "mean":
            if survey.timing is None and "timing" in rows.values:
                fix = Text("Write the fraction of the step that had passed, such as 0.33 for the end of April.")
                check_range(rows, "timing", np.abs(rows.values["timing"]) > 1, fix)
            timing = dated.by_step("timing", survey.timing)
            dated.require(timing, sampled, "timing")
        if survey.growth_timing == "same":
            grown = np.nan_to_num(np.maximum(timing, 0.0), nan=0.5)  # the middle, for a mean over the step
        else:
            grown = checked_growth_timing(dated, survey.growth_timing, sampled)
        reader.warnings += _about_timing(name, survey.reverse_survival, timing[sampled])
        reader.indices[name] = dated
        cv = checked_cv(dated, survey.index.cv, seen, survey.index.errors == "normal")
        about: dict[str, Any] = {"reconstructed": survey.index.provenance == "reconstructed"}
        about["log_sd"] = min(float(np.median(cv[seen])), 1.0)
        watch_dated("index", f"{name}.index", dated, "index", **about)
        columns = {"index": np.where(seen, index, np.nan), "cv": np.where(seen, cv, np.nan), "timing": timing}
        frames.append(pd.DataFrame({"survey": name, "time": times, **columns, "growth_timing": grown})[sampled])
    return stacked(frames, "survey", ["time", "index", "cv", "timing", "growth_timing"])


def _timings(years: Years, survey: Survey) -> Table:
    """The rows of a survey that has no index."""
    timing = np.full(years.count, np.nan) if survey.timing == "mean" else np.array(years.spread(survey.timing or 0.0))
    same = np.nan_to_num(np.maximum(timing, 0.0), nan=0.5)
    grown = same if survey.growth_timing == "same" else years.spread(survey.growth_timing or 0.0)
    return pd.DataFrame({"time": years.times, "index": np.nan, "cv": np.nan, "timing": timing, "growth_timing": grown})


def series_table(reader: Reader, earlier: Tables, column: Column) -> Tables:
    """The table `series`, with the data sets whose key is this column's name added, if there are any."""
    frames = []
    for name, gear in reader.config.gears.items():
        if isinstance(source := gear.datasets().get(column.name), Series):
            dated = reader.dated(reader.read(source, [YEAR, STEP, column, CV]))
            fix = Text("Correct it, or leave the cell empty if it is not known.")
            check_range(dated.rows, column.name, dated.rows.values[column.name] < 0, fix)
            if not (seen := (values := dated.by_step(column.name)) > 0).any():
                raise no_data(dated.file)
            watch_dated("series", f"{name}.{column.name}", dated, column.name)
            columns = {
                "time": dated.years.times,
                "value": values,
                "cv": checked_cv(dated, source.cv, seen, source.errors == "normal"),
            }
            frames.append(pd.DataFrame({"dataset": f"{name}.{column.name}", **columns})[seen])
    return {"series": pd.concat([earlier.get("series"), *frames], ignore_index=True)} if frames else {}


def _about_timing(name: str, reversed_survival: bool, timing: np.ndarray) -> list[Notice]:
    """Both of these count fish that are not there. Imported assessments have them, and must not hide them."""
    if reversed_survival:
        text = Text(
            "{survey} keeps a known error: its fish are multiplied by e^(+timing·Z), and not by their "
            "survival. This can inflate the stock. Set `surveys.{survey}.reverse_survival: false` to mend it.",
            survey=name,
        )
        return [Notice("reverse_survival", text)]
    text = Text(
        "{survey} has a negative timing, so it counts fish before their step begins. "
        "Set `surveys.{survey}.timing` to mend it.",
        survey=name,
    )
    return [Notice("negative_timing", text)] if (timing < 0).any() else []
