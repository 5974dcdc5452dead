"""The answers are closed forms, so tolerances allow only for rounding."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy.integrate import quad

from assess.model.processes.growth import ageing
from assess.model.survival import advance, equilibrium, mean_numbers, numbers_at, spawning_biomass

numbers = arrays(float, 4, elements=st.floats(1e-3, 1e4))
rates = arrays(float, 4, elements=st.floats(0.01, 5))
transitions = arrays(float, (4, 4), elements=st.floats(0.01, 1)).map(lambda rows: rows / rows.sum(axis=1)[:, None])


def test_mean_numbers_are_the_integral_over_the_step():
    assert_allclose(mean_numbers(100.0, 1.3), quad(lambda t: numbers_at(100.0, 1.3, t), 0, 1)[0], rtol=1e-12)


def test_a_tiny_mortality_keeps_its_digits():
    assert_allclose(mean_numbers(1.0, 1e-12), 1 - 5e-13, rtol=1e-15)


@given(numbers, rates, rates, transitions, numbers)
def test_every_fish_is_caught_or_dies_or_lives_on(start, fishing, natural, transition, recruits):
    average = mean_numbers(start, fishing + natural)
    after = advance(start, np.exp(-fishing - natural), transition, recruits)
    assert_allclose(after.sum() + fishing @ average + natural @ average, start.sum() + recruits.sum(), rtol=1e-12)


def test_ages_at_equilibrium_halve_and_the_plus_group_sums_the_rest():
    half, recruits = np.full(4, 0.5), np.array([80.0, 0, 0, 0])
    assert_allclose(equilibrium(half, ageing(4), recruits), [80, 40, 20, 20], rtol=1e-12)
    assert_allclose(equilibrium(half, ageing(4), recruits, cohorts=5), [80, 40, 20, 15], rtol=1e-12)
    assert_allclose(equilibrium(half, ageing(4), recruits, cohorts=1), recruits, rtol=1e-12)


@given(rates, transitions, numbers)
def test_an_equilibrium_is_the_same_a_step_later(total, transition, recruits):
    steady = equilibrium(np.exp(-total), transition, recruits)
    assert_allclose(advance(steady, np.exp(-total), transition, recruits), steady, rtol=1e-11)


def test_only_mature_fish_that_live_until_spawning_count():
    # Z = ln 4 leaves half at mid-step. 50 million at 10 g, half of them mature, weigh 250 t.
    ssb = spawning_biomass(np.array([900.0, 100.0]), np.full(2, np.log(4)), 0.5, np.array([0.0, 5.0]))
    assert_allclose(ssb, 250, rtol=1e-12)
