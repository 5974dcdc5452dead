"""Dense BFGS, which takes a start to the neighbourhood of an optimum."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from assess.inference.lanes import Routine
from assess.inference.parameters import Space

_LONGEST_STEP = 1.0  # on the working scale: no parameter changes more than e-fold at once
_GRADIENT_TOLERANCE = 2e-3
_GAIN_TOLERANCE = 1e-5  # of the objective
_PATIENCE = 12  # steps
_WAITING = 32
_FINE = 1e-3


class Descent(NamedTuple):
    """Where a descent ended."""

    values: np.ndarray
    objective: float  # infinite if the model could not be evaluated at the start
    settled: bool  # False if it ran out of evaluations or got stuck on a slope
    evaluations: int


class _SineBounds:
    """Maps unbounded u to bounded x = middle + half·sin(u/half). Unlike a logit, it reaches the bounds."""

    def __init__(self, space: Space) -> None:
        self.bounded = np.flatnonzero(np.isfinite(space.lower))
        lower, upper = space.lower[self.bounded], space.upper[self.bounded]
        self._ones = np.ones(space.size)
        self.middle, self.half = (upper + lower) / 2, (upper - lower) / 2

    def free(self, x: np.ndarray) -> np.ndarray:
        u = x.copy()
        inside = np.clip((x[self.bounded] - self.middle) / self.half, -1 + 1e-6, 1 - 1e-6)  # the slope is 0 on a bound
        u[self.bounded] = self.half * np.arcsin(inside)
        return u

    def bound(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x, and dx/du."""
        x, slope, angle = u.copy(), self._ones.copy(), u[self.bounded] / self.half
        x[self.bounded] = self.middle + self.half * np.sin(angle)
        slope[self.bounded] = np.cos(angle)
        return x, slope

    def bend(self, u: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """The size of the curvature that the map itself adds, from the gradient in u. On a bound it is all there is."""
        added = np.zeros(len(u))
        added[self.bounded] = np.abs(gradient[self.bounded] * np.tan(u[self.bounded] / self.half)) / self.half
        return added


class _Inverse:
    """The inverse Hessian. Updates wait as columns and are added in groups, since rewriting the matrix is slow."""

    def __init__(self, matrix: np.ndarray) -> None:
        self._matrix, self._waiting = matrix, 0
        self._left, self._right = np.zeros((2, _WAITING, len(matrix)))

    def times(self, vector: np.ndarray) -> np.ndarray:
        return self._matrix @ vector + (self._right[: self._waiting] @ vector) @ self._left[: self._waiting]

    def update(self, direction: np.ndarray, length: float, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Learn from a step along `direction` and the gradients at its ends, and return the next direction.

        Where the surface is flat or concave, Powell's damping mixes in the change of gradient that was expected.
        That keeps the matrix positive definite, and lengthens the next step.
        """
        step, change, onward = length * direction, after - before, self.times(after)
        moved, found, foreseen = onward + direction, float(step @ change), -length * float(step @ before)
        if found < 0.2 * foreseen:
            share = 0.8 * foreseen / (foreseen - found)
            change, moved = share * change - (1 - share) * length * before, share * moved + (1 - share) * step
            found = 0.2 * foreseen
        if not found > 0:
            return -onward
        other = (0.5 * (found + change @ moved) / found * step - moved) / found
        at, self._waiting = self._waiting, self._waiting + 2
        self._left[at] = self._right[at + 1] = step
        self._right[at] = self._left[at + 1] = other
        if self._waiting == _WAITING:
            self._matrix += self._left.T @ self._right
            self._waiting = 0
        return -onward - (other @ after) * step - (step @ after) * other


def descend(space: Space, start: np.ndarray, curvature: np.ndarray, fine: bool = False) -> Routine[Descent]:
    """Minimise from one start.

    Args:
        start: (parameter,) values; those that are fixed or out of bounds are put right.
        curvature: (parameter, parameter) a positive semi-definite guess at the Hessian. A good one saves most steps.
        fine: the guess is the true Hessian, so trust it in soft directions too, and go on to a finer tolerance.
    """
    bounds, scale = _SineBounds(space), _FINE if fine else 1.0

    def evaluate(u: np.ndarray) -> Routine[tuple[float, np.ndarray, np.ndarray]]:
        x, slope = bounds.bound(u)
        values = space.value_of(x)
        answer = (yield values[None])[0]
        gradient = space.slopes(answer[1:]) * slope
        return (float(answer[0]) if math.isfinite(answer[0] + gradient @ gradient) else math.inf), gradient, values

    def first_inverse(u: np.ndarray, gradient: np.ndarray) -> _Inverse:
        jacobian = space.basis * bounds.bound(u)[1]
        least = scale + (bounds.bend(u, gradient) if fine else 0.0) * np.ones(space.size)
        return _Inverse(np.linalg.inv(jacobian.T @ curvature @ jacobian + np.diag(least)))

    u = bounds.free(space.coordinates(start))
    objective, gradient, values = yield from evaluate(u)
    if objective == math.inf or not space.size:
        return Descent(values, objective, objective < math.inf, 1)
    inverse, fresh, evaluations = first_inverse(u, gradient), True, 1
    direction = -inverse.times(gradient)
    recent: deque[float] = deque(maxlen=_PATIENCE)
    while evaluations < (100 + 2 * space.size if fine else 500 + 20 * space.size):
        slope = float(direction @ gradient)
        recent.append(objective)
        creeping = (
            len(recent) == _PATIENCE and recent[0] - objective < scale * _GAIN_TOLERANCE
        )  # along an endless valley
        if creeping or (-slope < scale * _GAIN_TOLERANCE and np.abs(gradient).max() < scale * _GRADIENT_TOLERANCE):
            return Descent(values, objective, True, evaluations)
        length = min(1.0, _LONGEST_STEP / np.abs(direction).max())
        for _ in range(20 if slope < 0 else 0):
            trial, trial_gradient, trial_values = yield from evaluate(u + length * direction)
            evaluations += 1
            excess = trial - objective - length * slope
            if trial <= objective + 1e-4 * length * slope + 1e-14 * abs(objective):  # the last term is rounding
                break
            length *= min(max(-0.5 * length * slope / excess, 0.1), 0.5)  # towards the bottom of a parabola
        else:
            if fresh:
                break
            inverse, fresh = first_inverse(u, gradient), True
            direction = -inverse.times(gradient)
            continue
        step = length * direction
        direction = inverse.update(direction, length, gradient, trial_gradient)
        u, objective, gradient, values, fresh = u + step, trial, trial_gradient, trial_values, False
    return Descent(values, objective, False, evaluations)
