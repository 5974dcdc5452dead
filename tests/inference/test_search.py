"""A converged fit has a gradient under 1e-4, and Newton's last step takes it far lower. So optima are asked to 1e-7."""

import threading
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess.inference.newton import polish
from assess.inference.objective import CompiledObjective
from assess.inference.routines import run_routines
from assess.inference.search import Search, jittered, run_searches
from tests.inference.problems import parameters, problem, program, search

BOUNDED = {"lower": -1.0, "upper": 1.0}


def polished(posed, start, **settings):
    return polish(CompiledObjective(program(), posed.data), posed.space, np.array(start, dtype=float), **settings)


def test_rosenbrocks_valley_is_followed_to_its_end():
    best = search(problem(parameters({"value": -1.2}, {"value": 1.0}), rosenbrock=1)).best
    assert_allclose(best.values, [1, 1, 0], atol=1e-7)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("start", [-1.0, 0.0, 1.0])
def test_an_optimum_beyond_a_bound_stops_on_it_and_the_others_adjust(side, start):
    # a wants to be ±3, and b wants a + b = 0.
    best = search(problem(parameters(BOUNDED | {"value": start}, {}), [[1, 0], [1, 1]], [3 * side, 0])).best
    assert_allclose(best.values, [side, -side, 0], atol=1e-7)
    assert best.at_bound.tolist() == [True, False]


@pytest.mark.parametrize("start", [0.999, 0.9993, 0.9999, 1.0])
def test_an_optimum_just_inside_a_bound_is_not_on_it(start):
    best = polished(problem(parameters(BOUNDED), [[100]], [99.95]), [start, 0, 0])
    assert best.converged
    assert not best.at_bound.any()
    assert_allclose(best.values[0], 0.9995, atol=1e-7)


def test_very_precise_data_still_converge():
    # A curvature of 1e8 makes a gradient of 0.05 out of an error of 5e-10.
    assert polished(problem(parameters({}), [[1e4]], [1e4]), [1 + 5e-10, 0, 0]).converged


def test_a_saddle_is_not_a_fit_and_newton_steps_leave_it():
    posed = problem(parameters({}, {}), [[0, 1]], [0], wells=1)
    on_it = polished(posed, [0, 0, 0], rounds=0)
    assert on_it.largest_gradient == 0
    assert not on_it.converged
    assert_allclose(np.abs(search(posed).best.values), [1, 0, 0], atol=1e-7)


def test_two_optima_are_both_reported_with_the_best_first():
    outcome = search(problem(parameters({}), wells=1, slope=0.1), [[x, 0, 0] for x in (0.8, 1.0, 1.2, -0.9, -1.1)])
    left, _, right = np.sort(np.roots([4, 0, -4, 0.1]))
    assert_allclose([basin.headline for basin in outcome.basins], [left, right], atol=1e-7)
    assert [basin.starts for basin in outcome.basins] == [2, 3]


def test_optima_that_fit_equally_well_are_told_apart_by_their_results():
    assert len(search(problem(parameters({}), wells=1), [[0.9, 0, 0], [-0.9, 0, 0]]).basins) == 2


def test_a_search_backs_out_of_a_region_with_no_objective_and_counts_starts_inside_it_as_failed():
    outcome = search(problem(parameters({}), cliff=1), [[0.9, 0, 0], [3, 0, 0], [-1, 0, 0]])
    assert_allclose(outcome.best.values[0], 0.2, atol=1e-7)
    assert (outcome.basins[0].starts, outcome.failed_starts) == (2, 1)


@pytest.mark.parametrize(("shape", "start"), [("cliff", -1.0), ("slope", 0.0)])
def test_there_is_no_best_fit_without_a_minimum(shape, start):
    assert search(problem(parameters({"value": start}), **{shape: 1})).best is None


def test_with_nothing_to_estimate_the_fixed_values_are_the_fit():
    best = search(problem(parameters({"value": 2.0, "free": False}), [[1]], [5])).best
    assert (best.objective, best.converged) == (4.5, True)


def test_jittered_starts_keep_to_bounds_and_fixed_values():
    posed = problem(parameters(BOUNDED, {"value": 7.0, "free": False}))
    starts = jittered(posed, np.array([0.9, 7, 0]), 200, 0.5, np.random.default_rng(0))
    assert (np.abs(starts[:, 0]) < 1).all()
    assert (starts[:, 1:] == [7, 0]).all()


def test_results_do_not_depend_on_the_workers_or_on_the_other_fits_of_a_batch(monkeypatch):
    starts = np.random.default_rng(0).normal(size=(21, 3))
    searches = [
        Search(problem(parameters({}, {}), **shape), starts, lambda values: values[:, 0])
        for shape in ({"rosenbrock": 1}, {"wells": 1, "slope": 0.1})
    ]

    def found(workers, *batches):
        monkeypatch.setenv("ASSESS_WORKERS", workers)
        outcomes = [outcome for batch in batches for outcome in run_searches(program(), batch, 9.0)]
        return [(o.evaluations, [(b.values.tolist(), b.starts) for b in o.basins]) for o in outcomes]

    assert found("1", searches) == found("2", searches) == found("2", searches[:1], searches[1:])


def test_a_failure_or_an_interrupt_stops_the_other_routines(monkeypatch):
    monkeypatch.setenv("ASSESS_WORKERS", "2")
    data, running, ended = problem(parameters()).data, threading.Event(), []

    def long(objective):
        deadline = time.monotonic() + 30
        while time.monotonic() < deadline:
            objective(np.zeros((1, 3)))
            running.set()
        ended.append(True)

    def interrupted(objective):
        running.wait(30)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_routines(program(), [(data, long), (data, interrupted)])
    assert not ended
