"""The options of Stock Synthesis that no public model of ours uses, against a separate statement of its equations."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import Model, api
from assess.model.dynamics import Population
from assess.model.nests import rows
from assess.model.state import Harvest, Noise, State
from tests.analyst import assess
from tests.cold import cold_but
from tests.importers.ss3_equations import terms
from tests.importers.ss3_files import EDGES, P, invented, pattern, write_folder
from tests.stock_synthesis import evaluated, model_of

SEASONS = {"months": [4, 8], "sub_seasons": 4}
THREE_SETTLEMENTS = SEASONS | {
    "settlement": (7, 0),
    "other_settlements": [(2, 0), (11, 0)],
    "distribution": 3,
    "distribution_lines": [0, P(0.5, 2, -4, 4, (0, 1, 6)), -0.6],
}
DOME = 22, -1, 3.5, 4, -3, -0.5
AGE_DOME = 2.2, -0.8, 0.5, 1, -2, 0.3
M_TABLE = [*np.linspace(0.8, 0.3, 7), *np.linspace(0.9, 0.4, 7)]


def by_length(first, second=None):
    return {"by_length": [first, second or pattern(0), pattern(1, 12, 4)]}


def by_age(second, third=None):
    return {"by_age": [pattern(0), second, third or pattern(0)]}


def changing(**how):
    return by_length(pattern(1, P(18, 2, 5, 35, **how), 5))


def discarding(unit, error, *values, option=1):
    return by_length(pattern(1, 18, 5, *values or (17, 2, 2.5, 1.5), discards=option)) | {"discards": (unit, error)}


def with_prior(*prior, phase=2):
    return {"female_m": [P(0.4, phase, 0.1, 1, prior)]}


CASES = {
    "plain": {},
    "one sex": {"sexes": 1, "sex_code": 0},
    "one sex, and the females' SSB": {"sexes": -1, "sex_code": 0},
    "uneven seasons": SEASONS,
    "settlement as a season starts": SEASONS | {"settlement": (5, 0)},
    "settlement within a season": SEASONS | {"settlement": (7, 0), "spawning_month": 2.5},
    "settlement in the next year": {"settlement": (1, 1), "spawning_month": 7},
    "three settlements, out of order": THREE_SETTLEMENTS,
    "two settlements in one step, of one sex": {
        "sexes": 1,
        "sex_code": 0,
        "settlement": (2, 0),
        "other_settlements": [(10, 0)],
        "distribution": 2,
        "distribution_lines": [3, -2, 0.4, 0],
    },
    "settlements in two years, with M by age": SEASONS
    | {
        "spawning_month": 5,
        "settlement": (5, 0),
        "other_settlements": [(3, 1)],
        "distribution": 3,
        "distribution_lines": [0, 0.7],
        "mortality": (4, M_TABLE),
        "female_m": [],
        "male_m": [],
    },
    "settlements of the next year, whose shares change": SEASONS
    | {
        "spawning_month": 11,
        "settlement": (2, 1),
        "other_settlements": [(8, 1)],
        "distribution": 3,
        "distribution_lines": [0, P(-0.3, block=(1, 1), link=2, short=[1, -0.5, 0.4, 0])],
    },
    "settlements with Lorenzen's M, discards and ages at length": THREE_SETTLEMENTS
    | discarding(1, 10)
    | {"mortality": (2, [3]), "range": (7, 11), "age_sex_code": 3, "first_catch": 20, "curve_shapes_start": 1},
    "settlements with growth and weights that change": THREE_SETTLEMENTS
    | {
        "female_growth": [12, P(30, 2, 20, 50, block=(1, 2), short=[27, 34]), 0.4],
        "male_weight_lines": [1.2e-5, P(2.9, block=(1, 1), short=[0.05, -0.05])],
    },
    "a fleet that discards all": by_length(pattern(1, 18, 5), pattern(0, discards=3)) | {"f_method": 2},
    "Richards's growth": {
        "growth": 2,
        "female_growth": [12, 30, 0.4, 0.7],
        "male_growth": [11, 27, 0.45, 0],
        "decay": 0,
    },
    "growth to an asymptote, and a plus group that decays": {"growth_ages": (1.5, 999), "decay": 0.3, "spread": 1},
    "an sd by length": {"spread": 2, "female_spread": [2, 3], "male_spread": [1.5, 2.5], "added_sd": 0.1},
    "an sd by age": {"spread": 3, "female_spread": [2, 3], "male_spread": [0, 0]},
    "lognormal lengths": {"spread": 4},
    "males as offsets": {"offsets": 2, "male_m": [0.2], "male_growth": [0, -0.1, 0.1], "male_spread": [0.1, -0.2]},
    "older values as offsets": {
        "offsets": 3,
        "mortality": (1, [2, 1, 4]),
        "female_m": [0.6, -0.4],
        "male_m": [0.1, -0.2],
        "male_growth": [0, -0.1, 0.1],
        "female_spread": [0.15, -0.3],
        "male_spread": [0.1, -0.2],
    },
    "M between ages": SEASONS | {"mortality": (1, [2, 1, 4]), "female_m": [0.6, 0.3], "male_m": [0.7, 0]},
    "Lorenzen's M": SEASONS | {"mortality": (2, [3])},
    "M by age": {"mortality": (3, M_TABLE), "female_m": [], "male_m": []},
    "M by age and season": SEASONS | {"mortality": (4, M_TABLE), "female_m": [], "male_m": []},
    "M in blocks": {"female_m": [P(0.4, block=(1, 0), short=[0.2, -0.3])], "male_m": [0]},
    "maturity in age, eggs by length": {
        "maturity": (2, []),
        "maturity_lines": [2, -2],
        "fecundity": 2,
        "fecundity_lines": [2e-5, 2.8],
    },
    "maturity by age, eggs by weight": {
        "maturity": (3, [0, 0.1, 0.5, 0.9, 1, 1, 1]),
        "fecundity": 3,
        "fecundity_lines": [2, 1.2],
    },
    "spawning output by age": {"maturity": (4, [0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.35])},
    "maturity by length, eggs in a line": {
        "maturity": (6, list(EDGES / 40)),
        "fecundity": 4,
        "fecundity_lines": [-0.2, 0.02],
    },
    "eggs in a line of weight": {"fecundity": 5, "fecundity_lines": [-0.02, 1.5]},
    "eggs for each kilogram": {"fecundity_lines": [0.8, 1.5]},
    "a range of lengths, and its mirror": by_length(pattern(11, 6, 15), pattern(15, special=1)),
    "a mirror within a range": by_length(pattern(1, 18, 5), pattern(5, 8, 14, special=1)),
    "a dome with open ends": by_length(pattern(24, *DOME[:4], -999, -999)),
    "a spline of length": by_length(pattern(27, 0, 0.3, -0.05, 8, 20, 30, -3, 0, -0.4, special=3)),
    "a spline of age": by_age(pattern(27, 0, 1, 0, 1, 2.5, 4.5, -2, 0, -0.4, special=3)),
    "a dome of age, and its mirror": by_age(pattern(20, *AGE_DOME), pattern(15, special=2)),
    "a short walk over ages": by_age(pattern(17, -1000, 1, 0.4, -999, -0.3, special=4), pattern(10)),
    "a walk that ends": by_age(pattern(17, 0, 1, 0.4, -0.2, special=-3), pattern(11, 1, 4)),
    "males by a line": by_length(pattern(1, 18, 5, 20, 0.1, 0.3, -0.8, males=1)),
    "females by a line": by_age(pattern(12, 2, 1.5, 3, 0, -0.4, 0.2, males=2)),
    "males on a logistic": by_length(pattern(1, 18, 5, 2, -1, 0.8, males=3)),
    "females on a logistic": by_length(pattern(1, P(18, 2, 5, 35), 5, P(2, 2, -5, 5), -1, 0.8, males=4)),
    "males on a dome": by_length(pattern(24, *DOME, -2, 0.3, -0.4, 0.5, 0.7, males=3)),
    "females on a dome of age": by_age(pattern(20, *AGE_DOME, 0.5, 0.3, -0.4, 0.5, 0.7, males=4)),
    "blocks that multiply": changing(block=(1, 0), short=[0.1, -0.2]),
    "blocks that replace": changing(block=(1, 2), short=[15, 21]),
    "blocks that add up": changing(block=(1, 3), short=[2, -3]),
    "a trend in logits": changing(block=(-1, 0), short=[0.4, -0.2, 2]),
    "a trend": changing(block=(-2, 0), short=[23, 2004, 1.5]),
    "a trend in fractions": changing(block=(-3, 0), short=[0.6, 0.3, 3]),
    "blocks, the environment and deviations": changing(
        block=(1, 1), environment=101, link=1, short=[1, 2, 0.1, 0.1, 0]
    ),
    "a walk that is held": changing(environment=201, link=23, short=[1.5, 0.8, 0]),
    "autocorrelated deviations": changing(link=4, short=[1.2, 0.5]),
    "a catch in numbers, times a multiplier": {"in_numbers": True, "multiplier": [0.8]},
    "F as parameters": SEASONS | {"f_method": 2},
    "F by fleet": {"f_method": 4},
    "harvest rates": {"f_method": 1},
    "an initial F on the curve": {"first_catch": 40, "curve_shapes_start": 1},
    "an initial F in one season": SEASONS | {"first_catch": 20},
    "discards with Student's errors": discarding(1, 10),
    "discards as a share": discarding(2, -1, 17, 2, P(0.9, low=0, high=1), 0),
    "discards in numbers, of which some live": discarding(3, -2, 17, 2, 2.5, 1.5, 14, 3, 0.3, -1, option=2),
    "Ricker's curve": {"curve": 2, "curve_lines": [P(1.2, 2, 0.1, 3, (1, 0.3, 6))]},
    "no curve": {"curve": 4},
    "a flat top": {"curve": 6},
    "a curve of survival": {"curve": 7, "curve_lines": [0.5, 1.6], "fecundity": 4, "fecundity_lines": [-4, 0.6]},
    "survival near 1": {"curve": 7, "curve_lines": [0.9, 1], "fecundity": 4, "fecundity_lines": [-1, 0.15]},
    "autocorrelated recruits": {"rho": 0.4, "late_weight": 3},
    "a full bias correction, and deviations that sum to zero": {"ramp": [0, 0, 0, 0, -1], "deviation_kind": 1},
    "a regime": {"regime": P(0, block=(1, 1), environment=201, short=[0.3, -0.2, 0.25])},
    "a regime before the first year": {"regime": P(0, block=(2, 1), short=[-0.3])},
    "a ballpark F": {"ballpark": 2004},
    "a ballpark F of survivors": {"ballpark": 2004, "f_kind": [4, 1, 4]},
    "an index with normal errors": {"index": (0, -1), "q_lines": [-3]},
    "an index with its mean": {"index": (1, 1), "extra_sd": [P(0.1, 2, 0, 1)]},
    "an index with Student's errors": {"index": (30, 5), "q": (1, 0, 1), "q_lines": [0]},
    "an unbiased floating q": {"index": (33, 0), "q": (1, 1, 1), "q_lines": [0]},
    "an index of deviations": {"index": (31, 0)},
    "an index of SSB times deviations": {"index": (32, 0), "q_lines": [P(-0.5, block=(1, 1), short=[0.2, -0.1])]},
    "an index with a power": {"q": (3, 0, 0), "q_lines": [1, -0.25]},
    "an index of numbers with a power": {"index": (0, 0), "q": (3, 0, 0), "q_lines": [1, -0.25]},
    "pooled bins": {"composition": [0.02, 1e-3, 2, 0, 0, 0, 2]},
    "pooled upper bins of males": {"composition": [-1, 1e-3, 0, 2, 0, 0, 0.001], "sex_code": 2},
    "a saturating Dirichlet": {"composition": [0, 1e-3, 0, 0, 2, 1, 1], "thetas": [P(3, 2, -5, 10, (0, 1.8, 6))]},
    "ages in a range of bins": {"range": (7, 11)},
    "ages in a range of the data's bins": {"range": (2, 4), "range_method": 2},
    "ages in a range of lengths": {"range": (16, 24), "range_method": 3},
    "a beta prior": with_prior(0.5, 0.1, 2),
    "a symmetric beta prior": with_prior(0, 2, 1),
    "a lognormal prior with its mean": with_prior(-1.2, 0.3, 4),
    "a gamma prior": with_prior(0.3, 0.1, 5),
    "the prior of a fixed parameter": with_prior(-1.2, 0.3, 3, phase=-1) | {"fixed_priors": 1},
    "no ln sd": {"log_sd": 0},
    "a retrospective offset": {"years_back": 3},
    "weights and adjustments": with_prior(0.3, 0.1, 6)
    | changing(link=2, short=[1, 0])
    | {
        "weights": [(1, 3, 0.5), (3, 1, 2), (4, 1, 0.2), (5, 2, 0), (10, 1, 0.7), (11, 1, 3), (12, 1, 2)],
        "adjustments": [[1, 3, 0.1], [3, 1, 0.05], [4, 1, 0.4], [4, 3, 6]],
    },
    "growth in blocks, so that old fish stop": {
        "female_growth": [12, P(30, 2, 20, 50, block=(1, 2), short=[23, 34]), 0.4]
    },
    "growth with deviations, in seasons": SEASONS
    | {
        "settlement": (7, 0),
        "growth_ages": (1.2, 5),
        "female_growth": [P(12, environment=201, short=[1.5]), 30, P(0.4, link=1, short=[0.2, 0])],
        "male_growth": [0, 27, 0],
        "male_spread": [0.12, P(0.11, block=(1, 1), short=[0.02, -0.02])],
    },
    "growth with a trend, a plain plus group and Lorenzen's M": {
        "decay": -998,
        "mortality": (2, [3]),
        "offsets": 2,
        "female_growth": [12, 30, P(0.4, block=(-2, 0), short=[0.6, 2004, 1.5])],
        "male_m": [0.2],
        "male_growth": [0, P(-0.1, block=(1, 1), short=[0.1, 0.05]), 0.1],
        "male_spread": [0.1, -0.2],
    },
    "weights that change, and eggs by weight": {
        "weight_lines": [P(1e-5, environment=101, short=[0.2]), P(3, 2, 2, 4)],
        "male_weight_lines": [1.2e-5, P(2.9, block=(1, 1), short=[0.05, -0.05])],
        "fecundity": 3,
        "fecundity_lines": [2, 1.2],
    },
    "an estimated weight of females": {"weight_lines": [P(1.1e-5, 2, 0, 1), 3]},
    "maturity that changes": {"maturity_lines": [P(20, block=(1, 2), short=[17, 23]), P(-0.4, 2, -2, 1, (-1, 0.5, 6))]},
    "maturity in age and eggs that change": {
        "maturity": (2, []),
        "maturity_lines": [P(1, link=2, short=[0.4, 0]), -1],
        "fecundity": 4,
        "fecundity_lines": [P(-0.2, 2, -1, 1), P(0.02, block=(1, 0), short=[0.2, -0.3])],
    },
    "M in blocks, with settlement within the year": {
        "settlement": (7, 0),
        "female_m": [P(0.4, block=(1, 0), short=[0.2, -0.3])],
    },
    "ages at length of both sexes in one sample": {"range": (7, 11), "age_sex_code": 3},
    "a catch multiplier in blocks": {"multiplier": [P(0.8, block=(1, 2), short=[0.6, 1.1])]},
    "blocks that add up, with years between them": changing(block=(3, 3), short=[2, -3]),
    "a trend in ln q": {"q_lines": [P(-0.5, 1, -20, 20, block=(-2, 0), short=[0.3, 2004, 1.5])]},
    "factors on ln q": {"q_lines": [P(-0.5, block=(1, 0), environment=201, link=1, short=[0.4, -0.6, 0.1, 0.3, 0])]},
}
CHANGING_BIOLOGY = (
    "M in blocks, with settlement within the year",
    "growth in blocks, so that old fish stop",
    "weights that change, and eggs by weight",
    "maturity that changes",
    "ages at length of both sexes in one sample",
    "a catch multiplier in blocks",
    "a trend in ln q",
)
SETTLEMENTS = ("settlements of the next year, whose shares change", "ages at length of both sexes in one sample")


@pytest.mark.parametrize("case", cold_but(CASES, *list(CASES)[::4]))
def test_the_objective_and_the_ssb_follow_the_programs_equations(case, tmp_path):
    x = invented(**CASES[case])
    model = model_of(api.import_file(write_folder(x, tmp_path / "model"), tmp_path / "work"))
    (objective, outputs), (expected, ssb) = evaluated(model), terms(x)
    spawning = model.structure.forms.calendar.spawning_steps(model.config.years.count)
    assert_allclose(outputs.stock.ssb[0, spawning], ssb, rtol=1e-5)
    assert objective == pytest.approx(sum(expected.values()), abs=1e-3), (
        model.components(model.base, outputs),
        expected,
    )


@pytest.mark.cold
@pytest.mark.parametrize("cases", [CHANGING_BIOLOGY, SETTLEMENTS], ids=["changing biology", "settlements"])
def test_such_a_stock_is_fitted_simulated_advised_on_and_managed(cases, tmp_path):
    changes = {}
    for case in cases:
        changes |= CASES[case]
    config = api.import_file(write_folder(invented(**changes), tmp_path / "model"), tmp_path / "work")
    quick = [
        "search.starts=1",
        "further_start=null",
        "report.formats=[html]",
        "mse={replicates: 2, years: 2, operating_model: {parameters: estimate}}",
    ]
    fit, model = Model(config, *quick).fit(), model_of(config, quick)
    tables = fit.tables["fit"]
    # The compiled program against plain arrays, which the test above holds to the separate equations.
    plain = evaluated(model, dict(tables["parameters"].query("not fixed")[["name", "estimate"]].to_numpy()))[0]
    assert tables["optima"]["objective"][0] == pytest.approx(plain, abs=1e-6)
    drawn = fit.simulate()
    aged = partial(pd.DataFrame.query, expr="dataset == 'line.ages_at_length'")
    assert_allclose(aged(fit.refit(drawn).tables["fit"]["fitted"])["observed"], aged(drawn)["value"])
    assert_allclose(aged(drawn).groupby("time")["value"].sum(), 1)
    settings = " ".join(f"--set '{each}'" for each in quick)
    for command in ("cba", "diagnose --only residuals", "mse", "report"):
        assert assess(f"{command} {config} --out {tmp_path / 'run'} {settings}").exit_code == 0


def test_the_equilibrium_of_several_settlements_is_where_many_years_lead(tmp_path):
    x = invented(**CASES["settlements in two years, with M by age"])
    model = model_of(api.import_file(write_folder(x, tmp_path / "model"), tmp_path / "work"))
    stock = rows(evaluated(model)[1].stock, 0)
    dynamics, f = Population(model.structure.forms, stock.life), np.full((1, 2), 0.2)
    years = rows(stock.conditions, np.tile([2, 3], 80))
    flows = dynamics.run(State(0 * stock.numbers[0], np.ones(1)), years, Harvest(f), Noise(None, np.ones(1)))[2]
    settled = dynamics.equilibrium(rows(years, slice(2)), f)
    assert_allclose(settled.ssb, flows.spawned[-2:])
    assert_allclose(settled.catch, flows.catch[-2:])
