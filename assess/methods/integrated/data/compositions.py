"""Compositions by length or by age."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.dated import Dated, check_range, no_data
from assess.core.errors import AssessError
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.io.compositions import open_ends, read_compositions
from assess.io.headers import squash
from assess.io.tables import AGE, LENGTH, SAMPLE_SIZE, STEP, Column, Rows
from assess.methods.integrated.config.sampling import Composition
from assess.methods.integrated.data.ageing_error import READING, readings_of
from assess.methods.integrated.data.length_samples import grouped_lengths
from assess.methods.integrated.data.source import Reader, bin_positions, stacked
from assess.screening.values import watch_dated

SEXES = ("female", "male")
SEX = Column("sex", ("sexo",), required=False, text=True)
_SPELLINGS = {
    "female": ("f", "female", "females", "h", "hembra", "hembras"),
    "male": ("m", "male", "males", "macho", "machos"),
    "": ("", "both", "all", "total", "unsexed", "ambos", "todos"),
}


def composition_table(reader: Reader, earlier: Tables) -> Table:
    """A row for each bin of each sample, scaled to sum to 1. With two sexes it has `sex`, which is "" for both."""
    frames = [
        _composition(reader, name, source, key, earlier).assign(dataset=f"{name}.{key}")
        for name, gear in reader.config.gears.items()
        for key, source in gear.compositions().items()
    ]
    sex = ["sex"] if reader.config.population.males else []
    return stacked(
        frames,
        "dataset",
        ["time", *sex, "bin", "proportion", "sample_size", *["reading"] * ("ageing_error" in earlier)],
    )


def _composition(reader: Reader, name: str, source: Composition, key: str, earlier: Tables) -> Table:
    population, years, biology = reader.config.population, reader.config.years, earlier["biology"]
    bins, column = (population.midpoints, LENGTH) if key.endswith("lengths") else (population.age_classes, AGE)
    if source.samples:
        weight = np.ones((years.count, len(bins)))  # it matters only where weights are by length
        if population.by_length("weight"):
            weight = biology.get(f"{name}.weight_g", biology["weight_g"]).to_numpy().reshape(years.count, -1)
        dated, pooled, bins = grouped_lengths(reader, name, source, source.samples, weight)
        counts, sexes = pooled[:, None], [""]
    else:
        dated, counts, sexes, bins = _counts(reader, f"{name}.{key}", source, column, bins)
    rows, size = dated.rows, dated.by_step("sample_size", source.sample_size)
    if source.sample_size is None and (given := rows.values.get("sample_size")) is not None:
        fix = Text("Give each sample one size, of 0 or more.")
        check_range(rows, "sample_size", (given < 0) | (np.abs(given - size[dated.steps]) > 0), fix)
    totals = counts.sum(axis=(1, 2))
    dated.require(size, totals > 0, "sample_size")
    if not (kept := (totals > 0) & (size > 0)).any():
        raise no_data(dated.file)
    cells = pd.MultiIndex.from_product([np.array(years.times)[kept], sexes, bins], names=["time", "sex", "bin"])
    reading = np.full(years.count, np.nan)
    if column is AGE:
        reading[dated.steps] = readings_of(rows, earlier)
    return cells.to_frame(index=False).assign(
        reading=np.repeat(reading[kept], counts[0].size),
        proportion=(counts[kept] / totals[kept, None, None]).ravel(),
        sample_size=np.repeat(size[kept], counts[0].size),
    )


def _counts(
    reader: Reader, name: str, source: Composition, column: Column, bins: list[float]
) -> tuple[Dated, np.ndarray, list[str], list[float]]:
    """(time, sex, bin) counts, with their sexes and bins. An open bin is the last that the data tell apart."""
    more = [STEP, SAMPLE_SIZE, *[SEX] * bool(reader.config.population.males), *[READING] * (column is AGE)]
    rows = read_compositions(reader.file(source), column, more=more)
    found, bins = sexes_of(rows), bins if source.bins == "model" else np.unique(rows.values["bin"]).tolist()
    if "" in found and any(found):
        problem = Text("This row is for both sexes, and others are for one.")
        raise AssessError(problem, Text("Choose one kind of row with `where:`."), rows.place(found.index(""), "sex"))
    sexes, sex = np.unique(found, return_inverse=True)
    ends = open_ends(rows)
    within = np.clip(rows.values["bin"], -np.inf if ends.low is None else ends.low, ends.high)
    told = [each for each in bins if (ends.low or 0.0) - 1e-6 <= each <= (ends.high or np.inf) + 1e-6]
    positions = bin_positions(
        replace(rows, values=rows.values | {"bin": within}), "bin", told if len(told) > 1 else bins
    )
    cell = np.unique(rows.values["bin"], return_inverse=True)[1] * len(sexes) + sex
    dated = reader.dated(replace(rows, values=rows.values | {"cell": cell}), within="cell")
    check_range(rows, "value", rows.values["value"] < 0, Text("A count or a proportion cannot be negative."))
    about = {"by_length": column is LENGTH, "reconstructed": source.provenance == "reconstructed"}
    watch_dated("composition", name, dated, "value", bin=rows.values["bin"], sex=found, **about)
    if source.sample_size is None:
        watch_dated("sample_size", name, dated, "sample_size")
    counts, listed = np.zeros((dated.years.count, len(sexes), len(told))), np.zeros((dated.years.count, len(sexes)))
    np.add.at(counts, (dated.steps, sex, positions), np.nan_to_num(rows.values["value"]))
    listed[dated.steps, sex] = 1.0
    if (lacking := np.flatnonzero(listed.any(axis=1) & ~listed.all(axis=1))).size:
        problem = Text("The sample of {time} has only one sex.", time=dated.time(lacking[0]))
        raise AssessError(problem, Text("Add the other, with 0 if none was seen."), dated.place(lacking[0], "sex"))
    return dated, counts, sexes.tolist(), told


def sexes_of(rows: Rows) -> list[str]:
    """That of each row, which is "" for both."""
    meanings = {spelling: sex for sex, spellings in _SPELLINGS.items() for spelling in spellings}
    written = rows.labels.get("sex", [""] * len(rows))
    found = [meanings.get(squash(label)) for label in written]
    if None in found:
        problem = Text('"{value}" is not a sex.', value=written[found.index(None)])
        raise AssessError(problem, Text("Write female or male."), rows.place(found.index(None), "sex"))
    return found  # type: ignore[return-value]
