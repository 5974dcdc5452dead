"""Weight, maturity and natural mortality, by time and bin."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.biology import Maturity, Weight
from assess.config.schema import TableSource
from assess.core.errors import AssessError, Place
from assess.core.stages import Table
from assess.core.text import Text
from assess.io.compositions import read_compositions
from assess.io.tables import AGE, LENGTH, STEP, YEAR, Column, Rows, TableFile, open_table, read_columns, require
from assess.io.turning import is_years_across
from assess.methods.integrated.config.population import MortalityTable
from assess.methods.integrated.config.raw import WeightTable
from assess.methods.integrated.data.source import Reader, bin_positions, check_range
from assess.methods.integrated.data.weight_samples import WEIGHT, fitted_weights
from assess.model.processes.selectivity import logistic

MATURITY = Column("maturity", ("madurez", "madurez sexual", "mature"))
MORTALITY = Column("natural_mortality", ("m", "mortalidad natural"))


def biology_table(reader: Reader) -> Table:
    """A row for each bin of each step. A fleet or a survey with weights of its own has a column for them."""
    config, population, years = reader.config, reader.config.population, reader.config.years
    bins = np.array(population.bins)
    settings = {
        "weight_g": (("population", "weight"), population.weight),
        "maturity": (("population", "maturity"), population.maturity),
        "spawning_weight_g": (("population", "spawning_weight"), population.spawning_weight or population.weight),
        **{
            f"{name}.weight_g": ((*config.key_of(name), "weight"), each.weight)
            for name, each in config.samplers.items()
            if each.weight
        },
    }
    columns: dict[str, np.ndarray] = {}
    for name, (key, setting) in settings.items():
        if name == "spawning_weight_g" and not population.spawning_weight:
            values = columns["weight_g"]
        elif isinstance(setting, WeightTable) and setting.samples:
            values = fitted_weights(reader, ".".join(key), setting, setting.samples)
        elif isinstance(setting, TableSource):
            values = _from_file(reader, setting, MATURITY if name == "maturity" else WEIGHT)
        elif isinstance(setting, Weight):
            if not population.lengths:
                problem = Text("A length-weight curve needs lengths, and the model has none.")
                raise AssessError(problem, Text("Give a list or a file of weights at age."), reader.given.place(key))
            values = setting.a * bins**setting.b
        else:
            values = (
                logistic(bins, setting.at_50, setting.width) if isinstance(setting, Maturity) else np.array(setting)
            )
        columns[name] = np.broadcast_to(values, (years.count, len(bins)))
    if not (columns["spawning_weight_g"] * columns["maturity"] > 1e-9).any(axis=1).all():
        problem = Text("No fish is both mature and of any weight, so there is no spawning biomass.")
        raise AssessError(
            problem, Text("Check `weight` and `maturity`."), reader.given.place(("population", "maturity"))
        )
    return pd.DataFrame(
        {
            "time": np.repeat(years.times, len(bins)),
            "bin": np.tile(bins, years.count),
            **{name: values.ravel() for name, values in columns.items()},
        }
    )


def mortality_table(reader: Reader, source: MortalityTable) -> Table:
    """M per year, for each class of each step."""
    years, classes = reader.config.years, reader.config.population.classes
    if years.steps > 1 and source.per is None:
        problem = Text(
            "The model has {steps} steps a year, and this table's rates may be for either.", steps=years.steps
        )
        raise AssessError(
            problem, Text("Write `per: year` or `per: step`."), reader.given.place(("population", "natural_mortality"))
        )
    yearly = _from_file(reader, source, MORTALITY) * (years.steps if source.per == "step" else 1)
    values = np.broadcast_to(yearly, (years.count, len(classes)))
    keys = {"time": np.repeat(years.times, len(classes)), "class": np.tile(classes, years.count)}
    return pd.DataFrame({**keys, "natural_mortality": values.ravel()})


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
    rows, names = read_compositions(file, key, value=column), {"bin": key.name, "value": column.name}
    values = {names.get(name, name): each for name, each in rows.values.items()}
    return replace(rows, values=values, places={names.get(name, name): each for name, each in rows.places.items()})


def _from_file(reader: Reader, source: TableSource, column: Column) -> np.ndarray:
    """(time, bin) values if the file has a year column, and otherwise (1, bin)."""
    population, file = reader.config.population, reader.file(source)
    by_length = not population.ages if column is MORTALITY else bool(population.lengths)
    key, bins = (LENGTH, population.midpoints) if by_length else (AGE, population.age_classes)
    rows = _read_long_or_wide(file, key, column)
    require(rows, column.name, column.name)
    found = rows.values[column.name]
    if column is MATURITY:
        check_range(rows, column.name, (found < 0) | (found > 1), Text("Write a fraction from 0 to 1."))
    elif column is MORTALITY:
        check_range(rows, column.name, (found <= 0) | (found > 20), Text("Write a rate per year, above 0."))
    else:
        check_range(rows, column.name, found < 0, Text("Write the mean weight in grams."))
    positions = bin_positions(rows, key.name, bins)
    if "year" not in rows.values:
        for row in np.flatnonzero(pd.Series(positions).duplicated()):
            raise AssessError(
                Text("An earlier row is for the same bin."),
                Text("Keep one of the two."),
                rows.place(int(row), key.name),
            )
        return found[np.argsort(positions)][None]
    require(rows, "year", "year")
    dated = reader.dated(rows, within=key.name)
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
