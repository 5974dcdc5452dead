"""Compositions by length and by age."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from assess.config.parameter import Estimate
from assess.core.stages import Table, Tables
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.sampling import Composition as Settings
from assess.methods.integrated.data.ageing_error import ages_as_read, lengths_as_binned
from assess.methods.integrated.data.compositions import SEXES, composition_table
from assess.methods.integrated.data.source import by_step, steps_at
from assess.methods.integrated.kinds import Kind, Named
from assess.model.observations import Data
from assess.model.observations.composition import Composition, DirichletMultinomial, RobustNormal
from assess.model.observations.pooling import Pooling

if TYPE_CHECKING:
    from assess.methods.integrated.declared import Declared

_THETA_BOUNDS = (1e-4, 1e3)  # at the upper one, the likelihood is the multinomial to a thousandth


def composition_of(config: IntegratedConfig, named: Named, rows: Table) -> Composition:
    """Its equations. Samples of ages at length each have their own sex, unless they have both."""
    source, by_length, many = named.source, named.key.endswith("lengths"), bool(named.kind.samples)
    assert isinstance(source, Settings)
    bins = np.array(config.population.midpoints if by_length else config.population.age_classes)
    first, last = (int(np.abs(bins - end).argmin()) for end in (rows["bin"].min(), rows["bin"].max()))
    groups = tuple(at for at, sex in enumerate(SEXES) if "sex" in rows and (rows["sex"] == sex).any())
    groups = () if many and not named.joint_sexes else groups
    common = named.gear, by_length, (first, last), groups or None, config.likelihood.composition_floor
    more: dict[str, Any] = {
        "weighed": source.measures == "biomass",
        "whole": config.likelihood.whole,
        "pooling": Pooling(len(groups) or 1, source.pool_sexes, source.pool_tails, source.added)
        if source.pools
        else None,
        "steps": tuple(steps_at(config.years, named.samples(rows)).tolist()) if many else None,
    }
    if source.dirichlet:
        return DirichletMultinomial(*common, f"{named.name}.theta", source.saturating, **more)
    if source.likelihood == "robust_normal":
        return RobustNormal(*common, from_observed=source.variance_from == "observed", **more)
    return Composition(*common, **more)


def _reading(config: IntegratedConfig, named: Named, loaded: Tables) -> dict[str, np.ndarray]:
    """From the model's bins to the data's, if they are not the same."""
    rows, own_bins = named.rows(loaded), getattr(named.source, "bins", None) != "model"
    edges = np.unique(rows["bin"]).tolist()
    if named.key.endswith("lengths"):
        return {"reading": lengths_as_binned(config, edges)[None, None]} if own_bins else {}
    if not (own_bins or config.ageing_error):
        return {}
    readings = np.full(config.years.count, np.nan)
    readings[steps_at(config.years, rows)] = rows.get("reading", 0.0)
    readings = pd.Series(readings).ffill().bfill().to_numpy()  # a later sample is read as the last one was
    return {"reading": ages_as_read(config, loaded, readings if np.ptp(readings) else readings[:1], edges)[:, None]}


def _data(config: IntegratedConfig, _: Named, rows: Table) -> Data:
    """The rows are whole samples, in order of time, sex and bin."""
    samples = rows.drop_duplicates("time")
    proportions = np.zeros((config.years.count, len(rows) // len(samples)))
    proportions[steps_at(config.years, samples)] = rows["proportion"].to_numpy().reshape(len(samples), -1)
    return Data(proportions, by_step(config.years, samples, "sample_size"))


def add_theta(declared: "Declared", config: IntegratedConfig, named: Named) -> None:
    """The parameter of a Dirichlet-multinomial."""
    if isinstance(source := named.source, Settings) and source.dirichlet:
        declared.add(f"{named.name}.theta", source.theta or Estimate(), 1.0, bounds=_THETA_BOUNDS)


KIND = Kind(
    keys=("lengths", "ages", "discard_lengths", "discard_ages"),
    read=lambda reader, earlier: {"compositions": composition_table(reader, earlier)},
    observation=composition_of,
    table="compositions",
    column="proportion",
    data=_data,
    constants=_reading,
    families=(add_theta,),
    position=2,
)
