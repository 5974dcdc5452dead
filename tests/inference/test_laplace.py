"""The marginal fit against closed forms. Data choose the model, so that all share one compiled program."""

import math
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, linalg, optimize, special

from assess.inference.layout import Layout, pack
from assess.inference.parameters import Parameter, Problem, Space, held, priors_of
from assess.inference.penalties import effect_penalties
from assess.inference.program import Blueprint, Program
from assess.inference.search import Search, run_searches
from assess.inference.uncertainty import Uncertainty

GROUPS, EACH = 8, 3
ROWS = GROUPS * EACH
BY_GROUP = np.repeat(np.eye(GROUPS), EACH, axis=0)
WALK = np.repeat(np.tri(GROUPS), EACH, axis=0)
MEAN, LOG_SD, LOG_ERROR, EXTRA, EFFECTS = 0, 1, 2, 3, slice(4, None)
# A search stops at a gradient of 1e-4, and these curvatures are 1 or more. The part of the Hessian that is due to the
# determinant comes from forward differences of up to 0.003 standard errors, which leave about half that error.
ESTIMATE, SE = 1e-4, 2e-3


def objective(structure, x, data, shared):
    line = x[MEAN] + data["extra"] * x[EXTRA] + data["design"] @ x[EFFECTS]
    normal = 0.5 * ((data["y"] - line) * jnp.exp(-x[LOG_ERROR])) ** 2 + x[LOG_ERROR]
    poisson = jnp.exp(data["poisson"] * line) - data["y"] * line
    tie = 0.5 * (data["tie"] * (x[EXTRA] - jnp.log(jnp.exp(x[EFFECTS]).sum()))) ** 2  # as a catch ties F to recruits
    misfit = jnp.where(data["poisson"] > 0, poisson, normal).sum() + tie + data["ridge"] * x[EXTRA] ** 2
    return misfit + effect_penalties(x, x[LOG_SD], data["priors"]).sum(), {"mean": x[MEAN]}


def parameters(sums_to_zero=False, error=True, **extra):
    effect = {"random": True, "sd_from": "sd", "scale": "none", "sums_to_zero": sums_to_zero}
    return [
        Parameter("mean", "", 0.0, True, scale="none"),
        Parameter("sd", "", 0.0, True, lower=math.log(1e-3), upper=math.log(100)),
        Parameter("error", "", 0.0, error),
        Parameter("extra", "", 0.0, bool(extra), **extra),
        *(Parameter("effect", str(at), 0.0, True, **effect) for at in range(GROUPS)),
    ]


def search(chosen, y, design=BY_GROUP, **switches):
    data = {"y": y, "design": design, "priors": priors_of(chosen)}
    data |= {name: float(switches.get(name, 0)) for name in ("poisson", "tie", "extra", "ridge")}
    program = Program(Blueprint(objective, "mixed", len(chosen), Layout(data), Layout({"none": 0.0})), {"none": 0.0})
    space = Space(chosen)
    return run_searches(program, [Search(Problem(space, pack(data)), space.start[None], lambda x: x[:, MEAN])])[0]


def fit(chosen, y, design=BY_GROUP, **switches):
    return Uncertainty.at(Space(chosen), search(chosen, y, design, **switches).best)


def drawn(seed, design=BY_GROUP, sd=1.0):
    rng = np.random.default_rng(seed)
    return 2 + design @ rng.normal(0, sd, GROUPS) + rng.normal(0, 0.4, ROWS)


def counts():
    rng = np.random.default_rng(3)
    return rng.poisson(np.exp(1 + BY_GROUP @ rng.normal(0, 0.9, GROUPS))).astype(float)


def normal_marginal(theta, y, design):
    """y is multivariate normal, and no effect appears. Like the objective, this leaves out ln 2π."""
    covariance = np.exp(2 * theta[LOG_SD]) * design @ design.T + np.exp(2 * theta[LOG_ERROR]) * np.eye(ROWS)
    return 0.5 * ((y - theta[MEAN]) @ np.linalg.solve(covariance, y - theta[MEAN]) + np.linalg.slogdet(covariance)[1])


def poisson_laplace(theta, y):
    """Each group's mode has a closed form in Lambert's W, and its curvature follows."""
    totals, variance = y @ BY_GROUP, np.exp(2 * theta[LOG_SD])
    w = special.wrightomega(np.log(EACH * variance) + theta[MEAN] + variance * totals).real
    mode = variance * totals - w
    return (w / variance - totals * (theta[MEAN] + mode) + mode**2 / (2 * variance) + 0.5 * np.log1p(w)).sum()


def slopes(function, x, step=1e-4):
    return np.array([(function(x + shift) - function(x - shift)) / (2 * step) for shift in step * np.eye(len(x))])


def optimum_of(function, size):
    """The minimum, and the inverse Hessian there."""
    x = optimize.minimize(function, np.zeros(size), method="BFGS").x
    covariance = np.linalg.inv(slopes(lambda at: slopes(function, at), x))
    return x - covariance @ slopes(function, x), covariance


@settings(max_examples=12)
@given(seed=st.integers(0, 10_000), sd=st.floats(0.8, 5))
def test_a_balanced_design_gives_the_estimates_and_errors_of_the_analysis_of_variance(seed, sd):
    y = drawn(seed, sd=sd)
    means = y @ BY_GROUP / EACH
    within = ((y - BY_GROUP @ means) ** 2).sum() / (ROWS - GROUPS)
    between = EACH * means.var()  # maximum likelihood divides by the number of groups
    variance = (between - within) / EACH
    variance_se = math.sqrt(2 * between**2 / GROUPS + 2 * within**2 / (ROWS - GROUPS)) / EACH

    found = fit(parameters(), y)

    assert_allclose(found.optimum.values[:3], [y.mean(), np.log(variance) / 2, np.log(within) / 2], atol=ESTIMATE)
    errors = [math.sqrt(between / ROWS), variance_se / (2 * variance), 1 / math.sqrt(2 * (ROWS - GROUPS))]
    assert_allclose(found.se[:3], errors, rtol=SE)
    lowest = (ROWS + GROUPS * np.log(between) + (ROWS - GROUPS) * np.log(within)) / 2
    assert found.optimum.objective == pytest.approx(lowest, abs=1e-7)


@pytest.mark.parametrize("case", ["walk", "sum_to_zero", "peeled"])
def test_a_linear_model_gives_the_marginal_normal_and_the_joint_covariance(case):
    design, chosen = WALK if case == "walk" else BY_GROUP, parameters(sums_to_zero=case != "walk")
    y, free = drawn(5, design), GROUPS - 2 * (case == "peeled")
    chosen[4 + free :] = [held(parameter, 0.0) for parameter in chosen[4 + free :]]
    spread = np.eye(GROUPS)[:, :free] @ (np.eye(free) if case == "walk" else linalg.null_space(np.ones((1, free))))
    z = design @ spread

    def precision(theta):
        return z.T @ z * np.exp(-2 * theta[LOG_ERROR]) + np.eye(z.shape[1]) * np.exp(-2 * theta[LOG_SD])

    def effects(theta):
        return spread @ np.linalg.solve(precision(theta), z.T @ (y - theta[MEAN]) * np.exp(-2 * theta[LOG_ERROR]))

    theta, covariance = optimum_of(lambda theta: normal_marginal(theta, y, z), 3)
    follow = np.vstack([np.eye(3), np.zeros(3), slopes(effects, theta).T])
    expected = follow @ covariance @ follow.T  # Kass and Steffey's approximation, which TMB reports
    expected[EFFECTS, EFFECTS] += spread @ np.linalg.inv(precision(theta)) @ spread.T

    found = fit(chosen, y, design)

    assert found.optimum.objective == pytest.approx(normal_marginal(theta, y, z), abs=1e-7)
    assert_allclose(found.optimum.values, [*theta, 0, *effects(theta)], atol=ESTIMATE)
    assert_allclose(found.covariance, expected, atol=2 * SE * expected.max())


@pytest.mark.parametrize("tie", [0, 1000])
def test_counts_give_the_closed_form_of_the_approximation(tie):
    # Here the curvature depends on the effects. A tie adds a narrow curved valley, whose own integral is 1/tie.
    y = counts()
    theta, covariance = optimum_of(lambda theta: poisson_laplace(theta, y), 2)

    found = fit(parameters(error=False, **({"nuisance": True} if tie else {})), y, poisson=1, tie=tie)

    assert found.optimum.objective == pytest.approx(poisson_laplace(theta, y) + math.log(tie or 1), abs=1e-7)
    assert_allclose(found.optimum.values[:2], theta, atol=ESTIMATE)
    assert_allclose(found.se[:2], np.sqrt(covariance.diagonal()), rtol=SE)


def test_groups_that_do_not_differ_take_the_sd_to_its_bound():
    y = np.tile([1.0, 2.0, 3.0], GROUPS)
    found = fit(parameters(), y)
    assert found.troubles()[LOG_SD] == "at_bound"
    assert found.se[MEAN] == pytest.approx(y.std() / math.sqrt(ROWS), rel=SE)  # as if there were no groups


def test_a_start_with_no_variance_does_not_stay_there():
    chosen, y = parameters(), drawn(1)
    chosen[LOG_SD] = replace(chosen[LOG_SD], value=chosen[LOG_SD].lower)
    assert_allclose(fit(chosen, y).optimum.values, fit(parameters(), y).optimum.values, atol=ESTIMATE)


def test_two_parameters_that_only_have_a_sum_are_both_called_undetermined():
    found = fit(parameters(error=False, scale="none"), counts(), poisson=1, extra=1)
    assert found.troubles()[:4] == ["no_effect", "", "", "no_effect"]


@pytest.mark.parametrize(("ridge", "bound"), [(20, 1.0), (-20, 2.0)])
def test_a_parameter_that_presses_on_its_bound_is_integrated_from_there(ridge, bound):
    y, chosen = drawn(2), parameters(nuisance=True, lower=1.0, upper=2.0)
    found, alone = fit(chosen, y, ridge=ridge), fit(parameters(), y)
    integral = integrate.quad(lambda x: math.exp(-ridge * (x**2 - bound**2)), 1, 2)[0] / math.sqrt(2 * math.pi)
    assert found.troubles()[EXTRA] == "at_bound"
    assert_allclose(found.optimum.values[:4], [*alone.optimum.values[:3], bound], atol=ESTIMATE)
    expected = alone.optimum.objective + ridge * bound**2 - math.log(integral)
    assert found.optimum.objective == pytest.approx(expected, abs=0.025)  # the next term is curvature/slope² = 1/40


def test_the_search_allows_for_how_hard_a_bound_is_pressed():
    y, chosen = counts(), parameters(error=False, nuisance=True, lower=-1.0, upper=1.0)
    found = fit(chosen, y, poisson=1, tie=2).optimum  # the tie would take it above 2

    def marginal(theta):  # values alone, so no gradient of the determinant is used
        fixed = [held(parameter, value) for parameter, value in zip(chosen, theta, strict=False)]
        return search(fixed + chosen[2:], y, poisson=1, tie=2).best.objective

    assert found.values[EXTRA] == 1.0
    assert_allclose(slopes(marginal, found.values[:2], 1e-3), 0, atol=2e-4)  # the tolerance, and 1e-7 of rounding/step


def test_there_is_no_fit_if_the_inner_hessian_is_not_positive_definite():
    assert search(parameters(nuisance=True), drawn(2), ridge=-1).best is None  # it starts, and stays, on a saddle
