"""The fixed point of one year of steps. B0, the first state, SPR, yield and MSY all come from it."""

import math
from dataclasses import replace

import numpy as np

from assess.model.arrays import Array, library, repeat, scan, solve_dominant
from assess.model.nests import leaves, map_leaves, rows
from assess.model.run import run
from assess.model.state import Conditions, Flows, Forms, Life, Mortality, Noise, State
from assess.model.step import renew


def per_recruit(
    forms: Forms, life: Life, year: Conditions, dying: Mortality, oldest: int | None = None
) -> tuple[Array, Flows]:
    """(season, group, class) numbers, and each season's flows, where one fish enters each time that recruits do.

    Args:
        year, dying: a cycle that repeats for ever, with its seasons as the first axis. It may be a single step.
        oldest: count only fish that entered in this many of the latest steps. By default there is no oldest age.
    """
    forms, seasons = replace(forms, lag=1), max(map(len, leaves((year, dying))))
    xp = library(dying.survival, life.recruit_shares, *leaves(life.transition))
    if year.entering is not None:  # this same year follows
        year = year._replace(next_entering=library(year.entering).roll(year.entering, -1, axis=0))
    empty = xp.zeros(
        np.broadcast_shapes(
            dying.survival.shape[1:], life.recruit_shares.shape, *(each.shape[:-1] for each in leaves(life.transition))
        )
    )

    def carried(numbers: Array, entering: float, steps: np.ndarray) -> Array:
        def one(numbers: Array, now: tuple[Conditions, Array, Array]) -> tuple[Array, None]:
            survivors = State(numbers * now[1], xp.ones(1))
            return renew(forms, life, survivors, now[0], Noise(None, np.float64(entering)))[0].numbers, None

        return scan(one, numbers, (*rows((year, dying.survival), steps % seasons), steps))[0]

    def through(numbers: Array, conditions: Conditions, dying: Mortality) -> tuple[Array, Flows]:
        first, one_each = State(numbers, xp.ones((*numbers.shape[:-2], 1))), Noise(None, np.ones(1))
        _, states, flows = run(forms, life, first, conditions, dying, one_each)
        return states.numbers, flows

    if oldest is not None:  # each season then has its own oldest fish, so none follows from the one before
        numbers = xp.stack([carried(empty, 1.0, np.arange(season - oldest, season)) for season in range(seasons)])
        return numbers, rows(through(numbers, *_as_one_step((year, dying)))[1], 0)
    cycle = np.arange(seasons)
    if life.transition is None:
        # Once the youngest fish has reached the plus group, all other ages are final. That group is a geometric series.
        classes, ageings = empty.shape[-1], seasons if year.ages is None else 1
        plus = (np.arange(classes) == classes - 1) & forms.plus_group
        years = math.ceil((classes - 1) / ageings) + 1
        numbers = repeat(lambda numbers: carried(numbers * ~plus, 1.0, cycle), empty, years)
        kept = xp.broadcast_to(dying.survival[..., -1:], (seasons, *dying.survival.shape[1:-1], 1)).prod(axis=0)
        numbers = numbers / (1 - kept * plus)
    else:
        # A year is N → N·A + b, and each row of A is what it makes of one fish in one class.
        # After the first step that is its survival times a row of growth, which spares a product of two matrices.
        moves = xp.moveaxis(empty[..., None] + dying.survival[0][..., None] * life.transition, -2, 0)
        moves = carried(moves, 0.0, cycle[1:]) if seasons > 1 else moves
        numbers = solve_dominant(np.eye(len(moves)) - xp.moveaxis(moves, 0, -2), carried(empty, 1.0, cycle))
    return through(numbers, year, dying)


def _as_one_step(nest: tuple[Conditions, Mortality]) -> tuple[Conditions, Mortality]:
    return map_leaves(lambda leaf: leaf[None], nest)
