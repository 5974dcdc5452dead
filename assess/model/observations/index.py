"""An index of abundance: q·(Σ N·s·u)^power, where u is 1, a fish's weight or its spawning output."""

from dataclasses import dataclass
from typing import Literal

from assess.model.arrays import Array, library
from assess.model.observations import Data, Lognormal, Sampled
from assess.model.parameters import Values
from assess.model.processes.traits import Trait


@dataclass(frozen=True)
class Index(Lognormal):
    """A survey's, or a fleet's CPUE."""

    measures: Literal["biomass", "numbers", "spawning_biomass"]
    solved: bool = False  # q is no parameter: ln q is the mean of ln(observed/predicted), weighted by 1/σ²
    kind = "index"

    def predict(self, fish: Sampled, values: Values) -> Array:
        worth = {"numbers": Trait(), "biomass": fish.weight, "spawning_biomass": fish.fecundity}[self.measures]
        seen = fish.total(worth) ** values[f"{self.gear}.power"]
        return seen if self.solved else (fish.periods @ values[f"{self.gear}.catchability"]) * seen

    def calibrated(self, data: Data, predicted: Array, fish: Sampled) -> Array:
        if not self.solved:
            return predicted
        xp, weight = library(predicted, data.observed), data.weight**2
        residual = xp.log(data.observed / xp.where(weight > 0, predicted, 1.0))
        return predicted * xp.exp(fish.periods @ ((weight * residual) @ fish.periods / (weight @ fish.periods + 1e-30)))

    def parameters(self) -> tuple[str, ...]:
        return f"{self.gear}.catchability", f"{self.gear}.power"
