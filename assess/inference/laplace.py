"""The Laplace approximation: the objective of the outer coordinates θ, with the inner ones u integrated out.

    marginal(θ) = joint(θ, û) + ½ ln det H,    where û(θ) minimises the joint objective, and H is its Hessian in u.

H is dense, and comes from automatic differentiation, so the marginal objective is exact. If H⁻¹ = Σ l·lᵀ, the
gradient of ln det H is the sum of the second derivatives of the joint gradient g along each l. That is taken as
Σ (g(x + h·l) − 2g(x) + g(x − h·l))/h², since compiled third derivatives take six times as long to run.

An inner coordinate may press against a bound, with a slope s. Its integral then tends to 1/s, whatever its curvature,
which may even be negative. Adding 2π·s² to its diagonal of H gives that limit, and changes nothing off the bound.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from assess.inference.descent import Descent, descend
from assess.inference.newton import Optimum, as_guess, polish, pressing
from assess.inference.objective import CompiledObjective, Objective
from assess.inference.parameters import Space

# These two are in the inner coordinates' own standard errors, and so suit any scale.
_REACH = 5e-3  # second differences, whose rounding grows as 1/h²
_AT_MODE = 1e-6
_NEWTON_STEPS = 5
_CHEAP_STEPS = 20
_NOT_QUADRATIC = 0.01  # if H changes by this fraction within the reach, no normal curve describes the effects
_TRUNCATION = 1e-4  # in the gradient of ½ ln det H; above this it is extrapolated away
_STEADY = 1e-2  # up to this, it changes so little with θ that the first point's serves for all
_ROUNDING = 1e-7  # of the marginal objective
_CURVATURE_STEP = 3e-4  # in θ's standard errors, for the curvature of ½ ln det H; ten times this if it is extrapolated
_ASYMMETRY = 0.01  # of the Hessian; forward differences that are less symmetric are made again, as central ones
_MOST_FAILURES = 15  # a search that finds no mode so often is sliding towards a singular H, where ln det has no floor
_SAME_CURVATURE = 0.01  # the curvature of ½ ln det H is measured again once θ has moved this far
_IDLE = 1e-6  # a direction that changes neither term by more than this has no curvature to measure
_MOST_MOVES = 200
_LEAST_DAMPING = 1e-3
_LEAST_GAIN = 1e-8
_AT_REST = 0.02  # the damping under which a descent must have less than that to gain


@dataclass(frozen=True)
class _Mode:
    """The inner optimum at one θ."""

    x: np.ndarray  # (coordinate,)
    objective: float  # marginal
    gradient: np.ndarray  # (outer,) marginal
    log_det_gradient: np.ndarray  # (outer,) the part of that gradient that is due to ½ ln det H
    root: np.ndarray  # (inner, inner) upper triangular; its columns are the directions l
    second: np.ndarray  # (inner, inner) H
    rows: np.ndarray  # (inner, coordinate) of the joint Hessian
    follow: np.ndarray  # (inner, outer) dû/dθ
    at_bound: np.ndarray  # (inner,)


def descend_marginal(joint: CompiledObjective, space: Space, values: np.ndarray) -> Descent:
    """Minimise the marginal objective, from a point whose inner coordinates are near their optimum."""
    marginal = _Marginal(joint, space)
    if not marginal.begin(values):
        return Descent(values, np.inf, False, marginal.evaluations)
    settled = marginal.descend()
    return Descent(space.values(marginal.best.x), marginal.best.objective, settled, marginal.evaluations)


def polish_marginal(joint: CompiledObjective, space: Space, values: np.ndarray) -> Optimum:
    """`newton.polish` for the marginal objective.

    The result's Hessian is the joint one, with the curvature of ½ ln det H added among the outer coordinates. Its
    inverse is then the covariance of θ, and for u it is H⁻¹ plus what û inherits from θ.
    """
    marginal, nothing = _Marginal(joint, space), np.zeros(space.size, dtype=bool)
    failed = Optimum(values, np.inf, np.inf, np.full((space.size,) * 2, np.nan), nothing, nothing, minimum=False)
    if not marginal.begin(values):
        return failed
    outer = polish(marginal, marginal.outer_space, marginal.theta, 6, marginal.hessian, _ROUNDING)
    mode = marginal.mode_at(outer.values)
    if mode is None:
        return failed
    at_bound, flat = nothing.copy(), nothing.copy()
    at_bound[marginal.outer], at_bound[marginal.inner], flat[marginal.outer] = outer.at_bound, mode.at_bound, outer.flat
    return replace(outer, values=space.values(mode.x), hessian=marginal.whole_hessian(), at_bound=at_bound, flat=flat)


def _scaled_directions(second: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of a Hessian's directions are soft, and (direction, coordinate) each as a standard error, or at most 1."""
    curvatures, directions = np.linalg.eigh(second[np.ix_(free, free)])
    scaled = directions / np.sqrt(np.maximum(np.abs(curvatures), 1.0))
    return np.abs(curvatures) < 1, scaled.T @ np.eye(len(free))[free]


def _root_of_inverse(matrix: np.ndarray) -> np.ndarray | None:
    """The upper triangular L with L·Lᵀ = matrix⁻¹, or None if the matrix is not positive definite."""
    try:
        return np.linalg.inv(np.linalg.cholesky((matrix + matrix.T) / 2)).T if np.isfinite(matrix).all() else None
    except np.linalg.LinAlgError:
        return None


class _Marginal:
    """The marginal objective of one fit. Each inner search starts from the best mode so far, so it keeps to it."""

    best: _Mode

    def __init__(self, joint: CompiledObjective, space: Space) -> None:
        self._objective = joint
        self._space, self.inner, self.outer = space, np.flatnonzero(space.inner), np.flatnonzero(~space.inner)
        self._inner_space, self.outer_space = space.box(self.inner), space.box(self.outer)
        self._inner_basis = space.basis[:, self.inner]
        self.evaluations = self._failures = 0
        self._extrapolate: bool | None = None  # decided once, so that the objective has no jump
        self._truncation: list[Any] = [0.0, 0.0]  # what extrapolation adds to the differences
        self._last: _Mode | None = None
        self._joint, self._log_det_curvature = np.zeros((space.size, space.size)), np.zeros((len(self.outer),) * 2)
        self._measured_at = np.full(len(self.outer), np.inf)

    @property
    def theta(self) -> np.ndarray:
        """The best outer coordinates so far."""
        return self.best.x[self.outer]

    @property
    def _curvature_step(self) -> float:
        return _CURVATURE_STEP * (10 if self._extrapolate else 1)

    def begin(self, values: np.ndarray) -> bool:
        """Find the first mode, and say whether there is one."""
        x = self._space.coordinates(values)
        rows = self._rows(x, self.inner)
        second = as_guess(self._inner_space, rows[:, self.inner])
        if (root := _root_of_inverse(second)) is None:
            return False
        none, follow = np.zeros(len(self.outer)), np.zeros((len(self.inner), len(self.outer)))
        self.best = _Mode(x, np.inf, none, none, root, second, rows, follow, np.zeros(len(self.inner), dtype=bool))
        return self.mode_at(x[self.outer]) is not None

    def descend(self) -> bool:
        """Move the best mode to near an optimum, and say whether it settled there.

        Each move is a damped Newton step. Most of its Hessian is that of the joint objective, which is exact and
        cheap. Only the curvature of ½ ln det H has to be learnt on the way.
        """
        curvature, damping, profile = self._first_curvature(), 1.0, None
        for _ in range(_MOST_MOVES):
            before = self.best
            profile = self._profile_hessian(before) if profile is None else profile
            if not np.isfinite(profile).all() or self._failures >= _MOST_FAILURES:
                return False
            damped = partial(_damped_step, self.outer_space, self.theta, before.gradient, profile + curvature)
            step, promised = damped(damping)
            if damped(_AT_REST)[1] < _LEAST_GAIN or promised < _LEAST_GAIN / 100:
                return True
            mode = self.mode_at(self.theta + step)
            gain = before.objective - mode.objective if mode else -np.inf
            if mode and gain > -promised:  # the symmetric update of rank one, since this curvature has either sign
                missed = mode.log_det_gradient - before.log_det_gradient - curvature @ step
                if abs(missed @ step) > 1e-3 * np.linalg.norm(missed) * np.linalg.norm(step):
                    curvature = curvature + np.outer(missed, missed) / (missed @ step)
            if gain > promised / 2:
                damping = max(damping / 5, _LEAST_DAMPING)
            elif not gain > 0:
                damping = 4 * max(damping, promised / (step @ step))
            profile = None if gain > 0 else profile
        return False

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """(point, 1 + outer) the objective and the gradient, as a program gives them. Without a mode they are inf."""
        answers = np.full((len(points), 1 + len(self.outer)), np.inf)
        for row, theta in zip(answers, points, strict=True):
            if mode := self.mode_at(theta):
                row[0], row[1:] = mode.objective, mode.gradient
        return answers

    def mode_at(self, theta: np.ndarray) -> _Mode | None:
        """The mode at these outer coordinates, which becomes the best if it is."""
        if self._last and np.array_equal(self._last.x[self.outer], theta):
            return self._last
        if self._failures >= _MOST_FAILURES:
            return None
        self._last = mode = self._solve(theta, self.best)
        self._failures += mode is None
        if mode and mode.objective < self.best.objective:
            self.best = mode
        return mode

    def _first_curvature(self) -> np.ndarray:
        """(outer, outer) that of ½ ln det H, for a descent to start with. It is only taken along the sds."""
        sds = np.isin(np.array(self._space.owners)[self.outer], self._space.sds)
        rows = self._curvature_along(self.best, self._curvature_step * np.eye(len(sds))[sds])
        curvature = np.zeros((len(sds), len(sds)))
        curvature[sds], curvature[:, sds] = rows, rows.T
        return np.nan_to_num(curvature)

    def hessian(self, theta: np.ndarray) -> np.ndarray:
        """(outer, outer) the marginal Hessian. Only the small part from ½ ln det H needs wide differences."""
        mode = self.mode_at(theta)
        if mode is None:
            return np.nan * self._log_det_curvature
        profile = self._profile_hessian(mode)
        free = ~pressing(self.outer_space, theta, mode.gradient, profile)
        measured_at = np.where(free, theta, -1e3)  # so that leaving a bound counts as a move
        moved = measured_at - self._measured_at
        if not np.abs(moved).max(initial=0.0) < _SAME_CURVATURE and np.isfinite(profile).all():
            curvature = self._measure_curvature(mode, profile, free, moved)
            self._log_det_curvature, self._measured_at = (curvature + curvature.T) / 2, measured_at
        return profile + self._log_det_curvature

    def _measure_curvature(self, mode: _Mode, profile: np.ndarray, free: np.ndarray, moved: np.ndarray) -> np.ndarray:
        """(outer, outer) the curvature of ½ ln det H, by steps that are small against the `profile` Hessian.

        Soft directions decide what is flat, so they always get central differences. If θ has `moved` only along
        them, the others keep the curvature that they had.
        """
        soft, directions = _scaled_directions(profile, free)
        steps, units = self._curvature_step * directions, directions / np.linalg.norm(directions, axis=1, keepdims=True)
        again = np.abs(moved).max() < 1 and np.abs(moved @ units[~soft].T).max(initial=0.0) < _SAME_CURVATURE
        rows = units @ self._log_det_curvature
        acts = np.abs(units @ np.column_stack([profile, mode.log_det_gradient])).max(axis=1, initial=0.0) > _IDLE
        rows[~acts], wanted = 0.0, acts & (soft | (not again))
        rows[wanted] = self._curvature_along(mode, steps[wanted])

        def centred(chosen: np.ndarray) -> np.ndarray:
            rows[chosen] = (rows[chosen] - self._curvature_along(mode, -steps[chosen])) / 2
            return units.T @ rows * free

        curvature = centred(soft & acts)
        if again or not np.isfinite(curvature).all():
            return curvature
        whiten = _scaled_directions(profile + (curvature + curvature.T) / 2, free)[1]
        uneven = np.abs(whiten @ (curvature - curvature.T) @ whiten.T).max(initial=0.0) > _ASYMMETRY
        return centred(~soft) if uneven else curvature

    def whole_hessian(self) -> np.ndarray:
        """(coordinate, coordinate) the matrix whose Schur complement is the last marginal Hessian."""
        whole = self._joint.copy()
        whole[np.ix_(self.outer, self.outer)] += self._log_det_curvature
        return whole

    def _profile_hessian(self, mode: _Mode) -> np.ndarray:
        """That of joint(θ, û(θ)). The joint Hessian at this mode is kept."""
        outer, second = self.outer, np.empty_like(self._joint)
        second[self.inner], second[outer] = mode.rows, self._rows(mode.x, outer)
        self._joint = (second + second.T) / 2
        return self._joint[np.ix_(outer, outer)] + self._joint[np.ix_(outer, self.inner)] @ mode.follow

    def _following(self, rows: np.ndarray, at_bound: np.ndarray) -> np.ndarray:
        """dû/dθ, from the joint Hessian's (inner, coordinate) rows."""
        follow, moving = np.zeros((len(self.inner), len(self.outer))), rows[~at_bound]
        follow[~at_bound] = -np.linalg.solve(moving[:, self.inner[~at_bound]], moving[:, self.outer])
        return follow

    def _curvature_along(self, mode: _Mode, steps: np.ndarray) -> np.ndarray:
        """(step, outer) the change in the gradient of ½ ln det H, for each unit of each step."""
        rows = np.full(steps.shape, np.nan)
        for row, step in zip(rows, steps, strict=True):
            if moved := self._solve(mode.x[self.outer] + step, mode):
                row[:] = (moved.log_det_gradient - mode.log_det_gradient) / np.linalg.norm(step)
        return rows

    def _solve(self, theta: np.ndarray, near: _Mode) -> _Mode | None:
        x, box = near.x.copy(), self._inner_space
        x[self.outer], x[self.inner] = theta, 0.0
        origin = self._space.values(x)

        def joint(points: np.ndarray) -> np.ndarray:
            self.evaluations += len(points)
            answers = self._objective(origin + points @ self._inner_basis.T)
            return np.concatenate([answers[:, :1], answers[:, 1:] @ self._inner_basis], axis=1)

        start = near.x[self.inner] + near.follow @ (theta - near.x[self.outer])
        descent = descend(joint, box, start, near.second, fine=True)
        if not np.isfinite(descent.objective):
            return None
        x[self.inner] = _closer(joint, box, descent.values, near)
        for _ in range(_NEWTON_STEPS):
            objective, (gradient,) = self._around(x, np.zeros((1, len(self.inner))))
            rows, u, slope = self._rows(x, self.inner), x[self.inner], gradient[self.inner]
            second, bound_terms = rows[:, self.inner], np.diag(2 * np.pi * slope**2)
            if (root := _root_of_inverse(second + bound_terms)) is None:
                return None
            at_bound = pressing(box, u, slope, second)
            step = np.where(at_bound, np.where(slope > 0, box.lower, box.upper) - u, 0.0)
            step[~at_bound] = -np.linalg.solve(second[np.ix_(~at_bound, ~at_bound)], (slope + second @ step)[~at_bound])
            if step @ (second + bound_terms) @ step < _AT_MODE**2:
                break
            x[self.inner] = np.clip(u + step, box.lower, box.upper)
        else:
            return None

        columns, third = self._along_root(x, gradient, root)
        whitened = (columns[:, self.inner] + root.T @ bound_terms) @ root
        if not (np.abs(whitened - np.eye(len(root))).max() < _NOT_QUADRATIC and np.isfinite(third).all()):
            return None
        follow = self._following(rows, at_bound)
        third = third + (2 * np.pi * slope * at_bound * (root**2).sum(axis=1)) @ rows
        log_det_gradient = third[self.outer] + third[self.inner] @ follow
        # The last Newton step is too small to be worth taking, so its effect is added to first order.
        objective += (third[self.inner] + slope / 2) @ step - np.log(root.diagonal()).sum()
        total = gradient[self.outer] + step @ rows[:, self.outer] + log_det_gradient
        return _Mode(x, float(objective), total, log_det_gradient, root, second + bound_terms, rows, follow, at_bound)

    def _rows(self, x: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """(chosen, coordinate) some rows of the joint Hessian."""
        self.evaluations += len(chosen)
        return self._space.along(self._objective.products(self._space.values(x), self._space.basis.T[chosen]))

    def _along_root(self, x: np.ndarray, gradient: np.ndarray, root: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(inner, coordinate) the joint gradient's mean slope along each l, and the gradient of ½ ln det H."""

        def at(reach: float) -> tuple[np.ndarray, np.ndarray]:
            ahead, behind = np.split(self._around(x, reach * np.vstack([root.T, -root.T]))[1], 2)
            return (ahead - behind) / (2 * reach), (ahead + behind - 2 * gradient).sum(axis=0) / (2 * reach**2)

        columns, third = at(_REACH)
        if self._extrapolate is not False:
            # Precise data, such as a catch with a cv of 0.001, make a narrow and curved valley. The error goes as h².
            errors = [(near - wide) / 3 for near, wide in zip((columns, third), at(2 * _REACH), strict=True)]
            self._extrapolate = self._extrapolate or bool(np.abs(errors[1]).max() > _STEADY)
            self._truncation = errors if self._extrapolate or np.abs(errors[1]).max() > _TRUNCATION else [0.0, 0.0]
        return columns + self._truncation[0], third + self._truncation[1]

    def _around(self, x: np.ndarray, shifts: np.ndarray) -> tuple[float, np.ndarray]:
        """The joint objective at the first of some (point, inner) shifts, and (point, coordinate) its gradients."""
        self.evaluations += len(shifts)
        answers = self._objective(self._space.values(x) + shifts @ self._inner_basis.T)
        return float(answers[0, 0]), answers[:, 1:] @ self._space.basis


def _damped_step(
    box: Space, x: np.ndarray, gradient: np.ndarray, second: np.ndarray, damping: float
) -> tuple[np.ndarray, float]:
    """A step of at most 1 that stays within the bounds, and the gain that the quadratic promises."""
    from scipy.optimize import lsq_linear  # slow to import

    free = ~pressing(box, x, gradient, second)
    lower, upper = np.maximum(box.lower - x, -1.0), np.minimum(box.upper - x, 1.0)
    step = np.where(free, 0.0, np.where(gradient > 0, lower, upper))
    curvatures, directions = np.linalg.eigh(second[np.ix_(free, free)])
    roots = np.sqrt(np.abs(curvatures) + damping)
    if free.any():
        target = -gradient[free] @ directions / roots
        step[free] = lsq_linear((directions * roots).T, target, (lower[free], upper[free]), "bvls").x
    return step, float(-gradient @ step - np.abs(curvatures) @ (step[free] @ directions) ** 2 / 2)


def _closer(joint: Objective, box: Space, u: np.ndarray, near: _Mode) -> np.ndarray:
    """Newton's steps with the H of another mode, for as long as they gain. They cost little, and save a new H."""
    kept, least = u, np.inf
    for _ in range(_CHEAP_STEPS):
        scaled = (joint(u[None])[0, 1:] * ~near.at_bound) @ near.root
        if not _AT_MODE / 100 < least > (distance := float(np.linalg.norm(scaled))):
            break
        kept, least, u = u, distance, np.clip(u - ~near.at_bound * (near.root @ scaled), box.lower, box.upper)
    return kept
