"""Compositions of ages within ranges of length."""

from functools import partial

import numpy as np

from assess.core.stages import Table, Tables
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.data.aged_samples import AT_LENGTH, ages_at_length, groups_of
from assess.methods.integrated.data.ageing_error import ages_as_read
from assess.methods.integrated.data.source import steps_at
from assess.methods.integrated.kinds import Kind, Named, each_gears
from assess.methods.integrated.kinds.composition import add_theta, composition_of
from assess.model.observations import Data


def _data(config: IntegratedConfig, named: Named, rows: Table) -> Data:
    samples = named.samples(rows)
    proportions = rows["proportion"].to_numpy().reshape(len(samples), -1)
    return Data(proportions, samples["sample_size"].to_numpy(), steps_at(config.years, samples))


def _constants(config: IntegratedConfig, named: Named, loaded: Tables) -> dict[str, np.ndarray]:
    rows, middles = named.rows(loaded), np.array(config.population.midpoints)
    samples = named.samples(rows)
    readings = samples["reading"].to_numpy()[: None if samples["reading"].nunique() > 1 else 1]
    ends, own = np.unique(samples[["from_cm", "to_cm"]].to_numpy(), axis=0, return_inverse=True)
    return {
        "ranges": 1.0 * ((middles >= ends[:, :1]) & (middles < ends[:, 1:])),
        "range": 1.0 * own.ravel(),
        "groups": groups_of(samples.assign(sex="") if named.joint_sexes else samples, config.population),
        "reading": ages_as_read(config, loaded, readings, np.unique(rows["bin"]).tolist())[:, None],
    }


KIND = Kind(
    keys=("ages_at_length",),
    read=lambda reader, earlier: each_gears(reader, "ages_at_length", partial(ages_at_length, reader, earlier)),
    observation=composition_of,
    table="ages_at_length",
    column="proportion",
    data=_data,
    constants=_constants,
    samples=tuple(AT_LENGTH),
    families=(add_theta,),
    position=3,
)
