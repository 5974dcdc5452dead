"""Kernels drop constants, so each is compared with SciPy by the difference between two predictions, to rounding."""

import jax
import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from assess.inference import likelihoods

jax.config.update("jax_enable_x64", True)

COUNTS = np.array([[3, 0, 17], [0, 0, 0]])  # the second year has no sample
SIZES, OBSERVED = COUNTS.sum(axis=1) * 1.0, COUNTS / 20
GOOD, BAD = np.array([[0.2, 0.1, 0.7]] * 2), np.array([[0.5, 0.3, 0.2]] * 2)


def assert_same_kernel(ours, log_density):
    assert_allclose(ours(BAD) - ours(GOOD), log_density(GOOD[0]) - log_density(BAD[0]), rtol=1e-12)


def test_an_index_is_lognormal_around_its_prediction():
    seen, sd = np.array([0.3, 0.2, 0.6]), np.array([0.1, 0.2, 0.3])
    assert_same_kernel(
        lambda p: likelihoods.lognormal(np.log(seen), p[0], 1 / sd),
        lambda p: stats.lognorm.logpdf(seen, sd, 0, p).sum(),
    )


def test_a_closed_fishery_adds_nothing_to_the_objective_or_its_gradient():
    value, gradient = jax.value_and_grad(likelihoods.lognormal, 1)(np.zeros(1), np.zeros(1), np.zeros(1))
    assert (value, gradient[0]) == (0, 0)


def test_compositions_are_multinomial():
    assert_same_kernel(
        lambda p: likelihoods.multinomial(OBSERVED, p, SIZES), lambda p: stats.multinomial.logpmf(COUNTS[0], 20, p)
    )


def test_overdispersed_compositions_are_dirichlet_multinomial():
    assert_same_kernel(
        lambda p: likelihoods.dirichlet_multinomial(OBSERVED, p, SIZES, 0.4),
        lambda p: stats.dirichlet_multinomial.logpmf(COUNTS[0], 0.4 * 20 * p, 20),
    )
