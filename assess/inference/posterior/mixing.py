"""Whether chains agree. Draws are (chain, draw, quantity), and the statistics are ArviZ's rank-normalised ones."""

from typing import Literal, NamedTuple

import numpy as np
from arviz_stats.base import array_stats

GOOD = 1.01  # an R-hat up to this needs no warning, as Vehtari et al. (2021) advise
USABLE = 1.2  # and one above this means that the chains describe different distributions


class Mixing(NamedTuple):
    """`separate` chains each mix, but around different optima."""

    verdict: Literal["mixed", "separate", "not_mixed"]
    groups: list[list[int]]  # of chains that agree


def r_hat(draws: np.ndarray) -> np.ndarray:
    """(quantity,) split R-hat. One chain is set against itself, in quarters. A constant has 1."""
    if len(draws) == 1:
        draws = draws[0, : draws.shape[1] // 2 * 2].reshape(2, -1, draws.shape[2])
    with np.errstate(all="ignore"):
        found = array_stats.rhat(_finite(draws), chain_axis=0, draw_axis=1)
    return np.where(np.ptp(_finite(draws), axis=(0, 1)) == 0, 1.0, np.nan_to_num(found, nan=np.inf, posinf=np.inf))


def effective_draws(draws: np.ndarray, tail: bool = False) -> np.ndarray:
    """(quantity,) the effective sample size of the bulk, or of the 5th and 95th percentiles."""
    options = {"method": "tail", "prob": (0.05, 0.95)} if tail else {"method": "bulk"}
    with np.errstate(all="ignore"):
        return array_stats.ess(_finite(draws), chain_axis=0, draw_axis=1, **options)


def judge(results: np.ndarray, parameters: np.ndarray) -> Mixing:
    """The results decide whether there is any advice. Parameters also tell optima apart whose results are alike."""
    both, everyone = np.concatenate([results, parameters], axis=2), list(range(len(results)))

    def agree(chains: list[int], draws: np.ndarray = both) -> bool:
        return bool(r_hat(draws[chains]).max() <= USABLE)

    if agree(everyone):
        return Mixing("mixed", [everyone])
    # In a large model some parameter always wanders slowly. Those say nothing of which optimum a chain is at.
    steady = both[..., np.max([r_hat(both[[chain]]) for chain in everyone], axis=0) <= USABLE]
    if all(agree([chain], results) for chain in everyone):
        telling = both if steady.shape == both.shape else steady[..., _far_apart(steady)]
        telling, groups = np.concatenate([results, telling], axis=2), list[list[int]]()
        for chain in everyone:
            if home := next((group for group in groups if agree([*group, chain], telling)), None):
                home.append(chain)
            else:
                groups.append([chain])
        if len(groups) > 1:
            return Mixing("separate", groups)
    return Mixing("mixed" if agree(everyone, results) else "not_mixed", [everyone])


def _far_apart(draws: np.ndarray) -> np.ndarray:
    """(quantity,) whether some two chains never take the same values."""
    return draws.min(axis=1).max(axis=0) > draws.max(axis=1).min(axis=0)


def _finite(draws: np.ndarray) -> np.ndarray:
    """Only ranks matter. A result is missing where no F reaches the target, which is its upper end."""
    return np.nan_to_num(draws, nan=1e300, posinf=1e300, neginf=-1e300)
