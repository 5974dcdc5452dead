"""Works back along every cohort from its last cell."""

from typing import NamedTuple

import numpy as np

from assess.methods.vpa.stocks import Stocks
from assess.model.processes.mortality import mean_numbers

_MOST_NEWTON_STEPS = 60


class Ends(NamedTuple):
    """(..., year, class) what is assumed in each year's last step. Only terminal cells are read."""

    f: np.ndarray  # NaN for a plus group that takes the F of the age before it
    numbers: np.ndarray  # for cells with no catch


def terminal_cells(stocks: Stocks) -> np.ndarray:
    """(year, class) true where a cohort ends, in the year's last step."""
    cells = np.tile(stocks.oldest | stocks.plus, (len(stocks.years), 1))
    cells[-1] = True
    return cells


def oldest_rule(stocks: Stocks) -> np.ndarray:
    """(class, class) F times this is the F of each oldest true age that follows younger ages."""
    rule = np.zeros((len(stocks.first),) * 2)
    for name, at in zip(stocks.classes.names, np.flatnonzero(stocks.oldest), strict=True):
        if oldest := stocks.settings[name].terminal.oldest:
            ages = stocks.classes.between(name, oldest.ages)
            rule[ages, at] = oldest.ratio / ages.sum()
    return rule


def f_from_survivors(catch: np.ndarray, survivors: np.ndarray, m: np.ndarray, exact: bool) -> np.ndarray:
    """The F of C = N'·(F/Z)·(e^Z − 1), or Pope's approximation to it.

    The right side is convex and rises with F, so Newton's steps converge from any start.
    """
    ratio = catch / survivors
    f = np.log1p(ratio * np.exp(-m / 2))
    for _ in range(_MOST_NEWTON_STEPS if exact else 0):
        total = f + m
        growth = np.expm1(total) / total
        step = (f * growth - ratio) / (growth + f * (growth + (1 - growth) / total))
        f = f - step
        if not (np.abs(step) > 1e-8 * f).any():  # the next step would be about this one's square
            break
    return f


def work_back(stocks: Stocks, m: np.ndarray, ends: Ends, exact: bool) -> tuple[np.ndarray, np.ndarray]:
    """(..., year, step, class) numbers and F. Numbers are not finite where a terminal cell has a catch and no F.

    Args:
        m: (year, step, class) all natural mortality.
    """
    numbers, f = np.empty((2, *ends.f.shape[:-2], *m.shape))
    terminal, rule, last_step = terminal_cells(stocks), oldest_rule(stocks), stocks.steps - 1
    ruled, classes = rule.any(axis=0), np.arange(m.shape[-1])
    older, survivors = np.where(terminal[0], classes, classes + 1), np.ones(ends.f[..., 0, :].shape)
    with np.errstate(all="ignore"):
        for year, step in reversed(list(np.ndindex(m.shape[:2]))):
            catch, natural = stocks.catch[year, step], m[year, step]
            if step == last_step:
                survivors = np.where(terminal[year], np.inf, survivors[..., older])
            fishing = f_from_survivors(catch, survivors, natural, exact)
            alive = survivors * np.exp(fishing + natural)
            if step == last_step:
                fishing = np.where(terminal[year], ends.f[..., year, :], fishing)
                if ruled.any():
                    fishing = np.where(ruled, np.where((catch > 0) & ~np.isnan(fishing), fishing, 0.0) @ rule, fishing)
                fishing = np.where(catch > 0, np.where(np.isnan(fishing), fishing[..., classes - 1], fishing), 0.0)
                from_catch = catch / (fishing * mean_numbers(1.0, fishing + natural))
                alive = np.where(terminal[year], np.where(catch > 0, from_catch, ends.numbers[..., year, :]), alive)
            numbers[..., year, step, :], f[..., year, step, :], survivors = alive, fishing, alive
    return numbers, f
