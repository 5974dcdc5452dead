"""A logbook's slips: a year in another unit, a huge record, a stray date or word; and what weighs them."""

import difflib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.io.cells import readings
from assess.io.headers import squash
from assess.methods.cpue.logbook import AS_TEXT, Logbook
from assess.screening.advice import Figure
from assess.screening.values import Cell, Suspect, Values, cell_of, watch, watch_column

_FEW_RECORDS, _USUALLY = 3, 30  # in a stray level, and in the median one
_LONE_YEARS = 5  # from any other
_MOSTLY = 0.75  # of a factor's levels
_MOST_FOUND = 5
_PARTS_OF_A_YEAR = {"month": 12, "quarter": 4}


def watch_logbook(logbook: Logbook, kept: np.ndarray, factors: list[str]) -> None:
    """Show the kept records to the screening: each year's median catch and effort, and the records themselves."""
    rows, year = logbook.rows, logbook.rows.values["year"]
    for column in filter(None, ("catch", logbook.config.effort)):
        used = kept & (rows.values[column] > 0)
        by_year = pd.Series(rows.values[column][used]).groupby(year[used]).agg(["median", "size"])
        by_year = by_year[by_year["size"] > _FEW_RECORDS]
        times = by_year.index.to_numpy()

        def cells(at: int, column: str = column, used: np.ndarray = used, times: np.ndarray = times) -> list[Cell]:
            return [cell_of(rows, row, column) for row in np.flatnonzero(used & (year == times[at])).tolist()]

        watch(Values("series", column, by_year["median"].to_numpy(), cells, times))
        watch_column("records", column, rows, column, kept)
    watch(*_lone_years(logbook, kept))
    for name in factors:
        watch(*_stray_levels(logbook, name, kept))


def figures(config: Any, tables: Tables) -> dict[Any, Figure]:
    """Each year's index over the median of all, which is all that a model takes from it. The last year is first."""
    index: Table = tables["index"].dropna(subset="index").iloc[::-1]

    def against(year: int, value: float, other: float) -> Text:
        return Text(
            "the index of {year} is {other:,.3g} times the median year's, and not {value:,.3g}",
            year=year,
            other=other,
            value=value,
        )

    relative = zip(index["year"].tolist(), index["index"] / index["index"].median(), strict=True)
    return {year: Figure(value, partial(against, year, value)) for year, value in relative}


def _lone_years(logbook: Logbook, kept: np.ndarray) -> Iterator[Suspect]:
    year = logbook.rows.values["year"]
    years, counts = np.unique(year[kept], return_counts=True)
    usual = years[counts > _FEW_RECORDS]
    if not len(usual) or np.median(counts) < _USUALLY:
        return
    for lone in [each for each in years[counts <= _FEW_RECORDS] if np.abs(usual - each).min() > _LONE_YEARS][
        :_MOST_FOUND
    ]:
        row, sound = int(np.flatnonzero(kept & (year == lone))[0]), np.flatnonzero(np.isin(year, usual))
        problem = Text("The year {year} is far from all the others.", year=int(lone))
        beside = float(year[sound[np.abs(sound - row).argmin()]])
        place, condition = logbook.rows.place(row, "year"), Text("With {year} there", year=int(beside))
        yield Suspect("impossible_date", problem, place, ("year", lone), condition, {place: beside}, likely=beside)


def _stray_levels(logbook: Logbook, name: str, kept: np.ndarray) -> Iterator[Suspect]:
    """A word among numbers, a month that is none, or a rare level among common ones."""
    variable, column = logbook.config.variable(name), logbook.column_of(name)
    if variable.cuts or variable.groups:
        return
    written = logbook.written(name)
    counts = pd.Series(written[kept]).value_counts()
    counts = counts[counts > 0]
    numbers, rare = np.array([bool(readings(level)) for level in counts.index]), counts <= _FEW_RECORDS
    stray = ~numbers if numbers.mean() >= _MOSTLY else np.zeros(len(counts), bool)
    if (parts := _PARTS_OF_A_YEAR.get(column)) and numbers.mean() >= _MOSTLY:
        stray |= ~counts.index.isin([str(part) for part in range(1, parts + 1)])
    if counts.median() >= _USUALLY and rare.sum() <= max(len(counts) // 20, 1):
        stray |= rare.to_numpy() & ~numbers
    spellings = [squash(level) for level in counts.index]
    stray &= np.array([spellings.count(each) == 1 for each in spellings])  # `similar_levels` has the others
    for level in counts.index[stray][:_MOST_FOUND]:
        problem = Text(
            '"{level}" has become a level of {name}, with {count:,d} record(s). Correct it, or leave the cell empty.',
            level=level,
            name=name,
            count=int(counts[level]),
        )
        for close in difflib.get_close_matches(level, counts.index[~stray], n=1):
            problem = Text("{problem} {fix}", problem=problem, fix=Text('Did you mean "{name}"?', name=close))
        row = int(np.flatnonzero(kept & (written == level))[0])
        yield Suspect("stray_level", problem, logbook.rows.place(row, AS_TEXT + column), (name, level, counts[level]))
