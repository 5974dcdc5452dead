"""Catches."""

from assess.core.text import Text
from assess.methods.integrated.data.catches import catch_tables
from assess.methods.integrated.kinds import Kind
from assess.model.observations.catch import Catch

KIND = Kind(
    keys=("catch",),
    read=lambda reader, _: catch_tables(reader),
    observation=lambda config, named, _: Catch(named.gear, config.fleets[named.gear].exact),
    label=Text("Catch (t)"),
    table="catch",
    named_by="fleet",
    column="catch_t",
    position=0,
)
