"""The Tweedie distribution with a power between 1 and 2: the sum of a Poisson number of gamma draws."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gammainc, gammaln, logsumexp

_KNOTS = 2000
_REACH = 32  # terms on each side of the largest; they span at least 8 standard deviations


class Compound(NamedTuple):
    draws: np.ndarray  # the Poisson mean
    shape: float  # of each gamma draw
    scale: np.ndarray


def compound(mean: np.ndarray, dispersion: float, power: float) -> Compound:
    """The Poisson and gamma parts that give this mean, and the variance dispersion × mean^power."""
    count = mean ** (2 - power) / (dispersion * (2 - power))
    return Compound(count, (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1))


def log_series(log_values: np.ndarray, dispersion: float, power: float) -> np.ndarray:
    """(value,) the part of the log density of positive values that does not depend on the mean.

    It is smooth in the logarithm of the value, so for many values it is summed at knots and interpolated.
    """
    if len(log_values) > _KNOTS:
        knots = np.linspace(log_values.min() - 0.01, log_values.max() + 0.01, _KNOTS)
        return CubicSpline(knots, log_series(knots, dispersion, power))(log_values)
    values = np.exp(log_values)
    largest, shape, scale = compound(values, dispersion, power)
    # Where the terms form a wide bell, every few of them give the same sum.
    stride = np.maximum(1, np.floor(np.sqrt(largest / (1 + shape)) / 2))
    draws = np.round(largest)[:, None] + stride[:, None] * np.arange(-_REACH, _REACH + 1)
    counted = np.maximum(draws, 1)
    terms = counted * (np.log(largest) + shape * np.log(values / scale))[:, None]
    terms -= gammaln(counted + 1) + gammaln(counted * shape)
    return logsumexp(np.where(draws >= 1, terms, -np.inf), axis=1) + np.log(stride) - log_values


def cumulative(values: np.ndarray, mean: np.ndarray, dispersion: float, power: float) -> np.ndarray:
    """(value,) the chance of each value or less."""
    count, shape, scale = compound(mean, dispersion, power)
    stride = np.maximum(1, np.floor(np.sqrt(count / (1 + shape)) / 2))
    draws, last = np.maximum(1, np.floor(count - 8 * np.sqrt(count))), count + 8 * np.sqrt(count) + 8
    total = np.exp(-count)
    while (on := draws <= last).any():
        poisson = np.exp(draws[on] * np.log(count[on]) - count[on] - gammaln(draws[on] + 1))
        total[on] += stride[on] * poisson * gammainc(draws[on] * shape, values[on] / scale[on])
        draws += stride
    return total
