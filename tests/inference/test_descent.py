"""A descent runs inside a compiled program, or point by point under NumPy. Both must take the same path."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess.inference import program as programs
from assess.inference.descent import descend
from assess.inference.layout import Layout, pack
from assess.inference.newton import polish
from assess.inference.objective import CompiledObjective
from assess.inference.parameters import Parameter, Space
from assess.inference.program import Blueprint, Program
from tests.inference.problems import parameters, problem, program

SUMMING = {"family": "deviation", "sums_to_zero": True}
PROBLEMS = {  # each with its optimum
    "valley": (problem(parameters({"value": -1.2}, {"value": 1.0}), rosenbrock=1), [1, 1, 0]),
    "bound": (problem(parameters({"lower": -1.0, "upper": 1.0}, {}), [[1, 0], [1, 1]], [3, 0]), [1, -1, 0]),
    "cliff": (problem(parameters({"value": 0.9}), cliff=1), [0.2, 0, 0]),
    "sum of zero": (problem(parameters(*(SUMMING | {"label": n} for n in "123")), np.eye(3), [1, 2, 6]), [-2, -1, 3]),
}


def descended(posed, compiled=True):
    """Any other function than a compiled objective is descended under NumPy, as a marginal objective is."""
    objective = CompiledObjective(program(), posed.data)
    with np.errstate(all="ignore"):
        return descend(objective if compiled else objective.__call__, posed.space, posed.space.start, np.zeros((3, 3)))


@pytest.mark.parametrize(("posed", "optimum"), PROBLEMS.values(), ids=PROBLEMS)
def test_both_kinds_reach_the_optimum_in_the_same_steps(posed, optimum):
    compiled, plain = descended(posed), descended(posed, compiled=False)
    assert compiled.settled
    assert compiled.evaluations == plain.evaluations
    assert_allclose(compiled.values, plain.values, atol=1e-8)
    assert_allclose(compiled.values, optimum, atol=5e-3)  # it stops within 1e-5 of the least objective


def test_a_descent_that_pauses_for_an_interrupt_goes_on_where_it_was(monkeypatch):
    whole = descended(PROBLEMS["valley"][0])
    monkeypatch.setattr(programs, "_STRETCH", 3)
    paused = descended(PROBLEMS["valley"][0])
    assert (paused.evaluations, paused.values.tolist()) == (whole.evaluations, whole.values.tolist())
    assert whole.evaluations > 9


def distance(structure, x, data, shared):
    return 0.5 * ((x - data) ** 2).sum(), x


@pytest.mark.parametrize("compiled", [True, False])
def test_any_number_of_families_may_sum_to_zero(compiled):
    # Seven families, interleaved. The nearest point whose families sum to zero is the target less each family's mean.
    space = Space([Parameter(f"family {at % 7}", str(at), 0.0, True, sums_to_zero=True) for at in range(21)])
    target = np.random.default_rng(0).normal(5, 1, size=(3, 7))
    blueprint = Blueprint(distance, None, 21, Layout(target.ravel()), Layout(0.0))
    objective = CompiledObjective(Program(blueprint, 0.0), pack(target))
    descent = descend(objective if compiled else objective.__call__, space, space.start, np.zeros((21, 21)))
    assert descent.settled
    assert descent.evaluations < 10  # it sees that the gradient which is left is one that the sums forbid
    assert_allclose(descent.values, (target - target.mean(axis=0)).ravel(), atol=5e-3)


def test_the_optimisers_take_a_plain_function():
    def cosh(points):
        return np.column_stack([np.cosh(points - [1, 2, 3]).sum(axis=1), np.sinh(points - [1, 2, 3])])

    space = Space(parameters({}, {}, {}))
    with np.errstate(all="ignore"):
        optimum = polish(cosh, space, descend(cosh, space, space.start, np.eye(3)).values)
    assert optimum.converged
    assert_allclose(optimum.values, [1, 2, 3], atol=1e-7)
    assert_allclose(optimum.hessian, np.eye(3), atol=1e-7)
