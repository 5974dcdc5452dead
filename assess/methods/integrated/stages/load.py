"""`load`: from files to tidy tables that are checked against the model."""

import numpy as np
import pandas as pd

from assess.config.life_history import relations
from assess.config.schema import Invalid
from assess.core.errors import AssessError
from assess.core.stages import StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.population import MortalityTable
from assess.methods.integrated.config.traits import WeightCurve
from assess.methods.integrated.data.ageing_error import ageing_tables
from assess.methods.integrated.data.biology import biology_tables, mortality_table
from assess.methods.integrated.data.effects import check_enough_years
from assess.methods.integrated.data.meaning import about_meaning
from assess.methods.integrated.data.named_values import check_names, value_table
from assess.methods.integrated.data.source import Reader
from assess.methods.integrated.kinds import datasets_of, kinds
from assess.methods.integrated.parameters import declare
from assess.methods.integrated.stages.other_results import read_other_results
from assess.screening.values import watch


def load(given: StageInput) -> StageOutput:
    """Read every data set of a config."""
    config: IntegratedConfig = given.config
    reader = Reader(given)
    tables = {**biology_tables(reader), **ageing_tables(reader)}
    for kind in sorted(kinds(), key=lambda kind: kind.reads_last):
        tables |= kind.read(reader, tables)
    if reader.curves:
        tables["weight_curves"] = pd.DataFrame(reader.curves)
    for name, keys, sex in (("", (), config.population), ("male_", ("males",), config.population.males)):
        if sex and isinstance(source := sex.natural_mortality, MortalityTable):
            tables[f"{name}natural_mortality"] = mortality_table(
                reader, source, "population", *keys, "natural_mortality"
            )
    try:
        parameters = declare(config, {}, {}).parameters
    except Invalid as fault:
        raise AssessError(fault.problem, fault.fix, given.place(fault.keys)) from None
    if config.start_values:
        tables["start_values"] = value_table(reader, config.start_values, "start", parameters)
    if config.further_start:
        tables["further_start"] = value_table(reader, config.further_start, "start", parameters)
    if config.other_results:
        tables["other_results"] = read_other_results(reader, config.other_results)
    if config.fixed_values:
        tables["fixed_values"] = value_table(reader, config.fixed_values, "value", parameters)
        check_names(reader, config.fixed_values, [each.name for each in parameters])
    if empirical := getattr(config.population.natural_mortality, "empirical", None):
        power = weight.starts[1] if isinstance(weight := config.population.weight, WeightCurve) else 3.0
        tables["life_history"] = pd.DataFrame(relations(empirical, empirical.mean, power))
    if not (tables["catch"]["catch_t"] > 0).any():
        problem, fix = Text("There is no catch in any year."), Text("The model needs catches to find the stock's size.")
        raise AssessError(problem, fix, given.place(("fleets",)))
    check_enough_years(given, tables)
    tables = {"datasets": _summary(config, tables), **tables}
    watch(*about_meaning(reader, tables))
    return StageOutput(tables, reader.warnings)


def _summary(config: IntegratedConfig, tables: dict[str, Table]) -> Table:
    """What was understood of each data set."""
    found = [(named, named.rows(tables).dropna(subset=named.kind.column)) for named in datasets_of(config)]
    return pd.DataFrame(
        {
            "dataset": named.name,
            "provenance": named.source.provenance,
            "first": rows["time"].min(),
            "last": rows["time"].max(),
            "times": rows["time"].nunique(),
            "lowest": np.nan if "bin" in rows else rows[named.kind.column].min(),
            "highest": np.nan if "bin" in rows else rows[named.kind.column].max(),
        }
        for named, rows in found
    )
