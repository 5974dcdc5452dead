"""A replicate's random numbers. They depend on neither the rule nor the scenario, and a longer run starts the same."""

import math
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from assess.advice.recruits import PastRecruits
from assess.advice.years import chosen_years
from assess.config.timeline import Years
from assess.core import randomness
from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.mse.config import FutureRecruits, Implementation

Use = Literal["recruits", "landings", "data", "starts", "past", "draws", "walks", "other_m"]


def stream(seed: int, replicate: int, use: Use, *keys: int) -> np.random.Generator:
    """The generator for one use."""
    return randomness.stream(seed, "closed_loop", replicate, get_args(Use).index(use), *keys)


def data_number(seed: int, replicate: int, use: Use, *keys: int) -> int:
    """The same as one number above 0, which names a simulated data set."""
    return int(stream(seed, replicate, use, *keys).integers(1, 2**62))


def landing_errors(settings: Implementation, years: int, rng: np.random.Generator) -> np.ndarray:
    """(year,) the landings that a tonne of quota leads to."""
    sd = math.sqrt(math.log1p(settings.cv**2))
    return settings.bias * np.exp(sd * rng.standard_normal(years) - sd**2 / 2)


def resampled_steps(settings: FutureRecruits, history: PastRecruits, place: Place) -> list[int]:
    """The past steps whose deviations a scenario resamples: none if it draws normal ones."""
    years = history.fitted.recruit_years
    if settings.regime is None:
        return [
            years.index(year) + season for year in chosen_years(settings.years, years) for season in range(years.steps)
        ]
    edges = [*history.regimes.starts, len(history.series)]
    number = len(edges) - 1 if settings.regime == "last" else settings.regime
    if number >= len(edges):
        problem = Text("There is no regime {number}: the series has {count}.", number=number, count=len(edges) - 1)
        raise AssessError(problem, Text("Choose another, or set `advice.recruitment.regimes.breaks`."), place)
    return list(range(history.first + edges[number - 1], history.first + edges[number]))


def future_deviations(
    settings: FutureRecruits,
    past: np.ndarray,
    pool: Sequence[int],
    sigma: float,
    whole: Years,
    rng: np.random.Generator,
) -> np.ndarray:
    """(future step,) log deviations of recruitment. They need not sum to zero, whatever the past ones do.

    Args:
        past: (past step,) the true stock's own deviations.
        pool: see `resampled_steps`. A step takes from those of its own season, if there are any.
        whole: the past and the future years.
    """
    steps = np.arange(len(past), whole.count)
    normals, deviations = rng.standard_normal(len(steps)), np.zeros(len(steps))
    rho, sd, before = settings.autocorrelation, sigma if settings.sigma is None else settings.sigma, past[-1]
    for at, (step, normal) in enumerate(zip(steps, normals, strict=True)):
        if pool:  # ranked, so that a replicate's good years are the same in all scenarios
            ranked = np.sort(past[[each for each in pool if (each - step) % whole.steps == 0] or list(pool)])
            deviations[at] = ranked[min(int(math.erfc(-normal / math.sqrt(2)) / 2 * len(ranked)), len(ranked) - 1)]
        else:
            deviations[at] = before = rho * before + math.sqrt(1 - rho**2) * sd * normal
    return deviations + math.log(settings.factor) * (whole.first + steps // whole.steps >= (settings.factor_from or 0))


def allotted(weights: Sequence[float], count: int) -> list[int]:
    """(replicate,) a member for each, so that the first so many always match the weights as nearly as they can."""
    given, members = np.zeros(len(weights)), []
    for _ in range(count):
        members.append(int(np.argmax(np.array(weights) / (2 * given + 1))))
        given[members[-1]] += 1
    return members
