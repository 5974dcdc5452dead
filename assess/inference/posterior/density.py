"""A fit's objective as a density with no bounds, which is what a sampler needs."""

from typing import NamedTuple

import numpy as np

from assess.inference.parameters import Problem
from assess.inference.program import Program
from assess.model.arrays import Array, library

_INSIDE = 1e-3  # a start on a bound moves this far in, on the working scale
_DIFFERENCE = 1e-5
_FLATTEST = 0.05  # of the curvatures that a first metric takes
_SD_CURVATURE = 10.0  # a first guess, which the warm-up corrects


class Unbounding(NamedTuple):
    """Maps any position to allowed values: a bounded coordinate is lower + width × logistic(position).

    A random effect is its position times a power of its sd. With a power of 0, an effect that the data say little of
    would narrow into a funnel as its sd falls, and no step would suit both ends.
    """

    origin: Array  # (parameter,)
    basis: Array  # (parameter, coordinate)
    lower: Array  # (coordinate,) 0 where there are no bounds
    width: Array  # (coordinate,) likewise
    powers: Array  # (sd, coordinate)
    sds: Array  # (coordinate, sd) picks the coordinates that are sds

    def unscaled(self, position: Array) -> tuple[Array, Array, Array]:
        """(..., coordinate): the coordinates before any scaling, the logarithm of each one's scale, and logistic's."""
        xp = library(position)
        log_share = -xp.logaddexp(0.0, -position)
        plain = xp.where(self.width > 0, self.lower + self.width * xp.exp(log_share), position)
        return plain, (plain @ self.sds) @ self.powers, log_share

    def values(self, position: Array) -> tuple[Array, Array]:
        """(..., parameter) values, and the (...) logarithm of the map's Jacobian, less a constant."""
        plain, log_scale, log_share = self.unscaled(position)
        log_jacobian = ((self.width > 0) * (2 * log_share - position) + log_scale).sum(axis=-1)
        return self.origin + (plain * library(position).exp(log_scale)) @ self.basis.T, log_jacobian


class Density:
    """The posterior of a problem. A parameter with no prior is uniform on its working scale, within its bounds."""

    def __init__(self, program: Program, problem: Problem, estimate: np.ndarray) -> None:
        self.program, self.problem = program, problem
        space, bounded = problem.space, np.isfinite(problem.space.lower)
        lower, upper = (np.where(bounded, each, 0.0) for each in (space.lower, space.upper))
        owners = [space.parameters[owner] for owner in space.owners]
        self._sds = [at for at, owner in enumerate(space.owners) if owner in space.sds]
        scaled = np.array([[each.sd_from == owners[sd].name for each in owners] for sd in self._sds], dtype=float)
        scaled, sds = scaled.reshape(-1, space.size), np.eye(space.size)[:, self._sds]
        self.unbounding = Unbounding(space.origin, space.basis, lower, upper - lower, 0 * scaled, sds)
        if self._sds:  # each power is the share of the effect's prior variance that the data leave
            variances = (self.peak_near(estimate)[1] ** 2).sum(axis=1)
            prior = np.exp(2 * space.coordinates(estimate) @ sds)[:, None]
            self.unbounding = self.unbounding._replace(powers=scaled * np.minimum(variances / prior, 1.0))

    def position(self, values: np.ndarray) -> np.ndarray:
        """Where (parameter,) values are."""
        x, own = self.problem.space.coordinates(values), self.unbounding
        span = np.where(own.width > 0, own.width, 1.0)
        margin = np.minimum(_INSIDE / span, 0.25)
        share = np.clip((x - own.lower) / span, margin, 1 - margin)
        return np.where(own.width > 0, np.log(share) - np.log1p(-share), x * np.exp(-(x @ own.sds) @ own.powers))

    def at(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (point,) log density and its (point, coordinate) gradient. It is −∞ where the model gives no number."""
        own = self.unbounding
        (values, log_jacobian), (plain, log_scale, log_share) = own.values(positions), own.unscaled(positions)
        answers, share = self.program.gradients(values, self.problem.data), np.exp(log_share)
        slopes = -answers[:, 1:] @ own.basis * np.exp(log_scale)
        slopes = slopes + ((slopes * plain + 1) @ own.powers.T) @ own.sds.T
        gradient = np.where(own.width > 0, 1 - 2 * share + slopes * own.width * share * (1 - share), slopes)
        return np.where(np.isfinite(answers).all(axis=1), log_jacobian - answers[:, 0], -np.inf), gradient

    def peak_near(self, values: np.ndarray, steps: int = 12) -> tuple[np.ndarray, np.ndarray]:
        """The peak that an optimum becomes once bounds and priors repel it, and a root of its inverse Hessian.

        The sds of random effects stay where they are, since the joint density has no peak in them.
        """
        position, lengths = self.position(values), 0.5 ** np.arange(8)[:, None]
        for _ in range(steps):
            shifts = _DIFFERENCE * np.eye(len(position))
            height, gradient = self.at(np.vstack([position, position + shifts, position - shifts]))
            second = np.nan_to_num(np.subtract(*np.split(gradient[1:], 2)) / (-2 * _DIFFERENCE))
            second[self._sds], second[:, self._sds] = 0.0, 0.0
            second[self._sds, self._sds], gradient[0, self._sds] = _SD_CURVATURE, 0.0
            curvatures, directions = np.linalg.eigh((second + second.T) / 2)
            root = directions / np.sqrt(np.maximum(np.abs(curvatures), _FLATTEST))
            step = root @ (gradient[0] @ root)
            trials = position + lengths * step / max(np.abs(step).max(), 1.0)
            heights = self.at(trials)[0]
            if not heights.max() > height[0] + 0.01:
                break
            position = trials[heights.argmax()]
        return position, root
