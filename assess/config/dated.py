"""A file's rows on a model's steps, and the columns that any series of catches or indices has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from assess.config.schema import Invalid
from assess.config.timeline import Years, time_label
from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.headers import unit_in
from assess.io.tables import MONTH, TONNES, Column, Rows

CATCH = Column("catch", ("catches", "landings", "captura", "capturas", "desembarque", "desembarques"), units=TONNES)
INDEX = Column("index", ("value", "cpue", "biomass", "índice", "valor", "biomasa", "abundancia"), units=None)
TIMING = Column("timing", ("dt", "momento", "fracción del año"), required=False)
CV = Column("cv", ("coeficiente de variación", "c.v."), required=False)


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

    @property
    def times(self) -> np.ndarray:
        """(row,) in decimal years."""
        return np.array(self.years.times)[self.steps]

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


def step_of_month(years: Years, months_ahead: int, months: Any) -> Any:
    """The step that holds each month, counted from January of year 0. It may be outside the model's years."""
    return (months + months_ahead - 12 * years.first) * years.steps // 12


def step_of_row(years: Years, months_ahead: int, rows: Rows, row: int) -> int:
    """The step of a row: the one that it names, or the one that holds its month or date."""
    try:
        if rows.parts == 12:
            step = step_of_month(years, months_ahead, round(12 * rows.values["year"][row]))
            return years.index(years.first + step / years.steps)
        return years.index(_time(rows, row, years))
    except Invalid as fault:
        raise AssessError(fault.problem, fault.fix, rows.place(row, "year")) from None


def dated_rows(years: Years, months_ahead: int, rows: Rows, within: str | None = None) -> Dated:
    """Put rows on the model's steps. Only rows that differ in the column `within` may share a step."""
    seen, steps = {}, []  # type: ignore[var-annotated]
    for row in range(len(rows)):
        steps.append(step_of_row(years, months_ahead, rows, row))
        earlier = seen.setdefault((steps[-1], rows.values[within][row] if within else None), row)
        if earlier != row:
            raise AssessError(
                Text(
                    "{time} is already on line {line}.",
                    time=time_label(years.times[steps[-1]]),
                    line=rows.place(earlier, "year").line,
                ),
                Text("Keep one row, or have them summed: `monthly:` does it for a catch, and `samples:` for lengths.")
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


def no_data(file: str) -> AssessError:
    """The error for a data set with nothing in it."""
    fix = Text("Add observations, or remove the data set from the config.")
    return AssessError(Text("This data set has no observation above 0."), fix, Place(file))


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
