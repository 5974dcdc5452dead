"""What each form gives: stocks that could have supplied the catches."""

from typing import NamedTuple

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.model.nests import map_leaves
from assess.model.production import LEAST_DEPLETION, growth_rate
from assess.surplus.stock import Trajectory, with_median

FEWEST = 20  # stocks, to give any result from
MOST = 5000  # stocks that are stored; more would add time, and no precision that a committee could use


class Paths(NamedTuple):
    """Each array has a first axis of stocks."""

    r: np.ndarray
    capacity: np.ndarray
    depletion: np.ndarray  # (year + 1,) B/K at the start of each, and at the end of the last

    def only(self, chosen: np.ndarray) -> "Paths":
        """Some of them."""
        return map_leaves(lambda each: each[chosen], self)


class Found(NamedTuple):
    """The results of one form."""

    advised: Trajectory  # the stocks that status and advice are given from, after their median
    estimates: dict[str, tuple[float, float, float]]  # of r, K and MSY: the form's own estimate, and its two limits
    viable: Paths  # a sample of all the stocks that the priors and the catches allow
    counts: dict[str, int]


def surplus(depletion: np.ndarray, r: np.ndarray, impaired_below: float = 0.0) -> np.ndarray:
    """A Schaefer stock's, in a year, as a fraction of K."""
    alive = np.maximum(depletion, 1e-100)
    return alive * growth_rate(np.log(alive), r, np.float64(2), impaired_below)


def trajectory(paths: Paths, catch: np.ndarray, impaired_below: float = 0.0) -> Trajectory:
    """Up to `MOST` of them, evenly spaced, after their median."""
    r, capacity, depletion = paths.only(np.unique(np.linspace(0, len(paths.r) - 1, MOST).astype(int)))
    biomass, ones = np.maximum(depletion, LEAST_DEPLETION) * capacity[:, None], np.ones(len(r))
    start, by_year = biomass[:, :-1], np.ones((len(r), len(catch)))
    life = capacity, r, 2 * ones, impaired_below * ones, 0 * ones, r / 2, capacity / 2, r * capacity / 4
    return with_median(Trajectory(*life, biomass, start, catch / start, catch * by_year, by_year))


def no_stock(count: int, collapsed: float, too_high: float, too_low: float) -> AssessError:
    """The error for priors that the catches rule out. The shares say what became of the stocks that were tried."""
    problem = Text(
        "Only {count} of the stocks that the priors allow could have given these catches. Of those tried, "
        "{collapsed:.0%} collapse, {too_high:.0%} stay above a range of B/K, and {too_low:.0%} fall below one.",
        count=count,
        collapsed=collapsed,
        too_high=too_high,
        too_low=too_low,
    )
    fix = Text("Check the catches, and widen `depletion` or `r`.")
    return AssessError(problem, fix, Place(key="depletion"), kind="fit")
