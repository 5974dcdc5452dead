"""Negative log-likelihoods, as kernels without constants, so objectives compare with those of ADMB templates.

A missing observation has a precision or a sample size of 0. Its values must still be finite.
"""

import jax.numpy as jnp
from jax.scipy.special import gammaln

from assess.inference.parameters import Priors
from assess.model.arrays import Array


def lognormal(log_observed: Array, predicted: Array, precision: Array) -> Array:
    """½ Σ (ln(observed/predicted)/σ)² over the last axis, with precision = 1/σ."""
    safe = jnp.where(precision > 0, predicted, 1.0)  # a closed fishery predicts 0
    return 0.5 * (((log_observed - jnp.log(safe)) * precision) ** 2).sum(axis=-1)


def multinomial(observed: Array, predicted: Array, sample_size: Array) -> Array:
    """−Σ n Σ p·ln p̂, for (sample, bin) proportions. Predictions must be above 0."""
    return -(sample_size[:, None] * observed * jnp.log(predicted)).sum()


def dirichlet_multinomial(observed: Array, predicted: Array, sample_size: Array, theta: Array) -> Array:
    """The Dirichlet-multinomial with α = θ·n·p̂, whose effective sample size is (1 + θn)/(1 + θ).

    It tends to `multinomial` as θ grows. The terms are paired, so that an empty bin or sample adds exactly 0.
    """
    concentration = theta * jnp.where(sample_size > 0, sample_size, 1.0)
    alpha = concentration[:, None] * predicted
    by_bin = gammaln(sample_size[:, None] * observed + alpha) - gammaln(alpha)
    return (gammaln(sample_size + concentration) - gammaln(concentration)).sum() - by_bin.sum()


def robust_normal(observed: Array, predicted: Array, sample_size: Array, scatter: Array) -> Array:
    """Fournier's Σ ½·ln V − ln(exp(−n·(p − p̂)²/(2V)) + 0.01), with V = ξ(1 − ξ) + 0.1/bins. It is often negative.

    Args:
        scatter: the proportions ξ, observed or predicted, that give the variance.
    """
    variance = scatter * (1 - scatter) + 0.1 / observed.shape[-1]
    closeness = jnp.exp(-sample_size[:, None] * (observed - predicted) ** 2 / (2 * variance))
    return ((sample_size > 0)[:, None] * (0.5 * jnp.log(variance) - jnp.log(closeness + 0.01))).sum()


def prior_penalties(values: Array, priors: Priors) -> Array:
    """(parameter,) ½((x − centre)/sd)², for values on the working scale."""
    on_value = priors.on_value > 0
    x = jnp.where(on_value, jnp.exp(jnp.where(on_value, values, 0.0)), values)
    return 0.5 * ((x - priors.centre) * priors.precision) ** 2


def effect_penalties(values: Array, log_sd: Array, priors: Priors) -> Array:
    """(parameter,) ½(x/sd)² + ln sd, for random effects whose sd is a parameter, and so cannot be left out."""
    return priors.counted * 0.5 * ((values - priors.centre) * jnp.exp(-log_sd)) ** 2 + priors.dimensions * log_sd
