"""Values that are far from their neighbours in a series, judged by how much that series usually moves."""

from typing import NamedTuple

import numpy as np

LN_10 = float(np.log(10))
UNIT = float(np.log(200))  # a unit is wrong by a factor of 1,000, and real series swing by a few dozen at most
_FEWEST = 4
_MOST_FOUND = 5  # in one series
_DECIMAL_Z, _OTHER_Z, _MENDED_Z = 4.0, 6.0, 2.5  # a value that a power of ten puts right needs less evidence
_BEYOND, _FAR_BEYOND, _RANGE_Z = float(np.log(1.8)), float(np.log(3)), 3.0  # the range of all the other values
_LEAST_STEP = float(np.log(6))
_USUAL_SD, _ITS_WEIGHT, _LEAST_SD = 0.3, 2.0, 0.08  # a short series borrows two values' worth of the usual scatter
_TRIMMED, _UNTRIMMING = 0.1, 1.27  # the RMS of a normal without its largest tenth is 1/1.27 of its sd


class Jump(NamedTuple):
    """Values that are likely right once they are divided by e^size."""

    at: np.ndarray  # their positions
    size: float
    seen: float  # how far they are from their neighbours, on the log scale
    clear: bool = True  # otherwise the series has other values as high or as low, and this may be a real swing

    @property
    def is_decimal(self) -> bool:
        """Whether a power of ten puts them right."""
        return bool(np.isclose(self.size / LN_10, round(self.size / LN_10)))


def scatter(errors: np.ndarray, usual: float = _USUAL_SD) -> float:
    """An sd that a few slips do not inflate, and that a short series does not make small."""
    squares = np.sort(errors[np.isfinite(errors)] ** 2)
    kept = squares[: len(squares) - int(_TRIMMED * len(squares))]
    total = kept.sum() * (_UNTRIMMING**2 if len(kept) < len(squares) else 1.0)
    return max(float(np.sqrt((total + _ITS_WEIGHT * usual**2) / (len(kept) + _ITS_WEIGHT))), _LEAST_SD)


def nearest_power(size: float) -> float:
    """The log of the power of ten that a jump is likeliest to be. Thousands are far commoner than hundreds."""
    digits = size / LN_10
    return LN_10 * (3 * np.sign(digits) if 2.35 < abs(digits) < 3.7 else round(digits))


def judged(error: float, sd: float) -> float | None:
    """The log factor that a value is likely wrong by, or None if it is plausible."""
    power = nearest_power(error)
    if power and abs(error - power) <= max(_MENDED_Z * sd, 0.35) and abs(error) >= min(_DECIMAL_Z * sd, 1.2 * UNIT):
        return float(power)
    return error if abs(error) >= _OTHER_Z * sd else None


def jumps(values: np.ndarray, times: np.ndarray, steps: int = 1, least: float = 2.5, log_sd: float = 0.0) -> list[Jump]:
    """Lone values, and then runs, that are out of line. Those that are 0 or blank are passed over.

    Args:
        least: the factor by which a lone value must lie outside the range of its neighbours.
        log_sd: the stated error of a value. A few neighbours may agree far better than that by chance.
    """
    used = np.flatnonzero(values > 0)
    used = used[np.argsort(times[used], kind="stable")]
    logs = np.log(values[used])
    if len(used) < _FEWEST - 1 or np.abs(np.diff(logs)).max() < np.log(least):
        return []
    logs, found = _without_seasons(logs, times[used], steps), list[Jump]()
    while len(found) < _MOST_FOUND and (lone := _worst(logs, np.log(least), log_sd)):
        logs[lone.at] -= lone.size
        found.append(lone)
    return [each._replace(at=used[each.at]) for each in found + _runs(logs, times[used])]


def _without_seasons(logs: np.ndarray, times: np.ndarray, steps: int) -> np.ndarray:
    seasons = np.rint(times * steps).astype(int) % steps
    for season in np.unique(seasons) if steps > 1 else ():
        own = seasons == season
        logs[own] -= np.median(logs[own] if own.sum() > 2 else logs)
    return logs


def neighbours(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each value's two neighbours, and its distance from their mean.

    An end has the next two as its neighbours, and its distance is from the one beside it.
    """
    one, other = np.r_[logs[1], logs[:-1]], np.r_[logs[2], logs[2:], logs[-3]]
    return one, other, np.r_[logs[0] - logs[1], (logs - (one + other) / 2)[1:-1], logs[-1] - logs[-2]]


def _worst(logs: np.ndarray, least: float, log_sd: float) -> Jump | None:
    one, other, errors = neighbours(logs)
    outside = np.maximum(logs - np.maximum(one, other), np.minimum(one, other) - logs)
    outside[1:-1] *= (outside > np.abs(one - other) - least)[1:-1]  # otherwise it is at the edge of a step
    positions = np.arange(len(logs))
    for at in (at for at in np.argsort(-outside).tolist() if outside[at] >= least):
        if 0 < at < len(logs) - 1:
            sd = max(scatter(errors[1:-1][np.abs(positions[1:-1] - at) > 1]), np.sqrt(1.5) * log_sd)
        else:
            sd = max(scatter(np.diff(np.delete(logs, at))), np.sqrt(2) * log_sd)
        others = np.delete(logs, at)
        beyond = max(logs[at] - others.max(), others.min() - logs[at])
        size, apart = judged(errors[at], sd), logs[at] - np.median(others)
        if (
            not size
            and len(logs) > 2 * _FEWEST
            and beyond > _FAR_BEYOND
            and abs(apart) > _RANGE_Z * max(others.std(), 2 * log_sd)
        ):
            size = nearest_power(apart)  # an erratic series says more by its range than by its neighbours
        if size and (len(logs) >= _FEWEST or outside[at] > UNIT):
            clear = beyond > _BEYOND or abs(errors[at]) > min(_OTHER_Z * sd, UNIT)
            return Jump(np.array([at]), size, errors[at], clear)
    return None


def _runs(logs: np.ndarray, times: np.ndarray) -> list[Jump]:
    """Where the series steps by a power of ten and stays, the level that most values have is taken as right.

    After one change of unit it is the older level, however short: the advice follows the newer one.
    """
    changes, levels = np.diff(logs), np.zeros(len(logs))
    for at in np.flatnonzero(
        (np.abs(changes) >= _LEAST_STEP) & (np.diff(times) <= 2 * np.median(np.diff(times)))
    ).tolist():
        before, after = logs[max(at - 1, 0) : at + 1], logs[at + 1 : at + 3]
        apart = max(after.min() - before.max(), before.min() - after.max())
        sd, power = scatter(np.delete(changes, at)), nearest_power(changes[at])
        clear = abs(changes[at]) >= _OTHER_Z * sd and abs(changes[at] - power) <= max(_MENDED_Z * sd, 0.35)
        if len(before) == len(after) == 2 and (apart > UNIT or (clear and apart >= 0.8 * _LEAST_STEP)):
            levels[at + 1 :] += round(power / LN_10)
    kinds, counts = np.unique(levels, return_counts=True)
    other_unit = np.count_nonzero(np.diff(levels)) == 1 and abs(levels[-1]) * LN_10 > UNIT
    off = (levels - (0 if other_unit else kinds[counts.argmax()])) * LN_10
    runs = np.split(np.arange(len(logs)), np.flatnonzero(np.diff(levels)) + 1)
    return [Jump(run, off[run[0]], off[run[0]]) for run in runs if off[run[0]]]
