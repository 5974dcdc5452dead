"""How estimates change as recent data are peeled off, and how well the peels predict the data they did not see."""

import math

import numpy as np
from numpy.typing import ArrayLike

from assess.diagnostics.statistics.series import Floats, log_residuals, mean_of_present

NAIVE_ERROR_FLOOR = 0.1  # on the log scale, so a change of about 10 % between observations


def peel_errors(base: ArrayLike, peels: ArrayLike, ends: ArrayLike) -> Floats:
    """Return each peel's relative error where its data end, peel[end]/base[end] − 1, as (peel,).

    Args:
        base: (time,) a quantity such as SSB, from the fit to all the data.
        peels: (peel, time) the same from each peel, without the base fit. A failed peel is a row of NaN.
        ends: (peel,) the position on the time axis of each peel's last year with data.

    The error is NaN where the base is zero, as F is in a closure, since nothing can be relative to it.
    """
    base, peels, ends = np.asarray(base, dtype=float), np.asarray(peels, dtype=float), np.asarray(ends, dtype=int)
    if peels.shape != (ends.size, base.size):
        raise ValueError(f"peels must be (peel, time) = {(ends.size, base.size)}, not {peels.shape}")
    if np.any((ends < 0) | (ends >= base.size)):  # numpy would count a negative position back from the last year
        raise ValueError(f"positions {ends.tolist()} must lie on a time axis of length {base.size}")
    reference = np.where(base[ends] == 0, np.nan, base[ends])
    return peels[np.arange(ends.size), ends] / reference - 1


def mohn_rho(base: ArrayLike, peels: ArrayLike, ends: ArrayLike) -> float:
    """Return the mean (not the sum) of `peel_errors`. Above zero, later data have revised the estimates down."""
    return mean_of_present(peel_errors(base, peels, ends))


def forecast_rho(base: ArrayLike, peels: ArrayLike, ends: ArrayLike) -> float:
    """Return the mean of peel[end + 1]/base[end + 1] − 1, the bias of each peel's first projected point.

    The arguments are those of `peel_errors`: `ends` still marks where the data stop.
    """
    return mohn_rho(base, peels, np.asarray(ends) + 1)


def prediction_errors(observed: ArrayLike, predicted: ArrayLike) -> Floats:
    """Return |ln(observed/predicted)|, where each prediction comes from a fit that had not seen that observation."""
    return np.abs(log_residuals(observed, predicted))


def naive_errors(observed: ArrayLike) -> Floats:
    """Return |ln(observed/previous)|, as (time,): the error of guessing that nothing has changed.

    Give the whole series, with NaN in its gaps, and pick the hindcast's years from the result. After a gap, the guess
    is the value from before it. The first observation has nothing before it, so its error is NaN.
    """
    observed = np.asarray(observed, dtype=float)
    seen = np.flatnonzero(~np.isnan(observed))
    errors = np.full(observed.shape, np.nan)
    errors[seen[1:]] = prediction_errors(observed[seen[1:]], observed[seen[:-1]])
    return errors


def mase(model: ArrayLike, naive: ArrayLike, floor: float = 0.0) -> float:
    """Return the mean absolute scaled error, mean(model)/max(mean(naive), floor). Skill shows as a value below 1.

    Args:
        model: (time,) from `prediction_errors`. For several series, `series.pool` both arguments in the same order.
        naive: (time,) from `naive_errors`. A point that is NaN in either argument is dropped from both means.
        floor: the smallest denominator allowed.

    Against a perfect naive guess and no floor the result is infinite, or NaN if the model is perfect too.
    """
    model, naive = np.asarray(model, dtype=float), np.asarray(naive, dtype=float)
    if model.shape != naive.shape:
        raise ValueError(f"model errors {model.shape} and naive errors {naive.shape} must cover the same points")
    both = ~(np.isnan(model) | np.isnan(naive))
    if not both.any():
        return math.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(model[both].mean() / max(naive[both].mean(), floor))


def adjusted_mase(model: ArrayLike, naive: ArrayLike) -> float:
    """Return mean(model)/max(mean(naive), 0.1), which does not ask a model to beat a series that hardly moves."""
    return mase(model, naive, floor=NAIVE_ERROR_FLOOR)
