"""Predation mortality, and the rounds that make it agree with the numbers that it implies.

For prey class i and predator class j, with rations R, suitabilities S and suitable other food O:

    M2_i = Σ_j S_ij · N_j·R_j / (O_j + Σ_k N_k·w_k·S_kj)
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.methods.vpa.config import OTHER, Iteration, VpaConfig
from assess.methods.vpa.stocks import Classes, Stocks
from assess.model.arrays import times_matrix

OTHER_FOOD_T = 1e6  # with stomachs it only sets the scale on which suitabilities are reported
_LARGEST_MOVE = 2.0  # of an M2 in one round; an early guess can be large enough to overflow the numbers
_PATIENCE = 10  # rounds without progress, after which the steps are halved


@dataclass(frozen=True)
class Diet:
    """Who eats what. Suitabilities that hold for every year have one year."""

    predators: Classes
    source: np.ndarray  # (predator,) its class in the VPA, or -1 if its numbers are given
    numbers: np.ndarray  # (year, step, predator) millions, where they are given
    ration: np.ndarray  # (year, step, predator) grams in a step
    suitability: np.ndarray  # (year, step, prey, predator); shares of the stomach while there is a `stomach_year`
    other: np.ndarray  # (year, step, predator) tonnes of other food times its suitability; or its share
    stomach_year: int | None  # a position among the years
    at_start: bool  # whether predators and prey meet at the numbers at the start of a step

    @classmethod
    def of(cls, config: VpaConfig, stocks: Stocks, loaded: Tables, suitabilities: Table | None = None) -> "Diet":
        """From `load`'s tables, or with `fit/suitabilities` in place of their diet."""
        predation: Any = config.predation
        predators = Classes.of(loaded["predators"])
        eaters = predators.spread(loaded["predators"], stocks.years, stocks.steps, {"ration_kg": 0.0, "numbers": 0.0})
        rows = (
            loaded["diet"]
            if suitabilities is None
            else suitabilities.assign(value=suitabilities["suitability"], year=0)
        )
        by_year = rows["year"].nunique() > 1
        shape = (len(stocks.years) if by_year else 1, stocks.steps, len(stocks.first) + 1, len(predators.ages))
        values = np.zeros(shape)
        prey = stocks.classes.find(rows["prey"], rows["prey_age"].fillna(-1).astype(int))  # other food is last, at -1
        eater = predators.find(rows["predator"], rows["predator_age"])
        values[(rows["year"] - stocks.years[0]) * by_year, rows["step"] - 1, prey, eater] = rows["value"]
        stomachs = predation.stomachs and suitabilities is None
        return cls(
            predators,
            stocks.classes.find(predators.species, predators.ages),
            eaters["numbers"],
            eaters["ration_kg"] * 1000,
            values[:, :, :-1],
            values[:, :, -1] * (1.0 if stomachs else predation.other_food_t or OTHER_FOOD_T),
            predation.stomach_year - int(stocks.years[0]) if stomachs else None,
            predation.numbers == "start",
        )

    def during(self, when: Any) -> "Diet":
        """The diet of some years, or of one (year, step)."""
        cut = {key: getattr(self, key)[when] for key in ("numbers", "ration")}
        constant = (0, *when[1:]) if isinstance(when, tuple) else slice(None)
        at = when if len(self.other) > 1 else constant
        return replace(self, suitability=self.suitability[at], other=self.other[at], **cut)

    def settled(self, biomass: np.ndarray) -> "Diet":
        """With the suitabilities at which the (year, step, class) prey biomass gives the stomachs of their year."""
        if self.stomach_year is None:
            return self
        sampled = biomass[self.stomach_year, :, :, None]
        return replace(self, suitability=self.suitability / np.where(sampled > 0, sampled, np.inf), stomach_year=None)

    def pressure(self, numbers: np.ndarray, biomass: np.ndarray) -> np.ndarray:
        """(..., predator) what each predator class eats, over the suitable food that there is."""
        eaters = np.where(self.source >= 0, numbers[..., self.source], self.numbers)
        food = self.other + times_matrix(biomass, self.suitability)
        return eaters * self.ration / np.where(food > 0, food, np.inf)

    def m2(self, numbers: np.ndarray, prey_weight: np.ndarray) -> np.ndarray:
        """(..., class) predation mortality. Fish that have not entered have no weight, and are not eaten."""
        pressure = self.pressure(numbers, numbers * prey_weight)
        return times_matrix(pressure, self.suitability.swapaxes(-1, -2)) * (prey_weight > 0)


def prey_labels(classes: Classes) -> tuple[np.ndarray, np.ndarray]:
    """The species and age of each prey class, and of other food after them."""
    return np.append(classes.species, OTHER), np.append(classes.ages, np.nan)


def iterate(
    implied: Callable[[np.ndarray], np.ndarray], start: np.ndarray, limits: Iteration, share: float, fix: Text
) -> tuple[np.ndarray, int, float]:
    """The M2 that implies itself, the rounds that it took, and the change that one more would make.

    Args:
        share: of the way to the implied M2 that a round moves, at first.
        fix: what to advise if there is no such M2.
    """
    m2, best, stalled, before = start, np.inf, 0, np.zeros_like(start)
    for rounds in range(1, limits.rounds + 1):
        with np.errstate(all="ignore"):
            gap = implied(m2) - m2
        change = float(np.abs(gap).max())
        if change < limits.tolerance:
            return m2, rounds, change
        if not np.isfinite(change):
            break
        best, stalled = (change, 0) if change < best else (best, stalled + 1)
        if stalled >= _PATIENCE and (gap * before).sum() < 0:  # it swings to and fro
            share, stalled = share / 2, 0
        m2, before = m2 + np.clip(share * gap, -_LARGEST_MOVE, _LARGEST_MOVE), gap
    problem = Text(
        "Predation mortality did not converge: after {rounds:,d} round(s) it still moves by {change:.2g}, against a "
        "tolerance of {tolerance:.2g}.",
        rounds=rounds,
        change=change,
        tolerance=limits.tolerance,
    )
    if not np.isfinite(change):
        problem = Text("Predation mortality did not converge: it grew without limit.")
    raise AssessError(problem, fix, Place(key="iteration"), kind="fit")
