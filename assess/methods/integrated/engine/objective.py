"""What the population predicts for each data set, and how badly that fits."""

import jax.numpy as jnp

from assess.inference import likelihoods
from assess.methods.integrated.engine.arrays import Observations, Outputs, Setting, Structure, Values
from assess.methods.integrated.engine.dynamics import by_class, run_population, selectivities, sizes_from
from assess.population.arrays import Array
from assess.population.survival import mean_numbers, numbers_at

_TINY = 1e-150  # keeps a wild trial step from giving 0/0 or ln 0


def evaluate(structure: Structure, flat: Array, observed: Observations, setting: Setting) -> tuple[Array, Outputs]:
    """The objective and the outputs, at parameters on the working scale."""
    values: Values = structure.values.unpack(jnp.exp(flat))
    sizes = setting.sizes or sizes_from(structure, values.growth, setting)
    curves, fleets = selectivities(structure, values, setting), len(values.f)
    stock, total = run_population(structure, values, setting, sizes, jnp.stack(curves[:fleets], axis=1))

    # A fleet's composition leaves its F out: that cancels, and may be 0.
    average = mean_numbers(stock.numbers, total)
    sampled = [average * curve for curve in curves[:fleets]]
    series = list(stock.catch.T)
    worth = {"numbers": 1.0, "biomass": by_class(setting.weight, sizes), "spawning_biomass": stock.mature_weight}
    for at, survey in enumerate(structure.surveys):
        present = average if survey.mean_over_step else numbers_at(stock.numbers, total, setting.timing[at][:, None])
        sampled.append(present * curves[fleets + at])
        abundance = (sampled[-1] * worth[survey.measures]).sum(axis=1)
        series.append(setting.catchability_blocks[at] @ values.catchability[at] * abundance ** values.power[at])

    misfit = list(likelihoods.lognormal(observed.log_series, jnp.stack(series), observed.precision))
    compositions = []
    for form, sample, theta in zip(structure.compositions, observed.compositions, values.theta, strict=True):
        counts = sampled[form.sampler] @ sizes.key if form.through_key else sampled[form.sampler]
        compositions.append(counts / (counts.sum(axis=1, keepdims=True) + _TINY))
        floored = compositions[-1] + (setting.composition_floor + _TINY)
        if theta is not None:
            misfit.append(likelihoods.dirichlet_multinomial(sample.proportions, floored, sample.sample_size, theta))
        else:
            misfit.append(likelihoods.multinomial(sample.proportions, floored, sample.sample_size))

    log_f, fished = jnp.stack(structure.values.unpack(flat).f), observed.precision[:fleets] > 0
    mean_log_f = (log_f * fished).sum(axis=1, keepdims=True) / jnp.maximum(fished.sum(axis=1, keepdims=True), 1)
    early_f = (observed.early_f_weight * fished * (log_f - mean_log_f) ** 2).sum(axis=1)

    penalties = likelihoods.prior_penalties(flat, observed.priors)
    outputs = Outputs(
        stock, jnp.stack(curves), jnp.stack(series), tuple(compositions), jnp.stack(misfit), early_f, penalties
    )
    return outputs.misfit.sum() + early_f.sum() + penalties.sum(), outputs
