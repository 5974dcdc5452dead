"""Zhou and others (2013), as IFOP runs it: a grid of K and last depletion, with the r that joins each pair."""

import numpy as np

from assess.model.production import LEAST_DEPLETION
from assess.surplus.catch_only import ocom
from assess.surplus.catch_only.config import CatchOnlyConfig
from assess.surplus.catch_only.paths import MOST, Found, Paths, no_stock, surplus, trajectory
from assess.surplus.stock import Trajectory

_CAPACITIES, _LARGEST = 100, 50.0  # values of K, up to this many times the largest catch
_DEPLETIONS = np.arange(1, 21) / 20
_MARGIN = 0.05  # r is sought this far beyond its range
_MISS = 0.01  # of K
_CRASHED = 1e5  # tonnes: the miss of a stock that cannot supply a catch, unless K is larger
_TOLERANCE = 2.0**-13


def grid_pairs(catch: np.ndarray, r_range: tuple[float, float], last: tuple[float, float]) -> np.ndarray:
    """(2, pair) the r and K of stocks that start at K, and reach one of the grid's depletions."""
    from scipy.optimize import minimize_scalar

    def miss(r: float, capacity: float, wanted: float) -> float:
        biomass = before = capacity
        for taken in catches:
            if biomass <= taken:
                return max(_CRASHED, capacity)
            before, biomass = biomass, min(max(biomass + r * biomass * (1 - biomass / capacity) - taken, 0.0), capacity)
        return abs(before - wanted * capacity)

    catches, (low, high), pairs, fates = catch.tolist(), r_range, [], []
    settings = {
        "bounds": (max(low - _MARGIN, 0.0), high + _MARGIN),
        "method": "bounded",
        "options": {"xatol": _TOLERANCE},
    }
    for capacity in np.geomspace(catch.max(), _LARGEST * catch.max(), _CAPACITIES).tolist():
        for wanted in _DEPLETIONS[(last[0] - 1e-9 < _DEPLETIONS) & (last[1] + 1e-9 > _DEPLETIONS)].tolist():
            found = minimize_scalar(miss, args=(capacity, wanted), **settings)
            if found.fun <= _MISS * capacity and low <= found.x <= high:
                pairs.append((found.x, capacity))
            left = miss(found.x, capacity, 0.0) / capacity
            fates.append((found.fun >= capacity, found.fun < capacity and left > wanted, left < wanted))
    if not pairs:
        raise no_stock(0, *np.mean(fates or [(0, 0, 0)], axis=0))
    return np.array(pairs).T


def simulated(pairs: np.ndarray, catch: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """(path,) the mean r and K, and the (path, year) biomass. Each year draws its own, between their quartiles."""
    quartiles = np.percentile(pairs, [25, 75], axis=1).T
    r, capacity = (rng.uniform(low, high, (len(catch), count)) for low, high in quartiles)
    biomass = [capacity[0]]
    for year, taken in enumerate(catch[:-1], start=1):
        biomass.append(following(biomass[-1], r[year], capacity[year], taken))
    return r.mean(axis=0), capacity.mean(axis=0), np.column_stack(biomass)


def following(biomass: np.ndarray, r: np.ndarray, capacity: np.ndarray, catch: float) -> np.ndarray:
    """Next year's."""
    return biomass + capacity * surplus(biomass / capacity, r) - catch


def find(
    config: CatchOnlyConfig, catch: np.ndarray, ranges: dict[int, tuple[float, float]], rng: np.random.Generator
) -> Found:
    """The reference points are those of the pairs' medians, with no error. `viable` has no grid: it is OCOM's."""
    pairs = grid_pairs(catch, config.r.ends, config.depletion.last)
    values = {"r": pairs[0], "carrying_capacity": pairs[1], "msy": pairs.prod(axis=0) / 4}
    estimates = {name: tuple(np.percentile(each, [50, 25, 75])) for name, each in values.items()}
    r, capacity, biomass = simulated(pairs, catch, min(config.draws, MOST), rng)
    biomass = np.column_stack([biomass, following(biomass[:, -1], r, capacity, catch[-1])])
    path, ones = trajectory(Paths(r, capacity, biomass / capacity[:, None]), catch), np.ones(len(r) + 1)
    r_best, k_best, msy = (estimates[name][0] * ones for name in values)
    viable = ocom.solved(rng.uniform(*config.r.ends, MOST), None, catch, ranges, rng)
    counts = {"pairs": pairs.shape[1], "paths": len(r), "capacities": len(set(pairs[1]))}
    return Found(path._replace(f_msy=r_best / 2, b_msy=k_best / 2, msy=msy), estimates, viable, counts)


def as_legacy(config: CatchOnlyConfig, path: Trajectory, catch: np.ndarray, rng: np.random.Generator) -> Trajectory:
    """With the biomass at the end of the last year as the config's `legacy` projects it."""
    r, capacity, last = path.r, path.capacity, path.biomass[:, -2]
    if highest := config.legacy.projection_depletion:
        pairs = grid_pairs(catch, config.r.ends, (config.depletion.last[0], highest))
        r, capacity, _ = simulated(pairs, catch, len(last), rng)
    end = following(last[0] + 0 * last if config.legacy.median_biomass else last, r, capacity, catch[-1])
    return path._replace(biomass=np.column_stack([path.biomass[:, :-1], np.maximum(end, LEAST_DEPLETION * capacity)]))
