"""A fleet's catch in tonnes."""

from dataclasses import dataclass

import numpy as np

from assess.model.arrays import Array
from assess.model.observations import Data, Lognormal, Sampled
from assess.model.parameters import Values


@dataclass(frozen=True)
class Catch(Lognormal):
    """An `exact` catch sets its fleet's F. Its likelihood then only steers a search away from too small a stock."""

    exact: bool
    softening: float = 0.0  # this part of the observed catch is added to both, so a shortfall costs less
    added: float = 0.0  # and so is this amount
    kind = "catch"

    def predict(self, fish: Sampled, values: Values) -> Array:
        return fish.catch

    def negative_log_likelihood(self, data: Data, predicted: Array, values: Values) -> Array:
        if self.added:
            data, predicted = data._replace(observed=data.observed + self.added), predicted + self.added
        softened = (predicted + self.softening * data.observed) / (1 + self.softening)
        return super().negative_log_likelihood(data, softened if self.softening else predicted, values)

    def simulate(self, data: Data, predicted: np.ndarray, values: Values, rng: np.random.Generator) -> Data:
        if self.exact:
            return data._replace(observed=np.where(data.weight > 0, predicted, 1.0))
        return super().simulate(data, predicted, values, rng)
