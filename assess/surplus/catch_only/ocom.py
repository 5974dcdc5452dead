"""OCOM (Zhou and others 2018): for each draw of r and of the last depletion, the one K that leads there."""

import numpy as np

from assess.surplus.catch_only.config import HIGHEST_YEARLY_R, CatchOnlyConfig
from assess.surplus.catch_only.paths import FEWEST, Found, Paths, no_stock, surplus, trajectory

_LARGEST = 200.0  # K, over the largest catch
_MISS, _NEAR_BOUND = 0.01, 0.01
_HALVINGS = 30


def find(
    config: CatchOnlyConfig, catch: np.ndarray, ranges: dict[int, tuple[float, float]], rng: np.random.Generator
) -> Found:
    """`ranges` has those of B/K after the first year, by the year's position."""
    median, sd = config.r.lognormal
    r = median * np.exp(sd * rng.standard_normal(config.draws))
    viable = solved(r[r < HIGHEST_YEARLY_R], config.depletion.first, catch, ranges, rng)
    values = {"r": viable.r, "carrying_capacity": viable.capacity, "msy": viable.r * viable.capacity / 4}
    estimates = {name: tuple(np.percentile(each, [50, 2.5, 97.5])) for name, each in values.items()}
    return Found(trajectory(viable, catch), estimates, viable, {"pairs": len(viable.r), "paths": len(viable.r)})


def solved(
    r: np.ndarray,
    first_range: tuple[float, float] | None,
    catch: np.ndarray,
    ranges: dict[int, tuple[float, float]],
    rng: np.random.Generator,
) -> Paths:
    """A stock for each r that has one. A larger K leaves more, so halving its range finds it."""
    last = len(catch) - 1
    first, wanted = rng.uniform(*(first_range or (1.0, 1.0)), len(r)), rng.uniform(*ranges[last], len(r))

    def path(capacity: np.ndarray) -> np.ndarray:
        found = [first]
        for taken in catch:
            found.append(np.maximum(found[-1] + surplus(found[-1], r) - taken / capacity, 0.0) * (found[-1] > 0))
        return np.array(found)

    low, high = np.full(len(r), catch.max()), np.full(len(r), _LARGEST * catch.max())
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        short = path(middle)[last] < wanted
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    depletion, relative = path(high), high / catch.max()
    too_high = (depletion[last] > wanted + _MISS) | (relative < 1 + _NEAR_BOUND)
    too_low = (depletion[last] < wanted - _MISS) | (relative > _LARGEST * (1 - _NEAR_BOUND))
    for year in ranges.keys() - {last}:
        too_high, too_low = (
            too_high | (depletion[year] > ranges[year][1]),
            too_low | (depletion[year] < ranges[year][0]),
        )
    if (kept := ~(too_high | too_low)).sum() < FEWEST:
        raise no_stock(int(kept.sum()), 0.0, too_high.mean(), (too_low & ~too_high).mean())
    return Paths(r, high, depletion.T).only(kept)
