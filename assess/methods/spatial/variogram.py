"""Empirical variograms, their models and the fit. Distances are in any one unit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from assess.core.stages import Table
from assess.methods.spatial.config import Estimator, Shape, Weights

LONGEST_RANGE = 10.0  # times the last class's distance; beyond it, a model is a line or a parabola over all classes
_TOLERANCE = np.radians(22.5)
_PAIRS_AT_ONCE = 1_000_000
_LEAST_GAUSSIAN_NUGGET = 1e-4  # of the sill; with none, its kriging system is singular to rounding
_STARTS = 4


class Model(NamedTuple):
    """γ(h) = nugget + partial_sill·f(h/range) for h > 0, and γ(0) = 0."""

    shape: Shape
    nugget: float
    partial_sill: float
    range: float

    def __call__(self, distance: np.ndarray) -> np.ndarray:
        x = distance / self.range
        if self.shape == "spherical":
            x = np.minimum(x, 1.0)
            rise = x * (1.5 - 0.5 * x * x)
        else:
            rise = -np.expm1(-x if self.shape == "exponential" else -3 * x * x)
        return np.where(distance > 0, self.nugget + self.partial_sill * rise, 0.0)


def empirical(
    points: np.ndarray, values: np.ndarray, edges: np.ndarray, estimator: Estimator, azimuths: Sequence[float] = ()
) -> Table:
    """γ in each class (lower, upper] that has pairs: first for all directions, whose azimuth is NaN, and then for each.

    The standardised estimator is multiplied by the sample variance, so all three are in the values' unit squared.

    Args:
        points: (sample, 2) east and north.
        azimuths: degrees clockwise from north.
    """
    values, classes = values - values.mean(), len(edges) - 1
    sums = np.zeros((1 + len(azimuths), 8, classes))
    block = max(1, _PAIRS_AT_ONCE // len(points))
    for start in range(0, len(points), block):
        apart = np.triu(cdist(points[start : start + block], points[start:]))
        first, second = np.nonzero((apart > edges[0]) & (apart <= edges[-1]))
        distance, first, second = apart[first, second], first + start, second + start
        at = np.searchsorted(edges, distance) - 1
        sums[0] += _sums(at, distance, values[first], values[second], classes)
        for direction, azimuth in enumerate(np.radians(azimuths), 1):
            position = points @ np.array([np.sin(azimuth), np.cos(azimuth)])
            along = position[second] - position[first]
            kept = np.abs(along) >= distance * np.cos(_TOLERANCE)
            forward, one, other = along[kept] > 0, values[first[kept]], values[second[kept]]
            tail, head = np.where(forward, one, other), np.where(forward, other, one)
            sums[direction] += _sums(at[kept], distance[kept], tail, head, classes)
    sums[0, 4:] = (sums[0, 4:] + sums[0, [6, 7, 4, 5]]) / 2  # with no direction, each end is both head and tail
    pairs = sums[:, 0]
    with np.errstate(invalid="ignore", divide="ignore"):
        distance, square, root, tail, tail_square, head, head_square = np.moveaxis(sums[:, 1:], 1, 0) / pairs
        gamma = 0.5 * root**4 / (0.457 + 0.494 / pairs) if estimator == "robust" else square / 2
        if estimator == "standardised":
            variances = np.array([tail_square - tail**2, head_square - head**2])
            varied = variances.min(axis=0) > 1e-9 * values.var()  # heads that are all 0 leave only rounding
            gamma = np.where(varied, gamma / np.sqrt(variances.prod(axis=0)) * values.var(ddof=1), np.nan)
    table = pd.DataFrame(
        {
            "azimuth_deg": np.repeat([np.nan, *azimuths], classes),
            "pairs": pairs.ravel().astype(int),
            "distance_km": distance.ravel(),
            "gamma": gamma.ravel(),
        }
    )
    return table.dropna(subset="gamma").reset_index(drop=True)


def _sums(at: np.ndarray, distance: np.ndarray, tail: np.ndarray, head: np.ndarray, classes: int) -> np.ndarray:
    gap = np.abs(head - tail)
    terms = (None, distance, gap**2, np.sqrt(gap), tail, tail**2, head, head**2)
    return np.array([np.bincount(at, term, classes) for term in terms])


def fit_model(classes: Table, shape: Shape, weights: Weights) -> tuple[Model, float] | None:
    """The model with the least weighted sum of squares, and that sum. None if no start converged.

    The best sill has a closed form, so the search is over the nugget's share of it and the log of the range.
    """
    pairs, distance, gamma = classes[["pairs", "distance_km", "gamma"]].to_numpy(float).T
    weight = pairs if weights == "cressie" else pairs / distance**2
    size = weight.sum() if weights == "cressie" else weight @ gamma**2  # frees the tolerances from the units

    def profile(at: np.ndarray) -> tuple[float, np.ndarray]:
        curve = Model(shape, at[0], 1 - at[0], np.exp(at[1]))(distance)
        if weights == "cressie":
            ratio = gamma / curve
            sill = (weight @ ratio**2) / (weight @ ratio)
            return sill, np.sqrt(weight / size) * (ratio / sill - 1)
        sill = (weight @ (gamma * curve)) / (weight @ curve**2)
        return sill, np.sqrt(weight / size) * (gamma - sill * curve)

    def residuals(at: np.ndarray) -> np.ndarray:
        return profile(at)[1]

    lower = (_LEAST_GAUSSIAN_NUGGET if shape == "gaussian" else 0.0, np.log(distance.min() / 10))
    upper = (1.0, np.log(distance.max() * LONGEST_RANGE))
    grid = [np.array([share, r]) for share in (0.05, 0.35, 0.7) for r in np.linspace(lower[1], upper[1], 26)[1:-1]]
    starts = sorted(grid, key=lambda at: float(np.sum(residuals(at) ** 2)))[:_STARTS]
    fits = [least_squares(residuals, at, bounds=(lower, upper), ftol=1e-12, gtol=1e-12, max_nfev=1000) for at in starts]
    best = min((fit for fit in fits if fit.success), key=lambda fit: fit.cost, default=None)
    if best is None:
        return None
    sill, share = float(profile(best.x)[0]), float(best.x[0])
    return Model(shape, sill * share, sill * (1 - share), float(np.exp(best.x[1]))), 2 * best.cost * size
