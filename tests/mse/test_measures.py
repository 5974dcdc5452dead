"""Rules, random numbers and performance measures, against answers worked by hand."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from assess.advice.config import Advice
from assess.advice.zones import STATES
from assess.config.timeline import Years
from assess.mse import rules
from assess.mse.config import FutureRecruits, Implementation, Rule
from assess.mse.loop import Record
from assess.mse.performance import performance_table
from assess.mse.randomness import allotted, future_deviations, landing_errors, stream


def measured(**by_rule):
    """The performance of rules, each given as its (replicate, year) columns. Others are 1."""
    frames = []
    for rule, columns in by_rule.items():
        replicates, years = np.shape(next(iter(columns.values())))
        keys = {"scenario": "base", "rule": rule, "replicate": np.repeat(range(replicates), years)}
        frames.append(
            pd.DataFrame(keys | dict.fromkeys(Record._fields, 1.0) | {k: np.ravel(v) for k, v in columns.items()})
        )
    return performance_table(pd.concat(frames), Advice(), None).set_index(["rule", "measure"])


def test_the_three_risks_count_all_years_the_worst_year_and_any_year():
    depletion = [[0.2, 0.2, 0.6], [0.6, 0.2, 0.6], [0.6, 0.4, 0.2], [0.8, 0.8, 0.275]]  # B_limit is 0.275
    table = measured(a={"depletion": depletion}).loc["a"]
    assert_allclose(table["value"][["risk_mean", "risk_worst_year", "risk_any_year"]], [4 / 12, 2 / 4, 3 / 4])
    assert_allclose(table["value"][list(STATES)], np.array([4, 2, 4, 2]) / 12)
    assert_allclose(table["se"]["risk_mean"], stats.sem([2 / 3, 1 / 3, 1 / 3, 0]))  # over replicates, and not years


def test_a_risk_that_was_never_seen_keeps_wilsons_interval():
    row = measured(a={"depletion": np.ones((100, 5))}).loc["a", "risk_any_year"]
    assert_allclose([row["low"], row["high"]], stats.binomtest(0, 100).proportion_ci(method="wilson"), atol=1e-12)


def test_rules_are_compared_replicate_by_replicate():
    landings = np.array([[100.0, 300, 100], [1000, 1000, 1000]])
    table = measured(a={"landings_t": landings}, b={"landings_t": landings + 10})
    assert_allclose(table.loc["b", "yield_t"][["difference", "difference_se"]].astype(float), [10, 0], atol=1e-9)
    assert_allclose(table["value"]["a", "yield_variability"], (200 / 200 + 0) / 2)


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(2, 30), st.integers(2, 10), st.floats(0.1, 1))
def test_risks_are_ordered_and_states_add_up_whatever_the_stock_does(seed, replicates, years, level):
    depletion = level * np.random.default_rng(seed).lognormal(0, 0.5, (replicates, years))
    table = measured(a={"depletion": depletion}).loc["a"]
    mean, worst, any_year = table["value"][["risk_mean", "risk_worst_year", "risk_any_year"]]
    assert mean - 1e-12 <= worst <= any_year <= min(years * mean + 1e-12, 1)
    assert_allclose(table["value"][list(STATES)].sum(), 1)
    assert ((table["low"] <= table["value"]) & (table["value"] <= table["high"])).all()


def test_an_index_rule_follows_the_latest_values_over_the_earlier_ones():
    index = np.array([999.0, 10, 20, 30, 70, 90])
    assert_allclose(rules.index_quota(Rule(form="index", recent=2, earlier=3, gain=0.5), index, 1000), 2000)


def test_limits_hold_a_quota_near_the_last_but_let_a_closed_fishery_open():
    rule = Rule(max_rise=0.1, max_cut=0.3)
    assert_allclose([rules.limited(rule, quota, 100) for quota in (0, 80, 500)], [70, 80, 110])
    assert rules.limited(rule, 500, 0) == 500


def test_an_update_cannot_take_back_what_has_been_landed():
    replace, raise_only = (Rule(form="two_milestones", update=how, update_at=0.4) for how in ("replace", "raise_only"))
    assert [rules.updated_quota(replace, 100, updated) for updated in (10, 70, 130)] == [40, 70, 130]
    assert [rules.updated_quota(raise_only, 100, updated) for updated in (70, 130)] == [100, 130]


def test_landings_have_the_stated_mean_and_cv():
    errors = landing_errors(Implementation(cv=0.3, bias=0.9), 100_000, stream(1, 0, "landings"))
    assert_allclose([errors.mean(), stats.variation(errors)], [0.9, 0.3], rtol=0.01)  # about four standard errors


def test_normal_deviations_have_the_stated_sd_and_autocorrelation():
    whole, rng = Years(first=1, last=5000), stream(1, 0, "recruits")
    drawn = future_deviations(FutureRecruits(autocorrelation=0.6), np.zeros(2), [], 0.5, whole, rng)
    # Their standard errors are 0.007 and 0.011.
    assert_allclose([drawn.std(), np.corrcoef(drawn[1:], drawn[:-1])[0, 1]], [0.5, 0.6], atol=0.035)


def test_resampled_deviations_keep_their_season_and_a_factor_starts_in_its_year():
    past, whole = np.array([9.0, 9, 1, -1, 2, -2]), Years(first=1, last=1003, steps=2)
    recruits = FutureRecruits(years=[2, 3], factor=0.5, factor_from=504)
    drawn = future_deviations(recruits, past, [2, 3, 4, 5], 0.5, whole, stream(1, 0, "recruits")).reshape(-1, 2)
    drawn[500:] -= np.log(0.5)
    assert [set(season) for season in drawn.round(12).T] == [{1, 2}, {-1, -2}]
    assert_allclose(drawn.mean(axis=0), [1.5, -1.5], atol=3 * 0.5 / np.sqrt(1000))


def test_cases_get_replicates_in_proportion_to_their_weights():
    members = allotted([0.5, 0.3, 0.2], 100)
    assert [np.bincount(members[:count]).tolist() for count in (10, 100)] == [[5, 3, 2], [50, 30, 20]]
