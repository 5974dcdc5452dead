"""Bins that are open at one end, such as 41+ or <10, and so hold all the fish beyond them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from assess.io.columns import AGE
from assess.io.headers import Column

# What may stand before the number, and after it; the side that is open; and whether the number itself is left out.
_MARKS = (
    (r">=|=>|≥", r"\+|plus|(?:y|o)[\s_]*m[aá]s|(?:and|or)[\s_]*(?:more|over|above|older)", 1, False),
    (r"<=|=<|≤|hasta|up[\s_]*to", r"(?:y|o)[\s_]*menos|(?:and|or)[\s_]*(?:less|under|below)", -1, False),
    (r">|m[aá]s[\s_]*de|mayor(?:es)?[\s_]*(?:de|a|que)|over|above", r"(?!)", 1, True),
    (r"<|menos[\s_]*de|menor(?:es)?[\s_]*(?:de|a|que)|under|below", r"(?!)", -1, True),
)
_PATTERNS = [
    (re.compile(rf"(?:{before})[\s_]*(?=\d)|(?<=[\w)\]])[\s_]*(?:{after})(?!\d)", re.IGNORECASE), side, strict)
    for before, after, side, strict in _MARKS
]


class Label(NamedTuple):
    """A bin as it is written."""

    text: str  # without its mark
    side: int = 0  # -1 if it is open below, and 1 if it is open above
    strict: bool = False  # the mark leaves out the number itself, as < does


def read_label(written: str) -> Label:
    """Take the mark of an open bin off a cell or a header, if it has one."""
    for pattern, side, strict in _PATTERNS:
        if pattern.search(written):
            return Label(pattern.sub("", written, count=1).strip(), side, strict)
    return Label(written)


def midpoints(numbers: np.ndarray, labels: Sequence[Label], bins: Column) -> np.ndarray:
    """(row,) the bin that each label stands for. `bins` is LENGTH or AGE.

    An open bin's number is its own midpoint, unless it can only be a boundary: "<10" beside a bin of 10, or "40+"
    among bins of 37 and 39. It is then the next bin out.
    """
    side, strict = np.array([each.side for each in labels]), np.array([each.strict for each in labels])
    closed = np.unique(numbers[(side == 0) & ~np.isnan(numbers)])
    if not side.any() or len(closed) < (1 if bins is AGE else 2):
        return numbers
    width = 1.0 if bins is AGE else np.diff(closed).min()
    off_grid = np.abs(((numbers - closed[0]) / width + 0.5) % 1 - 0.5)  # in bins: 0 on a midpoint, 0.5 on an edge
    on_edge = (np.abs(off_grid - 0.5) < 1e-6) & (np.nanmax(off_grid[side == 0]) < 1e-6)
    shift = side * np.where(strict & np.isin(numbers, closed), width, on_edge * width / 2)
    return np.where(shift != 0, (numbers + shift).round(9), numbers)
