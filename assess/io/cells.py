"""Cells to numbers: marks for missing values, decimal marks and thousands marks."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, NamedTuple

from assess.core.errors import AssessError, Place
from assess.core.text import Text

Decimal = Literal["point", "comma"]

_MISSING = re.compile(r"[-–—.…]*|#?n[/.]?[ad]\.?|<na>|nan|null|none|s[/.][id]\.?|sin datos?", re.IGNORECASE)
_PLAIN_MARKS = str.maketrans("−–’´\u00a0\u202f\u2009", "--''   ")


_PLAIN_LETTERS = {0x200B: None} | {0xFEE0 + code: code for code in range(0x21, 0x7F)}  # from full-width ones
NO_VALUE = "#FORMULA!"  # stands for a formula whose value was never stored
_FAULT = re.compile(r"#[¡¿]?[A-Z/0]+[!?]")


class Number(str):
    """The spelling of a cell that a spreadsheet holds as a number. It has a point, whatever the file's text has."""

    __slots__ = ()


class Cell(NamedTuple):
    text: str
    place: Place


def _pattern(mark: str, thousands: str) -> re.Pattern[str]:
    # Peru and Ecuador also mark the millions with an apostrophe: 1'234,567.
    grouped = rf"[1-9]\d{{0,2}}(?:'\d{{3}})?([{thousands} '])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d+)?"
    return re.compile(rf"[+-]?(?:{grouped}|(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][+-]?\d+)?)", re.ASCII)


_STYLES: dict[Decimal, tuple[re.Pattern[str], dict[int, int | None]]] = {
    "point": (_pattern(".", ","), str.maketrans("", "", ", '")),
    "comma": (_pattern(",", "."), str.maketrans(",", ".", ". '")),
}


def tidy(text: str) -> str:
    """A cell's text without the spaces around it, and with one encoding for what looks alike."""
    return (text if text.isascii() else unicodedata.normalize("NFC", text).translate(_PLAIN_LETTERS)).strip()


def readings(text: str) -> dict[Decimal, float]:
    """The number that the text spells under each decimal mark. It is empty if the text is not a number."""
    if isinstance(text, Number):
        return {"point": float(text), "comma": float(text)}
    text = text.translate(_PLAIN_MARKS)
    return {mark: float(text.translate(plain)) for mark, (form, plain) in _STYLES.items() if form.fullmatch(text)}


def settle_decimal(used: list[Cell], unused: Iterable[Cell]) -> Decimal:
    """Find the file's decimal mark. Unused columns may hold codes, so they speak only when the used ones do not."""
    mark = _proven_mark(used)
    if mark:
        return mark
    doubtful = next((cell for cell in used if len(set(readings(cell.text).values())) > 1), None)
    if doubtful is None:
        return "point"  # both marks give the same numbers
    mark = _proven_mark(unused)
    if mark:
        return mark
    raise AssessError(
        Text('"{value}" can be read two ways: its mark may separate decimals or thousands.', value=doubtful.text),
        Text("Give the decimal mark: write `decimal: point` or `decimal: comma` beside `file:` in the config."),
        doubtful.place,
    )


def _proven_mark(cells: Iterable[Cell]) -> Decimal | None:
    proofs: dict[Decimal, Cell] = {}
    for cell in cells:
        marks = list(readings(cell.text))
        if len(marks) == 1:
            proofs.setdefault(marks[0], cell)
        if len(proofs) == 2:
            first = next(iter(proofs.values()))
            raise AssessError(
                Text(
                    '"{value}" and "{other}", on line {line}, use different decimal marks.',
                    value=cell.text,
                    other=first.text,
                    line=first.place.line,
                ),
                Text("Use one decimal mark in the whole file."),
                cell.place,
            )
    return next(iter(proofs), None)


def is_missing(text: str) -> bool:
    """Whether a cell is blank, or has a mark such as NA."""
    return bool(_MISSING.fullmatch(text))


def as_fault(shown: str) -> str:
    """How a spreadsheet's error cell is spelt. Even its #N/A is a fault, since a missing count is read as none."""
    return shown if is_fault(shown) else "#N/A!" if shown in ("#N/A", "#N/D") else "#ERROR!"


def is_fault(text: str) -> bool:
    """Whether a cell has a spreadsheet's error, such as #DIV/0!."""
    return text.startswith("#") and bool(_FAULT.fullmatch(text))


def refuse_fault(cell: Cell) -> None:
    """A cell that a spreadsheet could not work out is neither a value nor a blank."""
    if cell.text == NO_VALUE:
        raise AssessError(
            Text("This cell has a formula with no stored value."),
            Text("Open the workbook, let it calculate, and save it as xlsx. Write NA if the value is missing."),
            cell.place,
        )
    if is_fault(cell.text):
        raise AssessError(
            Text('"{value}" is not a number: it is a spreadsheet\'s error.', value=cell.text.replace("N/A!", "N/A")),
            Text("Mend the formula, or write NA if the value is missing."),
            cell.place,
        )


def read_number(cell: Cell, decimal: Decimal) -> float:
    """The cell's number, or NaN if it is marked as missing."""
    if is_missing(cell.text):
        return math.nan
    refuse_fault(cell)
    found = readings(cell.text)
    if found and decimal not in found:
        raise AssessError(
            Text('"{value}" does not agree with `decimal: {mark}` in the config.', value=cell.text, mark=decimal),
            Text("Correct the value, or change `decimal:`."),
            cell.place,
        )
    if not found or math.isinf(found[decimal]):
        raise AssessError(
            Text('"{value}" is not a number.', value=cell.text),
            Text("Write only the number, or NA if the value is missing."),
            cell.place,
        )
    return found[decimal]
