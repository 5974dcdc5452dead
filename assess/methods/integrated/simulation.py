"""Data sets that are drawn from a fit, as one tidy table, and that table in place of the real data."""

import numpy as np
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
    drawn, times = simulated(model, base.observations, estimate, truth, replicate), np.array(given.config.years.times)
    assumed, parts = given.tables["load"]["catch"].query("assumed")["time"], []
    for name, logs, precision in zip(model.series_names, drawn.log_series, drawn.precision, strict=True):
        seen = (precision > 0) & ~(np.isin(times, assumed) & name.endswith(".catch"))
        exact = bool(given.config.pulses) and name.endswith(".catch")
        columns = {"time": times[seen], "value": np.exp(logs[seen]), "log_sd": 0.0 if exact else 1 / precision[seen]}
        parts.append(pd.DataFrame({"dataset": name, **columns}))
    for (name, bins), sample in zip(model.composition_bins.items(), drawn.compositions, strict=True):
        steps, at = np.nonzero(np.repeat(sample.sample_size[:, None] > 0, len(bins), axis=1))
        columns = {"time": times[steps], "bin": bins[at], "value": sample.proportions[steps, at]}
        parts.append(pd.DataFrame({"dataset": name, **columns, "sample_size": sample.sample_size[steps]}))
    return pd.concat(parts, ignore_index=True)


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
        samples["proportion"], samples["dataset"], samples["time"], samples["bin"]
    )
    return {**tables, "compositions": samples}
