"""Ageing error: its table, and the matrices that take the model's bins to those of a data set."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.config.dated import check_range
from assess.core.errors import AssessError, Place
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.io.tables import AGE, Column, Rows, require
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.data.source import Reader, bin_positions
from assess.model.processes.growth import bin_edges, shares_between

READING = Column("reading", ("lectura", "definition"), required=False)
_ROUNDED = 0.02  # of a sum of printed shares


def ageing_tables(reader: Reader) -> Tables:
    """`ageing_error`, with a row for each age of each definition, if the config has one."""
    if not (source := reader.config.ageing_error):
        return {}
    optional = {"mean": ("media",), "sd": ("de",), "read_as": ("leida como",), "share": ("proporcion",)}
    rows = reader.read(source, [AGE, READING, *(Column(*each, required=False) for each in optional.items())])
    ages, file = reader.config.population.age_classes, Place(rows.place(0, "age").file)
    if (given := [name for name in optional if name in rows.values]) not in (["mean", "sd"], ["read_as", "share"]):
        problem = Text("Ageing error needs the columns mean and sd, or else read_as and share.")
        raise AssessError(problem, Text("Give one pair or the other."), file)
    for name in rows.values:
        require(rows, name, name)
    bin_positions(rows, "age", ages)
    table = pd.DataFrame({"reading": np.ones(len(rows)), **rows.values})[["reading", "age", *given]]
    keys = ["reading", "age", *given[: "share" in given]]
    if table.duplicated(keys).any() or len(table.groupby(keys[:2])) != len(ages) * table["reading"].nunique():
        problem = Text("Each definition of ageing error needs one row for each age.")
        raise AssessError(problem, Text("Check the columns reading and age."), file)
    if "sd" in given:
        fix = Text("Write a value above 0. A small one, such as 0.001, is no error.")
        check_range(rows, "sd", rows.values["sd"] <= 0, fix)
    else:
        totals = table.groupby(keys[:2])["share"].transform("sum").to_numpy()
        wrong = (rows.values["share"] < 0) | (np.abs(totals - 1) > _ROUNDED)
        check_range(rows, "share", wrong, Text("Give each age shares of 0 or more that add up to 1."))
    return {"ageing_error": table.sort_values(keys, ignore_index=True)}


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
    if "share" in table:
        known, shares = table["reading"].unique(), np.zeros((table["reading"].nunique(), len(ages), len(edges)))
        cells = [(known, table["reading"]), (ages, table["age"]), (inner, table["read_as"] + 0.5)]
        np.add.at(shares, tuple(np.searchsorted(*each) for each in cells), table["share"].to_numpy())
        return shares[np.searchsorted(known, readings)]
    mean, sd = (table[column].to_numpy().reshape(-1, len(ages), 1) for column in ("mean", "sd"))
    return shares_between((inner - mean) / sd, open_ends=True)[np.searchsorted(table["reading"].unique(), readings)]


def lengths_as_binned(config: IntegratedConfig, edges: Sequence[float]) -> np.ndarray:
    """(length, bin) the part of each of the model's bins that lies in each of the data's."""
    own = np.array(config.population.length_edges or bin_edges(np.array(config.population.midpoints)))
    below = np.clip((np.array(edges[1:]) - own[:-1, None]) / np.diff(own)[:, None], 0.0, 1.0)
    return np.diff(below, prepend=0.0, append=1.0)
