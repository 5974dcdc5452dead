"""Indices of abundance, and compositions."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.io.compositions import read_compositions
from assess.io.tables import AGE, LENGTH, STEP, YEAR, Column
from assess.methods.integrated.config.sampling import Composition
from assess.methods.integrated.data.length_samples import grouped_lengths
from assess.methods.integrated.data.source import (
    CV,
    GROWTH_TIMING,
    Reader,
    bin_positions,
    check_range,
    checked_cv,
    checked_growth_timing,
)

INDEX = Column("index", ("value", "cpue", "biomass", "índice", "valor", "biomasa", "abundancia"), units=None)
_BIOMASS = replace(INDEX, converts_to="t")  # so that a catchability near 1 means an absolute biomass
TIMING = Column("timing", ("dt", "momento", "fracción del año"), required=False)


def index_table(reader: Reader, compositions: Table) -> Table:
    """A row for each step in which a survey has an index or a composition."""
    times, frames = np.array(reader.config.years.times), []
    for name, survey in reader.config.surveys.items():
        column = INDEX if survey.measures == "numbers" else _BIOMASS
        dated = reader.dated(reader.read(survey.index, [YEAR, STEP, column, CV, TIMING, GROWTH_TIMING]))
        rows = dated.rows
        check_range(
            rows, "index", rows.values["index"] < 0, Text("Correct it, or leave it empty if there was no survey.")
        )
        index = dated.by_step("index")
        seen = index > 0
        if not seen.any():
            raise _no_data(dated.file)
        sampled = seen | np.isin(times, compositions["time"][compositions["dataset"].str.startswith(f"{name}.")])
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
        cv = checked_cv(dated, survey.index.cv, seen)
        columns = {"index": np.where(seen, index, np.nan), "cv": np.where(seen, cv, np.nan), "timing": timing}
        frames.append(pd.DataFrame({"survey": name, "time": times, **columns, "growth_timing": grown})[sampled])
    return _stack(frames, "survey", ["time", "index", "cv", "timing", "growth_timing"])


def composition_table(reader: Reader, biology: Table) -> Table:
    """A row for each bin of each sample, scaled to sum to 1."""
    frames = [
        _composition(reader, name, source, key, biology).assign(dataset=f"{name}.{key}")
        for name, sampler in reader.config.samplers.items()
        for key, source in sampler.compositions().items()
    ]
    return _stack(frames, "dataset", ["time", "bin", "proportion", "sample_size"])


def _composition(reader: Reader, name: str, source: Composition, key: str, biology: Table) -> Table:
    population, years = reader.config.population, reader.config.years
    bins, column = (population.midpoints, LENGTH) if key == "lengths" else (population.age_classes, AGE)
    if source.samples:
        weight = biology.get(f"{name}.weight_g", biology["weight_g"]).to_numpy().reshape(years.count, -1)
        dated, counts = grouped_lengths(reader, name, source, source.samples, weight)
        rows = dated.rows
    else:
        rows = read_compositions(reader.file(source), column)
        positions = bin_positions(rows, "bin", bins)
        dated = reader.dated(rows, within="bin")
        check_range(rows, "value", rows.values["value"] < 0, Text("A count or a proportion cannot be negative."))
        counts = np.zeros((years.count, len(bins)))
        counts[dated.steps, positions] = np.nan_to_num(rows.values["value"])
    size = dated.by_step("sample_size", source.sample_size)
    if source.sample_size is None and (given := rows.values.get("sample_size")) is not None:
        fix = Text("Give each sample one size, of 0 or more.")
        check_range(rows, "sample_size", (given < 0) | (np.abs(given - size[dated.steps]) > 0), fix)
    dated.require(size, counts.sum(axis=1) > 0, "sample_size")
    kept = (counts.sum(axis=1) > 0) & (size > 0)
    if not kept.any():
        raise _no_data(dated.file)
    return pd.DataFrame(
        {
            "time": np.repeat(np.array(years.times)[kept], len(bins)),
            "bin": np.tile(bins, kept.sum()),
            "proportion": (counts[kept] / counts[kept].sum(axis=1, keepdims=True)).ravel(),
            "sample_size": np.repeat(size[kept], len(bins)),
        }
    )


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


def _no_data(file: str) -> AssessError:
    fix = Text("Add observations, or remove the data set from the config.")
    return AssessError(Text("This data set has no observation above 0."), fix, Place(file))


def _stack(frames: list[Table], name: str, numbers: list[str]) -> Table:
    empty = pd.DataFrame({name: pd.Series(dtype=str), **{column: pd.Series(dtype=float) for column in numbers}})
    return pd.concat(frames, ignore_index=True)[[name, *numbers]] if frames else empty
