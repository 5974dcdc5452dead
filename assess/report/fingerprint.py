"""Tells whether a figure would be drawn from the same things as last time."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from assess.core.text import Text


def fingerprint(*sources: Any) -> str | None:
    """A digest of functions, tables, settings and words. None if they hold anything else."""
    digest = hashlib.sha256()
    try:
        for part in _parts(sources):
            digest.update(hashlib.sha256(part if isinstance(part, bytes) else repr(part).encode()).digest())
    except TypeError:
        return None
    return digest.hexdigest()


def _parts(value: Any) -> Iterator[Any]:
    yield type(value).__name__
    if isinstance(value, pd.DataFrame):
        yield from _parts([list(value.columns), value.index, *(column.array for _, column in value.items())])
    elif isinstance(value, pd.Series):
        yield from _parts([value.index, value.array])
    elif isinstance(value, np.ndarray | pd.Index | pd.api.extensions.ExtensionArray):
        array = np.asarray(value)
        if array.dtype != object:
            yield from (array.shape, array.dtype, array.tobytes())
        elif any(isinstance(each, np.ndarray) for each in array.flat):
            yield from _parts(array.tolist())
        else:
            yield array.tolist()
    elif isinstance(value, BaseModel):
        yield value.model_dump_json(exclude={"report"})
    elif isinstance(value, list | tuple):
        yield len(value)
        for item in value:
            yield from _parts(item)
    elif value is None or isinstance(value, str | bytes | int | float | np.generic):
        yield value
    else:
        yield from _parts(_contents(value))


def _contents(value: Any) -> list[Any]:
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, FunctionType):
        held = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__module__, value.__qualname__, value.__code__.co_code, value.__defaults__, held]
    if isinstance(value, Text):
        return [value.template, value.values]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(value)
    if dataclasses.is_dataclass(value):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    raise TypeError(type(value))
