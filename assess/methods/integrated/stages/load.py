"""`load`: from files to tidy tables that are checked against the model."""

import numpy as np
import pandas as pd

from assess.config.life_history import relations
from assess.config.schema import TableSource
from assess.core.errors import AssessError
from assess.core.stages import StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.population import MortalityTable
from assess.methods.integrated.data.biology import biology_table, mortality_table
from assess.methods.integrated.data.catches import catch_tables
from assess.methods.integrated.data.effects import check_enough_years
from assess.methods.integrated.data.meaning import about_meaning
from assess.methods.integrated.data.named_values import check_names, value_table
from assess.methods.integrated.data.samples import composition_table, index_table
from assess.methods.integrated.data.source import Reader
from assess.methods.integrated.parameters import declare


def load(given: StageInput) -> StageOutput:
    """Read every data set of a config."""
    config: IntegratedConfig = given.config
    reader = Reader(given)
    tables = dict(catch_tables(reader))
    biology = biology_table(reader)
    tables["compositions"] = composition_table(reader, biology)
    tables["indices"] = index_table(reader, tables["compositions"])
    tables["biology"] = biology
    if reader.curves:
        tables["weight_curves"] = pd.DataFrame(reader.curves)
    if isinstance(config.population.natural_mortality, MortalityTable):
        tables["natural_mortality"] = mortality_table(reader, config.population.natural_mortality)
    if config.start_values:
        tables["start_values"] = value_table(reader, config.start_values, "start")
    if config.fixed_values:
        tables["fixed_values"] = value_table(reader, config.fixed_values, "value")
        check_names(reader, config.fixed_values, [each.name for each in declare(config, {}, {}).parameters])
    if empirical := getattr(config.population.natural_mortality, "empirical", None):
        tables["life_history"] = pd.DataFrame(
            relations(empirical, empirical.mean, getattr(config.population.weight, "b", 3.0))
        )
    if not (tables["catch"]["catch_t"] > 0).any():
        problem, fix = Text("There is no catch in any year."), Text("The model needs catches to find the stock's size.")
        raise AssessError(problem, fix, given.place(("fleets",)))
    check_enough_years(given, tables)
    tables = {"datasets": _summary(config, tables), **tables}
    return StageOutput(tables, reader.warnings + about_meaning(config, tables))


def _summary(config: IntegratedConfig, tables: dict[str, Table]) -> Table:
    """What was understood of each data set."""
    catch, indices, compositions = tables["catch"], tables["indices"], tables["compositions"]
    found: list[tuple[str, TableSource, Table, str | None]] = []
    for name, fleet in config.fleets.items():
        found.append((f"{name}.catch", fleet.catch, catch[catch["fleet"] == name], "catch_t"))
    for name, survey in config.surveys.items():
        found.append(
            (f"{name}.index", survey.index, indices[indices["survey"] == name].dropna(subset="index"), "index")
        )
    for name, sampler in config.samplers.items():
        for key, source in sampler.compositions().items():
            found.append((f"{name}.{key}", source, compositions[compositions["dataset"] == f"{name}.{key}"], None))
    return pd.DataFrame(
        {
            "dataset": name,
            "provenance": source.provenance,
            "first": rows["time"].min(),
            "last": rows["time"].max(),
            "times": rows["time"].nunique(),
            "lowest": rows[column].min() if column else np.nan,
            "highest": rows[column].max() if column else np.nan,
        }
        for name, source, rows, column in found
    )
