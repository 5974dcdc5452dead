"""Discards, against closed forms and against sums over every age and length."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess.model.calendar import Calendar
from assess.model.observations import Sampled
from assess.model.processes.retention import Discarding, selected
from assess.model.processes.traits import Trait
from assess.model.state import Fishing, Forms, Harvest, Noise, State
from assess.model.step import step
from tests.model.lives import ONE_FLEET, conditions, life

FISH = State(np.array([[100.0, 0, 0, 0]]), np.ones(1))
# A fleet keeps half of what it meets, and 60 % of the rest die: it kills 0.8, and lands 5/8 of those.
NOW = conditions(math.log(2) / 2, [[0.8] * 4])._replace(landed=np.full((1, 1, 4), 5 / 8))


def test_only_discards_that_die_leave_the_stock_and_only_kept_fish_are_catch():
    # Z = ln 2 kills 50 fish, and fishing takes half of those.
    after, flows = step(ONE_FLEET, life(), FISH, NOW, Harvest(np.array([math.log(2) / 1.6])), Noise(None, np.zeros(())))
    assert_allclose(after.numbers[0, 1], 50, rtol=1e-12)
    assert_allclose(flows.catch, [25 * 5 / 8], rtol=1e-12)


@pytest.mark.parametrize(("pulse", "left"), [(None, 50), (0.0, 75 / math.sqrt(2))])
def test_an_exact_catch_is_the_landings_and_its_discards_die_too(pulse, left):
    forms, harvest = Forms(Calendar.even(1), (Fishing(pulse, True),)), Harvest(np.zeros(1), np.array([25 * 5 / 8]))
    after, flows = step(forms, life(), FISH, NOW, harvest, Noise(None, np.zeros(())))
    assert_allclose(flows.catch, harvest.catch, rtol=1e-8)
    assert_allclose(after.numbers[0, 1], left, rtol=1e-8)


@pytest.mark.parametrize("fate", ["all", "retained", "discarded", "dead_discards", "dead"])
def test_each_fate_is_its_share_of_every_age_and_length(fate):
    rng = np.random.default_rng(1)
    traits = [Trait(rng.random((2, 1, 3)), rng.random((2, 1, 5))) for _ in range(4)]
    alive, key = rng.random((2, 1, 3)), rng.dirichlet(np.ones(5), (2, 1, 3))
    s, r, m, w = (each.by_class[..., None] * each.by_length[..., None, :] for each in traits)
    shares = {"all": 1, "retained": r, "discarded": 1 - r, "dead_discards": (1 - r) * m, "dead": r + (1 - r) * m}
    cells = alive[..., None] * key * s * shares[fate]
    fish = Sampled(alive, selected(traits[0], Discarding(*traits[1:3]), fate), key, traits[3], Trait(), None, None)
    assert_allclose(fish.at_class, cells.sum(axis=3), rtol=1e-12)
    assert_allclose(fish.at_length, cells.sum(axis=2), rtol=1e-12)
    assert_allclose(fish.total(fish.weight), (cells * w).sum(axis=(1, 2, 3)), rtol=1e-12)
