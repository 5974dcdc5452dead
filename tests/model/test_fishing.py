"""Pulses, and a stock in equilibrium with its recruits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from assess.model.fishing import EXACT_UP_TO, exposed, take_pulses
from assess.model.processes.growth import ageing
from assess.model.processes.recruitment import expected_recruits, settled_depletion, spr_holding
from assess.model.survival import equilibrium, survivors_at_age


def between(low, high, *shape):
    return arrays(float, shape, elements=st.floats(low, high))


@given(
    between(1, 100, 4),
    between(0.05, 1, 2, 4),
    between(0, 300, 2),
    st.sampled_from([(0.5, 0.5), (0.2, 0.9), (1.0, 0.0)]),
)
def test_pulses_take_their_exact_catch_unless_there_are_too_few_fish_and_never_take_all(numbers, curves, catch, pulses):
    natural, weight = np.array([0.8, 0.4, 0.2, 0.2]), np.tile([1.0, 2, 3, 4], (2, 1))
    taken = take_pulses(numbers, natural, curves, weight, catch, pulses)
    landed = (taken.fishing * exposed(numbers, natural, taken.fishing, pulses) * weight).sum(axis=1)
    assert np.isfinite(taken.fishing).all()
    if taken.highest_rate <= EXACT_UP_TO:
        assert_allclose(landed, catch, rtol=1e-9, atol=1e-12)
    else:
        assert (landed <= catch * (1 + 1e-9) + 1e-12).all()


@given(between(0.01, 5, 6))
def test_survivors_at_age_are_the_equilibrium_of_ageing(total):
    assert_allclose(survivors_at_age(total), equilibrium(np.exp(-total), ageing(6), np.eye(6)[0]), rtol=1e-9)


@pytest.mark.parametrize("form", ["mean", "beverton_holt", "ricker"])
def test_a_stock_left_at_one_spr_settles_where_the_closed_form_says(form):
    depletion, steepness = 1.0, 0.7
    for _ in range(500):  # one generation after another
        depletion = 0.45 * expected_recruits(form, depletion, 1.0, steepness)
    assert_allclose(settled_depletion(form, 0.45, steepness), depletion)
    assert_allclose(spr_holding(form, depletion, steepness), 0.45)
