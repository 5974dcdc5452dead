"""Indices of abundance."""

from typing import TYPE_CHECKING, Any

from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.data.series import index_table
from assess.methods.integrated.kinds import Kind, Named, errors_of
from assess.model.observations.index import Index

if TYPE_CHECKING:
    from assess.methods.integrated.declared import Declared


def _catchability(declared: "Declared", config: IntegratedConfig, named: Named) -> None:
    survey, name = config.surveys[named.gear], f"{named.gear}.catchability"
    declared.add_periods(name, survey.catchability_blocks, [survey.catchability])
    if not survey.solves_catchability and not getattr(survey.catchability, "relative_to", None):
        declared.add(name, survey.catchability, 1.0, periods=name)  # type: ignore[arg-type]


def _tied_catchability(declared: "Declared", config: IntegratedConfig, named: Named) -> None:
    """It has the periods of the one that it is tied to, so it is added after all the others."""
    setting, name = config.surveys[named.gear].catchability, f"{named.gear}.catchability"
    if other := getattr(setting, "relative_to", None):
        declared.periods[name] = declared.periods.get(other, declared.periods[name])
        declared.add(name, setting, 1.0, periods=name)  # type: ignore[arg-type]


def _extra_sd(declared: "Declared", config: IntegratedConfig, named: Named) -> None:
    if (extra := config.surveys[named.gear].extra_sd) is not None:
        declared.add(f"{named.gear}.extra_sd", extra, 0.1, (1e-4, 3.0), zero_is_closed=True)


def _power(declared: "Declared", config: IntegratedConfig, named: Named) -> None:
    declared.add(f"{named.gear}.power", config.surveys[named.gear].power, 1.0)


def _observation(config: IntegratedConfig, named: Named, _: Table) -> Index:
    survey = config.surveys[named.gear]
    errors: dict[str, Any] = errors_of(config, named) | ({"with_log_sd": True} if survey.extra_sd else {})
    errors["power_about"] = survey.power_about
    return Index(
        named.gear, survey.measures, survey.solves_catchability, survey.catchability == "solved_mean", **errors
    )


KIND = Kind(
    keys=("index",),
    read=lambda reader, earlier: {"indices": index_table(reader, earlier)},
    observation=_observation,
    label=Text("Index"),
    table="indices",
    named_by="survey",
    column="index",
    families=(_catchability, _tied_catchability, _power, _extra_sd),
    position=1,
    reads_last=True,  # its table also holds the survey's timing wherever other data need it
)
