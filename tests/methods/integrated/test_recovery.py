"""Stocks with two fleets, two steps a year, blocks and a closed season, whose truth an independent simulator knows.

M has a prior, and all growth is estimated. The length stock has gamma growth and a Beverton-Holt curve. The age stock
has a Ricker curve, and both age and length compositions.
"""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.pipeline.runner import execute
from assess.pipeline.runs import open_run
from tests.cold import cold_but
from tests.simulation import Fleet, Noise, Stated, Stock, Survey, catches_at, f_at_spr, simulate, write_assessment

pytestmark = pytest.mark.unoptimised

# With exact data and a sigma of 1000, only the deviations' penalty pulls the fit from the truth, by about 1e-6.
EXACT = 1e-5

STOCKS = {
    "lengths": Stock(),
    "ages": Stock(
        aged=True,
        form="ricker",
        surveys={
            "acoustic": Survey(0.6, 1.2, catchability=[0.7] * 6 + [0.9] * 4, timing=0.4),
            "trawl_survey": Survey(2.0, 1.5, catchability=0.002, timing="mean", measures="numbers"),
            "eggs": Survey(1.5, 2.0, catchability=1.3, timing=0.3, measures="spawning_biomass"),
        },
    ),
}


def estimated_biology(stock, natural=0.8):
    growth = ["linf", "k", *(["first_length", "sd_slope"] if stock.aged else ["spread"])]
    changes = {f"population.growth.{key}": {} for key in growth}
    changes["population.natural_mortality"] = {"start": 0.6, "prior": {"mean": natural, "sd": 0.1}}
    return changes | ({} if stock.aged else {"population.recruitment.lengths": {"mean": {}, "sd": {}}})


def assess(folder, past, noise=None, stated=None):
    run = open_run(write_assessment(folder, past, noise, stated), folder / "run")
    return execute(run, ["status", "cba"])


def column(result, quantity, name="estimate"):
    table = result.tables["fit"]["quantities"]
    return table[name][table["quantity"] == quantity].to_numpy()


@pytest.fixture(scope="module", params=cold_but(STOCKS, "ages"))
def past(request):
    return simulate(STOCKS[request.param])


@pytest.fixture(scope="module")
def exact(past, tmp_path_factory):
    advice = {"scenarios": {"curve": "curve", "r0": "r0", "past": {"years": [2012, 2015]}}, "projection_years": 3}
    stated = Stated(sigma=1000, changes=estimated_biology(past.stock) | {"advice": advice})
    return assess(tmp_path_factory.mktemp("exact"), past, stated=stated)


def test_exact_data_give_back_every_parameter(past, exact):
    stock = past.stock
    truth = {
        "natural_mortality": stock.natural,
        "growth.linf": stock.linf,
        "growth.k": stock.k,
        "recruitment.r0": stock.r0,
        "recruitment.deviation": past.deviations,
        "first_state.deviation": past.first_deviations,
        **{f"{name}.f": f[f > 0] for name, f in past.f.items()},
        **{f"{name}.catchability": np.unique(survey.catchability) for name, survey in past.surveys.items()},
    }
    if stock.aged:
        truth |= {"growth.first_length": stock.recruit_length, "growth.sd_slope": stock.length_cv}
    else:
        truth |= {"growth.spread": stock.spread}
        truth |= {"recruitment.lengths.mean": stock.recruit_length, "recruitment.lengths.sd": stock.recruit_sd}
    for name, gear in {**past.fleets, **past.surveys}.items():  # each block's values are above the one before's
        truth |= {f"{name}.selectivity.at_50": np.unique(gear.at_50), f"{name}.selectivity.width": gear.width}
    free = exact.tables["fit"]["parameters"].query("not fixed")
    families = dict(list(free["estimate"].groupby(free["name"].str.split("[").str[0])))
    assert families.keys() == truth.keys()
    for name, estimates in families.items():
        assert_allclose(estimates, truth[name], rtol=EXACT, atol=EXACT * ("deviation" in name), err_msg=name)


def test_exact_data_give_back_the_stock_and_the_closed_season(past, exact):
    truth = {"ssb": past.ssb, "biomass": past.biomass, "recruitment": past.recruits, "b0": past.b0}
    for name, values in (truth | {"trawl.f": past.f["trawl"], "catch": sum(past.catch.values())}).items():
        assert_allclose(column(exact, name), values, rtol=EXACT, err_msg=name)
    assert (past.f["trawl"] == 0).sum() == 7
    assert exact.stages["fit"].manifest.illustrative


def test_the_advice_is_the_simulators_own_projection(past, exact):
    f, cba = f_at_spr(past), exact.tables["cba"]
    recruits = {"curve": [], "r0": [past.stock.r0] * 2, "past": (past.recruits[4:6] + past.recruits[10:12]) / 2}
    future = [catches_at(past, f, 3, given) for given in recruits.values()]
    assert_allclose(cba["catch"]["f_target"], f, rtol=EXACT)
    assert_allclose(cba["catch"]["total_t"], [*catches_at(past, f), *(years[0] for years in future)], rtol=EXACT)
    assert_allclose(cba["projection"]["catch_t"], np.ravel(future), rtol=EXACT)


@pytest.mark.cold
def test_with_noise_the_standard_errors_are_the_size_of_the_real_errors(past, tmp_path):
    scores = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        true = simulate(replace(past.stock, seed=seed))
        changes = estimated_biology(true.stock, natural=float(rng.normal(0.8, 0.1)))  # a prior errs as data do
        result = assess(tmp_path / str(seed), true, Noise(seed, 0.05, 0.15, 100), Stated(starts=1, changes=changes))
        catch = result.tables["cba"]["catch"].iloc[0]
        points = result.tables["status"]["reference_points"].set_index("name")
        found = [
            (column(result, "ssb")[-1], column(result, "ssb", "se")[-1], true.ssb[-1]),
            (*points.loc["b0", ["estimate", "se"]], true.b0),
            (*points.loc["f_target", ["estimate", "se"]], f_at_spr(true)),
            (catch["total_t"], catch["total_t_se"], *catches_at(true, f_at_spr(true))),
        ]
        scores.append([np.log(estimate / truth) / (se / estimate) for estimate, se, truth in found])
    # For 12 standard normal scores, each of these fails less than once in 200 times.
    assert np.abs(scores).max() < 3.9
    assert (np.abs(np.mean(scores, axis=0)) < 0.95).all()
    assert (np.abs(np.sqrt(np.mean(np.square(scores), axis=0)) - 1) < 0.66).all()


def test_very_precise_data_converge_too(tmp_path):
    true = simulate(STOCKS["ages"])
    result = assess(tmp_path, true, stated=Stated(0.001, 0.001, 1e6, changes=estimated_biology(true.stock)))
    assert_allclose(column(result, "ssb"), true.ssb, rtol=EXACT)  # such data outweigh the deviations' penalty


def test_catches_alone_give_no_advice(tmp_path):
    true = simulate(Stock(aged=True, steps=1, fleets={"seine": Fleet(1, 1, f=0.4)}, surveys={}))
    stated = Stated(changes={"fleets.seine.selectivity": {"at_50": 1, "width": 1}})
    with pytest.raises(api.AssessError, match="do not determine the stock's size") as refused:
        assess(tmp_path, true, Noise(sample_size=0), stated)
    assert refused.value.kind == "fit"
    assert not (tmp_path / "run" / "cba").exists()


@pytest.mark.cold
def test_a_last_selectivity_that_no_data_inform_gives_no_advice(tmp_path):
    fleets, surveys = {"seine": Fleet([1] * 9 + [2], 1, f=0.4)}, {"acoustic": Survey(0.6, 1.2, 0.7, timing=0.0)}
    true = simulate(Stock(aged=True, steps=1, spawning_time=0, fleets=fleets, surveys=surveys))
    with pytest.raises(api.AssessError) as refused:
        assess(tmp_path, true, Noise(sample_size={"seine": [np.inf] * 9 + [0], "acoustic": np.inf}))
    assert refused.value.kind == "fit"
