"""These objectives are quadratic, so the only error is the Hessian's rounding: 1e-16/1e-5, and less than 1e-8."""

import numpy as np
from numpy.testing import assert_allclose

from assess.core.delta import estimate_and_se
from assess.inference.newton import hessian
from assess.inference.parameters import Parameter, Space
from assess.inference.uncertainty import Uncertainty
from tests.inference.problems import parameters, problem, program, search

DESIGN, OBSERVED = np.random.default_rng(0).normal(size=(6, 3)), np.arange(6.0)


def fitted(*arguments):
    posed = problem(*arguments)
    return Uncertainty.at(posed.space, search(posed).best)


def test_a_linear_model_with_a_prior_has_the_textbook_estimate_and_covariance():
    found = fitted(parameters({"prior_centre": 2.0, "prior_sd": 0.5}, {}, {}), DESIGN, OBSERVED)
    covariance = np.linalg.inv(DESIGN.T @ DESIGN + np.diag([4, 0, 0]))
    assert_allclose(found.covariance, covariance, rtol=1e-8)
    assert_allclose(found.optimum.values, covariance @ (DESIGN.T @ OBSERVED + [8, 0, 0]), rtol=1e-8)


def test_a_derived_result_carries_the_correlation_of_its_parameters():
    found = fitted(parameters({}, {}, {}), DESIGN, OBSERVED)
    (a, b, _), covariance = found.optimum.values, np.linalg.inv(DESIGN.T @ DESIGN)
    outputs = program().outputs(found.points(), problem(parameters()).data)
    # The delta method's own step leaves 1e-6.
    assert_allclose(
        estimate_and_se(outputs["product"]), [a * b, np.sqrt([b, a, 0] @ covariance @ [b, a, 0])], rtol=1e-5
    )


def test_a_result_at_one_point_has_no_error():
    assert estimate_and_se(np.array([3.0])) == (3, 0)


def test_a_normal_prior_on_a_positive_parameter_has_its_sd_on_the_natural_scale():
    found = fitted(parameters({"prior_centre": 0.8, "prior_sd": 0.1, "prior_on_value": True}))
    assert_allclose([np.exp(found.optimum.values[0]), 0.8 * found.se[0]], [0.8, 0.1], rtol=1e-5)  # not quadratic
    assert found.troubles() == ["prior_only", "", ""]


def test_deviations_that_sum_to_zero_lose_their_mean_and_one_degree_of_freedom():
    family = [{"family": "deviation", "label": str(at), "sums_to_zero": True} for at in range(3)]
    found = fitted(parameters(*family), np.eye(3), [1, 2, 6])
    assert_allclose(found.optimum.values, [-2, -1, 3], rtol=1e-8)
    assert_allclose(found.covariance, np.eye(3) - 1 / 3, rtol=1e-8)


def test_a_parameter_with_no_effect_is_named_and_spoils_no_other():
    found = fitted(parameters({}, {}, {}), [[2, 0, 0], [0, 0, 0.25]], [1, 1])
    assert found.troubles() == ["", "no_effect", "weak"]
    assert_allclose(found.se, [0.5, np.nan, 4], rtol=1e-8)


def test_where_only_a_sum_is_known_neither_part_has_a_standard_error_and_the_sum_keeps_its_own():
    found = fitted(parameters({}, {}, {}), [[2, 2, 0], [0, 0, 1]], [1, 1])
    assert found.troubles() == ["no_effect", "no_effect", ""]
    assert_allclose(found.se, [np.nan, np.nan, 1], rtol=1e-8)
    assert_allclose(estimate_and_se(found.points() @ [1, 1, 0]), [0.5, 0.5], rtol=1e-8)
    (step,) = found.flat_steps().values()
    assert_allclose(step / step[0], [1, -1, 0], atol=1e-8)


def test_a_parameter_on_a_bound_is_named_and_held():
    found = fitted(parameters({"lower": -1.0, "upper": 1.0}, {}), [[1, 0], [2, 2]], [3, 0])
    assert found.troubles() == ["at_bound", "", ""]
    assert_allclose(found.se, [np.nan, 0.5, np.nan], rtol=1e-8)


def test_a_stiff_direction_does_not_swamp_the_errors_along_the_others():
    """The floor of a steep valley that bends, 1000·(e^(100a) − 1 − 100b)²/2, has only the curvature of (a² + b²)/2."""
    space = Space([Parameter("x", name, 0.0, True, "none") for name in "ab"])

    def objective(points):
        a, b = 100 * points.T
        gap = np.expm1(a) - b
        slopes = 1e5 * np.column_stack([gap * np.exp(a), -gap]) + points
        return np.column_stack([500 * gap**2 + (points**2).sum(axis=1) / 2, slopes])

    exact = 1e7 * np.outer([1, -1], [1, -1]) + np.eye(2)
    found = hessian(objective, space, np.zeros(2))
    assert_allclose(np.linalg.eigvalsh(found), np.linalg.eigvalsh(exact), rtol=0.01)
