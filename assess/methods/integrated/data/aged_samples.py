"""Data of which a step may have many samples: ages at each length, and mean sizes at each age."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.dated import check_range, no_data
from assess.core.errors import AssessError
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.io.compositions import read_compositions
from assess.io.tables import AGE, SAMPLE_SIZE, STEP, YEAR, Column, Rows, require
from assess.methods.integrated.config.population import Population
from assess.methods.integrated.config.sampling import AgesAtLength, SizeAtAge
from assess.methods.integrated.data.ageing_error import READING, readings_of
from assess.methods.integrated.data.compositions import SEX, SEXES, sexes_of
from assess.methods.integrated.data.source import Reader, bin_positions

AT_LENGTH = ["time", "sex", "from_cm", "to_cm", "reading"]  # these tell the samples apart
AT_AGE = ["time", "sex", "age", "reading"]
_RANGE = Column("from_cm", ("from", "desde")), Column("to_cm", ("to", "hasta"))
_MEAN, _COUNT = Column("mean", ("media",), units=None), Column("count", ("n", "número"))


def ages_at_length(reader: Reader, earlier: Tables, source: AgesAtLength) -> Table:
    """A row for each age of each sample, scaled to sum to 1."""
    rows = read_compositions(reader.file(source), AGE, more=(STEP, SAMPLE_SIZE, SEX, READING, *_RANGE))
    table, middles = (
        _dated(reader, earlier, rows, "from_cm", "to_cm", "bin"),
        np.array(reader.config.population.midpoints),
    )
    _refuse_repeats(rows, table, [*AT_LENGTH, "bin"])
    if source.bins == "model":
        bin_positions(rows, "bin", reader.config.population.age_classes)
    inside = np.searchsorted(middles, table["to_cm"]) > np.searchsorted(middles, table["from_cm"])
    check_range(rows, "to_cm", ~inside, Text("A range must hold the midpoint of one of the model's bins."))
    check_range(rows, "value", rows.values["value"] < 0, Text("A count or a proportion cannot be negative."))
    if source.sample_size is None:
        require(
            replace(rows, values={"sample_size": np.nan * table["bin"].to_numpy()} | rows.values),
            "sample_size",
            "sample_size",
        )
        table["sample_size"] = rows.values["sample_size"]
    else:
        table["sample_size"] = table["time"].map(
            dict(zip(reader.config.years.times, reader.config.years.spread(source.sample_size), strict=True))
        )
    cells = [*["sex"] * source.joint_sexes, "bin"]
    keys = [key for key in AT_LENGTH if key not in cells]
    if source.joint_sexes and (unsexed := np.flatnonzero(table["sex"] == "")).size:
        problem = Text("This row has no sex, and `joint_sexes` needs it.")
        raise AssessError(problem, Text("Give each row a `sex`."), rows.place(int(unsexed[0]), "year"))
    differs = table["sample_size"] != table.groupby(keys)["sample_size"].transform("first")
    if source.sample_size is None:
        check_range(rows, "sample_size", differs.to_numpy(), Text("Give all rows of a sample the same size."))
    counts = table.assign(value=rows.values["value"]).set_index([*keys, "sample_size", *cells])["value"].unstack(cells)
    if source.joint_sexes:
        counts = counts.reindex(columns=pd.MultiIndex.from_product([SEXES, np.unique(table["bin"])], names=cells))
    counts = counts.fillna(0.0)
    counts = counts[counts.any(axis=1) & (counts.index.get_level_values("sample_size") > 0)]
    if counts.empty:
        raise no_data(rows.place(0, "year").file or "")
    shares = counts.div(counts.sum(axis=1), axis=0).stack(cells).rename("proportion").reset_index()
    return shares[[*AT_LENGTH, "sample_size", "bin", "proportion"]]


def size_at_age(reader: Reader, earlier: Tables, source: SizeAtAge) -> Table:
    """A row for each mean that rests on any fish."""
    rows = reader.read(source, [YEAR, STEP, SEX, READING, AGE, _MEAN, _COUNT])
    table = _dated(reader, earlier, rows, "age").assign(value=rows.values["mean"], count=rows.values["count"])
    _refuse_repeats(rows, table, AT_AGE)
    known = table["age"].isin(source.bins or reader.config.population.age_classes).to_numpy()
    check_range(rows, "age", ~known, Text("Use the model's ages, or list the data's own in `bins`."))
    for name in ("mean", "count"):
        check_range(rows, name, rows.values[name] < 0, Text("Correct it, or leave the cell empty if it is not known."))
    if not (kept := (table["value"] > 0) & (table["count"] > 0)).any():
        raise no_data(rows.place(0, "year").file or "")
    return table[kept].sort_values(AT_AGE, ignore_index=True)


def groups_of(samples: Table, population: Population) -> np.ndarray:
    """(sample, group) 1 for the sexes that each is of."""
    by_sex = np.column_stack([samples["sex"].isin(["", sex]) for sex in SEXES[: 1 + bool(population.males)]])
    return 1.0 * by_sex.repeat(len(population.recruitment.every_settlement), axis=1)


def _dated(reader: Reader, earlier: Tables, rows: Rows, *columns: str) -> Table:
    for name in ("year", *columns):
        require(rows, name, name)
    when = np.column_stack([rows.values[name] for name in ("year", "step") if name in rows.values])
    _, firsts, which = np.unique(when, axis=0, return_index=True, return_inverse=True)
    times = np.array([reader.config.years.times[reader.step_of_row(rows, row)] for row in firsts.tolist()])
    sexes = sexes_of(rows)
    if any(sexes) and not reader.config.population.males:
        raise AssessError(
            Text("The population has one sex."), Text("Give `population.males`, or remove it."), rows.place(0, "sex")
        )
    keys = {"time": times[which.ravel()], "sex": sexes, "reading": np.nan_to_num(readings_of(rows, earlier))}
    return pd.DataFrame(keys | {name: rows.values[name] for name in columns})


def _refuse_repeats(rows: Rows, table: Table, keys: list[str]) -> None:
    for row in np.flatnonzero(table.duplicated(keys)).tolist():
        raise AssessError(
            Text("An earlier row is for the same bin."), Text("Keep one of the two."), rows.place(row, "year")
        )
