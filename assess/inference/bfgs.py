"""One step of dense BFGS, as a pure function: from a state and the objective at its trial point, to the next state.

It runs inside a compiled program, where a whole descent then needs no Python, and under NumPy for an objective that is
not compiled, such as a marginal one. So it chooses with `where`, and never with `if`.

Its vectors are over all parameters. The inverse Hessian is zero along every direction that the fit may not take.
A bounded parameter is middle + half·sin(u/half), which unlike a logit reaches the bounds.
"""

from typing import NamedTuple

import numpy as np

from assess.inference.layout import Layout
from assess.model.arrays import Array, library

GOING, SETTLED, SPENT, STUCK, AT_EDGE = 0.0, 1.0, 2.0, 3.0, 4.0
PATIENCE = 12  # steps
_LONGEST_STEP = 1.0  # on the working scale: no parameter changes more than e-fold at once
_GRADIENT_TOLERANCE = 2e-3
_GAIN_TOLERANCE = 1e-5  # of the objective
_MOST_TRIES = 20  # along one line
_EDGE = 1e-3  # a point is at the edge if a step as short as this has no objective


class Rules(NamedTuple):
    """What stays the same through a descent."""

    free: Array  # (parameter,) 1 or 0
    middle: Array  # (parameter,) of its bounds
    half: Array  # (parameter,) half their distance, and 0 where there are none
    family: Array  # (parameter,) the number, from 1, of its family that sums to zero, or 0
    scale: Array  # on the tolerances
    most_evaluations: Array
    stops_at_edge: Array = 0.0  # 1 or 0


class State(NamedTuple):
    """The best point so far, and the line that is being searched from it."""

    u: Array  # (parameter,)
    objective: Array
    gradient: Array  # (parameter,) in u
    direction: Array  # (parameter,)
    length: Array  # of the next trial, along the direction
    tries: Array  # that failed on this line
    recent: Array  # (PATIENCE,) the last objectives, oldest first
    steps: Array  # that were taken since the inverse was guessed
    evaluations: Array
    status: Array
    inverse: Array  # (parameter, parameter)


def layout_for(parameters: int) -> Layout:
    """That of a pair of rules and a state."""
    each, matrix = np.empty(parameters), np.empty((parameters, parameters))
    rules = Rules(each, each, each, each, 0.0, 0.0)
    return Layout((rules, State(each, 0.0, each, each, 0.0, 0.0, np.empty(PATIENCE), 0.0, 0.0, 0.0, matrix)))


def bounded(rules: Rules, u: Array) -> tuple[Array, Array]:
    """(parameter,) the values at u, and their slopes in it."""
    xp, has_bounds = library(u), rules.half > 0
    angle = xp.where(has_bounds, u, 0.0) / xp.where(has_bounds, rules.half, 1.0)
    return xp.where(has_bounds, rules.middle + rules.half * xp.sin(angle), u), xp.cos(angle)


def trial(rules: Rules, state: State) -> tuple[Array, Array]:
    """`bounded`, where the objective is wanted next."""
    return bounded(rules, state.u + state.length * state.direction)


def usable(rules: Rules, answer: Array, slope: Array) -> tuple[Array, Array]:
    """The objective and its gradient in u, from a program's answer. They are ∞ and 0 unless all is finite."""
    xp = library(answer)
    gradient = xp.where(rules.free > 0, answer[1:] * slope, 0.0)
    gradient = _centred(rules.family, gradient)
    finite = xp.isfinite(answer[0] + gradient @ gradient)
    return xp.where(finite, answer[0], xp.inf), xp.where(finite, gradient, 0.0)


def _centred(family: Array, gradient: Array) -> Array:
    """The gradient less its mean in each family, along which a sum of zero lets nothing move."""
    xp = library(gradient)

    def centre(number: Array, rest: Array) -> Array:
        members = family == number
        return xp.where(members, rest - xp.where(members, rest, 0.0).sum() / members.sum(), rest)

    if xp is np:
        for number in range(1, int(family.max(initial=0)) + 1):
            gradient = centre(number, gradient)
        return gradient
    import jax

    return jax.lax.fori_loop(1, family.max(initial=0).astype(int) + 1, centre, gradient)


def begin_line(rules: Rules, state: State) -> State:
    """The state with its first trial along its direction, or with the reason to stop."""
    xp, slope = library(state.u), state.direction @ state.gradient
    recent, gain = xp.append(state.recent[1:], state.objective), rules.scale * _GAIN_TOLERANCE
    creeping = recent[0] - state.objective < gain  # along an endless valley
    level = (-slope < gain) & (xp.abs(state.gradient).max() < rules.scale * _GRADIENT_TOLERANCE)
    status = xp.where(creeping | level, SETTLED, xp.where(slope < 0, GOING, STUCK))
    return state._replace(
        length=_LONGEST_STEP / xp.maximum(xp.abs(state.direction).max(), _LONGEST_STEP),
        tries=xp.zeros(()),
        recent=recent,
        status=xp.where(state.evaluations < rules.most_evaluations, status, SPENT),
    )


def advance(rules: Rules, state: State, objective: Array, gradient: Array) -> State:
    """Take the trial step if it went down enough, and otherwise shorten it. The last two arguments are `usable`'s."""
    xp, state = library(state.u), state._replace(evaluations=state.evaluations + 1)
    step = state.length * state.direction
    promised = step @ state.gradient
    taken = objective <= state.objective + 1e-4 * promised + 1e-14 * xp.abs(state.objective)  # the last is rounding
    inverse, direction = _learnt(state, gradient, taken)
    moved = state._replace(
        u=state.u + step, objective=objective, gradient=gradient, direction=direction, steps=state.steps + 1
    )
    to_bottom = -0.5 * promised / (objective - state.objective - promised)  # of a parabola
    at_edge = (rules.stops_at_edge > 0) & (objective == xp.inf) & (xp.abs(step).max() < _EDGE)
    shorter = state._replace(
        length=state.length * xp.minimum(xp.maximum(to_bottom, 0.1), 0.5),
        tries=state.tries + 1,
        status=xp.where(at_edge, AT_EDGE, xp.where(state.tries + 1 < _MOST_TRIES, GOING, STUCK)),
    )
    pairs = zip(begin_line(rules, moved)[:-1], shorter[:-1], strict=True)
    return State._make([*(xp.where(taken, one, other) for one, other in pairs), inverse])


def _learnt(state: State, after: Array, taken: Array) -> tuple[Array, Array]:
    """The inverse Hessian and the next direction, given the gradient at the step's end.

    Where the surface is flat or concave, Powell's damping mixes in the change of gradient that was expected.
    That keeps the matrix positive definite, and lengthens the next step.
    """
    xp, before = library(after), state.gradient
    step, change, onward = state.length * state.direction, after - before, state.inverse @ after
    found, foreseen = step @ change, -state.length * (step @ before)
    share = xp.where(found < 0.2 * foreseen, 0.8 * foreseen / (foreseen - found), 1.0)
    change = share * change - (1 - share) * state.length * before
    moved, found = share * (onward + state.direction) + (1 - share) * step, xp.maximum(found, 0.2 * foreseen)
    other = xp.where(taken & (found > 0), (0.5 * (found + change @ moved) / found * step - moved) / found, 0.0)
    inverse = state.inverse + (step[:, None] * other + other[:, None] * step)
    return inverse, -onward - (other @ after) * step - (step @ after) * other
