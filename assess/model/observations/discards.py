"""A fleet's discards."""

from dataclasses import dataclass
from typing import Literal

from assess.model.arrays import Array
from assess.model.observations import TINY, Lognormal, Sampled
from assess.model.parameters import Values


@dataclass(frozen=True)
class Discards(Lognormal):
    """F·Σ N̄·s·(1 − r)·w, or only those of them that die."""

    measures: Literal["biomass", "numbers", "fraction"] = "biomass"  # the last is of all that the fleet takes
    in_numbers: bool = False  # that is so counted
    kind = "catch"

    def predict(self, fish: Sampled, values: Values) -> Array:
        if self.measures != "fraction":
            return fish.taken(weighed=self.measures == "biomass") + TINY
        discarded = fish.taken(weighed=not self.in_numbers)
        return discarded / (discarded + fish.catch + 1e-30) + TINY
