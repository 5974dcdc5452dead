"""Catches."""

from assess.core.text import Text
from assess.methods.integrated.config.sampling import Fleet
from assess.methods.integrated.data.catches import catch_tables
from assess.methods.integrated.kinds import Kind
from assess.model.observations.catch import Catch


def _observation(fleet: Fleet, name: str) -> Catch:
    return Catch(name, fleet.exact, fleet.catch.softening, fleet.catch.added)


KIND = Kind(
    keys=("catch",),
    read=lambda reader, _: catch_tables(reader),
    observation=lambda config, named, _: _observation(config.fleets[named.gear], named.gear),
    label=Text("Catch (t)"),
    other_labels=(("numbers", Text("Catch (millions)")),),
    table="catch",
    named_by="fleet",
    column="catch_t",
    position=0,
)
