"""An index of abundance: q·(Σ N·s·u)^power, where u is 1, a fish's weight or its spawning output."""

from dataclasses import dataclass

from assess.model.arrays import Array, library, quick_log
from assess.model.observations import TINY, Data, Lognormal, Sampled
from assess.model.parameters import Values
from assess.model.processes.traits import Trait


@dataclass(frozen=True)
class Index(Lognormal):
    """A survey's, or a fleet's CPUE."""

    measures: str  # "biomass", "numbers" or "spawning_biomass" of the fish that it meets, or one of `Sampled.series`
    solved: bool = False  # q is no parameter: ln q is the mean of ln(observed/predicted), weighted by 1/σ²
    solves_mean: bool = False  # each of those has σ²/2 added
    power_about: float = 1.0  # the abundance that the power leaves as it is
    kind = "index"

    def predict(self, fish: Sampled, values: Values) -> Array:
        worth = {"numbers": Trait(), "biomass": fish.weight, "spawning_biomass": fish.fecundity}
        seen = fish.total(worth[self.measures]) if self.measures in worth else fish.series[self.measures] + TINY
        seen = self.power_about * library(seen).exp(
            values[f"{self.gear}.power"] * quick_log(seen / self.power_about + TINY)
        )
        return seen if self.solved else (fish.periods @ values[f"{self.gear}.catchability"]) * seen

    def predictions(self, data: Data, fish: Sampled, values: Values) -> dict[str, Array]:
        predicted = self.predict(fish, values)
        if not self.solved:
            return {"": predicted}
        xp, weight = library(predicted, data.observed), self.effective(data, values).weight ** 2
        residual = weight * xp.log(data.observed / xp.where(weight > 0, predicted, 1.0))
        log_q = (residual + 0.5 * self.solves_mean * (weight > 0)) @ fish.periods / (weight @ fish.periods + 1e-30)
        return {"": predicted * xp.exp(fish.periods @ log_q), ".log_q": log_q}

    def effective(self, data: Data, values: Values, sd: Array = None) -> Data:
        if (extra := f"{self.gear}.extra_sd") not in values:
            return data
        return data._replace(weight=data.weight / (1 + data.weight * values[extra]))

    def parameters(self) -> tuple[str, ...]:
        return f"{self.gear}.catchability", f"{self.gear}.power", f"{self.gear}.extra_sd"
