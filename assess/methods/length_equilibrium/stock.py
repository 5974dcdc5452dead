"""A fitted stock against its reference points. Every array has a first axis of points: see `core.delta`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from assess.advice.equilibria import solve_for_f
from assess.advice.reference_points import target_spr
from assess.core.stages import Table
from assess.methods.length_equilibrium.config import LengthEquilibriumConfig
from assess.methods.length_equilibrium.equations import Life, Structure, Values, life_of
from assess.methods.length_equilibrium.growth_groups import GroupLife
from assess.model.processes.recruitment import RecruitmentForm, settled_depletion, spr_holding

CURVE: RecruitmentForm = "beverton_holt"


@dataclass(frozen=True)
class Equilibrium:
    """The stock at (point, parameter) logarithms of its parameters."""

    config: LengthEquilibriumConfig
    lengths: np.ndarray
    points: np.ndarray
    other_steepness: float | None = None

    @cached_property
    def values(self) -> Values:
        """The parameters."""
        return Values.unpack(self.points)

    @cached_property
    def life(self) -> Life | GroupLife:
        """What F does not change."""
        return life_of(Structure.of(self.config, self.lengths), self.values, self.lengths)

    @property
    def f(self) -> np.ndarray:
        """(point, 1)."""
        return self.values.f

    @property
    def steepness(self) -> np.ndarray:
        """(point,)."""
        return np.full(len(self.points), self.other_steepness or self.config.population.steepness)

    @cached_property
    def unfished(self) -> np.ndarray:
        """(point,) spawning biomass per recruit, with weights of L^b."""
        return self.life.spawners(0 * self.f, self.config.population.spawning_time)

    def spr(self, f: np.ndarray) -> np.ndarray:
        """(..., point) the spawning potential ratio at a (..., point, 1) F."""
        return self.life.spawners(f, self.config.population.spawning_time) / self.unfished

    @cached_property
    def depletion(self) -> np.ndarray:
        """(point,) SSB/B0. It is 0 where the stock cannot replace itself."""
        return settled_depletion(CURVE, self.spr(self.f), self.steepness)

    @cached_property
    def f_target(self) -> np.ndarray:
        """(point, 1), and NaN where no F reaches the target."""
        return self._f_at(target_spr(self.config.advice.target, CURVE, self.steepness))

    @property
    def f_limit(self) -> np.ndarray:
        """(point, 1) the F that holds the stock at B_limit, or NaN."""
        return self._f_at(spr_holding(CURVE, self.config.advice.limit.biomass, self.steepness))

    @property
    def b_ratio(self) -> np.ndarray:
        """(point,) SSB/B_target."""
        return self.depletion / self.config.advice.target.biomass

    @property
    def f_ratio(self) -> np.ndarray:
        """(point,) F/F_target."""
        return (self.f / self.f_target)[:, 0]

    @property
    def catch_multiplier(self) -> np.ndarray:
        """(point,) what F_target takes from the present stock in a year, over the present catch."""
        return self.life.catch_weight(self.f_target, self.f) / self.life.catch_weight(self.f)

    def sustained_yield(self, f: np.ndarray) -> np.ndarray:
        """(point,) the yield in the long run, for each unfished recruit."""
        spr = self.spr(f)
        return self.life.catch_weight(f) * settled_depletion(CURVE, spr, self.steepness) / spr

    def _f_at(self, spr: np.ndarray) -> np.ndarray:
        return solve_for_f(lambda f: self.spr(f)[:, None], spr[:, None], self.f.shape)


def points_table(points: np.ndarray) -> Table:
    """The points, as `fit` stores them."""
    return pd.DataFrame(points, columns=Values._fields)
