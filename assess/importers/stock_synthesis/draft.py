"""What the parts of a conversion share: the folder as it was read, and the tables and notices so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assess.config.writing import name_from, number_text
from assess.core.stages import Notice, Table
from assess.importers.stock_synthesis.control_file import Control
from assess.importers.stock_synthesis.data_file import Data
from assess.importers.stock_synthesis.entries import Entries
from assess.importers.stock_synthesis.forecast_file import Forecast
from assess.importers.stock_synthesis.starter_file import Starter
from assess.importers.stock_synthesis.timing import Timing
from assess.importers.stock_synthesis.weights_file import Weights

THOUSAND = 1e3  # their numbers are thousands and their weights kg; ours are millions and grams
_NEVER = 10_000  # a phase


@dataclass
class Draft:
    """A config in the making."""

    starter: Starter
    data: Data
    control: Control
    forecast: Forecast
    weights: Weights | None
    files: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    constants: dict[str, float] = field(default_factory=dict)  # of the objective
    deviations: dict[int, str] = field(default_factory=dict)  # by their year, our name of a recruitment's

    @cached_property
    def entries(self) -> Entries:
        """A folder that is set to estimate nothing is taken as the model that its phases describe."""
        return Entries(self.data, self.control, self.starter.last_phase if self.starter.last_phase > 0 else _NEVER)

    @cached_property
    def timing(self) -> Timing:
        """The calendar."""
        return Timing(self.data, self.control.biology)

    @cached_property
    def names(self) -> dict[int, str]:
        """Each fleet's, as one that a config allows."""
        found: dict[int, str] = {}
        for number, fleet in self.data.fleets.items():
            name = name_from(Path(fleet.name.replace("/", "_").replace(".", "_")))[:40]
            found[number] = f"{name}_{number}" if name.lower() in map(str.lower, [*found.values(), *_TAKEN]) else name
        return found

    @property
    def last_fitted(self) -> int:
        """The last year whose data count."""
        return self.data.last - self.starter.years_back

    def table(self, name: str, table: Table) -> dict[str, Any]:
        """Keep a file, and give the entry that names it. A column `at` is of our steps, and becomes their year."""
        if "at" in table:
            year, step = np.divmod(table["at"].to_numpy(int), self.data.seasons)
            when = pd.DataFrame(
                {"year": self.data.first + year, **({"step": step + 1} if self.data.seasons > 1 else {})}
            )
            table = pd.concat([when, table.drop(columns="at").reset_index(drop=True)], axis=1)
        heading = "# Imported from a Stock Synthesis model. Numbers are millions, weights grams and lengths cm.\n"
        self.files[f"inputs/{name}.csv"] = heading + table.to_csv(
            index=False, float_format="%.15g", lineterminator="\n"
        )
        return {"file": f"inputs/{name}.csv"}

    def by_age(self, name: str, values: np.ndarray, rows: Mapping[str, Any] | None = None) -> Any:
        """The entry for (time, age from 0) values: a list if they never change, and otherwise a file."""
        values = values[:, self.timing.first_age :]
        if (values == values[0]).all() and rows is None:
            return values[0].tolist()
        columns = pd.DataFrame(values, columns=[number_text(age) for age in self.timing.ages])
        return self.table(name, columns.assign(at=np.arange(len(values)))) | dict(rows or {})


_TAKEN = ("recruitment", "growth", "males", "first_state", "legacy")  # they start the names of other parameters
