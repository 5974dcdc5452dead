"""All that advice and the closed loop see of a model."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from assess.model.arrays import Array
from assess.model.equilibrium import per_recruit
from assess.model.harvest import mortality
from assess.model.processes.recruitment import settled_depletion, spr_holding
from assess.model.run import run
from assess.model.state import Conditions, Flows, Forms, Harvest, Life, Noise, State
from assess.model.step import renew


class PerRecruit(NamedTuple):
    """A stock in equilibrium, where one fish enters each time that recruits do."""

    ssb: Array  # (season,) 0 where there is no spawning
    catch: Array  # (season, fleet) grams


class Dynamics(Protocol):
    """A population's equations, with its parameters. Time, or the season, is the first axis of their arguments."""

    def run(self, first: State, conditions: Conditions, harvest: Harvest, noise: Noise) -> tuple[State, State, Flows]:
        """The state after some steps, the state at the start of each, and what each did."""

    def renew(self, survivors: State, now: Conditions, noise: Noise) -> tuple[State, Array]:
        """The state that follows from one step's survivors, and its recruits."""

    def equilibrium(self, year: Conditions, f: Array, oldest: int | None = None) -> PerRecruit:
        """Where a cycle of conditions and of (season, fleet) F leads, counting a fish for at most `oldest` steps."""

    def settled_depletion(self, spr: Array) -> Array:
        """The fraction of B0 at which the stock settles, if spawning output per recruit is this fraction of B0's."""

    def spr_holding(self, depletion: Array) -> Array:
        """The inverse."""

    def possible(self) -> Life:
        """The nearest parameters that the equations allow, for ones that were drawn at random."""

    def taking_catches(self) -> "Dynamics":
        """The same, where every fleet takes the catch of a harvest."""


@dataclass(frozen=True)
class Population:
    """`Dynamics` of fish in groups and classes."""

    forms: Forms
    life: Life

    def run(self, first: State, conditions: Conditions, harvest: Harvest, noise: Noise) -> tuple[State, State, Flows]:
        return run(self.forms, self.life, first, conditions, harvest, noise)

    def renew(self, survivors: State, now: Conditions, noise: Noise) -> tuple[State, Array]:
        return renew(self.forms, self.life, survivors, now, noise)

    def equilibrium(self, year: Conditions, f: Array, oldest: int | None = None) -> PerRecruit:
        dying = mortality(self.forms.fleets, year, Harvest(np.asarray(f)))
        flows = per_recruit(self.forms, self.life, year, dying, oldest)[1]
        return PerRecruit(flows.spawned, flows.catch)

    def settled_depletion(self, spr: Array) -> Array:
        return settled_depletion(self.forms.recruitment, spr, *self.life.curve)

    def spr_holding(self, depletion: Array) -> Array:
        return spr_holding(self.forms.recruitment, depletion, *self.life.curve)

    def possible(self) -> Life:
        life, shares, moves = self.life, self.life.recruit_shares, self.life.transition
        if self.forms.recruitment.endswith("beverton_holt"):  # beyond these, the curve has a pole and negative recruits
            life = life._replace(steepness=np.clip(life.steepness, 0.2, 1.0))
        return life._replace(
            recruit_shares=shares / shares.sum(axis=(-2, -1), keepdims=True),
            transition=None if moves is None else moves / moves.sum(axis=-1, keepdims=True),
        )

    def taking_catches(self) -> "Population":
        fleets = tuple(replace(fleet, from_catch=True, tuning=None) for fleet in self.forms.fleets)
        return replace(self, forms=replace(self.forms, fleets=fleets))
