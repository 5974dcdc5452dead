"""Stochastic projections of whole fits: a simulated stock against its truth, and sardina against ADMB's errors."""

import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.advice.futures import Futures
from assess.advice.stock import stocks_from_table
from assess.methods.integrated.stages.advice import fitted_stock
from assess.model.nests import map_leaves
from tests import simulation
from tests.sardina import assessed, read_scenarios


@pytest.mark.cold
def test_a_seasonal_stock_with_two_fleets_and_a_curve_is_projected_as_it_would_live(tmp_path):
    past = simulation.simulate(simulation.Stock(aged=True, deviations=0.0, first_deviations=[0.0] * 7))
    truth = simulation.catches_at(past, 0.3, 2, past.recruits[8:10].tolist() * 2)
    advice = {
        "target": {"f": 0.3},
        "years_ahead": 2,
        "scenarios": {"past": {"years": [2014]}, "curve": "curve"},
        "initial_cba": "simulation",
        "simulation": {"uncertainty": "recruitment", "actions": [{"f_multiplier": 1}, {"catch": float(truth[1])}]},
    }
    config = simulation.write_assessment(tmp_path, past, stated=simulation.Stated(starts=1, changes={"advice": advice}))
    cba = api.cba(config, out=tmp_path / "run").tables["cba"]
    exact = 1e-5  # data with no noise are fitted to the optimiser's tolerance
    decisions = cba["decisions"].query("scenario == 'past'")
    assert_allclose(decisions["catch_t"], truth * 2, rtol=exact)
    assert_allclose(decisions["f"], 0.3, rtol=exact)
    on_curve = cba["projection"].query("scenario == 'curve'")["catch_t"]
    assert_allclose(on_curve, simulation.catches_at(past, 0.3, 2), rtol=exact)
    at_length = cba["catch_at_length"].query("scenario == 'past' and time >= 2021")
    assert at_length["catch_millions"] @ (0.007 * at_length["bin"] ** 3) == pytest.approx(truth[1], rel=exact)
    keys = ["scenario", "percentile"]
    parts, wholes = cba["split"].groupby(keys)["cba_t"].sum(), cba["advice"].set_index(keys)["cba_t"]
    assert_allclose(parts[wholes.index], wholes, rtol=1e-12)


def test_draws_of_sardinas_fit_have_admbs_standard_error(tmp_path_factory):
    # ADMB's error is of first order, so the draws should match it when they are small: a hundredth of their size.
    run = assessed("MTT0621", tmp_path_factory)
    config = api.load(run.config, out=tmp_path_factory.mktemp("load")).run.assessment.config
    stock = next(iter(stocks_from_table(run.tables["fit"]["stock"]).values()))
    narrow = fitted_stock(config, map_leaves(lambda array: array[:1] + (array - array[:1]) / 100, stock))
    futures = Futures(narrow, config.advice)
    theirs = read_scenarios("MTT0621").query("f_per_year == 0.32").set_index("recruitment")
    for scenario in ("low", "high"):  # one past year each, so only the fit varies
        (year,) = futures.at_target(scenario)
        # An sd from 10,000 draws has an error of 0.7 %.
        assert 100 * year.catch.std() == pytest.approx(theirs["catch_next_year_sd"][scenario], rel=0.021)
        assert 100 * year.ssb.std() == pytest.approx(theirs["ssb_next_year_sd"][scenario], rel=0.021)
        assert year.catch.mean() == pytest.approx(theirs["catch_next_year_t"][scenario], rel=1e-4)
