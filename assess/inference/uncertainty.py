"""Standard errors of a fit, and what its data leave undetermined."""

from dataclasses import dataclass

import numpy as np

from assess.core import delta
from assess.inference.newton import Optimum
from assess.inference.parameters import Space
from assess.inference.program import MANY
from assess.model.parameters import slope

_WEAK_LOG_SE = 2.0  # a 95 % interval that spans a factor of 2,500
_PRIOR_ALONE = 0.95  # of the prior's sd: the data add a tenth of the prior's information, or less
_FOLLOWS = 0.05  # per unit of a parameter with no effect, whose own standard error is above 30


def _inverse_of_lower(factor: np.ndarray) -> np.ndarray:
    if len(factor) <= MANY:
        return np.linalg.inv(factor)
    from scipy.linalg.lapack import dtrtri  # six times as fast, which only a large model gains its import from

    return dtrtri(factor, lower=True)[0]


@dataclass(frozen=True)
class Uncertainty:
    """The normal approximation at an optimum. Parameters on a bound or with no effect are held where they are."""

    space: Space
    optimum: Optimum
    root: np.ndarray  # (parameter, direction); the covariance is root @ root.T

    @classmethod
    def at(cls, space: Space, optimum: Optimum) -> "Uncertainty":
        """Invert the Hessian of a converged fit."""
        kept = optimum.determined
        factor = np.linalg.cholesky(optimum.hessian[np.ix_(kept, kept)])
        rows = np.zeros((len(factor), space.size))
        rows[:, kept] = _inverse_of_lower(factor)
        return cls(space, optimum, space.spread(rows).T)

    @property
    def covariance(self) -> np.ndarray:
        """(parameter, parameter), on the working scale."""
        return self.root @ self.root.T

    @property
    def se(self) -> np.ndarray:
        """(parameter,) on the working scale, and NaN where there is none."""
        se = np.linalg.norm(self.root, axis=1)
        return np.where((se > 0) & ~self.undetermined, se, np.nan)

    @property
    def undetermined(self) -> np.ndarray:
        """(parameter,) those with no effect, and those that make up for them.

        Where the data fix only a product, which factor is held is arbitrary, and the other is no better known.
        """
        steps = np.array(list(self.flat_steps().values())).reshape(-1, len(self.root))
        return (np.abs(steps) > _FOLLOWS).any(axis=0)

    def points(self) -> np.ndarray:
        """(point, parameter) values at which to compute a result, for `delta.estimate_and_se`."""
        return self.optimum.values + delta.STEP * np.vstack([np.zeros(len(self.root)), self.root.T])

    def flat_steps(self) -> dict[str, np.ndarray]:
        """For each parameter with no effect, a unit step in it, with the others following so the fit stays as good.

        A result that moves along such a step is not determined either, although its standard error looks small.
        """
        kept, second = self.optimum.determined, self.optimum.hessian
        steps = {}
        for coordinate in np.flatnonzero(self.optimum.flat):
            follow = np.linalg.solve(second[np.ix_(kept, kept)], second[kept, coordinate])
            name = self.space.names[self.space.owners[coordinate]]
            steps[name] = self.space.basis[:, coordinate] - self.space.basis[:, kept] @ follow
        return steps

    def troubles(self) -> list[str]:
        """For each parameter: "at_bound", "no_effect", "weak", "prior_only", or "" if there is nothing to say."""
        troubles = []
        for parameter, value, se in zip(self.space.parameters, self.optimum.values, self.se, strict=True):
            prior_sd = parameter.prior_sd / (slope(parameter.scale, value) if parameter.prior_on_value else 1.0)
            shift = (parameter.own(value) if parameter.prior_on_value else value) - parameter.prior_centre
            alone = se > _PRIOR_ALONE * prior_sd and abs(shift) < parameter.prior_sd  # data that pull it say something
            trouble = "prior_only" if alone else "weak" if se > _WEAK_LOG_SE and parameter.scale != "none" else ""
            troubles.append("" if parameter.deviation else trouble)  # a deviation is meant to fall back on its prior
        for index in np.flatnonzero(self.undetermined):
            troubles[index] = "no_effect"
        for coordinate in np.flatnonzero(self.optimum.at_bound):
            troubles[self.space.owners[coordinate]] = "at_bound"
        return troubles
