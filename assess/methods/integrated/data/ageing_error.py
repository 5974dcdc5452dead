"""Ageing error: its table, and the matrices that take the model's bins to those of a data set."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.core.errors import AssessError, Place
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.io.tables import AGE, Column, Rows, require
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.data.source import Reader, bin_positions, check_range
from assess.model.processes.growth import bin_edges, shares_between

READING = Column("reading", ("lectura", "definition"), required=False)


def ageing_tables(reader: Reader) -> Tables:
    """`ageing_error`, with a row for each age of each definition, if the config has one."""
    if not (source := reader.config.ageing_error):
        return {}
    rows, ages = (
        reader.read(source, [READING, AGE, Column("mean", ("media",)), Column("sd", ("de",))]),
        reader.config.population.age_classes,
    )
    for name in rows.values:
        require(rows, name, name)
    check_range(
        rows, "sd", rows.values["sd"] <= 0, Text("Write a value above 0. A small one, such as 0.001, is no error.")
    )
    bin_positions(rows, "age", ages)
    table = pd.DataFrame({"reading": np.ones(len(rows)), **rows.values})[["reading", "age", "mean", "sd"]]
    if table.duplicated(["reading", "age"]).any() or len(table) != len(ages) * table["reading"].nunique():
        problem = Text("Each definition of ageing error needs one row for each age.")
        raise AssessError(problem, Text("Check the columns reading and age."), Place(rows.place(0, "age").file))
    return {"ageing_error": table.sort_values(["reading", "age"], ignore_index=True)}


def readings_of(rows: Rows, earlier: Tables) -> np.ndarray:
    """(row,) the definition of ageing error that each row of ages has, or NaN if the model has none."""
    known = earlier["ageing_error"]["reading"].unique() if "ageing_error" in earlier else np.zeros(0)
    if "reading" not in rows.values:
        if len(known) > 1:
            problem = Text("There are several definitions of ageing error, and this file does not say which it has.")
            raise AssessError(problem, Text('Add a column "reading".'), Place(rows.place(0, "year").file))
        return np.full(len(rows), known[0] if len(known) else np.nan)
    check_range(rows, "reading", ~np.isin(rows.values["reading"], known), Text("Give it rows in `ageing_error`."))
    return rows.values["reading"]


def ages_as_read(config: IntegratedConfig, loaded: Tables, readings: np.ndarray, edges: Sequence[float]) -> np.ndarray:
    """(reading, class, bin) the chance that each age is read into each bin. The end bins take the tails."""
    inner, ages = np.array(edges[1:]), np.array(config.population.age_classes)
    if "ageing_error" not in loaded:
        return np.eye(len(edges))[np.searchsorted(inner, ages + 0.5)][None].repeat(len(readings), axis=0)
    table: Table = loaded["ageing_error"]
    mean, sd = (table[column].to_numpy().reshape(-1, len(ages), 1) for column in ("mean", "sd"))
    return shares_between((inner - mean) / sd, open_ends=True)[np.searchsorted(table["reading"].unique(), readings)]


def lengths_as_binned(config: IntegratedConfig, edges: Sequence[float]) -> np.ndarray:
    """(length, bin) the part of each of the model's bins that lies in each of the data's."""
    own = np.array(config.population.length_edges or bin_edges(np.array(config.population.midpoints)))
    below = np.clip((np.array(edges[1:]) - own[:-1, None]) / np.diff(own)[:, None], 0.0, 1.0)
    return np.diff(below, prepend=0.0, append=1.0)
