"""Status and CBA for June 2021 and September 2020, against ADMB's outputs and the report.

A published figure is allowed the rounding of its last digit.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.sardina import LENGTH_MODELS, assessed, published, read_scenarios, read_std

STD = 1e-4  # ADMB prints five digits
SE = 1e-3  # each program takes its Hessian by differences, and ADMB's is good to about four digits
TONNES = 1.5  # the authors worked from an estimate and a standard error that were already rounded to five digits


@pytest.fixture(scope="module", params=LENGTH_MODELS)
def run(request, tmp_path_factory):
    return assessed(request.param, tmp_path_factory)


def rows_for(run, name):
    table = published(name)
    return table[table["assessment"] == {"MTT0621": "2021-06", "MTT0920": "2020-09"}[run.model]]


def test_reference_points_and_probabilities_are_those_of_table_19(run):
    status, row = run.tables["status"], rows_for(run, "table19_reference_points").iloc[0]
    points = status["reference_points"].set_index("name")
    assert_allclose(points["estimate"][["b0", "b_target", "b_limit"]], [row.b0_t, row.bmsy_t, row.blim_t], atol=1)
    assert points.loc["f_target", ["estimate", "se"]].tolist() == [row.fmsy_per_year, 0]
    chances = status["probabilities"].query("time == @row.status_year").set_index("state")["probability"]
    states = ["below_b_target", "above_f_target", "overexploited", "collapsed", "overfishing"]
    assert_allclose(chances[states], row["p_ssb_below_bmsy":].astype(float), atol=0.005)


def test_each_years_ratios_and_their_standard_errors_are_admbs(run):
    years, std = run.tables["status"]["years"], read_std(run.model)
    for ours, theirs in (("b_ratio", "RPR"), ("f_ratio", "Frpr")):
        assert_allclose(years[ours], std[theirs]["estimate"], rtol=STD)
        assert_allclose(years[f"{ours}_se"], std[theirs]["se"], rtol=SE)
    assert years["preliminary"].tolist() == [False] * (len(years) - 1) + [True]


def test_against_the_last_f_target_the_ratios_are_those_of_table_20(run, tmp_path):
    result = run.what_if(tmp_path, "advice.zones.past_f_target=last", command=api.status)
    ours = result.tables["status"]["years"][["f_ratio", "b_ratio", "exploitation_rate"]]
    assert_allclose(ours, rows_for(run, "table20_status_ratios").iloc[:, 2:], atol=6e-4)  # rounded twice


def test_f_at_60_percent_spr_is_the_authors_over_five_ages_and_lower_over_all(run, tmp_path):
    # From a separate implementation, to four decimals, for the last blocks.
    five_ages, all_ages = {
        "MTT0621": ([0.3327, 0.2596, 0.3166], [0.3014, 0.2387, 0.2878]),
        "MTT0920": ([0.3121], [0.2838]),
    }[run.model]
    cut = run.what_if(tmp_path, "advice.target.spr_ages=5", command=api.status)
    for tables, expected in ((cut.tables, five_ages), (run.tables, all_ages)):
        assert_allclose(tables["status"]["years"]["f_spr"].unique()[-len(expected) :], expected, atol=1e-4)
    years = cut.tables["status"]["years"]
    assert years["f_spr"].round(2).iloc[-1] == years["f_target"].iloc[-1]


def test_by_the_rule_2020_was_underexploited(tmp_path_factory):
    years = assessed("MTT0621", tmp_path_factory).tables["status"]["years"].set_index("year")
    # Table 18's SSB over Table 19's B0 is 0.41, 0.52, 0.83 and 0.73. The edges are 0.495 and 0.75.
    states = ["overexploited", "fully_exploited", "underexploited", "fully_exploited"]
    assert years["state"].loc[2018:].tolist() == states


def test_every_scenarios_catch_and_ssb_at_every_f_are_admbs(run):
    theirs, cba = read_scenarios(run.model), run.tables["cba"]
    both = theirs.merge(cba["projection"], left_on=["recruitment", "f_per_year"], right_on=["scenario", "f"])
    assert len(both) == len(theirs) == 9
    assert_allclose(both[["catch_t", "ssb_t"]], both[["catch_next_year_t", "ssb_next_year_t"]], rtol=STD)
    assert_allclose(both[["catch_t_se", "ssb_t_se"]], both[["catch_next_year_sd", "ssb_next_year_sd"]], rtol=SE)
    at_target, catch = both[both["at_f_target"]], cba["catch"].set_index("scenario")
    assert_allclose(catch["recruits"][at_target["scenario"]], at_target["recruits_millions"], rtol=STD)
    assert_allclose(at_target["catch_last_year_t"], catch["total_t"]["current"], rtol=STD)
    assert_allclose(at_target["catch_last_year_sd"], catch["total_t_se"]["current"], rtol=SE)


@pytest.mark.parametrize("case", [0, 1])
def test_the_last_years_catch_at_the_other_values_of_f_is_admbs(run, tmp_path, case):
    theirs = read_scenarios(run.model).iloc[case]
    ours = run.what_if(tmp_path, f"advice.target.f={theirs.f_per_year:f}").tables["cba"]["catch"].iloc[0]
    assert_allclose(ours["total_t"], theirs["catch_last_year_t"], rtol=STD)
    assert_allclose(ours["total_t_se"], theirs["catch_last_year_sd"], rtol=SE)


def test_the_updated_cba_of_june_2021_is_that_of_table_23(tmp_path_factory, tmp_path):
    run, table = assessed("MTT0621", tmp_path_factory), published("table23_cba_updated_2021")
    result = run.what_if(tmp_path, "advice.discards=0.023")
    ours = result.tables["cba"]["advice"].query("scenario == 'current' and year == 2021")
    assert_allclose(ours[["percentile", "total_t", "cba_t"]], table.iloc[:, :3], rtol=0, atol=TONNES)
    assert_allclose(ours["buffer"], table["buffer"], atol=0.005)
    assert_allclose(ours["legal_minimum_t"], 0.8 * table["cba_less_discard_t"], rtol=0, atol=TONNES)
    assert result.computed == ("cba",)
    assert np.array_equal(*run.tables["cba"]["advice"][["total_t", "cba_t"]].T.to_numpy())  # with no rate, no deduction


def test_the_initial_cba_of_september_2020_is_that_of_table_21(tmp_path_factory):
    ours = assessed("MTT0920", tmp_path_factory).tables["cba"]["advice"].query("year == 2021")
    table = published("table21_cba_initial_2021").set_index(["recruitment", "percentile"])["cba_t"]
    assert_allclose(ours.set_index(["scenario", "percentile"])["total_t"][table.index], table, rtol=0, atol=TONNES)
