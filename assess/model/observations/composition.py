"""Proportions by length or by age, of both sexes together or of each."""

from dataclasses import dataclass, field

import numpy as np

from assess.model.arrays import Array, library, quick_log, special, times_matrix
from assess.model.observations import TINY, Data, Observation, Sampled
from assess.model.observations.pooling import Pooling
from assess.model.parameters import Values
from assess.model.processes.traits import Trait


def multinomial(counts: Array, predicted: Array) -> Array:
    """−Σ n·p·ln p̂. Predictions must be above 0."""
    return -(counts * quick_log(predicted)).sum()


@dataclass(frozen=True)
class Composition(Observation):
    """The multinomial: −Σ n Σ p·ln(p̂ + floor)."""

    by_length: bool
    bins: tuple[int, int]  # the first and the last of the model's that the data tell apart; these take all beyond them
    groups: tuple[int, ...] | None  # the sexes whose proportions follow one another and sum to 1; None adds them up
    floor: float
    weighed: bool = field(default=False, kw_only=True)  # the proportions are of biomass
    pooling: Pooling | None = field(default=None, kw_only=True)
    whole: bool = field(default=False, kw_only=True)  # the likelihood has its constants
    steps: tuple[int, ...] | None = field(default=None, kw_only=True)  # of each sample of ages at length
    kind = "composition"

    def predict(self, fish: Sampled, values: Values) -> Array:
        fish = fish.times(fish.weight) if self.weighed else fish
        if self.steps is not None:  # `ranges` is (range, length), `range` each sample's, and `groups` (sample, group)
            within = Trait(fish.own["groups"][:, :, None], fish.own["ranges"][:, None], fish.own["range"].astype(int))
            counts = fish.in_steps(np.array(self.steps)).times(within).at_class
        else:
            counts = fish.at_length if self.by_length else fish.at_class
        if self.groups is None:
            counts = counts.sum(axis=1, keepdims=True)
        else:
            counts = counts.reshape(len(counts), 2, -1, counts.shape[2]).sum(axis=2)[:, np.array(self.groups)]
        first, last = self.bins
        if "reading" in fish.own:  # (sample or 1, 1, the model's bin, the data's)
            counts = times_matrix(counts, fish.own["reading"])
        elif last - first + 1 < counts.shape[2]:
            counts = counts @ np.eye(last - first + 1)[np.clip(np.arange(counts.shape[2]), first, last) - first]
        counts = counts.reshape(len(counts), -1)
        return counts / (counts.sum(axis=1, keepdims=True) + TINY)

    def negative_log_likelihood(self, data: Data, predicted: Array, values: Values) -> Array:
        if self.pooling:
            observed, predicted, left = self.pooling.applied(data.observed, predicted)
            data, predicted = data._replace(observed=observed), predicted + (1 - left)
        return self._compared(data, predicted, values)

    def _compared(self, data: Data, predicted: Array, values: Values) -> Array:
        """With its constant, a perfect fit is 0."""
        counts = data.weight[:, None] * data.observed
        perfect = multinomial(counts, data.observed + TINY) if self.whole else 0.0
        return multinomial(counts, predicted + (self.floor + TINY)) - perfect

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
    saturating: bool = False  # α = θ·p̂, so the effective size never passes θ + 1

    def _compared(self, data: Data, predicted: Array, values: Values) -> Array:
        size, gammaln = data.weight, special(predicted).gammaln
        concentration = values[self.theta] * library(predicted).where((size > 0) & (not self.saturating), size, 1.0)
        alpha = concentration[:, None] * (predicted + (self.floor + TINY))
        by_bin = gammaln(size[:, None] * data.observed + alpha) - gammaln(alpha)  # paired, so an empty bin adds 0
        orders = gammaln(size + 1).sum() - gammaln(size[:, None] * data.observed + 1).sum() if self.whole else 0.0
        return (gammaln(size + concentration) - gammaln(concentration)).sum() - by_bin.sum() - orders

    def _draw(self, chances: np.ndarray, size: float, values: Values, rng: np.random.Generator) -> np.ndarray:
        return super()._draw(
            rng.dirichlet(values[self.theta] * (1 if self.saturating else size) * chances), size, values, rng
        )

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
