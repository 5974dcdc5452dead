"""The loop on a stock whose truth comes from independent code: two fleets, half-years, length classes and blocks."""

import math
from contextlib import chdir

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from assess import api
from tests.analyst import codes, write
from tests.mse.loops import NO_ERROR, PERFECT, loop, years_of
from tests.simulation import Biology, Stated, Stock, f_at_spr, simulate, write_assessment

pytestmark = pytest.mark.unoptimised

RAISED = 0.4**2 / 2  # what `bias_factor: raise` adds to each log recruitment that has parents
PAST = simulate(Stock(deviations=[0, 0] + [RAISED] * 18, first_deviations=[0, 0]))
STEADY = {"base": {"recruitment": {"sigma": 0}}}
YEARS = 24
# The fit's F are good to its gradient's tolerance over their curvature, 1e-4/400, and the stock's distance from its
# equilibrium about halves each year.
SETTLED = 1e-5
AGED_WITH_PULSES = {
    "population.ages": {"first": 0, "last": 7},
    "population.growth": {"linf": 19, "k": 0.7, "first_length": 7, "sd_slope": 0.1},
    "population.natural_mortality": {"file": "m.csv", "per": "year"},
    "population.recruitment": {"form": "mean", "sigma": 0.4},
    "population.first_state": {"fishing": "none"},
    "fleets.seine.pulse": 0.5,
    "fleets.trawl.pulse": 0.5,
    "fleets.seine.selectivity": {"form": "logistic", "at_50": 1.8, "width": 1.5},
    "fleets.trawl.selectivity": {"form": "logistic", "at_50": 3.0, "width": 1.5},
    "surveys.acoustic.selectivity": {"form": "logistic", "at_50": 0.6, "width": 1.2},
    "surveys.acoustic.catchability": {"fixed": 0.7, "walk": {"sd": 0.05}},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Everything but F is fixed at the truth, so the fit is the truth."""
    folder = tmp_path_factory.mktemp("known")
    write(folder / "m.csv", "age,natural_mortality\n" + "".join(f"{age},{1 - 0.05 * age}\n" for age in range(8)))
    changes = {
        "population.recruitment.r0": 2000.0,
        "population.recruitment.deviations": "none",
        "population.recruitment.bias_factor": "raise",
        "population.first_state.deviations": "none",
        "fleets.seine.selectivity.at_50": [9.5, 11.5],
        "fleets.seine.selectivity.width": 2.5,
        "fleets.trawl.selectivity": {"at_50": 14.0, "width": 2.5},
        "surveys.acoustic.selectivity": {"at_50": 8.0, "width": 2.0},
        "surveys.acoustic.catchability": 0.7,
        "advice.discards": 0.1,
        "cases.aged": AGED_WITH_PULSES,
    }
    write_assessment(folder, PAST, stated=Stated(starts=1, changes=changes))
    with chdir(folder):
        api.fit("config.yaml")
    return folder


@pytest.fixture
def run(folder, monkeypatch):
    monkeypatch.chdir(folder)
    return lambda *overrides, **keys: loop(*overrides, **{"years": YEARS, "scenarios": STEADY} | NO_ERROR | keys)


def equilibrium(f):
    """The SSB and the yearly catch at which recruits per spawner and spawners per recruit agree."""
    life, effort = Biology(PAST.stock), {name: sum(each[-2:]) for name, each in PAST.f.items()}
    fishing = f * sum(effort[name] * life.selectivity(PAST.fleets[name], -1) for name in effort) / sum(effort.values())
    z = 0.4 + fishing
    numbers = life.lifetime(z)

    def recruits(ssb):
        return math.exp(RAISED) * life.expected_recruits([ssb, ssb], PAST.b0)

    ssb = optimize.brentq(lambda ssb: recruits(ssb) * life.spawners(numbers, z) - ssb, 1.0, 10 * PAST.b0)
    return ssb, 2 * recruits(ssb) * sum(fishing / z * (1 - np.exp(-z)) * numbers * life.weight)


def test_with_no_error_and_perfect_knowledge_the_stock_settles_at_the_equilibrium_of_its_target_f(run):
    rules = {"one": PERFECT, "two": {"form": "two_milestones"} | PERFECT, "none": {"f_multiplier": 0}}
    result, target = run(rules=rules), f_at_spr(PAST)
    ssb, catch = equilibrium(target)
    for rule in ("one", "two"):
        years = years_of(result, rule)
        assert_allclose(years[["f", "f_target"]], target, rtol=SETTLED)
        last = years.iloc[-1]
        assert_allclose([last.ssb_t, last.depletion, last.catch_t], [ssb, ssb / PAST.b0, catch], rtol=SETTLED)
        assert_allclose([last.quota_t, last.landings_t], 0.9 * catch, rtol=SETTLED)  # a tenth is discarded
    assert_allclose(years_of(result, "none")["ssb_t"].iloc[-1], equilibrium(0.0)[0], rtol=SETTLED)


def test_a_committees_f_is_what_is_fished_and_the_true_target_is_what_it_is_judged_by(run):
    fixed = 1.2 * f_at_spr(PAST)
    result = run(f"advice.target.f={fixed}", rules={"fixed": PERFECT})
    assert_allclose(years_of(result)["ssb_t"].iloc[-1], equilibrium(fixed)[0], rtol=SETTLED)
    assert_allclose(years_of(result)["f_target"], fixed / 1.2, rtol=SETTLED)
    measures = result.tables["mse"]["performance"].set_index("measure")["value"]
    assert (measures["overfishing"], measures["above_fixed_f"]) == (1, 0)


def test_a_ramp_settles_where_its_f_and_the_stock_agree(run):
    last = years_of(run(rules={"ramp": {"form": "ramp", "closed_below": 0.1, "full_above": 1.5} | PERFECT})).iloc[-1]
    target = f_at_spr(PAST)
    f = optimize.brentq(lambda f: target * (equilibrium(f)[0] / PAST.b0 - 0.1) / 1.4 - f, 0.0, target)
    assert_allclose([last.f, last.ssb_t], [f, equilibrium(f)[0]], rtol=SETTLED)


@pytest.mark.cold
def test_an_assessment_of_exact_data_is_as_good_as_perfect_knowledge(run):
    result = run("advice.target.f=0.2", rules={"refit": {}, "perfect": PERFECT}, fresh_starts=0)
    assert years_of(result, "refit")["refits"].eq(1).all()
    assert_allclose(years_of(result, "refit")["quota_t"], years_of(result, "perfect")["quota_t"], rtol=SETTLED)


def test_a_quota_that_the_stock_cannot_supply_is_taken_as_far_as_it_can_be_and_counted(run):
    result = run("advice.quota=1000000", rules={"greedy": {"form": "index", "max_cut": 0}})
    years = years_of(result)
    assert years["catch_not_taken"].all()
    assert_allclose(years["f"], 5.0)
    assert (years["catch_t"] < years["quota_t"]).all()
    assert "mse_catch_not_taken" in codes(result)


@pytest.mark.cold
def test_a_case_with_ages_pulses_a_walk_and_a_table_of_m_can_be_the_truth(run):
    result = run(
        "ensemble.weights={base: 0.34, aged: 0.66}",
        replicates=3,
        operating_model={"from": "ensemble", "parameters": "estimate"},
        rules={"perfect": PERFECT, "index": {"form": "index"}},
    )
    models = result.tables["mse"]["operating_models"].set_index("case")
    assert models["replicates"].to_dict() == {"base": 1, "aged": 2}
    assert_allclose(models["natural_mortality"], [0.8, 0.825])
    aged, by_length = (years_of(result, replicate=number).iloc[-1] for number in (1, 2))
    assert_allclose(by_length.ssb_t, equilibrium(f_at_spr(PAST))[0], rtol=SETTLED)
    assert_allclose(aged.landings_t, aged.quota_t, rtol=1e-12)
    # Recruits are constant, so SSB/B0 is the SPR. Pulses keep the last year's split between the half-years, so F is
    # not quite the same in both, as it is in the target.
    assert_allclose(aged.depletion, 0.6, rtol=0.02)
    # Only the walk of catchability is random, so only the rule that follows the index can tell two replicates apart.
    ends = {
        rule: {years_of(result, rule, replicate=n)["quota_t"].iloc[-1] for n in (1, 3)} for rule in ("perfect", "index")
    }
    assert (len(ends["perfect"]), len(ends["index"])) == (1, 2)
