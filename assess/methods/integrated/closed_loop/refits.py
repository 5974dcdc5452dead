"""The assessment, made again and again. Each refit is the extended model, with a mask over what is yet to come."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assess.diagnostics.subject import Change
from assess.inference.newton import Optimum, as_guess
from assess.inference.parameters import Problem, held, priors_of
from assess.inference.search import curvature_at, jittered, run_searches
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
_ROUGH_F = 0.1  # per year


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
        self._rough: np.ndarray | None = None  # the config's own start, which noisy ones are made from
        self._curvature: np.ndarray | None = None  # the last fit's Hessian

    def fit(self, variant: Variant, year: int, fresh_starts: int, rng: np.random.Generator) -> Refit | None:
        """The best fit. If there is none, a wider search is tried before giving up."""
        model, problem, last = self._model, variant.problem(), self._horizon.steps_of(year).stop - 1
        known = [first_start(model, variant) if self._rough is None else self._rough, *self.optima]
        self._rough, *warm = self._with_new_f(np.array(known), variant, problem)
        curvature = self._guess(variant, problem, warm[0])
        for count in (fresh_starts, max(_RESCUE_STARTS, fresh_starts)):
            noisy = jittered(problem, self._rough, count, model.config.search.jitter, rng)
            search = search_from(model, problem, np.array([*warm, *noisy]), last)
            guesses = [curvature] * len(warm) + [np.diag(curvature.diagonal())] * count
            outcome = run_searches(model.program, [replace(search, curvatures=guesses)])[0]
            if outcome.best and (refit := self._accepted(problem, outcome.best, last)):
                self.optima = np.array([basin.values for basin in outcome.basins[:_CARRIED]])
                self._curvature = as_guess(problem.space, outcome.best.hessian)
                return refit
        return None

    def _with_new_f(self, starts: np.ndarray, variant: Variant, problem: Problem) -> np.ndarray:
        """(start, parameter) values, with each F that they do not have yet near the one that gives its catch."""
        model, observed, positions = self._model, variant.observations, np.array(self._model.declared.positions.f)
        if model.config.pulses:
            return starts
        new = (starts[:, positions] == CLOSED).any(axis=0) & (observed.precision[: len(positions)] > 0)
        starts[:, positions[new]] = np.log(_ROUGH_F / model.config.years.steps)
        for _ in range(2 if new.any() else 0):
            predicted = model.outputs(problem, starts).series[:, : len(positions)][:, new]
            short = observed.log_series[: len(positions)][new] - np.log(np.maximum(predicted, 1e-300))
            starts[:, positions[new]] = np.minimum(starts[:, positions[new]] + short, 0.0)
        return starts

    def _guess(self, variant: Variant, problem: Problem, start: np.ndarray) -> np.ndarray:
        """The last Hessian. A new parameter has the curvature of its prior, and a new F that of its catch."""
        if self._curvature is None:
            return curvature_at(self._model.program, problem, start)
        own = priors_of(variant.parameters).precision ** 2
        for positions, precision in zip(self._model.declared.positions.f, variant.observations.precision, strict=False):
            own[positions] += precision[: len(positions)] ** 2
        return self._curvature + np.diag(own * (self._curvature.diagonal() == 0))

    def _accepted(self, problem: Problem, best: Optimum, last: int) -> Refit | None:
        uncertainty = Uncertainty.at(problem.space, best)
        outputs = self._model.outputs(problem, uncertainty.points())
        if capped_times(self._model, outputs) or loose_scale(self._model, problem, uncertainty, last):
            return None
        return Refit(best.values, best.objective, outputs)
