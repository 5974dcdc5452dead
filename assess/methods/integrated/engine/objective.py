"""What the population predicts for each data set, and how badly that fits."""

from functools import cache

import jax.numpy as jnp

from assess.inference import likelihoods
from assess.methods.integrated.engine.arrays import Observations, Outputs, Setting, Structure
from assess.methods.integrated.engine.dynamics import (
    by_class,
    key_of,
    length_selectivity,
    run_population,
    selectivities,
    weight_of,
)
from assess.methods.integrated.engine.effects import densities, walked, with_sigma
from assess.methods.integrated.engine.sizes import sizes_from
from assess.model.arrays import Array, times_matrix
from assess.model.fishing import alive_at

_TINY = 1e-150  # keeps a wild trial step from giving 0/0 or ln 0


def evaluate(structure: Structure, flat: Array, observed: Observations, setting: Setting) -> tuple[Array, Outputs]:
    """The objective and the outputs, at parameters on the working scale. Random effects are among them: it is joint."""
    values, setting, paths = walked(structure, flat, setting)
    setting = with_sigma(values, setting)
    sizes = setting.sizes or sizes_from(structure, values.growth, setting)
    curves, fleets = selectivities(structure, values, setting), len(values.f)
    fished = observed.precision[:fleets] > 0
    catch = (jnp.exp(observed.log_series[:fleets]) * fished).T
    history = run_population(structure, values, setting, sizes, jnp.stack(curves[:fleets], axis=1), catch)
    stock = history.stock

    def present(timing: Array) -> Array:
        return alive_at(stock.numbers, stock.natural, history.fishing, structure.pulses, timing)

    # A fleet's composition leaves its F out: that cancels, and may be 0.
    average = history.exposed[:, 0]
    sampled = [
        curve * (present(structure.pulses[at]) if structure.pulses else average)
        for at, curve in enumerate(curves[:fleets])
    ]
    for survey, timing, curve in zip(structure.surveys, setting.timing, curves[fleets:], strict=True):
        sampled.append(curve * (average if survey.mean_over_step else present(timing[:, None])))
    by_length = [length_selectivity(values, setting, at) for at in range(len(sampled))]

    @cache
    def at_length(sampler: int) -> Array:
        counts, second = times_matrix(sampled[sampler], key_of(sizes, sampler)), by_length[sampler]
        return counts if second is None else counts * second

    series = list(stock.catch.T)
    for at, survey in enumerate(structure.surveys, start=fleets):
        worth = {
            "numbers": jnp.ones_like(setting.weight),
            "biomass": weight_of(setting, at, setting.weight),
            "spawning_biomass": weight_of(setting, at, setting.spawning_weight) * setting.maturity,
        }[survey.measures]
        abundance = sampled[at] * by_class(worth, key_of(sizes, at)) if by_length[at] is None else at_length(at) * worth
        q = setting.catchability_blocks[at - fleets] @ values.catchability[at - fleets]
        series.append(q * abundance.sum(axis=1) ** values.power[at - fleets])

    misfit = list(likelihoods.lognormal(observed.log_series, jnp.stack(series), observed.precision))
    compositions = []
    for form, sample, theta in zip(structure.compositions, observed.compositions, values.theta, strict=True):
        counts, second = sampled[form.sampler], by_length[form.sampler]
        if form.through_key:
            counts = at_length(form.sampler)
        elif second is not None:
            counts = counts * by_class(second, key_of(sizes, form.sampler))
        compositions.append(counts / (counts.sum(axis=1, keepdims=True) + _TINY))
        floored = compositions[-1] + (setting.composition_floor + _TINY)
        if form.robust:
            scatter = sample.proportions if form.robust == "observed" else compositions[-1]
            misfit.append(likelihoods.robust_normal(sample.proportions, compositions[-1], sample.sample_size, scatter))
        elif theta is not None:
            misfit.append(likelihoods.dirichlet_multinomial(sample.proportions, floored, sample.sample_size, theta))
        else:
            misfit.append(likelihoods.multinomial(sample.proportions, floored, sample.sample_size))

    log_f = jnp.zeros(fished.shape) if structure.pulses else jnp.stack(structure.values.unpack(flat).f)
    mean_log_f = (log_f * fished).sum(axis=1, keepdims=True) / jnp.maximum(fished.sum(axis=1, keepdims=True), 1)
    early_f = (observed.early_f_weight * fished * (log_f - mean_log_f) ** 2).sum(axis=1)

    penalties = likelihoods.prior_penalties(flat, observed.priors)
    if structure.effects:
        penalties += densities(structure, flat, observed.priors)
    outputs = Outputs(
        stock,
        jnp.stack(curves),
        jnp.stack(series),
        tuple(compositions),
        jnp.stack(misfit),
        history.highest_rate,
        early_f,
        penalties,
        paths,
    )
    return outputs.misfit.sum() + early_f.sum() + penalties.sum(), outputs
