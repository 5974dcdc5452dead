"""From the numbers that a search moves to those of the equations: scales, and paths in time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from assess.model.arrays import Array, library

Scale = Literal["log", "logit", "none"]
ZERO = -1000.0  # the logarithm that stands for 0, as a closed fishery's F: its exponential is exactly 0


def natural(scale: Scale, working: Array) -> Array:
    """A parameter's own value, from the one on its working scale."""
    xp = library(working)
    return xp.exp(working) if scale == "log" else (1 + xp.tanh(working / 2)) / 2 if scale == "logit" else working


def on_scale(scale: Scale, value: Array) -> Array:
    """The inverse."""
    xp = library(value)
    if scale == "log":
        return xp.where(value > 0, xp.log(xp.where(value > 0, value, 1.0)), ZERO)
    return xp.log(value / (1 - value)) if scale == "logit" else value


def slope(scale: Scale, working: Array) -> Array:
    """How fast the own value moves with the working one."""
    value = natural(scale, working)
    return value if scale == "log" else value * (1 - value) if scale == "logit" else 1.0 + 0 * value


@dataclass(frozen=True)
class Values:
    """A model's parameters, by the name of their family. A family is one number, or one for each block or time.

    Any family may be a path in time. On its working scale, the path is a sum of terms, each a matrix of loadings times
    a family. Blocks, a trend, a covariate, and deviations that are independent, AR(1) or a walk differ only in that
    matrix, which is data.
    """

    working: Mapping[str, Array]
    scales: Mapping[str, Scale]
    loadings: Mapping[str, Mapping[str, Array]]  # by path and by term, (period, member of the term)

    def __contains__(self, name: str) -> bool:
        return name in self.working

    def __getitem__(self, name: str) -> Array:
        """The family's own values, or (period,) those of its path."""
        if name not in self.loadings:
            return natural(self.scales[name], self.working[name])
        terms = (loading @ self.working[term].reshape(-1) for term, loading in self.loadings[name].items())
        return natural(self.scales[name], sum(terms))

    def get(self, name: str, default: Array) -> Array:
        """The same, for a family that a model need not have."""
        return self[name] if name in self.working else default
