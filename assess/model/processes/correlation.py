"""Normal errors that are correlated over ages. Each is taken given the younger ones, so no matrix is factorised."""

import math
from typing import Literal, NamedTuple

import numpy as np

from assess.model.arrays import Array, library

Correlation = Literal["ar1", "uniform"]


class Innovations(NamedTuple):
    """Errors as independent ones. Both are 0 where there is no error."""

    standardised: Array  # (..., age)
    log_sd: Array

    def negative_log_densities(self, seen: Array) -> Array:
        """(..., age) with all constants."""
        return seen * (0.5 * self.standardised**2 + self.log_sd + 0.5 * math.log(2 * math.pi))


def correlation_matrix(form: Correlation, correlation: Array, size: int) -> Array:
    """(age, age). Under "uniform" all pairs have one correlation.

    Under "ar1" it is that of neighbours, or (age − 1,) that of each pair of them. Other pairs have the product of
    those between them.
    """
    xp, ages = library(correlation), np.arange(size)
    if form == "uniform":
        return xp.where(ages[:, None] == ages, 1.0, correlation)
    between = (ages[:, None, None] > ages[:-1]) != (ages[:, None] > ages[:-1])
    return xp.where(between, correlation, 1.0).prod(axis=-1)


def innovations(errors: Array, sd: Array, seen: Array, form: Correlation, correlation: Array | None) -> Innovations:
    """Of (..., age) errors, of which only those that are `seen` count. With no correlation they are independent."""
    xp, size = library(errors, sd, seen, *(() if correlation is None else (correlation,))), errors.shape[-1]
    scaled = seen * errors / sd
    if correlation is None:
        return Innovations(scaled, seen * xp.log(sd))
    younger = np.tri(size, k=-1) * seen[..., None, :]
    if form == "uniform":
        slopes = younger * correlation / (1 + (younger.sum(axis=-1, keepdims=True) - 1) * correlation)
    else:  # only the nearest younger one matters
        nearest = younger * (younger.cumsum(axis=-1) == younger.sum(axis=-1, keepdims=True))
        slopes = nearest * correlation_matrix(form, correlation, size)
    left = xp.sqrt(1 - (slopes * correlation_matrix(form, correlation, size)).sum(axis=-1))
    return Innovations(seen * (scaled - (slopes * scaled[..., None, :]).sum(axis=-1)) / left, seen * xp.log(sd * left))


def continued(last_year: np.ndarray, covariance: np.ndarray, kept: float, normal: np.ndarray) -> np.ndarray:
    """(time, ..., age) later errors. Each keeps a part of that of a year before, and gains a new one.

    Args:
        last_year: (step, ..., age) the errors so far.
        covariance: (age, age) of what is new. An age may have none.
        normal: (time, ..., age) standard normal numbers.
    """
    errors = list(last_year)
    for new in normal @ np.linalg.cholesky(covariance + 1e-300 * np.eye(len(covariance))).T:
        errors.append(kept * errors[-len(last_year)] + new)
    return np.array(errors[len(last_year) :])
