import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from assess.diagnostics.statistics import skill
from assess.diagnostics.statistics.series import pool

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NAN = math.nan
BASE = [100, 200, 400, 500]
PEELS = [[100, 210, 520, 750], [105, 180, 440, NAN]]
ENDS = [2, 1]


def test_each_peel_is_compared_with_the_base_where_its_data_end():
    assert_allclose(skill.peel_errors(BASE, PEELS, ENDS), [0.3, -0.1], rtol=1e-12)


def test_mohns_rho_is_the_mean_error_and_not_the_sum():
    assert skill.mohn_rho(BASE, PEELS, ENDS) == pytest.approx(0.1)


def test_forecast_rho_looks_one_year_past_the_data():
    assert skill.forecast_rho(BASE, PEELS, ENDS) == pytest.approx((0.5 + 0.1) / 2)


def test_a_failed_peel_is_left_out_of_rho():
    assert skill.mohn_rho(BASE, [PEELS[0], [NAN] * 4], ENDS) == pytest.approx(0.3)
    assert math.isnan(skill.mohn_rho(BASE, [[NAN] * 4], [2]))


def test_f_in_a_closed_year_has_no_relative_error():
    assert_allclose(skill.peel_errors([0.2, 0, 0.3], [[0.2, 0, NAN], [0.3, NAN, NAN]], [1, 0]), [NAN, 0.5], rtol=1e-12)


@pytest.mark.parametrize("ends", [[2, -1], [4, 1], [2]])
def test_ends_that_do_not_fit_the_peels_are_refused(ends):
    with pytest.raises(ValueError, match="time"):
        skill.peel_errors(BASE, PEELS, ends)


def test_the_naive_guess_reaches_back_over_a_gap():
    errors = skill.naive_errors([NAN, 1, 2, NAN, NAN, 0.5])
    assert_allclose(errors, [NAN, NAN, math.log(2), NAN, NAN, math.log(4)], rtol=1e-12)
    assert np.isnan(skill.naive_errors([NAN, NAN])).all()


def test_mase_compares_the_two_errors_over_the_same_years():
    assert skill.mase([9, 0.1, 0.3, NAN], [NAN, 0.5, 0.3, 9]) == pytest.approx(0.5)
    assert math.isnan(skill.adjusted_mase([1, NAN], [NAN, 1]))


def test_the_adjustment_only_helps_a_series_that_hardly_moves():
    assert skill.mase([0.05], [0.01]) == pytest.approx(5)
    assert skill.adjusted_mase([0.05], [0.01]) == pytest.approx(0.5)
    assert skill.adjusted_mase([0.05], [0.2]) == pytest.approx(0.25)


def test_no_model_beats_the_naive_guess_of_a_constant_series():
    assert skill.mase([0.05], [0]) == math.inf
    assert math.isnan(skill.mase([0], [0]))


def test_pooled_mase_is_not_the_mean_of_each_series_mase():
    assert skill.mase(pool([[0.1, 0.1], [0.4]]), pool([[0.5, 0.5], [0.2]])) == pytest.approx(0.6 / 1.2)


def test_errors_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="same points"):
        skill.mase([0.1, 0.2], [0.1])


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.lists(st.integers(1, 1000), min_size=2, max_size=20, unique=True), st.floats(1e-6, 1e6))
def test_a_model_that_repeats_the_last_observation_scores_one_in_any_units(values, unit):
    observed = unit * np.array(values)
    model = skill.prediction_errors(observed, [NAN, *observed[:-1]])
    assert skill.mase(model, skill.naive_errors(values)) == pytest.approx(1)
