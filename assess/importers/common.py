"""What the importers share: ADMB's ways of stating a parameter, and the tables that every model has."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from assess.config.writing import name_from, number_text, table_text
from assess.core.text import Text
from assess.io.number_file import NumberFile

CUT_TAILS = "A KNOWN ERROR, kept to give the original's result: fish beyond the outer bins are spread over all bins."


def is_year(value: float) -> bool:
    """Whether a number could be a calendar year."""
    return 1800 <= value <= 2200


def identity(path: Path, last_year: int) -> dict[str, str]:
    """A name and a milestone. IFOP ends its files' names with the assessment's month and year, as in MTT0621."""
    dated = re.search(r"(0[1-9]|1[0-2])(\d\d)$", path.stem)
    year = last_year + (int(dated[2]) - last_year) % 100 if dated else 0
    return {
        "name": name_from(path),
        "milestone": f"{year}-{dated[1]}" if dated and year - last_year <= 1 else str(last_year),
        "method": "integrated",
    }


def lengths_entry(lengths: np.ndarray) -> Any:
    """A range if the bins are even, and otherwise their list."""
    step = round(float(lengths[1] - lengths[0]), 9)
    even = np.allclose(np.diff(lengths), step, rtol=0, atol=1e-9)
    return {"from": lengths[0], "to": lengths[-1], "step": step} if even else list(lengths)


def take_blocks(numbers: NumberFile, what: Text, times: np.ndarray) -> list[float] | None:
    """A count of blocks and their first times, or None for a single block."""
    starts = numbers.rising(what, numbers.whole(what, highest=len(times)))
    rule = Text("a block starts at one of the model's times, and the first block at the first")
    numbers.require(np.isin(starts, times) & (starts[0] == times[0]), what, rule)
    return list(starts) if len(starts) > 1 else None


def changes(times: np.ndarray, values: np.ndarray) -> Any:
    """One value if all are the same, or else each value under the time at which it starts."""
    new = np.diff(values, prepend=np.nan) != 0
    return dict(zip(times[new], values[new], strict=True)) if new.sum() > 1 else values[0]


def series_text(heading: str, times: np.ndarray, kept: np.ndarray, **columns: np.ndarray) -> str:
    """A table with a row for each kept time."""
    return table_text(heading, ["year", *columns], np.column_stack([times, *columns.values()])[kept])


def composition_text(heading: str, times: np.ndarray, sizes: np.ndarray, bins: np.ndarray, counts: np.ndarray) -> str:
    """A table with a row for each sample, and a column for each bin."""
    rows = np.column_stack([times, sizes, counts])[counts.any(axis=1)]
    return table_text(heading, ["year", "sample_size", *map(number_text, bins)], rows)


def or_missing(values: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The values where there is an observation, and empty cells elsewhere."""
    return np.where(present, values, np.nan)
