"""Data sets. Each kind predicts, scores and simulates itself, from the fish that its fleet or survey meets.

Negative log-likelihoods have no constants, so that objectives compare with those of ADMB templates.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from assess.model.arrays import Array, library, times_matrix
from assess.model.nests import rows
from assess.model.parameters import Values
from assess.model.processes.retention import Fate
from assess.model.processes.traits import Trait, summed

TINY = 1e-150  # keeps a wild trial step from giving 0/0 or ln 0


class Data(NamedTuple):
    """One data set on the model's steps. A step with no observation has a weight of 0, and any finite value."""

    observed: Array  # (time,) or (time, bin)
    weight: Array  # (time,) 1/σ for a series, and the sample size for a composition
    steps: Array | None = None  # where a step may have many samples, the first axis is those, and this their steps

    def until(self, steps: int) -> "Data":
        """Only the first steps."""
        return self._replace(
            weight=self.weight * ((np.arange(len(self.weight)) if self.steps is None else self.steps) < steps)
        )

    def on_steps(self, count: int) -> Array:
        """(time,) the weight of each step."""
        return self.weight if self.steps is None else self.weight @ (self.steps[:, None] == np.arange(count))


@dataclass(frozen=True)
class Sampled:
    """The fish that a fleet or a survey meets, by time, group, class and length. Predictions are sums of them."""

    alive: Array  # (time, group, class) millions at its moment, or on average over the step
    selection: tuple[Trait, ...]  # they add up to the chance of being one of these fish
    key: Array | None  # (time, group, class, length) at its moment, for age classes with lengths
    weight: Trait
    fecundity: Trait
    catch: Array | None  # (time,) that of a fleet, in its unit
    periods: Array | None  # (time, period) of a survey's catchability
    effort: Array | None = None  # (time,) the part of these fish that a fleet takes: its F, or a pulse's harvest rate
    series: Mapping[str, Array] = field(default_factory=dict)  # (time,) of the whole stock, and a fleet's yearly F
    lengths: Array | None = None  # (length,)
    own: Mapping[str, Array] = field(default_factory=dict)  # a data set's own constants, such as its ageing error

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
            times_matrix(self.alive * Trait(each.by_class).mean(None), self.key)
            * (1.0 if each.by_length is None else each.at_lengths)
            for each in self.selection
        )
        return sum(others, first)

    def times(self, trait: Trait) -> "Sampled":
        """The same, where each fish counts as its trait."""
        return replace(self, selection=tuple(each.times(trait) for each in self.selection))

    def total(self, trait: Trait) -> Array:
        """(time,) the sum of a trait over these fish."""
        own = self.selection[0]
        if own.by_length is not None and 3 * len(own.by_length) > len(self.alive) and trait.by_class is None:
            return (self.at_length * (1.0 if trait.by_length is None else trait.at_lengths)).sum(axis=(1, 2))
        return self.times(trait).at_class.sum(axis=(1, 2))

    def in_steps(self, steps: np.ndarray) -> "Sampled":
        """The fish of some steps, which may repeat. Only they and their weights are kept."""
        alive, key = rows((self.alive, self.key), steps)
        weight, fecundity, *selection = (
            each.in_steps(steps) for each in (self.weight, self.fecundity, *self.selection)
        )
        return Sampled(alive, tuple(selection), key, weight, fecundity, None, None, lengths=self.lengths, own=self.own)

    def taken(self, weighed: bool = True) -> Array:
        """(time,) the tonnes, or the millions, of these fish that a fleet takes."""
        return self.effort * self.total(self.weight if weighed else Trait())


@dataclass(frozen=True)
class Observation(ABC):
    """The equations of one data set."""

    gear: str  # the fleet or survey that gives it
    fish: Fate = field(default="all", kw_only=True)  # which of the fish that it meets
    kind: ClassVar[str]  # how the checks treat it: "catch", "index", "mean", "composition" or "at_age"

    @abstractmethod
    def predict(self, fish: Sampled, values: Values) -> Array:
        """In the shape of `Data.observed`."""

    def predictions(self, data: Data, fish: Sampled, values: Values) -> dict[str, Array]:
        """That under "", with any scale that is solved from the data. Other results have keys such as ".sd"."""
        return {"": self.predict(fish, values)}

    def effective(self, data: Data, values: Values, sd: Array = None) -> Data:
        """The data with the errors that the fit gives them, which the next two methods take. `sd` is its ".sd"."""
        return data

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
    """One positive value at each time. Its prediction is its median, unless `errors` says otherwise."""

    errors_are: Literal["lognormal", "lognormal_mean", "normal"] = field(default="lognormal", kw_only=True)
    degrees: float | None = field(default=None, kw_only=True)  # of Student's t
    with_log_sd: bool = field(default=False, kw_only=True)  # the likelihood has ln σ

    def negative_log_likelihood(self, data: Data, predicted: Array, values: Values) -> Array:
        """½ Σ z², with z = ln(observed/predicted)/σ, or for normal errors (observed − predicted)/(σ·observed)."""
        xp, seen = library(predicted, data.observed), data.weight > 0
        safe, weight = xp.where(seen, predicted, 1.0), xp.where(seen, data.weight, 1.0)  # a closed fishery predicts 0
        if self.errors_are == "normal":
            z, inverse_sd = (1 - safe / data.observed) * data.weight, weight / data.observed
        else:
            z, inverse_sd = (xp.log(data.observed) - xp.log(safe)) * data.weight, weight
            z = z + 0.5 * seen / weight if self.errors_are == "lognormal_mean" else z
        terms = 0.5 * z**2 if self.degrees is None else 0.5 * (self.degrees + 1) * xp.log1p(z**2 / self.degrees)
        return (terms - seen * xp.log(inverse_sd) if self.with_log_sd else terms).sum()

    def simulate(self, data: Data, predicted: np.ndarray, values: Values, rng: np.random.Generator) -> Data:
        """Normal errors are drawn as lognormal ones with their mean, since a value must be above 0."""
        seen = data.weight > 0
        sd = 1 / np.where(seen, data.weight, np.inf)
        sd = np.sqrt(np.log1p(sd**2)) if self.errors_are == "normal" else sd
        noise = rng.standard_normal(len(seen)) if self.degrees is None else rng.standard_t(self.degrees, len(seen))
        logs = noise * sd - (self.errors_are != "lognormal") * sd**2 / 2
        return data._replace(observed=np.where(seen, predicted * np.exp(logs), 1.0))

    def reweighted(self, data: Data, factor: float) -> Data:
        return data._replace(weight=data.weight * np.sqrt(factor))

    def errors(self, data: Data) -> dict[str, np.ndarray]:
        return {"log_sd": 1 / np.where(data.weight > 0, data.weight, np.nan)}
