"""Start values for what the config leaves open: a stock of the right size, fished about as hard as it was."""

from dataclasses import replace
from functools import partial

import numpy as np

from assess.inference.descent import descend
from assess.inference.parameters import Problem, Space
from assess.inference.routines import run_routines
from assess.inference.search import curvature_at
from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.regimes import scale_families
from assess.methods.integrated.state_space.starts import state_space_start

_ROUGH_RATE = 0.3  # the harvest rate of the hardest year


def first_start(model: Model, variant: Variant) -> np.ndarray:
    """(parameter,) the config's own start values. Where it gives none, R0, each F and each q match the data."""
    if model.process:
        return state_space_start(model, variant)
    problem, observed, declared = variant.problem(), variant.observed, model.declared
    values, r0, catches = problem.space.start.copy(), declared.positions["recruitment.r0"], model.catches(observed)
    scale = np.array(declared.at(scale_families(model.config)))
    unset = np.array([each.free and each.name not in declared.started for each in variant.parameters])

    def shortfall(names: list[str]) -> np.ndarray:  # (data set, time) ln(observed/predicted)
        predicted = model.outputs(problem, values[None]).predicted
        ratios = [np.log(observed[name].observed) - np.log(np.maximum(predicted[name][0], 1e-300)) for name in names]
        return np.where([observed[name].weight > 0 for name in names], ratios, 0.0)

    def move(positions: np.ndarray, change: np.ndarray) -> None:
        values[positions] += np.where(unset[positions], np.nan_to_num(change), 0.0)
        values[:] = problem.space.values(problem.space.coordinates(values))

    fitted, f = list(model.f_positions), np.array(list(model.f_positions.values()))
    if model.exact_catches:  # any stock that is large enough gives the catch
        for _ in range(12 * int(unset[r0])):
            outputs = model.outputs(problem, values[None])
            stock, by_gear = outputs.stock, outputs.selectivity | outputs.killing
            curves = np.stack([by_gear[name][0] for name in model.config.fleets], axis=1)
            worth = stock.conditions.kept(stock.conditions.catch_weight)
            fishable = (stock.numbers[0, :, None] * curves * worth[0]).sum(axis=(2, 3))
            rates = (catches / np.maximum(fishable, 1e-100))[..., None, None] * curves
            move(scale, np.clip(np.log(rates.sum(axis=1).max() / _ROUGH_RATE) / 2, -2.0, 2.0))
    elif not variant.parameters[int(r0)].has_prior:  # every prediction is proportional to the recruits
        move(scale, np.average(shortfall(fitted), weights=catches.T))
    if fitted:
        highest = values[f] + np.log(2)  # twice the rough F, since a larger catch may only mean a larger stock
        for _ in range(3):
            move(f, np.minimum(shortfall(fitted), highest - values[f]))
    surveys = [name for name in model.config.surveys if f"{name}.catchability" in declared.positions]
    indices = [f"{name}.index" for name in surveys]
    for survey, name, residual in zip(surveys, indices, shortfall(indices), strict=True):
        family, weight = f"{survey}.catchability", observed[name].weight ** 2
        blocks = declared.blocks[family]
        move(declared.positions[family], (weight * residual) @ blocks / np.maximum(weight @ blocks, 1e-12))
    return _abundance_fitted(model, variant, values) if model.config.search.abundance_first else values


def further_start(model: Model, problem: Problem, first: np.ndarray) -> list[np.ndarray]:
    """(parameter,) the config's, if it has one. A free parameter that it does not name has its `first` value."""
    if (table := model.loaded.get("further_start")) is None:
        return []
    given, space = dict(table.dropna().to_numpy()), problem.space
    values = [
        p.working(given[p.name]) if p.free and p.name in given else value
        for p, value in zip(space.parameters, first, strict=True)
    ]
    return [space.values(space.coordinates(np.array(values) - space.origin))]


def _abundance_fitted(model: Model, variant: Variant, values: np.ndarray) -> np.ndarray:
    """Where a descent ends that holds all else at these values."""
    moving = set(model.declared.at(abundance_families(model)))
    parameters = [
        replace(each, value=values[at], free=each.free and at in moving, random=False, nuisance=False)
        for at, each in enumerate(variant.parameters)
    ]
    problem = Problem(Space(parameters), variant.data())
    guess = np.diag(curvature_at(model.program, problem, values).diagonal())
    end = run_routines(
        model.program, [(problem.data, partial(descend, space=problem.space, start=values, curvature=guess))]
    )[0]
    return end.values if np.isfinite(end.objective) else values


def abundance_families(model: Model) -> list[str]:
    """Those that say how many fish there are, and not which of them are seen or how they live."""
    own = [f"{name}.{key}" for name in model.config.fleets for key in ("f", "first_f")] + [
        f"{name}.catchability" for name in model.config.surveys
    ]
    deviations = "recruitment.deviation", "recruitment.next_deviation", "first_state.deviation"
    return [*scale_families(model.config), *deviations, *own]
