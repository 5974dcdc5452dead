"""A logbook's columns, as the numbers and factors that the config asks for."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from assess.config.sources import table_file
from assess.core.errors import AssessError
from assess.core.stages import StageInput
from assess.core.text import Text
from assess.io.cells import is_missing
from assess.io.tables import YEAR, Column, Rows, locate, open_table, read_positions
from assess.methods.cpue.config import CpueConfig, level_name
from assess.methods.cpue.formula import variables_in

_ALIASES = {
    "year": tuple(alias for alias in YEAR.aliases if alias != "time"),  # in a logbook, that is the time of day
    "catch": ("captura", "desembarque", "landings"),
    "effort": ("esfuerzo",),
    "month": ("mes",),
    "quarter": ("trimestre",),
    "zone": ("zona",),
    "vessel": ("embarcación", "barco", "buque", "nave"),
}
AS_TEXT = "text:"  # a column may be read both ways, as when a factor has a numeric filter


@dataclass(frozen=True)
class Logbook:
    """All the rows of the file."""

    config: CpueConfig
    rows: Rows

    def column_of(self, name: str) -> str:
        """The column that a variable comes from."""
        return self.config.variable(name).column or name

    def numbers(self, name: str) -> np.ndarray:
        """(record,) a variable's column as numbers, NaN where missing."""
        return self.rows.values[self.column_of(name)]

    def written(self, name: str) -> pd.Categorical:
        """A variable's column as levels, before any grouping. Numbers in their names sort as numbers."""
        codes, spellings = pd.factorize(np.array(self.rows.labels[AS_TEXT + self.column_of(name)], dtype=object))
        names = [None if is_missing(spelling) else level_name(_without_exponent(spelling)) for spelling in spellings]
        return _recode(codes, names, sorted({name for name in names if name}, key=_natural))

    def factor(self, name: str) -> pd.Categorical:
        """A variable's levels, the reference first. A record is null if it is blank or in no group."""
        variable = self.config.variable(name)
        if variable.cuts:
            values, cuts = self.numbers(name), [f"{cut:.12g}" for cut in variable.cuts]
            codes = np.where(np.isnan(values), -1, np.searchsorted(variable.cuts, values))
            middle = [f"{low}-{high}" for low, high in pairwise(cuts)]
            return pd.Categorical.from_codes(codes, [f"<={cuts[0]}", *middle, f">{cuts[-1]}"])
        written = self.written(name)
        if not variable.groups:
            return written
        group_of = {value: group for group, values in variable.groups.items() for value in values}
        return _recode(written.codes, [group_of.get(value) for value in written.categories], list(variable.groups))


def read_logbook(given: StageInput) -> Logbook:
    """Read the columns that the config uses, and refuse impossible values."""
    config: CpueConfig = given.config
    numeric, text = ["year", "catch", *([config.effort] if config.effort else [])], []
    for name in [*variables_in(config.terms), *config.filters]:
        variable, limits = config.variable(name), config.filters.get(name)
        column = variable.column or name
        if variable.numeric or variable.cuts or (limits and (limits.min, limits.max) != (None, None)):
            numeric.append(column)
        if name != "year" or limits:
            text.append(column)
    file = table_file(config.logbook, given.files)
    columns = [Column(name, _ALIASES.get(name, ()), units=None) for name in dict.fromkeys(numeric + text)]
    layout = open_table(file, columns)
    found = locate(file, layout, columns)
    as_text = {AS_TEXT + name: found[name] for name in text}
    rows = read_positions(file, layout, {name: found[name] for name in numeric} | as_text, text=as_text)

    year = rows.values["year"]
    _refuse(rows, "year", (year % 1 != 0) | (year < 0) | (year > 9999), Text("Write a whole year, such as 2019."))
    for name in filter(None, ("catch", config.effort)):
        _refuse(rows, name, rows.values[name] < 0, Text("Correct it, or leave the cell empty if it is not known."))
    return Logbook(config, rows)


def _refuse(rows: Rows, name: str, bad: np.ndarray, fix: Text) -> None:
    for row in np.flatnonzero(bad)[:1].tolist():
        problem = Text("{value} is not a possible {name}.", value=f"{rows.values[name][row]:g}", name=name)
        raise AssessError(problem, fix, rows.place(row, name))


def _without_exponent(spelling: str) -> str:
    """6.0E+00 is the level 6. A code such as 37E5 has no sign, and stays."""
    is_number = re.fullmatch(r"[0-9](?:[.,][0-9]+)?[eE][+-][0-9]{1,2}", spelling)
    return f"{float(spelling.replace(',', '.')):.12g}" if is_number else spelling


def _recode(codes: np.ndarray, names: list[str | None], levels: list[str]) -> pd.Categorical:
    position: dict[str | None, int] = {level: at for at, level in enumerate(levels)}
    return pd.Categorical.from_codes(np.array([*(position.get(name, -1) for name in names), -1])[codes], levels)


def _natural(name: str) -> tuple[list[str | float], str]:
    parts = re.split(r"([0-9]+)", name.casefold())
    return [float(part) if at % 2 else part for at, part in enumerate(parts)], name
