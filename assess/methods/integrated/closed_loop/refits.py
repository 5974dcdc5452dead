"""The assessment, made again and again. Each refit is the extended model, with a mask over what is yet to come."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assess.diagnostics.fitted import Change
from assess.inference.newton import Optimum, as_guess
from assess.inference.parameters import Problem, held, priors_of
from assess.inference.search import curvature_at, jittered, run_searches
from assess.inference.uncertainty import Uncertainty
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.methods.integrated.fitting import capped_times, loose_scale, search_from
from assess.methods.integrated.model import Variant
from assess.methods.integrated.objective import Outputs
from assess.methods.integrated.starts import first_start
from assess.methods.integrated.variants import Observed, changed
from assess.model.parameters import ZERO

_CARRIED = 3  # optima, from one refit to the next
_RESCUE_STARTS = 8
_ROUGH_F = 0.1  # per year


class Refit(NamedTuple):
    """A fit that `assess fit` would accept."""

    values: np.ndarray
    objective: float
    outputs: Outputs  # at the points of the delta method


def ending_in(horizon: Horizon, year: int, observed: Observed) -> Variant:
    """The fit of these data by a model that ends in this year."""
    model, parameters, past = horizon.model, list(horizon.base.parameters), horizon.past.count
    for name, positions in model.f_positions.items():
        for position in positions[past:][observed[name].weight[past:] == 0]:
            parameters[position] = held(parameters[position], ZERO)
    change = Change(steps=horizon.steps_of(year).stop)
    return changed(model, Variant(parameters, observed), horizon.optima[0], None, change)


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
            if outcome.best and (refit := self._accepted(variant, problem, outcome.best, last)):
                self.optima = np.array([basin.values for basin in outcome.basins[:_CARRIED]])
                self._curvature = as_guess(problem.space, outcome.best.hessian)
                return refit
        return None

    def _with_new_f(self, starts: np.ndarray, variant: Variant, problem: Problem) -> np.ndarray:
        """(start, parameter) values, with each F that they do not have yet near the one that gives its catch."""
        model, names = self._model, list(self._model.f_positions)
        if not names:
            return starts
        positions = np.array(list(model.f_positions.values()))
        catch, weight = np.array([variant.observed[name][:2] for name in names]).swapaxes(0, 1)
        new = (starts[:, positions] == ZERO).any(axis=0) & (weight > 0)
        starts[:, positions[new]] = np.log(_ROUGH_F / model.config.years.steps)
        for _ in range(2 if new.any() else 0):
            predicted = model.outputs(problem, starts).predicted
            short = np.log(catch[new] / np.maximum(np.stack([predicted[name] for name in names], 1)[:, new], 1e-100))
            starts[:, positions[new]] = np.minimum(starts[:, positions[new]] + short, 0.0)
        return starts

    def _guess(self, variant: Variant, problem: Problem, start: np.ndarray) -> np.ndarray:
        """The last Hessian. A new parameter has the curvature of its prior, and a new F that of its catch."""
        if self._curvature is None:
            return curvature_at(self._model.program, problem, start)
        own = priors_of(variant.parameters).inverse_sd ** 2
        for name, positions in self._model.f_positions.items():
            own[positions] += variant.observed[name].weight ** 2
        return self._curvature + np.diag(own * (self._curvature.diagonal() == 0))

    def _accepted(self, variant: Variant, problem: Problem, best: Optimum, last: int) -> Refit | None:
        uncertainty = Uncertainty.at(problem.space, best)
        outputs = self._model.outputs_with_errors(problem, uncertainty)
        if capped_times(self._model, variant, outputs) or loose_scale(self._model, problem, uncertainty, last):
            return None
        return Refit(best.values, best.objective, outputs)
