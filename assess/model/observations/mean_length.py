"""The mean length of the fish that a fleet or a survey takes."""

from dataclasses import dataclass

from assess.model.arrays import Array
from assess.model.observations import TINY, Lognormal, Sampled
from assess.model.parameters import Values


@dataclass(frozen=True)
class MeanLength(Lognormal):
    """In cm."""

    kind = "mean"

    def predict(self, fish: Sampled, values: Values) -> Array:
        counts = fish.at_length.sum(axis=1)
        return counts @ fish.lengths / (counts.sum(axis=1) + TINY)
