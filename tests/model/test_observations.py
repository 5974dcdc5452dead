"""Kernels drop constants, so each is compared with SciPy by the difference between two predictions, to rounding."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from assess.inference.executable import own_settings
from assess.model.observations import Data, Sampled
from assess.model.observations.composition import Composition, DirichletMultinomial, RobustNormal
from assess.model.observations.index import Index
from assess.model.processes.traits import Trait

COUNTS = np.array([[3, 0, 17], [0, 0, 0]])  # the second year has no sample
SAMPLES = Data(COUNTS / 20, COUNTS.sum(axis=1) * 1.0)
GOOD, BAD = np.array([[0.2, 0.1, 0.7]] * 2), np.array([[0.5, 0.3, 0.2]] * 2)
AGES, INDEX, THETA = ("fleet", False, (0, 2), None, 0.0), Index("survey", "biomass"), {"theta": 0.4}


def assert_same_kernel(ours, log_density):
    assert_allclose(ours(BAD) - ours(GOOD), log_density(GOOD[0]) - log_density(BAD[0]), rtol=1e-12)


def test_an_index_is_lognormal_around_its_prediction():
    seen, sd = np.array([0.3, 0.2, 0.6]), np.array([0.1, 0.2, 0.3])
    assert_same_kernel(
        lambda p: INDEX.negative_log_likelihood(Data(seen, 1 / sd), p[0], {}),
        lambda p: stats.lognorm.logpdf(seen, sd, 0, p).sum(),
    )


def test_a_closed_fishery_adds_nothing_to_the_objective_or_its_gradient():
    with own_settings():
        value, gradient = jax.value_and_grad(INDEX.negative_log_likelihood, 1)(
            Data(np.ones(1), np.zeros(1)), np.zeros(1), {}
        )
    assert (float(value), float(gradient[0])) == (0, 0)


def test_compositions_are_multinomial():
    assert_same_kernel(
        lambda p: Composition(*AGES).negative_log_likelihood(SAMPLES, p, {}),
        lambda p: stats.multinomial.logpmf(COUNTS[0], 20, p),
    )


def test_overdispersed_compositions_are_dirichlet_multinomial():
    assert_same_kernel(
        lambda p: DirichletMultinomial(*AGES, "theta").negative_log_likelihood(SAMPLES, p, THETA),
        lambda p: stats.dirichlet_multinomial.logpmf(COUNTS[0], 0.4 * 20 * p, 20),
    )


P = np.array([0.01, 0.04, 0.3, 0.65])


@pytest.mark.parametrize(
    ("observation", "variance"),
    [
        (Composition(*AGES), P * (1 - P) / 400),
        (DirichletMultinomial(*AGES, "theta"), P * (1 - P) * 1.4 / (1 + 0.4 * 400)),
        (RobustNormal(*AGES, True), (P * (1 - P) + 0.1 / 4) / 400),
    ],
)
def test_each_composition_is_simulated_with_the_variance_that_its_likelihood_states(observation, variance):
    predicted = np.tile(P, (20_000, 1))
    drawn = observation.simulate(Data(predicted, np.full(20_000, 400.0)), predicted, THETA, np.random.default_rng(1))
    assert (drawn.observed >= 0).all()
    assert_allclose(drawn.observed.sum(axis=1), 1)
    assert_allclose(drawn.observed.mean(axis=0), P, atol=4 * np.sqrt(variance.max() / 20_000))
    # Three standard errors of a skewed variance. Proportions that sum to 1 add up to 4 % to the robust normal's.
    assert_allclose(drawn.observed.var(axis=0), variance, rtol=0.08)


def test_an_open_bin_takes_the_fish_beyond_it_and_two_sexes_make_one_sample():
    fish = Sampled(np.array([[[1.0, 2, 3, 4], [5, 6, 7, 12]]]), (Trait(),), None, Trait(), Trait(), None, None)
    assert_allclose(40 * Composition("fleet", False, (1, 2), None, 0.0).predict(fish, {}), [[14, 26]])
    assert_allclose(40 * Composition("fleet", False, (0, 2), (0, 1), 0.0).predict(fish, {}), [[1, 2, 7, 5, 6, 19]])
    assert_allclose(30 * Composition("fleet", False, (0, 3), (1,), 0.0).predict(fish, {}), [[5, 6, 7, 12]])
