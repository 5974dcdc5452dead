"""The checks of IFOP's two sardina models, against the authors' runs and an independent prototype's best optima."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from tests.diagnostics.planted import row
from tests.sardina import assessed, original

SAME_OPTIMUM = 0.01  # in the objective: the definition of "beats"

# The prototype's best of 17 starts for each peel: its objective, and its last SSB. Then rho of recruits, SSB and F.
PEELS = {
    "MTT0621": (
        [1695.793, 1568.174, 1449.740, 1321.473, 1181.508],
        [44640, 14155, 19564, 36948, 59482],
        [0.499, 0.198, 0.038],
    ),
    "MAT0621": (
        [1715.258, 1590.342, 1475.845, 1345.818, 1208.410],
        [40028, 13599, 17516, 28597, 48270],
        [0.621, 0.276, -0.096],
    ),
}
BRIDGE_SSB_2020 = [38349, 38484, 38536, 38377, 44640, 44629, 45275]


def diagnose(model, tmp_path_factory, only, *overrides):
    fit = assessed(model, tmp_path_factory)
    out = fit.copy_to(tmp_path_factory.mktemp("diagnosed"))
    return api.diagnose(fit.config, out=out, only=only, overrides=overrides).tables["diagnose"]


@pytest.mark.parametrize("model", PEELS)
def test_the_peels_reach_the_best_known_optima(model, tmp_path_factory):
    objective, ssb, rho = PEELS[model]
    tables = diagnose(model, tmp_path_factory, ["retrospective"])
    assert_allclose(tables["peels"]["objective"], objective, atol=SAME_OPTIMUM, rtol=0)
    last = tables["retrospective"].query("quantity == 'ssb' and peel > 0").groupby("peel")["estimate"].last()
    assert_allclose(last, ssb, rtol=0.002)  # the prototype's own convergence
    found = tables["mohn_rho"].set_index("quantity")["rho"][["recruitment", "ssb", "f"]]
    assert_allclose(found, rho, atol=0.003)  # 0.2 % of 1 + rho
    # The errors cancel in the mean, so that rho passes a stock whose last SSB has been off by 80 %.
    assert [row(tables, check, "ssb")["verdict"] for check in ("mohn_rho", "peel_error")] == ["pass", "warn"]

    theirs = pd.read_csv(original("retrospective_runs.csv")).query("model == @model and peel > 0")
    gain = theirs["objective"].to_numpy() - tables["peels"].set_index("peel")["objective"][theirs["peel"]]
    assert gain.index[gain > SAME_OPTIMUM].tolist() == ([1, 3] if model == "MTT0621" else [])


@pytest.mark.parametrize("model", PEELS)
@pytest.mark.cold
def test_the_profile_of_r0_is_nowhere_above_the_authors_and_is_lower_where_they_missed(model, tmp_path_factory):
    theirs = pd.read_csv(original("r0_profile.csv")).query("model == @model").set_index("log_r0")["objective"]
    tables = diagnose(model, tmp_path_factory, ["profile"], f"diagnose.profile.values={np.exp(theirs.index).tolist()}")
    points = tables["profile"].query("not base")
    ours = points.set_index(points["log_value"].round(2))["objective"]
    assert points["converged"].all()
    assert (ours - theirs).max(skipna=False) <= SAME_OPTIMUM
    assert tables["profile"].query("base")["rise"].item() == 0
    parts = tables["profile_components"].groupby("log_value")["objective"].sum()
    assert_allclose(parts, tables["profile"]["objective"], rtol=1e-12)  # the same terms, in another order
    if model == "MTT0621":
        prototype = {8.64: 1741.667, 8.94: 1745.087, 9.14: 1750.299, 9.44: 1754.793}  # 4 to 18 below the authors
        assert (ours[list(prototype)] <= np.array(list(prototype.values())) + SAME_OPTIMUM).all()
    else:
        assert (theirs - ours)[[8.92, 8.97, 9.02, 9.07, 9.12, 9.62, 9.67]].min() > 30  # theirs did not converge


def test_advice_from_the_rival_optimum_fails_first_and_names_the_right_cba(tmp_path_factory):
    tables = diagnose("MTT0621", tmp_path_factory, ["residuals", "jitter"], "search.starts=1")
    first = tables["summary"].iloc[0]
    assert (first["check"], first["verdict"]) == ("best_optimum", "fail")
    assert_allclose(first["cba_t"], 16912, atol=1)  # the report's Table 23, in whole tonnes


def test_a_profile_that_beats_the_base_fit_fails(tmp_path_factory):
    tables = diagnose("MTT0621", tmp_path_factory, ["profile"], "search.starts=1", "diagnose.profile.points=9")
    assert row(tables, "profile_minimum", "recruitment.r0")["verdict"] == "fail"


def test_the_official_fit_is_the_best_and_its_rival_is_a_warning(tmp_path_factory):
    tables = diagnose("MTT0621", tmp_path_factory, ["jitter"])
    assert tables["summary"]["verdict"].tolist() == ["pass", "pass", "warn"]
    assert_allclose(tables["optima"]["ssb_last"][:2], [39749, 34660], rtol=0.001)  # the prototype's two optima


@pytest.mark.parametrize("step", range(1, 8))
@pytest.mark.cold
def test_each_of_the_authors_bridge_inputs_gives_their_fit(step, tmp_path):
    config = api.import_file(original(f"bridge_step{step}.dat"), tmp_path)
    tables = api.fit(config, out=tmp_path / "run").tables["fit"]
    theirs = pd.read_csv(original("bridge_runs.csv")).set_index("step").loc[step]
    assert_allclose(tables["optima"]["objective"][0], theirs["objective"], atol=SAME_OPTIMUM, rtol=0)
    ssb = tables["quantities"].query("quantity == 'ssb' and time == 2020")["estimate"]
    assert_allclose(ssb, BRIDGE_SSB_2020[step - 1], rtol=0.001)


@pytest.mark.cold
def test_the_automatic_bridge_passes_through_the_authors_steps(tmp_path_factory, tmp_path):
    runs = [assessed(model, tmp_path_factory).copy_to(tmp_path / model) for model in ("MTT0621", "MTT0920")]
    bridge = api.compare(*runs, out=tmp_path / "out").tables["bridge"]  # the later one first, on purpose
    theirs = pd.read_csv(original("bridge_runs.csv")).set_index("step")
    assert bridge["converged"].all()
    assert not bridge["change"].str.contains("all else").any()
    # Their steps 2 to 4 revise the data in another order than ours, so only these are the same fits.
    for step in (1, 5, 6, 7):
        same = bridge[(bridge["objective"] - theirs["objective"][step]).abs() <= SAME_OPTIMUM]
        assert np.isclose(same["ssb_t"], BRIDGE_SSB_2020[step - 1], rtol=0.001).any(), step
    assert_allclose(bridge["cba_t"].iloc[[0, -1]], theirs["catch_2021_at_fmsy_t"][[1, 7]], atol=1)  # whole tonnes
    assert_allclose((1 + bridge["cba_change"][1:]).prod(), 16912 / 14728, rtol=1e-4)
