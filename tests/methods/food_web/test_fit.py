"""Fits to simulated series, whose truth is known. They all share one compiled program."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.config.schema import Section
from assess.methods.food_web.config import FoodWebConfig
from assess.methods.food_web.figures import figures
from assess.pipeline.reporting.views import headline
from assess.report.drawing import render
from tests.analyst import ROOT, assess, codes, write
from tests.methods.food_web.webs import series, small
from tools.simulate_pda import FOLDER, food_web_files, simulate

LIVING = ["algae", "krill", "sardine", "hake"]
TRUE = {"krill,algae": 1.5, "krill,detritus": 3, "sardine,krill": 5, "hake,krill": 1.3, "hake,sardine": 4}
EFFORT = {"seine": [1, 3, 4, 4, 2, 0, 0, 1, 2, 3, 1, 0], "trawl": [3, 4, 0, 0, 0, 1, 4, 4, 1, 0, 0, 2]}
ECOSIM = {"years": {"first": 2000, "last": 2011}, "effort": {"file": "effort.csv"}}
DRIVERS = {"effort": series("effort", "fleet", **EFFORT)}
SERIES = {"survey": {"file": "survey.csv"}, "landed": {"file": "landed.csv", "quantity": "catch", "scale": "absolute"}}


def _truth(vulnerabilities=TRUE, production=(1,) * 12):
    """Biomass by group, and hake's catch."""
    links = "predator,prey,vulnerability\n" + "".join(f"{link},{v}\n" for link, v in vulnerabilities.items())
    ecosim = ECOSIM | {"vulnerabilities": {"file": "v.csv"}, "production": {"file": "p.csv"}}
    config = small({"ecosim": ecosim}, "truth", v=links, p=series("production", algae=production), **DRIVERS)
    history = api.fit(config, out="truth/run").tables["fit"]["history"].set_index("group")
    return {name: history["biomass_t"][name].to_numpy() for name in LIVING}, history["catch_t"]["hake"].to_numpy()


def _config(truth, estimate, sd=0.0, seed=1, **settings):
    (biomass, catch), rng = truth, np.random.default_rng(seed)

    def noisy(values):
        return [value or "" for value in values * np.exp(sd * rng.standard_normal(12))]

    survey = series("index", **{name: noisy(0.37 * values) for name, values in biomass.items()})
    settings = {"ecosim": ECOSIM, "series": SERIES, "estimate": {"starts": 2, **estimate}, **settings}
    return small(settings, survey=survey, landed=series("catch_t", hake=noisy(catch)), **DRIVERS)


@pytest.mark.parametrize("variance", ["common", "by_series"])
def test_a_fit_recovers_every_vulnerability_from_exact_series(variance):
    fit = api.fit(_config(_truth(), {"vulnerabilities": "all", "variance": variance})).tables["fit"]
    assert_allclose(fit["vulnerabilities"]["vulnerability"], [*TRUE.values(), 2], rtol=0.005)  # the run's step
    assert fit["models"]["sum_of_squares"].iloc[-1] < 1e-6


@pytest.mark.cold
def test_the_most_sensitive_link_is_found_and_its_standard_error_matches_the_scatter_of_refits():
    truth, errors = _truth({"hake,sardine": 3}), []
    for seed in range(16):
        fit = api.fit(_config(truth, {"vulnerabilities": 1, "starts": 1}, sd=0.03, seed=seed)).tables["fit"]
        (link,) = fit["parameters"].query("not fixed").itertuples()
        assert link.name == "vulnerability[sardine > hake]"
        errors.append((link.log_estimate - np.log(2)) / link.log_se)
    assert abs(np.mean(errors)) < 0.65  # 99 % limits for 16 standard normal errors
    assert 0.55 < np.std(errors, ddof=1) < 1.5


def test_a_fit_recovers_a_production_anomaly_and_aicc_prefers_it():
    production = np.exp(0.2 * np.sin(np.arange(12)))
    result = api.fit(_config(_truth({"hake,krill": 2}, production), {"vulnerabilities": 0, "anomaly_sd": 0.3}, sd=0.02))
    fit = result.tables["fit"]
    anomaly = fit["parameters"].query("not fixed")
    assert (np.abs(anomaly["estimate"] - production) < 3 * anomaly["se"]).all()
    assert np.corrcoef(anomaly["estimate"], production)[0, 1] > 0.98
    n, squares = len(fit["fitted"]), (np.log(fit["fitted"]["observed"] / fit["fitted"]["predicted"]) ** 2).sum()
    assert fit["models"]["aicc"].iloc[-1] == pytest.approx(n * np.log(squares / n + 1e-4) + 24 + 312 / (n - 13))
    assert fit["likelihood"]["value"].sum() == pytest.approx(fit["optima"]["objective"][0])
    assert "too_many_parameters" not in codes(result)


def test_parameters_that_only_fit_noise_are_warned_of():
    config = _config(_truth({"hake,krill": 2}), {"vulnerabilities": "all", "anomaly_sd": 0.1}, sd=0.2)
    assert {"too_many_parameters", "vulnerabilities_not_determined"} <= set(codes(api.fit(config)))


@pytest.mark.cold
def test_a_whole_run_shows_in_both_languages_draws_and_is_documented():
    write("pedigree.csv", "group,biomass,diet\nhake,0.5,0.5\nsardine,0.2,\n")
    extra = {"pedigree": {"file": "pedigree.csv"}, "diagnose": {"samples": 5, "smallest_change": True}}
    extra["balancing"] = [{"group": "hake", "scale": {"qb": 1}, "why": "As measured"}]
    config = _config(_truth(), {"vulnerabilities": 2, "anomaly_sd": 0.1}, sd=0.05, **extra)
    english, spanish = (assess(f"run {config} --verbose --lang {language}") for language in ("en", "es"))
    assert (english.exit_code, spanish.exit_code) == (0, 0)
    result = api.run(config)
    msy = f"{result.tables['status']['msy']['msy_t'][0]:,.0f}"
    assert msy in english.stdout
    assert msy.replace(",", ".") in spanish.stdout
    assert "Vulnerabilidades estimadas" in spanish.stdout
    assert len(headline(result)) == 3
    drawn = {figure.name: figure for figure in figures(result)}
    assert len(drawn) == 10
    assert all(render(drawn[name], "es", False)[1].startswith(b"\x89PNG") for name in ("flows", "mortality"))

    unbalanced = api.diagnose(config, overrides=["balancing=[{group: hake, scale: {qb: 3}}]"], out=Path("other"))
    page = (ROOT / "docs/methods/food_web.md").read_text(encoding="utf-8")
    for stage, tables in (*result.tables.items(), *unbalanced.tables.items()):
        for name, table in tables.items():
            (row,) = (line for line in page.splitlines() if re.match(rf"\| (`\S+`, )?`{stage}/{name}`", line))
            assert set(table.columns) - set(re.findall(r"`(\w+)`", row)) == set(), name


def test_the_docs_give_every_key():
    page, module = (ROOT / "docs/methods/food_web.md").read_text(encoding="utf-8"), FoodWebConfig.__module__
    sections = [Section]
    for section in sections:
        sections += section.__subclasses__()
    keys = {key for one in sections if one.__module__ == module for key in one.__annotations__}
    assert "anomaly_sd" in keys
    assert [key for key in keys if not re.search(rf"[`.]{key}[`.]", page)] == []


def test_the_shipped_series_are_what_the_simulation_writes():
    stocks = simulate()
    assert_allclose(stocks["hoki"].biomass[[0, 7, 17]], [1_300_000, 2_400_000, 1_100_000])  # the study's round figures
    assert stocks["southern_hake"].numbers[-1, 1] == pytest.approx(65, rel=0.02)  # its millions at age 3: not a target
    for name, text in food_web_files(stocks).items():
        assert (FOLDER / name).read_text(encoding="utf-8") == text
