"""Searches for a model's best fit, and decides whether advice may rest on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from assess.config.timeline import time_label
from assess.core.errors import AssessError, Place
from assess.core.randomness import stream
from assess.core.stages import Progress
from assess.core.text import Text
from assess.inference.parameters import Problem
from assess.inference.search import Outcome, Search, jittered, run_searches
from assess.inference.uncertainty import Uncertainty
from assess.methods.integrated.config.effects import SIGMA, parameter_name, walks
from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.objective import Outputs
from assess.methods.integrated.parameters import SIGMA_BOUNDS
from assess.methods.integrated.starts import first_start, further_start
from assess.methods.integrated.state_space.troubles import advice, not_converged
from assess.model.harvest import EXACT_UP_TO, HIGHEST_F

_NUDGE = 1e-4
_USUAL_CURVATURE = 50.0  # of a state-space model's parameters, each of which has some dozens of observations
_SHORT = 1e-9  # of an exact catch: more than rounding
_NOTICEABLE = 0.01  # a 1 % change in a result, for an e-fold change in a parameter that the data know nothing of


@dataclass(frozen=True)
class Fit:
    """A converged fit."""

    variant: Variant
    problem: Problem
    outcome: Outcome
    uncertainty: Uncertainty
    outputs: Outputs  # at the points of the delta method; the first is the estimate


def search_from(model: Model, problem: Problem, starts: np.ndarray, last: int = -1) -> Search:
    """A search whose optima are told apart by their SSB at the last step with data."""
    guesses = [_USUAL_CURVATURE * np.eye(starts.shape[1])] * len(starts) if model.process else None
    return Search(problem, starts, lambda values: model.outputs(problem, values).stock.ssb[:, last], guesses)


def search_widely(model: Model, variants: Sequence[Variant], progress: Progress) -> list[Outcome]:
    """Search for each variant's optima from the config's own start values, and from noisy copies of them."""
    settings, searches = model.config.search, []
    for variant in variants:
        problem, start = variant.problem(), first_start(model, variant)
        others = jittered(problem, start, settings.starts - 1, settings.jitter, stream(model.config.seed, "starts"))
        search = search_from(model, problem, np.vstack([start, others, *further_start(model, problem, start)]))
        searches.append(replace(search, expected=model.other_objective, first_is_likely=len(search.starts) == 1))
    total = sum(len(search.starts) for search in searches)
    progress.begin(Text("Fitting from {count} starts", count=total), total)
    return run_searches(model.program, searches, settings.rivals_within, progress.advance)


def accept(model: Model, variant: Variant, outcome: Outcome) -> Fit:
    """The best fit of a search with its uncertainty, or an error if nothing can rest on it."""
    if outcome.best is None:
        raise _not_converged(model, variant, outcome)
    problem = variant.problem()
    if times := capped_times(model, variant, model.outputs(problem, outcome.best.values[None])):
        raise AssessError(
            Text(
                "The best fit has too few fish for the catch of {times}: it needs a pulse of over {most:.0%} of a "
                "class, or an F above {f:g}.",
                times=times,
                most=EXACT_UP_TO,
                f=HIGHEST_F,
            ),
            Text(
                "Check the catches, the weights and the selectivity, or estimate an F for each step in "
                "place of `pulse` or `f: from_catch`."
            ),
            kind="fit",
        )
    if sigma := lost_sigma(model, problem, outcome.best.values):
        raise AssessError(
            Text(
                "The sd of recruitment runs to its limit of {value:g}, so these data cannot tell how much "
                "recruitment varies.",
                value=sigma,
            ),
            Text("Give it a prior or a number, or check that the cvs and sample sizes are not too cautious."),
            Place(key=".".join(SIGMA)),
            kind="fit",
        )
    uncertainty = Uncertainty.at(problem.space, outcome.best)
    if name := loose_scale(model, problem, uncertainty):
        raise AssessError(
            Text(
                "The data do not determine the stock's size: {name} can change it, and the fit stays as good.",
                name=name,
            ),
            (advice(model, problem.space, outcome.best.values, outcome.best) if model.process else None)
            or Text("Add an index or compositions, or fix that parameter or give it a prior."),
            kind="fit",
        )
    return Fit(variant, problem, outcome, uncertainty, model.outputs_with_errors(problem, uncertainty))


def capped_times(model: Model, variant: Variant, outputs: Outputs) -> list[str]:
    """The times at which a fleet could not take the whole of an exact catch, at the first point."""
    exact = [fleet.exact and not fleet.tuning for fleet in model.config.fleets.values()]
    taken = np.column_stack([outputs.predicted[f"{name}.catch"][0] for name in model.config.fleets])
    short = (taken < (1 - _SHORT) * model.catches(variant.observed))[:, exact].any(axis=1)
    return [time_label(time) for time in np.array(model.config.years.times)[short]]


def lost_sigma(model: Model, problem: Problem, values: np.ndarray) -> float | None:
    """The default bound that an estimated σ_R has reached, if any. At the lower one, recruits would seem known."""
    at = model.declared.positions.get(parameter_name(SIGMA))
    if at is None or not problem.space.parameters[at].free:
        return None
    return next((bound for bound in SIGMA_BOUNDS if abs(values[at] - np.log(bound)) < 0.01), None)


def loose_scale(model: Model, problem: Problem, uncertainty: Uncertainty, last: int = -1) -> str | None:
    """Any parameter that moves the stock's size, or the part of it that is fished, and not the objective."""
    for name, step in uncertainty.flat_steps().items():
        stock = model.outputs(problem, uncertainty.optimum.values + _NUDGE * np.array([0 * step, step])).stock
        shares = stock.f[0, : last + 1 or None][-model.config.years.steps :].sum(axis=0)
        worth = stock.conditions.selectivity[:, last] * stock.conditions.catch_weight[:, last]
        exposed = (stock.numbers[:, last, None] * worth).sum(axis=(2, 3))
        results = np.column_stack([stock.ssb[:, last], stock.b0, exposed @ (shares + 1e-12)])
        if not np.abs(np.log(results[1] / results[0])).max() < _NOTICEABLE * _NUDGE:
            return name
    return None


def _not_converged(model: Model, variant: Variant, outcome: Outcome) -> AssessError:
    lowest, space = outcome.unconverged[0], variant.problem().space
    if model.process:
        return not_converged(model, space, lowest)
    fix = Text("Check the data's units, the start values and the bounds. Priors, or fewer free parameters, often help.")
    if space.inner.any() and np.isfinite(sum(model.outputs(variant.problem(), lowest.values[None]).terms.values())):
        return AssessError(
            Text(
                "The fit did not converge with its random effects integrated out. They need one clear optimum "
                "(a positive definite Hessian) wherever the search goes, and the data may not give them one."
            ),
            Text(
                "Give their sds numbers or priors, or remove a walk. Check too that the model converges without them."
            ),
            Place(key=".".join(next(((*path, "walk") for path in walks(model.config)), SIGMA))),
            kind="fit",
        )
    if lowest.optimum is None or not np.isfinite(lowest.optimum.largest_gradient):
        return AssessError(Text("The fit did not converge: the model gives no finite objective."), fix, kind="fit")
    travelled = np.abs(lowest.values - first_start(model, variant))
    problem = Text(
        "The fit did not converge. Its lowest objective, {objective:,.3f}, is not a minimum (largest gradient "
        "{gradient:.1e}). These parameters went furthest from their start: {names}.",
        objective=lowest.objective,
        gradient=lowest.optimum.largest_gradient,
        names=[space.names[at] for at in np.argsort(-travelled)[:3]],
    )
    return AssessError(problem, fix, kind="fit")
