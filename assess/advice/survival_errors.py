"""Process error in the future's numbers at age, for a stock whose fit has it.

Its factors are (point or draw, step, group, class), from the first step of the last fitted year. The sds and the
correlations are taken as known, as σ_R is.
"""

from dataclasses import replace

import numpy as np

from assess.advice.stock import FittedStock
from assess.core import delta
from assess.core.randomness import stream
from assess.model.nests import map_leaves
from assess.model.processes.correlation import continued


def with_future_errors(fitted: FittedStock, years: int) -> tuple[FittedStock, np.ndarray | None]:
    """The stock, and its factors for so many years. The delta method gains a point for each future error."""
    stock, steps = fitted.stock, fitted.years.steps
    if stock.survival_error is None:
        return fitted, None
    points, shape = len(stock.ssb), (years * steps + 1, *stock.survival_error.shape[2:])
    normal = np.zeros((points, *shape))
    if fitted.drawn:
        normal[1:] = _normal(fitted, points - 1, shape)
    elif points > 1:
        normal = np.concatenate([normal, delta.STEP * np.eye(normal[0].size).reshape(-1, *shape)])
        stock = map_leaves(lambda array: _with_copies(array, len(normal)), stock)
    return replace(fitted, stock=stock), _factors(fitted, stock.survival_error[:, -steps:], normal)  # type: ignore[index]


def drawn_errors(fitted: FittedStock, factors: np.ndarray, draws: int) -> np.ndarray:
    """The same factors, with the future's drawn at random."""
    steps = fitted.years.steps
    return _factors(fitted, factors[:, :steps], _normal(fitted, draws, (factors.shape[1] - steps, *factors.shape[2:])))


def _with_copies(array: np.ndarray, points: int) -> np.ndarray:
    if len(array) == 1 or not array.strides[0]:
        return np.broadcast_to(array[:1], (points, *array.shape[1:]))
    return np.concatenate([array, np.repeat(array[:1], points - len(array), axis=0)])


def _normal(fitted: FittedStock, draws: int, shape: tuple[int, ...]) -> np.ndarray:
    """A longer projection starts with the same numbers."""
    return stream(fitted.seed, "future_survival").standard_normal((shape[0], draws, *shape[1:])).swapaxes(0, 1)


def _factors(fitted: FittedStock, last_year: np.ndarray, normal: np.ndarray) -> np.ndarray:
    covariance, kept = fitted.stock.survival_covariance, fitted.stock.survival_memory
    assert covariance is not None and kept is not None
    last_year = np.broadcast_to(last_year, (len(normal), *last_year.shape[1:]))
    later = continued(np.log(last_year).swapaxes(0, 1), covariance[0], kept[0], normal.swapaxes(0, 1))
    return np.concatenate([last_year, np.exp(later).swapaxes(0, 1)], axis=1)
