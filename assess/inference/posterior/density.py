"""A fit's objective as a density with no bounds, which is what a sampler needs."""

from typing import NamedTuple

import numpy as np

from assess.inference.parameters import Problem
from assess.inference.program import Program
from assess.population.arrays import Array, library

_INSIDE = 1e-3  # a start on a bound moves this far in, on the working scale
_DIFFERENCE = 1e-5
_FLATTEST = 0.05  # of the curvatures that a first metric takes


class Unbounding(NamedTuple):
    """Maps any position to allowed values: a bounded coordinate is lower + width × logistic(position)."""

    origin: Array  # (parameter,)
    basis: Array  # (parameter, coordinate)
    lower: Array  # (coordinate,) 0 where there are no bounds
    width: Array  # (coordinate,) likewise

    def values(self, position: Array) -> tuple[Array, Array]:
        """(..., parameter) values, and the (...) logarithm of the map's Jacobian, less a constant."""
        xp, bounded = library(position), self.width > 0
        log_share = -xp.logaddexp(0.0, -position)
        coordinates = xp.where(bounded, self.lower + self.width * xp.exp(log_share), position)
        return self.origin + coordinates @ self.basis.T, (bounded * (2 * log_share - position)).sum(axis=-1)


class Density:
    """The posterior of a problem. A parameter with no prior is uniform on its working scale, within its bounds."""

    def __init__(self, program: Program, problem: Problem) -> None:
        self.program, self.problem = program, problem
        space, bounded = problem.space, np.isfinite(problem.space.lower)
        lower, upper = (np.where(bounded, each, 0.0) for each in (space.lower, space.upper))
        self.unbounding = Unbounding(space.origin, space.basis, lower, upper - lower)

    def position(self, values: np.ndarray) -> np.ndarray:
        """Where (parameter,) values are."""
        x, (*_, lower, width) = self.problem.space.coordinates(values), self.unbounding
        span = np.where(width > 0, width, 1.0)
        margin = np.minimum(_INSIDE / span, 0.25)
        share = np.clip((x - lower) / span, margin, 1 - margin)
        return np.where(width > 0, np.log(share) - np.log1p(-share), x)

    def at(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (point,) log density and its (point, coordinate) gradient. It is −∞ where the model gives no number."""
        values, log_jacobian = self.unbounding.values(positions)
        answers, width = self.program.gradients(values, self.problem.data), self.unbounding.width
        share = np.exp(-np.logaddexp(0.0, -positions))
        slopes = answers[:, 1:] @ self.unbounding.basis
        gradient = np.where(width > 0, 1 - 2 * share - slopes * width * share * (1 - share), -slopes)
        return np.where(np.isfinite(answers).all(axis=1), log_jacobian - answers[:, 0], -np.inf), gradient

    def peak_near(self, values: np.ndarray, steps: int = 12) -> tuple[np.ndarray, np.ndarray]:
        """The peak that an optimum becomes once bounds and priors repel it, and a root of its inverse Hessian."""
        position, lengths = self.position(values), 0.5 ** np.arange(8)[:, None]
        for _ in range(steps):
            shifts = _DIFFERENCE * np.eye(len(position))
            height, gradient = self.at(np.vstack([position, position + shifts, position - shifts]))
            second = np.nan_to_num(np.subtract(*np.split(gradient[1:], 2)) / (-2 * _DIFFERENCE))
            curvatures, directions = np.linalg.eigh((second + second.T) / 2)
            root = directions / np.sqrt(np.maximum(np.abs(curvatures), _FLATTEST))
            step = root @ (gradient[0] @ root)
            trials = position + lengths * step / max(np.abs(step).max(), 1.0)
            heights = self.at(trials)[0]
            if not heights.max() > height[0] + 0.01:
                break
            position = trials[heights.argmax()]
        return position, root
