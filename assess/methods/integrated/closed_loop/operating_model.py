"""Where true stocks come from: one case's fit, its draws, and its refits under another M."""

import math
from dataclasses import dataclass, replace

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.inference.bootstrap import with_drawn_priors
from assess.inference.parameters import held
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.methods.integrated.closed_loop.refits import Refitter, ending_in
from assess.methods.integrated.model import Variant
from assess.methods.integrated.variants import simulated
from assess.mse.randomness import data_number, stream

_ATTEMPTS = 5  # at a data set that can be fitted


@dataclass(frozen=True)
class OperatingModel:
    """A fitted past, from which each replicate takes its parameters."""

    horizon: Horizon
    optima: np.ndarray  # (optimum, parameter), best first
    draws: np.ndarray | None  # (draw, parameter) in random order; None if replicates take the estimate
    other_m: Variant | None = None  # the fit, if it is not the config's own; it then makes its own bootstrap
    place: Place | None = None  # where that M was asked for

    def parameters(self, replicate: int, turn: int, seed: int) -> np.ndarray:
        """Those of a replicate, which is this model's `turn`-th."""
        if self.draws is None:
            return self.optima[0]
        if self.other_m is None:
            return self.draws[turn % len(self.draws)]
        model, variant = self.horizon.model, self.other_m
        fitted = model.program.outputs(self.optima[:1], variant.data())
        for attempt in range(_ATTEMPTS):
            number = data_number(seed, replicate, "past", attempt)
            rng = stream(seed, replicate, "past", attempt)
            again = Variant(
                with_drawn_priors(variant.parameters, self.optima[0], rng),
                simulated(model, variant.observed, self.optima[0], fitted, number),
            )
            if refit := Refitter(self.horizon, self.optima).fit(again, self.horizon.past.last, 0, rng):
                return refit.values
        problem = Text("Under this M, data simulated from the fit cannot be fitted again.")
        raise AssessError(problem, Text("Set `mse.operating_model.parameters: estimate`."), self.place, kind="fit")

    def under_m(self, factor: float, seed: int, place: Place) -> "OperatingModel":
        """The stock that best explains the real data if M is this multiple of the fit's, from a whole search."""
        horizon, year, declared = self.horizon, self.horizon.past.last, self.horizon.model.declared
        variant = ending_in(horizon, year, horizon.base.observed)
        parameters = list(variant.parameters)
        for at in declared.at(declared.natural):
            parameters[at] = held(parameters[at], self.optima[0, at] + math.log(factor))
        variant, refitter = replace(variant, parameters=parameters), Refitter(horizon, self.optima)
        if not refitter.fit(variant, year, horizon.model.config.search.starts, stream(seed, 0, "other_m")):
            problem = Text(
                "With {factor:g} times its M, the model has no converged fit, so it cannot be the true stock.",
                factor=factor,
            )
            raise AssessError(problem, Text("Choose a factor nearer 1."), place, kind="fit")
        return replace(self, optima=refitter.optima, other_m=variant, place=place)
