"""A descent runs inside a compiled program, or point by point under NumPy. Both must take the same path."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess.inference import program as programs
from assess.inference.descent import descend
from assess.inference.laplace import _relayed
from assess.inference.routines import run_routines
from tests.inference.problems import parameters, problem, program

SUMMING = {"family": "deviation", "sums_to_zero": True}
PROBLEMS = {  # each with its optimum
    "valley": (problem(parameters({"value": -1.2}, {"value": 1.0}), rosenbrock=1), [1, 1, 0]),
    "bound": (problem(parameters({"lower": -1.0, "upper": 1.0}, {}), [[1, 0], [1, 1]], [3, 0]), [1, -1, 0]),
    "cliff": (problem(parameters({"value": 0.9}), cliff=1), [0.2, 0, 0]),
    "sum of zero": (problem(parameters(*(SUMMING | {"label": n} for n in "123")), np.eye(3), [1, 2, 6]), [-2, -1, 3]),
}


def under_numpy(routine):
    """As a marginal objective is descended, but with the program's own answers."""

    def ask(points):
        return (yield points)

    return _relayed(routine, ask)


def descended(posed, relay=lambda routine: routine):
    job = posed.data, lambda: relay(descend(posed.space, posed.space.start, np.zeros((3, 3))))
    return run_routines(program(), [job])[0]


@pytest.mark.parametrize(("posed", "optimum"), PROBLEMS.values(), ids=PROBLEMS)
def test_both_kinds_reach_the_optimum_in_the_same_steps(posed, optimum):
    compiled, plain = descended(posed), descended(posed, under_numpy)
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
