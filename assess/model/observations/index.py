"""An index of abundance: q·(Σ N·s·u)^power, where u is 1, a fish's weight or its spawning output."""

from dataclasses import dataclass
from typing import Literal

from assess.model.arrays import Array
from assess.model.observations import Lognormal, Sampled
from assess.model.parameters import Values
from assess.model.processes.traits import Trait


@dataclass(frozen=True)
class Index(Lognormal):
    """A survey's, or a fleet's CPUE."""

    measures: Literal["biomass", "numbers", "spawning_biomass"]
    kind = "index"

    def predict(self, fish: Sampled, values: Values) -> Array:
        worth = {"numbers": Trait(), "biomass": fish.weight, "spawning_biomass": fish.fecundity}[self.measures]
        catchability, power = (values[name] for name in self.parameters())
        return (fish.periods @ catchability) * fish.total(worth) ** power

    def parameters(self) -> tuple[str, ...]:
        return f"{self.gear}.catchability", f"{self.gear}.power"
