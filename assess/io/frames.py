"""A DataFrame in place of a file. Like a workbook's, its cells are numbers or text, so no decimal mark is in doubt."""

import datetime
import json
import math
import numbers
from typing import Any

from assess.core.stages import Table
from assess.io.cells import Number, tidy
from assess.io.layout import Record

FORMAT = "DataFrame"
HEADER_LINE = -1  # a row's line is its position, from 0
_START = b"\0assess frame\0"


def frame_content(frame: Table) -> bytes:
    """A DataFrame as the content of an input file. Its index comes first, unless that only numbers the rows."""
    import pandas as pd

    index = frame.index
    if index.names != [None] or not pd.api.types.is_integer_dtype(index):
        levels = [at for at, name in enumerate(index.names) if name is None or name not in frame.columns]
    else:
        levels = []
    columns = [(index.names[at], index.get_level_values(at)) for at in levels] + list(frame.items())
    cells = [[None if pd.isna(cell) is True else _plain(cell) for cell in (name, *column)] for name, column in columns]
    return _START + json.dumps(list(zip(*cells, strict=True))).encode()


def is_frame(content: bytes) -> bool:
    """Whether `frame_content` made this."""
    return content.startswith(_START)


def frame_records(content: bytes) -> list[Record]:
    """The header, and then each row that has anything in it."""
    rows = ([_cell(cell) for cell in row] for row in json.loads(content.removeprefix(_START)))
    return [Record(line, cells, False) for line, cells in enumerate(rows, start=HEADER_LINE) if any(cells)]


def _plain(cell: Any) -> float | str:
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell)
    return cell.strftime("%Y-%m-%d") if isinstance(cell, datetime.date) else str(cell)


def _cell(cell: float | str | None) -> str:
    return Number(repr(cell).removesuffix(".0")) if isinstance(cell, float) else tidy(cell or "")
