"""Beta and gamma priors. Each is a·ln(x − low) + b·ln(high − x) + c·x + d, as a negative log density."""

import math
from typing import Any, NamedTuple

from assess.config.parameter import Prior
from assess.model.arrays import Array, library

_MARGIN = 1e-4  # a beta's ends lie this far outside its range, so it is finite on a bound


class Shape(NamedTuple):
    """Numbers, or arrays over parameters. By default it is no prior."""

    low: Any = 0.0
    high: Any = 0.0
    low_power: Any = 0.0
    high_power: Any = 0.0
    rate: Any = 0.0
    constant: Any = 0.0

    def penalty(self, x: Array) -> Array:
        """At values on the prior's own scale."""
        xp, total = library(x, self.low), self.rate * x + self.constant
        for power, room in ((self.low_power, x - self.low), (self.high_power, self.high - x)):
            total = total + power * xp.log(xp.where(power != 0, room, 1.0))
        return total


def symmetric_beta(low: float, high: float, strength: float) -> Shape:
    """It is about 0 in the middle."""
    return Shape(low - _MARGIN, high + _MARGIN, -strength, -strength, 0.0, 2 * strength * math.log((high - low) / 2))


def shape_of(prior: Prior, bounds: tuple[float, float] | None) -> tuple[Shape, float, float]:
    """A prior that has a `form`, with its mean and its sd. A beta is 0 at its mean."""
    (low, high), mean, sd = prior.ends(bounds), prior.mean or 0.0, prior.sd or 0.0
    if prior.strength:
        return (
            symmetric_beta(low, high, prior.strength),
            (low + high) / 2,
            (high - low) / math.sqrt(8 * prior.strength + 12),
        )
    if prior.form == "gamma":
        shape, rate = (mean / sd) ** 2, mean / sd**2
        return Shape(-1e-30, 0.0, 1 - shape, 0.0, rate, math.lgamma(shape) - shape * math.log(rate)), mean, sd
    part, size = (mean - low) / (high - low), (mean - low) * (high - mean) / sd**2 - 1
    beta = Shape(low - _MARGIN, high + _MARGIN, 1 - size * part, 1 - size * (1 - part))
    return beta._replace(constant=-float(beta.penalty(mean))), mean, sd
