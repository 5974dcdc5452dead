"""Fits use JAX and advice uses NumPy, so the two must agree."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess.model.arrays import mean_survival, quick_log
from assess.model.equilibrium import per_recruit
from assess.model.harvest import mortality
from assess.model.processes.growth import age_length_key, length_transition, normal_shares
from assess.model.processes.recruitment import expected_recruits
from assess.model.processes.selectivity.double_normal import double_normal
from assess.model.processes.selectivity.logistic import logistic
from assess.model.state import Conditions, Harvest, Life
from tests.model.lives import ONE_FLEET

pytestmark = pytest.mark.unoptimised

jax.config.update("jax_enable_x64", True)

LENGTHS = np.arange(6.0, 21.0, 2.0)


def steady(p, cohorts=None, times=(), aged=False):
    transition = None if aged else length_transition(LENGTHS, p[0], 0.7, 0.3, "normal", "midpoint")[None]
    natural = p[1] * np.broadcast_to(np.linspace(1, 2, len(LENGTHS)), (1, *times, 1, len(LENGTHS)))
    ones, one = np.ones(natural.shape), np.ones((1, *times))
    year = Conditions(natural, ones[..., None, :, :], ones[..., None, :, :], ones, ones, one, one)
    life = Life(*np.ones(3), p[2] * np.eye(1, len(LENGTHS)), transition)
    return per_recruit(ONE_FLEET, life, year, mortality(ONE_FLEET.fleets, year, Harvest(0 * one[..., None])), cohorts)[
        0
    ]


def growth(form, binning):
    edges = [[18.0, 0.7, 0.3], [5.0, 0.7, 0.3], [17.7, 0.7, 1e-3], [60.0, 3.0, 0.1]]  # linf on a bin, and under all
    return lambda p: length_transition(LENGTHS, *p, form, binning), [17.7, 0.7, 0.3], edges


# A function of a vector, an ordinary value for it, and values at its edges.
CASES = {
    "midpoint growth": growth("normal", "midpoint"),
    "integrated growth": growth("normal", "integrated"),
    "gamma growth": growth("gamma", "integrated"),
    "recruit lengths": (lambda p: normal_shares(LENGTHS, *p, "integrated"), [8.3, 2.0], [[9.0, 1e-3], [90.0, 0.1]]),
    "key": (lambda p: age_length_key(LENGTHS, np.arange(3), *p), [18, 0.7, 8.3, 0.3, 0.1], [[90, 3, 1, 0.01, 0]]),
    "logistic": (lambda p: logistic(LENGTHS, *p), [10.0, 2.0], [[11.0, 1e-8], [10.0, 1e-8], [1e4, 1.0]]),
    "dome": (lambda p: double_normal(LENGTHS, *p), [11.0, 2.0, 5.0], [[12.0, 1e-6, 1000.0]]),
    "beverton_holt": (lambda p: expected_recruits("beverton_holt", *p), [0.4, 9.0, 0.7], [[1e-9, 9, 1], [0, 9, 0.7]]),
    "ricker": (lambda p: expected_recruits("ricker", *p), [0.4, 9.0, 1.5], [[0, 9, 0.7], [1e3, 9, 10]]),
    "equilibrium": (steady, [17.7, 0.6, 9.0], [[17.7, 1e-4, 9.0], [17.7, 800.0, 9.0]]),
    "equilibrium of ages": (lambda p: steady(p, aged=True), [17.7, 0.6, 9.0], [[17.7, 800.0, 9.0]]),
    "five cohorts": (lambda p: steady(p, cohorts=5), [17.7, 0.6, 9.0], []),
    "equilibria at several times": (lambda p: steady(p, times=(2,)), [17.7, 0.6, 9.0], []),
}


@pytest.mark.parametrize("name", CASES)
def test_jax_gives_numpys_values_and_slopes_and_stays_finite_at_the_edges(name):
    function, ordinary, edges = CASES[name]
    ordinary = np.array(ordinary, dtype=float)
    weights = np.random.default_rng(0).uniform(1, 2, np.shape(function(ordinary)))

    def total(p):
        return (weights * function(p)).sum()

    compiled = jax.jit(jax.value_and_grad(total))
    for point in np.array([ordinary, *edges], dtype=float):
        value, gradient = compiled(jnp.array(point))
        assert_allclose(value, total(point), rtol=1e-10)  # two libraries' special functions
        assert np.isfinite(gradient).all()
    slopes = [(total(ordinary + shift) - total(ordinary - shift)) / 2e-6 for shift in 1e-6 * np.eye(len(ordinary))]
    assert_allclose(compiled(jnp.array(ordinary))[1], slopes, rtol=1e-6, atol=1e-7)  # differences round at 1e-14/1e-6


def gauss_mean(z):
    nodes, weights = np.polynomial.legendre.leggauss(20)
    return weights / 2 @ jnp.exp(-z * (nodes + 1) / 2)


@pytest.mark.parametrize(
    ("ours", "plain", "points"),
    [
        (quick_log, jnp.log, [*np.geomspace(1e-150, 1e100, 301), 1.0, 1 - 1e-12, 0.5**0.5, 2**0.5]),
        (mean_survival, gauss_mean, [1e-12, 1e-5, 0.0299, 0.0301, 0.4, 3.0]),
    ],
)
def test_a_quick_function_and_its_first_three_derivatives_are_the_plain_ones(ours, plain, points):
    for digits in (14, 12, 10, 8):
        at = jnp.array(points if digits > 12 else [each for each in points if 1e-30 < each < 1e30])
        assert_allclose(jax.jit(jax.vmap(ours))(at), jax.jit(jax.vmap(plain))(at), rtol=10.0**-digits)
        ours, plain = jax.grad(ours), jax.grad(plain)


def test_the_quick_logarithm_of_a_wild_value_is_no_number():
    assert np.isnan(quick_log(jnp.array([0.0, -1.0, np.inf, np.nan]))).all()
