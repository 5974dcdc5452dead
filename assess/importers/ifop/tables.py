"""The tables that an import writes beside its config."""

from dataclasses import dataclass, field

import numpy as np

from assess.config.writing import table_text
from assess.importers.common import composition_text, or_missing, series_text


@dataclass
class Tables:
    """Each method keeps a table, and returns the config's entry for it."""

    source: str
    years: np.ndarray
    files: dict[str, str] = field(default_factory=dict)

    def series(self, name: str, column: str, values: np.ndarray, cv: np.ndarray, every_year: bool = False) -> dict:
        """A catch or an index, with its cv."""
        columns = {column: values, "cv": or_missing(cv, values > 0)}
        return self._add(name, series_text(f"From {self.source}.", self.years, (values > 0) | every_year, **columns))

    def composition(self, name: str, bins: np.ndarray, counts: np.ndarray, sizes: np.ndarray | float) -> dict | None:
        """None if it has no sample."""
        sizes = np.broadcast_to(sizes, len(counts))
        if not counts[sizes > 0].any():
            return None
        heading = f"From {self.source}. Each row is scaled to sum to 1."
        return self._add(name, composition_text(heading, self.years, sizes, bins, counts))

    def by_bin(self, name: str, header: tuple[str, str], bins: np.ndarray, values: np.ndarray) -> dict:
        """(bin,) or (year, bin) values, with no years if they are all alike."""
        values, heading = np.atleast_2d(values), f"From {self.source}."
        if (values == values[0]).all():
            return self._add(name, table_text(heading, header, zip(bins, values[0], strict=True)))
        rows = np.column_stack([np.repeat(self.years, len(bins)), np.tile(bins, len(self.years)), values.ravel()])
        return self._add(name, table_text(heading, ["year", *header], rows))

    def _add(self, name: str, text: str) -> dict:
        self.files[f"inputs/{name}.csv"] = text
        return {"file": f"inputs/{name}.csv"}
