"""F from a catch, in a pulse or all through a step, fleet by fleet."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq

from assess.inference.executable import own_settings
from assess.model.harvest import HIGHEST_F, alive_at, mean_alive, mortality
from assess.model.state import Fishing, Harvest
from tests.model.lives import conditions

NATURAL, CURVES = np.array([0.8, 0.4, 0.2, 0.2]), np.array([[0.1, 0.6, 1, 1], [1, 0.7, 0.3, 0.1], [0, 0.2, 0.9, 1]])
NUMBERS = np.array([[90.0, 40, 20, 30]])
GIVEN, SOLVED = Fishing(), Fishing(from_catch=True)
MIXES = [
    (SOLVED, SOLVED, SOLVED),
    (GIVEN, SOLVED, Fishing(0.5, True)),
    (Fishing(0.5, True), Fishing(0.5, True), SOLVED),
    (Fishing(0.2, True), Fishing(0.9, True), GIVEN),
    (Fishing(1.0, True), Fishing(0.0, True), Fishing(0.0, True)),
]


def between(low, high, *shape):
    return arrays(float, shape, elements=st.floats(low, high))


def taken(fleets, catch, numbers=NUMBERS, curves=CURVES):
    now = conditions(NATURAL, curves[: len(fleets)])
    dying = mortality(fleets, now, Harvest(np.full(len(fleets), 0.3), catch), numbers)
    return dying, (dying.fishing * dying.exposure * numbers * now.catch_weight).sum(axis=(1, 2))


def test_a_solved_f_is_the_root_of_baranovs_equation():
    def baranov(f):
        z = NATURAL + f * CURVES[0]
        return (NUMBERS[0] * f * CURVES[0] / z * (1 - np.exp(-z))) @ [1, 2, 3, 4]

    assert_allclose(taken((SOLVED,), np.array([200.0]))[0].f, brentq(lambda f: baranov(f) - 200, 0, 5), rtol=1e-11)


@pytest.mark.parametrize("fleets", MIXES)
@given(between(0, 30, 3))
def test_each_fleet_takes_its_exact_catch_or_keeps_its_f(fleets, catch):
    dying, landed = taken(fleets, catch)
    exact = np.array([fleet.from_catch for fleet in fleets])
    assert_allclose(landed[exact], catch[exact], rtol=1e-11, atol=1e-12)
    assert (dying.f[~exact] == 0.3).all()


@pytest.mark.parametrize("fleets", MIXES)
@given(between(1e-3, 100, 1, 4), between(0.05, 1, 3, 4), between(0, 3000, 3))
def test_with_too_few_fish_a_catch_falls_short_and_some_survive(fleets, numbers, curves, catch):
    dying, landed = taken(fleets, catch, numbers, curves)
    exact = np.array([fleet.from_catch for fleet in fleets])
    assert (dying.survival > 0).all() and (dying.f >= 0).all() and (dying.f <= HIGHEST_F / curves.min() ** 2).all()
    assert (landed <= catch * (1 + 1e-9) + 1e-12)[exact].all()


def test_a_fleet_that_cannot_have_its_catch_leaves_the_others_theirs():
    curves = np.array([[1, 0.5, 1, 1], [1, 1, 1, 0.125], [1, 1, 1, 1]])
    landed = taken(MIXES[0], np.array([173.0, 928, 41]), np.array([[1.0, 78, 13, 78]]), curves)[1]
    assert_allclose(landed[[0, 2]], [173, 41], rtol=1e-8)


def test_the_mean_over_a_step_with_pulses_is_the_integral_of_those_alive():
    fleets, fishing = (Fishing(0.2), Fishing(0.7), GIVEN), np.array([0.5, 0.3, 0.4]).reshape(3, 1, 1)

    def alive(t):
        return np.exp(-0.6 * t - 0.5 * (t > 0.2) - 0.3 * (t > 0.7))

    assert_allclose(alive_at(fleets, np.full((1, 1), 0.2), fishing, 0.5), alive(0.5), rtol=1e-12)
    assert_allclose(
        mean_alive(fleets, np.full((1, 1), 0.2), fishing), quad(alive, 0, 1, points=[0.2, 0.7])[0], rtol=1e-12
    )


@pytest.mark.parametrize("fleets", MIXES[:3])
def test_a_solved_f_has_the_slopes_that_differences_give(fleets):
    def survivors(x):
        now = conditions(NATURAL, CURVES)._replace(natural=x[3] * NATURAL[None])
        return mortality(fleets, now, Harvest(0.3 + 0 * x[:3], x[:3]), x[4] * NUMBERS).survival.sum()

    x = np.array([30.0, 20, 25, 1.0, 1.0])
    with own_settings():
        gradient = np.asarray(jax.jit(jax.grad(survivors))(x))
    slopes = [(survivors(x + shift) - survivors(x - shift)) / 2e-5 for shift in 1e-5 * np.eye(5)]
    assert_allclose(gradient, slopes, rtol=1e-7, atol=1e-10)  # differences round at 1e-15/1e-5
