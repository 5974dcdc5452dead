"""`sample`, `bootstrap` and `ensemble`: the stored fit, handed to the shared code."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from assess.core.errors import AssessError
from assess.core.stages import StageInput, StageOutput
from assess.core.text import Text
from assess.diagnostics.fitted import Change
from assess.inference import bootstrap as resampling
from assess.inference.fitted import FittedModel, leading_optima
from assess.inference.parameters import Parameter, Problem
from assess.inference.search import Outcome
from assess.methods.integrated.cohorts import about_their_mean
from assess.methods.integrated.fitting import capped_times
from assess.methods.integrated.model import Model
from assess.methods.integrated.reweighting import final_factors, with_weights
from assess.methods.integrated.stages.advice import STATES
from assess.methods.integrated.state_space.points import at_mode, drawn_point
from assess.methods.integrated.variants import changed
from assess.model.nests import map_leaves
from assess.model.structure import Stock

_AT_ONCE = 128  # draws whose whole outputs are in memory together


def sample(given: StageInput) -> StageOutput:
    """The posterior."""
    if given.config.population.process_error:
        problem = Text("A model with process error cannot be sampled, since the sampler does not draw its states.")
        fix = Text("Use the delta method, `assess bootstrap` or an ensemble.")
        raise AssessError(problem, fix, given.place(("population", "process_error")))
    from assess.inference.posterior import stage  # ArviZ takes a second to import

    model = _fitted_model(given)
    made = stage.sample(
        given,
        replace(model, parameters=about_their_mean(given.config, model.parameters)),
        partial(STATES.results_at, given),
    )
    return STATES.with_comparison(given, "sample", made)


def bootstrap(given: StageInput) -> StageOutput:
    """Refits of data that are simulated from the fit."""
    return STATES.with_comparison(given, "bootstrap", resampling.bootstrap(given, _fitted_model(given)))


def ensemble(given: StageInput) -> StageOutput:
    """The cases, each alone and pooled."""
    return STATES.ensemble(given)


def stock_at(given: StageInput, values: np.ndarray) -> Stock:
    """The stock at the estimate, and then at (draw, parameter) values. What they all share is held once."""
    model = Model(given.config, given.tables["load"], given.progress)
    points, data = np.vstack([leading_optima(given.tables["fit"])[0], values]), model.base.data()
    if model.process:  # the states follow the weights, and each draw has its own
        data = with_weights(model, model.base, final_factors(given.tables["fit"].get("reweighting"))).data()
        points = np.vstack([at_mode(model, points[0], data), *(drawn_point(model, row, data) for row in values)])
    batches = []
    for first in range(0, len(points), _AT_ONCE):
        stock = model.program.outputs(points[first : first + _AT_ONCE], data).stock
        batches.append(map_leaves(_compact, stock))
    return map_leaves(lambda *arrays: _compact(np.concatenate(arrays)), *batches)


def _compact(array: np.ndarray) -> np.ndarray:
    return np.broadcast_to(array[:1].copy(), array.shape) if (array == array[:1]).all() else array.copy()


def _fitted_model(given: StageInput) -> FittedModel:
    model, optima = Model(given.config, given.tables["load"], given.progress), leading_optima(given.tables["fit"])
    base = with_weights(model, model.base, final_factors(given.tables["fit"].get("reweighting")))
    predicted = model.program.outputs(optima[:1], base.data())

    def problem(parameters: Sequence[Parameter], replicate: int | None) -> Problem:
        variant = changed(model, base, optima[0], predicted, Change(replicate=replicate))
        return replace(variant, parameters=parameters).problem()

    def sound(problem: Problem, outcome: Outcome) -> bool:
        return not capped_times(model, base, model.outputs(problem, outcome.basins[0].values[None]))

    return FittedModel(
        model.program,
        base.parameters,
        optima,
        problem,
        headline=lambda problem, values: model.outputs(problem, values).stock.ssb[:, -1],
        sound=sound,
        series=[f"{name}.f" for name in given.config.fleets],
    )
