"""A production model, ready to fit: its parameters, its data and its search."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from assess.core.stages import Progress
from assess.core.text import Text
from assess.inference.layout import Layout, pack
from assess.inference.parameters import Problem, Space, held, priors_of
from assess.inference.search import Outcome, Search, jittered, run_searches
from assess.inference.state_program import StateBlueprint, StateProgram
from assess.inference.uncertainty import Uncertainty
from assess.model.production import LEAST_DEPLETION, deterministic_msy, stochastic_msy
from assess.surplus.production.config import ProductionConfig
from assess.surplus.production.objective import HALF_LOG_TAU, Data, Outputs, joint, start
from assess.surplus.production.parameters import WIDE_SD, declare, relative
from assess.surplus.production.series import MEAN, Series
from assess.surplus.stock import Trajectory

_KNOWN_SD = 0.001  # of a first depletion that is fixed
_DEPLETION_WITHIN, _ADDED_LOG_SD = (0.02, 1.3), 0.1
# SPiCT counts its wide prior on the sd of effort, centred on 0.4, although with no effort data that sd stays at 0.2.
_OF_EFFORT = math.log(WIDE_SD) + HALF_LOG_TAU + 0.5 * (math.log(0.2 / 0.4) / WIDE_SD) ** 2
_FIRST_DEPLETION = 3
_EMPTY = 3 * LEAST_DEPLETION
_WORST_CORRECTION = 2.0  # a stochastic reference point that is this many times off the deterministic one has failed


class Variant(NamedTuple):
    """One fit's parameters and data."""

    parameters: Sequence[Any]
    series: Series
    years: int  # those that are fitted
    weights: Mapping[str, float] = {}  # by data set


class Model:
    """Holds what all the fits of a config share."""

    def __init__(self, config: ProductionConfig, series: Series, progress: Progress | None = None) -> None:
        self.config, self.steps, self.progress = config, config.substeps, progress or Progress()
        self.indices = [f"{name}.index" for name in config.surveys]
        self.base = Variant(declare(config, series), series, len(series.catch))
        shapes = len(self.base.parameters), Layout(self.data(self.base)), Layout(0.0)
        states = len(series.catch) + 1, 2 * self.steps if self.steps else 1
        self.program = StateProgram(
            StateBlueprint(joint, self.steps, *shapes, start, states),
            0.0,
            on_compile=lambda: self.progress.begin(Text("Compiling the model; later runs reuse this")),
        )

    def parameters(self, variant: Variant) -> list[Any]:
        """As they are searched. Those of a survey with no data are held, as is a first depletion that is a state."""
        parameters, seen = list(variant.parameters), self._index_weight(variant).any(axis=1)
        idle = [
            at
            for at, each in enumerate(parameters)
            if each.name.partition(".")[0] in np.array(list(self.config.surveys))[~seen]
        ]
        for at in idle + [_FIRST_DEPLETION] * bool(self.steps):
            first = at == _FIRST_DEPLETION and parameters[at].free and parameters[at].has_prior
            parameters[at] = held(parameters[at], parameters[at].prior_centre if first else parameters[at].value)
        return parameters

    def data(self, variant: Variant) -> Data:
        """The arrays of its objective."""
        config, own, series, steps = self.config, self.config.population, variant.series, self.steps
        count, parameters = len(series.catch), self.parameters(variant)
        fitted, seen = 1.0 * (np.arange(count) < variant.years), series.index > 0
        known, surveys = np.nan_to_num(series.log_sd), config.surveys.values()
        usual = [0.0 if steps or each.any() else _ADDED_LOG_SD for each in known]
        added = [
            sd if each.added_log_sd is None else each.added_log_sd for each, sd in zip(surveys, usual, strict=True)
        ]
        trend, levels = series._replace(index=np.where(fitted > 0, series.index, np.nan)).trend()
        indexed, times = np.flatnonzero(~np.isnan(trend)), np.arange(count + 1)
        fixed_sd, first = (
            (own.process_sd_before_index or 0.0) * (times < indexed[0]),
            variant.parameters[_FIRST_DEPLETION],
        )
        if steps:
            fixed_sd[0] = min(first.prior_sd, WIDE_SD) if first.free else _KNOWN_SD
        sds = np.array([each.prior_sd for each in parameters])
        constants = [each.constant for each in parameters] + np.where(sds < np.inf, np.log(sds) + HALF_LOG_TAU, 0.0)
        others = np.array([[each.power for each in parameters], [each.scale_term for each in parameters], constants])
        return Data(
            fitted=fitted,
            catch=np.where(series.catch > 0, series.catch, 1.0 if steps else 0.0),
            catch_weight=fitted * (series.catch > 0) * variant.weights.get("catch", 1.0),
            fished=1.0 * (series.catch != 0),
            log_index=np.log(np.where(seen, series.index, 1.0)),
            index_weight=self._index_weight(variant),
            known_variance=known**2 + np.square(added)[:, None],
            timing=_shares(np.nan_to_num(series.timing), steps),
            relative=np.array([relative(config, each) for each in (config.catch, *surveys)], dtype=float),
            fixed_sd=fixed_sd,
            walls=np.log(own.depletion_within or _DEPLETION_WITHIN),
            impaired_below=np.float64(own.impaired_below),
            trend=np.interp(times, indexed, trend[indexed]),
            levels=levels,
            trust=np.minimum(times / indexed[0], 1.0) if indexed[0] else np.ones(count + 1),
            priors=priors_of(parameters),
            other_priors=others,
        )

    def problem(self, variant: Variant) -> Problem:
        """As a search takes it."""
        return Problem(Space(self.parameters(variant)), pack(self.data(variant)))

    def search_of(
        self,
        variant: Variant,
        near: Sequence[np.ndarray],
        noisy: int,
        rng: np.random.Generator,
        curvature: np.ndarray | None = None,
    ) -> Search:
        """From some points, and from noisy ones about the variant's own start. Optima are told apart by K.

        `curvature` is the Hessian of a like fit near those points, which saves most of their steps.
        """
        problem = self.problem(variant)
        space = problem.space
        starts = [*(space.values(space.coordinates(each)) for each in near)]
        starts += [*jittered(problem, space.start, noisy, self.config.search.jitter, rng)]
        guesses = None if curvature is None else [curvature] * len(near) + [np.diag(curvature.diagonal())] * noisy
        return Search(problem, np.array(starts), lambda values: np.exp(values[:, 0]), guesses)

    def search(self, searches: Sequence[Search], what: Text | None = None) -> list[Outcome]:
        """Run them together. `what` names them for the progress bar."""
        if what and searches:
            self.progress.begin(what, sum(len(search.starts) for search in searches))
        return run_searches(self.program, searches, self.config.search.rivals_within, self.progress.advance)

    def with_errors(self, problem: Problem, uncertainty: Uncertainty) -> Outputs:
        """The outputs at the points of the delta method, which include the states' own error."""
        return self.program.outputs(self.program.delta_points(uncertainty.points(), problem.data), problem.data)

    def objective(self, found: float) -> float:
        """A search's objective, with the constant that makes it SPiCT's."""
        return found + _OF_EFFORT * bool(self.steps)

    def components(self, variant: Variant, outputs: Outputs, objective: float) -> dict[str, float]:
        """Of the first point. They add up to `self.objective(objective)`."""
        terms, parameters = {name: each[0] for name, each in outputs.terms.items()}, self.parameters(variant)
        found = dict(zip(self.indices, terms.pop("indices"), strict=True))
        priors = zip(parameters, terms.pop("priors"), strict=True)
        found |= terms | {f"{each.name}.prior": value for each, value in priors if each.free and each.has_prior}
        found["laplace"] = objective - sum(found.values())
        return {name: float(value) for name, value in found.items()} | (
            {"effort_sd.constant": _OF_EFFORT} if self.steps else {}
        )

    def datasets(self, outputs: Outputs) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Those that have an error: (year,) observations, (point, year) predictions, and the (year,) log sd."""
        series = self.base.series
        found = {"catch": (series.catch, outputs.catch, outputs.catch_sd[0])} if self.steps else {}
        for at, name in enumerate(self.indices):
            found[name] = series.index[at], outputs.index[:, at], outputs.index_sd[0, at]
        return found

    def emptied(self, outputs: Outputs) -> np.ndarray:
        """(year,) whether an exact catch is more than the first point's stock had, so that only its floor is left."""
        left = outputs.biomass[0, 1:, 0] / np.exp(outputs.log_error[0] + outputs.values[0, 0])
        return (left < _EMPTY) & (self.steps is None)

    def trajectory(self, outputs: Outputs) -> Trajectory:
        """The stock at each point of some outputs."""
        capacity, r, shape, _, sd = np.exp(outputs.values[:, :5]).T
        points = np.array(deterministic_msy(capacity, r, shape))
        if self.stochastic:
            points = np.where(self.stochastic_holds(outputs), stochastic_msy(capacity, r, shape, sd), points)
        impaired = np.full(len(r), self.config.population.impaired_below)
        series = outputs.biomass[..., 0], outputs.biomass[:, :-1, -1], outputs.f[..., -1], outputs.catch
        f_msy, b_msy, msy = points
        return Trajectory(capacity, r, shape, impaired, sd, f_msy, b_msy, msy, *series, np.exp(outputs.log_error))

    @property
    def stochastic(self) -> bool:
        """Whether the config asks for stochastic reference points."""
        return (self.config.reference_points or ("stochastic" if self.steps else "")) == "stochastic"

    def stochastic_holds(self, outputs: Outputs) -> np.ndarray:
        """(point,) they are approximations for an F_MSY below 2 and a small process error."""
        capacity, r, shape, _, sd = np.exp(outputs.values[:, :5]).T
        ratios = np.array(stochastic_msy(capacity, r, shape, sd)) / deterministic_msy(capacity, r, shape)
        return (r / shape < 2) & ((ratios > 1 / _WORST_CORRECTION) & (ratios < _WORST_CORRECTION)).all(axis=0)

    def has_index(self, variant: Variant) -> bool:
        """Whether any value of an index is fitted."""
        return bool(self._index_weight(variant).any())

    def _index_weight(self, variant: Variant) -> np.ndarray:
        weights = np.array([variant.weights.get(name, 1.0) for name in self.indices])[:, None]
        return weights * (variant.series.index > 0) * (np.arange(len(variant.series.catch)) < variant.years)


def undetermined(uncertainty: Uncertainty) -> list[str]:
    """Which of K and r the data and the priors leave open, so that no error could be believed."""
    troubles = dict(zip(uncertainty.space.names[:2], uncertainty.troubles(), strict=False))
    return [name for name, trouble in troubles.items() if trouble in ("at_bound", "no_effect", "weak")]


def pinned(variant: Variant, name: str, value: float) -> Variant:
    """With one parameter held at a working value. Its prior still counts."""
    return variant._replace(
        parameters=[
            replace(each, value=value, free=False) if each.name == name else each for each in variant.parameters
        ]
    )


def _shares(timing: np.ndarray, steps: int | None) -> np.ndarray:
    """(survey, year, step + 1) a moment lies between two steps. A mean takes all, or the two ends of a yearly step."""
    grid = np.arange((steps or 1) + 1)
    mean = (grid < steps) / steps if steps else np.full(2, 0.5)
    return np.where(timing[..., None] == MEAN, mean, np.maximum(1 - np.abs(timing[..., None] * grid[-1] - grid), 0.0))
