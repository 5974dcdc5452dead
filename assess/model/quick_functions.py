"""The two functions that took most of a gradient's time, in forms that JAX's compiler makes quick.

Its own logarithm calls the C library for each value, and its `expm1` takes both an exponential and a tanh.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax.lax import bitcast_convert_type as reread

_FRACTION = 52  # bits of a float
_ONE, _ROOT_OF_HALF, _WHOLE = np.array([1.0, math.sqrt(0.5), 2.0**_FRACTION]).view(np.uint64)
_BIAS = int(_ONE) >> _FRACTION
_TERMS = 10  # the next is under a part in 10¹⁶
_SMALL = 0.03  # a mortality under which 1 − e^−Z loses two digits, and eight terms of a series lose none


def _polynomial(coefficients: list[float], x: jax.Array) -> jax.Array:
    """By Horner's rule, from the constant up. `jnp.polyval` is a loop."""
    return coefficients[0] + x * (_polynomial(coefficients[1:], x) if coefficients[2:] else coefficients[1])


@jax.custom_jvp
def logarithm(x: jax.Array) -> jax.Array:
    """With x = m·2^k and m within √2 of 1, it is k·ln 2 + 2·atanh((m − 1)/(m + 1)). NaN unless 0 < x < ∞."""
    bits = reread(x, jnp.uint64) + (_ONE - _ROOT_OF_HALF)
    k = reread(bits >> _FRACTION | _WHOLE, jnp.float64) - (2.0**_FRACTION + _BIAS)
    m = reread((bits & (2**_FRACTION - 1)) + _ROOT_OF_HALF, jnp.float64)
    ratio = (m - 1) / (m + 1)
    series = _polynomial([2 / (2 * n + 1) for n in range(_TERMS)], ratio * ratio)
    return jnp.where((x > 0) & (x < jnp.inf), k * math.log(2) + ratio * series, jnp.nan)


@logarithm.defjvp
def _logarithm_slope(at: tuple[jax.Array], change: tuple[jax.Array]) -> tuple[jax.Array, jax.Array]:
    return logarithm(at[0]), change[0] / at[0]


@jax.custom_jvp
def mean_survival(z: jax.Array) -> jax.Array:
    """(1 − e^−Z)/Z."""
    series = _polynomial([1 / math.factorial(n + 1) for n in range(8)], -z)
    return jnp.where(abs(z) < _SMALL, series, (1 - jnp.exp(-z)) / z)


@mean_survival.defjvp
def _survival_slope(at: tuple[jax.Array], change: tuple[jax.Array]) -> tuple[jax.Array, jax.Array]:
    (z,), mean = at, mean_survival(*at)
    series = _polynomial([-n / math.factorial(n + 1) for n in range(1, 9)], -z)
    return mean, change[0] * jnp.where(abs(z) < _SMALL, series, (jnp.exp(-z) - mean) / z)
