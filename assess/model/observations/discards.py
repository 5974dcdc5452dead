"""A fleet's discards in tonnes."""

from dataclasses import dataclass

from assess.model.arrays import Array
from assess.model.observations import TINY, Lognormal, Sampled
from assess.model.parameters import Values


@dataclass(frozen=True)
class Discards(Lognormal):
    """F·Σ N̄·s·(1 − r)·w, or only those of them that die."""

    kind = "catch"

    def predict(self, fish: Sampled, values: Values) -> Array:
        return fish.taken() + TINY
