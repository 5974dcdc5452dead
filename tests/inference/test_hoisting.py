"""What follows from the data alone is worked out once."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.testing import assert_allclose

from assess.inference.executable import own_settings
from assess.inference.hoisting import hoisted


def test_the_two_parts_give_the_whole_and_the_second_leaves_the_data_alone():
    def function(x, data, unused):
        return [(jnp.sin(data) * jnp.cos(x)).sum() + np.arange(3.0) @ data[:3], jnp.tan(data)]

    x, data = np.random.default_rng(0).normal(size=(2, 60))
    with own_settings():
        prepare, finish = hoisted(function, [x], [data, x])
        kept = prepare(data, x)
        found, code = finish(x, data, x, *kept), str(jax.make_jaxpr(finish)(x, data, x, *kept))
    assert_allclose(found[0], np.sin(data) @ np.cos(x) + data[1] + 2 * data[2])
    assert_allclose(found[1], np.tan(data))
    assert [f" {name} " in code for name in ("cos", "sin", "tan")] == [True, False, False]
