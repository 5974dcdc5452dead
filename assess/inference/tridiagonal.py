"""A symmetric matrix with one block for each time, and blocks between neighbours. All costs are linear in time."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from assess.model.arrays import Array


class Band(NamedTuple):
    """The blocks that are not zero."""

    diagonal: Array  # (time, state, state)
    below: Array  # (time, state, state) between each time and the one before; zero at the first


class Factor(NamedTuple):
    """The Cholesky factor L of a band. It has NaN if the band is not positive definite."""

    inverse: Array  # (time, state, state) the inverse of each of L's diagonal blocks
    below: Array  # (time, state, state) L's other blocks


def times_vector(band: Band, vector: Array) -> Array:
    """(time, state) the band times a (time, state) vector."""
    with_earlier = band.diagonal * vector[:, None] + band.below * jnp.roll(vector, 1, axis=0)[:, None]
    return with_earlier.sum(axis=2) + jnp.roll((band.below * vector[:, :, None]).sum(axis=1), -1, axis=0)


def factorise(band: Band) -> Factor:
    """Forwards in time."""

    def one(before: Array, now: Band) -> tuple[Array, Factor]:
        below = now.below @ before.T
        inverse = _inverse_root(now.diagonal - below @ below.T)
        return inverse, Factor(inverse, below)

    return jax.lax.scan(one, jnp.zeros_like(band.diagonal[0]), band)[1]


def _inverse_root(matrix: Array) -> Array:
    """The inverse of a Cholesky factor, by elimination. A call to LAPACK would split the compiled program."""
    size = len(matrix)

    def eliminate(k: Array, both: Array) -> Array:
        row, at = both[k] / jnp.sqrt(both[k, k]), jnp.arange(size)[:, None]
        return jnp.where(at == k, row, both - (at > k) * row[:size, None] * row)

    return jax.lax.fori_loop(0, size, eliminate, jnp.hstack([matrix, jnp.eye(size)]))[:, size:]


def half_log_det(factor: Factor) -> Array:
    """Of the band."""
    return -jnp.log(jnp.diagonal(factor.inverse, axis1=1, axis2=2)).sum()


def solve(factor: Factor, right: Array) -> Array:
    """(time, state) the band's inverse times a (time, state) vector."""

    def forwards(before: Array, now: tuple[Factor, Array]) -> tuple[Array, Array]:
        found = now[0].inverse @ (now[1] - now[0].below @ before)
        return found, found

    def backwards(from_next: Array, now: tuple[Factor, Array]) -> tuple[Array, Array]:
        found = (now[1] - from_next) @ now[0].inverse
        return found @ now[0].below, found

    zeros = jnp.zeros_like(right[0])
    return jax.lax.scan(backwards, zeros, (factor, jax.lax.scan(forwards, zeros, (factor, right))[1]), reverse=True)[1]


def inverse_on_band(factor: Factor) -> Band:
    """The inverse is dense. These are its blocks where the band has its own, found backwards in time."""

    def one(after: Array, now: Factor) -> tuple[Array, Band]:
        gain = now.below @ now.inverse
        across = -after @ gain
        own = now.inverse.T @ now.inverse - gain.T @ across
        return own, Band(own, across)

    with_next = Factor(factor.inverse, jnp.roll(factor.below, -1, axis=0))
    found = jax.lax.scan(one, jnp.zeros_like(factor.inverse[0]), with_next, reverse=True)[1]
    return Band(found.diagonal, jnp.roll(found.below, 1, axis=0))
