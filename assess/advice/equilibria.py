"""Where the stock settles at an F, under the conditions of each of its years."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from assess.advice.conditions import assumed_conditions
from assess.advice.config import Advice
from assess.advice.stock import FittedStock, compact, time_first
from assess.model.dynamics import PerRecruit
from assess.model.harvest import HIGHEST_F
from assess.model.nests import leaves, map_leaves

UNREACHABLE_F = 50.0  # per step; a target that this does not reach cannot be reached
_SEARCHED_F = np.geomspace(1e-3, HIGHEST_F, 24)
_NUDGE = 1e-3  # of ln F, for the slope and the curvature of the yield


class Msy(NamedTuple):
    """(period, point) the largest yield in a year, with its SSB and its F. They are NaN where there is none."""

    msy: np.ndarray
    b_msy: np.ndarray
    f_msy: np.ndarray


class Equilibria:
    """A period is a year's cycle of conditions, or a step's where it stands for itself. F is (period, point)."""

    def __init__(self, fitted: FittedStock, advice: Advice) -> None:
        self._fitted, self._dynamics, years = fitted, fitted.dynamics, fitted.years
        self._advice, curves = advice, fitted.stock.curves
        self._conditions = conditions = assumed_conditions(fitted, advice)
        self._rebased = advice.conditions.curve == "rebased"
        self._as_first_step = fitted.legacy.first_step_b0 and conditions.spawns is None
        alone = advice.conditions.period == "last_step" or (self._as_first_step and not advice.conditions.uneven)
        length = 1 if alone else years.steps
        marks = np.hstack([array[0].reshape(years.count // length, -1) for array in leaves((conditions, curves))])
        _, distinct, which = np.unique(marks, axis=0, return_index=True, return_inverse=True)  # each is solved once
        self.period_of_step, self.shape = np.repeat(which.ravel(), length), (len(distinct), len(fitted.stock.b0))
        steps = distinct * length + np.arange(length)[:, None]
        self._cycles = map_leaves(lambda array: array[steps], time_first(conditions))  # (season, period, point, ...)
        self._curves = None if curves is None else curves[:, distinct].T  # (3, period, point)
        self._alike = alone or self._rebased or self._as_first_step  # in each period, R0 has the last one's B0

    @cached_property
    def last(self) -> "Equilibria":
        """Only the last period."""
        last, period = copy.copy(self), self.period_of_step[-1:]
        last._cycles, last.shape = map_leaves(lambda array: array[:, period], self._cycles), (1, self.shape[1])
        last.period_of_step, last._curves = 0 * self.period_of_step, None
        last.__dict__.pop("msy", None)
        return last

    def per_recruit(self, f: np.ndarray, oldest: int | None = None) -> PerRecruit:
        """(period, point) a recruit's spawning output, as a mean over the spawnings, and its yield in grams."""
        calendar, by_fleet = self._fitted.calendar, f[None, ..., None] * np.ones(len(self._fitted.fleets))
        ssb, catch = self._dynamics.equilibrium(self._cycles, by_fleet, oldest)
        each_year = ssb.mean(axis=0) * calendar.steps, catch.sum(axis=-1).mean(axis=0) * calendar.steps
        return PerRecruit(each_year[0] / len(calendar.spawning), each_year[1] / calendar.recruitments)

    def spr(self, oldest: int | None = None) -> Callable[[np.ndarray], np.ndarray]:
        """Spawning output per recruit over its unfished value, following a recruit for at most `oldest` steps."""
        unfished = self.per_recruit(np.zeros((1, 1)), oldest).ssb
        return lambda f: self.per_recruit(f, oldest).ssb / unfished

    @cached_property
    def _unfished(self) -> tuple[np.ndarray, np.ndarray]:
        """(point, season) the unfished SSB of R0 recruits with the last biology, and its ratio to the fit's B0."""
        fitted, stock = self._fitted, self._fitted.stock
        if self._as_first_step:
            return stock.conditions.unfished_ssb[:, -fitted.years.steps :], np.ones(1)
        year = map_leaves(lambda array: array[-fitted.years.steps :], time_first(self._conditions))
        ssb = self._dynamics.equilibrium(year, np.zeros((1, 1, len(fitted.fleets))), fitted.unfished_cohorts).ssb
        by_season = fitted.calendar.ssb_by_step((ssb * stock.life.r0).T)
        return by_season, np.ones(1) if self._rebased else by_season.mean(axis=1) / stock.b0

    @cached_property
    def b0_by_season(self) -> np.ndarray:
        """(point, season) where the fitted stock-recruit curve leads with no fishing. It is 0 if the stock dies out."""
        ssb, ratio = self._unfished
        return ssb * (self._dynamics.settled_depletion(ratio) / ratio)[:, None]

    @property
    def b0(self) -> np.ndarray:
        """(point,) tonnes."""
        return self.b0_by_season.mean(axis=1)

    @property
    def _curve_b0(self) -> np.ndarray:
        return self.b0 if self._rebased else self._fitted.stock.b0

    def settled(self, spr: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At an SPR: the fraction of B0, and that of R0."""
        ratio = self._unfished[1]
        depletion = self._dynamics.settled_depletion(spr * ratio)
        return depletion * self._curve_b0 / self.b0, depletion / np.maximum(spr * ratio, 1e-300)

    def spr_holding(self, depletion: float) -> np.ndarray:
        """(point,) the SPR at which the stock settles at this fraction of B0."""
        return self._dynamics.spr_holding(depletion * self.b0 / self._curve_b0) / self._unfished[1]

    def yearly_yield(self) -> Callable[[np.ndarray], np.ndarray]:
        """Tonnes, as a function of F."""
        settling = self._settling()
        return lambda f: settling(f)[0]

    def _settling(self) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
        """From F to the tonnes of a year's yield and of SSB, on each period's own curve and with its own biology."""
        fitted, unfished, dynamics = self._fitted, self.per_recruit(np.zeros((1, 1))).ssb, self._dynamics
        r0, b0, ratio = fitted.stock.life.r0, self._curve_b0, self._unfished[1]
        if self._curves is not None:
            r0, steepness, b0 = self._curves
            dynamics = fitted.dynamics_of(compact(fitted.stock.life)._replace(steepness=steepness))
            b0 = r0 * unfished if self._rebased else b0
            ratio = r0 * unfished / b0
        elif len(unfished) > 1:
            change = unfished / unfished[self.period_of_step[-1]]
            b0, ratio = (b0 * change, ratio) if self._alike else (b0, ratio * change)

        def at(f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            ssb, catch = self.per_recruit(f)
            spr = ssb / unfished * ratio
            depletion = dynamics.settled_depletion(spr)
            return catch * (r0 * fitted.calendar.recruitments) * (depletion / np.maximum(spr, 1e-300)), depletion * b0

        return at

    def at_msy(self, f_msy: np.ndarray) -> Msy:
        """The yield and the SSB at an F_MSY that is already solved."""
        if known := self._fitted.stock.at_msy:
            return Msy(np.broadcast_to(known.catch, self.shape), np.broadcast_to(known.ssb, self.shape), f_msy)
        return Msy(*self._settling()(f_msy), f_msy)

    @cached_property
    def msy(self) -> Msy:
        """Of each period."""
        return self.at_msy(self.f_msy())

    def f_msy(self) -> np.ndarray:
        """The F of the largest yield, or NaN where the yield still rises at HIGHEST_F."""
        if known := self._fitted.stock.at_msy:
            return np.broadcast_to(known.f, self.shape)
        yield_at, fitted = self.yearly_yield(), self._fitted
        if self.shape[1] > 1 and not fitted.drawn:  # the delta method's points are a step or two from the estimate
            alone = Equilibria(fitted.estimate_alone(), self._advice)
            start = np.nan_to_num((alone if self.shape[0] > 1 else alone.last).f_msy(), nan=HIGHEST_F)
        else:
            start = _SEARCHED_F[np.argmax([yield_at(np.full(self.shape, f)) for f in _SEARCHED_F], axis=0)]
        start = np.broadcast_to(start, self.shape)
        spacing, log_f = np.log(_SEARCHED_F[1] / _SEARCHED_F[0]), np.log(start)
        low, high = log_f - spacing, log_f + spacing
        for _ in range(30):  # Newton's steps on the slope, kept within a bracket that narrows
            below, at, above = (yield_at(np.exp(log_f + each)) for each in (-_NUDGE, 0.0, _NUDGE))
            low, high = np.where(above > below, log_f, low), np.where(above > below, high, log_f)
            with np.errstate(divide="ignore", invalid="ignore"):
                newton = log_f + _NUDGE * (above - below) / (2 * (2 * at - above - below))
            inside = (newton >= low - 1e-9) & (newton <= high + 1e-9)
            before, log_f = log_f, np.where(inside, newton, (low + high) / 2)
            if (np.abs(log_f - before)[start < _SEARCHED_F[-1]] < 1e-9).all():
                break
        return np.where(log_f < np.log(HIGHEST_F), np.exp(log_f), np.nan)


def solve_for_f(
    ratio: Callable[[np.ndarray], np.ndarray], target: np.ndarray | float, shape: tuple[int, ...]
) -> np.ndarray:
    """The F at which a ratio that is 1 at F = 0 falls to `target`, or NaN where it never does.

    The logarithm of a sum of exponentials is convex, so secant steps from the left rise to the root and never pass
    it. Each point is solved to rounding error, which makes differences between points the implicit derivative.
    """
    before, excess_before = np.zeros(shape), np.full(shape, -np.log(target))
    f = np.full(shape, 1e-3)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(100):
            excess = np.log(ratio(f) / target)
            moving = (np.abs(excess) > 1e-14) & (excess != excess_before) & (f < UNREACHABLE_F)
            if not moving.any():
                break
            step = np.where(moving, -excess * (f - before) / (excess - excess_before), 0.0)
            before, excess_before, f = f, excess, np.minimum(f + step, UNREACHABLE_F)
    return np.where(np.abs(excess) < 1e-9, f, np.nan)
