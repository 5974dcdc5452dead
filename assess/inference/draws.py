"""Draws of a model's parameters, as `sample` and `bootstrap` store them. Nothing here imports JAX."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.core.stages import Table, Tables


def points_table(names: Sequence[str], values: np.ndarray, weights: np.ndarray) -> Table:
    """(draw, parameter) values on the working scale, after each draw's `weight`."""
    return pd.DataFrame(np.column_stack([weights / weights.sum(), values]), columns=["weight", *names])


def stored_draws(tables: Tables, count: int | None = None) -> np.ndarray:
    """(count, parameter) values of equal weight, evenly spaced through a stage's draws. By default, all."""
    points = tables["points"].to_numpy()
    return points[evenly(points[:, 0], count or len(points)), 1:]


def evenly(weights: np.ndarray, count: int) -> np.ndarray:
    """(count,) positions, each as often as its weight asks. This is systematic resampling, with no random offset."""
    edges = np.cumsum(weights) / weights.sum()
    return np.minimum(np.searchsorted(edges, (np.arange(count) + 0.5) / count), len(weights) - 1)
