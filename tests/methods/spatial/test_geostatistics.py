"""Variograms and kriging against gstat's published answers, and answers confirmed by other programs."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from assess.methods.spatial.kriging import krige, leave_one_out
from assess.methods.spatial.variogram import Model, empirical, fit_model
from tests.external import external


def reference(name, case="meuse"):
    return pd.read_csv(external("spatial", case, f"{name}.csv"))


def samples(case="meuse"):
    table = reference("samples", case)
    values = np.log(table["zinc"]) if case == "meuse" else table["density_per_km2"]
    return table[["x", "y"]].to_numpy(float), values.to_numpy()


def test_the_meuse_variogram_and_its_fit_are_gstats():
    points, values = samples()
    ours, printed = (
        empirical(points, values, np.linspace(0, 1596.6226, 16), "classical"),
        reference("published_variogram"),
    )
    assert ours["pairs"].tolist() == printed["pairs"].tolist()
    assert_allclose(ours[["distance_km", "gamma"]], printed[["mean_distance", "gamma"]], rtol=1e-6)
    model, _ = fit_model(ours, "spherical", "distance")
    assert_allclose(model[1:], reference("published_values")["value"][:3], rtol=1e-3)


def test_cressies_criterion_has_the_minimum_that_a_separate_program_found():
    model, _ = fit_model(empirical(*samples(), np.arange(0, 1501, 100), "classical"), "spherical", "cressie")
    assert_allclose(model[1:], [0.06275, 0.58425, 935.25], rtol=0.005)


@pytest.mark.parametrize(("case", "width"), [("meuse", 100), ("fulmar", 10_000)])
def test_classical_robust_and_directional_variograms_match(case, width, monkeypatch):
    monkeypatch.setattr("assess.methods.spatial.variogram._PAIRS_AT_ONCE", 10_000)  # so there are several blocks
    for (estimator, azimuth), expected in (
        reference("expected_variogram", case).fillna(-1).groupby(["estimator", "azimuth_deg"])
    ):
        ours = empirical(*samples(case), np.arange(16) * width, estimator, [max(azimuth, 0)]).fillna(-1)
        ours = ours[ours["azimuth_deg"] == azimuth]
        assert ours["pairs"].tolist() == expected["pairs"].tolist()
        assert_allclose(ours[["distance_km", "gamma"]], expected[["mean_distance", "gamma"]], rtol=1e-4)


def test_the_standardised_variogram_divides_by_the_spread_of_heads_and_tails():
    values, order = np.array([1.0, 4, 2, 9, 3, 0]), [3, 0, 5, 1, 4, 2]
    points = np.column_stack([np.zeros(6), np.arange(6)])
    ours = empirical(points[order], values[order], np.array([0, 1]), "standardised", [0])
    heads, tails = values[1:], values[:-1]
    spreads = np.array([np.concatenate([heads, tails]).var(), heads.std() * tails.std()])
    assert_allclose(ours["gamma"], np.mean((heads - tails) ** 2) / 2 / spreads * values.var(ddof=1))


@pytest.mark.parametrize("shape", ["spherical", "exponential", "gaussian"])
@pytest.mark.parametrize("weights", ["cressie", "distance"])
def test_a_fit_recovers_the_model_in_any_unit(shape, weights):
    distance, true = np.arange(1.0, 16), Model(shape, 2e-9, 5e-9, 6.5)
    model, _ = fit_model(pd.DataFrame({"pairs": 50, "distance_km": distance, "gamma": true(distance)}), shape, weights)
    assert_allclose(model[1:], true[1:], rtol=1e-5)


def test_the_mean_of_16_kriged_points_is_gstats_block_mean():
    (points, values), centre = samples(), np.array([181170, 333250])
    near = np.argsort(np.hypot(*(points - centre).T))[:40]
    targets = centre + np.indices((4, 4)).reshape(2, -1).T * 10 - 15
    kriged = krige(points[near], np.exp(values[near]), targets, Model("spherical", 24_200, 134_000, 800), 40)
    assert kriged.prediction.mean() == pytest.approx(reference("published_values")["value"][3], abs=1e-3)


@pytest.mark.parametrize("case", range(6))
def test_kriging_and_cross_validation_match(case):
    (points, values), nodes, expected = (
        samples(),
        reference("expected_kriging"),
        reference("expected_summary").iloc[case],
    )
    model, neighbours = Model(*expected.iloc[:4]), 500 if expected["neighbours"] == "all" else 20
    kriged = krige(points, values, nodes[["x", "y"]].to_numpy(float), model, neighbours)
    if case == 0:
        assert_allclose(np.column_stack(kriged), nodes[["prediction", "variance"]], atol=1e-6, rtol=0)
    predicted, variance = leave_one_out(points, values, model, neighbours)
    error = predicted - values
    ours = [np.mean(each) for each in (error, error**2, error**2 / variance, *kriged)]
    assert_allclose(ours, expected.iloc[5:].astype(float), atol=1e-4, rtol=0)


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.integers(0, 1000), st.sampled_from(["spherical", "exponential", "gaussian"]), st.integers(3, 40))
def test_kriging_honours_the_samples_and_keeps_a_constant(seed, shape, neighbours):
    random, model = np.random.default_rng(seed), Model(shape, 0.1, 1.0, 0.5)
    points, values = random.uniform(size=(30, 2)), random.normal(size=30)
    assert_allclose(krige(points, values, points, model, neighbours), [values, np.zeros(30)], atol=1e-9)
    assert_allclose(krige(points, np.full(30, 7.0), points + 0.03, model, neighbours).prediction, 7)
