"""Mean lengths of the fish that are caught or seen."""

from assess.core.text import Text
from assess.io.tables import Column
from assess.methods.integrated.data.series import series_table
from assess.methods.integrated.kinds import Kind, errors_of
from assess.model.observations.mean_length import MeanLength

_COLUMN = Column("mean_length", ("length", "talla media", "talla"), units=("cm",))

KIND = Kind(
    keys=("mean_length",),
    read=lambda reader, earlier: series_table(reader, earlier, _COLUMN),
    observation=lambda config, named, _: MeanLength(named.gear, **errors_of(config, named)),
    label=Text("Mean length (cm)"),
)
