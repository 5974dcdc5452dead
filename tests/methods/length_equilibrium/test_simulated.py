"""Lengths of fish that were simulated one by one, with a known F; and samples as people really give them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.analyst import assess, codes, write

F, M, LINF, K, FIRST, CV, AGES = 0.6, 0.4, 40.0, 0.35, 14.0, 0.08, 12
CONFIG = f"""
name: test
milestone: 1
method: length_equilibrium
population:
  ages: {AGES}
  natural_mortality: {M}
  growth: {{linf: {LINF}, k: {K}, first_length: {FIRST}, sd_slope: {{}}}}
  weight: {{a: 0.01, b: 3}}
  maturity: {{at_50: 26, width: 2}}
lengths: {{file: lengths.csv, sample_size: 20000}}
selectivity: {{of: age}}
search: {{starts: 6}}
report: {{formats: []}}
advice: {{target: {{spr: 0.4, biomass: 0.4}}, limit: {{biomass: 0.2}}, recent_catch: 1000, discards: 0.1}}
"""


def fates(f, rng, count=200_000):
    """The age at which each recruit dies, and whether it was caught."""
    age, caught, alive = np.zeros(count, int), np.zeros(count, bool), np.ones(count, bool)
    for year in range(1, 80):
        fishing = f / (1 + 19 ** -((year - 2.5) / 1.0))
        dies = alive & (rng.random(count) > np.exp(-M - fishing))
        age[dies], caught[dies] = year, rng.random(dies.sum()) < fishing / (M + fishing)
        alive &= ~dies
    return np.minimum(age, AGES), caught


def lengths_of(ages, rng):
    return (LINF - (LINF - FIRST) * np.exp(-K * (ages - 1))) * (1 + CV * rng.standard_normal(len(ages)))


@pytest.fixture(scope="module")
def catch():
    rng = np.random.default_rng(5)
    ages, caught = fates(F, rng)
    return lengths_of(ages[caught], rng), len(ages)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, catch):
    monkeypatch.chdir(tmp_path)
    write("config.yaml", CONFIG)
    pd.Series(catch[0][:20000].round()).value_counts().rename_axis("Talla (cm)").rename("Frecuencia").to_csv(
        "lengths.csv"
    )


def test_f_yield_and_the_immature_share_are_those_of_the_simulated_fish(catch):
    lengths, recruits = catch
    stock = api.status("config.yaml").tables["status"]["stock"].iloc[0]
    assert abs(stock["f"] - F) < 3 * stock["f_se"] < 0.1
    assert (
        abs(stock["ypr_g"] - (0.01 * lengths**3).sum() / recruits) < 3 * stock["ypr_g_se"] + 0.3
    )  # and the draws' own
    assert_allclose(stock["immature_share"], (1 / (1 + 19 ** ((lengths - 26) / 2))).mean(), atol=0.01)


def test_the_catch_multiplier_is_what_f_target_takes_from_todays_fish():
    tables = api.run("config.yaml").tables
    at_age, f = tables["fit"]["at_age"], tables["status"]["stock"]["f"][0]
    f_target = tables["status"]["reference_points"].set_index("name")["estimate"]["f_target"]
    weight = at_age["length_cm"] ** 3  # with one cv at all ages, mean weight is proportional to this

    def taken(f):
        fishing = f * at_age["selectivity"]
        return (at_age["survivors"] * weight * fishing / (fishing + M) * (1 - np.exp(-fishing - M))).sum()

    advice = tables["cba"]["advice"].set_index("percentile")
    assert_allclose(advice["cba_t"][50], 0.9 * 1000 * taken(f_target) / taken(f), rtol=1e-3)
    assert advice["cba_t"].is_monotonic_increasing
    assert tables["diagnose"]["summary"].set_index("check")["verdict"]["overdispersion"] == "pass"
    natural = tables["diagnose"]["sensitivity"].query("trait == 'natural_mortality'")
    assert_allclose(natural["f"] + M * (1 + natural["change"]), f + M, rtol=0.05)  # lengths see only Z


def test_a_prior_on_m_widens_the_error_of_the_status():
    exact = api.status("config.yaml").tables["status"]["stock"]["f_ratio_se"][0]
    prior = "population.natural_mortality={empirical: {estimators: [m_over_k], ratio: 1.143}, prior: {log_sd: 0.2}}"
    tables = api.status("config.yaml", overrides=[prior]).tables
    assert tables["status"]["stock"]["f_ratio_se"][0] > 2 * exact
    assert_allclose(tables["load"]["life_history"].set_index("rule")["value"]["m_over_k"], M, rtol=1e-3)


def test_an_empty_sample_is_named_and_left_out_and_unlisted_bins_are_empty():
    write("lengths.csv", "Año;10;11;12;14;15\n2015;1;4;9;3;1\n2016;0;0;0;0;0\n2017;2;5;5;;1\n")
    result = api.load("config.yaml")
    assert "2016" in str(result.warnings[0].text)
    shares = result.tables["load"]["lengths"].query("sample == 2017")
    assert shares["length_cm"].tolist() == [10, 11, 12, 13, 14, 15]
    assert_allclose(shares["proportion"], np.array([2, 5, 5, 0, 0, 1]) / 13)


def test_fish_above_linf_are_named_and_kept():
    result = api.load("config.yaml", overrides=["population.growth.linf=33"])
    assert codes(result) == ["lengths_above_linf"]
    assert result.tables["load"]["lengths"].query("length_cm > 34")["proportion"].sum() > 0.01


@pytest.mark.parametrize(
    ("lengths", "said"),
    [
        ("length,count\n10,0\n11,0\n", "No sample has any fish"),
        ("length,count\n10,3\n11,-1\n", 'line 3, column "count"'),
        ("length,count\n10,3\n11,4\n", "too few"),
        ("length,count\n" + "".join(f"{mm},5\n" for mm in range(100, 400, 10)), "both in cm"),
    ],
)
def test_samples_that_cannot_be_right_are_refused(lengths, said):
    write("lengths.csv", lengths)
    result = assess("fit config.yaml")
    assert (result.exit_code, said in result.stderr) == (2, True)


def test_the_screen_gives_the_status_in_spanish():
    assert "Estatus: sobreexplotado" in assess("run config.yaml --lang es").stdout


@pytest.mark.parametrize("method", ["posterior", "bootstrap"])
@pytest.mark.cold
def test_with_many_fish_every_kind_of_uncertainty_is_the_normal_approximation(method):
    settings = ["sample={chains: 2, draws: 400, warmup: 150}", "bootstrap.replicates=200"]
    normal, drawn = (
        api.status("config.yaml", overrides=settings, uncertainty=each).tables["status"]["stock"].iloc[0]
        for each in ("delta", method)
    )
    for name in ("f", "depletion", "catch_multiplier"):  # 200 draws give a median to 0.09 sd, and an sd to 5 %
        assert abs(drawn[name] - normal[name]) < 0.3 * normal[f"{name}_se"]
        assert_allclose(drawn[f"{name}_se"], normal[f"{name}_se"], rtol=0.17)
    said = assess(f"cba --uncertainty {method}").stdout
    assert f"The percentiles come from the {method}." in said


def test_an_ensemble_over_natural_mortality_spans_its_cases():
    write("config.yaml", CONFIG + "cases: {low: {population.natural_mortality: 0.3}}\n")
    asked = {"percentiles": [25, 50, 75]}
    low, base = (
        api.cba("config.yaml", case=case, **asked).tables["cba"]["advice"]["cba_t"][1] for case in ("low", None)
    )
    pooled = api.cba(
        "config.yaml", overrides=["ensemble.weights={base: 0.5, low: 0.5}"], uncertainty="ensemble", **asked
    )
    assert_allclose(pooled.tables["cba"]["advice"]["cba_t"][[0, 2]], [low, base], rtol=1e-3)  # they do not overlap
