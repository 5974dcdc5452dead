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
_AT_MODE = 1e-14
_ROUNDING = 1e-22  # steps that each gain two digits go on to this, so that gradients can be differenced
_QUADRATIC = 1e-6  # below this, a step is taken untested, since its gain is lost in the objective's rounding
_MOST_STEPS = 200
_FROM_NEAR = 60  # from another mode. A search that needs more has lost it, and a shorter step in θ is quicker
_SHORTEST = 2.0**-30  # of a step
_LEAST_RIDGE = 0.1  # the states are on a scale, such as the logarithm, on which 1 is a large change
_OFF_BAND = 1e-9  # of the Hessian's largest entry: more than rounding

Joint = Callable[[Array], Array]  # of (time, state) states


class _Newton(NamedTuple):
    states: Array
    factor: Factor  # the latest
    ridge: Array
    steps: Array
    found: Array


def integrate(
    joint: Callable[[Array, Array], Array], values: Array, guess: Array, present: Array, near: Factor | None = None
) -> tuple[Array, Smoothed]:
    """The marginal objective, and the states. If the inner search fails, they are ∞ and NaN.

    The objective has an exact gradient, and no search or factorisation is differentiated. With H and S = H⁻¹ held,
    one more Newton step has the derivative of x̂, and ½ Σ S∘H(x, θ) has that of ½ ln det H.

    Args:
        joint: of `values` and (time, state) states, their negative log density and the data's, with its constants.
        values: (parameter,).
        guess: (time, state) where the inner search starts.
        present: (time, state) false for a state that is not integrated out, and stays at its guess.
        near: the Hessian's factor at a mode nearby, which saves steps. It may be NaN.
    """
    held = jax.lax.stop_gradient(values)
    mode = _find_mode(partial(joint, held), jax.lax.stop_gradient(guess), present, near)

    def expanded(values: Array, states: Array) -> tuple[tuple[Array, Band], Array]:
        height, _, second, banded = _expansion(partial(joint, values), states, present)
        return (height, second), banded

    linear: Any = jax.vjp(expanded, held, mode.states, has_aux=True)
    (height, second), pull_back, banded = linear
    factor = factorise(second)
    inverse = inverse_on_band(factor)
    in_values, in_states = pull_back((jnp.ones(()), Band(inverse.diagonal / 2, inverse.below)))
    step = -solve(factor, jnp.where(present, jax.grad(joint, 1)(values, mode.states), 0.0))
    objective = height + half_log_det(factor) - present.sum() * math.log(2 * math.pi) / 2
    objective += _with_slope(values, in_values) + (jnp.where(present, in_states, 0.0) * step).sum()
    found = mode.found & banded & jnp.isfinite(objective)
    smoothed = Smoothed(jnp.where(found, mode.states + step, jnp.nan), factor.inverse * present[:, None], factor.below)
    return jnp.where(found, objective, jnp.inf), smoothed


@jax.custom_jvp
def _with_slope(values: Array, slope: Array) -> Array:
    """0, with this gradient in the values."""
    return jnp.zeros(())


_with_slope.defjvps(lambda change, _, values, slope: change @ slope, None)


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

    def newton(now: _Newton) -> _Newton:
        height, gradient, second, banded = _expansion(joint, now.states, present)
        factor = factorise(second._replace(diagonal=second.diagonal + now.ridge * jnp.eye(gradient.shape[1])))
        change = -solve(factor, gradient)
        distance = -(gradient * change).sum()
        usable = jnp.isfinite(distance)
        length = _length(joint, now.states, height, change, tested=usable & (distance > _QUADRATIC))
        moves = usable & (length >= _SHORTEST)
        eased = jnp.where(now.ridge > _LEAST_RIDGE, now.ridge / 10, 0.0)
        ridge = jnp.where(moves, eased, jnp.maximum(10 * now.ridge, _LEAST_RIDGE))
        states = jnp.where(moves, now.states + length * change, now.states)
        return _Newton(states, factor, ridge, jnp.where(banded, now.steps + 1, _MOST_STEPS), now.found)

    def step(now: _Newton) -> _Newton:
        states, distance = _closer(joint, now.states, now.factor, present)
        now = now._replace(states=states, found=distance < _AT_MODE)
        return jax.lax.cond(now.found, lambda now: now, newton, now)

    blocks = jnp.full((*guess.shape, guess.shape[1]), jnp.nan)
    near = near or Factor(blocks, blocks)
    spent = jnp.where(jnp.isfinite(near.inverse).all(), _MOST_STEPS - _FROM_NEAR, jnp.zeros((), int))
    start = _Newton(guess, near, jnp.zeros(()), spent, False)
    return jax.lax.while_loop(lambda now: ~now.found & (now.steps < _MOST_STEPS), step, start)


def _closer(joint: Joint, states: Array, factor: Factor, present: Array) -> tuple[Array, Array]:
    """Steps with an old factor, which cost little, for as long as each leaves under a fifth of the way.

    It gives the states that they reach, and their squared distance from the mode.
    """

    def step(now: tuple[Array, ...]) -> tuple[Array, ...]:
        kept, before, trial, lowest, _ = now
        height, gradient = jax.value_and_grad(joint)(trial)
        gradient = jnp.where(present, gradient, 0.0)
        change = jnp.where(present, solve(factor, gradient), 0.0)
        distance = (gradient * change).sum()
        gains = (distance < before) & (height < lowest + _QUADRATIC)
        worthwhile = (distance < before / jnp.where(distance > _AT_MODE, 25, 1e4)) & (distance > _ROUNDING)
        return (
            jnp.where(gains, trial, kept),
            jnp.where(gains, distance, before),
            trial - change,
            height,
            gains & worthwhile,
        )

    return jax.lax.while_loop(lambda now: now[-1], step, (states, jnp.inf, states, jnp.inf, True))[:2]


def _length(joint: Joint, states: Array, height: Array, change: Array, tested: Array) -> Array:
    """The first of 1, ½, ¼, ... times the change that lowers the objective."""

    def halve(now: tuple[Array, Array]) -> tuple[Array, Array]:
        falls = joint(states + now[0] * change) < height
        return jnp.where(falls, now[0], now[0] / 2), ~falls

    return jax.lax.while_loop(lambda now: now[1] & (now[0] >= _SHORTEST), halve, (1.0, tested))[0]
