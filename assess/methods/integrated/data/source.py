"""What reading any data set involves: its rows on the model's steps, and its columns within their ranges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from assess.config.dated import Dated, check_range, dated_rows, step_of_month, step_of_row
from assess.config.schema import TableSource
from assess.config.sources import table_file
from assess.config.timeline import Years
from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, Table
from assess.core.text import Text, abridged
from assess.io.tables import Column, Rows, TableFile, read_columns
from assess.methods.integrated.config import IntegratedConfig

GROWTH_TIMING = Column("growth_timing", required=False)


@dataclass
class Reader:
    """Opens the files of one config, and gathers warnings about them."""

    given: StageInput
    warnings: list[Notice] = field(default_factory=list)
    monthly: dict[str, Any] = field(default_factory=dict)  # a Series of tonnes by month, for each fleet that has one
    indices: dict[str, Dated] = field(default_factory=dict)  # by survey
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
        """See `config.dated`."""
        return step_of_month(self.config.years, self.config.months_ahead, months)

    def step_of_row(self, rows: Rows, row: int) -> int:
        """See `config.dated`."""
        return step_of_row(self.config.years, self.config.months_ahead, rows, row)

    def dated(self, rows: Rows, within: str | None = None) -> Dated:
        """Put rows on the model's steps. Only rows that differ in the column `within` may share a step."""
        return dated_rows(self.config.years, self.config.months_ahead, rows, within)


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
    listed = abridged(shown)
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
