"""`sample` and `ensemble`: the stored fit, handed to the shared code."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from assess.core.randomness import stream
from assess.core.stages import StageInput, StageOutput
from assess.inference.fitted import FittedModel, leading_optima
from assess.inference.parameters import Parameter, Problem, Space
from assess.inference.program import Blueprint, Program
from assess.methods.production.advice import STATES
from assess.surplus.production.model import Model
from assess.surplus.production.objective import joint_of_point
from assess.surplus.production.parameters import Depletion
from assess.surplus.production.series import Series
from assess.surplus.stock import Trajectory


def sample(given: StageInput) -> StageOutput:
    """The posterior."""
    from assess.inference.posterior import stage  # ArviZ takes a second to import

    model = _model(given)
    fitted = _with_states(given, model) if _samples_states(model) else _marginal(given, model)
    return STATES.with_comparison(given, "sample", stage.sample(given, fitted, partial(STATES.results_at, given)))


def _samples_states(model: Model) -> bool:
    """That is exact, and far quicker. But a process error that may near 0 would draw the chains into a funnel."""
    sd = next(each for each in model.base.parameters if each.name == "process_sd")
    return model.steps is None and (not sd.free or sd.scale_term > 0)


def _marginal(given: StageInput, model: Model) -> FittedModel:
    """With the states integrated out."""
    searched, own = model.parameters(model.base), model.base.parameters

    def problem(parameters: Sequence[Parameter], _: int | None) -> Problem:
        kept = [new if each.free else old for new, each, old in zip(parameters, searched, own, strict=False)]
        return Problem(Space(parameters), model.problem(model.base._replace(parameters=kept)).data)

    return FittedModel(model.program, searched, leading_optima(given.tables["fit"]), problem, lambda _, x: x[:, 0])


def _with_states(given: StageInput, model: Model) -> FittedModel:
    fitted, first = _marginal(given, model), int(given.tables["load"]["catch"]["time"].min())
    optima, count = _at_modes(model, fitted.optima), len(fitted.parameters)
    states = [Depletion("depletion", str(first + at), value, True) for at, value in enumerate(optima[0, count:])]
    own = model.program.blueprint
    blueprint = Blueprint(joint_of_point, count, optima.shape[1], own.data, own.shared)
    program = Program(blueprint, 0.0, model.program.on_compile)
    return replace(fitted, program=program, parameters=[*fitted.parameters, *states], optima=optima)


def _at_modes(model: Model, values: np.ndarray) -> np.ndarray:
    """Each row of parameters, and then the mode of its states."""
    data = model.problem(model.base).data
    return np.array([np.append(row, model.program.smoothed(row, data).states) for row in values])


def ensemble(given: StageInput) -> StageOutput:
    """The cases, each alone and pooled."""
    return STATES.ensemble(given)


def trajectory_at(given: StageInput, values: np.ndarray) -> Trajectory:
    """The stock at the estimate, and then at each draw. One that has only parameters gets a draw of its states."""
    model = _model(given)
    best, data = _at_modes(model, leading_optima(given.tables["fit"])[:1]), model.problem(model.base).data
    if values.shape[1] < best.shape[1]:
        rng = stream(given.config.seed, "drawn_states", zlib.crc32(values.tobytes()))
        values = model.program.drawn_points(values, data, rng)
    return model.trajectory(model.program.outputs(np.vstack([best, values]), data))


def _model(given: StageInput) -> Model:
    return Model(given.config, Series.of(given.tables["load"]), given.progress)
