"""A fit as tidy tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from assess.advice.status import f_unit
from assess.advice.stock import reported_f
from assess.core.delta import estimate_and_se
from assess.core.stages import Table
from assess.inference.fitted import optimum_table
from assess.inference.search import is_rival
from assess.inference.tables import parameter_table
from assess.inference.weights import effective_size
from assess.methods.integrated.data.compositions import SEXES
from assess.methods.integrated.fitting import Fit
from assess.methods.integrated.model import Model
from assess.model.observations.at_age import AtAge
from assess.model.settlement import present
from assess.model.structure import Curve


def fit_tables(model: Model, fit: Fit) -> dict[str, Table]:
    """All that `fit` stores about its best optimum and the others."""
    names, free = np.array(fit.problem.space.names), fit.uncertainty.root.any(axis=1)
    # A large model has millions of rows, which as NumPy's strings would take a gigabyte.
    listed, each = pd.Series(names[free]).array, np.arange(free.sum())
    covariance = {
        "name": listed.take(each.repeat(len(each))),
        "other": listed.take(np.tile(each, len(each))),
        "covariance": fit.uncertainty.covariance[np.ix_(free, free)].ravel(),
    }
    return {
        "parameters": parameter_table(fit.uncertainty),
        "quantities": _quantities(model, fit),
        "likelihood": _likelihood(model, fit),
        "optima": _optima(model, fit),
        "fitted": _fitted(model, fit),
        "selectivity": _curves(model, fit.outputs.selectivity, "class", model.config.population.classes),
        **(
            {"length_selectivity": _curves(model, by_length, "length", model.config.population.midpoints)}
            if (by_length := fit.outputs.length_selectivity)
            else {}
        ),
        **(
            {"retention": _curves(model, shares, "length", model.config.population.midpoints)}
            if (shares := fit.outputs.sorting)
            else {}
        ),
        "numbers": _numbers(model, fit),
        "weights": _weights(model, fit),
        "covariance": pd.DataFrame(covariance),
        "optimum_parameters": optimum_table(fit.problem.space, fit.outcome),
    }


def _quantities(model: Model, fit: Fit) -> Table:
    stock, years = fit.outputs.stock, model.config.years
    quantities = [
        ("ssb", stock.ssb, "t"),
        ("biomass", stock.biomass, "t"),
        ("recruitment", stock.recruitment, "millions"),
        ("f", reported_f(stock), f_unit(years.steps)),
        ("catch", stock.catch.sum(axis=2), "t"),
        ("depletion", stock.ssb / stock.conditions.unfished_ssb, "fraction"),
        ("b0", stock.b0, "t"),
        ("r0", stock.life.r0, "millions"),
    ]
    for name in model.config.fleets:
        exploitable = (stock.numbers * fit.outputs.selectivity[name] * stock.conditions.weight).sum(axis=(2, 3))
        quantities.append((f"{name}.exploitable_biomass", exploitable, "t"))
    quantities += [(f"{name}.dead_discards", tonnes, "t") for name, tonnes in fit.outputs.discards.items()]
    if len(model.config.fleets) > 1:
        quantities += [
            (f"{name}.f", stock.f[..., at], f_unit(years.steps)) for at, name in enumerate(model.config.fleets)
        ]
    frames, calendar = [], model.structure.forms.calendar
    steps = dict.fromkeys(("ssb", "depletion"), calendar.spawning_steps(years.count))
    steps["recruitment"] = calendar.recruiting_steps(years.count)
    for name, points, unit in quantities:
        estimate, se = estimate_and_se(points)
        times = years.times if points.ndim > 1 else [np.nan]
        frame = pd.DataFrame({"quantity": name, "time": times, "estimate": estimate, "se": se, "unit": unit})
        frames.append(frame.iloc[steps[name]] if name in steps else frame)
    return pd.concat(frames, ignore_index=True)


def _numbers(model: Model, fit: Fit) -> Table:
    """The stock by class, which is `age` or `length`, in millions at the start of each step.

    The rates of several settlements are their mean, by the fish that have reached their step.
    """
    stock, population, structure = fit.outputs.stock, model.config.population, model.structure
    count, _, classes = stock.numbers[0].shape
    shape, here = (count, -1, len(structure.waits), classes), present(structure, count, classes)
    numbers, shares = (stock.numbers[0] * here).reshape(shape), ((stock.numbers[0] + 1e-200) * here).reshape(shape)
    shares = shares / shares.sum(axis=2, keepdims=True)
    rates = {
        "f": np.einsum("tf,tfgc->tgc", stock.f[0], stock.conditions.selectivity[0]),
        "m": stock.conditions.natural[0],
    }
    return _grid(model, model.config.years.times, "age" if population.ages else "length", population.classes).assign(
        numbers=numbers.sum(axis=2).ravel(),
        **{name: (shares * each.reshape(shape)).sum(axis=2).ravel() for name, each in rates.items()},
    )


def _grid(model: Model, times: Sequence[float], name: str, bins: Sequence[float]) -> Table:
    """A row for each time and bin, and for each sex if there are two."""
    keys = {"time": times, **({"sex": SEXES} if model.config.population.males else {}), name: bins}
    return pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)


def _likelihood(model: Model, fit: Fit) -> Table:
    components = model.components(fit.variant, fit.outputs, fit.uncertainty.optimum.objective)
    return pd.DataFrame({"component": list(components), "value": list(components.values())})


def _optima(model: Model, fit: Fit) -> Table:
    basins = fit.outcome.basins
    objective, values = np.array([basin.objective for basin in basins]), np.array([basin.values for basin in basins])
    highest = objective[0] + model.config.search.rivals_within
    apart = np.nan_to_num(np.abs(values - values[0]) / fit.uncertainty.se)  # in the best fit's standard errors
    return pd.DataFrame(
        {
            "optimum": np.arange(len(basins)) + 1,
            "objective": objective,
            "starts": [basin.starts for basin in basins],
            "ssb_last": [basin.headline for basin in basins],
            "b0": model.outputs(fit.problem, values).stock.b0,
            "rival": [at > 0 and is_rival(each, highest, model.other_objective) for at, each in enumerate(objective)],
            "differs_most_in": [fit.problem.space.names[row.argmax()] if row.any() else "" for row in apart],
        }
    )


def _fitted(model: Model, fit: Fit) -> Table:
    frames = []
    for name, data in fit.variant.observed.items():
        predicted, se = estimate_and_se(fit.outputs.predicted[name])
        data = model.as_fitted(name, data, fit.uncertainty.optimum.values, fit.outputs)
        columns = {"observed": data.observed, "predicted": predicted, "se": se}
        if isinstance(observation := model.observations[name], AtAge):
            log_sd = observation.log_sd(data, predicted, model.values(fit.uncertainty.optimum.values))
            columns["log_sd"] = np.broadcast_to(log_sd, predicted.shape)
        frames.append(model.tabulated(name, data, **columns))
    table = pd.concat(frames, ignore_index=True)
    table = table.fillna({"sex": ""}) if "sex" in table else table
    return table if model.config.population.males else table.drop(columns="sex", errors="ignore")


def _curves(model: Model, curves: Mapping[str, np.ndarray], name: str, bins: Sequence[float]) -> Table:
    """Each block's curve, under the block's first time. If a parameter changes with time, each year is a block."""
    config, frames = model.config, []
    for gear, points in curves.items():
        own = gear.partition(".")[0]
        owners = {
            own,
            *(curve.owner for curve in vars(model.declared.selections[own]).values() if isinstance(curve, Curve)),
        }
        steps = np.unique(
            np.concatenate([model.declared.periods[f"{each}.selectivity"].argmax(axis=0) for each in owners])
        )
        if model.process and np.ptp(points[0], axis=0).any():
            steps = np.arange(0, config.years.count, config.years.steps)
        shape = len(points), len(steps), len(model.structure.natural), len(bins)
        by_group = np.broadcast_to(points[:, steps % points.shape[1]], shape)
        estimate, se = estimate_and_se(by_group[:, :, :: len(model.structure.waits)])  # of the first settlement
        frame = _grid(model, np.array(config.years.times)[steps], name, bins)
        frames.append(frame.assign(estimate=estimate.ravel(), se=se.ravel()))
        frames[-1].insert(0, "sampler", gear)
    return pd.concat(frames, ignore_index=True)


def _weights(model: Model, fit: Fit) -> Table:
    """Each composition's mean sample size: as it was given, and as it counts in the likelihood."""
    rows = []
    for name in model.cells:
        given, used = model.base.observed[name].weight, fit.variant.observed[name].weight
        theta = model.theta(name, fit.uncertainty.optimum.values)
        rows.append((name, given[given > 0].mean(), effective_size(used[given > 0], theta).mean()))
    return pd.DataFrame(rows, columns=["dataset", "input_size", "effective_size"])
