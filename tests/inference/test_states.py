"""States that are integrated out, against a Kalman filter and against the dense approximation."""

import math
from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess.core.delta import estimate_and_se
from assess.inference.layout import Layout, pack
from assess.inference.parameters import Parameter, Problem, Space
from assess.inference.program import Blueprint, Program
from assess.inference.search import Search, run_searches
from assess.inference.state_program import StateBlueprint, StateProgram
from assess.inference.uncertainty import Uncertainty
from tests.inference.test_laplace import ESTIMATE, optimum_of, slopes

TIMES, SIZE = 14, 2
MIXING, SEEN = np.array([[0.7, 0.2], [-0.3, 0.5]]), np.array([[1.0, 0.0], [0.5, 1.0]])
THETA = [Parameter(name, "", 0.0, True, scale="none") for name in ("mean", "process", "error")]
SE = 1e-4  # both sides difference a gradient, and the closed form's steps of 1e-4 leave about 1e-6


def normal(residual, log_sd):
    return 0.5 * (residual * jnp.exp(-log_sd)) ** 2 + log_sd + 0.5 * math.log(2 * math.pi)


def joint(structure, theta, data, shared, states):
    mean, process, error = theta
    expected = mean + states[:-1] @ MIXING.T + data["bend"][1:] * jnp.sin(states[:-1])
    expected += data["lag_two"][1:] * jnp.roll(states, 1, axis=0)[:-1]
    line = states @ SEEN.T
    counts = jnp.exp(data["counts"] * line) - data["y"] * line
    total = (data["present"][0] * data["prior"][0] * normal(states[0], 0.0)).sum()
    total += (data["present"][1:] * normal(states[1:] - expected, process)).sum()
    total += (data["seen"] * jnp.where(data["counts"] > 0, counts, normal(data["y"] - line, error))).sum()
    return total, {"states": states, "mixed": states[9, 0] - states[8, 1] + mean}


def start(structure, theta, data, shared):
    return data["guess"], data["present"]


def with_states_as_parameters(structure, values, data, shared, unmoved=None):
    return joint(structure, values[:3], data, shared, values[3:].reshape(TIMES, SIZE))


def data_of(y, **given):
    defaults = {"seen": 1, "present": 1, "prior": 1, "guess": 0, "bend": 0, "counts": 0, "lag_two": 0, "y": y}
    return {name: np.broadcast_to(value, y.shape).astype(float) for name, value in (defaults | given).items()}


def search(data, parameters=THETA):
    shapes = None, len(parameters), Layout(data), Layout(0.0)
    if len(parameters) == len(THETA):
        program = StateProgram(StateBlueprint(joint, *shapes, start, (TIMES, SIZE)), 0.0)
    else:
        program = Program(Blueprint(with_states_as_parameters, *shapes), 0.0)
    problem = Problem(Space(parameters), pack(data))
    return program, problem, run_searches(program, [Search(problem, problem.space.start[None], lambda x: x[:, 0])])[0]


def drawn():
    rng, states = np.random.default_rng(4), np.zeros((TIMES, SIZE))
    for time in range(1, TIMES):
        states[time] = 0.5 + MIXING @ states[time - 1] + rng.normal(0, 0.7, SIZE)
    return states @ SEEN.T + rng.normal(0, 0.5, states.shape)


def kalman(theta, data):
    """The filter's negative log-likelihood, and Rauch, Tung and Striebel's means, covariances and gains."""
    mean, covariance, total, ahead, filtered = np.zeros(SIZE), np.eye(SIZE), 0.0, [], []
    for y, seen, present, guess in zip(data["y"], data["seen"] > 0, data["present"], data["guess"], strict=True):
        mean, covariance = np.where(present, mean, guess), covariance * np.outer(present, present)
        ahead.append((mean, covariance))
        spread = SEEN[seen] @ covariance @ SEEN[seen].T + np.exp(2 * theta[2]) * np.eye(seen.sum())
        gain, residual = covariance @ SEEN[seen].T @ np.linalg.inv(spread), (y - SEEN @ mean)[seen]
        total += (residual @ np.linalg.solve(spread, residual) + np.linalg.slogdet(2 * math.pi * spread)[1]) / 2
        mean, covariance = mean + gain @ residual, covariance - gain @ SEEN[seen] @ covariance
        filtered.append((mean, covariance))
        mean, covariance = (
            theta[0] + MIXING @ mean,
            MIXING @ covariance @ MIXING.T + np.exp(2 * theta[1]) * np.eye(SIZE),
        )
    means, covariances = map(np.array, zip(*filtered, strict=True))
    gains = np.zeros_like(covariances)
    for time in reversed(range(TIMES - 1)):
        gains[time] = gain = covariances[time] @ MIXING.T @ np.linalg.pinv(ahead[time + 1][1])
        means[time] += gain @ (means[time + 1] - ahead[time + 1][0])
        covariances[time] += gain @ (covariances[time + 1] - ahead[time + 1][1]) @ gain.T
    return total, means, covariances, gains


@pytest.mark.parametrize("case", ["whole", "gaps", "absent", "peeled"])
def test_a_linear_model_gives_the_kalman_filters_likelihood_and_the_smoother_with_both_errors(case):
    seen, present = np.ones((2, TIMES, SIZE))
    if case == "gaps":
        seen[[2, 9], 0], seen[[0, 9], 1] = 0, 0
    if case == "absent":
        present[:3, 1], present[6, 0] = 0, 0
    if case == "peeled":
        seen[-2:], present[-2:] = 0, 0
    data = data_of(drawn(), seen=seen, present=present, guess=0.4)
    theta, covariance = optimum_of(lambda theta: kalman(theta, data)[0], 3)
    lowest, means, covariances, gains = kalman(theta, data)
    follow = slopes(lambda theta: kalman(theta, data)[1], theta)
    variance = np.einsum("tii->ti", covariances) + np.einsum("ats,ab,bts->ts", follow, covariance, follow)
    # A result of two times and of a parameter:
    slope = follow[:, 9, 0] - follow[:, 8, 1] + [1, 0, 0]
    own = covariances[9, 0, 0] + covariances[8, 1, 1] - 2 * (gains[8] @ covariances[9])[1, 0]

    program, problem, outcome = search(data)
    found = Uncertainty.at(problem.space, outcome.best)
    outputs = program.outputs(program.delta_points(found.points(), problem.data), problem.data)

    assert not program.compiled or case == "whole"
    assert outcome.best.objective == pytest.approx(lowest, abs=1e-8)
    assert_allclose(outcome.best.values, theta, atol=ESTIMATE)
    assert_allclose(found.se, np.sqrt(covariance.diagonal()), rtol=SE)
    assert_allclose(outputs["states"][0], means, atol=ESTIMATE)
    assert_allclose(estimate_and_se(outputs["states"])[1], np.sqrt(variance), rtol=SE)
    error = estimate_and_se(outputs["mixed"])[1]
    assert error == pytest.approx(math.sqrt(own + slope @ covariance @ slope), rel=SE)


def curved(**given):
    return data_of(np.random.default_rng(1).poisson(np.exp(drawn())), counts=1, bend=0.3, **given)


def test_a_curved_model_has_the_gradient_of_its_objective_from_any_guess():
    program, problem, _ = search(curved(), [replace(each, free=False) for each in THETA])
    theta = np.array([0.3, -0.4, 0.0])
    near, far = (program.gradients(theta[None], data)[0] for data in (problem.data, pack(curved(guess=-9.0))))
    assert_allclose(far, near, atol=1e-9)
    differenced = slopes(lambda at: program.gradients(at[None], problem.data)[0, 0], theta, 1e-5)
    assert_allclose(near[1:], differenced, atol=1e-7)  # 1e-13 of rounding over the step


def test_a_curved_model_gives_what_the_dense_approximation_gives():
    theta = [*THETA[:2], replace(THETA[2], free=False)]
    effects = [Parameter("x", str(at), 0.0, True, "none", random=True, sd_from="process") for at in range(TIMES * SIZE)]
    _, whole, outcome = search(curved(), theta + effects)
    dense = Uncertainty.at(whole.space, outcome.best)

    program, problem, outcome = search(curved(), theta)
    found = Uncertainty.at(problem.space, outcome.best)
    states, se = estimate_and_se(
        program.outputs(program.delta_points(found.points(), problem.data), problem.data)["states"]
    )

    constant = TIMES * SIZE * math.log(2 * math.pi) / 2  # which the dense form leaves to the model
    assert outcome.best.objective == pytest.approx(dense.optimum.objective - constant, abs=3e-5)  # its differences
    assert_allclose([*outcome.best.values, *states.ravel()], dense.optimum.values, atol=ESTIMATE)
    assert_allclose([*found.se, *se.ravel()], dense.se, rtol=SE)


def test_states_that_share_directions_keep_their_errors_and_draws_have_them_too():
    program, problem, outcome = search(curved(), [replace(each, free=False) for each in THETA])
    smoothed = program.smoothed(outcome.best.values, problem.data)
    exact = np.linalg.norm(smoothed.root(), axis=0)
    assert_allclose(np.linalg.norm(smoothed.root(most=20), axis=0), exact, rtol=1e-3)  # what ten times do not forget
    draws = smoothed.departures(np.random.default_rng(0).standard_normal((20_000, TIMES, SIZE)))
    assert_allclose(draws.std(axis=0), exact, rtol=0.02)  # four standard errors


@pytest.mark.parametrize("fault", [{"prior": -50}, {"lag_two": 0.01}], ids=["no mode", "not banded"])
def test_there_is_no_fit_if_the_states_have_no_mode_or_reach_beyond_their_neighbours(fault):
    program, problem, outcome = search(data_of(drawn(), **fault))
    assert outcome.best is None
    assert np.isnan(program.outputs(np.zeros((1, 3)), problem.data)["states"]).all()
