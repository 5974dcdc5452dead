"""The weight of the fish that a fleet discards."""

import numpy as np

from assess.config.timeline import time_label
from assess.core.errors import AssessError
from assess.core.stages import Tables
from assess.core.text import Text
from assess.io.tables import Column
from assess.methods.integrated.data.biology import trait_values
from assess.methods.integrated.data.series import series_table
from assess.methods.integrated.data.source import Reader, by_step, steps_at
from assess.methods.integrated.kinds import Kind, datasets_of
from assess.model.observations.discards import Discards

_COLUMN = Column("discards", ("discard", "descarte", "descartes"), converts_to="t")


def _read(reader: Reader, earlier: Tables) -> Tables:
    """It follows the catches and the compositions, so it can check all samples of discarded fish."""
    config, found = reader.config, series_table(reader, earlier, _COLUMN)
    for named in (each for each in datasets_of(config) if each.key.startswith("discard")):
        share = 1 - trait_values(config, earlier, f"{named.gear}.retention")
        if named.fish == "dead_discards":
            share = share * trait_values(config, earlier, f"{named.gear}.discard_mortality")
        catch = earlier["catch"][earlier["catch"]["fleet"] == named.gear]
        possible = share.any(axis=1) & (by_step(config.years, catch, "catch_t") > 0)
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


KIND = Kind(
    keys=("discards",),
    read=_read,
    observation=lambda _, named, rows: Discards(named.gear),
    label=Text("Discards (t)"),
)
