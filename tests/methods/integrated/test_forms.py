"""Forms of the model against closed forms. Every parameter is fixed, so nothing is searched for or compiled."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from assess import Model
from assess.methods.integrated.model import Model as Equations
from assess.model.predictions import predict

LENGTHS, AGES, M, F = np.arange(10.0, 31, 4), np.arange(3), 0.4, 0.3
MEANS = 30 - 18 * np.exp(-0.5 * AGES)
KEY = np.diff(norm.cdf([-np.inf, *(LENGTHS[:-1] + 2), np.inf], MEANS[:, None], 2.5))
SELECTED = 1 / (1 + 19 ** ((18 - LENGTHS) / 5))
ALIVE = 100 * np.exp(-M * AGES) / [1, 1, 1 - math.exp(-M)]
YEARS = pd.DataFrame({"year": range(2001, 2005)})
CONFIG = {
    "name": "forms",
    "milestone": "2004",
    "years": {"first": 2001, "last": 2004},
    "population": {
        "ages": {"first": 0, "last": 2},
        "lengths": LENGTHS.tolist(),
        "natural_mortality": M,
        "growth": {"linf": 30, "k": 0.5, "first_length": 12, "sd_intercept": 2.5},
        "weight": {"a": 0.01, "b": 3},
        "maturity": {"at_50": 18, "width": 5},
        "recruitment": {"r0": 100, "deviations": "none"},
        "first_state": {"fishing": "none", "deviations": "none"},
    },
    "fleets": {
        "trawl": {
            "catch": {"file": YEARS.assign(catch=1), "cv": 0.1},
            "f": F,
            "selectivity": {"form": "full", "by_length": {"at_50": 18, "width": 5}},
        }
    },
}


def predictions(changes, **families):
    """With these families of parameters at these working values."""
    whole = Model(CONFIG, changes)
    model = Equations(whole.config, whole._computed(whole._assessment, ["load"])["load"].tables)
    working = np.array([each.value for each in model.base.parameters])
    for name, values in families.items():
        working[model.declared.positions[name]] = values
    return predict(model.structure, model.values(working), model.setting, model.base.observed)


def caught_at_age_and_length():
    z = M + F * KEY @ SELECTED
    return (ALIVE * F * (1 - np.exp(-z)) / z)[:, None] * KEY * SELECTED


def test_a_fleet_that_selects_by_length_catches_the_heavier_fish_of_each_age():
    catch = predictions({}).predicted["trawl.catch"][0]
    assert catch == pytest.approx((caught_at_age_and_length() * 0.01 * LENGTHS**3).sum(), rel=1e-12)


def test_weights_at_age_go_with_selection_and_maturity_by_length():
    grams = np.array([20.0, 70, 130])
    found = predictions({"population": {"weight_by": "age", "maturity_by": "length"}, "population.weight": list(grams)})
    assert found.predicted["trawl.catch"][0] == pytest.approx(caught_at_age_and_length().sum(axis=1) @ grams, rel=1e-12)
    assert found.stock.b0 == pytest.approx(ALIVE @ (grams * (KEY @ SELECTED)), rel=1e-12)


@pytest.mark.parametrize(
    ("header", "edges"),
    [
        (["10", "14", "18", "22", "26", "30"], [0, 1, 2, 3, 4, 5]),
        (["10", "14", "18", "22+"], [0, 1, 2, 3]),
        (["<=14", "18", "22", "26+"], [0, 2, 3, 4]),
    ],
)
def test_the_outer_bins_of_a_composition_take_all_the_fish_beyond_them(header, edges):
    lengths = {"file": YEARS.assign(**dict.fromkeys(header, 1)), "sample_size": 50}
    expected = np.add.reduceat(caught_at_age_and_length().sum(axis=0), edges)
    found = predictions({"fleets.trawl.lengths": lengths}).predicted["trawl.lengths"][0]
    assert_allclose(found, expected / expected.sum(), rtol=1e-12)


def test_an_open_bin_of_raw_samples_is_open_in_the_fit():
    samples = pd.DataFrame({"date": "2001-03-01", "length": ["14", "18", "22+"], "count": [3, 5, 9]})
    lengths = {"file": samples, "samples": {"rows": "bins", "raise_to": "none"}, "sample_size": 50}
    expected = np.add.reduceat(caught_at_age_and_length().sum(axis=0), [0, 1, 2, 3])
    found = predictions({"fleets.trawl.lengths": lengths}).predicted["trawl.lengths"][0]
    assert_allclose(found, expected / expected.sum(), rtol=1e-12)


def test_a_double_logistic_curve_is_a_dome():
    curve = {"form": "double_logistic", "at_50": 14, "width": 3, "fall_at_50": 26, "fall_width": 6}
    found = predictions({"fleets.trawl.selectivity.by_length": curve}).length_selectivity["trawl"][0, 0]
    assert_allclose(found, 1 / (1 + 19 ** ((14 - LENGTHS) / 3)) / (1 + 19 ** ((LENGTHS - 26) / 6)), rtol=1e-12)


@pytest.mark.parametrize(
    ("autocorrelation", "steps", "path"),
    [
        (None, [0.1, -0.3, 0.05], [0, 0.1, -0.2, -0.15]),
        (0.0, [0.1, -0.3, 0.05, 0], [0.1, -0.3, 0.05, 0]),
        (0.6, [0.08, 0, 0.1, 0], [0.1, 0.06, 0.136, 0.0816]),  # the first has the variance of all: 1/(1 − 0.6²)
    ],
)
def test_a_path_in_time_is_a_walk_independent_or_autoregressive(autocorrelation, steps, path):
    setting = {"fixed": M, "trend": 0.02, "walk": {"sd": 0.1, "autocorrelation": autocorrelation}}
    found = predictions({"population.natural_mortality": setting}, **{"natural_mortality.walk": steps})
    assert_allclose(found.stock.conditions.natural[:, 0, 0], M * np.exp(0.02 * np.arange(4) + path), rtol=1e-12)


@pytest.mark.parametrize("power", [0.0, -0.5])
def test_a_parameter_can_be_zero_or_negative(power):
    survey = {"index": {"file": YEARS.assign(index=1), "cv": 0.1}, "timing": 0, "measures": "numbers"}
    found = predictions({"surveys.prey": survey | {"catchability": 2, "power": power}})
    assert found.predicted["prey.index"][0] == pytest.approx(2 * ALIVE.sum() ** power, rel=1e-12)
