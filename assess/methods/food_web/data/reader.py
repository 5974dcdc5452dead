"""What reading any of a food web's tables involves: known names, no repeats, and values in range."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from assess.config.schema import Invalid, TableSource
from assess.config.sources import table_file
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, StageInput
from assess.core.text import Text
from assess.io.tables import Column, Rows, read_columns, require
from assess.methods.food_web.config import FoodWebConfig, refuse_lacking
from assess.methods.food_web.ecopath.steps import position

GROUP = Column("group", ("group name", "name", "species", "grupo", "grupo funcional", "especie"), text=True)
FLEET = Column("fleet", ("gear", "flota"), text=True)
PREDATOR = Column("predator", ("depredador", "predador"), text=True)
PREY = Column("prey", ("presa",), text=True)


@contextmanager
def placed(place: Place) -> Iterator[None]:
    """Turn an `Invalid` into the error for a place in a file."""
    try:
        yield
    except Invalid as fault:
        raise AssessError(fault.problem, fault.fix, place) from None


@contextmanager
def in_config(given: StageInput, *keys: str) -> Iterator[None]:
    """Turn an `Invalid` into the error for a key of the config."""
    try:
        yield
    except Invalid as fault:
        raise AssessError(fault.problem, fault.fix, given.place((*keys, *fault.keys))) from None


@dataclass
class Reader:
    """Opens the files of one config, and gathers warnings about them."""

    given: StageInput
    warnings: list[Notice] = field(default_factory=list)

    @property
    def config(self) -> FoodWebConfig:
        """The config."""
        return self.given.config

    def whole(self, source: TableSource) -> Place:
        """A file, with no line."""
        return Place(self.given.files[source.file].shown)

    def read(self, source: TableSource, columns: Sequence[Column], keys: int = 1) -> Rows:
        """Read a table whose first `keys` columns tell its rows apart."""
        rows = read_columns(table_file(source, self.given.files), columns)
        for header in rows.ignored:
            with placed(replace(self.whole(source), column=header)):
                refuse_lacking(header)
        if rows.ignored:  # most columns are optional, so a misspelt one would pass for an unknown or a default
            unused = Text("{file}: not used: {columns}.", file=self.whole(source).file, columns=rows.ignored)
            self.warnings.append(Notice("columns_not_used", unused))
        names = [column.name for column in columns[:keys]]
        for name in names:
            require(rows, name, name)
        seen: dict[tuple[str, ...], int] = {}
        parts = [rows.labels.get(name) or [f"{value:g}" for value in rows.values[name]] for name in names]
        for row, key in enumerate(zip(*parts, strict=True)):
            if seen.setdefault(key, row) != row:
                line = rows.place(seen[key], names[0]).line
                problem = Text("{row} is already on line {line}.", row=key, line=line)
                raise AssessError(problem, Text("Keep one of the two."), rows.place(row, names[0]))
        return rows


def positions(rows: Rows, column: str, names: tuple[str, ...], allowed: np.ndarray | None = None) -> np.ndarray:
    """(row,) where each row's name is among `names`. `allowed` marks those that this column may hold."""
    choices = names if allowed is None else tuple(name for name, one in zip(names, allowed, strict=True) if one)
    for row, label in enumerate(rows.labels[column]):
        if label not in choices:
            with placed(rows.place(row, column)):
                position(label, choices)
    return np.array([names.index(label) for label in rows.labels[column]])


def column_or(rows: Rows, name: str, default: float) -> np.ndarray:
    """(row,) a column, with a default where it is empty or absent."""
    values = rows.values.get(name, np.full(len(rows), np.nan))
    return np.where(np.isnan(values), default, values)


def refuse(rows: Rows, name: str, bad: np.ndarray, fix: Text) -> None:
    """Refuse the first row that is marked as bad."""
    for row in np.flatnonzero(bad).tolist():
        problem = Text(
            "{value} is not a possible {name} for {row}.",
            value=f"{rows.values[name][row]:g}",
            name=name,
            row=next(iter(rows.labels.values()))[row],
        )
        raise AssessError(problem, fix, rows.place(row, name))


def fractions(rows: Rows, name: str, default: float = np.nan) -> np.ndarray:
    """(row,) a column whose values lie from 0 to 1."""
    values = column_or(rows, name, default)
    refuse(rows, name, (values < 0) | (values > 1), Text("Write a fraction from 0 to 1."))
    return values


def amounts(rows: Rows, name: str, default: float = np.nan) -> np.ndarray:
    """(row,) a column with no negative value."""
    values = column_or(rows, name, default)
    refuse(rows, name, values < 0, Text("It must be at least {limit}.", limit=0))
    return values
