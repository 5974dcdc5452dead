"""JJM's models: its own results for jack mackerel, and its equations for the options that those do not use."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.advice.futures import Futures
from assess.advice.projection_tables import projected
from assess.advice.reference_points import reference_points
from assess.advice.unfished import unfished_ssb
from assess.core.errors import AssessError
from assess.diagnostics.fitted import Change
from assess.inference.layout import Layout
from assess.inference.parameters import priors_of
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.methods.integrated.closed_loop.truth import TrueStock
from assess.methods.integrated.model import Model
from assess.methods.integrated.objective import Equations, evaluate
from assess.methods.integrated.stages.advice import fitted_stock
from assess.methods.integrated.variants import changed
from assess.model.nests import map_leaves
from tests import jjm
from tests.cold import cold_but
from tests.external import external

CASES = {"one_stock_2023": "h1_1.07.ctl", "two_stock_2023": "h2_1.07.ctl"}
SCENARIOS = {1: (0.0, 1.0), 2: (0.0, 0.75), 3: (0.0, 1.25), 4: None, 6: (0.0, 0.0)}
PRINTED = 2e-5  # JJM's reports have six digits
DATA, OTHER = jjm.history(jjm.parameters(0)), jjm.parameters(1)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def configs(control, to="work"):
    """Each stock's."""
    config = api.import_file(control, to)
    return sorted(config.parent.glob("*/config.yaml")) or [config]


def model_of(config, *overrides):
    loaded = api.load(config, out=config.parent / "run", overrides=overrides)
    return Model(loaded.run.config, loaded.tables["load"])


def at_jjms_estimates(config):
    return model_of(config, f"start_values={{file: {config.parent / 'inputs/jjm_estimates.csv'}}}")


def evaluated(model, variant=None, named=None):
    """At the start values, or at named ones, under NumPy."""
    variant, equations = variant or model.base, Equations(model.structure, Layout(model.declared.positions), ())
    values = np.array([(named or {}).get(each.name, each.value) for each in variant.parameters])
    return evaluate(equations, values, (variant.observed, priors_of(variant.parameters)), model.shared)


def fitted(model):
    return fitted_stock(model.config, map_leaves(lambda each: np.asarray(each)[None], evaluated(model)[1].stock))


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("jjm")
    return at_jjms_estimates(*configs(jjm.write(folder, DATA, OTHER), folder / "work"))


def test_every_option_gives_jjms_objective(small):
    assert {each.name for each in small.base.parameters if each.free} <= small.declared.started
    assert evaluated(small)[0] == pytest.approx(jjm.objective(OTHER, DATA), abs=1e-5)  # a fixed curve has 1e-7 added
    assert small.other_objective == pytest.approx(jjm.objective(OTHER, DATA))


def test_a_peel_has_the_objective_of_a_model_that_ends_there(small):
    shorter = model_of(*configs(jjm.write(Path(), DATA, peel=3)))
    values = {each.name: each.value for each in small.base.parameters}
    peel = changed(small, small.base, np.array(list(values.values())), None, Change(steps=len(jjm.YEARS) - 3))
    assert evaluated(small, peel)[0] == pytest.approx(evaluated(shorter, named=values)[0], rel=1e-12)
    assert {p.name for p in peel.parameters if p.free} == {p.name for p in shorter.base.parameters if p.free}


def test_the_history_without_fishing_has_recruits_that_follow_the_curve(small):
    past, ssb = jjm.history(OTHER), {}
    numbers = past.numbers[0].copy()
    for year in jjm.YEARS:
        regime = int(year >= jjm.SHIFT)
        unfished, fished = (
            jjm.curve(OTHER, regime, each.get(year - 2, 1), past.b0[regime]) for each in (ssb, past.ssb)
        )
        numbers[0] = past.recruits[year] * (unfished / fished if year - 2 in ssb else 1)
        ssb[year] = numbers @ (np.exp(-0.75 * OTHER.natural[regime]) * jjm.WEIGHT * jjm.MATURE)
        left = numbers * np.exp(-OTHER.natural[regime])
        numbers = np.array([0, *left[:-2], left[-2:].sum()])
    assert_allclose(unfished_ssb(fitted(small), "curve")[0], 1000 * np.array(list(ssb.values())), rtol=1e-6)


def test_each_years_msy_is_the_top_of_the_yield_on_its_own_curve(small):
    past, found = jjm.history(OTHER), reference_points(fitted(small), small.config.advice).msy_by_year
    for step, regime in ((0, 0), (8, 1)):
        f = np.linspace(0.05, 1.5, 30_000)[:, None] * past.fishing[:, step].sum(axis=0) / OTHER.f[:, step].sum()
        z, h = f + OTHER.natural[regime], OTHER.steepness[regime]
        alive = np.exp(z - z.cumsum(axis=1)) / np.where(np.arange(6) == 5, 1 - np.exp(-z), 1)
        spawned, r0 = (alive * np.exp(-0.75 * z)) @ (jjm.WEIGHT * jjm.MATURE), np.exp(OTHER.log_r0[regime])
        recruits = r0 * (4 * h - (1 - h) * past.b0[regime] / r0 / spawned) / (5 * h - 1)
        tonnes = 1100 * recruits * ((alive * f / z * (1 - np.exp(-z))) @ jjm.WEIGHT)
        top = tonnes.argmax()
        expected = tonnes[top], 1000 * (recruits * spawned)[top], f[top].mean()
        assert_allclose([found[name][0, step] for name in ("msy", "b_msy", "f_msy")], expected, rtol=2e-4)  # the grid


def test_all_that_is_lacking_is_refused_at_once_by_line():
    control = jjm.write(Path(), DATA, curve=1, m_by_age=[1, 0, 4, 0.1, 5, -5], m_by_year=[4, 1, 2005, 0.1], south=2)
    with pytest.raises(AssessError) as caught:
        api.import_file(control, "work")
    lines = control.read_text().split("\n")
    for key, said in (("curve", "Holt's"), ("m_by_age", "with age"), ("m_by_year", "with time"), ("south", "by age")):
        assert f"line {lines.index(f'#{key}') + 2}" in str(caught.value.problem).split(said)[1].split(")")[0]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"names": ["absent.dat", "small", 1, "stock"]}, "There is no file absent.dat"),
        ({"gears": [[1, 1, 1, 1], [1, 1, 2, 1], [1, 3, 1, 1]]}, "from 1 to 2"),
        ({"check": 0.5}, "123456789"),
        ({"curve_years": [4, 3, 2000, 2001, 2002, 2002, 2008, 2009, 2010, 2007]}, "listed twice"),
    ],
)
def test_a_faulty_control_file_is_refused_at_its_line(changes, said):
    control = jjm.write(Path(), DATA, **changes)
    with pytest.raises(AssessError, match=said) as caught:
        api.import_file(control, "work")
    assert 2 <= caught.value.place.line - control.read_text().split("\n").index(f"#{next(iter(changes))}") <= 4


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("population.recruitment.own_mean.curve_years", "[2005]", "those of 2007 to 2014"),
        ("population.first_state.fishing", "none", "does not go with"),
        ("fleets.north.selectivity.flat_from", "9", "run from 2 to 7"),
        ("fleets.north.selectivity.change_sd", "[0.1]", "3 are needed"),
    ],
)
def test_settings_that_do_not_fit_are_refused_at_their_key(key, value, said):
    with pytest.raises(AssessError, match=said) as caught:
        model_of(*configs(jjm.write(Path(), DATA)), f"{key}={value}")
    assert caught.value.place.key == key


def expected(case, name, stock=None):
    table = pd.read_csv(external("jjm", case, f"expected_{name}.csv"))
    return table.set_index("name")["value"] if stock is None else table[table["stock"] == stock]


@pytest.mark.parametrize("case", cold_but(CASES, "two_stock_2023"))
def test_jjms_estimates_give_its_objective_its_msy_and_its_projections(case):
    models = [at_jjms_estimates(each) for each in configs(external("jjm", case, CASES[case]))]
    # JJM's own template gives its total this closely from its printed estimates.
    assert sum(evaluated(each)[0] for each in models) == pytest.approx(expected(case, "objective")["total"], abs=5e-5)
    for stock, model in enumerate(models, start=1):
        own, advice, msy = fitted(model), model.config.advice, expected(case, "msy", stock)
        assert_allclose(own.stock.ssb[0] / 1000, expected(case, "series", stock)["ssb"], rtol=PRINTED)
        found = reference_points(own, advice).msy_by_year
        assert_allclose(
            np.vstack([found["msy"], found["b_msy"], 1000 * found["f_msy"]]).T / 1000,
            msy[["msy", "bmsy", "fmsy"]],
            1e-3,
        )
        for number, level in SCENARIOS.items():
            ours = projected(Futures(own, advice), "mean", level)
            theirs = expected(case, "projections", stock).query(f"scenario == {number}")
            assert_allclose(ours["ssb"][0] / 1000, theirs["ssb"], 1e-3)
            assert_allclose(ours["catch"][0] / 1000, theirs["catch"].fillna(0), 1e-3)


@pytest.mark.cold
@pytest.mark.parametrize("case", CASES)
def test_a_cold_start_gives_jjms_own_results(case):
    results, total = (
        [api.status(each, out=each.parent / "run") for each in configs(external("jjm", case, CASES[case]))],
        0,
    )
    for stock, result in enumerate(results, start=1):
        total, series = total + result.tables["fit"]["likelihood"]["value"].sum(), expected(case, "series", stock)
        for ours, theirs, unit in (("ssb", "ssb", 1000), ("recruitment", "recruits", 1), ("biomass", "biomass", 1000)):
            rows = result.tables["fit"]["quantities"].query(f"quantity == '{ours}'")
            assert_allclose(rows[["estimate", "se"]] / unit, series[[theirs, f"{theirs}_se"]], rtol=1e-3)
        msy = result.tables["status"]["msy"][["msy", "b_msy", "f_msy"]] / [1000, 1000, 1]
        assert_allclose(msy, expected(case, "msy", stock)[["msy", "bmsy", "fmsy"]], rtol=1e-3)
    assert total == pytest.approx(expected(case, "objective")["total"], abs=5e-5)


@pytest.mark.cold
def test_every_stage_works_and_the_true_stock_recruits_from_the_curve():
    (config,) = configs(jjm.write(Path(), DATA))
    quick = ["diagnose={peels: 2, starts: 0, replicates: 1}", "search.starts=2"]
    quick.append("mse={replicates: 2, years: 4, fresh_starts: 0}")
    result = api.run(config, out="run", overrides=quick)
    ssb = result.tables["fit"]["quantities"].query("quantity == 'ssb'")
    assert (np.abs(ssb["estimate"] - [1000 * DATA.ssb[year] for year in jjm.YEARS]) < 2 * ssb["se"]).all()
    assert result.tables["diagnose"]["peels"]["converged"].all()
    assert api.mse(config, out="run", overrides=quick).tables["mse"]

    horizon = Horizon(result.run.config, result.tables["load"], result.tables["fit"], 4)
    values, deviations = horizon.optima[0].copy(), np.array([0.3, -0.2, 0.0, 0.1])
    values[horizon.model.declared.positions["recruitment.deviation"][-4:]] = deviations
    truth = TrueStock(horizon, values, result.run.config.advice)
    for year in range(2015, 2019):
        truth.fish(year, 80_000.0)
    stock = truth.until(2018).stock
    x, h = stock.ssb[0, -6:-2] / stock.b0[0], stock.life.steepness[0]
    curve = stock.life.r0[0] * 4 * h * x / (1 - h + (5 * h - 1) * x)
    assert_allclose(stock.recruitment[0, -4:], curve * np.exp(deviations), rtol=1e-10)
