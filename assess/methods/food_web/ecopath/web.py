"""A food web's inputs as arrays, and as the tidy tables that a run stores."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.core.stages import Table, Tables

IMPORT = "import"  # the prey that stands for food from outside the area
GROUP_INPUTS = ("biomass", "pb", "qb", "ee", "pq", "biomass_accumulation", "unassimilated", "detritus_import")


@dataclass(frozen=True)
class Web:
    """Biomass is in t/km², flows in t/km² a year, and rates per year. An unknown is NaN."""

    groups: tuple[str, ...]
    types: np.ndarray  # (group,) "producer", "consumer" or "detritus"
    biomass: np.ndarray  # (group,), like the next seven
    pb: np.ndarray
    qb: np.ndarray
    ee: np.ndarray
    pq: np.ndarray
    biomass_accumulation: np.ndarray
    unassimilated: np.ndarray
    detritus_import: np.ndarray
    diet: np.ndarray  # (prey, predator); the last row is the import, and a consumer's column sums to 1
    fleets: tuple[str, ...]
    landings: np.ndarray  # (fleet, group)
    discards: np.ndarray  # (fleet, group)
    fate: np.ndarray  # (source, group): the groups and then the fleets. What a row lacks of 1 leaves the area

    @property
    def living(self) -> np.ndarray:
        """(group,) all but detritus."""
        return self.types != "detritus"

    @property
    def consumers(self) -> np.ndarray:
        """(group,) those with a diet."""
        return self.types == "consumer"

    @property
    def producers(self) -> np.ndarray:
        """(group,) the primary producers."""
        return self.types == "producer"

    @property
    def catch(self) -> np.ndarray:
        """(fleet, group) landings and discards."""
        return self.landings + self.discards

    @property
    def prey(self) -> tuple[str, ...]:
        """The rows of `diet`."""
        return (*self.groups, IMPORT)

    def named(self, chosen: np.ndarray) -> list[str]:
        """The groups that a mask or a list of positions picks."""
        return np.array(self.groups)[chosen].tolist()

    def tables(self) -> dict[str, Table]:
        """The tables that `from_tables` reads."""
        inputs = {name: getattr(self, name) for name in GROUP_INPUTS}
        catch = pairs(self.catch, fleet=self.fleets, group=self.groups).drop(columns="value")
        caught = np.nonzero(self.catch)
        fate = pairs(self.fate, source=(*self.groups, *self.fleets), detritus_group=self.groups)
        return {
            "groups": pd.DataFrame({"group": self.groups, "type": self.types, **inputs}),
            "diet": pairs(self.diet.T, predator=self.groups, prey=self.prey).rename(columns={"value": "fraction"}),
            "catch": catch.assign(landings=self.landings[caught], discards=self.discards[caught]),
            "detritus_fate": fate.rename(columns={"value": "fraction"}),
        }

    @classmethod
    def from_tables(cls, tables: Tables) -> "Web":
        """The web of a run's `load` stage. A fleet that catches nothing is left out."""
        table, catch = tables["groups"], tables["catch"]
        groups, fleets = tuple(table["group"]), tuple(catch["fleet"].unique())
        return cls(
            groups=groups,
            types=table["type"].to_numpy(dtype=str),
            **{name: table[name].to_numpy(dtype=float) for name in GROUP_INPUTS},
            diet=matrix(tables["diet"], "fraction", prey=(*groups, IMPORT), predator=groups),
            fleets=fleets,
            landings=matrix(catch, "landings", fleet=fleets, group=groups),
            discards=matrix(catch, "discards", fleet=fleets, group=groups),
            fate=matrix(tables["detritus_fate"], "fraction", source=(*groups, *fleets), detritus_group=groups),
        )


def pairs(values: np.ndarray, keep_zeros: bool = False, **axes: object) -> Table:
    """An array as a tidy table: a column of labels for each axis, and `value`."""
    where = np.nonzero(np.ones_like(values) if keep_zeros else values)
    labels = {name: np.array(names)[at] for (name, names), at in zip(axes.items(), where, strict=True)}
    return pd.DataFrame({**labels, "value": values[where]})


def matrix(table: Table, column: str, fill: float = 0.0, **axes: object) -> np.ndarray:
    """Undo `pairs`. Rows whose labels are not on the axes are left out."""
    indexes = [pd.Index(names) for names in axes.values()]
    where = np.array([index.get_indexer(table[name]) for name, index in zip(axes, indexes, strict=True)])
    values, kept = np.full([len(index) for index in indexes], fill), (where >= 0).all(axis=0)
    values[tuple(where[:, kept])] = table[column].to_numpy(dtype=float)[kept]
    return values
