"""Kinds of data. Each other file here has one `KIND`: how it is read, and which `Observation` it becomes."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.sampling import DataSource
from assess.methods.integrated.data.source import Reader, by_step
from assess.model.observations import Data, Observation
from assess.model.processes.retention import Fate

if TYPE_CHECKING:
    from assess.methods.integrated.parameters import Declared


class Named(NamedTuple):
    """One data set of a config."""

    kind: "Kind"
    gear: str
    key: str
    source: DataSource

    @property
    def name(self) -> str:
        """As in "acoustic.index"."""
        return f"{self.gear}.{self.key}"

    @property
    def fish(self) -> Fate | None:
        """Which of its gear's fish it is of, unless they are the usual ones."""
        return getattr(self.source, "fish", None) or ("discarded" if self.key.startswith("discard") else None)

    def rows(self, loaded: Tables) -> Table:
        """Its part of `load`, with any rows that only give a survey's timing."""
        table = loaded[self.kind.table]
        return table[table[self.kind.named_by] == (self.name if self.kind.named_by == "dataset" else self.gear)]


def lognormal_data(config: IntegratedConfig, rows: Table, column: str) -> Data:
    """A series with a cv. A value of 0 is no observation."""
    values, cv = by_step(config.years, rows, column), by_step(config.years, rows, "cv")
    log_sd, seen = cv if config.likelihood.log_sd == "cv" else np.sqrt(np.log1p(cv**2)), values > 0
    return Data(np.where(seen, values, 1.0), seen / np.where(seen, log_sd, 1.0))


@dataclass(frozen=True)
class Kind:
    """The defaults are those of a positive series with a cv, as `data.series.series_table` reads it."""

    keys: tuple[str, ...]  # of a fleet or a survey
    read: Callable[[Reader, Tables], Tables]  # given the tables so far, those of its own
    observation: Callable[[IntegratedConfig, Named, Table], Observation]
    label: Text | None = None  # of a figure's axis
    table: str = "series"
    named_by: str = "dataset"
    column: str = "value"
    data: Callable[[IntegratedConfig, Table, str], Data] = lognormal_data
    # Each adds one family of parameters to a data set that needs it.
    families: tuple[Callable[["Declared", IntegratedConfig, Named], None], ...] = ()
    position: int = 9  # in tables and figures
    reads_last: bool = False


@cache
def kinds() -> list[Kind]:
    """In order."""
    modules = [importlib.import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__)]
    return sorted((module.KIND for module in modules), key=lambda kind: (kind.position, kind.keys))


def datasets_of(config: IntegratedConfig) -> Iterator[Named]:
    """Kind by kind, and fleets first."""
    for kind in kinds():
        for gear, settings in config.gears.items():
            yield from (Named(kind, gear, key, each) for key, each in settings.datasets().items() if key in kind.keys)
