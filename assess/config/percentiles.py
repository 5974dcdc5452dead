"""Percentiles as the command line spells them."""

import re

from assess.core.errors import AssessError, Place
from assess.core.text import Text

_NUMBER = r"\s*([0-9]{1,3}(?:\.[0-9]{1,4})?)\s*%?\s*"
_PART = re.compile(rf"{_NUMBER}(?:[-–]{_NUMBER}(?::{_NUMBER})?)?")
_MOST = 1000


def parse_percentiles(text: str) -> list[float]:
    """Read `10,25,50`, `10-50` (in steps of 10) or `5-50:5`. A range holds both its ends."""
    found: set[float] = set()
    for part in text.split(","):
        matched = _PART.fullmatch(part)
        first, last, step = (
            (float(matched[1]), float(matched[2] or matched[1]), float(matched[3] or 10)) if matched else (0, 0, 0)
        )
        if not (0 < first <= last < 100 and step > 0 and (last - first) / step < _MOST):
            raise AssessError(
                Text(
                    '"{part}" is not a percentile or a rising range of them, above 0 and below 100.', part=part.strip()
                ),
                Text("Write 10-50, 10,25,50 or 5-50:5."),
                Place("--percentiles"),
            )
        found |= {round(first + step * count, 6) for count in range(int((last - first) / step) + 1)} | {last}
    if max(found) < 1 and "%" not in text:  # reports often give the risk as 0.1 to 0.5
        raise AssessError(
            Text('"{text}" looks like fractions, and percentiles run from 0 to 100.', text=text.strip()),
            Text("Write 10 for a risk of 0.1. For a tenth of one percent, write 0.1%."),
            Place("--percentiles"),
        )
    return sorted(found)
