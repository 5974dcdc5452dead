"""A composition that few steps have is predicted for those alone, in a gradient."""

import jax
import numpy as np
import pytest

from assess import api
from assess.inference.executable import own_settings
from assess.inference.layout import pack
from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.objective import blueprint_of
from tests.simulation import Stated, Stock, simulate, write_assessment


def test_its_objective_is_that_of_all_steps_and_no_sample_is_ever_dropped(tmp_path):
    config = write_assessment(tmp_path, simulate(Stock(aged=True, years=40)), stated=Stated(true_blocks=False))
    loaded = api.load(config, out=tmp_path / "run")
    model = Model(loaded.run.config, loaded.tables["load"])
    name = next(name for name, each in model.observations.items() if each.kind == "composition")
    dense, point = model.base.observed, model.base.problem().space.start

    def sampled(every, first=0):
        weight = dense[name].weight * (np.arange(len(dense[name].weight)) % every == first)
        return Variant(model.base.parameters, dense | {name: dense[name]._replace(weight=weight)})

    def blueprint(**more):
        given = model.structure, model.declared.positions, model.base.parameters, sampled(5).observed, model.shared
        return blueprint_of(*given, **more)

    assert dict(blueprint().structure.samples)[name] == len(dense[name].weight) // 4
    assert name not in dict(blueprint(unsampled=len(dense[name].weight) // 2).structure.samples)
    with own_settings():
        traced = jax.jit(lambda *given: blueprint().evaluate(*given)[0])
        for data in (sampled(5).data(), sampled(9, 2).data()):
            plain = blueprint().evaluate(point, data, pack(model.shared))[0]
            assert traced(point, data, pack(model.shared)) == pytest.approx(plain, rel=1e-13)
        assert np.isnan(traced(point, sampled(2).data(), pack(model.shared)))
