"""Lets one equation run under JAX, when it is fitted, and under NumPy, when it gives advice.

Importing JAX and compiling cost seconds, which `status` and `cba` need not pay. So the functions of this package take
their array library from their arguments. The few operations that the two libraries spell differently are here.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any  # a NumPy or a JAX array, in float64
_FEW_ROWS = 8
_WORTH_SCIPY = 100_000


def library(*arrays: Array) -> Any:
    """`jax.numpy` if any argument belongs to JAX, and otherwise `numpy`."""
    for array in arrays:
        if not isinstance(array, np.ndarray | np.generic | float | int):
            return array.__array_namespace__()
    return np


def special(array: Array) -> Any:
    """The module of special functions such as `gammainc` that goes with an array."""
    if library(array) is np:
        import scipy.special

        return scipy.special
    import jax.scipy.special

    return jax.scipy.special


def normal_below(z: Array) -> Array:
    """The standard normal distribution function. For a small array it spares the slow import of SciPy."""
    if library(z) is np and np.size(z) < _WORTH_SCIPY:
        return 0.5 * np.vectorize(math.erfc, otypes=[float])(-z / math.sqrt(2))
    return special(z).ndtr(z)


def times_matrix(vector: Array, matrix: Array) -> Array:
    """(..., i) times (..., i, j), with the leading axes broadcast."""
    if matrix.ndim == 2:
        return vector @ matrix
    if matrix.shape[-2] <= _FEW_ROWS and library(vector, matrix) is not np:  # XLA is slow at many tiny products
        return sum(vector[..., row, None] * matrix[..., row, :] for row in range(matrix.shape[-2]))
    return (vector[..., None, :] @ matrix)[..., 0, :]


def repeat(step: Callable[[Array], Array], state: Array, count: int) -> Array:
    """Apply `step` to `state`, `count` times."""
    if library(state) is np:
        for _ in range(count):
            state = step(state)
        return state
    import jax

    return jax.lax.scan(lambda carried, _: (step(carried), None), state, length=count)[0]


def solve_dominant(matrix: Array, vector: Array) -> Array:
    """The x with x @ matrix = vector, for a diagonally dominant matrix.

    Under JAX this avoids LAPACK, whose calls a compiled program cannot be relied on to find again when it is read
    back from disk. Dominance is what makes elimination safe without pivoting.
    """
    xp = library(matrix, vector)
    if xp is np:
        return np.linalg.solve(np.swapaxes(matrix, -1, -2), vector[..., None])[..., 0]
    import jax

    if matrix.ndim > 2 or vector.ndim > 1:
        return xp.vectorize(solve_dominant, signature="(i,i),(i)->(i)")(matrix, vector)

    def eliminate(k: Array, partial: Array) -> Array:  # one column of Gauss-Jordan inversion, in place
        unit = xp.arange(len(partial)) == k
        row = (partial[k] + unit) / partial[k, k]
        return partial - xp.outer(partial[:, k] - unit, row)

    inverse = jax.lax.fori_loop(0, len(matrix), eliminate, jax.lax.stop_gradient(matrix))
    return jax.lax.custom_linear_solve(
        lambda x: x @ matrix, vector, solve=lambda _, b: b @ inverse, transpose_solve=lambda _, b: inverse @ b
    )
