"""Curves of length or age that lie between 0 and 1. Each other file here holds one, as its `FORM`."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from assess.model.arrays import Array


@dataclass(frozen=True)
class Coefficient:
    """One parameter of a curve. Its functions take the ages or lengths at which the curve is evaluated."""

    meaning: str  # for the config's reference
    start: Callable[[np.ndarray], float]
    bounds: Callable[[np.ndarray], tuple[float, float]] | None = None
    signed: bool = False  # it may be 0 or negative
    default: float | None = None  # it is fixed at this unless the config speaks of it
    optional: bool = False  # the curve does without it unless the config speaks of it


@dataclass(frozen=True)
class Form:
    """A curve with its parameters. Its config keys, their reference and its place in a fit all follow from this."""

    curve: Callable[..., Array]  # of (class,) ages or lengths, and of each (period, 1) parameter by name
    parameters: Mapping[str, Coefficient]
    # Where its curvature jumps as a parameter crosses a class: that parameter, and a stand-in for when it is random.
    smoothed: tuple[str, Callable[..., Array]] | None = None
    options: tuple[str, ...] = ()  # plain numbers of a config's curve that it also takes


def part_way(fraction: float) -> Callable[[np.ndarray], float]:
    """A start at this fraction of the way from the first class to the last."""
    return lambda x: x[0] + fraction * (x[-1] - x[0])


def part_of_span(fraction: float) -> Callable[[np.ndarray], float]:
    """A start at this fraction of the distance between them."""
    return lambda x: fraction * (x[-1] - x[0])


@cache
def forms() -> dict[str, Form]:
    """By the name of their file."""
    names = sorted(each.name for each in pkgutil.iter_modules(__path__))
    return {name: importlib.import_module(f"{__name__}.{name}").FORM for name in names}
