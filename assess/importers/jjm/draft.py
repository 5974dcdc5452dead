"""One stock's conversion while it is made: its tables, its warnings, and JJM's estimates under our names."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from assess.config.writing import number_text, table_text
from assess.core.stages import Notice
from assess.importers.jjm.control_file import Control, Stock
from assess.importers.jjm.data_file import Data
from assess.importers.jjm.estimates import Estimates

THOUSAND = 1000.0  # tonnes in JJM's unit of catch, and grams in its unit of weight


@dataclass
class Draft:
    """`position` is that of the stock among the control file's."""

    source: str
    data: Data
    control: Control
    position: int
    estimates: Estimates | None
    files: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    _starts: dict[str, float] = field(default_factory=dict)

    @property
    def stock(self) -> Stock:
        """Its settings."""
        return self.control.stocks[self.position]

    @property
    def gears(self) -> list[int]:
        """The positions of its fleets and indices."""
        return [at for at, stock in enumerate(self.control.stock_of) if stock == self.position]

    @property
    def years(self) -> np.ndarray:
        """Without any that are peeled off."""
        return self.data.years[self.data.years <= self.control.last]

    @property
    def has_lengths(self) -> bool:
        """Whether any of its gears has a sample of them."""
        return any((self.data.gears[at].lengths.years <= self.control.last).any() for at in self.gears)

    def add(self, name: str, text: str) -> dict[str, Any]:
        """A table, and the config's entry for it."""
        self.files[f"inputs/{name}.csv"] = text
        return {"file": f"inputs/{name}.csv"}

    def table(self, name: str, **columns: np.ndarray) -> dict[str, Any]:
        """The same, from columns of numbers."""
        return self.add(name, table_text(f"From {self.source}.", list(columns), zip(*columns.values(), strict=True)))

    def estimated(self, name: str, position: int | None = None) -> np.ndarray:
        """JJM's values of one name, if there are any."""
        return self.estimates.get(name, position) if self.estimates else np.zeros(0)

    def note(self, names: Iterable[str], values: np.ndarray) -> None:
        """Keep JJM's estimates of some parameters, unless they are of a model with another number of them."""
        if len(names := list(names)) == values.size and np.isfinite(values).all():
            self._starts |= dict(zip(names, values.ravel().tolist(), strict=True))

    def start_values(self) -> str | None:
        """The file of those that were kept."""
        rows = "".join(f"{name},{number_text(value)}\n" for name, value in self._starts.items())
        return self.add("jjm_estimates", f"# JJM's own estimates.\nname,start\n{rows}")["file"] if rows else None

    def other_results(self) -> dict[str, Any] | None:
        """JJM's objective. That of several stocks is no single one's."""
        if not self.estimates or len(self.control.stocks) > 1:
            return None
        text = f"quantity,estimate\nobjective,{number_text(self.estimates.objective)}\n"
        return self.add("jjm_results", text) | {"program": "JJM"}
