"""The size and pattern of a series of residuals, r = ln(observed/predicted), given in time order."""

import math
from collections.abc import Iterable

import numpy as np
import scipy  # it loads `special`, which is slow, only on first use
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Control-chart constants for the range of two normal points, as rounded in the standard tables.
_RANGE_PER_SD = 1.128  # d2: the expected range, in standard deviations
_UNUSUAL_RANGE = 3.267  # D4: the upper control limit of a range, in mean ranges


def present(values: ArrayLike) -> Floats:
    """Return the values that are not NaN, as a vector in their own order."""
    values = np.asarray(values, dtype=float)
    return values[~np.isnan(values)]


def mean_of_present(values: ArrayLike) -> float:
    """Return the mean of the values that are not NaN, or NaN if there are none."""
    values = present(values)
    return float(values.mean()) if values.size else math.nan


def pool(series: Iterable[ArrayLike]) -> Floats:
    """Join series end to end, so that in a pooled RMSE or MASE each point counts once, whatever its series.

    NaNs stay where they are, so that arrays which matched point for point still match after pooling.
    """
    return np.concatenate([np.empty(0), *(np.ravel(one) for one in series)])


def log_residuals(observed: ArrayLike, predicted: ArrayLike) -> Floats:
    """Return ln(observed/predicted), which is positive where the model is too low. Both must be above zero, or NaN."""
    return np.log(np.asarray(observed, dtype=float) / np.asarray(predicted, dtype=float))


def rmse(residuals: ArrayLike) -> float:
    """Return the root mean square error, √(Σr²/k). It is taken about zero, so a constant bias counts."""
    return math.sqrt(mean_of_present(np.square(residuals)))


def standardised_rmse(residuals: ArrayLike, log_sd: ArrayLike) -> float:
    """Return √(Σ(r/σ)²/k), which is near 1 when the residuals are as large as the likelihood expects.

    Args:
        residuals: (time,) on the log scale.
        log_sd: (time,) or one value; the σ of each point in the likelihood, above zero.
    """
    return rmse(np.asarray(residuals, dtype=float) / np.asarray(log_sd, dtype=float))


def standardised_rmse_limit(count: int, level: float) -> float:
    """Return √(χ²(level, k)/k): the RMSE of k standard normals is below this with probability `level`, such as 0.95."""
    if count < 1:
        return math.nan
    return math.sqrt(scipy.special.chdtri(count, 1 - level) / count)  # chdtri inverts the upper tail


def sd_limit(count: int, level: float) -> float:
    """Return √(χ²(level, k − 1)/(k − 1)), the same limit for the sample sd, whose mean costs a degree of freedom."""
    return standardised_rmse_limit(count - 1, level)


def runs_test_p(residuals: ArrayLike) -> float:
    """Return the one-sided p of the Wald-Wolfowitz test. It is small when residuals stay too long on one side of zero.

    With a residuals above zero, b below it, k = a + b, and R unbroken stretches of one sign:

        μ = 1 + 2ab/k        v = (μ − 1)(μ − 2)/(k − 1)        p = Φ((R − μ)/√v)

    A zero has no sign and is skipped. When only one sign occurs, p is the chance that k fair coins all match.
    """
    residuals = present(residuals)
    positive = residuals[residuals != 0] > 0
    count, above = positive.size, int(positive.sum())
    if count == 0:
        return math.nan
    if above in (0, count):
        return 2.0 ** (1 - count)
    if count == 2:
        return 1.0  # one of each sign always makes two runs, so v is 0
    runs = 1 + np.count_nonzero(positive[1:] != positive[:-1])
    expected = 1 + 2 * above * (count - above) / count
    variance = (expected - 1) * (expected - 2) / (count - 1)
    return float(scipy.special.ndtr((runs - expected) / math.sqrt(variance)))


def three_sigma_limit(residuals: ArrayLike) -> float:
    """Return the distance from zero past which a residual is an outlier: 3 × mean |r[t] − r[t − 1]|/1.128.

    The sd comes from the jumps between neighbours, so a slow drift does not widen the limit. Nor does a wild point,
    because only jumps under 3.267 times the mean jump are averaged. Points on either side of a gap are neighbours.
    """
    jumps = np.abs(np.diff(present(residuals)))
    typical = mean_of_present(jumps)
    if typical > 0:  # a flat series would lose every jump
        typical = mean_of_present(jumps[jumps < _UNUSUAL_RANGE * typical])
    return 3 * typical / _RANGE_PER_SD


def normal_qq_positions(residuals: ArrayLike) -> Floats:
    """Return the standard normal quantile to plot each residual against, Φ⁻¹((rank − 3/8)/(k + 1/4)) (Blom's scores).

    The result has the shape and order of `residuals`, with NaN where they have it. Ties rank in order of appearance.
    """
    residuals = np.asarray(residuals, dtype=float)
    known = ~np.isnan(residuals)
    rank = 1 + np.argsort(np.argsort(residuals[known], kind="stable"))
    positions = np.full(residuals.shape, np.nan)
    positions[known] = scipy.special.ndtri((rank - 3 / 8) / (rank.size + 1 / 4))
    return positions
