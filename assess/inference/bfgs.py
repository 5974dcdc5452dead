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
        self.middle, self.half = (upper + lower) / 2, (upper - lower) / 2

    def free(self, x: np.ndarray) -> np.ndarray:
        u = x.copy()
        inside = np.clip((x[self.bounded] - self.middle) / self.half, -1 + 1e-6, 1 - 1e-6)  # the slope is 0 on a bound
        u[self.bounded] = self.half * np.arcsin(inside)
        return u

    def bound(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x, and dx/du."""
        x, slope, angle = u.copy(), np.ones(len(u)), u[self.bounded] / self.half
        x[self.bounded] = self.middle + self.half * np.sin(angle)
        slope[self.bounded] = np.cos(angle)
        return x, slope


def descend(space: Space, start: np.ndarray, curvature: np.ndarray) -> Routine[Descent]:
    """Minimise from one start.

    Args:
        start: (parameter,) values; those that are fixed or out of bounds are put right.
        curvature: (parameter, parameter) a positive semi-definite guess at the Hessian. A good one saves most steps.
    """
    bounds = _SineBounds(space)

    def evaluate(u: np.ndarray) -> Routine[tuple[float, np.ndarray, np.ndarray]]:
        x, slope = bounds.bound(u)
        values = space.values(x)
        answer = (yield values[None])[0]
        gradient = (answer[1:] @ space.basis) * slope
        return (float(answer[0]) if math.isfinite(answer[0] + gradient @ gradient) else math.inf), gradient, values

    def first_inverse(u: np.ndarray) -> np.ndarray:
        jacobian = space.basis * bounds.bound(u)[1]
        return np.linalg.inv(jacobian.T @ curvature @ jacobian + np.eye(space.size))

    u = bounds.free(space.coordinates(start))
    objective, gradient, values = yield from evaluate(u)
    if objective == math.inf or not space.size:
        return Descent(values, objective, objective < math.inf, 1)
    inverse, fresh, evaluations = first_inverse(u), True, 1
    recent: deque[float] = deque(maxlen=_PATIENCE)
    while evaluations < 500 + 20 * space.size:
        direction = -(inverse @ gradient)
        slope = float(direction @ gradient)
        recent.append(objective)
        creeping = len(recent) == _PATIENCE and recent[0] - objective < _GAIN_TOLERANCE  # along an endless valley
        if creeping or (-slope < _GAIN_TOLERANCE and np.abs(gradient).max() < _GRADIENT_TOLERANCE):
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
            inverse, fresh = first_inverse(u), True
            continue
        step = length * direction
        _update(inverse, step, trial_gradient - gradient, -length * gradient)
        u, objective, gradient, values, fresh = u + step, trial, trial_gradient, trial_values, False
    return Descent(values, objective, False, evaluations)


def _update(inverse: np.ndarray, step: np.ndarray, change: np.ndarray, expected: np.ndarray) -> None:
    """The BFGS update of the inverse Hessian, in place.

    Powell's damping mixes in the `expected` change of gradient where the surface is flat or concave. That keeps the
    matrix positive definite, and lengthens the next step.
    """
    found, foreseen = float(step @ change), float(step @ expected)
    if found < 0.2 * foreseen:
        share = 0.8 * foreseen / (foreseen - found)
        change, found = share * change + (1 - share) * expected, 0.2 * foreseen
    if found > 0:
        moved = inverse @ change
        other = (0.5 * (found + change @ moved) / found * step - moved) / found
        inverse += np.array([step, other]).T @ np.array([other, step])
