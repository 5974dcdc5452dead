"""The loop on the shipped sardina: its advice is `assess cba`'s, and its data are what they are said to be."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.core.stages import Progress
from assess.inference.draws import stored_draws
from assess.methods.integrated.closed_loop.refits import Refitter
from assess.methods.integrated.closed_loop.world import IntegratedWorld
from assess.methods.integrated.stages.uncertainty import stock_at
from assess.mse.world import Occasion
from assess.pipeline.runner import stage_input
from tests.analyst import codes
from tests.mse.loops import NO_ERROR, PERFECT, loop, world_of, years_of

pytestmark = pytest.mark.usefixtures("fitted")
CONVERGED = 1e-4  # two searches for one optimum agree to better than this


def cba_at(result, scenario, percentile):
    return result.tables["cba"]["advice"].set_index(["scenario", "percentile"])["cba_t"][scenario, percentile]


def fished(world, catches, replicate=0, scenario="base"):
    fishery = world.replicate(scenario, replicate)()
    for year, catch in enumerate(catches, start=2022):
        fishery.fish(year, catch)
    return fishery


def files_of(world, observed):
    """Write simulated data as an analyst's files, and return the overrides that read them."""
    model, years, overrides = world.assessment.model, np.arange(2002, 2025), ["years.last=2024"]

    def add(name, table):
        sampler, kind = name.split(".")
        table.to_csv(f"{name}.csv", index=False)
        key = ".".join((*model.config.key_of(sampler), kind))
        overrides.append(f"{key}={{file: {name}.csv, decimal: point}}")

    for name, data in observed.items():
        seen = data.weight > 0
        if name in model.cells:
            table = pd.DataFrame(data.observed, columns=model.cells[name]["bin"].tolist())
            add(name, table.assign(year=years, sample_size=data.weight)[seen])
        else:
            columns = {name.split(".")[1]: data.observed[seen], "cv": 1 / data.weight[seen]}
            columns |= {"timing": model.setting.timing["acoustic"][seen]} if name == "acoustic.index" else {}
            add(name, pd.DataFrame({"year": years[seen], **columns}))
    return overrides


def test_the_first_and_the_last_quota_are_what_cba_gives_on_data_that_end_there():
    rules = {"chile": {"form": "two_milestones", "percentile": 30, "recruits": "low", "update_at": 0.4}}
    years, world = years_of(loop(rules=rules)), world_of()
    assert_allclose(years["initial_quota_t"].iloc[0], cba_at(api.cba("config.yaml"), "low", 30), rtol=CONVERGED)

    last = years.iloc[-1]
    assumed = last.initial_quota_t * world.catch_per_landing
    fishery = fished(world, [*years["catch_t"][:2], assumed * last.landings_t / last.quota_t])
    overrides = files_of(world, fishery.observations(Occasion(2024, assumed, 0.4)))
    by_hand = api.cba("config.yaml", overrides=[*overrides, f"assumed_catch={assumed}", "search.starts=8"])
    assert_allclose(last.quota_t, cba_at(by_hand, "current", 30), rtol=CONVERGED)


def test_an_assessment_has_each_data_set_only_as_late_as_the_real_one_had_it():
    def last_years(world, occasion):
        observed = fished(world, [12_000] * 3).observations(occasion)
        return [2002 + np.flatnonzero(each.weight)[-1] for each in observed.values()]

    # Catch, CPUE, acoustic index, the fleet's lengths and the survey's. The survey is at 0.33 of the year.
    world = world_of()
    assert last_years(world, Occasion(2021)) == [2021, 2020, 2021, 2020, 2021]
    assert last_years(world, Occasion(2023, 9000.0)) == [2023, 2022, 2023, 2022, 2023]
    assert last_years(world, Occasion(2023, 9000.0, elapsed=0.25)) == [2023, 2022, 2022, 2022, 2022]
    changed = world_of(
        data={"acoustic": {"index": {"every": 2}, "lengths": {"every": 0}}, "cpue": {"index": {"lag": 2}}}
    )
    assert last_years(changed, Occasion(2024, 9000.0)) == [2024, 2022, 2023, 2023, 2021]


def test_catchability_creeps_from_the_last_fitted_year_in_the_named_survey_alone():
    world = world_of(scenarios={"base": {}, "creep": {"catchability_creep": {"acoustic": 0.1}}}, **NO_ERROR)
    plain, crept = (fished(world, [12_000] * 3, scenario=name) for name in ("base", "creep"))
    ratios = {
        name: crept.index(name, Occasion(2024)) / plain.index(name, Occasion(2024)) for name in ("acoustic", "cpue")
    }
    assert_allclose(ratios["acoustic"][-4:], [1, 1.1, 1.21, 1.331], rtol=1e-12)
    assert_allclose(ratios["cpue"], 1, rtol=1e-12)


def test_indices_are_as_noisy_as_their_residuals_and_all_rules_meet_the_same_noise():
    noisy, exact = world_of(replicates=40), world_of(replicates=40, errors="none")

    def errors(replicate, catch):
        seen, true = (fished(each, [catch] * 3, replicate).index("acoustic", Occasion(2024)) for each in (noisy, exact))
        return np.log(seen / true)[-3:]

    tables = api.run("config.yaml").tables
    fit = tables["fit"]["fitted"].query("dataset == 'acoustic.index'").dropna(subset="observed")
    cv = tables["load"]["indices"].query("survey == 'acoustic'")["cv"].dropna().to_numpy()
    spread = cv[-1] * np.sqrt(np.mean((np.log(fit["observed"] / fit["predicted"]) / cv) ** 2))
    assert spread > 1.5 * cv[-1]
    drawn = np.array([errors(replicate, 0.0) for replicate in range(40)])
    assert_allclose(drawn.std(), spread, rtol=3 / np.sqrt(2 * drawn.size))  # three standard errors of an sd
    assert_allclose(errors(7, 20_000), drawn[7], atol=1e-12)


def test_future_recruits_are_not_made_to_sum_to_zero_and_landings_follow_the_quota_with_its_bias():
    scenarios = {"base": {"recruitment": {"sigma": 0}}, "half": {"recruitment": {"sigma": 0, "factor": 0.5}}}
    result = loop(rules={"rule": PERFECT}, scenarios=scenarios, implementation={"cv": 0, "bias": 1.2})
    base, half = (years_of(result, scenario=name).iloc[0] for name in scenarios)
    assert_allclose(half.recruits, base.recruits / 2, rtol=1e-12)
    assert_allclose([base.landings_t, half.landings_t], 1.2 * base.quota_t, rtol=1e-8)


def test_a_regime_says_which_years_it_holds_and_warns_if_that_is_all_of_them():
    keys = {"rules": {"rule": PERFECT}, "scenarios": {"base": {}, "late": {"recruitment": {"regime": "last"}}}}
    whole = loop("advice.recruitment.regimes.breaks=0", **keys)
    assert "mse_one_regime" in codes(whole)
    split = loop("advice.recruitment.regimes.breaks=1", **keys)
    assert "mse_one_regime" not in codes(split)
    regime = api.cba("config.yaml", overrides=["advice.recruitment.regimes.breaks=1"]).tables["cba"]["regimes"].iloc[-1]
    years = split.tables["mse"]["operating_models"][["resampled_from", "resampled_to"]]
    assert_allclose(years, [[np.nan, np.nan], [regime["first"], regime["last"]]])


def test_under_a_wrong_m_the_true_stock_is_the_fit_of_the_real_data_with_that_m():
    result = loop(rules={"rule": PERFECT}, scenarios={"base": {}, "high": {"m_factor": 1.2}})
    true = result.tables["mse"]["operating_models"].iloc[-1]
    fit = api.status("config.yaml", overrides=[f"population.natural_mortality={0.83 * 1.2}"]).tables["status"]
    points = fit["reference_points"].set_index("name")["estimate"]
    found = [true.b0_t, true.ssb_t, years_of(result, scenario="high")["f_target"].iloc[0]]
    assert_allclose(found, [points["b0"], fit["years"]["ssb_t"].iloc[-1], points["f_spr"]], rtol=CONVERGED)


def test_replicates_take_the_bootstraps_draws_and_under_a_wrong_m_are_drawn_anew():
    scenarios = {"base": {"recruitment": {"sigma": 0}}, "high": {"recruitment": {"sigma": 0}, "m_factor": 1.2}}
    keys = {"replicates": 4, "operating_model": {}, "scenarios": scenarios, "rules": {"none": {"f_multiplier": 0}}}
    result = loop("bootstrap.replicates=20", **keys)
    first = result.tables["mse"]["trajectories"].query("year == 2022")
    assert first["ssb_t"].nunique() == 8
    given = stage_input(result.run.assessment, result.stages, Progress())
    drawn = stock_at(given, stored_draws(given.tables["bootstrap"])).b0[1:]
    for b0 in (first["ssb_t"] / first["depletion"])[:4]:
        assert np.isclose(drawn, b0, rtol=1e-10).sum() == 1
    high = IntegratedWorld(given).replicate("high", 3)().truth(2021).stock
    assert_allclose(high.conditions.natural, 0.83 * 1.2)


def test_a_refit_that_fails_leaves_the_quota_as_it_was_and_is_counted(monkeypatch):
    fit = Refitter.fit
    monkeypatch.setattr(Refitter, "fit", lambda *each: None if each[2] == 2022 else fit(*each))
    result = loop(rules={"rule": {}}, fresh_starts=0)
    years = years_of(result)
    first, second, third = years["quota_t"]
    assert first == second != third
    assert years["failed_refits"].tolist() == [0, 1, 0]
    assert result.stages["mse"].manifest.facts["failed_refits"] == 2
    assert "mse_failed_refits" in codes(result)


@pytest.mark.cold
def test_scatter_that_an_extra_sd_explains_is_not_simulated_twice():
    precise = "surveys.acoustic.index.cv=0.05", "surveys.acoustic.extra_sd={}", "search.starts=1"
    data = loop(*precise, rules={"perfect": PERFECT}).tables["mse"]["data"].set_index("dataset")
    # With one stated sd, the estimate of the extra one makes the residuals' root mean square 1.
    assert data["error_factor"]["acoustic.index"] == pytest.approx(1, abs=0.001)
