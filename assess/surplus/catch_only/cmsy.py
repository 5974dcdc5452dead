"""CMSY (Froese and others 2017), as in its version of 2019: random paths, of which those within the priors are kept."""

import math

import numpy as np

from assess.surplus.catch_only.config import CatchOnlyConfig
from assess.surplus.catch_only.paths import FEWEST, Found, Paths, no_stock, surplus, trajectory
from assess.surplus.priors import of_range

IMPAIRED_BELOW = 0.25
_SMOOTHING_SD, _SMOOTHING_REACH = 1.112, 4  # years, and sds
_CORRELATION = -0.607  # of ln r and ln K
_STARTS, _TRIES = 11, 3  # first depletions for each pair, and paths from each
_START_SD, _PRODUCTION_SD, _CATCH_SD = 0.01, 0.1, math.sqrt(math.log(1.09))
_COLLAPSED = 0.01
_TOGETHER = 2000  # pairs, which bounds the memory that their paths take
ENOUGH, _MORE = 400, 5  # with fewer viable paths, so many times as many pairs are drawn
_TAIL = 1.25  # per cent


def smoothed(catch: np.ndarray) -> np.ndarray:
    """By a normal kernel."""
    apart = np.subtract.outer(*[np.arange(len(catch))] * 2) / _SMOOTHING_SD
    weights = np.exp(-(apart**2) / 2) * (np.abs(apart) <= _SMOOTHING_REACH)
    return weights @ catch / weights.sum(axis=1)


def capacity_range(config: CatchOnlyConfig, catch: np.ndarray) -> tuple[float, float]:
    """The config's, or else one from the largest smoothed catch. A stock that is still large may be far larger."""
    unit = smoothed(catch).max() / np.mean(config.r.ends)
    return config.carrying_capacity or (2 * unit, (10 if np.mean(config.depletion.last) > 0.5 else 6) * unit)


def find(
    config: CatchOnlyConfig, catch: np.ndarray, ranges: dict[int, tuple[float, float]], rng: np.random.Generator
) -> Found:
    """`ranges` has those of B/K after the first year, by the year's position."""
    parts: list[tuple[Paths, np.ndarray]] = []
    for batches in (1, _MORE):
        if sum(len(paths.r) for paths, _ in parts) <= ENOUGH:
            sizes = np.diff([*range(0, batches * config.draws, _TOGETHER), batches * config.draws])
            parts += [_viable(config, catch, ranges, size, rng) for size in sizes]
    viable = Paths(*map(np.concatenate, zip(*(paths for paths, _ in parts), strict=True)))
    r, capacity = np.unique([viable.r, viable.capacity], axis=1)
    if len(r) < FEWEST:
        raise no_stock(len(r), *np.mean([fates for _, fates in parts], axis=0))
    # Catches rule out a small r with a small K, and never a large K. So the estimates lie at the tip of the cloud.
    (r_best, r_high), (k_low, k_best) = np.percentile(r, [75, 100 - _TAIL]), np.percentile(capacity, [_TAIL, 25])
    r_low, k_high = r_best**2 / r_high, k_best**2 / k_low

    def at_tip(r: np.ndarray, capacity: np.ndarray) -> np.ndarray:
        return (r > r_low) & (r < r_high) & (capacity > k_low) & (capacity < k_high)

    if (tip := at_tip(r, capacity)).sum() < FEWEST:
        raise no_stock(int(tip.sum()), *np.mean([fates for _, fates in parts], axis=0))
    low, middle, high = np.percentile((r * capacity / 4)[tip], [2.5, 50, 97.5])
    estimates = {"r": (r_best, r_low, r_high), "carrying_capacity": (k_best, k_low, k_high), "msy": (middle, low, high)}
    chosen = viable.only(at_tip(viable.r, viable.capacity))
    centred = chosen._replace(
        r=chosen.r * r_best / np.median(chosen.r), capacity=chosen.capacity * k_best / np.median(chosen.capacity)
    )
    return Found(
        trajectory(centred, catch, IMPAIRED_BELOW), estimates, viable, {"pairs": len(r), "paths": len(viable.r)}
    )


def _viable(
    config: CatchOnlyConfig,
    catch: np.ndarray,
    ranges: dict[int, tuple[float, float]],
    pairs: int,
    rng: np.random.Generator,
) -> tuple[Paths, np.ndarray]:
    """One path for each pair and first depletion that has any, and the shares of each fate in `no_stock`."""
    assert config.depletion.first
    medians, sds = np.array([config.r.lognormal, of_range(*capacity_range(config, catch))]).T
    normals = rng.multivariate_normal([0, 0], [[1, _CORRELATION], [_CORRELATION, 1]], pairs, method="cholesky")
    r, capacity = np.repeat(medians * np.exp(sds * normals), _STARTS * _TRIES, axis=0).T
    first = np.linspace(*config.depletion.first, _STARTS) * np.exp(_START_SD * rng.standard_normal((pairs, _STARTS)))
    depletion, alive, fates = np.empty((len(catch) + 1, len(r))), np.arange(len(r)), np.zeros(3)
    depletion[0] = np.repeat(first, _TRIES)
    for year, taken in enumerate(smoothed(catch)):
        now, (low, high) = depletion[year, alive], ranges.get(year, (0.0, np.inf))
        lost = np.array([now < _COLLAPSED, now > high, (now < low) & (now >= _COLLAPSED)])
        fates, alive, now = fates + lost.sum(axis=1), alive[~lost.any(axis=0)], now[~lost.any(axis=0)]
        growth, catching = np.exp(rng.standard_normal((2, len(alive))) * [[_PRODUCTION_SD], [_CATCH_SD]])
        grown = surplus(now, r[alive], IMPAIRED_BELOW) * growth
        depletion[year + 1, alive] = now + grown - taken * catching / capacity[alive]
    kept = alive[np.unique(alive // _TRIES, return_index=True)[1]]
    return Paths(r[kept], capacity[kept], depletion[:, kept].T), fates / len(r)
