"""A model that runs on the program of a longer one, so that models of slightly different lengths share their code."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from assess.inference import bfgs
from assess.inference.layout import pack
from assess.inference.program import Blueprint, Program, aligned


class Embedding(NamedTuple):
    """Where a vector lies in a longer one."""

    at: np.ndarray
    filled: np.ndarray  # the longer one, of which only the other entries matter

    def __call__(self, vectors: np.ndarray, fills: bool = True) -> np.ndarray:
        """The (..., longer) vectors. Unless it `fills`, their other entries are 0."""
        longer = np.empty((*vectors.shape[:-1], len(self.filled)))
        longer[...] = self.filled if fills else 0.0
        longer[..., self.at] = vectors
        return longer


class Padding(NamedTuple):
    """A longer model with the same objective, in which the added parameters are held and the added data are masked."""

    blueprint: Blueprint
    shared: Any
    values: Embedding
    data: Embedding
    cut: Callable[[Any], Any]  # from its outputs, with their axis of points, to the shorter model's


class PaddedProgram(Program):
    """It takes and gives the shorter model's arrays, and its `blueprint` and `shared` are that model's too."""

    def __init__(
        self, blueprint: Blueprint, shared: Any, padding: Padding, on_compile: Callable[[], None] = lambda: None
    ) -> None:
        self.blueprint, self.shared, self.on_compile = blueprint, aligned(pack(shared)), on_compile
        self._padding, self._longer = padding, Program(padding.blueprint, padding.shared, on_compile)
        self.compiled = self._longer.compiled

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.blueprint, self.shared, self._padding)

    def gradients(self, values: np.ndarray, data: np.ndarray) -> np.ndarray:
        answers = self._longer.gradients(self._padding.values(values), self._data(data))
        return answers.take(np.append(0, 1 + self._padding.values.at), axis=1)

    def descend(self, rules: bfgs.Rules, state: bfgs.State, data: np.ndarray) -> bfgs.State:
        longer, vectors = self._padding.values, ("u", "gradient", "direction")
        rules = rules._replace(
            **{key: longer(getattr(rules, key), False) for key in ("free", "middle", "half", "family")}
        )
        inverse = np.zeros((len(longer.filled),) * 2)
        inverse[longer.at] = longer(state.inverse, False)
        state = state._replace(inverse=inverse, **{key: longer(getattr(state, key), key == "u") for key in vectors})
        end = self._longer.descend(rules, state, self._data(data))
        inverse = end.inverse[longer.at].take(longer.at, axis=1)
        return end._replace(inverse=inverse, **{key: getattr(end, key)[longer.at] for key in vectors})

    def outputs(self, values: np.ndarray, data: np.ndarray) -> Any:
        return self._padding.cut(self._longer.outputs(self._padding.values(values), self._data(data)))

    def _data(self, data: np.ndarray) -> np.ndarray:
        longer = aligned(self._padding.data.filled)
        longer[self._padding.data.at] = data
        return longer
