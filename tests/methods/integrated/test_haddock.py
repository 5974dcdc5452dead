"""Georges Bank haddock, 1931-2018, from ASAP's own input file, against ASAP's own results."""

from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.external import external

SURVEYS = ["nefsc_spring", "nefsc_fall", "dfo", "nefsc_spring41"]
PROFILED = np.exp([10.07943, 10.19458]) / 1000  # ASAP's ln mean recruitment ± 1.96 SE, in millions
SETTINGS = f"""
search: {{starts: 1}}
diagnose: {{starts: 0, replicates: 1, profile: {{values: {PROFILED.tolist()}}}}}
"""


def reference(name):
    return pd.read_csv(external("peers", "gb_haddock", f"{name}.csv"))


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    source, folder = external("peers", "gb_haddock", "original", "BASE_3.DAT"), tmp_path_factory.mktemp("haddock")
    path = api.import_file(source, folder)
    path.write_text(path.read_text(encoding="utf-8") + SETTINGS, encoding="utf-8")
    with chdir(folder):
        yield path


@pytest.fixture(scope="module")
def fit(config):
    return api.fit(config).tables["fit"]


@pytest.fixture(scope="module")
def checks(config):
    return api.diagnose(config, only=["residuals", "retrospective", "profile", "self_test"]).tables["diagnose"]


@pytest.mark.parametrize(
    ("quantity", "estimate", "se", "unit"),
    [
        ("ssb", "ssb_t", "ssb_sd", 1),
        ("f", "f_ages_5_7", "f_sd", 1),
        ("recruitment", "recruits_thousands", "recruits_sd", 1000),
    ],
)
def test_every_year_is_asaps(fit, quantity, estimate, se, unit):
    ours, theirs = fit["quantities"].query("quantity == @quantity"), reference("reference_series")
    assert ours["time"].tolist() == theirs["year"].tolist()
    # The smallest known departure from ASAP's equations, a cv taken as the sd, moves SSB and F by 0.6 %.
    assert_allclose(unit * ours["estimate"], theirs[estimate], rtol=0.001)
    assert_allclose(unit * ours["se"], theirs[se], rtol=0.01)


def test_the_objective_and_its_parts_are_asaps_without_their_constants(fit):
    parts = fit["likelihood"].set_index("component")["value"]
    indices = [f"{name}.index" for name in SURVEYS]
    assert_allclose(parts[indices], [52.7928, 115.2015, 32.1276, 7.3365], atol=0.01)
    assert_allclose(parts[["fleet1.catch", "fleet1.ages"]], [9.6231, 7992.8740], atol=0.01)
    assert parts[[f"{name}.ages" for name in SURVEYS]].sum() == pytest.approx(6429.5120, abs=0.01)
    assert parts["recruitment.deviation"] == pytest.approx(187.8815, abs=0.01)
    assert parts[~parts.index.str.endswith(".constant")].sum() == pytest.approx(14827.3492, abs=0.01)


@pytest.mark.parametrize(
    ("term", "printed", "rounding"),
    [
        ("fleet1.catch", -171.278, 0.001),
        ("nefsc_spring.index", 1.64307, 0.001),
        ("nefsc_fall.index", 41.0828, 0.001),
        ("recruitment.deviation", 153.62, 0.01),
        ("", 14446.7, 0.05),
    ],
)
def test_with_their_constants_they_are_what_asap_prints(fit, term, printed, rounding):
    parts = fit["likelihood"].set_index("component")["value"]
    assert parts[parts.index.str.startswith(term)].sum() == pytest.approx(printed, abs=rounding)


def test_the_same_parameters_are_estimated_and_none_is_in_trouble(fit):
    assert (~fit["parameters"]["fixed"]).sum() == 224
    assert not fit["parameters"]["at_bound"].any()
    assert_allclose(fit["selectivity"]["estimate"], reference("selectivity")["reference_estimate"], rtol=0.001)


@pytest.mark.cold
def test_the_standardised_rmses_are_those_that_asap_prints(checks):
    ours = checks["summary"].query("check == 'standardised_rmse'").set_index("subject")["value"]
    indices = [f"{name}.index" for name in SURVEYS]
    assert_allclose(ours[indices], [1.58554, 2.02838, 1.63625, 1.27685], atol=1e-4)
    pooled = checks["residuals"].query("dataset in @indices")["standardised"]
    assert np.sqrt(np.mean(pooled**2)) == pytest.approx(1.77969, abs=1e-4)


def test_the_francis_multipliers_are_those_that_asap_prints(checks):
    ours = checks["weights"].set_index("dataset")["francis"][[f"{name}.ages" for name in ["fleet1", *SURVEYS]]]
    assert_allclose(ours, [0.441068, 0.333285, 0.291524, 0.318461, 1.17737], atol=1e-4)


# ASAP printed none of the figures below. They come from a separate program of the same equations.


def test_ssb_is_revised_down_as_years_are_added(checks):
    assert_allclose(checks["peels"]["ssb_error"], [0.157, 0.235, 0.403, 0.237, 0.323], atol=0.002)
    rho = checks["mohn_rho"].set_index("quantity")["rho"]
    assert_allclose(rho[["ssb", "f", "recruitment"]], [0.271, -0.215, 0.468], atol=0.002)


def test_the_profile_of_mean_recruitment_is_nearly_the_normal_one(checks):
    profile = checks["profile"]
    rises = [profile["rise"][np.isclose(profile["value"], value)].item() for value in PROFILED]
    assert_allclose(rises, [2.022, 1.853], atol=0.01)


def test_the_recruitment_penalty_pulls_a_noise_free_fit(checks):
    last = checks["self_test"].query("time == 2018").set_index("quantity")["noise_free_error"]
    assert_allclose(last[["ssb", "f"]], [0.063, -0.058], atol=0.002)


def test_the_imported_advice_runs_as_it_is(config):
    assert not api.cba(config).tables["cba"]["advice"].empty


@pytest.mark.cold
def test_the_switch_for_constants_lowers_the_stock_and_its_mend_gives_the_usual_advice(config, tmp_path):
    text = external("peers", "gb_haddock", "original", "BASE_3.DAT").read_text()
    (tmp_path / "on.dat").write_text(text.replace("constants? (1=yes)\n0", "constants? (1=yes)\n1"))
    kept = api.cba(api.import_file(tmp_path / "on.dat", tmp_path / "on"), overrides=["search.starts=1"])
    ssb = kept.tables["fit"]["quantities"].query("quantity == 'ssb'")["estimate"].iloc[-1]
    assert 0.88 < ssb / 575_637 < 0.92
    usual = api.cba(config).tables["cba"]["advice"].query("scenario == 'typical' and percentile == 50")["cba_t"].iloc[0]
    mended = kept.tables["cba"]["known_errors"].query("percentile == 50")["mended_cba_t"].item()
    assert mended == pytest.approx(usual, rel=1e-5)
