"""Lets one equation run under JAX, when it is fitted, and under NumPy, when it gives advice.

Importing JAX and compiling cost seconds, which `status` and `cba` need not pay. So the functions of this package take
their array library from their arguments. The few operations that the two libraries spell differently are here.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from assess.model.nests import leaves, map_leaves

Array = Any  # a NumPy or a JAX array, in float64
_FEW_ROWS, _SHORT_ROW = 8, 16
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


def quick_log(array: Array) -> Array:
    """The logarithm of many values that are all above 0."""
    if library(array) is np:
        return np.log(array)
    from assess.model import quick_functions

    return quick_functions.logarithm(array)


def mean_survival(total: Array) -> Array:
    """(1 − e^−Z)/Z, with its digits kept when mortality is tiny."""
    if library(total) is np:
        return -np.expm1(-total) / total
    from assess.model import quick_functions

    return quick_functions.mean_survival(total)


def times_matrix(vector: Array, matrix: Array) -> Array:
    """(..., i) times (..., i, j), with the leading axes broadcast."""
    if math.prod(matrix.shape[:-2]) == 1:  # one matrix for all is a single, quick product
        leading = np.broadcast_shapes(vector.shape[:-1], matrix.shape[:-2])
        rows = vector.reshape(-1 if math.prod(leading) == 1 else (-1, vector.shape[-1]))
        return (rows @ matrix.reshape(matrix.shape[-2:])).reshape(*leading, matrix.shape[-1])
    if matrix.ndim == 4 == vector.ndim + 1 and len(matrix) == 1 < len(vector):  # one product for each group
        each = [vector[:, at % vector.shape[1]] @ matrix[0, at] for at in range(matrix.shape[1])]
        return library(vector, matrix).stack(each, axis=1)
    if vector.ndim == 3 == matrix.ndim - 1 and len(vector) == len(matrix) == 1:  # too small to be worth a product
        return (vector[..., None] * matrix).sum(axis=-2)
    tiny = matrix.shape[-2] <= _FEW_ROWS and matrix.shape[-1] < _SHORT_ROW
    if tiny and library(vector, matrix) is not np:  # XLA is slow at many tiny products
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


def scan(step: Callable[[Any, Any], tuple[Any, Any]], state: Any, inputs: Any) -> tuple[Any, Any]:
    """Carry `state` through `step`, once for each row of a nest of (time, ...) arrays, and stack what it gives.

    An array with one row holds at all times.
    """
    arrays = leaves(inputs)
    count = max(len(array) for array in arrays)
    if (xp := library(*leaves(state), *arrays)) is np or count == 1:
        results = []
        for time in range(count):
            state, result = step(state, map_leaves(lambda array: array[time % len(array)], inputs))  # noqa: B023
            results.append(result)
        return state, map_leaves(lambda *rows: xp.stack(xp.broadcast_arrays(*rows)), *results)
    import jax

    def one(carried: Any, rows: list[Array]) -> tuple[Any, Any]:
        changing = iter(rows)
        return step(carried, map_leaves(lambda array: next(changing) if len(array) > 1 else array[0], inputs))

    return jax.lax.scan(one, state, [array for array in arrays if len(array) > 1])


def settle(improve: Callable[[Array], Array], guess: Array, within: float, most: int) -> Array:
    """Repeat `improve` until no value moves by more than this fraction. JAX takes the result as a constant."""
    if library(guess) is np:
        for _ in range(most):
            before, guess = guess, improve(guess)
            if not (np.abs(guess - before) > within * np.abs(guess)).any():
                break
        return guess
    import jax

    def moving(carried: tuple[Array, Array, Array]) -> Array:
        count, before, after = carried
        return (count < most) & (abs(after - before) > within * abs(after)).any()

    def again(carried: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        return carried[0] + 1, carried[2], constant(improve(carried[2]))

    return jax.lax.while_loop(moving, again, (0, constant(guess) + 1.0, constant(guess)))[2]


def constant(array: Array) -> Array:
    """The same values, with no derivative."""
    if library(array) is np:
        return array
    import jax

    return jax.lax.stop_gradient(array)


def recomputed(function: Callable[..., Array], *arrays: Any) -> Array:
    """`function` of nests of arrays. JAX's gradient works it out again, and does not store its steps.

    In a loop, each stored step is one more array to fill and to slice, which is slow to compile and to run.
    """
    if library(*leaves(arrays)) is np:
        return function(*arrays)
    import jax

    return jax.checkpoint(function, prevent_cse=False)(*arrays)


def solve_dominant(matrix: Array, vector: Array) -> Array:
    """The x with x @ matrix = vector, for a diagonally dominant matrix.

    Under JAX this avoids LAPACK, since a call to it splits a compiled program in two, which is slower. Dominance is
    what makes elimination safe without pivoting.
    """
    xp = library(matrix, vector)
    if matrix.shape[-1] == 1:
        return vector / matrix[..., 0]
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
