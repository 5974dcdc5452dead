"""The parametric bootstrap: simulate data from a fit, and fit them again."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from assess.core import cluster
from assess.core.errors import AssessError
from assess.core.randomness import stream
from assess.core.stages import Notice, StageInput, StageOutput
from assess.core.text import Text
from assess.inference.draws import points_table
from assess.inference.fitted import FittedModel
from assess.inference.parameters import Parameter, held
from assess.inference.search import Search, curvature_at, run_searches

_TOGETHER = 50  # replicates are fitted, and kept, in groups of this many
_STARTS = 4  # each starts from this many of the fit's optima
_FEW_FAILURES, _MOST_FAILURES = 0.05, 0.25


def bootstrap(given: StageInput, model: FittedModel) -> StageOutput:
    """The table `points`, of the refits that converged."""
    count, seed, starts = given.config.bootstrap.replicates, given.config.seed, model.optima[:_STARTS]
    guesses = [curvature_at(model.program, model.problem(model.parameters, None), start) for start in starts]
    size = _TOGETHER * max(remote.slots // 2, 1) if (remote := cluster.current()) else _TOGETHER
    given.progress.begin(Text("Refitting {count} simulated data sets", count=count), count * len(starts))
    groups = []
    for numbers in (range(first, min(first + size, count + 1)) for first in range(1, count + 1, size)):
        key = f"replicates-{numbers.start}-{numbers.stop}"
        if (stored := given.memo.get(key)) is None:
            searches = []
            for number in numbers:
                rng = stream(seed, "bootstrap_priors", number)
                problem = model.problem(with_drawn_priors(model.parameters, starts[0], rng), number)
                searches.append(Search(problem, starts, partial(model.headline, problem), guesses))
            outcomes = run_searches(model.program, searches, on_start=given.progress.advance)
            pairs = zip(searches, outcomes, strict=True)
            stored = np.array([o.best.values for s, o in pairs if o.best and model.sound(s.problem, o)]).tobytes()
            given.memo.put(key, stored)
        groups.append(np.frombuffer(stored).reshape(-1, len(model.parameters)))
    values = np.concatenate(groups)
    failed = count - len(values)
    text = Text("{failed} of the bootstrap's {count} refits did not converge.", failed=failed, count=count)
    if failed > _MOST_FAILURES * count:
        fix = Text("Those that are left are no fair sample. Use priors or fewer free parameters, or the posterior.")
        raise AssessError(text, fix, kind="fit")
    return StageOutput(
        {"points": points_table([each.name for each in model.parameters], values)},
        [Notice("bootstrap_failures", text)] if failed > _FEW_FAILURES * count else [],
        {"replicates": count, "failed": failed},
    )


def with_drawn_priors(
    parameters: Sequence[Parameter], estimate: np.ndarray, rng: np.random.Generator
) -> list[Parameter]:
    """Simulate each prior's centre around the estimate, as one more datum.

    With the centres left as they are, a replicate would be drawn towards them a second time, and whatever only a prior
    determines, such as the last recruits, would seem to be known exactly. Random effects are treated alike, with their
    sds held at the estimates, so nothing is left to integrate out.
    """
    sds = {each.name: math.exp(value) for each, value in zip(parameters, estimate, strict=True) if each.scale == "log"}
    of_effects, drawn = {each.sd_from for each in parameters}, []
    for each, value, noise in zip(parameters, estimate, rng.standard_normal(len(estimate)), strict=True):
        centre, sd = each.own(value) if each.prior_on_value else value, sds.get(each.sd_from, each.prior_sd)
        if each.name in of_effects:
            drawn.append(held(each, value))
        else:
            drawn.append(replace(each, random=False, prior_centre=centre + sd * noise if sd < math.inf else 0.0))
    return drawn
