"""How fish move between classes, and how long they are.

Lengths are bin midpoints in cm. Rates are per step.
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from assess.model.arrays import Array, library, normal_below, special

Binning = Literal["integrated", "midpoint"]
Increments = Literal["normal", "gamma"]
_EASING = 0.05  # cm below linf, over which growth eases to nothing
_TINY_INCREMENT = 1e-12  # cm; stands in where fish do not grow, so that the unused branch has a finite gradient


def bin_edges(lengths: Array) -> Array:
    """(bin + 1,) edges, halfway between the midpoints."""
    xp = library(lengths)
    inner = (lengths[1:] + lengths[:-1]) / 2
    return xp.concatenate([2 * lengths[:1] - inner[:1], inner, 2 * lengths[-1:] - inner[-1:]])


def normal_shares(lengths: Array, mean: Array, sd: Array, binning: Binning, cut_tails: bool = False) -> Array:
    """(..., bin) shares of a normal distribution of lengths, which sum to 1.

    Args:
        mean, sd: (...) cm.
        binning: "integrated" takes the probability between each bin's edges, "midpoint" the density at its middle.
        cut_tails: drop what lies beyond the outer bins, and rescale. Otherwise those bins take it, if integrated.
    """
    xp = library(lengths, mean, sd)
    mean, sd = xp.asarray(mean)[..., None], xp.asarray(sd)[..., None]
    if binning == "integrated" and not cut_tails:
        return shares_between((bin_edges(lengths)[1:-1] - mean) / sd, open_ends=True)
    log_density = -0.5 * ((lengths - mean) / sd) ** 2
    shares = xp.exp(log_density - log_density.max(axis=-1, keepdims=True))  # a narrow curve must not underflow
    if binning == "integrated":
        inside = shares_between((bin_edges(lengths) - mean) / sd, open_ends=False)
        shares = inside + 1e-100 * shares  # a mean far outside the bins fills the nearest one, and does not give 0/0
    return shares / shares.sum(axis=-1, keepdims=True)


def shares_between(z: Array, open_ends: bool, below: Callable[[Array], Array] = normal_below) -> Array:
    """Standard normal probabilities between rising (..., edge) values, and with `open_ends` beyond them too."""
    xp = library(z)
    tail = below(xp.where(z > 0, -z, z))  # the nearer tail keeps its digits on both sides of the mean
    signed, above = xp.where(z > 0, -tail, tail), (z > 0) * 1.0
    if open_ends:
        zero = xp.zeros_like(z[..., :1])
        signed, above = xp.concatenate([zero, signed, zero], axis=-1), xp.concatenate([zero, above, zero + 1], axis=-1)
    return xp.diff(signed, axis=-1) + xp.diff(above, axis=-1)


def length_transition(
    lengths: Array,
    linf: Array,
    k: Array,
    spread: Array,
    form: Increments,
    binning: Binning,
    from_midpoints: bool = False,
) -> Array:
    """(from bin, to bin) probabilities of growing in one step. Each row sums to 1.

    The mean increment is von Bertalanffy's, d = (linf − L)(1 − e^−k), and fish at or above linf stay where they are.
    A "normal" increment has sd = spread·d. A "gamma" one has scale `spread`, so its variance is spread·d.
    When integrated over the bins, no fish shrinks, and the last bin takes all that outgrow it. A fish that ends between
    two midpoints is shared between them by its distance from each, so the smallest increment counts in full.

    Args:
        from_midpoints: give each fish whole to the bin that it ends in. Increments under half a bin are then lost.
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
        mean, above = increment[:, None], np.triu(np.ones((len(lengths), len(lengths) - 1), dtype=bool))
        if from_midpoints:
            passing = _beyond(xp.where(above, bin_edges(lengths)[1:-1] - lengths[:, None], 1.0), mean, spread, form)
        else:
            excess = _mean_excess(xp.maximum(lengths - lengths[:, None], 0.0), mean, spread, form)
            passing = -xp.diff(excess, axis=1) / xp.diff(lengths)
        passing = xp.where(above, passing, 1.0)  # the share that ends above each inner edge
        rows = -xp.diff(xp.concatenate([xp.ones_like(mean), passing, xp.zeros_like(mean)], axis=1), axis=1)
        rows = xp.maximum(rows, 0.0)  # rounding, far out in a tail
    return xp.where(grows[:, None], rows, xp.eye(len(lengths)))


def _beyond(gain: Array, mean: Array, spread: Array, form: Increments) -> Array:
    """The chance that an increment is above `gain`, which is above 0."""
    if form == "gamma":
        return special(mean).gammaincc(mean / spread, gain / spread)
    return normal_below((mean - gain) / (spread * mean))


def _mean_excess(gain: Array, mean: Array, spread: Array, form: Increments) -> Array:
    """The mean of max(increment − gain, 0), for a gain of 0 or more."""
    xp = library(gain, mean, spread)
    if form == "gamma":
        safe = xp.where(gain > 0, gain, 1.0)
        excess = mean * _beyond(safe, mean + spread, spread, form) - safe * _beyond(safe, mean, spread, form)
        return xp.where(gain > 0, excess, mean)
    z = (mean - gain) / (spread * mean)
    return spread * mean * (z * normal_below(z) + xp.exp(-0.5 * z**2) / math.sqrt(2 * math.pi))


def birthday(numbers: Array, plus_group: bool = True) -> Array:
    """(..., age) every fish moves up one class, and a plus group keeps its own."""
    xp = library(numbers)
    oldest = numbers[..., -2:-1] + numbers[..., -1:] if plus_group else numbers[..., -2:-1]
    return xp.concatenate([xp.zeros_like(oldest), numbers[..., :-2], oldest], axis=-1)


def mean_length(elapsed: Array, linf: Array, k: Array, first_length: Array) -> Array:
    """Von Bertalanffy's curve, `elapsed` steps after the fish were `first_length` long."""
    return linf - (linf - first_length) * library(elapsed, k).exp(-k * elapsed)


def age_length_key(
    lengths: Array,
    elapsed: Array,
    linf: Array,
    k: Array,
    first_length: Array,
    sd_intercept: Array,
    sd_slope: Array,
    cut_tails: bool = False,
) -> Array:
    """(..., age, bin) shares of each age by length.

    Length is normal around `mean_length`, with sd = sd_intercept + sd_slope·mean.

    Args:
        elapsed: (..., age) steps since the fish entered the first class.
    """
    mean = mean_length(elapsed, linf, k, first_length)
    return normal_shares(lengths, mean, sd_intercept + sd_slope * mean, "integrated", cut_tails)
