"""Reads what sets the terminal F: given values, another model's numbers, or survey indices."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.schema import TableSource
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.io.tables import Column
from assess.methods.vpa.age_tables import MILLIONS, AgeTable, Grid, Reader, different_ages, numbers_column
from assess.methods.vpa.config import NumbersSource, Terminal

INDEX_COLUMNS = ["species", "survey", "year", "age", "index"]
FEWEST_IN_A_SERIES = 3  # with fewer, an age's catchability absorbs nearly all that the index says


def numbers_table(reader: Reader, source: NumbersSource, name: str, lenient: bool = False) -> AgeTable:
    """A table whose `numbers` are in millions."""
    column = numbers_column("numbers", source, "n", "abundance", "abundancia", "número")
    table = reader.table(source, [column], name, lenient=lenient)
    table.watch("numbers", f"{name}.numbers", "numbers", reader.given.config.steps)
    return replace(table, values={"numbers": table.values["numbers"] * MILLIONS[source.unit]})


def read_terminal(reader: Reader, grid: Grid) -> dict[str, np.ndarray]:
    """(year, step, age) the given F per step, given numbers and reference numbers, each NaN where there is none."""
    terminal: Terminal = reader.given.config.species[grid.name].terminal
    f, numbers, reference = np.full((3, *grid.present.shape), np.nan)
    if isinstance(terminal.f, TableSource):
        column = Column("f", ("fishing mortality", "mortalidad por pesca"), units=("per year", "por año"))
        f = reader.table(terminal.f, [column], grid.name).within(grid).rate(grid, "f")
    elif isinstance(terminal.f, dict):
        if set(terminal.f) - {*grid.ages.tolist(), *grid.left_out}:
            place = reader.given.place(("species", grid.name, "terminal", "f"))
            raise different_ages(grid, np.array(list(terminal.f)), place)
        f[:] = [terminal.f.get(age, np.nan) / grid.steps for age in grid.ages.tolist()]
    elif terminal.f:
        f[:] = terminal.f / grid.steps
    if terminal.numbers:
        table = numbers_table(reader, terminal.numbers, grid.name).within(grid)
        numbers = grid.summed(table.on(grid.unjoined, "numbers"))
    if terminal.reference:
        reference = _reference(reader, grid, terminal.reference)
    return {"given_f": f, "given_numbers": numbers, "reference": reference}


def _reference(reader: Reader, grid: Grid, source: NumbersSource) -> np.ndarray:
    table = _by_year(numbers_table(reader, source, grid.name, lenient=True))
    plus_group = reader.given.config.species[grid.name].plus_group
    if table.age.max() < grid.ages[-1]:  # its last age may be a plus group, which no age here can be set against
        raise different_ages(grid, table.age, Place(table.file))
    if table.step is None:  # a year's numbers are those at its start
        table = replace(table, step=np.zeros_like(table.age))
    numbers = table.on(replace(grid, ages=np.arange(grid.ages[0], table.age.max() + 1)), "numbers")
    last = len(grid.ages) - 1
    if plus_group:
        numbers[..., last] = numbers[..., last:].sum(axis=-1)
    numbers = np.where((numbers[..., : last + 1] > 0) & grid.present, numbers[..., : last + 1], np.nan)
    if np.isnan(numbers).all():
        problem = Text("No numbers here are for the years and ages of {species}.", species=grid.name)
        raise AssessError(problem, Text("Check that it is the right table."), Place(table.file))
    return numbers


def _by_year(table: AgeTable) -> AgeTable:
    if table.year is None or not len(table.age):
        problem = Text("A table to tune to needs a `year` column, with values at the start of a step.")
        raise AssessError(problem, Text("Check that it is the right table."), Place(table.file))
    return table


def read_indices(reader: Reader, grid: Grid, warnings: list[Notice]) -> list[Table]:
    """Each survey's values above 0."""
    found = []
    for name, survey in reader.given.config.species[grid.name].terminal.surveys.items():
        column = Column("index", ("índice", "numbers", "abundance", "abundancia", "cpue"), units=None)
        table = _by_year(reader.table(survey, [column], grid.name).within(grid))
        table.watch("numbers", f"{grid.name}.{name}", "index", grid.steps)
        step = int(survey.timing * grid.steps)
        for row in np.flatnonzero(table.step != step)[:1] if table.step is not None else ():
            problem = Text("This row is not of step {step}, in which the survey's `timing` falls.", step=step + 1)
            fix = Text("Correct `timing`, and give each season a survey of its own.")
            raise AssessError(problem, fix, table.place(row, "index"))
        index = grid.summed(replace(table, step=None).on(grid.unjoined, "index"))[:, step]
        usable = (index > 0) & grid.present[:, step]
        usable &= usable.sum(axis=0) >= FEWEST_IN_A_SERIES
        if not usable.any():
            problem = Text("No age has {count} values above 0 in the VPA's years.", count=FEWEST_IN_A_SERIES)
            raise AssessError(problem, Text("Check that it is the right table."), Place(table.file))
        if unused := int((~np.isnan(table.values["index"])).sum() - usable.sum()):
            text = Text(
                "{count:,d} value(s) of {survey} for {species} are not used: they are 0, outside the VPA's "
                "times, or at "
                "an age with fewer than {fewest} values.",
                count=unused,
                survey=name,
                species=grid.name,
                fewest=FEWEST_IN_A_SERIES,
            )
            warnings.append(Notice(f"index_unused:{grid.name}:{name}", text))
        year, age = np.nonzero(usable)
        columns = (grid.name, name, grid.years[year], grid.ages[age], index[usable])
        found.append(pd.DataFrame(dict(zip(INDEX_COLUMNS, columns, strict=True))))
    return found
