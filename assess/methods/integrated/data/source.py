"""What reading any data set involves: its rows on the model's steps, and its columns within their ranges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from assess.config.schema import Invalid, TableSource
from assess.config.sources import table_file
from assess.config.timeline import Years, time_label
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, StageInput, Table
from assess.core.text import Text
from assess.io.headers import unit_in
from assess.io.tables import MONTH, Column, Rows, TableFile, read_columns
from assess.methods.integrated.config import IntegratedConfig

CV = Column("cv", ("coeficiente de variación", "c.v."), required=False)
GROWTH_TIMING = Column("growth_timing", required=False)


@dataclass(frozen=True)
class Dated:
    """A file's rows, each on one of the model's steps."""

    rows: Rows
    steps: np.ndarray  # (row,)
    years: Years
    file: str

    def by_step(self, name: str, setting: float | Mapping[float, float] | None = None) -> np.ndarray:
        """(time,) the config's setting if there is one, and otherwise the column, with NaN for what is missing."""
        if setting is not None:
            return np.array(self.years.spread(setting), dtype=float)
        values = np.full(self.years.count, np.nan)
        column = self.rows.values.get(name, np.full(len(self.rows), np.nan))
        values[self.steps[~np.isnan(column)]] = column[~np.isnan(column)]
        return values

    def place(self, step: int, name: str) -> Place:
        """Where a step's value is, or should be."""
        rows = np.flatnonzero(self.steps == step)
        return self.rows.place(int(rows[0]), name) if len(rows) else Place(self.file)

    def time(self, step: int) -> str:
        """A step, for a message."""
        return time_label(self.years.times[step])

    def require(self, values: np.ndarray, needed: np.ndarray, name: str) -> None:
        """Refuse the first step that needs a value and has none."""
        for step in np.flatnonzero(needed & np.isnan(values)).tolist():
            raise AssessError(
                Text("There is no {name} for {time}.", name=name, time=self.time(step)),
                Text('Give it in a column "{name}", or set `{name}` in the config.', name=name),
                self.place(step, name),
            )


@dataclass
class Reader:
    """Opens the files of one config, and gathers warnings about them."""

    given: StageInput
    warnings: list[Notice] = field(default_factory=list)
    monthly: dict[str, Any] = field(default_factory=dict)  # a Series of tonnes by month, for each fleet that has one
    unfinished: float = 0.0  # tonnes landed in steps that are not over
    curves: list[dict[str, Any]] = field(default_factory=list)  # of weight at length, where they were fitted

    @property
    def config(self) -> IntegratedConfig:
        """The config."""
        return self.given.config

    def file(self, source: TableSource) -> TableFile:
        """The file that a config's key names."""
        return replace(table_file(source, self.given.files), named_by=self.config.years.named_by)

    def read(self, source: TableSource, columns: Sequence[Column]) -> Rows:
        """Read named columns."""
        return read_columns(self.file(source), columns)

    def step_of_month(self, months: Any) -> Any:
        """The step that holds each month, counted from January of year 0. It may be outside the model's years."""
        years = self.config.years
        return (months + self.config.months_ahead - 12 * years.first) * years.steps // 12

    def step_of_row(self, rows: Rows, row: int) -> int:
        """The step of a row: the one that it names, or the one that holds its month or date."""
        years = self.config.years
        try:
            if rows.parts == 12:
                step = self.step_of_month(round(12 * rows.values["year"][row]))
                return years.index(years.first + step / years.steps)
            return years.index(_time(rows, row, years))
        except Invalid as fault:
            raise AssessError(fault.problem, fault.fix, rows.place(row, "year")) from None

    def dated(self, rows: Rows, within: str | None = None) -> Dated:
        """Put rows on the model's steps. Only rows that differ in the column `within` may share a step."""
        years, seen, steps = self.config.years, {}, []  # type: ignore[var-annotated]
        for row in range(len(rows)):
            steps.append(self.step_of_row(rows, row))
            earlier = seen.setdefault((steps[-1], rows.values[within][row] if within else None), row)
            if earlier != row:
                raise AssessError(
                    Text(
                        "{time} is already on line {line}.",
                        time=time_label(years.times[steps[-1]]),
                        line=rows.place(earlier, "year").line,
                    ),
                    Text(
                        "Keep one row, or have them summed: `monthly:` does it for a catch, and `samples:` for lengths."
                    )
                    if rows.parts == 12 or any(unit_in(header, MONTH) is not None for header in rows.ignored)
                    else Text('Keep one row. If they are parts of a year, set `years.steps` and add a column "step".'),
                    rows.place(row, "year"),
                )
        return Dated(rows, np.array(steps, dtype=int), years, rows.place(0, "year").file or "")


def check_range(rows: Rows, name: str, bad: np.ndarray, fix: Text) -> None:
    """Refuse the first row that is marked as bad."""
    for row in np.flatnonzero(bad):
        problem = Text("{value} is not a possible {name}.", value=f"{rows.values[name][row]:g}", name=name)
        raise AssessError(problem, fix, rows.place(int(row), name))


def checked_cv(
    dated: Dated, setting: float | Mapping[float, float] | None, needed: np.ndarray, any_size: bool = False
) -> np.ndarray:
    """(time,) cvs, present and plausible at the steps that need one. A normal's may be of `any_size`."""
    if setting is None and (column := dated.rows.values.get("cv")) is not None:
        bad = needed[dated.steps] & ((column <= 0) | ((column >= 5) & (not any_size)))
        check_range(
            dated.rows,
            "cv",
            bad,
            Text(
                "Write it as a fraction above 0, such as 0.2 for 20 %. "
                "To show data and not fit them, set `emphasis: 0`."
            ),
        )
    cv = dated.by_step("cv", setting)
    dated.require(cv, needed, "cv")
    return cv


def checked_growth_timing(
    dated: Dated, setting: float | Mapping[float, float] | None, needed: np.ndarray
) -> np.ndarray:
    """(time,) the fraction of each step that fish have grown when they are sampled. It is 0 unless it is given."""
    if setting is None and "growth_timing" not in dated.rows.values:
        return np.zeros(dated.years.count)
    if setting is None:
        column = dated.rows.values["growth_timing"]
        check_range(dated.rows, "growth_timing", (column < 0) | (column > 1), Text("Write a fraction from 0 to 1."))
    timing = dated.by_step("growth_timing", setting)
    dated.require(timing, needed, "growth_timing")
    return timing


def bin_positions(rows: Rows, name: str, bins: Sequence[float]) -> np.ndarray:
    """(row,) the position among the model's bins of each row's length or age. The file must have all, and no others."""
    given, kinds = np.unique(rows.values[name], return_inverse=True)
    distance = np.abs(given[:, None] - np.array(bins))
    shown = [f"{value:g}" for value in bins]
    listed = shown if len(bins) <= 6 else [*shown[:3], "...", shown[-1]]
    for row in np.flatnonzero(distance.min(axis=1)[kinds] > 1e-6):
        raise AssessError(
            Text("{value} is not one of the model's bins: {bins}.", value=f"{rows.values[name][row]:g}", bins=listed),
            Text("Group the data in those bins, or change `population.lengths` or `population.ages` in the config."),
            rows.place(int(row), name),
        )
    if absent := [value for value, near in zip(shown, distance.min(axis=0), strict=True) if near > 1e-6]:
        raise AssessError(
            Text("The model has bins that this file lacks: {bins}.", bins=absent),
            Text("Add them, with 0 where no fish were seen, or change `population.lengths` or `population.ages`."),
            replace(rows.place(0, name), column=None),
        )
    return distance.argmin(axis=1)[kinds]


def no_data(file: str) -> AssessError:
    """The error for a data set with nothing in it."""
    fix = Text("Add observations, or remove the data set from the config.")
    return AssessError(Text("This data set has no observation above 0."), fix, Place(file))


def stacked(frames: list[Table], name: str, numbers: list[str]) -> Table:
    """These columns of all the frames, or with no frames, an empty table."""
    empty = pd.DataFrame({name: pd.Series(dtype=str), **{column: pd.Series(dtype=float) for column in numbers}})
    return pd.concat(frames, ignore_index=True)[[name, *numbers]] if frames else empty


def steps_at(years: Years, table: Table) -> np.ndarray:
    """(row,) the step of each `time` of a loaded table."""
    return np.rint((table["time"].to_numpy(float) - years.first) * years.steps).astype(int)


def by_step(years: Years, table: Table, column: str) -> np.ndarray:
    """(time,) a loaded table's column, and 0 where it has no value."""
    values = np.zeros(years.count)
    values[steps_at(years, table)] = np.nan_to_num(table[column].to_numpy(float))
    return values


def _time(rows: Rows, row: int, years: Years) -> float:
    year = float(rows.values["year"][row])
    if "step" not in rows.values:
        if row == 0 and years.steps > 1 and (rows.values["year"] % 1 == 0).all():
            raise Invalid(
                Text(
                    "The model has {steps} steps a year, and this file does not say which step a row is for.",
                    steps=years.steps,
                ),
                Text('Add a column "step", counting from 1, or write times such as 2014.5.'),
            )
        return year
    if rows.parts not in (None, years.steps):
        raise Invalid(
            Text("This file has {parts} steps a year, and the model has {steps}.", parts=rows.parts, steps=years.steps),
            Text("Give a row for each of the model's steps, or change `years.steps`."),
        )
    step = rows.values["step"][row]
    if step not in range(1, years.steps + 1) or not year.is_integer():
        raise Invalid(
            Text("Year {year}, step {step} is not a time of the model.", year=f"{year:g}", step=f"{step:g}"),
            Text("Give a whole year, and a step from 1 to {steps}, or change `years.steps`.", steps=years.steps),
        )
    return year + (step - 1) / years.steps
