"""Adds a table's rows to a sheet of a finished workbook, a column at a time.

XlsxWriter takes ten microseconds for each cell, and a set's tables have a million.
"""

import io
import math
import re
import zipfile
from collections.abc import Mapping, Sequence
from functools import lru_cache
from html import escape
from typing import Any

from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

Columns = Sequence[Sequence[Any]]
_LONGEST_TEXT = 32_767  # in a cell
_CODED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")  # as _x001F_


def with_rows(book: bytes, sheets: Mapping[int, Columns], first_row: int) -> bytes:
    """The workbook with these values in these sheets, which have nothing from `first_row` on. Both count from 0."""
    parts = {f"xl/worksheets/sheet{at + 1}.xml": columns for at, columns in sheets.items() if columns}
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(content, "w") as new:
        for entry in old.infolist():
            part = old.read(entry)
            if columns := parts.get(entry.filename):
                last = xl_rowcol_to_cell(first_row + len(columns[0]) - 1, len(columns) - 1)
                head, end, tail = part.decode().partition("</sheetData>")
                head = re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{last}"', head, count=1)
                part = f"{head}{_rows(columns, first_row)}{end}{tail}".encode()
            new.writestr(entry, part, zipfile.ZIP_DEFLATED, compresslevel=3)
    return content.getvalue()


def _rows(columns: Columns, first_row: int) -> str:
    rows = [str(first_row + 1 + at) for at in range(len(columns[0]))]
    cells = [
        [held and f'<c r="{letters}{row}"{held}</c>' for row, held in zip(rows, map(_held, values), strict=True)]
        for letters, values in zip(map(xl_col_to_name, range(len(columns))), columns, strict=True)
    ]
    return "".join([f'<row r="{row}">{"".join(own)}</row>' for row, *own in zip(rows, *cells, strict=True)])


def _held(value: Any) -> str:
    """The rest of a cell's tag, and its value. What is no finite number, truth value or text is left blank."""
    if isinstance(value, float):
        return f"><v>{value:.16G}</v>" if math.isfinite(value) else ""
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    return f"><v>{value:d}</v>" if isinstance(value, int) else ""


@lru_cache(maxsize=10_000)
def _text(value: str) -> str:
    coded = _CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", value[:_LONGEST_TEXT])
    space = ' xml:space="preserve"' * (coded != coded.strip())
    return coded and f' t="inlineStr"><is><t{space}>{escape(coded, quote=False)}</t></is>'
