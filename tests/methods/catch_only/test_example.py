"""The shipped example, whose true stock is known, and what bad input does to it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.surplus.catch_only import ocom
from assess.surplus.priors import RateBelief
from tests import surplus_stock
from tests.analyst import assess, codes, edit, write
from tests.data_limited import undocumented

FEW = "draws=1000"


@pytest.fixture(autouse=True)
def example(tmp_path, monkeypatch):
    api.init(tmp_path, "catch_only")
    monkeypatch.chdir(tmp_path)


def test_ocom_finds_k_from_the_true_r_and_depletion():
    stock = surplus_stock.yearly(np.random.default_rng(0), noise=0)
    last = {len(stock.catch) - 1: (stock.first[-1] / surplus_stock.CAPACITY,) * 2}
    found = ocom.solved(np.full(20, surplus_stock.R), (0.9, 0.9), stock.catch, last, np.random.default_rng(0))
    assert_allclose(found.capacity, surplus_stock.CAPACITY, rtol=1e-7)  # 30 halvings


def test_a_prior_may_be_a_range_a_resilience_or_a_mortality():
    assert_allclose(RateBelief(resilience="medium").lognormal, [0.4, np.log(4) / 4])
    assert_allclose(RateBelief(median=0.4, cv=1).lognormal, [0.4, np.sqrt(np.log(2))])
    assert_allclose(RateBelief(natural_mortality=0.25).lognormal, [0.433, 0.8328], rtol=1e-4)


def test_the_advice_is_f_msy_times_next_years_biomass_and_it_says_which_prior_decides():
    result = api.cba("config.yaml", overrides=[FEW, "form=ocom"])
    fit = result.tables["fit"]["quantities"].groupby("quantity").last()["estimate"]
    biomass, r = fit["biomass"], 2 * fit["f_msy"]
    following = biomass + r * biomass * (1 - biomass / fit["b0"]) - fit["catch"]
    median = result.tables["cba"]["advice"].query("kind == 'initial' and percentile == 50")["cba_t"].item()
    assert_allclose(median, fit["f_msy"] * following, rtol=0.05)  # a function of medians, for the median of a function
    ends = result.tables["cba"]["prior_ends"].query("name == 'last_depletion'")
    assert_allclose(ends["value"], [0.22, 0.58], atol=0.01)  # the middle of each outer tenth of 0.2 to 0.6
    assert ends["cba_t"].iloc[0] < 0.7 * median < 1.3 * median < ends["cba_t"].iloc[1]
    assert "cba_restates_prior:last_depletion" in codes(result)


def test_the_whole_run_speaks_spanish_and_the_docs_give_its_tables():
    write("own.yaml", "extends: config.yaml\ndraws: 2000\ndiagnose: {peels: 2}\nreport: {formats: []}\n")
    printed = assess("run own.yaml --lang es")
    assert printed.exit_code == 0
    assert "ILUSTRATIVO" in printed.stdout
    assert "La CBA repite en gran parte la prior de B/K final" in " ".join(printed.stderr.split())
    result = api.run("own.yaml")
    assert set(result.tables["diagnose"]["retrospective"]["peel"]) == {0, 1, 2}
    assert not undocumented(result.tables)


def test_a_case_with_another_prior_can_be_compared():
    write("own.yaml", "extends: config.yaml\ndraws: 1000\nform: ocom\nreport: {formats: []}\n")
    write("low.yaml", "extends: own.yaml\nname: low\ndepletion: {last: [0.1, 0.3]}\n")
    assert "CBA (t)" in assess("compare own.yaml low.yaml").stdout
    assert_allclose(api.compare("own.yaml", "low.yaml").tables["status"]["depletion"], [0.4, 0.2], atol=0.02)


@pytest.mark.parametrize(
    ("overrides", "code", "said"),
    [
        (["carrying_capacity=[1000, 3000]"], 3, r"Only 0 of the stocks.* 100% collapse"),
        (["carrying_capacity=[1e7, 2e7]"], 3, r"100% stay above a range"),
        (["depletion.last=[0.6, 0.2]"], 2, r"depletion\.last.*lower bound is not below"),
        (["depletion.middle.year=2030"], 2, r"2030 is not between the first year, 1990"),
        (["form=zhou"], 2, r"depletion\.first.*does not go with `form: zhou`"),
        (["r.resilience=null", "r.range=[2, 4]"], 2, r"never settles"),
        (["r.median=0.4"], 2, r"mixes two forms"),
        (["advice.scenarios.low.years=[2020]"], 2, r"no ages, seasons or recruits"),
    ],
)
def test_priors_that_cannot_hold_are_refused_with_their_cause(overrides, code, said):
    result = assess("fit config.yaml " + " ".join(f"--set '{each}'" for each in [FEW, *overrides]))
    assert result.exit_code == code
    assert re.search(said, " ".join(result.stderr.split()))


def test_few_survivors_are_a_warning():
    result = api.fit("config.yaml", overrides=[FEW, "form=ocom", "depletion.middle.range=[0.1, 0.17]"])
    assert "few_draws" in codes(result)
    assert "few_draws" not in codes(api.fit("config.yaml", overrides=[FEW, "form=ocom"]))


def test_too_few_years_and_a_missing_one_are_refused_with_their_place():
    path = Path("inputs/catch.csv")
    table = pd.read_csv(path, comment="#")
    edit("config.yaml", "  middle: {year: 2012, range: [0.1, 0.5]}\n", "")
    for rows, said in ((table[:4], "There are 4 years with a catch"), (table.drop(10), "no catch for 2000")):
        rows.to_csv(path, index=False)
        result = assess("load config.yaml")
        assert result.exit_code == 2
        assert "catch.csv" in result.stderr
        assert said in result.stderr
    table[:7].to_csv(path, index=False)
    assert "few_years" in codes(api.load("config.yaml"))
