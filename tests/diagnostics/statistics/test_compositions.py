import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy import stats

from assess.diagnostics.statistics import compositions, series

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NAN = math.nan
LENGTHS = np.arange(30.0)
BELL = stats.norm.pdf(LENGTHS, 14.5, 4) / stats.norm.pdf(LENGTHS, 14.5, 4).sum()
SAMPLES = 1000
PREDICTED = np.tile(BELL, (SAMPLES, 1))


def draw(rng, fish, concentration=None):
    truth = PREDICTED if concentration is None else rng.dirichlet(concentration * BELL, SAMPLES)
    return rng.multinomial(fish, truth)


def residuals_of(rng, observed, size, concentration=None):
    uniform = rng.random((SAMPLES, LENGTHS.size - 1))
    return compositions.one_step_ahead_residuals(observed, PREDICTED, size, uniform, concentration)


def test_mean_age_and_its_error_match_a_coin_toss():
    # Ages 1 and 3 in the ratio 1:3 have mean 2.5 and variance 2²·(1/4)·(3/4).
    assert_allclose(compositions.mean_bin([[10, 30], [0, 0]], [1, 3]), [2.5, NAN], rtol=1e-12)
    assert_allclose(compositions.mean_bin_standard_error([[10, 30]] * 2, [1, 3], [12, 0]), [0.25, NAN], rtol=1e-12)


def test_pearson_residuals_are_in_binomial_standard_errors():
    assert_allclose(compositions.pearson_residuals([[6, 4, 0]], [[1, 1, 0]], 100), [[2, -2, 0]], rtol=1e-12)
    assert compositions.pearson_residuals([[1, 1]], [[1, 0]], 10)[0, 1] == math.inf


def test_each_bin_is_judged_on_the_fish_that_the_earlier_bins_left():
    # 1 of 3 fish at a chance of 1/2, then 2 of the other 2 at (1/8)/(1/2).
    chances = compositions.bin_probabilities([[1, 2, 0]], [[4, 1, 3]], 3)
    assert_allclose(chances.cdf, [[1 / 2, 1]], rtol=1e-12)
    assert_allclose(chances.pmf, [[3 / 8, 1 / 16]], rtol=1e-12)
    residuals = compositions.one_step_ahead_residuals([[1, 2, 0]], [[4, 1, 3]], 3, [[2 / 3, 1 / 4]])
    assert_allclose(residuals, stats.norm.ppf([[1 / 4, 63 / 64]]), rtol=1e-12)


def test_the_total_is_the_sum_of_the_rounded_counts():
    # n = 4 rounds to one fish in each of three bins.
    assert_allclose(compositions.bin_probabilities([[1, 1, 1]], [[1, 1, 1]], 4).pmf, [[4 / 9, 1 / 2]], rtol=1e-12)


@pytest.mark.parametrize("concentration", [None, [0.05, 3, 40, 2000]])
def test_bin_probabilities_match_scipys_binomial_and_beta_binomial(concentration):
    rng = np.random.default_rng(2)
    predicted, size = rng.dirichlet(np.ones(7), 4), np.array([3, 20, 150, 2000])
    counts = rng.multinomial(size, predicted)
    ours = compositions.bin_probabilities(counts, predicted, size, concentration)
    for s, i in np.ndindex(ours.cdf.shape):
        left, here, later = counts[s, i:].sum(), predicted[s, i], predicted[s, i + 1 :].sum()
        if concentration is None:
            law = stats.binom(left, here / (here + later))
        else:
            law = stats.betabinom(left, concentration[s] * here, concentration[s] * later)
        # Both sides add logarithms in the thousands, which costs about four digits.
        assert ours.cdf[s, i] == pytest.approx(law.cdf(counts[s, i]), rel=1e-9)
        assert ours.pmf[s, i] == pytest.approx(law.pmf(counts[s, i]), rel=1e-9)


@pytest.mark.parametrize("concentration", [1e14, 1e300, math.inf])
def test_a_huge_concentration_is_the_multinomial(concentration):
    counts = draw(np.random.default_rng(3), 50)
    ours = compositions.bin_probabilities(counts, PREDICTED, 50, concentration)
    assert_allclose(ours, compositions.bin_probabilities(counts, PREDICTED, 50), rtol=0, atol=1e-9)


def test_a_very_thin_tail_keeps_its_shape():
    chances = compositions.bin_probabilities([[5, 1, 1]], [[1, 1e-20, 3e-20]], 7)
    assert chances.pmf[0, 1] == pytest.approx(2 * (1 / 4) * (3 / 4))


@pytest.mark.parametrize("concentration", [None, 10])
@pytest.mark.parametrize("none", [0, 1e-300])
def test_fish_where_none_were_predicted_give_large_but_finite_residuals(none, concentration):
    residuals = compositions.one_step_ahead_residuals(
        [[2, 6, 1, 1]], [[none, 1, none, none]], 10, [[0.5] * 3], concentration
    )
    assert np.isfinite(residuals).all()
    assert_allclose(residuals[0, :2], [8.21, -8.21], atol=0.005)  # the bound, to two decimals


@pytest.mark.parametrize("concentration", [None, 10])
def test_samples_with_no_fish_give_nan_and_leave_the_others_alone(concentration):
    observed = [[1, 1, 1], [0, 0, 0], [1, NAN, 1], [1, 1, 1], [3, 2, 1]]
    size, predicted, uniform = [1, 6, 6, NAN, 6], np.ones((5, 3)), np.full((5, 2), 0.3)

    def of(rows):
        return compositions.one_step_ahead_residuals(
            observed[rows], predicted[rows], size[rows], uniform[rows], concentration
        )

    assert np.isnan(of(slice(4))).all()
    assert_allclose(of(slice(5)), np.vstack([of(slice(4)), of(slice(4, 5))]), rtol=1e-12)
    assert np.isfinite(of(slice(4, 5))).all()


@pytest.mark.parametrize("fish", [20, 200])
@pytest.mark.parametrize("concentration", [None, 15])
def test_residuals_are_independent_standard_normals_under_the_right_model(fish, concentration):
    rng = np.random.default_rng(4)
    residuals = residuals_of(rng, draw(rng, fish, concentration), fish, concentration)
    error = 1 / math.sqrt(residuals.size)  # of a mean or a correlation; an sd has 1/√2 of it
    assert abs(residuals.mean()) < 4 * error
    assert abs(residuals.std() - 1) < 4 * error / math.sqrt(2)
    assert abs(np.corrcoef(residuals[:, 1:].ravel(), residuals[:, :-1].ravel())[0, 1]) < 4 * error
    assert stats.kstest(residuals.ravel(), "norm").pvalue > 0.001


@pytest.mark.parametrize("assumed", [None, 150])
def test_schooling_fish_give_overdispersed_residuals_if_the_model_understates_it(assumed):
    rng = np.random.default_rng(5)
    residuals = residuals_of(rng, draw(rng, 100, concentration=15), 100, assumed)
    assert residuals[:10].std(ddof=1) > series.sd_limit(residuals[:10].size, 0.999)  # ten samples are enough


def test_a_cautious_sample_size_shrinks_the_residuals_and_rounding_raises_their_mean():
    rng = np.random.default_rng(6)
    residuals = residuals_of(rng, draw(rng, 2000), 20)
    assert residuals.std() < 0.9
    assert residuals.mean() > 4 / math.sqrt(residuals.size)


def test_effective_size_and_its_multipliers_match_a_coin_toss():
    # Missing a half by d gives 0.5/(2d²). The last two samples are missing, one by its fish and one by its size.
    observed, predicted, size = [[6, 4], [55, 45], [0, 0], [9, 1]], np.ones((4, 2)), [10, 30, 999, 0]
    assert_allclose(compositions.effective_sample_size(observed, predicted)[:3], [25, 100, NAN], rtol=1e-12)
    assert compositions.mcallister_ianelli_multiplier(observed, predicted, size) == pytest.approx(40 / 20)
    assert compositions.mcallister_ianelli_multiplier(observed, predicted, size, "geometric") == pytest.approx(50 / 20)


def test_francis_takes_the_variance_about_the_mean_misfit():
    # The standard error is 0.05, so z is 2 and 6, with variance 8.
    observed = [[4, 6], [0, 0], [2, 8]]
    assert compositions.francis_multiplier(observed, np.ones((3, 2)), [1, 2], 100) == pytest.approx(1 / 8)


def test_both_multipliers_find_a_sample_size_that_is_four_times_too_large():
    observed = draw(np.random.default_rng(7), 50)
    four_errors = 4 * math.sqrt(2 / SAMPLES)  # of a variance, relative; McAllister-Ianelli is more precise than that
    assert compositions.francis_multiplier(observed, PREDICTED, LENGTHS, 200) == pytest.approx(0.25, rel=four_errors)
    assert compositions.mcallister_ianelli_multiplier(observed, PREDICTED, 200) == pytest.approx(0.25, rel=four_errors)


def test_a_perfect_fit_has_infinite_multipliers():
    fit = [[1, 3], [1, 1]]
    assert compositions.francis_multiplier(fit, fit, [1, 2], 10) == math.inf
    assert compositions.mcallister_ianelli_multiplier(fit, fit, 10) == math.inf
    assert compositions.mcallister_ianelli_multiplier(fit, fit, 10, "geometric") == math.inf


def test_too_few_samples_give_no_multiplier():
    assert math.isnan(compositions.francis_multiplier([[1, 2], [1, 2]], [[1, 1], [1, 0]], [1, 2], 10))
    assert math.isnan(compositions.mcallister_ianelli_multiplier([[0, 0]], [[1, 1]], 10))


def test_arguments_that_would_give_a_quietly_wrong_answer_are_refused():
    with pytest.raises(ValueError, match="uniform must be"):
        compositions.one_step_ahead_residuals([[1, 2, 3]], [[1, 1, 1]], 6, 0.5)
    with pytest.raises(ValueError, match="same shape"):
        compositions.effective_sample_size([[1, 2], [2, 1]], [[1, 1]])
    with pytest.raises(ValueError, match="sample, bin"):
        compositions.mean_bin([1, 2], [1, 2])
    with pytest.raises(ValueError, match="arithmetic"):
        compositions.mean_effective_size([10], "arithmetic")


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(
    counts=arrays(int, (3, 5), elements=st.integers(0, 40)),
    predicted=arrays(float, (3, 5), elements=st.sampled_from([0, 1e-300, 1e-12, 0.2, 1])),
    uniform=arrays(float, (3, 4), elements=st.floats(0, 1)),
    concentration=st.none() | st.floats(1e-6, 1e15),
)
def test_residuals_are_finite_exactly_when_a_sample_has_fish_and_a_prediction(
    counts, predicted, uniform, concentration
):
    residuals = compositions.one_step_ahead_residuals(counts, predicted, counts.sum(axis=1), uniform, concentration)
    usable = counts.any(axis=1) & predicted.any(axis=1)
    assert np.isfinite(residuals[usable]).all()
    assert np.isnan(residuals[~usable]).all()


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(arrays(int, 5, elements=st.integers(1, 30)), arrays(float, 5, elements=st.floats(0.01, 1)), st.floats(0.1, 1e3))
def test_the_bins_chances_multiply_to_the_chance_of_the_whole_sample(counts, weights, concentration):
    share, fish = weights / weights.sum(), counts.sum()
    for given_concentration, expected in [
        (None, stats.multinomial.logpmf(counts, fish, share)),
        (concentration, stats.dirichlet_multinomial.logpmf(counts, concentration * share, fish)),
    ]:
        chances = compositions.bin_probabilities([counts], [weights], fish, given_concentration)
        assert np.log(chances.pmf).sum() == pytest.approx(expected, rel=1e-9)
