"""The VPA's equations, run forwards."""

import numpy as np

from assess.core.text import Text
from assess.methods.vpa.config import Iteration
from assess.methods.vpa.predation import Diet, iterate
from assess.methods.vpa.stocks import History, Stocks
from assess.model.processes.mortality import mean_numbers


def next_year(stocks: Stocks, history: History, recruits: np.ndarray) -> np.ndarray:
    """(..., class) numbers at the start of the year after a history, with (..., species) recruits."""
    entering = (recruits @ stocks.classes.members.T) * stocks.first
    return (history.numbers[..., -1, -1, :] * np.exp(-history.total[..., -1, -1, :])) @ stocks.ageing + entering


def run_year(
    numbers: np.ndarray, f: np.ndarray, m1: np.ndarray, prey_weight: np.ndarray, diet: Diet | None, limits: Iteration
) -> History:
    """One year, as a history of (..., 1, step, class).

    Args:
        numbers: (..., class) at its start.
        f, m1, prey_weight: (step, class).
        diet: of that one year.
    """
    alive, m2 = np.zeros((2, *numbers.shape[:-1], 1, *f.shape))
    for step, known in enumerate(f + m1):
        eaten = _m2(numbers, known, prey_weight[step], diet.during((0, step)), limits) if diet else 0.0
        alive[..., 0, step, :], m2[..., 0, step, :] = numbers, eaten
        numbers = numbers * np.exp(-known - eaten)
    return History(alive, f[None], m1[None], m2)


def _m2(numbers: np.ndarray, known: np.ndarray, prey_weight: np.ndarray, diet: Diet, limits: Iteration) -> np.ndarray:
    """Mean numbers depend on M2, so each step has its own rounds."""
    at_start = diet.m2(numbers, prey_weight)
    if diet.at_start:
        return at_start
    fix = Text("In the forecast, predators may need more food than there is. Check other food and the scenarios.")
    return iterate(lambda m2: diet.m2(mean_numbers(numbers, known + m2), prey_weight), at_start, limits, 1.0, fix)[0]
