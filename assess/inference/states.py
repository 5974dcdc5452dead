"""The Laplace approximation for states, of which each time's depend only on those of the time before.

    marginal(θ) = joint(x̂, θ) + ½ ln det H − (n/2)·ln 2π

x̂ minimises the joint objective over the n states, and H is its Hessian there, which is block-tridiagonal.
A model writes its joint objective for all times at once, and `state_program` compiles it.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from assess.inference.state_errors import Smoothed
from assess.inference.tridiagonal import Band, Factor, factorise, half_log_det, inverse_on_band, solve, times_vector
from assess.model.arrays import Array

# The first three are of gᵀH⁻¹g, the squared distance to the mode in standard errors. ln det H is first-order in it.
_AT_MODE = 1e-20
_ROUNDING = 1e-13  # below this, a step that gains nothing has met the gradient's rounding
_QUADRATIC = 1e-6  # below this, a step is taken untested, since its gain is lost in the objective's rounding
_MOST_STEPS = 200
_SHORTEST = 2.0**-30  # of a step
_LEAST_RIDGE = 0.1  # the states are on a scale, such as the logarithm, on which 1 is a large change
_OFF_BAND = 1e-9  # of the Hessian's largest entry: more than rounding

Joint = Callable[[Array], Array]  # of (time, state) states


class _Newton(NamedTuple):
    states: Array
    factor: Factor  # at these states, once they are the mode
    ridge: Array
    distance: Array
    steps: Array
    found: Array


def integrate(
    joint: Callable[[Any, Array], Array], given: Any, guess: Array, present: Array, near: Factor | None = None
) -> tuple[Array, Smoothed]:
    """The marginal objective, and the states. If the inner search fails, they are ∞ and NaN.

    The objective has an exact gradient, and no search or factorisation is differentiated. With H and S = H⁻¹ held,
    one more Newton step has the derivative of x̂, and ½ Σ S∘H(x, θ) has that of ½ ln det H.

    Args:
        joint: of `given` and (time, state) states, their negative log density and the data's, with its constants.
        given: a nest of arrays, which holds all that depends on the parameters.
        guess: (time, state) where the inner search starts.
        present: (time, state) false for a state that is not integrated out, and stays at its guess.
        near: the Hessian's factor at a mode nearby, which saves steps. It may be NaN.
    """
    mode = _find_mode(partial(joint, jax.lax.stop_gradient(given)), jax.lax.stop_gradient(guess), present, near)
    own = partial(joint, given)
    states = mode.states - solve(mode.factor, jnp.where(present, jax.grad(own)(mode.states), 0.0))
    inverse, (height, _, second, _) = inverse_on_band(mode.factor), _expansion(own, states, present)
    change = ((inverse.diagonal * second.diagonal).sum() - states.size) / 2 + (inverse.below * second.below).sum()
    objective = height + half_log_det(mode.factor) + change - present.sum() * math.log(2 * math.pi) / 2
    root = mode.factor.inverse * present[:, None, :]
    smoothed = Smoothed(jnp.where(mode.found, states, jnp.nan), root, mode.factor.below)
    return jnp.where(mode.found, objective, jnp.inf), smoothed


def _expansion(joint: Joint, states: Array, present: Array) -> tuple[Array, Array, Band, Array]:
    """The objective, its gradient, its Hessian, and whether that really has nothing off the band.

    One state is moved at all even times together, and then at all odd ones. At a time that moves, the gradient changes
    by a column of its own block. At the others it changes by M_t = E_t + E_{t+1}ᵀ, where E_t is the block between t
    and t − 1. E_0 is 0, so all of them follow from a running sum. An absent state has the row of an identity matrix.
    """
    times, size = states.shape
    odd = (np.arange(times) % 2 == 1)[:, None, None]
    moves = np.eye(size)[:, None, :] * np.stack([~odd[..., 0], odd[..., 0]])[:, None]
    irregular = np.cos(np.arange(times * size) ** 2.0).reshape(times, size)
    probes = present * jnp.concatenate([moves.reshape(-1, times, size), irregular[None]])
    (height, gradient), (_, changes) = jax.vmap(
        lambda probe: jax.jvp(jax.value_and_grad(joint), (states,), (probe,)), out_axes=(None, 0)
    )(probes)
    changes = jnp.where(present, changes, 0.0)
    by_even, by_odd = changes[:-1].reshape(2, size, times, size).transpose(0, 2, 3, 1)
    terms = jnp.where(odd, -by_even, by_odd.swapaxes(1, 2))
    sums = jax.lax.scan(lambda total, term: (total + term, total), jnp.zeros((size, size)), terms)[1]
    both = present[:, :, None] & jnp.roll(present, 1, axis=0)[:, None, :]
    band = Band(jnp.where(odd, by_odd, by_even), both * jnp.where(odd, sums, -sums.swapaxes(1, 2)))
    missed = jnp.abs(times_vector(band, probes[-1]) - changes[-1]).max()
    return (
        height,
        jnp.where(present, gradient, 0.0),
        band._replace(diagonal=band.diagonal + ~present[:, None, :] * jnp.eye(size)),
        missed <= _OFF_BAND * jnp.abs(band.diagonal).max(),
    )


def _find_mode(joint: Joint, guess: Array, present: Array, near: Factor | None) -> _Newton:
    """Newton's steps, halved until the objective falls. A ridge is added for as long as H is not positive definite."""

    def step(now: _Newton) -> _Newton:
        now = now._replace(states=_closer(joint, now.states, now.factor, present))
        height, gradient, second, banded = _expansion(joint, now.states, present)
        factor = factorise(second._replace(diagonal=second.diagonal + now.ridge * jnp.eye(gradient.shape[1])))
        change = -solve(factor, gradient)
        distance = -(gradient * change).sum()
        usable = jnp.isfinite(distance)
        rests = (distance < _AT_MODE) | ((distance < _ROUNDING) & (distance > now.distance / 4))
        found = rests & (now.ridge == 0) & banded
        length = _length(joint, now.states, height, change, tested=usable & (distance > _QUADRATIC))
        moves = usable & ~found & (length >= _SHORTEST)
        eased = jnp.where(now.ridge > _LEAST_RIDGE, now.ridge / 10, 0.0)
        ridge = jnp.where(moves, eased, jnp.maximum(10 * now.ridge, _LEAST_RIDGE))
        states = jnp.where(moves, now.states + length * change, now.states)
        return _Newton(states, factor, ridge, distance, jnp.where(banded, now.steps + 1, _MOST_STEPS), found)

    blocks = jnp.full((*guess.shape, guess.shape[1]), jnp.nan)
    start = _Newton(guess, near or Factor(blocks, blocks), 0.0, jnp.inf, 0, False)
    return jax.lax.while_loop(lambda now: ~now.found & (now.steps < _MOST_STEPS), step, start)


def _closer(joint: Joint, states: Array, factor: Factor, present: Array) -> Array:
    """Steps with an old factor, which cost little, for as long as each leaves under half of the way."""

    def step(now: tuple[Array, ...]) -> tuple[Array, ...]:
        kept, trial, lowest, before, _ = now
        height, gradient = jax.value_and_grad(joint)(trial)
        gradient = jnp.where(present, gradient, 0.0)
        change = jnp.where(present, solve(factor, gradient), 0.0)
        distance = (gradient * change).sum()
        gains = (distance < before / 4) & (height < lowest + _QUADRATIC)
        return jnp.where(gains, trial, kept), trial - change, height, distance, gains & (distance > _AT_MODE / 100)

    return jax.lax.while_loop(lambda now: now[-1], step, (states, states, jnp.inf, jnp.inf, True))[0]


def _length(joint: Joint, states: Array, height: Array, change: Array, tested: Array) -> Array:
    """The first of 1, ½, ¼, ... times the change that lowers the objective."""

    def halve(now: tuple[Array, Array]) -> tuple[Array, Array]:
        falls = joint(states + now[0] * change) < height
        return jnp.where(falls, now[0], now[0] / 2), ~falls

    return jax.lax.while_loop(lambda now: now[1] & (now[0] >= _SHORTEST), halve, (1.0, tested))[0]
