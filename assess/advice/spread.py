"""Where results get their uncertainty: the delta method, or draws from a posterior, a bootstrap or an ensemble.

A state is a fitted stock whose arrays have a first axis of points. Point 0 is the estimate. The others are the delta
method's steps, or else draws. Results are computed state by state and then pooled, so the cases of an ensemble may
have different classes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from statistics import NormalDist
from typing import Any, Generic, TypeVar

import numpy as np

from assess.core import delta
from assess.core.stages import Notice, Table, Tables
from assess.inference.draws import evenly

T = TypeVar("T")
U = TypeVar("U")
Results = Mapping[str, np.ndarray]

PERCENTILES = (1, 2, *range(5, 100, 5), 98, 99)  # enough to draw a distribution


@dataclass(frozen=True)
class Part(Generic[T]):
    """One state, and how many of the pooled draws it gives."""

    state: T
    drawn: bool
    count: int
    seed: tuple[int, ...]
    case: str = ""

    def draws(self, results: Results) -> dict[str, np.ndarray]:
        """(count, ...) draws of each result. From the delta method they are normal."""
        found = {}
        for name, points in results.items():
            if len(points) == 1:
                found[name] = np.broadcast_to(points, (self.count, *points.shape[1:]))
            elif self.drawn:
                found[name] = points[1 + evenly(np.ones(len(points) - 1), self.count)]
            else:
                normals = _normals(self.seed, self.count, len(points) - 1)
                found[name] = points[0] + np.tensordot(normals, (points[1:] - points[0]) / delta.STEP, axes=1)
        return found


@lru_cache(maxsize=4)
def _normals(seed: tuple[int, ...], count: int, directions: int) -> np.ndarray:
    """(count, direction) in opposite pairs, and with exactly unit covariance, which steadies the percentiles."""
    half = np.random.default_rng(seed).standard_normal(((count + 1) // 2, directions))
    if len(half) > 2 * directions:
        half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return np.concatenate([half, -half])[:count]


@dataclass(frozen=True)
class Spread(Generic[T]):
    """The best fit, and the parts that are pooled. With no parts it is the delta method."""

    best: T
    method: str = "delta"
    parts: Sequence[Part[T]] = ()
    warnings: list[Notice] = field(default_factory=list)
    long_tails: bool = False  # a few draws would decide an sd, so half the range of the middle 68 % stands for it

    @cached_property
    def count(self) -> int:
        """The number of pooled draws."""
        return sum(part.count for part in self.parts)

    def map(self, function: Callable[[T], U]) -> "Spread[U]":
        """The same draws, of something made from each state."""
        parts = [Part(function(part.state), part.drawn, part.count, part.seed, part.case) for part in self.parts]
        return Spread(function(self.best), self.method, parts, self.warnings, self.long_tails)

    def only(self, case: str) -> "Spread[T]":
        """One case of an ensemble."""
        return replace(self, parts=[part for part in self.parts if part.case == case])

    def of(self, results: Callable[[T], Results]) -> Results:
        """Results at the points of the delta method, or else their pooled draws."""
        return joined([part.draws(results(part.state)) for part in self.parts]) if self.parts else results(self.best)

    def estimate_and_se(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of a result from `of`. Draws give their median and their sd."""
        if not self.parts:
            return delta.estimate_and_se(values)
        if self.long_tails:
            low, median, high = np.percentile(values, [15.87, 50, 84.13], axis=0)
            return median, (high - low) / 2
        return np.median(values, axis=0), (values - values[0]).std(axis=0)  # a constant has exactly none

    def percentiles(self, values: np.ndarray, percentiles: Sequence[float] = PERCENTILES) -> np.ndarray:
        """(percentile,) of a scalar result from `of`."""
        if self.parts:
            return np.percentile(values, percentiles)
        estimate, se = delta.estimate_and_se(values)
        return estimate + se * np.array([NormalDist().inv_cdf(each / 100) for each in percentiles])


def labelled(tables: Tables, spread: Spread[Any], but: Sequence[str] = ()) -> dict[str, Table]:
    """The tables, each with a column that says where its errors and percentiles come from."""
    return {name: table if name in but else table.assign(uncertainty=spread.method) for name, table in tables.items()}


def joined(parts: Sequence[Results]) -> dict[str, np.ndarray]:
    """The draws of several parts, one after another."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
