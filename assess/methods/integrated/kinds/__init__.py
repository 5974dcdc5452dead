"""Kinds of data. Each other file here has one `KIND`: how it is read, and which `Observation` it becomes."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.sampling import DataSource, Series
from assess.methods.integrated.data.source import Reader, by_step
from assess.model.observations import Data, Observation
from assess.model.processes.retention import Fate

if TYPE_CHECKING:
    from assess.methods.integrated.declared import Declared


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

    @property
    def label(self) -> Text | None:
        """That of a figure's axis, if it is a series."""
        return dict(self.kind.other_labels).get(getattr(self.source, "measures", ""), self.kind.label)

    def rows(self, loaded: Tables) -> Table:
        """Its part of `load`, with any rows that only give a survey's timing."""
        table = loaded[self.kind.table]
        return table[table[self.kind.named_by] == (self.name if self.kind.named_by == "dataset" else self.gear)]

    @property
    def joint_sexes(self) -> bool:
        """Whether both sexes are in one sample, where a step may have many."""
        return getattr(self.source, "joint_sexes", False)

    @property
    def sample_keys(self) -> list[str]:
        """The columns that tell its samples apart."""
        return [key for key in self.kind.samples or ["time"] if not (key == "sex" and self.joint_sexes)]

    def samples(self, rows: Table) -> Table:
        """The first of its rows for each sample."""
        return rows.drop_duplicates(self.sample_keys)


def each_gears(reader: Reader, key: str, read: Callable[[Any], Table]) -> Tables:
    """The table of this name, with the data set of each gear that has one under that key."""
    sources = {name: source for name, gear in reader.config.gears.items() if (source := getattr(gear, key))}
    frames = [read(source).assign(dataset=f"{name}.{key}") for name, source in sources.items()]
    return {key: pd.concat(frames, ignore_index=True)[["dataset", *frames[0].columns[:-1]]]} if frames else {}


def errors_of(config: IntegratedConfig, named: Named) -> dict[str, Any]:
    """The settings of a series' `Lognormal`."""
    assert isinstance(named.source, Series)
    return {
        "errors_are": named.source.errors,
        "degrees": named.source.degrees_of_freedom,
        "with_log_sd": config.keeps_log_sd,
    }


def lognormal_data(config: IntegratedConfig, named: Named, rows: Table) -> Data:
    """A series with a cv. A value of 0 is no observation."""
    values, cv = by_step(config.years, rows, named.kind.column), by_step(config.years, rows, "cv")
    as_given = config.likelihood.log_sd == "cv" or getattr(named.source, "errors", None) == "normal"
    log_sd, seen = cv if as_given else np.sqrt(np.log1p(cv**2)), values > 0
    return Data(np.where(seen, values, 1.0), seen / np.where(seen, log_sd, 1.0))


@dataclass(frozen=True)
class Kind:
    """The defaults are those of a positive series with a cv, as `data.series.series_table` reads it."""

    keys: tuple[str, ...]  # of a fleet or a survey
    read: Callable[[Reader, Tables], Tables]  # given the tables so far, those of its own
    observation: Callable[[IntegratedConfig, Named, Table], Observation]
    label: Text | None = None  # of a figure's axis
    other_labels: tuple[tuple[str, Text], ...] = ()  # by what a data set `measures`
    table: str = "series"
    named_by: str = "dataset"
    column: str = "value"
    data: Callable[[IntegratedConfig, Named, Table], Data] = lognormal_data
    constants: Callable[[IntegratedConfig, Named, Tables], dict[str, np.ndarray]] = lambda *_: {}  # `Sampled.own`
    samples: tuple[str, ...] = ()  # if a step may have many, the columns that tell them apart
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
