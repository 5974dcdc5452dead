"""Units of mass, length and count: their spellings, and the factor from one to another."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.headers import TONNES, UNIT, Column, accepts, squash, unit_in, words

_THOUSAND = ("mil", "miles", "miles de", "thousand", "thousands", "thousands of", "000", "1000", "x1000")
_MILLION = ("million", "millions", "millions of", "millones", "millones de")
_FISH = ("fish", "individuals", "individuos", "ejemplares")


class Unit(NamedTuple):
    symbol: str
    dimension: str
    size: int  # in the smallest unit of its dimension


# "mt" is absent: it is a metric ton to some, and a million tonnes to others.
_SPELLINGS = {
    Unit("g", "mass", 1): ("gr", "grs", "gram", "grams", "gramo", "gramos"),
    Unit("kg", "mass", 10**3): ("kgs", "kilo", "kilos", "kilogram", "kilograms", "kilogramo", "kilogramos"),
    Unit("t", "mass", 10**6): TONNES,
    Unit("kt", "mass", 10**9): ("kilotonnes", "kton", *(many + ton for many in _THOUSAND for ton in TONNES)),
    Unit("million t", "mass", 10**12): tuple(many + ton for many in _MILLION for ton in TONNES),
    Unit("mm", "length", 1): ("millimetres", "millimeters", "milímetros"),
    Unit("cm", "length", 10): ("cms", "centimetres", "centimeters", "centímetros"),
    Unit("fish", "count", 1): _FISH,
    Unit("thousands", "count", 10**3): tuple(many + fish for many in _THOUSAND for fish in ("", *_FISH)),
    Unit("millions", "count", 10**6): tuple(many + fish for many in _MILLION for fish in ("", *_FISH)),
}
_UNITS = {squash(each): unit for unit, spellings in _SPELLINGS.items() for each in (unit.symbol, *spellings)}
_NO_UNIT = {
    "", "na", "year", "years", "yr", "ano", "anos", "yyyy", "aaaa", "fraction", "fraccion", "proportion", "proporcion",
    "dimensionless", "adimensional", "n", "number", "numbers", "numero", "unit", "units", "unidad", "unidades",
}  # fmt: skip
# What a title may say that would make a bare column's usual unit wrong.
_DOUBTS = {
    "t": r"kgs?|kt|kilos|kilogram\w*"
    r"|(?:mil|miles|millones|thousands?|millions?|(?<=[('])1?000|x ?1000)(?: de| of)? t(?:m|on\w*)?",
    "kg": r"gramo?s|(?<=\()gr?(?=\))",
    "g": r"kgs?|kilos|kilogram\w*",
    "cm": r"mm|mil[ií]metros|millimet\w+",
}


class Conversion(NamedTuple):
    """From the file's unit to ours."""

    given: Unit
    wanted: Unit

    def apply(self, values: Any) -> Any:
        """Dividing, and not multiplying by 0.1, makes 55 mm exactly 5.5 cm."""
        ratio = Fraction(self.given.size, self.wanted.size)
        return values * ratio.numerator / ratio.denominator

    def __str__(self) -> str:
        return f"{self.given.symbol} -> {self.wanted.symbol}"


def known(spelling: str | None) -> Unit | None:
    """The unit that a text spells, if it is one that can be converted."""
    return _UNITS.get(squash(re.sub(r"^\W*(?:en|in) ", "", spelling, flags=re.IGNORECASE))) if spelling else None


def standard(column: Column) -> Unit | None:
    """The unit that a column's values are given back in."""
    return known(column.units[0] if column.units else column.converts_to)


def is_units_row(cells: list[str]) -> bool:
    """Whether a row under a header holds only units."""
    said = [cell for cell in cells if squash(cell) not in _NO_UNIT]
    marked = said or [cell for cell in cells if cell and squash(cell) != "na"]  # a dash stands for no unit
    return bool(marked) and all(_looks_like_a_unit(cell) for cell in said)


def _looks_like_a_unit(cell: str) -> bool:
    if not re.search(r"[^\W\d]|%", cell):
        return False
    per = re.fullmatch(r"(?:1|[^\W\d]{1,9})(?: ?/ ?[^\W\d]+[2²]?)+", cell) and squash(cell) not in ("si", "sd", "nd")
    return bool(known(cell) or per or re.fullmatch(r"[(\[].*[)\]]", cell) or UNIT.fullmatch(" ".join(words(cell))))


def in_header(header: str, column: Column) -> str:
    """The unit in a column's header. One that the config chose may have any name, so only a known unit counts."""
    if (unit := unit_in(header, column)) is not None:
        return unit
    parts = words(header)
    endings = (" ".join(parts[at:]) for at in range(1, len(parts)))
    return next((ending for ending in endings if known(ending) and standard(column)), "")


def in_units_row(cell: str) -> str:
    """The unit that a cell of the units row declares, or ""."""
    return "" if squash(cell) in _NO_UNIT else " ".join(words(cell))


def doubt(column: Column) -> re.Pattern[str] | None:
    """What to look for in the words around a table, if a column declares no unit."""
    unit = standard(column) if column.units else None
    return re.compile(rf"\b(?:{_DOUBTS[unit.symbol]})\b", re.IGNORECASE) if unit and unit.symbol in _DOUBTS else None


def applies(unit: str, column: Column) -> bool:
    """Whether a column can be in a unit."""
    given, wanted = known(unit), standard(column)
    return bool(given and wanted and given.dimension == wanted.dimension)


def settle(column: Column, written: list[str], configured: str | None, place: Place) -> Conversion | None:
    """How to convert a column, from the units that its file declares and the one that the config gives."""
    usable = [unit for unit in (*written, configured) if unit and applies(unit, column)]
    for unit in written:
        if unit and unit not in usable and not configured and column.units is not None and not accepts(column, unit):
            fix = Text("Say which unit it is, with `unit:` beside `file:` in the config, or convert the values.")
            if not standard(column):
                fix = Text(
                    "Convert the values and correct the unit. To use them as they are, give the header under "
                    "`columns:`."
                )
            raise AssessError(_not_in(column, unit, column.units[0] if column.units else None), fix, place)
    units = list(dict.fromkeys(filter(None, map(known, usable))))
    if len(units) > 1:
        fix = Text("Make the header, any row of units and `unit:` in the config agree.")
        raise AssessError(_not_in(column, units[0].symbol, units[1].symbol), fix, place)
    wanted = standard(column)
    return Conversion(units[0], wanted) if units and wanted and units[0] != wanted else None


def _not_in(column: Column, unit: str, expected: str | None) -> Text:
    wanted = expected or Text("plain numbers")
    return Text('The file gives {name} in "{unit}", not in {expected}.', name=column.name, unit=unit, expected=wanted)
