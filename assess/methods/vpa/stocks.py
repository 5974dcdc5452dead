"""All species' cells as arrays. A class is one age of one species, and each species' classes lie together.

Numbers are in millions and weights in grams, so biomass is in tonnes. Mortality is per step. Before the first age has
entered, its cells have no catch, no weight and next to no mortality, so the recruits pass through them unchanged.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from assess.core.stages import Table
from assess.methods.vpa.config import Species, VpaConfig
from assess.model.processes.mortality import mean_numbers

NO_MORTALITY = 1e-30  # Z must be above 0


@dataclass(frozen=True)
class Classes:
    """Which species and age each class is."""

    species: np.ndarray  # (class,) names
    ages: np.ndarray  # (class,)

    @classmethod
    def of(cls, table: Table) -> "Classes":
        """Those of a table with `species` and `age`, in the order of its species."""
        found = [(name, np.unique(own)) for name, own in table.groupby("species", sort=False)["age"]]
        names = np.concatenate([[name] * len(ages) for name, ages in found])
        return cls(names, np.concatenate([ages for _, ages in found]))

    @property
    def names(self) -> list[str]:
        """The species, in order."""
        return list(dict.fromkeys(self.species.tolist()))

    @property
    def members(self) -> np.ndarray:
        """(class, species) 1 where a class is of a species. Multiplying by it sums over ages."""
        return (self.species[:, None] == np.array(self.names)).astype(float)

    def find(self, species: Any, ages: Any) -> np.ndarray:
        """The positions of these classes, or -1."""
        index = pd.MultiIndex.from_arrays([self.species, self.ages])
        return index.get_indexer(pd.MultiIndex.from_arrays([np.asarray(species), np.asarray(ages)]))

    def between(self, name: str, span: tuple[int, int]) -> np.ndarray:
        """(class,) true for one species' ages in a range."""
        return (self.species == name) & (self.ages >= span[0]) & (self.ages <= span[1])

    def spread(self, table: Table, years: np.ndarray, steps: int, empty: dict[str, float]) -> dict[str, np.ndarray]:
        """(year, step, class) each column that `empty` names, with its value where the table has no row."""
        at = (table["year"] - years[0], table["step"] - 1, self.find(table["species"], table["age"]))
        found = {name: np.full((len(years), steps, len(self.ages)), value) for name, value in empty.items()}
        for name, array in found.items():
            array[at] = table[name]
        return found


@dataclass(frozen=True)
class Stocks:
    """What is known of the stocks. The arrays are (year, step, class)."""

    settings: dict[str, Species]
    classes: Classes
    years: np.ndarray
    present: np.ndarray
    catch: np.ndarray
    m: np.ndarray
    m1: np.ndarray  # NaN where it is to be derived from M
    stock_weight: np.ndarray
    catch_weight: np.ndarray
    prey_weight: np.ndarray
    spawner_weight: np.ndarray  # weight times maturity in the step of spawning, and 0 in the others
    f_before_spawning: np.ndarray
    m_before_spawning: np.ndarray
    given_f: np.ndarray  # NaN where none is given, as in the next two
    given_numbers: np.ndarray
    reference: np.ndarray

    @classmethod
    def of(cls, config: VpaConfig, cells: Table) -> "Stocks":
        """From `load/cells`."""
        classes, years = Classes.of(cells), np.unique(cells["year"])
        cells = cells.rename(columns=lambda name: name.removesuffix("_g"))
        cells = cells.assign(present=True, spawner_weight=cells["stock_weight"] * cells["maturity"] * cells["spawns"])
        empty = {field.name: 0.0 for field in fields(cls)[3:]}
        empty |= {"present": False, "m": NO_MORTALITY, "m1": NO_MORTALITY}
        empty |= dict.fromkeys(("given_f", "given_numbers", "reference"), np.nan)
        return cls(config.species, classes, years, **classes.spread(cells, years, config.steps, empty))

    @property
    def steps(self) -> int:
        """In a year."""
        return self.catch.shape[1]

    @cached_property
    def first(self) -> np.ndarray:
        """(class,) true for each species' first age."""
        return np.append(True, self.classes.species[1:] != self.classes.species[:-1])

    @cached_property
    def plus(self) -> np.ndarray:
        """(class,) true for plus groups."""
        return np.roll(self.first, -1) & np.array([self.settings[name].plus_group for name in self.classes.species])

    @cached_property
    def oldest(self) -> np.ndarray:
        """(class,) true for each species' oldest true age."""
        return np.roll(self.plus, -1) | (np.roll(self.first, -1) & ~self.plus)

    @property
    def ageing(self) -> np.ndarray:
        """(from class, to class) at the end of a year. Without a plus group, the last age leaves."""
        return np.eye(len(self.first), k=1) * ~self.first + np.diag(self.plus * 1.0)

    def arrays(self) -> dict[str, np.ndarray]:
        """All that are (year, step, class)."""
        return {field.name: getattr(self, field.name) for field in fields(self)[3:]}

    def only(self, name: str) -> "Stocks":
        """One species."""
        own = self.classes.species == name
        classes = Classes(self.classes.species[own], self.classes.ages[own])
        return Stocks(
            self.settings, classes, self.years, **{key: each[..., own] for key, each in self.arrays().items()}
        )

    def peeled(self, count: int) -> "Stocks":
        """Without the last years. What was assumed of the last year is assumed of the new last one."""
        cut: dict[str, Any] = {key: each[:-count].copy() for key, each in self.arrays().items()}
        younger = ~(self.oldest | self.plus)
        for key in ("given_f", "given_numbers"):
            last = getattr(self, key)[-1]
            cut[key][-1] = np.where(younger & ~np.isnan(last), last, cut[key][-1])
        return replace(self, years=self.years[:-count], **cut)

    def recent(self, count: int) -> "Stocks":
        """One year that is the mean of the last ones."""
        means: dict[str, Any] = {key: each[-count:].mean(axis=0, keepdims=True) for key, each in self.arrays().items()}
        means["present"] = self.present[-1:]
        return replace(self, years=self.years[-1:], **means)

    def mean_f(self, f: np.ndarray) -> np.ndarray:
        """(..., species) each stock's F per year, from (..., step, class)."""
        yearly, found = f.sum(axis=-2), []
        for name in self.classes.names:
            span = self.settings[name].f_ages
            own = yearly[..., self.classes.between(name, span) if span else self.classes.species == name]
            found.append(own.mean(axis=-1) if span else own.max(axis=-1))
        return np.stack(found, axis=-1)


@dataclass(frozen=True)
class History:
    """The stocks through time. The arrays are (..., year, step, class)."""

    numbers: np.ndarray  # at the start of the step
    f: np.ndarray
    m1: np.ndarray
    m2: np.ndarray

    @classmethod
    def of(cls, stocks: Stocks, at_age: Table) -> "History":
        """From `fit/at_age`."""
        year, step = np.divmod(np.round(at_age["time"] * stocks.steps).astype(int), stocks.steps)
        empty = {"numbers": np.nan, "f": 0.0, "m1": NO_MORTALITY, "m2": 0.0}
        found = stocks.classes.spread(at_age.assign(year=year, step=step + 1), stocks.years, stocks.steps, empty)
        for at in reversed(range(stocks.steps - 1)):
            found["numbers"][:, at] = np.where(stocks.present[:, at], *found["numbers"][:, at : at + 2].swapaxes(0, 1))
        return cls(**found)

    @property
    def total(self) -> np.ndarray:
        """Z."""
        return self.f + self.m1 + self.m2

    @property
    def mean_numbers(self) -> np.ndarray:
        """Over each step."""
        return mean_numbers(self.numbers, self.total)

    def series(self, stocks: Stocks, catch: np.ndarray | None = None) -> dict[str, np.ndarray]:
        """(..., year, species) the yearly quantities. The catch in numbers is Baranov's unless it is given."""
        members, mean = stocks.classes.members, self.mean_numbers
        before = stocks.f_before_spawning * self.f + stocks.m_before_spawning * (self.m1 + self.m2)
        biomass = (self.numbers * stocks.stock_weight)[..., 0, :] @ members
        caught = ((self.f * mean if catch is None else catch) * stocks.catch_weight).sum(axis=-2) @ members
        return {
            "recruitment": self.numbers[..., 0, stocks.first],
            "ssb": (self.numbers * np.exp(-before) * stocks.spawner_weight).sum(axis=-2) @ members,
            "biomass": biomass,
            "f": stocks.mean_f(self.f),
            "exploitation_rate": caught / np.where(biomass > 0, biomass, np.nan),
            "catch": caught,
            "eaten": (self.m2 * mean * stocks.prey_weight).sum(axis=-2) @ members,
        }
