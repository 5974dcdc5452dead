"""The keys that both methods have. Importing it does not import JAX."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from assess.advice.config import MEDIAN_CBA_KEYS, Advice
from assess.advice.targets_config import Target
from assess.config.schema import Config, Invalid, NonNegative
from assess.config.timeline import Years
from assess.core.text import Text

STATUS_KEYS = ("advice.target", "advice.limit", "advice.zones", "advice.msy")
HEADLINE_KEYS = tuple(f"advice.{key}" for key in (*MEDIAN_CBA_KEYS, "kind", "adopted"))
# These are about ages, seasons or recruits.
_UNUSED = (
    "calendar_year",
    "conditions",
    "projected_conditions",
    "recruitment",
    "scenarios",
    "b0",
    "target.spr",
    "target.spr_sd",
)


class BiomassTarget(Target):
    """The management target. The keys of an SPR do not apply."""

    f_from: Literal["msy", "biomass"] = "msy"
    """F_target and B_target are those of MSY. With `biomass`, F_target holds the stock at that fraction of K."""


class BiomassAdvice(Advice):
    """From a fit to status and catch advice. `b0`, `scenarios`, `calendar_year`, `recruitment` and both kinds of
    `conditions` do not apply."""

    target: BiomassTarget = Field(default_factory=BiomassTarget)
    msy: bool = True
    """Give MSY, with its F and its biomass, even if the target is another."""
    kind: Literal["updated", "initial"] | None = "initial"
    """Which CBA is this milestone's advice: the last fitted year's, or the next year's. Both are always given."""
    distribution: Literal["normal", "lognormal"] = "lognormal"
    """The distribution of the catch at F_target."""
    lognormal_ratios: ClassVar[bool] = True

    @model_validator(mode="after")
    def _of_a_biomass(self) -> Self:
        self.refuse_keys(_UNUSED, Text("This model has one biomass, with no ages, seasons or recruits."))
        return self


class BiomassConfig(Config):
    """An assessment of one biomass, from its catches."""

    years: Years | None = None
    """By default, those of the catch."""
    assumed_catch: NonNegative | None = None
    """Tonnes, for a last year that is not over: the one after the file's last, or else `years.last`."""
    advice: BiomassAdvice = Field(default_factory=BiomassAdvice)

    @property
    def assumed_catches(self) -> list[float]:
        """That one, if there is one."""
        return [] if self.assumed_catch is None else [self.assumed_catch]

    @model_validator(mode="after")
    def _whole_years(self) -> Self:
        if self.years and self.years.steps > 1:
            raise Invalid(Text("This model takes each year's whole catch."), Text("Remove it."), "years", "steps")
        return self
