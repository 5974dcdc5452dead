"""Compiles functions of float64 arrays, and loads and calls them, through JAX's public API alone.

The process may be a notebook with its own use for JAX. So nothing here is set globally or in the environment: what we
need is a context around each use, and options of each compilation.
"""

import math
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental import serialize_executable
from jax.experimental.xla_metadata import set_xla_metadata

Shape = tuple[int, ...]

# An option that a version of JAX does not know is left out. The first five are only for speed.
OPTIONS: dict[str, Any] = {
    "xla_cpu_multi_thread_eigen": False,  # our own threads have the cores
    "xla_cpu_experimental_ynn_fusion_type": "",  # that library cannot be called from inside one function
    "xla_cpu_use_fusion_emitters": False,
    "xla_backend_optimization_level": 1,  # it then compiles in two thirds of the time, and runs as fast
    "xla_disable_hlo_passes": "tree_reduction_rewriter",  # it makes two or three loops of each long sum
    # These are the defaults, whatever XLA_FLAGS says. A search relies on NaN and ∞ to mark a point with no objective.
    "xla_cpu_enable_fast_math": False,
    "xla_cpu_enable_fast_min_max": False,
}
# Operations that need XLA's runtime, and so cannot be inside one function. LAPACK's routines are custom calls.
_NEEDS_RUNTIME = re.compile(r"stablehlo\.(custom_call|sort|fft|cholesky|triangular_solve)|chlo\.top_k")
_MOST_OPERATIONS = 25_000  # in one function. Its time to compile grows faster than they do, and is minutes for more


@contextmanager
def own_settings() -> Iterator[None]:
    """A context in which this thread's JAX works in float64 on the CPU, whatever the process has chosen."""
    with (
        _call_settings(),
        jax.default_device(_cpu()),
        jax.default_matmul_precision("highest"),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.threefry_partitionable(True),
    ):
        yield


@contextmanager
def _call_settings() -> Iterator[None]:
    """Those that matter to code that is already compiled."""
    with (
        jax.enable_x64(True),
        jax.disable_jit(False),
        jax.debug_nans(False),
        jax.debug_infs(False),
        jax.transfer_guard("allow"),
    ):
        yield


class Code(NamedTuple):
    """A compiled function, as it is stored."""

    serialized: bytes
    arguments: tuple[Shape, ...]
    result: Shape
    uses_lapack: bool


class Loop(NamedTuple):
    """A function of some arrays that is mostly one large step, taken many times."""

    start: Callable[..., tuple[Any, Any]]  # from the arrays, a nest that is carried and a nest that is given
    going: Callable[[Any, Any], jax.Array]  # the others take those two
    step: Callable[[Any, Any], Any]  # the next that is carried
    end: Callable[[Any], jax.Array]


def lowered(function: Callable[..., jax.Array] | Loop, *shapes: Shape, as_one: bool = True) -> Callable[[], Code]:
    """Trace a function from arrays of these shapes to one array. What is returned compiles it, on any thread.

    By default XLA dispatches each small operation apart, many to other threads, which takes three times as long as
    the arithmetic. So the whole is marked as one function of machine code, wherever that is possible. The time
    to compile that grows faster than its size, so a very large function should not be `as_one`. A loop's start and
    step are marked apart: with all of a step's loops inside one more, LLVM takes up to three times as long.
    """
    loop = function if isinstance(function, Loop) else None
    first = _markable(lambda _, arrays: (loop.start if loop else function)(*arrays))  # type: ignore[operator]
    again = _markable(loop.step) if loop else first

    def lower(**marks: str) -> jax.stages.Lowered:
        def whole(*arrays: jax.Array) -> tuple[jax.Array, Any]:
            result, used = first(None, arrays, marks)
            if not loop:
                return result, used
            carried, given = result
            unread = jnp.zeros(sum(leaf.size > 0 for leaf in jax.tree.leaves(given)))
            carried, read = jax.lax.while_loop(
                lambda now: loop.going(now[0], given), lambda now: again(now[0], given, marks), (carried, unread)
            )
            return loop.end(carried), jnp.append(used, read)

        # Code that comes from JAX's own cache on disk cannot be serialized again. A new name is never found there.
        whole.__name__ = f"assess_{uuid.uuid4().hex}"
        with own_settings():
            return jax.jit(whole, keep_unused=True).lower(*(jax.ShapeDtypeStruct(s, jnp.float64) for s in shapes))

    marked = lower(xla_cpu_small_call="true", inlineable="false") if as_one else lower()
    text = marked.as_text()

    def compiled() -> jax.stages.Compiled:
        if not as_one:
            return marked.compile(_known_options())
        if text.count(" = ") <= _MOST_OPERATIONS and not _NEEDS_RUNTIME.search(text):
            try:
                return marked.compile(_known_options())
            except jax.errors.JaxRuntimeError:
                pass  # this version of XLA needs its runtime for some other operation
        return lower().compile(_known_options())

    def compile_() -> Code:
        with own_settings():
            serialized = serialize_executable.serialize(compiled())[0]
        return Code(serialized, shapes, marked.out_info[0].shape, uses_lapack="@lapack_" in text)

    return compile_


def _markable(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any, dict[str, str]], tuple[Any, jax.Array]]:
    """The same as a call, which is traced only once and takes any marks.

    XLA aborts the process if a marked function has an argument that it does not use, or that is empty. So it also
    gives the first value of each array of its second argument, which the caller must not drop.
    """

    @partial(jax.jit, static_argnums=(2, 3))
    def inner(carried: Any, filled: list[jax.Array], tree: Any, shapes: tuple[Shape, ...]) -> tuple[Any, jax.Array]:
        given = iter(filled)
        arrays = [next(given) if math.prod(shape) else jnp.zeros(shape) for shape in shapes]
        return function(carried, tree.unflatten(arrays)), jnp.stack([each.ravel()[0].astype(float) for each in filled])

    def call(carried: Any, given: Any, marks: dict[str, str]) -> tuple[Any, jax.Array]:
        arrays, tree = jax.tree.flatten(given)
        filled, shapes = [each for each in arrays if each.size], tuple(each.shape for each in arrays)
        result, used = inner(carried, filled, tree, shapes)
        return result, set_xla_metadata(used, **marks)

    return call


class Executable:
    """Code that is loaded. A call releases the interpreter's lock, and any number of threads may call at once."""

    def __init__(self, code: Code) -> None:
        self._arguments, self.result_shape = code.arguments, code.result
        trees = jax.tree.structure(((0,) * len(code.arguments), {})), jax.tree.structure((0, 0))
        with own_settings():
            if code.uses_lapack:
                _link_lapack()
            self._compiled = serialize_executable.deserialize_and_load(
                code.serialized, *trees, backend="cpu", execution_devices=[_cpu()]
            )

    def __call__(self, *arrays: np.ndarray) -> np.ndarray:
        """The result, which is read-only."""
        for shape, array in zip(self._arguments, arrays, strict=True):
            if (array.shape, array.dtype) != (shape, np.float64):
                raise TypeError(f"Expected float64 {shape}, and got {array.dtype} {array.shape}.")
        with _call_settings():
            return np.asarray(self._compiled(*arrays)[0])


@cache
def _cpu() -> Any:
    return jax.local_devices(backend="cpu")[0]


def _link_lapack() -> None:
    """JAX finds LAPACK's routines when it first lowers a call to one. Stored code would crash without them."""
    jax.jit(jnp.linalg.cholesky).lower(jax.ShapeDtypeStruct((2, 2), jnp.float64))


@cache
def _known_options() -> dict[str, Any]:
    def accepted(options: dict[str, Any]) -> bool:
        try:
            jax.jit(lambda x: x).lower(0.0).compile(options)
        except jax.errors.JaxRuntimeError:
            return False
        return True

    return OPTIONS if accepted(OPTIONS) else {name: value for name, value in OPTIONS.items() if accepted({name: value})}
