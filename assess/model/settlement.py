"""Recruits that settle later than they enter the model, at one time or at several.

A group is a sex's fish of one settlement, and the females' groups come first. All of a cohort enters together. Those
of a later settlement then wait: they grow older, but do not die, spawn or weigh anything until their own step.
"""

from collections.abc import Sequence

import numpy as np

from assess.model.arrays import Array, library
from assess.model.state import Conditions
from assess.model.structure import Structure

_WAITING_M = 1e-10  # Baranov's equation divides by the mortality


def by_group(by_sex: Array, settlements: int) -> Array:
    """(time, group or 1, ...) from (time, sex or 1, ...)."""
    return by_sex if by_sex.shape[1] == 1 or settlements == 1 else by_sex.repeat(settlements, axis=1)


def present(structure: Structure, count: int, classes: int) -> np.ndarray:
    """(time, group, class) whether fish have reached the step in which they settle."""
    entered = structure.forms.calendar.steps_since_recruiting(classes)[:, None]
    waits = np.resize(structure.waits, len(structure.natural))[:, None]
    return ((entered < 0) | (entered >= waits))[np.arange(count) % len(entered)]


def entering(structure: Structure, log_weights: Sequence[Array], timing: Array, natural: Array, count: int) -> Array:
    """(time, group, 1) see `Conditions`. There are more fish as a step starts than settle within it.

    Args:
        log_weights: for each settlement if there are several, (time or 1,) the log of its share, to a constant.
        timing: (settlement,) the fraction of its step that passes first.
        natural: (time or 1, group, class) M.
    """
    calendar, groups, xp = structure.forms.calendar, np.arange(natural.shape[1]), library(natural, *log_weights)
    own = groups % len(structure.waits)
    waits = np.array(structure.waits)[own]
    later = np.arange(count)[:, None] + waits
    later = np.where(later < count, later, count - calendar.steps + later % calendar.steps)
    factors = xp.exp(timing[own] * natural[later % len(natural), groups, calendar.class_after(waits)])
    if log_weights:
        logs = xp.stack(xp.broadcast_arrays(*log_weights), axis=1)
        weights = xp.exp(logs - logs.max(axis=1, keepdims=True))
        factors = factors * (weights / weights.mean(axis=1, keepdims=True))[:, own]
    return factors[..., None]


def without_waiting(structure: Structure, conditions: Conditions, count: int) -> Conditions:
    """(time or 1, ...) the same, where nothing happens to fish that wait."""
    if not any(structure.waits):
        return conditions
    here, xp = present(structure, count, conditions.natural.shape[-1]), library(conditions.natural)
    return conditions._replace(
        natural=xp.where(here, conditions.natural, _WAITING_M),
        selectivity=conditions.selectivity * here[:, None],
        weight=conditions.weight * here,
        fecundity=conditions.fecundity * here,
    )
