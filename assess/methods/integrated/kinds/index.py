"""Indices of abundance."""

from typing import TYPE_CHECKING

from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.data.series import index_table
from assess.methods.integrated.kinds import Kind, Named
from assess.model.observations.index import Index

if TYPE_CHECKING:
    from assess.methods.integrated.parameters import Declared


def _catchability(declared: "Declared", config: IntegratedConfig, named: Named) -> None:
    survey, name = config.surveys[named.gear], f"{named.gear}.catchability"
    declared.add_periods(name, survey.catchability_blocks, [survey.catchability])
    if not survey.solves_catchability:
        declared.add(name, survey.catchability, 1.0, periods=name)  # type: ignore[arg-type]


def _power(declared: "Declared", config: IntegratedConfig, named: Named) -> None:
    declared.add(f"{named.gear}.power", config.surveys[named.gear].power, 1.0)


def _observation(config: IntegratedConfig, named: Named, _: Table) -> Index:
    survey = config.surveys[named.gear]
    return Index(named.gear, survey.measures, survey.solves_catchability)


KIND = Kind(
    keys=("index",),
    read=lambda reader, earlier: {"indices": index_table(reader, earlier)},
    observation=_observation,
    label=Text("Index (in the file's unit)"),
    table="indices",
    named_by="survey",
    column="index",
    families=(_catchability, _power),
    position=1,
    reads_last=True,  # its table also holds the survey's timing wherever other data need it
)
