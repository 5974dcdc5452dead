"""Against statsmodels, SciPy, closed forms and known truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from assess.methods.cpue import tweedie
from assess.methods.cpue.design import Design, Frame
from tests.analyst import ROOT, codes
from tests.methods.cpue.logbooks import index_of, run, trips
from tools import simulate_logbook

DEPTH = {"depth": {"numeric": True}}
LOG = sm.families.links.Log()


def peers(table, family, terms):
    """statsmodels' fits of a family's parts."""
    table = table.assign(caught=(table["catch"] > 0) * 1)
    caught = table[table["caught"] == 1]
    if family == "tweedie":
        models = [smf.glm(f"catch ~ {terms}", table, family=sm.families.Tweedie(LOG, 1.4))]
    elif family.endswith("gamma"):
        models = [smf.glm(f"catch ~ {terms}", caught, family=sm.families.Gamma(LOG))]
    else:
        models = [smf.glm(f"np.log(catch) ~ {terms}", caught)]
    if family.startswith("delta"):
        models.insert(0, smf.glm(f"caught ~ {terms}", table, family=sm.families.Binomial()))
    return [model.fit(tol=1e-13) for model in models]


@pytest.mark.parametrize("family", ["delta_lognormal", "delta_gamma", "lognormal", "gamma", "tweedie"])
def test_the_weighted_index_and_its_error_are_those_of_statsmodels(tmp_path, family):
    table, weights = trips(), {"a": 1, "b": 2, "c": 5}
    settings = {"variables": DEPTH, "power": 1.4, "index": {"weights": {"zone": weights}, "at": {"depth": 40}}}
    result = run(tmp_path, table, family=family, formula="year*zone + depth + zone:depth", **settings)
    fits = peers(table, family, "C(year)*zone + depth + zone:depth")
    grid = pd.DataFrame([(year, zone, 40) for year in range(2001, 2005) for zone in "abc"], columns=list(table)[:3])

    def index(moved=None, change=0.0):
        cells = np.ones(len(grid))
        for fit in fits:
            kept = fit.params.copy()
            fit._results.params = kept.to_numpy() + (change if fit is moved else 0)
            mean = np.asarray(fit.predict(grid))
            fit._results.params = kept.to_numpy()
            cells *= np.exp(mean + fit.scale / 2) if isinstance(fit.family, sm.families.Gaussian) else mean
        return cells.reshape(4, 3) @ np.array([1, 2, 5]) / 8

    variance = 0
    for fit in fits:
        slopes = np.array([(index(fit, step) - index(fit, -step)) / 2e-6 for step in 1e-6 * np.eye(len(fit.params))])
        variance += np.diag(slopes.T @ fit.cov_params().to_numpy() @ slopes)
    assert_allclose(index_of(result)["index"], index(), rtol=1e-6)  # both stop short of the exact optimum
    assert_allclose(index_of(result)["se"], np.sqrt(variance), rtol=1e-5)
    ours = result.tables["fit"]["coefficients"].query("status == 'estimated'")
    for column, theirs in (("estimate", "params"), ("se", "bse")):
        expected = np.concatenate([getattr(fit, theirs) for fit in fits])
        assert_allclose(np.sort(ours[column]), np.sort(expected), atol=1e-5)


def test_the_aic_is_of_the_catch_rates_themselves_so_the_true_family_wins(tmp_path):
    table, aic = trips(), {}
    for family in ("delta_gamma", "delta_lognormal", "tweedie"):
        aic[family] = run(tmp_path, table, family=family, formula="year + zone").stages["fit"].manifest.facts["aic"]
    catch = table["catch"][table["catch"] > 0]
    chance, gamma = peers(table, "delta_gamma", "C(year) + zone")
    logs = peers(table, "lognormal", "C(year) + zone")[0]
    shape = stats.gamma.fit(catch / gamma.fittedvalues, floc=0)[0]
    densities = {
        "delta_gamma": stats.gamma.logpdf(catch, shape, scale=gamma.fittedvalues / shape),
        "delta_lognormal": stats.lognorm.logpdf(catch, logs.resid_response.std(ddof=0), scale=np.exp(logs.mu)),
    }
    for family, density in densities.items():
        assert aic[family] == pytest.approx(chance.aic - 2 * density.sum() + 2 * 7, abs=1e-4)
    assert min(aic, key=aic.get) == "delta_gamma"


@settings(max_examples=40)
@given(power=st.floats(1.05, 1.95), dispersion=st.floats(0.02, 5), mean=st.floats(0.1, 200), ratio=st.floats(0.3, 3))
def test_the_tweedie_series_is_the_whole_poisson_sum_of_gammas(power, dispersion, mean, ratio):
    value, (count, shape, scale) = mean * ratio, tweedie.compound(mean, dispersion, power)
    draws = np.arange(1, 100 + 6 * count)
    poisson, gamma = stats.poisson.logpmf(draws, count), stats.gamma(draws * shape, scale=scale)
    ours = tweedie.log_series(np.log([value]), dispersion, power)[0] - count - value / scale
    assert ours == pytest.approx(np.logaddexp.reduce(poisson + gamma.logpdf(value)), abs=1e-7)
    below = tweedie.cumulative(np.array([value]), np.array([mean]), dispersion, power)[0]
    assert below == pytest.approx(np.exp(-count) + np.exp(poisson) @ gamma.cdf(value), abs=1e-6)


@pytest.mark.parametrize("power", [1.05, 1.5, 1.95])
def test_interpolating_the_series_for_many_catches_changes_nothing(power):
    logs = np.linspace(-3, 6, 5003)
    exact = tweedie.log_series(logs[::5], 1.5, power)
    assert_allclose(tweedie.log_series(logs, 1.5, power)[::5], exact, atol=1e-5)


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), size=st.integers(2, 40))
def test_a_cell_is_estimable_exactly_when_it_adds_no_rank(seed, size):
    random, levels = np.random.default_rng(seed), {"a": list("123"), "b": list("1234"), "c": list("12")}
    frame = Frame(size + 1, {name: random.integers(len(own), size=size + 1) for name, own in levels.items()}, levels)
    terms = [("a",), ("b",), ("c",), ("a", "b")]
    design = Design(frame, terms)
    dense = np.column_stack([design.times(unit) for unit in np.eye(design.width)])
    rank = Design(frame.where(np.arange(size + 1) < size), terms).rank()
    assert len(rank.kept) == np.linalg.matrix_rank(dense[:-1])
    assert (abs(dense[-1] @ rank.probe) < 1e-5) == (np.linalg.matrix_rank(dense) == len(rank.kept))


@pytest.mark.cold
def test_the_shipped_logbook_gives_back_its_true_index_and_power(tmp_path):
    path = ROOT / "inputs/ecuador_pelagics/logbook.csv"
    assert path.read_text(encoding="utf-8") == simulate_logbook.logbook_text()
    cell = {"kind": "reference_cell", "at": {"zone": "north"}}
    result = run(tmp_path, path, "run", family="tweedie", formula="year + month + hold_class + zone", index=cell)
    index, part = index_of(result), result.tables["fit"]["parts"].iloc[0]
    errors = np.log(index["index"] / [truth for truth, _ in simulate_logbook.YEARS.values()]) / index["cv"]
    assert errors.abs().max() < 3
    assert part["power"] == pytest.approx(1.64, abs=0.02)  # about three standard errors, as is the next
    assert part["ml_dispersion"] == pytest.approx(1.8, abs=0.1)
    assert stats.kstest(result.tables["diagnose"]["residuals"]["residual"], "norm").pvalue > 0.05
    assert set(result.tables["diagnose"]["summary"]["verdict"]) == {"pass"}


@pytest.mark.parametrize(
    ("family", "warned"),
    [
        ("delta_gamma", []),
        ("delta_lognormal", ["residual_distance"]),
        ("tweedie", ["residual_distance", "empty_share"]),
    ],
)
def test_the_residuals_warn_only_of_the_wrong_family(tmp_path, family, warned):
    table = trips(3000)
    table["catch"] = (table["catch"] > 0) * np.random.default_rng(1).gamma(0.4, 10, len(table))
    result = run(tmp_path, table, "diagnose", family=family, power=1.1)
    assert [code for code in codes(result) if code.startswith("warn:")] == [f"warn:{check}:all" for check in warned]


def test_a_move_to_a_richer_zone_shows_as_that_terms_influence(tmp_path):
    # Nothing changes but the share of trips in a zone that is four times as rich: 1/5, and then 4/5.
    cells = [(2001, "poor", 1)] * 4 + [(2001, "rich", 4), (2002, "poor", 1)] + [(2002, "rich", 4)] * 4
    rows = [(year, zone, mean * noise) for year, zone, mean in cells for noise in (0.5, 1.5)]
    table = pd.DataFrame(rows, columns=["year", "zone", "catch"])
    result = run(tmp_path, table, "diagnose", family="gamma", formula="zone + year")
    assert_allclose(index_of(result)[["index", "nominal"]], [[2.5, 1.6], [2.5, 3.4]])
    influence = result.tables["diagnose"]["influence"].iloc[0]
    assert_allclose([influence["mean_change"], influence["trend"]], [(3.4 / 1.6) ** 0.5 - 1, 1.6 / 3.4 - 1])
    assert "warn:influence:zone" in codes(result)
