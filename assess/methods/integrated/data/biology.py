"""Weight, maturity, retention and mortality, by time and bin."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assess.config.biology import Weight
from assess.config.dated import check_range
from assess.config.schema import TableSource
from assess.config.timeline import time_label
from assess.core.errors import AssessError, Place
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.io.compositions import read_compositions
from assess.io.tables import AGE, LENGTH, STEP, YEAR, Column, Rows, TableFile, open_table, read_columns, require
from assess.io.turning import is_years_across
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.population import MortalityTable
from assess.methods.integrated.config.raw import WeightTable
from assess.methods.integrated.config.selectivity import Sorting
from assess.methods.integrated.config.traits import MaturityCurve, WeightCurve
from assess.methods.integrated.data.source import Reader, bin_positions
from assess.methods.integrated.data.weight_samples import WEIGHT, fitted_weights
from assess.model.processes.traits import GRAMS_IN_KG, trait_at
from assess.screening.values import Role, watch_column, watch_dated, watch_list

MATURITY = Column("maturity", ("madurez", "madurez sexual", "mature"))
MORTALITY = Column("natural_mortality", ("m", "mortalidad natural"))
_SHARES = {
    "maturity": MATURITY,
    "retention": Column("retention", ("retained", "retención")),
    "discard_mortality": Column("discard_mortality", ("release mortality", "mortalidad del descarte")),
    "natural": Column("m_before_spawning", ("pm",)),
    "fishing": Column("f_before_spawning", ("pf",)),
}
_ROLES: dict[Column, Role] = {WEIGHT: "weight", MATURITY: "maturity", MORTALITY: "mortality"}


def biology_tables(reader: Reader) -> Tables:
    """A row for each bin of each step, in `biology`. A model with lengths has `biology_at_age` for what is by age.

    Males, a fleet or a survey with weights of their own have a column for them, as has a fleet that discards.
    """
    config, population, years = reader.config, reader.config.population, reader.config.years
    settings: dict[str, tuple[tuple[str, ...], Any]] = {
        "weight_g": (("population", "weight"), population.weight),
        "maturity": (("population", "maturity"), population.maturity),
        "spawning_weight_g": (("population", "spawning_weight"), population.spawning_weight or population.weight),
        "male_weight_g": (("population", "males", "weight"), population.males and population.males.weight),
        **{f"{name}.weight_g": ((*config.key_of(name), "weight"), each.weight) for name, each in config.gears.items()},
        **{
            f"{name}.male_weight_g": ((*config.key_of(name), "male_weight"), each.male_weight)
            for name, each in config.gears.items()
        },
    }
    for given, shares in population.before_spawning or ():
        settings[_SHARES[given].name] = ("population", "before_spawning", given), shares
    for name, fleet in ((name, each) for name, each in config.fleets.items() if each.retention is not None):
        for own in ("retention", "discard_mortality", "discard_weight_g"):
            given = own.removesuffix("_g")
            if not isinstance(setting := getattr(fleet, given), Sorting):
                settings[f"{name}.{own}"] = ("fleets", name, given), setting

    def rows_for(bins: list[float]) -> Table:
        return pd.DataFrame({"time": np.repeat(years.times, len(bins)), "bin": np.tile(bins, years.count)})

    tables: dict[str, Table] = {"biology": rows_for(population.bins)}
    for name, (key, setting) in ((name, each) for name, each in settings.items() if each[1] is not None):
        bins = np.array(population.bins_of(name))
        if name == "spawning_weight_g" and not population.spawning_weight:
            values = trait_values(config, tables, "weight_g")
            if eggs := population.fecundity:
                values = trait_at(eggs.form, values / GRAMS_IN_KG if eggs.of == "weight" else bins, *eggs.starts)
        elif isinstance(setting, WeightTable) and setting.samples:
            values = fitted_weights(reader, ".".join(key), setting, setting.samples)
        elif isinstance(setting, TableSource):
            values = _from_file(reader, setting, _SHARES.get(key[-1], WEIGHT), population.by_length(name), key)
        elif isinstance(setting, Weight | WeightCurve):
            if not population.by_length(name):
                problem = Text("A length-weight curve needs lengths, and the model has none.")
                problem = (
                    Text("This key does not go with `{form}`.", form="weight_by: age")
                    if population.lengths
                    else problem
                )
                raise AssessError(problem, Text("Give a list or a file of weights at age."), reader.given.place(key))
            values = trait_at(
                "power", bins, *((setting.a, setting.b) if isinstance(setting, Weight) else setting.starts)
            )
        elif isinstance(setting, MaturityCurve):
            values = trait_at(setting.form, bins, *setting.starts)
        else:
            if isinstance(setting, list) and (role := _ROLES.get(_SHARES.get(key[-1], WEIGHT))):
                watch_list(role, key, setting, bins, reader.given.place, population.by_length(name))
            values = np.array(setting)
        tables.setdefault(_table_of(config, name), rows_for(population.bins_of(name)))
        tables[_table_of(config, name)][name] = np.broadcast_to(values, (years.count, len(bins))).ravel()
    _check_spawners(reader, tables)
    return tables


def trait_values(config: IntegratedConfig, loaded: Tables, column: str) -> np.ndarray:
    """(time, bin) one column of those tables."""
    return loaded[_table_of(config, column)][column].to_numpy().reshape(config.years.count, -1)


def spawning_seasons(config: IntegratedConfig, loaded: Tables) -> tuple[int, ...]:
    """The steps of the year in which any fish is mature."""
    return tuple(np.flatnonzero(_has_spawners(config, loaded).any(axis=0)).tolist())


def _table_of(config: IntegratedConfig, column: str) -> str:
    return "biology" if config.population.bins_of(column) == config.population.bins else "biology_at_age"


def _has_spawners(config: IntegratedConfig, loaded: Tables) -> np.ndarray:
    """(year, season)."""
    weight, maturity = (trait_values(config, loaded, column) for column in ("spawning_weight_g", "maturity"))
    if config.population.by_length("spawning_weight") != config.population.by_length("maturity"):
        weight = weight.max(axis=1, keepdims=True)
    return (weight * maturity > 1e-9).any(axis=1).reshape(-1, config.years.steps)


def _check_spawners(reader: Reader, tables: Tables) -> None:
    """A step of the year has spawners in every year or in none, since the curve rests on those of the first."""
    config, place = reader.config, reader.given.place(("population", "maturity"))
    found, seasons = _has_spawners(config, tables), config.calendar(spawning_seasons(config, tables)).spawning
    if not found[:, seasons].any():
        problem = Text("No fish is both mature and of any weight, so there is no spawning biomass.")
        raise AssessError(problem, Text("Check `weight` and `maturity`."), place)
    if (missing := np.flatnonzero(~found & np.isin(range(config.years.steps), seasons))).size:
        problem = Text(
            "No fish is both mature and of any weight in {time}, although some are at that time of other years.",
            time=time_label(config.years.times[missing[0]]),
        )
        raise AssessError(problem, Text("Check `weight` and `maturity`."), place)


def mortality_table(reader: Reader, source: MortalityTable, *keys: str) -> Table:
    """M per year, for each class of each step."""
    years, classes = reader.config.years, reader.config.population.classes
    if years.steps > 1 and source.per is None:
        problem = Text(
            "The model has {steps} steps a year, and this table's rates may be for either.", steps=years.steps
        )
        raise AssessError(problem, Text("Write `per: year` or `per: step`."), reader.given.place(keys))
    yearly = _from_file(reader, source, MORTALITY, not reader.config.population.ages, keys) * (
        years.steps if source.per == "step" else 1
    )
    values = np.broadcast_to(yearly, (years.count, len(classes)))
    cells = {"time": np.repeat(years.times, len(classes)), "class": np.tile(classes, years.count)}
    return pd.DataFrame({**cells, "natural_mortality": values.ravel()})


def _read_long_or_wide(file: TableFile, key: Column, column: Column) -> Rows:
    """A table with a column of bins and one of values, or else one with a value for each step and bin."""
    columns = [key, replace(YEAR, required=False), STEP, column]
    try:
        is_long = not is_years_across(open_table(file, columns).header.cells)
    except AssessError as not_long:
        is_long = False
        try:
            open_table(file, [YEAR, key, STEP, column])
        except AssessError:
            raise not_long from None
    if is_long:
        return read_columns(file, columns)
    return read_compositions(file, key, value=column).renamed({"bin": key.name, "value": column.name})


def _from_file(
    reader: Reader, source: TableSource, column: Column, by_length: bool, keys: tuple[str, ...]
) -> np.ndarray:
    """(time, bin) values if the file has a year column, and otherwise (1, bin)."""
    population, file = reader.config.population, reader.file(source)
    key, bins = (LENGTH, population.midpoints) if by_length else (AGE, population.age_classes)
    rows = _read_long_or_wide(file, key, column)
    require(rows, column.name, column.name)
    found = rows.values[column.name]
    if column in _SHARES.values():
        check_range(rows, column.name, (found < 0) | (found > 1), Text("Write a fraction from 0 to 1."))
    elif column is MORTALITY:
        check_range(rows, column.name, (found <= 0) | (found > 20), Text("Write a rate per year, above 0."))
    else:
        check_range(rows, column.name, found < 0, Text("Write the mean weight in grams."))
    positions = bin_positions(rows, key.name, bins)
    role, about = _ROLES.get(column), {"bin": rows.values[key.name], "by_length": by_length}
    if "year" not in rows.values:
        for row in np.flatnonzero(pd.Series(positions).duplicated()):
            raise AssessError(
                Text("An earlier row is for the same bin."),
                Text("Keep one of the two."),
                rows.place(int(row), key.name),
            )
        if role:
            watch_column(role, ".".join(keys), rows, column.name, **about)
        return found[np.argsort(positions)][None]
    require(rows, "year", "year")
    dated = reader.dated(rows, within=key.name)
    if role:
        watch_dated(role, ".".join(keys), dated, column.name, **about)
    values = np.full((dated.years.count, len(bins)), np.nan)
    values[dated.steps, positions] = found
    for step, position in np.argwhere(np.isnan(values)):
        raise AssessError(
            Text(
                "There is no {name} for {time}, bin {bin}.",
                name=column.name,
                time=dated.time(step),
                bin=f"{bins[position]:g}",
            ),
            Text("A table with years needs every bin of every step. Without years, one row for each bin will do."),
            Place(file.name),
        )
    return values
