"""Catches and indices at age, and indices of SSB, whose sds are estimated."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.dated import INDEX, check_range, no_data
from assess.core.errors import AssessError
from assess.core.stages import Notice, Table, Tables
from assess.core.text import Text
from assess.io.compositions import VALUE, read_compositions
from assess.io.tables import AGE, STEP, YEAR, Column
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.process_error import cells_of, groups_of
from assess.methods.integrated.config.sampling import AtAge as AtAgeSettings
from assess.methods.integrated.config.sampling import SsbIndex
from assess.methods.integrated.config.state_space import ages_of, model_ages
from assess.methods.integrated.data.biology import trait_values
from assess.methods.integrated.data.source import Reader, steps_at
from assess.methods.integrated.kinds import Kind, Named
from assess.model.observations import Data
from assess.model.observations.at_age import AtAge
from assess.screening.values import watch_dated

_WEIGHT = Column("weight", ("peso",), required=False, units=None)
_NUMBERS = replace(VALUE, aliases=(*VALUE.aliases, "numbers", "catch", "index"), units=None)
_PER_MILLION = {"units": 1e6, "thousands": 1e3, "millions": 1.0}
_OTHER_UNIT = 30.0  # between the tonnes that the numbers imply and those of the catch: halfway to a factor of 1,000


def _read(reader: Reader, earlier: Tables) -> Tables:
    """A row for each age of each step from a data set's first to its last, with NaN for a missing value."""
    frames = []
    for name, gear in reader.config.gears.items():
        for key, source in gear.datasets().items():
            if isinstance(source, AtAgeSettings | SsbIndex):
                frames.append(_one(reader, f"{name}.{key}", source))
                if name in reader.config.fleets:
                    _check_catch(reader, name, frames[-1], earlier)
    return {"at_age": pd.concat(frames, ignore_index=True)} if frames else {}


def _one(reader: Reader, name: str, source: AtAgeSettings | SsbIndex) -> Table:
    years, ages = reader.config.years, np.array(ages_of(reader.config, source))
    if isinstance(source, SsbIndex):
        rows = reader.read(source, [YEAR, STEP, INDEX, _WEIGHT])
        dated, given, columns = reader.dated(rows), rows.values["index"], np.zeros(len(rows), dtype=int)
        watch_dated("series", name, dated, "index")
    else:
        rows = read_compositions(reader.file(source), AGE, value=_NUMBERS, more=(STEP, _WEIGHT))
        check_range(rows, "bin", ~np.isin(rows.values["bin"], ages), Text("Give the data set's ages under `ages`."))
        dated, given = reader.dated(rows, within="bin"), rows.values["value"]
        watch_dated("numbers", name, dated, "value", bin=rows.values["bin"])
        columns = rows.values["bin"].astype(int) - ages[0]
    values, weights = np.full((2, years.count, len(ages)), np.nan)
    values[dated.steps, columns] = np.where(given > 0, given, np.nan)
    if "weight" in rows.values:
        check_range(rows, "weight", rows.values["weight"] <= 0, Text("Write a weight above 0, or leave it empty."))
        weights[dated.steps, columns] = rows.values["weight"]
    if np.isnan(values).all():
        raise no_data(dated.file)
    steps = np.arange(dated.steps.min(), dated.steps.max() + 1)
    steps = steps[np.isin(steps % years.steps, dated.steps % years.steps)]
    if missing := int(np.isnan(values[steps]).sum()):
        text = Text(
            "{dataset} has {count} missing value(s) among {total}. They are left out.",
            dataset=name,
            count=missing,
            total=values[steps].size,
        )
        reader.warnings.append(Notice("missing_values", text))
    cells = {"time": np.repeat(np.array(years.times)[steps], len(ages)), "bin": np.tile(1.0 * ages, len(steps))}
    return pd.DataFrame({"dataset": name, **cells, "value": values[steps].ravel(), "weight": weights[steps].ravel()})


def _check_catch(reader: Reader, name: str, rows: Table, earlier: Tables) -> None:
    """The numbers must be of fish that the model lets the fleet catch, and in the unit that the config says."""
    config, fleet = reader.config, reader.config.fleets[name]
    assert fleet.at_age
    numbers, place = _data(config, rows).observed, reader.given.place(("fleets", name, "at_age"))
    tonnes = earlier["catch"]["catch_t"][earlier["catch"]["fleet"] == name].to_numpy()
    ages, walk = np.array(ages_of(config, fleet.at_age)), fleet.process_error and fleet.process_error.f
    fished = np.isin(ages, np.concatenate(walk.groups) if walk and isinstance(walk.groups, list) else ages)
    if (impossible := np.argwhere((numbers > 0) & ((tonnes == 0)[:, None] | ~fished))).size:
        problem = Text(
            "There is a catch at age {age} in {time:g}, where the fleet has no F.",
            age=int(ages[impossible[0, 1]]),
            time=config.years.times[impossible[0, 0]],
        )
        raise AssessError(problem, Text("Check its catch in tonnes, and `process_error.f.groups`."), place)
    if not config.population.by_length("weight"):
        weight = trait_values(config, earlier, f"{name}.weight_g" if fleet.weight else "weight_g")
        implied = (numbers * weight[:, ages - model_ages(config)[0]]).sum(axis=1) / _PER_MILLION[
            fleet.at_age.counted_in
        ]
        both = (implied > 0) & (tonnes > 0)
        if both.any() and not 1 / _OTHER_UNIT < (ratio := np.median(implied[both] / tonnes[both])) < _OTHER_UNIT:
            problem = Text("These numbers times their weights are {ratio:,.3g} times the catch in tonnes.", ratio=ratio)
            raise AssessError(problem, Text("Check `counted_in`, and the unit of the weights."), place)


def _data(config: IntegratedConfig, rows: Table) -> Data:
    observed, ages = np.zeros((config.years.count, rows["bin"].nunique())), rows["bin"] - rows["bin"].min()
    observed[steps_at(config.years, rows), ages.astype(int)] = rows["value"].fillna(0.0)
    return Data(observed, 1.0 * np.isin(range(config.years.count), steps_at(config.years, rows)))


def _observation(config: IntegratedConfig, named: Named, rows: Table) -> AtAge:
    source = named.source
    assert isinstance(source, AtAgeSettings | SsbIndex)
    ages, youngest, weighted = ages_of(config, source), model_ages(config)[0], rows.dropna(subset="weight")
    columns = steps_at(config.years, weighted), (weighted["bin"] - ages[0]).astype(int), weighted["weight"]
    common = {
        "weights": tuple(zip(*(each.tolist() for each in columns), strict=True)),
        "weights_are_variances": source.weights == "variance",
    }
    if isinstance(source, SsbIndex):
        return AtAge(named.gear, named.name, "ssb", (0, 0), False, 1.0, **common)  # type: ignore[arg-type]
    linked = {age for _, age in cells_of(groups_of(source.variance_power or [], ages))}
    return AtAge(
        named.gear,
        named.name,
        "catch" if named.gear in config.fleets else "survey",
        (ages[0] - youngest, ages[-1] - youngest),
        source.plus_group,
        _PER_MILLION[source.counted_in],
        tuple(age in linked for age in ages),
        **common,  # type: ignore[arg-type]
    )


KIND = Kind(
    keys=("at_age", "ssb_index"),
    read=_read,
    observation=_observation,
    table="at_age",
    data=lambda config, _, rows: _data(config, rows),
    position=3,
)
