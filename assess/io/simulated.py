"""A tidy table of simulated data, whose values take the place of the observations that its rows name."""

from typing import Any

import numpy as np
import pandas as pd

from assess.core.errors import AssessError, Place, RowPlace
from assess.core.stages import Table
from assess.core.text import Text

KEY = "simulated"  # in errors, and among a result's illustrative keys
COLUMNS = ("dataset", "time", "bin", "value", "log_sd", "sample_size")
_SAMPLE = ("from_cm", "to_cm", "age", "reading")  # with `sex`, these tell apart the samples of one time
_DIGITS = 6  # of a time or a bin, which may have been through a CSV

Series = Any  # of pandas


def tidy(drawn: Table) -> Table:
    """The usual columns, and those that tell these samples apart."""
    others = [name for name in ("sex", *_SAMPLE) if name in drawn and drawn[name].notna().any()]
    return drawn.reindex(columns=[*COLUMNS, *others]).assign(provenance="simulated")


class SimulatedData:
    """Hands out each row's value to the observation that it names, and knows which rows none has asked for."""

    def __init__(self, table: Table) -> None:
        if missing := [name for name in COLUMNS[:4] if name not in table]:
            raise AssessError(
                Text('Simulated data need a column "{name}".', name=missing[0]),
                Text("Pass what `simulate` gives, or put the table under its key, as in {{key: table}}."),
                Place(key=KEY),
            )
        time, bins, self._values = (
            pd.to_numeric(table[name], errors="coerce").to_numpy(float) for name in COLUMNS[1:4]
        )
        self._keys, self._used = (
            _keys(table["dataset"], time, bins, table.get("sex"), table),
            np.zeros(len(table), dtype=bool),
        )
        _refuse(~np.isfinite(self._values) | (self._values < 0), Text("This is not a number of 0 or more."), "value")
        _refuse(self._keys.duplicated(), Text("An earlier row is for the same observation."))

    def in_place_of(
        self, real: Series, dataset: Series, time: Series, above_zero: bool = False, bins: Series = np.nan
    ) -> Series:
        """A series of observations, with the values that there are rows for. A NaN is no observation, and stays."""
        return self._replaced(real, self._rows(real, _keys(dataset, time, np.full(len(real), bins))), above_zero)

    def as_proportions(self, real: Series, dataset: Series, time: Series, bins: Series, sex: Series = None) -> Series:
        """The same for compositions. A sample is replaced whole or not at all, and is scaled to sum to 1."""
        return self._scaled(real, self._rows(real, _keys(dataset, time, bins, sex)), [dataset, time])

    def in_samples(self, real: Table, column: str) -> Series:
        """The same for a table that may have many samples at a time, of proportions if it has bins."""
        bins = real.get("bin", np.full(len(real), np.nan))
        rows = self._rows(real[column], _keys(real["dataset"], real["time"], bins, real["sex"], real))
        if "bin" not in real:
            return self._replaced(real[column], rows, above_zero=True)
        samples = [real[key] for key in ("dataset", "time", *_SAMPLE) if key in real]
        is_whole = np.isclose(real[column].groupby([*samples, real["sex"]]).transform("sum"), 1.0)
        by_sex = pd.Series(is_whole, real.index).groupby(real["dataset"]).transform("all")  # or a sample has both
        return self._scaled(real[column], rows, [*samples, real["sex"].where(by_sex, "")])

    def check_all_used(self) -> None:
        """A row that replaced nothing is an error, and is never dropped in silence."""
        _refuse(~self._used, Text("The model has no observation of this data set at this time and bin."))

    def _scaled(self, real: Series, rows: np.ndarray, samples: list[Series]) -> Series:
        values, found = self._replaced(real, rows, above_zero=False), pd.Series(rows >= 0, real.index)
        totals, whole = values.groupby(samples).transform("sum"), found.groupby(samples).transform("all")
        at_fault = np.isin(np.arange(len(self._values)), rows[found & ~(whole & (totals > 0))])
        _refuse(at_fault, Text("This sample lacks some of its bins, or has no fish."))
        return values / totals.where(found, 1.0)

    def _rows(self, real: Series, keys: Any) -> np.ndarray:
        return np.where(real.notna(), self._keys.get_indexer(keys), -1)

    def _replaced(self, real: Series, rows: np.ndarray, above_zero: bool) -> Series:
        taken, values = np.isin(np.arange(len(self._values)), rows), real.to_numpy(float, copy=True)
        _refuse(taken & (self._values == 0) & above_zero, Text("A simulated catch or index must be above 0."), "value")
        self._used |= taken
        values[rows >= 0] = self._values[rows[rows >= 0]]
        return pd.Series(values, real.index)


def _keys(dataset: Any, time: Any, bins: Any, sex: Any = None, samples: Table | None = None) -> Any:
    others = (
        np.full((len(_SAMPLE), len(dataset)), np.nan)
        if samples is None
        else samples.reindex(columns=_SAMPLE).to_numpy().T
    )
    numbers = (np.nan_to_num(np.asarray(each, dtype=float).round(_DIGITS), nan=-1.0) for each in (time, bins, *others))
    return pd.MultiIndex.from_arrays(
        [list(map(str, dataset)), *numbers, [""] * len(dataset) if sex is None else sex.fillna("")]
    )


def _refuse(bad: np.ndarray, problem: Text, column: str | None = None) -> None:
    if bad.any():
        fix = Text("Correct the row, or simulate again from a fit with this model's data sets.")
        raise AssessError(problem, fix, RowPlace(key=KEY, row=int(bad.argmax()), column=column))
