"""Mean weights of the fish that are caught or seen."""

from assess.core.text import Text
from assess.io.tables import Column
from assess.methods.integrated.data.series import series_table
from assess.methods.integrated.kinds import Kind, errors_of
from assess.model.observations.mean_weight import MeanWeight

_COLUMN = Column("mean_weight", ("weight", "peso medio", "peso"), units=("g",))

KIND = Kind(
    keys=("mean_weight",),
    read=lambda reader, earlier: series_table(reader, earlier, _COLUMN),
    observation=lambda config, named, _: MeanWeight(named.gear, **errors_of(config, named)),
    label=Text("Mean weight (g)"),
)
