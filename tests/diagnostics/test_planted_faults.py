"""Each check finds the fault that it is meant to find, and passes the same stock without it."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.diagnostics.planted import NOISE, SOUND, YEARS, F, diagnosed, row, with_catchability
from tests.simulation import Fleet


def prior_on_q(median):
    return {"surveys.acoustic.catchability": {"prior": {"median": median, "log_sd": 0.1}}}


# What is wrong, the checks to run, and the verdicts that must follow.
FAULTS = {
    "a survey's catchability drifts": (
        {"stock": with_catchability(acoustic=np.geomspace(0.5, 2, YEARS))},
        ["residuals", "profile", "leave_out"],
        {
            ("runs_test", "acoustic.index"): "fail",
            ("profile_conflict", "acoustic.index"): "warn",
            ("leave_out", "acoustic.index"): "warn",
        },
    ),
    "indices are noisy, and their cvs say so": (
        {"noise": replace(NOISE, index=0.6), "index_cv": 0.6},
        ["residuals"],
        {("rmse", "trawl.index"): "warn", ("rmse", "indices"): "warn", ("standardised_rmse", "trawl.index"): "pass"},
    ),
    "cvs are too small": (
        {"index_cv": 0.05},
        ["residuals"],
        {("standardised_rmse", "trawl.index"): "fail", ("rmse", "trawl.index"): "pass"},
    ),
    "sample sizes are too large": (
        {"noise": replace(NOISE, sample_size={"seine": 15, "acoustic": 100, "trawl": 100})},
        ["residuals"],
        {("composition_sd", "seine.ages"): "fail", ("francis_multiplier", "seine.ages"): "warn"},
    ),
    "M has doubled": (
        {"stock": replace(SOUND, natural=[0.5] * 16 + [1.1] * 8)},
        ["retrospective", "hindcast"],
        {
            ("mohn_rho", "ssb"): "fail",
            ("peel_error", "ssb"): "warn",
            ("mase", "trawl.index"): "warn",
            ("mase", "acoustic.ages"): "warn",
            ("mase", "indices"): "fail",
        },
    ),
    "the fleet turned to small fish": (
        {"stock": replace(SOUND, fleets={"seine": Fleet([2.0] * 18 + [0.5] * 6, 1.5, F)}), "changes": prior_on_q(0.7)},
        ["production_model"],
        {("production_model", "ssb"): "warn"},
    ),
    "fishing is too light to show the stock's size": (
        {"stock": replace(SOUND, fleets={"seine": Fleet(2.0, 1.5, F / 300)})},
        ["profile"],
        {("profile_interval", "recruitment.r0"): "warn"},
    ),
    "a prior is wrong": (
        {"changes": prior_on_q(2.0)},
        ["priors"],
        {("prior_conflict", "acoustic.catchability"): "warn"},
    ),
    "sigma is too small for the last recruits": (
        {"stock": replace(SOUND, deviations=[-0.25] * 20 + [1.25] * 4), "sigma": 0.15},
        ["self_test"],
        {("self_test", "ssb"): "fail", ("penalty_pull", "ssb"): "warn"},
    ),
}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return diagnosed(tmp_path_factory.mktemp("sound"), changes=prior_on_q(0.7))


def test_a_sound_model_passes_every_check(sound):
    assert set(sound["summary"]["verdict"]) == {"pass"}
    assert {key for *_, verdicts in FAULTS.values() for key in verdicts} <= set(
        sound["summary"].set_index(["check", "subject"]).index
    )


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found_and_its_effect_on_the_advice_is_given(fault, tmp_path):
    settings, only, verdicts = FAULTS[fault]
    tables = diagnosed(tmp_path, *only, **settings)
    assert {key: row(tables, *key)["verdict"] for key in verdicts} == verdicts
    for key in (key for key, verdict in verdicts.items() if verdict != "pass"):
        assert row(tables, *key)["cba_t"] > 0
        assert re.search("the (median )?CBA", row(tables, *key)["message"])


def test_the_adjusted_cba_is_the_cba_over_one_plus_rho(tmp_path):
    # The updated CBA is a catch at a given F, and so proportional to the year's first numbers.
    settings = FAULTS["M has doubled"][0]
    tables = diagnosed(tmp_path, "retrospective", "jitter", **settings)
    rho = row(tables, "mohn_rho", "ssb")
    assert rho["value"] > 0  # fish that died unseen were counted, until later data missed them
    assert_allclose(rho["cba_t"], tables["optima"]["cba_t"][0] / (1 + rho["value"]), rtol=1e-4)  # two searches


def test_with_no_prior_on_scale_the_production_models_own_bias_is_no_warning(tmp_path):
    tables = diagnosed(tmp_path, "production_model")
    found = tables["production_model"].set_index("model").loc["deviations"]
    assert found["noise_free_ssb_ratio"] < 1  # the deviations' penalty favours a small stock
    assert found["ssb_ratio"] < 1
    assert row(tables, "production_model", "ssb")["verdict"] == "pass"
