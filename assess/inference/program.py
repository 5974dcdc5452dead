"""A model compiled for batches: its objective with the gradient, and everything that it predicts.

Parameters and data are arguments, with one row for each lane of the batch. So every start, peel, profile point and
simulated data set of a model runs on one program, and so does any other stock with the same structure.
"""

import os
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental import serialize_executable

from assess.inference import cache
from assess.inference.layout import Layout, pack

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)  # each worker thread runs its own batch

LANES = 16  # the most evaluations in one call, which share its fixed cost
# Compile a whole batch as one function. By default each small operation is dispatched apart, many to other threads.
_ONE_FUNCTION = (
    "--xla_cpu_multi_thread_eigen=false",
    "--xla_cpu_experimental_ynn_fusion_type=",  # a call to that library would split the function
    "--xla_cpu_use_fusion_emitters=false",
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000000000"
    ",xla_cpu_disable_loop_unrolling=1",  # it then compiles in half the time, and runs as fast
)
if "xla_backend_extra_options" not in os.environ.get("XLA_FLAGS", ""):
    os.environ["XLA_FLAGS"] = " ".join([os.environ.get("XLA_FLAGS", ""), *_ONE_FUNCTION]).strip()


@dataclass(frozen=True)
class Blueprint:
    """All that decides a program's code. Its repr is the key of the cache."""

    # function(structure, values, data, shared) gives the objective and a nest of outputs, for one lane.
    function: Callable[[Any, Any, Any, Any], tuple[Any, Any]]
    structure: Hashable
    parameters: int
    data: Layout  # differs between lanes
    shared: Layout  # the same for all lanes

    def __repr__(self) -> str:
        name = f"{self.function.__module__}.{self.function.__qualname__}"
        return repr((name, self.structure, self.parameters, self.data, self.shared))


@dataclass(frozen=True)
class _Executables:
    gradient: Any
    outputs: Any
    output_layout: Layout


_loaded: dict[str, _Executables] = {}
_COUNTS = [np.array(count) for count in range(LANES + 1)]
_loading = threading.Lock()


class Program:
    """A compiled model, with the arrays that its lanes share."""

    def __init__(self, blueprint: Blueprint, shared: Any, on_compile: Callable[[], None] = lambda: None) -> None:
        key = cache.key_for(repr(blueprint))
        self.lanes = LANES
        self.compiled = False  # whether this had to be compiled, and was not found
        with _loading:  # a cluster's worker may start several jobs at once, and must compile for only one
            if key not in _loaded:
                found = _read(key)
                if found is None:
                    on_compile()
                    found, self.compiled = _compile(blueprint, key), True
                _loaded[key] = found
        self._executables, self._blueprint = _loaded[key], blueprint
        self._shared = jax.device_put(pack(shared))

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels as its recipe, since machine code is for one processor."""
        return Program, (self._blueprint, np.asarray(self._shared))

    def gradient(self, values: np.ndarray, data: np.ndarray, *, count: int = LANES) -> np.ndarray:
        """(count, 1 + parameter): the first lanes' objectives, then their gradients. Both arrays have `lanes` rows."""
        return np.asarray(self._executables.gradient(_COUNTS[count], values, data, self._shared))[:count]

    def outputs(self, values: np.ndarray, data: np.ndarray) -> Any:
        """The model's outputs at any number of (point, parameter) values, each with a leading axis of points.

        Args:
            data: one vector for all points, or one row for each.
        """
        data = np.broadcast_to(data, (len(values), data.shape[-1]))
        batches = []
        for first in range(0, len(values), self.lanes):
            rows = np.minimum(np.arange(first, first + self.lanes), len(values) - 1)
            count = min(self.lanes, len(values) - first)
            answer = self._executables.outputs(_COUNTS[count], values[rows], data[rows], self._shared)
            batches.append(np.asarray(answer)[:count])
        return self._executables.output_layout.unpack(np.concatenate(batches))


def _read(key: str) -> _Executables | None:
    stored = cache.read(key)
    if stored is None:
        return None
    try:
        gradient, outputs = (serialize_executable.deserialize_and_load(*part) for part in stored["executables"])
    except Exception:
        return None
    return _Executables(gradient, outputs, stored["output_layout"])


def _compile(blueprint: Blueprint, key: str) -> _Executables:
    output_layouts = []

    def evaluate(values: jax.Array, data: jax.Array, shared: jax.Array) -> tuple[Any, Any]:
        unpacked = blueprint.data.unpack(data), blueprint.shared.unpack(shared)
        return blueprint.function(blueprint.structure, values, *unpacked)

    def gradient(values: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        objective, slope = jax.value_and_grad(lambda x: evaluate(x, data, shared)[0])(values)
        return jnp.concatenate([objective[None], slope])

    def outputs(values: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        nest = evaluate(values, data, shared)[1]
        output_layouts.append(Layout(nest))
        return pack(nest, jnp)

    shapes = (LANES, blueprint.parameters), (LANES, blueprint.data.size), (blueprint.shared.size,)
    arguments = [jax.ShapeDtypeStruct((), jnp.int64), *(jax.ShapeDtypeStruct(shape, jnp.float64) for shape in shapes)]
    with ThreadPoolExecutor(2) as pool:  # one compiles while the other is traced
        futures = [
            pool.submit(jax.jit(_lane_by_lane(function)).lower(*arguments).compile) for function in (gradient, outputs)
        ]
    compiled = [future.result() for future in futures]
    serialised = [serialize_executable.serialize(executable) for executable in compiled]
    cache.write(key, {"executables": serialised, "output_layout": output_layouts[0]})
    return _Executables(compiled[0], compiled[1], output_layouts[0])


def _lane_by_lane(function: Callable[..., jax.Array]) -> Callable[..., jax.Array]:
    """A loop over the first `count` lanes. A lane's arrays stay in the processor's cache, and an idle one is free."""
    one_lane = jax.jit(function)  # so that it is traced only once

    def batch(count: jax.Array, values: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        def fill(lane: jax.Array, answers: jax.Array) -> jax.Array:
            inside, lane = jax.lax.optimization_barrier((shared, lane))  # or work on it would move out of the function
            return jax.lax.dynamic_update_index_in_dim(answers, one_lane(values[lane], data[lane], inside), lane, 0)

        width = one_lane.eval_shape(values[0], data[0], shared).size
        return jax.lax.fori_loop(0, count, fill, jnp.zeros((LANES, width)))

    return batch
