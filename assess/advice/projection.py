"""Runs a fitted stock forward under a chosen F. Every array has a first axis of points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from assess.advice.config import PastRecruits, Scenario
from assess.advice.reference_points import exploitation_pattern
from assess.advice.stock import FittedStock
from assess.population.recruitment import expected_recruits
from assess.population.survival import advance, mean_numbers, spawning_biomass

# (point,) recruits of a future step, from how many steps ahead it is (0 is the first) and what the curve expects.
Recruits = Callable[[int, np.ndarray], np.ndarray]


class Path(NamedTuple):
    """What a projection gives, step by step."""

    catch: np.ndarray  # (point, step, fleet) tonnes
    ssb: np.ndarray  # (point, step) tonnes
    recruits: np.ndarray  # (point, step) millions


def scenario_recruits(fitted: FittedStock, scenario: Scenario) -> Recruits:
    """A scenario sets the first future year's recruits. They are functions of the fit, and so carry its error."""
    years, stock = fitted.years, fitted.stock

    def recruits(ahead: int, expected: np.ndarray) -> np.ndarray:
        if ahead >= years.steps or scenario == "curve":
            return expected
        if isinstance(scenario, PastRecruits):
            return stock.recruitment[:, [years.index(year) + ahead for year in scenario.years]].mean(axis=1)
        return stock.r0

    return recruits


def project(fitted: FittedStock, first: int, count: int, f: np.ndarray, recruits: Recruits) -> Path:
    """Fish `count` steps at (point,) F, from step `first`, with the last year's selectivity and biology.

    Steps before `first` keep their fitted F, and all fitted steps keep their fitted recruits.
    """
    stock, steps, end = fitted.stock, fitted.years.steps, fitted.years.count
    pattern = exploitation_pattern(fitted)
    start = min(first, end - 1)
    numbers, ssb = stock.numbers[:, start], list(stock.ssb.T[:start])
    entered, catches = [stock.recruitment[:, start]], []
    for step in range(start, first + count):
        like = step if step < end else end - steps + step % steps  # the same season of the last year
        if step < first:
            fishing = stock.f[:, step, :, None] * stock.selectivity[:, step]
        else:
            fishing = f[:, None, None] * pattern[:, like]
        total = stock.natural[:, like] + fishing.sum(axis=1)
        catches.append((fishing * mean_numbers(numbers, total)[:, None] * stock.catch_weight[:, like]).sum(axis=2))
        ssb.append(spawning_biomass(numbers, total, stock.spawning_time[:, None], stock.mature_weight[:, like]))
        if step + 1 < end:
            entered.append(stock.recruitment[:, step + 1])
        else:
            depletion = ssb[-fitted.lag] / stock.b0 if fitted.lag <= len(ssb) else np.ones_like(stock.b0)
            curve = expected_recruits(fitted.recruitment_form, depletion, stock.r0, stock.steepness)
            entered.append(recruits(step + 1 - end, stock.curve_factor * curve))
        numbers = advance(numbers, np.exp(-total), stock.transition, entered[-1][:, None] * stock.recruit_shares)
    kept = (catches[-count:], ssb[-count:], entered[-count - 1 : -1])
    return Path(*(np.stack(series, axis=1) for series in kept))
