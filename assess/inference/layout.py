"""Turns a nest of named arrays into one flat vector, and back.

A compiled program takes flat vectors: they are cheap to pass, and easy to stack into a batch.
"""

import math
from typing import Any

import numpy as np

from assess.model.nests import leaves, map_leaves


def pack(nest: Any, xp: Any = np) -> Any:
    """One float vector of all the nest's values."""
    return xp.concatenate([xp.ravel(xp.asarray(leaf, dtype=float)) for leaf in leaves(nest)])


class Layout:
    """The nesting and the shapes of an example, without its values."""

    def __init__(self, example: Any) -> None:
        self._shapes = map_leaves(lambda leaf: list(np.shape(leaf)), example)
        self.size = sum(math.prod(shape) for shape in leaves(self._shapes))

    def unpack(self, flat: Any) -> Any:
        """Undo `pack`. Leading axes of `flat` become leading axes of every leaf."""
        end = 0

        def take(shape: list[int]) -> Any:
            nonlocal end
            start, end = end, end + math.prod(shape)
            return flat[..., start:end].reshape((*flat.shape[:-1], *shape))

        return map_leaves(take, self._shapes)

    def __repr__(self) -> str:
        return f"Layout({self._shapes!r})"
