import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from assess.diagnostics.statistics import series

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NAN = math.nan


def test_an_index_above_its_prediction_has_a_positive_residual():
    assert_allclose(series.log_residuals([2, NAN, 1], [1, 1, 2]), [math.log(2), NAN, -math.log(2)], rtol=1e-12)


def test_rmse_counts_a_constant_bias():
    assert series.rmse([0.2, 0.2, NAN]) == pytest.approx(0.2)


def test_a_long_series_weighs_more_in_the_pooled_rmse():
    assert series.rmse(series.pool([[1, -1, 1], [3]])) == pytest.approx(math.sqrt(12 / 4))


def test_each_residual_is_standardised_by_its_own_sd():
    assert series.standardised_rmse([0.1, NAN, -1.4], [0.1, 9, 0.2]) == pytest.approx(math.sqrt((1 + 49) / 2))


@pytest.mark.parametrize("level", [0.95, 0.999])
def test_the_limits_match_the_closed_forms_of_chi_square(level):
    # One degree of freedom is a squared normal, and two are an exponential with mean 2.
    assert series.standardised_rmse_limit(1, level) == pytest.approx(stats.norm.ppf((1 + level) / 2))
    assert series.standardised_rmse_limit(2, level) == pytest.approx(math.sqrt(-math.log(1 - level)))
    assert series.sd_limit(3, level) == pytest.approx(math.sqrt(-math.log(1 - level)))


def test_one_sound_series_in_twenty_exceeds_the_95_percent_limits():
    draws = np.random.default_rng(1).normal(size=(40_000, 5))
    margin = 4 * math.sqrt(0.05 * 0.95 / len(draws))  # four standard errors
    assert abs(np.mean(np.sqrt((draws**2).mean(axis=1)) > series.standardised_rmse_limit(5, 0.95)) - 0.05) < margin
    assert abs(np.mean(draws.std(axis=1, ddof=1) > series.sd_limit(5, 0.95)) - 0.05) < margin


def test_the_runs_test_objects_to_long_runs_and_not_to_alternation():
    # Five of each sign: 6 runs are expected, with variance 20/9.
    z = 4 / math.sqrt(20 / 9)
    assert series.runs_test_p([1] * 5 + [-1] * 5) == pytest.approx(stats.norm.cdf(-z))
    assert series.runs_test_p([1, -1] * 5) == pytest.approx(stats.norm.cdf(z))


def test_a_residual_of_zero_does_not_break_a_run():
    assert series.runs_test_p([1, 0, 1, 1, -1, 0, -1]) == series.runs_test_p([1, 1, 1, -1, -1])


@pytest.mark.parametrize(("residuals", "p"), [([0.1] * 8, 1 / 128), ([-0.1] * 3, 1 / 4), ([1], 1), ([1, -1], 1)])
def test_signs_with_only_one_possible_order_get_an_exact_p(residuals, p):
    assert series.runs_test_p(residuals) == p


@pytest.mark.parametrize(("count", "rate"), [(6, 0.125), (8, 0.0625), (15, 0.051)])
def test_the_runs_test_nears_its_nominal_size_as_the_series_lengthens(count, rate):
    rejected = [series.runs_test_p(signs) < 0.05 for signs in itertools.product([1, -1], repeat=count)]
    assert np.mean(rejected) == pytest.approx(rate, abs=5e-4)  # every pattern is tried; the rate has three decimals


def test_a_wild_point_does_not_widen_the_three_sigma_limit():
    steady = [0.1, -0.1] * 5
    assert series.three_sigma_limit(steady) == pytest.approx(3 * 0.2 / 1.128)
    assert series.three_sigma_limit([*steady, 5]) == pytest.approx(3 * 0.2 / 1.128)


def test_a_flat_series_has_a_three_sigma_limit_of_zero():
    assert series.three_sigma_limit([0.3, 0.3, 0.3]) == 0


def test_qq_positions_follow_the_residuals_in_their_own_order():
    top = stats.norm.ppf(21 / 26)  # (3 − 3/8)/(3 + 1/4)
    assert_allclose(series.normal_qq_positions([[7, NAN], [-2, 0.5]]), [[top, NAN], [-top, 0]], atol=1e-12)


@pytest.mark.parametrize("nothing", [[], [NAN, NAN], series.pool([])])
def test_no_data_gives_no_statistic(nothing):
    for statistic in (series.rmse, series.runs_test_p, series.three_sigma_limit):
        assert math.isnan(statistic(nothing))
    assert_array_equal(series.normal_qq_positions(nothing), nothing)


def test_too_few_points_give_no_limit():
    assert np.isnan([series.standardised_rmse_limit(0, 0.95), series.sd_limit(1, 0.95)]).all()
    assert math.isnan(series.three_sigma_limit([0.1]))


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.lists(st.integers(-300, 300).filter(bool), min_size=2, max_size=30), st.integers(0, 30))
def test_gaps_sign_and_the_direction_of_time_change_no_summary(hundredths, gap):
    residuals = np.array(hundredths) / 100
    changed = np.insert(-residuals[::-1], min(gap, residuals.size), NAN)
    for statistic in (series.rmse, series.runs_test_p, series.three_sigma_limit):
        assert statistic(changed) == pytest.approx(statistic(residuals))
    assert 0 <= series.runs_test_p(residuals) <= 1
