"""The mean length or weight of the sampled fish of each age, as it was read."""

from dataclasses import dataclass

import numpy as np

from assess.model.arrays import Array, library
from assess.model.observations import TINY, Data, Lognormal, Sampled
from assess.model.parameters import Values
from assess.model.processes.traits import Trait


@dataclass(frozen=True)
class SizeAtAge(Lognormal):
    """Each mean is a sample, whose stated weight is the root of its count. Its error is the model's sd over that.

    `Sampled.own` has `groups`, (sample, group) 1 or 0, and `reading`, (sample, class) the chance of its read age.
    """

    steps: tuple[int, ...]
    weighed: bool
    kind = "mean"

    def predict(self, fish: Sampled, values: Values) -> Array:
        return self._moments(fish)[0]

    def predictions(self, data: Data, fish: Sampled, values: Values) -> dict[str, Array]:
        return dict(zip(("", ".sd"), self._moments(fish), strict=True))

    def effective(self, data: Data, values: Values, sd: Array = None) -> Data:
        return data._replace(weight=data.weight * data.observed / sd)

    def _moments(self, fish: Sampled) -> tuple[Array, Array]:
        xp, counted = library(fish.alive), fish.own["groups"][:, :, None] * fish.own["reading"][:, None]
        steps, which = np.unique(self.steps, return_inverse=True)
        fish = fish.in_steps(steps)
        size, sums = fish.weight if self.weighed else Trait(by_length=xp.reshape(fish.lengths, (1, 1, -1))), []
        for _ in range(3):
            sums.append((fish.at_class[which] * counted).sum(axis=(1, 2)) + TINY)
            fish = fish.times(size)
        mean = sums[1] / sums[0]
        return mean, xp.sqrt(xp.maximum(sums[2] / sums[0] - mean**2, 1e-12))
