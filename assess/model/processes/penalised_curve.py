"""A selectivity with a value of its own for each class in each block, which penalties keep smooth."""

from typing import NamedTuple

import numpy as np

from assess.model.arrays import Array, library

_LEVEL_WEIGHT = 20.0  # any would do: it pins the one direction that the scaling takes out


class Smoothness(NamedTuple):
    """The weights of the penalties, each 1/sd², or 0."""

    curvature: Array
    change: Array  # (block − 1,)
    dome: Array  # (class − 1,) on a fall to each class from the one before


def scaled(free: Array, shares: Array) -> Array:
    """(block, class) from (block, free class) values. Later classes repeat the last, and the mean by `shares` is 1."""
    curve = free[:, np.minimum(np.arange(len(shares)), free.shape[1] - 1)]
    return curve / (curve @ shares)[:, None]


def roughness(free: Array, shares: Array, weights: Smoothness, counted: Array) -> dict[str, Array]:
    """Half the weighted squares of the log curve's second differences, of its changes between blocks, and of its falls.

    Args:
        counted: (block,) 0 for those that start after the last data.
    """
    xp = library(free, counted)
    logs = xp.log(scaled(free, shares))
    rises = xp.diff(logs, axis=1)
    return {
        "curvature": 0.5 * weights.curvature * counted @ (xp.diff(rises, axis=1) ** 2).sum(axis=1),
        "change": 0.5 * (counted[1:] * weights.change) @ (xp.diff(logs, axis=0) ** 2).sum(axis=1),
        "dome": 0.5 * counted @ xp.minimum(rises, 0.0) ** 2 @ weights.dome,
        "level": _LEVEL_WEIGHT * counted @ xp.log(free.mean(axis=1)) ** 2,
    }
