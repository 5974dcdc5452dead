"""Compositions by length or by age: rows that are part blank, add up wrongly, have a spike, or are in other bins."""

from collections.abc import Iterator

import numpy as np

from assess.config.timeline import time_label
from assess.core.text import Text
from assess.screening.jumps import nearest_power
from assess.screening.mends import left_out, replaced, times_or_part, unweighed
from assess.screening.series import gaps, repeats
from assess.screening.values import Suspect, Values

_MOST = 0.75  # of the other samples: what they do is the file's way
_WORTH_SAYING = 0.01  # of the fish
_SAME_TOTAL, _OTHER_TOTAL = 0.03, 0.15
_SPIKE, _SPIKE_SHARE, _FEWEST_FILLED = 4.5, 0.03, 8  # times both neighbours; of its sample; bins with fish
_FEWEST_TEETH = 4


def screen_samples(data: Values) -> Iterator[Suspect]:
    """At most one finding for each sample."""
    times, bins, values, rows = data.grid()
    kept = np.nansum(values, axis=1) > 0
    times, values, rows = times[kept], values[kept], rows[kept]
    counts = np.nan_to_num(values)
    found: dict[int, Suspect] = {}
    for check in (_part_blank, _wrong_totals, *((_spikes, _combs) if data.by_length else ())):
        for at, problem, column, likely in check(values, counts, bins):
            what = (data.name, time_label(times[at]))
            problem = Text("The sample of {time} {problem}", time=what[1], problem=problem)
            if column is not None and [cell.value for cell in data.cells_of(rows[at, column])] == [values[at, column]]:
                suspect = replaced("outlier", problem, what, data.cells(int(rows[at, column]))[0], likely)
            else:
                suspect = left_out(_CODES[check], problem, what, data.cells_of(rows[at]))
            found.setdefault(at, suspect if np.isfinite(suspect.likely) or len(times) > 1 else unweighed(suspect))
    yield from found.values()
    yield from repeats(data, times, counts, lambda at: data.cells_of(rows[at]))
    yield from gaps(data, times)


Found = Iterator[
    tuple[int, Text, int | None, float]
]  # the sample, what it does, and any one cell with its likely value


def _part_blank(values: np.ndarray, counts: np.ndarray, bins: np.ndarray) -> Found:
    """In a file that writes its zeros, a blank is a value that was lost."""
    blank = np.isnan(values)
    blank &= ~blank.all(axis=0) | (len(values) == 1)
    shares, partial = counts / counts.sum(axis=1, keepdims=True), blank.any(axis=1)
    for at in np.flatnonzero(partial).tolist():
        if len(values) > 1:
            unusual = np.delete(~partial, at).mean() >= _MOST and (counts[~partial] == 0).any()
            unusual |= len(values) > 2 and partial.sum() == 1
            lost = shares[~partial][:, blank[at]].sum(axis=1).mean() if unusual else 0.0
        else:  # alone, it is cut short if it stops where it still has many fish
            lost = shares[at][np.roll(blank[at], 1) | np.roll(blank[at], -1)].max() / 4
        if lost > _WORTH_SAYING:
            problem = Text(
                "has {count} blank cell(s), from {bin:g} on, which are read as no fish.",
                count=int(blank[at].sum()),
                bin=bins[blank[at]][0],
            )
            yield at, problem, None, np.nan


def _wrong_totals(values: np.ndarray, counts: np.ndarray, bins: np.ndarray) -> Found:
    """Where the others add up to one total, such as 100, a row that does not has a wrong cell, or has lost some."""
    totals = counts.sum(axis=1)
    ratios = totals / (usual := np.median(totals))
    if len(totals) < 4 or (np.abs(ratios - 1) < _SAME_TOTAL).mean() < _MOST:
        return
    for at in np.flatnonzero(np.abs(ratios - 1) > _OTHER_TOTAL).tolist():
        problem = Text("adds up to {total:,.4g}, and the others to {usual:,.4g}.", total=totals[at], usual=usual)
        needed = counts[at] + usual - totals[at]
        for column in np.flatnonzero((counts[at] > 0) & (needed > -_SAME_TOTAL * usual)).tolist():
            power = nearest_power(np.log(counts[at, column] / max(needed[column], 1e-3 * usual)))
            likely = counts[at, column] / np.exp(power)
            if abs(likely - needed[column]) < _SAME_TOTAL * usual:
                yield at, problem, column, likely
                break
        else:  # a whole row in another unit does no harm
            if ratios[at] < 1 and abs(np.log(ratios[at]) - nearest_power(np.log(ratios[at]))) > _SAME_TOTAL:
                yield at, problem, None, np.nan


def _spikes(values: np.ndarray, counts: np.ndarray, bins: np.ndarray) -> Found:
    """Lengths are smooth, unless there are few fish, or the other samples have such spikes too."""
    beside = np.maximum(counts[:, :-2], counts[:, 2:])
    inner = counts[:, 1:-1]
    height = np.where(beside > 0, inner / np.maximum(beside, 1e-300), 0.0)
    height *= (np.minimum(counts[:, :-2], counts[:, 2:]) > 0) | (height > _SPIKE**2)  # a tail may end on a small rise
    height *= inner > _SPIKE_SHARE * counts.sum(axis=1, keepdims=True)
    tallest = height.max(axis=1, initial=0.0)
    for at in np.flatnonzero((tallest > _SPIKE) & ((counts > 0).sum(axis=1) >= _FEWEST_FILLED)).tolist():
        if tallest[at] > 2 * np.delete(tallest, at).max(initial=0.0):
            column = int(height[at].argmax()) + 1
            error = np.log(2 * counts[at, column] / (counts[at, column - 1] + counts[at, column + 1]))
            problem = Text(
                "has {ratio} the fish at {bin:g} that it has beside that length.",
                ratio=times_or_part(float(np.exp(error))),
                bin=bins[column],
            )
            yield at, problem, column, counts[at, column] / np.exp(nearest_power(error))


def _combs(values: np.ndarray, counts: np.ndarray, bins: np.ndarray) -> Found:
    """Fish that were measured to a coarser step fall in every other bin."""
    filled = counts > 0
    teeth = (filled[:, :-2] & ~filled[:, 1:-1] & filled[:, 2:]).sum(axis=1)
    combs = (teeth >= _FEWEST_TEETH) & ~(filled[:, :-1] & filled[:, 1:]).any(axis=1)
    for at in np.flatnonzero(combs).tolist() if combs.mean() <= 0.5 else ():
        yield at, Text("has fish in every other bin only, as if it were measured in wider bins."), None, np.nan


_CODES = {_part_blank: "part_blank_row", _wrong_totals: "wrong_total", _spikes: "outlier", _combs: "changed_bins"}
