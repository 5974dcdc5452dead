"""Catches and indices in numbers at age."""

from collections.abc import Iterator

import numpy as np

from assess.config.timeline import time_label
from assess.core.text import Text
from assess.screening.curves import row_levels
from assess.screening.jumps import UNIT, judged, jumps, nearest_power, scatter
from assess.screening.mends import noted, replaced, times_or_part, unweighed
from assess.screening.series import of_jump, repeats
from assess.screening.values import Suspect, Values

_LEAST = float(np.log(3))  # outside the range of the cell's neighbours
_MATERIAL = 0.25  # of a usual year's numbers
_RECENT = 5  # years
_USUAL_SD = 0.5
_MOST_FOUND = 5


def screen_numbers(data: Values) -> Iterator[Suspect]:
    """Whole years, and then each cell against its own cohort and its own age."""
    times, ages, values, rows = data.grid()
    for jump in jumps(row_levels(values), times, data.steps):
        suspect = of_jump(data, jump, times, lambda at: data.cells_of(rows[at]))
        yield suspect if jump.is_decimal else noted(suspect)
        values[jump.at] /= np.exp(jump.size)
    yield from map(unweighed, repeats(data, times, values, lambda at: data.cells_of(rows[at])))
    seasons = np.rint(times * data.steps).astype(int) % data.steps
    for season in np.unique(seasons):
        own = seasons == season
        yield from _cells(data, times[own], ages, values[own], rows[own])


def _cells(
    data: Values, times: np.ndarray, ages: np.ndarray, values: np.ndarray, rows: np.ndarray
) -> Iterator[Suspect]:
    if len(times) < 5 or len(ages) < 2:
        return
    logs = np.ma.log(np.nan_to_num(values))
    logs = logs - np.ma.median(logs, axis=0)
    left = (logs - np.ma.median(logs, axis=1)[:, None] if len(ages) > 3 else logs).filled(np.nan)
    usual, found = np.median(np.nansum(values, axis=1)), 0
    errors, outside = _against_neighbours(left)
    sds = [scatter(column, _USUAL_SD) for column in errors.T]
    for time, age in sorted(np.argwhere(outside >= _LEAST).tolist(), key=lambda at: -outside[*at]):
        size = judged(errors[time, age], sds[age]) if outside[time, age] >= _LEAST else None
        if not size or size != nearest_power(size) or (found := found + 1) > _MOST_FOUND:
            continue
        (cell,), when = data.cells(int(rows[time, age])), time_label(times[time])
        problem = Text(
            "{value:,.6g} at age {age:g} in {time} is {ratio} what its cohort and its age imply.",
            value=cell.value / cell.per_written,
            age=ages[age],
            time=when,
            ratio=times_or_part(float(np.exp(errors[time, age]))),
        )
        suspect = replaced("outlier", problem, (data.name, when, ages[age]), cell, cell.value / np.exp(size))
        material = abs(cell.value * np.expm1(-size)) >= _MATERIAL * usual
        # A cohort's last cells set its whole size, however few fish they hold.
        material |= abs(size) > UNIT and time >= len(times) - _RECENT
        yield suspect if material else noted(suspect)
        left[time, age] -= size
        errors, outside = _against_neighbours(left)


def _against_neighbours(left: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(time, age) each value less the mean of its cohort's neighbours, and how far it is outside all its neighbours."""
    wide = np.pad(left, 1, constant_values=np.nan)
    near = np.ma.masked_invalid([wide[:-2, :-2], wide[2:, 2:], wide[:-2, 1:-1], wide[2:, 1:-1]])
    cohort = near[:2].mean(axis=0)
    expected = np.ma.where(np.ma.getmaskarray(cohort), near[2:].mean(axis=0), cohort).filled(np.nan)
    outside = np.maximum(left - near.max(axis=0).filled(np.nan), near.min(axis=0).filled(np.nan) - left)
    return left - expected, np.nan_to_num(outside)
