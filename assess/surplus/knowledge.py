"""What the data add to each prior: the tables `fit/priors`, `fit/prior_curves` and `fit/prior_ends`."""

from collections.abc import Callable, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.core.stages import Tables

RESTATED = 0.5  # a prior is mostly restated if the posterior keeps over this share of its variance
_PERCENTILES = (2.5, 50, 97.5)
_POINTS = 120
_SHARES = (np.arange(2000) + 0.5) / 2000


class Learnt(NamedTuple):
    """One quantity before and after the data, as values of equal weight."""

    name: str
    prior: np.ndarray
    posterior: np.ndarray
    logged: bool = True  # it is judged and drawn on the log scale

    @property
    def scaled(self) -> Callable[[np.ndarray], np.ndarray]:
        """To that scale."""
        return np.log if self.logged else np.asarray

    @property
    def from_prior(self) -> float:
        """The share of the prior's variance that is left. It is the prior's share of all the information."""
        return float(self.scaled(self.posterior).var() / self.scaled(self.prior).var())


def lognormal_values(median: float, log_sd: float) -> np.ndarray:
    """Evenly spaced quantiles."""
    return median * np.exp(log_sd * np.array([NormalDist().inv_cdf(share) for share in _SHARES]))


def uniform_values(low: float, high: float) -> np.ndarray:
    """The same."""
    return low + (high - low) * _SHARES


def prior_tables(learnt: Sequence[Learnt], ends: Sequence[tuple[str, str, float]]) -> Tables:
    """`ends` has the name, "low" or "high", and the value, for each end at which there is a refit."""
    columns = [f"{kind}_{part}" for kind in ("prior", "posterior") for part in ("low", "median", "high")]
    rows = [
        (each.name, *np.percentile(each.prior, _PERCENTILES), *np.percentile(each.posterior, _PERCENTILES))
        for each in learnt
    ]
    priors = pd.DataFrame(rows, columns=["name", *columns]).astype({"name": str} | dict.fromkeys(columns, float))
    curves = [row for each in learnt for row in _curves(each)]
    return {
        "priors": priors.assign(from_prior=pd.Series([each.from_prior for each in learnt], dtype=float)),
        "prior_curves": pd.DataFrame(curves, columns=["name", "logged", "value", "prior", "posterior"]),
        "prior_ends": pd.DataFrame(ends, columns=["name", "end", "value"]),
    }


def density(values: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """By a normal kernel, a little narrower than Silverman's so that the edges of a range show."""
    width = max(0.7 * values.std() * len(values) ** -0.2, (grid[-1] - grid[0]) / len(grid) / 2)
    return np.exp(-0.5 * ((grid[:, None] - values) / width) ** 2).mean(axis=1) / (width * np.sqrt(2 * np.pi))


def _curves(each: Learnt) -> list[tuple]:
    both = [each.scaled(values[:: max(len(values) // len(_SHARES), 1)]) for values in (each.prior, each.posterior)]
    low, high = (ends(np.percentile(own, share) for own in both) for ends, share in ((min, 0.5), (max, 99.5)))
    grid = np.linspace(low - (high - low) / 10, high + (high - low) / 10, _POINTS)
    columns = np.exp(grid) if each.logged else grid, *(density(values, grid) for values in both)
    return [(each.name, each.logged, *row) for row in zip(*columns, strict=True)]
