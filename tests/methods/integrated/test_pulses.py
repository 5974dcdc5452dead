"""Exact catches taken in pulses, the robust normal likelihood, and M from a table."""

import math
from contextlib import chdir

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.model.observations import Data
from assess.model.observations.composition import RobustNormal
from tests.cod import cod_config, cod_table, write_config

pytestmark = pytest.mark.unoptimised

jax.config.update("jax_enable_x64", True)


@pytest.fixture(scope="module")
def cod(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cod")
    with chdir(folder):
        yield cod_config(folder)


def test_cod_has_the_four_parts_of_coleraines_objective(cod):
    ours, theirs = dict(api.fit(cod).tables["fit"]["likelihood"].to_numpy()), dict(cod_table("expected_fit").to_numpy())
    deviations = ours["recruitment.deviation"] + ours["first_state.deviation"]
    expected = [theirs[f"objective_{part}"] for part in ("survey", "fleet_ages", "survey_ages", "deviations")]
    assert_allclose([ours["survey.index"], ours["fleet.ages"], ours["survey.ages"], deviations], expected, atol=0.002)
    assert ours["fleet.catch"] < 1e-20


def test_cod_refitted_has_coleraines_numbers_and_harvest_rates(cod):
    fit = api.fit(cod).tables["fit"]
    assert_allclose(fit["numbers"]["numbers"] * 1000, cod_table("at_age")["expected_numbers_thousands"], rtol=1e-4)
    quantities = fit["quantities"].groupby("quantity")["estimate"]
    assert_allclose(
        1 - np.exp(-quantities.get_group("f")), cod_table("series")["expected_exploitation_rate"], rtol=1e-4
    )
    assert_allclose(quantities.get_group("r0") * 1000, 475_635, rtol=1e-4)


def test_advice_at_the_last_years_f_gives_back_its_catch(cod):
    f = api.fit(cod).tables["fit"]["quantities"].query("quantity == 'f'")["estimate"].iloc[-1]
    catch = api.cba(cod, overrides=[f"advice.target.f={f}"]).tables["cba"]["catch"]["total_t"][0]
    assert_allclose(catch, cod_table("series")["catch_t"].iloc[-1], rtol=1e-9)


def test_a_fit_with_too_few_fish_for_the_catch_is_never_accepted(cod):
    held = [
        "population.recruitment.r0=60",
        "population.recruitment.sigma=0.001",
        "population.first_state.recruit_scale=1",
        "population.first_state.sigma=0.001",
    ]
    with pytest.raises(api.AssessError) as refusal:
        api.fit(cod, overrides=held)
    assert refusal.value.kind == "fit"


WEIGHT, SPAWNING = np.array([100.0, 300, 600, 900, 1200]), 0.4
FLEETS = {
    "early": (0.25, [0.1, 0.5, 1, 1, 1]),
    "late": (0.75, [1, 1, 0.4, 0.2, 0.1]),
    "also_late": (0.75, [0, 0.2, 0.6, 1, 1]),
}


def by_hand(natural, rates):
    """Each year's numbers, SSB and catches, one event after another."""
    numbers = 50 * np.cumprod([1, *np.exp(-natural[0, :-1])])
    numbers[-1] /= 1 - math.exp(-natural[0, -1])
    for m, (early, late, also_late) in zip(natural, rates, strict=True):
        first = numbers * np.exp(-0.25 * m)
        taken = [first * early * np.array(FLEETS["early"][1])]
        spawners = (first - taken[0]) * np.exp(-(SPAWNING - 0.25) * m)
        second = (first - taken[0]) * np.exp(-0.5 * m)
        taken += [second * late * np.array(FLEETS["late"][1]), second * also_late * np.array(FLEETS["also_late"][1])]
        yield numbers, spawners @ WEIGHT, [each @ WEIGHT for each in taken]
        left = (second - taken[1] - taken[2]) * np.exp(-0.25 * m)
        numbers = np.array([50, *left[:-2], left[-2] + left[-1]])


@pytest.mark.cold
def test_fleets_take_their_catches_in_turn_under_m_by_age_and_year(tmp_path):
    rng, years = np.random.default_rng(3), np.arange(2000, 2008)
    natural, rates = rng.uniform(0.2, 0.9, (8, 5)), rng.uniform(0.05, 0.3, (8, 3))
    rates[3, 0] = 0  # a closed year
    numbers, ssb, catches = map(np.array, zip(*by_hand(natural, rates), strict=True))
    mortality = pd.DataFrame({"time": np.repeat(years, 5), "age": np.tile(range(1, 6), 8), "m": natural.ravel()})
    content = {
        "years": {"first": 2000, "last": 2007},
        "population": {
            "ages": {"first": 1, "last": 5},
            "natural_mortality": {"file": "m.csv", "where": {"species": "hoki"}},
            "weight": WEIGHT.tolist(),
            "maturity": [1] * 5,
            "spawning_time": SPAWNING,
            "recruitment": {"r0": 50, "deviations": "none"},
            "first_state": {"fishing": "none", "deviations": "none"},
        },
        "fleets": {
            name: {
                "pulse": time,
                "catch": {"file": f"{name}.csv"},
                "selectivity": {"form": "by_class", "values": [curve]},
            }
            for name, (time, curve) in FLEETS.items()
        },
    }
    files = {name: pd.DataFrame({"year": years, "catch": catches[:, at]}) for at, name in enumerate(FLEETS)}
    both = pd.concat([mortality.assign(species="hake", m=0.1), mortality.assign(species="Hoki")])
    fit = api.fit(write_config(tmp_path, content, m=both, **files), out=tmp_path / "run").tables["fit"]
    assert_allclose(fit["numbers"]["numbers"], numbers.ravel(), rtol=1e-10)
    assert_allclose(fit["quantities"].query("quantity == 'ssb'")["estimate"], ssb, rtol=1e-10)
    assert_allclose(fit["quantities"].query("quantity == 'catch'")["estimate"], catches.sum(axis=1), rtol=1e-10)


def test_the_robust_normal_with_predicted_variances_gives_the_other_published_value():
    fleet = cod_table("compositions").query("dataset == 'fleet'")
    observed, predicted, size = (
        fleet[name].to_numpy().reshape(-1, 10) for name in ("observed", "expected_predicted", "sample_size")
    )
    robust = RobustNormal("fleet", False, (0, 9), None, 0.0, from_observed=False)
    assert_allclose(robust.negative_log_likelihood(Data(observed, size[:, 0]), predicted, {}), -399.25, atol=0.005)
