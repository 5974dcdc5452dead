"""A fit is a search: descents from many starts, grouped into optima, the best of them polished.

With random effects, the descents are made with the sds held, which is cheap. Each optimum that they find then starts
one descent of the marginal objective, and all objectives in the outcome are marginal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from assess.inference.descent import Descent, descend
from assess.inference.laplace import descend_marginal, polish_marginal
from assess.inference.newton import Optimum, as_guess, forward_hessian, polish
from assess.inference.objective import CompiledObjective
from assess.inference.parameters import Problem, Space
from assess.inference.program import Program
from assess.inference.routines import one_blas_thread, run_routines

SAME_OBJECTIVE = 0.01  # two fits are one optimum if their objectives differ by less than this,
SAME_HEADLINE = 0.005  # and their headline results by less than this fraction
_SPARES = 3
_LEAST_SD = np.log(0.05)  # to start from: near an sd of 0 the marginal objective is level, whatever the data say

# The one result that tells optima apart, such as the last SSB: (point,) from (point, parameter) values.
Headline = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Search:
    """A problem, and where to look for its optimum."""

    problem: Problem
    starts: np.ndarray  # (start, parameter)
    headline: Headline
    curvatures: Sequence[np.ndarray] | None = None  # a guess at the Hessian for each start
    to_beat: float = np.inf  # an optimum that is no lower than this is not worth polishing
    expected: float = np.inf  # an optimum with this objective is polished, however far it is from the best
    first_is_likely: bool = False  # to end at the best optimum, so its descent goes all the way there


@dataclass
class Basin:
    """The starts that ended in one place."""

    values: np.ndarray
    objective: float
    headline: float
    starts: int
    optimum: Optimum | None = None  # only those near the best are polished
    spares: list[np.ndarray] = field(default_factory=list)  # where other starts ended, in case polishing fails


@dataclass
class Outcome:
    """What a search found."""

    basins: list[Basin] = field(default_factory=list)  # best first
    unconverged: list[Basin] = field(default_factory=list)  # lowest first
    evaluations: int = 0

    @property
    def best(self) -> Optimum | None:
        """The best converged fit. There is none if a start that did not converge went clearly lower."""
        if not self.basins or any(b.objective < self.basins[0].objective - SAME_OBJECTIVE for b in self.unconverged):
            return None
        return self.basins[0].optimum

    @property
    def failed_starts(self) -> int:
        """How many starts did not converge."""
        return sum(basin.starts for basin in self.unconverged)


def jittered(problem: Problem, around: np.ndarray, count: int, sd: float, rng: np.random.Generator) -> np.ndarray:
    """(count, parameter) starts with normal noise on each free parameter, reflected back inside its bounds."""
    space = problem.space
    sd_of = {space.names[at]: np.exp(around[at]) for at in space.sds}  # more noise than this would send a walk astray
    noise = np.array([min(sd, sd_of.get(space.parameters[owner].sd_from, sd)) for owner in space.owners])
    x = space.coordinates(around) + noise * rng.standard_normal((count, space.size))
    x = np.where(x < space.lower, 2 * space.lower - x, np.where(x > space.upper, 2 * space.upper - x, x))
    return space.values(np.clip(x, space.lower, space.upper))


def run_searches(
    program: Program,
    searches: Sequence[Search],
    polish_within: float = 0.0,
    on_start: Callable[[], None] = lambda: None,
) -> list[Outcome]:
    """Run all the searches together, so that they keep all cores busy between them.

    Args:
        polish_within: also polish the optima whose objective is within this of the best.
        on_start: called as each start ends.
    """
    with one_blas_thread():
        jobs = []
        for search in map(_with_sds_held, searches):
            guesses = search.curvatures or [_first_curvature(program, search)] * len(search.starts)
            for at, (start, guess) in enumerate(zip(search.starts, guesses, strict=True)):
                goes_on = not at and search.first_is_likely and not search.problem.space.inner.any()
                routine = partial(descend, space=search.problem.space, start=start, curvature=guess, goes_on=goes_on)
                jobs.append((search.problem.data, routine))
        descents = iter(run_routines(program, jobs, on_start))
        outcomes = [_group(search, [next(descents) for _ in search.starts]) for search in searches]
        _integrate(program, searches, outcomes)
        while _polish_leaders(program, searches, outcomes, polish_within):
            pass
    return outcomes


def curvature_at(program: Program, problem: Problem, values: np.ndarray) -> np.ndarray:
    """The Hessian at a point, as a guess for descents that start near it."""
    routine = partial(forward_hessian, space=problem.space, x=problem.space.coordinates(values))
    second = run_routines(program, [(problem.data, routine)])[0]
    with np.errstate(invalid="ignore"):
        return as_guess(problem.space, (second + second.T) / 2)


def _first_curvature(program: Program, search: Search) -> np.ndarray:
    """The diagonal of the Hessian at the first start.

    Far from an optimum the rest of a Hessian misleads. For sardina austral, the diagonal takes two starts in five to
    the best optimum, where the whole matrix takes one in fifteen, in as many steps.
    """
    if program.dear:
        space = search.problem.space
        routine = partial(forward_hessian, space=space, x=space.coordinates(search.starts[0]))
        own = np.nan_to_num(run_routines(program, [(search.problem.data, routine)])[0].diagonal(), posinf=0, neginf=0)
        return np.diag(space.basis**2 @ np.abs(own))
    return np.diag(curvature_at(program, search.problem, search.starts[0]).diagonal())


def _with_sds_held(search: Search) -> Search:
    """The joint objective has no optimum in an sd, so all starts take the first one's."""
    space = search.problem.space
    if not space.inner.any():
        return search
    parameters = list(space.parameters)
    for at in (at for at in space.sds if parameters[at].free):
        value = np.clip(max(search.starts[0, at], _LEAST_SD), parameters[at].lower, parameters[at].upper)
        parameters[at] = replace(parameters[at], value=float(value), free=False)
    return replace(search, problem=replace(search.problem, space=Space(parameters)))


def _integrate(program: Program, searches: Sequence[Search], outcomes: list[Outcome]) -> None:
    """Take the joint optima of the searches that have random effects on to marginal ones."""
    mixed = [pair for pair in zip(searches, outcomes, strict=True) if pair[0].problem.space.inner.any()]
    carried = [[*outcome.basins, *_stalled_lower(outcome)] for _, outcome in mixed]
    jobs = [
        (search.problem.data, partial(descend_marginal, space=search.problem.space, values=basin.values, leads=not at))
        for (search, _), basins in zip(mixed, carried, strict=True)
        for at, basin in enumerate(basins)
    ]
    descents = iter(run_routines(program, jobs) if jobs else ())
    for (search, outcome), basins in zip(mixed, carried, strict=True):
        ends = {id(basin): next(descents) for basin in basins}
        # One with no marginal objective is ranked by its joint one, so that a worse optimum cannot pass for the best.
        gap = min((ends[id(basin)].objective - basin.objective for basin in basins), default=np.inf)
        found, outcome.basins, outcome.unconverged = outcome.basins + outcome.unconverged, [], []
        outcome.evaluations += sum(end.evaluations for end in ends.values())
        for basin in found:
            end = ends.get(id(basin))
            if end is None or end.objective == np.inf:
                end = Descent(basin.values, basin.objective + gap, settled=False, evaluations=0)
            moved = Basin(end.values, end.objective, float(search.headline(end.values[None])[0]), basin.starts)
            (outcome.basins if end.settled else outcome.unconverged).append(moved)
        _merge(outcome)


def _stalled_lower(outcome: Outcome) -> list[Basin]:
    """Descents that stalled below the best optimum, and may yet be finished. Three such tries are enough to know."""
    best = outcome.basins[0].objective if outcome.basins else np.inf
    return [basin for basin in outcome.unconverged[:3] if basin.objective < best - SAME_OBJECTIVE]


def _polishing(objective: CompiledObjective, space: Space, values: np.ndarray) -> Optimum:
    return (polish_marginal if space.inner.any() else polish)(objective, space, values)


def _group(search: Search, descents: list[Descent]) -> Outcome:
    outcome = Outcome(evaluations=sum(descent.evaluations for descent in descents))
    headlines = search.headline(np.array([descent.values for descent in descents]))
    for descent, headline in zip(descents, headlines, strict=True):
        basin = Basin(descent.values, descent.objective, float(headline), starts=1)
        (outcome.basins if descent.settled else outcome.unconverged).append(basin)
    _merge(outcome)
    return outcome


def _merge(outcome: Outcome) -> None:
    """Join the basins that are one optimum, and put the best first."""
    merged: list[Basin] = []
    for basin in sorted(outcome.basins, key=lambda basin: (basin.optimum is None, basin.objective)):
        for kept in merged:
            near = abs(basin.objective - kept.objective) < SAME_OBJECTIVE
            if near and abs(basin.headline - kept.headline) <= SAME_HEADLINE * abs(kept.headline):
                kept.starts += basin.starts
                kept.spares = [*kept.spares, basin.values][-_SPARES:]
                break
        else:
            merged.append(basin)
    outcome.basins = sorted(merged, key=lambda basin: basin.objective)
    outcome.unconverged.sort(key=lambda basin: basin.objective)


def is_rival(objective: float, highest: float, expected: float) -> bool:
    """Whether an optimum is good enough to be shown, or is the one that was expected."""
    return objective <= highest or abs(objective - expected) < SAME_OBJECTIVE


def _polish_leaders(program: Program, searches: Sequence[Search], outcomes: list[Outcome], within: float) -> bool:
    """Polish what is near the best and not yet polished. Return whether there was any."""
    chosen = []
    for search, outcome in zip(searches, outcomes, strict=True):
        best = outcome.basins[0].objective if outcome.basins else np.inf
        leaders = [basin for basin in outcome.basins if is_rival(basin.objective, best + within, search.expected)]
        leaders += _stalled_lower(outcome)
        chosen += [(search, outcome, b) for b in leaders if b.optimum is None and not b.objective > search.to_beat]
    jobs = [
        (search.problem.data, partial(_polishing, space=search.problem.space, values=basin.values))
        for search, _, basin in chosen
    ]
    for (search, outcome, basin), optimum in zip(chosen, run_routines(program, jobs), strict=True):
        outcome.basins = [other for other in outcome.basins if other is not basin]
        outcome.unconverged = [other for other in outcome.unconverged if other is not basin]
        headline = float(search.headline(optimum.values[None])[0])
        objective = optimum.objective if np.isfinite(optimum.objective) else basin.objective
        polished = Basin(optimum.values, objective, headline, basin.starts, optimum)
        if not optimum.converged and basin.spares:  # one start's failure is not that of all the others
            *spares, values = basin.spares
            outcome.basins.append(replace(basin, values=values, starts=basin.starts - 1, spares=spares))
            polished.starts = 1
        (outcome.basins if optimum.converged else outcome.unconverged).append(polished)
    for outcome in outcomes:
        _merge(outcome)
    return bool(chosen)
