"""A workbook in any format: sheets of cells, and the ranges that have names."""

import datetime
import decimal
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from assess.core.errors import AssessError
from assess.core.text import Text
from assess.io.cells import Number, tidy

MOST_CELLS = 20_000_000  # of a sheet, from A1 to its farthest value
Grid = list[list[str]]  # rows of cells, from A1


@dataclass(frozen=True)
class Book:
    """A sheet is parsed when `read` asks for it."""

    format: str
    sheets: list[str]
    names: list[tuple[str, str]]  # a name, and a reference such as 'Sheet 1'!$A$1:$C$9; sheets may share a name
    read: Callable[[str], Grid]


def spell(value: Any) -> str:
    """A typed cell as text. A number keeps every digit, and a date is written as in ISO 8601."""
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return Number(value)
    if isinstance(value, float | decimal.Decimal):
        number = float(value)
        if not math.isfinite(number):
            return "" if math.isnan(number) else str(number)
        return Number(repr(number).removesuffix(".0"))
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return "" if value is None else str(value)


def column_number(letters: str) -> int:
    """1 for A, and 27 for AA."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def check_size(rows: int, columns: int) -> None:
    """Refuse a sheet before memory is set aside for it."""
    if rows * columns > MOST_CELLS:
        raise AssessError(
            Text(
                "A table here spans {rows:,} rows and {columns:,} columns, and the limit is {most:,} cells.",
                rows=rows,
                columns=columns,
                most=MOST_CELLS,
            ),
            Text("Delete any stray cell far from the data, or save the table as CSV."),
        )
