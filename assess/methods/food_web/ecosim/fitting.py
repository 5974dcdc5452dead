"""Fits vulnerabilities, and then a production anomaly as well, to series of biomass and catch."""

from dataclasses import dataclass, replace

import numpy as np

from assess.core.errors import AssessError
from assess.core.stages import Progress
from assess.core.text import Text
from assess.inference.layout import Layout, pack
from assess.inference.parameters import Parameter, Problem, Space
from assess.inference.program import Blueprint, Program
from assess.inference.search import Outcome, Search, jittered, run_searches
from assess.inference.uncertainty import Uncertainty
from assess.methods.food_web.config import Estimation
from assess.methods.food_web.ecosim.dynamics import Dynamics
from assess.methods.food_web.ecosim.objective import Observations, Outputs, objective, with_parameters
from assess.methods.food_web.ecosim.run import STEP_TOLERANCE, History, run, step_error, steps_for, too_stiff

_JITTER = 1.5  # of ln(v − 1), whose usual bounds are 9 apart
_HALVINGS = 3


@dataclass(frozen=True)
class Model:
    """All that a fit is made from."""

    dynamics: Dynamics
    history: History
    observations: Observations
    vulnerability: np.ndarray  # (link,) where the search starts, and where links that are not estimated stay
    links: list[str]  # their names
    years: np.ndarray

    @property
    def start(self) -> np.ndarray:
        """(parameter,) the values before any fit."""
        return np.concatenate([np.log(self.vulnerability - 1), np.zeros(len(self.years))])

    def program(self, steps: int, progress: Progress) -> Program:
        """The compiled objective, for a run with this many steps in a year."""
        shared = (self.dynamics, self.history)
        blueprint = Blueprint(objective, steps, len(self.start), Layout(self.observations), Layout(shared))
        return Program(blueprint, shared, lambda: progress.begin(Text("Compiling the food web")))


@dataclass(frozen=True)
class Candidate:
    """One of the nested models that are compared."""

    name: str  # "start", "vulnerabilities" or "anomaly"
    outcome: Outcome
    uncertainty: Uncertainty
    outputs: Outputs  # at the points of the delta method; the first is the estimate


@dataclass(frozen=True)
class Fit:
    """The nested models, of which the last is the config's."""

    candidates: list[Candidate]
    sensitivity: np.ndarray  # (link,) the change in the objective, at the start, when a vulnerability rises by 1 %
    steps: int
    step_error: float
    compiled: bool


def fit_series(model: Model, settings: Estimation, seed: int, progress: Progress) -> Fit:
    """Fit, and again with a shorter step if halving it changes the fitted run."""
    steps = steps_for(model.dynamics, model.vulnerability, model.history)
    for halvings in range(_HALVINGS + 1):
        try:
            fit = _fit_with_step(model, settings, seed, steps, progress)
        except _NotConverged as failure:
            if halvings == _HALVINGS or _step_error(model, failure.values, steps) < STEP_TOLERANCE:
                raise failure.error from None
        else:
            if fit.step_error < STEP_TOLERANCE:
                return fit
        steps *= 2
    raise too_stiff(steps // 2)


@dataclass
class _NotConverged(Exception):
    error: AssessError
    values: np.ndarray  # the lowest point that was reached


def _fit_with_step(model: Model, settings: Estimation, seed: int, steps: int, progress: Progress) -> Fit:
    program, data, count = model.program(steps, progress), pack(model.observations), len(model.links)
    slopes = program.gradients(model.start[None], data)[0, 1 : count + 1]
    sensitivity = 0.01 * slopes * model.vulnerability / (model.vulnerability - 1)
    wanted = settings.vulnerabilities
    if wanted is None:
        wanted = max(len(model.observations.weight) - 1, 1)
    free = np.argsort(-np.abs(sensitivity), kind="stable")[: count if wanted == "all" else wanted].tolist()
    lower, upper = np.log(np.array(settings.bounds) - 1)
    held = [
        Parameter("vulnerability", name, value, False) for name, value in zip(model.links, model.start, strict=False)
    ]
    freed = [replace(one, free=True, lower=lower, upper=upper) if at in free else one for at, one in enumerate(held)]
    usual = [Parameter("anomaly", str(year), 0.0, False) for year in model.years]
    spaces = {"start": held + usual}
    if free:
        spaces["vulnerabilities"] = freed + usual
    if settings.anomaly_sd:
        spaces["anomaly"] = freed + [replace(one, free=True) for one in usual]

    def headline(values: np.ndarray) -> np.ndarray:
        return program.outputs(values, data).run.end[:, -1].mean(axis=1)

    candidates, best, rng = [], model.start, np.random.default_rng(seed)
    for name, parameters in spaces.items():
        problem = Problem(Space(parameters), data)
        starts = jittered(problem, model.start, settings.starts if problem.space.size else 1, _JITTER, rng)
        starts[:, count:] = 0.0  # an anomaly has a prior to lead it, and needs no search
        starts[0] = best
        if problem.space.size:
            progress.begin(Text("Fitting from {count} starts", count=len(starts)), len(starts))
        search = Search(problem, starts, headline)
        outcome = run_searches(program, [search], on_start=progress.advance)[0]
        if outcome.best is None:
            raise _NotConverged(_not_converged(outcome), outcome.unconverged[0].values)
        best, uncertainty = outcome.best.values, Uncertainty.at(problem.space, outcome.best)
        candidates.append(Candidate(name, outcome, uncertainty, program.outputs(uncertainty.points(), data)))
    error = max(_step_error(model, one.uncertainty.optimum.values, steps) for one in candidates)
    return Fit(candidates, sensitivity, steps, error, program.compiled)


def _step_error(model: Model, values: np.ndarray, steps: int) -> float:
    vulnerability, history = with_parameters(model.dynamics, model.history, values)
    with np.errstate(all="ignore"):
        return step_error(*(run(model.dynamics, vulnerability, history, count) for count in (steps, 2 * steps)))


def _not_converged(outcome: Outcome) -> AssessError:
    lowest = outcome.unconverged[0]
    if lowest.optimum is None or not np.isfinite(lowest.optimum.largest_gradient):
        problem = Text("The fit did not converge: the model gives no finite objective.")
    else:
        problem = Text(
            "The fit did not converge. Its lowest objective, {objective:,.3f}, is not a minimum (largest gradient "
            "{gradient:.1e}).",
            objective=lowest.objective,
            gradient=lowest.optimum.largest_gradient,
        )
    fix = Text("Check the series' units. Estimate fewer vulnerabilities, or narrow `estimate.bounds`.")
    return AssessError(problem, fix, kind="fit")
