"""LBSPR (Hordyk and others 2016): recruits in groups, each of which grows towards a linf of its own.

Between two lengths a group's numbers fall by ((linf − l₂)/(linf − l₁))^(Z/k), so only M/k and F/M matter.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from assess.model.arrays import Array, library
from assess.model.processes.growth import bin_edges
from assess.model.processes.mortality import mean_numbers
from assess.model.processes.selectivity.logistic import logistic

_REACH = 2.0  # the groups' linf span this many sds on each side
_FEWEST_GROUPS, _MOST_GROUPS = 13, 101


@dataclass(frozen=True)
class Groups:
    """The choice of equations."""

    count: int
    k_is_ratio: bool  # the parameter in the place of k is M/k
    timed: bool  # M is known, so a year has a length
    at_edges: bool  # see `legacy.mortality_at_bin_edges`
    penalised: bool

    @classmethod
    def of(cls, config: Any, linf: float, lengths: np.ndarray) -> "Groups":
        """There are enough groups for every bin near linf to end one."""
        wanted = math.ceil((2 * _REACH * config.population.growth.linf_cv * linf + 1) / np.median(np.diff(lengths)))
        legacy, count = config.legacy, min(max(wanted, _FEWEST_GROUPS), _MOST_GROUPS)
        ratio = config.population.m_over_k is not None
        return cls(count, ratio, not config.f_in_m, legacy.mortality_at_bin_edges, legacy.penalised_at_50)


class Standing(NamedTuple):
    """A recruit's fish in each bin."""

    spans: Array  # (..., group, length) ln((linf − l₁)/(linf − l₂)), which is k times the time spent in the bin
    reached: Array  # (..., group, length) 1 if the group grows into the bin, times its share of the recruits
    natural: Array  # (..., length) M/k
    selected: Array  # (..., length) the selectivity that kills, over k

    def at(self, f: Array) -> Array:
        """(..., group, length) the numbers present, times k, under a (..., 1) F."""
        xp, z = library(f, self.spans), (self.natural + f * self.selected)[..., None, :]
        deaths = z * self.spans
        return self.reached * xp.exp(deaths - xp.cumsum(deaths, axis=-1)) * -xp.expm1(-deaths) / z


class GroupLife(NamedTuple):
    """All that does not depend on F, with the methods of `equations.Life`."""

    natural: Array  # (..., 1) 1 if it is unknown
    k: Array  # (..., 1) in the same unit of time
    fitted: Standing
    spawning: Standing  # the same, but for the quirks of `legacy`
    selectivity: Array  # (..., length)
    weight: Array  # (..., length)
    mature: Array  # (..., group, length)
    maturity: Array  # (..., length) of the unfished stock
    timed: bool

    def spawners(self, f: Array, spawning_time: float) -> Array:
        """(...) spawning biomass per recruit."""
        return ((self.spawning.at(f) * self.mature).sum(axis=-2) * self.weight / self.k).sum(axis=-1)

    def selected(self, f: Array) -> Array:
        """(..., length) the fish per recruit that the gear selects."""
        return self.fitted.at(f).sum(axis=-2) * self.selectivity / self.k

    def catch_shares(self, f: Array) -> Array:
        """(..., length) proportions of the catch."""
        selected = self.selected(f)
        return selected / (selected.sum(axis=-1, keepdims=True) + 1e-300)

    def catch_weight(self, f: Array, past_f: Array | None = None) -> Array:
        """(...) the yield of a stock in equilibrium with `past_f`, which by default is F.

        Over a year, a higher F thins the fish that it takes. With M unknown, so is that, and this is the first rate.
        """
        selected = self.selected(f if past_f is None else past_f)
        if past_f is not None and self.timed:
            now, before = (mean_numbers(1.0, self.natural + each * self.selectivity) for each in (f, past_f))
            selected = selected * now / before
        return (f * selected * self.weight).sum(axis=-1)


def group_life(groups: Groups, values: Any, lengths: Array) -> GroupLife:
    """For (length,) bin midpoints in cm. In `values`, `sd_slope` is the cv of linf."""
    xp, edges = library(values.f, lengths), bin_edges(lengths)
    k = values.natural_mortality / values.k if groups.k_is_ratio else values.k
    ratio = values.natural_mortality / k * xp.ones_like(lengths)

    def relative(count: int) -> Array:
        return 1 + values.sd_slope[..., None] * np.linspace(-_REACH, _REACH, count)[:, None]

    def standing(count: int, natural: Array, at: Array) -> Standing:
        left = values.linf[..., None] * relative(count) - xp.maximum(edges, 0.0)
        logs, shares = xp.log(xp.maximum(left, 1e-100)), np.exp(-0.5 * np.linspace(-_REACH, _REACH, count) ** 2)
        reached = (left[..., :-1] > 0) * (shares / shares.sum())[:, None]
        return Standing(-xp.diff(logs, axis=-1), reached, natural, logistic(at, values.at_50, values.width) / k)

    fitted = spawning = standing(groups.count, ratio, lengths)
    if groups.at_edges:
        fitted = standing(_FEWEST_GROUPS, xp.where(np.arange(len(lengths)) == 0, 1e-12, ratio), edges[:-1])
        spawning = standing(groups.count, ratio, 2 * edges[:-1] - lengths)
    scale = relative(groups.count)
    mature = logistic(lengths, values.maturity_at_50[..., None] * scale, values.maturity_width[..., None] * scale)
    present = spawning.at(0 * values.f) + 1e-200
    maturity = xp.where(spawning.reached.any(axis=-2), (present * mature).sum(axis=-2) / present.sum(axis=-2), 1.0)
    selectivity, weight = logistic(lengths, values.at_50, values.width), lengths**values.weight_power
    return GroupLife(values.natural_mortality, k, fitted, spawning, selectivity, weight, mature, maturity, groups.timed)


def at_50_density(share: Array) -> Array:
    """The Beta(5, 0.01) density at `at_50`/linf, which is huge as that nears 1."""
    xp, (a, b) = library(share), (5.0, 0.01)
    share = xp.minimum(share, 1 - 1e-9)
    return share ** (a - 1) * (1 - share) ** (b - 1) * math.exp(math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b))
