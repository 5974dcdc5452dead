"""A fit as tidy tables."""

import numpy as np
import pandas as pd

from assess.advice.status import f_unit
from assess.advice.stock import reported_f
from assess.core.delta import estimate_and_se
from assess.core.stages import Table
from assess.inference.tables import parameter_table
from assess.inference.weights import effective_size
from assess.methods.integrated.config.effects import walks
from assess.methods.integrated.fitting import Fit
from assess.methods.integrated.model import Model


def fit_tables(model: Model, fit: Fit) -> dict[str, Table]:
    """All that `fit` stores about its best optimum and the others."""
    names, free = np.array(fit.problem.space.names), fit.uncertainty.root.any(axis=1)
    covariance = {
        "name": np.repeat(names[free], free.sum()),
        "other": np.tile(names[free], free.sum()),
        "covariance": fit.uncertainty.covariance[np.ix_(free, free)].ravel(),
    }
    basins = fit.outcome.basins
    optimum_parameters = {
        "optimum": np.repeat(np.arange(len(basins)) + 1, len(names)),
        "name": np.tile(names, len(basins)),
        "log_estimate": np.concatenate([basin.values for basin in basins]),
    }
    return {
        "parameters": parameter_table(fit.uncertainty),
        "quantities": _quantities(model, fit),
        "likelihood": _likelihood(model, fit),
        "optima": _optima(model, fit),
        "fitted": _fitted(model, fit),
        "selectivity": _selectivity(model, fit),
        "numbers": _numbers(model, fit),
        "weights": _weights(model, fit),
        "covariance": pd.DataFrame(covariance),
        "optimum_parameters": pd.DataFrame(optimum_parameters),
    }


def _quantities(model: Model, fit: Fit) -> Table:
    stock, years = fit.outputs.stock, model.config.years
    quantities = [
        ("ssb", stock.ssb, "t"),
        ("biomass", stock.biomass, "t"),
        ("recruitment", stock.recruitment, "millions"),
        ("f", reported_f(stock), f_unit(years.steps)),
        ("catch", stock.catch.sum(axis=2), "t"),
        ("depletion", stock.ssb / stock.b0[:, None], "fraction"),
        ("b0", stock.b0, "t"),
        ("r0", stock.r0, "millions"),
    ]
    curves = fit.outputs.selectivity[:, : len(model.config.fleets)].swapaxes(1, 2)
    exploitable = (stock.numbers[:, :, None] * curves * stock.weight[:, :, None]).sum(axis=3)
    quantities += [
        (f"{name}.exploitable_biomass", exploitable[..., at], "t") for at, name in enumerate(model.config.fleets)
    ]
    if len(model.config.fleets) > 1:
        quantities += [
            (f"{name}.f", stock.f[..., at], f_unit(years.steps)) for at, name in enumerate(model.config.fleets)
        ]
    frames = []
    for name, points, unit in quantities:
        estimate, se = estimate_and_se(points)
        times = years.times if points.ndim > 1 else [np.nan]
        frames.append(pd.DataFrame({"quantity": name, "time": times, "estimate": estimate, "se": se, "unit": unit}))
    return pd.concat(frames, ignore_index=True)


def _numbers(model: Model, fit: Fit) -> Table:
    """The stock by class, which is `age` or `length`, in millions at the start of each step."""
    stock, population, times = fit.outputs.stock, model.config.population, model.config.years.times
    return pd.DataFrame(
        {
            "time": np.repeat(times, len(population.classes)),
            "age" if population.ages else "length": np.tile(population.classes, len(times)),
            "numbers": stock.numbers[0].ravel(),
            "f": np.einsum("tf,tfc->tc", stock.f[0], stock.selectivity[0]).ravel(),
            "m": stock.natural[0].ravel(),
        }
    )


def _likelihood(model: Model, fit: Fit) -> Table:
    components = model.components(fit.variant, fit.outputs, fit.uncertainty.optimum.objective)
    return pd.DataFrame({"component": list(components), "value": list(components.values())})


def _optima(model: Model, fit: Fit) -> Table:
    basins = fit.outcome.basins
    objective, values = np.array([basin.objective for basin in basins]), np.array([basin.values for basin in basins])
    apart = np.nan_to_num(np.abs(values - values[0]) / fit.uncertainty.se)  # in the best fit's standard errors
    return pd.DataFrame(
        {
            "optimum": np.arange(len(basins)) + 1,
            "objective": objective,
            "starts": [basin.starts for basin in basins],
            "ssb_last": [basin.headline for basin in basins],
            "b0": model.outputs(fit.problem, values).stock.b0,
            "rival": (np.arange(len(basins)) > 0) & (objective <= objective[0] + model.config.search.rivals_within),
            "differs_most_in": [fit.problem.space.names[row.argmax()] if row.any() else "" for row in apart],
        }
    )


def _fitted(model: Model, fit: Fit) -> Table:
    observed, times, frames = fit.variant.observations, np.array(model.config.years.times), []
    predicted, predicted_se = estimate_and_se(fit.outputs.series)
    for at, name in enumerate(model.series_names):
        seen = observed.precision[at] > 0
        columns = {"observed": np.exp(observed.log_series[at]), "predicted": predicted[at], "se": predicted_se[at]}
        frame = pd.DataFrame({"dataset": name, "time": times, "bin": np.nan, **columns})[seen]
        frames.append(frame.assign(log_sd=1 / observed.precision[at, seen], sample_size=np.nan))
    for (name, bins), sample, points in zip(
        model.composition_bins.items(), observed.compositions, fit.outputs.compositions, strict=True
    ):
        seen = sample.sample_size > 0
        predicted, predicted_se = estimate_and_se(points[:, seen])
        columns = {
            "time": np.repeat(times[seen], len(bins)),
            "bin": np.tile(bins, seen.sum()),
            "observed": sample.proportions[seen].ravel(),
            "predicted": predicted.ravel(),
            "se": predicted_se.ravel(),
            "sample_size": np.repeat(sample.sample_size[seen], len(bins)),
        }
        frames.append(pd.DataFrame({"dataset": name, **columns}))
    return pd.concat(frames, ignore_index=True)


def _selectivity(model: Model, fit: Fit) -> Table:
    """Each block's curve, under the block's first time. With a walk, each year is a block."""
    config, frames = model.config, []
    for at, (name, sampler) in enumerate(config.samplers.items()):
        owner = config.samplers[sampler.selectivity.same_as or name]
        yearly = any(path[1:3] == (sampler.selectivity.same_as or name, "selectivity") for path in walks(config))
        starts = config.years.times[:: config.years.steps] if yearly else owner.selectivity.blocks
        for start in starts or [config.years.first]:
            step = config.years.index(start)
            estimate, se = estimate_and_se(fit.outputs.selectivity[:, at, step])
            keys = {"sampler": name, "time": config.years.times[step], "class": config.population.classes}
            frames.append(pd.DataFrame({**keys, "estimate": estimate, "se": se}))
    return pd.concat(frames, ignore_index=True)


def _weights(model: Model, fit: Fit) -> Table:
    """Each composition's mean sample size: as it was given, and as it counts in the likelihood."""
    rows, values = [], np.exp(fit.uncertainty.optimum.values)
    given, used = model.base.observations.compositions, fit.variant.observations.compositions
    for name, before, after, at in zip(
        model.composition_bins, given, used, model.declared.positions.theta, strict=True
    ):
        seen, theta = before.sample_size > 0, None if at is None else float(values[at])
        rows.append((name, before.sample_size[seen].mean(), effective_size(after.sample_size[seen], theta).mean()))
    return pd.DataFrame(rows, columns=["dataset", "input_size", "effective_size"])
