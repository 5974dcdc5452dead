"""Pella and Tomlinson's surplus production: a stock that is one biomass, in tonnes.

    dB/dt = r/(n − 1)·B·(1 − (B/K)^(n − 1)) − F·B

Schaefer's model has n = 2, and Fox's is the limit at n = 1.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from assess.model.arrays import Array, library, scan
from assess.model.dynamics import PerRecruit
from assess.model.state import Conditions, Flows, Harvest, Mortality, Noise, State

_NEAR_FOX = 1e-7  # of n − 1, which divides
LEAST_DEPLETION = 1e-3  # what is left of a stock whose yearly catch is all that it has


class Productivity(NamedTuple):
    """What holds at all times."""

    r0: Array  # always 1; see `Production`
    capacity: Array  # K
    r: Array
    shape: Array  # n
    impaired_below: Array  # under this fraction of K, growth falls in proportion to the stock; 0 if it never does
    sd: Array  # of the process error, over a year


def _power(shape: Array) -> Array:
    return library(shape).where(abs(shape - 1) < _NEAR_FOX, _NEAR_FOX, shape - 1)


def growth_rate(log_depletion: Array, r: Array, shape: Array, impaired_below: Array = 0.0) -> Array:
    """The surplus production of each tonne, per year, at ln(B/K)."""
    xp, power = library(log_depletion, r, shape), _power(shape)
    impairment = xp.exp(xp.minimum(log_depletion - xp.log(xp.maximum(impaired_below, 1e-100)), 0.0))
    return -r * xp.expm1(power * log_depletion) / power * impairment


def msy_depletion(shape: Array) -> Array:
    """B_MSY/K = n^(1/(1 − n))."""
    xp, power = library(shape), _power(shape)
    return xp.exp(-xp.log1p(power) / power)


def deterministic_msy(capacity: Array, r: Array, shape: Array) -> tuple[Array, Array, Array]:
    """F_MSY, B_MSY and MSY."""
    biomass = capacity * msy_depletion(shape)
    return r / shape, biomass, biomass * r / shape


def stochastic_msy(capacity: Array, r: Array, shape: Array, sd: Array) -> tuple[Array, Array, Array]:
    """The same, lowered for process error as in Pedersen and Berg (2017). They fail if that error is large."""
    f, biomass, catch = deterministic_msy(capacity, r, shape)
    scaled = sd**2 / (2 - f) ** 2
    return (
        f - (shape - 1) * (1 - f) * scaled,
        biomass * (1 - (1 + f * (shape - 2) / 2) * scaled / f),
        catch * (1 - shape * sd**2 / (2 * f * (2 - f))),
    )


@dataclass(frozen=True)
class Production:
    """`Dynamics` of one class of fish, which weigh a gram each, so that their millions are tonnes.

    A year's "recruits" are its process error: a factor on the biomass as the year ends, whose expected value is 1.
    A year's "SSB" is the biomass at the start of its last step.
    """

    steps: int | None  # in a year, where time is continuous; None for a yearly step, in which F is catch over biomass
    life: Productivity

    def run(self, first: State, conditions: Conditions, harvest: Harvest, noise: Noise) -> tuple[State, State, Flows]:
        def year(state: State, now: tuple[Harvest, Noise]) -> tuple[State, tuple[State, Flows]]:
            f, start = now[0].f.sum(axis=-1), state.numbers[..., 0, 0]
            end, judged, catch = self._yearly(start, f) if self.steps is None else self._continuous(start, f)
            factor = np.ones_like(end) * ((0.0 if now[1].factor is None else now[1].factor) + now[1].recruits)
            survival, idle = (end / start)[..., None, None], np.zeros(())
            dying = Mortality(now[0].f, idle, idle, idle, survival)
            flows = Flows(dying, catch[..., None, None, None], catch[..., None], judged, factor)
            return State((end * factor)[..., None, None], state.spawn), (state, flows)

        last, (states, flows) = scan(year, first, (harvest, noise))
        return last, states, flows

    def renew(self, survivors: State, now: Conditions, noise: Noise) -> tuple[State, Array]:
        """A fit's biomass at the end of its last year already has that year's process error."""
        return survivors, np.ones(1)

    def equilibrium(self, year: Conditions, f: Array, oldest: int | None = None) -> PerRecruit:
        """There is no recruit to follow. So e^−F stands for the SPR, and `settled_depletion` turns it into a stock."""
        ssb = self.life.capacity * np.exp(-f.sum(axis=-1))
        return PerRecruit(ssb, f * ssb[..., None])

    def settled_depletion(self, spr: Array) -> Array:
        life, power = self.life, _power(self.life.shape)
        fall = power * np.log(np.maximum(spr, 1e-300)) / life.r
        depletion = np.exp(np.log1p(np.where(fall > -1, fall, 0.0)) / power) * (fall > -1)
        return depletion * (depletion >= life.impaired_below)

    def spr_holding(self, depletion: Array) -> Array:
        return np.exp(-growth_rate(np.log(depletion), self.life.r, self.life.shape))

    def possible(self) -> Any:
        return self.life

    def taking_catches(self) -> "Production":
        return self

    def _rate(self, biomass: Array) -> Array:
        life = self.life
        return growth_rate(np.log(biomass / life.capacity), life.r, life.shape, life.impaired_below)

    def _yearly(self, start: Array, f: Array) -> tuple[Array, Array, Array]:
        """The biomass at the year's end and at its last step, and the catch."""
        least = LEAST_DEPLETION * self.life.capacity
        spare = np.maximum(start * (1 + self._rate(start)) - least, 0.0)
        catch = np.minimum(f * start, spare)
        return least + spare - catch, start + 0 * catch, catch

    def _continuous(self, start: Array, f: Array) -> tuple[Array, Array, Array]:
        assert self.steps
        biomass, before, catch = start, start, 0.0
        for _ in range(self.steps):
            before, catch = biomass, catch + f * biomass / self.steps
            biomass = np.maximum(biomass * np.exp((self._rate(biomass) - f - self.life.sd**2 / 2) / self.steps), 1e-100)
        return biomass, before + 0 * catch, catch
