"""The fits that diagnostics ask for. Each only changes arguments of the base fit's program, so none compiles."""

import math
from dataclasses import replace

import numpy as np

from assess.diagnostics.subject import Change
from assess.inference.layout import leaves
from assess.inference.parameters import held
from assess.methods.integrated.engine.arrays import Composition, Observations, Outputs
from assess.methods.integrated.model import Model, Variant


def changed(model: Model, base: Variant, estimate: np.ndarray, predicted: Outputs, change: Change) -> Variant:
    """The base fit's variant, under a change.

    Args:
        estimate: the base fit's parameters. Whatever the change leaves without data is held there.
        predicted: the base fit's outputs, as one point.
    """
    at, observed, parameters = model.declared.positions, base.observations, list(base.parameters)

    def hold(positions: object, values: np.ndarray = estimate) -> None:
        for leaf in leaves(positions):
            for position in np.ravel(leaf):
                parameters[position] = held(parameters[position], values[position])

    if change.replicate is not None:
        observed = simulated(model, observed, estimate, predicted, change.replicate)
    if change.replicate == 0:  # data with no noise say nothing of an sd
        hold((at.sigma, *(walk.sd for walk in at.walks.values())))
    weights = dict(change.weights)
    if change.production_model:
        weights |= dict.fromkeys(model.composition_bins, 0.0)
        hold(at._replace(r0=None, f=(), catchability=(), recruit_deviations=None, first_deviations=None))
        if change.production_model == "no_deviations":
            hold((at.recruit_deviations, at.first_deviations), np.zeros(len(estimate)))
    observed = reweighted(model, observed, weights)
    if change.steps is not None:
        observed = _cut(observed, change.steps)
        hold(at.recruit_deviations[change.steps :], np.zeros(len(estimate)))
        hold(tuple(f[change.steps :] for f in at.f))
        years = math.ceil(change.steps / model.config.years.steps)
        hold(tuple(walk.steps[years - 1 :] for walk in at.walks.values()), np.zeros(len(estimate)))
    hold(orphans(model, base.observations, observed, selectivity_needs_samples=change.steps is None))

    positions = {parameter.name: position for position, parameter in enumerate(parameters)}
    for name, value in change.fixed:
        parameters[positions[name]] = replace(parameters[positions[name]], value=value, free=False)
    for name in change.without_priors:
        parameters[positions[name]] = replace(parameters[positions[name]], prior_sd=math.inf)
    return Variant(parameters, observed)


def reweighted(model: Model, observed: Observations, factors: dict[str, float]) -> Observations:
    """The observations with some data sets' terms of the objective multiplied."""
    on_series = np.sqrt([[factors.get(name, 1.0)] for name in model.series_names])
    compositions = tuple(
        sample._replace(sample_size=sample.sample_size * factors.get(name, 1.0))
        for name, sample in zip(model.composition_bins, observed.compositions, strict=True)
    )
    return observed._replace(precision=observed.precision * on_series, compositions=compositions)


def orphans(model: Model, before: Observations, after: Observations, selectivity_needs_samples: bool) -> np.ndarray:
    """The positions of the parameters that had data before a change, and have none after it.

    Args:
        selectivity_needs_samples: count only compositions as data on selectivity. A peel must equal a fit to data that
            really end there, so for it a catch or an index counts too.
    """
    lost = _informed(model, before, selectivity_needs_samples) & ~_informed(model, after, selectivity_needs_samples)
    return np.flatnonzero(lost)


def _informed(model: Model, observed: Observations, selectivity_needs_samples: bool) -> np.ndarray:
    """(parameter,) false for a block, a walk, a power or a θ that no observation bears on."""
    at, structure, setting = model.declared.positions, model.structure, model.setting
    informed, fleets = np.ones(len(model.declared.parameters), dtype=bool), len(at.f)
    seen = observed.precision > 0
    sampled = np.zeros_like(seen) if selectivity_needs_samples else seen.copy()
    for form, sample, theta in zip(structure.compositions, observed.compositions, at.theta, strict=True):
        sampled[form.sampler] |= sample.sample_size > 0
        informed[leaves(theta)] = sample.sample_size.any()
    for sampler, curve_form in enumerate(structure.selectivities):
        if curve_form.same_as is not None:
            sampled[curve_form.same_as] |= sampled[sampler]
    for curve, blocks, times in zip(at.selectivity, setting.selectivity_blocks, sampled, strict=True):
        for positions in curve.values():
            informed[positions] = times @ blocks > 0
    for q, power, blocks, times in zip(
        at.catchability, at.power, setting.catchability_blocks, seen[fleets:], strict=True
    ):
        informed[q], informed[power] = times @ blocks > 0, times.any()
    for key, walk in at.walks.items():
        if key.of != "natural_mortality":
            first = at.catchability[key.position] if key.of == "catchability" else at.selectivity[key.position][key.of]
            informed[walk.sd] = informed[walk.steps] = informed[first[0]]
    return informed


def _cut(observed: Observations, steps: int) -> Observations:
    kept = np.arange(observed.precision.shape[1]) < steps
    return observed._replace(
        precision=observed.precision * kept,
        compositions=tuple(sample._replace(sample_size=sample.sample_size * kept) for sample in observed.compositions),
    )


def simulated(
    model: Model, observed: Observations, estimate: np.ndarray, truth: Outputs, replicate: int
) -> Observations:
    """New data with the same gaps and the same stated errors. Replicate 0 is the predictions themselves."""
    rng, seen = np.random.default_rng([model.config.seed, replicate]), observed.precision > 0
    noise = rng.standard_normal(seen.shape) / np.where(seen, observed.precision, np.inf) if replicate else 0.0
    noise = noise * (np.arange(len(seen)) >= len(model.config.pulses))[:, None]  # a pulse's catch is exact
    compositions = []
    for sample, points, theta in zip(
        observed.compositions, truth.compositions, model.declared.positions.theta, strict=True
    ):
        proportions = points[0].copy()
        for step in np.flatnonzero(sample.sample_size > 0) if replicate else ():
            chances, size = proportions[step] + 1e-12, sample.sample_size[step]
            chances = chances if theta is None else rng.dirichlet(np.exp(estimate[theta]) * size * chances)
            fish = max(round(size), 1)
            proportions[step] = rng.multinomial(fish, chances / chances.sum()) / fish
        compositions.append(Composition(proportions, sample.sample_size))
    return observed._replace(
        log_series=np.log(np.where(seen, truth.series[0], 1.0)) + noise, compositions=tuple(compositions)
    )
