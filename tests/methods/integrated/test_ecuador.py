"""Ecuador's four integrated models, run forward from their printed estimates, against the report's tables."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from assess import api
from tests.ecuador import CONFIG, printed
from tests.external import external

pytestmark = pytest.mark.unoptimised

AS_S1 = ["botella", "macarela", "pinchagua"]  # chuhueco's printed vector is that of its scenario S5


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ecuador")
    return cache(lambda member: api.status(CONFIG, member=member, out=folder).tables)


def scenario(species):
    return (
        printed("table12_14_16_18_scenarios")
        .set_index(["species", "scenario"])
        .loc[species, "S1" if species in AS_S1 else "S5"]
    )


@pytest.mark.parametrize("species", AS_S1)
def test_every_year_is_as_printed(run, species):
    tables, expected = run(f"{species}_printed"), printed("table11_13_15_17_trajectories").query("species == @species")
    ours = tables["fit"]["quantities"].pivot(index="time", columns="quantity", values="estimate").loc[expected["year"]]
    assert_allclose(ours["recruitment"], expected["recruits_millions"], atol=1)
    assert_allclose(ours["f"], expected["f_per_year"], atol=0.001)
    assert_allclose(ours["ssb"], expected["spawning_biomass_t"], rtol=0.002)
    assert_allclose(ours["purse_seine.exploitable_biomass"], expected["exploitable_biomass_t"], rtol=0.002)
    dynamic = tables["status"]["years"].set_index("year")["dynamic_depletion"][expected["year"]]
    assert_allclose(dynamic, expected["ssb_over_dynamic_b0"], atol=0.001)


@pytest.mark.parametrize("species", [*AS_S1, "chuhueco"])
def test_b0_and_the_last_year_are_as_printed(run, species):
    status, expected = run(f"{species}_printed")["status"], scenario(species)
    last, b0 = status["years"].iloc[-1], status["reference_points"].set_index("name")["estimate"]["b0"]
    assert_allclose([b0, last["ssb_t"]], expected[["b0_t", "spawning_biomass_2017_t"]].astype(float), rtol=0.002)
    assert_allclose(last["dynamic_depletion"], expected["ssb_over_dynamic_b0_2017"], atol=0.001)
    assert_allclose(last["depletion"], expected["spawning_biomass_2017_t"] / expected["b0_t"], rtol=0.004)


@pytest.mark.parametrize(
    ("species", "tolerance"), [("botella", 0.025), ("macarela", 0.01), ("pinchagua", 0.01), ("chuhueco", 0.01)]
)
def test_a_line_through_our_equilibrium_curve_gives_the_printed_f40_which_is_too_high(run, species, tolerance):
    status, expected = run(f"{species}_printed")["status"], scenario(species)
    curve, f = status["per_recruit"], np.linspace(0, 1.5, 7) * status["years"]["f"].iloc[-1]
    slope, intercept = np.polyfit(f, np.interp(f, curve["f"], np.log(curve["depletion"].clip(1e-9))), 1)
    by_line = (np.log([0.4, 0.2]) - intercept) / slope
    assert_allclose(by_line, expected[["f40_per_year", "f_lim_per_year"]].astype(float), rtol=tolerance)
    exact = status["reference_points"].set_index("name")["estimate"][["f_target", "f_limit"]]
    assert_allclose(np.interp(exact, curve["f"], curve["depletion"]), [0.4, 0.2], atol=5e-4)  # linear interpolation
    assert 1.06 < expected["f40_per_year"] / exact["f_target"] < 1.2


@pytest.mark.parametrize(("species", "sd"), [("botella", 0.31), ("macarela", 0.38), ("pinchagua", 0.39)])
def test_the_published_cpue_scatters_as_table_6_says(run, species, sd):
    cpue = run(f"{species}_printed")["fit"]["fitted"].query("dataset == 'cpue.index'")
    residuals = np.log(cpue["observed"] / cpue["predicted"])
    assert_allclose(residuals.std(), sd, atol=0.015)
    assert species == "botella" or abs(residuals.mean()) < 0.005  # botella's model used an index on another scale


def test_the_rebuilt_catches_are_those_that_the_institute_published_elsewhere(run):
    for row in pd.read_csv(external("ecuador", "landings_check.csv")).itertuples():
        catch = run(f"{row.species}_printed")["fit"]["quantities"].query("quantity == 'catch'").set_index("time")
        assert_allclose(catch["estimate"][row.year], row.landings_t, rtol=0.015)


def test_the_kobe_quadrants_of_a_fit_have_the_chances_of_a_joint_normal(run):
    status = run("macarela_s3")["status"]
    last, chances = status["years"].iloc[-1], status["kobe"].set_index("quadrant")["probability"]
    sds, rho = last[["b_ratio_se", "f_ratio_se"]].to_numpy(float), last["ratio_correlation"]
    joint = multivariate_normal(last[["b_ratio", "f_ratio"]].to_numpy(float), np.outer(sds, sds) * [[1, rho], [rho, 1]])
    assert rho < -0.5  # a larger stock needs a lower F for the same catch
    assert_allclose(chances["yellow"], joint.cdf([1, 1]), atol=1e-4)
    assert_allclose(chances["red"], joint.cdf([1, 100]) - joint.cdf([1, 1]), atol=1e-4)
    assert_allclose(chances.sum(), 1)


def test_a_misspelt_name_among_the_fixed_values_is_refused(tmp_path):
    (tmp_path / "held.csv").write_text("name,value\nrecruitment.ro,200\n", encoding="utf-8")
    with pytest.raises(api.AssessError, match=r'(?s)line 2.*Did you mean "recruitment.r0"'):
        api.load(
            CONFIG, member="botella_printed", out=tmp_path / "run", overrides=[f"fixed_values.file={tmp_path}/held.csv"]
        )
