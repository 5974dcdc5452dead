"""A descent, which takes a start to the neighbourhood of an optimum."""

import math
from typing import NamedTuple

import numpy as np

from assess.inference import bfgs
from assess.inference.objective import CompiledObjective, Objective, has_states, is_dear
from assess.inference.parameters import Space

_FINE = 1e-3
_CLOSE = 0.02  # where a Hessian is dear, a descent goes on until the first that is taken will do
_OVER_EDGE = (0.2, 0.6)  # on the working scale


class Descent(NamedTuple):
    """Where a descent ended."""

    values: np.ndarray
    objective: float  # infinite if the model could not be evaluated at the start
    settled: bool  # False if it ran out of evaluations or got stuck on a slope
    evaluations: int


def descend(
    objective: Objective,
    space: Space,
    start: np.ndarray,
    curvature: np.ndarray,
    fine: bool = False,
    goes_on: bool = False,
) -> Descent:
    """Minimise from one start.

    Args:
        start: (parameter,) values; those that are fixed or out of bounds are put right.
        curvature: (parameter, parameter) a positive semi-definite guess at the Hessian. A good one saves most steps.
        fine: the guess is the true Hessian, so trust it in soft directions too, and go on to a finer tolerance.
        goes_on: once it has settled, go on to that tolerance with what it has learnt. One Hessian then finishes it.
    """
    first = end = _descend(objective, space, start, curvature, fine, goes_on and not is_dear(objective))
    # Where a mode of the states is about to vanish, ½ ln det H falls without limit. That is a fault of the
    # approximation and no optimum, and a descent that slides in gets stuck at the edge. So it steps over.
    for length in _OVER_EDGE if has_states(objective) else ():
        if end.settled or end.objective == math.inf:
            break
        slope = space.along(objective(end.values[None])[0, 1:])
        beyond = space.values(space.coordinates(end.values) - length * np.nan_to_num(slope / np.abs(slope).max()))
        again = _descend(objective, space, beyond, curvature, fine)
        end = (again if again.objective < math.inf else end)._replace(evaluations=end.evaluations + again.evaluations)
    return end if end.settled else first._replace(evaluations=end.evaluations)


def _descend(
    objective: Objective, space: Space, start: np.ndarray, curvature: np.ndarray, fine: bool, goes_on: bool = False
) -> Descent:
    rules = _rules(space, fine)._replace(stops_at_edge=float(has_states(objective)))
    rules = rules._replace(scale=min(rules.scale, _CLOSE)) if is_dear(objective) else rules
    u = _unbounded(rules, space.values(space.coordinates(start)))
    values, slope = bfgs.bounded(rules, u)
    height, gradient = bfgs.usable(rules, objective(values[None])[0], slope)
    if height == math.inf or not space.size:
        return Descent(values, float(height), bool(height < math.inf), 1)
    recent = np.full(bfgs.PATIENCE, math.inf)
    state = bfgs.State(u, height, gradient, None, None, None, recent, 1, 1, bfgs.STUCK, None)
    while state.status == bfgs.STUCK and state.steps:  # what it has learnt may mislead it, so it forgets that
        inverse = _first_inverse(space, rules, state, curvature, fine)
        state = bfgs.begin_line(rules, state._replace(direction=-inverse @ state.gradient, steps=0, inverse=inverse))
        while state.status == bfgs.GOING:
            state = _carried_on(objective, rules, state)
    settled = bool(state.status == bfgs.SETTLED)
    if settled and goes_on:
        rules = rules._replace(scale=_FINE)
        state = bfgs.begin_line(rules, state)
        while state.status == bfgs.GOING:
            state = _carried_on(objective, rules, state)
    values = space.values(space.coordinates(bfgs.bounded(rules, state.u)[0]))  # rounding has crept into the sums
    return Descent(values, float(state.objective), settled, int(state.evaluations))


def _carried_on(objective: Objective, rules: bfgs.Rules, state: bfgs.State) -> bfgs.State:
    """A later state: many steps later if the objective is compiled, and otherwise one."""
    if isinstance(objective, CompiledObjective):
        return objective.descend(rules, state)
    values, slope = bfgs.trial(rules, state)
    return bfgs.advance(rules, state, *bfgs.usable(rules, objective(values[None])[0], slope))


def _rules(space: Space, fine: bool) -> bfgs.Rules:
    free, middle, half, family = np.zeros((4, len(space.origin)))
    bounded = np.isfinite(space.lower)
    lower, upper, owners = space.lower[bounded], space.upper[bounded], np.array(space.owners, dtype=int)[bounded]
    free[space.basis.any(axis=1)], middle[owners], half[owners] = 1.0, (upper + lower) / 2, (upper - lower) / 2
    for number, members in enumerate(space.families, start=1):
        family[members] = number
    limits = (_FINE, 100 + 2 * space.size) if fine else (1.0, 500 + 20 * space.size)
    return bfgs.Rules(free, middle, half, family, *limits)


def _unbounded(rules: bfgs.Rules, values: np.ndarray) -> np.ndarray:
    half = np.where(rules.half > 0, rules.half, 1.0)
    inside = np.clip((values - rules.middle) / half, -1 + 1e-6, 1 - 1e-6)  # the slope is 0 on a bound
    return np.where(rules.half > 0, half * np.arcsin(inside), values)


def _first_inverse(space: Space, rules: bfgs.Rules, state: bfgs.State, curvature: np.ndarray, fine: bool) -> np.ndarray:
    slope = bfgs.bounded(rules, state.u)[1]
    least = np.full(space.size, _FINE if fine else 1.0)
    if fine:  # the sine adds curvature of its own, and on a bound that is all the curvature there is
        half = np.where(rules.half > 0, rules.half, np.inf)
        least += (np.abs(state.gradient * np.tan(state.u / half)) / half)[space.owners]
    second = space.along(space.along(slope[:, None] * curvature * slope).T) + np.diag(least)
    is_diagonal = np.count_nonzero(second) == space.size
    return space.spread(space.spread(np.diag(1 / second.diagonal()) if is_diagonal else np.linalg.inv(second)).T)
