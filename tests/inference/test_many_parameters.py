"""A model with so many parameters that a search spares its Hessians and their eigenvalues."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess.inference.layout import Layout
from assess.inference.parameters import Parameter, Problem, Space
from assess.inference.program import MANY, Blueprint, Program
from assess.inference.search import Search, run_searches
from assess.inference.uncertainty import Uncertainty
from assess.model.arrays import library

COUNTS = np.random.default_rng(0).poisson(20, MANY + 1).astype(float)


def smoothed_counts(structure, x, data, shared):
    """Poisson counts whose log mean walks. The last parameter shifts them all, so only its prior can tell it apart."""
    xp, (counts, weight), logs = library(x), data, x[:-1] + x[-1]
    return (xp.exp(logs) - counts * logs).sum() + 25 * (xp.diff(logs) ** 2).sum() + weight * x[-1] ** 2 / 2, logs


def fitted(weight):
    program = Program(Blueprint(smoothed_counts, None, MANY + 2, Layout((COUNTS, 0.0)), Layout(0.0)), 0.0)
    space = Space([Parameter("x", str(at), 1.0, True, "none") for at in range(MANY + 2)])
    search = Search(Problem(space, np.append(COUNTS, weight)), space.start[None], lambda values: values[:, 0])
    assert program.dear
    return Uncertainty.at(space, run_searches(program, [search])[0].best)


def test_the_errors_are_those_of_the_exact_hessian():
    found, steps = fitted(100.0), np.diff(np.eye(MANY + 1), axis=0)
    logs = found.optimum.values[:-1] + found.optimum.values[-1]
    assert_allclose(np.exp(logs) + 50 * steps.T @ steps @ logs, COUNTS, atol=1e-4)  # the gradient's tolerance
    variance = np.linalg.inv(np.diag(np.exp(logs)) + 50 * steps.T @ steps).diagonal() + 0.01
    assert_allclose(found.se[:-1], np.sqrt(variance), rtol=2e-4)  # a Hessian is kept over a move of 3e-4
    assert found.se[-1] == pytest.approx(0.1, rel=2e-4)


def test_a_direction_with_no_curvature_is_still_found():
    assert fitted(0.0).optimum.flat.sum() == 1
