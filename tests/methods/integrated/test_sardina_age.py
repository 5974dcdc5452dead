"""IFOP's age-structured alternative for sardina austral, against the authors' ADMB outputs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.analyst import assess, write
from tests.sardina import assessed, original, read_par, read_std

# The authors' selectivity is a knife edge, whose width is barely determined. These bounds leave room for that.
ESTIMATE, SE = 0.001, 0.02


@pytest.fixture(params=["MAT0621", "MAT0920"])
def fit(request, tmp_path_factory):
    return assessed(request.param, tmp_path_factory)


def test_the_fit_is_the_authors(fit):
    theirs, par = read_std(fit.model), read_par(fit.model)
    assert_allclose(fit.tables["fit"]["optima"]["objective"][0], par["objective"], atol=1e-3, rtol=0)
    for name, key in {"ssb": "BD", "b0": "SSBo"}.items():
        assert_allclose(fit.quantity(name)["estimate"], theirs[key]["estimate"], rtol=ESTIMATE, err_msg=name)
        assert_allclose(fit.quantity(name)["se"], theirs[key]["se"], rtol=SE, err_msg=name)
    assert_allclose(fit.quantity("f")["estimate"], np.exp(par["log_F"]), rtol=ESTIMATE)


def test_f_target_and_the_updated_catch_are_the_authors(fit):
    catch, theirs = fit.tables["cba"]["catch"].iloc[0], read_std(fit.model)["CBA"].iloc[-1]
    assert_allclose(catch["f_target"], np.exp(read_par(fit.model)["log_Fref"][-1]), atol=0.0005)
    assert_allclose(catch["total_t"], theirs["estimate"], rtol=ESTIMATE)


def test_the_errors_of_f_target_f_and_the_catch_are_the_authors(fit):
    theirs, catch = read_std(fit.model), fit.tables["cba"]["catch"].iloc[0]
    target = fit.tables["status"]["reference_points"].set_index("name").loc["f_target"]
    assert_allclose(target["se"] / target["estimate"], theirs["log_Fref"]["se"].iloc[-1], rtol=SE)
    assert_allclose(fit.tables["status"]["years"]["f_ratio_se"].iloc[-1], theirs["Frpr"]["se"].iloc[-1], rtol=SE)
    assert_allclose(catch["total_t_se"], theirs["CBA"]["se"].iloc[-1], rtol=SE)


def test_an_uncertain_target_adds_its_own_variance_to_that_of_the_fit(fit, tmp_path):
    def exact(spr):
        changed = fit.what_if(tmp_path / str(spr), f"advice.target.spr={spr}", "advice.target.spr_sd=null")
        return changed.tables["cba"]["catch"].iloc[0]

    added = (exact(0.599)["total_t"] - exact(0.601)["total_t"]) / 0.002 / np.sqrt(2000)
    expected = np.hypot(exact(0.6)["total_t_se"], added)
    assert_allclose(fit.tables["cba"]["catch"]["total_t_se"][0], expected, rtol=1e-4)  # a central difference


def test_the_knife_edge_is_pointed_out(fit):
    troubled = fit.tables["fit"]["parameters"].query("trouble != ''")["name"]
    assert "acoustic.selectivity.width[2002]" in troubled.tolist()
    assert fit.warnings & {"parameter_at_bound", "parameter_no_effect", "parameter_weak"}


def test_june_2021_gives_the_reports_status_and_cba(tmp_path_factory):
    tables = assessed("MAT0621", tmp_path_factory).tables
    last, advice = tables["status"]["years"].iloc[-1], tables["cba"]["advice"].set_index(["scenario", "percentile"])
    assert_allclose(last[["b_ratio", "f_ratio"]].astype(float), [1.0122, 0.9358], rtol=ESTIMATE)
    assert_allclose(last[["b_ratio_se", "f_ratio_se"]].astype(float), [0.1721, 0.2361], rtol=SE)
    assert_allclose(advice["total_t"]["current", 10], 9922, rtol=0.005)  # 1.28 times 2 % of an SE that is 27 % of it
    assert_allclose(advice["total_t"]["current", 50], 13405, rtol=ESTIMATE)
    # The authors have 12,513 t, since their plus group takes the survivors of age 5 twice. This is without that.
    assert_allclose(advice["total_t"]["mean", 50], 12498, rtol=5e-4)  # under half of the gap between the two


@pytest.mark.parametrize("damage", [lambda text: text[: len(text) // 2], lambda text: text.replace("-999", "0")])
def test_a_damaged_input_is_refused(damage, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("damaged.dat", damage(original("MAT0621.dat").read_text(encoding="latin-1")))
    result = assess("import damaged.dat --to work")
    assert (result.exit_code, "damaged.dat, line" in result.stderr, (tmp_path / "work").exists()) == (2, True, False)
