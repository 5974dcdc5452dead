"""Which header of a file is which of our columns."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from assess.core.errors import AssessError, Place
from assess.core.text import Text

TONNES = ("t", "ton", "tons", "tonne", "tonnes", "tonelada", "toneladas", "tm", "metric tons", "toneladas métricas")

# Without brackets, only these words make a unit: catch_kg is a catch, and catch_cv is another column.
UNIT = re.compile(
    r"(?:(?:[km]?t|tm|tons?|tonnes?|toneladas?|[km]?gr?|kgs|kilos?|(?:kilo)?gram(?:o?s)?|grs|lbs?|[cm]?m|milimetros|%|pct|percent"
    r"|porcentaje|mil|miles|millones|thousands?|millions?|x?10+|000|de|of|per|por"
    r"|h|hours?|horas?|days?|dias?)\b ?|% ?)+"
)
_WORD = re.compile(r"[^\W_]+|%")
_NOT_A_UNIT = {"cv", "se", "sd", "log", "ln"}


@dataclass(frozen=True)
class Column:
    """A column to read. `units` are the spellings that its header may carry; None allows any unit.

    Values in another unit of mass, length or count are converted to the first of `units`, or to `converts_to`.
    A `text` column holds names, which are kept as they are written. `fallbacks` are headers that are this column only
    in a table that has none of its other names.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    units: tuple[str, ...] | None = ()
    text: bool = False
    fallbacks: tuple[str, ...] = ()
    converts_to: str | None = None


def words(text: str) -> list[str]:
    """The words of a text, without case, accents or punctuation."""
    if not text.isascii():
        text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return _WORD.findall(text.casefold())


@lru_cache(maxsize=4096)  # every cell of a table is tried as a header, against every alias
def squash(text: str) -> str:
    """One spelling for "Sample size", "sample_size" and "SampleSize"."""
    return "".join(words(text))


@lru_cache(maxsize=256)
def _names(name: str, aliases: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(squash(each) for each in (name, *aliases))


def unit_in(header: str, column: Column) -> str | None:
    """What follows the column's name in the header: a unit, or "". None if the header is not this column's."""
    if header[:1].isdigit():  # most cells are numbers, and no column's name is
        return None
    names = _names(column.name, column.aliases)
    if not squash(header).startswith(names):
        return None
    parts = words(header)
    before_bracket = len(words(re.split(r"[(\[]", header)[0]))
    for end in range(len(parts), 0, -1):
        if "".join(parts[:end]) in names:
            unit = re.sub(r"^(?:en|in) ", "", " ".join(parts[end:]))
            if not unit or squash(unit) in names:  # "Año (year)"
                return ""
            if UNIT.fullmatch(unit) or accepts(column, unit) or (end == before_bracket and unit not in _NOT_A_UNIT):
                return unit
    return None


def candidates(headers: Sequence[str], column: Column, chosen: Mapping[str, str]) -> list[int]:
    """The positions of the headers that could be this column. `chosen` is the config's `columns:`."""
    if column.name not in chosen:
        found = [at for at, header in enumerate(headers) if unit_in(header, column) is not None]
        if found or not column.fallbacks:
            return found
        others = _names(column.fallbacks[0], column.fallbacks)
        return [at for at, header in enumerate(headers) if not header[:1].isdigit() and squash(header) in others]
    wanted = chosen[column.name]
    exact = [at for at, header in enumerate(headers) if header and header == wanted]
    return exact or [at for at, header in enumerate(headers) if header and squash(header) == squash(wanted)]


def match_columns(
    headers: Sequence[str], columns: Sequence[Column], chosen: Mapping[str, str], place: Place
) -> dict[str, int]:
    """The position of each column that the file has. `place` is the header's line."""
    found: dict[str, int] = {}
    for column in sorted(columns, key=lambda column: column.name not in chosen):  # the config picks first
        matches = [at for at in candidates(headers, column, chosen) if at not in found.values()]
        if len(matches) > 1:
            raise AssessError(
                Text("More than one column could be {name}: {found}.", name=column.name, found=_at(headers, matches)),
                Text("Keep only one, or choose it under `columns:` beside `file:` in the config."),
                place,
            )
        if matches:
            found[column.name] = matches[0]
        elif column.required or column.name in chosen:
            raise AssessError(
                Text(
                    'There is no column "{name}". The headers are: {found}.',
                    name=chosen.get(column.name, column.name),
                    found=[header for header in headers if header],
                ),
                Text("Rename the column, or give its header under `columns:` beside `file:` in the config."),
                place,
            )
    return {column.name: found[column.name] for column in columns if column.name in found}


def accepts(column: Column, unit: str) -> bool:
    """Whether a unit is the column's own."""
    return squash(unit) in map(squash, column.units or ())


def _at(headers: Sequence[str], positions: list[int]) -> list[str]:
    return [headers[at] for at in positions]
