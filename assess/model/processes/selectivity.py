"""Curves of length or age that lie between 0 and 1: selectivity, and maturity."""

import math

from assess.model.arrays import Array, library


def logistic(x: Array, at_50: Array, width: Array) -> Array:
    """1/(1 + 19^(−(x − at_50)/width)): one half at `at_50`, and 0.95 at `at_50 + width`."""
    xp = library(x, at_50, width)
    z = math.log(19) * (x - at_50) / width
    small = xp.exp(xp.where(z > 0, -z, z))  # never overflows, however sharp the edge
    return xp.where(z > 0, 1.0, small) / (1 + small)


def double_normal(x: Array, peak: Array, sd_left: Array, sd_right: Array) -> Array:
    """exp(−½((x − peak)/sd)²), with `sd_left` below the peak and `sd_right` from it up."""
    xp = library(x, peak, sd_left, sd_right)
    return xp.exp(-0.5 * ((x - peak) / xp.where(x < peak, sd_left, sd_right)) ** 2)


def smooth_double_normal(x: Array, peak: Array, sd_left: Array, sd_right: Array) -> Array:
    """The same within 0.01, with 1/sd² blended from one side to the other over a fifth of the smaller sd.

    The plain curve's second derivative jumps when the peak crosses a class, and so would a Laplace approximation.
    """
    xp = library(x, peak, sd_left, sd_right)
    left, right = sd_left**-2, sd_right**-2
    beyond = (1 + xp.tanh(2.5 * (x - peak) * xp.sqrt(left + right))) / 2
    return xp.exp(-0.5 * (x - peak) ** 2 * (left + (right - left) * beyond))
