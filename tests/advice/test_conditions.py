"""The biology and the fishing that reference points and projections take, from a config to its tables."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import Model
from tests.analyst import ROOT, codes

pytestmark = pytest.mark.unoptimised

FAULTS = ROOT / "tests/faults"
R0, M = 100.0, 0.4
WEIGHT, MATURITY = np.array([10.0, 30.0, 50.0]), np.array([0.0, 0.5, 1.0])
EXACT = 1e-9  # every parameter is fixed, so only rounding
TONNE = 1.0  # the faults' answers are rounded to it


def points(fit):
    return fit.tables["status"]["reference_points"].set_index("name")["estimate"]


@pytest.fixture(scope="module")
def halved():
    """Weights halve in 2015, and so do the catches and the index."""
    return Model(FAULTS / "target-above-unfished/config.yaml").fit()


def test_b_target_has_the_same_biology_as_f_target(halved):
    status = halved.status()
    last = status.tables["status"]["years"].iloc[-1]
    assert points(status)["b0"] == pytest.approx(30_115, abs=TONNE)
    assert (last["b_ratio"], last["state"]) == (pytest.approx(1.02, abs=0.005), "fully_exploited")
    unfished = halved.refit({"advice.projection_years": 60, "advice.other_f": [0]}).cba().tables["cba"]["projection"]
    assert unfished.query("f == 0")["ssb_t"].iloc[-1] == pytest.approx(points(status)["b0"], rel=1e-8)  # e^(-60 M)


@pytest.mark.parametrize(
    ("years", "weight"), [({"first": 2008, "last": 2014}, 1.0), ([2014, 2015], 0.75), ({"recent": 10}, 0.65)]
)
def test_chosen_years_give_their_mean_biology_to_b0_and_to_projections(halved, years, weight):
    chosen = halved.refit({"advice.conditions.biology_years": years})
    assert points(chosen.status())["b0"] == pytest.approx(60_231 * weight, abs=TONNE)
    usual, found = (each.cba().tables["cba"]["catch"]["total_t"] for each in (halved, chosen))
    assert_allclose(found / usual, [1, weight / 0.5], EXACT)  # the last fitted year keeps its own weights


def test_the_first_steps_b0_is_kept_on_request_and_its_worth_is_said(halved):
    kept = halved.refit({"legacy.first_step_b0": True}).status()
    assert points(kept)["b_target"] == pytest.approx(33_127, abs=TONNE)
    (notice,) = (str(each.text) for each in kept.warnings if each.code == "legacy_first_step_b0")
    assert "33,127 t" in notice
    assert "16,563 t" in notice


@pytest.mark.cold
def test_fleets_fish_to_their_shares_and_still_leave_the_target_spr():
    fit = Model(FAULTS / "shares-keep-total/config.yaml").fit()
    advised = fit.cba()
    split = advised.tables["cba"]["split"].query("scenario == 'current' and percentile == 50")["total_t"]
    assert_allclose(split, 5_889 * np.array([0.05, 0.95]), atol=TONNE)
    assert "legacy_shares_after_projection" not in codes(advised)

    kept = fit.refit({"legacy.shares_after_projection": True}).cba()
    assert kept.tables["cba"]["catch"]["total_t"][0] == pytest.approx(6_025, abs=TONNE)
    (notice,) = (str(each.text) for each in kept.warnings if each.code == "legacy_shares_after_projection")
    assert "5,889 t" in notice


def fixed_stock(steps, population, fleet, **more):
    """Three ages over four years, with nothing to estimate."""
    catch = pd.DataFrame({"year": 2001 + np.arange(4 * steps) / steps, "catch": 1})
    known = {
        "ages": {"first": 1, "last": 3},
        "natural_mortality": M,
        "weight": WEIGHT.tolist(),
        "maturity": MATURITY.tolist(),
        "recruitment": {"r0": R0, "deviations": "none"},
        "first_state": {"fishing": "none", "deviations": "none"},
    }
    return {
        "name": "fixed",
        "milestone": "2004",
        "years": {"first": 2001, "last": 2004, "steps": steps},
        "population": known | population,
        "fleets": {"seine": {"catch": {"file": catch, "cv": 0.1}} | fleet},
        "search": {"starts": 1},
    } | more


@pytest.mark.parametrize("factors", [(1, 0.2), (0.2, 1), (1, 0), (0, 1)])
def test_an_unfished_stock_is_at_b0_whatever_its_seasons_of_maturity(factors):
    rows = [(2001 + at / 2, age + 1, factors[at % 2] * MATURITY[age]) for at in range(8) for age in range(3)]
    population = {
        "maturity": {"file": pd.DataFrame(rows, columns=["year", "age", "maturity"])},
        "recruitment": {"r0": R0, "deviations": "none", "form": "beverton_holt", "steepness": 0.6},
    }
    status = Model(fixed_stock(2, population, {"f": 1e-13})).fit().status()
    alive = np.exp(-M / 2 * np.arange(3)) / [1, 1, 1 - math.exp(-M / 2)]
    b0 = R0 * alive @ (WEIGHT * MATURITY) * np.mean([each for each in factors if each])
    assert points(status)["b0"] == pytest.approx(b0, rel=EXACT)
    quantities = status.tables["fit"]["quantities"]
    for depletion in (
        status.tables["status"]["years"]["depletion"],
        status.tables["status"]["steps"]["depletion"],
        quantities.query("quantity == 'depletion'")["estimate"],
        quantities.query("quantity == 'recruitment'")["estimate"] / R0,
    ):
        assert_allclose(depletion, 1, EXACT)


@pytest.mark.parametrize(("years", "young"), [(None, 0.2), ([2001], 1.0), ({"recent": 3}, (1.0 + 2 * 0.2) / 3)])
def test_chosen_years_give_their_mean_selectivity_to_f_target(years, young):
    curve = {"form": "by_class", "blocks": [2001, 2003], "values": [[1.0, 1.0, 1.0], [0.2, 0.2, 1.0]]}
    advice = {"target": {"f": 0.3}, "conditions": {"selectivity_years": years}}
    status = Model(fixed_stock(1, {}, {"f": 0.1, "selectivity": curve}, advice=advice)).fit().status()

    def spawners(z):
        return np.exp(-np.array([0, z[0], z[0] + z[1]])) / [1, 1, 1 - math.exp(-z[2])] @ (WEIGHT * MATURITY)

    spr = spawners(M + 0.3 * np.array([young, young, 1])) / spawners(np.full(3, M))
    assert points(status)["spr_at_f_target"] == pytest.approx(spr, rel=EXACT)
