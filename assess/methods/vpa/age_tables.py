"""Tables by species, year, step and age, in long form or with a column for each age."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from assess.config.schema import TableSource, nearest
from assess.config.sources import table_file
from assess.core.errors import AssessError, Place
from assess.core.stages import StageInput
from assess.core.text import Text
from assess.io.layout import Layout
from assess.io.tables import AGE, STEP, YEAR, Column, Rows, TableFile, locate, open_table, read_positions, require
from assess.methods.vpa.config import NumbersSource
from assess.screening.values import Cell, Role, Values, watch

SPECIES = Column("species", ("especie", "stock", "recurso"), required=False, text=True)
ANY_YEAR = replace(YEAR, required=False)
MILLIONS = {"fish": 1e-6, "thousands": 1e-3, "millions": 1.0}
_UNITS = {
    "fish": ("fish", "individuals", "individuos", "ejemplares"),
    "thousands": ("thousands", "thousand", "miles", "mil", "000", "1000", "x1000"),
    "millions": ("millions", "million", "millones"),
}
_AGE_HEADER = re.compile(r"(?:age|edad|[aex])?[ _.]?([0-9]{1,3})(?:[.,]0+)? ?\+?", re.IGNORECASE)
_LIMITS = {"age": (0, 200), "year": (0, 3000)}


@dataclass(frozen=True)
class Grid:
    """The cells of one species."""

    name: str
    years: np.ndarray
    steps: int
    ages: np.ndarray
    first_step: int = 0  # in which the first age enters, from 0
    left_out: tuple[int, ...] = ()  # ages that the catches have too
    joined: tuple[int, ...] = ()  # those of them that are added to the plus group

    @property
    def unjoined(self) -> "Grid":
        """With each age of the plus group apart."""
        return replace(self, ages=np.array([*self.ages, *self.joined]), joined=())

    def summed(self, values: np.ndarray) -> np.ndarray:
        """(..., age) from values at the ages of `unjoined`."""
        return np.add.reduceat(values, np.arange(len(self.ages)), axis=-1)

    def averaged(self, values: np.ndarray, catch: np.ndarray) -> np.ndarray:
        """The same for a mean, weighted by the catch. A plus group with no catch has the value of its first age."""
        own, total = values[..., : len(self.ages)], self.summed(catch)
        excess = np.zeros_like(values)
        excess[..., len(self.ages) :] = values[..., len(self.ages) :] - own[..., -1:]
        return own + self.summed(excess * np.nan_to_num(catch)) / np.where(total > 0, total, 1.0)

    @property
    def present(self) -> np.ndarray:
        """(year, step, age) false before the first age has entered."""
        present = np.ones((len(self.years), self.steps, len(self.ages)), bool)
        present[:, : self.first_step, 0] = False
        return present

    def cell(self, year: int, step: int, age: int) -> Text:
        """Words for a cell, from its positions."""
        return cell_words(self.name, self.years[year], step, self.steps, self.ages[age])


def cell_words(species: str, year: int, step: int, steps: int, age: int) -> Text:
    """Words for a cell. The step counts from 0."""
    words = Text("{species} at age {age} in {year}", species=species, age=int(age), year=int(year))
    return Text("{cell}, step {step}", cell=words, step=int(step) + 1) if steps > 1 else words


@dataclass(frozen=True)
class AgeTable:
    """One species' rows. Without a year or a step, a row holds for all."""

    file: str
    year: np.ndarray | None  # (row,)
    step: np.ndarray | None  # (row,) from 0
    age: np.ndarray  # (row,)
    values: dict[str, np.ndarray]  # (row,) NaN where blank
    place: Callable[[int, str], Place]
    ignored: Sequence[str] = ()  # headers that were not used

    def where(self, kept: np.ndarray) -> "AgeTable":
        """Some of the rows."""
        rows = np.flatnonzero(kept)
        year, step = (None if key is None else key[rows] for key in (self.year, self.step))
        values = {name: column[rows] for name, column in self.values.items()}
        cut: dict[str, Any] = {"year": year, "step": step, "age": self.age[rows], "values": values}
        return replace(self, place=lambda row, name: self.place(rows[row], name), **cut)

    def within(self, grid: Grid) -> "AgeTable":
        """The table, which may have no age that the catches lack."""
        for row in np.flatnonzero(~np.isin(self.age, [*grid.ages, *grid.left_out]))[:1]:
            raise different_ages(grid, self.age, self.place(row, "age"))
        return self

    def on(self, grid: Grid, name: str, what: Text | None = None) -> np.ndarray:
        """(year, step, age) a column, NaN where it has no value. With `what`, every cell must have one."""
        found = np.full(grid.present.shape, np.nan)
        if name in self.values:
            inside = np.isin(self.age, grid.ages) & (True if self.year is None else np.isin(self.year, grid.years))
            own = self.where(inside)
            years = np.arange(len(grid.years))[:, None, None] if own.year is None else own.year - grid.years[0]
            steps = np.arange(grid.steps)[:, None] if own.step is None else own.step
            found[years, steps, own.age - grid.ages[0]] = own.values[name]
        for year, step, age in np.argwhere(np.isnan(found) & grid.present)[:1] if what else ():
            row = self.age == grid.ages[age]
            row &= True if self.year is None else self.year == grid.years[year]
            row &= True if self.step is None else self.step == step
            raise AssessError(
                Text("There is no {what} for {cell}.", what=what, cell=grid.cell(year, step, age)),
                Text("Add it. Every year and age needs a value, and a blank is not taken for 0."),
                self.place(int(row.argmax()), name) if row.any() else Place(self.file),
            )
        return found

    def rate(self, grid: Grid, name: str, what: Text | None = None) -> np.ndarray:
        """The same for an amount per step. A table with no steps gives a year's, which is spread evenly."""
        return self.on(grid, name, what) / (grid.steps if self.step is None else 1)

    def watch(self, role: Role, dataset: str, name: str, steps: int) -> None:
        """Show a column to the screening, if the table has it."""
        if name in self.values and not np.isnan(values := self.values[name]).all():
            within = 0 if self.step is None else self.step / steps
            time = (0 if self.year is None else self.year) + within + np.zeros(len(values))

            def cells(row: int) -> list[Cell]:
                return [Cell(self.place(row, name), float(values[row]))]

            watch(Values(role, dataset, values, cells, time, self.age, steps=1 if self.step is None else steps))

    def check(self, name: str, good: Callable[[np.ndarray], np.ndarray], rule: Text) -> None:
        """Refuse the first value that breaks a rule."""
        if name in self.values:
            check_values(self.values[name], good, rule, lambda row: self.place(row, name))


def check_values(
    values: np.ndarray, good: Callable[[np.ndarray], np.ndarray], rule: Text, place: Callable[[int], Place]
) -> None:
    """Refuse the first value that is not blank and breaks a rule."""
    for row in np.flatnonzero(~np.isnan(values) & ~good(values))[:1].tolist():
        problem = Text("The value {value:g} cannot be right: {rule}.", value=values[row], rule=rule)
        raise AssessError(problem, Text("Correct the value."), place(row))


def different_ages(grid: Grid, ages: np.ndarray, place: Place) -> AssessError:
    """The error for a table whose ages are not those of the catches."""
    problem = Text(
        "{species} has ages {first} to {last} here, and {low} to {high} in its catches.",
        species=grid.name,
        first=int(ages.min()),
        last=int(ages.max()),
        low=int(grid.ages[0]),
        high=int(grid.ages[-1]),
    )
    return AssessError(problem, Text("Give both tables the same ages and the same plus group."), place)


def numbers_column(name: str, source: NumbersSource, *aliases: str) -> Column:
    """A column of numbers of fish, whose header may name no unit but the config's."""
    return Column(name, aliases, units=_UNITS[source.unit])


def whole_keys(rows: Rows, name: str, low: int, high: int) -> None:
    """Refuse an age or a step that is not a whole number in its range."""
    rule = Text("it must be a whole number from {lowest} to {highest}", lowest=low, highest=high)
    good = lambda x: (x % 1 == 0) & (x >= low) & (x <= high)  # noqa: E731
    check_values(rows.values[name], good, rule, lambda row: rows.place(row, name))


def times_of(rows: Rows, steps: int, lenient: bool = False) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Each row's year, and its step from 0, by a step column or a decimal year. None where the table has neither.

    Args:
        lenient: a time inside a step is no error, and gets the step -1.
    """
    year = step = None
    for name in ("year", "step"):
        if name in rows.values:
            require(rows, name, name)
    if "step" in rows.values:
        whole_keys(rows, "step", 1, steps)
        step = rows.values["step"].astype(int) - 1
    if "year" in rows.values:
        time = rows.values["year"]
        if step is not None or not (time % 1).any():
            whole_keys(rows, "year", *_LIMITS["year"])
            return time.astype(int), step
        starts = lambda x: np.abs(x * steps - np.round(x * steps)) < 0.05  # noqa: E731
        if not lenient:
            check_values(time, starts, Text("no step starts at that time"), lambda row: rows.place(row, "year"))
        year, step = np.divmod(np.round(time * steps).astype(int), steps)
        step = np.where(starts(time), step, -1)
    return year, step


def refuse_repeats(keys: Sequence[np.ndarray | None], place: Callable[[int], Place]) -> None:
    """Refuse a row whose keys are all those of an earlier one."""
    seen: dict[tuple[object, ...], int] = {}
    for row, key in enumerate(zip(*(column.tolist() for column in keys if column is not None), strict=True)):
        if seen.setdefault(key, row) != row:
            problem = Text("This repeats the species, time and age of line {line}.", line=place(seen[key]).line)
            raise AssessError(problem, Text("Keep one of the two."), place(row))


@dataclass
class Reader:
    """Reads each file once, however many species share it."""

    given: StageInput
    _read: dict[str, tuple[AgeTable, np.ndarray | None]] = field(default_factory=dict)

    def table(
        self, source: TableSource, columns: Sequence[Column], species: str, shared: bool = False, lenient: bool = False
    ) -> AgeTable:
        """One species' rows, none of them negative. A `shared` table must say whose each row is."""
        key = repr((source, columns, lenient))
        if key not in self._read:
            self._read[key] = _read(table_file(source, self.given.files), columns, self.given.config.steps, lenient)
        table, names = self._read[key]
        if names is None and shared:
            problem = Text("This table is for several species, and has no `species` column.")
            raise AssessError(problem, Text("Add one, or give each species its own table."), Place(table.file))
        if names is not None:
            if species not in names:
                problem = Text('No row is for the species "{name}".', name=species)
                raise AssessError(problem, nearest(species, sorted(set(names.tolist()))), Place(table.file))
            table = table.where(names == species)
        if table.step is not None:
            table = table.where(table.step >= 0)
        refuse_repeats([table.year, table.step, table.age], lambda row: table.place(row, "age"))
        for name in table.values:
            table.check(name, lambda x: x >= 0, Text("it cannot be negative"))
        return table


def _read(file: TableFile, columns: Sequence[Column], steps: int, lenient: bool) -> tuple[AgeTable, np.ndarray | None]:
    layout = _by_year(file, columns) if len(columns) == 1 else None
    across = _ages_across(layout.header.cells) if layout else {}
    wanted = [YEAR, STEP, SPECIES] if across else [AGE, ANY_YEAR, STEP, SPECIES, *columns]
    layout = layout or open_table(file, wanted)
    positions = locate(file, layout, wanted) | {f"#{at}": at for at in across}
    rows = read_positions(file, layout, positions, plus=["age"], text=["species"])
    year, step = times_of(rows, steps, lenient)
    names = None
    if "species" in rows.labels:
        require(rows, "species", "species")
        names = np.array(rows.labels["species"])
    if not across:
        whole_keys(rows, "age", *_LIMITS["age"])
        values = {column.name: rows.values[column.name] for column in columns if column.name in rows.values}
        return AgeTable(file.name, year, step, rows.values["age"].astype(int), values, rows.place, rows.ignored), names
    for header in (header for header in rows.ignored if re.search("[0-9]", header)):  # it may be an age
        problem, place = Text("This header is not read as an age."), Place(file.name, layout.header.line, header)
        raise AssessError(problem, Text("Write ages as 7 or 7+, or remove the column."), place)
    keys, count = [f"#{at}" for at in across], len(rows)
    year, step, names = (None if key is None else np.tile(key, len(keys)) for key in (year, step, names))
    values = {columns[0].name: np.concatenate([rows.values[key] for key in keys])}
    age = np.repeat(list(across.values()), count)
    table = AgeTable(file.name, year, step, age, values, lambda at, _: rows.place(at % count, keys[at // count]))
    if names is None:
        return table, None
    own = np.unique(names, return_inverse=True)[1] * (age.max() + 1) + age
    kept = np.isin(own, own[~np.isnan(values[columns[0].name])])  # a species leaves the others' ages blank
    return table.where(kept), names[kept]


def _by_year(file: TableFile, columns: Sequence[Column]) -> Layout | None:
    try:
        return open_table(file, [YEAR, AGE, STEP, SPECIES, *columns])
    except AssessError:  # a long table needs no year, and reading it by age will report any other fault
        return None


def _ages_across(headers: list[str]) -> dict[int, int]:
    """The age at each position of a header that has a column for each age. Empty for a long table."""
    ages = {at: int(found[1]) for at, header in enumerate(headers) if (found := _AGE_HEADER.fullmatch(header))}
    return ages if len(ages) > 1 else {}
