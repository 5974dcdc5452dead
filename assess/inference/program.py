"""A model compiled for batches: its objective with the gradient, and everything that it predicts.

Parameters and data are arguments, with one row for each lane of the batch. So every start, peel, profile point and
simulated data set of a model runs on one program, and so does any other stock with the same structure.
"""

import os
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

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

    def evaluate(self, values: jax.Array, data: jax.Array, shared: jax.Array) -> tuple[Any, Any]:
        """The function, of flat vectors."""
        return self.function(self.structure, values, self.data.unpack(data), self.shared.unpack(shared))


class Loaded(NamedTuple):
    """Compiled functions, and whatever their tracing found out."""

    executables: list[Any]
    traced: Any
    compiled: bool = False  # just now, since they were not found


_loaded: dict[str, Loaded] = {}
_COUNTS = [np.array(count) for count in range(LANES + 1)]
_loading = threading.Lock()


def load_or_compile(
    description: str, compile_: Callable[[], tuple[list[Any], Any]], on_compile: Callable[[], None]
) -> Loaded:
    """From this process's memory, or the cache on disk, or else `compile_`."""
    key = cache.key_for(description)
    with _loading:  # a cluster's worker may start several jobs at once, and must compile for only one
        if found := _loaded.get(key) or _read(key):
            return _loaded.setdefault(key, found)
        on_compile()
        found = _loaded[key] = Loaded(*compile_())
        cache.write(key, ([serialize_executable.serialize(each) for each in found.executables], found.traced))
        return found._replace(compiled=True)


class Program:
    """A compiled model, with the arrays that its lanes share."""

    def __init__(self, blueprint: Blueprint, shared: Any, on_compile: Callable[[], None] = lambda: None) -> None:
        self.lanes, self.blueprint = LANES, blueprint
        loaded = load_or_compile(repr(blueprint), partial(_compile, blueprint), on_compile)
        (self._gradient, self._outputs), self._output_layout, self.compiled = loaded
        self.shared = jax.device_put(pack(shared))

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels as its recipe, since machine code is for one processor."""
        return Program, (self.blueprint, np.asarray(self.shared))

    def gradient(self, values: np.ndarray, data: np.ndarray, *, count: int = LANES) -> np.ndarray:
        """(count, 1 + parameter): the first lanes' objectives, then their gradients. Both arrays have `lanes` rows."""
        return np.asarray(self._gradient(_COUNTS[count], values, data, self.shared))[:count]

    def gradients(self, values: np.ndarray, data: np.ndarray) -> np.ndarray:
        """The same at any number of points, with `data` as for `outputs`."""
        return self._in_batches(self._gradient, values, data)

    def outputs(self, values: np.ndarray, data: np.ndarray) -> Any:
        """The model's outputs at any number of (point, parameter) values, each with a leading axis of points.

        Args:
            data: one vector for all points, or one row for each.
        """
        return self._output_layout.unpack(self._in_batches(self._outputs, values, data))

    def _in_batches(self, executable: Any, values: np.ndarray, data: np.ndarray) -> np.ndarray:
        data = np.broadcast_to(data, (len(values), data.shape[-1]))
        batches = []
        for first in range(0, len(values), self.lanes):
            rows = np.minimum(np.arange(first, first + self.lanes), len(values) - 1)
            count = min(self.lanes, len(values) - first)
            batches.append(np.asarray(executable(_COUNTS[count], values[rows], data[rows], self.shared))[:count])
        return np.concatenate(batches)


def _read(key: str) -> Loaded | None:
    try:
        serialised, traced = cache.read(key)  # type: ignore[misc]
        return Loaded([serialize_executable.deserialize_and_load(*part) for part in serialised], traced)
    except Exception:
        return None


def _compile(blueprint: Blueprint) -> tuple[list[Any], Layout]:
    output_layouts = []

    def gradient(values: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        objective, slope = jax.value_and_grad(lambda x: blueprint.evaluate(x, data, shared)[0])(values)
        return jnp.concatenate([objective[None], slope])

    def outputs(values: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        nest = blueprint.evaluate(values, data, shared)[1]
        output_layouts.append(Layout(nest))
        return pack(nest, jnp)

    shapes = (LANES, blueprint.parameters), (LANES, blueprint.data.size), (blueprint.shared.size,)
    arguments = [jax.ShapeDtypeStruct((), jnp.int64), *(jax.ShapeDtypeStruct(shape, jnp.float64) for shape in shapes)]
    with ThreadPoolExecutor(2) as pool:  # one compiles while the other is traced
        futures = [
            pool.submit(jax.jit(_lane_by_lane(function)).lower(*arguments).compile) for function in (gradient, outputs)
        ]
    return [future.result() for future in futures], output_layouts[0]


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
