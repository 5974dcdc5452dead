"""Ordinary kriging from the nearest samples: Σ_k λ_k·γ_ik + μ = γ_i0, with Σ λ = 1."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from assess.methods.spatial.variogram import Model

_NUMBERS_AT_ONCE = 200_000  # of the kriging matrices; so that memory does not grow with the map


class Kriged(NamedTuple):
    prediction: np.ndarray  # (target,) it may be negative
    variance: np.ndarray  # (target,)


def krige(points: np.ndarray, values: np.ndarray, targets: np.ndarray, model: Model, neighbours: int) -> Kriged:
    """Predict at (target, 2) positions from (sample, 2) points, no two of which are the same."""
    if neighbours >= len(points):  # one system then serves all targets
        return _from_all(points, values, targets, model)
    return _from_nearest(points, values, targets, model, range(1, neighbours + 1))


def leave_one_out(points: np.ndarray, values: np.ndarray, model: Model, neighbours: int) -> Kriged:
    """Predict each sample from the others."""
    return _from_nearest(points, values, points, model, range(2, min(neighbours + 1, len(points)) + 1))


def spacing(points: np.ndarray) -> float:
    """The mean distance from a sample to its nearest."""
    return float(KDTree(points).query(points, k=[2])[0].mean())


def _from_nearest(points: np.ndarray, values: np.ndarray, targets: np.ndarray, model: Model, ranks: range) -> Kriged:
    tree, parts = KDTree(points), []
    block = max(1, _NUMBERS_AT_ONCE // len(ranks) ** 2)
    for start in range(0, len(targets), block):
        distance, near = tree.query(targets[start : start + block], k=list(ranks))
        x, y = points[near, 0], points[near, 1]
        between = np.sqrt((x[:, :, None] - x[:, None]) ** 2 + (y[:, :, None] - y[:, None]) ** 2)
        parts.append(_solve(between, distance[..., None], values[near], model)[..., 0])
    return Kriged(*np.concatenate(parts, axis=1))


def _from_all(points: np.ndarray, values: np.ndarray, targets: np.ndarray, model: Model) -> Kriged:
    between, blocks = cdist(points, points), np.array_split(targets, 1 + len(targets) * len(points) // _NUMBERS_AT_ONCE)
    return Kriged(*np.concatenate([_solve(between, cdist(points, block), values, model) for block in blocks], axis=1))


def _solve(between: np.ndarray, to_target: np.ndarray, values: np.ndarray, model: Model) -> np.ndarray:
    """(2, ..., target) predictions and variances, from (..., n, n) and (..., n, target) distances."""
    sill, count = model.nugget + model.partial_sill, between.shape[-1]
    left = np.ones((*between.shape[:-2], count + 1, count + 1))
    left[..., :-1, :-1], left[..., -1, -1] = model(between) / sill, 0.0  # on the scale of the row of ones
    right = np.ones((*between.shape[:-2], count + 1, to_target.shape[-1]))
    right[..., :-1, :] = model(to_target) / sill
    weights = np.linalg.solve(left, right)
    variance = sill * (weights * right).sum(axis=-2)
    return np.stack([(weights[..., :-1, :] * values[..., None]).sum(axis=-2), np.maximum(variance, 0.0)])
