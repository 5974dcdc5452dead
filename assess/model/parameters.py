"""From the numbers that a search moves to those of the equations: scales, and paths in time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from assess.model.arrays import Array, library, normal_below

Scale = Literal["log", "logit", "none"]
ZERO = -1000.0  # the logarithm that stands for 0, as a closed fishery's F: its exponential is exactly 0
_INSIDE = 1e-7  # a value on the end of its range still has a logit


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


class Change(NamedTuple):
    """One step from a parameter's level to its value, on its own scale.

    It `is` another parameter; it takes a `shift` or a `log_factor` that is the product of some families; or it makes
    a `transition` to a value, along a normal distribution function with a middle year and a width. The changes between
    a `log` and an `exp` act on its logarithm.
    """

    how: Literal["is", "shift", "log_factor", "transition", "log", "exp"]
    families: tuple[str, ...] = ()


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
    changes: Mapping[str, tuple[Change, ...]] = field(default_factory=dict)  # by family; they follow its path

    def __contains__(self, name: str) -> bool:
        return name in self.working or name in self.changes

    def __getitem__(self, name: str) -> Array:
        """The family's own values, or (period,) those of its path."""
        value = self._level(name) if name in self.working else None
        for how, families in self.changes.get(name, ()):
            if not families:
                value = getattr(library(value), how)(value)
                continue
            first, *others = (self[family] for family in families)
            if how == "is":
                value = first
            elif how == "transition":
                years, (middle, width) = self.loadings[f"{name}.transition"], others
                if "ends" in years:
                    low, high = years["ends"]
                    shifted = on_scale("logit", (value - low + _INSIDE) / (high - low + 2 * _INSIDE)) + first
                    first = low + (high - low) * natural("logit", shifted)
                    middle = years["first"] + (years["last"] - years["first"]) * natural("logit", middle)
                now, start, end = (normal_below((years[key] - middle) / width) for key in ("now", "first", "last"))
                value = value + (first - value) * (now - start) / (end - start)
            else:
                change = math.prod(others, start=first)
                value = value + change if how == "shift" else value * library(change).exp(change)
        return value

    def _level(self, name: str) -> Array:
        if name not in self.loadings:
            return natural(self.scales[name], self.working[name])
        terms = (loading @ self.working[term].reshape(-1) for term, loading in self.loadings[name].items())
        return natural(self.scales[name], sum(terms))

    def get(self, name: str, default: Array) -> Array:
        """The same, for a family that a model need not have."""
        return self[name] if name in self.working or name in self.changes else default
