"""The two other readings of a suspect: a likelier value, or none."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from assess.core.errors import Place
from assess.core.text import Text
from assess.screening.values import Cell, KeyPlace, Suspect, file_name

_DIGITS = 6


def rescaled(code: str, problem: Text, what: tuple[Any, ...], cells: Sequence[Cell], factor: float) -> Suspect:
    """Cells that are likely right once they are multiplied by a factor."""
    cells = [cell for cell in cells if np.isfinite(cell.value)]
    if len(cells) == 1:
        return replaced(code, problem, what, cells[0], cells[0].value * factor)
    place, edits = _common_place(cells), {cell.place: cell.value * factor for cell in cells}
    condition = Text("With those values times {factor:,.3g}", factor=factor)
    return Suspect(code, problem, place, (*what, _figure(sum(cell.value for cell in cells))), condition, edits)


def replaced(code: str, problem: Text, what: tuple[Any, ...], cell: Cell, likely: float) -> Suspect:
    """A cell with a likelier value."""
    written = float(_figure(likely / cell.per_written))
    return Suspect(
        code,
        Text("{problem} It is likely about {likely:,.6g}.", problem=problem, likely=written),
        cell.place,
        (*what, _figure(cell.value)),
        Text("With {likely:,.6g} there", likely=written),
        {cell.place: likely},
        likely=written,
    )


def setting(
    code: str, problem: Text, key: str, value: float, likely: float, place: KeyPlace, *against: float
) -> Suspect:
    """A number of the config, with a likelier one. `against` are the others that make it implausible."""
    what = (key, *(f"{each:.6g}" for each in (value, *against)))
    condition = Text("With {likely:,.6g} there", likely=likely)
    return Suspect(
        code, problem, place(tuple(key.split("."))), what, condition, settings={key: repr(float(likely))}, likely=likely
    )


def left_out(code: str, problem: Text, what: tuple[Any, ...], cells: Sequence[Cell]) -> Suspect:
    """An observation that the fit can do without."""
    values = tuple(_figure(cell.value) for cell in cells)
    return without(Suspect(code, problem, _common_place(cells), (*what, *values)), cells)


def without(suspect: Suspect, cells: Sequence[Cell]) -> Suspect:
    """The same suspect, weighed by leaving those cells blank."""
    condition = Text("Without it")
    if len({cell.place.line for cell in cells}) == 1:
        condition = Text("Without line {line} of {file}", line=cells[0].place.line, file=file_name(cells[0].place))
    return replace(suspect, condition=condition, edits={cell.place: np.nan for cell in cells})


def unweighed(suspect: Suspect) -> Suspect:
    """The same suspect, as a plain warning."""
    return replace(suspect, condition=None, edits={})


def noted(suspect: Suspect) -> Suspect:
    """The same suspect, as a note: it may well be real, or is too small to matter."""
    return replace(unweighed(suspect), level="note")


def times_or_part(ratio: float) -> Text:
    """A ratio, to go before what it is a ratio to."""
    if ratio >= 1:
        return Text("{ratio:,.3g} times", ratio=ratio)
    return Text("1/{ratio:,.3g} of", ratio=1 / ratio)


def _common_place(cells: Sequence[Cell]) -> Place:
    """The first line, with the column if all share it."""
    first = min((cell.place for cell in cells), key=lambda place: place.line or 0)
    return first if len({cell.place.column for cell in cells}) == 1 else replace(first, column=None)


def _figure(value: float) -> str:
    return f"{value:.{_DIGITS}g}"
