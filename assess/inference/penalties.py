"""The negative log densities of priors and of random effects, without their constants."""

from assess.inference.parameters import Priors
from assess.model.arrays import Array, library
from assess.model.parameters import natural


def prior_penalties(values: Array, priors: Priors) -> Array:
    """(parameter,) ½((x − centre)/sd)², or that of another shape, for values on the working scale."""
    xp, on_value = library(values), priors.on_value > 0
    x = xp.where(on_value, xp.exp(xp.where(on_value, values, 0.0)), values)
    if priors.on_share is not None:
        x = xp.where(priors.on_share > 0, natural("logit", values), x)
    normal = 0.5 * ((x - priors.centre) * priors.inverse_sd) ** 2
    return normal if priors.shapes is None else normal + priors.shapes.penalty(x)


def effect_penalties(values: Array, log_sd: Array, priors: Priors) -> Array:
    """(parameter,) ½(x/sd)² + ln sd, for random effects whose sd is a parameter, and so cannot be left out."""
    return (
        priors.counted * 0.5 * ((values - priors.centre) * library(log_sd).exp(-log_sd)) ** 2
        + priors.dimensions * log_sd
    )
