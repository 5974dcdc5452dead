"""A document's tables as a workbook: a sheet for each, with units and real numbers."""

import io
import re
from typing import Any

import pandas as pd
import xlsxwriter
from pandas.api.types import is_numeric_dtype

from assess.core.text import Text
from assess.report.document import Document, Sheet
from assess.report.sheet_rows import Columns, with_rows
from assess.report.words import UNITS

_MOST_ROWS = 200_000  # a spreadsheet with more is too slow to open
_LONGEST_NAME = 31
HEADER_ROW, FIRST_ROW = 1, 3  # counting from 0: a title, the headers, their units, and then the data
_YEARS, _MILLIONS = Text("years"), Text("millions")
_BY_ENDING: dict[str, Text | str] = {
    "t": "t",
    "cm": "cm",
    "g": "g",
    "kg": "kg",
    "km": "km",
    "km2": "km²",
    "millions": _MILLIONS,
}
_BY_NAME: dict[str, Text | str] = {
    **dict.fromkeys(("ssb_last", "b0"), "t"),
    **dict.fromkeys(("numbers", "recruits"), _MILLIONS),
    **dict.fromkeys(("f", "f_target", "f_spr", "m", "m1", "m2"), Text("per time step")),
    **dict.fromkeys(("pb", "qb", "natural_mortality"), Text("per year")),
    **dict.fromkeys(
        ("probability", "proportion", "depletion", "dynamic_depletion", "spr", "buffer", "risk"), Text("fraction")
    ),
    "percentile": "%",
    "length": "cm",
    "time": _YEARS,
}


def workbook(document: Document) -> bytes:
    """The first sheet has the report's first page, and lists the others. Text is never written as a formula."""
    content, names, rows = io.BytesIO(), set[str](), dict[int, Columns]()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        styles = {
            "bold": book.add_format({"bold": True}),
            "dim": book.add_format({"italic": True, "font_color": "#555555"}),
        }
        plain = document.plain()
        first = book.add_worksheet(_unused(document.text(Text("Summary")), names))
        first.set_column(0, 0, 120)
        said = [block["text"] for block in document.lead if block["kind"] == "paragraph" and block["style"] != "dim"]
        lines = [line for line in (plain["title"], plain["subtitle"], plain["stamp"]) if line]
        for row, line in enumerate([*lines, "", *said]):
            first.write_string(row, 0, line, styles["bold"] if row < len(lines) else None)
        for row, sheet in enumerate(document.sheets, start=len(lines) + len(said) + 2):
            if len(sheet.table) > _MOST_ROWS:
                first.write_string(
                    row,
                    0,
                    document.text(Text("{name} is too long for a sheet, and is in Parquet only.", name=sheet.name)),
                )
                continue
            name = _unused(sheet.name, names)
            first.write_url(row, 0, f"internal:'{name}'!A1", string=sheet.name)
            target = book.add_worksheet(name)
            rows[target.index] = _headed(target, sheet, document, styles)
    return with_rows(content.getvalue(), rows, FIRST_ROW)


def unit_of(column: str, table: pd.DataFrame) -> Text | str:
    """A column's unit, as far as its name says. Counts, ratios and codes have none."""
    if column in ("estimate", "se", "value") and "unit" in table:
        return Text("as in the column unit")
    name = column.removesuffix("_se")
    return _BY_NAME.get(name) or (_BY_ENDING.get(name.rpartition("_")[2], "") if "_" in name else "")


def _headed(target: Any, sheet: Sheet, document: Document, styles: dict[str, Any]) -> Columns:
    """Write the title and the headers, and give the values that go under them."""
    stamp, columns = document.stamp, []
    target.write_string(0, 0, f"{sheet.name} · {stamp}" if stamp else sheet.name, styles["bold"])
    target.freeze_panes(FIRST_ROW, 0)
    for at, column in enumerate(name for name in sheet.table if not str(name).endswith("_parts")):
        target.write_string(HEADER_ROW, at, str(column), styles["bold"])
        target.write_string(HEADER_ROW + 1, at, document.text(unit_of(str(column), sheet.table)), styles["dim"])
        values = sheet.table[column].tolist()
        texts = set() if is_numeric_dtype(sheet.table[column]) else {each for each in values if isinstance(each, str)}
        target.set_column(at, at, min(max(11, len(str(column)), *map(len, texts)) + 2, 50))
        if column == "unit":
            words = {text: document.text(UNITS.get(text) or text) for text in texts}
            values = [words[each] if isinstance(each, str) else each for each in values]
        columns.append(values)
    return columns


def _unused(name: str, taken: set[str]) -> str:
    """A sheet's name. A long one loses its start, since its end tells more."""
    short = re.sub(r"[^\w .-]", ".", name)
    short = short if len(short) <= _LONGEST_NAME else f"{short[:6]}~{short[7 - _LONGEST_NAME :]}"
    names = (short if count == 1 else f"{short[: _LONGEST_NAME - 4]}~{count}" for count in range(1, len(taken) + 2))
    chosen = next(each for each in names if each.lower() not in taken)
    taken.add(chosen.lower())
    return chosen
