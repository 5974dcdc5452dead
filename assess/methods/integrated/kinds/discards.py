"""The fish that a fleet discards."""

import numpy as np

from assess.config.timeline import time_label
from assess.core.errors import AssessError
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.io.tables import Column
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.selectivity import Sorting
from assess.methods.integrated.data.biology import trait_values
from assess.methods.integrated.data.series import series_table
from assess.methods.integrated.data.source import Reader, by_step, steps_at
from assess.methods.integrated.kinds import Kind, Named, datasets_of, errors_of
from assess.model.observations.discards import Discards

_COLUMN = Column("discards", ("discard", "descarte", "descartes"), converts_to="t")


def _read(reader: Reader, earlier: Tables) -> Tables:
    """It follows the catches and the compositions, so it can check all samples of discarded fish."""
    config, found = reader.config, series_table(reader, earlier, _COLUMN)
    for named in (each for each in datasets_of(config) if each.key.startswith("discard")):
        fleet, catch = config.fleets[named.gear], earlier["catch"][earlier["catch"]["fleet"] == named.gear]
        possible = by_step(config.years, catch, "catch_t") > 0
        if not isinstance(fleet.retention, Sorting):
            share = 1 - trait_values(config, earlier, f"{named.gear}.retention")
            if named.fish == "dead_discards" and not isinstance(fleet.discard_mortality, Sorting):
                share = share * trait_values(config, earlier, f"{named.gear}.discard_mortality")
            possible &= share.any(axis=1)
        steps = steps_at(config.years, named.rows({**earlier, **found}))
        if (wrong := np.unique(steps[~possible[steps]])).size:
            raise AssessError(
                Text(
                    "There are discards in {times}, when the model has none.",
                    times=[time_label(config.years.times[step]) for step in wrong],
                ),
                Text("Remove those rows, or check the fleet's catch, `retention` and `discard_mortality`."),
                reader.given.place(("fleets", named.gear, named.key)),
            )
    return found


def _observation(config: IntegratedConfig, named: Named, _: Table) -> Discards:
    fleet = config.fleets[named.gear]
    assert fleet.discards
    return Discards(named.gear, fleet.discards.measures, fleet.catch.measures == "numbers", **errors_of(config, named))


KIND = Kind(
    keys=("discards",),
    read=_read,
    observation=_observation,
    label=Text("Discards (t)"),
    other_labels=(("numbers", Text("Discards (millions)")), ("fraction", Text("Proportion discarded"))),
)
