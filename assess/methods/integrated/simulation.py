"""Data sets that are drawn from a fit, as one tidy table, and that table in place of the real data."""

import pandas as pd

from assess.core.stages import StageInput, Table, Tables
from assess.inference.fitted import leading_optima
from assess.io.simulated import SimulatedData
from assess.methods.integrated.model import Model
from assess.methods.integrated.reweighting import final_factors, with_weights
from assess.methods.integrated.variants import simulated


def simulate(given: StageInput, replicate: int) -> Table:
    """A row for each observation. An assumed catch is none, and a catch includes its discards."""
    model, estimate = Model(given.config, given.tables["load"], given.progress), leading_optima(given.tables["fit"])[0]
    base = with_weights(model, model.base, final_factors(given.tables["fit"].get("reweighting")))
    truth = model.program.outputs(estimate[None], base.data())
    drawn = simulated(model, base.observed, estimate, truth, replicate)
    table = pd.concat([model.tabulated(name, data, value=data.observed) for name, data in drawn.items()])
    table.loc[table["dataset"].isin(model.exact_catches).to_numpy(), "log_sd"] = 0.0
    assumed = given.tables["load"]["catch"].query("assumed")["time"]
    return table[~(table["dataset"].str.endswith(".catch") & table["time"].isin(assumed))].reset_index(drop=True)


def with_simulated(loaded: Tables, data: SimulatedData) -> Tables:
    """The tables of `load` that these data change. Errors, timings and discard rates stay as the config has them."""
    tables = {name: loaded[name].copy() for name in ("catch", "assumed_catch", "indices") if name in loaded}
    for catch in (table for name, table in tables.items() if name != "indices"):
        real = catch["catch_t"].where((catch["catch_t"] > 0) & ~catch["assumed"])
        drawn = data.in_place_of(real, catch["fleet"] + ".catch", catch["time"], above_zero=True)
        catch["landings_t"] *= (drawn / real).fillna(1.0)
        catch["catch_t"] = drawn.fillna(catch["catch_t"])
    indices, samples = tables["indices"], loaded["compositions"].copy()
    indices["index"] = data.in_place_of(
        indices["index"], indices["survey"] + ".index", indices["time"], above_zero=True
    )
    samples["proportion"] = data.as_proportions(
        samples["proportion"], samples["dataset"], samples["time"], samples["bin"], samples.get("sex")
    )
    if (series := loaded.get("series")) is not None:
        tables["series"] = series.assign(
            value=data.in_place_of(series["value"], series["dataset"], series["time"], True)
        )
    if (at_age := loaded.get("at_age")) is not None:
        ages = at_age["bin"].where(at_age["dataset"].str.endswith(".at_age"))
        drawn = data.in_place_of(at_age["value"], at_age["dataset"], at_age["time"], True, ages)
        tables["at_age"] = at_age.assign(value=drawn)
    for name, column in (("ages_at_length", "proportion"), ("size_at_age", "value")):
        if name in loaded:
            tables[name] = loaded[name].assign(**{column: data.in_samples(loaded[name], column)})
    return {**tables, "compositions": samples}
