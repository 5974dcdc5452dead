"""What a method shows to the screening while it loads, and what the screening makes of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath
from typing import Any, Literal, NamedTuple

import numpy as np

from assess.config.dated import Dated
from assess.core.errors import Place
from assess.core.stages import Level, Notice
from assess.core.text import Text
from assess.io.tables import Rows

Role = Literal[
    "catch", "index", "series", "cv", "sample_size", "weight", "maturity", "mortality", "numbers", "composition",
    "records",
]  # fmt: skip


KeyPlace = Callable[[tuple[str, ...]], Place]


class Cell(NamedTuple):
    """One number of a file."""

    place: Place
    value: float  # in our unit
    per_written: float = 1.0  # our units in one of the file's


@dataclass(frozen=True)
class Values:
    """One data set's numbers. Each may stand for many cells, as a year's catch does for its months."""

    role: Role
    name: str  # as `fit/fitted` has it
    values: np.ndarray  # (row,) NaN where blank
    cells: Callable[[int], list[Cell]]
    time: np.ndarray | None = None  # (row,) decimal years
    bin: np.ndarray | None = None  # (row,) ages, or lengths in cm
    sex: Sequence[str] | None = None
    steps: int = 1  # in a year
    by_length: bool = False
    log_sd: float = 0.0  # the usual stated error of one value
    reconstructed: bool = False  # so a row that repeats another was not copied by mistake
    listed: Mapping[str, list[Cell]] = field(default_factory=dict)  # by its dotted key, if it is a list in the config

    def cells_of(self, rows: Any) -> list[Cell]:
        """Those of some rows. A negative row stands for none."""
        return [cell for row in np.ravel(rows).tolist() if row >= 0 for cell in self.cells(row)]

    def grid(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Its times, its bins, and (time, bin) the values and their rows. Each sex has its own run of bins."""
        assert self.bin is not None
        times, down = np.unique(np.zeros(len(self.values)) if self.time is None else self.time, return_inverse=True)
        bins, across = np.unique(self.bin, return_inverse=True)
        sexes, sex = np.unique(self.sex or [""], return_inverse=True)
        rows = np.full((len(times), len(sexes) * len(bins)), -1)
        rows[down, across + len(bins) * sex] = np.arange(len(self.values))
        return times, np.tile(bins, len(sexes)), np.where(rows >= 0, self.values[rows], np.nan), rows


@dataclass(frozen=True)
class Suspect:
    """Something implausible, and the other reading under which it is weighed. With none, it is only a warning."""

    code: str
    problem: Text
    place: Place
    what: tuple[Any, ...]  # all that makes it this finding at this value, whatever its line or its file's name
    condition: Text | None = None  # "Without line 17 of acoustic.csv"
    edits: Mapping[Place, float] = field(default_factory=dict)  # NaN leaves a cell blank
    settings: Mapping[str, Any] = field(default_factory=dict)  # by dotted key
    likely: float = np.nan  # as the file would have it
    level: Level = "warning"

    @property
    def notice(self) -> Notice:
        """As `load` gives it."""
        where = replace(self.place, file=file_name(self.place)).parts()
        text = Text("{place}: {problem}", place=where, problem=self.problem)
        return Notice(self.code, text, self.level, Notice.identity_of(self.code, self.what), self.place)


@dataclass
class Watched:
    """All that a `load` has shown."""

    values: list[Values] = field(default_factory=list)
    suspects: list[Suspect] = field(default_factory=list)  # those that only the method could find


_current: ContextVar[Watched | None] = ContextVar("watched", default=None)


@contextmanager
def watching() -> Iterator[Watched]:
    """Gather what is shown inside."""
    token = _current.set(gathered := Watched())
    try:
        yield gathered
    finally:
        _current.reset(token)


def watch(*shown: Values | Suspect) -> None:
    """Show values to the screening, or add to its suspects."""
    if gathered := _current.get():
        gathered.values += [each for each in shown if isinstance(each, Values)]
        gathered.suspects += [each for each in shown if isinstance(each, Suspect)]


def cell_of(rows: Rows, row: int, column: str) -> Cell:
    """One cell of a table."""
    return Cell(rows.place(row, column), float(rows.values[column][row]), rows.per_written.get(column, 1.0))


def watch_column(role: Role, name: str, rows: Rows, column: str, kept: Any = None, **about: Any) -> None:
    """Show a table's column, if it has it. `kept` marks the rows to show, and `about` has other fields of `Values`."""
    if column in rows.values:
        at = np.arange(len(rows)) if kept is None else np.flatnonzero(kept)
        about = {key: each[at] if isinstance(each, np.ndarray) else each for key, each in about.items()}
        watch(Values(role, name, rows.values[column][at], lambda row: [cell_of(rows, int(at[row]), column)], **about))


def watch_dated(role: Role, name: str, dated: Dated, column: str, kept: Any = None, **about: Any) -> None:
    """The same for rows that are on a model's steps."""
    watch_column(role, name, dated.rows, column, kept, time=dated.times, steps=dated.years.steps, **about)


def watch_list(
    role: Role, key: tuple[str, ...], values: Sequence[float], bins: np.ndarray, place: KeyPlace, by_length: bool
) -> None:
    """Show a list that the config itself holds, with a value for each bin."""
    if len(values) == len(bins):
        cells = [Cell(replace(place(key), column=f"{at:g}"), value) for at, value in zip(bins, values, strict=True)]
        listed = {".".join(key): cells}
        watch(
            Values(
                role,
                ".".join(key),
                np.array(values),
                lambda at: [cells[at]],
                None,
                bins,
                by_length=by_length,
                listed=listed,
            )
        )


def file_name(place: Place) -> str | None:
    """A place's file without its folder, so that a finding reads the same wherever the run is."""
    return place.file and (place.file if ": " in place.file else PureWindowsPath(place.file).name)
