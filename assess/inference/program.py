"""A compiled model: its objective with the gradient, a descent of that, and everything that it predicts.

Parameters and data are arguments. So every start, peel, profile point and simulated data set of a model runs on one
program, and so does any other stock with the same structure.
"""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from assess.inference import bfgs, cache
from assess.inference.layout import Layout, pack

if TYPE_CHECKING:  # it imports JAX, which commands that only read a fit do without
    from assess.inference.executable import Code, Executable

BATCH = 32  # the most points in one call, which share its fixed cost
MANY = 600  # parameters; beyond this, the algebra of their Hessian takes seconds
_OUTPUT_BATCH = 8  # outputs are large, and a call clears room for a whole batch
_STRETCH = 200  # the most evaluations of a descent in one call, during which nothing can interrupt it


@dataclass(frozen=True)
class Blueprint:
    """All that decides a program's code. Its repr is the key of the cache."""

    # function(structure, values, data, shared) gives the objective and a nest of outputs, for one point.
    function: Callable[..., tuple[Any, Any]]
    structure: Hashable
    parameters: int
    data: Layout  # differs between fits
    shared: Layout  # the same for all fits

    def __repr__(self) -> str:
        name = f"{self.function.__module__}.{self.function.__qualname__}"
        return repr((name, self.structure, self.parameters, self.data, self.shared))

    def evaluate(self, values: Any, data: Any, shared: Any) -> tuple[Any, Any]:
        """The function, of flat vectors."""
        return self.function(self.structure, values, self.data.unpack(data), self.shared.unpack(shared))

    def compile(self, batch: int, output_batch: int) -> tuple[list["Code"], Layout]:
        """The code of a program's two functions, and the layout of its outputs."""
        from assess.inference.compiling import compile_program

        return compile_program(self, batch, output_batch)


class Loaded(NamedTuple):
    """Compiled functions, and whatever their tracing found out."""

    executables: list["Executable"]
    traced: Any
    compiled: bool = False  # just now, since they were not found


_loaded: dict[str, Loaded] = {}
_loading = threading.Lock()


def load_or_compile(
    description: str, compile_: Callable[[], tuple[list["Code"], Any]], on_compile: Callable[[], None]
) -> Loaded:
    """From this process's memory, or the cache on disk, or else `compile_`."""
    from assess.inference.executable import Executable

    key = cache.key_for(description)
    with _loading:  # a cluster's worker may start several jobs at once, and must compile for only one
        if found := _loaded.get(key) or _read(key):
            return _loaded.setdefault(key, found)
        on_compile()
        codes, traced = compile_()
        cache.write(key, (codes, traced))
        found = _loaded[key] = Loaded([Executable(code) for code in codes], traced)
        return found._replace(compiled=True)


class Program:
    """A compiled model, with the arrays that all its fits share."""

    has_states = False  # that are integrated out

    def __init__(self, blueprint: Blueprint, shared: Any, on_compile: Callable[[], None] = lambda: None) -> None:
        # Each call copies a descent's square matrix, so more points share a larger one.
        self._batch = BATCH * (8 if blueprint.parameters > MANY else 2 if blueprint.parameters > MANY / 4 else 1)
        loaded = load_or_compile(repr(blueprint), partial(blueprint.compile, self._batch, _OUTPUT_BATCH), on_compile)
        (self._gradients, self._outputs, *self._others), self._output_layout, self.compiled = loaded
        self.blueprint, self.shared, self.on_compile = blueprint, aligned(pack(shared)), on_compile
        self._descent = bfgs.layout_for(blueprint.parameters)
        self._no_points = aligned(np.zeros((self._batch, blueprint.parameters)))
        self._no_descent = aligned(np.full(self._descent.size, bfgs.SETTLED))

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels as its recipe, since machine code is for one processor."""
        return type(self), (self.blueprint, self.shared)

    @property
    def dear(self) -> bool:
        """Whether a Hessian costs more than a whole descent, so that a search should take as few as it can."""
        return self.blueprint.parameters > MANY

    def for_routine(self) -> "Program":
        """The program that one routine calls, which may remember its earlier calls."""
        return self

    def gradients(self, values: np.ndarray, data: np.ndarray) -> np.ndarray:
        """(point, 1 + parameter): the objective and then its gradient, at (point, parameter) values."""

        def batch(count: np.ndarray, points: np.ndarray) -> np.ndarray:
            return self._run(count, points, data, self._no_descent)[: -self._descent.size].reshape(self._batch, -1)

        return _in_batches(batch, values, (self._batch, 1 + self.blueprint.parameters))

    def descend(self, rules: bfgs.Rules, state: bfgs.State, data: np.ndarray) -> bfgs.State:
        """The state of a descent after some more steps, or at its end."""
        given = np.array(float(_STRETCH)), self._no_points, data, pack((rules, state))
        return self._descent.unpack(self._run(*given)[-self._descent.size :])[1]

    def outputs(self, values: np.ndarray, data: np.ndarray) -> Any:
        """The model's outputs at (point, parameter) values, each with a leading axis of points."""
        rows = _in_batches(lambda *batch: self._outputs(*batch, data, self.shared), values, self._outputs.result_shape)
        return self._output_layout.unpack(rows)

    def delta_points(self, points: np.ndarray, data: np.ndarray) -> np.ndarray:
        """Where to take outputs for the delta method, from `Uncertainty.points()`. A model's states add more."""
        return points

    def drawn_points(self, values: np.ndarray, data: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Where to take outputs for (draw, parameter) values. A model's states are drawn too, given each."""
        return values

    def _run(self, count: np.ndarray, points: np.ndarray, data: np.ndarray, descent: np.ndarray) -> np.ndarray:
        return self._gradients(count, points, data, self.shared, descent)


def aligned(array: np.ndarray) -> np.ndarray:
    """A copy on a 64-byte boundary, which compiled code reads in place. Any other array is copied at each call."""
    memory = np.empty(array.size + 8)
    copy = memory[-memory.ctypes.data % 64 // 8 :][: array.size].reshape(array.shape)
    copy[...] = array
    return copy


def _in_batches(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray], values: np.ndarray, shape: tuple[int, ...]
) -> np.ndarray:
    """`function(count, points)` gives rows of this shape, of which the first `count` are answers."""
    size, width = shape
    batch, answers = np.zeros((size, values.shape[1])), np.empty((len(values), width))
    for first in range(0, len(values), size):
        count = min(size, len(values) - first)
        batch[:count] = values[first : first + count]
        answers[first : first + count] = function(np.array(float(count)), batch)[:count]
    return answers


def _read(key: str) -> Loaded | None:
    from assess.inference.executable import Executable

    try:
        codes, traced = cache.read(key)  # type: ignore[misc]
        return Loaded([Executable(code) for code in codes], traced)
    except Exception:
        return None
