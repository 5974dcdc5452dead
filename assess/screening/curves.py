"""Weights, maturity and natural mortality, by age or length and perhaps by time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from assess.config.timeline import time_label
from assess.core.text import Text
from assess.screening.jumps import jumps, nearest_power, neighbours
from assess.screening.mends import noted, replaced, rescaled, times_or_part
from assess.screening.series import of_jump
from assess.screening.values import Suspect, Values

_OFF_THE_CUBE = float(np.log(1.7))  # between the weight per cm³ of one length and that of its neighbours
_OUT_OF_ORDER = float(np.log(2.0))  # for a weight at age
_SPIKE = float(np.log(3.0))  # for M, for the oldest weight, and for any value among those of other years
_MATURITY_DROP = 0.3


def screen_curves(data: Values) -> Iterator[Suspect]:
    """First whole rows, then the usual curve, and then each cell against the years around it."""
    times, bins, values, rows = data.grid()
    if data.role == "maturity":
        yield from _maturity(data, times, bins, values, rows)
        return
    values = np.nan_to_num(values)
    for jump in jumps(row_levels(values), times, data.steps):
        suspect = of_jump(data, jump, times, lambda at: data.cells_of(rows[at]))
        yield suspect if jump.is_decimal else noted(suspect)
        values[jump.at] /= np.exp(jump.size)
    usual, mended = np.median(values, axis=0), set[int]()
    # In a curve that falls all the way, no mend of one bin puts it in order.
    while len(bins) > 2 and (found := _out_of_line(data, bins, usual)) and found[0] not in mended:
        at, likely = found
        mended.add(at)
        problem = Text("{value:,.6g} at {bin:g} is out of line with its neighbours.", value=usual[at], bin=bins[at])
        yield _whole_bin(data, problem, bins[at], rows[:, at], usual[at], likely)
        values[:, at] = usual[at] = likely
    for at in range(len(bins)):
        for jump in jumps(values[:, at], times, data.steps, least=float(np.exp(_SPIKE))):
            if len(jump.at) == 1 and jump.is_decimal:
                suspect = of_jump(data, jump, times, lambda when, at=at: data.cells_of(rows[when, at]))  # type: ignore[misc]
                yield replace(suspect, what=(*suspect.what, bins[at]))


def row_levels(values: np.ndarray) -> np.ndarray:
    """(time,) how far each row of a table is above the usual one, as a factor. It is 0 for an empty row."""
    logs = np.ma.log(np.nan_to_num(values))
    return np.ma.exp(np.ma.median(logs - np.ma.median(logs, axis=0), axis=1)).filled(0.0)


def _out_of_line(data: Values, bins: np.ndarray, curve: np.ndarray) -> tuple[int, float] | None:
    """The worst bin, and its likely value. Zeros at either end are classes that are not there."""
    filled = np.flatnonzero(curve > 0)
    if len(filled) < 3:
        return None
    if len(holes := np.setdiff1d(np.arange(filled[0], filled[-1]), filled)):
        return int(holes[0]), float(f"{np.interp(holes[0], filled, curve[filled]):.3g}")
    by_cube = data.role == "weight" and data.by_length and bins[filled[0]] > 0
    logs = np.log(curve[filled]) - (3 * np.log(bins[filled]) if by_cube else 0)
    one, other, errors = neighbours(logs)
    above, below = logs - np.maximum(one, other), np.minimum(one, other) - logs
    limit = np.full(len(logs), _OFF_THE_CUBE if by_cube else _OUT_OF_ORDER if data.role == "weight" else _SPIKE)
    if by_cube:
        limit[[0, -1]] = _SPIKE  # an outer bin may hold much smaller or larger fish
    elif data.role == "weight":  # the young grow fast, so only a weight above the next age's is wrong there
        below[0], limit[-1] = -np.inf, _SPIKE
        above[0] = max(above[0], logs[0] - logs[1] + _OUT_OF_ORDER / 2)
        errors[0] += logs[2] - logs[1]
    else:  # and they die fast
        above[0] = above[0] - _SPIKE / 2
    wrong = np.flatnonzero(np.maximum(above, below) > limit)
    if not len(wrong):
        return None
    at = wrong[np.abs(errors[wrong]).argmax()]
    power, value = nearest_power(errors[at]), curve[filled[at]]
    decimal = power and abs(errors[at] - power) < _OUT_OF_ORDER
    return int(filled[at]), float(value / np.exp(power) if decimal else f"{value / np.exp(errors[at]):.3g}")


def _whole_bin(data: Values, problem: Text, at: float, rows: np.ndarray, usual: float, likely: float) -> Suspect:
    cells, what = data.cells_of(rows), (data.name, data.role, at)
    if len(cells) > 1 and usual > 0:
        problem = Text("{problem} It is {ratio} what they imply.", problem=problem, ratio=times_or_part(usual / likely))
        return rescaled("out_of_order", problem, what, cells, likely / usual)
    suspect = replaced("out_of_order", problem, what, cells[0], likely)
    return replace(suspect, edits={cell.place: likely for cell in cells})


def _maturity(
    data: Values, times: np.ndarray, bins: np.ndarray, values: np.ndarray, rows: np.ndarray
) -> Iterator[Suspect]:
    """It should never fall by much. Years that have the same curve give one finding."""
    curves, which = np.unique(np.nan_to_num(values), axis=0, return_inverse=True)
    for number in np.flatnonzero((np.maximum.accumulate(curves, axis=1) - curves).max(axis=1) > _MATURITY_DROP):
        curve, own = curves[number], np.flatnonzero(which.ravel() == number)
        before, after = np.r_[0.0, curve[:-1]], np.r_[curve[1:], max(curve[-2], curve[-1])]
        likely = np.r_[min(curve[:2]), ((before + after) / 2)[1:]]
        at, when = int(np.abs(curve - likely).argmax()), time_label(times[own[0]])
        problem = Text("Maturity of {value:g} at {bin:g} is out of order.", value=curve[at], bin=bins[at])
        suspect = _whole_bin(data, problem, bins[at], rows[own, at], 0.0, round(float(likely[at]), 2))
        mended = np.where(np.arange(len(curve)) == at, likely, curve)
        if (np.maximum.accumulate(mended) - mended).max() > _MATURITY_DROP:
            rising = np.tile(np.sort(curve), len(own))[rows[own].ravel() >= 0]
            suspect = replace(
                suspect,
                problem=Text("Maturity falls as fish grow."),
                condition=Text("With those values in rising order"),
                edits={cell.place: value for cell, value in zip(data.cells_of(rows[own]), rising, strict=True)},
                likely=np.nan,
            )
        yield replace(suspect, what=(*suspect.what, when))
