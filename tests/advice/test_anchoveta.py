"""The anchoveta assessment of September 2020, on the authors' input.

Answers are the report's, or those of a separate implementation of its template, which is called the prototype here.
Tolerances were set before this code was written, from the rounding and the Monte Carlo error of those answers.
"""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.advice.cba import target_catch
from assess.advice.futures import Futures
from assess.advice.recruits import with_last_recruitment
from assess.advice.stock import stocks_from_table
from assess.core.errors import AssessError
from assess.methods.integrated.model import Model
from assess.methods.integrated.stages.advice import fitted_stock
from assess.model.nests import rows
from tests.analyst import codes
from tests.anchoveta import official, published

PERCENTILES = [f"risk{p}_kt" for p in (10, 20, 30, 40, 50)]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return official(tmp_path_factory)


def best_stock(tables):
    stocks = stocks_from_table(tables["fit"]["stock"])
    stock = rows(next(iter(stocks.values())), 0)
    one_sex = {name: getattr(stock.conditions, name)[..., 0, :] for name in ("natural", "selectivity", "fecundity")}
    return SimpleNamespace(**stock._asdict() | one_sex | {"numbers": stock.numbers[:, 0]})


def cba_tables(discards):
    """The report's rows, under the official config's names of scenarios."""
    table = published("table10_15_cba").query("discards == @discards")
    ending = table["recruitment_multiplier"].map({0.8: "_80", 1.0: "", 1.2: "_120"})
    return table.set_index(table["recruitment_scenario"] + ending)


def cells(tables, column="cba_t"):
    initial = tables["cba"]["advice"].query("kind == 'initial'")
    return initial.pivot(index="scenario", columns="percentile", values=column) / 1000


def last_ssb(tables):
    return tables["fit"]["quantities"].query("quantity == 'ssb'")["estimate"].iloc[-1] / 1000


def test_the_objective_and_its_parts_are_the_templates(run):
    parts = run.tables["fit"]["likelihood"].set_index("component")["value"]
    assert parts.sum() == pytest.approx(10235.1572, abs=0.02)  # the .pin file's, with ADMB's approximate normal
    assert parts.sum() == pytest.approx(10235.1675, abs=2e-4)  # the prototype's, with the exact one
    prototype = {
        "acoustic_peru.index": 179.391,
        "acoustic_chile.index": 84.794,
        "egg.index": 52.137,
        "chile.catch": 1.149,
        "peru.catch": 0.418,
        "chile.lengths": 4962.684,
        "peru.lengths": 3796.421,
        "acoustic_chile.lengths": 1069.290,
        "recruitment.deviation": 53.932,
        "first_state.deviation": 1.335,
        "acoustic_chile.selectivity.at_50.prior": 27.537,
        "acoustic_chile.selectivity.width.prior": 6.080,
    }
    assert parts.to_dict() == pytest.approx(prototype, abs=7e-4)  # rounding, and 2e-4 between the .pin and the optimum


def test_the_pin_is_already_the_optimum(run, tmp_path):
    model = Model(api.load(run.config, out=tmp_path).run.assessment.config, run.tables["load"])
    problem = model.base.problem()
    parts = model.components(model.base, model.outputs(problem, problem.space.start[None]))
    assert sum(parts.values()) == pytest.approx(10235.1675, abs=2e-4)


def test_22_parameters_are_on_a_bound_and_4_have_no_effect(run):
    parameters = run.tables["fit"]["parameters"]
    bound, idle = (parameters["name"][parameters["trouble"] == each] for each in ("at_bound", "no_effect"))
    assert len(bound) == 22
    assert bound.str.match(r"(chile|peru)\.selectivity").sum() == 19
    assert bound.str.startswith("acoustic_chile.selectivity.width").sum() == 2
    assert "peru.f[1992.5]" in set(bound)
    assert idle.str.startswith("acoustic_chile.selectivity.by_length").tolist() == [True] * 4
    assert {"parameter_at_bound", "parameter_no_effect", "reverse_survival"} <= run.warnings


def template_depletion(stock):
    """The template's unfished run: its oldest age keeps no survivors, and is multiplied by 1 + e^−M instead."""
    numbers, unfished = stock.numbers[0], []
    for step in range(68):
        if step:
            numbers = np.array([stock.recruitment[step], *numbers[:-1] * np.exp(-1.1)])
            numbers[-1] *= 1 + np.exp(-1.1) * (step < 67)
        unfished.append(numbers * np.exp(-0.16 * 1.1) @ stock.fecundity[step])
    return stock.ssb / unfished


def test_the_population_is_that_of_table_8(run):
    stock, steps = best_stock(run.tables), run.tables["status"]["steps"]
    fishing = (stock.f[..., None] * stock.selectivity).sum(axis=1)
    total = fishing + stock.natural
    ours = {
        "abundance_1e9": (stock.numbers.sum(axis=1) / 1000, 1),
        "recruits_1e9": (run.quantity("recruitment")["estimate"] / 1000, 1),
        "catch_1e9": ((fishing / total * -np.expm1(-total) * stock.numbers).sum(axis=1) / 1000, 1),
        "total_biomass_kt": (run.quantity("biomass")["estimate"] / 1000, 1),
        "spawning_biomass_kt": (steps["ssb_t"] / 1000, 1),
        "ssb_over_dynamic_b0": (template_depletion(stock), 0.01),
        "f_summed_over_ages": (fishing.sum(axis=1), 0.01),
        "ssb_over_b0": (run.quantity("depletion")["estimate"], 0.01),
        "ssb_over_bmsy": (steps["b_ratio"], 0.01),
    }
    table = published("table08_population")
    assert len(table) == 38
    for column, (values, digit) in ours.items():  # the report cuts digits off, and does not round
        excess = (np.array(values)[-38:] - table[column]) / digit
        assert excess.between(-0.02, 1).all(), (column, excess.min(), excess.max())
    assert_allclose(steps["f_ratio"][-11:], table["f_over_fmsy"][-11:], atol=0.015)
    gap = np.abs(steps["dynamic_depletion"] - template_depletion(stock))[-38:].max()
    assert gap == pytest.approx(0.02, abs=0.005)  # the prototype's gap for a true plus group


def test_the_scale_and_its_errors_are_the_reports(run):
    b0, ssb, recruits = run.quantity("b0").iloc[0], run.quantity("ssb"), run.quantity("recruitment").iloc[-1]
    assert b0["estimate"] == pytest.approx(1_280_000, rel=0.005)
    assert b0["se"] == pytest.approx(73_000, rel=0.02)
    assert run.quantity("r0")["estimate"][0] / 1000 / np.exp(0.64**2 / 2) == pytest.approx(183, abs=1)
    cv = ssb["se"] / ssb["estimate"]
    assert_allclose([cv.iloc[-1], recruits["se"] / recruits["estimate"], cv.mean()], [0.15, 0.31, 0.18], atol=0.01)
    last, z = run.tables["status"]["steps"].iloc[-1], np.array([-1.96, 1.96])
    assert_allclose(last["b_ratio"] * (1 + z * cv.iloc[-1]), [1.50, 2.86], atol=0.02)  # the report takes B0 as known
    assert_allclose(last["f_ratio"] + z * last["f_ratio_se"], [0.11, 0.27], atol=0.02)


def test_the_solved_f_at_55_percent_is_the_prototypes(run):
    points = run.tables["status"]["reference_points"].set_index("name")["estimate"]
    assert_allclose(points[["f_target", "f_spr", "spr_at_f_target"]], [0.86, 0.806, 0.531], atol=5e-4)


def test_past_f_is_on_the_scale_of_f_target(run):
    stock, steps = best_stock(run.tables), run.tables["status"]["steps"]
    hardest = (stock.f[..., None] * stock.selectivity).sum(axis=1).max(axis=1)
    assert_allclose(steps["f_ratio"], hardest / 0.86, rtol=1e-12)


def test_the_45_cells_and_9_sds_are_those_of_tables_10_to_12(run):
    table = cba_tables("no")
    assert_allclose(cells(run.tables).loc[table.index], table[PERCENTILES], rtol=0.03)
    sds = run.tables["cba"]["catch"].set_index("scenario")["total_t_se"] / 1000
    assert_allclose(sds[table.index], table["sd_kt"], rtol=0.03)


@pytest.mark.cold
def test_with_400_000_draws_they_are_within_1_percent(run, tmp_path):
    config = api.load(run.config, out=tmp_path, overrides=["advice.simulation.draws=400000"]).run.assessment.config
    stock = next(iter(stocks_from_table(run.tables["fit"]["stock"]).values()))
    fitted = with_last_recruitment(fitted_stock(config, stock), config.advice)
    for scenario, row in cba_tables(
        "no"
    ).iterrows():  # not through `cba`, whose other tables take a minute at this size
        catch = target_catch(Futures(fitted, config.advice), scenario, 2)
        ours = [*map(catch.quantile, (10, 20, 30, 40, 50)), catch.se]
        assert_allclose(ours, 1000 * row[[*PERCENTILES, "sd_kt"]].astype(float), rtol=0.01, err_msg=scenario)


def test_a_deduction_of_1_4_percent_gives_tables_13_to_15(run, tmp_path):
    table, tables = cba_tables("yes"), run.what_if(tmp_path, "advice.discards=0.014").tables
    assert_allclose(cells(tables).loc[table.index], table[PERCENTILES], rtol=0.02)


def test_true_percentiles_are_narrower_and_the_printed_10_percent_is_a_risk_of_3(run, tmp_path):
    annual = run.what_if(tmp_path, "advice.simulation.percentiles=annual").tables
    # With 10,000 draws, the 10th percentile has a Monte Carlo error of 0.6 %, and a risk of 3.4 % one of 0.0018.
    assert_allclose(cells(annual).loc["mean"], [473, 564, 633, 695, 754], rtol=0.015)
    assert_allclose(1000 * cells(annual, "risk").loc["mean"], [0.1, 0.2, 0.3, 0.4, 0.5], atol=2e-4)
    assert 1000 * cells(run.tables, "risk").loc["mean", 10] == pytest.approx(0.034, abs=0.0045)


def test_regimes_and_the_autoregression_are_the_reports(run):
    cba, table = run.tables["cba"], published("table16_arima")
    assert cba["regimes"]["first"].tolist() == [1999.5, 2001.5, 2007.0, 2017.5]
    assert_allclose(cba["regimes"]["mean"] / 1000, [161, 329, 218, 321], atol=0.5)
    assert_allclose(cba["arima_forecast"]["recruits"] / 1000, [357, 318, 220, 271], atol=0.5)
    assert_allclose(cba["arima"][["estimate", "se"]][:6], table[["estimate", "se"]][:6], atol=0.001)
    terms = cba["arima"].set_index("term")["estimate"]
    assert terms["mean"] / 1000 == pytest.approx(254.74, abs=0.05)
    assert terms["log_likelihood"] + 41 * np.log(1000) == pytest.approx(-256.81, abs=0.01)  # its unit is 1000 of ours


def test_the_last_recruitment_moves_the_next_ssb_and_hardly_the_cba(run, tmp_path):
    tables = run.what_if(tmp_path, "advice.recruitment.last={next_catch: 484200}").tables
    last = tables["cba"]["last_recruitment"].set_index("source")
    assert last["used"].to_dict() == {"estimate": False, "regression": True}
    assert_allclose(last["recruits"] / 1000, [503.9, 187.5], atol=0.05)
    assert_allclose(last["ssb_next_t"] / 1000, [1693, 1207], atol=0.5)
    assert last["cba_t"]["estimate"] / last["cba_t"]["regression"] == pytest.approx(1.002, abs=5e-4)
    assert last["cba_t"]["regression"] / 1000 == pytest.approx(cells(tables).loc["mean", 50])


@pytest.mark.cold
def test_a_regime_and_the_forecast_are_scenarios(run, tmp_path):
    result = run.what_if(tmp_path, "advice.scenarios={third: {regime: 3}, forecast: arima}")
    fan = result.tables["cba"]["fan"].query("quantity == 'recruitment' and action == '1 x F_target'")
    assert_allclose(fan.query("scenario == 'third'")["mean"] / 1000, 217.9, atol=0.1)
    # Medians, since the forecasts under 0 are raised. Their Monte Carlo error is up to 1.8.
    assert_allclose(fan.query("scenario == 'forecast'")["p50"] / 1000, [357, 318, 220, 271], atol=5)
    assert "negative_recruits" in codes(result)


def test_the_catch_at_length_weighs_as_much_as_the_catch(run):
    cba, weights = run.tables["cba"], run.tables["load"]["biology"].query("time == 2019.5").set_index("bin")["weight_g"]
    at_length = cba["catch_at_length"]
    tonnes = (at_length["catch_millions"] * at_length["bin"].map(weights)).groupby(
        [at_length["scenario"], at_length["time"]]
    )
    means = cba["fan"].query("quantity == 'catch' and action == '1 x F_target'").set_index(["scenario", "time"])["mean"]
    assert_allclose(tonnes.sum()[means.index], means, rtol=1e-10)


@pytest.mark.cold
def test_two_peels_overestimate_ssb_as_the_report_says(run, tmp_path):
    result = api.diagnose(run.config, out=run.copy_to(tmp_path), only=["retrospective"])
    errors = result.tables["diagnose"]["peels"].set_index("last_time")["ssb_error"]
    assert_allclose(errors[[2017.0, 2016.0]], [0.96, 1.90], atol=0.01)
    assert_allclose(errors, [0.457, 0.065, -0.158, 0.033, 0.964, 0.431, 1.900, 0.666, 0.522, 0.137], atol=0.01)


def test_with_the_sign_mended_the_fit_is_better_and_the_stock_a_third_the_size(run, tmp_path):
    result = api.fit(run.config, out=tmp_path, case="sign_mended")
    assert result.tables["fit"]["likelihood"]["value"].sum() <= 10139.684  # the prototype's: see the next test
    assert last_ssb(result.tables) / last_ssb(run.tables) == pytest.approx(475 / 1399, abs=0.005)
    assert "reverse_survival" not in codes(result)


@pytest.mark.cold
def test_with_the_sign_mended_and_one_peak_held_back_the_fit_is_the_prototypes(run, tmp_path):
    # Peru's peak of 1993.5 starts at 1.2 and is best at 2.55. Held under 2, it gives all of the prototype's figures.
    peaks = [{"start": 1.2, "bounds": [0.1002588, 1.99 if block == 2 else 3.004166]} for block in range(7)]
    options = {"out": tmp_path, "case": "sign_mended", "overrides": [f"fleets.peru.selectivity.peak={peaks}"]}
    results = [command(run.config, **options) for command in (api.fit, api.status, api.cba)]
    tables = {stage: found for result in results for stage, found in result.tables.items()}
    assert tables["fit"]["likelihood"]["value"].sum() == pytest.approx(10139.684, abs=0.02)
    assert round(last_ssb(tables)) == 475
    assert tables["status"]["steps"]["b_ratio"].iloc[-1] == pytest.approx(1.08, abs=0.005)
    assert_allclose(cells(tables).loc["mean", [10, 50]], [259, 511], rtol=0.03)


@pytest.mark.parametrize(
    ("override", "key", "said"),
    [
        ("fleets.chile.selectivity.blocks.1=1991.25", "fleets.chile.selectivity.blocks", "1991.25"),
        ("advice.recruitment.since=1999.3", "advice.recruitment.since", "1999.3"),
        ("advice.scenarios={late: {years: [2020]}}", "advice.scenarios.late.years", "2020"),
        ("advice.scenarios={early: {years: {first: 1980, last: 1990}}}", "advice.scenarios.early.years", "1980"),
        ("advice.scenarios={fifth: {regime: 5}}", "advice.scenarios.fifth.regime", "no regime 5"),
        ("advice.simulation.actions=[{catch: 9000000}]", "advice.simulation.actions", "cannot supply 9,000,000 t"),
    ],
)
def test_what_cannot_be_projected_is_refused_at_its_key(run, tmp_path, override, key, said):
    with pytest.raises(AssessError) as raised:
        run.what_if(tmp_path, override)
    assert said in str(raised.value)
    assert key in str(raised.value)


@pytest.mark.cold
def test_the_example_is_illustrative_and_near_the_official_result(tmp_path):
    config, options = api.init(tmp_path, "anchoveta_xv_ii"), {"out": tmp_path / "run", "overrides": ["search.starts=2"]}
    results = [command(config, **options) for command in (api.fit, api.status, api.cba)]
    tables = {stage: found for result in results for stage, found in result.tables.items()}
    last, points = tables["status"]["steps"].iloc[-1], tables["status"]["reference_points"].set_index("name")
    # The prototype's, whose cold starts agreed to 0.1 %.
    assert_allclose([last["ssb_t"], points["estimate"]["b0"]], [1_386_000, 1_276_000], rtol=0.0015)
    assert_allclose(last[["b_ratio", "f_ratio"]].astype(float), [2.17, 0.31], atol=0.005)
    assert_allclose(cells(tables).loc["mean", [10, 50]], [412, 755], rtol=0.03)
    assert "reconstructed" in set(pd.read_parquet(tmp_path / "run/load/datasets.parquet")["provenance"])
