"""Half-years, quarters, months and dates, as people spell them in English and Spanish."""

import datetime
import re
from typing import Literal, NamedTuple

from assess.io.headers import words

DateOrder = Literal["day_first", "month_first"]
_CENTURY_TURNS = 50  # "ene-49" is in 2049, and "ene-50" in 1950

_MONTH_NAMES = (
    "january enero", "february febrero", "march marzo", "april abril", "may mayo", "june junio", "july julio",
    "august agosto", "september septiembre setiembre sept", "october octubre", "november noviembre",
    "december diciembre",
)  # fmt: skip
_MONTHS = {name[:end]: at + 1 for at, names in enumerate(_MONTH_NAMES) for name in names.split() for end in (3, None)}
_ORDINAL_NAMES = (
    "1 i 1st 1er 1ro 1o 1ero first primer primero", "2 ii 2nd 2do 2o second segundo",
    "3 iii 3rd 3er 3ro 3o third tercer tercero", "4 iv 4th 4to 4o fourth cuarto",
)  # fmt: skip
_ORDINALS = {name: at + 1 for at, names in enumerate(_ORDINAL_NAMES) for name in names.split()}
_PARTS = {"": None} | dict.fromkeys(("s", "h", "sem", "semestre", "semester", "half", "halfyear"), 2)
_PARTS |= dict.fromkeys(("q", "t", "trim", "trimestre", "quarter", "qtr"), 4)
_NAMED_PARTS = {
    spelling: (number, parts)
    for ordinal, number in _ORDINALS.items()
    for name, parts in _PARTS.items()
    for spelling in (ordinal + name, name + ordinal)
    if number <= (parts or 4)
}
_CLOCK = re.compile(r"[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]\.? ?m\.?|Z|[+-]\d\d:?\d\d)?$", re.IGNORECASE)
_YEAR = r"((?:1[6-9]|2[01])[0-9]{2})"


class Time(NamedTuple):
    """The `part`th of a year's `parts`, from 1. In "2014-1", nothing says how many parts there are."""

    year: int
    part: int
    parts: int | None
    day: int | None = None


def month_number(text: str) -> int | None:
    """1 for "ene", "Enero" or "Jan."."""
    return _MONTHS.get("".join(words(text)))


def part_of_year(text: str) -> tuple[int, int | None] | None:
    """The number of a part such as "II", "S1" or "1er sem", and how many a year has, if its name says."""
    return _NAMED_PARTS.get("".join(words(text)))


def is_time(text: str) -> bool:
    """Whether a text names a year and a part of it."""
    return len(text) < 40 and bool(time_readings(text))


def time_readings(text: str) -> dict[DateOrder, Time]:
    """What a text means under each order of day and month. It is empty for a bare number, such as 2014 or 2014.5."""
    text = _CLOCK.sub("", text)
    if found := re.fullmatch(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|(?<=/)[0-9]{2})", text):
        first, second, year = int(found[1]), int(found[3]), _year(found[4])
        both: dict[DateOrder, Time | None] = {
            "day_first": _date(year, second, first),
            "month_first": _date(year, first, second),
        }
        return {order: time for order, time in both.items() if time}
    time = _plain_time(text)
    return {"day_first": time, "month_first": time} if time else {}


def _plain_time(text: str) -> Time | None:
    if found := re.fullmatch(rf"{_YEAR}([-/.])([0-9]{{1,2}})\2([0-9]{{1,2}})", text):
        return _date(int(found[1]), int(found[3]), int(found[4]))
    if found := re.fullmatch(rf"{_YEAR} ?[-/_ ] ?([0-9]{{1,2}})|([0-9]{{1,2}})[-/]{_YEAR}", text):
        year, part = int(found[1] or found[4]), found[2] or found[3]
        return Time(year, int(part), 12 if len(part) == 2 or int(part) > 4 else None) if 1 <= int(part) <= 12 else None
    if not re.search(r"[^\W\d]", text):
        return None
    tokens = [word for word in words(text) if word not in ("de", "del", "of")]
    spaced = re.sub(r"(?<=\d)(?=[a-z]{3})|(?<=[a-z]{3})(?=\d)", " ", " ".join(tokens)).split()
    if len(months := [word for word in spaced if word in _MONTHS]) == 1:
        month, rest = _MONTHS[months[0]], " ".join("m" if word in _MONTHS else word for word in spaced)
        if found := re.fullmatch(rf"m ([0-9]{{2}}|{_YEAR})|{_YEAR} m", rest):
            return Time(_year(found[1] or found[3]), month, 12)
        if found := re.fullmatch(rf"([0-9]{{1,2}}) m ([0-9]{{2}}|{_YEAR})|m ([0-9]{{1,2}}) {_YEAR}", rest):
            return _date(_year(found[2] or found[5]), month, int(found[1] or found[4]))
    joined = "".join(tokens)
    for found in (re.fullmatch(rf"{_YEAR}(.+)", joined), re.fullmatch(rf"(?=.+{_YEAR}$)(.+)....", joined)):
        if found and found[2] in _NAMED_PARTS:
            return Time(int(found[1]), *_NAMED_PARTS[found[2]])
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < _CENTURY_TURNS else 1900)


def _date(year: int, month: int, day: int) -> Time | None:
    try:
        datetime.date(year, month, day)
    except ValueError:
        return None
    return Time(year, month, 12, day)
