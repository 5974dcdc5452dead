"""The shipped example, whose true stock is known, and what bad input does to it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.model.production import deterministic_msy, growth_rate
from tests import surplus_stock
from tests.analyst import assess, codes, write

YEARLY = "extends: config.yaml\ntime: yearly\n"
INDEX = Path("inputs/survey.csv")


@pytest.fixture(autouse=True)
def example(tmp_path, monkeypatch):
    api.init(tmp_path, "production")
    monkeypatch.chdir(tmp_path)


def index():
    return pd.read_csv(INDEX, comment="#")


def refusal(command):
    result = assess(command)
    return result.exit_code, " ".join(result.stderr.split())


@pytest.mark.parametrize(("shape", "at"), [(2.0, 0.5), (1.0, 1 / np.e), (1.188, 0.4), (0.5, 0.25)])
def test_production_peaks_at_msy_for_schaefer_fox_and_any_shape(shape, at):
    depletion, shape = np.linspace(1e-4, 1, 10_000), np.float64(shape)
    production = 100 * depletion * growth_rate(np.log(depletion), 0.5, shape)
    f, biomass, msy = deterministic_msy(100.0, 0.5, shape)
    assert_allclose([depletion[production.argmax()], biomass / 100], at, atol=2e-4)  # the grid's step
    assert_allclose([msy, f * biomass], production.max(), rtol=1e-6)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda rows: rows[:4], "There are 4 years with an index, and it takes 5"),
        (lambda rows: rows.assign(index=500 + rows["year"] % 2), "little contrast.* 1.00 times"),
        (lambda rows: rows.assign(year=rows["year"] + 1), "survey.csv, line 36.*no catch for 2025"),
        (lambda rows: rows.assign(year=rows["year"] + 0.5), "survey.csv, line 2.*`timing`"),
        (lambda rows: rows.assign(index=-rows["index"]), "survey.csv, line 2"),
    ],
)
def test_an_index_that_can_say_nothing_is_refused_with_its_cause(change, said):
    change(index()).to_csv(INDEX, index=False)
    code, printed = refusal("load config.yaml")
    assert code == 2
    assert re.search(said, printed)


def test_a_short_or_flat_index_is_a_warning():
    assert not codes(api.load("config.yaml"))
    rows = index()[:8]
    rows.assign(index=np.linspace(600, 400, 8)).to_csv(INDEX, index=False)
    assert codes(api.load("config.yaml")) == ["few_years", "little_contrast"]


@pytest.mark.parametrize("override", ["population.impaired_below=0.2", "population.msy_at=0.4"])
def test_a_key_that_would_do_nothing_is_refused(override):
    code, printed = refusal(f"load config.yaml --set {override}")
    assert code == 2
    assert "does not go with" in printed


@pytest.mark.cold
def test_exact_data_give_back_the_true_stock_and_its_cba():
    stock, years = surplus_stock.yearly(np.random.default_rng(0), noise=0), np.arange(1990, 2025)
    pd.DataFrame({"year": years, "catch_t": stock.catch}).to_csv("inputs/catch.csv", index=False)
    pd.DataFrame({"year": years, "index": stock.index}).to_csv(INDEX, index=False)
    write("yearly.yaml", YEARLY)
    exact = ["population.process_sd=0.001", "surveys.survey.added_log_sd=0", "surveys.survey.error_sd=0.001"]
    result = api.cba("yearly.yaml", overrides=exact)
    found, capacity, r = result.tables["fit"]["parameters"]["estimate"], surplus_stock.CAPACITY, surplus_stock.R
    assert_allclose(found[:2], [capacity, r], rtol=0.002)  # the priors' pull against errors of 0.001
    following = stock.last[-1] * (1 + r * (1 - stock.last[-1] / capacity)) - stock.catch[-1]
    advice = result.tables["cba"]["advice"].query("year == 2025 and percentile == 50")
    assert_allclose(advice["cba_t"], r / 2 * following, rtol=0.002)


@pytest.mark.cold
def test_catches_that_no_prior_allows_are_refused():
    write("yearly.yaml", YEARLY)
    code, printed = refusal("cba yearly.yaml --set population.carrying_capacity=10000 --set population.r=0.1")
    assert code == 3
    assert "No stock that the priors allow could supply the catch" in printed


@pytest.mark.cold
def test_a_one_way_trip_leaves_r_to_its_prior_and_says_so():
    pd.read_csv("inputs/catch.csv", comment="#").assign(catch_t=5000).to_csv("inputs/catch.csv", index=False)
    rows = index()
    rows.assign(index=1000 * np.exp(-0.03 * rows.index))[-12:].to_csv(INDEX, index=False)
    write("yearly.yaml", YEARLY)
    result = api.cba("yearly.yaml")
    assert result.tables["fit"]["priors"].set_index("name")["from_prior"]["r"] > 0.5
    assert_allclose(result.tables["cba"]["prior_ends"].query("name == 'r'")["value"], [0.2, 0.8])


@pytest.mark.cold
@pytest.mark.parametrize("time", ["time: yearly", "steps: 4"])
def test_every_stage_works_and_the_next_milestone_too(time):
    write("own.yaml", f"extends: config.yaml\n{time}\nreport: {{formats: [html]}}\n")
    result = api.run("own.yaml")
    last = result.tables["status"]["years"].iloc[-1]
    truth = float(re.search(r"B/K is ([\d.]+)", INDEX.read_text(encoding="utf-8"))[1])
    assert abs(last["depletion"] - truth) < 2 * last["depletion_se"] < truth
    assert result.tables["diagnose"]["summary"].set_index("check")["value"]["peels_converged"] == 5
    assert result.tables["cba"]["decisions"]["year"].max() == 2029
    api.freeze(result.run.folder)
    assert api.verify(result.run.folder).same
    write("next.yaml", "extends: own.yaml\nmilestone: 2025\nassumed_catch: 9000\n")
    later = api.cba("next.yaml").tables["cba"]["advice"]
    assert set(later["year"]) == {2025, 2026}
    assert len(api.compare("own.yaml", "next.yaml").tables["runs"]) == 2
