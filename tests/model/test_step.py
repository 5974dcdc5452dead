"""One step, and the equilibrium of a year of them. The answers are closed forms, so tolerances allow only rounding."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy.integrate import quad

from assess.model.calendar import Calendar
from assess.model.equilibrium import per_recruit
from assess.model.harvest import mortality
from assess.model.nests import map_leaves
from assess.model.processes.mortality import mean_numbers, numbers_at, survivors_at_age
from assess.model.processes.recruitment import expected_recruits, settled_depletion, spr_holding
from assess.model.run import run
from assess.model.state import Fishing, Harvest, Noise, State
from assess.model.step import step
from tests.model.lives import ONE_FLEET, conditions, life

numbers = arrays(float, (1, 4), elements=st.floats(1e-3, 1e4))
rates = arrays(float, 4, elements=st.floats(0.01, 5))
transitions = arrays(float, (4, 4), elements=st.floats(0.01, 1)).map(lambda rows: rows / rows.sum(axis=1)[:, None])
CALENDARS = [Calendar.even(1), Calendar.even(2), Calendar.even(3), Calendar.even(3, (1,), 0), Calendar.even(4, (0,), 2)]


def year_of(calendar, *steps):
    return map_leaves(lambda *each: np.stack(each), *steps)._replace(**calendar.events(calendar.steps))


def steady(natural, oldest=None):
    year = year_of(ONE_FLEET.calendar, conditions(natural))
    return per_recruit(ONE_FLEET, life(), year, mortality(ONE_FLEET.fleets, year, Harvest(np.zeros((1, 1)))), oldest)[
        0
    ][0, 0]


def test_mean_numbers_are_the_integral_over_the_step():
    assert_allclose(mean_numbers(100.0, 1.3), quad(lambda t: numbers_at(100.0, 1.3, t), 0, 1)[0], rtol=1e-12)


def test_a_tiny_mortality_keeps_its_digits():
    assert_allclose(mean_numbers(1.0, 1e-12), 1 - 5e-13, rtol=1e-15)


def test_two_fleets_share_the_deaths_in_proportion_to_their_f():
    # Z = ln 2 kills half of 100 fish. M takes half of those, and the fleets split the rest 1:4.
    z, forms = np.log(2), replace(ONE_FLEET, fleets=(Fishing(), Fishing()))
    start, now = State(np.array([[100.0, 0, 0, 0]]), np.ones(1)), conditions(z / 2, np.ones((2, 4)))
    after, flows = step(forms, life(r0=7.0), start, now, Harvest(np.array([0.1, 0.4]) * z), Noise())
    assert_allclose(flows.catch, [5, 20], rtol=1e-12)
    assert_allclose(after.numbers, [[7, 50, 0, 0]], rtol=1e-12)


@given(numbers, rates, rates, st.none() | transitions)
def test_every_fish_is_caught_or_dies_or_lives_on(start, fishing, natural, transition):
    now = conditions(natural, [fishing])
    after, flows = step(
        ONE_FLEET, life(transition), State(start, np.ones(1)), now, Harvest(np.ones(1)), Noise(None, 3.0)
    )
    died = natural / fishing * flows.caught
    assert_allclose(after.numbers.sum() + flows.caught.sum() + died.sum(), start.sum() + 3, rtol=1e-12)


def test_only_mature_fish_that_live_until_spawning_count():
    # Z = ln 4 leaves half at mid-step. 50 million at 10 g, half of them mature, weigh 250 t.
    now = conditions(np.log(4), fecundity=[0, 5.0, 0, 0], spawning_time=0.5)
    start = State(np.array([[900.0, 100, 0, 0]]), np.ones(1))
    assert_allclose(step(ONE_FLEET, life(), start, now, Harvest(np.zeros(1)), Noise())[1].spawned, 250, rtol=1e-12)


def test_ages_at_equilibrium_halve_and_the_plus_group_sums_the_rest():
    assert_allclose(80 * steady(np.log(2)), [80, 40, 20, 20], rtol=1e-12)
    assert_allclose(80 * steady(np.log(2), oldest=5), [80, 40, 20, 15], rtol=1e-12)
    assert_allclose(80 * steady(np.log(2), oldest=1), [80, 0, 0, 0], rtol=1e-12)


@given(rates)
def test_the_closed_form_for_like_steps_is_the_same_equilibrium(total):
    assert_allclose(survivors_at_age(total), steady(total), rtol=1e-9)


@pytest.mark.parametrize("calendar", CALENDARS)
@given(arrays(float, (4, 4), elements=st.floats(0.01, 2)), st.none() | transitions)
def test_an_equilibrium_is_the_same_a_year_later_and_is_the_limit_of_ever_more_cohorts(calendar, natural, transition):
    forms, own, harvest = replace(ONE_FLEET, calendar=calendar), life(transition), Harvest(np.full((1, 1), 1.0))
    year = year_of(calendar, *map(conditions, natural[: calendar.steps]))
    dying = mortality(forms.fleets, year, harvest)
    by_season, flows = per_recruit(forms, own, year, dying)
    later = run(forms, own, State(by_season[0], np.ones(1)), year, harvest, Noise(None, np.ones(1)))[0]
    assert_allclose(later.numbers, by_season[0], rtol=1e-11, atol=1e-15)
    assert_allclose(per_recruit(forms, own, year, dying, oldest=40)[1].catch, flows.catch, rtol=1e-11)  # e^−40 is left


def test_recruits_of_a_spawning_season_come_from_the_spawning_that_is_their_lag_before():
    calendar = Calendar.even(4, spawning=(1,), recruiting=3)
    forms = replace(ONE_FLEET, calendar=calendar, recruitment="beverton_holt", lag=2)
    year = year_of(calendar, *[conditions(0.1)] * 4)._replace(unfished_ssb=np.full(1, 40.0))
    first = State(np.array([[0.0, 0, 0, 2]]), np.ones(2))
    after, _, flows = run(forms, life(r0=5.0), first, year, Harvest(np.zeros((1, 1))), Noise(np.ones(1), np.zeros(1)))
    x = 2 * np.exp(-0.1) * 4 / 40
    recruits = 5 * 4 * 0.7 * x / (0.3 + 2.5 * x)
    assert_allclose(flows.spawned, [0, 40 * x, 0, 0], rtol=1e-12)
    assert_allclose(flows.recruits, [0, 0, recruits, 0], rtol=1e-12)
    assert_allclose(after.numbers, [[0, recruits * np.exp(-0.1), 0, 2 * np.exp(-0.4)]], rtol=1e-12)  # aged once


@pytest.mark.parametrize("form", ["mean", "beverton_holt", "ricker"])
def test_a_stock_left_at_one_spr_settles_where_the_closed_form_says(form):
    depletion, steepness = 1.0, 0.7
    for _ in range(500):  # one generation after another
        depletion = 0.45 * expected_recruits(form, depletion, 1.0, steepness)
    assert_allclose(settled_depletion(form, 0.45, steepness), depletion)
    assert_allclose(spr_holding(form, depletion, steepness), 0.45)
