"""Data sets. Each kind predicts, scores and simulates itself, from the fish that its fleet or survey meets.

Negative log-likelihoods have no constants, so that objectives compare with those of ADMB templates.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from assess.model.arrays import Array, library, times_matrix
from assess.model.parameters import Values
from assess.model.processes.retention import Fate
from assess.model.processes.traits import Trait, summed

TINY = 1e-150  # keeps a wild trial step from giving 0/0 or ln 0


class Data(NamedTuple):
    """One data set on the model's steps. A step with no observation has a weight of 0, and any finite value."""

    observed: Array  # (time,) or (time, bin)
    weight: Array  # (time,) 1/σ for a series, and the sample size for a composition

    def until(self, steps: int) -> "Data":
        """Only the first steps."""
        return self._replace(weight=self.weight * (np.arange(len(self.weight)) < steps))


@dataclass(frozen=True)
class Sampled:
    """The fish that a fleet or a survey meets, by time, group, class and length. Predictions are sums of them."""

    alive: Array  # (time, group, class) millions at its moment, or on average over the step
    selection: tuple[Trait, ...]  # they add up to the chance of being one of these fish
    key: Array | None  # (time, group, class, length) at its moment, for age classes with lengths
    weight: Trait
    fecundity: Trait
    catch: Array | None  # (time,) tonnes, for a fleet
    periods: Array | None  # (time, period) of a survey's catchability
    effort: Array | None = None  # (time,) the part of these fish that a fleet takes: its F, or a pulse's harvest rate
    ssb: Array | None = None  # (time,) of the whole stock

    @cached_property
    def at_class(self) -> Array:
        """(time, group, class)."""
        return self.alive * summed(self.selection, self.key)

    @cached_property
    def at_length(self) -> Array:
        """(time, group, length)."""
        if self.key is None:
            return self.at_class
        first, *others = (
            times_matrix(self.alive * Trait(by_class).mean(None), self.key) * (1.0 if by_length is None else by_length)
            for by_class, by_length in self.selection
        )
        return sum(others, first)

    def times(self, trait: Trait) -> "Sampled":
        """The same, where each fish counts as its trait."""
        return replace(self, selection=tuple(each.times(trait) for each in self.selection))

    def total(self, trait: Trait) -> Array:
        """(time,) the sum of a trait over these fish."""
        if self.selection[0].by_length is not None and trait.by_class is None:
            return (self.at_length * (1.0 if trait.by_length is None else trait.by_length)).sum(axis=(1, 2))
        return self.times(trait).at_class.sum(axis=(1, 2))

    def taken(self) -> Array:
        """(time,) the tonnes of these fish that a fleet takes."""
        return self.effort * self.total(self.weight)


@dataclass(frozen=True)
class Observation(ABC):
    """The equations of one data set."""

    gear: str  # the fleet or survey that gives it
    fish: Fate = field(default="all", kw_only=True)  # which of the fish that it meets
    kind: ClassVar[str]  # how the checks treat it: "catch", "index", "mean", "composition" or "at_age"

    @abstractmethod
    def predict(self, fish: Sampled, values: Values) -> Array:
        """In the shape of `Data.observed`."""

    def calibrated(self, data: Data, predicted: Array, fish: Sampled) -> Array:
        """The predictions, with any scale that is solved from the data."""
        return predicted

    @abstractmethod
    def negative_log_likelihood(self, data: Data, predicted: Array, values: Values) -> Array:
        """Of the whole data set."""

    @abstractmethod
    def simulate(self, data: Data, predicted: np.ndarray, values: Values, rng: np.random.Generator) -> Data:
        """A draw from the same distribution, with the same gaps and the same stated errors."""

    @abstractmethod
    def reweighted(self, data: Data, factor: float) -> Data:
        """As if it held this many times the information."""

    @abstractmethod
    def errors(self, data: Data) -> dict[str, np.ndarray]:
        """(time,) its stated errors as a column of a table: `log_sd` or `sample_size`, and NaN for no observation."""

    def parameters(self) -> tuple[str, ...]:
        """The families that no other data set bears on."""
        return ()


@dataclass(frozen=True)
class Lognormal(Observation):
    """One positive value at each time."""

    def negative_log_likelihood(self, data: Data, predicted: Array, values: Values) -> Array:
        """½ Σ (ln(observed/predicted)/σ)²."""
        xp = library(predicted, data.observed)
        safe = xp.where(data.weight > 0, predicted, 1.0)  # a closed fishery predicts 0
        return 0.5 * (((xp.log(data.observed) - xp.log(safe)) * data.weight) ** 2).sum()

    def simulate(self, data: Data, predicted: np.ndarray, values: Values, rng: np.random.Generator) -> Data:
        seen = data.weight > 0
        noise = rng.standard_normal(len(seen)) / np.where(seen, data.weight, np.inf)
        return data._replace(observed=np.where(seen, predicted * np.exp(noise), 1.0))

    def reweighted(self, data: Data, factor: float) -> Data:
        return data._replace(weight=data.weight * np.sqrt(factor))

    def errors(self, data: Data) -> dict[str, np.ndarray]:
        return {"log_sd": 1 / np.where(data.weight > 0, data.weight, np.nan)}
