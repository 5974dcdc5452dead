"""Unless a test says otherwise, its answer is exact, and its tolerance allows only for rounding."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad

from assess.model.processes.growth import age_length_key, bin_edges, birthday, length_transition, normal_shares

LENGTHS = np.arange(5.5, 20.1, 0.5)
EDGES = np.arange(5.25, 20.3, 0.5)
FORMS = [("normal", "midpoint"), ("normal", "integrated"), ("gamma", "integrated")]


def test_uneven_bins_meet_halfway_between_their_midpoints():
    assert_allclose(bin_edges(np.array([1.0, 2.0, 4.0])), [0.5, 1.5, 3, 5], rtol=1e-12)


def test_the_outer_bins_take_the_tails_of_a_normal():
    expected = np.diff([0, *stats.norm.cdf(EDGES[1:-1], 12, 4.0), 1])
    assert_allclose(normal_shares(LENGTHS, 12.0, 4.0, "integrated"), expected, atol=1e-14)


def test_under_the_legacy_rule_it_is_cut_at_the_outer_edges():
    expected = np.diff(stats.truncnorm.cdf(EDGES, (5.25 - 7) / 2.6, (20.25 - 7) / 2.6, 7, 2.6))
    assert_allclose(normal_shares(LENGTHS, 7.0, 2.6, "integrated", cut_tails=True), expected, atol=1e-14)


def test_midpoint_shares_are_in_proportion_to_the_density():
    density = stats.norm.pdf(LENGTHS, 7, 2.6)
    assert_allclose(normal_shares(LENGTHS, 7.0, 2.6, "midpoint"), density / density.sum(), rtol=1e-12)


def test_the_rarest_lengths_keep_their_digits():
    expected = stats.norm.sf(19.75, 10, 0.8)  # 2e-34
    assert_allclose(normal_shares(LENGTHS, 10.0, 0.8, "integrated")[-1], expected, rtol=1e-10)


@pytest.mark.parametrize("binning", ["integrated", "midpoint"])
@pytest.mark.parametrize(("mean", "nearest"), [(1.0, 0), (25.0, -1)])
def test_fish_far_outside_the_bins_are_counted_in_the_nearest(binning, mean, nearest):
    assert_allclose(normal_shares(LENGTHS, mean, 0.1, binning)[nearest], 1, rtol=1e-12)


@pytest.mark.parametrize("form", ["normal", "gamma"])
def test_under_the_legacy_rule_a_fish_goes_whole_to_the_bin_that_its_increment_ends_in(form):
    mean = (24 - 10) * (1 - np.exp(-0.78))
    increment = stats.gamma(mean / 0.4, scale=0.4) if form == "gamma" else stats.norm(mean, 0.4 * mean)
    expected = np.diff([0, *increment.cdf(EDGES[10:-1] - 10), 1])
    row = length_transition(LENGTHS, 24.0, 0.78, 0.4, form, "integrated", from_midpoints=True)[9]  # from 10 cm
    assert_allclose(row, [*[0] * 9, *expected], atol=1e-14)


@pytest.mark.parametrize("form", ["normal", "gamma"])
def test_a_fish_is_shared_between_the_midpoints_on_each_side_of_where_it_ends(form):
    lengths, mean = np.array([8.0, 10, 11, 14, 18]), (24 - 10) * (1 - np.exp(-0.3))
    increment = stats.gamma(mean / 0.4, scale=0.4) if form == "gamma" else stats.norm(mean, 0.4 * mean)

    def share(unit):
        return quad(
            lambda d: np.interp(10 + max(d, 0), lengths, unit) * increment.pdf(d), -20, 60, points=[0, 1, 4, 8]
        )[0]

    assert_allclose(
        length_transition(lengths, 24.0, 0.3, 0.4, form, "integrated")[1], [*map(share, np.eye(5))], atol=1e-9
    )


@pytest.mark.parametrize("form", ["normal", "gamma"])
@pytest.mark.parametrize("steps", [1, 2, 4, 12])
def test_fish_reach_von_bertalanffys_length_however_short_the_steps(form, steps):
    transition = length_transition(LENGTHS, 17.7, 0.78 / steps, 0.15, form, "integrated")
    reached = np.linalg.matrix_power(transition, 3 * steps)[5] @ LENGTHS  # from 8 cm, in three years
    assert reached == pytest.approx(17.7 - 9.7 * np.exp(-3 * 0.78), abs=0.04)  # the few above linf do not shrink to it


@pytest.mark.parametrize(("form", "binning"), FORMS)
def test_small_fish_grow_by_von_bertalanffys_increment(form, binning):
    after = length_transition(LENGTHS, 17.7, 0.78, 0.15, form, binning) @ LENGTHS
    # Up to 10 cm the increment's sd spans more than a bin, so binning moves the mean by far less than 0.001 cm.
    assert_allclose(after[:10], 17.7 - (17.7 - LENGTHS[:10]) * np.exp(-0.78), atol=1e-3)


@pytest.mark.parametrize(("form", "binning"), FORMS)
@given(linf=st.floats(4, 40), k=st.floats(0.01, 4), spread=st.floats(0.005, 3))
def test_growth_loses_no_fish_and_stops_at_linf(form, binning, linf, k, spread):
    transition = length_transition(LENGTHS, linf, k, spread, form, binning)
    assert_allclose(transition.sum(axis=1), 1, rtol=1e-12)
    assert transition.min() > -1e-15
    assert (transition.diagonal()[linf <= LENGTHS] == 1).all()
    assert binning == "midpoint" or not np.tril(transition, -1).any()


@pytest.mark.parametrize("linf", [18.0, 18.05])
def test_growth_has_no_corner_where_linf_passes_a_bins_midpoint(linf):
    staying = [length_transition(LENGTHS, linf + x, 0.78, 0.4, "gamma", "integrated")[25, 25] for x in (-1e-5, 0, 1e-5)]
    # A corner at 18 cm would change the slope by 0.6, and a smooth curve changes it by about 1e-5/0.05 of that.
    assert abs(np.diff(staying, 2)[0] / 1e-5) < 1e-3


def test_the_plus_group_keeps_its_fish():
    assert birthday(np.array([8, 4, 2, 1])).tolist() == [0, 8, 4, 3]


def test_length_at_age_has_von_bertalanffys_mean_and_the_stated_sd():
    lengths = np.arange(0.05, 40, 0.1)
    key = age_length_key(lengths, np.arange(4.0), 20.0, np.log(2), 8.0, 0.3, 0.05)
    means = np.array([8, 14, 17, 18.5])  # k = ln 2 halves the way to linf at each age
    assert_allclose(key @ lengths, means, rtol=1e-10)
    # Binning adds a twelfth of the squared bin width to a variance (Sheppard).
    assert_allclose(key @ lengths**2 - means**2, (0.3 + 0.05 * means) ** 2 + 0.1**2 / 12, rtol=1e-9)
