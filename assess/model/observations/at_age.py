"""Numbers at age in a catch or a survey, each lognormal with an sd that is estimated. Constants are included."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from assess.model.arrays import Array, library
from assess.model.observations import TINY, Data, Observation, Sampled
from assess.model.parameters import Values
from assess.model.processes.correlation import Innovations, correlation_matrix, innovations


@dataclass(frozen=True)
class AtAge(Observation):
    """A catch is F·N̄·s over its multiplier, and an index is q·(N·s)^power. A 0 in the data is a missing value.

    Its families are NAME.sd, and any of .catchability, .power, .multiplier, .correlation and .variance_power.
    `Data.weight` divides a whole row's sds.
    """

    name: str
    of: Literal["catch", "survey", "ssb"]  # an index of SSB has a single column
    classes: tuple[int, int]  # the first and the last
    plus_group: bool  # the last has all older fish too
    per_million: float  # of the unit in which fish are counted
    linked: tuple[bool, ...] = ()  # (age,) where the variance follows the prediction
    weights: tuple[tuple[int, int, float], ...] = ()  # a step, an age, and what divides its variance
    weights_are_variances: bool = False
    kind = "at_age"

    def predict(self, fish: Sampled, values: Values) -> Array:
        effort: Array = fish.effort if fish.periods is None else fish.periods.sum(axis=1)  # F, or catchability's error
        if self.of == "ssb":
            return values[f"{self.name}.catchability"] * (effort * fish.series["ssb"])[:, None]
        counts, (first, last) = self.per_million * fish.at_class.sum(axis=1), self.classes
        own = counts[:, first : last + 1]
        if self.plus_group and last + 1 < counts.shape[1]:
            own = own + counts[:, last + 1 :].sum(axis=1, keepdims=True) * np.eye(own.shape[1])[-1]
        if self.of == "catch":
            multiplier = values.get(f"{self.name}.multiplier", np.ones(own.size))
            return effort[:, None] * own / multiplier.reshape(own.shape)
        own = (own + TINY) ** values[f"{self.name}.power"] if f"{self.name}.power" in values else own
        return values[f"{self.name}.catchability"] * effort[:, None] * own

    def negative_log_likelihood(self, data: Data, predicted: Array, values: Values) -> Array:
        return self.innovations(data, predicted, values).negative_log_densities(self.seen(data)).sum()

    def seen(self, data: Data) -> Array:
        """(time, age) 1 where there is an observation."""
        return 1.0 * ((data.observed > 0) & (data.weight[:, None] > 0))

    def innovations(self, data: Data, predicted: Array, values: Values) -> Innovations:
        """(..., time, age) each log residual, given those of the younger ages."""
        xp, seen = library(predicted, data.observed), self.seen(data)
        residuals = xp.log(xp.where(seen > 0, data.observed, 1.0)) - xp.log(xp.where(seen > 0, predicted, 1.0))
        correlation = values.get(f"{self.name}.correlation", None)
        return innovations(residuals, self.log_sd(data, predicted, values), seen, "ar1", correlation)

    def log_sd(self, data: Data, predicted: Array, values: Values) -> Array:
        """(time, age). Where it is linked, the variance of the value itself is sd·predicted^variance_power."""
        xp, sd = library(predicted, data.weight), values[f"{self.name}.sd"]
        if any(self.linked):
            power = values[f"{self.name}.variance_power"]
            log_cv_squared = xp.log(sd) + (power - 2) * xp.log(xp.where(predicted > 0, predicted, 1.0))
            sd = xp.where(np.array(self.linked), xp.sqrt(xp.log1p(xp.exp(log_cv_squared))), sd)
        if self.weights:
            given, (steps, ages, weights) = np.zeros(data.observed.shape), zip(*self.weights, strict=True)
            given[steps, ages] = weights
            root = np.sqrt(np.where(given > 0, given, 1.0))
            sd = xp.where(given > 0, root, sd) if self.weights_are_variances else sd / root
        return sd / xp.where(data.weight > 0, data.weight, 1.0)[:, None]

    def simulate(self, data: Data, predicted: np.ndarray, values: Values, rng: np.random.Generator) -> Data:
        noise = rng.standard_normal(predicted.shape) @ np.linalg.cholesky(self.correlations(values)).T
        return data._replace(
            observed=self.seen(data) * predicted * np.exp(self.log_sd(data, predicted, values) * noise)
        )

    def correlations(self, values: Values) -> np.ndarray:
        """(age, age) of a row's errors."""
        size = self.classes[1] - self.classes[0] + 1
        return correlation_matrix("ar1", values.get(f"{self.name}.correlation", np.zeros(())), size)

    def reweighted(self, data: Data, factor: float) -> Data:
        return data._replace(weight=data.weight * np.sqrt(factor))

    def errors(self, data: Data) -> dict[str, np.ndarray]:
        return {}
