"""Newton steps that finish a fit, and the test of whether it converged."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from assess.inference.descent import descend
from assess.inference.objective import Objective, is_dear
from assess.inference.parameters import Space
from assess.inference.program import MANY

GRADIENT_TOLERANCE = 1e-4  # ADMB's default
DISTANCE_TOLERANCE = 1e-3  # in standard errors, for an objective whose gradient has rounding above that
FLAT = 1e-3  # a curvature below this is a standard error above 30 on the log scale: no information at all
_DIFFERENCE = 1e-5  # central differences of an exact gradient: about 1e-7 of rounding, and less of truncation
_STIFF = 1e6  # above this curvature, a difference's truncation may swamp the little that sets a standard error
_FORWARD = 1e-6
_SURE = 100.0  # forward differences will do if the Hessian is this many times as large as its own asymmetry
_SAME_POINT = 3e-4  # a dear Hessian, or a converged point's, is kept over this move. An error changes by half of it
_NEAR_BOUND = 1e-3
_MOST_NEW_BOUNDS = 4
_SOFT = 0.05  # a curvature below this is a valley, which a straight step may not follow
_OFF_SADDLE = 0.01  # a descent cannot start from the very top of one


@dataclass(frozen=True)
class Optimum:
    """A polished fit. Its masks and its Hessian are over the coordinates of the space."""

    values: np.ndarray
    objective: float
    largest_gradient: float  # leaving out the coordinates that sit on a bound
    hessian: np.ndarray
    at_bound: np.ndarray
    flat: np.ndarray  # no effect on the objective that the others cannot make up for
    minimum: bool  # the objective curves down in no direction
    distance: float = np.inf  # the Newton step that is left, in standard errors; only for a noisy objective

    @property
    def converged(self) -> bool:
        """The gradient is small, and the Hessian is positive definite where anything is determined."""
        return self.minimum and (self.largest_gradient < GRADIENT_TOLERANCE or self.distance < DISTANCE_TOLERANCE)

    @property
    def determined(self) -> np.ndarray:
        """The coordinates that have standard errors."""
        return ~self.at_bound & ~self.flat


def hessian(objective: Objective, space: Space, x: np.ndarray) -> np.ndarray:
    """(coordinate, coordinate) second derivatives at coordinates x, by central differences of the gradient."""
    if not space.size:
        return np.zeros((0, 0))
    if is_dear(objective):
        second = forward_hessian(objective, space, x)
        asymmetry, second = np.abs(second - second.T).max(axis=1), (second + second.T) / 2
        if _curves_above(second, FLAT + _SURE * asymmetry):
            return second

    second = _central(objective, space, x, np.eye(space.size), _DIFFERENCE)
    if (stiff := np.abs(second.diagonal()) > _STIFF).any():
        second[stiff] = _extrapolated(objective, space, x, np.eye(space.size)[stiff], second[stiff])
    return (second + second.T) / 2


def _central(objective: Objective, space: Space, x: np.ndarray, units: np.ndarray, step: float) -> np.ndarray:
    gradients = space.along(objective(space.values(x + step * np.concatenate([units, -units])))[:, 1:])
    return (gradients[: len(units)] - gradients[len(units) :]) / (2 * step)


def _extrapolated(objective: Objective, space: Space, x: np.ndarray, units: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Richardson's extrapolation, from the `near` central differences along these units and those twice as long."""
    return near + (near - _central(objective, space, x, units, 2 * _DIFFERENCE)) / 3


def forward_hessian(objective: Objective, space: Space, x: np.ndarray, step: float = _FORWARD) -> np.ndarray:
    """The Hessian from half as many gradients. It is rougher, and not quite symmetric."""
    gradients = objective(space.values(x + step * np.eye(space.size + 1, space.size, -1)))[:, 1:]
    return space.along(gradients[1:] - gradients[0]) / step


def hessian_for_errors(objective: Objective, space: Space, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Forward differences where they are surely close enough, and otherwise central ones.

    That leaves out the coordinates that get no standard error: those on a bound, and those that move no gradient.
    """
    if not space.size or is_dear(objective):
        return hessian(objective, space, x)
    forward = forward_hessian(objective, space, x)
    second, size = (forward + forward.T) / 2, np.abs(forward)
    counts = ~pressing(space, x, gradient, second) & ~(size.max(axis=0) + size.max(axis=1) < FLAT / _SURE)
    block = np.ix_(counts, counts)
    error = np.abs(forward - forward.T)[block].max(axis=1, initial=0.0) + _FORWARD * size.diagonal()[counts]
    if _curves_above(second[block], FLAT + _SURE * error):
        return second
    second = (forward + forward_hessian(objective, space, x, -_FORWARD)) / 2
    if (stiff := np.abs(second.diagonal()) > _STIFF).any():  # rounding would swamp so short a step
        units = np.eye(space.size)[stiff]
        second[stiff] = _extrapolated(objective, space, x, units, _central(objective, space, x, units, _DIFFERENCE))
    return (second + second.T) / 2


def as_guess(space: Space, second: np.ndarray) -> np.ndarray:
    """A Hessian as the positive semi-definite (parameter, parameter) guess that a descent takes."""
    if space.size > MANY and _curves_above(second, 0.0):
        return space.spread(space.spread(second).T)
    curvatures, directions = np.linalg.eigh(np.nan_to_num(second, posinf=0.0, neginf=0.0))
    directions = space.basis @ directions
    return (directions * np.abs(curvatures)) @ directions.T


def polish(
    objective: Objective,
    space: Space,
    values: np.ndarray,
    rounds: int = 12,
    measure: Callable[[np.ndarray], np.ndarray] | None = None,
    rounding: float = 0.0,
) -> Optimum:
    """Take Newton steps from near an optimum, with the bounds as constraints, until the gradient vanishes.

    Args:
        measure: gives the Hessian at some coordinates, if `hessian_for_errors` will not do.
        rounding: the objective's noise, if that is more than its last digits.
    """
    x = space.coordinates(values)
    height, gradient = _evaluate(objective, space, x)
    for remaining in range(rounds, -1, -1):
        second = measure(x) if measure else hessian_for_errors(objective, space, x, gradient)
        if not np.isfinite(second).all() or not np.isfinite(gradient).all():
            nothing = np.zeros(space.size, dtype=bool)
            return Optimum(space.values(x), height, np.inf, second, nothing, nothing, minimum=False)
        model, measured_at = _Quadratic(space, second), x
        creeps = np.abs(gradient[~pressing(space, x, gradient, second)]).max(initial=0.0) < GRADIENT_TOLERANCE
        if remaining and (start := model.valley(x, gradient)) is not None:
            # A descent follows a curved valley, as Newton steps cannot, and costs less than another Hessian.
            descent = descend(objective, space, space.values(start), as_guess(space, second), fine=True)
            if descent.objective < height:
                x = space.coordinates(descent.values)
                height, gradient = _evaluate(objective, space, x)
        left = np.inf
        for _ in range(6 if remaining else 0):  # one Hessian serves several steps
            step = model.step(x, gradient)
            if rounding:
                before, left = left, model.distance(x, gradient)
                if left < (0.1 if left > before / 2 else 0.01) * DISTANCE_TOLERANCE:
                    break  # steps would only follow the noise
            if step is None or not (moved := _try_step(objective, space, x, height + rounding, step)):
                break
            x, height, gradient = moved
        if np.abs(x - measured_at).max(initial=0.0) < (_SAME_POINT if creeps or is_dear(objective) else _DIFFERENCE):
            break  # the Hessian is still that of this point
    at_bound = pressing(space, x, gradient, second)
    flat, minimum = _flat_directions(second, ~at_bound)
    largest = float(np.abs(gradient[~at_bound]).max(initial=0.0))
    distance = model.distance(x, gradient) if rounding else np.inf
    return Optimum(space.values(x), height, largest, second, at_bound, flat, minimum, distance)


def _try_step(
    objective: Objective, space: Space, x: np.ndarray, height: float, step: np.ndarray
) -> tuple[np.ndarray, float, np.ndarray] | None:
    """The longest part of a step that does not raise the objective, with the objective and the gradient there."""
    for length in (1.0, 0.3, 0.1, 0.01):
        trial = np.clip(x + length * step, space.lower, space.upper)
        trial_height, trial_gradient = _evaluate(objective, space, trial)
        if trial_height <= height + 1e-13 * abs(height):
            return trial, trial_height, trial_gradient
    return None


def _evaluate(objective: Objective, space: Space, x: np.ndarray) -> tuple[float, np.ndarray]:
    answer = objective(space.values(x)[None])[0]
    return float(answer[0]), space.along(answer[1:])


def pressing(space: Space, x: np.ndarray, gradient: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The coordinates that press against a bound: they are near it, and the objective falls all the way there."""
    curvature = np.maximum(second.diagonal(), 0.0)

    def presses(gap: np.ndarray, push: np.ndarray) -> np.ndarray:
        return (gap < _NEAR_BOUND) & (push >= curvature * np.minimum(gap, _NEAR_BOUND))

    return presses(x - space.lower, gradient) | presses(space.upper - x, -gradient)


class _Quadratic:
    """The objective as one Hessian describes it."""

    def __init__(self, space: Space, second: np.ndarray) -> None:
        self._space, self._second = space, second
        self._eigen: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        # With many coordinates, eigenvalues take seconds. They are not needed if no direction is near to flat.
        self._firm = space.size > MANY and _curves_above(second, 10 * FLAT)

    def valley(self, x: np.ndarray, gradient: np.ndarray) -> np.ndarray | None:
        """Where to descend from, if there is something to gain in a direction that is soft or curves down."""
        if self._firm:
            return None
        free = ~pressing(self._space, x, gradient, self._second)
        curvatures, directions = self._directions(free)
        slopes, start = gradient[free] @ directions, x.copy()
        if not (curvatures < -FLAT).any() and np.linalg.norm(slopes[curvatures < _SOFT]) < 0.3 * GRADIENT_TOLERANCE:
            return None
        start[free] += directions @ np.where(curvatures < -FLAT, -np.copysign(_OFF_SADDLE, slopes), 0.0)
        return start

    def distance(self, x: np.ndarray, gradient: np.ndarray) -> float:
        """To the optimum, in standard errors. Along a flat direction this asks as much as the gradient's tolerance."""
        free = ~pressing(self._space, x, gradient, self._second)
        curvatures, directions = self._directions(free)
        least = (GRADIENT_TOLERANCE / DISTANCE_TOLERANCE) ** 2
        return float(np.linalg.norm(gradient[free] @ directions / np.sqrt(np.maximum(curvatures, least))))

    def step(self, x: np.ndarray, gradient: np.ndarray) -> np.ndarray | None:
        """The Newton step in all directions that are not soft, or None if there is nothing left to gain there."""
        lower, upper = self._space.lower - x, self._space.upper - x
        held = pressing(self._space, x, gradient, self._second)
        step = np.where(held, np.where(-lower < upper, lower, upper), 0.0)
        for _ in range(_MOST_NEW_BOUNDS):  # a coordinate that would cross a bound stops there, and the others adapt
            slopes = (gradient + self._second[:, held] @ step[held])[~held]
            if self._firm:
                if np.abs(slopes).max(initial=0.0) > 0.1 * GRADIENT_TOLERANCE:
                    step[~held] = np.clip(-np.linalg.solve(self._second[np.ix_(~held, ~held)], slopes), -1.0, 1.0)
            else:
                curvatures, directions = self._directions(~held)
                slopes = (slopes @ directions) * (curvatures >= _SOFT)
                step[~held] = directions @ np.clip(-slopes / np.maximum(curvatures, _SOFT), -1.0, 1.0)
            crossing = ~held & ((step < lower) | (step > upper))
            step, held = np.clip(step, lower, upper), held | crossing
            if not crossing.any():
                break
        # Under precise data, such as a catch with a cv of 0.001, even a step of 1e-9 removes a gradient that matters.
        steep = np.abs(slopes).max(initial=0.0) > 0.1 * GRADIENT_TOLERANCE
        return step if steep or np.abs(step).max(initial=0.0) > 1e-9 else None

    def _directions(self, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if free.tobytes() not in self._eigen:
            self._eigen[free.tobytes()] = np.linalg.eigh(self._second[np.ix_(free, free)])
        return self._eigen[free.tobytes()]


def _curves_above(second: np.ndarray, least: float | np.ndarray) -> bool:
    """Whether it does in every direction. A Cholesky factor tells this far sooner than the eigenvalues."""
    try:
        return bool(np.isfinite(np.linalg.cholesky(second - least * np.eye(len(second))).diagonal()).all())
    except np.linalg.LinAlgError:
        return False


def _flat_directions(second: np.ndarray, candidates: np.ndarray) -> tuple[np.ndarray, bool]:
    """The coordinates left when all that have curvature of their own are taken out, and whether it is a minimum.

    This is a Cholesky factorisation that takes the largest pivot first, and stops when none is left.
    """
    if _curves_above(second[np.ix_(candidates, candidates)], FLAT):
        return np.zeros_like(candidates), True
    flat, rest, factor = candidates.copy(), second.diagonal() * candidates, np.zeros_like(second)
    for done in range(len(second)):
        if not rest[pivot := int(rest.argmax())] > FLAT:
            break
        factor[done] = flat * (second[pivot] - factor[:done, pivot] @ factor[:done]) / np.sqrt(rest[pivot])
        flat[pivot] = False
        rest = (rest - factor[done] ** 2) * flat
    left = second[np.ix_(flat, flat)] - factor[:, flat].T @ factor[:, flat]
    return flat, bool(np.linalg.eigvalsh(left).min(initial=0.0) > -FLAT)
