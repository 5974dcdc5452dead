"""`assess sample` and `--uncertainty`, as an analyst uses them."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from assess import api
from tests.analyst import RUN, assess, codes, edit, write

QUICK = """
sample: {chains: 2, draws: 200, warmup: 150, acceptance: 0.8}
bootstrap: {replicates: 20}
"""


@pytest.fixture
def config(fitted):
    write("config.yaml", Path("config.yaml").read_text(encoding="utf-8") + QUICK)
    edit("config.yaml", "{base: 0.5, age_structured: 0.5}", "{base: 0.75, higher_m: 0.25}")
    return "config.yaml"


def stored(name, folder=RUN):
    return pd.read_parquet(folder / f"{name}.parquet")


@pytest.mark.cold
def test_the_posterior_goes_from_draws_to_advice_and_the_report_sets_the_methods_side_by_side(config):
    official = stored("cba/advice")
    assert not (RUN / "sample").exists()
    said = assess("cba config.yaml --uncertainty posterior")
    assert said.exit_code == 0
    assert "The percentiles come from the posterior." in said.stdout

    draws, advice = stored("sample/draws"), stored("cba/advice").query("scenario == 'current'")
    assert_allclose(advice["cba_t"], np.percentile(draws["cba_t"], advice["percentile"]), rtol=1e-9)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz
    opened = arviz.summary(draws.set_index(["chain", "draw"]).to_xarray(), var_names=["ssb_t"], round_to="none")
    ours = stored("sample/mixing").set_index("name").loc["ssb_t"]
    assert_allclose(opened[["r_hat", "ess_bulk"]].iloc[0], ours[["r_hat", "ess_bulk"]].astype(float), rtol=0.01)
    # This example's scale is held by a prior, so its posterior is nearly the delta method's normal.
    ssb = stored("fit/quantities").query("quantity == 'ssb'").iloc[-1]
    assert abs(draws["ssb_t"].median() - ssb["estimate"]) < 0.5 * ssb["se"]
    assert_allclose(draws["ssb_t"].std(), ssb["se"], rtol=0.25)

    assert api.cba(config, uncertainty="posterior", percentiles=[25]).computed == ("cba",)
    assert api.verify(RUN).same
    for method in ("bootstrap", "ensemble"):
        assert api.status(config, uncertainty=method).tables["status"]["years"]["uncertainty"][0] == method
    assert api.run(config).computed == ("status", "cba")
    assert stored("cba/advice").equals(official)
    edit(config, "formats: []", "formats: [html]")
    page = api.report(config, language="es").files[0].read_text(encoding="utf-8")
    assert all(words in page for words in ("Método delta", "Bootstrap", "M más alta (25", "Cadenas", "peor se mezclan"))


def test_an_ensemble_is_the_mixture_of_what_its_cases_give_alone(config):
    pooled = api.cba(config, uncertainty="ensemble").tables["cba"]["advice"].query("scenario == 'current'")
    own = api.cba(config, case="higher_m")
    assert own.computed == ("cba",)  # the ensemble has fitted it, in its own folder
    cases = [each.tables["cba"]["catch"].iloc[0] for each in (api.cba(config), own)]
    base, higher_m = (norm(each["total_t"], each["total_t_se"]).cdf(pooled["total_t"]) for each in cases)
    assert_allclose(0.75 * base + 0.25 * higher_m, pooled["percentile"] / 100, atol=0.01)  # 3 sd of 20,000 draws


def test_advice_is_never_left_from_draws_or_cases_that_have_changed(config):
    api.cba(config, uncertainty="bootstrap")
    edit(config, "replicates: 20", "replicates: 21")
    api.fit(config)
    assert not (RUN / "cba").exists()
    before = api.cba(config, uncertainty="ensemble").tables["cba"]["advice"]
    edit(config, "population.natural_mortality: 1.0", "population.natural_mortality: 1.1")
    api.fit(config)
    assert not (RUN / "cba").exists()
    again = api.cba(config, uncertainty="ensemble")
    assert again.computed == ("ensemble", "cba")
    assert not again.tables["cba"]["advice"].equals(before)


def test_a_config_can_choose_the_ensemble_and_its_cases_still_run_alone(config):
    write(config, Path(config).read_text(encoding="utf-8") + "uncertainty: ensemble\n")
    assert api.run(config).stages["cba"].manifest.facts["uncertainty"] == "ensemble"
    assert api.cba(config, case="higher_m").stages["cba"].manifest.facts["uncertainty"] == "delta"
    api.freeze(RUN)
    assert api.verify(RUN).same


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("ensemble.weights={base: 0.5, higher_m: 0.4}", ["ensemble.weights", "add up to 0.9"]),
        ("ensemble.weights={base: 50, higher_m: 50}", ["ensemble.weights.base", "50 % is 0.5"]),
        ("ensemble.weights={base: 0.5, hihger_m: 0.5}", ['no case "hihger_m"', '"higher_m"']),
        ("ensemble=null", ["--uncertainty", "needs an ensemble"]),
        ("cases.higher_m={advice.discards: 0.2}", ["higher_m", "`advice.discards`", "cannot be pooled"]),
        ("cases.higher_m={advice.target.biomass: 0.5}", ["`advice.target.biomass`"]),
        ("cases.higher_m={population.natural_mortalty: 1}", ["natural_mortality"]),
    ],
)
def test_an_ensemble_that_cannot_be_pooled_is_refused(config, setting, words):
    result = assess(f'cba config.yaml --uncertainty ensemble --set "{setting}"', debug=False)
    assert result.exit_code == 2
    assert all(each in " ".join(result.stderr.split()) for each in words), result.stderr


@pytest.mark.cold
def test_only_what_pools_a_reconstructed_case_is_illustrative(config):
    own, cases = Path(config).read_text(encoding="utf-8").split("\ncases:")
    write(config, own.replace("provenance: reconstructed", "provenance: observed") + "\ncases:" + cases)
    assert "ILLUSTRATIVE" not in assess("cba config.yaml").stdout
    assert "cases.higher_m" in assess("cba config.yaml --uncertainty ensemble").stdout
    edit(config, "formats: []", "formats: [xlsx]")
    assert api.report(config).illustrative


@pytest.mark.cold
def test_in_a_set_the_members_that_have_a_stage_run_it(config):
    write("trips.csv", "year,catch\n" + "".join(f"{year},{catch}\n" for year in (2000, 2001) for catch in (1, 2, 4)))
    logbook = "trips: {method: cpue, logbook: {file: trips.csv}, formula: year}"
    write("set.yaml", f"{{name: s, milestone: a, members: {{{logbook}, fish: {{extends: config.yaml}}}}}}")
    result = api.cba("set.yaml", uncertainty="bootstrap")
    assert list(result.results["fish"].stages) == ["load", "fit", "bootstrap", "cba"]
    assert "bootstrap_failures" not in codes(result)
    refusal = assess("sample set.yaml --set members.fish=null", debug=False)
    assert (refusal.exit_code, "No member" in refusal.stderr) == (2, True)
