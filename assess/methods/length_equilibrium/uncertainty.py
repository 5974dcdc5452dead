"""`sample`, `bootstrap` and `ensemble`: the stored fit, handed to the shared code."""

from collections.abc import Sequence
from functools import partial

from assess.core.randomness import stream
from assess.core.stages import StageInput, StageOutput
from assess.inference import bootstrap as resampling
from assess.inference.fitted import FittedModel, leading_optima
from assess.inference.parameters import Parameter, Problem
from assess.methods.length_equilibrium.advice import STATES
from assess.methods.length_equilibrium.equations import Values
from assess.methods.length_equilibrium.model import Model


def sample(given: StageInput) -> StageOutput:
    """The posterior."""
    from assess.inference.posterior import stage  # ArviZ takes a second to import

    made = stage.sample(given, _fitted_model(given), partial(STATES.results_at, given))
    return STATES.with_comparison(given, "sample", made)


def bootstrap(given: StageInput) -> StageOutput:
    """Refits of lengths that are simulated from the fit."""
    return STATES.with_comparison(given, "bootstrap", resampling.bootstrap(given, _fitted_model(given)))


def ensemble(given: StageInput) -> StageOutput:
    """The cases, each alone and pooled."""
    return STATES.ensemble(given)


def _fitted_model(given: StageInput) -> FittedModel:
    model = Model(given.config, given.tables["load"]["lengths"], given.progress)
    optima, size = leading_optima(given.tables["fit"]), model.all_counts.sum()
    shares = model.program.outputs(optima[:1], model.problem().data).shares[0]

    def problem(parameters: Sequence[Parameter], replicate: int | None) -> Problem:
        if replicate is None:
            return model.problem(parameters)
        rng, fish = stream(given.config.seed, "simulated_data", replicate), max(round(size), 1)
        return model.problem(parameters, rng.multinomial(fish, shares / shares.sum()) * size / fish)

    return FittedModel(
        model.program, model.parameters, optima, problem, lambda _, values: Values.unpack(values).f[:, 0]
    )
