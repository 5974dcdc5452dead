"""SPiCT's albacore and JABBA's swordfish, from cold starts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.analyst import codes
from tests.data_limited import albacore, expected, swordfish, undocumented

CONVERGED = 1e-4  # SPiCT's own search stops about this far from its optimum


@pytest.fixture(scope="module")
def tuna(tmp_path_factory):
    folder = tmp_path_factory.mktemp("albacore")
    return api.run(albacore(folder), out=folder / "run", overrides=["diagnose.checks=[residuals]", "report.formats=[]"])


def interval(estimate, se):
    return estimate * np.exp(np.array([0, -1.959964, 1.959964]) * se / estimate)


def test_the_likelihood_adds_up_to_spicts_objective(tuna):
    assert_allclose(tuna.tables["fit"]["likelihood"]["value"].sum(), 2.0654938, atol=1e-6, rtol=0)


def test_the_parameters_and_their_intervals_are_spicts(tuna):
    ours, theirs = tuna.tables["fit"]["parameters"].set_index("name"), expected("spict_albacore")
    names = {
        "carrying_capacity": "K",
        "r": "r",
        "shape": "n",
        "process_sd": "sdb",
        "f_sd": "sdf",
        "cpue.catchability": "q",
        "cpue.error_ratio": "alpha",
        "catch.error_ratio": "beta",
    }
    for name, own in names.items():
        assert_allclose(interval(*ours.loc[name, ["estimate", "se"]]), theirs.loc[own], rtol=3 * CONVERGED)


def test_the_status_and_the_stochastic_reference_points_are_spicts(tuna):
    theirs, last = expected("spict_albacore"), tuna.tables["status"]["years"].iloc[-1]
    for name, own in (("ssb_t", "B_1989.94"), ("b_ratio", "B_1989.94/Bmsy"), ("f_ratio", "F_1989.94/Fmsy")):
        assert_allclose(interval(last[name], last[f"{name}_se"]), theirs.loc[own], rtol=3 * CONVERGED)
    points = tuna.tables["status"]["reference_points"].set_index("name")["estimate"]
    assert_allclose(points[["b_target", "f_target", "msy"]], theirs["estimate"][["Bmsys", "Fmsys", "MSYs"]], rtol=2e-5)


def test_a_projection_at_the_last_f_gives_spicts_next_catch(tuna):
    last_f = f"advice.f_multiplier={expected('spict_albacore')['estimate']['F_1989.94/Fmsy']}"
    result = api.cba(tuna.run.folder, overrides=[last_f])
    catch = result.tables["cba"]["advice"].query("year == 1990 and percentile == 50")["total_t"].item()
    assert_allclose(catch, expected("spict_albacore")["estimate"]["Catch_1990.00"], rtol=CONVERGED)


def test_the_docs_give_every_table_of_the_method(tuna):
    assert not undocumented(tuna.tables)


def test_one_step_ahead_residuals_have_unit_size_where_plain_ones_of_the_catch_do_not(tuna):
    ahead = tuna.tables["diagnose"]["one_step_ahead"].groupby("dataset")["residual"].std()
    assert_allclose(ahead, 1, atol=0.3)  # two standard errors of an sd, from 22 values
    assert tuna.tables["diagnose"]["residuals"].query("dataset == 'catch'")["standardised"].std() < 0.3


@pytest.mark.cold
def test_the_posterior_in_yearly_steps_is_jabbas(tmp_path):
    result = api.status(swordfish(tmp_path), out=tmp_path / "run", uncertainty="posterior")
    theirs, draws = expected("jabba_swordfish")["median"], result.tables["sample"]["draws"].median()
    assert result.stages["sample"].manifest.facts["verdict"] == "mixed"
    assert_allclose(draws[["carrying_capacity", "r"]], theirs[["K", "r"]], rtol=0.06)  # its two runs differ by 6.7 %
    msy = result.tables["status"]["reference_points"].set_index("name")["estimate"]["msy"]
    assert_allclose(msy, theirs["MSY"], rtol=0.02)
    assert_allclose(result.tables["status"]["years"]["b_ratio"].iloc[-1], theirs["B_Bmsy.cur"], rtol=0.03)
    assert not [code for code in codes(result) if code.startswith("cba_restates")]
