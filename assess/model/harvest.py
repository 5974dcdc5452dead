"""Fishing, fleet by fleet: at a given F, at the F that gives a catch, or in a pulse.

Either way a fish survives the step at e^−(M + ΣF). The ways differ in who is alive at a moment, and in the catch.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from assess.model.arrays import Array, constant, library, recomputed, settle, solve_dominant
from assess.model.processes.mortality import mean_numbers
from assess.model.processes.tuned_f import tuned_f
from assess.model.state import Conditions, Fishing, Harvest, Mortality

Fleets = tuple[Fishing, ...]
HIGHEST_F = 5.0  # per step; a catch that needs more falls short
EXACT_UP_TO = 0.85  # the harvest rate of any class; above it, a pulse takes less than it is asked to
_HIGHEST_RATE = 0.99
_NUDGE = 1e-6  # of F, for the slope of a catch


def needs_numbers(fleets: Fleets, harvest: Harvest) -> bool:
    """Whether mortality depends on how many fish there are."""
    return harvest.catch is not None and any(fleet.from_catch for fleet in fleets)


def mortality(fleets: Fleets, now: Conditions, harvest: Harvest, numbers: Array = None) -> Mortality:
    """What a harvest does to each fish. The (group, class) `numbers` matter only if it `needs_numbers`."""
    if needs_numbers(fleets, harvest):
        f, fishing = _from_catch(fleets, now, harvest, numbers)
    else:
        f, fishing = harvest.f, harvest.f[..., None, None] * now.selectivity
    return under(fleets, now, f, fishing)


def under(fleets: Fleets, now: Conditions, f: Array, fishing: Array) -> Mortality:
    """The same, for a known (fleet, group, class) fishing mortality."""
    xp = library(now.natural, fishing)
    spawning = now.fecundity * alive_at(fleets, now.natural, fishing, now.spawning_time[..., None, None])
    if (shares := now.before_spawning) is not None:
        spawning = now.fecundity * xp.exp(-shares[..., 0, :, :] * now.natural - shares[..., 1, :, :] * fishing.sum(-3))
    survival = xp.exp(-now.natural - fishing.sum(axis=-3))
    return Mortality(f, fishing, _exposure(fleets, now.natural, fishing), spawning, survival)


def alive_at(fleets: Fleets, natural: Array, fishing: Array, timing: Array) -> Array:
    """(group, class) survival to a fraction `timing` of the step. A pulse at that very moment is still to come."""
    pulsed = sum(_at_once(fleets, fishing, moment) * (moment < timing) for moment in _moments(fleets))
    return library(natural, fishing, timing).exp(-timing * _steady(fleets, natural, fishing) - pulsed)


def mean_alive(fleets: Fleets, natural: Array, fishing: Array) -> Array:
    """(group, class) survival averaged over the step. With no pulse it is (1 − e^−Z)/Z, as in Baranov's catch."""
    steady, moments = _steady(fleets, natural, fishing), _moments(fleets)
    if not moments:
        return mean_numbers(1.0, steady)
    xp, total, pulsed = library(steady, fishing), 0.0, 0.0
    for start, end in pairwise(sorted({0.0, *moments, 1.0})):
        pulsed = pulsed + _at_once(fleets, fishing, start)
        total = total + xp.exp(-start * steady - pulsed) * -xp.expm1((start - end) * steady) / steady
    return total


def solve_f(catch_at: Callable[[Array], Array], wanted: Array) -> Array:
    """The (..., k) F that give (..., k) catches together. An F stops at HIGHEST_F, and its catch then falls short.

    A catch rises ever more slowly with its F, so Newton's steps from 0 do not overshoot, and find the lowest solution.
    """
    xp, units = library(wanted), np.eye(wanted.shape[-1])

    def newton(f: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The next F, and the step that any other catch would ask for."""
        caught = catch_at(f)
        slopes = constant(xp.stack([catch_at(f + _NUDGE * unit) - caught for unit in units], axis=-2) / _NUDGE)
        spent = (slopes * units).sum(axis=-2) <= 0  # past the top of a yield curve, or with no fish
        held = spent | (wanted == 0) | ((f >= HIGHEST_F) & (caught < wanted))
        slopes = xp.where(held[..., None, :], units, slopes)

        def change(caught: Array) -> Array:
            # Rounding in the solve would take a held F just under its limit, and so set it free.
            return xp.where(held, 0.0, solve_dominant(slopes, xp.where(held, 0.0, wanted - caught)))

        after = xp.where(spent, xp.where(caught < wanted, HIGHEST_F, f / 2), f + change(caught))
        return xp.clip(after, 0.0, HIGHEST_F), change

    f = settle(lambda f: newton(f)[0], xp.zeros_like(wanted), within=1e-9, most=40)
    if xp is np:
        return f
    change = newton(f)[1]
    for _ in range(3):  # at the solution these move nothing, and each gives F one more order of derivatives
        f = f + change(catch_at(f))
    return f


def _from_catch(fleets: Fleets, now: Conditions, harvest: Harvest, numbers: Array) -> tuple[Array, Array]:
    """Each fleet's F, and its fishing mortality. Pulses meet the fish that steady fishing has left, and the reverse."""
    xp = library(numbers, now.selectivity, harvest.f)
    if any(fleet.tuning for fleet in fleets):
        f = recomputed(partial(tuned_f, fleets), now, harvest, numbers, _worth(fleets, now))
        return f, f[..., None, None] * now.selectivity
    solved = [at for at, fleet in enumerate(fleets) if fleet.from_catch and fleet.pulse is None]

    def fished_at(found: Array) -> tuple[Array, Array]:
        each = [found[..., solved.index(at)] if at in solved else harvest.f[..., at] for at in range(len(fleets))]
        f = xp.stack(xp.broadcast_arrays(*each), axis=-1)
        return _with_pulses(fleets, now, numbers, harvest.catch, f)

    def catch_at(found: Array) -> Array:
        fishing = fished_at(found)[1]
        caught = fishing * _exposure(fleets, now.natural, fishing) * numbers[..., None, :, :]
        return (caught * _worth(fleets, now)).sum(axis=(-2, -1))[..., np.array(solved)]

    if not solved:
        return fished_at(None)
    return fished_at(solve_f(catch_at, harvest.catch[..., np.array(solved)] * xp.ones_like(numbers[..., 0, :1])))  # type: ignore[index]


def _worth(fleets: Fleets, now: Conditions) -> Array:
    """(fleet, group, class) what a fish that is killed adds to the catch, in its fleet's unit."""
    counted = np.array([fleet.in_numbers for fleet in fleets])[:, None, None]
    return now.kept(
        library(now.catch_weight).where(counted, 1.0, now.catch_weight) if counted.any() else now.catch_weight
    )


def _with_pulses(fleets: Fleets, now: Conditions, numbers: Array, catch: Array, f: Array) -> tuple[Array, Array]:
    """Take each pulse at the harvest rate u = catch/Σ N·s·w. Fleets of one moment fish together.

    A trial fit may have too few fish. So the rate bends smoothly towards a cap, and the catch falls short.
    """
    given, xp = f[..., None, None] * now.selectivity, library(numbers, now.selectivity, f)
    if not _moments(fleets):
        return f, given
    steady, axes = _steady(fleets, now.natural, given), {"axis": (-2, -1), "keepdims": True}
    fishing, full = ([each[..., at, :, :] for at in range(len(fleets))] for each in (given, f[..., None, None]))
    worth = _worth(fleets, now)
    for moment in _moments(fleets):
        curves = {at: now.selectivity[..., at, :, :] for at, fleet in enumerate(fleets) if fleet.pulse == moment}
        present = numbers * xp.exp(-moment * steady)
        rates = {
            at: catch[..., at, None, None] / ((present * curve * worth[..., at, :, :]).sum(**axes) + 1e-100)
            for at, curve in curves.items()
        }
        asked: Array = sum(rates[at] * curve for at, curve in curves.items())
        peak, room = xp.maximum(asked.max(**axes), EXACT_UP_TO), _HIGHEST_RATE - EXACT_UP_TO
        allowed = (_HIGHEST_RATE - room * xp.exp((EXACT_UP_TO - peak) / room)) / peak
        taken = allowed * asked + 1e-30
        per_rate = -xp.log1p(-taken) / taken
        for at, curve in curves.items():
            fishing[at], full[at] = allowed * rates[at] * curve * per_rate, allowed * rates[at] * per_rate.max(**axes)
        numbers = numbers * (1 - taken)
    return xp.stack(xp.broadcast_arrays(*full), axis=-3)[..., 0, 0], xp.stack(xp.broadcast_arrays(*fishing), axis=-3)


def _exposure(fleets: Fleets, natural: Array, fishing: Array) -> Array:
    if not _moments(fleets):
        return mean_alive(fleets, natural, fishing)[..., None, :, :]
    each = {
        moment: mean_alive(fleets, natural, fishing)
        if moment is None
        else mean_numbers(alive_at(fleets, natural, fishing, moment), _at_once(fleets, fishing, moment) + 1e-30)
        for moment in dict.fromkeys(fleet.pulse for fleet in fleets)
    }
    return library(natural, fishing).stack([each[fleet.pulse] for fleet in fleets], axis=-3)


def _moments(fleets: Fleets) -> list[float]:
    return sorted({fleet.pulse for fleet in fleets if fleet.pulse is not None})


def _steady(fleets: Fleets, natural: Array, fishing: Array) -> Array:
    """The mortality that acts all through the step."""
    return natural + (_at_once(fleets, fishing, None) if _moments(fleets) else fishing.sum(axis=-3))


def _at_once(fleets: Fleets, fishing: Array, moment: float | None) -> Array:
    return sum(fishing[..., at, :, :] for at, fleet in enumerate(fleets) if fleet.pulse == moment)
