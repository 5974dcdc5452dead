"""The Laplace approximation: the objective of the outer coordinates θ, with the inner ones u integrated out.

    marginal(θ) = joint(θ, û) + ½ ln det H,    where û(θ) minimises the joint objective, and H is its Hessian in u.

H is dense. If H⁻¹ = Σ l·lᵀ, the gradient of ln det H is the sum of the second derivatives of the joint gradient g
along each l. That is taken as Σ (g(x + h·l) − 2g(x) + g(x − h·l))/h², less its truncation, and the same points give
H·l. The derivatives of g could be compiled, but that doubles the time to compile, and they are slower to run.

An inner coordinate may press against a bound, with a slope s. Its integral then tends to 1/s, whatever its curvature,
which may even be negative. Adding 2π·s² to its diagonal of H gives that limit, and changes nothing off the bound.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from assess.inference.descent import Descent, descend
from assess.inference.newton import Optimum, as_guess, hessian, polish, pressing
from assess.inference.objective import CompiledObjective, Objective
from assess.inference.parameters import Space

# These three are in the inner coordinates' own standard errors, and so suit any scale.
_NUDGE = 1e-6  # forward differences, which only have to find the directions l
_REACH = 5e-3  # second differences, whose rounding grows as 1/h²
_AT_MODE = 1e-6
_NEWTON_STEPS = 5
_CHEAP_STEPS = 20
_NOT_QUADRATIC = 0.01  # if H changes by this fraction within the reach, no normal curve describes the effects
_STEADY = 1e-2  # a truncation up to this, in the gradient, changes so little with θ that the first point's serves
_ROUNDING = 1e-7  # of the marginal objective
_CURVATURE_STEP = 1e-4  # in θ's standard errors, for the curvature of ½ ln det H
_WIDE_STEP = 3e-3  # the same, where each point has a new root, with its own rounding
_ASYMMETRY = 0.01  # of the Hessian; forward differences that are less symmetric are made again, as central ones
_MOST_FAILURES = 15  # a search that finds no mode so often is sliding towards a singular H, where ln det has no floor
_SAME_CURVATURE = 0.01  # the curvature of ½ ln det H is measured again once θ has moved this far
_IDLE = 1e-6  # a direction that changes neither term by more than this has no curvature to measure
_MOST_MOVES = 200
_LEAST_DAMPING = 1e-3
_LEAST_GAIN = 1e-5  # of a descent
_FINEST_GAIN = 1e-8
_AT_REST = 0.02  # the damping under which a descent must have less than that to gain


@dataclass(frozen=True)
class _Mode:
    """The inner optimum at one θ."""

    x: np.ndarray  # (coordinate,)
    objective: float  # marginal
    gradient: np.ndarray  # (outer,) marginal
    log_det_gradient: np.ndarray  # (outer,) the part of that gradient that is due to ½ ln det H
    root: np.ndarray  # (inner, inner) upper triangular; its columns are the directions l
    factor: np.ndarray  # its inverse, so that H is factorᵀ·factor
    whitened: np.ndarray  # (inner, inner) rootᵀ·H·root, which is the identity but for the root's error
    follow: np.ndarray  # (inner, outer) dû/dθ
    at_bound: np.ndarray  # (inner,)


def descend_marginal(joint: CompiledObjective, space: Space, values: np.ndarray, leads: bool) -> Descent:
    """Minimise the marginal objective, from a point whose inner coordinates are near their optimum.

    One that `leads` goes on to the very optimum, so that its dear curvature is measured there, and only once.
    """
    marginal = _Marginal(joint, space)
    if not marginal.begin(values):
        return Descent(values, np.inf, False, marginal.evaluations)
    settled = marginal.descend(_FINEST_GAIN if leads else _LEAST_GAIN)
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


def _factor(matrix: np.ndarray) -> np.ndarray | None:
    """The upper triangular R with Rᵀ·R = matrix, or None if the matrix is not positive definite."""
    try:
        return np.linalg.cholesky((matrix + matrix.T) / 2).T if np.isfinite(matrix).all() else None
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
        self._slopes_of_h: np.ndarray | None = None  # (outer, inner²) whitened, where its curvature was measured
        self._last: _Mode | None = None
        self._joint, self._log_det_curvature = np.zeros((space.size, space.size)), np.zeros((len(self.outer),) * 2)
        self._measured_at = np.full(len(self.outer), np.inf)

    @property
    def theta(self) -> np.ndarray:
        """The best outer coordinates so far."""
        return self.best.x[self.outer]

    @property
    def _curvature_step(self) -> float:
        return _WIDE_STEP if self._extrapolate else _CURVATURE_STEP

    def begin(self, values: np.ndarray) -> bool:
        """Find the first mode, and say whether there is one."""
        x = self._space.coordinates(values)
        slopes = self._around(x, _NUDGE * np.eye(len(self.inner) + 1, len(self.inner), -1))[1][:, self.inner]
        second = (slopes[1:] - slopes[0]) / _NUDGE
        if (factor := _factor(as_guess(self._inner_space, (second + second.T) / 2))) is None:
            return False
        none, follow = np.zeros(len(self.outer)), np.zeros((len(self.inner), len(self.outer)))
        nowhere = np.zeros(len(self.inner), dtype=bool)
        self.best = _Mode(x, np.inf, none, none, np.linalg.inv(factor), factor, np.eye(len(factor)), follow, nowhere)
        return self.mode_at(x[self.outer]) is not None

    def descend(self, least_gain: float) -> bool:
        """Move the best mode to near an optimum, and say whether it settled there.

        Each move is a damped Newton step. Most of its Hessian is that of the joint objective, which is cheap.
        Only the curvature of ½ ln det H has to be learnt on the way.
        """
        curvature, damping, profile = self._first_curvature(), 1.0, None
        for _ in range(_MOST_MOVES):
            before = self.best
            profile = self._rough_profile(before) if profile is None else profile
            if not np.isfinite(profile).all() or self._failures >= _MOST_FAILURES:
                return False
            damped = partial(_damped_step, self.outer_space, self.theta, before.gradient, profile + curvature)
            step, promised = damped(damping)
            if damped(_AT_REST)[1] < least_gain or promised < least_gain / 100:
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
        rows = self._curvature_along(self.best, _WIDE_STEP * np.eye(len(sds))[sds])
        curvature = np.zeros((len(sds), len(sds)))
        curvature[sds], curvature[:, sds] = rows, rows.T
        return np.nan_to_num(curvature)

    def hessian(self, theta: np.ndarray) -> np.ndarray:
        """(outer, outer) the marginal Hessian. Only the small part from ½ ln det H needs wide differences."""
        mode = self.mode_at(theta)
        if mode is None:
            return np.nan * self._log_det_curvature
        self._joint = hessian(self._objective, self._space, mode.x)
        follow = self._following(self._joint[self.inner], mode.at_bound)
        profile = self._joint[np.ix_(self.outer, self.outer)] + self._joint[np.ix_(self.outer, self.inner)] @ follow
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
        rows[wanted] = self._curvature_along(mode, steps[wanted], are_all=not again)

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

    def _rough_profile(self, mode: _Mode) -> np.ndarray:
        """(outer, outer) the Hessian of joint(θ, û(θ)), by forward differences."""
        moves = self._space.basis[:, self.outer] + self._inner_basis @ mode.follow
        self.evaluations += len(self.outer) + 1
        slopes = self._objective(self._space.values(mode.x) + _NUDGE * np.vstack([np.zeros(len(moves)), moves.T]))
        second = (slopes[1:, 1:] - slopes[0, 1:]) @ moves / _NUDGE
        return (second + second.T) / 2

    def _following(self, rows: np.ndarray, at_bound: np.ndarray) -> np.ndarray:
        """dû/dθ, from the joint Hessian's (inner, coordinate) rows."""
        follow, moving = np.zeros((len(self.inner), len(self.outer))), rows[~at_bound]
        follow[~at_bound] = -np.linalg.solve(moving[:, self.inner[~at_bound]], moving[:, self.outer])
        return follow

    def _curvature_along(self, mode: _Mode, steps: np.ndarray, are_all: bool = False) -> np.ndarray:
        """(step, outer) the change in the gradient of ½ ln det H, for each unit of each step.

        Once some orthogonal steps `are_all` that matter, the slopes Eᵢ of the whitened H are known. A step then keeps
        the mode's own root, and a new root's effect is added as −½ tr(Eᵢ·Eⱼ). That is cheaper, and has less rounding.
        """
        keeps = not self._extrapolate and (are_all or self._slopes_of_h is not None)
        rows, lengths = np.full(steps.shape, np.nan), np.linalg.norm(steps, axis=1)
        changes = np.zeros((len(steps), mode.root.size * keeps), dtype=np.float32)
        for row, change, step, length in zip(rows, changes, steps, lengths, strict=True):
            if moved := self._solve(mode.x[self.outer] + step, mode, keeps):
                row[:] = (moved.log_det_gradient - mode.log_det_gradient) / length
                change[:] = (moved.whitened - mode.whitened).ravel() / length if keeps else 0.0
        if keeps and are_all:
            self._slopes_of_h = (steps.T / lengths).astype(np.float32) @ changes
        return rows - changes @ self._slopes_of_h.T / 2 if keeps and self._slopes_of_h is not None else rows

    def _solve(self, theta: np.ndarray, near: _Mode, keeps_root: bool = False) -> _Mode | None:
        x, box, root, factor = near.x.copy(), self._inner_space, near.root, near.factor
        if (found := self._inner_optimum(theta, near)) is None:
            return None
        x[self.outer], x[self.inner] = theta, found
        for _ in range(_NEWTON_STEPS):
            objective, slopes = self._around(
                x, np.vstack([np.zeros(len(root)), *([] if keeps_root else [_NUDGE * root.T])])
            )
            gradient, slope, u = slopes[0], slopes[0, self.inner], x[self.inner]
            bound_terms = 2 * np.pi * slope**2
            if not keeps_root:
                if (
                    change := _factor(((slopes[1:, self.inner] - slope) / _NUDGE + root.T * bound_terms) @ root)
                ) is None:
                    return None
                factor = change @ factor
                root = np.linalg.inv(factor)
            second = factor.T @ factor - np.diag(bound_terms)
            at_bound = pressing(box, u, slope, second)
            step = np.where(at_bound, np.where(slope > 0, box.lower, box.upper) - u, 0.0)
            step[~at_bound] = -np.linalg.solve(second[np.ix_(~at_bound, ~at_bound)], (slope + second @ step)[~at_bound])
            if np.linalg.norm(factor @ step) < _AT_MODE:
                break
            x[self.inner] = np.clip(u + step, box.lower, box.upper)
        else:
            return None

        rows, third = self._along_root(x, root, factor)
        whitened = root.T @ (rows[:, self.inner] + np.diag(bound_terms)) @ root
        is_quadratic = keeps_root or np.abs(whitened - np.eye(len(root))).max() < _NOT_QUADRATIC
        if not (is_quadratic and np.isfinite(third).all()) or (rest := _factor(whitened)) is None:
            return None
        follow = self._following(rows, at_bound)
        third = third + (2 * np.pi * slope * at_bound * (root**2).sum(axis=1)) @ rows
        log_det_gradient = third[self.outer] + third[self.inner] @ follow
        # The last Newton step is too small to be worth taking, so its effect is added to first order.
        objective += (third[self.inner] + slope / 2) @ step + np.log(factor.diagonal() * rest.diagonal()).sum()
        total = gradient[self.outer] + step @ rows[:, self.outer] + log_det_gradient
        whitened = (whitened + whitened.T) / 2
        return _Mode(x, float(objective), total, log_det_gradient, root, factor, whitened, follow, at_bound)

    def _inner_optimum(self, theta: np.ndarray, near: _Mode) -> np.ndarray | None:
        """(inner,) as near to û as the H of another mode leads, or None if there is no objective."""
        box = self._inner_space
        origin = self._space.origin + self._space.basis[:, self.outer] @ theta

        def joint(points: np.ndarray) -> np.ndarray:
            self.evaluations += len(points)
            answers = self._objective(origin + points @ self._inner_basis.T)
            return np.concatenate([answers[:, :1], answers[:, 1:] @ self._inner_basis], axis=1)

        start = np.clip(near.x[self.inner] + near.follow @ (theta - near.x[self.outer]), box.lower, box.upper)
        found, distance = _closer(joint, box, start, near)
        if distance < _AT_MODE:
            return found
        descent = descend(joint, box, start, near.factor.T @ near.factor, fine=True)
        return _closer(joint, box, descent.values, near)[0] if np.isfinite(descent.objective) else None

    def _along_root(self, x: np.ndarray, root: np.ndarray, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(inner, coordinate) rows of the joint Hessian, and (coordinate,) the gradient of ½ ln det H."""
        values, moves = self._space.values(x), root.T @ self._inner_basis.T
        gradient = self._objective(values[None])[0, 1:]

        def at(reach: float) -> tuple[np.ndarray, np.ndarray]:
            self.evaluations += 2 * len(moves)
            ahead, behind = np.split(self._objective(values + reach * np.vstack([moves, -moves]))[:, 1:], 2)
            bend = self._space.along((ahead + behind - 2 * gradient).sum(axis=0))
            return self._space.along(ahead - behind) / (2 * reach), bend / (2 * reach**2)

        columns, third = at(_REACH)
        if self._extrapolate is not False:
            # Precise data, such as a catch with a cv of 0.001, make a narrow and curved valley. The error goes as h².
            wide_columns, wide_third = at(2 * _REACH)
            self._truncation = [factor.T @ (columns - wide_columns) / 3, (third - wide_third) / 3]
            self._extrapolate = self._extrapolate or not np.abs(self._truncation[1]).max() < _STEADY
        return factor.T @ columns + self._truncation[0], third + self._truncation[1]

    def _around(self, x: np.ndarray, shifts: np.ndarray) -> tuple[float, np.ndarray]:
        """The joint objective at the first of some (point, inner) shifts, and (point, coordinate) its gradients."""
        self.evaluations += len(shifts)
        answers = self._objective(self._space.values(x) + shifts @ self._inner_basis.T)
        return float(answers[0, 0]), self._space.along(answers[:, 1:])


def _damped_step(
    box: Space, x: np.ndarray, gradient: np.ndarray, second: np.ndarray, damping: float
) -> tuple[np.ndarray, float]:
    """A step of at most 1 that stays within the bounds, and the gain that the quadratic promises."""
    free = ~pressing(box, x, gradient, second)
    lower, upper = np.maximum(box.lower - x, -1.0), np.minimum(box.upper - x, 1.0)
    step = np.where(free, 0.0, np.where(gradient > 0, lower, upper))
    curvatures, directions = np.linalg.eigh(second[np.ix_(free, free)])
    damped = (directions * (np.abs(curvatures) + damping)) @ directions.T
    step[free] = _within(damped, gradient[free], lower[free], upper[free])
    return step, float(-gradient @ step - np.abs(curvatures) @ (step[free] @ directions) ** 2 / 2)


def _within(second: np.ndarray, gradient: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Go down a convex quadratic. A coordinate that meets a bound stays there, and the others go on."""
    step, moving = np.zeros(len(gradient)), np.arange(len(gradient))
    while len(moving):
        onward = -np.linalg.solve(second[np.ix_(moving, moving)], (gradient + second @ step)[moving])
        room = np.where(onward > 0, (upper - step)[moving], (step - lower)[moving]) / np.maximum(np.abs(onward), 1e-100)
        room[onward == 0] = np.inf
        step[moving] += min(room.min(), 1.0) * onward
        moving = np.delete(moving, room.argmin()) if room.min() < 1 else moving[:0]
    return np.clip(step, lower, upper)


def _closer(joint: Objective, box: Space, u: np.ndarray, near: _Mode) -> tuple[np.ndarray, float]:
    """Newton's steps with the H of another mode, while they gain, and the distance that is left. They save a new H."""
    kept, least = u, np.inf
    for _ in range(_CHEAP_STEPS):
        scaled = (joint(u[None])[0, 1:] * ~near.at_bound) @ near.root
        if not (distance := float(np.linalg.norm(scaled))) < least:
            break
        kept, least, u = u, distance, np.clip(u - ~near.at_bound * (near.root @ scaled), box.lower, box.upper)
        if distance < _AT_MODE / 100:
            break
    return kept, least
