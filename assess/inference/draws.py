"""Draws of a model's parameters, as `sample` and `bootstrap` store them. Nothing here imports JAX."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.core.errors import AssessError
from assess.core.stages import Table, Tables
from assess.core.text import Text

NOT_MIXED_FIX = Text(
    "`assess sample` names what mixes worst. Raise `sample.warmup` and `sample.draws`, or give those parameters priors."
)


def points_table(names: Sequence[str], values: np.ndarray) -> Table:
    """(draw, parameter) values on the working scale, all of equal weight."""
    return pd.DataFrame(values, columns=list(names))


def stored_draws(tables: Tables, count: int | None = None) -> np.ndarray:
    """(count, parameter) values, evenly spaced through a stage's draws. By default, all."""
    if "points" not in tables:
        raise AssessError(Text("The chains do not mix, so nothing can rest on their draws."), NOT_MIXED_FIX, kind="fit")
    points = tables["points"].to_numpy()
    return points[evenly(np.ones(len(points)), count or len(points))]


def evenly(weights: np.ndarray, count: int) -> np.ndarray:
    """(count,) positions, each as often as its weight asks. This is systematic resampling, with no random offset."""
    edges = np.cumsum(weights) / weights.sum()
    return np.minimum(np.searchsorted(edges, (np.arange(count) + 0.5) / count), len(weights) - 1)
