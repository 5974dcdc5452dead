"""The mean weight of the fish that a fleet or a survey takes: Σ N·s·w/Σ N·s."""

from dataclasses import dataclass

from assess.model.arrays import Array
from assess.model.observations import TINY, Lognormal, Sampled
from assess.model.parameters import Values
from assess.model.processes.traits import Trait


@dataclass(frozen=True)
class MeanWeight(Lognormal):
    """In grams."""

    kind = "mean"

    def predict(self, fish: Sampled, values: Values) -> Array:
        return fish.total(fish.weight) / (fish.total(Trait()) + TINY)
