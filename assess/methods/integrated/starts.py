"""Start values for what the config leaves open: a stock of the right size, fished about as hard as it was."""

import numpy as np

from assess.methods.integrated.model import Model, Variant

_ROUGH_RATE = 0.3  # the harvest rate of the hardest year


def first_start(model: Model, variant: Variant) -> np.ndarray:
    """(parameter,) the config's own start values. Where it gives none, R0, each F and each q match the data."""
    problem, observed, at = variant.problem(), variant.observations, model.declared.positions
    values, fleets = problem.space.start.copy(), len(at.f)
    unset = np.array([parameter.free for parameter in variant.parameters]) & ~model.declared.started
    weights = observed.precision**2

    def shortfall() -> np.ndarray:  # (sampler, time) ln(observed/predicted)
        predicted = model.outputs(problem, values[None]).series[0]
        return np.where(weights > 0, observed.log_series - np.log(np.maximum(predicted, 1e-300)), 0.0)

    def move(positions: np.ndarray, change: np.ndarray) -> None:
        values[positions] += np.where(unset[positions], np.nan_to_num(change), 0.0)
        values[:] = problem.space.values(problem.space.coordinates(values))

    if model.config.pulses:  # any stock that is large enough gives the catch
        for _ in range(12):
            highest = model.outputs(problem, values[None]).highest_rate.max()  # type: ignore[union-attr]
            move(at.r0, np.clip(np.log(highest / _ROUGH_RATE) / 2, -2.0, 2.0))
    else:
        if variant.parameters[at.r0].prior_sd == np.inf:  # every prediction is proportional to R0
            catches = np.exp(observed.log_series[:fleets]) * (weights[:fleets] > 0)
            move(at.r0, np.average(shortfall()[:fleets], weights=catches))
        rough_f = values[np.array(at.f)]
        for _ in range(3):  # no higher than twice the rough F, since a larger catch may only mean a larger stock
            move(np.array(at.f), np.minimum(shortfall()[:fleets], rough_f + np.log(2) - values[np.array(at.f)]))
    residuals = shortfall()
    for survey, (positions, blocks) in enumerate(zip(at.catchability, model.setting.catchability_blocks, strict=True)):
        weight, residual = weights[fleets + survey], residuals[fleets + survey]
        move(positions, (weight * residual) @ blocks / np.maximum(weight @ blocks, 1e-12))
    return values
