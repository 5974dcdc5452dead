"""wtatage.ss: weights and spawning output at age, in place of those that growth gives."""

from dataclasses import dataclass

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.stages import Table
from assess.core.text import Text
from assess.importers.stock_synthesis.data_file import Data
from assess.importers.stock_synthesis.fields import Fields

SPAWNING, POPULATION = -2, 0  # in place of a fleet


@dataclass(frozen=True)
class Weights:
    """They run one year past the model's last, which is the first of the forecast."""

    file: str
    first: int
    values: np.ndarray  # (fleet from SPAWNING, sex, year, season, age) kg, and NaN where the file has none

    def has(self, fleet: int) -> bool:
        """Whether the females' are there for all of the model's steps."""
        return not np.isnan(self.values[fleet - SPAWNING, 0, :-1]).any()

    def of(self, fleet: int, sex: int = 0) -> np.ndarray:
        """(time, age) over the model's steps."""
        own = self.values[fleet - SPAWNING, sex, :-1]
        for year, season, _ in np.argwhere(np.isnan(own)):
            problem = Text(
                "There are no weights for fleet {fleet}, sex {sex}, in season {season} of {year}.",
                fleet=fleet,
                sex=sex + 1,
                season=int(season) + 1,
                year=self.first + int(year),
            )
            raise AssessError(problem, Text("Add that row."), Place(self.file))
        return own.reshape(-1, own.shape[-1])

    def forecast(self, fleet: int) -> np.ndarray:
        """(sex, season, age) in the year after the last. Where the file has none, that year repeats the last."""
        own = self.values[fleet - SPAWNING]
        return np.where(np.isnan(own[:, -1]), own[:, -2], own[:, -1])


def read_weights(file: Fields, data: Data, several: bool) -> Weights:
    """Later rows overwrite earlier ones. `several` says that there is more than one settlement."""
    what, years = Text("the weights"), data.last + 2 - data.first
    rows = file.table(what, "year", "season", "sex", "pattern", "birth", "fleet", more=file.whole(what, 1, 500) + 1)
    file.check(
        rows,
        rows["season"].abs().isin(range(1, 13)) & rows["sex"].isin((1, 2)),
        what,
        Text("it needs a season, and a sex"),
    )
    values = np.full((len(data.fleets) + 1 - SPAWNING, data.groups, years, data.seasons, data.oldest + 1), np.nan)
    rows = rows[
        rows["fleet"].isin(range(SPAWNING, len(data.fleets) + 1))
        & (rows["sex"] <= data.groups)
        & (rows["season"].abs() <= data.seasons)
    ]
    if several:
        _check_settlements(file, rows)
    by_fleet = rows.groupby("fleet")["year"]
    lasting = (rows["year"] < 0) | ((rows["year"] == by_fleet.transform("max")) & (by_fleet.transform("min") > 0))
    for row, lasts in zip(rows.itertuples(), lasting, strict=True):
        fleet, year = int(row.fleet) - SPAWNING, abs(int(row.year)) - data.first
        fleets, span = (
            slice(fleet, None if row.season < 0 else fleet + 1),
            slice(max(year, 0), None if lasts else max(year + 1, 0)),
        )
        values[fleets, int(row.sex) - 1, span, abs(int(row.season)) - 1] = row.values[
            np.minimum(np.arange(data.oldest + 1), len(row.values) - 1)
        ]
    return Weights(file.name, data.first, values)


def _check_settlements(file: Fields, rows: Table) -> None:
    keys = ["year", "season", "sex", "fleet"]
    of_each = rows.assign(values=rows["values"].map(tuple)).drop_duplicates([*keys, "birth"], keep="last")
    differing = of_each[of_each.groupby(keys)["values"].transform("nunique") > 1]
    if len(differing):
        file.lacks(Text("weights from a file that differ between settlements"), differing["line"].iloc[0])
