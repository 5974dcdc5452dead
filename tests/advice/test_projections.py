"""Stochastic projections of stocks made by hand, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from assess.core.errors import AssessError
from tests.advice.stocks import SELECTIVITY, WEIGHT, fitted, per_recruit
from tests.advice.test_cba import CATCH, advised

STEADY = {"steady": {"years": [2020]}}  # one past value, so recruits do not vary
Z = 0.5 + 0.3 * SELECTIVITY[0]
OF_RECRUITS = 100 * 0.3 * SELECTIVITY[0] / Z * -np.expm1(-Z) * WEIGHT[0]  # their part of the year's catch


def simulated(stock, simulation=(), **settings):
    return advised(stock, **{"initial_cba": "simulation", "simulation": dict(simulation), **settings})


def initial(output):
    return output.tables["advice"].query("kind == 'initial'")


@pytest.mark.parametrize("form", ["mean", "beverton_holt", "ricker"])
def test_random_recruits_are_lognormal_around_the_curve(form):
    x, h = per_recruit(0.3)[1] / per_recruit(0.0)[1], 0.7
    curve = {"mean": 1, "beverton_holt": 4 * h * x / (1 - h + (5 * h - 1) * x), "ricker": x * 3.5 ** (1.25 * (1 - x))}
    recruits = stats.lognorm.ppf([0.1, 0.2, 0.3, 0.4, 0.5], 0.4, 0, curve[form])
    totals = initial(simulated(fitted(form=form)))["total_t"]
    # There is one draw in each 10,000th of the distribution, so a percentile is at most two of those off.
    assert_allclose((totals - CATCH) / OF_RECRUITS + 1, recruits, rtol=5e-4)


def test_draws_of_the_fit_have_the_delta_methods_error():
    stock = fitted(r0=100.0, f=0.3, natural=0.5, se={"r0": 5.0, "f": 0.02, "natural": 0.02})
    delta, drawn = (each(stock, scenarios=STEADY).tables["catch"].iloc[1] for each in (advised, simulated))
    # An sd from 10,000 draws has an error of 0.7 %, and a median one of 1.25 % of the sd.
    assert drawn["total_t_se"] == pytest.approx(delta["total_t_se"], rel=0.025)
    assert drawn["total_t"] == pytest.approx(CATCH, abs=0.04 * delta["total_t_se"])


def test_the_risk_of_a_fixed_catch_is_the_chance_of_a_stock_too_small_for_it():
    stock, catch = fitted(r0=100.0, se={"r0": 30.0}), 0.8 * CATCH
    row = simulated(stock, {"actions": [{"catch": catch}]}, scenarios=STEADY).tables["decisions"].iloc[0]
    assert row["p_above_f_target"] == pytest.approx(stats.lognorm.cdf(0.8, np.sqrt(np.log1p(0.09))), abs=0.013)  # 3 SEs


def test_the_steady_catch_needs_the_steady_f_in_every_year():
    output = simulated(fitted(), {"actions": [{"catch": CATCH}]}, scenarios=STEADY, projection_years=3)
    expected = [[0.3, CATCH, 100 * per_recruit(0.3)[1]]] * 3
    assert_allclose(output.tables["decisions"][["f", "catch_t", "ssb_t"]], expected, rtol=1e-6)  # solved to 1e-7


def test_an_action_starts_in_the_year_of_the_cba():
    output = simulated(fitted(), {"actions": [{"catch": 0}]}, scenarios=STEADY, years_ahead=2)
    assert_allclose(output.tables["decisions"]["catch_t"], [CATCH, 0], rtol=1e-12)


def test_a_catch_that_some_draws_cannot_supply_is_a_warning_and_one_that_most_cannot_is_an_error():
    stock = fitted(r0=100.0, se={"r0": 30.0})
    numbers, fishing = 100 * per_recruit(0.3)[0], 5 * SELECTIVITY
    most = numbers * fishing / (fishing + 0.5) * -np.expm1(-fishing - 0.5) @ WEIGHT  # at the highest F
    output = simulated(stock, {"actions": [{"catch": 0.8 * most}]}, scenarios=STEADY)
    assert [notice.code for notice in output.warnings] == ["catch_not_taken"]
    short = output.tables["decisions"]["p_catch_not_taken"][0]
    assert short == pytest.approx(stats.lognorm.cdf(0.8, np.sqrt(np.log1p(0.09))), abs=0.013)
    with pytest.raises(AssessError, match="cannot supply"):
        simulated(stock, {"actions": [{"catch": 1.2 * most}]}, scenarios=STEADY)


def test_agreed_shares_divide_the_cba():
    output = simulated(fitted(), shares={"chile": 0.4, "peru": 0.6}, discards=0.1)
    split = output.tables["split"].pivot(index=["scenario", "percentile"], columns="party", values="cba_t")
    assert_allclose(split, np.outer(output.tables["advice"]["cba_t"], [0.4, 0.6]), rtol=1e-12)


def test_the_seed_alone_decides_the_draws():
    first, again, other = (simulated(fitted(r0=100.0, se={"r0": 20.0}, seed=seed)).tables for seed in (1, 1, 2))
    assert all(first[name].equals(again[name]) for name in first)
    assert not first["fan"].equals(other["fan"])


def test_a_drawn_steepness_stays_where_the_curve_is_defined():
    stock = fitted(f=2.0, form="beverton_holt", r0=100.0, se={"r0": 1.0})
    stock.stock.life.steepness[:] = [0.95, 0.95 + 0.4e-6]  # an SE of 0.4
    output = simulated(stock, {"actions": [{"f_multiplier": 10}]}, projection_years=3)
    assert (output.tables["fan"]["p2_5"] > 0).all()
    recruits = output.tables["fan"].query("quantity == 'recruitment'")
    assert (recruits["p97_5"] < 100 * 1.05 * np.exp(1.96 * 0.4)).all()  # a depleted stock cannot expect more than R0


@settings(max_examples=15)
@given(
    f=st.floats(0.01, 2),
    cv=st.floats(0.01, 0.8),
    sigma=st.floats(0.05, 1.5),
    form=st.sampled_from(["mean", "beverton_holt", "ricker"]),
)
def test_nothing_is_negative_and_more_fishing_is_never_safer(f, cv, sigma, form):
    stock = fitted(f=f, r0=100.0, se={"r0": 100 * cv, "f": f * cv}, sigma=sigma, form=form)
    actions = [{"f_multiplier": each} for each in (0, 0.5, 1, 3)]
    tables = simulated(stock, {"draws": 300, "actions": actions}, projection_years=3).tables
    for name in ("advice", "decisions", "fan", "catch_at_length"):
        numbers = tables[name].select_dtypes("number").drop(columns=["risk", "risk_with_fit"], errors="ignore")
        assert (numbers >= 0).all(axis=None), name
    first = tables["decisions"].query("year == 2022")
    for column in ("catch_t", "p_below_b_target", "p_below_b_limit", "p_above_f_target"):
        assert first[column].is_monotonic_increasing, column


@settings(max_examples=15)
@given(share=st.floats(0.001, 1.5), cv=st.floats(0.01, 0.15))
def test_a_fixed_catch_is_taken_in_every_draw(share, cv):
    stock = fitted(r0=100.0, se={"r0": 100 * cv})
    fan = simulated(stock, {"draws": 300, "actions": [{"catch": share * CATCH}]}).tables["fan"]
    row = fan.query("quantity == 'catch'").iloc[0]
    assert_allclose([row["mean"], row["mean"] + row["sd"]], share * CATCH, rtol=2e-7)  # solved to 1e-7
