"""Splits a series into periods of constant mean."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Regimes(NamedTuple):
    """Consecutive periods that cover a series."""

    starts: list[int]  # the position of each period's first value, beginning with 0
    means: list[float]
    bic: float


def find_regimes(values: ArrayLike, breaks: int | None, shortest: int) -> Regimes:
    """The periods with the least sum of squares about their own means, found exactly.

    BIC = n·ln(RSS/n) + 2·(breaks + 1)·ln n. It counts each mean, each break and the variance.

    Args:
        values: (step,) the series.
        breaks: how many times the mean changes. None takes the number with the lowest BIC, and the fewest on a tie.
        shortest: the fewest steps in a period.
    """
    series = np.asarray(values, dtype=float)
    if series.ndim != 1 or not np.isfinite(series).all():
        raise ValueError("The series must be a row of finite numbers.")
    if shortest < 1 or (breaks or 0) < 0:
        raise ValueError("A period has at least one step, and the number of breaks cannot be negative.")
    count = len(series)
    if count < (needed := ((breaks or 0) + 1) * shortest):
        raise ValueError(f"The series has {count} values, and these periods need {needed}.")

    # With a period for every value nothing is left to estimate the variance from, so BIC cannot judge that split.
    most = max(min(count // shortest - 1, count - 2), 0) if breaks is None else breaks
    cost = _squares(series, shortest)
    least, last_starts = cost[0], []  # least[end] is the best sum of squares for series[:end]
    for _ in range(most):
        totals = least[:, None] + cost
        last_starts.append(totals.argmin(axis=0))
        least = totals.min(axis=0)

    tried = range(most + 1) if breaks is None else [breaks]
    return min((_trace_back(series, last_starts[:each]) for each in tried), key=lambda regimes: regimes.bic)


def _squares(series: np.ndarray, shortest: int) -> np.ndarray:
    """(start, end) the sum of squares of series[start:end] about its mean; infinite where that is too short."""
    centred = series - series.mean()  # keeps the digits that a large mean would take from the differences below
    sums, squares = (np.concatenate([[0], np.cumsum(each)]) for each in (centred, centred**2))
    edges = np.arange(len(series) + 1)
    steps = edges - edges[:, None]
    within = squares - squares[:, None] - (sums - sums[:, None]) ** 2 / np.maximum(steps, 1)
    return np.where(steps >= shortest, within, np.inf)


def _trace_back(series: np.ndarray, last_starts: list[np.ndarray]) -> Regimes:
    count = len(series)
    edges = [count]
    for start_by_end in reversed(last_starts):
        edges.insert(0, int(start_by_end[edges[0]]))
    periods = np.split(series, edges[:-1])
    variance = sum(len(period) * period.var() for period in periods) / count
    # Exact fits must tie, and not be ranked by their rounding errors.
    rounding = max((1e-12 * np.abs(series).max()) ** 2, np.finfo(float).tiny)
    bic = count * np.log(max(variance, rounding)) + 2 * len(periods) * np.log(count)
    return Regimes([0, *edges[:-1]], [float(period.mean()) for period in periods], float(bic))
