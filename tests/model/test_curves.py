"""Selectivity and recruitment. The answers are closed forms, so tolerances allow only for rounding."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from assess.model.processes.recruitment import expected_recruits
from assess.model.processes.selectivity.double_normal import double_normal
from assess.model.processes.selectivity.logistic import logistic


def test_a_logistic_takes_half_at_its_midpoint_and_95_percent_one_width_later():
    assert_allclose(logistic(np.array([8.0, 10.0, 12.0]), 10.0, 2.0), [0.05, 0.5, 0.95], rtol=1e-12)


def test_a_knife_edge_takes_all_or_nothing():
    with np.errstate(over="raise"):
        assert logistic(np.array([5.0, 15.0]), 10.0, 1e-6).tolist() == [0, 1]


def test_each_side_of_a_dome_has_its_own_sd():
    assert_allclose(double_normal(np.array([10.0, 12.0, 22.0]), 12.0, 2.0, 5.0), np.exp([-0.5, 0, -2]), rtol=1e-12)


@pytest.mark.parametrize("form", ["beverton_holt", "ricker"])
@given(steepness=st.floats(0.21, 1))
def test_steepness_is_the_share_of_recruits_left_at_a_fifth_of_b0(form, steepness):
    recruits = expected_recruits(form, np.array([1e-300, 0.2, 1.0]), 500.0, steepness)
    assert_allclose(recruits[1:], [500 * steepness, 500], rtol=1e-12)
    assert steepness == 1 or recruits[0] < 1e-200


def test_beverton_holt_spawners_per_recruit_rise_in_a_straight_line():
    spawners = np.linspace(0.1, 2, 5)
    assert_allclose(np.diff(spawners / expected_recruits("beverton_holt", spawners, 1.0, 0.7), 2), 0, atol=1e-14)


def test_ricker_log_recruits_per_spawner_fall_in_a_straight_line():
    spawners = np.linspace(0.1, 2, 5)
    assert_allclose(np.diff(np.log(expected_recruits("ricker", spawners, 1.0, 1.4) / spawners), 2), 0, atol=1e-14)


def test_mean_recruitment_ignores_the_spawners():
    assert expected_recruits("mean", np.array([0.0, 3.0]), 500.0, 1.0).tolist() == [500, 500]
