"""From months to the steps of our year, and the moments of spawning and settlement."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.importers.stock_synthesis.control_biology import Biology
from assess.importers.stock_synthesis.data_file import Data

_SLACK = 1e-9  # a month that starts a season belongs to it


@dataclass(frozen=True)
class Timing:
    """A season counts from 0."""

    data: Data
    biology: Biology

    @property
    def year_length(self) -> float:
        """In true years. Where the months make less than one, each of the model's years is one short step."""
        months = float(self.data.months.sum())
        return months / 12 if months < 11.9 else 1.0

    @cached_property
    def durations(self) -> np.ndarray:
        """(season,) parts of the model's year."""
        return self.data.months / self.data.months.sum()

    @property
    def years(self) -> np.ndarray:
        """The model's."""
        return np.arange(self.data.first, self.data.last + 1)

    @property
    def times(self) -> np.ndarray:
        """Those of our steps."""
        return self.data.first + np.arange(len(self.years) * self.data.seasons) / self.data.seasons

    def of_month(self, month: float) -> tuple[int, float]:
        """Its season, and the fraction of that which has passed."""
        time, starts = (month - 1) / 12 / self.year_length, np.cumsum(self.durations) - self.durations
        season = max(int(np.searchsorted(starts, time + _SLACK)) - 1, 0)
        return season, round(min(max(float((time - starts[season]) / self.durations[season]), 0.0), 1.0), 12)

    def grown(self, fraction: float) -> float:
        """The start of the sub-season that holds a fraction of a season. Growth runs only to there."""
        parts = self.data.sub_seasons
        return min(int(fraction * parts + _SLACK), parts - 1) / parts

    @property
    def spawning(self) -> tuple[int, float]:
        """Its season and fraction."""
        return self.of_month(self.data.spawning_month)

    @cached_property
    def settlements(self) -> np.ndarray:
        """(settlement, month age and year) in the order of time. The year is 1 if it is that after spawning."""
        months, rows = np.unique(self.biology.settlements[:, 1], return_index=True)
        found = np.column_stack([months, self.biology.settlements[rows, 3], months < self.data.spawning_month])
        return found[np.argsort(found[:, 2], kind="stable")]

    @property
    def settling(self) -> tuple[int, float]:
        """The season and fraction of the first settlement."""
        return self.of_month(self.settlements[0, 0])

    @property
    def next_year(self) -> int:
        """1 if that is in the year after spawning."""
        return int(self.settlements[0, 2])

    @property
    def first_age(self) -> int:
        """That of its fish."""
        return int(self.settlements[0, 1])

    @property
    def ages(self) -> np.ndarray:
        """Our classes."""
        return np.arange(self.first_age, self.data.oldest + 1)

    @property
    def lag(self) -> int:
        """Steps from spawning to settlement."""
        return self.settling[0] + self.next_year * self.data.seasons - self.spawning[0]
