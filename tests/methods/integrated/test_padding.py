"""A model runs on the program of one with more years. Its answers are its own, and a new year finds that code."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess import api
from assess.inference.layout import pack
from assess.inference.padding import PaddedProgram
from assess.inference.program import Program
from assess.methods.integrated import padding
from assess.methods.integrated.model import Model
from assess.methods.integrated.objective import blueprint_of
from tests.simulation import WANDERING, Stated, Stock, simulate, write_assessment

WALKS = dict(each[1:] for each in WANDERING.values())


def model_of(folder, years, changes, aged=True):
    past = simulate(Stock(aged=aged, years=years))
    config = write_assessment(folder, past, stated=Stated(true_blocks=False, changes=changes))
    loaded = api.load(config, out=folder / "run")
    return Model(loaded.run.config, loaded.tables["load"])


def padding_of(model):
    observed = model.base.observed
    own = blueprint_of(model.structure, model.declared.positions, model.base.parameters, observed, model.shared)
    return padding.padding_of(own, model.structure, model.declared, observed, model.shared)


@pytest.mark.parametrize(("aged", "changes"), [(False, {}), (True, WALKS)])
def test_the_years_up_to_a_multiple_of_three_share_their_code(tmp_path, aged, changes):
    keys = [repr(padding_of(model_of(tmp_path / str(n), n, changes, aged)).blueprint) for n in (10, 12, 13)]
    assert keys[0] == keys[1] != keys[2]


def test_a_block_that_moves_keeps_the_code(tmp_path):
    blocks = ({"fleets.seine.selectivity.blocks": [2010, year]} for year in (2014, 2019))
    keys = {repr(padding_of(model_of(tmp_path / str(at), 10 + at, each)).blueprint) for at, each in enumerate(blocks)}
    assert len(keys) == 1


def test_added_years_that_would_count_are_not_used(tmp_path, monkeypatch):
    model = model_of(tmp_path, 10, {})
    monkeypatch.setattr(padding._Longer, "with_zeros", lambda self, array, *_, **__: self.repeating(array))
    assert padding_of(model) is None


@pytest.mark.cold
def test_the_added_years_change_no_gradient_and_no_output(tmp_path):
    model = model_of(tmp_path, 10, WALKS)
    padded, plain = model.program, Program(model.program.blueprint, model.shared)
    assert isinstance(padded, PaddedProgram)
    peel = replace(model.base, observed={name: each.until(15) for name, each in model.base.observed.items()})
    space = model.base.problem().space
    point = space.values(space.coordinates(space.start) + np.random.default_rng(0).normal(0, 0.1, (1, space.size)))
    for data in (model.base.data(), peel.data()):  # only the order of the sums differs
        assert_allclose(padded.gradients(point, data), plain.gradients(point, data), rtol=1e-9, atol=1e-9)
        assert_allclose(pack(padded.outputs(point, data)), pack(plain.outputs(point, data)), rtol=1e-9, atol=1e-12)
