"""Compositions by length and by age."""

from typing import TYPE_CHECKING

import numpy as np

from assess.config.parameter import Estimate
from assess.core.stages import Table
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.data.compositions import SEXES, composition_table
from assess.methods.integrated.data.source import by_step, steps_at
from assess.methods.integrated.kinds import Kind, Named
from assess.model.observations import Data
from assess.model.observations.composition import Composition, DirichletMultinomial, RobustNormal

if TYPE_CHECKING:
    from assess.methods.integrated.parameters import Declared

_THETA_BOUNDS = (1e-4, 1e3)  # at the upper one, the likelihood is the multinomial to a thousandth


def _observation(config: IntegratedConfig, named: Named, rows: Table) -> Composition:
    source, by_length = config.gears[named.gear].compositions()[named.key], named.key.endswith("lengths")
    bins = np.array(config.population.midpoints if by_length else config.population.age_classes)
    first, last = (int(np.abs(bins - end).argmin()) for end in (rows["bin"].min(), rows["bin"].max()))
    groups = tuple(at for at, sex in enumerate(SEXES) if "sex" in rows and (rows["sex"] == sex).any())
    common = named.gear, by_length, (first, last), groups or None, config.likelihood.composition_floor
    weighed = source.measures == "biomass"
    if source.dirichlet:
        return DirichletMultinomial(*common, theta=f"{named.name}.theta", weighed=weighed)
    if source.likelihood == "robust_normal":
        return RobustNormal(*common, from_observed=source.variance_from == "observed", weighed=weighed)
    return Composition(*common, weighed=weighed)


def _data(config: IntegratedConfig, rows: Table, column: str) -> Data:
    """The rows are whole samples, in order of time, sex and bin."""
    samples = rows.drop_duplicates("time")
    proportions = np.zeros((config.years.count, len(rows) // len(samples)))
    proportions[steps_at(config.years, samples)] = rows[column].to_numpy().reshape(len(samples), -1)
    return Data(proportions, by_step(config.years, samples, "sample_size"))


def _theta(declared: "Declared", config: IntegratedConfig, named: Named) -> None:
    if (source := config.gears[named.gear].compositions()[named.key]).dirichlet:
        declared.add(f"{named.name}.theta", source.theta or Estimate(), 1.0, bounds=_THETA_BOUNDS)


KIND = Kind(
    keys=("lengths", "ages", "discard_lengths", "discard_ages"),
    read=lambda reader, earlier: {"compositions": composition_table(reader, earlier["biology"])},
    observation=_observation,
    table="compositions",
    column="proportion",
    data=_data,
    families=(_theta,),
    position=2,
)
