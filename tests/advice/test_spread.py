"""Status and advice from draws and from ensembles, for steady stocks whose answers are closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.stats import lognorm, norm

from assess.advice.config import Advice
from assess.advice.outputs import cba_output, status_output
from assess.advice.spread import Part, Spread
from assess.advice.states import States
from assess.advice.status import Judged
from assess.config.uncertainty import UncertainConfig
from assess.core.delta import STEP
from assess.core.errors import AssessError, Place
from assess.core.stages import Progress, StageInput, StageOutput
from tests.advice.stocks import as_points, fitted, per_recruit, steady

YIELD = per_recruit(0.3)[2]  # for each recruit, at F_target
GRID = (np.arange(1000) + 0.5) / 1000  # draws as exact quantiles, so that only their spacing is an error


def drawn(advice, **draws):
    (name, values), best = *draws.items(), fitted()
    stock = as_points(steady(), *(steady(**{name: value}) for value in values))
    part = Part(Judged(replace(best, stock=stock, drawn=True), advice), True, len(values), (0,))
    return Spread(Judged(best, advice), "posterior", [part])


def ensemble(advice, *cases):
    parts = [Part(Judged(stock, advice), False, count, (at,)) for at, (stock, count) in enumerate(cases)]
    return Spread(parts[0].state, "ensemble", parts)


def cba(spread):
    return cba_output(spread, {}, {}, lambda *keys: Place()).tables


def test_percentiles_of_draws_keep_their_skew():
    recruits = lognorm(0.5, scale=100)
    tables = cba(drawn(Advice(target={"f": 0.3}, discards=0.1), r0=recruits.ppf(GRID)))
    for _, rows in tables["advice"].groupby("scenario"):
        assert_allclose(rows["cba_t"], 0.9 * YIELD * recruits.ppf(rows["percentile"] / 100), rtol=2e-3)
    assert set(tables["advice"]["uncertainty"]) == {"posterior"}
    assert_allclose(tables["projection"]["catch_t"], 100 * YIELD, rtol=1e-3)


def test_probabilities_are_shares_of_the_draws():
    f, advice = lognorm(0.4, scale=0.3), Advice(target={"f": 0.25})
    tables = status_output(drawn(advice, f=f.ppf(GRID))).tables
    at_b_target = optimize.brentq(lambda f: per_recruit(f)[1] / per_recruit(0)[1] - 0.55, 0, 5)
    chances = tables["probabilities"].query("time == 2021").set_index("state")["probability"]
    assert_allclose(chances[["overfishing", "below_b_target"]], f.sf([1.1 * 0.25, at_b_target]), atol=1e-3)
    kobe = tables["kobe"].set_index("quadrant")["probability"]
    assert_allclose(kobe[["green", "red"]], [f.cdf(min(0.25, at_b_target)), f.sf(max(0.25, at_b_target))], atol=1e-3)
    assert_allclose(tables["years"]["f_ratio"], 0.3 / 0.25, rtol=1e-3)
    assert tables["years"]["ratio_correlation"].max() < -0.9
    assert not tables["years"]["f_target_se"].any()


def test_an_uncertain_target_is_drawn_too():
    advice = Advice(target={"spr": 0.6, "spr_sd": 0.03})
    points = status_output(drawn(advice, r0=np.full(1000, 100.0))).tables["reference_points"].set_index("name")
    assert_allclose(points.loc["spr_at_f_target", "se"], 0.03, rtol=4 / np.sqrt(2000))


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
def test_an_ensemble_has_the_percentiles_of_the_mixture_of_its_cases(distribution):
    cases = [(fitted(r0=100.0, se={"r0": 10.0}), 70_000), (fitted(r0=60.0, se={"r0": 12.0}), 30_000)]
    rows = cba(ensemble(Advice(target={"f": 0.3}, distribution=distribution, scenarios={}), *cases))["advice"]
    one, other = (norm(100, 10), norm(60, 12))
    if distribution == "lognormal":
        one, other = lognorm(0.1, scale=100), lognorm(0.2, scale=60)
    recruits = rows["total_t"] / YIELD
    # The sd of a share of 100,000 draws is at most 0.0016.
    assert_allclose(0.7 * one.cdf(recruits) + 0.3 * other.cdf(recruits), rows["percentile"] / 100, atol=0.005)


def test_each_case_is_judged_against_its_own_reference_points():
    advice = Advice(target={"f": 0.3})
    tables = status_output(ensemble(advice, (fitted(f=0.1), 250), (fitted(f=3.0, r0=1e4), 750))).tables
    assert set(tables["probabilities"].query("state == 'collapsed'")["probability"]) == {0.75}


def test_a_simulation_draws_the_fit_from_the_chosen_uncertainty():
    # With next to no noise in recruits, the simulated catch is the mixture of two constants.
    simulation = {"draws": 1000, "uncertainty": "recruitment", "actions": [{"f_multiplier": 1}]}
    advice = Advice(target={"f": 0.3}, initial_cba="simulation", simulation=simulation, percentiles=[20, 50])
    tables = cba(ensemble(advice, (fitted(sigma=1e-9), 700), (fitted(r0=50.0, sigma=1e-9), 300)))
    assert_allclose(tables["advice"].query("kind == 'initial'")["total_t"], [50 * YIELD, 100 * YIELD], rtol=1e-6)
    assert_allclose(tables["fan"].query("quantity == 'catch'")["mean"], 85 * YIELD, rtol=1e-6)
    recruits = lognorm(0.5, scale=100)
    spread = drawn(advice, r0=recruits.ppf(GRID))
    quiet = spread.map(lambda judged: judged._replace(fitted=replace(judged.fitted, sigma=1e-9)))
    rows = cba(quiet)["advice"].query("kind == 'initial'")
    assert_allclose(rows["total_t"], YIELD * recruits.ppf([0.2, 0.5]), rtol=2e-3)


def given_draws(count, usable=lambda points: points > -np.inf):
    """A method whose state is one number at each point, and a run whose bootstrap drew 1, 2, ... up to `count`."""
    states = States(
        best=lambda given: np.array([100.0, 100 + 10 * STEP]),
        drawn=lambda given, values: np.append(100.0, values),
        usable=usable,
        as_case=None,
        compared=lambda spread: {"ssb": spread.percentiles(spread.of(lambda state: {"ssb": state})["ssb"])},
        watched=lambda state: {"ssb": state},
    )
    tables = {"bootstrap": {"points": pd.DataFrame({"x": np.arange(1.0, count + 1)})}}
    config = UncertainConfig(name="a", milestone="b", uncertainty="bootstrap")
    return states, StageInput(config, {}, tables, lambda keys: Place(), Progress())


@pytest.mark.parametrize(("count", "codes"), [(199, []), (180, []), (2500, ["bootstrap_biased"])])
def test_a_bootstrap_that_misses_its_own_truth_by_more_than_its_noise_says_so(count, codes):
    states, given = given_draws(count)
    made = states.with_comparison(given, "bootstrap", StageOutput(given.tables["bootstrap"]))
    assert [notice.code for notice in made.warnings] == codes


def test_a_few_draws_with_no_f_target_are_left_out_and_many_are_an_error():
    states, given = given_draws(2500, usable=lambda points: points % 20 != 1)
    spread = states.spread(given)
    assert spread.of(lambda state: {"x": state})["x"].tolist() == [x for x in range(1, 2501) if x % 20 != 1]
    assert "5.0%" in str(spread.warnings[0].text)
    assert np.flatnonzero(np.isnan(states.results_at(given, np.arange(1.0, 41)[:, None])["ssb"])).tolist() == [0, 20]
    with pytest.raises(AssessError, match=r"20\.0%"):
        replace(states, usable=lambda points: points % 5 != 1).spread(given)
