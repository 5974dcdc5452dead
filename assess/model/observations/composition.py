"""Proportions by length or by age, of both sexes together or of each."""

from dataclasses import dataclass, field

import numpy as np

from assess.model.arrays import Array, library, special
from assess.model.observations import TINY, Data, Observation, Sampled
from assess.model.parameters import Values


def multinomial(counts: Array, predicted: Array) -> Array:
    """−Σ n·p·ln p̂. Predictions must be above 0."""
    return -(counts * library(predicted).log(predicted)).sum()


@dataclass(frozen=True)
class Composition(Observation):
    """The multinomial: −Σ n Σ p·ln(p̂ + floor)."""

    by_length: bool
    bins: tuple[int, int]  # the first and the last of the model's that the data tell apart; these take all beyond them
    groups: tuple[int, ...] | None  # those whose proportions follow one another and sum to 1; None adds all together
    floor: float
    weighed: bool = field(default=False, kw_only=True)  # the proportions are of biomass
    kind = "composition"

    def predict(self, fish: Sampled, values: Values) -> Array:
        fish = fish.times(fish.weight) if self.weighed else fish
        counts, (first, last) = fish.at_length if self.by_length else fish.at_class, self.bins
        counts = counts.sum(axis=1, keepdims=True) if self.groups is None else counts[:, np.array(self.groups)]
        if last - first + 1 < counts.shape[2]:
            counts = counts @ np.eye(last - first + 1)[np.clip(np.arange(counts.shape[2]), first, last) - first]
        counts = counts.reshape(len(counts), -1)
        return counts / (counts.sum(axis=1, keepdims=True) + TINY)

    def negative_log_likelihood(self, data: Data, predicted: Array, values: Values) -> Array:
        return multinomial(data.weight[:, None] * data.observed, predicted + (self.floor + TINY))

    def simulate(self, data: Data, predicted: np.ndarray, values: Values, rng: np.random.Generator) -> Data:
        proportions = predicted.copy()
        for step in np.flatnonzero(data.weight > 0):
            drawn = self._draw(predicted[step] + 1e-12, data.weight[step], values, rng)
            proportions[step] = drawn / drawn.sum()
        return data._replace(observed=proportions)

    def _draw(self, chances: np.ndarray, size: float, values: Values, rng: np.random.Generator) -> np.ndarray:
        return rng.multinomial(max(round(size), 1), chances / chances.sum())

    def reweighted(self, data: Data, factor: float) -> Data:
        return data._replace(weight=data.weight * factor)

    def errors(self, data: Data) -> dict[str, np.ndarray]:
        return {"sample_size": np.where(data.weight > 0, data.weight, np.nan)}


@dataclass(frozen=True)
class DirichletMultinomial(Composition):
    """With α = θ·n·p̂, the effective sample size is (1 + θn)/(1 + θ). It tends to the multinomial as θ grows."""

    theta: str  # its family

    def negative_log_likelihood(self, data: Data, predicted: Array, values: Values) -> Array:
        size, gammaln = data.weight, special(predicted).gammaln
        concentration = values[self.theta] * library(predicted).where(size > 0, size, 1.0)
        alpha = concentration[:, None] * (predicted + (self.floor + TINY))
        by_bin = gammaln(size[:, None] * data.observed + alpha) - gammaln(alpha)  # paired, so an empty bin adds 0
        return (gammaln(size + concentration) - gammaln(concentration)).sum() - by_bin.sum()

    def _draw(self, chances: np.ndarray, size: float, values: Values, rng: np.random.Generator) -> np.ndarray:
        return super()._draw(rng.dirichlet(values[self.theta] * size * chances), size, values, rng)

    def parameters(self) -> tuple[str, ...]:
        return (self.theta,)


@dataclass(frozen=True)
class RobustNormal(Composition):
    """Fournier's Σ ½·ln V − ln(exp(−n·(p − p̂)²/(2V)) + 0.01), with V = ξ(1 − ξ) + 0.1/bins. It is often negative."""

    from_observed: bool  # ξ is p, and not p̂

    def negative_log_likelihood(self, data: Data, predicted: Array, values: Values) -> Array:
        xp, scatter = library(predicted), data.observed if self.from_observed else predicted
        variance = scatter * (1 - scatter) + 0.1 / predicted.shape[-1]
        closeness = xp.exp(-data.weight[:, None] * (data.observed - predicted) ** 2 / (2 * variance))
        return ((data.weight > 0)[:, None] * (0.5 * xp.log(variance) - xp.log(closeness + 0.01))).sum()

    def _draw(self, chances: np.ndarray, size: float, values: Values, rng: np.random.Generator) -> np.ndarray:
        """Gammas with the mean p̂ and, once they are scaled to sum to 1, about the variance V/n.

        A normal would give negative proportions, and cutting those off would move fish into the empty bins.
        """
        variance = (chances + 0.1 / len(chances)) / size
        return rng.gamma(chances**2 / variance, variance / chances) + TINY * chances
