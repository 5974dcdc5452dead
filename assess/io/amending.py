"""Reading tables as if some cells held other values. No file is changed."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from assess.core.errors import Place

_edits: ContextVar[Mapping[Place, float] | None] = ContextVar("edits", default=None)


@contextmanager
def amended(edits: Mapping[Place, float]) -> Iterator[None]:
    """Inside, each of these cells is read as its value, which is in our unit. NaN is a blank."""
    token = _edits.set(edits)
    try:
        yield
    finally:
        _edits.reset(token)


def amend(file: str, values: np.ndarray, places: Sequence[Place]) -> np.ndarray:
    """A column of a file, under any edits."""
    edits = _edits.get() or {}
    if not any(place.file == file for place in edits):
        return values
    return np.array([edits.get(places[row], value) for row, value in enumerate(values.tolist())])
