"""A state-space model's residuals: each observation against all before it, and the steps of one draw of the states."""

import numpy as np
import pandas as pd

from assess.core.stages import Table, Tables
from assess.inference.state_program import StateProgram
from assess.inference.state_residuals import one_step_ahead
from assess.inference.weights import effective_size
from assess.methods.integrated.data.compositions import SEXES
from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.state_space.points import drawn_point
from assess.model.nests import map_leaves
from assess.model.observations import Data, Lognormal
from assess.model.observations.at_age import AtAge
from assess.model.parameters import Values
from assess.model.process_error import NUMBERS, RECRUITMENT

_AT_ONCE = 256  # points whose outputs are in memory together


def residual_tables(model: Model, variant: Variant, estimate: np.ndarray) -> Tables:
    """`diagnose/one_step_ahead` and `diagnose/process_residuals`."""
    return {"one_step_ahead": _ahead(model, variant, estimate), "process_residuals": _process(model, variant, estimate)}


def _ahead(model: Model, variant: Variant, estimate: np.ndarray) -> Table:
    """In order of time, data set and age. It is given all compositions, and every catch that has an F of its own."""
    program, data, values = model.program, variant.data(), model.values(estimate)
    assert isinstance(program, StateProgram) and model.process
    points = program.points_along_states(estimate, data)
    parts = (program.outputs(part, data) for part in np.array_split(points, -(-len(points) // _AT_ONCE)))
    predicted, steps = map_leaves(lambda *each: np.concatenate(each), *((p.predicted, p.innovations) for p in parts))
    own_f = {f"{each.gear}.catch" for each in model.process.others if each.over_years == "free"}
    frames, columns = [pd.DataFrame({"dataset": "", "time": [], "bin": []})], [np.empty((len(points), 0))]
    others = [each[:, ~np.isnan(each[0])] for each in steps.values()]
    for name, observation in (
        (name, each) for name, each in model.observations.items() if name not in model.only_shown
    ):
        own = observation.reweighted(variant.observed[name], float(model.shared.emphasis[name]))
        if not isinstance(observation, AtAge | Lognormal):  # twice the root of a count has a variance of 1
            size = effective_size(own.weight, model.theta(name, estimate))
            counts = size.reshape(-1, 1) * predicted[name].reshape(len(points), size.size, -1)
            others.append(2 * np.sqrt(counts[:, size.ravel() > 0]).reshape(len(points), -1))
        elif name in own_f:
            others.append(_standardised(observation, own, predicted[name], values))
        else:
            columns.append(_standardised(observation, own, predicted[name], values))
            frames.append(model.tabulated(name, own)[["dataset", "time", "bin"]])
    table = pd.concat(frames, ignore_index=True).sort_values("time", kind="stable")
    return table.assign(residual=one_step_ahead(np.hstack(columns)[:, table.index], np.hstack(others))).sort_index()


def _standardised(observation: AtAge | Lognormal, data: Data, predicted: np.ndarray, values: Values) -> np.ndarray:
    """(point, observation)."""
    if isinstance(observation, AtAge):
        return observation.innovations(data, predicted, values).standardised[:, observation.seen(data) > 0]
    seen = data.weight > 0
    return np.log(data.observed[seen] / predicted[:, seen]) * data.weight[seen]


def _process(model: Model, variant: Variant, estimate: np.ndarray) -> Table:
    """The steps of the mode are too small and too smooth. Those of one draw are independent standard normals."""
    process, data, years = model.process, variant.data(), model.config.years
    steps = model.program.outputs(drawn_point(model, estimate, data)[None], data).innovations
    assert process
    times, ages, frames = np.array(years.times), np.array(model.config.population.classes), []
    for each in (process.numbers, *process.others):
        if each.name in steps:
            own = steps[each.name][0].reshape(len(steps[each.name][0]), -1, each.size)
            row, group, state = np.nonzero(~np.isnan(own))
            first_ages = ages[[each.state_of.index(at) for at in range(each.size)]]
            sex = np.array(SEXES)[group] if each.name == NUMBERS and process.groups > 1 else ""
            cells = {"time": times[row * (years.count // len(own))], "sex": sex, "bin": first_ages[state]}
            frames.append(pd.DataFrame({"process": each.name, **cells, "residual": own[row, group, state]}))
    cells = {"time": times[list(process.recruits)], "sex": "", "bin": ages[0]}
    recruits = pd.DataFrame({"process": RECRUITMENT, **cells, "residual": steps[RECRUITMENT][0]}).dropna()
    return pd.concat([recruits, *frames], ignore_index=True)


def as_series(observation: AtAge, data: Data, values: np.ndarray) -> np.ndarray:
    """(time,) the geometric mean of (time, age) values over the observed ages, allowing for which those are."""
    seen = observation.seen(data)
    usual = (seen * np.log(np.where(seen, data.observed, 1.0))).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = (seen * (np.log(np.where(seen, values, 1.0)) - usual)).sum(axis=1) / seen.sum(axis=1)
    return np.exp(logs + usual[seen.any(axis=0)].mean())


def series_log_sd(observation: AtAge, data: Data, predicted: np.ndarray, values: Values) -> np.ndarray:
    """(time,) that of the observations' mean."""
    seen = observation.seen(data)
    with np.errstate(invalid="ignore"):
        shares = seen * observation.log_sd(data, predicted, values) / seen.sum(axis=1, keepdims=True)
    return np.sqrt(((shares @ observation.correlations(values)) * shares).sum(axis=1))
