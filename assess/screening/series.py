"""Catches, indices and other series: slips of scale, zeros, copied rows, lost rows and misdated ones."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from assess.config.timeline import time_label
from assess.core.errors import Place
from assess.core.text import Text, abridged
from assess.screening.jumps import UNIT, Jump, jumps
from assess.screening.mends import left_out, noted, replaced, rescaled, times_or_part, unweighed, without
from assess.screening.values import Cell, Suspect, Values

MATERIAL = 0.25  # of the stock's usual catch in a year: a slip in a catch that is smaller is only noted
_UNBROKEN = 8  # steps; a series that runs this long with no other gap is meant to have none
_DISTINCTIVE_DIGITS = 4  # an equal value with fewer may be rounding, or a quota
_LEAST_ERROR_SLIP = 5.0  # a factor, in a cv or a sample size
_RECENT = 1.0  # years before a survey's last row


def screen_catch(data: Values, usual: float) -> Iterator[Suspect]:
    """`usual` is the mean catch of all fleets in a year."""
    assert data.time is not None
    for jump in jumps(data.values, data.time, data.steps):
        suspect = of_jump(data, jump, data.time, data.cells_of)
        if len(jump.at) == 1 and jump.size < -UNIT and _has_lone_fraction(data.values, int(jump.at[0])):
            problem = Text("{problem} Check that it has no thousands mark.", problem=suspect.problem)
            suspect = replace(suspect, code="catch_unusual", problem=problem)
        tonnes = np.abs(data.values[jump.at] * np.expm1(-jump.size)).sum()
        # Fisheries do start small, often with a token first catch.
        starts = data.time[jump.at].min() == data.time[data.values > 0].min() and (jump.size < 0 or len(jump.at) > 1)
        real = starts and (len(jump.at) == 1 or abs(jump.size) < UNIT)
        yield suspect if tonnes >= MATERIAL * usual and not real else noted(suspect)
    yield from _lone_zero(data, usual)
    yield from map(unweighed, repeats(data, data.time, data.values[:, None], data.cells_of))


def screen_series(data: Values) -> Iterator[Suspect]:
    """An index can do without a value, and any other series is given a likelier one."""
    assert data.time is not None
    for jump in jumps(data.values, data.time, data.steps, log_sd=data.log_sd):
        suspect, cells = of_jump(data, jump, data.time, data.cells_of), data.cells_of(jump.at)
        yield without(suspect, cells) if data.role == "index" and len(cells) == 1 and jump.clear else suspect
    if data.role == "index":
        seen = np.flatnonzero(data.values > 0)
        yield from _zeros(data)
        yield from repeats(data, data.time[seen], data.values[seen, None], lambda at: data.cells_of(seen[at]))
        yield from gaps(data, data.time[~np.isnan(data.values)])
        yield from _misdated(data, seen)


def screen_errors(data: Values) -> Iterator[Suspect]:
    """A cv or a sample size that gives one observation far more weight. Less weight is usually meant."""
    assert data.time is not None
    times, first = np.unique(data.time, return_index=True)
    for jump in jumps(data.values[first], times, least=_LEAST_ERROR_SLIP):
        if jump.is_decimal and len(jump.at) == 1 and (jump.size < 0) == (data.role == "cv"):
            cells = dict.fromkeys(data.cells_of(np.flatnonzero(data.time == times[jump.at[0]])))
            yield of_jump(data, jump, times, lambda _, cells=cells: list(cells))  # type: ignore[misc]


def of_jump(data: Values, jump: Jump, times: np.ndarray, cells_at: Callable[[np.ndarray], list[Cell]]) -> Suspect:
    """The suspect for a jump among the values of these times."""
    cells, when = cells_at(jump.at), [time_label(each) for each in times[jump.at]]
    ratio = times_or_part(float(np.exp(jump.seen)))
    if len(jump.at) > 1:
        problem = Text(
            "From {first} to {last}, {dataset} is about {ratio} its level at other times. Check the unit.",
            dataset=data.name,
            first=when[0],
            last=when[-1],
            ratio=ratio,
        )
    elif len(cells) > 1:
        problem = Text(
            "In {time}, {dataset} is {ratio} its level at the times around it. Check the unit.",
            dataset=data.name,
            time=when[0],
            ratio=ratio,
        )
    else:
        problem = Text(
            "{value:,.6g} for {time} is {ratio} the values around it.",
            value=cells[0].value / cells[0].per_written,
            time=when[0],
            ratio=ratio,
        )
    code = "unit_slip" if len(jump.at) > 1 or abs(jump.size) > UNIT else "outlier"
    factor = float(np.exp(-jump.size))
    if not jump.is_decimal and len(cells) == 1:  # a guess deserves only two digits
        factor = float(f"{cells[0].value * factor:.2g}") / cells[0].value
    suspect = rescaled(code, problem, (data.name, data.role, *when), cells, factor)
    return suspect if jump.clear else noted(suspect)


def repeats(
    data: Values, times: np.ndarray, rows: np.ndarray, cells_at: Callable[[np.ndarray], list[Cell]]
) -> Iterator[Suspect]:
    """(time, value) rows that equal the one before. One alone is weighed; more are likely the analyst's way."""
    order = np.argsort(times, kind="stable")
    numbers = np.nan_to_num(rows[order])
    if numbers.shape[1] > 1:
        distinctive = (numbers > 0).sum(axis=1) > 2
    else:
        digits = [len(f"{value:.12e}".split("e")[0].rstrip("0")) for value in numbers[:, 0]]
        distinctive = np.array(digits, dtype=int) > _DISTINCTIVE_DIGITS
    repeated = order[1:][(numbers[1:] == numbers[:-1]).all(axis=1) & distinctive[1:]]
    if len(repeated) and not data.reconstructed:
        when = [time_label(each) for each in times[repeated]]
        problem = Text(
            "In {dataset}, {times} repeat(s) the row before exactly. Check that it was not copied.",
            dataset=data.name,
            times=when,
        )
        suspect = left_out("repeated_row", problem, (data.name, *when), cells_at(repeated[:1]))
        yield suspect if len(repeated) == 1 else unweighed(suspect)


def gaps(data: Values, times: np.ndarray) -> Iterator[Suspect]:
    """One missing row, in a series that otherwise has one at an even pace."""
    ticks = np.unique(np.rint(times * data.steps).astype(int))
    strides = np.diff(ticks)
    if data.reconstructed or len(strides) < _UNBROKEN:
        return
    if (strides != strides.min()).sum() == 1 and strides.max() == 2 * strides.min():
        missing = time_label((ticks[strides.argmax()] + strides.min()) / data.steps)
        problem = Text(
            "{dataset} has no value for {time}, and no other gap. Check that a row was not lost.",
            dataset=data.name,
            time=missing,
        )
        yield Suspect(
            "gap", problem, Place(data.cells(int(np.nanargmax(data.values)))[0].place.file), (data.name, missing)
        )


def _misdated(data: Values, seen: np.ndarray) -> Iterator[Suspect]:
    """One row that is out of order, in a file whose others rise."""
    assert data.time is not None
    times = data.time[seen]
    if len(times) < _UNBROKEN // 2 or len(falls := np.flatnonzero(np.diff(times) < 0)) != 1:
        return
    for at in (int(falls[0]) + 1, int(falls[0])):
        if (np.diff(np.delete(times, at)) > 0).all():
            problem = Text("{time} is out of order, and no other row is. Check its date.", time=time_label(times[at]))
            yield left_out("misdated_row", problem, (data.name, time_label(times[at])), data.cells(int(seen[at])))
            return


def _zeros(data: Values) -> Iterator[Suspect]:
    """An index of 0 is not fitted. A lone recent one may be the worst news that the stock has had."""
    assert data.time is not None
    if not len(zeros := np.flatnonzero(data.values == 0)):
        return
    cells, when = data.cells_of(zeros), [time_label(each) for each in data.time[zeros]]
    problem = Text(
        "{dataset} is 0 in {times}, which is taken as no observation. Leave the cell empty if there was no survey, "
        "or write a small value if it found nothing.",
        dataset=data.name,
        times=abridged(when),
    )
    suspect = Suspect("zero_left_out", problem, cells[0].place, (data.name, *when))
    if len(zeros) == 1 and data.time[zeros[0]] >= data.time.max() - _RECENT:
        low = float(f"{data.values[data.values > 0].min() / 2:.2g}")
        condition = Text("With {low:,.6g} there, half of the lowest other value", low=low / cells[0].per_written)
        suspect = replace(suspect, condition=condition, edits={cells[0].place: low})
    yield suspect


def _lone_zero(data: Values, usual: float) -> Iterator[Suspect]:
    """The only year with no catch, between years with much."""
    assert data.time is not None
    zeros = np.flatnonzero(data.values == 0)
    if len(zeros) != 1 or len(cells := data.cells(int(zeros[0]))) != 1:
        return
    time = data.time[zeros[0]]
    around = data.values[np.isclose(np.abs(data.time - time), 1)]
    if time > data.time.min() and len(around) and around.min() >= MATERIAL * usual:
        problem = Text("The catch for {time} is 0, and no other is.", time=time_label(time))
        yield replaced("lone_zero", problem, (data.name, time_label(time)), cells[0], float(f"{around.mean():.2g}"))


def _has_lone_fraction(values: np.ndarray, at: int) -> bool:
    fractional = np.nan_to_num(values) % 1 > 0
    return bool(fractional[at] and fractional.sum() < (values > 0).sum() / 2)
