"""How fish move between classes, and how long they are.

Lengths are bin midpoints in cm. Rates are per step.
"""

from typing import Literal

import numpy as np

from assess.population.arrays import Array, library, normal_below, special

Binning = Literal["integrated", "midpoint"]
_EASING = 0.05  # cm below linf, over which growth eases to nothing
_TINY_INCREMENT = 1e-12  # cm; stands in where fish do not grow, so that the unused branch has a finite gradient


def bin_edges(lengths: Array) -> Array:
    """(bin + 1,) edges, halfway between the midpoints."""
    xp = library(lengths)
    inner = (lengths[1:] + lengths[:-1]) / 2
    return xp.concatenate([2 * lengths[:1] - inner[:1], inner, 2 * lengths[-1:] - inner[-1:]])


def normal_shares(lengths: Array, mean: Array, sd: Array, binning: Binning) -> Array:
    """(..., bin) shares of a normal distribution of lengths, scaled to sum to 1 over the bins.

    Args:
        mean, sd: (...) cm.
        binning: "integrated" takes the probability between each bin's edges, "midpoint" the density at its middle.
    """
    xp = library(lengths, mean, sd)
    mean, sd = xp.asarray(mean)[..., None], xp.asarray(sd)[..., None]
    log_density = -0.5 * ((lengths - mean) / sd) ** 2
    shares = xp.exp(log_density - log_density.max(axis=-1, keepdims=True))  # a narrow curve must not underflow
    if binning == "integrated":
        z = (bin_edges(lengths) - mean) / sd
        tail = normal_below(xp.where(z > 0, -z, z))  # the nearer tail keeps its digits on both sides of the mean
        inside = xp.diff(xp.where(z > 0, -tail, tail), axis=-1) + xp.diff((z > 0) * 1.0, axis=-1)
        shares = inside + 1e-100 * shares  # a mean far outside the bins fills the nearest one, and does not give 0/0
    return shares / shares.sum(axis=-1, keepdims=True)


def length_transition(
    lengths: Array, linf: Array, k: Array, spread: Array, form: Literal["normal", "gamma"], binning: Binning
) -> Array:
    """(from bin, to bin) probabilities of growing in one step. Each row sums to 1.

    The mean increment is von Bertalanffy's, d = (linf − L)(1 − e^−k), and fish at or above linf stay where they are.
    A "normal" increment has sd = spread·d. A "gamma" one has scale `spread`, so its variance is spread·d.
    When integrated over the bins, no fish shrinks, and the last bin takes all that outgrow it.
    """
    xp = library(lengths, linf, k, spread)
    # Without easing, the objective has a corner wherever linf meets a midpoint, and a fit that ends there never
    # converges. The easing keeps the slope continuous, and changes no increment by more than 0.008 cm.
    near = xp.clip((linf - lengths) / _EASING, 0.0, 1.0)
    increment = (linf - lengths) * near * (2 - near) * -xp.expm1(-k)
    grows = increment > _TINY_INCREMENT
    increment = xp.where(grows, increment, _TINY_INCREMENT)
    if form == "normal" and binning == "midpoint":
        rows = normal_shares(lengths, lengths + increment, spread * increment, binning)
    else:
        gain = bin_edges(lengths)[None, 1:-1] - lengths[:, None]  # what a fish must grow to pass each inner edge
        safe_gain, mean = xp.where(gain > 0, gain, 1.0), increment[:, None]
        if form == "gamma":
            below = special(mean).gammainc(mean / spread, safe_gain / spread)
        else:
            below = normal_below((safe_gain - mean) / (spread * mean))
        below = xp.where(gain > 0, below, 0.0)
        rows = xp.diff(xp.concatenate([xp.zeros_like(mean), below, xp.ones_like(mean)], axis=1), axis=1)
    return xp.where(grows[:, None], rows, xp.eye(len(lengths)))


def ageing(classes: int) -> np.ndarray:
    """(from age, to age): every fish moves up one class, and the last class keeps its own."""
    transition = np.eye(classes, k=1)
    transition[-1, -1] = 1.0
    return transition


def mean_length(elapsed: Array, linf: Array, k: Array, first_length: Array) -> Array:
    """Von Bertalanffy's curve, `elapsed` steps after the fish were `first_length` long."""
    return linf - (linf - first_length) * library(elapsed, k).exp(-k * elapsed)


def age_length_key(
    lengths: Array, elapsed: Array, linf: Array, k: Array, first_length: Array, sd_intercept: Array, sd_slope: Array
) -> Array:
    """(..., age, bin) shares of each age by length.

    Length is normal around `mean_length`, with sd = sd_intercept + sd_slope·mean.

    Args:
        elapsed: (..., age) steps since the fish entered the first class.
    """
    mean = mean_length(elapsed, linf, k, first_length)
    return normal_shares(lengths, mean, sd_intercept + sd_slope * mean, "integrated")
