"""The assessment, made again and again. Each refit is the extended model, with a mask over what is yet to come."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assess.diagnostics.subject import Change
from assess.inference.parameters import Problem, held
from assess.inference.search import Outcome, curvature_at, jittered, run_searches
from assess.inference.uncertainty import Uncertainty
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.methods.integrated.engine.arrays import Observations, Outputs
from assess.methods.integrated.fitting import capped_times, loose_scale, search_from
from assess.methods.integrated.model import Variant
from assess.methods.integrated.parameters import CLOSED
from assess.methods.integrated.starts import first_start
from assess.methods.integrated.variants import changed

_CARRIED = 3  # optima, from one refit to the next
_RESCUE_STARTS = 8


class Refit(NamedTuple):
    """A fit that `assess fit` would accept."""

    values: np.ndarray
    objective: float
    outputs: Outputs  # at the points of the delta method


def ending_in(horizon: Horizon, year: int, observed: Observations) -> Variant:
    """The fit of these data by a model that ends in this year."""
    model, parameters, past = horizon.model, list(horizon.base.parameters), horizon.past.count
    for positions, precision in zip(model.declared.positions.f, observed.precision, strict=False):
        for position in positions[past:][precision[past : len(positions)] == 0]:
            parameters[position] = held(parameters[position], CLOSED)
    no_outputs: Outputs = None  # type: ignore[assignment]  # only simulated data need them
    change = Change(steps=horizon.steps_of(year).stop)
    return changed(model, Variant(parameters, observed), horizon.optima[0], no_outputs, change)


class Refitter:
    """Makes one replicate's refits, each from where the last one ended.

    It follows rival optima too, since new data can put one of them first.
    """

    def __init__(self, horizon: Horizon, optima: np.ndarray) -> None:
        self._horizon, self._model, self.optima = horizon, horizon.model, optima[:_CARRIED]

    def fit(self, variant: Variant, year: int, fresh_starts: int, rng: np.random.Generator) -> Refit | None:
        """The best fit. If there is none, a wider search is tried before giving up."""
        problem, last = variant.problem(), self._horizon.steps_of(year).stop - 1
        warm = self._warm(variant, problem)
        curvature = curvature_at(self._model.program, problem, warm[0])
        for count in (fresh_starts, max(_RESCUE_STARTS, fresh_starts)):
            noisy = self._noisy(variant, problem, count, rng)
            search = search_from(self._model, problem, np.array([*warm, *noisy]), last)
            guesses = [curvature] * len(warm) + [np.diag(curvature.diagonal())] * len(noisy)
            outcome = run_searches(self._model.program, [replace(search, curvatures=guesses)])[0]
            if refit := self._accepted(problem, outcome, last):
                self.optima = np.array([basin.values for basin in outcome.basins[:_CARRIED]])
                return refit
        return None

    def _warm(self, variant: Variant, problem: Problem) -> np.ndarray:
        """The last optima, with each new F near the one that gives its catch."""
        model, observed, starts = self._model, variant.observations, self.optima.copy()
        if not model.config.pulses:
            positions = np.array(model.declared.positions.f)
            new = (starts[0, positions] == CLOSED) & (observed.precision[: len(positions)] > 0)
            starts[:, positions[new]] = np.log(0.1 / model.config.years.steps)
            for _ in range(2 if new.any() else 0):
                predicted = model.outputs(problem, starts).series[:, : len(positions)][:, new]
                moved = starts[:, positions[new]] + observed.log_series[: len(positions)][new] - np.log(predicted)
                starts[:, positions[new]] = np.minimum(moved, 0.0)
        return starts

    def _noisy(self, variant: Variant, problem: Problem, count: int, rng: np.random.Generator) -> list[np.ndarray]:
        jitter = self._model.config.search.jitter
        return list(jittered(problem, first_start(self._model, variant), count, jitter, rng)) if count else []

    def _accepted(self, problem: Problem, outcome: Outcome, last: int) -> Refit | None:
        if (best := outcome.best) is None:
            return None
        uncertainty = Uncertainty.at(problem.space, best)
        outputs = self._model.outputs(problem, uncertainty.points())
        if capped_times(self._model, outputs) or loose_scale(self._model, problem, uncertainty, last):
            return None
        return Refit(best.values, best.objective, outputs)
