"""Against simulated stocks and closed forms. Tolerances of 1e-6 leave room for the iteration's 1e-8."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from assess.methods.vpa.cohorts import f_from_survivors
from tests.methods.vpa import seas
from tests.methods.vpa.seas import YEARS, config_of, run, saved, simulate


@settings(derandomize=True, deadline=None)
@given(st.just(0.0) | st.floats(1e-9, 12), st.floats(1e-3, 6))
def test_any_catch_gives_back_the_f_that_took_it(f, m):
    catch, survivors = f / (f + m) * -math.expm1(-f - m), math.exp(-f - m)
    assert f_from_survivors(np.array([catch]), np.array([survivors]), np.array([m]), True) == pytest.approx(
        f, rel=1e-10
    )


@pytest.mark.parametrize("steps", [1, 4])
def test_the_msvpa_recovers_numbers_predation_and_consumption_with_a_cannibal_in_it(steps):
    sea = simulate(steps)
    tables = run(config_of(sea))["fit"].tables
    assert sea.cells.groupby("species")["m2"].max().min() * steps > 0.02
    assert_allclose(tables["at_age"]["numbers"] * 1000, sea.cells["numbers"], rtol=1e-6)
    assert_allclose(tables["at_age"][["f", "m2"]], sea.cells[["f", "m2"]], atol=1e-6)
    eaten, truth = (each.groupby(["prey", "year"])["eaten_t"].sum() for each in (tables["consumption"], sea.eaten))
    assert_allclose(eaten, truth, rtol=1e-6)
    assert_allclose(tables["predation"]["m2"].sum(), sea.cells["m2"].sum(), rtol=1e-6)


def test_stored_suitabilities_give_the_same_fit_as_the_stomachs_that_they_came_from(sea):
    config = config_of(sea)
    found = run(config)["fit"].tables["suitabilities"]
    config["predation"] |= {"stomachs": None, "stomach_year": None, "other_food_t": 1e6}
    config["predation"]["suitabilities"] = saved(found, "suitabilities")
    assert_allclose(run(config)["fit"].tables["at_age"]["m2"], sea.cells["m2"], atol=1e-6)


def test_with_no_predation_the_msvpa_is_the_vpa(calm_sea):
    config = config_of(calm_sea, appetite=0.0)
    for species in config["species"].values():
        del species["residual_mortality"]
    multi, single = (run(each)["fit"].tables["at_age"] for each in (config, config | {"predation": None}))
    pd.testing.assert_frame_equal(multi, single)
    assert_allclose(single["numbers"] * 1000, calm_sea.cells["numbers"], rtol=1e-12)


def test_residual_mortality_is_m_less_mean_predation_and_is_floored_with_a_warning(sea):
    config = config_of(sea)
    config["species"]["sprat"] |= {"natural_mortality": 0.6, "residual_mortality": {"young_to": 1, "mean_over": [1, 3]}}
    config["species"]["cod"] |= {"natural_mortality": 0.02, "residual_mortality": None}
    fit = run(config)["fit"]
    mean = fit.tables["at_age"].groupby(["species", "age"])[["m1", "m2"]].mean()
    m2 = mean["m2"]["sprat"].to_numpy()
    assert_allclose(mean["m1"]["sprat"], [0.6 - m2[1:4].mean()] * 2 + list(0.6 - m2[2:]))
    assert mean["m1"]["cod"].iloc[0] == pytest.approx(0.01)
    assert [notice["code"] for notice in fit.manifest.warnings] == ["residual_floored:cod"]


def test_prey_that_the_vpa_lacks_are_other_food_and_the_oldest_join_the_plus_group(sea):
    config, rows = config_of(sea), sea.stomachs.copy()
    rows.loc[(rows["prey"] == "sprat") & (rows["prey_age"] == 4), "prey_age"] = 9
    other = rows[rows["prey"] == "other"].assign(share=rows["share"] / 2)
    saved(
        pd.concat([rows[rows["prey"] != "other"], other.assign(prey="cod", prey_age=0), other.assign(prey="krill")]),
        "stomachs",
    )
    config["predation"]["other_food"] = ["krill"]
    assert_allclose(run(config)["fit"].tables["at_age"]["m2"], sea.cells["m2"], atol=1e-6)


def test_a_reference_in_millions_with_more_ages_sets_the_numbers_even_where_nothing_is_caught(calm_sea):
    config, truth = config_of(calm_sea, predation=False), calm_sea.cells
    last = (truth["year"] == YEARS[-1]) & (truth["age"] == 0)
    saved(truth.assign(catch=truth["catch"].mask(last, 0))[["species", "year", "age", "catch"]], "catch")
    plus = truth["age"] == truth["species"].map({"cod": 6, "sprat": 4})
    halved = truth.assign(time=truth["year"] * 1.0, numbers=truth["numbers"] / 1000 / (1 + plus))
    reference = pd.concat([halved, halved[plus].assign(age=halved["age"] + 1)])[["species", "time", "age", "numbers"]]
    for species in config["species"].values():
        species["terminal"] = {"reference": saved(reference, "reference", unit="millions")}
    assert_allclose(run(config)["fit"].tables["at_age"]["numbers"] * 1000, truth["numbers"], rtol=1e-6)


def surveyed(sea, noise=0.0, drift=0.0, seed=1):
    """Cod alone, with a survey at 0.4 of the year whose catchability differs by age, and may drift."""
    config, cod = config_of(sea, predation=False), sea.cells.query("species == 'cod'")
    error = noise * np.random.default_rng(seed).normal(size=len(cod)) + drift * (cod["year"] - YEARS[0])
    index = cod["numbers"] * np.exp(error - 0.4 * (cod["f"] + 0.2)) / cod["age"]
    survey = saved(cod[["year", "age"]].assign(index=index), "survey", timing=0.4)
    return config | {"species": {"cod": {"terminal": {"surveys": {"trawl": survey}, "oldest": {"ages": [3, 4]}}}}}, cod


def test_an_exact_survey_gives_the_true_f_and_no_retrospective_pattern(calm_sea):
    config, cod = surveyed(calm_sea)
    outputs = run(config, "diagnose")
    assert_allclose(outputs["fit"].tables["at_age"]["f"], cod["f"], rtol=1e-6)
    summary = outputs["diagnose"].tables["summary"]
    assert_allclose(summary["value"], 0, atol=1e-6)
    assert list(summary["verdict"]) == ["pass"] * 3


def test_exact_surveys_give_the_true_numbers_under_predation_although_m_is_a_poor_guess(sea):
    config, cells = config_of(sea), sea.cells
    index = cells["numbers"] * np.exp(-0.5 * (cells["f"] + cells["m2"] + cells["species"].map(seas.M1)))
    survey = saved(cells[["species", "year", "age"]].assign(index=index), "survey")
    oldest = saved(cells[cells["age"] == cells["species"].map({"cod": 5, "sprat": 3})], "oldest")
    for species in config["species"].values():
        species["terminal"] = {"f": oldest, "surveys": {"trawl": survey}}
    tables = run(config)["fit"].tables
    assert_allclose(tables["at_age"]["numbers"] * 1000, cells["numbers"], rtol=1e-5)  # tuning stops at 1e-6
    assert (tables["at_age_single_species"]["numbers"] * 1000 / cells["numbers"]).min() < 0.8


def test_the_standard_errors_of_survey_tuning_match_its_errors(calm_sea):
    scores = []
    for seed in range(15):
        found = run(surveyed(calm_sea, noise=0.2, seed=seed)[0])["fit"].tables["parameters"]
        truth = [seas.fishing("cod", age, YEARS[-1]) for age in found["age"]]
        scores += list(np.log(found["estimate"] / truth) / (found["se"] / found["estimate"]))
    assert 0.7 < np.sqrt(np.mean(np.square(scores))) < 1.3  # 60 scores put their spread within 0.3 of 1


def test_a_survey_that_grows_more_efficient_shows_in_mohns_rho(calm_sea):
    config = surveyed(calm_sea, drift=0.12)[0]
    diagnosed = run(config | {"diagnose": {"peels": 3}}, "diagnose")["diagnose"]
    assert "mohn_rho:cod:ssb" in [notice["code"] for notice in diagnosed.manifest.warnings]
    peel = diagnosed.tables["retrospective"].query("peel == 2 and quantity == 'ssb'")
    shorter = run(config | {"years": {"last": YEARS[-3]}})["fit"].tables["quantities"].query("quantity == 'ssb'")
    assert_allclose(peel["estimate"], shorter["estimate"], rtol=1e-7)


def test_a_peel_that_loses_the_stomach_year_keeps_the_suitabilities(sea):
    config = config_of(sea) | {"years": {"last": 2007}, "diagnose": {"peels": 3}}
    for species in config["species"].values():
        species["terminal"] = {"f": 0.35}
    outputs = run(config, "diagnose")
    assert set(outputs["diagnose"].tables["summary"]["verdict"]) == {"not_tested"}
    config["predation"] |= {"stomachs": None, "stomach_year": None, "other_food_t": 1e6}
    config["predation"]["suitabilities"] = saved(outputs["fit"].tables["suitabilities"], "suitabilities")
    shorter = run(config | {"years": {"last": 2005}})["fit"].tables["quantities"].query("quantity == 'recruitment'")
    peel = outputs["diagnose"].tables["retrospective"].query("peel == 2 and quantity == 'recruitment'")
    assert_allclose(peel["estimate"], shorter["estimate"], rtol=1e-6)


@pytest.mark.parametrize("steps", [1, 2])
def test_the_forecast_follows_the_simulated_sea(steps):
    past = simulate(steps)
    first = past.cells.query("step == 1 and year < @YEARS[-1]").sort_values("age").groupby(["species", "year"]).first()
    recruits = first["numbers"].groupby("species").mean() * pd.Series({"cod": 1.0, "sprat": 0.5})
    f = {each: np.mean([seas.fishing(*each, year) for year in YEARS[-4:]]) for each in seas.CLASSES}
    f = {each: value * (0.5 if each[0] == "cod" else 1) for each, value in f.items()}
    truth = simulate(steps, years=range(YEARS[0], YEARS[-1] + 4), future={"f": f, "recruits": recruits}).cells
    truth = truth[truth["year"] > YEARS[-1]].copy()
    kilograms = [seas.weight(*each) for each in zip(truth["species"], truth["age"], strict=True)]
    truth["ssb"] = truth["numbers"] * kilograms * (truth["age"] >= 2) * (truth["step"] == 1)
    truth["catch"] *= kilograms
    scenario = {"f_factor": {"cod": 0.5}, "recruitment": {"draw": "mean", "factor": {"sprat": 0.5}}}
    advice = {"horizon": 3, "discards": 0.1, "percentiles": [50], "scenarios": {"it": scenario}}
    tables = run(config_of(past) | {"advice": advice}, "cba")["cba"].tables
    medians = tables["forecast"].query("model == 'multispecies' and percentile == 50").set_index("quantity")["value"]
    expected = truth.groupby(["species", "year"])[["ssb", "catch"]].sum()
    assert_allclose(np.column_stack([medians["ssb"], medians["catch"]]), expected, rtol=1e-6)
    assert_allclose(tables["advice"]["cba_t"], 0.9 * expected["catch"][:, YEARS[-1] + 1], rtol=1e-6)


def test_drawn_recruits_have_the_pasts_mean_and_spread_of_logs(calm_sea):
    scenarios = {"drawn": {}, "past": {"recruitment": {"draw": "resample", "years": [2003, 2005]}}}
    config = config_of(calm_sea, predation=False) | {"advice": {"horizon": 1, "draws": 20_000, "scenarios": scenarios}}
    fan = run(config, "cba")["cba"].tables["forecast"].query("species == 'cod' and quantity == 'recruitment'")
    logs = np.log(calm_sea.cells.query("species == 'cod' and age == 1")["numbers"].to_numpy()[:-1] / 1000)
    normal = logs.mean() + logs.std(ddof=1) * np.array([-1.645, -0.674, 0, 0.674, 1.645])
    assert_allclose(np.log(fan["value"][:5]), normal, atol=0.05 * logs.std())  # three standard errors in the tails
    assert_allclose(np.log(fan["value"][5::2]), np.sort(logs[2:5]))


def test_fishing_at_f40_for_long_leaves_forty_percent_of_the_unfished_spawners():
    mean = {"recruitment": {"draw": "mean"}}
    advice = {"horizon": 90, "scenarios": {"f40": mean | {"spr": 0.4}, "none": mean | {"f_factor": 0}}}
    config = config_of(simulate(2, appetite=0.0), predation=False) | {"advice": advice}
    config["species"]["cod"] |= {"spawning_time": 0.7, "f_ages": [2, 4]}
    outputs = run(config, "status", "cba")
    end = outputs["cba"].tables["forecast"].query("species == 'cod' and year == year.max() and percentile == 50")
    end = end.set_index(["scenario", "quantity"])["value"]
    assert end["f40", "ssb"] / end["none", "ssb"] == pytest.approx(0.4, rel=1e-6)
    unfished = sum(1000 * seas.weight("cod", min(age, 6)) * math.exp(-0.2 * (age - 0.3)) for age in range(2, 300))
    assert outputs["status"].tables["reference_points"]["estimate"][0] == pytest.approx(unfished)


def test_with_predation_a_recruit_also_dies_of_the_mean_m2(sea):
    points = run(config_of(sea), "status")["status"].tables["reference_points"].set_index(["species", "model", "name"])
    m = 0.3 + sea.cells.query("species == 'sprat'").groupby("age")["m2"].mean().to_numpy()
    alive = np.exp(-np.cumsum(m[:4])) / [1, 1, 1, 1 - math.exp(-m[4])]
    assert points["estimate"]["sprat", "multispecies", "spr0"] == pytest.approx(alive @ [0, 15, 20, 25])
