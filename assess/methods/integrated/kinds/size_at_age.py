"""Mean lengths or weights at each age."""

from functools import partial

import numpy as np

from assess.core.stages import Table, Tables
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.data.aged_samples import AT_AGE, groups_of, size_at_age
from assess.methods.integrated.data.ageing_error import ages_as_read
from assess.methods.integrated.data.source import steps_at
from assess.methods.integrated.kinds import Kind, Named, each_gears
from assess.model.observations import Data
from assess.model.observations.size_at_age import SizeAtAge


def _observation(config: IntegratedConfig, named: Named, rows: Table) -> SizeAtAge:
    steps, weighed = tuple(steps_at(config.years, rows).tolist()), getattr(named.source, "measures", None) == "weight"
    return SizeAtAge(named.gear, steps, weighed, errors_are="normal", with_log_sd=not config.likelihood.without_log_sd)


def _data(config: IntegratedConfig, _: Named, rows: Table) -> Data:
    return Data(rows["value"].to_numpy(), np.sqrt(rows["count"].to_numpy()), steps_at(config.years, rows))


def _constants(config: IntegratedConfig, named: Named, loaded: Tables) -> dict[str, np.ndarray]:
    rows, edges = named.rows(loaded), getattr(named.source, "bins", None) or config.population.age_classes
    read = ages_as_read(config, loaded, rows["reading"].to_numpy(), edges)
    return {
        "groups": groups_of(rows, config.population),
        "reading": read[np.arange(len(rows)), :, np.searchsorted(edges, rows["age"])],
    }


KIND = Kind(
    keys=("size_at_age",),
    read=lambda reader, earlier: each_gears(reader, "size_at_age", partial(size_at_age, reader, earlier)),
    observation=_observation,
    table="size_at_age",
    data=_data,
    constants=_constants,
    samples=tuple(AT_AGE),
    position=4,
)
